"""Putting a block into a system, and taking it out again: the rules that enforcers and monitors share.

An `Insertion` says what is wanted. The rules of `integrate` apply until it is so, which for the wires is
Algorithm 1 of the enforcement paper: match on the source, and reconnect every former destination.
"""

from __future__ import annotations

import hashlib
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from ..core.names import Names, named
from ..core.rewriting import Rewriter, Rewriting
from ..core.tree import copy
from ..metamodels import iec61499 as iec
from ..metamodels.iec61499.instances import Instance, split_end
from ..metamodels.iec61499.library import interface_of
from ..metamodels.iec61499.platform import Placement, Platform, qualified_name

#: On a subapplication's pin: the name of the inserted block that it leads to or from.
OWNER = "m2m_block"

# In 4diac's units: the height of a pin's line, and room enough around a block.
_LINE, _GAP = 120, 600
_MOST_LINES = 600


class Detour(NamedTuple):
    """An output that is also wired to an input of the new block. The wires `rerouted` then start at `back`."""

    block: Instance
    pin: iec.Event | iec.VarDeclaration
    to: str
    back: str | None = None
    rerouted: tuple[iec.Connection, ...] = ()
    #: The type of a datum, which its pin may leave generic.
    type_name: str | None = None


class Lead(NamedTuple):
    """A wire that is to be in a network. `before` is the wire whose place in the order it takes."""

    kind: type[iec.Connection]
    source: str
    destination: str
    before: iec.Connection | None = None


