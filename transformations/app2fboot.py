"""A system to the boot file of each of its devices, for the FORTE runtime."""

from __future__ import annotations

from dataclasses import dataclass

from ..analysis.iec61499.deployment import devices
from ..core.options import option
from ..core.rules import Context, Transformation
from ..metamodels import iec61499 as iec
from ..metamodels import management as mgmt
from ..metamodels.management import Verb


@dataclass(frozen=True)
class Options:
    app: str | None = option(None, "The application, where a system has several and maps none.", metavar="NAME")


app2fboot = Transformation(
    "app2fboot", source=iec.System, target=mgmt.Script, options=Options, doc="Write a FORTE boot file for each device."
)


@app2fboot.prepare
def deployed(ctx: Context) -> list[mgmt.Device]:
    return devices(ctx.source, ctx.options.app, ctx.report)


def is_deployed(part: mgmt.Part) -> bool:
    """Whether a part takes a command of its own: not those inside a type, or those that a resource brings."""
    return not isinstance(part.eContainer(), mgmt.Definition) and bool(part._slot and part._slot.name != "inherited")


@app2fboot.rule()
def boot_file(device: mgmt.Device, out: mgmt.Script, ctx: Context) -> None:
    out.name = device.name


@app2fboot.rule(abstract=True, when=is_deployed)
def command(part: mgmt.Part, out: mgmt.Command, ctx: Context) -> None:
    """A device lists its parts in the order of their dependencies, so the commands come in that order."""
    out.part, out.verb = part, Verb.CREATE
    ctx.resolve(boot_file, part.enclosing(mgmt.Device)).commands.append(out)


@app2fboot.rule(extends=command)
def create(part: mgmt.Definition | mgmt.Resource | mgmt.Block | mgmt.Wire, out: mgmt.Command, ctx: Context) -> None:
    """Types, resources, blocks and wires."""


@app2fboot.rule(extends=command, when=lambda setting: not setting.is_default)
def write(setting: mgmt.Setting, out: mgmt.Command, ctx: Context) -> None:
    out.verb = Verb.WRITE


@app2fboot.finish
def start_resources(ctx: Context) -> None:
    for device in ctx.source:
        ctx.resolve(boot_file, device).commands += [
            mgmt.Command(verb=Verb.START, part=each) for each in device.resources
        ]
