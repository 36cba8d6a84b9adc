"""From the names at the ends of a connection to the pins that they mean."""

from __future__ import annotations

import re
from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

from ...core.diagnostics import refusal, unknown
from .. import iec61499 as iec
from ..st.types import UNKNOWN, DataType
from .instances import Instance, split_end
from .library import library_of
from .platform import Platform
from .scope import ProjectScope

_CONSTANT = re.compile(r"""[-+\d'"\[(]|\w+#|(TRUE|FALSE)$""", re.I)


class Kind(Enum):
    EVENT = "event"
    DATA = "data"
    ADAPTER = "adapter"


class Port(NamedTuple):
    """A pin of an interface. An adapter adds a port `adapter.PIN` for each of its own."""

    name: str
    kind: Kind
    #: Seen from outside the block. A socket is an input; an in-out variable is both, which is None.
    is_input: bool | None
    element: iec.Named
    #: The ports of the data that travels with an event.
    data: tuple[str, ...] = ()


class Ports(list[Port]):
    """FBME lets an event and a variable share a name, so they are looked up by kind."""

    def __init__(self, ports: Iterable[Port] = ()) -> None:
        super().__init__(ports)
        self._index = {(port.kind, port.name.upper()): port for port in reversed(self)}

    def get(self, kind: Kind, name: str) -> Port | None:
        return self._index.get((kind, name.upper()))

    def any(self, name: str) -> Port | None:
        return next(filter(None, (self.get(kind, name) for kind in Kind)), None)

    def of(self, kind: Kind, is_input: bool) -> list[Port]:
        return [port for port in self if port.kind is kind and port.is_input in (is_input, None)]

    def carried(self, event: Port) -> list[Port]:
        found = (self.get(Kind.DATA, name) for name in event.data)
        return [port for port in found if port and port.is_input in (event.is_input, None)]


class Pin(NamedTuple):
    block: Instance
    port: Port

    def __str__(self) -> str:
        return f"{self.block.path}.{self.port.name}" if self.block.path else self.port.name


def kind_of(connection: iec.Connection) -> Kind:
    if isinstance(connection, iec.EventConnection):
        return Kind.EVENT
    return Kind.DATA if isinstance(connection, iec.DataConnection) else Kind.ADAPTER


def is_constant(source: str) -> bool:
    """FBDK may write a literal where the source of a data connection stands."""
    return bool(_CONSTANT.match(source))


def _ports(interface: iec.Interface, prefix: str = "", mirrored: bool = False) -> list[Port]:
    def event(each: iec.Event, is_input: bool) -> Port:
        data = tuple(prefix + variable.name for variable in each.data)
        return Port(prefix + each.name, Kind.EVENT, is_input != mirrored, each, data)

    return [
        *(event(each, True) for each in interface.event_inputs),
        *(event(each, False) for each in interface.event_outputs),
        *(Port(prefix + each.name, Kind.DATA, not mirrored, each) for each in interface.inputs),
        *(Port(prefix + each.name, Kind.DATA, mirrored, each) for each in interface.outputs),
        *(Port(prefix + each.name, Kind.DATA, None, each) for each in interface.in_outs),
    ]


def adapter_type(adapter: iec.AdapterDeclaration) -> iec.AdapterType | None:
    return library_of(adapter).find(iec.AdapterType, adapter.type_name, adapter)


def ports_of(interface: iec.Interface) -> Ports:
    """A plug's owner sends its adapter's outputs, and a socket's owner receives them."""
    ports = _ports(interface)
    for adapter in interface.adapters:
        is_socket = adapter in interface.sockets
        ports.append(Port(adapter.name, Kind.ADAPTER, is_socket, adapter))
        if found := adapter_type(adapter):
            ports += _ports(found.interface, adapter.name + ".", mirrored=is_socket)
    return Ports(ports)


