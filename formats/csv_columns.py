"""A long log, column by column, as arrays. A plain file is taken apart without a Python step for each row."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..core.diagnostics import refusal
from ..core.text import TextFile
from ..metamodels.lts import Array
from ..metamodels.scan_traces import ScanTrace

#: The line of each row; and for a column, its whole numbers if it has nothing else, or its texts as bytes.
Columns = tuple[Array, Callable[[int], Array]]

_DIGITS = 18
_WIDEST = 64


def from_rows(trace: ScanTrace) -> Columns:
    rows = list(trace.checked_rows())
    return np.array([line for line, _ in rows]), lambda place: np.array(
        [cells[place].encode() for _, cells in rows], "S"
    )


def from_file(trace: ScanTrace, file: TextFile, separator: str) -> Columns:
    header_line, width = trace.position.line if trace.position else 1, len(trace.header)
    text = file.source().text
    text = text.replace("\r\n", "\n") if "\r" in text else text
    body = "".join(text.split("\n", header_line)[header_line:]).rstrip("\n").encode() + b"\n"
    if (
        any(each in body for each in (b'"', b"\r", b"\n\n", b"\n#", b" #"))
        or body[:1] in b"\n#"
        or not separator.isascii()
    ):
        return from_rows(trace)
    data = np.frombuffer(body, np.uint8)
    is_end = data == ord("\n")
    ends = np.flatnonzero(is_end | (data == ord(separator)))
    if (
        len(ends) != np.count_nonzero(is_end) * width
        or not is_end[ends[width - 1 :: width]].all()
        or not all(trace.header)
    ):
        return from_rows(trace)
    lengths = np.diff(ends, prepend=-1) - 1
    if (np.diff(ends[width - 1 :: width], prepend=-1) == width).any():  # a row of empty cells
        return from_rows(trace)

    def column(place: int) -> Array:
        last, size = ends[place::width], lengths[place::width]
        if size.max() > _WIDEST:
            raise refusal(trace.line(header_line + 1 + int(size.argmax())), f"{trace.header[place]}: this is no value")
        if size.min() > 0 and size.max() <= _DIGITS and (numbers := _numbers(data, last, size)) is not None:
            return numbers
        cells = np.zeros((len(last), max(int(size.max()), 1)), np.uint8)
        for offset in range(cells.shape[1]):
            cells[:, offset] = np.where(offset < size, data.take(last - size + offset, mode="clip"), 0)
        return cells.view(f"S{cells.shape[1]}").ravel()

    return np.arange(header_line + 1, header_line + 1 + len(ends) // width), column


def _numbers(data: Array, ends: Array, sizes: Array) -> Array | None:
    numbers, shortest, places = np.zeros(len(ends), np.int64), sizes.min(), ends - sizes.max()
    for left in range(sizes.max(), 0, -1):
        digits = data.take(places, mode="clip") - np.uint8(ord("0"))
        if left > shortest:
            digits *= sizes >= left
        if digits.max() > 9:
            return None
        numbers *= 10
        numbers += digits
        places += 1
    return numbers
