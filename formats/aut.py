"""Reading AUT files as CADP and mCRL2 write them, with CADP's probabilities in the labels."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from ..core.diagnostics import Position, refusal
from ..core.registry import ReadOptions
from ..core.text import TextFile
from ..metamodels.lts import INTERNAL, Array, Graph, Lts, Pts

_HEADER = re.compile(r"\s*des\s*\(\s*(\d{1,10})\s*,\s*(\d{1,10})\s*,\s*(\d{1,10})\s*\)\s*", re.A)
# A label may hold quotes and commas, so it runs from the first comma of the line to the last.
_EDGE = re.compile(r"^[ \t]*\([ \t]*(\d{1,9})[ \t]*,(.+),[ \t]*(\d{1,9})[ \t]*\)[ \t]*$", re.M | re.A)
_PROBABILITY = re.compile(r"(.*?)\s*;\s*prob\s+(\S+)\s*", re.S)
_LINES_PER_PIECE = 2**14
#: Files round their probabilities, so sums that are nearer to 1 than this are corrected without a word.
_ROUNDING = 1e-3


def read(file: TextFile, options: ReadOptions) -> Lts:
    lines = file.lines()
    number, header = next(((n, line) for n, line in enumerate(lines, 1) if line.strip()), (1, ""))
    found = _HEADER.fullmatch(header)
    start = Position(str(file.path), number)
    if not found:
        raise refusal(start, "an AUT file begins with: des (initial state, transitions, states)")
    initial, edges, states = map(int, found.groups())
    if not initial < states < 2**31:
        raise refusal(start, f"the initial state {initial} is not among the {states} states")
    texts: dict[str, int] = defaultdict(count().__next__)
    sources, labels, targets = _columns(lines, start, states, texts)
    if len(sources) != edges:
        raise refusal(start, f"the header says {edges} transitions, but the file has {len(sources)}")
    if states > 2 * edges + 2**20:
        raise refusal(start, f"the header says {states} states, far more than {edges} transitions can reach")
    for column in (sources, targets) if initial else ():  # the initial state becomes 0
        column[:] = np.where(column == initial, 0, np.where(column == 0, initial, column))
    names, numbers, weights = _labels(list(texts), start)
    graph = Graph(states, sources, numbers[labels], targets)
    if weights is None:
        return Lts(name=file.path.stem, labels=names, graph=graph, position=start)
    return Pts(
        name=file.path.stem, labels=names, graph=_normalised(graph, weights[labels], file, start), position=start
    )


def _columns(lines: Iterator[str], start: Position, states: int, texts: dict[str, int]) -> list[Array]:
    pieces: list[list[Array]] = [[np.empty(0, np.int32)] for _ in range(3)]
    done = start.line
    while piece := list(islice(lines, _LINES_PER_PIECE)):
        parts = _EDGE.split("\n".join(piece))  # what is between the edges, then an edge's three fields
        columns = [
            np.fromstring(" ".join(parts[1::4]), np.int32, sep=" "),
            np.fromiter(map(texts.__getitem__, parts[2::4]), np.int32),
            np.fromstring(" ".join(parts[3::4]), np.int32, sep=" "),
        ]
        if "".join(parts[::4]).strip() or max(columns[0].max(initial=0), columns[2].max(initial=0)) >= states:
            for number, line in enumerate(piece, done + 1):
                edge = _EDGE.fullmatch(line)
                if line.strip() and not edge:
                    raise refusal(
                        Position(start.file, number), f'expected (from, "label", to), found {line.strip()[:60]!r}'
                    )
                if edge and (state := max(int(edge[1]), int(edge[3]))) >= states:
                    raise refusal(
                        Position(start.file, number), f"there is no state {state}: the header says {states} states"
                    )
        for own, column in zip(pieces, columns, strict=True):
            own.append(column)
        done += len(piece)
    return [np.concatenate(each) for each in pieces]


def _labels(texts: list[str], where: Position) -> tuple[list[str], Array, Array | None]:
    """The distinct labels, and for each text as it was written the number of its label and its probability."""
    names, numbers, weights = {INTERNAL: 0}, [], []
    for text in map(str.strip, texts):
        if text.startswith('"') != (len(text) > 1 and text.endswith('"')):
            raise refusal(where, f"the label {text[:60]} lacks a quote")
        label = text[1:-1] if text.startswith('"') else text
        if suffix := _PROBABILITY.fullmatch(label):
            label = suffix[1]
            weights.append(float(suffix[2]) if re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", suffix[2]) else -1)
            if not 0 <= weights[-1] <= 1:
                raise refusal(where, f"the label {text[:60]} has no probability from 0 to 1")
        numbers.append(names.setdefault(label, len(names)))
    if weights and len(weights) < len(numbers):
        raise refusal(where, "some labels have a probability and some have none")
    return list(names), np.array(numbers, np.int32), np.array(weights) if weights else None


def _normalised(graph: Graph, weights: Array, file: TextFile, where: Position) -> Graph:
    graph = graph._replace(probabilities=weights).select(weights > 0)
    assert graph.probabilities is not None
    sums = np.bincount(graph.sources, graph.probabilities, graph.states)[graph.sources]
    if (is_off := np.abs(sums - 1) > _ROUNDING).any():
        first = is_off.argmax()
        file.report.warn(
            where, f"the probabilities of state {graph.sources[first]} add up to {sums[first]:g}; all are scaled to 1"
        )
    return graph._replace(
        probabilities=np.where(np.abs(sums - 1) < 1e-12, graph.probabilities, graph.probabilities / sums)
    )
