"""Timing diagrams, after Vyatkin and Bouzon: the levels of signals, and a partial order on their changes."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum
from itertools import combinations, pairwise

from ..core.diagnostics import Diagnostic, error
from ..core.element import Element, contains, many
from ..core.graphs import closure
from ..core.metamodel import Metamodel
from ..core.validation import duplicates


class Level(Enum):
    ZERO = "zero"
    ONE = "one"
    ANY = "any"
    STABLE = "stable"
    NOEVENT = "noevent"
    MAYBE = "maybe"
    ALWAYS = "always"


EVENT_LEVELS = (Level.NOEVENT, Level.MAYBE, Level.ALWAYS)


class Change(Element):
    """`always` is a single pulse, so it has a level `after` it."""

    name: str
    level: Level
    after: Level | None = None

    @property
    def signal(self) -> Signal:
        signal = self.eContainer()
        assert isinstance(signal, Signal)
        return signal

    @property
    def is_visible(self) -> bool:
        return self.level in (Level.ZERO, Level.ONE, Level.ALWAYS)


class Signal(Element):
    name: str
    is_event: bool = False
    initial: Level
    changes: list[Change] = contains()

    @property
    def levels(self) -> list[Level]:
        """Before the first change, and after each."""
        return [self.initial, *(each.after or each.level for each in self.changes)]


class Relation(Enum):
    BEFORE = "before"
    WITH = "with"
    NOT_WITH = "not with"


class Ordering(Element):
    first: Change
    relation: Relation
    second: Change


class Diagram(Element):
    name: str
    signals: list[Signal] = contains()
    orderings: list[Ordering] = contains()
    #: Nothing is required before this change has come.
    precondition: Change | None = None
    #: The diagram ends when these have come; with none, when all visible ones have.
    postcondition: list[Change] = many()


metamodel = Metamodel("timing_diagrams", __name__)

#: Changes that come at once.
Group = tuple[Change, ...]


class Order:
    def __init__(self, diagram: Diagram) -> None:
        changes = [change for signal in diagram.signals for change in signal.changes]
        pairs = {kind: [(o.first, o.second) for o in diagram.orderings if o.relation is kind] for kind in Relation}
        together = [*pairs[Relation.WITH], *(pair[::-1] for pair in pairs[Relation.WITH])]
        joined = {each: closure([each], lambda one: (b for a, b in together if a is one)) for each in changes}
        self.group: dict[Change, Group] = {each: tuple(sorted(joined[each], key=changes.index)) for each in changes}
        self.groups = list(dict.fromkeys(self.group.values()))
        successive = [pair for signal in diagram.signals for pair in pairwise(signal.changes)]
        self.before = {(self.group[a], self.group[b]) for a, b in (*successive, *pairs[Relation.BEFORE])}
        self.apart = {frozenset((self.group[a], self.group[b])) for a, b in pairs[Relation.NOT_WITH]}
        self.last = list(
            dict.fromkeys(
                self.group[each]
                for each in diagram.postcondition or changes
                if diagram.postcondition or each.is_visible
            )
        )

    def scenarios(self) -> Iterator[tuple[frozenset[Group], ...]]:
        """Each is a sequence of steps, up to the postcondition."""
        pending: list[tuple[frozenset[Group], ...]] = [()]
        while pending:
            steps = pending.pop()
            done = {group for step in steps for group in step}
            if done >= set(self.last):
                yield steps
                continue
            ready = [
                each for each in self.groups if each not in done and all(a in done for a, b in self.before if b == each)
            ]
            choices = (
                frozenset(each) for size in range(1, min(len(ready), 16) + 1) for each in combinations(ready, size)
            )
            pending += reversed([(*steps, step) for step in choices if not any(pair <= step for pair in self.apart)])

    def text(self, steps: tuple[frozenset[Group], ...]) -> str:
        named = ([change.name for group in self.groups if group in step for change in group] for step in steps)
        return " ".join(names[0] if len(names) == 1 else f"({', '.join(names)})" for names in named)


@metamodel.constraint
def levels_are_possible(signal: Signal) -> Iterator[Diagnostic]:
    for level in (signal.initial, *(each.level for each in signal.changes), *signal.levels):
        if (level in EVENT_LEVELS) != signal.is_event:
            yield error(signal, f"'{level.value}' is no level of {'an event' if signal.is_event else 'a condition'}")
    for before, change in zip(signal.levels, signal.changes, strict=False):
        if before is change.level:
            yield error(change, f"{change.name} is no change: '{signal.name}' is {before.value} already")


@metamodel.constraint
def is_feasible(diagram: Diagram) -> Iterator[Diagnostic]:
    yield from duplicates("signal", diagram.signals)
    yield from duplicates("change", (change for signal in diagram.signals for change in signal.changes))
    order = Order(diagram)
    later = {
        group: closure((b for a, b in order.before if a == group), lambda one: (b for a, b in order.before if a == one))
        for group in order.groups
    }
    if first := next((group for group in order.groups if group in later[group]), None):
        names = ", ".join(
            change.name for group in order.groups if group in later[first] and first in later[group] for change in group
        )
        yield error(first[0], f"the diagram is infeasible: the order of {names} is a cycle")
    for each in diagram.orderings:
        if each.relation is Relation.NOT_WITH and order.group[each.first] == order.group[each.second]:
            yield error(
                each,
                f"the diagram is infeasible: {each.first.name} and {each.second.name} must and must not come at once",
            )
