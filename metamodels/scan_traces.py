"""Scan traces: a table with a column for each variable and a row for each scan cycle."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator
from itertools import zip_longest
from typing import Any, NamedTuple

from ..core.diagnostics import Position, refusal
from ..core.element import Codec, Element, many
from ..core.metamodel import Metamodel
from .st.types import DataType


def _rows_of(text: str) -> Callable[[], Iterable[tuple[int, list[str]]]]:
    return [(int(line), list(map(str, cells))) for line, cells in json.loads(text)].copy


class ScanTrace(Element):
    name: str
    header: list[str] = many()

    transient = frozenset({"rows", "columns"})
    stored = {"rows": Codec(lambda rows: json.dumps(list(rows())), _rows_of)}
    #: Each row's line and cells, read anew at each call.
    rows: Callable[[], Iterable[tuple[int, list[str]]]] = tuple

    #: A quicker way to the same, column by column.
    columns: Callable[[], Any] | None = None

    def checked_rows(self) -> Iterator[tuple[int, list[str]]]:
        header = list(self.header)
        for line, cells in self.rows():
            if any(cell and not name for cell, name in zip_longest(cells, header)):
                raise refusal(self.line(line), "this row has a value in a column with no name")
            if any(header[len(cells) :]):
                raise refusal(self.line(line), f"this row has {len(cells)} cells, and the header {len(header)}")
            yield line, cells

    def line(self, number: int) -> Position:
        return Position(self.position.file if self.position else "<scenario>", number)


class Column(NamedTuple):
    """A variable of a model, as a trace may name it."""

    name: str
    type: DataType
    is_input: bool = False
    is_shown: bool = False


metamodel = Metamodel("scan_traces", __name__, lenient=True, reopened=["columns"])
