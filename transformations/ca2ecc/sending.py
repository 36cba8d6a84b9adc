"""The line in which the actions of a paced enforcer wait to be sent: a ring, with an array for each datum."""

from __future__ import annotations

from ...core.rules import Context
from ...metamodels import contract as ca
from ...metamodels import iec61499 as iec
from ...metamodels import st
from ...metamodels.st.build import add_to, assign, branch, choose, item, operation
from .buffer import buffered_events
from .definition import ca2ecc, declare, define
from .interface import OUTPUT, data_of, event_numbers

COUNT, HEAD, TAIL, EVENTS, LOST = "LineCount", "LineHead", "LineTail", "LineEvent", "LineLost"
IN_LINE = "_InLine"
#: FORTE's event queue holds this many, so no burst is longer.
LONGEST_BURST = 256


def sent_events(ctx: Context) -> list[ca.Event]:
    sent = {transition.output for transition in ctx.all(ca.Transition)}
    return [event for event in ctx.source.events if event in sent]


def _length(ctx: Context) -> int:
    return LONGEST_BURST + (int(ctx.source.capacity) if ctx.shared(buffered_events) else 0)


def _advance(ctx: Context, index: str) -> st.Statement:
    return assign(index, operation("MOD", operation("+", index, 1), _length(ctx)))


def declare_line(ctx: Context) -> None:
    declare(ctx, COUNT, "DINT", "How many actions wait to be sent")
    declare(ctx, HEAD, "DINT", "The place of the next one")
    declare(ctx, TAIL, "DINT", "The first free place")
    declare(ctx, LOST, "BOOL", "An action found no room")
    declare(ctx, EVENTS, "DINT", "The number of each action's event", _length(ctx))
    for name, type_name in data_of(ctx, ctx.shared(sent_events)).items():
        declare(ctx, name + IN_LINE, type_name, f"{name} of each waiting action", _length(ctx))


@ca2ecc.lazy()
def enqueue(event: ca.Event, out: iec.Algorithm, ctx: Context) -> None:
    """Take the action from the data outputs, which nobody sees before their event is sent."""
    has_room = branch(
        operation("<", COUNT, _length(ctx)),
        assign(item(EVENTS, TAIL), ctx.shared(event_numbers)[event]),
        *(assign(item(name + IN_LINE, TAIL), name + OUTPUT) for name in data_of(ctx, [event])),
        _advance(ctx, TAIL),
        add_to(COUNT, 1),
    )
    define(ctx, out, f"{event.name}_Enqueue", choose(has_room, otherwise=[assign(LOST, True)]))


@ca2ecc.lazy()
def dequeue(event: ca.Event, out: iec.Algorithm, ctx: Context) -> None:
    data = (assign(name + OUTPUT, item(name + IN_LINE, HEAD)) for name in data_of(ctx, [event]))
    define(ctx, out, f"{event.name}_Dequeue", *data, _advance(ctx, HEAD), add_to(COUNT, -1))
