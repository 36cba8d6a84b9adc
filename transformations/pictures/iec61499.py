"""IEC 61499: interfaces, ECCs and networks. A missing type or a dangling wire is drawn as far as it is known."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ...core.diagnostics import Report, refusal, unknown
from ...core.element import Element
from ...core.options import option
from ...core.rules import Context
from ...core.step import Result
from ...generators.st import expression_text
from ...metamodels import iec61499 as iec
from ...metamodels import pictures as pic
from ...metamodels.iec61499.instances import split_end
from ...metamodels.iec61499.library import interface_of
from ...metamodels.iec61499.wiring import kind_of
from .sheet import add, connect, drawing


@dataclass(frozen=True)
class Options:
    app: str | None = option(None, "The one application to draw.")


draw = drawing("iec2picture", iec.LibraryElement, Options)


@draw.prepare
def drawn_parts(ctx: Context) -> list[Element]:
    """Algorithms are left out, so that they need not parse."""
    model, wanted = ctx.source, ctx.options.app
    if isinstance(model, iec.System):
        chosen = [each for each in model.applications if not wanted or each.name.upper() == wanted.upper()]
        if wanted and not chosen:
            raise refusal(model, unknown("application", wanted, (each.name for each in model.applications)))
        networks: list[Element] = [each.network for each in chosen]
        if wanted or any(each.network.blocks for each in chosen):
            return networks
        hosted = [each.network for each in model.devices] + [r.network for d in model.devices for r in d.resources]
        return [each for each in hosted if each and each.blocks] or networks
    behaviour = getattr(model, "behaviour", None)
    chart = [*behaviour.states, *behaviour.transitions] if isinstance(behaviour, iec.BasicFB) else []
    return list(filter(None, [model.interface, *chart, getattr(model, "network", None)]))


def _ports(interface: iec.Interface) -> list[pic.Port]:
    groups: list[tuple[list[Any], bool, pic.Tone]] = [
        (interface.event_inputs, True, pic.Tone.EVENT),
        (interface.event_outputs, False, pic.Tone.EVENT),
        ([*interface.inputs, *interface.in_outs], True, pic.Tone.DATA),
        ([*interface.outputs, *interface.in_outs], False, pic.Tone.DATA),
        (interface.sockets, True, pic.Tone.ADAPTER),
        (interface.plugs, False, pic.Tone.ADAPTER),
    ]
    return [pic.Port(text=pin.name, is_input=is_input, tone=tone) for pins, is_input, tone in groups for pin in pins]


@draw.rule(when=lambda source, ctx: source.eContainer() is ctx.inputs["model"])
def interface(source: iec.Interface, out: tuple[pic.Graph, pic.Node], ctx: Context) -> None:
    (graph, node), name = out, ctx.inputs["model"].name
    add(graph, ctx, f"Interface of {name}")
    node.text, node.shape, node.ports = name, pic.Shape.BOX, _ports(source)
    graph.nodes.append(node)


@draw.lazy()
def ecc(out: pic.Graph, ctx: Context) -> None:
    add(out, ctx, f"ECC of {ctx.inputs['model'].name}", "in a state: algorithm → output; (n) is a priority")
    out.runs_down = True


@draw.rule()
def ec_state(source: iec.ECState, out: pic.Node, ctx: Context) -> None:
    graph = ctx.resolve(ecc)
    out.text, out.is_initial = source.name, not graph.nodes
    for action in source.actions:
        parts = [action.algorithm.name if action.algorithm else "", f"→ {action.output.label}" if action.output else ""]
        out.details.append(" ".join(filter(None, parts)))
    graph.nodes.append(out)


@draw.lazy()
def undeclared_state(source: iec.ECState, out: pic.Node, ctx: Context) -> None:
    out.text, out.details, out.tone = source.name, ["not declared"], pic.Tone.MARKED
    ctx.resolve(ecc).nodes.append(out)


def _exits(ctx: Context) -> dict[iec.ECState, list[iec.ECTransition]]:
    exits: dict[iec.ECState, list[iec.ECTransition]] = {}
    for each in ctx.all(iec.ECTransition):
        exits.setdefault(each.source, []).append(each)
    return exits


@draw.rule()
def ec_transition(source: iec.ECTransition, out: pic.Edge, ctx: Context) -> None:
    rivals = ctx.shared(_exits)[source.source]
    parts = [source.event.label if source.event else "", f"[{expression_text(source.guard)}]" if source.guard else ""]
    out.text = (f"({rivals.index(source) + 1}) " if len(rivals) > 1 else "") + (" ".join(filter(None, parts)) or "1")
    start, end = (
        ctx.find(ec_state, e) or ctx.resolve(undeclared_state, e) for e in (source.source, source.destination)
    )
    connect(out, start, end, ctx.resolve(ecc))


@draw.rule()
def network(source: iec.Network, out: pic.Graph, ctx: Context) -> None:
    path, owner = list[str](), source.eContainer()
    while owner is not None and not isinstance(owner, iec.System):
        path, owner = [owner.name, *path] if isinstance(owner, iec.Named) else path, owner.eContainer()
    add(out, ctx, f"Network of {'.'.join(path)}", "events are red, data is blue, inserted blocks are orange")


@draw.rule()
def block(source: iec.Block, out: pic.Node, ctx: Context) -> None:
    pins, role = interface_of(source), source.attribute(iec.ROLE)
    out.text, out.shape, out.ports = source.name, pic.Shape.BOX, _ports(pins) if pins else []
    out.details = [(source.type_name or "subapplication") + ("" if pins else " (type not found)")]
    if role:
        out.tone = pic.Tone.MARKED
        out.details.append(f"«{role}»")
    out.details += [f"{each.name} = {each.value}" for each in source.parameters if each.value]
    ctx.resolve(network, source.eContainer()).nodes.append(out)


@draw.lazy()
def terminal(owner: iec.Network, name: str, is_target: bool, out: pic.Node, ctx: Context) -> None:
    """A pin of the enclosing interface, a constant, or an end that names no block."""
    out.text, out.shape = name, pic.Shape.TERMINAL
    ctx.resolve(network, owner).nodes.append(out)


def _blocks(ctx: Context) -> dict[tuple[object, str], iec.Block]:
    return {(each.eContainer(), each.name.upper()): each for each in ctx.all(iec.Block)}


@draw.rule()
def connection(source: iec.Connection, out: pic.Edge, ctx: Context) -> None:
    owner, out.tone = source.eContainer(), pic.Tone(kind_of(source).value)

    def end(text: str, is_input: bool) -> pic.End:
        name, pin = split_end(text)
        found = ctx.shared(_blocks).get((owner, (name or "").upper()))
        if found is None:
            return ctx.resolve(terminal, owner, text, is_input)
        node, wanted = ctx.resolve(block, found), (pin.upper(), is_input, out.tone)
        port = next((each for each in node.ports if (each.text.upper(), each.is_input, each.tone) == wanted), None)
        if port is None:
            node.ports.append(port := pic.Port(text=pin, is_input=is_input, tone=out.tone))
        return port

    out.text = "NOT" if isinstance(source, iec.DataConnection) and source.is_negated else ""
    connect(out, end(source.source, False), end(source.destination, True), ctx.resolve(network, owner))


def show(models: list[Any], report: Report, app: str | None = None) -> Result:
    return draw.run(*models, report=report, app=app)
