"""The function block diagrams of a PLCopen project."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ...core.diagnostics import Report, refusal, unknown
from ...core.options import option
from ...core.rules import Context
from ...core.step import Result
from ...generators.st import expression_text
from ...metamodels import fbd
from ...metamodels import pictures as pic
from .sheet import add, connect, drawing


@dataclass(frozen=True)
class Options:
    pou: str | None = option(None, "The one POU, or POU.Action, to draw.")


draw = drawing("fbd2picture", fbd.Project, Options)


def _name(body: fbd.Body) -> str:
    return ".".join(each.name for each in (body.enclosing(fbd.Pou), body.enclosing(fbd.Action)) if each)


@draw.prepare
def diagrams(ctx: Context) -> list[fbd.Body]:
    project, wanted = ctx.source, ctx.options.pou
    bodies = [owner.body for pou in project.pous for owner in (pou, *pou.actions)]
    chosen = [body for body in bodies if not wanted or _name(body).upper() == wanted.upper()]
    if wanted and not chosen:
        raise refusal(project, unknown("POU", wanted, map(_name, bodies)))
    if drawn := [body for body in chosen if isinstance(body, fbd.Diagram)]:
        return list(drawn)
    raise refusal(project, f"'{wanted or project.name}' has no function block diagram to draw")


@draw.rule()
def diagram(source: fbd.Diagram, out: pic.Graph, ctx: Context) -> None:
    add(out, ctx, f"Diagram of {_name(source)}", "at a pin: ¬ negated, ↑ rising edge, ↓ falling edge")


@draw.rule(abstract=True)
def node(source: fbd.Node, out: pic.Node, ctx: Context) -> None:
    out.shape = pic.Shape.TERMINAL
    ctx.resolve(diagram, source.eContainer()).nodes.append(out)


@draw.rule(extends=node)
def block(source: fbd.Block, out: pic.Node, ctx: Context) -> None:
    out.text, out.shape = str(source), pic.Shape.BOX
    out.details = [source.type_name] if source.instance_name else []
    out.ports = [ctx.resolve(pin, each) for each in (*source.inputs, *source.outputs)]


@draw.rule(extends=node)
def variable(source: fbd.VariableBox, out: pic.Node, ctx: Context) -> None:
    signs = "".join(map(_signs, (*source.inputs, *source.outputs)))
    out.text = signs + (expression_text(source.expression) if source.expression else "???")


@draw.rule(extends=node)
def connector(source: fbd.Connector, out: pic.Node, ctx: Context) -> None:
    out.text = f"> {source.name}"


@draw.rule(extends=node)
def continuation(source: fbd.Continuation, out: pic.Node, ctx: Context) -> None:
    out.text = f"{source.name} >"


@draw.rule(extends=node)
def unsupported(source: fbd.Unsupported, out: pic.Node, ctx: Context) -> None:
    out.text, out.tone = source.reason, pic.Tone.MARKED


def _signs(source: fbd.Pin) -> str:
    edge = {fbd.Edge.RISING: "↑", fbd.Edge.FALLING: "↓"}.get(source.edge, "")
    storage = {fbd.Storage.SET: "(S) ", fbd.Storage.RESET: "(R) "}.get(source.storage, "")
    return storage + "¬" * source.is_negated + edge


@draw.rule(when=lambda source: isinstance(source.eContainer(), fbd.Block))
def pin(source: fbd.Pin, out: pic.Port, ctx: Context) -> None:
    owner = source.enclosing(fbd.Block)
    out.text = _signs(source) + source.name + (f" = {expression_text(source.expression)}" if source.expression else "")
    out.is_input = bool(owner and source in owner.inputs)


def _nodes(ctx: Context) -> dict[tuple[object, str], fbd.Node]:
    return {(each.eContainer(), each.id): each for each in ctx.all(fbd.Node)}


@draw.lazy()
def missing(owner: fbd.Diagram, name: str, out: pic.Node, ctx: Context) -> None:
    out.text, out.shape, out.tone = f"no element {name}", pic.Shape.TERMINAL, pic.Tone.MARKED
    ctx.resolve(diagram, owner).nodes.append(out)


@draw.rule()
def wire(source: fbd.Wire, out: pic.Edge, ctx: Context) -> None:
    owner, sink = source.enclosing(fbd.Diagram), source.eContainer()
    assert sink is not None
    start: pic.End
    if origin := ctx.shared(_nodes).get((owner, source.source_id)):
        wanted = (source.source_pin or "").upper()
        output = next((each for each in origin.outputs if not wanted or each.name.upper() == wanted), None)
        start = ctx.find(pin, output) or ctx.resolve(node, origin)
    else:
        start = ctx.resolve(missing, owner, source.source_id)
    connect(out, start, ctx.find(pin, sink) or ctx.resolve(node, sink.eContainer()), ctx.resolve(diagram, owner))


def show(models: list[Any], report: Report, pou: str | None = None) -> Result:
    return draw.run(*models, report=report, pou=pou)
