"""Processes in parallel, which move together where a synchronisation vector says so."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...metamodels.lts import Array, Graph
from .kernels import Kernel
from .packing import Layout, copy_row, get, lists, put
from .search import Semantics, Successors


class Vector(NamedTuple):
    """A step of the whole, in which each of some processes takes an edge with a label of its own."""

    label: int
    parts: tuple[tuple[int, int], ...]


class _Tables(NamedTuple):
    fields: Array
    #: The edges of local state `s` of process `p` are in the list `bases[p] + s`, as (vector, target), by vector.
    bases: Array
    edge_starts: Array
    edges: Array
    #: The processes of each vector. The first one leads.
    member_starts: Array
    members: Array
    labels: Array


class Parallel(Semantics):
    def __init__(self, processes: Sequence[Graph], vectors: Sequence[Vector]) -> None:
        layout = Layout(graph.states - 1 for graph in processes)
        taking: dict[tuple[int, int], list[int]] = defaultdict(list)
        for number, vector in enumerate(vectors):
            for part in vector.parts:
                taking[part].append(number)
        rows: list[list[tuple[int, int]]] = []
        bases = []
        for process, graph in enumerate(processes):
            bases.append(len(rows))
            rows += [[] for _ in range(graph.states)]
            for source, label, target in zip(*(column.tolist() for column in graph[1:4]), strict=True):
                rows[bases[-1] + source] += [(vector, target) for vector in taking[process, label]]
        self._tables = _Tables(
            layout.fields,
            np.array(bases, np.int64),
            *lists(map(sorted, rows), 2),
            *lists([process for process, _ in vector.parts] for vector in vectors),
            np.array([vector.label for vector in vectors], np.int64),
        )
        self.initial, self.effort = layout.pack([]), 3 * len(processes)

    def expand(self, states: Array, first: int, last: int, room: Successors) -> tuple[int, int]:
        reached, edges = _expand(
            min(last - first, len(room.labels)) * self.effort, self._tables, states, first, last, room
        )
        return int(reached), int(edges)


@Kernel
def _expand(t: _Tables, states: Array, first: int, last: int, room: Successors) -> tuple[int, int]:
    processes, count = len(t.bases), 0
    # For each member of a vector: its first and last matching edge, and the one that is chosen now.
    low, high, chosen = np.empty(processes, np.int64), np.empty(processes, np.int64), np.empty(processes, np.int64)
    for state in range(first, last):
        before = count
        for leader in range(processes):
            row = t.bases[leader] + get(t.fields, states, state, leader)
            for edge in range(t.edge_starts[row], t.edge_starts[row + 1]):
                vector = t.edges[edge, 0]
                start = t.member_starts[vector]
                size = t.member_starts[vector + 1] - start
                if t.members[start] != leader:
                    continue
                low[0], high[0], chosen[0] = edge, edge + 1, edge
                ready = 1
                while ready < size:
                    member = t.members[start + ready]
                    own = t.bases[member] + get(t.fields, states, state, member)
                    place, end = t.edge_starts[own], t.edge_starts[own + 1]
                    while place < end and t.edges[place, 0] < vector:
                        place += 1
                    low[ready] = chosen[ready] = place
                    while place < end and t.edges[place, 0] == vector:
                        place += 1
                    high[ready] = place
                    if place == low[ready]:
                        break
                    ready += 1
                while ready == size:  # every combination, counted like an odometer
                    if count == len(room.labels):
                        return state, before
                    copy_row(states, state, room.targets, count)
                    for part in range(size):
                        put(t.fields, room.targets, count, t.members[start + part], t.edges[chosen[part], 1])
                    room.sources[count], room.labels[count] = state, t.labels[vector]
                    count += 1
                    part = size - 1
                    while part >= 0 and chosen[part] + 1 == high[part]:
                        chosen[part] = low[part]
                        part -= 1
                    if part < 0:
                        break
                    chosen[part] += 1
    return last, count
