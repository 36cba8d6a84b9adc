"""The transformation, the turns that net and supervisor take, and short ways to draw.

A step sees only the old marking, and no arc tests for an empty place. So the supervisor cannot judge a step while it
happens. After each one it takes some steps of its own, in no time, while the net waits.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise

from ...core.diagnostics import refusal
from ...core.rules import Context, Input, Transformation
from ...metamodels import ctl, nces
from ...metamodels import timing_diagrams as td
from ..nces2sns import nces2sns

PREFIX = "td."
#: Each has a place, and but for the last a spontaneous transition that leads to the next.
PHASES = ("boot", "probe", "change", "judge", "decide", "arm", "net")

td2nces = Transformation(
    "td2nces",
    source=Input("diagram", td.Diagram),
    also=[Input("net", nces.Net)],
    target=nces.Net,
    companions=[ctl.Properties],
    doc="Put a net under the supervision of a timing diagram.",
)


def order(ctx: Context) -> td.Order:
    return td.Order(ctx.source)


def verified(ctx: Context) -> nces.Module:
    """The flat net, which the supervisor is added to."""
    flat: nces.Net = nces2sns.run(ctx.inputs["net"], report=ctx.report).model
    module, flat.modules = flat.top, []
    for node in (*module.places, *module.transitions):
        if node.name.startswith(PREFIX):
            raise refusal(node, f"names that begin with '{PREFIX}' are the supervisor's")
    return module


@td2nces.lazy()
def place(name: str, out: nces.Place, ctx: Context) -> None:
    out.name = PREFIX + name
    ctx.shared(verified).places.append(out)


@td2nces.lazy()
def transition(name: str, out: nces.Transition, ctx: Context) -> None:
    out.name, out.mode = PREFIX + name, nces.Mode.OR
    ctx.shared(verified).transitions.append(out)


Named = Iterable[str | nces.Node]


def draw(
    ctx: Context, name: str, takes: Named = (), gives: Named = (), *, when: Named = (), upon: Named = ()
) -> nces.Transition:
    """Add arcs to a transition of the supervisor. Its places and transitions are made as they are named."""
    made, arcs = ctx.resolve(transition, name), ctx.shared(verified).arcs

    def places(given: Named) -> list[nces.Node]:
        return [ctx.resolve(place, each) if isinstance(each, str) else each for each in given]

    arcs += [nces.FlowArc(source=each, target=made) for each in places(takes)]
    arcs += [nces.FlowArc(source=made, target=each) for each in places(gives)]
    arcs += [nces.ConditionArc(source=each, target=made) for each in places(when)]
    arcs += [
        nces.EventArc(source=ctx.resolve(transition, each) if isinstance(each, str) else each, target=made)
        for each in upon
    ]
    return made


def mark(ctx: Context, *names: str) -> None:
    for name in names:
        ctx.resolve(place, name).tokens = 1


def flag(ctx: Context, name: str, cleared_by: str) -> tuple[list[str], list[str]]:
    """A place with its complement. Returns what a transition takes and gives to set it."""
    mark(ctx, f"{name}.not")
    draw(ctx, f"{name}.clear", [name], [f"{name}.not"], upon=[cleared_by])
    return [f"{name}.not"], [name]


@td2nces.rule()
def supervised(diagram: td.Diagram, out: nces.Net, ctx: Context) -> None:
    module = ctx.shared(verified)
    out.name, out.modules = f"{module.name}_{diagram.name}", [module]
    forced = {arc.target for arc in module.arcs if isinstance(arc, nces.EventArc)}
    spontaneous = [each for each in module.transitions if each not in forced]
    for phase, following in pairwise(PHASES):
        draw(ctx, phase, [f"to_{phase}"], [f"to_{following}"])
    mark(ctx, "to_boot", "idle")
    module.arcs += [nces.ConditionArc(source=ctx.resolve(place, "to_net"), target=each) for each in spontaneous]
    draw(ctx, "stepped", ["to_net"], ["to_probe"], upon=[*spontaneous, "boot"])