class Wiring:
    """Resolves the connections of networks. Those of a resource need the platform of their system."""

    def __init__(self, platform: Platform | None = None) -> None:
        self.platform = platform
        self._ports: dict[iec.Interface, Ports] = {}
        self._types: dict[iec.Named, DataType] = {}
        #: The blocks that resources have from their type, once a wire has named them.
        self.inherited: dict[tuple[Instance, str], Instance] = {}

    def ports(self, block: Instance) -> Ports:
        interface = block.interface
        if interface is None:
            return Ports()
        if interface not in self._ports:
            self._ports[interface] = ports_of(interface)
        return self._ports[interface]

    def declared_type(self, port: Port) -> DataType:
        variable = port.element
        if variable not in self._types:
            is_data = isinstance(variable, iec.VarDeclaration)
            self._types[variable] = ProjectScope(variable).type_of(variable) if is_data else UNKNOWN  # type: ignore[arg-type]
        return self._types[variable]

    def block(self, container: Instance, name: str) -> Instance | None:
        """In a resource, a mapped block's name means the application's block, whether or not there is a copy."""
        key, platform = name.upper(), self.platform
        if platform is None or container not in platform.guests:
            return container.children.get(key)
        application, _, path = key.partition(".")
        found = platform.guests[container].get(key) or container.children.get(key)
        if not found and path and application in platform.applications:
            found = platform.applications[application].find(path)
        return found or self._inherited(container, key)

    def _inherited(self, resource: Instance, key: str) -> Instance | None:
        if (resource, key) not in self.inherited:
            element = resource.element
            assert isinstance(element, iec.Typed)
            kind = library_of(element).find(iec.PlatformType, element.type_name or "", element)
            blocks = list(kind.network.blocks) if kind and kind.network else []
            # Every resource type in use starts its network with this block.
            blocks.append(iec.FB(name="START", type_name="E_RESTART", position=element.position))
            block = next((each for each in blocks if each.name.upper() == key), None)
            if block is None:
                return None
            self.inherited[resource, key] = Instance(block, resource)
        return self.inherited[resource, key]

    def end(self, container: Instance, connection: iec.Connection, is_source: bool) -> Pin | Instance:
        """The pin at one end; or only the block, for a missing type or a member of a structure. A fault is raised."""
        text = connection.source if is_source else connection.destination
        name, pin = split_end(text)
        block = self.block(container, name) if name else container
        if block is None:
            adapter = self.ports(container).get(Kind.ADAPTER, name)
            if adapter is None:
                if owner := self._owner_of_member(container, text):
                    return owner
                known = (child.name for child in container.children.values())
                raise refusal(connection, f"the connection {connection} dangles: {unknown('block', name, known)}")
            block, pin = container, text
            assert isinstance(adapter.element, iec.AdapterDeclaration)
            if adapter_type(adapter.element) is None:
                return container
        if block.is_missing:
            return block
        ports, kind = self.ports(block), kind_of(connection)
        port = ports.get(kind, pin) or ports.any(pin)
        if port is None:
            known = (f"{name}.{each.name}".lstrip(".") for each in ports if each.kind is kind)
            raise refusal(connection, unknown("pin", text, known))
        if port.kind is not kind:
            raise refusal(
                connection, f"'{text}' is a pin for {port.kind.value}, but the connection is for {kind.value}"
            )
        # Inside a type, its own inputs are sources.
        if port.is_input is not None and port.is_input != (is_source == (block is container)):
            role = "source" if is_source else "destination"
            raise refusal(
                connection, f"'{text}' is an {'input' if port.is_input else 'output'} and cannot be a {role} here"
            )
        return Pin(block, port)

    def _owner_of_member(self, container: Instance, text: str) -> Instance | None:
        """4diac 3 can wire `block.pin.member`."""
        first, second, *rest = text.split(".")
        block = container.children.get(first.upper())
        if block and rest and (block.is_missing or self.ports(block).get(Kind.DATA, second)):
            return block
        return container if self.ports(container).get(Kind.DATA, first) else None
