"""Reading properties in MCL (`.mcl`)."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import pairwise
from typing import Any, TypeVar

from ..core.diagnostics import refusal
from ..core.element import Element
from ..core.registry import ReadOptions
from ..core.text import Source, TextFile
from ..core.tree import instances
from ..metamodels import mcl
from ..metamodels.mcl import Connective
from .parsing import MAX_NESTING, Builder, parse, too_deep

E = TypeVar("E", bound=Element)

# From the loosest binding to the tightest. All group to the left, as in CADP.
_LEVELS = [{Connective.EQU}, {Connective.IMPLIES}, {Connective.OR, Connective.XOR}, {Connective.AND}]
_CLASSES = {
    "alpha": "A-Za-z",
    "alnum": "A-Za-z0-9",
    "digit": "0-9",
    "xdigit": "0-9A-Fa-f",
    "upper": "A-Z",
    "lower": "a-z",
    "blank": " \t",
    "space": " \t-\r",
}


def read(file: TextFile, options: ReadOptions) -> mcl.Properties:
    return parse_properties(file.source(), file.path.stem)


def parse_properties(source: Source, name: str) -> mcl.Properties:
    """A property with no name has that of its file, and a number if there are several."""
    builder, nodes = _FormulaBuilder(source), parse("mcl", source).properties
    properties = [
        mcl.Property(
            name=node.name or (f"{name} {place}" if len(nodes) > 1 else name),
            formula=builder.formula(node.formula, 0),
            position=builder.at(node),
        )
        for place, node in enumerate(nodes, 1)
    ]
    for each in properties:
        for measure in instances(each, mcl.Measure):
            if measure.comparison is None and measure is not each.formula:
                raise refusal(measure, "'is ?' gives a number, so it is a whole property; here it needs a bound")
    for node, following in pairwise(nodes):
        if not following.name and not source.text[: node._tx_position_end].endswith(";"):
            raise refusal(builder.at(following), "syntax error: expected an operator, or ';' before another property")
    return mcl.Properties(name=name, properties=properties, position=source.at(0))


class _FormulaBuilder(Builder):
    def _joined(self, node: Any, build: Callable[[Any], E], kind: Any) -> E:
        """Apply the precedence to a flat list of operands and connectives."""

        def group(operands: list[E], connectives: list[Connective], level: int) -> E:
            if not connectives:
                return operands[0]
            cuts = [place for place, each in enumerate(connectives) if each in _LEVELS[level]]
            spans = zip([0, *(cut + 1 for cut in cuts)], [*cuts, len(connectives)], strict=True)
            left, *others = (group(operands[a : b + 1], connectives[a:b], level + 1) for a, b in spans)
            made: Any = None
            for depth, (cut, right) in enumerate(zip(cuts, others, strict=True)):
                if made and made.connective is connectives[cut] and connectives[cut] in (Connective.AND, Connective.OR):
                    made.operands.append(right)
                elif depth > MAX_NESTING:
                    raise too_deep(self.at(node))
                else:
                    left = made = kind(connective=connectives[cut], operands=[left, right], position=self.at(node))
            return left

        operands = [build(node.first), *(build(each.operand) for each in node.rest)]
        return group(operands, [Connective(each.operator.lower()) for each in node.rest], 0)

    def formula(self, node: Any, depth: int) -> mcl.Formula:
        return self._joined(node, lambda term: self._placed(term, depth), mcl.Logic)

    def _placed(self, node: Any, depth: int) -> mcl.Formula:
        if depth > MAX_NESTING:
            raise too_deep(self.at(node))
        term = self._term(node, depth + 1)
        term.position = self.at(node)
        return term

    def _term(self, node: Any, depth: int) -> mcl.Formula:
        match rule := type(node).__name__:
            case "Negation":
                return mcl.Logic(connective=Connective.NOT, operands=[self._placed(node.operand, depth)])
            case "Diamond" | "Box":
                path = self._regular(node.path, depth)
                if node.forever:
                    return mcl.Looping(is_box=rule == "Box", path=path)
                return mcl.Modality(is_box=rule == "Box", path=path, then=self._placed(node.then, depth))
            case "FixedPoint":
                return mcl.FixedPoint(
                    is_greatest=node.kind.lower() == "nu", name=node.name, body=self._placed(node.body, depth)
                )
            case "Probability":
                return mcl.Probability(path=self._regular(node.path, depth), **self._test(node.test))
            case "Share":
                actions, among = (
                    each and self._actions(self._piece(each, depth)) for each in (node.actions, node.among)
                )
                return mcl.Share(actions=actions, among=among, **self._test(node.test))
            case "Bracketed":
                return self.formula(node.formula, depth)
        word = node.name.lower()
        return mcl.Constant(value=word == "true") if word in ("true", "false") else mcl.Variable(name=node.name)

    @staticmethod
    def _test(node: Any) -> dict[str, Any]:
        return {} if node.query else {"comparison": mcl.Comparison(node.comparison), "bound": float(node.bound)}

    def _regular(self, node: Any, depth: int) -> mcl.Regular:
        if depth > MAX_NESTING:
            raise too_deep(self.at(node))
        sequences = [[self._piece(piece, depth + 1) for piece in each.pieces] for each in node.choices]
        choices = [
            parts[0] if len(parts) == 1 else mcl.Sequence(parts=parts, position=self.at(node)) for parts in sequences
        ]
        return choices[0] if len(choices) == 1 else mcl.Choice(parts=choices, position=self.at(node))

    def _piece(self, node: Any, depth: int) -> mcl.Regular:
        built: mcl.Regular
        if node.rest:
            built = self._joined(node, lambda atom: self._actions(self._atom(atom, depth)), mcl.Combined)
        else:
            built = self._atom(node.first, depth)
        if len(node.repetitions) > MAX_NESTING:
            raise too_deep(self.at(node))
        for text in node.repetitions:
            counts: list[int | None] = [int(each) for each in re.findall(r"\d+", text)]
            least, most = {"*": (0, None), "+": (1, None), "?": (0, 1)}.get(text) or [
                *counts,
                None if "." in text else counts[0],
            ][:2]
            built = mcl.Repetition(part=built, least=least or 0, most=most, position=self.at(node))
        return built

    def _atom(self, node: Any, depth: int) -> mcl.Regular:
        built: mcl.Regular
        word = (node.name or "").lower()
        if node.group:
            built = self._regular(node.group, depth)
        elif node.quoted:
            built = mcl.Label(text=re.sub(r"\\(.)", r"\1", node.quoted[1:-1]), is_quoted=True)
        elif node.pattern:
            built = mcl.Pattern(text=self._pattern(node))
        elif word in ("true", "false"):
            built = mcl.AnyOrNone(value=word == "true")
        else:
            built = mcl.Tau() if word == "tau" else mcl.Sequence() if word == "nil" else mcl.Label(text=node.name)
        built.position = self.at(node)
        if len(node.negations) % 2:
            built = mcl.Combined(connective=Connective.NOT, operands=[self._actions(built)], position=built.position)
        return built

    def _pattern(self, node: Any) -> str:
        """With POSIX's named classes written out, as Python would read them as sets of letters."""

        def written_out(found: re.Match[str]) -> str:
            if found[0] in ("\\<", "\\>") or (found[1] and found[1] not in _CLASSES):
                raise refusal(self.at(node), f"{found[0]} is not supported in a pattern")
            return _CLASSES[found[1]] if found[1] else "'" if found[0] == "\\'" else found[0]

        return re.sub(r"\[:(\w+):\]|\\.", written_out, node.pattern[1:-1])

    @staticmethod
    def _actions(built: mcl.Regular) -> mcl.Actions:
        if not isinstance(built, mcl.Actions):
            raise refusal(built, "only single actions can stand here, not a sequence or a repetition")
        return built
