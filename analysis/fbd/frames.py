"""A scan program under construction, and the names that each of its POU instances sees."""

from __future__ import annotations

import re
from typing import Any

from ...core.diagnostics import Report, Where, locate, refusal, unknown
from ...core.names import Names, by_name
from ...metamodels import fbd, scan, st
from ...metamodels.fbd import Section
from ...metamodels.scan import Role
from ...metamodels.st.checker import Checker
from ...metamodels.st.literals import parse_as
from ...metamodels.st.terms import Scope, Signature, Term
from ...metamodels.st.types import BOOL, ELEMENTARY, DataType, Field, default_value
from ...metamodels.tables.behaviour import DIAGNOSTIC, Behaviour, Library, elementary

MAX_STEPS = 500_000
MAX_DEPTH = 32

_ADDRESSED_TYPES = {"B": "BYTE", "W": "WORD", "D": "DWORD", "L": "LWORD"}
_ADDRESS = re.compile(r"(%[IQM])([XBWDL]?)(\d{1,9}(?:\.\d{1,9})*)")
_BYTES = {"X": 1, "B": 1, "W": 2, "D": 4, "L": 8}
_OTHER_KINDS = (*ELEMENTARY, "ARRAY", "STRUCT", "ENUM", "POINTER", "SUBRANGESIGNED", "SUBRANGEUNSIGNED")
_OUTER_ROLES = {
    Section.INPUT: Role.INPUT,
    **dict.fromkeys((Section.OUTPUT, Section.IN_OUT, Section.RESULT), Role.OUTPUT),
}
_INNER_ROLES = {Section.INPUT: Role.BLOCK_INPUT, Section.OUTPUT: Role.BLOCK_OUTPUT}


def both(first: Term | None, second: Term | None) -> Term | None:
    """None stands for TRUE."""
    return Term("AND", BOOL, (first, second)) if first and second else first or second


def _canonical(address: str) -> str:
    """`%I0.01` is `%IX0.1`."""
    found = _ADDRESS.fullmatch(address)
    return found[1] + (found[2] or "X") + ".".join(str(int(n)) for n in found[3].split(".")) if found else address


def _bytes_of(address: str) -> list[tuple[str, bool, int]]:
    """Those that it may take up: TwinCAT counts addresses in bytes, and CODESYS in their own size."""
    found = _ADDRESS.fullmatch(address)
    if not found or found[3].count(".") != (found[2] == "X"):
        return []
    place, size = int(found[3].partition(".")[0]), _BYTES[found[2]]
    starts = {True: place, False: place * size}
    return [(found[1], in_bytes, start + n) for in_bytes, start in starts.items() for n in range(size)]


