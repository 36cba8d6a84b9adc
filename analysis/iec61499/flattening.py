"""A network as a runtime has it: subapplications dissolved, adapters as plain wires, each block in its resource."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ...core.diagnostics import ModelError, Report, listing, refusal
from ...core.names import named
from ...core.validation import duplicates
from ...metamodels import iec61499 as iec
from ...metamodels.iec61499.instances import Instance
from ...metamodels.iec61499.library import library_of
from ...metamodels.iec61499.network_checks import ends, fan_in, is_stray_start, mismatch
from ...metamodels.iec61499.platform import Platform, qualified_name
from ...metamodels.iec61499.wiring import Kind, Pin, Wiring, adapter_type

#: The runtime has these timers built in, though type libraries describe E_CYCLE as a composite.
TIMERS = ("E_DELAY", "E_RDELAY", "E_CYCLE")


class Wire(NamedTuple):
    source: Pin
    destination: Pin
    connection: iec.Connection


class Setting(NamedTuple):
    """A constant at a data input: a parameter, or the initial value of a subapplication's pin."""

    text: str
    element: iec.Attributed


class Feed(NamedTuple):
    """Where a data input gets its value from, through any subapplication pins."""

    source: Pin
    negated: bool
    connection: iec.Connection


def native_kind(block: Instance) -> str | None:
    """The name of the timer or of E_RESTART, if a block is one of those."""
    found = block.type
    if not isinstance(found, iec.FBType) or found.behaviour or found.name.upper() not in (*TIMERS, "E_RESTART"):
        return None
    name = found.name.upper()
    needed = ["COLD"] if name == "E_RESTART" else ["START", "STOP", "EO", "DT"]
    is_standard = not found.network or [
        (each.type_name or "").endswith("E_DELAY") for each in found.network.blocks
    ] == [True]
    return name if is_standard and all(named(found.interface.pins, pin) for pin in needed) else None


def is_composite(block: Instance) -> bool:
    """A subapplication type that runs on its own has a boundary as well."""
    has_boundary = isinstance(block.type, iec.FBType) or (block.parent is None and block.type is not None)
    return has_boundary and block.network is not None and native_kind(block) is None


def is_in_composite(block: Instance) -> bool:
    return any(map(is_composite, list(block.lineage())[1:]))


def is_library_detail(block: Instance) -> bool:
    """It stands inside one of our own composites, which a runtime may well build otherwise."""
    place = block.element.location
    return block.parent is not None and place is not None and place.file.startswith("<built-in")


