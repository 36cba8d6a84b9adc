"""Literals to values and back."""

from __future__ import annotations

import math
import re
import struct
from functools import lru_cache
from typing import Any

from ...core.diagnostics import refusal
from .types import (
    BOOL,
    ELEMENTARY,
    INTEGER_LITERAL,
    REAL_LITERAL,
    TEXTS,
    TIMES,
    WHOLE,
    DataType,
    Family,
    default_value,
    widens,
)

NANOSECONDS = {"d": 86400 * 10**9, "h": 3600 * 10**9, "m": 60 * 10**9, "s": 10**9, "ms": 10**6, "us": 1000, "ns": 1}
_EPOCH_DAY = 719163
_LONGEST_NUMBER = 400
_LONG_ARRAY = 64
_PREFIXES = ELEMENTARY | {
    short: ELEMENTARY[name] for short, name in (("T", "TIME"), ("LT", "LTIME"), ("D", "DATE"), ("LD", "LDATE"))
}
_ESCAPES = {"$": "$", "'": "'", '"': '"', "L": "\n", "N": "\n", "P": "\f", "R": "\r", "T": "\t"}
_TYPED = re.compile(r"([A-Za-z_]+)#\s*(.*)", re.S)
_INTEGER = re.compile(r"([-+]?)(?:(2|8|16)#)?([\da-f]+)", re.I | re.A)
_REAL = re.compile(r"[-+]?\d+(\.\d+(e[-+]?\d+)?|e[-+]?\d+)", re.I | re.A)
_DURATION_PART = r"(\d+)(?:\.(\d+))?(ms|us|ns|d|h|m|s)"
_DAY = r"(\d{1,4})-(\d\d?)-(\d\d?)"
_CLOCK = r"(\d\d?):(\d\d?)(?::(\d\d?)(?:\.(\d+))?)?"


@lru_cache(maxsize=4096)
def parse_literal(text: str) -> tuple[DataType, Any]:
    """The type and value of a literal. Raises ValueError with a message for the user."""
    typed = _TYPED.fullmatch(text)
    if not typed:
        return _untyped(text)
    kind = _PREFIXES.get(typed[1].upper())
    if kind is None:
        raise ValueError(f"'{typed[1]}' in {text} is not an elementary type")
    if kind.family in TIMES:
        return kind, fit(_time(typed[2].replace("_", ""), kind, text), kind, kind)
    found, value = _untyped(typed[2])
    if kind.family is Family.CHAR and found is INTEGER_LITERAL and 0 <= value <= kind.high:
        return kind, chr(value)
    return kind, fit(value, found, kind)


