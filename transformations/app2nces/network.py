"""The top module and its wires, and what the rules for blocks share.

An event waits as a token until its block takes it. Waiting events are taken in any order, of which a runtime's is one.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from ...analysis.iec61499.abstraction import Abstraction
from ...analysis.iec61499.flattening import FlatNetwork, is_composite, native_kind
from ...analysis.iec61499.pin_types import behaviour_type
from ...core.diagnostics import Report, Severity, listing
from ...core.names import Names
from ...core.options import option
from ...core.rules import Context, Input, Transformation
from ...metamodels import event_network as ev
from ...metamodels import iec61499 as iec
from ...metamodels import nces
from ...metamodels.iec61499.instances import Instance
from ...metamodels.iec61499.wiring import Pin


@dataclass(frozen=True)
class Options:
    app: str | None = option(None, "The application, where the system has several.", metavar="NAME")
    unit: str = option("1ms", "How long one unit of the net's time is.", metavar="TIME")


app2nces = Transformation(
    "app2nces",
    source=Input("application", iec.System | iec.BlockType),
    target=nces.Net,
    options=Options,
    doc="Translate an application to a net with its Boolean data.",
)


def is_service(block: Instance) -> bool:
    owner = behaviour_type(block)
    return isinstance(owner, iec.FBType) and not owner.behaviour and not native_kind(block) and not is_composite(block)


class Application:
    def __init__(self, ctx: Context) -> None:
        own = Report()  # its notes are about an abstraction without time
        self.flat = FlatNetwork.of(ctx.inputs["application"], ctx.options.app, own)
        self.events = Abstraction(self.flat, boundaries=False)
        ctx.report.extend(each for each in own if each.severity is not Severity.NOTE)
        leaves = [each for each in self.flat.blocks if not is_composite(each) and each not in self.events.monitors]
        self.blocks = {self.flat.name(each): each for each in leaves if not is_service(each)}
        if services := [self.flat.name(each) for each in leaves if is_service(each)]:
            ctx.report.note(
                ctx.inputs["application"],
                f"the outputs of these service blocks become inputs of the net: {listing(services)}",
            )
        self.module_names = Names([self.events.network.name])


@app2nces.prepare
def events_to_match(ctx: Context) -> object:
    return ctx.shared(Application).events.network


class Sketch:
    """A module whose nodes are made as they are named."""

    def __init__(self, module: nces.Module) -> None:
        self.module, self._nodes = module, dict[str, nces.Node]()
        self._names = Names()

    def place(self, name: str, tokens: int = 0) -> nces.Node:
        if f"p {name}" not in self._nodes:
            self.module.places.append(nces.Place(name=self._names.fresh(f"p.{name}"), tokens=tokens))
            self._nodes[f"p {name}"] = self.module.places[-1]
        return self._nodes[f"p {name}"]

    def adopt(self, name: str, place: nces.Place) -> None:
        self.module.places.append(place)
        self._nodes[f"p {name}"] = place

    def port(self, name: str, *, is_event: bool, is_input: bool) -> nces.Node:
        key = f"{is_event} {is_input} {name}"
        if key not in self._nodes:
            self.module.ports.append(nces.Port(name=self._names.fresh(name), is_event=is_event, is_input=is_input))
            self._nodes[key] = self.module.ports[-1]
        return self._nodes[key]

    def step(
        self,
        name: str,
        takes: Iterable[str],
        gives: Iterable[str],
        *,
        upon: nces.Node | None = None,
        sends: str | None = None,
    ) -> nces.Transition:
        made, arcs = nces.Transition(name=self._names.fresh(f"t.{name}")), self.module.arcs
        self.module.transitions.append(made)
        arcs += [nces.FlowArc(source=self.place(each), target=made) for each in takes]
        arcs += [nces.FlowArc(source=made, target=self.place(each)) for each in gives]
        arcs += [nces.EventArc(source=upon, target=made)] if upon else []
        arcs += [nces.EventArc(source=made, target=self.port(sends, is_event=True, is_input=False))] if sends else []
        return made


def _sketches(ctx: Context) -> dict[nces.Module, Sketch]:
    return {}


def sketch(module: nces.Module, ctx: Context) -> Sketch:
    return ctx.shared(_sketches).setdefault(module, Sketch(module))


@app2nces.rule()
def application(events: ev.EventNetwork, out: tuple[nces.Net, nces.Module], ctx: Context) -> None:
    out[0].name = out[1].name = events.name
    out[1].position = events.location


def top(ctx: Context) -> Sketch:
    return sketch(ctx.resolve(application, ctx.source)[1], ctx)


def block_of(node: ev.Node, ctx: Context) -> Instance | None:
    return ctx.shared(Application).blocks.get(node.name)


@app2nces.lazy()
def instance(block: Instance, out: tuple[nces.Instance, nces.Module], ctx: Context) -> None:
    (own, module), shared = out, ctx.shared(Application)
    own.name, own.module = shared.flat.name(block).replace(".", "_") + "_fb", module
    module.name = shared.module_names.fresh(f"{ctx.source.name}_{own.name}")
    top(ctx).module.instances.append(own)
    ctx.resolve(application, ctx.source)[0].modules.append(module)


def connect(kind: type[nces.Arc], source: Pin, target: nces.Node, block: Instance | None, ctx: Context) -> None:
    """From a block's output, or else from an input of the net, to a port of a block or of the net."""
    shared, is_event = ctx.shared(Application), kind is nces.EventArc
    sender = (
        ctx.resolve(instance, source.block)
        if shared.flat.name(source.block) in shared.blocks and not source.port.is_input
        else None
    )
    if sender:
        start = sketch(sender[1], ctx).port(source.port.name, is_event=is_event, is_input=False)
    else:
        start = top(ctx).port(label(source, ctx), is_event=is_event, is_input=True)
    ends = {
        "source_instance": sender and sender[0],
        "target_instance": ctx.resolve(instance, block)[0] if block else None,
    }
    top(ctx).module.arcs.append(kind(source=start, target=target, **ends))  # type: ignore[arg-type]


