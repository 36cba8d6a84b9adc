"""Running a contract by its own rules: Table 2 of the enforcement paper. It shares nothing with ca2ecc."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from ..core.diagnostics import ModelError, Position, Report, error, refusal, suggestion, unknown
from ..core.names import by_name
from ..core.step import Input, match_inputs
from ..core.verdicts import Finding, Outcome, Verdict
from ..metamodels import contract as ca
from ..metamodels import iec61499 as iec
from ..metamodels import st
from ..metamodels.iec61499.platform import Platform, qualified_name
from ..metamodels.st.checker import Checker
from ..metamodels.st.evaluation import evaluator
from ..metamodels.st.literals import duration_option, format_duration, format_value, parse_as
from ..metamodels.st.types import BOOL, DataType, default_value
from ..metamodels.traces import Action, EventTrace
from .binding import checked_contract

Values = Mapping[str, Any]
OVERFLOW = Action("OVERFLOW")
_SYSTEM = Input("system", iec.System, optional=True)
#: A counterexample has the last so many of the contract's actions.
_SHOWN_ACTIONS = 1000


class Valued(NamedTuple):
    """An action of one of the contract's events. `extra` is data that the contract does not list."""

    event: ca.Event
    values: Values
    extra: tuple[tuple[str, str], ...] = ()


class _Rule(NamedTuple):
    transition: ca.Transition
    accepts: Callable[[Values], Any]
    settings: dict[str, Callable[[Values], Any]]


class Step(NamedTuple):
    """What a contract did with one action. With no transition it was discarded, by rule d0."""

    transition: ca.Transition | None
    output: list[Valued | Action]


class Automaton:
    """A configuration, which is a state and a buffer, and the rules that change it."""

    def __init__(self, contract: ca.Contract) -> None:
        self.contract = contract
        self.state = contract.states[0]
        self.buffer: list[Valued] = []
        self._rules: dict[tuple[ca.State, ca.Event], list[_Rule]] = {}
        for transition in contract.transitions:
            self._rules.setdefault((transition.source, transition.event), []).append(self._rule(transition))

    @staticmethod
    def _rule(transition: ca.Transition) -> _Rule:
        def compiled(expression: st.Expression, kind: DataType) -> Callable[[Values], Any]:
            return evaluator(Checker(transition.event.scope()).expect(expression, kind))

        new = transition.replacement
        settings = {each.name: compiled(new.value(each), each.type) for each in new.event.data} if new else {}
        return _Rule(transition, compiled(transition.guard or st.Literal(text="TRUE"), BOOL), settings)

    def _first(self, action: Valued, kind: ca.Kind | None = None) -> _Rule | None:
        for rule in self._rules.get((self.state, action.event), ()):
            if kind in (None, rule.transition.kind) and rule.accepts(action.values):
                return rule
        return None

    def step(self, action: Valued) -> Step:
        rule = self._first(action)
        if rule is None:
            return Step(None, [])
        transition = rule.transition
        output: list[Valued | Action] = []
        if transition.kind is ca.Kind.FORWARD:  # f1
            output.append(action)
        elif transition.replacement:  # r1
            event = transition.replacement.event
            values = {name: compute(action.values) for name, compute in rule.settings.items()}
            output.append(Valued(event, values, action.extra if event is action.event else ()))
        elif transition.kind is ca.Kind.BUFFER:  # b1
            if len(self.buffer) < self.contract.capacity:
                self.buffer.append(action)
            else:
                output.append(OVERFLOW)
        self.state = transition.target
        while released := self._release():  # f2
            output.append(released)
        return Step(transition, output)

    def _release(self) -> Valued | None:
        for place, action in enumerate(self.buffer):
            if rule := self._first(action, ca.Kind.FORWARD):
                self.state = rule.transition.target
                return self.buffer.pop(place)
        return None


