"""Contract automata: Definition 6.1 of Faqrizal, Salaün and Falcone, "Adaptive Industrial Control Systems via
IEC 61499 and Runtime Enforcement"."""

from __future__ import annotations

from enum import Enum

from ...core.element import Element, contains
from ...core.metamodel import Metamodel
from .. import st
from ..st.terms import Scope
from ..st.types import UNKNOWN, DataType, parse_type

MAX_CAPACITY = 32767


class Kind(Enum):
    FORWARD = "forward"
    DISCARD = "discard"
    REPLACE = "replace"
    BUFFER = "buffer"


class Variable(Element):
    """A datum that travels with an event."""

    name: str
    type_name: str

    @property
    def type(self) -> DataType:
        return parse_type(self.type_name) or UNKNOWN


class Event(Element):
    name: str
    #: The event output of an application that this is, as `Block.PIN`.
    binding: str | None = None
    data: list[Variable] = contains()
    #: No data list was written, so an application may supply one.
    is_open: bool = False

    def scope(self) -> Scope:
        return Scope((variable.name, variable.type) for variable in self.data)


class Setting(Element):
    name: str
    value: st.Expression = contains()


class Replacement(Element):
    """The action that comes out in place of another. The settings are computed from the original's data."""

    event: Event
    settings: list[Setting] = contains()

    def value(self, variable: Variable) -> st.Expression:
        """How a datum is computed: by its setting, or else it is carried over."""
        wanted = variable.name.upper()
        given = next((each.value for each in self.settings if each.name.upper() == wanted), None)
        return given or st.Name(name=variable.name, position=self.location)


class Transition(Element):
    kind: Kind
    event: Event
    guard: st.Expression | None = contains()
    replacement: Replacement | None = contains()
    target: State

    @property
    def source(self) -> State:
        state = self.eContainer()
        assert isinstance(state, State)
        return state

    @property
    def output(self) -> Event | None:
        """The event that comes out when the transition is taken."""
        if self.replacement:
            return self.replacement.event
        return self.event if self.kind is Kind.FORWARD else None


class State(Element):
    name: str
    transitions: list[Transition] = contains()


class Contract(Element):
    """The first state is the initial one."""

    name: str
    #: The most actions that the buffer holds, of all events together.
    capacity: int = 16
    events: list[Event] = contains()
    states: list[State] = contains()

    @property
    def transitions(self) -> list[Transition]:
        return [transition for state in self.states for transition in state.transitions]


metamodel = Metamodel("contract", __name__, constraints=f"{__name__}.constraints")
