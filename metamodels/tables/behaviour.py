"""A table with its base merged in, its names resolved and its expressions checked.

Terms read the pins by name, and besides them: `R_TRIG.X` and `F_TRIG.X`, the input X at the previous call; `T.over`,
that the timer T has run out; and `T.elapsed`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ...core.diagnostics import Diagnostic, ModelError, Where, refusal, unknown
from ...core.names import by_name
from ...core.registry import installed, resolve
from ...core.validation import duplicates
from .. import st, tables
from ..st.checker import Checker
from ..st.evaluation import evaluator, is_closed
from ..st.terms import INVALID, Scope, Symbol, Term, constant
from ..st.types import BOOL, ELEMENTARY, TIME, DataType, Family, default_value

WORD = ELEMENTARY["WORD"]
DIAGNOSTIC = "DiagCode"
_FIRST_ERROR_CODE = 0xC000
_EDGES = {"RISING": "R_TRIG", "FALLING": "F_TRIG"}
#: The kinds of value that a scan cycle holds.
FAMILIES = (Family.BOOL, Family.BITS, Family.INTEGER, Family.REAL, Family.DURATION)


def elementary(name: str) -> DataType | None:
    """SAFEBOOL and its kin are the plain types."""
    kind = ELEMENTARY.get(name.upper().removeprefix("SAFE"))
    return kind if kind and kind.family in FAMILIES else None


class Pin(NamedTuple):
    name: str
    alias: str
    initial: Term
    is_output: bool = False
    is_hidden: bool = False

    @property
    def type(self) -> DataType:
        return self.initial.type


class Timer(NamedTuple):
    """A call first sees whether it has run out. After the call's transition, it starts, goes on or stops."""

    name: str
    limit: Term
    states: frozenset[int]
    restarts: bool
    condition: Term | None


class State(NamedTuple):
    name: str
    #: The first that is true wins.
    exits: list[tuple[Term, int]]
    #: For every output, in order.
    settings: list[tuple[str, Term]]


class Behaviour:
    """The first state is the initial one."""

    def __init__(self, name: str, table: Where) -> None:
        self.name, self.table = name, table
        self.is_safety = self.is_provisional = False
        self.pins: list[Pin] = []
        self.timers: list[Timer] = []
        self.states: list[State] = []
        #: The memories that edges need, each with its input.
        self.triggers: dict[str, str] = {}

    def pin(self, name: str) -> Pin | None:
        return next((pin for pin in self.pins if name.upper() in (pin.name.upper(), pin.alias.upper())), None)


def _built_in(name: str) -> tables.Table | None:
    found: tables.Table | None = resolve(installed().services["fbd.library"])(name.upper())
    return found


class Library:
    """The tables that a user gave, and then those that come with m2m."""

    def __init__(self, own: Iterable[tables.Table] = ()) -> None:
        self.own = by_name(own)
        self._behaviours: dict[str, Behaviour | None] = {}

    def table(self, name: str, unless: Iterable[tables.Table] = ()) -> tables.Table | None:
        found = self.own.get(name.upper())
        return found if found and found not in unless else _built_in(name)

    def behaviour(self, name: str) -> Behaviour | None:
        """SF_TON and its kin are the standard's blocks."""
        key = name.upper()
        if key not in self._behaviours:
            table = self.table(key) or self.table(key.removeprefix("SF_"))
            self._behaviours[key] = _CheckedTable(table, self) if table else None
        return self._behaviours[key]


def faults(table: tables.Table) -> Iterator[Diagnostic]:
    try:
        _CheckedTable(table, Library(table.beside))
    except ModelError as problem:
        yield from problem.diagnostics


