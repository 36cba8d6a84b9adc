"""An event network as a runtime runs it: a FIFO queue, one block at a time, and events that nothing takes are lost."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from ...core.diagnostics import LimitError, error
from ...metamodels import event_network as ev
from ...metamodels.event_network import Role
from ...metamodels.lts import INTERNAL, TAU, Array
from .kernels import Kernel, helper
from .packing import Layout, copy_row, get, lists, put
from .search import Semantics, Successors, TooNarrow

#: As in FORTE.
MAX_QUEUE = 256
# Stands for any event that a chart does not name. It still makes the block try its guards.
_UNNAMED = ""

#: A state, and how many of its outputs have been sent; or None if the block rests there.
Place = tuple[ev.State, int | None]
#: An output to send, or None; and the number of the place after it.
Step = tuple[str | None, int]


class _Machine:
    """A chart as the runtime runs it. Its places are numbered, and silent steps are folded into the next output."""

    def __init__(self, chart: ev.Chart) -> None:
        self.places: list[Place] = [(chart.states[0], None)]
        self._numbers = {self.places[0]: 0}
        events = dict.fromkeys(
            [_UNNAMED, *(event for state in chart.states for move in state.moves for event in move.events)]
        )
        #: For each place where the block is busy, how it goes on; for each where it rests, what each event does.
        self.busy: list[list[Step]] = []
        self.resting: list[dict[str, list[Step]]] = []
        for state, sent in self.places:
            self.busy.append([] if sent is None else self._steps([(state, sent)], self._numbers[state, sent]))
            self.resting.append({event: self._taking(state, event) for event in events} if sent is None else {})

    def _number(self, place: Place) -> int:
        if self._numbers.setdefault(place, len(self.places)) == len(self.places):
            self.places.append(place)
        return self._numbers[place]

    @staticmethod
    def _choices(state: ev.State, event: str | None) -> list[Place]:
        """The first transition that is true wins, and a guard may be either."""
        found: list[Place] = []
        for move in state.moves:
            if not move.is_spontaneous and (not move.events or event in move.events):
                found.append((move.target, 0))
                if not move.is_guarded:
                    return found
        return [*found, (state, None)]

    def _ahead(self, places: list[Place]) -> list[Place]:
        """Where silent steps lead: to rest, or to just before an output."""
        seen, found = set(places), []
        for state, sent in places:
            if sent is None or sent < len(state.outputs):
                found.append((state, sent))
            else:
                new = [place for place in dict.fromkeys(self._choices(state, None)) if place not in seen]
                seen.update(new)
                places += new
        return found

    def _steps(self, places: list[Place], spinning: int | None = None) -> list[Step]:
        steps: list[Step] = []
        first = places[0]
        for state, sent in self._ahead(places):
            if sent is None:
                steps.append((None, self._number((state, None))))
                continue
            after = self._ahead([(state, sent + 1)])
            is_over = after and all(rest is None for _, rest in after)
            steps += [
                (state.outputs[sent], self._number(place)) for place in (after if is_over else [(state, sent + 1)])
            ]
        return list(dict.fromkeys(steps)) or [(None, self._number(first) if spinning is None else spinning)]

    def _taking(self, state: ev.State, event: str) -> list[Step]:
        unasked = [move for move in state.moves if move.is_spontaneous and event in move.events]
        return [(event, self._number((move.target, None))) for move in unasked] or self._steps(
            self._choices(state, event)
        )


class _Tables(NamedTuple):
    #: A field for each node's place, one for the busy node plus 1, then the queue, whose entries count from 1.
    fields: Array
    nodes: int
    #: For each entry: its node, its queue, whether it is a timer's expiry, and the list of steps for place 0.
    entries: Array
    #: For each node, the list of steps when it is busy at place 0.
    busy: Array
    #: Steps are (signal or -1, place, whether the node stays busy).
    step_starts: Array
    steps: Array
    #: For each signal, the entries that it queues, and its label.
    sent_starts: Array
    sent: Array
    labels: Array
    #: The signals that may come while nothing runs.
    outside: Array
    expiries: Array


class Queued(Semantics):
    def __init__(self, network: ev.EventNetwork) -> None:
        self.where = network.location
        shown = [signal for signal in network.signals if not signal.is_hidden]
        self.labels, self.spellings = [INTERNAL, *(s.name for s in shown)], [INTERNAL, *(s.spelling for s in shown)]
        self._signals = {signal: number for number, signal in enumerate(network.signals)}
        self._rows: list[list[tuple[int, int, int]]] = []
        self._entries: dict[ev.Port, tuple[int, int, int, int]] = {}
        machine_of = cache(_Machine)
        nodes = [node for node in network.nodes if node.chart.role is not Role.SERVICE]
        busy = [self._add(number, node, machine_of(node.chart)) for number, node in enumerate(nodes)]
        numbers = {port: number for number, port in enumerate(self._entries, 1)}
        services = [
            p.signal for node in network.nodes if node.chart.role is Role.SERVICE for p in node.ports if p.signal
        ]
        outside = [*(signal for signal in network.signals if signal.is_open), *services]
        self.has_outside = bool(outside)
        labels = {signal: number for number, signal in enumerate(shown, 1)}
        unasked = {role: [n for p, n in numbers.items() if p.signal and p.node.chart.role is role] for role in Role}
        self._largest = [*(len(machine_of(node.chart).places) - 1 for node in nodes), len(nodes)]
        self._layout = Layout([*self._largest, *[len(numbers)] * max(4, len(unasked[Role.RESTART]))])
        self._tables = _Tables(
            self._layout.fields,
            len(nodes),
            np.array([(0, 0, 0, 0), *self._entries.values()], np.int64),
            np.array(busy, np.int64),
            *lists(self._rows, 3),
            *lists([numbers[port] for port in signal.receivers if port in numbers] for signal in network.signals),
            np.array([labels.get(signal, TAU) for signal in network.signals], np.int64),
            np.array([self._signals[signal] for signal in outside], np.int64),
            np.array(unasked[Role.TIMER], np.int64),
        )
        self.initial = self._layout.pack([*[0] * len(self._largest), *unasked[Role.RESTART]])
        self.effort = 20 + len(outside)

    def _add(self, number: int, node: ev.Node, machine: _Machine) -> int:
        signals = {port.name: self._signals[port.signal] for port in node.ports if port.signal}

        def add_rows(rows: list[list[Step]]) -> int:
            for steps in rows:
                self._rows.append(
                    [(signals[name] if name else -1, to, machine.places[to][1] is not None) for name, to in steps]
                )
            return len(self._rows) - len(rows)

        for port in node.ports:
            is_unasked = port.signal is not None and port.name in machine.resting[0]
            if port.signal is None or is_unasked:
                rows = [own.get(port.name) or own.get(_UNNAMED, []) for own in machine.resting]
                self._entries[port] = (number, node.queue, is_unasked and node.chart.role is Role.TIMER, add_rows(rows))
        return add_rows(machine.busy)

    def expand(self, states: Array, first: int, last: int, room: Successors) -> tuple[int, int]:
        reached, edges = _expand(
            min(last - first, len(room.labels)) * self.effort, self._tables, states, first, last, room
        )
        if edges < 0:
            raise TooNarrow
        return int(reached), int(edges)

    def widen(self, states: Array) -> Array:
        """Fields are laid out in order, so a longer queue only adds words at the end."""
        length = len(self._layout.fields) - len(self._largest)
        if length >= MAX_QUEUE:
            cause = "with guards free to be true or false, a loop can send events without end"
            raise LimitError(error(self.where, f"the queue can grow past {MAX_QUEUE} events: {cause}"))
        self._layout = Layout([*self._largest, *[len(self._entries)] * min(2 * length, MAX_QUEUE)])
        self._tables = self._tables._replace(fields=self._layout.fields)
        return np.pad(states, ((0, 0), (0, self._layout.words - states.shape[1])))


@helper
def _send(t: _Tables, room: Successors, edge: int, length: int, signal: int) -> bool:
    """Label an edge with a signal, and queue its receivers. False if the queue is too short."""
    room.labels[edge] = TAU if signal < 0 else t.labels[signal]
    if signal < 0:
        return True
    first, last, field = t.sent_starts[signal], t.sent_starts[signal + 1], t.nodes + 1 + length
    if field + last - first > len(t.fields):
        return False
    for place in range(first, last):
        put(t.fields, room.targets, edge, field + place - first, t.sent[place])
    return True


@Kernel
def _expand(t: _Tables, states: Array, first: int, last: int, room: Successors) -> tuple[int, int]:
    fields, head, count = t.fields, t.nodes + 1, 0
    queue = np.zeros(len(fields) - head + 1, np.int64)
    for state in range(first, last):
        before, length, only_expiries = count, 0, True
        while head + length < len(fields) and get(fields, states, state, head + length):
            queue[length] = get(fields, states, state, head + length)
            only_expiries &= t.entries[queue[length], 2] == 1
            length += 1
        busy = get(fields, states, state, t.nodes) - 1
        for taken in range(1 if busy >= 0 else length):  # the busy block goes on, or any queue gives its first event
            node, row = busy, t.busy[max(busy, 0)]
            if busy < 0:
                node, row = t.entries[queue[taken], 0], t.entries[queue[taken], 3]
                earlier = 0
                while t.entries[queue[earlier], 1] != t.entries[queue[taken], 1]:
                    earlier += 1
                if earlier < taken:
                    continue
            row += get(fields, states, state, node)
            for step in range(t.step_starts[row], t.step_starts[row + 1]):
                if count == len(room.labels):
                    return state, before
                copy_row(states, state, room.targets, count)
                for place in range(taken if busy < 0 else length, length):
                    put(fields, room.targets, count, head + place, queue[place + 1] if place + 1 < length else 0)
                put(fields, room.targets, count, node, t.steps[step, 1])
                put(fields, room.targets, count, t.nodes, (node + 1) * t.steps[step, 2])
                if not _send(t, room, count, length - (busy < 0), t.steps[step, 0]):
                    return state, -1
                room.sources[count] = state
                count += 1
        if busy >= 0 or not only_expiries:
            continue
        if count + len(t.outside) + len(t.expiries) > len(room.labels):
            return state, before
        for signal in t.outside[: 0 if length else len(t.outside)]:
            copy_row(states, state, room.targets, count)
            if not _send(t, room, count, 0, signal):
                return state, -1
            room.sources[count] = state
            count += 1
        for entry in t.expiries:  # timers that are due together join the queue together
            row = t.entries[entry, 3] + get(fields, states, state, t.entries[entry, 0])
            if t.steps[t.step_starts[row], 0] >= 0 and not (queue[:length] == entry).any():
                if head + length == len(fields):
                    return state, -1
                copy_row(states, state, room.targets, count)
                put(fields, room.targets, count, head + length, entry)
                room.sources[count], room.labels[count] = state, TAU
                count += 1
    return last, count
