"""The set of values that satisfy a guard, to tell whether two guards overlap or one covers another.

A region is a union of boxes, and a box gives an interval for some variables. Comparisons of a variable with
a constant are exact. Any other condition is a Boolean variable of its own, so "disjoint" and "covered" are
always true where they are claimed, and "overlaps" only means that it may.
"""

from __future__ import annotations

import math
import struct
from collections.abc import Hashable, Iterable
from typing import Any

from .terms import Term
from .types import TEXTS, DataType, Family, widens

MOST_BOXES = 64

Box = dict[Hashable, tuple[int, int]]
Region = list[Box]

_MIRRORED = {"EQ": "EQ", "NE": "NE", "LT": "GT", "GT": "LT", "LE": "GE", "GE": "LE"}
_NEGATED = {"NE": "EQ", "GE": "LT", "LE": "GT"}


def everything() -> Region:
    return [{}]


def region(guard: Term, holds: bool = True) -> Region:
    """Where a Boolean term has the value `holds`."""
    op, args = guard.op, guard.args
    if guard.is_constant:
        return everything() if guard.value == holds else []
    if op == "NOT":
        return region(args[0], not holds)
    if op in ("AND", "OR"):
        found = everything() if (op == "AND") == holds else []
        for part in (region(argument, holds) for argument in args):
            found = intersection(found, part) if (op == "AND") == holds else found + part
            if len(found) > MOST_BOXES:
                break
        else:
            return found
    if op in _MIRRORED:
        if args[0].is_constant and not args[1].is_constant:
            return region(guard._replace(op=_MIRRORED[op], args=args[::-1]), holds)
        if args[1].is_constant and args[1].type.family is Family.BOOL and op in ("EQ", "NE"):
            return region(args[0], holds == (args[1].value == (op == "EQ")))
        if args[1].is_constant and (exact := _comparison(op, args[0], args[1].value, holds)) is not None:
            return exact
        if op in _NEGATED and (op == "NE" or args[0].type.family is not Family.REAL):
            return region(guard._replace(op=_NEGATED[op]), not holds)
    return [{_key(guard): (int(holds), int(holds))}]


def _key(term: Term) -> Hashable:
    """A variable's name, or for a computed value its shape."""
    return term.value if term.op == "var" else (term.op, term.type, repr(term.value), *map(_key, term.args))


def _comparison(op: str, term: Term, bound: Any, holds: bool) -> Region | None:
    while term.op == "convert" and term.type.family is Family.INTEGER and widens(term.args[0].type, term.type):
        term = term.args[0]
    kind = term.type
    if kind.family in TEXTS and op in ("EQ", "NE"):
        place = int.from_bytes(bound.encode("utf-8", "surrogatepass") + b"\1", "little")
        low, high, last = 0, 1 << 4096, 1 << 4096
        if place >= high:
            return None
    elif kind.family is Family.REAL:
        # One place past infinity stands for NaN, which satisfies no ordering.
        place, high = _ordinal(bound, kind), _ordinal(math.inf, kind)
        low, last = -high, high + 1
    elif kind.is_elementary and kind.family not in TEXTS:
        place, low, high, last = bound, kind.low, kind.high, kind.high
    else:
        return None
    start = {"GT": place + 1, "LT": low, "LE": low}.get(op, place)
    end = {"LT": place - 1, "GT": high, "GE": high}.get(op, place)
    inside = holds != (op == "NE")
    intervals = [(start, end)] if inside else [(low, start - 1), (end + 1, last)]
    clipped = [(max(first, low), min(final, last)) for first, final in intervals]
    key = (_key(term), low, last)
    return [{key: interval} for interval in clipped if interval[0] <= interval[1]]


def _ordinal(value: float, kind: DataType) -> int:
    """Reals numbered in their order, with no gaps."""
    bits = int.from_bytes(struct.pack(">f" if kind.bits == 32 else ">d", abs(value)))
    return -bits if value < 0 else bits


def _domain(key: Any) -> tuple[int, int]:
    is_comparison = isinstance(key, tuple) and isinstance(key[1], int)
    return (key[1], key[2]) if is_comparison else (0, 1)


def _meet(first: Box, second: Box) -> Box | None:
    common = dict(first)
    for key, (low, high) in second.items():
        if key in common:
            low, high = max(low, common[key][0]), min(high, common[key][1])
            if low > high:
                return None
        common[key] = (low, high)
    return common


def intersection(first: Region, second: Region) -> Region:
    return [box for one in first for other in second if (box := _meet(one, other)) is not None]


def overlap(first: Region, second: Region) -> bool:
    return any(_meet(one, other) is not None for one in first for other in second)


def difference(first: Region, second: Iterable[Box]) -> Region | None:
    """What is left of a region outside another, or None if that takes too many boxes to say."""
    for hole in second:
        left = []
        for box in first:
            if _meet(box, hole) is None:
                left.append(box)
                continue
            for key, (low, high) in hole.items():
                start, end = box.get(key) or _domain(key)
                left += [box | {key: side} for side in ((start, low - 1), (high + 1, end)) if side[0] <= side[1]]
                box = box | {key: (max(low, start), min(high, end))}
        if len(left) > MOST_BOXES:
            return None
        first = left
    return first


def bounded(boxes: Region) -> Region:
    """A region of at most MOST_BOXES that contains the given one."""
    distinct = list({frozenset(box.items()): box for box in boxes}.values())
    if len(distinct) <= MOST_BOXES:
        return distinct
    keys = [key for key in distinct[0] if all(key in box for box in distinct)]
    return [{key: (min(box[key][0] for box in distinct), max(box[key][1] for box in distinct)) for key in keys}]


def is_certain(box: Box) -> bool:
    """Whether ordinary values are known to lie in a box: it has no computed condition, and is not NaN alone."""
    for key, (low, high) in box.items():
        name, first, last = key if isinstance(key, tuple) and isinstance(key[1], int) else (key, 0, 1)
        if not isinstance(name, str) or (low == high == last and first == 1 - last and first < 0):
            return False
    return True
