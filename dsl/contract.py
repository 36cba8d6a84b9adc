"""Reading contracts (`.ca`)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar

from ..core.diagnostics import Report, unknown
from ..core.names import by_name
from ..core.registry import ReadOptions
from ..core.text import Source, TextFile
from ..core.validation import check_constraints
from ..metamodels import contract as ca
from .expression import ExpressionBuilder
from .parsing import parse

N = TypeVar("N", ca.Event, ca.State)


def read(file: TextFile, options: ReadOptions) -> ca.Contract:
    return parse_contract(file.source(), file.report)


def parse_contract(source: Source, report: Report) -> ca.Contract:
    faults = Report()
    contract = _ContractBuilder(source, faults).contract(parse("contract", source))
    if faults.errors:  # no later step will see this model, so all that can be found is found now
        report.extend([*faults, *check_constraints(contract)])
        report.raise_errors()
    return contract


class _ContractBuilder(ExpressionBuilder):
    def __init__(self, source: Source, report: Report) -> None:
        super().__init__(source)
        self.report = report

    def contract(self, node: Any) -> ca.Contract:
        def parts(rule: str) -> list[Any]:
            return [part for part in node.parts if type(part).__name__ == rule]

        contract = ca.Contract(
            name=node.name,
            events=[self._event(each) for each in parts("Event")],
            states=[ca.State(name=each.name, position=self.at(each)) for each in parts("State")],
            position=self.at(node),
        )
        for place, capacity in enumerate(parts("Capacity")):
            if place:
                self.report.error(self.at(capacity), "duplicate capacity: a contract has one buffer")
            elif len(capacity.value) > 20 or not 1 <= int(capacity.value) <= ca.MAX_CAPACITY:
                self.report.error(self.at(capacity), f"the capacity is out of range (1 to {ca.MAX_CAPACITY})")
            else:
                contract.capacity = int(capacity.value)
        self.events, self.states = by_name(contract.events), by_name(contract.states)
        for state, written in zip(contract.states, parts("State"), strict=True):
            state.transitions = [self._transition(each, state) for each in written.transitions]
        return contract

    def _event(self, node: Any) -> ca.Event:
        data = [
            ca.Variable(name=each.name, type_name="".join(each.type.upper().split()), position=self.at(each))
            for each in node.data
        ]
        return ca.Event(
            name=node.name, binding=node.binding, data=data, is_open=not node.listed, position=self.at(node)
        )

    def _transition(self, node: Any, state: ca.State) -> ca.Transition:
        return ca.Transition(
            kind=ca.Kind(node.kind.lower()),
            event=self._resolve("event", node.event, self.events),
            guard=self.optional(node.guard),
            replacement=self._replacement(node.replacement) if node.replacement else None,
            target=self._resolve("state", node.target, self.states) if node.target else state,
            position=self.at(node),
        )

    def _replacement(self, node: Any) -> ca.Replacement:
        settings = [
            ca.Setting(name=each.name, value=self.expression(each.value), position=self.at(each))
            for each in node.settings
        ]
        event = self._resolve("event", node.event, self.events)
        return ca.Replacement(event=event, settings=settings, position=self.at(node))

    def _resolve(self, kind: str, use: Any, declared: Mapping[str, N]) -> Any:
        """The element that a name is of; None, with an error, if there is none."""
        found = declared.get(use.name.upper())
        if found is None:
            self.report.error(self.at(use), unknown(kind, use.name, (each.name for each in declared.values())))
        return found
