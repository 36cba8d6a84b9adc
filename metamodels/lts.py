"""Labelled and probabilistic transition systems. Their bulk is in arrays; state 0 is the initial one."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.diagnostics import Diagnostic, error
from ..core.element import Codec, Element, many
from ..core.metamodel import Metamodel

Array = NDArray[Any]

#: The internal action is always the first label.
TAU, INTERNAL = 0, "i"


def spelling(text: str) -> str:
    return text if re.fullmatch(r"\w[\w.]*", text) else f'"{text}"'


class Graph(NamedTuple):
    """Edge `n` goes from `sources[n]` to `targets[n]`, and `labels[n]` is the number of its label."""

    states: int
    sources: Array
    labels: Array
    targets: Array
    probabilities: Array | None = None

    @classmethod
    def of(cls, states: int, edges: Iterable[tuple[int, int, int]]) -> Graph:
        columns = np.array(list(edges), np.int32).reshape(-1, 3).T
        return cls(states, *map(np.ascontiguousarray, columns))

    @property
    def edges(self) -> int:
        return len(self.sources)

    def select(self, which: Array) -> Graph:
        """With the edges that a mask or a list of their numbers picks."""
        probabilities = None if self.probabilities is None else self.probabilities[which]
        return Graph(self.states, self.sources[which], self.labels[which], self.targets[which], probabilities)

    def ordered(self) -> Graph:
        """By source, and then by label."""
        keys = self.sources.astype(np.int64) << 32 | self.labels
        return self if np.all(keys[:-1] <= keys[1:]) else self.select(np.argsort(keys, kind="stable"))

    def starts(self) -> Array:
        """In a graph that is ordered by source, the edges of state `s` are `starts[s]` up to `starts[s + 1]`."""
        return np.concatenate([[0], np.cumsum(np.bincount(self.sources, minlength=self.states))])

    def distinct(self) -> Graph:
        """Ordered, and with each edge once."""
        graph = self.select(np.argsort(self.targets, kind="stable")).ordered()
        differs = np.ones(graph.edges, bool)
        differs[1:] = (
            np.diff(graph.sources).astype(bool)
            | np.diff(graph.labels).astype(bool)
            | np.diff(graph.targets).astype(bool)
        )
        return graph.select(differs)

    def renumbered(self, numbers: Array, states: int) -> Graph:
        return self._replace(states=states, sources=numbers[self.sources], targets=numbers[self.targets])


def _graph_text(graph: Graph) -> str:
    """The number of states, and then each column, with semicolons between them."""
    return ";".join(
        [str(graph.states), *(" ".join(map(repr, each.tolist())) for each in graph[1:] if isinstance(each, np.ndarray))]
    )


def _graph_of(text: str) -> Graph:
    count, *texts = text.split(";")
    columns = [np.array(each.split(), np.int32 if place < 3 else np.float64) for place, each in enumerate(texts)]
    graph = Graph(int(count), *columns)
    ends = np.concatenate([graph.sources, graph.targets, [0]])
    if len(set(map(len, columns))) != 1 or ends.min() < 0 or not ends.max() < graph.states <= len(ends) + 2**20:
        raise ValueError("the columns do not fit each other, or the number of states")
    return graph


class Lts(Element):
    name: str
    labels: list[str] = many()
    #: For each label, how a trace writes it, where that differs: `S1.EO0` for `S1_EO0`.
    spellings: list[str] = many()
    #: Every action that the model has is among the labels, even one on no edge.
    has_alphabet: bool = False
    #: How it was generated, where there are several ways.
    semantics: str | None = None

    transient = frozenset({"graph"})
    stored = {"graph": Codec(_graph_text, _graph_of)}
    graph: Graph = Graph.of(1, [])

    def with_graph(self, graph: Graph) -> Lts:
        kind = Lts if graph.probabilities is None else Pts
        return kind(graph=graph, **{name: getattr(self, name) for name in self.features})

    def spelling(self, label: int) -> str:
        """A label as the line of a trace."""
        return spelling(self.spellings[label] if self.spellings else self.labels[label])


class Pts(Lts):
    """An LTS whose graph has probabilities."""


class Alphabet:
    """Finds a label by how a trace or a property writes it: exactly, or in any case, with dots for underscores."""

    def __init__(self, labels: list[str], spellings: list[str]) -> None:
        self.known = [*spellings, *labels]
        self._exact = {text: number for texts in (labels, spellings) for number, text in enumerate(texts)}
        self._loose: list[dict[str, list[int]]] = [{}, {}]
        for number, text in enumerate(spellings):
            self._loose[0].setdefault(text.upper(), []).append(number)
        for number, text in enumerate(labels):
            self._loose[1].setdefault(text.upper().replace(".", "_"), []).append(number)

    def find(self, text: str) -> list[int]:
        if text in self._exact:
            return [self._exact[text]]
        return self._loose[0].get(text.upper()) or self._loose[1].get(text.upper().replace(".", "_"), [])


metamodel = Metamodel("lts", __name__)


@metamodel.constraint
def labels_are_known(lts: Lts) -> Iterator[Diagnostic]:
    labels = lts.graph.labels
    if lts.labels[:1] != [INTERNAL] or labels.min(initial=0) < 0 or labels.max(initial=0) >= len(lts.labels):
        yield error(lts, f"the first label must be '{INTERNAL}', and every edge needs a label")
    if len(lts.spellings) not in (0, len(lts.labels)):
        yield error(lts, "every label needs a spelling, or none")


@metamodel.constraint
def probabilities_add_up(lts: Lts) -> Iterator[Diagnostic]:
    graph, weights = lts.graph, lts.graph.probabilities
    if isinstance(lts, Pts) != (weights is not None):
        yield error(lts, "a Pts has probabilities, and an Lts has none")
    elif weights is not None:
        sums = np.bincount(graph.sources, weights)[graph.sources]
        if not ((weights > 0) & (abs(sums - 1) < 1e-6)).all():
            yield error(lts, "the probabilities of a state must be above 0, and add up to 1")
