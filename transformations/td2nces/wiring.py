"""The wiring to the verified module. Each signal gets places that say what it is now, and what it was."""

from __future__ import annotations

from typing import NamedTuple

from ...core.diagnostics import refusal, unknown
from ...core.names import places_of
from ...core.rules import Context
from ...metamodels import nces
from ...metamodels import timing_diagrams as td
from .setting import PREFIX, draw, flag, mark, place, td2nces, verified


class Link(NamedTuple):
    """The open input that a signal is; or else the transitions, or the place, that it comes from."""

    open_input: nces.Port | None
    sources: list[nces.Node]
    weight: int = 1


def _is_output(module: nces.Module, path: str) -> bool:
    """As it was declared. In the flat net, an output that nothing drives looks like an input."""
    return any(each.name == path and not each.is_input for each in module.ports) or any(
        _is_output(each.module, path[len(each.name) + 1 :])
        for each in module.instances
        if path.startswith(f"{each.name}.")
    )


def links(ctx: Context) -> dict[td.Signal, Link]:
    module, found = ctx.shared(verified), {}
    for signal in ctx.source.signals:
        nodes: list[nces.Node] = [each for each in module.ports if each.is_event == signal.is_event]
        nodes += module.transitions if signal.is_event else module.places
        nodes = [each for each in nodes if not each.name.startswith(PREFIX)]
        named = [nodes[number] for number in places_of(signal.name, [each.name for each in nodes])]
        if len(named) != 1:
            raise refusal(
                signal, unknown("event" if signal.is_event else "condition", signal.name, (each.name for each in nodes))
            )
        arcs = [arc for arc in module.arcs if arc.target is named[0]]
        for end in (named[0], *(arc.source for arc in arcs if isinstance(named[0], nces.Port))):
            if isinstance(end, nces.Port) and end.is_input and _is_output(ctx.inputs["net"].top, end.name):
                raise refusal(signal, f"nothing in the net drives the output '{end.name}'")
        if not isinstance(named[0], nces.Port):
            found[signal] = Link(None, named)
        elif any(isinstance(arc.source, nces.Port) for arc in arcs):
            raise refusal(signal, f"'{signal.name}' only passes an open input on; name that")
        else:
            found[signal] = Link(
                named[0] if named[0].is_input else None, [arc.source for arc in arcs], arcs[0].weight if arcs else 1
            )
    return found


def is_generated(signal: td.Signal, ctx: Context) -> bool:
    return ctx.shared(links)[signal].open_input is not None


@td2nces.rule(when=lambda signal: signal.is_event)
def event_report(signal: td.Signal, out: nces.Transition, ctx: Context) -> None:
    """It fires in the same step as the event."""
    sources = ctx.shared(links)[signal].sources or [draw(ctx, f"{signal.name}.result")]
    _relay(out, signal, draw(ctx, f"{signal.name}.note", *flag(ctx, f"{signal.name}.now", "arm")), ctx)
    ctx.shared(verified).arcs += [nces.EventArc(source=source, target=out) for source in sources]


@td2nces.rule(when=lambda signal: not signal.is_event)
def condition_report(signal: td.Signal, out: nces.Transition, ctx: Context) -> None:
    """It fires just after each step of the net, if the condition is true then."""
    name, link, module = signal.name, ctx.shared(links)[signal], ctx.shared(verified)
    _relay(out, signal, draw(ctx, f"{name}.note", *flag(ctx, f"{name}.now", "arm")), ctx)
    source = link.sources[0] if link.sources else ctx.resolve(place, f"{name}.one_p")
    module.arcs += [
        nces.EventArc(source=draw(ctx, "probe"), target=out),
        nces.ConditionArc(source=source, target=out, weight=link.weight),
    ]
    if td.Level.STABLE in signal.levels:
        mark(ctx, f"{name}.was.not")
        draw(ctx, f"{name}.keep_one", [f"{name}.was.not"], [f"{name}.was"], when=[f"{name}.now"], upon=["arm"])
        draw(ctx, f"{name}.keep_zero", [f"{name}.was"], [f"{name}.was.not"], when=[f"{name}.now.not"], upon=["arm"])


def _relay(report: nces.Transition, signal: td.Signal, receiver: nces.Transition, ctx: Context) -> None:
    report.name, report.mode = f"{PREFIX}{signal.name}.report", nces.Mode.OR
    ctx.shared(verified).transitions.append(report)
    ctx.shared(verified).arcs.append(nces.EventArc(source=report, target=receiver))
