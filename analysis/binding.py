"""Binding the events of a contract to the event outputs of an application, which gives them their data."""

from __future__ import annotations

from typing import NamedTuple

from ..core.diagnostics import ModelError, Report, listing, refusal, suggestion, unknown
from ..core.names import named
from ..core.tree import copy
from ..core.validation import check_structure, validate
from ..metamodels import contract as ca
from ..metamodels import iec61499 as iec
from ..metamodels.iec61499.instances import Instance, split_end
from ..metamodels.iec61499.platform import Platform, qualified_name
from ..metamodels.iec61499.scope import ProjectScope
from ..metamodels.st.types import DataType, widens


class Output(NamedTuple):
    """An event output of a block."""

    block: Instance
    event: iec.Event

    def __str__(self) -> str:
        return f"{self.block.path}.{self.event.name}"


class Bound(NamedTuple):
    """A checked copy of a contract in which every event has its data, and the output that each event is."""

    contract: ca.Contract
    outputs: dict[ca.Event, Output]


def checked_contract(contract: ca.Contract, system: object, application: str | None, report: Report) -> ca.Contract:
    """A contract that is ready for use, with its data from a system if one is given."""
    if isinstance(system, iec.System):
        return bind(contract, Platform(system), application, report).contract
    if system or application:
        raise refusal(contract, "a contract binds to an application, but no system was given")
    return _without_application(contract, report)


def _without_application(contract: ca.Contract, report: Report) -> ca.Contract:
    """The contract, checked, in which an event with no data list has no data."""
    if any(event.is_open for event in contract.events) and not check_structure(contract):
        contract = copy(contract)
        for event in contract.events:
            if event.is_open and event.binding:
                advice = "give the application, or list its data; () says that there is none"
                report.warn(event, f"'{event.name}' is taken to carry no data: {advice}")
            event.is_open = False
    report.extend(validate(contract))
    report.raise_errors()
    return contract


def bind(contract: ca.Contract, platform: Platform, application: str | None, report: Report) -> Bound:
    report.extend(check_structure(contract))
    report.raise_errors()
    contract = copy(contract)
    tops = platform.tops(application)
    taken = {transition.event for transition in contract.transitions}
    outputs: dict[ca.Event, Output] = {}
    for event in contract.events:
        try:
            output = (
                _by_path(event, platform, tops) if event.binding else _by_name(event, platform, tops, event in taken)
            )
            if output:
                if rival := next((other for other, own in outputs.items() if own == output), None):
                    raise refusal(event, f"'{event.name}' and '{rival.name}' are both {output}")
                take_data(event, output)
                outputs[event], event.binding = output, str(output)
            event.is_open = False
        except ModelError as problem:
            report.extend(problem.diagnostics)
            event.is_open = True
    report.extend(validate(contract))
    report.raise_errors()
    return Bound(contract, outputs)


def _by_path(event: ca.Event, platform: Platform, tops: list[Instance]) -> Output:
    path, pin = split_end(event.binding or "")
    found = []
    for top in tops:
        prefix = qualified_name(top).upper() + "."
        block = top.find(path) or (top.find(path[len(prefix) :]) if path.upper().startswith(prefix) else None)
        outermost = list(block.lineage())[-2] if block else None
        if block and outermost and outermost.name.upper() not in platform.guests.get(top, ()):
            found.append(block)
    if not found:
        raise refusal(event, unknown("block", path, (block.path for top in tops for block in platform.blocks(top))))
    if len(found) > 1:
        places = listing(qualified_name(block.top) for block in found)
        raise refusal(event, f"there is a block '{path}' in each of {places}; choose one with --app")
    return Output(found[0], found[0].event_output(pin, event.location))


