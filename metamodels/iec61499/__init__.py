"""IEC 61499: block types, networks and systems.

Inside a type, parts refer to each other. Across types and in networks they go by name, as the files do, so a
project opens whole even where a type is missing or a wire dangles. `library.py` resolves those names.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...core.element import Element, contains
from ...core.metamodel import Metamodel
from ...core.names import named
from .. import st

if TYPE_CHECKING:
    from .library import TypeLibrary

#: The attribute that marks a type, a block or a subapplication's pin as put in by m2m, and says as what.
ROLE = "m2m_role"


class Attribute(Element):
    name: str
    type_name: str | None = None
    value: str | None = None


class Attributed(Element, abstract=True):
    comment: str | None = None
    attributes: list[Attribute] = contains()

    def attribute(self, name: str) -> str | None:
        return next((each.value for each in self.attributes if each.name == name), None)


class Named(Attributed, abstract=True):
    name: str


class Placed(Element, abstract=True):
    """Coordinates stay text, so that they are written as they were read."""

    x: str | None = None
    y: str | None = None


# Interfaces


class VarDeclaration(Named):
    type_name: str
    array_size: str | None = None
    initial_value: str | None = None

    @property
    def full_type(self) -> str:
        return f"ARRAY[{self.array_size}] OF {self.type_name}" if self.array_size else self.type_name


class With(Element):
    variable: VarDeclaration


class Event(Named):
    type_name: str | None = None
    withs: list[With] = contains()

    @property
    def data(self) -> list[VarDeclaration]:
        """The data that travels with the event."""
        return list(dict.fromkeys(each.variable for each in self.withs))

    @property
    def label(self) -> str:
        """The name inside the block: `REQ`, or `adapter.REQ`."""
        owner = self.eContainer()
        return f"{owner.name}.{self.name}" if isinstance(owner, AdapterDeclaration) else self.name


class AdapterDeclaration(Named, Placed):
    type_name: str
    #: Those events of the adapter's type that the block's ECC names.
    events: list[Event] = contains()


class Interface(Element):
    event_inputs: list[Event] = contains()
    event_outputs: list[Event] = contains()
    inputs: list[VarDeclaration] = contains()
    outputs: list[VarDeclaration] = contains()
    in_outs: list[VarDeclaration] = contains()
    plugs: list[AdapterDeclaration] = contains()
    sockets: list[AdapterDeclaration] = contains()

    @property
    def variables(self) -> list[VarDeclaration]:
        return [*self.inputs, *self.outputs, *self.in_outs]

    @property
    def adapters(self) -> list[AdapterDeclaration]:
        return [*self.plugs, *self.sockets]

    @property
    def pins(self) -> list[Named]:
        return [*self.event_inputs, *self.event_outputs, *self.variables, *self.adapters]


# Behaviour


class Code(Element, abstract=True):
    """Source code. From a file, `body` is parsed when it is first read; it is None for other languages than ST."""

    body: st.Body | None = contains()


class StructuredText(Code):
    pass


class OtherCode(Code):
    language: str
    text: str = ""


class Algorithm(Named):
    variables: list[VarDeclaration] = contains()
    code: Code | None = contains()


class ECAction(Element):
    algorithm: Algorithm | None = None
    output: Event | None = None


class ECState(Named, Placed):
    actions: list[ECAction] = contains()


class ECTransition(Attributed, Placed):
    """With neither an event nor a guard, the condition is `1`. From a file, `guard` is parsed when first read."""

    source: ECState
    destination: ECState
    event: Event | None = None
    guard: st.Expression | None = contains()


class Behaviour(Element, abstract=True):
    """The first state is the initial one."""

    variables: list[VarDeclaration] = contains()
    constants: list[VarDeclaration] = contains()
    states: list[ECState] = contains()
    algorithms: list[Algorithm] = contains()

    def algorithm_for(self, event: str) -> Algorithm | None:
        """In a simple block: the one of the event's name, or else the only one."""
        return named(self.algorithms, event) or (self.algorithms[0] if len(self.algorithms) == 1 else None)


class BasicFB(Behaviour):
    #: In order of priority.
    transitions: list[ECTransition] = contains()

    def leaving(self) -> dict[ECState, list[ECTransition]]:
        found: dict[ECState, list[ECTransition]] = {state: [] for state in self.states}
        for transition in self.transitions:
            found[transition.source].append(transition)
        return found


class SimpleFB(Behaviour):
    """An event runs the state of its name, or without states the algorithm of its name and then every output."""


# Networks


class Parameter(Attributed):
    name: str
    value: str = ""


