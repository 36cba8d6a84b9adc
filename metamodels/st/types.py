"""The data types of IEC 61131-3, and which convert to which without being asked.

Values are Python values: bool, int, float and str; times and dates are nanoseconds; arrays and structures
are lists.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from enum import Enum
from math import prod
from typing import Any, NamedTuple

MAX_ARRAY_ITEMS = 2**20


class Family(Enum):
    BOOL = "BOOL"
    BITS = "bit string"
    INTEGER = "integer"
    REAL = "real"
    DURATION = "duration"
    DATE = "date"
    TIME_OF_DAY = "time of day"
    DATE_AND_TIME = "date and time"
    STRING = "string"
    CHAR = "character"
    ENUMERATION = "enumeration"
    ARRAY = "array"
    STRUCT = "structure"
    #: ANY and its kin, and types that could not be found. Nothing is checked against them.
    OPEN = "generic"


class Field(NamedTuple):
    name: str
    type: DataType
    initial: Any = None


class DataType(NamedTuple):
    name: str
    family: Family
    #: The width of a value, or of one character. 0 for a number literal that has no type yet.
    bits: int = 0
    signed: bool = False
    #: The most characters of a string, where it is declared.
    length: int | None = None
    item: DataType | None = None
    #: The first and last index of an array; None where they vary, as in `ARRAY[*]`.
    bounds: tuple[int, int] | None = None
    #: The members of a structure, or the values of an enumeration.
    fields: tuple[Field, ...] = ()

    def __str__(self) -> str:
        return self.name

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def low(self) -> int:
        return -(1 << self.bits - 1) if self.signed else 0

    @property
    def high(self) -> int:
        return (1 << self.bits - self.signed) - 1

    @property
    def size(self) -> int:
        return self.bounds[1] - self.bounds[0] + 1 if self.bounds else 0

    @property
    def is_untyped(self) -> bool:
        return self.family in NUMBERS and not self.bits

    @property
    def is_elementary(self) -> bool:
        return self.family not in (Family.ARRAY, Family.STRUCT, Family.ENUMERATION, Family.OPEN)

    @property
    def is_generic(self) -> bool:
        return self.name in GENERIC

    def field(self, name: str) -> int | None:
        return next((place for place, field in enumerate(self.fields) if field.name.upper() == name.upper()), None)


NUMBERS = (Family.INTEGER, Family.REAL)
BIT_STRINGS = (Family.BOOL, Family.BITS)
WHOLE = (Family.INTEGER, Family.BITS)
TEXTS = (Family.STRING, Family.CHAR)
DATES = (Family.DATE, Family.TIME_OF_DAY, Family.DATE_AND_TIME)
TIMES = (Family.DURATION, *DATES)


def _elementary() -> dict[str, DataType]:
    """Narrow types come first, so the first that takes two others is their common type."""
    found = [DataType("BOOL", Family.BOOL, 1)]
    for bits, integer, bit_string in (
        (8, "SINT", "BYTE"),
        (16, "INT", "WORD"),
        (32, "DINT", "DWORD"),
        (64, "LINT", "LWORD"),
    ):
        found += [
            DataType(integer, Family.INTEGER, bits, signed=True),
            DataType("U" + integer, Family.INTEGER, bits),
            DataType(bit_string, Family.BITS, bits),
        ]
    found += [DataType("REAL", Family.REAL, 32, signed=True), DataType("LREAL", Family.REAL, 64, signed=True)]
    for name, family in zip(("TIME", "DATE", "TIME_OF_DAY", "DATE_AND_TIME"), TIMES, strict=True):
        found += [DataType(prefix + name, family, 64, signed=family is Family.DURATION) for prefix in ("", "L")]
    for prefix, bits in (("", 8), ("W", 16)):
        found += [DataType(prefix + "CHAR", Family.CHAR, bits), DataType(prefix + "STRING", Family.STRING, bits)]
    table = {each.name: each for each in found}
    short = {"TOD": "TIME_OF_DAY", "DT": "DATE_AND_TIME"}
    return table | {prefix + alias: table[prefix + name] for alias, name in short.items() for prefix in ("", "L")}


ELEMENTARY = _elementary()
BOOL, INT, DINT, LINT, LREAL, TIME, STRING = (
    ELEMENTARY[n] for n in ("BOOL", "INT", "DINT", "LINT", "LREAL", "TIME", "STRING")
)
INTEGER_LITERAL = DataType("an integer", Family.INTEGER, signed=True)
REAL_LITERAL = DataType("a real number", Family.REAL, signed=True)
UNKNOWN = DataType("an unknown type", Family.OPEN)

GENERIC: dict[str, tuple[Family, ...]] = {
    "ANY": tuple(Family),
    "ANY_DERIVED": (Family.ARRAY, Family.STRUCT, Family.ENUMERATION),
    "ANY_STRUCT": (Family.STRUCT,),
    "ANY_ELEMENTARY": (*NUMBERS, *BIT_STRINGS, *TIMES, *TEXTS),
    "ANY_MAGNITUDE": (*NUMBERS, Family.DURATION),
    "ANY_NUM": NUMBERS,
    "ANY_REAL": (Family.REAL,),
    "ANY_INT": (Family.INTEGER,),
    "ANY_SIGNED": (Family.INTEGER,),
    "ANY_UNSIGNED": (Family.INTEGER,),
    "ANY_DURATION": (Family.DURATION,),
    "ANY_BIT": BIT_STRINGS,
    "ANY_CHARS": TEXTS,
    "ANY_STRING": (Family.STRING,),
    "ANY_CHAR": (Family.CHAR,),
    "ANY_DATE": DATES,
}


def array_of(item: DataType, bounds: tuple[int, int] | None) -> DataType:
    indices = f"{bounds[0]}..{bounds[1]}" if bounds else "*"
    return DataType(f"ARRAY[{indices}] OF {item}", Family.ARRAY, item=item, bounds=bounds)


_ARRAY = re.compile(r"ARRAY\s*\[([^\]]*)\]\s*OF\s+(.+)", re.I | re.S)
_BOUNDS = re.compile(r"\s*(?:([-+]?\d{1,18})\s*\.\.\s*)?([-+]?\d{1,18})\s*", re.A)
_SIZED_STRING = re.compile(r"(W?STRING)\s*[\[(]\s*(\d{1,5})\s*[\])]", re.I | re.A)
_MAX_DIMENSIONS = 8


def parse_type(text: str, derived: Callable[[str], DataType | None] = lambda name: None) -> DataType | None:
    """The type that a declaration names, or None. `ARRAY[4]` has the indices 0 to 3, as in IEC 61499 files."""
    text = text.strip()
    if text.upper() in ELEMENTARY:
        return ELEMENTARY[text.upper()]
    if text.upper() in GENERIC:
        return DataType(text.upper(), Family.OPEN)
    if sized := _SIZED_STRING.fullmatch(text):
        name = sized[1].upper()
        return ELEMENTARY[name]._replace(name=f"{name}[{int(sized[2])}]", length=int(sized[2]))
    dimensions: list[tuple[int, int] | None] = []
    while (array := _ARRAY.fullmatch(text)) and len(dimensions) <= _MAX_DIMENSIONS:
        text = array[2]
        for dimension in array[1].split(","):
            bounds = _BOUNDS.fullmatch(dimension)
            if not bounds and dimension.strip() != "*":
                return None
            dimensions.append(bounds and ((int(bounds[1]), int(bounds[2])) if bounds[1] else (0, int(bounds[2]) - 1)))
    if not dimensions:
        return derived(text)
    sizes = [high - low + 1 for low, high in filter(None, dimensions)]
    if len(dimensions) > _MAX_DIMENSIONS or min(sizes, default=1) < 1 or prod(sizes) > MAX_ARRAY_ITEMS:
        return None
    found = parse_type(text, derived)
    for each in reversed(dimensions):
        found = found and array_of(found, each)
    return found


def widens(source: DataType, target: DataType) -> bool:
    """Whether the standard converts implicitly, which it does where no value is lost."""
    if source == target:
        return True
    if Family.OPEN in (source.family, target.family):
        generic, other = (target, source) if target.family is Family.OPEN else (source, target)
        return other.family is Family.OPEN or other.family in GENERIC.get(generic.name, tuple(Family))
    if source.item and target.item:
        same_size = None in (source.bounds, target.bounds) or source.size == target.size
        return same_size and widens(source.item, target.item) and widens(target.item, source.item)
    if source.family is Family.INTEGER and target.family is Family.INTEGER:
        return target.low <= source.low and source.high <= target.high
    if source.family is Family.INTEGER and target.family is Family.REAL:
        return source.bits < target.bits
    if source.family in TEXTS and target.family is Family.STRING:
        return source.bits == target.bits
    if source.family in BIT_STRINGS and target.family is Family.BITS:
        return source.bits <= target.bits
    return source.family is target.family and source.family in (Family.REAL, *TIMES) and source.bits <= target.bits


def narrows(source: DataType, target: DataType) -> bool:
    """Whether older runtimes convert, though the standard asks for a conversion function."""
    both = (source.family, target.family)
    return all(family in (*NUMBERS, Family.BITS) for family in both) or both == (Family.STRING, Family.STRING)


def common_type(first: DataType, second: DataType) -> DataType | None:
    """The narrowest type that both widen to."""
    if first.family is Family.STRING and first.length is not None:
        first = ELEMENTARY[first.name.partition("[")[0]]
    candidates = (first, second, *ELEMENTARY.values())
    return next((each for each in candidates if widens(first, each) and widens(second, each)), None)


def default_value(kind: DataType) -> Any:
    if kind.item:
        return [default_value(kind.item) for _ in range(kind.size)]
    if kind.family is Family.STRUCT:
        return [default_value(f.type) if f.initial is None else copy_value(f.initial) for f in kind.fields]
    return {Family.BOOL: False, Family.REAL: 0.0, Family.STRING: "", Family.CHAR: "\0"}.get(kind.family, 0)


def copy_value(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    return [copy_value(item) for item in value] if list in map(type, value) else value[:]
