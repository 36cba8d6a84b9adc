"""An application without its data: charts that take and send events, and who hears whom."""

from __future__ import annotations

from enum import Enum

from ..core.element import Element, contains, many
from ..core.metamodel import Metamodel


class Move(Element):
    """A transition. It takes any one of its `events`, or with none needs no event."""

    events: list[str] = many()
    #: Its guard was dropped, so it may be taken or passed over.
    is_guarded: bool = False
    #: Its event is an output, which the block sends unasked.
    is_spontaneous: bool = False
    target: State


class State(Element):
    name: str
    #: Sent on entry, in order.
    outputs: list[str] = many()
    moves: list[Move] = contains()


class Role(Enum):
    BLOCK = "block"
    TIMER = "timer"
    RESTART = "restart"
    SERVICE = "service"


class Chart(Element):
    """The first state is the initial one."""

    name: str
    role: Role = Role.BLOCK
    states: list[State] = contains()


class Signal(Element):
    """An emitted event or an open input, named as in LNT. `spelling` is its name in a trace."""

    name: str
    spelling: str
    #: It comes from outside, and no block sends it.
    is_open: bool = False
    is_hidden: bool = False
    #: In the order of the fan-out.
    receivers: list[Port] = many()


class Port(Element):
    """An event of a chart in one block. An output has a signal."""

    name: str
    signal: Signal | None = None

    @property
    def node(self) -> Node:
        node = self.eContainer()
        assert isinstance(node, Node)
        return node


class Node(Element):
    name: str
    chart: Chart
    #: The number of its resource's queue.
    queue: int = 0
    ports: list[Port] = contains()


class EventNetwork(Element):
    name: str
    charts: list[Chart] = contains()
    nodes: list[Node] = contains()
    signals: list[Signal] = contains()


metamodel = Metamodel("event_network", __name__, lenient=True)
