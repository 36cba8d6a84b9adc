"""Definition 6.2: a pair of pins for every event, and for all the data that travels with it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable

from ...core.names import Names, named
from ...core.rules import Context
from ...metamodels import contract as ca
from ...metamodels import iec61499 as iec
from ...metamodels import st
from ...metamodels.st import build
from .definition import ca2ecc, pins

INPUT, OUTPUT = "_I", "_O"


def pin_stems(contract: ca.Contract, shared_pins: bool) -> dict[ca.Variable, str]:
    """The name of each datum's pins, less the suffix. A name that two have gets its event's in front."""

    def origin(event: ca.Event, variable: ca.Variable) -> object:
        if not (shared_pins and event.binding):
            return variable
        return event.binding.rpartition(".")[0].upper(), variable.name.upper(), variable.type

    data = [(event, variable, origin(event, variable)) for event in contract.events for variable in event.data]
    firsts = {key: variable for _, variable, key in data}
    uses = Counter(event.name.upper() for event in contract.events)
    uses.update(variable.name.upper() for variable in firsts.values())
    names = Names(name for name, count in uses.items() if count == 1 or named(contract.events, name))
    stems: dict[object, str] = {}
    for event, variable, key in data:
        if key not in stems:
            prefixed = f"{event.name}_{variable.name.lstrip('_')}"
            stems[key] = variable.name if uses[variable.name.upper()] == 1 else names.fresh(prefixed)
    return {variable: stems[key] for _, variable, key in data}


def stems(ctx: Context) -> dict[ca.Variable, str]:
    return pin_stems(ctx.source, ctx.options.shared_pins)


def stem(ctx: Context, variable: ca.Variable) -> str:
    return ctx.shared(stems)[variable]


def data_of(ctx: Context, events: Iterable[ca.Event]) -> dict[str, str]:
    """The type of each datum of some events, by stem."""
    return {stem(ctx, variable): variable.type.name for event in events for variable in event.data}


def event_numbers(ctx: Context) -> dict[ca.Event, int]:
    """How the block's variables say which event an action is of."""
    return {event: number for number, event in enumerate(ctx.source.events, 1)}


@ca2ecc.lazy()
def data_pins(name: str, type_name: str, out: tuple[iec.VarDeclaration, iec.VarDeclaration], ctx: Context) -> None:
    for pin, suffix, side in zip(out, (INPUT, OUTPUT), (pins(ctx).inputs, pins(ctx).outputs), strict=True):
        pin.name, pin.type_name = name + suffix, type_name
        side.append(pin)


@ca2ecc.rule()
def event_pins(event: ca.Event, out: tuple[iec.Event, iec.Event], ctx: Context) -> None:
    arriving, leaving = out
    arriving.name, leaving.name = event.name + INPUT, event.name + OUTPUT
    arriving.type_name = leaving.type_name = "Event"
    arriving.comment = event.binding
    for name, type_name in data_of(ctx, [event]).items():
        data_in, data_out = ctx.resolve(data_pins, name, type_name)
        arriving.withs.append(iec.With(variable=data_in))
        leaving.withs.append(iec.With(variable=data_out))
    pins(ctx).event_inputs.append(arriving)
    pins(ctx).event_outputs.append(leaving)


@ca2ecc.lazy()
def overflow_pin(out: iec.Event, ctx: Context) -> None:
    out.name, out.type_name, out.comment = "OVERFLOW", "Event", "An action was dropped for lack of room"
    pins(ctx).event_outputs.append(out)


def input_event(ctx: Context, event: ca.Event) -> iec.Event:
    return ctx.resolve(event_pins, event)[0]


def output_event(ctx: Context, event: ca.Event) -> iec.Event:
    return ctx.resolve(event_pins, event)[1]


def reading(
    ctx: Context, expression: st.Expression, event: ca.Event, place: Callable[[str], build.Operand]
) -> st.Expression:
    """An expression of the contract, with each datum of an event read from the `place` of its stem."""
    names = {variable.name.upper(): stem(ctx, variable) for variable in event.data}
    return build.substitute(expression, lambda name: place(names[name.upper()]))


def from_inputs(ctx: Context, expression: st.Expression, event: ca.Event) -> st.Expression:
    return reading(ctx, expression, event, lambda name: name + INPUT)
