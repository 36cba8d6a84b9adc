"""Checking CTL on a graph. A path goes on for ever, or to a state that has no step which may be followed."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import cache, reduce

import numpy as np

from ...metamodels import ctl
from ...metamodels.lts import Array, Graph
from ..statespace.paths import can_reach, components, shortest_path

#: In a run, where the part begins that repeats for ever.
LOOP = -1

_COMPARISONS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_DUALS = {"AX": "EX", "AG": "EF", "AF": "EG"}


def endless(graph: Graph, inside: Array) -> tuple[Graph, Array, Array]:
    """The edges between the states `inside`; those of these states where a path ends; and those on a cycle."""
    within = graph.select(inside[graph.sources] & inside[graph.targets])
    numbers, is_cyclic = components(within), np.zeros(graph.states, bool)
    is_cyclic[within.sources[numbers[within.sources] == numbers[within.targets]]] = True
    return within, inside & (np.bincount(graph.sources, minlength=graph.states) == 0), is_cyclic


def staying(graph: Graph, inside: Array, state: int) -> list[int] | None:
    """The labels of a whole path from a state that stays inside, if there is one."""
    within, ends, is_cyclic = endless(graph, inside)
    if not can_reach(within, ends | is_cyclic)[state]:
        return None
    labels, state = shortest_path(within, state, ends | is_cyclic)
    if ends[state]:
        return labels
    home = np.arange(graph.states) == state
    edge = np.flatnonzero((within.sources == state) & can_reach(within, home)[within.targets])[0]
    return [*labels, LOOP, int(within.labels[edge]), *shortest_path(within, int(within.targets[edge]), home)[0]]


class Checker:
    """`tokens` gives a place's tokens in each state, and `fires` whether a transition is in each label."""

    def __init__(
        self, graph: Graph, tokens: Callable[[str, ctl.Formula], Array], fires: Callable[[str, ctl.Formula], Array]
    ) -> None:
        self.graph, self._tokens, self._fires = graph, tokens, fires
        self.holds: Callable[[ctl.Formula], Array] = cache(lambda formula: self._value(formula, False))

    def _value(self, formula: ctl.Formula, of_steps: bool) -> Array:
        graph = self.graph
        if isinstance(formula, ctl.Word):
            if formula.name.upper() in ("TRUE", "FALSE"):
                return np.full(graph.edges if of_steps else graph.states, formula.name.upper() == "TRUE")
            if formula.name.upper() == "DEADLOCK" and not of_steps:
                return np.equal(np.bincount(graph.sources, minlength=graph.states), 0)
            return (
                self._fires(formula.name, formula)[graph.labels]
                if of_steps
                else self._tokens(formula.name, formula) > 0
            )
        if isinstance(formula, ctl.Tokens):
            return np.asarray(
                _COMPARISONS[formula.comparison](
                    sum(self._tokens(each, formula) for each in formula.places), formula.number
                )
            )
        if isinstance(formula, ctl.Connective):
            parts = [self._value(each, True) if of_steps else self.holds(each) for each in formula.operands]
            parts[0] = ~parts[0] if formula.operator in ("NOT", "IMPLIES") else parts[0]
            return reduce(operator.and_ if formula.operator == "AND" else operator.or_, parts)
        assert isinstance(formula, ctl.Temporal)
        found = reduce(operator.or_, (self._exists(*each) for each in self._existential(formula)))
        return ~found if formula.operator[0] == "A" else found

    def _existential(self, formula: ctl.Temporal) -> list[tuple[str, Graph, Array]]:
        """The kinds of path that bear out a formula with E, or refute one with A, with their edges and states."""
        graph = self.graph.select(self._value(formula.steps, True)) if formula.steps else self.graph
        first, last = (self.holds(formula.operands[each]) for each in (0, -1))
        if formula.operator == "EU":
            return [("EF", graph.select(first[graph.sources]), last)]
        if formula.operator == "AU":
            return [("EF", graph.select(~last[graph.sources]), ~first & ~last), ("EG", graph, ~last)]
        return [
            (_DUALS[formula.operator], graph, ~first)
            if formula.operator in _DUALS
            else (formula.operator, graph, first)
        ]

    @staticmethod
    def _exists(kind: str, graph: Graph, states: Array) -> Array:
        if kind == "EX":
            return np.bincount(graph.sources[states[graph.targets]], minlength=graph.states) > 0
        if kind == "EF":
            return can_reach(graph, states)
        within, ends, is_cyclic = endless(graph, states)
        return can_reach(within, ends | is_cyclic)

    def reason(self, formula: ctl.Formula, state: int) -> list[int] | None:
        """A run from a state that shows why a formula has its value there, if one run can."""
        value = bool(self.holds(formula)[state])
        if isinstance(formula, ctl.Connective):
            needed = [
                value != (formula.operator in ("NOT", "IMPLIES") and place == 0)
                for place in range(len(formula.operands))
            ]
            runs = [
                self.reason(each, state)
                for each, own in zip(formula.operands, needed, strict=True)
                if self.holds(each)[state] == own
            ]
            return max((each for each in runs if each is not None), key=len, default=None)
        if not isinstance(formula, ctl.Temporal):
            return []
        if value == (formula.operator[0] == "A"):
            return None
        kind, graph, states = next(each for each in self._existential(formula) if self._exists(*each)[state])
        if kind == "EG":
            return staying(graph, states, state)
        if kind == "EX":
            edge = np.flatnonzero((graph.sources == state) & states[graph.targets])[0]
            labels, state = [int(graph.labels[edge])], int(graph.targets[edge])
        else:
            labels, state = shortest_path(graph, state, states)
        return labels + (self.reason(formula.operands[-1], state) or [])
