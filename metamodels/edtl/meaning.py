"""Files of requirements, checked together: their variables, their cycle time, and a pattern for each requirement."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from ...core.diagnostics import Position, Report, listing, refusal, unknown
from ...core.names import by_name
from ...core.tree import walk
from ...core.validation import duplicates
from .. import edtl, st
from ..st.evaluation import evaluator, is_closed
from ..st.literals import NANOSECONDS
from ..st.rewriting import FALSE, TRUE
from ..st.terms import Scope, Term
from ..st.types import BOOL, DINT, ELEMENTARY, LREAL, TIME, DataType
from ..tables.behaviour import elementary
from .phases import Attributes, Pattern, Semantics, pattern
from .signals import FINAL, START, TRIGGER, SignalChecker, dotted, history_of, signals, timed_from, timer_of
from .vacuity import doubt

_PAPER_TYPES = {"DOUBLE": "LREAL", "FLOAT": "REAL"}
_LOGIC = (st.Operator.AND, st.Operator.OR, st.Operator.XOR, st.Operator.NOT, st.Operator.EQ, st.Operator.NE)
_ON_BOOLEANS = ("RE", "FE", "HIGH", "LOW", "TILDE", "_", "CHANGES")


class Signal(NamedTuple):
    """A variable. One that no file declares has no direction."""

    name: str
    type: DataType
    direction: edtl.Direction | None
    where: Position | None
    initial: Any = None


def semantics_named(name: str | None) -> Semantics:
    found = next((each for each in Semantics if each.value == (name or "phases").lower()), None)
    if found is None:
        raise refusal(None, f"for requirements, --semantics is one of {', '.join(each.value for each in Semantics)}")
    return found


class Meaning:
    """`cycle` overrides the files' INTERVAL. `known_type` tells the type of a variable, where no file declares any."""

    def __init__(
        self,
        files: Sequence[edtl.Specification],
        report: Report,
        semantics: Semantics = Semantics.PHASES,
        cycle: int | None = None,
        known_type: Callable[[str], DataType | None] = lambda _: None,
        only: Sequence[str] = (),
    ) -> None:
        self.semantics, self.report = semantics, report
        requirements = [each for file in files for each in file.requirements]
        macros = [each for file in files for each in file.macros]
        report.extend([*duplicates("requirement", requirements), *duplicates("macro", macros)])
        stated = cycle or _interval(files)
        self.cycle = stated or 10 * NANOSECONDS["ms"]
        self.declared = {each.name: each for each in self._declared(files)}
        self.declared = self.declared or {each.name: each for each in _inferred(files, by_name(macros), known_type)}
        report.extend(
            duplicates("name", [*by_name(v for f in files for v in f.variables).values(), *by_name(macros).values()])
        )
        checker = SignalChecker(
            Scope((each.name, each.type) for each in self.declared.values()), by_name(macros), self.cycle
        )
        attributes = {each: _attributes(each, checker) for each in requirements}
        self.assumptions = {
            each: timed_from(checker.expect(each.value, BOOL), START) for file in files for each in file.assumptions
        }
        for setting in (each for file in files for each in file.initial_values):
            self._set_initial(setting, checker)
        report.extend([*checker.diagnostics, *checker.gaps])
        report.raise_errors()
        if checker.uses_time and not stated:
            report.warn(files[0], "there is no INTERVAL and no --cycle, so a cycle is taken to last 10 ms")
        for name in (name for name in only if name.upper() not in by_name(requirements)):
            raise refusal(None, unknown("requirement", name, (each.name for each in requirements)))
        chosen = [each for each in requirements if not only or each.name.upper() in map(str.upper, only)]
        self.patterns: list[Pattern] = [pattern(each, attributes[each], semantics) for each in chosen]
        for each in self.patterns:
            if message := doubt(each, semantics):
                report.warn(each.requirement, f"{each.requirement.name} {message}")
        used = {history_of(name)[0] for name in signals(self.terms()) if not timer_of(name)}
        #: Those that are used.
        self.variables = {name: each for name, each in self.declared.items() if name in used}
        self._where = files[0]

    def terms(self) -> Iterator[Term]:
        yield from (term for each in self.patterns for term in each.terms())
        yield from self.assumptions.values()

    def not_empty(self) -> Meaning:
        if not self.patterns:
            raise refusal(self._where, "there is no requirement")
        return self

    def _declared(self, files: Sequence[edtl.Specification]) -> Iterator[Signal]:
        """Files may repeat each other's declarations."""
        seen: dict[str, Signal] = {}
        for file in files:
            self.report.extend(duplicates("variable", file.variables))
            for each in file.variables:
                kind = elementary(_PAPER_TYPES.get(each.type_name.upper(), each.type_name))
                if kind is None:
                    raise refusal(each, unknown("type", each.type_name, filter(elementary, ELEMENTARY)))
                first = seen.setdefault(each.name.upper(), Signal(each.name, kind, each.direction, each.location))
                if (first.type, first.direction) != (kind, each.direction):
                    self.report.error(each, f"'{each.name}' is declared differently in another place")
        return iter(seen.values())

    def _set_initial(self, setting: edtl.Definition, checker: SignalChecker) -> None:
        symbol = checker.scope.symbol(setting.name)
        if symbol is None:
            raise refusal(setting, f"'{setting.name}' is not among the variables: {listing(self.declared)}")
        value, name = checker.expect(setting.value, symbol.term.type), symbol.term.value
        if not is_closed(value):
            checker.fail(setting, "an initial value is a constant")
        else:
            self.declared[name] = self.declared[name]._replace(initial=evaluator(value)({}))


