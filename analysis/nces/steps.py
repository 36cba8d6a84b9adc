"""The steps of a flat net, for the state-space engine. A state holds each place's tokens, and then the clocks.

A step is some spontaneous transitions, with as many forced ones as can join them. Time passes only while there is no
step, by the least amount that enables one.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from ...core.diagnostics import LimitError, Report, error, listing
from ...metamodels import nces
from ...metamodels.lts import INTERNAL, Array
from ..statespace.kernels import Kernel, helper
from ..statespace.packing import Layout, copy_row, get, lists, put
from ..statespace.search import Semantics, Successors, TooNarrow

_NEVER = 2**62
_FREE, _IN, _OUT = 0, 1, 2


class Firing(Enum):
    ANY = "any"
    SINGLE = "single"


class Step(NamedTuple):
    wait: int
    transitions: tuple[str, ...]

    def __str__(self) -> str:
        return " ".join(self.transitions) + (f" after {self.wait}" if self.wait else "")


class _Tables(NamedTuple):
    fields: Array
    #: For each transition, spontaneous ones first: (place, tokens needed, tokens taken).
    need_starts: Array
    needs: Array
    #: (place, change), for each place that a flow arc touches.
    change_starts: Array
    changes: Array
    #: (clock, earliest, latest).
    time_starts: Array
    times: Array
    source_starts: Array
    sources: Array
    #: How many of its event sources a transition needs.
    signals: Array
    #: Whether a step that could have it may be without it.
    is_optional: Array
    #: (place, the highest value that matters).
    clocks: Array
    is_single: bool


class Steps(Semantics):
    def __init__(self, module: nces.Module, firing: Firing, report: Report) -> None:
        self.places, self.where = list(module.places), module.location
        number = {place: n for n, place in enumerate(self.places)}
        taken, read, change = (defaultdict[Any, Counter[int]](Counter) for _ in range(3))
        sources, timed = defaultdict[Any, dict[Any, None]](dict), list[nces.FlowArc]()
        for arc in module.arcs:
            if isinstance(arc.target, nces.Place):
                change[arc.source][number[arc.target]] += arc.weight
            elif isinstance(arc, nces.EventArc):
                sources[arc.target][arc.source] = None
            elif isinstance(arc.source, nces.Place) and isinstance(arc, nces.FlowArc):
                taken[arc.target][number[arc.source]] += arc.weight
                change[arc.target][number[arc.source]] -= arc.weight
                timed += [arc] if arc.is_timed else []
            elif isinstance(arc.source, nces.Place):
                read[arc.target] |= Counter({number[arc.source]: arc.weight})
            if isinstance(arc.source, nces.Port) and isinstance(arc.target, nces.Transition):
                effect = "never comes" if arc.source.is_event else "counts as true"
                report.warn(arc.source, f"'{arc.source.name}' is not connected, so it {effect}")
        order = self.transitions = sorted(module.transitions, key=lambda each: bool(sources[each]))
        index, caps, times = (
            {each: n for n, each in enumerate(order)},
            dict[Any, int](),
            defaultdict[Any, list[Any]](list),
        )
        for arc in timed:
            caps[arc.source] = max(caps.get(arc.source, 0), max(arc.earliest, arc.latest or 0) + 1)
        clocks = {place: len(number) + n for n, place in enumerate(caps)}
        for arc in timed:
            times[arc.target].append((clocks[arc.source], arc.earliest, _NEVER if arc.latest is None else arc.latest))
        takers = Counter(place for each in order if sources[each] for place in taken[each])
        self.spontaneous = {each.name for each in order if not sources[each]}
        self._largest = [*(max(place.tokens, 1) for place in self.places), *caps.values()]
        self.layout, self._overflowing = Layout(self._largest), 0
        self._tables = _Tables(
            self.layout.fields,
            *lists(([(p, n, taken[t][p]) for p, n in (taken[t] | read[t]).items()] for t in order), 3),
            *lists((change[t].items() for t in order), 2),
            *lists((times[t] for t in order), 3),
            *lists([index[each] for each in sources[t] if each in index] for t in order),
            np.array([min(len(sources[t]), 1 if t.mode is nces.Mode.OR else _NEVER) for t in order], np.int64),
            np.array([not sources[t] or any(takers[place] > 1 for place in taken[t]) for t in order], np.bool_),
            np.array([(number[place], cap) for place, cap in caps.items()], np.int64).reshape(-1, 2),
            firing is Firing.SINGLE,
        )
        self._is_plain = firing is Firing.SINGLE and not timed and len(self.spontaneous) == len(order)
        #: What each label stands for.
        self.steps = [Step(0, (INTERNAL,)), *(Step(0, (each.name,)) for each in (order if self._is_plain else ()))]
        self._labels: dict[bytes, int] = {}
        self.initial = self.layout.pack(place.tokens for place in self.places)
        self.effort = (1 if self._is_plain else 8) * (len(module.arcs) + 1)

    def expand(self, states: Array, first: int, last: int, room: Successors) -> tuple[int, int]:
        effort = min(last - first, len(room.labels)) * self.effort
        if self._is_plain:
            reached, edges, self._overflowing = _fire_each(effort, self._tables, states, first, last, room)
        else:
            sets = np.zeros((len(room.labels), 2 + len(self.transitions) // 62), np.int64)
            reached, edges, self._overflowing = _fire_steps(effort, self._tables, states, first, last, room, sets)
            rows, places = np.unique(sets[:edges].view(f"V{sets.shape[1] * 8}").ravel(), return_inverse=True)
            room.labels[:edges] = np.array([self._label(each.tobytes()) for each in rows], np.int32)[places]
        if self._overflowing >= 0:
            raise TooNarrow
        return int(reached), int(edges)

    def _label(self, row: bytes) -> int:
        if row not in self._labels:
            wait, *words = np.frombuffer(row, np.int64).tolist()
            names = (each.name for n, each in enumerate(self.transitions) if words[n // 62] >> n % 62 & 1)
            self._labels[row] = len(self.steps)
            self.steps.append(Step(wait, tuple(names)))
        return self._labels[row]

    def widen(self, states: Array) -> Array:
        place, old = int(self._overflowing), self.layout
        if self._largest[place] >= nces.MAX_NUMBER:
            raise LimitError(
                error(self.places[place], f"'{self.places[place].name}' gets more than {nces.MAX_NUMBER} tokens")
            )
        bits = self._largest[place].bit_length()
        self._largest[place] = min(2 ** (bits + 1 + bits // 4) - 1, nces.MAX_NUMBER)
        self.layout = Layout(self._largest)
        self._tables = self._tables._replace(fields=self.layout.fields)
        wider = np.zeros((len(states), self.layout.words), np.int64)
        for field, (word, shift, _) in enumerate(self.layout.fields):
            wider[:, word] |= old.column(states, field) << shift
        return wider

    def explain_size(self, states: Array) -> str:
        """The places that have more tokens in the later half of the search than ever in the first."""
        columns = (self.layout.column(states, field) for field in range(len(self.places)))
        peaks = ((each[: len(each) // 2 + 1].max(), each.max()) for each in columns)
        growing = [place.name for place, (early, late) in zip(self.places, peaks, strict=True) if late > max(early, 1)]
        return f"; still growing: {listing(growing)}" if growing else ""

    def marking(self, state: Array) -> dict[str, int]:
        return {
            place.name: tokens for n, place in enumerate(self.places) if (tokens := int(self.layout.column(state, n)))
        }


@Kernel
def _fire_each(t: _Tables, states: Array, first: int, last: int, room: Successors) -> tuple[int, int, int]:
    """A plain net, one transition at a time. The last result is a place whose field is too narrow, or -1."""
    fields, targets, needs, changes, count = t.fields, room.targets, t.needs, t.changes, 0
    tokens = np.empty(len(fields), np.int64)
    for state in range(first, last):
        if count + len(t.signals) > len(room.labels):
            return state, count, -1
        for place in range(len(fields)):
            tokens[place] = states[state, fields[place, 0]] >> fields[place, 1] & fields[place, 2]
        for transition in range(len(t.signals)):
            arc, end = t.need_starts[transition], t.need_starts[transition + 1]
            while arc < end and tokens[needs[arc, 0]] >= needs[arc, 1]:
                arc += 1
            if arc == end:
                for word in range(states.shape[1]):
                    targets[count, word] = states[state, word]
                for arc in range(t.change_starts[transition], t.change_starts[transition + 1]):
                    place = changes[arc, 0]
                    if tokens[place] + changes[arc, 1] > fields[place, 2]:
                        return state, 0, place
                    targets[count, fields[place, 0]] += changes[arc, 1] << fields[place, 1]
                room.sources[count], room.labels[count] = state, transition + 1
                count += 1
    return last, count, -1


@helper
def _window(t: _Tables, now: Array, transition: Any) -> tuple[int, int]:
    """After how little and how much waiting a transition is enabled on its own."""
    low, high = 0, _NEVER
    for arc in range(t.need_starts[transition], t.need_starts[transition + 1]):
        if now[t.needs[arc, 0]] < t.needs[arc, 1]:
            return 0, -1
    for arc in range(t.time_starts[transition], t.time_starts[transition + 1]):
        low, high = max(low, t.times[arc, 1] - now[t.times[arc, 0]]), min(high, t.times[arc, 2] - now[t.times[arc, 0]])
    return low, high


@helper
def _can_join(t: _Tables, left: Array, status: Array, transition: Any) -> bool:
    signals = 0
    for arc in range(t.source_starts[transition], t.source_starts[transition + 1]):
        signals += status[t.sources[arc]] == _IN
    fits = signals >= t.signals[transition]
    for arc in range(t.need_starts[transition], t.need_starts[transition + 1]):
        fits = fits and left[t.needs[arc, 0]] >= t.needs[arc, 2]
    return bool(fits)


@helper
def _take(t: _Tables, left: Array, transition: Any, times: int) -> None:
    for arc in range(t.need_starts[transition], t.need_starts[transition + 1]):
        left[t.needs[arc, 0]] -= times * t.needs[arc, 2]


@Kernel
def _fire_steps(
    t: _Tables, states: Array, first: int, last: int, room: Successors, sets: Array
) -> tuple[int, int, int]:
    """Each transition that can join is tried in the step, and then out of it. `sets` gets the wait and the members."""
    size, places, count = len(t.signals), len(t.fields) - len(t.clocks), 0
    now, left, after = (
        np.empty(len(t.fields), np.int64),
        np.empty(len(t.fields), np.int64),
        np.empty(len(t.fields), np.int64),
    )
    ready, stack, status = np.empty(size, np.int64), np.empty(size, np.int64), np.zeros(size, np.int64)
    touched = np.zeros(len(t.fields), np.bool_)
    for state in range(first, last):
        before, wait, enabled, depth, members = count, _NEVER, 0, 0, 0
        for field in range(len(t.fields)):
            now[field] = left[field] = get(t.fields, states, state, field)
        for transition in range(size):
            low, high = _window(t, now, transition)
            if t.signals[transition] == 0 and low <= high:
                wait = min(wait, low)
        for transition in range(size if wait < _NEVER else 0):
            low, high = _window(t, now, transition)
            if low <= wait <= high:
                ready[enabled] = transition
                enabled += 1
        while enabled:
            chosen, is_maximal = -1, True
            for transition in ready[:enabled]:
                is_forced = t.signals[transition] > 0
                if (
                    status[transition] != _IN
                    and (is_forced or not (t.is_single and members))
                    and _can_join(t, left, status, transition)
                ):
                    if status[transition] == _FREE:
                        chosen = transition
                        break
                    is_maximal = is_maximal and not is_forced
            if chosen >= 0:
                stack[depth], status[chosen], depth, members = chosen, _IN, depth + 1, members + 1
                _take(t, left, chosen, 1)
                continue
            if members and is_maximal:
                if count == len(room.labels):
                    return state, before, -1
                for field in range(len(t.fields)):
                    after[field], touched[field] = now[field], False
                for transition in stack[:depth]:
                    if status[transition] == _IN:
                        sets[count, 1 + transition // 62] |= 1 << transition % 62
                        for arc in range(t.change_starts[transition], t.change_starts[transition + 1]):
                            after[t.changes[arc, 0]] += t.changes[arc, 1]
                            touched[t.changes[arc, 0]] = True
                for clock in range(len(t.clocks)):
                    is_kept = after[t.clocks[clock, 0]] > 0 and not touched[t.clocks[clock, 0]]
                    after[places + clock] = min(now[places + clock] + wait, t.clocks[clock, 1]) if is_kept else 0
                copy_row(states, state, room.targets, count)
                for field in range(len(t.fields)):
                    if after[field] > t.fields[field, 2]:
                        return state, 0, field
                    put(t.fields, room.targets, count, field, after[field])
                room.sources[count], sets[count, 0] = state, wait
                count += 1
            while depth and not (status[stack[depth - 1]] == _IN and t.is_optional[stack[depth - 1]]):
                depth -= 1
                if status[stack[depth]] == _IN:
                    members -= 1
                    _take(t, left, stack[depth], -1)
                status[stack[depth]] = _FREE
            if not depth:
                break
            status[stack[depth - 1]], members = _OUT, members - 1
            _take(t, left, stack[depth - 1], -1)
    return last, count, -1
