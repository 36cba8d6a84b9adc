"""Net condition/event systems, after Vyatkin and Bouzon. A signal/net system is a module with no instances."""

from __future__ import annotations

from enum import Enum

from ...core.element import Element, contains
from ...core.metamodel import Metamodel

MAX_NUMBER = 2**31 - 1


class Node(Element, abstract=True):
    name: str


class Place(Node):
    tokens: int = 0


class Mode(Enum):
    """Whether a forced transition needs all its event sources, or one."""

    AND = "and"
    OR = "or"


class Transition(Node):
    mode: Mode = Mode.AND


class Port(Node):
    is_event: bool = False
    is_input: bool = False


class Instance(Element):
    name: str
    module: Module


class Arc(Element, abstract=True):
    """An end at the port of an instance names that instance too."""

    source: Node
    target: Node
    source_instance: Instance | None = None
    target_instance: Instance | None = None
    weight: int = 1


class FlowArc(Arc):
    """Into a transition, it lets tokens pass only while its place's clock is in the interval."""

    earliest: int = 0
    latest: int | None = None

    @property
    def is_timed(self) -> bool:
        return bool(self.earliest) or self.latest is not None


class ConditionArc(Arc):
    pass


class EventArc(Arc):
    pass


class Module(Element):
    name: str
    ports: list[Port] = contains()
    places: list[Place] = contains()
    transitions: list[Transition] = contains()
    instances: list[Instance] = contains()
    arcs: list[Arc] = contains()


class Net(Element):
    """The last module is the top one."""

    name: str
    modules: list[Module] = contains()

    @property
    def top(self) -> Module:
        return self.modules[-1]


metamodel = Metamodel("nces", __name__, constraints=f"{__name__}.constraints")