class FlatNetwork:
    """The blocks that run, and the wires between them. Composites stay, as they are blocks of their own."""

    def __init__(self, platform: Platform | None, report: Report) -> None:
        self.platform, self.report = platform, report
        self.wiring = Wiring(platform)
        self.blocks: list[Instance] = []
        self.subapps: list[Instance] = []
        self.tops: list[Instance] = []
        self.event_wires: dict[Pin, list[Wire]] = defaultdict(list)
        self.data_wires: dict[Pin, list[Wire]] = defaultdict(list)
        self._constants: dict[Pin, Setting] = {}
        self._joined: dict[tuple[Pin, Pin], Instance] = {}
        self._targets: dict[Pin, list[Pin]] = {}
        self._prefixes: dict[Instance, str] = {}

    @classmethod
    def of(cls, model: iec.System | iec.BlockType, application: str | None, report: Report) -> FlatNetwork:
        """An application with what its resources add to it, a resource alone, or a lone type."""
        if isinstance(model, iec.BlockType):
            flat = cls(None, report)
            flat.tops = [Instance(model)]
            flat._add(flat.tops[0])
        else:
            flat = cls(platform := Platform(model), report)
            flat._add_system(chosen_tops(platform, application))
        report.raise_errors()
        return flat

    @classmethod
    def deployed(cls, system: iec.System, report: Report) -> FlatNetwork:
        """All resources of a system, with the applications that are mapped to them."""
        flat = cls(platform := Platform(system), report)
        report.extend(platform.faults)
        flat._add_system([*dict.fromkeys(block.top for block in platform.placements), *platform.resources.values()])
        report.raise_errors()
        return flat

    def _add_system(self, tops: list[Instance]) -> None:
        platform = self.platform
        assert platform is not None
        self.tops = tops
        resources = [top for top in tops if top in platform.guests]
        applications = [top for top in tops if top not in platform.guests]
        for top in applications:
            for block in top.children.values():
                self._add(block)
        for resource in resources:
            for block in platform.own_blocks(resource):
                self._add(block)
        # The resource's network is what gets deployed, so where it has copies its order counts.
        copying = [
            r for r in resources if any(platform.placements[guest].copy for guest in platform.guests[r].values())
        ]
        present = {*self.blocks, *self.subapps}
        for top in (*copying, *applications, *(each for each in resources if each not in copying)):
            self._connect(top, present)
        self.blocks += self.wiring.inherited.values()
        self._name_resource_blocks(applications, resources)

    def _name_resource_blocks(self, applications: list[Instance], resources: list[Instance]) -> None:
        """Blocks go by their own names, and by their application's or resource's too where those would clash."""
        owners: dict[str, set[Instance]] = defaultdict(set)
        for block in (*self.blocks, *self.subapps):
            if block.depth == 1:
                owners[block.name.upper()].add(block.top)
        clashing = {top for tops in owners.values() if len(tops) > 1 for top in tops}
        prefixed = [*resources, *(applications if len(applications) > 1 else ())]
        self._prefixes = {top: qualified_name(top) + "." for top in prefixed if top in clashing}

    def _add(self, block: Instance) -> None:
        if block.is_missing:
            if block.top in (self.platform.guests if self.platform else ()) and block.depth == 1:
                return  # a resource's own block is needed only if it is wired
            self.report.extend(block.missing().diagnostics)
            return
        for adapter in block.interface.adapters if block.interface else ():
            if adapter_type(adapter) is None:
                self.report.error(adapter, library_of(adapter).not_found(adapter.type_name))
        (self.subapps if block.is_subapp and block.parent else self.blocks).append(block)
        if block.is_subapp or is_composite(block):
            for child in block.children.values():
                self._add(child)
            self._connect(block, None)

    def _connect(self, container: Instance, present: set[Instance] | None) -> None:
        network = container.network
        self.report.extend(duplicates("block", network.blocks if network else ()))
        for connection in network.connections if network else ():
            if not (connection.source or connection.destination) or is_stray_start(container, connection):
                continue  # these join nothing
            try:
                source, destination = ends(container, connection, self.wiring)
                blocks = [end.block if isinstance(end, Pin) else end for end in (source, destination) if end]
                if present is not None and not all(each.top in self.tops for each in blocks):
                    continue  # a resource may also hold other applications
                for end in (source, destination):
                    if isinstance(end, Instance):
                        unsupported = f"{connection} wires a member of a structure, which is not supported"
                        raise end.missing() if end.is_missing else refusal(connection, unsupported)
            except ModelError as problem:
                self.report.extend(problem.diagnostics)
                continue
            assert isinstance(destination, Pin)
            if isinstance(source, Pin):
                self._join(container, Wire(source, destination, connection))
            else:
                self._constants[destination] = Setting(connection.source, connection)

    def _join(self, container: Instance, wire: Wire) -> None:
        source, destination, connection = wire
        if (source, destination) in self._joined:
            if self._joined[source, destination] is container:
                self.report.error(connection, f"the connection {connection} is there twice, which FORTE refuses")
            return  # the application's own record of a wire that its resource has
        self._joined[source, destination] = container
        if source.port.kind is Kind.EVENT:
            self.event_wires[source].append(wire)
            self._note_divergence(container, wire)
            return
        self.report.extend(mismatch(connection, source, destination, self.wiring))
        if source.port.kind is Kind.ADAPTER:
            for part in self._parts(wire):
                self._join(container, part)
            return
        for other in self.data_wires[destination]:
            # A wire between resources stands beside the communication block that really feeds the pin.
            if not (self.crosses(other) or self.crosses(wire)) or self._joined[other[:2]] is container:
                self.report.add(fan_in(connection, other.connection, destination))
        self.data_wires[destination].append(wire)

    def _note_divergence(self, container: Instance, wire: Wire) -> None:
        platform = self.platform
        if platform and isinstance(container.element, iec.Application) and not self.crosses(wire):
            placements = [platform.placements.get(pin.block) for pin in wire[:2]]
            if all(each and each.copy for each in placements):
                self.report.warn(
                    wire.connection, f"{wire.connection} is missing from the resource, so 4diac would not deploy it"
                )

    def _parts(self, wire: Wire) -> Iterator[Wire]:
        """The plain wires that an adapter connection stands for."""
        plug, socket, connection = wire
        assert isinstance(plug.port.element, iec.AdapterDeclaration)
        found = adapter_type(plug.port.element)
        if found is None:
            return
        pins = found.interface
        for kind, elements, towards_socket in (
            (Kind.EVENT, pins.event_outputs, True),
            (Kind.DATA, pins.outputs, True),
            (Kind.EVENT, pins.event_inputs, False),
            (Kind.DATA, pins.inputs, False),
        ):
            for element in elements:
                one, other = (
                    self.wiring.ports(end.block).get(kind, f"{end.port.name}.{element.name}") for end in (plug, socket)
                )
                if one and other:
                    pair = (Pin(plug.block, one), Pin(socket.block, other))
                    yield Wire(pair[not towards_socket], pair[towards_socket], connection)

    # What the runtime asks

    def label(self, pin: Pin) -> str:
        return self._prefixes.get(pin.block.top, "") + str(pin)

    def name(self, block: Instance) -> str:
        return self._prefixes.get(block.top, "") + block.path or block.name

    def resource(self, block: Instance) -> Instance | None:
        return self.platform.resource_of(block) if self.platform else None

    def crosses(self, wire: Wire) -> bool:
        here, there = self.resource(wire.source.block), self.resource(wire.destination.block)
        return here is not None and there is not None and here is not there

    def is_transparent(self, pin: Pin) -> bool:
        """Subapplication pins are no more than names. An adapter's events enter a composite with no step."""
        if pin.block.parent is None:
            return False
        return pin.block.is_subapp or (bool(pin.port.is_input) and "." in pin.port.name and is_composite(pin.block))

    def targets(self, source: Pin) -> list[Pin]:
        """The event inputs that an event reaches, in the order in which they join the queue."""
        if source not in self._targets:
            found: list[Pin] = []
            pending = [(wire, (source,)) for wire in reversed(self.event_wires.get(source, ()))]
            while pending:
                (_, pin, connection), path = pending.pop()
                if not self.is_transparent(pin):
                    found.append(pin)
                elif pin in path or len(found) + len(pending) > _MOST_TARGETS:
                    raise refusal(
                        connection, f"the wires through '{pin}' form a loop with no block in it, or fan out without end"
                    )
                else:
                    pending += [(wire, (*path, pin)) for wire in reversed(self.event_wires.get(pin, ()))]  # type: ignore[misc]
            self._targets[source] = found
        return self._targets[source]

    def feeds(self, destination: Pin) -> list[Feed]:
        """The sources of a data input. A source that is a subapplication's pin has nothing behind it."""
        found, seen = [], {destination}
        pending = [(wire, False) for wire in self.data_wires.get(destination, ())]
        for (source, _, connection), negated in pending:
            negated ^= isinstance(connection, iec.DataConnection) and connection.is_negated
            if self.is_transparent(source) and self.data_wires.get(source) and source not in seen:
                seen.add(source)
                pending += [(wire, negated) for wire in self.data_wires[source]]
            else:
                found.append(Feed(source, negated, connection))
        return found

    def setting(self, pin: Pin) -> Setting | None:
        """The parameter of a pin. That of a copy in a resource comes first, as it is the one deployed."""
        placement = self.platform.placements.get(pin.block) if self.platform else None
        for owner in (placement and placement.copy, pin.block.element):
            if (
                isinstance(owner, iec.Block)
                and (given := named(owner.parameters, pin.port.name))
                and given.value.strip()
            ):
                return Setting(given.value, given)
        return self._constants.get(pin)

    def origin(self, pin: Pin) -> Feed | Setting | None:
        """The one wire or the constant that a data input gets its value from."""
        feeds = self.feeds(pin)
        if len(feeds) > 1:
            raise refusal(feeds[1].connection, f"'{pin}' has several sources")
        if feeds and self.is_transparent(feeds[0].source) and not feeds[0].negated:
            return self.setting(feeds[0].source) or feeds[0]
        return feeds[0] if feeds else self.setting(pin)

    def pins(self, block: Instance, kind: Kind, is_input: bool) -> list[Pin]:
        return [Pin(block, port) for port in self.wiring.ports(block).of(kind, is_input)]

    def carried(self, event: Pin) -> list[Pin]:
        """The data that travels with an event. At a subapplication, which has no WITH, all of that side does."""
        if event.block.is_subapp and not event.port.data and event.block.parent is None:
            return self.pins(event.block, Kind.DATA, bool(event.port.is_input))
        return [Pin(event.block, port) for port in self.wiring.ports(event.block).carried(event.port)]


_MOST_TARGETS = 100_000


def chosen_tops(platform: Platform, name: str | None) -> list[Instance]:
    """An application with the resources that hold its blocks, and in a system of one application all resources."""
    applications = [each for each in platform.applications.values() if each.children]
    if name is None and len(applications) > 1:
        raise refusal(
            platform.system, f"choose an application with --app: {listing((each.name for each in applications), 30)}"
        )
    if name is None:
        return [*applications, *platform.resources.values()]
    (top,) = platform.tops(name)
    if top in platform.guests:
        return [*dict.fromkeys(guest.top for guest in platform.guests[top].values()), top]
    hosts: Iterable[Instance] = (
        resource
        for resource, guests in platform.guests.items()
        if applications == [top] or any(g.top is top for g in guests.values())
    )
    return [top, *hosts]