def _untyped(text: str) -> tuple[DataType, Any]:
    if text.upper() in ("TRUE", "FALSE"):
        return BOOL, text.upper() == "TRUE"
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        kind = ELEMENTARY["STRING" if text[0] == "'" else "WSTRING"]
        return kind, _unescape(text[1:-1], text[0], digits=kind.bits // 4)
    digits = text.replace("_", "")
    if len(digits) > _LONGEST_NUMBER:
        raise ValueError(f"{text[:20]}... is out of range for every type")
    if _REAL.fullmatch(digits):
        if math.isinf(float(digits)):
            raise ValueError(f"{text} is out of range for LREAL")
        return REAL_LITERAL, float(digits)
    if integer := _INTEGER.fullmatch(digits):
        try:
            return INTEGER_LITERAL, int(integer[1] + integer[3], int(integer[2] or 10))
        except ValueError:
            pass
    raise ValueError(f"{text} is not a valid literal")


def _unescape(text: str, quote: str, digits: int) -> str:
    def character(found: re.Match[str]) -> str:
        if found[1]:
            return chr(int(found[1], 16))
        if found[0] == quote or found[2].upper() not in _ESCAPES:
            raise ValueError(
                f"'{found[0]}' is not valid in a string; write $$ for a dollar sign and ${quote} for a quote"
            )
        return _ESCAPES[found[2].upper()]

    return re.sub(rf"\$([\da-fA-F]{{{digits}}})|\$(.?)|{quote}", character, text, flags=re.S | re.A)


def _time(text: str, kind: DataType, written: str) -> int:
    import datetime

    pattern = {
        Family.DURATION: rf"[-+]?(?:{_DURATION_PART})+",
        Family.DATE: _DAY,
        Family.TIME_OF_DAY: _CLOCK,
        Family.DATE_AND_TIME: f"{_DAY}-{_CLOCK}",
    }[kind.family]
    found = len(text) <= _LONGEST_NUMBER and re.fullmatch(pattern, text, re.I | re.A)
    if not found:
        raise ValueError(f"{written} is not a valid {kind.family.value}")
    if kind.family is Family.DURATION:
        parts = re.findall(_DURATION_PART, text.lower())
        total = sum(_scaled(whole, fraction, NANOSECONDS[unit]) for whole, fraction, unit in parts)
        return -total if text[0] == "-" else total
    total, groups = 0, found.groups("0")
    try:
        if kind.family is not Family.TIME_OF_DAY:
            total += (datetime.date(*map(int, groups[:3])).toordinal() - _EPOCH_DAY) * NANOSECONDS["d"]
        if kind.family is not Family.DATE:
            clock = datetime.time(int(groups[-4]), int(groups[-3]), int(groups[-2]))
            total += (clock.hour * 60 + clock.minute) * NANOSECONDS["m"] + _scaled(groups[-2], groups[-1], 10**9)
    except ValueError:
        raise ValueError(f"{written} is not a valid {kind.family.value}") from None
    return total


def _scaled(whole: str, fraction: str, unit: int) -> int:
    return int(whole + fraction) * unit // int(10 ** len(fraction))


def parse_duration(text: str) -> int:
    """Nanoseconds from `T#1s500ms` or `1.5s`."""
    kind, value = parse_literal(text if "#" in text else f"T#{'0s' if text == '0' else text}")
    if kind.family is not Family.DURATION or value < 0:
        raise ValueError(f"{text} is not a duration of zero or more")
    return int(value)


def duration_option(name: str, text: str | None) -> int | None:
    try:
        return None if text is None else parse_duration(text)
    except ValueError:
        raise refusal(None, f"the option '{name}' takes a time with its unit, such as 250ms, not '{text}'") from None


def single_precision(value: float) -> float:
    try:
        return float(struct.unpack("f", struct.pack("f", value))[0])
    except OverflowError:
        return math.copysign(math.inf, value)


class OutOfRange(ValueError):
    pass


def fit(value: Any, found: DataType, kind: DataType) -> Any:
    """A literal's value as one of another type. Raises ValueError if that is not the same value."""
    family = kind.family
    whole_number = found.family is Family.INTEGER or (found.family is family and family in (*WHOLE, *TIMES))
    if whole_number and (family in (Family.BOOL, *WHOLE) or found.family is family):
        if not kind.low <= value <= kind.high:
            limits = "" if family in TIMES else f" ({kind.low} to {kind.high})"
            raise OutOfRange(f"{'the time' if family in TIMES else value} is out of range for {kind}{limits}")
        return bool(value) if family is Family.BOOL else value
    if family is Family.REAL and found.family in (Family.INTEGER, Family.REAL):
        exact = float(value) if abs(value) < 2**1023 or isinstance(value, float) else math.inf
        rounded = single_precision(exact) if kind.bits == 32 else exact
        if math.isinf(rounded):
            raise OutOfRange(f"{value} is out of range for {kind}")
        return rounded
    if family in TEXTS and found.family in TEXTS and found.bits == kind.bits:
        longest = 1 if family is Family.CHAR else kind.length
        if (longest is not None and len(value) > longest) or (family is Family.CHAR and not value):
            raise OutOfRange(f"a string of {len(value)} characters is out of range for {kind}")
        return value
    if found == kind:
        return value
    raise ValueError(f"type mismatch: expected {kind}, found {found}")


def parse_as(text: str, kind: DataType) -> Any:
    """The value of a literal at a pin of a type. It reads all that `format_value` writes of elementary types."""
    if kind.family is Family.REAL and text.upper() in ("NAN", "INF", "-INF"):
        return float(text)
    found, value = parse_literal(text)
    if found != kind and not found.is_untyped and found.family not in TEXTS and widens(found, kind):
        found = kind if kind.family is not Family.REAL else found
    return fit(value, found, kind)


def format_duration(nanoseconds: int) -> str:
    """In the largest unit that is exact, from seconds down: `2s`, `1500ms`."""
    unit = next(unit for unit in ("s", "ms", "us", "ns") if nanoseconds % NANOSECONDS[unit] == 0)
    return f"{nanoseconds // NANOSECONDS[unit]}{unit}"


def format_value(value: Any, kind: DataType) -> str:
    """A value as a literal with no blanks outside its strings, which reads back as the same value."""
    family = kind.family
    if family is Family.BOOL:
        return "TRUE" if value else "FALSE"
    if family is Family.BITS:
        return f"16#{value:X}"
    if family is Family.REAL:
        return _format_real(value, kind.bits)
    if family in TEXTS:
        quote = "'" if kind.bits == 8 else '"'
        return quote + "".join(_format_character(each, quote, kind.bits // 4) for each in value) + quote
    if family in TIMES:
        return _format_time(value, kind)
    if kind.item:
        return "[" + ",".join(format_value(item, kind.item) for item in _significant(value, kind.item)) + "]"
    if family is Family.STRUCT:
        members = zip(kind.fields, value, strict=True)
        return "(" + ",".join(f"{field.name}:={format_value(item, field.type)}" for field, item in members) + ")"
    if family is Family.ENUMERATION:
        return f"{kind.name.rpartition('::')[2]}#{kind.fields[value].name}"
    return str(value)


def _significant(items: list[Any], kind: DataType) -> list[Any]:
    """A long array is written without its tail of default values, as an initial value may be."""
    end, default = len(items), default_value(kind)
    while len(items) > _LONG_ARRAY and end > 1 and items[end - 1] == default:
        end -= 1
    return items[:end]


def _format_real(value: float, bits: int) -> str:
    if not math.isfinite(value):
        return str(value).upper()
    if bits == 32:
        shorter = (float(f"{value:.{digits}g}") for digits in range(1, 10))
        value = next((each for each in shorter if single_precision(each) == value), value)
    mantissa, _, exponent = repr(float(value)).partition("e")
    return mantissa + ("" if "." in mantissa else ".0") + (f"E{int(exponent)}" if exponent else "")


def _format_character(character: str, quote: str, digits: int) -> str:
    if character in ("$", quote):
        return "$" + character
    return character if character.isprintable() or ord(character) >= 16**digits else f"${ord(character):0{digits}X}"


def _format_time(value: int, kind: DataType) -> str:
    import datetime

    long = "L" if kind.name.startswith("L") else ""
    if kind.family is Family.DURATION:
        return f"{long}T#{format_duration(value)}"
    days, rest = divmod(value, NANOSECONDS["d"])
    seconds, fraction = divmod(rest, 10**9)
    day = datetime.date.fromordinal(_EPOCH_DAY + days).isoformat()
    clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}" + f".{fraction:09}".rstrip("0").rstrip(
        "."
    )
    return long + {Family.DATE: f"D#{day}", Family.TIME_OF_DAY: f"TOD#{clock}"}.get(kind.family, f"DT#{day}-{clock}")
