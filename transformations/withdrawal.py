"""Taking an inserted block out of a system, which gives back the wiring that it had before."""

from __future__ import annotations

from functools import cache

from ..core.diagnostics import refusal
from ..core.names import named
from ..core.rewriting import Rewriter, Rewriting
from ..metamodels import iec61499 as iec
from ..metamodels.iec61499.instances import Instance, split_end
from ..metamodels.iec61499.platform import Platform
from .ca2ecc.interface import INPUT, OUTPUT
from .insertion import OWNER, place_of


class Withdrawal:
    """What belongs to one inserted block. With `keep_added`, wires that a user drew from it stay for its successor."""

    def __init__(self, block: Instance, platform: Platform, keep_added: bool = False) -> None:
        assert block.parent and block.parent.network and isinstance(block.element, iec.Block)
        self.block, self.keep_added = block, keep_added
        placement = platform.placements.get(block)
        self.mapping = placement.mapping if placement else None
        self.blocks = [block.element, *filter(None, [placement and placement.copy])]
        #: For each network, how its wires begin the names of the block's pins.
        self.prefixes: dict[iec.Network, list[str]] = {block.parent.network: [f"{block.name}.".upper()]}
        self.pins: list[iec.Named] = []
        self._pin_names: set[str] = set()
        if placement and placement.resource.network:
            self.prefixes[placement.resource.network] = [f"{placement.local_name()}.".upper()]
        for subapp in (each for each in block.parent.blocks() if each.is_subapp and not each.type):
            self._add_pins(subapp, platform)
        self.feeds = cache(self._feeds)

    def _add_pins(self, subapp: Instance, platform: Platform) -> None:
        placement = platform.placements.get(subapp)
        for interface in filter(None, [subapp.interface, placement and getattr(placement.copy, "interface", None)]):
            own = [pin for pin in interface.pins if pin.attribute(OWNER) == self.block.name]
            self.pins += own
            if own and subapp.network:
                self.prefixes.setdefault(subapp.network, []).append(f"{self.block.name}_".upper())
                self._pin_names = {pin.name.upper() for pin in self.pins}

    def pin_of(self, wire: iec.Connection, end: str) -> str | None:
        """The block's pin that an end of a wire is, directly or as the pin of a subapplication that leads to it."""
        end = end.upper()
        for prefix in self.prefixes.get(wire._container, ()):
            if end.startswith(prefix) and (prefix[-1] == "." or end in self._pin_names):
                return end[len(prefix) :]
        return None

    def leads_inside(self, end: str) -> bool:
        return bool(self.pins) and split_end(end)[1].upper() in self._pin_names

    def _feeds(self, network: iec.Network) -> dict[str | None, str]:
        """The source that feeds each input."""
        return {self.pin_of(wire, wire.destination): wire.source for wire in network.connections}

    def original_source(self, wire: iec.Connection) -> str | None:
        pin = self.pin_of(wire, wire.source)
        if pin is None or not pin.endswith(OUTPUT) or self.leads_inside(wire.destination):
            return None
        return self.feeds(wire._container).get(pin.removesuffix(OUTPUT) + INPUT)

    def keeps(self, wire: iec.Connection) -> bool:
        """Whether a wire leads from the block to the user's own, and stands for none that was there before."""
        return (
            self.keep_added
            and self.pin_of(wire, wire.source) is not None
            and self.pin_of(wire, wire.destination) is None
            and not self.leads_inside(wire.destination)
            and self.original_source(wire) is None
        )


def inserted_blocks(platform: Platform, role: str) -> list[Instance]:
    """The blocks that we put into a system, less their copies. Typed subapplications hold none."""

    def inside(blocks: list[Instance]) -> list[Instance]:
        nested = (inside(list(each.children.values())) for each in blocks if each.is_subapp and not each.type)
        return [
            *(each for each in blocks if each.element.attributes and each.element.attribute(iec.ROLE) == role),
            *(b for n in nested for b in n),
        ]

    tops = platform.tops(None)
    return inside(
        [b for top in tops for b in (platform.own_blocks(top) if top in platform.guests else top.children.values())]
    )


withdraw = Rewriting("withdraw", source=iec.System, doc="Take a block out of a system, as a Withdrawal says.")


def _plan(edit: Rewriter) -> Withdrawal:
    plan: Withdrawal = edit.inputs["withdrawal"]
    return plan


def _is_to_a_monitor(wire: iec.Connection) -> bool:
    network = wire._container
    receiver = named(network.blocks, split_end(wire.destination)[0])
    return bool(receiver and receiver.attribute(iec.ROLE) == "monitor")


@withdraw.rewrite(when=lambda wire, edit: _plan(edit).original_source(wire), unless=_is_to_a_monitor)
def restore_wire(wire: iec.Connection, edit: Rewriter) -> None:
    source = _plan(edit).original_source(wire)
    edit.summary.append(f"restored {source} -> {wire.destination} in {place_of(wire)}")
    edit.set(wire, "source", source)


def _touches_the_block(wire: iec.Connection, edit: Rewriter) -> bool:
    plan = _plan(edit)
    ends = (wire.source, wire.destination)
    return any(plan.pin_of(wire, end) is not None or plan.leads_inside(end) for end in ends)


@withdraw.rewrite(when=_touches_the_block, unless=lambda wire, edit: _plan(edit).keeps(wire))
def remove_wire(wire: iec.Connection, edit: Rewriter) -> None:
    plan = _plan(edit)
    is_ours = plan.pin_of(wire, wire.destination) is not None or any(
        map(plan.leads_inside, (wire.source, wire.destination))
    )
    if not is_ours:
        edit.report.warn(wire, f"{wire} was added after {plan.block.name} was, and goes with it")
    edit.remove(wire)


@withdraw.rewrite(when=lambda pin, edit: pin in _plan(edit).pins)
def remove_subapp_pin(pin: iec.Event | iec.VarDeclaration, edit: Rewriter) -> None:
    edit.remove(pin)


@withdraw.rewrite(when=lambda mapping, edit: mapping is _plan(edit).mapping)
def remove_mapping(mapping: iec.Mapping, edit: Rewriter) -> None:
    edit.remove(mapping)


@withdraw.rewrite(when=lambda block, edit: block in _plan(edit).blocks)
def remove_block(block: iec.FB, edit: Rewriter) -> None:
    if block.parameters:
        raise refusal(block, f"'{block.name}' has parameters, which would be lost; delete them first")
    edit.summary.append(f"removed {block.name} from {place_of(block)}")
    edit.remove(block)
