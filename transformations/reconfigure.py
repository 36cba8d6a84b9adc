"""Two versions of a system to the commands that turn a device from one into the other, and back."""

from __future__ import annotations

from collections import defaultdict
from enum import IntEnum
from typing import NamedTuple

from ..analysis.iec61499.deployment import devices
from ..core.diagnostics import refusal
from ..core.rules import Context, Input, Transformation
from ..core.tree import instances
from ..metamodels import iec61499 as iec
from ..metamodels import management as mgmt
from ..metamodels.management import Verb
from .app2fboot import Options, is_deployed


class Phase(IntEnum):
    """The order of the commands. New blocks exist before any wire moves, to keep the gap in the events short."""

    DEFINE = 0
    CREATE_RESOURCE = 1
    CREATE_BLOCK = 2
    CUT_EVENT = 3
    CUT_DATA = 4
    STOP_REPLACED = 5
    DELETE_REPLACED = 6
    CREATE_REPLACEMENT = 7
    WRITE = 8
    JOIN_DATA = 9
    START_BLOCK = 10
    JOIN_EVENT = 11
    STOP_BLOCK = 12
    DELETE_BLOCK = 13
    START_RESOURCE = 14
    KILL_RESOURCE = 15
    DELETE_RESOURCE = 16


class Change(NamedTuple):
    """One direction for one device: the parts that come, and those that go."""

    name: str
    #: As it is in the old system.
    device: mgmt.Device
    coming: frozenset[mgmt.Part]
    going: frozenset[mgmt.Part]

    def __repr__(self) -> str:
        return self.name


reconfigure = Transformation(
    "reconfigure",
    source=Input("old", iec.System),
    also=[Input("new", iec.System)],
    target=mgmt.Script,
    options=Options,
    doc="Write the commands that turn a running system into another, and those that undo them.",
)


@reconfigure.prepare
def deployed(ctx: Context) -> list[mgmt.Device]:
    old, new = (devices(ctx.inputs[name], ctx.options.app, ctx.report) for name in ("old", "new"))
    if not ctx.inputs["old"].mappings and not ctx.inputs["new"].mappings:
        new[0].name = old[0].name
    if odd := {device.name for device in old} ^ {device.name for device in new}:
        raise refusal(ctx.inputs["new"], f"only one of the systems has the device '{min(odd)}'; boot it with app2fboot")
    _mark_retyped(old, new)
    return [*old, *new]


def _mark_retyped(old: list[mgmt.Device], new: list[mgmt.Device]) -> None:
    """A generic pin cannot change its type, so its block is made anew."""
    before = {(device.name, block.key): block for device in old for block in instances(device, mgmt.Block)}
    for device in new:
        for block in filter(is_deployed, instances(device, mgmt.Block)):
            former = before.get((device.name, block.key))
            types = {pin.name: pin.type_name for pin in former.generic_pins} if former else {}
            block.is_retyped = any(types.get(pin.name, pin.type_name) != pin.type_name for pin in block.generic_pins)


def _lacking(device: mgmt.Device, other: mgmt.Device) -> frozenset[mgmt.Part]:
    """The parts of a device that another does not have. A new wire joins the end of its source's fan-out, so one
    that must come earlier takes those after it along."""
    fan_outs: list[dict[object, list[mgmt.Wire]]] = [defaultdict(list), defaultdict(list)]
    for table, each in zip(fan_outs, (device, other), strict=True):
        for wire in (wire for resource in each.resources for wire in resource.wires if wire.is_event and wire.source):
            table[wire.source and wire.source.key, wire.source_pin].append(wire)
    known = {part.key for part in instances(other, mgmt.Part) if is_deployed(part)}
    lacking = {part for part in instances(device, mgmt.Part) if is_deployed(part) and part.key not in known}
    for source, wires in fan_outs[0].items():
        keys = [wire.key for wire in fan_outs[1].get(source, ())]
        same = next(
            (place for place, (wire, key) in enumerate(zip(wires, [*keys, None], strict=False)) if wire.key != key),
            len(wires),
        )
        lacking.update(wires[same:])
    return frozenset(lacking)


