"""A network of timed automata: one figure for each template."""

from __future__ import annotations

from typing import Any

from ...core.diagnostics import Report
from ...core.rules import Context
from ...core.step import Result
from ...generators.uppaal import expression_text
from ...metamodels import pictures as pic
from ...metamodels import uppaal
from .sheet import add, connect, drawing

draw = drawing("uppaal2picture", uppaal.Network)


def _text(label: uppaal.Label) -> str:
    if label.text is not None:
        text = label.text
    elif label.expression is None:
        text = ", ".join(f"{expression_text(each.target)} = {expression_text(each.value)}" for each in label.updates)
    else:
        text = expression_text(label.expression)
        text += ("!" if label.is_sending else "?") if label.kind is uppaal.LabelKind.SYNCHRONISATION else ""
    return f"[{text}]" if label.kind is uppaal.LabelKind.GUARD else text


def _lines(labels: list[uppaal.Label]) -> list[str]:
    return [_text(each) for each in labels if each.kind is not uppaal.LabelKind.COMMENTS]


@draw.rule()
def automaton(template: uppaal.Template, out: pic.Graph, ctx: Context) -> None:
    add(out, ctx, f"Template {template.name}")
    out.nodes = [ctx.resolve(location, each) for each in template.locations]
    ctx.resolve(location, template.initial).is_initial = True


@draw.rule()
def location(source: uppaal.Location, out: pic.Node, ctx: Context) -> None:
    urgency = [] if source.urgency is uppaal.Urgency.NORMAL else [f"«{source.urgency.value}»"]
    out.text, out.details = source.name or "", [*urgency, *_lines(source.labels)]


@draw.rule()
def edge(source: uppaal.Edge, out: pic.Edge, ctx: Context) -> None:
    out.text = "\n".join(_lines(source.labels))
    graph = ctx.resolve(automaton, source.eContainer())
    connect(out, ctx.resolve(location, source.source), ctx.resolve(location, source.target), graph)


def show(models: list[Any], report: Report) -> Result:
    return draw.run(*models, report=report)
