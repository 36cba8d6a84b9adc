"""Management of a running device (IEC 61499-1, clause 6): what it holds, and the commands that change that."""

from __future__ import annotations

from enum import Enum

from ..core.element import Element, contains
from ..core.metamodel import Metamodel
from . import iec61499 as iec


class Part(Element, abstract=True):
    """Something that a device holds. Two parts with the same `key` are the same to the device."""

    @property
    def key(self) -> tuple[object, ...]:
        raise NotImplementedError

    @property
    def resource(self) -> str:
        owner = self._container and self._container.enclosing(Resource)
        return owner.name if owner else ""


class Definition(Part):
    """A type that the runtime lacks, and is sent as Lua."""

    name: str
    type: iec.FBType
    #: Tells this version of the type from any other.
    fingerprint: str
    members: list[Block] = contains()
    settings: list[Setting] = contains()
    wires: list[Wire] = contains()

    @property
    def key(self) -> tuple[object, ...]:
        return "type", self.name, self.fingerprint


class GenericPin(Element):
    """The type that a generic pin gets from its wire or its value. A runtime keeps the first that it is given."""

    name: str
    type_name: str


class Block(Part):
    name: str
    type_name: str
    definition: Definition | None = None
    generic_pins: list[GenericPin] = contains()
    #: Its namesake in the other version of the device has another type at a generic pin.
    is_retyped: bool = False

    @property
    def key(self) -> tuple[object, ...]:
        version = self.definition and self.definition.fingerprint
        return "block", self.resource, self.name, self.type_name, version, self.is_retyped


class Setting(Part):
    """The value of an unwired data input. One that `is_default` needs no command on a new block."""

    block: Block
    pin: str
    value: str
    is_default: bool = False

    @property
    def key(self) -> tuple[object, ...]:
        return "setting", self.block.key, self.pin, self.value


class Wire(Part):
    """An end with no block is a pin of the enclosing composite."""

    is_event: bool
    source: Block | None = None
    source_pin: str
    destination: Block | None = None
    destination_pin: str

    @property
    def key(self) -> tuple[object, ...]:
        ends = (end and end.key for end in (self.source, self.destination))
        return "wire", self.source_pin, self.destination_pin, *ends


class Resource(Part):
    name: str
    type_name: str
    #: The blocks that its type brings, such as START. They are wired, but not created.
    inherited: list[Block] = contains()
    blocks: list[Block] = contains()
    settings: list[Setting] = contains()
    wires: list[Wire] = contains()

    @property
    def key(self) -> tuple[object, ...]:
        return "resource", self.name, self.type_name


class Device(Element):
    name: str
    #: Each after those that it uses.
    definitions: list[Definition] = contains()
    resources: list[Resource] = contains()


class Verb(Enum):
    CREATE = "CREATE"
    DELETE = "DELETE"
    WRITE = "WRITE"
    START = "START"
    STOP = "STOP"
    KILL = "KILL"


class Command(Element):
    verb: Verb
    part: Part


class Script(Element):
    """Commands for one device: a boot file, or a change to it while it runs."""

    name: str
    commands: list[Command] = contains()
    #: A runtime keeps the first definition of a name, so on a running one each version has a name of its own.
    is_versioned: bool = False


metamodel = Metamodel("management", __name__, lenient=True)
