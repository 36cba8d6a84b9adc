"""Probabilities from runs: Algorithm 1 of the probabilistic paper, corrected to count first and divide last."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence

import numpy as np

from ..core.diagnostics import ModelError, Report, listing, refusal, suggestion
from ..metamodels.lts import TAU, Alphabet, Array, Graph, Lts
from ..metamodels.traces import EventTrace
from .statespace.subsets import Subsets


class Runs:
    """Traces as the numbers of a model's labels. Actions that are `ignored` are no part of the model."""

    def __init__(
        self, traces: Sequence[EventTrace], lts: Lts, ignored: Callable[[str], bool] = lambda _: False
    ) -> None:
        self.traces, self.lts, self.ignored = traces, lts, ignored
        self._alphabet = Alphabet(lts.labels, lts.spellings)

    def labels(self, trace: EventTrace) -> Iterator[tuple[int, str, int]]:
        """Each action's line, name and label, which is -1 if the model has none such."""
        numbers: dict[str, int] = {}
        for line, _, action in trace.occurrences():
            if action is not None:
                name = action.name
                if name not in numbers:
                    numbers[name] = self._number(name, trace, line)
                if numbers[name] != TAU:
                    yield line, name, numbers[name]

    def _number(self, name: str, trace: EventTrace, line: int) -> int:
        found = self._alphabet.find(name)
        if len(found) > 1:
            raise refusal(trace.line(line), f"'{name}' could be {' or '.join(self.lts.labels[each] for each in found)}")
        return found[0] if found else TAU if self.ignored(name) else -1

    def not_allowed(self, trace: EventTrace, line: int, name: str, label: int, possible: Collection[int]) -> ModelError:
        choices = listing((self.lts.spelling(each) for each in possible), 20) or "nothing"
        hint = suggestion(name, self._alphabet.known) if label < 0 else ""
        return refusal(trace.line(line), f"the model does not allow {name} here; possible: {choices}{hint}")


def count_edges(graph: Graph, runs: Runs) -> Array:
    """How often the runs take each edge of an ordered, deterministic graph."""
    counts = np.zeros(graph.edges, np.int64)
    starts, labels, targets, taken = graph.starts().data, graph.labels.data, graph.targets.data, counts.data
    for trace in runs.traces:
        state = 0
        for line, name, label in runs.labels(trace):
            first, end = starts[state], starts[state + 1]
            edge = bisect_left(labels, label, first, end)
            if edge == end or labels[edge] != label:
                raise runs.not_allowed(trace, line, name, label, labels[first:end].tolist())
            taken[edge] += 1
            state = targets[edge]
    return counts


def follow(subsets: Subsets, runs: Runs) -> tuple[Graph, Array]:
    """The same for a model that is too large to build: the edges that the runs take, and how often."""
    counts: Counter[tuple[int, int]] = Counter()
    targets: dict[tuple[int, int], int] = {}
    for trace in runs.traces:
        state = 0
        for line, name, label in runs.labels(trace):
            if (state, label) not in targets:
                moves = subsets.moves(state)
                if label not in moves:
                    raise runs.not_allowed(trace, line, name, label, moves)
                targets[state, label] = subsets.number(moves[label])
            counts[state, label] += 1
            state = targets[state, label]
    edges = sorted(counts)
    return Graph.of(len(subsets.sets), ((*edge, targets[edge]) for edge in edges)), np.array(
        [counts[edge] for edge in edges], np.int64
    )


def estimated(graph: Graph, counts: Array, smoothing: float, report: Report, *, is_whole: bool = True) -> Graph:
    """Each edge's share of the departures from its state. With no smoothing, only what was visited is kept."""
    if not counts.any():
        raise refusal(None, "the traces have no action, so there is nothing to estimate from")
    is_visited = np.zeros(graph.states, bool)
    is_visited[0] = is_visited[graph.targets[counts > 0]] = True
    of_states, of_edges = (f" of {graph.states}", f" of {graph.edges}") if is_whole else ("", "")
    visited, taken = is_visited.sum(), (counts > 0).sum()
    report.note(None, f"coverage: the traces visit {visited}{of_states} states and {taken}{of_edges} transitions")
    weights = counts + smoothing
    graph = graph._replace(probabilities=weights)
    if not smoothing:
        graph = graph.select(counts > 0).renumbered((np.cumsum(is_visited) - 1).astype(np.int32), int(is_visited.sum()))
    assert graph.probabilities is not None
    departures = np.bincount(graph.sources, graph.probabilities, graph.states)
    ends = np.flatnonzero(departures == 0).astype(np.int32)
    if len(ends):
        report.note(None, f"states that were never left, and got a self-loop labelled i: {len(ends)}")
    columns = (graph.sources, graph.labels, graph.targets, graph.probabilities / departures[graph.sources])
    loops: tuple[Array, ...] = (ends, np.full(len(ends), TAU, np.int32), ends, np.ones(len(ends)))
    return Graph(graph.states, *(np.concatenate(pair) for pair in zip(columns, loops, strict=True))).ordered()
