"""Networks of timed automata as UPPAAL has them: Definition 6 of Soliman, Thramboulidis and Frey.

Expressions are those of `st`, where `SEL` is `?:` and `IMPLY` is `imply`. Text in the rest of UPPAAL's language,
such as functions and arrays, is kept as it is, and cannot be simulated.
"""

from __future__ import annotations

from enum import Enum

from ..core.element import Element, contains, many
from ..core.metamodel import Metamodel
from . import st

#: UPPAAL's integers have 32 bits. The lowest has no literal.
LARGEST = 2**31 - 1
#: The names by which a generated model is driven and asked.
SETTLED, CYCLE, ROWS = "settled", "CYCLE", "ROWS"


class Kind(Enum):
    BOOL = "bool"
    INT = "int"
    CLOCK = "clock"
    CHANNEL = "chan"


class Origin(Element):
    """The variable of a PLC program that a declaration stands for. It is written as a comment."""

    name: str
    type_name: str
    is_input: bool = False
    is_shown: bool = False


class Declaration(Element):
    """As a template's parameter, it is a reference."""

    name: str
    kind: Kind
    low: int | None = None
    high: int | None = None
    initial: int | None = None
    is_constant: bool = False
    is_urgent: bool = False
    is_broadcast: bool = False
    origin: Origin | None = contains()
    comment: str | None = None


class Point(Element):
    x: int = 0
    y: int = 0


class LabelKind(Enum):
    SELECT = "select"
    GUARD = "guard"
    SYNCHRONISATION = "synchronisation"
    ASSIGNMENT = "assignment"
    INVARIANT = "invariant"
    RATE = "exponentialrate"
    PROBABILITY = "probability"
    COMMENTS = "comments"


class Label(Point):
    """It has `text`, or else an `expression`, which of a synchronisation is the channel, or `updates`."""

    kind: LabelKind
    text: str | None = None
    expression: st.Expression | None = contains()
    is_sending: bool = False
    updates: list[st.Assignment] = contains()


class Urgency(Enum):
    NORMAL = "normal"
    URGENT = "urgent"
    COMMITTED = "committed"


class Location(Point):
    name: str | None = None
    urgency: Urgency = Urgency.NORMAL
    labels: list[Label] = contains()


class Edge(Element):
    source: Location
    target: Location
    labels: list[Label] = contains()
    nails: list[Point] = contains()


class Template(Element):
    name: str
    parameters: list[Declaration] = contains()
    parameter_text: str | None = None
    declaration_text: str | None = None
    locations: list[Location] = contains()
    initial: Location
    edges: list[Edge] = contains()


class Process(Element):
    """A template with no parameters may run under its own name."""

    name: str
    template: Template
    arguments: list[str] = many()
    #: A higher one goes first.
    priority: int = 0


class Query(Element):
    """It has `text`, or else an operator such as `A[]` or `-->` with its operands."""

    text: str | None = None
    operator: str | None = None
    operands: list[st.Expression] = contains()
    comment: str = ""


class Network(Element):
    name: str
    declarations: list[Declaration] = contains()
    declaration_text: str | None = None
    templates: list[Template] = contains()
    processes: list[Process] = contains()
    system_text: str | None = None
    queries: list[Query] = contains()


metamodel = Metamodel("uppaal", __name__, lenient=True)
