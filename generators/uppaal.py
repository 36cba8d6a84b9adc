"""UPPAAL's XML by `uppaal.j2`, and expressions in its notation."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import groupby

from ..core.diagnostics import ModelError, refusal
from ..core.validation import check_structure
from ..metamodels import st, uppaal
from ..metamodels.st import PRECEDENCE, Operator
from .engine import template

_SYMBOLS = {
    Operator[name]: symbol
    for name, symbol in (
        ("OR", "||"),
        ("AND", "&&"),
        ("EQ", "=="),
        ("NE", "!="),
        ("MOD", "%"),
        ("NOT", "!"),
        ("NEG", "-"),
    )
}


def expression_text(expression: st.Expression, above: int = -1) -> str:
    """An operand that binds no tighter than `above` gets brackets."""
    match expression:
        case st.Literal():
            return f"({expression.text})" if above >= 0 and expression.text[0] == "-" else expression.text.lower()
        case st.Name():
            return expression.name
        case st.Member():
            return f"{expression_text(expression.base)}.{expression.name}"
        case st.Operation() if expression.operator not in (Operator.XOR, Operator.EXPT):
            level, symbol = (
                PRECEDENCE[expression.operator],
                _SYMBOLS.get(expression.operator, expression.operator.value),
            )
            parts = [expression_text(operand, level) for operand in expression.operands]
            text = f" {symbol} ".join(parts) if len(parts) > 1 else symbol + parts[0]
            return f"({text})" if level <= above else text
        case st.Call() if expression.function in ("SEL", "IMPLY"):
            parts = [expression_text(argument.value, 0) for argument in expression.arguments]
            text = "{0} ? {2} : {1}".format(*parts) if expression.function == "SEL" else " imply ".join(parts)
            return f"({text})" if above >= 0 else text
    raise refusal(expression, "UPPAAL has no such expression")


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\\]", " ", text)


def write(network: uppaal.Network) -> Iterator[str]:
    if faults := check_structure(network):
        raise ModelError(*faults)
    locations = (location for each in network.templates for location in each.locations)
    ids = {location: f"id{number}" for number, location in enumerate(locations)}
    ranked = sorted(network.processes, key=lambda process: process.priority)
    levels = [[process.name for process in level] for _, level in groupby(ranked, lambda process: process.priority)]
    return template("uppaal.j2", code=expression_text, one_line=_one_line).generate(
        network=network, ids=ids, processes=ranked, levels=levels
    )
