"""A state is a row of 64-bit words, into which its fields are packed."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...metamodels.lts import Array
from .kernels import helper

_BITS_PER_WORD = 63  # the sign bit stays free


class Layout:
    """Fields that hold the numbers from 0 to some largest. `fields` has a row (word, shift, mask) for each."""

    def __init__(self, largest: Iterable[int]) -> None:
        rows, word, used = [], 0, 0
        for bits in (int(each).bit_length() for each in largest):
            if used + bits > _BITS_PER_WORD:
                word, used = word + 1, 0
            rows.append((word, used, (1 << bits) - 1))
            used += bits
        self.fields = np.array(rows, np.int64).reshape(-1, 3)
        self.words = word + 1

    def pack(self, values: Iterable[int]) -> Array:
        state = np.zeros((1, self.words), np.int64)
        for field, value in enumerate(values):
            put(self.fields, state, 0, field, value)
        return state.reshape(-1)

    def column(self, states: Array, field: int) -> Array:
        """One field of many states."""
        word, shift, mask = self.fields[field]
        values: Array = states[..., word] >> shift & mask
        return values


@helper
def get(fields: Array, states: Array, row: Any, field: Any) -> Any:
    return states[row, fields[field, 0]] >> fields[field, 1] & fields[field, 2]


@helper
def put(fields: Array, states: Array, row: Any, field: Any, value: Any) -> None:
    word, shift = fields[field, 0], fields[field, 1]
    states[row, word] = states[row, word] & ~(fields[field, 2] << shift) | np.int64(value) << shift


@helper
def copy_row(source: Array, row: Any, target: Array, place: Any) -> None:
    for word in range(source.shape[1]):
        target[place, word] = source[row, word]


def lists(rows: Iterable[Iterable[Any]], width: int = 0) -> tuple[Array, Array]:
    """Lists of numbers, or of tuples of `width` numbers, as one array and the places where each list starts."""
    items: list[Any] = []
    starts = [0]
    for row in rows:
        items += row
        starts.append(len(items))
    flat = np.array(items, np.int64)
    return np.array(starts, np.int64), flat.reshape(-1, width) if width else flat