@dataclass
class Insertion:
    """The block `name` of `type` goes into the network of `container`, and into `resource` if that is given."""

    platform: Platform
    container: Instance
    resource: Instance | None
    type: iec.FBType
    role: str
    detours: list[Detour]
    #: Event wires from the block to itself.
    loops: list[tuple[str, str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        neighbours = [self.container, *filter(None, [self.resource])]
        taken = (block.name for each in neighbours if each.network for block in each.network.blocks)
        self.name = Names(["START", *taken]).fresh(self.type.name)  # a resource has START from its type
        self.leads: dict[iec.Network, list[Lead]] = {}
        self.sources: dict[iec.Connection, str] = {}
        self.pins: dict[iec.Interface, list[tuple[str, iec.Named]]] = {}
        self.placed: set[iec.Network] = set()
        for detour in self.detours:
            self._route(detour)
        for source, destination in self.loops:
            self._lead(self.container, Lead(iec.EventConnection, f"{self.name}.{source}", f"{self.name}.{destination}"))

    @property
    def neighbour(self) -> Instance:
        """The block beside the new one that is, or holds, the first source."""
        return next(each for each in self.detours[0].block.lineage() if each.parent is self.container)

    @property
    def example(self) -> Placement | None:
        """A mapping that shows the file's dialect, if the new block needs one."""
        if self.resource is None or self.container.top is self.resource or self.platform.placement(self.container):
            return None
        return next(filter(None, (self.platform.placement(detour.block) for detour in self.detours)), None)

    @property
    def qualified_name(self) -> str:
        return ".".join(filter(None, [self.container.top.name, self.container.path, self.name]))

    @property
    def copy_name(self) -> str | None:
        example = self.example
        if example is None or example.copy is None:
            return None
        if example.copy.name.upper() == example.mapping.source.upper():
            return self.qualified_name
        return self.qualified_name.partition(".")[2] if "." in example.copy.name else self.name

    def _route(self, detour: Detour) -> None:
        """From inside a subapplication, the way leads out through a new pin at each level, and back through another."""
        is_event = isinstance(detour.pin, iec.Event)
        kind = iec.EventConnection if is_event else iec.DataConnection
        # In the file's own spelling, which taking the block out then restores.
        source = detour.rerouted[0].source if detour.rerouted else f"{detour.block.name}.{detour.pin.name}"
        here, returning = detour.block.parent, ""
        assert here is not None
        outermost = False
        while not outermost:
            outermost = here is self.container
            joint = "." if outermost else "_"
            to, back = f"{self.name}{joint}{detour.to}", f"{self.name}{joint}{detour.back}"
            if here is detour.block.parent:
                self.sources |= dict.fromkeys(detour.rerouted, back)
                self._reroute_copies(detour, back)
            elif detour.rerouted:
                self._lead(here, Lead(kind, back, returning))
            first = detour.rerouted[0] if detour.rerouted and here is detour.block.parent else None
            self._lead(here, Lead(kind, source, to, first))
            if not outermost:
                self._add_pins(here, detour, to, back if detour.rerouted else None)
                source, returning, here = f"{here.name}.{to}", f"{here.name}.{back}", here.parent
                assert here is not None

    def _add_pins(self, subapp: Instance, detour: Detour, out: str, back: str | None) -> None:
        placement = self.platform.placements.get(subapp)
        is_event = isinstance(detour.pin, iec.Event)
        for interface in filter(None, [subapp.interface, placement and getattr(placement.copy, "interface", None)]):
            for name, feature in ((out, "outputs"), (back, "inputs")):
                if name:
                    kind = iec.Event if is_event else iec.VarDeclaration
                    pin = kind(name=name, type_name=detour.type_name or "Event", attributes=self.marks(owner=True))
                    self.pins.setdefault(interface, []).append((f"event_{feature}" if is_event else feature, pin))

    def marks(self, owner: bool = False) -> list[iec.Attribute]:
        values = {iec.ROLE: self.role} | ({OWNER: self.name} if owner else {})
        return [iec.Attribute(name=name, type_name="STRING", value=value) for name, value in values.items()]

    def _in_resource(self, container: Instance, end: str) -> str | None:
        """How the resource's network names an end, if it has a copy of that block."""
        name, pin = split_end(end)
        if container is self.container and name == self.name:
            return self.copy_name and f"{self.copy_name}.{pin}"
        placement = self.platform.placements.get(container.children.get(name.upper()))  # type: ignore[arg-type]
        return f"{placement.copy.name}.{pin}" if placement and placement.copy else None

    def _copy_of(self, container: Instance, wire: iec.Connection) -> iec.Connection | None:
        ends = [self._in_resource(container, end) for end in (wire.source, wire.destination)]
        network = self.resource.network if self.resource and all(ends) else None
        wanted = [(end or "").upper() for end in ends]
        same = (each for each in (network.connections if network else ()) if type(each) is type(wire))
        return next((each for each in same if [each.source.upper(), each.destination.upper()] == wanted), None)

    def _reroute_copies(self, detour: Detour, back: str) -> None:
        assert detour.block.parent is not None
        for wire in detour.rerouted:
            if duplicate := self._copy_of(detour.block.parent, wire):
                self.sources[duplicate] = f"{self.copy_name}.{detour.back}"

    def _lead(self, container: Instance, lead: Lead) -> None:
        assert container.network is not None
        self.leads.setdefault(container.network, []).append(lead)
        source, destination = (self._in_resource(container, end) for end in lead[1:3])
        if source and destination and self.resource and self.resource.network:
            before = lead.before and self._copy_of(container, lead.before)
            self.leads.setdefault(self.resource.network, []).append(Lead(lead.kind, source, destination, before))


integrate = Rewriting("integrate", source=iec.System, doc="Put a block into a system, as an Insertion says.")


def _plan(edit: Rewriter) -> Insertion:
    plan: Insertion = edit.inputs["insertion"]
    return plan


def _has_block(network: iec.Network, edit: Rewriter) -> bool:
    return network in _plan(edit).placed


@integrate.rewrite(when=lambda network, edit: network is _plan(edit).container.network, unless=_has_block)
def add_block(network: iec.Network, edit: Rewriter) -> None:
    """Line 1 of Algorithm 1."""
    plan = _plan(edit)
    assert isinstance(plan.neighbour.element, iec.Block)
    _put(edit, network, plan.name, plan.neighbour.element, plan.container)


def _is_its_resource(network: iec.Network, edit: Rewriter) -> bool:
    plan = _plan(edit)
    return bool(plan.resource and network is plan.resource.network and plan.copy_name)


@integrate.rewrite(when=_is_its_resource, unless=_has_block)
def copy_block(network: iec.Network, edit: Rewriter) -> None:
    """Most tools deploy from a copy of the block in its resource."""
    plan = _plan(edit)
    assert plan.example and plan.example.copy and plan.copy_name and plan.resource
    _put(edit, network, plan.copy_name, plan.example.copy, plan.resource)


@integrate.rewrite(
    when=lambda system, edit: _plan(edit).example,
    unless=lambda system, edit: any(each.source == _plan(edit).qualified_name for each in system.mappings),
)
def map_block(system: iec.System, edit: Rewriter) -> None:
    plan = _plan(edit)
    assert plan.example and plan.resource
    target = qualified_name(plan.resource)
    target += f".{plan.copy_name}" if plan.copy_name and len(plan.example.mapping.target) > len(target) else ""
    edit.add(system, "mappings", iec.Mapping(source=plan.qualified_name, target=target))
    edit.summary.append(f"mapped {plan.qualified_name} to {target}")


@integrate.rewrite(
    each=lambda interface, edit: _plan(edit).pins.get(interface, ()),
    unless=lambda interface, wanted: named(interface.pins, wanted[1].name),
)
def add_subapp_pin(interface: iec.Interface, wanted: tuple[str, iec.Named], edit: Rewriter) -> None:
    feature, pin = wanted
    edit.add(interface, feature, copy(pin))
    edit.summary.append(f"added the pin {pin.name} to {place_of(interface)}")


@integrate.rewrite(
    each=lambda network, edit: _plan(edit).leads.get(network, ()),
    unless=lambda network, lead: any(
        w.destination == lead.destination and w.source == lead.source for w in _wires(network, lead.kind)
    ),
)
def add_wire(network: iec.Network, lead: Lead, edit: Rewriter) -> None:
    """Lines 7 and 14: each source feeds the new block."""
    wire = lead.kind(source=lead.source, destination=lead.destination)
    edit.add(network, _FEATURES[lead.kind], wire, before=lead.before)
    edit.summary.append(f"connected {wire} in {place_of(network)}")


def _is_rerouted(wire: iec.Connection, edit: Rewriter) -> bool:
    return _plan(edit).sources.get(wire, wire.source) != wire.source


@integrate.rewrite(when=_is_rerouted)
def reroute_event(wire: iec.EventConnection, edit: Rewriter) -> None:
    """Lines 6 and 9: a former destination now hears the new block. The wire keeps its place in the order."""
    _restart(wire, _plan(edit).sources[wire], edit)


@integrate.rewrite(when=_is_rerouted)
def reroute_data(wire: iec.DataConnection, edit: Rewriter) -> None:
    """Lines 13 and 16."""
    _restart(wire, _plan(edit).sources[wire], edit)


_FEATURES = {iec.EventConnection: "event_connections", iec.DataConnection: "data_connections"}


def _wires(network: iec.Network, kind: type[iec.Connection]) -> list[iec.Connection]:
    return list(getattr(network, _FEATURES[kind]))


def _restart(wire: iec.Connection, source: str, edit: Rewriter) -> None:
    edit.summary.append(f"rerouted {wire} to start at {source} in {place_of(wire)}")
    edit.set(wire, "source", source)


def place_of(element: iec.Network | iec.Interface | iec.Connection | iec.Block) -> str:
    """The dotted name of the application, resource or subapplication that something is in."""
    names, owner = [], element.eContainer()
    while owner is not None and not isinstance(owner, iec.System):
        names += [owner.name] if isinstance(owner, iec.Named) else []
        owner = owner.eContainer()
    return ".".join(reversed(names))


def _put(edit: Rewriter, network: iec.Network, name: str, beside: iec.Block, owner: Instance) -> None:
    plan = _plan(edit)
    x, y = edit.inputs.get("former", {}).get(network) or (beside.x or "0", str(_bottom(network) + _GAP))
    block = iec.FB(name=name, type_name=plan.type.name, x=x, y=y, attributes=plan.marks())
    if beside.id is not None:  # EAE tells blocks apart by these
        block.id = hashlib.sha256(f"{qualified_name(owner.top)}.{owner.path}.{name}".encode()).hexdigest()[:16].upper()
    if beside.namespace is not None:
        block.namespace = plan.type.namespace = "Main"
    edit.add(network, "blocks", block)
    plan.placed.add(network)
    edit.summary.append(f"added the {plan.role} {name} to {place_of(network)}")


def _number(text: str | None) -> float:
    with suppress(ValueError):
        return min(max(float(text or 0), -1e9), 1e9)
    return 0


def _bottom(network: iec.Network) -> int:
    """The lower edge of all that is drawn in a network."""
    edges = [_number(frame.y) + _number(frame.height) for frame in network.frames]
    tops = [_number(block.y) for block in network.blocks]
    lowest, seen = max(tops, default=0), set()
    for block, top in zip(network.blocks, tops, strict=True):
        key = (block.type_name, top) if block.type_name and not block.attributes else block
        if top > lowest - _MOST_LINES * _LINE and key not in seen:
            seen.add(key)
            pins = interface_of(block)
            edges.append(top + max(_number(block.attribute("height")), _LINE * (4 + (len(pins.pins) if pins else 20))))
    return round(max(edges, default=0))
