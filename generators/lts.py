"""Transition systems as AUT, by `aut.j2`, and as PRISM, by `prism.j2`. Both are written as they are made."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..core.names import Names
from ..metamodels.lts import Array, Graph, Lts, Pts
from .engine import template

_EDGES_PER_PIECE = 2**15
_PRISM_LABELS = ("init", "deadlock")


def _decimals(values: Array) -> list[str]:
    distinct, which = np.unique(values, return_inverse=True)
    texts = np.array([np.format_float_positional(each, trim="-") for each in distinct], object)
    return list(texts[which].tolist())


def _pieces(lts: Lts) -> Iterator[list[Any]]:
    """The columns of the edges, a piece at a time."""
    graph, labels = lts.graph, np.array(lts.labels, object)
    for start in range(0, graph.edges, _EDGES_PER_PIECE):
        part = slice(start, start + _EDGES_PER_PIECE)
        columns = [graph.sources[part].tolist(), labels[graph.labels[part]].tolist(), graph.targets[part].tolist()]
        yield columns if graph.probabilities is None else [*columns, _decimals(graph.probabilities[part])]


def _each(columns: list[Any], form: str) -> str:
    """A template's loop would take several times as long for millions of edges."""
    return "".join(map(form.format, *columns))


def write_aut(lts: Lts) -> Iterator[str]:
    return template("aut.j2", each=_each).generate(graph=lts.graph, pieces=_pieces(lts))


def _choices(graph: Graph) -> Iterator[list[tuple[str, int, int]]]:
    assert graph.probabilities is not None
    starts = graph.starts().tolist()
    rows = list(zip(_decimals(graph.probabilities), graph.targets.tolist(), graph.labels.tolist(), strict=True))
    return (rows[starts[state] : starts[state + 1]] for state in range(graph.states))


def write_prism(pts: Pts) -> Iterator[str]:
    names = Names(_PRISM_LABELS)
    labels = [names.fresh(re.sub(r"^(?=\d|$)|\W", "_", label, flags=re.A)) for label in pts.labels]
    return template("prism.j2").generate(states=pts.graph.states, choices=_choices(pts.graph.ordered()), labels=labels)
