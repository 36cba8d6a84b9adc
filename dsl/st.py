"""Reading Structured Text: a body of statements, or one expression."""

from __future__ import annotations

from typing import Any

from ..core.diagnostics import refusal
from ..core.text import Source
from ..metamodels import st
from .expression import ExpressionBuilder
from .parsing import MAX_NESTING, parse, too_deep

# An enforcer adds a few levels to the guards of its contract, and must still be readable.
MAX_ST_NESTING = MAX_NESTING + 8


def parse_expression(source: Source) -> st.Expression:
    tree = parse("value", source, MAX_ST_NESTING)
    return ExpressionBuilder(source, MAX_ST_NESTING).expression(tree.value)


def parse_body(source: Source) -> st.Body:
    return _BodyBuilder(source, MAX_ST_NESTING).body(parse("st", source, MAX_ST_NESTING))


class _BodyBuilder(ExpressionBuilder):
    def body(self, node: Any) -> st.Body:
        declarations = [
            st.Declaration(
                name=name,
                type_name=" ".join(declaration.type.split()),
                section=section.kind.upper(),
                initial=self.optional(declaration.initial),
                position=self.at(declaration),
            )
            for section in getattr(node, "sections", ())  # an empty text gives no node
            for declaration in section.declarations
            for name in declaration.names
        ]
        statements = self._statements(getattr(node, "statements", []), 0)
        return st.Body(declarations=declarations, statements=statements, position=self.source.at(0))

    def _statements(self, nodes: list[Any], depth: int) -> list[st.Statement]:
        built = []
        for node in nodes:
            if depth > self.limit:
                raise too_deep(self.at(node), self.limit)
            if type(node).__name__ != "Empty":
                built.append(self._statement(node, depth + 1))
                built[-1].position = self.at(node)
        return built

    def _statement(self, node: Any, depth: int) -> st.Statement:
        def inner(nodes: list[Any]) -> list[st.Statement]:
            return self._statements(nodes, depth)

        match type(node).__name__:
            case "If":
                branches = [
                    st.Branch(condition=self.expression(each.condition), statements=inner(each.statements))
                    for each in node.branches
                ]
                return st.If(branches=branches, otherwise=inner(node.otherwise))
            case "Case":
                choices = [
                    st.Choice(
                        ranges=[st.Range(low=self.expression(r.low), high=self.optional(r.high)) for r in each.ranges],
                        statements=inner(each.statements),
                    )
                    for each in node.choices
                ]
                return st.Case(
                    selector=self.expression(node.selector), choices=choices, otherwise=inner(node.otherwise)
                )
            case "For":
                return st.For(
                    counter=self.variable(node.counter),
                    start=self.expression(node.start),
                    end=self.expression(node.end),
                    step=self.optional(node.step),
                    statements=inner(node.statements),
                )
            case "While":
                return st.While(condition=self.expression(node.condition), statements=inner(node.statements))
            case "Repeat":
                return st.Repeat(until=self.expression(node.until), statements=inner(node.statements))
            case "Jump":
                return st.Jump(kind=st.JumpKind(node.kind.upper()))
        target = self.variable(node.target)
        if node.value:
            return st.Assignment(target=target, value=self.expression(node.value))
        if not isinstance(target, st.Call):
            raise refusal(self.at(node), "syntax error: expected ':=' and a value")
        return st.CallStatement(call=target)