class Alphabet:
    """Recognises a contract's actions in a trace, and writes them back."""

    def __init__(self, contract: ca.Contract, trace: EventTrace, report: Report, system: iec.System | None) -> None:
        self.contract, self.trace, self.report = contract, trace, report
        self._platform = Platform(system) if system else None
        self._events = by_name(contract.events)
        self._bound = {event.binding.upper(): event for event in contract.events if event.binding}
        self._bound |= {name.replace(".", "_"): event for name, event in self._bound.items()}
        self._data = {event: [(each.name, each.type) for each in event.data] for event in contract.events}
        self._kinds = {event: {name.upper(): (name, kind) for name, kind in data} for event, data in self._data.items()}
        #: Events of one block share its outputs.
        self._pins = {
            event: {
                name: ((event.binding or "").upper().rpartition(".")[0] or event, name.upper(), kind)
                for name, kind in data
            }
            for event, data in self._data.items()
        }
        self._latest = {pin: default_value(pin[2]) for pins in self._pins.values() for pin in pins.values()}
        self._meanings: dict[str, ca.Event | None] = {}
        self._senders: dict[ca.Event, str] = {}

    def recognise(self, action: Action, line: int) -> Valued | None:
        """None for an action that the contract does not mention. Data that is left out keeps its value."""
        if action.name not in self._meanings:
            self._meanings[action.name] = self._event(action.name, self.trace.line(line))
        event = self._meanings[action.name]
        if event is None:
            return None
        pins, extra = self._pins[event], []
        values = {name: self._latest[pin] for name, pin in pins.items()}
        for name, text in action.data:
            if known := self._kinds[event].get(name.upper()):
                try:
                    values[known[0]] = self._latest[pins[known[0]]] = parse_as(text, known[1])
                except ValueError as problem:
                    raise refusal(self.trace.line(line), f"{name}: {problem}") from None
            elif action.name.upper() != event.name.upper() and not suggestion(
                name, set(values) - set(dict(action.data)), 0.8
            ):
                extra.append((name, text))  # an application's event may carry more than the contract lists
            else:
                raise refusal(self.trace.line(line), unknown("variable", name, values))
        return Valued(event, values, tuple(extra))

    def _event(self, name: str, where: Position) -> ca.Event | None:
        key = name.upper()
        if found := self._events.get(key) or self._bound.get(key):
            return found
        block, _, pin = key.rpartition(".")
        if block and (found := self._but_for_a_prefix(name, where)):
            return found
        event_of_pin = self._events.get(pin)
        if event_of_pin and not event_of_pin.binding:
            if (first := self._senders.setdefault(event_of_pin, name)).upper() != key:
                raise ModelError(
                    error(where, f"both {first} and {name} could be '{event_of_pin.name}'; bind it with '= Block.PIN'")
                )
            return event_of_pin
        if not block and (hint := suggestion(name, (event.name for event in self.contract.events), 0.8)):
            self.report.warn(where, f"the contract does not mention '{name}', so it passes unchanged{hint}")
        return None

    def _but_for_a_prefix(self, name: str, where: Position) -> ca.Event | None:
        """A trace or a binding may start with the application's name. Only the system tells that from a block's."""
        key = name.upper()
        if self._platform:
            prefixes = (qualified_name(top).upper() + "." for top in self._platform.tops(None))
            return next(filter(None, (self._bound.get(key.removeprefix(prefix)) for prefix in prefixes)), None)
        for binding, event in self._bound.items():
            is_taken = binding.partition(".")[2] == key
            if is_taken or ("." in binding and key.partition(".")[2] == binding):
                meaning = f"is {'' if is_taken else 'not '}taken to be {event.binding}"
                self.report.warn(where, f"'{name}' {meaning}; give the system as well to settle that")
                return event if is_taken else None
        return None

    def text(self, action: Valued | Action) -> str:
        if isinstance(action, Action):
            return str(action)
        data = [(name, format_value(action.values[name], kind)) for name, kind in self._data[action.event]]
        return str(Action(action.event.name, (*data, *action.extra)))


def simulate(models: list[Any], report: Report, app: str | None = None, until: str | None = None) -> Iterator[str]:
    """The lines of the trace that comes out of a contract."""
    found = match_inputs("simulate", [Input("contract", ca.Contract), Input("stimuli", EventTrace), _SYSTEM], models)
    contract, end = checked_contract(found["contract"], found["system"], app, report), duration_option("until", until)
    automaton, alphabet, stamp = Automaton(contract), Alphabet(contract, found["stimuli"], report, found["system"]), ""
    for line, time, action in alphabet.trace.occurrences():
        if time is not None:
            if end is not None and time > end:
                return
            stamp = f"@{format_duration(time)} " if time else ""
        if action is not None:
            known = alphabet.recognise(action, line)
            for each in automaton.step(known).output if known else [action]:  # f0
                yield stamp + alphabet.text(each)


def check(models: list[Any], report: Report, app: str | None = None) -> Outcome:
    """Runtime verification: whether runs needed no correction."""
    found = match_inputs(
        "check", [Input("run", EventTrace, many=True), Input("contract", ca.Contract, many=True), _SYSTEM], models
    )
    contracts = [checked_contract(each, found["system"], app, report) for each in found["contract"]]
    return Outcome(
        [
            _first_correction(
                contract.name + (f" on {trace.name}" if found["run"][1:] else ""),
                Alphabet(contract, trace, report, found["system"]),
            )
            for trace in found["run"]
            for contract in contracts
        ]
    )


def _first_correction(name: str, alphabet: Alphabet) -> Finding:
    contract, trace = alphabet.contract, alphabet.trace
    automaton = Automaton(contract)
    # A replacement by the same event is a correction only if it changes the data.
    needing_data = {t.event for t in contract.transitions if t.guard or (t.replacement and t.output is t.event)}
    history: deque[Action] = deque(maxlen=_SHOWN_ACTIONS)
    for line, _, action in trace.occurrences():
        known = action and alphabet.recognise(action, line)
        if not (action and known):
            continue
        if trace.is_recording and known.event in needing_data and known.event.data:
            return Finding(
                name, Verdict.UNKNOWN, f"the contract needs the data of {action.name}, which a monitor does not record"
            )
        history.append(action)
        state = automaton.state
        transition, output = automaton.step(known)
        if list(map(alphabet.text, output)) != [alphabet.text(known)]:
            fate = f"replaces it with {alphabet.text(output[0])}" if transition and transition.replacement else None
            fate = fate or ("holds it back" if transition and transition.kind is ca.Kind.BUFFER else "discards it")
            detail = f"{action} ({trace.line(line)}) needs a correction: in state {state.name} the contract {fate}"
            return Finding(name, Verdict.VIOLATED, detail, counterexample=list(map(str, history)))
    if not history:
        alphabet.report.warn(trace, f"the run has none of the events of {contract.name}, so it says nothing about it")
    return Finding(name, Verdict.HOLDS, "the run needed no correction")