def _interval(files: Sequence[edtl.Specification]) -> int | None:
    found = None
    for interval in (file.interval for file in files if file.interval):
        term = SignalChecker(Scope(), {}, 1).term(interval)
        if not term.is_constant or term.type is not TIME or term.value <= 0 or found not in (None, term.value):
            raise refusal(interval, "INTERVAL is a time above 0, such as T#10ms, and the same in all files")
        found = term.value
    return found


def _attributes(requirement: edtl.Requirement, checker: SignalChecker) -> Attributes:
    trigger, release, final, delay, invariant, reaction = (
        checker.expect(given, BOOL) if (given := getattr(requirement, name)) else TRUE if default else FALSE
        for name, default in edtl.ATTRIBUTES.items()
    )
    points = [(trigger, START), (release, TRIGGER), (final, TRIGGER), (delay, FINAL)]
    points += [(invariant, START if requirement.is_plain else TRIGGER), (invariant, FINAL), (reaction, FINAL)]
    if checker.diagnostics and any(part.op == "invalid" for term, _ in points for part in term.parts()):
        return Attributes(*[FALSE] * len(points))
    return Attributes(*(timed_from(*each) for each in points))


def _inferred(
    files: Sequence[edtl.Specification],
    macros: dict[str, edtl.Definition],
    known_type: Callable[[str], DataType | None],
) -> Iterator[Signal]:
    """A table declares nothing. A name is a Boolean unless something computes with it or compares it with a number."""
    found: dict[str, Signal] = {}
    for use in (each for file in files for each in walk(file) if isinstance(each, st.Name | st.Member)):
        name, holder, macro = dotted(use), use.eContainer(), use.enclosing(edtl.Definition)
        if not name or (isinstance(holder, st.Member) and dotted(holder)):
            continue
        name = name if known_type(name) else name.removeprefix("_")
        if name.upper() in macros or (macro and name.upper() in map(str.upper, macro.parameters)):
            continue
        kind = known_type(name) or _type_by_use(holder)
        if found.setdefault(name.upper(), Signal(name, kind, None, use.location)).type is BOOL or kind is LREAL:
            found[name.upper()] = found[name.upper()]._replace(type=kind)
    return iter(found.values())


def _type_by_use(holder: Any) -> DataType:
    if isinstance(holder, st.Argument):
        call = holder.enclosing(st.Call)
        return BOOL if call and call.function.upper() in _ON_BOOLEANS else DINT
    if not isinstance(holder, st.Operation):
        return DINT if isinstance(holder, st.Member) else BOOL
    numbers = [
        each.text for each in holder.operands if isinstance(each, st.Literal) and each.text not in ("TRUE", "FALSE")
    ]
    if any(text.upper().startswith("T#") for text in numbers):
        return TIME
    return LREAL if any("." in text for text in numbers) else DINT if numbers or holder.operator not in _LOGIC else BOOL
