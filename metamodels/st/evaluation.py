"""Evaluating terms directly. This is the reference for what each operation gives."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import Any

from ...core.diagnostics import refusal
from . import operations
from .literals import NANOSECONDS, single_precision
from .operations import wrap
from .terms import COMPARISONS, Term
from .types import DataType, Family

Values = Mapping[str, Any]

_DIRECT: dict[str, Callable[..., Any]] = {
    **{name: getattr(operator, name.lower()) for name in COMPARISONS},
    **operations.STRING_FUNCTIONS,
    "MIN": min,
    "MAX": max,
    "LIMIT": lambda low, value, high: min(max(value, low), high),
    "SEL": lambda choice, first, second: second if choice else first,
    "MUX": operations.select,
    "aggregate": lambda *values: list(values),
}
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "ADD": operator.add,
    "SUB": operator.sub,
    "MUL": operator.mul,
    "DIV": operations.divide,
    "real DIV": operations.divide_reals,
    "MOD": operations.remainder,
    "AND": operator.and_,
    "OR": operator.or_,
    "XOR": operator.xor,
    "NEG": operator.neg,
    "ABS": abs,
    "NOT": operator.invert,
    "TRUNC": lambda value: math.trunc(_finite(value)),
    **operations.REAL_FUNCTIONS,
}


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise ArithmeticError(f"{value} has no integer value")
    return value


def _into(kind: DataType) -> Callable[[Any], Any]:
    """What makes an exact result a value of a type."""
    if kind.family is Family.REAL:
        return single_precision if kind.bits == 32 else float
    if kind.family is Family.BOOL:
        return lambda value: bool(value & 1)
    if kind.family is Family.TIME_OF_DAY:
        return lambda value: value % NANOSECONDS["d"]
    if kind.family is Family.DURATION:
        return lambda value: wrap(round(_finite(value)), kind)
    return partial(wrap, kind=kind)


def checked_index(index: int, kind: DataType) -> int:
    """The place of an index in the list that holds an array."""
    assert kind.bounds is not None
    if not kind.bounds[0] <= index <= kind.bounds[1]:
        raise ArithmeticError(f"the index {index} is out of range for {kind}")
    return index - kind.bounds[0]


def implementation(term: Term) -> Callable[..., Any]:
    """The function from the values of a term's arguments to its own. A fault is a diagnostic at the term."""
    compute = _implementation(term)
    if term.where is None:
        return compute

    def guarded(*values: Any) -> Any:
        try:
            return compute(*values)
        except ArithmeticError as problem:
            raise refusal(term.where, f"at run time: {problem}") from None

    return guarded


def _implementation(term: Term) -> Callable[..., Any]:
    op, kind = term.op, term.type
    if op in _DIRECT:
        return _DIRECT[op]
    first = term.args[0].type
    if op == "convert":
        return partial(operations.convert, source=first, target=kind)
    if op == "field":
        return operator.itemgetter(term.value)
    if op == "item":
        return lambda array, index: array[checked_index(index, first)]
    if op in ("SHL", "SHR", "ROL", "ROR"):
        return lambda value, places: wrap(operations.shift(op, value % 2**kind.bits, places, kind.bits), kind)
    into = _into(kind)
    if op == "bits":
        return lambda value: into(value >> term.value)
    step = _ARITHMETIC["real DIV" if op == "DIV" and term.args[1].type.family is Family.REAL else op]
    if len(term.args) == 1:
        return lambda value: into(step(int(value) if op == "NOT" else value))
    return lambda *values: reduce(lambda left, right: into(step(left, right)), values)


def evaluator(term: Term) -> Callable[[Values], Any]:
    """A function from the values of the variables to that of a term. AND and OR stop when they know."""
    if term.is_constant:
        return lambda _: term.value
    if term.op == "var":
        return operator.itemgetter(term.value)
    parts = [evaluator(argument) for argument in term.args]
    if term.op in ("AND", "OR") and term.type.family is Family.BOOL:
        quantifier = all if term.op == "AND" else any
        return lambda values: quantifier(part(values) for part in parts)
    compute = implementation(term)
    return lambda values: compute(*[part(values) for part in parts])


def is_closed(term: Term) -> bool:
    """Whether a term can be evaluated on its own."""
    return not any(part.op in ("var", "call", "invalid") for part in term.parts())
