"""Structured Text without loops as conditional steps, and calls of blocks and functions unfolded in place."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from ...core.diagnostics import Where, locate, refusal
from ...core.names import named
from ...core.tree import instances
from ...metamodels import fbd, scan, st
from ...metamodels.fbd import Section
from ...metamodels.scan import Role
from ...metamodels.st.rewriting import negation
from ...metamodels.st.terms import Term, constant
from ...metamodels.st.types import BOOL, DataType
from ...metamodels.tables.behaviour import FAMILIES
from .frames import Frame, both, pin_of

#: Adds the steps of a body in a frame, under a condition.
Unfold = Callable[[fbd.Body, Frame, Term | None], None]


class Statements:
    """A condition that is passed around reads only cells that nothing writes while it is in use."""

    def __init__(self, frame: Frame, unfold: Unfold) -> None:
        self.frame, self.unfold = frame, unfold
        self.assembly, self.checker = frame.assembly, frame.checker
        self._goes_on: scan.Cell | None = None

    def plain(self, term: Term, condition: Term | None, where: Where) -> Term:
        """A checked term, with the functions that it calls run before it."""
        self.frame.checked(term)
        if term.type.family not in FAMILIES:
            raise refusal(where, f"values of the type {term.type} are not supported")
        args = tuple(self.plain(argument, condition, where) for argument in term.args)
        if term.op != "call":
            return term._replace(args=args) if args else term
        callee = self.function_frame(term.value)
        inputs = [each for each in callee.pou.variables if each.section is Section.INPUT]
        self.call(callee, {each.name: value for each, value in zip(inputs, args, strict=True)}, condition, where)
        return self.output(callee, callee.pou.name, where)

    def value(self, expression: st.Expression, kind: DataType | None, condition: Term | None) -> Term:
        term = self.checker.expect(expression, kind) if kind else self.checker.term(expression)
        return self.plain(term, condition, expression)

    def coerced(self, term: Term, kind: DataType, where: Where) -> Term:
        return self.frame.checked(self.checker.coerce(term, kind, where))

    def target(self, expression: st.Expression) -> scan.Cell:
        cell = self.frame.find(expression)
        if not isinstance(cell, scan.Cell):
            self.frame.checked(self.checker.term(expression))
            raise refusal(expression, "only a whole variable can be written")
        if cell.is_constant or (cell.role is Role.BLOCK_OUTPUT and isinstance(expression, st.Member)):
            raise refusal(expression, f"'{cell.name}' cannot be written")
        return cell

    def function_frame(self, pou: fbd.Pou) -> Frame:
        return Frame(self.assembly, pou, f"#{pou.name}.", self.frame)

    def output(self, callee: Frame | scan.Instance, name: str, where: Where) -> Term:
        cell = pin_of(callee, name, where)
        if not isinstance(cell, scan.Cell):
            raise refusal(where, "a block is not a value")
        return cell.term

    def call(
        self, callee: Frame | scan.Instance, inputs: dict[str, Term], condition: Term | None, where: Where
    ) -> None:
        for name, value in inputs.items():
            declared = callee.variables.get(name.upper()) if isinstance(callee, Frame) else None
            if isinstance(callee, Frame) and declared and declared.section is Section.IN_OUT:
                cell = self.assembly.cells[value.value] if value.op == "var" else None
                if not cell or cell.role is Role.TEMPORARY or cell.type != self.assembly.typed(declared)[0]:
                    raise refusal(where, f"the in-out pin '{name}' needs a variable of the type {declared.type_name}")
                callee.members[name.upper()] = cell
                continue
            pin = pin_of(callee, name, where)
            if not isinstance(pin, scan.Cell) or pin.role is not Role.BLOCK_INPUT or pin.is_input:
                raise refusal(where, f"'{name}' is not an input that can be connected")
            self.assembly.connect(pin, self.coerced(value, pin.type, where), condition, where)
        if isinstance(callee, Frame):
            if callee.pou.kind is fbd.PouKind.FUNCTION:  # it keeps nothing that it wrote to an open input
                given = set(map(str.upper, inputs))
                left_open = (each for key, each in callee.variables.items() if key not in given)
                _reset(callee, (each for each in left_open if each.section is Section.INPUT), condition)
            enter(callee, callee.pou.body, self.unfold, condition)
        else:
            self.assembly.add(scan.Call(instance=callee, condition=condition, position=locate(where)))

    def body(self, body: st.Body, condition: Term | None) -> None:
        for declaration in body.declarations:
            raise refusal(declaration, "variables are declared in the interface, not in the body")
        if instances(body, st.Jump):
            self._goes_on = self.assembly.cell("#running", BOOL, Role.TEMPORARY, body)
            self.assembly.connect(self._goes_on, constant(True, BOOL), None, body)
        self._run(body.statements, condition)

    def _run(self, statements: Iterable[st.Statement], outer: Term | None) -> None:
        condition = both(outer, self._goes_on.term if self._goes_on else None)
        for statement in statements:
            match statement:
                case st.Assignment():
                    cell = self.target(statement.target)
                    self.assembly.connect(cell, self.value(statement.value, cell.type, condition), condition, statement)
                case st.CallStatement():
                    self._call(statement.call, condition)
                case st.If() | st.Case():
                    self._choose(statement, condition)
                case st.Jump() if self._goes_on and statement.kind is st.JumpKind.RETURN:
                    self.assembly.connect(self._goes_on, constant(False, BOOL), outer, statement)
                case _:
                    raise refusal(statement, "loops are not supported")

    def _choose(self, statement: st.If | st.Case, rest: Term | None) -> None:
        """`rest` holds while no branch has been taken."""
        branches: list[st.Branch | st.Choice] = []
        if isinstance(statement, st.Case):
            selector = self.plain(self.checker.typed(statement.selector), rest, statement)
            chosen = self.assembly.cell("#selector", selector.type, Role.TEMPORARY, statement)
            self.assembly.connect(chosen, selector, rest, statement)
        branches += statement.choices if isinstance(statement, st.Case) else statement.branches
        for branch in branches:
            test = (
                self._among(chosen.term, branch)
                if isinstance(branch, st.Choice)
                else self.value(branch.condition, BOOL, rest)
            )
            taken = self.assembly.kept(both(rest, test) or test, "if", branch)
            if branch is not branches[-1] or statement.otherwise:
                rest = (
                    self.assembly.kept(Term("AND", BOOL, (rest, negation(taken))), "else", branch)
                    if rest
                    else negation(taken)
                )
            self._run(branch.statements, taken)
        self._run(statement.otherwise, rest)

    def _among(self, selector: Term, choice: st.Choice) -> Term:
        tests = []
        for each in choice.ranges:
            low, high = (self.value(bound, selector.type, None) for bound in (each.low, each.high or each.low))
            inside = (Term("GE", BOOL, (selector, low)), Term("LE", BOOL, (selector, high)))
            tests.append(Term("AND", BOOL, inside) if each.high else Term("EQ", BOOL, (selector, low)))
        return Term("OR", BOOL, tuple(tests)) if len(tests) > 1 else tests[0]

    def _call(self, call: st.Call, condition: Term | None) -> None:
        if action := named(self.frame.pou.actions, call.function):
            self.unfold(action.body, self.frame, condition)
            return
        callee = self.frame.find(st.Name(name=call.function, position=call.location))
        if not isinstance(callee, Frame | scan.Instance):
            self.value(call, None, condition)
            return
        if any(not argument.name for argument in call.arguments):
            raise refusal(call, "the arguments of a block need their names")
        names = [(argument.name or "").upper() for argument in call.arguments]
        for argument in (each for place, each in enumerate(call.arguments) if names[place] in names[:place]):
            raise refusal(argument, f"'{argument.name}' is given twice")
        given = {
            each.name or "": self.value(each.value, None, condition) for each in call.arguments if not each.is_output
        }
        self.call(callee, given, condition, call)
        for argument in (each for each in call.arguments if each.is_output):
            cell, value = self.target(argument.value), self.output(callee, argument.name or "", argument)
            self.assembly.connect(cell, self.coerced(value, cell.type, argument), condition, argument)


def enter(frame: Frame, body: fbd.Body, unfold: Unfold, condition: Term | None) -> None:
    """Run a POU. Its temporary variables start anew, as does all that a function has."""
    fresh = [Section.TEMPORARY]
    fresh += [Section.LOCAL, Section.OUTPUT, Section.RESULT] if frame.pou.kind is fbd.PouKind.FUNCTION else []
    _reset(frame, (each for each in frame.pou.variables if each.section in fresh), condition)
    unfold(body, frame, condition)


def _reset(frame: Frame, variables: Iterable[fbd.Variable], condition: Term | None) -> None:
    for variable in variables:
        if isinstance(cell := frame.member(variable.name), scan.Cell):
            frame.assembly.connect(cell, constant(cell.initial, cell.type), condition, variable)
