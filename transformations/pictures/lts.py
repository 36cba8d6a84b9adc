"""A small labelled or probabilistic transition system."""

from __future__ import annotations

from typing import Any

from ...core.diagnostics import LimitError, Report, error
from ...core.rules import Context
from ...core.step import Result
from ...metamodels import pictures as pic
from ...metamodels.lts import TAU, Lts
from .sheet import add, connect, drawing

MAX_STATES, MAX_TRANSITIONS = 100, 250

draw = drawing("lts2picture", Lts)


@draw.prepare
def small(ctx: Context) -> Any:
    graph = ctx.source.graph
    if graph.states > MAX_STATES or graph.edges > MAX_TRANSITIONS:
        size = f"this LTS has {graph.states} states and {graph.edges} transitions"
        limit = f"the limit for a picture is {MAX_STATES} states and {MAX_TRANSITIONS} transitions"
        raise LimitError(error(ctx.source, f"{size}; {limit} ('m2m run minimise' may shrink it)"))
    return ctx.source


@draw.rule()
def system(lts: Lts, out: pic.Graph, ctx: Context) -> None:
    add(out, ctx, lts.name, "internal steps are dashed; states with no way out are orange")


@draw.rule(each=lambda lts: range(lts.graph.states))
def state(lts: Lts, number: int, out: pic.Node, ctx: Context) -> None:
    out.text, out.shape, out.is_initial = str(number), pic.Shape.CIRCLE, number == 0
    out.tone = pic.Tone.PLAIN if number in lts.graph.sources else pic.Tone.MARKED
    ctx.resolve(system, lts).nodes.append(out)


@draw.rule(each=lambda lts: range(lts.graph.edges), alongside=True)
def transition(lts: Lts, number: int, out: pic.Edge, ctx: Context) -> None:
    graph = lts.graph
    label = int(graph.labels[number])
    out.text = (lts.spellings or lts.labels)[label]
    out.text += "" if graph.probabilities is None else f"\n{graph.probabilities[number]:.4g}"
    out.line = pic.Line.DASHED if label == TAU else pic.Line.ARROW
    start, end = (ctx.resolve(state, lts, int(each[number])) for each in (graph.sources, graph.targets))
    connect(out, start, end, ctx.resolve(system, lts))


def show(models: list[Any], report: Report) -> Result:
    return draw.run(*models, report=report)
