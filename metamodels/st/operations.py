"""What the standard functions compute. A fault of the program, such as a division by zero, is an ArithmeticError."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from .literals import NANOSECONDS, fit, format_value, parse_literal, single_precision
from .types import TEXTS, TIMES, DataType, Family


def wrap(value: int, kind: DataType) -> int:
    """Integers wrap around, as they do in a runtime."""
    return (value - kind.low) % (1 << kind.bits) + kind.low


def divide(dividend: int, divisor: int) -> int:
    """Integer division, towards zero."""
    if divisor == 0:
        raise ZeroDivisionError("division by zero")
    quotient = abs(dividend) // abs(divisor)
    return quotient if (dividend < 0) == (divisor < 0) else -quotient


def remainder(dividend: int, divisor: int) -> int:
    """MOD has the sign of the dividend, and the standard defines it as 0 for a divisor of 0."""
    return dividend - divide(dividend, divisor) * divisor if divisor else 0


def divide_reals(dividend: float, divisor: float) -> float:
    if divisor == 0:
        return (
            math.nan
            if dividend == 0 or math.isnan(dividend)
            else math.copysign(math.inf, dividend) * math.copysign(1, divisor)
        )
    return dividend / divisor


def _total(function: Callable[..., float], at_zero: float = math.nan) -> Callable[..., float]:
    """A function of the math module that gives NaN or infinity where Python raises."""

    def compute(*arguments: float) -> float:
        try:
            return function(*arguments)
        except ValueError:
            return at_zero if arguments[0] == 0 else math.nan
        except OverflowError:
            return math.inf

    return compute


REAL_FUNCTIONS: dict[str, Callable[..., float]] = {
    **{
        name: _total(getattr(math, name.lower()))
        for name in ("SQRT", "EXP", "SIN", "COS", "TAN", "ASIN", "ACOS", "ATAN")
    },
    "LN": _total(math.log, -math.inf),
    "LOG": _total(math.log10, -math.inf),
    "ATAN2": math.atan2,
    "EXPT": _total(math.pow, math.inf),
}


def shift(name: str, value: int, places: int, bits: int) -> int:
    if places < 0:
        raise ArithmeticError(f"{name} by {places} places")
    mask = (1 << bits) - 1
    if name in ("SHL", "SHR"):
        return (value << min(places, bits)) & mask if name == "SHL" else value >> places
    left = places % bits if name == "ROL" else -places % bits
    return (value << left | value >> bits - left) & mask


def select(choice: int, *values: Any) -> Any:
    if not 0 <= choice < len(values):
        raise ArithmeticError(f"MUX has no input {choice}")
    return values[choice]


def _span(text: str, length: int, position: int) -> tuple[int, int]:
    if length < 0 or not 1 <= position <= len(text) + 1:
        raise ArithmeticError(f"a string of {len(text)} characters has no {length} characters from position {position}")
    return position - 1, position - 1 + length


def _replace(text: str, new: str, length: int, position: int) -> str:
    start, end = _span(text, length, position)
    return text[:start] + new + text[end:]


STRING_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "LEN": len,
    "CONCAT": lambda *texts: "".join(texts),
    "LEFT": lambda text, length: text[slice(*_span(text, length, 1))],
    "RIGHT": lambda text, length: text[slice(*_span(text, length, max(len(text) - length, 0) + 1))],
    "MID": lambda text, length, position: text[slice(*_span(text, length, position))],
    "INSERT": lambda text, new, after: _replace(text, new, 0, after + 1),
    "DELETE": lambda text, length, position: _replace(text, "", length, position),
    "REPLACE": _replace,
    "FIND": lambda text, wanted: text.find(wanted) + 1 if wanted else 0,
}


def can_convert(source: DataType, target: DataType) -> bool:
    """Whether `convert` knows the pair."""
    both = {source.family, target.family}
    if not (source.is_elementary and target.is_elementary):
        return False
    if len(both) == 1 or both <= set(TEXTS):
        return True
    if Family.STRING in both:
        return bool(both & {Family.INTEGER, Family.BOOL, Family.REAL, Family.DURATION})
    if source.family is Family.DATE_AND_TIME:
        return target.family in (Family.DATE, Family.TIME_OF_DAY)
    if Family.CHAR in both:
        return bool(both & {Family.INTEGER, Family.BITS})
    # Runtimes disagree on whether a real keeps its value or its bit pattern in a bit string.
    return not both & set(TIMES[1:]) and both not in ({Family.REAL, Family.BITS}, {Family.DURATION, Family.BOOL})


def convert(value: Any, source: DataType, target: DataType) -> Any:
    """`X_TO_Y`. Reals round to the nearest, ties to even; a duration counts in milliseconds."""
    family = target.family
    if family is Family.STRING:
        return (value if source.family in TEXTS else format_value(value, source))[: target.length]
    if source.family is Family.STRING:
        return (value[:1] or "\0") if family is Family.CHAR else _from_string(value, target)
    if family in TIMES and source.family in TIMES:
        day = NANOSECONDS["d"]
        return {Family.DATE: value - value % day, Family.TIME_OF_DAY: value % day}.get(family, value)
    if source.family is Family.CHAR:
        value = ord(value)
    elif source.family is Family.DURATION:
        value = value / NANOSECONDS["ms"] if family is Family.REAL else divide(value, NANOSECONDS["ms"])
    if family is Family.BOOL:
        return bool(value & 1 if source.family is Family.BITS else value)
    if family is Family.REAL:
        return single_precision(value) if target.bits == 32 else float(value)
    if isinstance(value, float) and not math.isfinite(value):
        raise ArithmeticError(f"{value} cannot be converted to {target}")
    whole = wrap(round(value * NANOSECONDS["ms"] if family is Family.DURATION else value), target)
    return chr(whole) if family is Family.CHAR else whole


def _from_string(text: str, target: DataType) -> Any:
    try:
        found, value = parse_literal(text.strip())
        return fit(value, found, target)
    except ValueError:
        raise ArithmeticError(f"'{text}' cannot be converted to {target}") from None
