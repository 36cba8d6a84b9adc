"""The faults of a network. Validation reports them all; a command that runs the network refuses the errors."""

from __future__ import annotations

from collections.abc import Iterator

from ...core.diagnostics import Diagnostic, ModelError, Severity, error, unknown, warning
from ...core.validation import duplicates
from .. import iec61499 as iec
from ..st.types import BOOL, DataType, Family, narrows, widens
from .instances import Instance
from .library import library_of
from .scope import ProjectScope, Unavailable
from .wiring import Kind, Pin, Wiring, adapter_type, is_constant


def softened(problem: ModelError) -> Iterator[Diagnostic]:
    """A missing file or an unsupported feature is no defect of the file at hand."""
    for found in problem.diagnostics:
        yield found._replace(severity=Severity.WARNING) if isinstance(problem, Unavailable) else found


def value_faults(user: iec.Attributed, text: str | None, kind: DataType) -> Iterator[Diagnostic]:
    if text and text.strip() and kind.family is not Family.OPEN:
        notes: list[Diagnostic] = []
        try:
            ProjectScope(user).value(text, kind, user.location, notes)
        except ModelError as problem:
            yield from softened(problem)
        yield from notes


def network_faults(container: Instance, wiring: Wiring) -> Iterator[Diagnostic]:
    network = container.network
    if network is None:
        return
    yield from duplicates("block", network.blocks)
    for block in container.children.values():
        yield from _block_faults(block, wiring)
    wired: dict[tuple[Pin, Pin], iec.Connection] = {}
    fed: dict[Pin, iec.Connection] = {}
    for connection in network.connections:
        if is_stray_start(container, connection):
            yield warning(connection, f"{connection} has no effect: START belongs to a resource, not to an application")
            continue
        try:
            source, destination = ends(container, connection, wiring)
        except ModelError as problem:
            yield from problem.diagnostics
            continue
        if not (isinstance(source, Pin) and isinstance(destination, Pin)):
            continue
        if wired.setdefault((source, destination), connection) is not connection:
            yield error(connection, f"the connection {connection} is there twice, which FORTE refuses")
        elif source.port.kind is not Kind.EVENT:
            yield from mismatch(connection, source, destination, wiring)
            for pin in (destination, source) if source.port.kind is Kind.ADAPTER else (destination,):
                if (first := fed.setdefault(pin, connection)) is not connection:
                    yield fan_in(connection, first, pin)


def is_stray_start(container: Instance, connection: iec.Connection) -> bool:
    """4diac 1 could leave a resource's start-up wires in the application too."""
    is_application = isinstance(container.element, iec.Application)
    return is_application and connection.source.upper().startswith("START.") and "START" not in container.children


def fan_in(connection: iec.Connection, first: iec.Connection, pin: Pin) -> Diagnostic:
    line = f" on line {first.location.line}" if first.location else ""
    if pin.port.kind is Kind.ADAPTER:
        return error(connection, f"the adapter '{pin}' is connected twice; the other connection is{line}")
    return error(connection, f"data fan-in: '{pin}' already has the source '{first.source}'{line}")


def ends(
    container: Instance, connection: iec.Connection, wiring: Wiring
) -> tuple[Pin | Instance | None, Pin | Instance]:
    """Both ends, or the faults of both. A constant source is None."""
    if not (connection.source and connection.destination):
        lacking = " and no ".join(name for name in ("source", "destination") if not getattr(connection, name))
        raise ModelError(error(connection, f"the connection dangles: it has no {lacking}"))
    found: list[Pin | Instance] = []
    faults: list[Diagnostic] = []
    constant = isinstance(connection, iec.DataConnection) and is_constant(connection.source)
    for is_source in (False,) if constant else (False, True):
        try:
            found.append(wiring.end(container, connection, is_source))
        except ModelError as problem:
            faults += problem.diagnostics
    if faults:
        raise ModelError(*faults)
    return None if constant else found[1], found[0]


def mismatch(connection: iec.Connection, source: Pin, destination: Pin, wiring: Wiring) -> Iterator[Diagnostic]:
    first, second = source.port.element, destination.port.element
    if isinstance(first, iec.AdapterDeclaration) and isinstance(second, iec.AdapterDeclaration):
        kinds = {found.name for found in (adapter_type(first), adapter_type(second)) if found}
        if len(kinds) > 1:
            yield error(connection, f"type mismatch: {connection} joins {first.type_name} to {second.type_name}")
        return
    given, wanted = wiring.declared_type(source.port), wiring.declared_type(destination.port)
    if not widens(given, wanted):
        if narrows(given, wanted):
            yield warning(connection, f"{connection} converts {given} to {wanted}, which may lose its value")
        else:
            yield error(connection, f"type mismatch: {connection} joins {given} to {wanted}")
    if isinstance(connection, iec.DataConnection) and connection.is_negated and not widens(given, BOOL):
        yield error(connection, f"type mismatch: only a BOOL can be negated, and '{connection.source}' is {given}")


def _block_faults(block: Instance, wiring: Wiring) -> Iterator[Diagnostic]:
    element = block.element
    assert isinstance(element, iec.Block)
    if block.is_missing:
        if element.type_name:
            yield warning(element, library_of(element).not_found(element.type_name))
        elif isinstance(element, iec.FB):
            yield error(element, f"the block '{element.name}' has no type")
        return
    ports = wiring.ports(block)
    for parameter in element.parameters:
        if port := ports.get(Kind.DATA, parameter.name):
            yield from value_faults(parameter, parameter.value, wiring.declared_type(port))
        elif not ports.any(parameter.name.partition(".")[0]):  # 4diac 3 also keeps the attributes of any pin here
            yield error(parameter, unknown("pin", parameter.name, (each.name for each in ports)))
