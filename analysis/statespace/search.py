"""Breadth-first search of any semantics that can expand packed states."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.diagnostics import LimitError, Position, Report, error
from ...core.options import option
from ...metamodels.lts import Array, Graph
from .kernels import Kernel, mixed
from .packing import copy_row

MAX_STATES = 100_000_000
_BATCH_WORDS = 2**16


@dataclass(frozen=True)
class Limits:
    max_states: int = option(MAX_STATES, "Stop with exit status 3 past this many states.", metavar="N", minimum=1)
    max_memory: int | None = option(
        None, "The same past this many MB; half the memory by default.", metavar="MB", minimum=1
    )

    @property
    def bytes(self) -> int:
        if self.max_memory:
            return self.max_memory * 2**20
        with suppress(AttributeError, ValueError, OSError):
            return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
        return 2**32

    def check(self, states: int, size: int, where: Position | None, cause: str = "") -> None:
        if states > min(self.max_states, 2**31 - 2):
            raise LimitError(error(where, f"there are more than {self.max_states} states (--max-states){cause}"))
        if size > self.bytes:
            raise LimitError(
                error(where, f"{states} states need more than {self.bytes // 2**20} MB (--max-memory){cause}")
            )


class Successors(NamedTuple):
    """Room for a batch of edges: the number of each source, the label, and the packed target."""

    sources: Array
    labels: Array
    targets: Array

    @classmethod
    def room(cls, size: int, words: int) -> Successors:
        return cls(np.empty(size, np.int32), np.empty(size, np.int32), np.empty((size, words), np.int64))


class Semantics(ABC):
    initial: Array
    where: Position | None = None
    #: About how many inner steps expanding one state takes.
    effort = 1

    @abstractmethod
    def expand(self, states: Array, first: int, last: int, room: Successors) -> tuple[int, int]:
        """Write the edges of the states from `first` on, for as long as there is room for all of a state's.

        Returns the first state that was left, and the number of edges. May raise `TooNarrow`.
        """

    def widen(self, states: Array) -> Array:
        """After `TooNarrow`: make more room in a state, and return the given states in the new layout."""
        raise NotImplementedError

    def explain_size(self, states: Array) -> str:
        """What to add to the message when a limit is reached."""
        return ""


class TooNarrow(Exception):
    """A value does not fit its field. Nothing wraps: the fields are widened, and the search goes on."""


@Kernel
def _intern(
    table: Array, store: Array, parents: Array, count: int, found: Successors, edges: int, numbers: Array
) -> int:
    """Give each target its number, storing those that are new. The table holds numbers plus one."""
    mask, words, targets = len(table) - 1, store.shape[1], found.targets
    for edge in range(edges):  # a loop of its own, so that the processor overlaps the cache misses
        digest = np.int64(0)
        for word in range(words):
            digest = mixed(digest, targets[edge, word])
        numbers[edge] = mixed(digest, 0) & mask
    for edge in range(edges):
        slot = np.int64(numbers[edge])
        while True:
            number = table[slot] - 1
            if number < 0:
                number = count
                count += 1
                table[slot], parents[number] = count, found.sources[edge]
                copy_row(targets, edge, store, number)
                break
            word = 0
            while word < words and store[number, word] == targets[edge, word]:
                word += 1
            if word == words:
                break
            slot = (slot + 1) & mask
        numbers[edge] = number
    return count


class Search:
    """The states found so far, numbered in the order in which they were found, each with the one that led to it."""

    def __init__(self, semantics: Semantics, limits: Limits, report: Report) -> None:
        self.semantics, self.limits, self.report = semantics, limits, report
        self.count, self.edges, self.expanded = 1, 0, 0
        self.deadlock: int | None = None
        self._store = semantics.initial.reshape(1, -1).copy()
        self._parents = np.zeros(1, np.int32)
        self._room = Successors.room(256, self._store.shape[1])
        self._kept_bytes = 0
        self._rehash(1024)

    @property
    def states(self) -> Array:
        return self._store[: self.count]

    def _rehash(self, slots: int) -> None:
        self._table = np.zeros(0, np.int32)  # frees the old one first
        self._table = np.zeros(slots, np.int32)
        numbers = np.empty(_BATCH_WORDS, np.int32)
        for first in range(0, self.count, _BATCH_WORDS):
            last = min(first + _BATCH_WORDS, self.count)
            again = Successors(self._parents[first:last], numbers, self._store[first:last])
            _intern(
                (last - first) * self._store.shape[1],
                self._table,
                self._store,
                self._parents,
                first,
                again,
                last - first,
                numbers,
            )

    def _reserve(self, more: int) -> None:
        needed, words = self.count + more, self._store.shape[1]
        if needed > len(self._store):
            size = max(needed, len(self._store) * 5 // 4)
            self._store.resize((size, words), refcheck=False)
            self._parents.resize(size, refcheck=False)
        if needed * 2 > len(self._table):
            self._rehash(1 << (needed * 2).bit_length())

    def expand(self, first: int, last: int) -> tuple[int, Array, Array, Array]:
        """The edges of some states from `first` on, and the first state that was left for later."""
        while True:
            words = self._store.shape[1]
            try:
                reached, edges = self.semantics.expand(self._store, first, last, self._room)
            except TooNarrow:
                self._store = self.semantics.widen(self.states)
                self._room = Successors.room(len(self._room.labels), self._store.shape[1])
                self._rehash(len(self._table))
                continue
            room = self._room
            if reached == first or (reached < last and len(room.labels) * words < _BATCH_WORDS):
                self._check(len(room.labels) * 16 * (words + 1))
                self._room = Successors.room(2 * len(room.labels), words)
            if reached > first:
                break
        self._reserve(edges)
        targets = np.empty(edges, np.int32)
        self.count = int(
            _intern(edges * (words + 2), self._table, self._store, self._parents, self.count, room, edges, targets)
        )
        self._check(0)
        return reached, room.sources[:edges], room.labels[:edges], targets

    def _check(self, more_bytes: int) -> None:
        size = self._store.nbytes + self._parents.nbytes + self._table.nbytes + self._kept_bytes + more_bytes
        if self.count > self.limits.max_states or size > self.limits.bytes:
            self.limits.check(self.count, size, self.semantics.where, self.semantics.explain_size(self.states))

    def _step(self) -> tuple[Array, Array, Array]:
        first = self.expanded
        self.expanded, sources, labels, targets = self.expand(first, self.count)
        self.edges += len(sources)
        if self.deadlock is None:
            degrees = np.bincount(sources - first, minlength=self.expanded - first)
            self.deadlock = None if degrees.all() else first + int(degrees.argmin())
        self.report.progress(f"{self.count:,} states, {self.edges:,} transitions, {self.count - self.expanded:,} to go")
        return sources, labels, targets

    def graph(self) -> Graph:
        """Search to the end, keeping every edge."""
        columns = [np.empty(0, np.int32) for _ in range(3)]
        while self.expanded < self.count:
            start, batch = self.edges, self._step()
            for column, part in zip(columns, batch, strict=True):
                if self.edges > len(column):
                    column.resize(self.edges * 5 // 4, refcheck=False)
                column[start : self.edges] = part
            self._kept_bytes = 3 * columns[0].nbytes
        return Graph(self.count, *(column[: self.edges] for column in columns))

    def find_deadlock(self, *, to_the_end: bool = True) -> int | None:
        """The nearest state with no edge. No edges are kept. Once one is found, a limit only ends the counting."""
        try:
            while self.expanded < self.count and (to_the_end or self.deadlock is None):
                self._step()
        except LimitError:
            if self.deadlock is None:
                raise
        return self.deadlock

    @property
    def is_complete(self) -> bool:
        return self.expanded == self.count

    def path_to(self, state: int) -> list[int]:
        """The labels of a shortest path, found again from the states along it."""
        labels, room = [], self._room
        while state:
            parent = int(self._parents[state])
            _, edges = self.semantics.expand(self._store, parent, parent + 1, room)
            labels.append(int(room.labels[(room.targets[:edges] == self._store[state]).all(axis=1).argmax()]))
            state = parent
        return labels[::-1]
