"""Reading requirements (`.edtl`), and the expressions in the cells of a table."""

from __future__ import annotations

import re
from typing import Any

from ..core.diagnostics import Position, refusal
from ..core.registry import ReadOptions
from ..core.text import Fragment, Source, TextFile
from ..metamodels import edtl, st
from ..metamodels.st import PRECEDENCE, Operator
from ..metamodels.st.build import call
from .expression import ExpressionBuilder
from .parsing import parse

_PREFIXES = {"/": "RE", "\\": "FE", "~": "TILDE", "_": "LOW", **{each: each for each in ("RE", "FE", "HIGH", "LOW")}}


def read(file: TextFile, options: ReadOptions) -> edtl.Specification:
    return parse_specification(file.source(), file.path.stem)


def parse_specification(source: Source, name: str = "requirements") -> edtl.Specification:
    builder, made = _SpecificationBuilder(source), edtl.Specification(name=name, position=source.at(0))
    for part in getattr(parse("edtl", source), "parts", ()):
        builder.add(made, part)
    return made


def parse_cell(text: str, where: Position) -> st.Expression:
    source = Fragment("\x01" + text, where)
    (first,) = parse("edtl", source).parts
    return _SpecificationBuilder(source).expression(first.value)


class _SpecificationBuilder(ExpressionBuilder):
    spellings = ExpressionBuilder.spellings | {"|": "OR", "^": "XOR", "%": "MOD", "∧": "AND", "∨": "OR"}  # noqa: RUF001
    functions = {symbol: (name, PRECEDENCE[Operator.ADD] - 0.5) for symbol, name in (("<<", "SHL"), (">>", "SHR"))}

    def prefixed(self, prefix: str, operand: st.Expression) -> st.Expression:
        return call(_PREFIXES[prefix], operand) if prefix in _PREFIXES else super().prefixed(prefix, operand)

    def _primary(self, node: Any, depth: int) -> st.Expression:
        text = (node.literal or "").replace(" ", "")
        if re.match(r"#T|[\d.]+(?:[dhms]|us)", text, re.I):
            node.literal = "T#" + re.sub(r"(?i)^#T|(?<=m)in", "", text)
        elif text.lower().startswith("0x"):
            node.literal = "16#" + text[2:]
        node.struct = None
        return super()._primary(node, depth)

    def _definition(self, node: Any, name: str, value: Any) -> edtl.Definition:
        parameters = getattr(node, "parameters", [])
        return edtl.Definition(name=name, parameters=parameters, value=self.expression(value), position=self.at(node))

    def add(self, made: edtl.Specification, node: Any) -> None:
        match type(node).__name__:
            case "Requirement":
                made.requirements.append(self._requirement(node))
            case "Variables":
                direction = edtl.Direction(node.direction[4:].lower())
                for group, name in ((each, name) for each in node.groups for name in each.names):
                    declared = edtl.Variable(
                        name=name, type_name=group.type, direction=direction, address=group.address
                    )
                    declared.position = self.at(group)
                    made.variables.append(declared)
                    made.initial_values += [self._definition(group, name, group.initial)] if group.initial else []
            case "Initials":
                made.initial_values += [self._definition(each, each.name, each.value) for each in node.settings]
            case "Interval" if made.interval is None:
                made.interval = self.expression(node.value)
            case "Abbreviation" | "Macro":
                made.macros.append(self._definition(node, node.name, node.value))
            case "Plain" if node.kind.upper() == "ASSUME":
                made.assumptions.append(self._definition(node, node.name or f"line_{self.at(node).line}", node.value))
            case "Plain":
                name, value = node.name or f"line_{self.at(node).line}", self.expression(node.value)
                made.requirements.append(
                    edtl.Requirement(name=name, is_plain=True, invariant=value, position=self.at(node))
                )
            case other:
                raise refusal(self.at(node), "INTERVAL is given twice" if other == "Interval" else "syntax error")

    def _requirement(self, node: Any) -> edtl.Requirement:
        made, last = edtl.Requirement(name=node.name.strip('"'), position=self.at(node)), None
        for entry in node.entries:
            if not entry.attribute:
                made.remarks.append(edtl.Remark(attribute=last, text=entry.text[1:-1]))
            elif getattr(made, last := entry.attribute.lower()):
                raise refusal(self.at(entry), f"{node.name} has two {last.upper()} attributes")
            else:
                setattr(made, last, self.expression(entry.value))
        return made