class _CheckedTable(Behaviour, Checker):
    def __init__(self, table: tables.Table, library: Library) -> None:
        Behaviour.__init__(self, table.name, table)
        Checker.__init__(self, Scope())
        line = _lineage(table, library)
        self.is_safety = any(each.is_safety for each in line)
        self.is_provisional = any(each.is_provisional for each in line)
        self.diagnostics += duplicates("state", table.states)
        self.diagnostics += duplicates("name", [*table.lets, *table.timers])
        states = list({state.name.upper(): state for each in line for state in each.states}.values())
        if not states:
            raise refusal(table, "a block needs a state")
        self._numbers = {state.name.upper(): number for number, state in enumerate(states)}
        self.pins = self._pins(next((each.pins for each in reversed(line) if each.pins), []))
        for let in {let.name.upper(): let for each in line for let in each.lets}.values():
            self._define(let.name, self.typed(let.value), let)
        for timer in {timer.name.upper(): timer for each in line for timer in each.timers}.values():
            self._timer(timer)
        common = [self._exit(each) for source in line for each in source.exits]
        if self.is_safety:
            common.insert(0, (Term("NOT", BOOL, (Term("var", BOOL, value="Activate"),)), 0))
        self.states = [
            State(each.name, [*common, *map(self._exit, each.exits)], self._settings(each)) for each in states
        ]
        if self.diagnostics:
            raise ModelError(*self.diagnostics)

    def _define(self, name: str, term: Term, where: Where) -> None:
        if self.scope.symbol(name):
            self.fail(where, f"duplicate name '{name}'")
        self.scope.define(name, Symbol(term))

    def _pins(self, declared: list[tables.Pin]) -> list[Pin]:
        pins: list[tuple[Pin, Where]] = []
        for each in declared:
            kind = elementary(each.type_name)
            if kind is None:
                raise refusal(each, f"a pin is a Boolean, a number, a bit string or a TIME, not {each.type_name}")
            value = self.expect(each.initial, kind) if each.initial else constant(default_value(kind), kind)
            if not is_closed(value):
                raise ModelError(*self.diagnostics)
            initial = constant(evaluator(value)({}), kind)
            pins.append((Pin(each.name, each.alias or each.name, initial, each.is_output, each.is_hidden), each))
        if self.is_safety:
            off = constant(False, BOOL)
            pins.insert(0, (Pin("Activate", "Activate", off), self.table))
            added = {"Ready": off, "Error": off, DIAGNOSTIC: constant(0, WORD)}
            pins += [(Pin(name, name, value, is_output=True), self.table) for name, value in added.items()]
        for pin, where in pins:
            for name in dict.fromkeys((pin.name, pin.alias)):
                self._define(name, Term("var", pin.type, value=pin.name), where)
        return [pin for pin, _ in pins]

    def _number(self, name: str, where: Where) -> int:
        if name.upper() not in self._numbers:
            self.fail(where, unknown("state", name, self._numbers))
        return self._numbers.get(name.upper(), 0)

    def _timer(self, timer: tables.Timer) -> None:
        limit, condition = (
            self.expect(timer.limit, TIME),
            self.expect(timer.condition, BOOL) if timer.condition else None,
        )
        inputs = {pin.name for pin in self.pins if not pin.is_output}
        if not limit.variables() | (condition.variables() if condition else set()) <= inputs:
            self.fail(timer, "a timer's limit and condition may read only the inputs")
        states = frozenset(self._number(name, timer) for name in timer.states or self._numbers)
        self.timers.append(Timer(timer.name, limit, states, timer.restarts, condition))
        over = Term("var", BOOL, value=f"{timer.name}.over")
        self._define(timer.name, Term("AND", BOOL, (over, condition)) if condition else over, timer)

    def _exit(self, exit: tables.Exit) -> tuple[Term, int]:
        return self.expect(exit.guard, BOOL) if exit.guard else constant(True, BOOL), self._number(exit.target, exit)

    def _settings(self, state: tables.State) -> list[tuple[str, Term]]:
        given: dict[str, Term] = {}
        if self.is_safety != (state.code is not None) or not 0 <= (state.code or 0) <= WORD.high:
            self.fail(state, "each state of a safety block, and of no other, has a code from 16#0000 to 16#FFFF")
        elif state.code is not None:
            given["Ready"] = constant(state.code != 0, BOOL)
            given["Error"] = constant(state.code >= _FIRST_ERROR_CODE, BOOL)
            given[DIAGNOSTIC] = constant(state.code, WORD)
        outputs = [pin for pin in self.pins if pin.is_output]
        for setting in state.settings:
            pin = self.pin(setting.name)
            if pin is None or not pin.is_output:
                self.fail(setting, unknown("output", setting.name, (each.alias for each in outputs)))
            elif pin.name in given:
                self.fail(setting, f"'{setting.name}' is set already")
            else:
                given[pin.name] = self.expect(setting.value, pin.type)
        return [*given.items(), *((pin.name, pin.initial) for pin in outputs if pin.name not in given)]

    def _call(self, call: st.Call, hint: DataType | None) -> Term:
        function = call.function.upper()
        if function not in (*_EDGES, "ELAPSED"):
            return super()._call(call, hint)
        values = [argument.value for argument in call.arguments]
        name = values[0].name if len(values) == 1 and isinstance(values[0], st.Name) else ""
        if function == "ELAPSED":
            timer = next((each for each in self.timers if each.name.upper() == name.upper()), None)
            return (
                Term("var", TIME, value=f"{timer.name}.elapsed") if timer else self.fail(call, "elapsed takes a timer")
            )
        pin = self.pin(name)
        if pin is None or pin.is_output or pin.type is not BOOL:
            self.fail(call, f"{call.function} takes a Boolean input")
            return INVALID
        memory = f"{_EDGES[function]}.{pin.name}"
        self.triggers[memory] = pin.name
        high, low = (Term("var", BOOL, value=each) for each in (pin.name, memory)[:: 1 if function == "RISING" else -1])
        return Term("AND", BOOL, (high, Term("NOT", BOOL, (low,))))


def _lineage(table: tables.Table, library: Library) -> list[tables.Table]:
    """From the furthest base to the table itself. A built-in block is never like a replaced one."""
    line = [table]
    while line[0].base:
        is_own = line[0] is not _built_in(line[0].name)
        base = library.table(line[0].base, unless=line) if is_own else _built_in(line[0].base)
        if base is None or base in line:
            raise refusal(line[0], f"there is no other block '{line[0].base}' for this one to be like")
        line.insert(0, base)
    return line
