"""What all drawing transformations share: the one picture that their figures go onto."""

from __future__ import annotations

from typing import Any

from ...core.rules import Context, Input, Rule, Transformation
from ...metamodels import pictures as pic


def _sheet(out: pic.Picture, ctx: Context) -> None:
    out.name = getattr(ctx.inputs["model"], "name", None) or "model"


sheet: Rule[pic.Picture] = Rule(_sheet, lazy=True)


def drawing(name: str, source: Any, options: Any = None) -> Transformation:
    """A transformation to a picture. Its input is `ctx.inputs["model"]`."""
    made = Transformation(name, source=Input("model", source), target=pic.Picture, options=options)
    made.rules.append(sheet)
    made.finish(lambda ctx: ctx.resolve(sheet))
    return made


def add(figure: pic.Figure, ctx: Context, title: str, legend: str = "") -> None:
    figure.title, figure.legend = title, legend
    ctx.resolve(sheet).figures.append(figure)


def connect(edge: pic.Edge, source: pic.End, target: pic.End, graph: pic.Graph) -> None:
    edge.source, edge.target = source, target
    graph.edges.append(edge)
