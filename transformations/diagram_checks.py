"""The six readings of a timing diagram (section 3.5), on the graph of the supervised net; and its scenarios."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from itertools import islice
from typing import Any

import numpy as np

from ..analysis.nces.ctl import LOOP, staying
from ..analysis.nces.steps import Step
from ..analysis.statespace.subsets import edges_of
from ..core.diagnostics import LimitError, Report, error, listing
from ..core.options import configure, option
from ..core.step import Input, match_inputs
from ..core.verdicts import Finding, Outcome, Verdict
from ..metamodels import timing_diagrams as td
from ..metamodels.lts import Graph
from . import nets
from .td2nces import td2nces
from .td2nces.events import name_of
from .td2nces.properties import COMPLETION
from .td2nces.setting import PREFIX

MAX_SCENARIOS = 100_000
DIAGRAM = Input("diagram", td.Diagram)

Scenario = tuple[frozenset[td.Group], ...]


class Reading(Enum):
    SATISFACTION = "satisfaction"
    SINGLE_SATISFACTION = "single-satisfaction"
    EXISTENCE = "existence"
    ALL_EXISTENCE = "all-existence"
    GENERALITY = "generality"
    SINGLE_GENERALITY = "single-generality"


@dataclass(frozen=True)
class Options(nets.Options):
    reading: Reading = option(Reading.SATISFACTION, "What the diagram asks of the net.")


def _all_scenarios(diagram: td.Diagram) -> list[Scenario]:
    found = list(islice(td.Order(diagram).scenarios(), MAX_SCENARIOS + 1))
    if len(found) > MAX_SCENARIOS:
        raise LimitError(error(diagram, f"the diagram has more than {MAX_SCENARIOS} scenarios"))
    return found


def scenarios(models: list[Any], report: Report) -> Iterator[str]:
    diagram = match_inputs("simulate", [DIAGRAM], models)["diagram"]
    return map(td.Order(diagram).text, _all_scenarios(diagram))


class _Supervision:
    def __init__(self, diagram: td.Diagram, net: Any, options: Options, report: Report) -> None:
        self.diagram, self.order, self.options = diagram, td.Order(diagram), options
        supervised, self.properties = td2nces.run(diagram, net, report=report).models
        self.semantics, self.search = nets.searching(supervised, options, report)
        self.checker = nets.ctl_checker(self.semantics, self.search)

    def _changes(self, label: int) -> frozenset[td.Group]:
        return frozenset(
            each for each in self.order.groups if PREFIX + name_of(each) in self.semantics.steps[label].transitions
        )

    def run(self, labels: Iterable[int]) -> list[str]:
        """The net's own steps, with the inputs that were driven and the changes that were accepted as comments."""
        lines, wait = list[str](), 0
        for label in labels:
            step = self.semantics.steps[max(label, 0)]
            own, wait = tuple(each for each in step.transitions if not each.startswith(PREFIX)), wait + step.wait
            driven = [
                each[len(PREFIX) :].removesuffix(".set").removesuffix(".result")
                for each in step.transitions
                if each.startswith(PREFIX) and each.endswith((".set", ".result"))
            ]
            lines += [
                f"# input {each.replace('.to', ' to ') if each.endswith(('.toone', '.tozero')) else each}"
                for each in driven
            ]
            if label == LOOP or own:
                lines, wait = [*lines, *nets.run_lines([min(label, 1)], [step, Step(wait, own)])], 0
            elif changes := self._changes(label):
                lines.append(f"# {self.order.text((changes,))}")
        return lines

    def finding(self, holds: bool, detail: str = "", run: Iterable[int] | None = None) -> Finding:
        lines = None if run is None or holds else self.run(run)
        return Finding(self.diagram.name, Verdict.HOLDS if holds else Verdict.VIOLATED, detail, counterexample=lines)

    def satisfaction(self, report: Report) -> Finding:
        failed = [each for each in self.properties.properties if not self.checker.holds(each.formula)[0]]
        runs = [
            (each.name == COMPLETION, len(run := self.checker.reason(each.formula, 0)), each.name, run)
            for each in failed
        ]
        for is_stuck, _, claim, run in sorted(runs)[:1]:
            if is_stuck:
                return self.finding(False, "after this run the postcondition can never be reached", run)
            wording = {
                " comes in order": " came out of order",
                " stays ": " does not stay ",
                " is not with ": " came with ",
            }
            return self.finding(False, next(claim.replace(*each) for each in wording.items() if each[0] in claim), run)
        fired = {
            name for label in np.unique(self.checker.graph.labels) for name in self.semantics.steps[label].transitions
        }
        first = (
            [self.order.group[self.diagram.precondition]]
            if self.diagram.precondition
            else self.order.last and self.order.groups
        )
        if PREFIX + "start" not in fired or (first and not any(PREFIX + name_of(each) in fired for each in first)):
            report.warn(self.diagram, "the precondition never occurs, so the diagram says nothing about this net")
            return self.finding(True, "vacuously: the precondition never occurs")
        return self.finding(True)

    def tracked(self) -> tuple[Graph, list[Scenario | None]]:
        """The graph with the changes so far in each state. A state just after the postcondition has its scenario."""
        edges, keys = edges_of(self.checker.graph), list[tuple[int, Scenario, bool]]([(0, (), False)])
        numbers, found = {keys[0]: 0}, []
        for source, (state, past, _) in enumerate(keys):
            for label, target in edges(state):
                names, changes = self.semantics.steps[label].transitions, self._changes(label)
                key = (
                    target,
                    () if PREFIX + "start" in names else (*past, changes) if changes else past,
                    PREFIX + "finish" in names,
                )
                if numbers.setdefault(key, len(keys)) == len(keys):
                    keys.append(key)
                    self.options.check(len(keys), 400 * len(keys), self.diagram.location)
                found.append((source, label, numbers[key]))
        return Graph.of(len(keys), found), [past if is_end else None for _, past, is_end in keys]

    def verdict(self, report: Report) -> Finding:
        reading = self.options.reading
        found = self.satisfaction(report) if reading in (Reading.SATISFACTION, Reading.SINGLE_SATISFACTION) else None
        if found is not None and (reading is Reading.SATISFACTION or not found):
            return found
        graph, ends = self.tracked()
        occurring = list(dict.fromkeys(each for each in ends if each is not None))
        names = listing(map(self.order.text, occurring)) or "no scenario"
        if reading is Reading.SINGLE_SATISFACTION and found is not None:
            return found if len(occurring) <= 1 else self.finding(False, f"several scenarios occur: {names}")
        if reading is Reading.EXISTENCE:
            return self.finding(bool(occurring), f"{names} can occur")
        if reading is Reading.ALL_EXISTENCE:
            missing = [each for each in _all_scenarios(self.diagram) if each not in occurring]
            return self.finding(
                not missing, f"these never occur: {listing(map(self.order.text, missing))}" if missing else ""
            )
        goals = [[each] for each in occurring] if reading is Reading.SINGLE_GENERALITY else [occurring]
        runs = [staying(graph, np.array([end not in goal for end in ends]), 0) for goal in goals or [[]]]
        return self.finding(
            None in runs,
            ""
            if None in runs
            else f"this run avoids {listing(map(self.order.text, goals[0] if goals else [])) or 'every scenario'}",
            runs[0],
        )


def check(
    models: list[Any],
    report: Report,
    steps: str | None = None,
    reading: str | None = None,
    max_states: int | None = None,
    max_memory: int | None = None,
) -> Outcome:
    options = configure(Options, {name: value for name, value in locals().items() if value is not None})
    found = match_inputs("check", [nets.NET, DIAGRAM._replace(many=True)], models)
    checks = [_Supervision(each, found["net"], options, report) for each in found["diagram"]]
    sizes = sum(each.search.count for each in checks), sum(each.search.edges for each in checks)
    return Outcome(
        [each.verdict(report) for each in checks],
        *sizes,
        f"{nets.rule_name(options)}, reading: {options.reading.value}",
    )
