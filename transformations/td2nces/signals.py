"""Section 4.2, the signal generators. They drive the open inputs that a diagram names."""

from __future__ import annotations

from ...core.rules import Context
from ...metamodels import nces
from ...metamodels import timing_diagrams as td
from ...metamodels.timing_diagrams import Group, Level
from .events import awaiting, name_of, own_place, position
from .setting import draw, flag, mark, order, place, td2nces, verified
from .wiring import is_generated, links


def _acts(name: str, when: list[str], ctx: Context) -> str:
    """A spontaneous step of the environment, which counts as one of the net."""
    draw(ctx, name, when=[*when, "to_net", "awake"])
    draw(ctx, "stepped", upon=[name])
    return name


def _take_over(signal: td.Signal, source: nces.Node, ctx: Context) -> None:
    module, port = ctx.shared(verified), ctx.shared(links)[signal].open_input
    for arc in module.arcs:
        arc.source = source if arc.source is port else arc.source
    module.ports = [each for each in module.ports if each is not port]


def _drivers(signal: td.Signal, level: Level, ctx: Context) -> list[str]:
    return [f"{name_of(ctx.shared(order).group[each])}.drive" for each in signal.changes if each.level is level]


def _free(signal: td.Signal, level: Level, ctx: Context) -> list[str]:
    """A spontaneous transition for each stretch at a level that leaves the signal free."""
    stretches = [position(signal, number) for number, each in enumerate(signal.levels) if each is level]
    return [_acts(f"{each}.free", [each], ctx) for each in stretches]


@td2nces.rule(alongside=True, when=lambda signal, ctx: is_generated(signal, ctx) and not signal.is_event)
def condition_generator(signal: td.Signal, out: nces.Place, ctx: Context) -> None:
    """Figure 9. `stable` and `any` signal both ways of setting it, which are in conflict for one token."""
    own_place(out, f"{signal.name}.choice", ctx)
    zero, one, out.tokens = f"{signal.name}.zero_p", f"{signal.name}.one_p", 1
    mark(ctx, one if signal.initial is Level.ONE else zero)
    either = [*_drivers(signal, Level.STABLE, ctx), *_drivers(signal, Level.ANY, ctx), *_free(signal, Level.ANY, ctx)]
    either += ["boot"] if signal.initial in (Level.ANY, Level.STABLE) else []
    for level, old, new in ((Level.ZERO, one, zero), (Level.ONE, zero, one)):
        if sources := [*_drivers(signal, level, ctx), *either]:
            name = f"{signal.name}.to{level.value}"
            draw(ctx, name, [out], [out], upon=sources)
            draw(ctx, f"{name}.set", [old], [new], upon=[name])
    _take_over(signal, ctx.resolve(place, one), ctx)


@td2nces.rule(alongside=True, when=lambda signal, ctx: is_generated(signal, ctx) and signal.is_event)
def event_generator(signal: td.Signal, out: nces.Place, ctx: Context) -> None:
    """Figure 10. `result` fires at each `always`, and whenever it likes during `maybe`."""
    own_place(out, f"{signal.name}.ready", ctx)
    sources = [*_drivers(signal, Level.ALWAYS, ctx), *_free(signal, Level.MAYBE, ctx)]
    out.tokens = int(bool(sources))
    _take_over(signal, draw(ctx, f"{signal.name}.result", when=[out], upon=sources or ["boot"]), ctx)


@td2nces.rule(
    alongside=True,
    each=lambda _, ctx: [
        group for group in ctx.shared(order).groups if any(is_generated(each.signal, ctx) for each in group)
    ],
)
def stimulus(diagram: td.Diagram, changes: Group, out: nces.Place, ctx: Context) -> None:
    """The changes of inputs come when their turn has. One signal has one move in a step, as have those not `with`."""
    name = name_of(changes)
    own_place(out, f"{name}.turn", ctx)
    out.tokens = 1
    draw(ctx, _acts(f"{name}.drive", awaiting(changes, ctx), ctx), *flag(ctx, f"{name}.driven", "arm"))
    rivals = [
        f"{name_of(other)}.drive"
        for other in ctx.shared(order).groups
        if frozenset((changes, other)) in ctx.shared(order).apart
        and any(is_generated(each.signal, ctx) for each in other)
    ]
    for change in (each for each in changes if is_generated(each.signal, ctx)):
        number = change.signal.changes.index(change)
        rivals += (
            [f"{position(change.signal, number)}.free"]
            if change.signal.levels[number] in (Level.ANY, Level.MAYBE)
            else []
        )
    for each in (f"{name}.drive", *rivals):
        draw(ctx, each, [out], [out])


@td2nces.finish
def patience(ctx: Context) -> None:
    """Time passes only while no step is possible, so in a timed net the environment must be able to rest."""
    module = ctx.shared(verified)
    if any(is_generated(each, ctx) for each in ctx.source.signals):
        mark(ctx, "awake")
        if any(isinstance(arc, nces.FlowArc) and arc.is_timed for arc in module.arcs):
            draw(ctx, "rest", ["awake"], ["resting"], when=["to_net"])
            module.arcs.append(
                nces.FlowArc(
                    source=ctx.resolve(place, "resting"),
                    target=draw(ctx, "wake", [], ["awake"], when=["to_net"]),
                    earliest=1,
                )
            )
