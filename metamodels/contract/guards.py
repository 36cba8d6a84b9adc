"""What follows from the guards of a contract: which transitions can fire, and which can release."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable

from ...core.graphs import closure
from ..st import regions
from ..st.checker import Checker
from ..st.regions import Region
from ..st.types import BOOL
from . import Contract, Event, Kind, State, Transition


class Guards:
    """Where it cannot tell, a transition is taken to fire, and to release."""

    def __init__(self, contract: Contract) -> None:
        self.contract = contract
        self.transitions = contract.transitions
        checkers = {event: Checker(event.scope()) for event in contract.events}
        #: The actions that satisfy each guard.
        self.satisfying: dict[Transition, Region] = {
            t: regions.region(checkers[t.event].expect(t.guard, BOOL)) if t.guard else regions.everything()
            for t in self.transitions
        }
        #: The arriving actions that each transition takes: the first one that matches wins.
        self.arriving = self._first_matches(self.transitions)
        held: dict[Event, Region] = defaultdict(list)
        for transition in self.transitions:
            if transition.kind is Kind.BUFFER:
                held[transition.event] += self.arriving[transition]
        held = {event: regions.bounded(boxes) for event, boxes in held.items()}
        forwards = self._first_matches(t for t in self.transitions if t.kind is Kind.FORWARD and t.event in held)
        #: Definition 6.3, by what a buffered action satisfies rather than by equal guards.
        self.releasing = {t for t, taken in forwards.items() if regions.overlap(taken, held[t.event])}

    def _first_matches(self, transitions: Iterable[Transition]) -> dict[Transition, Region]:
        earlier: dict[tuple[State, Event], Region] = defaultdict(list)
        taken = {}
        for transition in transitions:
            own, before = self.satisfying[transition], earlier[transition.source, transition.event]
            left = regions.difference(own, before)
            taken[transition] = own if left is None else left
            if len(before) < regions.MOST_BOXES:  # keeps a state of thousands of transitions linear
                before += own
        return taken

    def can_fire(self, transition: Transition) -> bool:
        return bool(self.arriving[transition]) or transition in self.releasing

    def successors(self, state: State) -> list[State]:
        return [transition.target for transition in state.transitions if self.can_fire(transition)]

    def overwriting(self, pins: Callable[[Event], Iterable[object]]) -> Transition | None:
        """A transition after which, in the same activation, a release may write one of its data pins again."""
        entering: dict[State, list[State]] = defaultdict(list)
        writers: dict[object, list[State]] = defaultdict(list)
        for transition in self.transitions:
            if transition in self.releasing:
                entering[transition.target].append(transition.source)
                for pin in pins(transition.event):
                    writers[pin].append(transition.source)
        rewriting = {pin: set(closure(states, entering.__getitem__)) for pin, states in writers.items()}
        for transition in filter(self.can_fire, self.transitions):
            if transition.output and any(transition.target in rewriting.get(p, ()) for p in pins(transition.output)):
                return transition
        return None
