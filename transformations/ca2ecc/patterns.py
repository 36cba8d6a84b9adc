"""Table 3: each transition of the contract becomes an ECC state that acts, between two that rest."""

from __future__ import annotations

from ...core.rules import Context
from ...metamodels import contract as ca
from ...metamodels import iec61499 as iec
from ...metamodels import st
from ...metamodels.contract import Kind
from ...metamodels.contract.guards import Guards
from ...metamodels.st.build import all_of, assign, operation
from .buffer import FOUND, is_full, search, store, take
from .definition import add_state, ca2ecc, chart, define, link
from .interface import INPUT, OUTPUT, data_of, from_inputs, input_event, output_event, overflow_pin, stem
from .sending import enqueue


def guards(ctx: Context) -> Guards:
    return Guards(ctx.source)


def tagged(ctx: Context) -> dict[ca.State, tuple[ca.Transition, ...]]:
    """Definition 6.3: in each state, the forward transitions that a buffered action can satisfy."""
    releasing = ctx.shared(guards).releasing
    return {state: tuple(t for t in state.transitions if t in releasing) for state in ctx.source.states}


@ca2ecc.rule()
def resting_state(state: ca.State, out: iec.ECState, ctx: Context) -> None:
    """On entry it looks for an action to release. An action that no transition takes is lost: rule d0."""
    out.name = state.name
    chart(ctx).states.append(out)
    if releasing := ctx.shared(tagged)[state]:
        out.actions.append(iec.ECAction(algorithm=ctx.resolve(search, state, releasing)))


@ca2ecc.rule(when=lambda t: t.kind is Kind.FORWARD)
def forward(t: ca.Transition, out: iec.ECState, ctx: Context) -> None:
    """Pattern 1: pass the action on."""
    copying = ctx.resolve(copy_data, t.event) if t.event.data else None
    add_state(ctx, out, _name(ctx, t, "Forward"), *_emit(ctx, t.event, copying))
    _take_on_arrival(ctx, t, out)


@ca2ecc.rule(when=lambda t: t.kind is Kind.DISCARD)
def discard(t: ca.Transition, out: iec.ECState, ctx: Context) -> None:
    """Pattern 2: do nothing."""
    add_state(ctx, out, _name(ctx, t, "Discard"))
    _take_on_arrival(ctx, t, out)


@ca2ecc.rule(when=lambda t: t.kind is Kind.REPLACE)
def replace(t: ca.Transition, out: iec.ECState, ctx: Context) -> None:
    """Pattern 3: emit another action."""
    assert t.replacement
    computing = ctx.resolve(replace_data, t) if t.replacement.event.data else None
    add_state(ctx, out, _name(ctx, t, "Replace"), *_emit(ctx, t.replacement.event, computing))
    _take_on_arrival(ctx, t, out)


@ca2ecc.rule(when=lambda t: t.kind is Kind.BUFFER)
def buffer(t: ca.Transition, out: iec.ECState, ctx: Context) -> None:
    """Pattern 4: store the action. With a full buffer the transition is still taken, and the action is dropped."""
    add_state(ctx, out, _name(ctx, t, "Buffer"), iec.ECAction(algorithm=ctx.resolve(store, t.event)))
    when_full = all_of(_guard(ctx, t), is_full(ctx))
    link(
        ctx, ctx.resolve(resting_state, t.source), ctx.resolve(overflow, t.target), input_event(ctx, t.event), when_full
    )
    _take_on_arrival(ctx, t, out)


@ca2ecc.rule(when=lambda t, ctx: t in ctx.shared(guards).releasing, alongside=True)
def release(t: ca.Transition, out: iec.ECState, ctx: Context) -> None:
    """Pattern 5: beside pattern 1, take the transition for a buffered action, with no event."""
    add_state(ctx, out, _name(ctx, t, "Release"), *_emit(ctx, t.event, ctx.resolve(take, t.event)))
    is_found = operation("=", FOUND, ctx.shared(_places_among_tagged)[t])
    link(ctx, ctx.resolve(resting_state, t.source), out, guard=is_found)
    link(ctx, out, ctx.resolve(resting_state, t.target))


@ca2ecc.lazy()
def overflow(target: ca.State, out: iec.ECState, ctx: Context) -> None:
    add_state(ctx, out, f"{target.name}_Overflow", iec.ECAction(output=ctx.resolve(overflow_pin)))
    link(ctx, out, ctx.resolve(resting_state, target))


@ca2ecc.lazy()
def copy_data(event: ca.Event, out: iec.Algorithm, ctx: Context) -> None:
    define(ctx, out, f"{event.name}_Forward", *(assign(name + OUTPUT, name + INPUT) for name in data_of(ctx, [event])))


@ca2ecc.lazy()
def replace_data(t: ca.Transition, out: iec.Algorithm, ctx: Context) -> None:
    assert t.replacement
    values = {
        variable: from_inputs(ctx, t.replacement.value(variable), t.event) for variable in t.replacement.event.data
    }
    define(ctx, out, _name(ctx, t, "Compute"), *(assign(stem(ctx, v) + OUTPUT, value) for v, value in values.items()))


def _take_on_arrival(ctx: Context, t: ca.Transition, acting: iec.ECState) -> None:
    link(ctx, ctx.resolve(resting_state, t.source), acting, input_event(ctx, t.event), _guard(ctx, t))
    link(ctx, acting, ctx.resolve(resting_state, t.target))


def _guard(ctx: Context, t: ca.Transition) -> st.Expression | None:
    return t.guard and from_inputs(ctx, t.guard, t.event)


def _emit(ctx: Context, event: ca.Event, preparing: iec.Algorithm | None) -> list[iec.ECAction]:
    """Set the data outputs, then send the event, or when paced put the action in line."""
    if ctx.options.paced:
        return [iec.ECAction(algorithm=each) for each in (preparing, ctx.resolve(enqueue, event)) if each]
    return [iec.ECAction(algorithm=preparing, output=output_event(ctx, event))]


def _name(ctx: Context, t: ca.Transition, verb: str) -> str:
    """`Idle_Forward2` is for the second transition of Idle."""
    return f"{t.source.name}_{verb}{ctx.shared(_places)[t]}"


def _places(ctx: Context) -> dict[ca.Transition, int]:
    return {t: place for state in ctx.source.states for place, t in enumerate(state.transitions, 1)}


def _places_among_tagged(ctx: Context) -> dict[ca.Transition, int]:
    return {t: place for releasing in ctx.shared(tagged).values() for place, t in enumerate(releasing, 1)}
