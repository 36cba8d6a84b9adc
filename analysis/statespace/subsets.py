"""Determinising: the sets of states that a sequence of visible actions can lead to."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import lru_cache

import numpy as np

from ...core.diagnostics import Report
from ...metamodels.lts import TAU, Graph
from .reduction import minimised
from .search import Limits

Edges = Callable[[int], Iterable[tuple[int, int]]]


class Subsets:
    """A deterministic graph that is built as far as it is asked for. `edges` gives a state's labels and targets."""

    def __init__(self, edges: Edges, limits: Limits) -> None:
        self._edges, self._limits = lru_cache(maxsize=2**18)(lambda state: list(edges(state))), limits
        self.sets: list[frozenset[int]] = []
        self._numbers: dict[frozenset[int], int] = {}
        self._members = 0
        self.number([0])

    def number(self, states: Iterable[int]) -> int:
        """The number of the set of some states and all that internal steps lead to."""
        found = set(states)
        pending = list(found)
        for state in pending:
            new = {target for label, target in self._edges(state) if label == TAU} - found
            found |= new
            pending += new
        closed = frozenset(found)
        if closed not in self._numbers:
            self._numbers[closed] = len(self.sets)
            self.sets.append(closed)
            self._members += len(closed)
            self._limits.check(len(self.sets), 300 * len(self.sets) + 60 * self._members, None)
        return self._numbers[closed]

    def moves(self, number: int) -> dict[int, list[int]]:
        """For each visible label, the states that it leads to."""
        found = defaultdict(list)
        for state in self.sets[number]:
            for label, target in self._edges(state):
                if label != TAU:
                    found[label].append(target)
        return dict(sorted(found.items()))


def edges_of(graph: Graph) -> Edges:
    """Of an ordered graph."""
    starts, labels, targets = graph.starts().data, graph.labels.data, graph.targets.data
    return lambda s: zip(labels[starts[s] : starts[s + 1]], targets[starts[s] : starts[s + 1]], strict=True)


def is_deterministic(graph: Graph) -> bool:
    """Of an ordered graph: it has no internal step, and no state has a label twice."""
    return not (graph.labels == TAU).any() and not ((np.diff(graph.sources) == 0) & (np.diff(graph.labels) == 0)).any()


def weak_trace_minimised(graph: Graph, limits: Limits, report: Report) -> Graph:
    """The smallest deterministic graph with the same sequences of visible actions."""
    graph = minimised(graph, branching=True)
    if is_deterministic(graph):
        return graph
    subsets, edges = Subsets(edges_of(graph), limits), []
    for source, _ in enumerate(subsets.sets):  # the list grows
        edges += [(source, label, subsets.number(targets)) for label, targets in subsets.moves(source).items()]
        report.progress(f"determinising: {len(subsets.sets):,} states")
    return minimised(Graph.of(len(subsets.sets), edges), branching=False)