class Connection(Attributed, abstract=True):
    """Each end is `block.pin`, or a pin of the enclosing interface."""

    source: str = ""
    destination: str = ""

    def __str__(self) -> str:
        return f"{self.source} -> {self.destination}"


class EventConnection(Connection):
    pass


class DataConnection(Connection):
    @property
    def is_negated(self) -> bool:
        return (self.attribute("Negated") or "").lower() == "true"


class AdapterConnection(Connection):
    pass


class Typed(Named, Placed, abstract=True):
    """An instance of a type. `id` and `namespace` are those of Schneider's EAE."""

    type_name: str | None = None
    id: str | None = None
    namespace: str | None = None
    parameters: list[Parameter] = contains()


class Block(Typed, abstract=True):
    pass


class FB(Block):
    pass


class SubApp(Block):
    """Typed, or with an interface and a network of its own."""

    interface: Interface | None = contains()
    network: Network | None = contains()


class Frame(Placed):
    """A group or a comment box: it takes room in the drawing and does nothing."""

    name: str | None = None
    width: str | None = None
    height: str | None = None


class Network(Element):
    """Fan-out is served in the order of the connections."""

    blocks: list[Block] = contains()
    frames: list[Frame] = contains()
    event_connections: list[EventConnection] = contains()
    data_connections: list[DataConnection] = contains()
    adapter_connections: list[AdapterConnection] = contains()

    @property
    def connections(self) -> list[Connection]:
        return [*self.event_connections, *self.data_connections, *self.adapter_connections]


# Files


class VersionInfo(Element):
    version: str | None = None
    author: str | None = None
    date: str | None = None
    organization: str | None = None
    remarks: str | None = None


class Import(Element):
    declaration: str


class CompilerInfo(Element):
    package: str | None = None
    imports: list[Import] = contains()


class LibraryElement(Named, abstract=True):
    """What one file holds."""

    namespace: str | None = None
    versions: list[VersionInfo] = contains()
    compiler_info: CompilerInfo | None = contains()
    #: Stand-ins for the states, algorithms and pins that the file names but does not declare.
    undeclared: list[Named] = contains()

    transient = frozenset({"library"})
    #: Where the types that this element uses are found.
    library: TypeLibrary | None = None

    @property
    def package(self) -> str:
        return (self.compiler_info and self.compiler_info.package) or ""

    @property
    def qualified_name(self) -> str:
        return f"{self.package}::{self.name}" if self.package else self.name

    @property
    def imports(self) -> list[str]:
        return [each.declaration for each in self.compiler_info.imports] if self.compiler_info else []


class BlockType(LibraryElement, abstract=True):
    interface: Interface = contains()
    network: Network | None = contains()


class FBType(BlockType):
    """Basic or simple if it has a behaviour, composite if it has a network, and a service block otherwise."""

    behaviour: Behaviour | None = contains()


class SubAppType(BlockType):
    pass


class Function(BlockType):
    """Its result is the output with an empty name."""

    code: Code | None = contains()


class AdapterType(LibraryElement):
    """The interface is that of the plug, seen from outside."""

    interface: Interface = contains()


class Definition(Element, abstract=True):
    pass


class StructuredType(Definition):
    members: list[VarDeclaration] = contains()


class DerivedType(Definition):
    base_type: str
    initial_value: str | None = None


class EnumeratedValue(Named):
    pass


class EnumeratedType(Definition):
    values: list[EnumeratedValue] = contains()


class DataType(LibraryElement):
    definition: Definition | None = contains()


class AttributeDeclaration(LibraryElement):
    definition: Definition | None = contains()


class GlobalConstants(LibraryElement):
    constants: list[VarDeclaration] = contains()


class Resource(Typed):
    network: Network | None = contains()


class Device(Typed):
    resources: list[Resource] = contains()
    network: Network | None = contains()


class PlatformType(LibraryElement, abstract=True):
    variables: list[VarDeclaration] = contains()
    network: Network | None = contains()


class ResourceType(PlatformType):
    pass


class DeviceType(PlatformType):
    resources: list[Resource] = contains()


class SegmentType(PlatformType):
    pass


class Application(Named):
    network: Network = contains()


class Mapping(Element):
    """From `App.Block` to `Device.Resource`, or to the copy `Device.Resource.Block`."""

    source: str
    target: str


class Segment(Typed):
    pass


class Link(Element):
    segment: str
    device: str


class System(LibraryElement):
    applications: list[Application] = contains()
    devices: list[Device] = contains()
    mappings: list[Mapping] = contains()
    segments: list[Segment] = contains()
    links: list[Link] = contains()


metamodel = Metamodel("iec61499", __name__, lenient=True, constraints=f"{__name__}.constraints", reopened=["library"])
