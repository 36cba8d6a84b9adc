"""Short ways for rules to build trees. A `str` stands for a variable, an `int` or `bool` for a literal."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, cast

from ...core.element import Element
from .. import st

Operand = st.Expression | str | int


def expression(operand: Operand) -> st.Expression:
    if isinstance(operand, str):
        return st.Name(name=operand)
    if isinstance(operand, int):
        return st.Literal(text=str(operand).upper())
    return operand


def operation(symbol: str, *operands: Operand) -> st.Expression:
    return st.Operation(operator=st.Operator(symbol), operands=[expression(operand) for operand in operands])


def all_of(*conditions: Operand | None) -> st.Expression:
    """The conjunction of the conditions that are given."""
    return _joined("AND", conditions, empty=True)


def any_of(*conditions: Operand | None) -> st.Expression:
    return _joined("OR", conditions, empty=False)


def _joined(symbol: str, conditions: Iterable[Operand | None], empty: bool) -> st.Expression:
    given = [condition for condition in conditions if condition is not None]
    return operation(symbol, *given) if len(given) > 1 else expression(given[0] if given else empty)


def item(array: Operand, index: Operand) -> st.Expression:
    return st.Index(base=expression(array), indices=[expression(index)])


def assign(target: Operand, value: Operand) -> st.Statement:
    return st.Assignment(target=expression(target), value=expression(value))


def add_to(variable: str, amount: int) -> st.Statement:
    return assign(variable, operation("+" if amount > 0 else "-", variable, abs(amount)))


def branch(condition: Operand, *statements: st.Statement) -> st.Branch:
    return st.Branch(condition=expression(condition), statements=list(statements))


def choose(*branches: st.Branch, otherwise: Iterable[st.Statement] = ()) -> st.Statement:
    return st.If(branches=list(branches), otherwise=list(otherwise))


def body(*statements: st.Statement) -> st.Body:
    return st.Body(statements=list(statements))


def substitute(original: st.Expression, replace: Callable[[str], Operand]) -> st.Expression:
    """A copy of an expression, with each variable replaced."""

    def rebuilt(element: Any) -> Any:
        if isinstance(element, st.Name):
            return expression(replace(element.name))
        if isinstance(element, list):
            return [rebuilt(each) for each in element]
        if not isinstance(element, Element):
            return element
        return type(element)(**{name: rebuilt(getattr(element, name)) for name in element.features})

    return cast("st.Expression", rebuilt(original))


def call(function: str, *operands: Operand) -> st.Expression:
    return st.Call(function=function, arguments=[st.Argument(value=expression(each)) for each in operands])
