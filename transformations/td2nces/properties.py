"""The generated properties. As in the paper, they say that the supervisor follows whatever the verified module does."""

from __future__ import annotations

from ...core.rules import Context
from ...metamodels import ctl
from ...metamodels import timing_diagrams as td
from ...metamodels.timing_diagrams import Level, Relation
from .events import name_of, position
from .setting import PREFIX, draw, flag, order, td2nces, verified

COMPLETION = "the diagram can be completed"


@td2nces.rule(alongside=True)
def all_properties(diagram: td.Diagram, out: ctl.Properties, ctx: Context) -> None:
    out.name = ctx.shared(verified).name + "_" + diagram.name


def _word(name: str) -> ctl.Formula:
    return ctl.Word(name=PREFIX + name)


def _joined(operator: str, *operands: ctl.Formula) -> ctl.Formula:
    return (
        ctl.Connective(operator=operator, operands=list(operands))
        if len(operands) > 1 or operator == "NOT"
        else operands[0]
    )


def _never(out: ctl.Property, name: str, claim: str, cases: list[list[str]], ctx: Context) -> None:
    """In any of the cases the supervisor stops for good; before the precondition, it only starts again."""
    takes, gives = flag(ctx, f"{name}.wrong", "reset")
    for number, conditions in enumerate(cases):
        draw(ctx, f"{name}.blame_{number}", takes, gives, when=conditions, upon=["judge"])
    draw(ctx, "decide", when=takes)
    if ctx.source.precondition:
        draw(ctx, f"{name}.abandon", ["to_decide", "waiting"], ["to_arm", "idle"], when=gives)
        draw(ctx, "reset", upon=[f"{name}.abandon"])
    out.name = claim
    out.formula = ctl.Temporal(
        operator="AG", operands=[_joined("NOT", _joined("AND", _word(gives[0]), _word("engaged")))]
    )
    ctx.resolve(all_properties, ctx.source).properties.append(out)


def _bound(signal: td.Signal) -> list[int]:
    return [number for number, level in enumerate(signal.levels) if level not in (Level.ANY, Level.MAYBE)]


@td2nces.rule(alongside=True, each=_bound)
def level_is_kept(signal: td.Signal, number: int, out: ctl.Property, ctx: Context) -> None:
    level, now, was = signal.levels[number], f"{signal.name}.now", f"{signal.name}.was"
    here = [position(signal, number)]
    if number and level in (Level.STABLE, Level.NOEVENT):  # the step of the change itself is free
        here.append(f"{name_of(ctx.shared(order).group[signal.changes[number - 1]])}.fresh.not")
    cases = (
        [[now, f"{was}.not"], [f"{now}.not", was]]
        if level is Level.STABLE
        else [[f"{now}.not" if level is Level.ONE else now]]
    )
    claim = (
        f"{signal.changes[number].name} comes in order"
        if number < len(signal.changes)
        else f"{signal.name} stays {level.value}"
    )
    _never(out, here[0], claim, [[*here, *each] for each in cases], ctx)


@td2nces.rule(when=lambda ordering: ordering.relation is Relation.NOT_WITH)
def changes_stay_apart(ordering: td.Ordering, out: ctl.Property, ctx: Context) -> None:
    fresh = [f"{name_of(ctx.shared(order).group[each])}.fresh" for each in (ordering.first, ordering.second)]
    _never(
        out,
        f"apart_{ctx.source.orderings.index(ordering)}",
        f"{ordering.first.name} is not with {ordering.second.name}",
        [fresh],
        ctx,
    )


@td2nces.lazy()
def completion(diagram: td.Diagram, out: ctl.Property, ctx: Context) -> None:
    """Once a change has come, the postcondition stays within reach. Otherwise a dead net would satisfy anything."""
    begun = _joined(
        "OR",
        *(
            _word(f"{name_of(group)}.done")
            for group in ctx.shared(order).groups
            if any(each.is_visible for each in group) or group in ctx.shared(order).last
        ),
    )
    ends = ctl.Temporal(operator="EF", operands=[_joined("NOT", _word("engaged"))])
    claim = _joined("IMPLIES", _joined("AND", _word("engaged"), _word("to_net"), begun), ends)
    out.name, out.formula = COMPLETION, ctl.Temporal(operator="AG", operands=[claim])
    ctx.resolve(all_properties, diagram).properties.append(out)


@td2nces.finish
def reachable_end(ctx: Context) -> None:
    if ctx.shared(order).last:
        ctx.resolve(completion, ctx.source)