class Assembly:
    def __init__(self, project: fbd.Project, library: Library, report: Report) -> None:
        self.project, self.library, self.report = project, library, report
        self.pous, self.data_types = by_name(project.pous), by_name(project.data_types)
        self.cells: dict[str, scan.Cell] = {}
        self.instances: list[scan.Instance] = []
        self.steps: list[scan.Step] = []
        #: Global and located variables, by name or address.
        self.shared: dict[str, scan.Cell] = {}
        self.globals: dict[str, list[fbd.Variable]] = {}
        for variable in project.globals:
            self.globals.setdefault(variable.name.upper(), []).append(variable)
        #: The located variables that have an initial value, by address.
        self.initialised: dict[str, list[fbd.Variable]] = {}
        for variable in project.globals:
            self.locate(variable)
        self._occupied: dict[tuple[str, bool, int], str] = {}
        self._names = Names()

    def locate(self, variable: fbd.Variable) -> None:
        if variable.address and variable.initial:
            self.initialised.setdefault(_canonical(variable.address), []).append(variable)

    def occupy(self, address: str, where: Where) -> None:
        """Addresses of one size are taken not to overlap, as then nobody would use both."""
        others = [self._occupied.setdefault(each, address) for each in _bytes_of(address)]
        if other := next((each for each in others if each[2] != address[2]), None):
            self.report.warn(where, f"{address} and {other} overlap in some PLCs; here they are kept apart")

    def cell(self, name: str, kind: DataType, role: Role, where: Where, initial: Any = None) -> scan.Cell:
        cell = scan.Cell(name=self._names.fresh(name), role=role, type=kind, position=locate(where))
        cell.initial = default_value(kind) if initial is None else initial
        self.cells[cell.name] = cell
        return cell

    def add(self, step: scan.Step) -> None:
        if len(self.steps) == MAX_STEPS:
            raise refusal(step, f"with its blocks unfolded, the program has more than the limit of {MAX_STEPS} steps")
        self.steps.append(step)

    def connect(self, cell: scan.Cell, value: Term, condition: Term | None, where: Where) -> None:
        self.add(scan.Connection(target=cell, value=value, condition=condition, position=locate(where)))

    def kept(self, value: Term, name: str, where: Where) -> Term:
        """The value as it is now, whatever is written later."""
        cell = self.cell(f"#{name}", value.type, Role.TEMPORARY, where)
        self.connect(cell, value, None, where)
        return cell.term

    def instance(self, name: str, behaviour: Behaviour, where: Where) -> scan.Instance:
        if behaviour.is_provisional:
            self.report.warn(where, f"our table of {behaviour.name} is provisional: no full description was found")
        instance = scan.Instance(name=name, behaviour=behaviour, pins={}, position=locate(where))
        for pin in behaviour.pins:
            role = Role.BLOCK_OUTPUT if pin.is_output else Role.BLOCK_INPUT
            cell = self.cell(f"{name}.{pin.name}" if name else pin.name, pin.type, role, where, pin.initial.value)
            cell.is_input, cell.is_shown = pin.is_hidden, behaviour.is_safety and pin.name == DIAGNOSTIC
            instance.pins[pin.name] = cell
        self.instances.append(instance)
        return instance

    def unaliased(self, variable: fbd.Variable) -> tuple[str, str | None]:
        """The name of a variable's type and its initial value, through the project's names for types."""
        name, initial = variable.type_name, variable.initial
        for _ in range(MAX_DEPTH):
            if alias := self.data_types.get(name.upper()):
                name, initial = alias.type_name, initial or alias.initial
        return name, initial

    def typed(self, variable: fbd.Variable) -> tuple[DataType, Any]:
        name, initial = self.unaliased(variable)
        kind = elementary(name)
        if kind is None:
            known = "is not supported" if name.upper() in _OTHER_KINDS else "is neither in this file nor in the library"
            raise refusal(variable, f"'{variable.name}' has the type {name}, which {known}")
        if variable.has_initial_parts:
            raise refusal(variable, f"the initial value of '{variable.name}' is no {kind}")
        try:
            return kind, initial and parse_as(initial.upper().removeprefix("SAFE"), kind)
        except ValueError as problem:
            raise refusal(variable, f"the initial value of '{variable.name}': {problem}") from None


