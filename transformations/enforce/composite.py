"""Definition 6.4: a composite block of several enforcers, with the union of their pins."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

from ...core.names import Names
from ...core.options import option
from ...core.rules import Context, Input, Transformation
from ...metamodels import iec61499 as iec
from ..ca2ecc.interface import INPUT, OUTPUT
from ..ca2ecc.pacing import WAKE_IN, WAKE_OUT

_ROW = 2500
_OVERFLOW = "OVERFLOW"


@dataclass(frozen=True)
class Options:
    name: str = option("CompositeEnforcer", "The name of the type.")


gather = Transformation("gather", source=Input("enforcer", iec.FBType, many=True), target=iec.FBType, options=Options)


def outer_names(enforcers: list[iec.FBType]) -> dict[iec.FBType, dict[str, str]]:
    """A pin keeps its name, or where two enforcers have that name gets its enforcer's in front."""
    stems = {
        each: [p.name.removesuffix(INPUT) for p in each.interface.pins if p.name.endswith(INPUT)] for each in enforcers
    }
    uses = Counter(stem.upper() for own in stems.values() for stem in own)
    names, found = Names(stem for stem, count in uses.items() if count == 1), {}
    for enforcer, own in stems.items():
        outer = {stem: stem if uses[stem.upper()] == 1 else names.fresh(f"{enforcer.name}_{stem}") for stem in own}
        found[enforcer] = {stem + suffix: name + suffix for stem, name in outer.items() for suffix in (INPUT, OUTPUT)}
    return found


def _names(ctx: Context) -> dict[iec.FBType, dict[str, str]]:
    return outer_names(ctx.source)


@gather.lazy()
def composite(out: iec.FBType, ctx: Context) -> None:
    out.name = ctx.options.name
    out.comment = f"Enforces the contracts {', '.join(each.name for each in ctx.source)}"
    out.versions = [iec.VersionInfo(version="1.0", author="m2m")]
    out.attributes = [iec.Attribute(name=iec.ROLE, type_name="STRING", value="enforcer")]
    out.interface, out.network = iec.Interface(), iec.Network()


def _network(ctx: Context) -> iec.Network:
    network = ctx.resolve(composite).network
    assert network is not None
    return network


@gather.rule()
def member(enforcer: iec.FBType, out: iec.FB, ctx: Context) -> None:
    out.name = out.type_name = enforcer.name
    out.x, out.y = "2000", str(_ROW * ctx.source.index(enforcer))
    _network(ctx).blocks.append(out)


def _owner(pin: iec.Named) -> iec.FBType:
    owner = pin.enclosing(iec.FBType)
    assert owner is not None
    return owner


def _expose(ctx: Context, pin: iec.Named, outer: iec.Named, wire: iec.Connection) -> None:
    """Put a pin on the same side of the composite, and wire it through."""
    assert pin._slot is not None
    outer.name, outer.comment = ctx.shared(_names)[_owner(pin)][pin.name], pin.comment
    getattr(ctx.resolve(composite).interface, pin._slot.name).append(outer)
    ends = (outer.name, f"{_owner(pin).name}.{pin.name}")
    wire.source, wire.destination = ends if pin.name.endswith(INPUT) else ends[::-1]


@gather.rule(when=lambda event: event.name.endswith((INPUT, OUTPUT)))
def event_pin(event: iec.Event, out: tuple[iec.Event, iec.EventConnection], ctx: Context) -> None:
    _expose(ctx, event, *out)
    out[0].type_name = event.type_name
    out[0].withs = [iec.With(variable=ctx.resolve(data_pin, variable)[0]) for variable in event.data]
    _network(ctx).event_connections.append(out[1])


@gather.rule(when=lambda variable: isinstance(variable.eContainer(), iec.Interface))
def data_pin(variable: iec.VarDeclaration, out: tuple[iec.VarDeclaration, iec.DataConnection], ctx: Context) -> None:
    _expose(ctx, variable, *out)
    out[0].type_name, out[0].initial_value = variable.type_name, variable.initial_value
    _network(ctx).data_connections.append(out[1])


@gather.rule(when=lambda event: event.name == WAKE_OUT)
def wake_up(event: iec.Event, out: iec.EventConnection, ctx: Context) -> None:
    out.source, out.destination = (f"{_owner(event).name}.{pin}" for pin in (WAKE_OUT, WAKE_IN))
    _network(ctx).event_connections.append(out)


@gather.rule(when=lambda event: event.name == _OVERFLOW)
def overflow(event: iec.Event, out: iec.EventConnection, ctx: Context) -> None:
    """All enforcers report on one pin."""
    out.source, out.destination = f"{_owner(event).name}.{_OVERFLOW}", ctx.resolve(overflow_pin).name
    _network(ctx).event_connections.append(out)


@gather.lazy()
def overflow_pin(out: iec.Event, ctx: Context) -> None:
    out.name, out.type_name = _OVERFLOW, "Event"
    ctx.resolve(composite).interface.event_outputs.append(out)
