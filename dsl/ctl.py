"""Reading CTL (`.ctl`)."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from ..core.diagnostics import refusal
from ..core.registry import ReadOptions
from ..core.text import TextFile
from ..metamodels import ctl
from .parsing import MAX_NESTING, Builder, parse, too_deep

_CONNECTIVES = {"&": "AND", "&&": "AND", "|": "OR", "||": "OR", "->": "IMPLIES"}


def read(file: TextFile, options: ReadOptions) -> ctl.Properties:
    builder = _FormulaBuilder(source := file.source())
    nodes = parse("ctl", source).properties
    for before, node in pairwise(nodes):
        end = source.at(before._tx_position_end - 1)
        if not node.name and end.line == builder.at(node).line and source.text[before._tx_position_end - 1] != ";":
            raise refusal(builder.at(node), "a connective such as AND is missing here, or a ';' between two properties")
    found = [
        ctl.Property(
            name=(node.name or "").strip('"')
            or " ".join(source.text[node._tx_position : node._tx_position_end].split()).rstrip(";"),
            formula=builder.formula(node.formula, 0),
            position=builder.at(node),
        )
        for node in nodes
    ]
    return ctl.Properties(name=file.path.stem, properties=found, position=source.at(0))


class _FormulaBuilder(Builder):
    def formula(self, node: Any, depth: int) -> ctl.Formula:
        if depth > 2 * MAX_NESTING:
            raise too_deep(self.at(node))
        built = self._built(node, depth + 1)
        built.position = built.position or self.at(node)
        return built

    def _built(self, node: Any, depth: int) -> ctl.Formula:
        match type(node).__name__:
            case "Formula" | "Steps":
                operators = [_CONNECTIVES.get(each.operator, each.operator.upper()) for each in node.rest]
                if operators.count("IMPLIES") > MAX_NESTING:
                    raise too_deep(self.at(node))
                return _joined(
                    [self.formula(each, depth) for each in (node.first, *(more.operand for more in node.rest))],
                    operators,
                )
            case "Not" | "NotStep":
                return ctl.Connective(operator="NOT", operands=[self.formula(node.operand, depth)])
            case "Until" | "Temporal" as kind:
                name, parts = ("U", [node.first, node.second]) if kind == "Until" else (node.operator, [node.operand])
                steps, operands = (
                    self.formula(node.steps, depth) if node.steps else None,
                    [self.formula(each, depth) for each in parts],
                )
                return ctl.Temporal(operator=((node.quantifier or "") + name).upper(), steps=steps, operands=operands)
            case "Tokens":
                comparison = {"==": "=", "!=": "<>"}.get(node.comparison, node.comparison)
                return ctl.Tokens(
                    places=[each.name.strip('"') for each in node.places],
                    comparison=comparison,
                    number=int(node.number),
                )
            case "Word" | "StepWord":
                return ctl.Word(name=node.name.strip('"'))
        return self.formula(node.formula, depth)


def _joined(operands: list[ctl.Formula], operators: list[str]) -> ctl.Formula:
    """AND binds tighter than OR, and that than IMPLIES, which groups to the right."""
    loosest = next((each for each in ("IMPLIES", "OR", "AND") if each in operators), None)
    if loosest is None:
        return operands[0]
    cuts = [place + 1 for place, each in enumerate(operators) if each == loosest][: 1 if loosest == "IMPLIES" else None]
    spans = zip([0, *cuts], [*cuts, len(operands)], strict=True)
    return ctl.Connective(operator=loosest, operands=[_joined(operands[a:b], operators[a : b - 1]) for a, b in spans])
