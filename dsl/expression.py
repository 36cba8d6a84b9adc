"""Building expression trees from the flat lists that `expression.tx` yields."""

from __future__ import annotations

import re
from typing import Any

from ..core.diagnostics import refusal
from ..core.text import Source
from ..core.tree import children
from ..metamodels import st
from ..metamodels.st import Operator
from ..metamodels.st.build import call
from .parsing import MAX_NESTING, Builder, too_deep

MAX_LISTED_ITEMS = 2**17

_UNTYPED_NUMBER = re.compile(r"\d")


class ExpressionBuilder(Builder):
    spellings = {"==": "=", "!=": "<>", "&&": "AND", "&": "AND", "||": "OR"}
    #: Further operators, each with the function that it stands for and its precedence.
    functions: dict[str, tuple[str, float]] = {}

    def __init__(self, source: Source, limit: int = MAX_NESTING) -> None:
        super().__init__(source)
        self.limit = limit
        self._repeated = 0

    def expression(self, node: Any) -> st.Expression:
        built = self._expression(node, 0)
        # Chains such as a + b - c + d nest without any bracket.
        level, depth = [built], 0
        while level := [child for parent in level for child in children(parent)]:
            depth += isinstance(level[0], st.Expression)
            if depth > self.limit:
                raise too_deep(self.at(node), self.limit)
        return built

    def optional(self, node: Any) -> st.Expression | None:
        return self.expression(node) if node else None

    def _expression(self, node: Any, depth: int) -> st.Expression:
        if depth > self.limit:
            raise too_deep(self.at(node), self.limit)
        operands = [self.operand(node.first, depth)]
        pending: list[tuple[Operator | str, float]] = []
        own: set[st.Expression] = set()

        def reduce() -> None:
            operator, right, left = pending.pop()[0], operands.pop(), operands[-1]
            if isinstance(operator, str):
                operands[-1] = call(operator, left, right)
            elif (
                left in own and isinstance(left, st.Operation) and left.operator is operator and operator in st.CHAINING
            ):
                left.operands.append(right)
            else:
                operands[-1] = st.Operation(operator=operator, operands=[left, right], position=left.position)
                own.add(operands[-1])

        for step in node.rest:
            operator = self._operator(step.operator)
            while pending and pending[-1][1] >= operator[1]:
                reduce()
            pending.append(operator)
            operands.append(self.operand(step.operand, depth))
        while pending:
            reduce()
        return operands[0]

    def _operator(self, symbol: str) -> tuple[Operator | str, float]:
        if symbol in self.functions:
            return self.functions[symbol]
        operator = Operator(self.spellings.get(symbol, symbol.upper()))
        return operator, st.PRECEDENCE[operator]

    def operand(self, node: Any, depth: int) -> st.Expression:
        built = self._primary(node, depth + 1)
        if len(node.prefixes) > self.limit:
            raise too_deep(self.at(node), self.limit)
        for prefix in reversed(node.prefixes):
            built = self.prefixed(prefix.upper(), built)
            built.position = self.at(node)
        return built

    def prefixed(self, prefix: str, operand: st.Expression) -> st.Expression:
        if prefix == "+":
            return operand
        if prefix == "-" and isinstance(operand, st.Literal) and _UNTYPED_NUMBER.match(operand.text):
            return st.Literal(text="-" + operand.text)
        return st.Operation(operator=Operator.NEG if prefix == "-" else Operator.NOT, operands=[operand])

    def _primary(self, node: Any, depth: int) -> st.Expression:
        position = self.at(node)
        if node.variable:
            return self.variable(node.variable, depth)
        if node.literal:
            is_string = node.literal[-1] in "'\""
            keeps_case = is_string or re.match(r"L?T(IME)?#", node.literal, re.I)
            return st.Literal(text=node.literal if keeps_case else node.literal.upper(), position=position)
        if node.group:
            return self._expression(node.group, depth)
        if node.struct:
            return st.StructValue(members=self._arguments(node.struct.members, depth), position=position)
        items = [self._expression(item.value, depth) for item in node.array.items for _ in range(self._times(item))]
        return st.ArrayValue(items=items, position=position)

    def _times(self, item: Any) -> int:
        times = int(item.times[:-1][:20]) if item.times else 1
        self._repeated += times
        if self._repeated > MAX_LISTED_ITEMS:
            raise refusal(self.at(item), f"the array values of one text have at most {MAX_LISTED_ITEMS} items")
        return times

    def variable(self, node: Any, depth: int = 0) -> st.Expression:
        position = self.at(node)
        built: st.Expression
        if node.call:
            built = st.Call(function=node.name, arguments=self._arguments(node.arguments, depth), position=position)
        else:
            built = st.Name(name=node.name, position=position)
        if len(node.selectors) > self.limit:
            raise too_deep(position, self.limit)
        for selector in node.selectors:
            if selector.member:
                built = st.Member(base=built, name=selector.member, position=position)
            else:
                indices = [self._expression(index, depth) for index in selector.indices]
                built = st.Index(base=built, indices=indices, position=position)
        return built

    def _arguments(self, nodes: list[Any], depth: int) -> list[st.Argument]:
        return [
            st.Argument(
                name=node.name,
                value=self._expression(node.value, depth),
                is_output=node.arrow == "=>",
                position=self.at(node),
            )
            for node in nodes
        ]
