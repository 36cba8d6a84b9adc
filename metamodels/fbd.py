"""IEC 61131-3 projects with function block diagrams, after Definitions 1 to 4 of Soliman, Thramboulidis and Frey.

A project is kept as it was drawn. `scan.py` has the connections of Definition 5, in the order in which they run.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from enum import Enum

from ..core.diagnostics import Diagnostic, error, warning
from ..core.element import Element, contains
from ..core.metamodel import Metamodel
from ..core.validation import duplicates
from . import st, tables


class Section(Enum):
    INPUT = "input"
    OUTPUT = "output"
    IN_OUT = "inOut"
    LOCAL = "local"
    TEMPORARY = "temp"
    GLOBAL = "global"
    EXTERNAL = "external"
    ACCESS = "access"
    #: A function's result, which has the function's name.
    RESULT = "result"


class Variable(Element):
    name: str
    section: Section
    #: A type that we do not take apart is named by its kind, as in `ARRAY`.
    type_name: str
    initial: str | None = None
    #: The initial value is that of an array, a structure or a block.
    has_initial_parts: bool = False
    address: str | None = None
    is_constant: bool = False
    #: The list that a global variable is in.
    group: str | None = None


class Body(Element, abstract=True):
    pass


class Text(Body):
    code: st.Body = contains()


class Foreign(Body):
    """A body that cannot be run."""

    reason: str


class Edge(Enum):
    NONE = "none"
    RISING = "rising"
    FALLING = "falling"


class Storage(Enum):
    NONE = "none"
    SET = "set"
    RESET = "reset"


class Wire(Element):
    source_id: str
    source_pin: str | None = None


class Pin(Element):
    name: str = ""
    is_negated: bool = False
    edge: Edge = Edge.NONE
    storage: Storage = Storage.NONE
    is_in_out: bool = False
    wires: list[Wire] = contains()
    #: What is written at the pin, in place of a wire.
    expression: st.Expression | None = contains()


class Node(Element, abstract=True):
    id: str
    #: The execution order; 0 where it is not given.
    order: int = 0
    x: float = 0.0
    y: float = 0.0
    inputs: list[Pin] = contains()
    outputs: list[Pin] = contains()


class Block(Node):
    type_name: str
    instance_name: str | None = None
    #: Of an EXECUTE box.
    code: Body | None = contains()

    def __str__(self) -> str:
        return self.instance_name or self.type_name


class VariableBox(Node):
    """It is written if it has an input, and read if it has an output. An empty box has no expression."""

    expression: st.Expression | None = contains()


class Connector(Node):
    name: str


class Continuation(Node):
    name: str


class Unsupported(Node):
    reason: str


class Diagram(Body):
    nodes: list[Node] = contains()


class Action(Element):
    name: str
    body: Body = contains()


class PouKind(Enum):
    PROGRAM = "program"
    FUNCTION_BLOCK = "functionBlock"
    FUNCTION = "function"


class Pou(Element):
    name: str
    kind: PouKind
    variables: list[Variable] = contains()
    body: Body = contains()
    actions: list[Action] = contains()
    #: That of the first task that runs it, as it is written.
    interval: str | None = None


class Project(Element):
    name: str
    pous: list[Pou] = contains()
    globals: list[Variable] = contains()
    #: Each as a variable of the type that it stands for.
    data_types: list[Variable] = contains()
    #: From the library folders.
    block_tables: list[tables.Table] = contains()


metamodel = Metamodel("fbd", __name__, lenient=True)


@metamodel.constraint
def unique_names(pou: Pou) -> Iterator[Diagnostic]:
    return duplicates("variable", pou.variables)


@metamodel.constraint
def unique_pous(project: Project) -> Iterator[Diagnostic]:
    return duplicates("POU", project.pous)


@metamodel.constraint
def wires_have_sources(diagram: Diagram) -> Iterator[Diagnostic]:
    ids = Counter(node.id for node in diagram.nodes)
    connectors = Counter(node.name.upper() for node in diagram.nodes if isinstance(node, Connector))
    for node in diagram.nodes:
        if ids[node.id] > 1:
            yield error(node, f"several elements have the localId {node.id}")
        if isinstance(node, Continuation) and connectors[node.name.upper()] != 1:
            yield error(node, f"the continuation '{node.name}' has {connectors[node.name.upper()]} connectors, not one")
        for wire in (wire for pin in node.inputs for wire in pin.wires if wire.source_id not in ids):
            yield error(wire, f"this connection comes from the element {wire.source_id}, which does not exist")


@metamodel.constraint
def is_supported(node: Unsupported) -> Iterator[Diagnostic]:
    yield warning(node, node.reason)
