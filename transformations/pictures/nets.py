"""A net condition/event system: one figure for each module, the top one first."""

from __future__ import annotations

from typing import Any

from ...core.diagnostics import Report
from ...core.rules import Context
from ...core.step import Result
from ...metamodels import nces
from ...metamodels import pictures as pic
from .sheet import add, connect, drawing

draw = drawing("nces2picture", nces.Net)


@draw.prepare
def modules(ctx: Context) -> list[nces.Module]:
    return list(reversed(ctx.source.modules))


@draw.rule()
def module(source: nces.Module, out: pic.Graph, ctx: Context) -> None:
    add(out, ctx, f"Module {source.name}", "flow arcs are black, event arcs red and dashed, condition arcs blue")


@draw.rule(abstract=True)
def node(source: nces.Node, out: pic.Node, ctx: Context) -> None:
    ctx.resolve(module, source.eContainer()).nodes.append(out)


@draw.rule(extends=node)
def place(source: nces.Place, out: pic.Node, ctx: Context) -> None:
    out.shape, out.details = pic.Shape.CIRCLE, [source.name]
    out.text = {0: "", 1: "●"}.get(source.tokens, str(source.tokens))


@draw.rule(extends=node)
def transition(source: nces.Transition, out: pic.Node, ctx: Context) -> None:
    out.shape, out.details = pic.Shape.BAR, [source.name + (" (or)" if source.mode is nces.Mode.OR else "")]


@draw.rule(extends=node)
def port(source: nces.Port, out: pic.Node, ctx: Context) -> None:
    out.shape, out.text, out.tone = pic.Shape.TERMINAL, source.name, _tone(source)


def _tone(source: nces.Port) -> pic.Tone:
    return pic.Tone.EVENT if source.is_event else pic.Tone.DATA


@draw.lazy()
def instance_port(owner: nces.Instance, source: nces.Port, out: pic.Port, ctx: Context) -> None:
    out.text, out.is_input, out.tone = source.name, source.is_input, _tone(source)


@draw.rule()
def instance(source: nces.Instance, out: pic.Node, ctx: Context) -> None:
    out.shape, out.text, out.details = pic.Shape.BOX, source.name, [source.module.name]
    out.ports = [ctx.resolve(instance_port, source, each) for each in source.module.ports]
    ctx.resolve(module, source.eContainer()).nodes.append(out)


@draw.rule(abstract=True)
def arc(source: nces.Arc, out: pic.Edge, ctx: Context) -> None:
    def end(own: nces.Node, owner: nces.Instance | None) -> pic.End:
        return ctx.resolve(instance_port, owner, own) if owner else ctx.resolve(node, own)

    out.text = "" if source.weight == 1 else str(source.weight)
    graph = ctx.resolve(module, source.eContainer())
    connect(out, end(source.source, source.source_instance), end(source.target, source.target_instance), graph)


@draw.rule(extends=arc)
def flow_arc(source: nces.FlowArc, out: pic.Edge, ctx: Context) -> None:
    if source.is_timed:
        out.text = f"{out.text} [{source.earliest}, {'∞' if source.latest is None else source.latest}]".strip()


@draw.rule(extends=arc)
def condition_arc(source: nces.ConditionArc, out: pic.Edge, ctx: Context) -> None:
    out.line, out.tone = pic.Line.TEST, pic.Tone.DATA


@draw.rule(extends=arc)
def event_arc(source: nces.EventArc, out: pic.Edge, ctx: Context) -> None:
    out.line, out.tone = pic.Line.DASHED, pic.Tone.EVENT


def show(models: list[Any], report: Report) -> Result:
    return draw.run(*models, report=report)