class Frame(Scope):
    """An instance of a POU. Its variables become cells when they are first used."""

    def __init__(self, assembly: Assembly, pou: fbd.Pou, path: str = "", outer: Frame | None = None) -> None:
        super().__init__()
        self.assembly, self.pou, self.path, self.outer = assembly, pou, path, outer
        self.depth: int = outer.depth + 1 if outer else 0
        if self.depth > MAX_DEPTH:
            raise refusal(pou, f"'{pou.name}' contains itself, or blocks are nested deeper than {MAX_DEPTH} levels")
        assembly.report.extend(fbd.unique_names(pou))
        self.variables = by_name(pou.variables)
        for variable in pou.variables:
            assembly.locate(variable)
        self.spellings = [variable.name for variable in pou.variables]
        self.members: dict[str, scan.Cell | scan.Instance | Frame] = {}
        self.checker = _Checker(self)

    def member(self, name: str) -> scan.Cell | scan.Instance | Frame | None:
        key = name.upper()
        if key not in self.members and key in self.variables:
            self.members[key] = self._made(self.variables[key])
        return self.members.get(key)

    def _made(self, variable: fbd.Variable) -> scan.Cell | scan.Instance | Frame:
        assembly, name = self.assembly, self.path + variable.name
        if variable.section in (Section.EXTERNAL, Section.GLOBAL):
            shared = self._global(variable.name, None, variable) or self._shared(variable)
            if shared.type != assembly.typed(variable)[0]:
                raise refusal(variable, f"'{variable.name}' is also declared as {shared.type}")
            return shared
        if variable.address and "*" not in variable.address:
            return self._shared(variable)
        if self.outer and variable.section is Section.IN_OUT:
            raise refusal(variable, f"the in-out variable '{name}' is not connected")
        if made := self._block(variable, name):
            return made
        role = (_INNER_ROLES if self.outer else _OUTER_ROLES).get(variable.section, Role.LOCAL)
        role = {"%I": Role.INPUT, "%Q": Role.OUTPUT}.get((variable.address or "")[:2], role)
        kind, initial = assembly.typed(variable)
        cell = assembly.cell(name, kind, role, variable, initial)
        cell.is_constant = variable.is_constant and variable.section is not Section.INPUT
        cell.is_input, cell.is_shown = role is Role.INPUT or variable.section is Section.IN_OUT, role is Role.OUTPUT
        return cell

    def _block(self, variable: fbd.Variable, name: str) -> scan.Instance | Frame | None:
        """A user's table counts first, then the project's own block, then the library's."""
        assembly = self.assembly
        kind = assembly.unaliased(variable)[0]
        pou = None if kind.upper() in assembly.library.own else assembly.pous.get(kind.upper())
        behaviour = None if pou or elementary(kind) else assembly.library.behaviour(kind)
        if not (pou or behaviour):
            return None
        if variable.has_initial_parts or variable.initial:
            raise refusal(variable, f"initial values for the block '{name}' are not supported")
        if variable.section in (Section.INPUT, Section.IN_OUT):
            raise refusal(variable, f"the block '{name}' is passed as a parameter, which is not supported")
        if self.pou.kind is fbd.PouKind.FUNCTION or variable.section is Section.TEMPORARY:
            if self.outer or variable.section is Section.TEMPORARY:
                raise refusal(variable, f"the block '{name}' would lose its state after each call")
            assembly.report.warn(variable, f"a function cannot hold a block; '{name}' is taken to keep its state")
        if behaviour:
            return assembly.instance(name, behaviour, variable)
        return Frame(assembly, pou, name + ".", self) if pou else None

    def _global(self, name: str, group: str | None, where: Where) -> scan.Cell | None:
        found = self.assembly.globals.get(name.upper(), [])
        found = [each for each in found if group is None or (each.group or "").upper() == group.upper()]
        if len({(each.group, each.type_name, each.initial, each.address) for each in found}) > 1:
            raise refusal(where, f"there are {len(found)} different global variables named '{name}'")
        return self._shared(found[0]) if found else None

    def _shared(self, variable: fbd.Variable) -> scan.Cell:
        assembly, address = self.assembly, _canonical(variable.address or "")
        key = address if address and "*" not in address else f"{variable.group}.{variable.name}".upper()
        if self._is_block(variable):
            raise refusal(variable, f"the block '{variable.name}' is global, which is not supported")
        kind, initial = assembly.typed(variable)
        if key not in assembly.shared:
            role = {"%I": Role.INPUT, "%Q": Role.OUTPUT}.get(address[:2], Role.LOCAL)
            assembly.occupy(address, variable)
            initial = self._initial_at(address, variable) if key == address else initial
            cell = assembly.shared[key] = assembly.cell(variable.name, kind, role, variable, initial)
            cell.is_input, cell.is_shown = role is Role.INPUT, role is Role.OUTPUT
            cell.is_constant = variable.is_constant and variable.section is not Section.EXTERNAL
        if assembly.shared[key].type != kind:
            raise refusal(variable, f"'{variable.name}' is also declared as {assembly.shared[key].type}")
        return assembly.shared[key]

    def _initial_at(self, address: str, variable: fbd.Variable) -> Any:
        """Any of the names of an address may give it its initial value."""
        declared = self.assembly.initialised.get(address, [])
        values = {self.assembly.typed(each) for each in declared}
        if len(values) > 1:
            raise refusal(declared[-1], f"{address} is declared with several initial values")
        kind, initial = self.assembly.typed(variable)
        if declared and self.assembly.typed(declared[0])[0] != kind:
            raise refusal(variable, f"'{variable.name}' is also declared as {declared[0].type_name}")
        return values.pop()[1] if values else initial

    def _is_block(self, variable: fbd.Variable) -> bool:
        name = variable.type_name
        return not elementary(name) and bool(
            name.upper() in self.assembly.pous or self.assembly.library.behaviour(name)
        )

    def find(self, expression: st.Expression) -> scan.Cell | scan.Instance | Frame | None:
        """What a name or a path stands for."""
        if isinstance(expression, st.Name):
            name = expression.name.upper()
            if name.startswith("%"):
                kind = _ADDRESSED_TYPES.get(name[2], "BOOL")
                direct = fbd.Variable(
                    name=name, section=Section.GLOBAL, address=name, type_name=kind, position=expression.location
                )
                return self.assembly.shared.get(_canonical(name)) or self._shared(direct)
            return self.member(name) or self._global(name, None, expression)
        if not isinstance(expression, st.Member):
            return None
        base = self.find(expression.base)
        if isinstance(base, Frame | scan.Instance):
            return pin_of(base, expression.name, expression)
        group = expression.base.name if base is None and isinstance(expression.base, st.Name) else None
        return self._global(expression.name, group, expression) if group else None

    def function(self, name: str) -> Signature | None:
        pou = self.assembly.pous.get(name.upper())
        if pou is None or pou.kind is not fbd.PouKind.FUNCTION:
            return None
        for variable in (each for each in pou.variables if each.section is Section.IN_OUT):
            raise refusal(variable, f"'{pou.name}' has an in-out variable, so only a diagram can call it, not ST")
        inputs = [Field(v.name, *self.assembly.typed(v)) for v in pou.variables if v.section is Section.INPUT]
        result = next((self.assembly.typed(v)[0] for v in pou.variables if v.section is Section.RESULT), None)
        return Signature(tuple(inputs), result, pou)

    def checked(self, term: Term) -> Term:
        """Refuse if making the term found a fault."""
        faults = [*self.checker.diagnostics, *self.checker.gaps]
        if faults:
            self.checker.diagnostics, self.checker.gaps = [], []
            self.assembly.report.extend(faults)
            self.assembly.report.raise_errors()
        return term


def pin_of(block: Frame | scan.Instance, name: str, where: Where) -> scan.Cell | scan.Instance | Frame:
    if isinstance(block, Frame):
        found, known = block.member(name), block.spellings
    else:
        pin = block.behaviour.pin(name)
        found, known = pin and block.pins[pin.name], list(block.pins)
    if found is None:
        raise refusal(where, unknown("pin", name, known))
    return found


class _Checker(Checker):
    """As lenient as CODESYS, which converts between numbers with a warning."""

    def __init__(self, frame: Frame) -> None:
        super().__init__(frame, strict=False)
        self.frame = frame

    def term(self, expression: st.Expression, hint: DataType | None = None) -> Term:
        found = self.frame.find(expression)
        if found is None:
            return super().term(expression, hint)
        return found.term if isinstance(found, scan.Cell) else self.fail(expression, "a block is not a value")
