"""Scan traces: a table with a column for each variable and a row for each scan cycle."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

from ..core.diagnostics import Position
from ..core.element import Element, many
from ..core.metamodel import Metamodel
from .st.types import DataType


class ScanTrace(Element):
    name: str
    header: list[str] = many()

    transient = frozenset({"rows"})
    #: Each row's line and cells, read anew at each call.
    rows: Callable[[], Iterable[tuple[int, list[str]]]]

    def line(self, number: int) -> Position:
        return Position(self.position.file if self.position else "<scenario>", number)


class Column(NamedTuple):
    """A variable of a model, as a trace may name it."""

    name: str
    type: DataType
    is_input: bool = False
    is_shown: bool = False


metamodel = Metamodel("scan_traces", __name__, lenient=True)