def _by_name(event: ca.Event, platform: Platform, tops: list[Instance], needed: bool) -> Output | None:
    """An event that is only ever a replacement need not exist in the application."""
    blocks = [block for top in tops for block in platform.blocks(top)]
    found = [block for block in blocks if event.name.upper() in map(str.upper, _output_names(block))]
    if len(found) > 1:
        choices = listing(f"{block.path}.{event.name}" for block in found)
        raise refusal(event, f"'{event.name}' is not unique: it could be {choices}; bind it with '= Block.PIN'")
    if not found and needed:
        hint = suggestion(event.name, (name for block in blocks for name in _output_names(block)))
        raise refusal(event, f"no block has an event output '{event.name}'{hint or '; bind it with = Block.PIN'}")
    return Output(found[0], found[0].event_output(event.name, event.location)) if found else None


def _output_names(block: Instance) -> list[str]:
    """Of a block whose type is missing, the wires tell some."""
    if block.interface:
        return [event.name for event in block.interface.event_outputs]
    network = block.parent.network if block.parent else None
    ends = (split_end(wire.source) for wire in (network.event_connections if network else ()))
    return [pin for name, pin in ends if name.upper() == block.name.upper()]


def carried(output: Output) -> list[iec.VarDeclaration]:
    """The data that travels with an event. A subapplication passes on what its inner senders publish."""
    block, data = output.block, output.event.data
    if not (block.is_subapp and block.network and block.interface):
        return data
    published = set()
    for wire in block.network.event_connections:
        name, pin = split_end(wire.source)
        if wire.destination.upper() == output.event.name.upper() and (sender := block.children.get(name.upper())):
            inner = Output(sender, sender.event_output(pin, wire.location))
            published |= {f"{name}.{variable.name}".upper() for variable in carried(inner)}
    reached = {wire.destination.upper() for wire in block.network.data_connections if wire.source.upper() in published}
    return [variable for variable in block.interface.outputs if variable in data or variable.name.upper() in reached]


def take_data(event: ca.Event, output: Output) -> None:
    """Give an event all the data of its output, as its own list may name only what the guards need."""
    pins = carried(output)
    for listed in event.data:
        if not named(pins, listed.name):
            hint = suggestion(listed.name, (pin.name for pin in pins))
            raise refusal(listed, f"{output} does not carry '{listed.name}'{hint}")
    data = []
    for pin in pins:
        kind, given = ProjectScope(pin).type_of(pin), named(event.data, pin.name)
        if kind.is_generic:
            received = _receiving_type(output.block, pin)
            is_usable = given and widens(given.type, kind) and (received is None or widens(received, given.type))
            kind = given.type if given and is_usable else received or kind
        if kind.is_generic:
            example = f"event {event.name} = {output} ({pin.name}: INT)"
            raise refusal(
                given or event, f"'{pin.name}' of {output} is of type {kind}; say which it is, as in: {example}"
            )
        if not kind.is_elementary:
            raise refusal(
                event, f"{output} carries '{pin.name}' of type {pin.full_type}; only elementary data can be enforced"
            )
        if given and given.type != kind:
            raise refusal(given, f"type mismatch: '{pin.name}' of {output} is {kind}, not {given.type_name}")
        data.append(ca.Variable(name=pin.name, type_name=kind.name, position=(given or event).position))
    event.data = data


def _receiving_type(block: Instance, pin: iec.VarDeclaration) -> DataType | None:
    """A generic output takes the type of the inputs that it is wired to, if they agree."""
    assert block.parent and block.parent.network
    kinds = set()
    for wire in block.parent.network.data_connections:
        name, wanted = split_end(wire.destination)
        receiver = block.parent.children.get(name.upper()) if name else block.parent
        if wire.source.upper() == f"{block.name}.{pin.name}".upper() and receiver and receiver.interface:
            found = named(receiver.interface.variables, wanted)
            kinds |= {ProjectScope(found).type_of(found)} if found else set()
    concrete = [kind for kind in kinds if not kind.is_generic]
    return concrete[0] if len(concrete) == 1 else None
