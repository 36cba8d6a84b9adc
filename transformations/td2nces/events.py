"""Section 4.1, the event generator: a process for each signal, a transition for each change, and ordering places."""

from __future__ import annotations

from ...core.rules import Context
from ...metamodels import nces
from ...metamodels import timing_diagrams as td
from ...metamodels.timing_diagrams import Group, Level, Relation
from .setting import PREFIX, draw, flag, order, td2nces, verified
from .wiring import is_generated


def position(signal: td.Signal, number: int) -> str:
    """Marked when so many of the signal's changes have come."""
    return f"{signal.name}.after_{number}"


def showing(signal: td.Signal, level: Level) -> list[str]:
    """The conditions under which a signal is seen to have come to a level."""
    return {
        Level.ZERO: [f"{signal.name}.now.not"],
        Level.ONE: [f"{signal.name}.now"],
        Level.ALWAYS: [f"{signal.name}.now"],
    }.get(level, [])


def name_of(group: Group) -> str:
    return f"change.{group[0].name}"


def awaiting(group: Group, ctx: Context) -> list[str]:
    """The conditions under which it is a group's turn."""
    earlier = (each.first for each in ctx.source.orderings if each.relation is Relation.BEFORE and each.second in group)
    own = [position(each.signal, each.signal.changes.index(each)) for each in group]
    return [*own, *(f"{name_of(ctx.shared(order).group[each])}.done" for each in earlier)]


def own_place(out: nces.Place, name: str, ctx: Context) -> None:
    out.name = PREFIX + name
    ctx.shared(verified).places.append(out)


@td2nces.rule(alongside=True)
def process(signal: td.Signal, out: nces.Place, ctx: Context) -> None:
    """All start together, when every signal is at its first level, and are ended together."""
    own_place(out, f"{signal.name}.notstart", ctx)
    out.tokens = 1
    draw(ctx, "start", [out], [position(signal, 0)], when=showing(signal, signal.initial))
    for number in range(len(signal.levels)):
        draw(ctx, f"{signal.name}.end_{number}", [position(signal, number)], [out], upon=["reset"])


@td2nces.rule(each=lambda _, ctx: ctx.shared(order).groups, alongside=True)
def diagram_event(diagram: td.Diagram, changes: Group, out: nces.Place, ctx: Context) -> None:
    """Simultaneous changes are one transition. Its place `done` is what `before` asks for in later ones."""
    name = name_of(changes)
    own_place(out, f"{name}.pending", ctx)
    conditions = awaiting(changes, ctx)
    seen = [each for change in changes for each in showing(change.signal, change.level)]
    seen += [f"{name}.driven"] if any(is_generated(change.signal, ctx) for change in changes) else []
    following = [position(each.signal, each.signal.changes.index(each) + 1) for each in changes]
    draw(
        ctx,
        name,
        [out, *conditions[: len(changes)]],
        [*following, f"{name}.done"],
        when=[*seen, *conditions[len(changes) :]],
        upon=["change"],
    )
    draw(ctx, name, *flag(ctx, f"{name}.fresh", "arm"))
    draw(ctx, f"{name}.undo", [f"{name}.done"], [out], upon=["reset"])
    out.tokens = 1
    is_anchored = any(each.is_visible or is_generated(each.signal, ctx) for each in changes)
    for change in changes:
        before = change.signal.levels[change.signal.changes.index(change)]
        if before in (Level.ANY, Level.MAYBE) and not is_anchored:
            ctx.report.warn(
                change, f"nothing shows when {change.name} comes, so it is taken to come as early as it may"
            )


@td2nces.finish
def precondition_and_postcondition(ctx: Context) -> None:
    diagram, groups = ctx.source, ctx.shared(order)
    draw(ctx, "start", ["idle"], ["waiting" if diagram.precondition else "engaged"], upon=["arm"])
    if diagram.precondition:
        draw(ctx, name_of(groups.group[diagram.precondition]), ["waiting"], ["engaged"])
    ended = [f"{name_of(each)}.done" for each in groups.last] or ["never"]
    is_test = any(is_generated(each, ctx) for each in diagram.signals)  # inputs are played once
    draw(ctx, "finish", ["engaged"], ["over" if is_test else "idle"], when=ended, upon=["decide"])
    draw(ctx, "reset", upon=["finish"])
