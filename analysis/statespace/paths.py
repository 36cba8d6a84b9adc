"""Reachability and shortest paths in a graph that is already in arrays."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...metamodels.lts import TAU, Array, Graph

# An internal step is as good as free, so that the shortest path is that with the fewest actions to show.
_INTERNAL_WEIGHT = 1e-9


def matrix(size: int, rows: Array, columns: Array, values: Array | None = None) -> Any:
    """A sparse square matrix, in which values at one place add up."""
    return sparse.csr_array((np.ones(len(rows)) if values is None else values, (rows, columns)), shape=(size, size))


def can_reach(graph: Graph, goal: Array) -> Array:
    """For each state, whether a path leads from it to one of the goal."""
    goals, extra = np.flatnonzero(goal), graph.states
    backward = matrix(
        extra + 1, np.concatenate([graph.targets, np.full(len(goals), extra)]), np.concatenate([graph.sources, goals])
    )
    found = np.zeros(extra + 1, bool)
    found[csgraph.breadth_first_order(backward, extra, return_predecessors=False)] = True
    return found[:extra]


def components(graph: Graph) -> Array:
    """The number of each state's strongly connected component."""
    numbers: Array = csgraph.connected_components(
        matrix(graph.states, graph.sources, graph.targets), connection="strong"
    )[1]
    return numbers


def shortest_path(graph: Graph, start: int, goal: Array) -> tuple[list[int], int]:
    """The labels of a shortest path to a state of the goal, which must be reachable, and that state."""
    keys = graph.sources.astype(np.int64) * graph.states + graph.targets
    order = np.lexsort((graph.labels, keys))  # of parallel edges the first counts, and an internal one is first
    keys, firsts = np.unique(keys[order], return_index=True)
    graph = graph.select(order[firsts])
    weights = matrix(graph.states, graph.sources, graph.targets, np.where(graph.labels == TAU, _INTERNAL_WEIGHT, 1.0))
    distances, before = csgraph.dijkstra(weights, indices=start, return_predecessors=True)
    states = [int(np.where(goal, distances, np.inf).argmin())]
    while states[-1] != start:
        states.append(int(before[states[-1]]))
    along = np.array(states[::-1], np.int64)
    return graph.labels[np.searchsorted(keys, along[:-1] * graph.states + along[1:])].tolist(), states[0]
