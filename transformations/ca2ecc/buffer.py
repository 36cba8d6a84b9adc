"""The buffer: one queue for all events, oldest first, held in an array for each datum."""

from __future__ import annotations

from itertools import groupby

from ...core.rules import Context
from ...metamodels import contract as ca
from ...metamodels import iec61499 as iec
from ...metamodels import st
from ...metamodels.st.build import add_to, all_of, assign, branch, choose, item, operation
from .definition import ca2ecc, declare, define
from .interface import INPUT, OUTPUT, data_of, event_numbers, reading

COUNT, EVENTS, SLOT, FOUND = "BufferCount", "BufferEvent", "BufferSlot", "BufferFound"
HELD = "_Held"


def buffered_events(ctx: Context) -> list[ca.Event]:
    buffered = {transition.event for transition in ctx.all(ca.Transition) if transition.kind is ca.Kind.BUFFER}
    return [event for event in ctx.source.events if event in buffered]


def is_full(ctx: Context) -> st.Expression:
    return operation(">=", COUNT, ctx.source.capacity)


@ca2ecc.finish
def buffer_variables(ctx: Context) -> None:
    if events := ctx.shared(buffered_events):
        declare(ctx, COUNT, "DINT", "How many actions are buffered")
        declare(ctx, SLOT, "DINT", "The place of the action to release")
        declare(ctx, FOUND, "DINT", "The transition that releases it, or 0")
        declare(ctx, EVENTS, "DINT", "The number of each action's event", ctx.source.capacity)
        for name, type_name in data_of(ctx, events).items():
            declare(ctx, name + HELD, type_name, f"{name} of each buffered action", ctx.source.capacity)


@ca2ecc.lazy()
def store(event: ca.Event, out: iec.Algorithm, ctx: Context) -> None:
    define(
        ctx,
        out,
        f"{event.name}_Store",
        assign(item(EVENTS, COUNT), ctx.shared(event_numbers)[event]),
        *(assign(item(name + HELD, COUNT), name + INPUT) for name in data_of(ctx, [event])),
        add_to(COUNT, 1),
    )


@ca2ecc.lazy()
def search(state: ca.State, releasing: tuple[ca.Transition, ...], out: iec.Algorithm, ctx: Context) -> None:
    """Find the oldest action that satisfies one of a state's releasing transitions, and the first such one."""
    numbers = ctx.shared(event_numbers)

    def match(place: int, transition: ca.Transition) -> st.Branch:
        guard = transition.guard and reading(
            ctx, transition.guard, transition.event, lambda name: item(name + HELD, SLOT)
        )
        return branch(all_of(guard), assign(FOUND, place), st.Jump(kind=st.JumpKind.EXIT))

    # The event is tested on its own, as a guard may fail on the stale data of another event's slot.
    by_event = groupby(sorted(enumerate(releasing, 1), key=lambda t: numbers[t[1].event]), key=lambda t: t[1].event)
    tests = [
        branch(operation("=", item(EVENTS, SLOT), numbers[event]), choose(*(match(*each) for each in transitions)))
        for event, transitions in by_event
    ]
    scan = st.While(condition=operation("<", SLOT, COUNT), statements=[choose(*tests), add_to(SLOT, 1)])
    define(ctx, out, f"{state.name}_Search", assign(FOUND, 0), assign(SLOT, 0), scan)


@ca2ecc.lazy()
def take(event: ca.Event, out: iec.Algorithm, ctx: Context) -> None:
    """Move the action that was found to the outputs, and close the gap."""
    arrays = [EVENTS, *(name + HELD for name in data_of(ctx, ctx.shared(buffered_events)))]
    shift = [assign(item(array, SLOT), item(array, operation("+", SLOT, 1))) for array in arrays]
    define(
        ctx,
        out,
        f"{event.name}_Release",
        *(assign(name + OUTPUT, item(name + HELD, SLOT)) for name in data_of(ctx, [event])),
        add_to(COUNT, -1),
        st.While(condition=operation("<", SLOT, COUNT), statements=[*shift, add_to(SLOT, 1)]),
    )
