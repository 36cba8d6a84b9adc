"""One run of a network of timed automata, in whole milliseconds. Nothing here knows what a function block is.

Of the transitions that are enabled, one of the highest priority is taken, and of those the first.
"""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from functools import reduce
from typing import NamedTuple

from ...core.diagnostics import Where, refusal, unknown
from ...metamodels import st, uppaal
from ...metamodels.uppaal import LARGEST, Kind, LabelKind, Urgency

Value = Callable[[list[int]], int]


def _quotient(left: int, right: int) -> int:
    """As in C, towards zero."""
    return abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)


_OPERATIONS: dict[str, Callable[[int, int], int]] = {
    **{name: getattr(operator, name.lower()) for name in ("EQ", "NE", "LT", "LE", "GT", "GE", "ADD", "SUB", "MUL")},
    "DIV": _quotient,
    "MOD": lambda left, right: left - _quotient(left, right) * right,
}


def _compiled(expression: st.Expression, slot: Callable[[str, Where], int]) -> Value:
    if isinstance(expression, st.Literal):
        number = int({"TRUE": "1", "FALSE": "0"}.get(expression.text.upper(), expression.text))
        return lambda _: number
    if isinstance(expression, st.Name):
        return operator.itemgetter(slot(expression.name, expression))
    if isinstance(expression, st.Call):
        test, first, *second = (_compiled(argument.value, slot) for argument in expression.arguments)
        return (lambda v: second[0](v) if test(v) else first(v)) if second else lambda v: not test(v) or bool(first(v))
    if not isinstance(expression, st.Operation):
        raise refusal(expression, "this expression cannot be simulated")
    name, parts = expression.operator.name, [_compiled(operand, slot) for operand in expression.operands]
    if len(parts) == 1:
        return (lambda v: not parts[0](v)) if name == "NOT" else lambda v: -parts[0](v)
    if name in ("AND", "OR"):
        quantifier = all if name == "AND" else any
        return lambda v: quantifier(part(v) for part in parts)

    def step(left: int, right: int) -> int:
        if right == 0 and name in ("DIV", "MOD"):
            raise refusal(expression, "at run time: division by zero")
        result = _OPERATIONS[name](left, right)
        if not -LARGEST - 1 <= result <= LARGEST:
            raise refusal(expression, f"at run time: {result} does not fit the 32 bits of UPPAAL's integers")
        return result

    return lambda v: reduce(step, [part(v) for part in parts])


class Move(NamedTuple):
    """An edge of one process."""

    process: int
    edge: uppaal.Edge
    guard: Value | None
    channel: int | None
    is_sending: bool
    updates: list[tuple[int, Value]]


