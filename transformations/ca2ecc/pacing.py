"""Pacing. A data output has one buffer, so of two actions sent in one activation a receiver sees the second twice.

A paced enforcer decides at once, as any other, but its actions wait in line. After sending one with data it
sends WAKE_OUT, and sends no more until that comes back on WAKE_IN. The runtime's queue is first in, first out,
so by then the receivers have sampled.
"""

from __future__ import annotations

from ...core.rules import Context
from ...metamodels import contract as ca
from ...metamodels import iec61499 as iec
from ...metamodels.st.build import all_of, any_of, assign, item, operation
from .definition import add_state, ca2ecc, declare, define, link, pins
from .interface import data_of, event_numbers, output_event, overflow_pin
from .patterns import guards, resting_state
from .sending import COUNT, EVENTS, HEAD, LOST, declare_line, dequeue, sent_events

WAKE_IN, WAKE_OUT = "WAKE_IN", "WAKE_OUT"
WAITING, RESTING = "Waiting", "RestingIn"


def _is_paced(_: object, ctx: Context) -> bool:
    return bool(ctx.options.paced)


@ca2ecc.finish
def warn_of_overwriting(ctx: Context) -> None:
    if not ctx.options.paced and (transition := ctx.shared(guards).overwriting(lambda e: data_of(ctx, [e]))):
        ctx.report.warn(
            transition,
            "a release can follow this action in the same activation and overwrite its data before a receiver "
            "samples it; use --paced, or 'm2m run enforce', which also wires the enforcer in",
        )


@ca2ecc.lazy()
def set_variable(name: str, variable: str, value: int, out: iec.Algorithm, ctx: Context) -> None:
    define(ctx, out, name, assign(variable, value))


@ca2ecc.lazy()
def wake_pins(out: tuple[iec.Event, iec.Event], ctx: Context) -> None:
    woken, wake = out
    woken.name, woken.type_name, woken.comment = WAKE_IN, "Event", f"Wire this from {WAKE_OUT}"
    wake.name, wake.type_name, wake.comment = WAKE_OUT, "Event", f"Wire this to {WAKE_IN}"
    pins(ctx).event_inputs.append(woken)
    pins(ctx).event_outputs.append(wake)


@ca2ecc.lazy()
def resume(out: iec.ECState, ctx: Context) -> None:
    """The way back to the state that the enforcer was resting in."""
    add_state(ctx, out, "Resume")
    declare(ctx, RESTING, "DINT", "The number of the contract's state")
    declare(ctx, WAITING, "BOOL", f"{WAKE_OUT} was sent and has not come back")


@ca2ecc.lazy()
def woken(out: iec.ECState, ctx: Context) -> None:
    add_state(ctx, out, "Woken", iec.ECAction(algorithm=ctx.resolve(set_variable, "StopWaiting", WAITING, False)))
    link(ctx, out, ctx.resolve(resume))


@ca2ecc.lazy()
def dispatch(out: iec.ECState, ctx: Context) -> None:
    """Send the action at the head of the line, or report one that found no room in it."""
    add_state(ctx, out, "Dispatch")
    declare_line(ctx)
    link(ctx, out, ctx.resolve(report_loss), guard=LOST)
    for event in ctx.shared(sent_events):
        link(
            ctx,
            out,
            ctx.resolve(send, event),
            guard=operation("=", item(EVENTS, HEAD), ctx.shared(event_numbers)[event]),
        )


@ca2ecc.lazy()
def report_loss(out: iec.ECState, ctx: Context) -> None:
    clearing = ctx.resolve(set_variable, "ClearLost", LOST, False)
    add_state(ctx, out, "ReportLoss", iec.ECAction(algorithm=clearing, output=ctx.resolve(overflow_pin)))
    link(ctx, out, ctx.resolve(resume))


@ca2ecc.lazy()
def send(event: ca.Event, out: iec.ECState, ctx: Context) -> None:
    add_state(ctx, out, f"Send_{event.name.lstrip('_')}")
    out.actions.append(iec.ECAction(algorithm=ctx.resolve(dequeue, event), output=output_event(ctx, event)))
    if event.data:
        waiting = ctx.resolve(set_variable, "StartWaiting", WAITING, True)
        out.actions.append(iec.ECAction(algorithm=waiting, output=ctx.resolve(wake_pins)[1]))
    link(ctx, out, ctx.resolve(resume))


@ca2ecc.rule(when=_is_paced, alongside=True)
def pace(state: ca.State, out: iec.ECAction, ctx: Context) -> None:
    """Each resting state notes its number, and leaves to send and to be woken."""
    resting, number = ctx.resolve(resting_state, state), ctx.shared(_state_numbers)[state]
    out.algorithm = ctx.resolve(set_variable, f"{state.name}_Enter", RESTING, number)
    resting.actions.append(out)
    can_send = all_of(operation(">", COUNT, 0), operation("NOT", WAITING))
    link(ctx, resting, ctx.resolve(woken), event=ctx.resolve(wake_pins)[0])
    link(ctx, resting, ctx.resolve(dispatch), guard=any_of(LOST, can_send))
    link(ctx, ctx.resolve(resume), resting, guard=operation("=", RESTING, number))


def _state_numbers(ctx: Context) -> dict[ca.State, int]:
    """The initial state is 0, as its entry action does not run at the start."""
    return {state: number for number, state in enumerate(ctx.source.states)}
