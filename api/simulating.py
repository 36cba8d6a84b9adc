"""Simulating models."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from m2m.core.diagnostics import Report, refusal
from m2m.files import Folders, Inputs, reporting

MAX_STEPS = 1_000_000


def simulate(
    *inputs: Any,
    lib: Folders = (),
    app: str | None = None,
    until: str | None = None,
    max_steps: int = MAX_STEPS,
    report: Report | None = None,
) -> Iterator[str]:
    """The lines of a run, as they happen. The inputs are a model and its stimuli, in any order.

    The model is a contract, a block type or a system; a contract may come with the system that gives it its data.
    The stimuli are a trace, or a list of its lines. `until` lets timers run up to a time, such as `"2s"`.
    """
    from m2m.core.step import Input, match_inputs
    from m2m.core.tree import building
    from m2m.formats.traces import trace_of
    from m2m.metamodels import iec61499 as iec
    from m2m.metamodels.contract import Contract
    from m2m.metamodels.traces import EventTrace

    with reporting(report) as own:
        given = (trace_of(each.copy, "<stimuli>") if isinstance(each, list) else each for each in inputs)
        models = Inputs(lib, own).models(given)
        parameters = [
            Input("contract", Contract, optional=True),
            Input("model", iec.System | iec.BlockType, optional=True),
        ]
        found = match_inputs("simulate", [*parameters, Input("stimuli", EventTrace, optional=True)], models)
        contract, model, trace = found["contract"], found["model"], found["stimuli"] or EventTrace(name="<stimuli>")
        end = duration("until", until)
        if contract:
            from m2m.analysis.binding import checked_contract
            from m2m.analysis.contracts import run_contract

            yield from run_contract(checked_contract(contract, model, app, own), trace, end, own)
        elif model:
            from m2m.analysis.iec61499.flattening import FlatNetwork
            from m2m.analysis.iec61499.simulation import Simulation

            with building():
                simulation = Simulation(FlatNetwork.of(model, app, own), trace, end, max_steps)
            yield from simulation.lines()
        else:
            raise refusal(None, "simulate needs a contract, a block type or a system")


def duration(option: str, text: str | None) -> int | None:
    from m2m.metamodels.st.literals import parse_duration

    try:
        return None if text is None else parse_duration(text)
    except ValueError:
        raise refusal(None, f"option '{option}' takes a time with its unit, such as 250ms, not '{text}'") from None
