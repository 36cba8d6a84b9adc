"""Structured Text from its trees: statements by `st.j2`, expressions by a filter that knows the precedence."""

from __future__ import annotations

from ..metamodels import st
from ..metamodels.st import Operator
from ..metamodels.st.literals import format_value, parse_literal
from .engine import template

_TIGHTEST = max(st.PRECEDENCE.values()) + 1
_COMPARISONS = (st.PRECEDENCE[Operator.EQ], st.PRECEDENCE[Operator.LT])


def body_text(body: st.Body) -> str:
    return template("st.j2", text=expression_text).render(body=body).rstrip("\n")


def expression_text(expression: st.Expression) -> str:
    match expression:
        case st.Name():
            return expression.name
        case st.Literal():
            if expression.text.isprintable():
                return expression.text
            kind, value = parse_literal(expression.text)
            return format_value(value, kind)
        case st.Operation():
            return _operation(expression)
        case st.Member():
            return f"{_operand(expression.base, _TIGHTEST)}.{expression.name}"
        case st.Index():
            return f"{_operand(expression.base, _TIGHTEST)}[{', '.join(map(expression_text, expression.indices))}]"
        case st.Call():
            return f"{expression.function}({', '.join(map(_argument, expression.arguments))})"
        case st.ArrayValue():
            return f"[{', '.join(map(expression_text, expression.items))}]"
        case st.StructValue():
            return f"({', '.join(map(_argument, expression.members))})"
    raise TypeError(f"{type(expression).__name__} is not Structured Text")


def _argument(argument: st.Argument) -> str:
    prefix = f"{argument.name} {'=>' if argument.is_output else ':='} " if argument.name else ""
    return prefix + expression_text(argument.value)


def _operation(operation: st.Operation) -> str:
    operator, (first, *rest) = operation.operator, operation.operands
    level = st.PRECEDENCE[operator]
    if not rest:
        return ("-" if operator is Operator.NEG else "NOT ") + _operand(first, _TIGHTEST)
    # Editions of the standard disagree on chained comparisons and on a sign before **, so those get brackets.
    least = _TIGHTEST if operator is Operator.EXPT else max(_COMPARISONS) + 1 if level in _COMPARISONS else level
    operands = [_operand(first, least), *(_operand(each, max(least, level + 1)) for each in rest)]
    return f" {operator.value} ".join(operands)


def _operand(expression: st.Expression, least: int) -> str:
    text = expression_text(expression)
    if isinstance(expression, st.Operation):
        return text if st.PRECEDENCE[expression.operator] >= least else f"({text})"
    return f"({text})" if least >= _TIGHTEST and text.startswith("-") else text