def _old(ctx: Context) -> list[mgmt.Device]:
    return list(ctx.source[: len(ctx.source) // 2])


def changes(ctx: Context) -> dict[mgmt.Device, list[Change]]:
    new = {device.name: device for device in ctx.source}  # the later of each name
    found = {}
    for before in _old(ctx):
        after = new[before.name]
        gained, lost = _lacking(after, before), _lacking(before, after)
        found[before] = found[after] = [
            Change(f"{before.name}.apply", before, gained, lost),
            Change(f"{before.name}.undo", before, lost, gained),
        ]
    return found


def _own_changes(part: mgmt.Part, ctx: Context) -> list[Change]:
    device = part.enclosing(mgmt.Device)
    assert device is not None
    return ctx.shared(changes)[device]


def _adding(part: mgmt.Part, ctx: Context) -> list[Change]:
    return [change for change in _own_changes(part, ctx) if part in change.coming]


def _removing(part: mgmt.Part, ctx: Context) -> list[Change]:
    """Deleting a resource takes its parts along."""
    owner = None if isinstance(part, mgmt.Resource) else part.enclosing(mgmt.Resource)
    return [change for change in _own_changes(part, ctx) if part in change.going and owner not in change.going]


def _phases(ctx: Context) -> dict[mgmt.Command, Phase]:
    return {}


def _block_names(ctx: Context) -> dict[frozenset[mgmt.Part], set[tuple[str, str]]]:
    sides = (side for pair in ctx.shared(changes).values() for side in (pair[0].coming, pair[0].going))
    return {side: {(part.resource, part.name) for part in side if isinstance(part, mgmt.Block)} for side in sides}


@reconfigure.rule(each=lambda device, ctx: ctx.shared(changes)[device] if device in _old(ctx) else [])
def script(device: mgmt.Device, change: Change, out: mgmt.Script, ctx: Context) -> None:
    out.name, out.is_versioned = change.name, True


def _issue(ctx: Context, change: Change, command: mgmt.Command, verb: Verb, part: mgmt.Part, phase: Phase) -> None:
    command.verb, command.part = verb, part
    ctx.shared(_phases)[command] = phase
    ctx.resolve(script, change.device, change).commands.append(command)


@reconfigure.lazy()
def define(change: Change, definition: mgmt.Definition, out: mgmt.Command, ctx: Context) -> None:
    for member in filter(lambda each: each.definition, definition.members):
        ctx.resolve(define, change, member.definition)
    _issue(ctx, change, out, Verb.CREATE, definition, Phase.DEFINE)


@reconfigure.rule(each=_adding)
def add_resource(resource: mgmt.Resource, change: Change, out: tuple[mgmt.Command, mgmt.Command], ctx: Context) -> None:
    if any(isinstance(part, mgmt.Resource) and part.name == resource.name for part in change.going):
        raise refusal(resource, f"the resource '{resource.name}' changes its type, which needs a new boot")
    _issue(ctx, change, out[0], Verb.CREATE, resource, Phase.CREATE_RESOURCE)
    _issue(ctx, change, out[1], Verb.START, resource, Phase.START_RESOURCE)


@reconfigure.rule(each=_adding)
def add_block(block: mgmt.Block, change: Change, out: mgmt.Command, ctx: Context) -> None:
    if block.definition:
        ctx.resolve(define, change, block.definition)
    replaces = (block.resource, block.name) in ctx.shared(_block_names)[change.going]
    _issue(ctx, change, out, Verb.CREATE, block, Phase.CREATE_REPLACEMENT if replaces else Phase.CREATE_BLOCK)


@reconfigure.rule(each=_adding, when=lambda block, change: block.eContainer() not in change.coming, alongside=True)
def start_block(block: mgmt.Block, change: Change, out: mgmt.Command, ctx: Context) -> None:
    _issue(ctx, change, out, Verb.START, block, Phase.START_BLOCK)


@reconfigure.rule(
    each=_adding, when=lambda setting, change: not (setting.is_default and setting.block in change.coming)
)
def write(setting: mgmt.Setting, change: Change, out: mgmt.Command, ctx: Context) -> None:
    _issue(ctx, change, out, Verb.WRITE, setting, Phase.WRITE)


@reconfigure.rule(each=_adding)
def join(wire: mgmt.Wire, change: Change, out: mgmt.Command, ctx: Context) -> None:
    _issue(ctx, change, out, Verb.CREATE, wire, Phase.JOIN_EVENT if wire.is_event else Phase.JOIN_DATA)


@reconfigure.rule(each=_removing)
def cut(wire: mgmt.Wire, change: Change, out: mgmt.Command, ctx: Context) -> None:
    _issue(ctx, change, out, Verb.DELETE, wire, Phase.CUT_EVENT if wire.is_event else Phase.CUT_DATA)


@reconfigure.rule(each=_removing)
def remove_block(block: mgmt.Block, change: Change, out: tuple[mgmt.Command, mgmt.Command], ctx: Context) -> None:
    is_replaced = (block.resource, block.name) in ctx.shared(_block_names)[change.coming]
    _issue(ctx, change, out[0], Verb.STOP, block, Phase.STOP_REPLACED if is_replaced else Phase.STOP_BLOCK)
    _issue(ctx, change, out[1], Verb.DELETE, block, Phase.DELETE_REPLACED if is_replaced else Phase.DELETE_BLOCK)


@reconfigure.rule(each=_removing)
def remove_resource(
    resource: mgmt.Resource, change: Change, out: tuple[mgmt.Command, mgmt.Command], ctx: Context
) -> None:
    _issue(ctx, change, out[0], Verb.KILL, resource, Phase.KILL_RESOURCE)
    _issue(ctx, change, out[1], Verb.DELETE, resource, Phase.DELETE_RESOURCE)


@reconfigure.finish
def warn_of_what_needs_an_event(ctx: Context) -> None:
    """No command sends an event, so what an application does as it starts is not done again."""
    for change, _ in (ctx.shared(changes)[device] for device in _old(ctx)):
        new = {part for part in change.coming if isinstance(part, mgmt.Block | mgmt.Resource)}
        rejoined = {part.key for part in change.going}
        for part in (each.part for each in ctx.resolve(script, change.device, change).commands):
            if part not in change.coming or part.key in rejoined or part.eContainer() in new:
                continue
            if isinstance(part, mgmt.Setting) and part.block.type_name == "E_CYCLE" and part.block not in new:
                ctx.report.warn(part.block, f"a running '{part.block.name}' keeps its period; send it STOP and START")
            elif isinstance(part, mgmt.Wire) and part.destination and _is_cold_start(part):
                pin = f"{part.destination.name}.{part.destination_pin}"
                ctx.report.warn(
                    part.destination, f"the resource is running, so no COLD reaches '{pin}'; send it yourself"
                )


def _is_cold_start(wire: mgmt.Wire) -> bool:
    return bool(wire.source and wire.source.type_name == "E_RESTART" and wire.source_pin.upper() == "COLD")


@reconfigure.finish
def order(ctx: Context) -> None:
    for change in dict.fromkeys(change for pair in ctx.shared(changes).values() for change in pair):
        commands = ctx.resolve(script, change.device, change).commands
        commands.sort(key=lambda command: _rank(command, change, ctx.shared(_phases)[command]))
        ctx.summary.append(f"{change.name}: {len(commands)} commands")


def _rank(command: mgmt.Command, change: Change, phase: Phase) -> tuple[Phase, bool]:
    """Wires out of new blocks are joined before those into them, so that no event enters a dead end."""
    wire = command.part
    return phase, phase is Phase.JOIN_EVENT and isinstance(wire, mgmt.Wire) and wire.source not in change.coming