def label(pin: Pin, ctx: Context) -> str:
    return ctx.shared(Application).flat.label(pin)


@app2nces.rule(each=lambda signal, ctx: [each for each in enumerate(signal.receivers) if block_of(each[1].node, ctx)])
def event_connection(signal: ev.Signal, number: int, receiver: ev.Port, out: nces.Port, ctx: Context) -> None:
    """Each wire has a port of its own, so two events that come in one step are both kept."""
    block = block_of(receiver.node, ctx)
    assert block is not None
    inner = sketch(ctx.resolve(instance, block)[1], ctx)
    out.name, out.is_event, out.is_input = (
        f"{receiver.name}.from_{signal.name}" + f"_{number}" * bool(number),
        True,
        True,
    )
    inner.module.ports.append(out)
    inner.step(f"receive_{receiver.name}", [], [f"waiting.{receiver.name}"], upon=out)
    connect(nces.EventArc, ctx.shared(Application).events.sources[signal], out, block, ctx)


@app2nces.rule(
    alongside=True,
    when=lambda signal, ctx: (
        not signal.is_open
        and not signal.is_hidden
        and ctx.shared(Application).events.sources[signal].block in ctx.shared(Application).blocks.values()
    ),
)
def event_output(signal: ev.Signal, out: nces.Port, ctx: Context) -> None:
    out.name, out.is_event = signal.spelling, True
    top(ctx).module.ports.append(out)
    connect(nces.EventArc, ctx.shared(Application).events.sources[signal], out, None, ctx)


@app2nces.finish
def top_comes_last(ctx: Context) -> None:
    net, module = ctx.resolve(application, ctx.source)
    net.modules.append(module)
