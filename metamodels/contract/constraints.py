"""What makes a contract wrong, and what makes one suspect."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ...core.diagnostics import Diagnostic, error, unknown, warning
from ...core.graphs import closure
from ...core.names import by_name, named
from ...core.validation import duplicates
from ..st import regions
from ..st.checker import Checker
from ..st.types import BOOL, ELEMENTARY
from . import MAX_CAPACITY, Contract, Event, Kind, Replacement, State, Transition, Variable, metamodel
from .guards import Guards

_IDENTIFIER = re.compile(r"_?[A-Za-z](_?[A-Za-z0-9])*")
_OPERATOR_WORDS = ("AND", "OR", "XOR", "NOT", "MOD", "TRUE", "FALSE")
# The search for a release stops after this many steps per transition of the contract.
_SEARCH_EFFORT = 20


def _bad_names(
    kind: str, elements: list[Event] | list[State] | list[Variable] | list[Contract]
) -> Iterator[Diagnostic]:
    for element in elements:
        if not _IDENTIFIER.fullmatch(element.name):
            rule = "letters, digits and single underscores, with no underscore at the end"
            yield error(element, f"the {kind} name '{element.name}' is not an IEC identifier: {rule}")
        elif kind in ("variable", "contract") and element.name.upper() in _OPERATOR_WORDS:
            yield error(element, f"'{element.name}' is a keyword of Structured Text and cannot name a {kind}")
    yield from duplicates(kind, elements)


@metamodel.constraint
def declarations_are_valid(contract: Contract) -> Iterator[Diagnostic]:
    yield from _bad_names("contract", [contract])
    yield from _bad_names("event", contract.events)
    yield from _bad_names("state", contract.states)
    if contract.name.upper() in ELEMENTARY:
        yield error(contract, f"'{contract.name}' is a data type and cannot name a contract")
    if not contract.states:
        yield error(contract, "a contract needs at least one state")
    if not 1 <= contract.capacity <= MAX_CAPACITY:
        yield error(contract, f"the capacity is out of range (1 to {MAX_CAPACITY})")


@metamodel.constraint
def data_is_elementary(event: Event) -> Iterator[Diagnostic]:
    yield from _bad_names("variable", event.data)
    for variable in event.data:
        if not variable.type.is_elementary:
            yield error(variable, unknown("elementary type", variable.type_name, ELEMENTARY))


def awaits_data(transition: Transition) -> bool:
    """Whether a transition's expressions cannot be checked before an application supplies the data."""
    replacement = transition.replacement
    if replacement and replacement.event and (replacement.event.is_open or transition.event.is_open):
        return bool(transition.guard or replacement.settings or replacement.event.data)
    return transition.event.is_open and transition.guard is not None


@metamodel.constraint
def transition_is_well_typed(transition: Transition) -> Iterator[Diagnostic]:
    if (transition.kind is Kind.REPLACE) != (transition.replacement is not None):
        yield error(transition, "'replace' needs 'with' and the new action, and only 'replace' takes one")
    if transition.event is None or awaits_data(transition):
        return
    checker = Checker(transition.event.scope())
    if transition.guard:
        checker.expect(transition.guard, BOOL)
    if transition.replacement and transition.replacement.event:
        yield from _replacement_faults(transition.event, transition.replacement, checker)
    yield from checker.diagnostics


def _replacement_faults(original: Event, replacement: Replacement, checker: Checker) -> Iterator[Diagnostic]:
    data = by_name(replacement.event.data)
    yield from duplicates("setting", replacement.settings)
    for setting in replacement.settings:
        if setting.name.upper() not in data:
            yield error(setting, unknown("variable", setting.name, (each.name for each in data.values())))
            checker.term(setting.value)
    for variable in data.values():
        if named(replacement.settings, variable.name) or named(original.data, variable.name):
            checker.expect(replacement.value(variable), variable.type)
        else:
            yield error(replacement, f"'{original.name}' has no '{variable.name}' to carry over; set it here")


@metamodel.constraint
def every_part_has_an_effect(contract: Contract) -> Iterator[Diagnostic]:
    transitions = contract.transitions
    if not contract.states or not all(t.event and t.target for t in transitions):
        return  # the reader has reported what is unknown
    guards = Guards(contract)
    reachable = set(closure(contract.states[:1], guards.successors))
    for state in contract.states:
        if state not in reachable:
            yield warning(state, f"the state '{state.name}' is unreachable")
    for transition in transitions:
        if not guards.satisfying[transition]:
            yield warning(transition, "this transition never fires: its guard is never true")
        elif not guards.can_fire(transition):
            yield warning(transition, "this transition never fires: it is shadowed by earlier ones")
    taken, produced = {t.event for t in transitions}, {t.output for t in transitions}
    for event in contract.events:
        if event not in taken and (event.binding or event not in produced):
            yield warning(event, f"no transition takes '{event.name}', so every one that arrives is discarded")
    yield from _never_released(guards, [t for t in transitions if t.kind is Kind.BUFFER and t.source in reachable])


def _never_released(guards: Guards, buffering: list[Transition]) -> Iterator[Diagnostic]:
    effort = 100_000 + _SEARCH_EFFORT * len(guards.transitions)
    released = {transition.event for transition in guards.releasing}
    for transition in buffering:
        held = guards.arriving[transition]
        stuck: regions.Region | None = held
        ahead, seen = [transition.target], {transition.target}
        for state in ahead if transition.event in released else ():
            effort -= len(state.transitions) + 1
            if effort < 0:
                return
            for other in filter(guards.can_fire, state.transitions):
                if stuck and other in guards.releasing and other.event is transition.event:
                    stuck = regions.difference(stuck, guards.satisfying[other])
                if other.target not in seen:
                    seen.add(other.target)
                    ahead.append(other.target)
            if not stuck:
                break
        if stuck and (stuck == held or any(map(regions.is_certain, stuck))):
            which = "the" if stuck == held else "some of the"
            yield warning(
                transition,
                f"nothing can release {which} '{transition.event.name}' actions buffered here: "
                "no forward transition that can follow takes them",
            )
