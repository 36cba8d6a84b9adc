"""Evaluating state formulas on all states at once, and explaining a violation by a run."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache, cached_property

import numpy as np

from ...core.diagnostics import Report
from ...core.tree import instances
from ...core.verdicts import Finding, Verdict
from ...metamodels import mcl
from ...metamodels.lts import TAU, Array, Graph, Lts
from ...metamodels.mcl import Comparison, Connective
from ..statespace.paths import can_reach, components, shortest_path
from ..statespace.search import Limits
from .markov import PRECISION, long_run_shares, reach_probabilities
from .regular import Automaton, Paths, connect

Bindings = Mapping[str, Array]
#: As in CADP, two probabilities that are this near are equal.
EPSILON = 1e-6
_LONGEST_UNFOLDING = 10_000


class _Undefined(Exception):
    """A long-run share does not exist."""


def trace_lines(lts: Lts, labels: list[int]) -> list[str]:
    return [lts.spelling(label) for label in labels if label != TAU]


class Checker:
    def __init__(self, lts: Lts, limits: Limits, report: Report) -> None:
        """Every state of the model must be reachable."""
        self.lts, self.graph, self.limits, self.report = lts, lts.graph, limits, report
        self.paths = Paths(lts, report)
        self._closed: dict[mcl.Formula, Array] = {}
        self._product = cache(self._make_product)
        self._measure = cache(self._make_measure)
        self._is_closed = cache(lambda formula: not instances(formula, mcl.Variable))

    def check(self, checked: mcl.Property) -> Finding:
        formula = checked.formula
        try:
            holds = self.states(formula, {})[0]
        except _Undefined:
            cause = (
                "a run can end in states with none of the actions, such as the last state of a trace; try --smoothing"
            )
            return Finding(checked.name, Verdict.UNKNOWN, f"the long-run share is not defined: {cause}")
        value = float(self._measure(formula)[0]) if isinstance(formula, mcl.Measure) else None
        if holds:
            return Finding(checked.name, Verdict.HOLDS, value=value)
        labels, last, state = self._explain(formula)
        if isinstance(last, mcl.Measure):
            value = float(self._measure(last)[state])
        detail = "the end of this run can repeat for ever" if isinstance(last, mcl.Looping) and labels else ""
        return Finding(checked.name, Verdict.VIOLATED, detail, value, trace_lines(self.lts, labels) if labels else None)

    def states(self, formula: mcl.Formula, bindings: Bindings) -> Array:
        """Where a formula holds."""
        if formula in self._closed:
            return self._closed[formula]
        found = self._evaluate(formula, bindings)
        if not bindings or self._is_closed(formula):
            self._closed[formula] = found
        return found

    def _evaluate(self, formula: mcl.Formula, bindings: Bindings) -> Array:
        size = self.graph.states
        match formula:
            case mcl.Constant():
                return np.full(size, formula.value)
            case mcl.Variable():
                return bindings[formula.name]
            case mcl.Logic():
                return connect(formula.connective, [self.states(each, bindings) for each in formula.operands])
            case mcl.Modality():
                goal = self.states(formula.then, bindings) ^ formula.is_box
                return self._can_follow(formula.path, goal) ^ formula.is_box
            case mcl.Looping():
                product, is_cyclic = self._loops(formula.path)
                return can_reach(product, is_cyclic)[:size] ^ formula.is_box
            case mcl.FixedPoint():
                return self._approximations(formula, bindings)[0]
        assert isinstance(formula, mcl.Measure)
        return _compared(self._measure(formula), formula)

    def _can_follow(self, path: mcl.Regular, goal: Array) -> Array:
        automaton, product = self._product(path, False)
        if not isinstance(path, mcl.Actions) or automaton.size > 2:
            return can_reach(product, np.outer(automaton.accepting, goal).ravel())[: len(goal)]
        found = np.zeros(len(goal), bool)  # one step, as inside most fixed points, needs no search
        found[product.sources[goal[product.targets - len(goal)]]] = True
        return found

    def _approximations(self, formula: mcl.FixedPoint, bindings: Bindings) -> tuple[Array, Array]:
        """The fixed point, and the round in which each state left its first value."""
        current, rounds = np.full(self.graph.states, formula.is_greatest), np.zeros(self.graph.states, np.int32)
        for number in range(1, self.graph.states + 2):
            following = self.states(formula.body, {**bindings, formula.name: current})
            if not (changed := following != current).any():
                break
            current, rounds[changed] = following, number
            self.report.progress(f"fixed point {formula.name}: round {number:,}")
        return current, rounds

    def _make_product(self, path: mcl.Regular, is_random: bool) -> tuple[Automaton, Graph]:
        """State `s` with the automaton in `q` is state `q * states + s`."""
        automaton = self.paths.deterministic(path) if is_random else self.paths.automaton(path)
        graph, size = self._chain if is_random else self.graph._replace(probabilities=None), self.graph.states
        counts = np.bincount(graph.labels, minlength=len(self.lts.labels))
        edges = sum(int(counts[mask].sum()) for _, mask, _ in automaton.moves)
        self.limits.check(automaton.size * size, 60 * edges + 40 * automaton.size * size, path.location)
        parts = [graph.select(np.zeros(graph.edges, bool))]
        for source, mask, target in automaton.moves:
            part = graph.select(mask[graph.labels])
            parts.append(part._replace(sources=part.sources + source * size, targets=part.targets + target * size))
        columns = (np.concatenate([part[column] for part in parts]) for column in range(1, 5 if is_random else 4))
        return automaton, Graph(automaton.size * size, *columns)

    def _loops(self, path: mcl.Regular) -> tuple[Graph, Array]:
        """The product in which the path starts anew at its end, and the ends that lie on a cycle."""
        automaton, product = self._product(path, False)
        ends = np.flatnonzero(np.repeat(automaton.accepting, self.graph.states)).astype(np.int32)
        starts = ends % self.graph.states
        columns = zip(product[1:4], (ends, np.full(len(ends), TAU, np.int32), starts), strict=True)
        restarting = Graph(product.states, *map(np.concatenate, columns))
        component, is_cyclic = components(restarting), np.zeros(product.states, bool)
        is_cyclic[ends] = component[ends] == component[starts]
        return restarting, is_cyclic

    @cached_property
    def _chain(self) -> Graph:
        graph = self.graph
        if graph.probabilities is not None:
            return graph
        self.report.warn(
            self.lts, "the model has no probabilities, so each transition of a state counts as equally likely"
        )
        return graph._replace(probabilities=1 / np.bincount(graph.sources)[graph.sources])

    def _make_measure(self, formula: mcl.Measure) -> Array:
        if isinstance(formula, mcl.Probability):
            automaton, product = self._product(formula.path, True)
            size = self.graph.states
            degrees = np.tile(np.bincount(self.graph.sources, minlength=size), automaton.size)
            return reach_probabilities(product, np.repeat(automaton.accepting, size), degrees)[:size]
        assert isinstance(formula, mcl.Share)
        among = self.paths.actions(formula.among) if formula.among else np.arange(len(self.lts.labels)) != TAU
        shares = long_run_shares(
            self._chain, self.paths.actions(formula.actions)[self.graph.labels], among[self.graph.labels]
        )
        if np.isnan(shares[0]):  # which it is if any state's is
            raise _Undefined
        return shares

    def _explain(self, formula: mcl.Formula) -> tuple[list[int], mcl.Formula, int]:
        """Follow the reasons why a formula fails, for as long as they are one run. Also gives where that ends."""
        labels: list[int] = []
        state, value = 0, False
        bindings: dict[str, Array] = {}
        binders: dict[str, tuple[mcl.FixedPoint, Array]] = {}
        for _ in range(_LONGEST_UNFOLDING):
            if isinstance(formula, mcl.Logic):
                formula, value = self._reason(formula, state, bindings)
            elif isinstance(formula, mcl.Modality) and formula.is_box != value:
                automaton, product = self._product(formula.path, False)
                goal = np.outer(automaton.accepting, self.states(formula.then, bindings) == value).ravel()
                steps, end = shortest_path(product, state, goal)
                labels, state, formula = labels + steps, end % self.graph.states, formula.then
            elif isinstance(formula, mcl.FixedPoint) and formula.is_greatest != value:
                binders[formula.name] = formula, self._approximations(formula, bindings)[1]
                formula = mcl.Variable(name=formula.name)
            elif isinstance(formula, mcl.Variable):
                binder, rounds = binders[formula.name]  # each unfolding goes to an earlier round, and so ends
                bindings[formula.name] = ((rounds > 0) & (rounds < rounds[state])) ^ binder.is_greatest
                formula = binder.body
            else:
                break
        if isinstance(formula, mcl.Looping) and formula.is_box != value:
            product, is_cyclic = self._loops(formula.path)
            steps, end = shortest_path(product, state, is_cyclic)
            labels += steps + shortest_path(product, end % self.graph.states, np.arange(product.states) == end)[0]
        return labels, formula, state

    def _reason(self, formula: mcl.Logic, state: int, bindings: Bindings) -> tuple[mcl.Formula, bool]:
        """The operand to go on with: one that decides the value alone, or else the last."""
        values = [(each, bool(self.states(each, bindings)[state])) for each in formula.operands]
        deciding = {Connective.AND: False, Connective.OR: True}.get(formula.connective)
        return next((pair for pair in values if pair[1] == deciding), values[-1])


def _compared(values: Array, measure: mcl.Measure) -> Array:
    """0 and 1 are exact for a probability, so they are compared exactly."""
    is_exact = measure.bound in (0, 1) and isinstance(measure, mcl.Probability)
    slack = 0 if is_exact else EPSILON if measure.comparison in (Comparison.EQ, Comparison.NE) else 10 * PRECISION
    below, above = values < measure.bound - slack, values > measure.bound + slack
    outcomes = {"LT": below, "LE": ~above, "GT": above, "GE": ~below, "EQ": ~(below | above), "NE": below | above}
    return outcomes[measure.comparison.name] if measure.comparison else np.ones(len(values), bool)
