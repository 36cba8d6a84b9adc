"""Pictures: graphs and waveforms. They say what is drawn; where it goes is left to the generators."""

from __future__ import annotations

from enum import Enum

from ..core.element import Element, contains, many
from ..core.metamodel import Metamodel


class Tone(Enum):
    PLAIN = "plain"
    EVENT = "event"
    DATA = "data"
    ADAPTER = "adapter"
    #: What m2m put in, or what departs from the normal course.
    MARKED = "marked"


class Mark(Element, abstract=True):
    """What stands for one element of a model."""

    text: str = ""
    tone: Tone = Tone.PLAIN
    #: The rule that made the element, where a report shows it.
    rule: str | None = None


class End(Mark, abstract=True):
    pass


class Port(End):
    is_input: bool = False


class Shape(Enum):
    STATE = "state"
    CIRCLE = "circle"
    BAR = "bar"
    BOX = "box"
    TERMINAL = "terminal"


class Node(End):
    shape: Shape = Shape.STATE
    #: Lines under the text; of a circle or a bar, beside it.
    details: list[str] = many()
    is_initial: bool = False
    ports: list[Port] = contains()


class Line(Enum):
    ARROW = "arrow"
    DASHED = "dashed"
    #: It ends in a dot.
    TEST = "test"
    OWNS = "owns"
    #: From a class to its subclass.
    GENERALISES = "generalises"


class Edge(Mark):
    source: End
    target: End
    line: Line = Line.ARROW


class Figure(Element, abstract=True):
    title: str = ""
    #: How to read it.
    legend: str = ""


class Graph(Figure):
    runs_down: bool = False
    nodes: list[Node] = contains()
    edges: list[Edge] = contains()


class Level(Enum):
    LOW = "low"
    HIGH = "high"
    VALUE = "value"
    PULSE = "pulse"


class Span(Mark):
    """It lasts from its column to that of the next span."""

    column: int = 0
    level: Level = Level.LOW


class Lane(Mark):
    spans: list[Span] = contains()


class Cursor(Mark):
    column: int = 0


class Arrow(Mark):
    """Between the beginnings of two spans."""

    source: Span
    target: Span
    line: Line = Line.ARROW


class Waveform(Figure):
    #: What the labels of the columns count.
    axis: str = ""
    columns: list[str] = many()
    lanes: list[Lane] = contains()
    cursors: list[Cursor] = contains()
    arrows: list[Arrow] = contains()


class Picture(Element):
    name: str
    figures: list[Figure] = contains()


metamodel = Metamodel("pictures", __name__)