class Automata:
    def __init__(self, network: uppaal.Network) -> None:
        for owner in (network, *network.templates):
            texts = [getattr(owner, name, None) for name in ("declaration_text", "parameter_text", "system_text")]
            if any(line.partition("//")[0].strip() for text in texts if text for line in text.split("\n")):
                raise refusal(owner, "only the kinds of declaration that fbd2uppaal writes can be simulated")
        self.network, self.now = network, 0
        self.slots = {each.name: slot for slot, each in enumerate(network.declarations)}
        self.values = [each.initial or 0 for each in network.declarations]
        self._clocks = [slot for slot, each in enumerate(network.declarations) if each.kind is Kind.CLOCK]
        self._ranked = sorted(range(len(network.processes)), key=lambda number: -network.processes[number].priority)
        self.moves: list[dict[uppaal.Location, list[Move]]] = []
        self._invariants: list[dict[uppaal.Location, Value]] = []
        self._on_channel: dict[tuple[int, bool], list[Move]] = defaultdict(list)
        self.locations = [process.template.initial for process in network.processes]
        self._committed: set[int] = set()
        self._bounded: set[int] = set()
        for number, process in enumerate(network.processes):
            self._add(number, process)
            self._enter(number, process.template.initial)

    def _add(self, number: int, process: uppaal.Process) -> None:
        template = process.template
        if len(process.arguments) != len(template.parameters):
            raise refusal(template, f"{process.name} gives {len(process.arguments)} arguments to {template.name}")
        bound = dict(zip((each.name for each in template.parameters), process.arguments, strict=True))

        def slot(name: str, where: Where) -> int:
            if bound.get(name, name) not in self.slots:
                raise refusal(where, unknown("variable", bound.get(name, name), self.slots))
            return self.slots[bound.get(name, name)]

        def labels(owner: uppaal.Edge | uppaal.Location) -> dict[LabelKind, uppaal.Label]:
            for label in owner.labels:
                if label.text is not None and label.kind is not LabelKind.COMMENTS:
                    raise refusal(label, f"this {label.kind.value} is outside what can be simulated")
            return {label.kind: label for label in owner.labels}

        def value(label: uppaal.Label | None) -> Value | None:
            return _compiled(label.expression, slot) if label and label.expression else None

        def named(expression: st.Expression | None) -> int:
            return slot(expression.name if isinstance(expression, st.Name) else "", expression)

        invariants = {each: value(labels(each).get(LabelKind.INVARIANT)) for each in template.locations}
        self._invariants.append({location: test for location, test in invariants.items() if test})
        self.moves.append({location: [] for location in template.locations})
        for edge in template.edges:
            own = labels(edge)
            sync, updates = own.get(LabelKind.SYNCHRONISATION), own.get(LabelKind.ASSIGNMENT)
            changes = [
                (named(each.target), _compiled(each.value, slot)) for each in (updates.updates if updates else ())
            ]
            channel = named(sync.expression) if sync else None
            move = Move(number, edge, value(own.get(LabelKind.GUARD)), channel, bool(sync and sync.is_sending), changes)
            self.moves[number][edge.source].append(move)
            if channel is not None:
                self._on_channel[channel, move.is_sending].append(move)

    def _enter(self, process: int, location: uppaal.Location) -> None:
        self.locations[process] = location
        (self._committed.add if location.urgency is Urgency.COMMITTED else self._committed.discard)(process)
        (self._bounded.add if location in self._invariants[process] else self._bounded.discard)(process)

    def _is_enabled(self, move: Move) -> bool:
        return self.locations[move.process] is move.edge.source and bool(move.guard is None or move.guard(self.values))

    def _transitions(self, move: Move) -> Iterator[list[Move]]:
        """Those that an enabled move is part of, the sender first."""
        if move.channel is None:
            yield [move]
            return
        partners = self._on_channel[move.channel, not move.is_sending]
        partners = [each for each in partners if each.process != move.process and self._is_enabled(each)]
        if not move.is_sending:
            found = (each for sender in partners for each in self._transitions(sender))
            yield from (each for each in found if any(part is move for part in each))
        elif self.network.declarations[move.channel].is_broadcast:
            yield [move, *reversed({each.process: each for each in reversed(partners)}.values())]
        else:
            yield from ([move, partner] for partner in partners)

    def _holds(self) -> bool:
        return all(self._invariants[each][self.locations[each]](self.values) for each in self._bounded)

    def _fire(self, transition: list[Move]) -> bool:
        """False, with nothing changed, if an invariant would not hold afterwards."""
        before = {slot: self.values[slot] for move in transition for slot, _ in move.updates}
        for move in transition:
            for slot, value in move.updates:
                self.assign(slot, int(value(self.values)), move.edge)
            self._enter(move.process, move.edge.target)
        if self._holds():
            return True
        for slot, old in before.items():
            self.values[slot] = old
        for move in transition:
            self._enter(move.process, move.edge.source)
        return False

    def assign(self, slot: int, value: int, where: Where) -> None:
        declared = self.network.declarations[slot]
        low, high = {Kind.BOOL: (0, 1), Kind.CLOCK: (0, LARGEST)}.get(declared.kind, (-32768, 32767))
        low, high = (low, high) if declared.low is None or declared.high is None else (declared.low, declared.high)
        if not low <= value <= high:
            raise refusal(where, f"at run time: {value} is out of range for '{declared.name}'")
        self.values[slot] = value

    def step(self, passive: Collection[int] = ()) -> list[Move] | None:
        """Take a transition, if there is one that no `passive` process begins."""
        committed = sorted(self._committed, key=lambda each: (-self.network.processes[each].priority, each))
        for process in committed or self._ranked:
            for move in () if process in passive else self.moves[process][self.locations[process]]:
                for transition in self._transitions(move) if self._is_enabled(move) else ():
                    if self._fire(transition):
                        return transition
        return None

    def delay(self, most: int) -> int:
        """When no step is left: let time pass for as long as the locations allow, and say how long."""
        if any(location.urgency is not Urgency.NORMAL for location in self.locations):
            return 0
        start = [self.values[slot] for slot in self._clocks]

        def allows(time: int) -> bool:
            for slot, value in zip(self._clocks, start, strict=True):
                self.values[slot] = value + time
            return self._holds()

        low, high = 0, most
        while not allows(high):  # an invariant is an upper bound
            middle = (low + high + 1) // 2
            if high == 0:
                return 0
            low, high = (middle, high - 1) if allows(middle) else (low, middle - 1)
        self.now += high
        return high
