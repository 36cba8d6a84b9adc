"""Where an enforcer goes in a system, which wires must pass through it, and whether that is sound."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from ..core.diagnostics import ModelError, Report, refusal
from ..core.names import Names, named
from ..metamodels import contract as ca
from ..metamodels import iec61499 as iec
from ..metamodels.iec61499.instances import Instance, split_end
from ..metamodels.iec61499.platform import Platform, qualified_name
from ..metamodels.iec61499.wiring import Wiring
from .binding import Bound, Output, carried, take_data
from .bursts import End, can_burst


class Wires:
    """The wires of one network, by the upper-case text of their ends."""

    def __init__(self, network: iec.Network | None) -> None:
        self.network = network or iec.Network()
        self.leaving: dict[str, list[iec.Connection]] = defaultdict(list)
        for wire in (*self.network.event_connections, *self.network.data_connections):
            self.leaving[wire.source.upper()].append(wire)

    @cached_property
    def entering(self) -> dict[str, list[iec.EventConnection]]:
        """Event wires, by the block that they lead to."""
        found = defaultdict(list)
        for wire in self.network.event_connections:
            found[wire.destination.upper().rpartition(".")[0]].append(wire)
        return found


class Tap(NamedTuple):
    """An output whose wires go through the enforcer, for an event or a datum of its contract."""

    block: Instance
    pin: iec.Event | iec.VarDeclaration
    part: ca.Event | ca.Variable
    wires: list[iec.Connection]


def role(block: Instance | None) -> str | None:
    return block.element.attribute(iec.ROLE) if block else None


def enclosing_network(blocks: list[Instance], what: str) -> Instance:
    """The innermost application, resource or subapplication that holds all of some blocks, if it may be edited."""
    for block in blocks:
        if shared := next((each for each in list(block.lineage())[1:] if each.type), None):
            assert shared.type is not None
            raise refusal(
                shared,
                f"'{block.path}' is in '{shared.path}', one instance of the shared type '{shared.type.name}'; editing "
                f"that would change every instance; {what} an output of '{shared.path}' itself, or untype it",
            )
    around = [
        each for each in list(blocks[0].lineage())[1:] if all(each in list(other.lineage())[1:] for other in blocks)
    ]
    if not around:
        places = " and ".join(dict.fromkeys(qualified_name(block.top) for block in blocks))
        raise refusal(
            blocks[-1], f"the events come from {places}, but one block has one place; use a contract for each"
        )
    return around[0]


class Interception:
    """The plan for one contract. Making it adds to the contract the events that must pass through unchanged."""

    def __init__(self, bound: Bound, platform: Platform, report: Report) -> None:
        self.contract, self.outputs = bound
        self.platform, self.report = platform, report
        if not self.outputs:
            raise refusal(self.contract, f"no event of {self.contract.name} is an output of the application")
        self.container = enclosing_network([output.block for output in self.outputs.values()], "bind to")
        self.notes: list[str] = []
        self._wires: dict[Instance, Wires] = {}
        self._wiring = Wiring(platform)
        self.taps = self._close()
        self.resource = self._resource()
        for tap in self.taps:
            self._check(tap)

    def wires(self, container: Instance | None) -> Wires:
        assert container is not None
        if container not in self._wires:
            self._wires[container] = Wires(container.network)
        return self._wires[container]

    def _leaving(self, block: Instance, pin: iec.Named) -> list[iec.Connection]:
        """A monitor keeps listening to the block itself."""
        kind = iec.EventConnection if isinstance(pin, iec.Event) else iec.DataConnection
        wires = self.wires(block.parent).leaving.get(f"{block.name}.{pin.name}".upper(), [])
        return [wire for wire in wires if isinstance(wire, kind) and self._role_behind(block, wire) != "monitor"]

    def _receiver(self, block: Instance, wire: iec.Connection) -> Instance | None:
        assert block.parent is not None
        return self._wiring.block(block.parent, split_end(wire.destination)[0])

    def _role_behind(self, block: Instance, wire: iec.Connection) -> str | None:
        name, pin = split_end(wire.destination)
        assert block.parent is not None
        boundary = None if name or not block.parent.interface else named(block.parent.interface.pins, pin)
        return boundary.attribute(iec.ROLE) if boundary else role(self._receiver(block, wire))

    def _close(self) -> list[Tap]:
        """A rerouted reader must see all that the block publishes on its pin, also with events of no concern to the
        contract. So those pass through the enforcer too, and in turn bring their data."""
        while True:
            taps: dict[tuple[Instance, iec.Named], Tap] = {}
            wanted: dict[Output, iec.VarDeclaration] = {}
            for event, output in self.outputs.items():
                block = output.block
                taps[block, output.event] = Tap(block, output.event, event, self._leaving(block, output.event))
                for variable, pin in zip(event.data, carried(output), strict=True):
                    rerouted = []
                    for wire in self._leaving(block, pin):
                        others = self._other_publishers(block, pin, wire)
                        rerouted += [] if others is None else [wire]
                        wanted |= dict.fromkeys(others or (), pin)
                    taps.setdefault((block, pin), Tap(block, pin, variable, rerouted))
            if not wanted:
                return list(taps.values())
            for output, pin in wanted.items():
                self._pass_through(output, pin)

    def _other_publishers(self, block: Instance, pin: iec.VarDeclaration, wire: iec.Connection) -> list[Output] | None:
        """The events that the reader of a data wire also depends on; None if it has no part in the enforced ones."""
        assert block.interface is not None
        outputs = {(block, event.name.upper()): Output(block, event) for event in block.interface.event_outputs}
        enforced = {name for name, output in outputs.items() if output in self.outputs.values()}
        publishing = {name for name, output in outputs.items() if pin in carried(output)}
        triggers = self._triggers(block, wire)
        if triggers and triggers <= publishing - enforced:
            return None
        if triggers and triggers <= publishing & enforced:
            return []
        if hidden := self._hidden_publisher(block, pin):
            raise refusal(
                wire,
                f"{hidden} also publishes '{block.path}.{pin.name}', but does not leave '{block.path}', so "
                f"'{wire.destination}' would miss its values; bind to an output of '{hidden.block.path}' itself",
            )
        return [outputs[name] for name in outputs if name in publishing - enforced]

    def _hidden_publisher(self, block: Instance, pin: iec.VarDeclaration) -> Output | None:
        """An event inside a subapplication that changes one of its data outputs, and reaches no event output."""
        inside = self.wires(block) if block.is_subapp else Wires(None)
        for wire in (each for each in inside.network.data_connections if each.destination.upper() == pin.name.upper()):
            sender, name = self._end(block, wire.source)
            if sender and sender is not block and sender.interface and (inner := named(sender.interface.outputs, name)):
                leaving = {source for sources in self._senders(block, True).values() for source in sources}
                for output in (Output(sender, event) for event in sender.interface.event_outputs):
                    if inner in carried(output) and (sender, output.event.name.upper()) not in leaving:
                        return output
                return self._hidden_publisher(sender, inner)
        return None

    def _triggers(self, block: Instance, wire: iec.Connection) -> set[End]:
        """The sources of the events on which a data wire is sampled. Empty if it may be sampled at any time."""
        name, pin = split_end(wire.destination)
        reader = self._receiver(block, wire)
        if not name or reader is None or reader.interface is None or reader.is_subapp:
            return set()
        senders = self._senders(reader)
        sampling = (each for each in reader.interface.event_inputs if named(each.data, pin))
        return {source for event in sampling for source in senders.get(event.name.upper(), ())}

    def _senders(self, block: Instance, from_inside: bool = False) -> dict[str, list[End]]:
        """The sources of the event wires to each pin of a block, with those that only its resource has."""
        places = [(block, "")] if from_inside else [(block.parent, block.name)] if block.parent else []
        if not from_inside and (placement := self.platform.placement(block)):
            places.append((placement.resource, f"{block.top.name}.{block.path}"))
            places += [(placement.resource, placement.local_name())] if block in self.platform.placements else []
        found: dict[str, list[End]] = defaultdict(list)
        for container, name in places:
            for wire in self.wires(container).entering.get(name.upper(), ()):
                (sender, pin), sources = (
                    self._end(container, wire.source),
                    found[split_end(wire.destination.upper())[1]],
                )
                if sender and (sender, pin) not in sources:
                    sources.append((sender, pin))
        return found

    def _pass_through(self, output: Output, shared: iec.VarDeclaration) -> None:
        name = Names(event.name for event in self.contract.events).fresh(output.event.name)
        event = ca.Event(name=name, binding=str(output), position=output.block.location)
        try:
            take_data(event, output)
        except ModelError as problem:
            reason = (
                f"{output} shares '{shared.name}' with an enforced event, so it must pass through the enforcer too, but"
            )
            raise refusal(output.block, f"{reason} {problem.diagnostics[0].message}") from None
        self.contract.events.append(event)
        self.outputs[event] = output
        for state in self.contract.states:
            state.transitions.append(ca.Transition(kind=ca.Kind.FORWARD, event=event, target=state))
        self.notes.append(f"{output} passes through unchanged, as it also publishes {shared.name}")

    def _resources(self, block: Instance) -> list[Instance]:
        """Where a block runs. The blocks of a subapplication may be mapped one by one."""
        own = self.platform.resource_of(block)
        inside = (p.resource for mapped, p in self.platform.placements.items() if block in mapped.lineage())
        return [own] if own else list(dict.fromkeys(inside)) if block.is_subapp else []

    def _resource(self) -> Instance | None:
        places = {output: self.platform.resource_of(output.block) for output in self.outputs.values()}
        for output, place in places.items():
            if place is None and self._resources(output.block):
                raise refusal(
                    output.block, f"the blocks in '{output.block.path}' are mapped one by one; bind to one of them"
                )
        if len(set(places.values())) > 1:
            where = ", ".join(
                f"{output} in {qualified_name(place) if place else 'no resource'}" for output, place in places.items()
            )
            advice = "map their blocks to one resource, or use a contract for each"
            raise refusal(self.contract, f"the wires to one enforcer would cross resources ({where}); {advice}")
        return next(iter(places.values()))

    def _check(self, tap: Tap) -> None:
        for wire in tap.wires:
            if self._role_behind(tap.block, wire) == "enforcer":
                advice = "two in a row can undo each other; merge the contracts, or take the other out with --remove"
                raise refusal(
                    wire, f"'{wire.source}' already goes to another enforcer ({wire.destination}), and {advice}"
                )
            receiver = self._receiver(tap.block, wire)
            for there in self._resources(receiver) if receiver and self.resource else ():
                if self.resource and there is not self.resource:
                    raise refusal(
                        wire,
                        f"{wire} crosses resources, from {qualified_name(self.resource)} to {qualified_name(there)}, "
                        "so communication blocks carry it and an enforcer in this wire would not; map both ends to one "
                        "resource, or bind to the output of the block that receives it there",
                    )
        if tap.block.is_subapp and isinstance(tap.pin, iec.Event):
            self._warn_of_passing_data(tap)
        if self.resource and tap.block.top is not self.resource:
            self._check_resource(tap, self.resource)

    def _warn_of_passing_data(self, tap: Tap) -> None:
        """What only passes through a subapplication has no WITH there that would tie it to its event."""
        if any(sender is tap.block for sender, _ in self._senders(tap.block, True).get(tap.pin.name.upper(), ())):
            for wire in self.wires(tap.block).network.data_connections:
                if not split_end(wire.source)[0] and not split_end(wire.destination)[0]:
                    self.report.warn(
                        wire,
                        f"'{tap.block.path}.{wire.destination}' comes from outside, as '{tap.pin.name}' does, and "
                        "is not enforced with it; bind to the block that sends them",
                    )

    def _check_resource(self, tap: Tap, resource: Instance) -> None:
        placement = self.platform.placement(tap.block)
        if (
            placement
            and isinstance(placement.copy, iec.SubApp)
            and placement.copy.network
            and placement.copy.network.blocks
        ):
            raise refusal(
                placement.copy, f"the resource has a second body of '{placement.copy.name}'; map it anew in the IDE"
            )
        leaving = self.wires(tap.block.parent).leaving[f"{tap.block.name}.{tap.pin.name}".upper()]
        # The resource may repeat a wire that stays as it is, or one between copies, which is rerouted there too.
        known = {
            ends
            for wire in leaving
            for ends in [self.ends(tap.block.parent, wire)]
            if wire not in tap.wires or all(self._has_copy(block) for block, _ in ends)
        }
        destinations = {self.ends(tap.block.parent, wire)[1] for wire in tap.wires}
        for wire, ends in self.resource_wires:
            if ends[0] == (tap.block, tap.pin.name.upper()) and ends not in known and role(ends[1][0]) != "monitor":
                advice = "draw it in the application alone, between mapped blocks, or remove it"
                raise refusal(wire, f"{wire} in {qualified_name(resource)} would bypass the enforcer; {advice}")
            if ends[1] in destinations and ends[0][0] and ends[0][0].top is resource:
                self.report.warn(wire, f"{wire} reaches the same pin as an enforced wire, and is not enforced")

    def _has_copy(self, block: Instance | None) -> bool:
        placement = block and self.platform.placements.get(block)
        return bool(placement and placement.copy)

    def ends(self, container: Instance | None, wire: iec.Connection) -> tuple[tuple[Instance | None, str], ...]:
        """The block and the upper-case pin at each end, which a wire shares with its copy in a resource."""
        assert container is not None
        return self._end(container, wire.source), self._end(container, wire.destination)

    def _end(self, container: Instance, text: str) -> tuple[Instance | None, str]:
        name, pin = split_end(text)
        return self._wiring.block(container, name) if name else container, pin.upper()

    @cached_property
    def resource_wires(self) -> list[tuple[iec.Connection, tuple[tuple[Instance | None, str], ...]]]:
        """Those of the enforcer's resource that begin or end with the name of a pin that matters."""
        network = self.resource.network if self.resource else None
        names = {split_end(wire.destination.upper())[1] for tap in self.taps for wire in tap.wires}
        names |= {tap.pin.name.upper() for tap in self.taps}
        wires = (*network.event_connections, *network.data_connections) if network else ()
        near = (w for w in wires if any(split_end(end.upper())[1] in names for end in (w.source, w.destination)))
        return [(wire, self.ends(self.resource, wire)) for wire in near]

    def may_burst(self, events: Iterable[ca.Event]) -> bool:
        """Whether one stimulus can cause two actions of some events. Where a faulty type hides that, it can."""
        outputs = (self.outputs[event] for event in events if event in self.outputs)
        try:
            return can_burst(((block, event.name.upper()) for block, event in outputs), self._senders)
        except ModelError:
            return True

    def late_wires(self, tap: Tap) -> list[iec.Connection]:
        """The wires of a datum whose reader is triggered by another block, and so may sample some steps later."""
        return [wire for wire in tap.wires if any(by is not tap.block for by, _ in self._triggers(tap.block, wire))]
