"""The geometry of waveforms, for `waveform.svg.j2`."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import accumulate
from typing import Any

from ...metamodels import pictures as pic
from ..engine import template
from .style import FILL, INK, escaped, width_of

_COLUMN, _LANE, _ROW, _PADDING = 26, 30, 16, 14


def _extents(lane: pic.Lane, columns: int) -> list[tuple[pic.Span, int]]:
    """Each span with the column at which it ends."""
    return list(zip(lane.spans, [*(each.column for each in lane.spans[1:]), columns], strict=False))


def laid_out(waveform: pic.Waveform, ids: Mapping[Any, str]) -> tuple[float, float, str]:
    """The width, the height and the SVG elements. A column is as wide as its texts need."""
    widths = [max(_COLUMN, width_of(each) + 6) for each in waveform.columns]
    extents = {lane: _extents(lane, len(widths)) for lane in waveform.lanes}
    for span, end in (each for own in extents.values() for each in own if each[0].text):
        widths[end - 1] += max(0, width_of(span.text) + _PADDING - sum(widths[span.column : end]))
    left = max(map(width_of, [waveform.axis, *(lane.text for lane in waveform.lanes)])) + _PADDING
    xs = list(accumulate(widths, initial=left))
    # The text of a cursor goes below the cursors that it would cross.
    ends = {each: xs[each.column] + width_of(each.text) + _PADDING for each in waveform.cursors}
    rows: dict[pic.Cursor, int] = {}
    for cursor in sorted(waveform.cursors, key=lambda each: -each.column):
        rows[cursor] = max((row + 1 for each, row in rows.items() if xs[each.column] < ends[cursor]), default=0)
    tops = {lane: _LANE * (number + 1) - 4 for number, lane in enumerate(waveform.lanes)}
    bottom = _LANE * (len(tops) + 1) - 4
    body = template("waveform.svg.j2", text=escaped, ink=INK, fill=FILL).render(
        waveform=waveform, ids=ids, xs=xs, tops=tops, bottom=bottom, extents=extents, rows=rows, row_height=_ROW
    )
    return max([xs[-1], *ends.values()]) + 4, bottom + _ROW * (max(rows.values(), default=-1) + 1) + 4, body
