"""The reachability graph of a net, verdicts on it, and runs of it."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..analysis.nces.steps import Firing, Step, Steps
from ..analysis.statespace.search import Limits, Search
from ..core.diagnostics import Report, Where, listing, refusal, unknown
from ..core.names import places_of
from ..core.options import configure, option
from ..core.step import Input, computation, match_inputs
from ..core.verdicts import Finding, Outcome, Verdict
from ..metamodels import ctl, nces
from ..metamodels.lts import Array, Lts, spelling
from ..metamodels.traces import EventTrace
from .nces2sns import nces2sns

NET = Input("net", nces.Net)


@dataclass(frozen=True)
class Options(Limits):
    steps: Firing = option(Firing.ANY, "How many spontaneous transitions a step may have.")


def searching(net: nces.Net, options: Options, report: Report) -> tuple[Steps, Search]:
    steps = Steps(nces2sns.run(net, report=report).model.top, options.steps, report)
    return steps, Search(steps, options, report)


def rule_name(options: Options) -> str:
    return f"steps: {options.steps.value}"


@computation(NET, target=Lts, options=Options)
def nces2lts(net: nces.Net, options: Options, report: Report) -> Lts:
    """Generate the timed reachability graph of a net."""
    steps, search = searching(net, options, report)
    graph = search.graph()
    report.note(None, f"{graph.states} states, {graph.edges} transitions, {rule_name(options)}")
    labels = [str(each) if not number or str(each) != "i" else "i after 0" for number, each in enumerate(steps.steps)]
    return Lts(name=net.top.name, labels=labels, graph=graph, semantics=rule_name(options))


def run_lines(labels: Iterable[int], steps: Sequence[Step]) -> list[str]:
    """A trace that `simulate` replays."""
    return [spelling(str(steps[label])) if label > 0 else "# from here on, again and again:" for label in labels]


def _place_of(name: str, names: list[str], kind: str, where: Where) -> int:
    found = places_of(name, names)
    if len(found) != 1:
        raise refusal(where, unknown(kind, name, names))
    return found[0]


def ctl_checker(steps: Steps, search: Search) -> Any:
    from ..analysis.nces.ctl import Checker  # scipy is slow to load

    graph, places, transitions = search.graph(), [p.name for p in steps.places], [t.name for t in steps.transitions]

    def fires(name: str, where: Where) -> Array:
        name = transitions[_place_of(name, transitions, "transition", where)]
        return np.array([name in each.transitions for each in steps.steps])

    return Checker(
        graph, lambda name, where: steps.layout.column(search.states, _place_of(name, places, "place", where)), fires
    )


def check(
    models: list[Any],
    report: Report,
    steps: str | None = None,
    max_states: int | None = None,
    max_memory: int | None = None,
) -> Outcome:
    """CTL properties, or with none deadlock freedom."""
    options = configure(Options, {name: value for name, value in locals().items() if value is not None})
    found = match_inputs("check", [NET, Input("properties", ctl.Properties, optional=True, many=True)], models)
    semantics, search = searching(found["net"], options, report)
    results = []
    if found["properties"]:
        checker = ctl_checker(semantics, search)
        for each in (each for file in found["properties"] for each in file.properties):
            holds = checker.holds(each.formula)[0]
            run = None if holds else checker.reason(each.formula, 0)
            results.append(
                Finding(
                    each.name,
                    Verdict.HOLDS if holds else Verdict.VIOLATED,
                    counterexample=None if run is None else run_lines(run, semantics.steps),
                )
            )
    elif (dead := search.find_deadlock()) is None:
        results.append(Finding("deadlock freedom", Verdict.HOLDS))
    else:
        detail = f"no step is possible with {_marking(semantics, search.states[dead]) or 'no tokens'}"
        results.append(
            Finding(
                "deadlock freedom",
                Verdict.VIOLATED,
                detail,
                counterexample=run_lines(search.path_to(dead), semantics.steps),
            )
        )
    return Outcome(
        results,
        search.count if search.is_complete else None,
        search.edges if search.is_complete else None,
        rule_name(options),
    )


def _marking(steps: Steps, state: Array) -> str:
    return listing((name if count == 1 else f"{count}*{name}" for name, count in steps.marking(state).items()), 40)


def simulate(
    models: list[Any], report: Report, steps: str | None = None, seed: int = 0, length: int | None = None
) -> Iterator[str]:
    """A line of a trace names a step, or its spontaneous transitions. Without a trace, steps are drawn at random."""
    options = configure(Options, {"steps": steps} if steps else {})
    found = match_inputs("simulate", [NET, Input("trace", EventTrace, optional=True)], models)
    (semantics, search), trace, draw = searching(found["net"], options, report), found["trace"], random.Random(seed)
    wanted = (
        ((line, action.name) for line, _, action in trace.occurrences() if action)
        if trace
        else ((0, "") for _ in range(length or 20))
    )
    state, time = 0, 0
    yield f"# {rule_name(options)}; at 0: {_marking(semantics, search.states[0])}"
    for line, text in wanted:
        _, _, labels, targets = search.expand(state, state + 1)
        possible = sorted(zip((semantics.steps[each] for each in labels), targets.tolist(), strict=True))
        if not trace and not possible:
            yield "# no step is possible"
            return
        names = set(text.upper().partition(" AFTER ")[0].split())
        fitting = [each for each in possible if str(each[0]) == text] or [
            each
            for each in possible
            if {n.upper() for n in each[0].transitions if n in semantics.spontaneous}
            <= names
            <= set(map(str.upper, each[0].transitions))
        ]
        if trace and len(fitting) != 1:
            choices = listing(spelling(str(step)) for step, _ in fitting or possible) or "nothing"
            raise refusal(
                trace.line(line), f"'{text}' is {'ambiguous' if fitting else 'no step'} here; possible: {choices}"
            )
        step, state = fitting[0] if trace else draw.choice(possible)
        time += step.wait
        yield f"{spelling(str(step))}  # at {time}: {_marking(semantics, search.states[state])}"
