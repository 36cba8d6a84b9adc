"""Running a program scan by scan. Library blocks are run straight from their tables."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ...core.diagnostics import Report
from ...core.step import Input, match_inputs
from ...metamodels import scan
from ...metamodels.scan_traces import Column, ScanTrace
from ...metamodels.st.evaluation import evaluator
from ...metamodels.tables.behaviour import Behaviour
from ..scenarios import Scenario, cycle_option, listed
from .flattening import compare_with_task, flatten, program_inputs


class _Table:
    """A behaviour with its terms ready to be evaluated."""

    def __init__(self, behaviour: Behaviour) -> None:
        self.exits = [[(evaluator(guard), target) for guard, target in state.exits] for state in behaviour.states]
        self.settings = [[(name, evaluator(value)) for name, value in state.settings] for state in behaviour.states]
        self.timers = [
            (t, evaluator(t.limit), evaluator(t.condition) if t.condition else None) for t in behaviour.timers
        ]


class _Block:
    def __init__(self, instance: scan.Instance, table: _Table) -> None:
        self.table, self.triggers = table, instance.behaviour.triggers
        self.pins = {name: cell.name for name, cell in instance.pins.items()}
        self.state = 0
        #: When each running timer started.
        self.started: dict[str, int] = {}
        self.memory: dict[str, Any] = dict.fromkeys(self.triggers, False)

    def call(self, values: dict[str, Any], now: int) -> None:
        own = self.memory
        for pin, name in self.pins.items():
            own[pin] = values[name]
        for timer, limit, _ in self.table.timers:
            is_running = timer.name in self.started
            elapsed = now - self.started.get(timer.name, now)
            own[f"{timer.name}.over"] = is_over = is_running and (own[f"{timer.name}.over"] or elapsed >= limit(own))
            own[f"{timer.name}.elapsed"] = limit(own) if is_over else elapsed
        before = self.state
        self.state = next((target for guard, target in self.table.exits[before] if guard(own)), before)
        for timer, _, condition in self.table.timers:
            runs = self.state in timer.states and (condition is None or condition(own))
            if not runs or (timer.restarts and self.state != before):
                self.started.pop(timer.name, None)
                own[f"{timer.name}.over"], own[f"{timer.name}.elapsed"] = False, 0
            if runs:
                self.started.setdefault(timer.name, now)
        for pin, value in self.table.settings[self.state]:
            own[pin] = values[self.pins[pin]] = value(own)
        for memory, pin in self.triggers.items():
            own[memory] = own[pin]


class Plc:
    """`values` holds every cell by its name. Time is in nanoseconds."""

    def __init__(self, program: scan.ScanProgram) -> None:
        self.values = {cell.name: cell.initial for cell in program.cells}
        behaviours = {each: _Table(each) for each in {instance.behaviour for instance in program.instances}}
        self.blocks = {instance: _Block(instance, behaviours[instance.behaviour]) for instance in program.instances}
        self._steps = [(step.condition and evaluator(step.condition), self._action(step)) for step in program.steps]

    def _action(self, step: scan.Step) -> Callable[[dict[str, Any], int], None]:
        if isinstance(step, scan.Call):
            return self.blocks[step.instance].call
        assert isinstance(step, scan.Connection)
        name, value = step.target.name, evaluator(step.value)
        return lambda values, _: values.__setitem__(name, value(values))

    def scan(self, now: int) -> None:
        values = self.values
        for condition, action in self._steps:
            if condition is None or condition(values):
                action(values, now)

    def snapshot(self) -> tuple[object, ...]:
        return (*self.values.values(), *((block.state, *block.memory.values()) for block in self.blocks.values()))


def columns(program: scan.ScanProgram) -> list[Column]:
    """The program's own variables come before those of its blocks."""
    named = sorted((cell for cell in program.cells if "#" not in cell.name), key=lambda cell: "." in cell.name)
    return [Column(cell.name, cell.type, cell.is_input, cell.is_shown) for cell in named]


def simulate(
    models: list[Any],
    report: Report,
    pou: str | None = None,
    cycle: str | None = None,
    input: Sequence[str] | None = None,
    watch: Sequence[str] | None = None,
) -> Iterator[str]:
    found = match_inputs("simulate", program_inputs(models, Input("scenario", ScanTrace)), models)
    program = flatten(found["program"], found["blocks"], report, pou, listed(input), listed(watch))
    plc, scenario = Plc(program), Scenario(found["scenario"], columns(program), cycle_option(cycle), report)
    if None not in scenario.printed:
        compare_with_task(program, scenario.period, report)
    yield scenario.header
    for row in scenario.rows():
        plc.values |= row.values
        plc.scan(row.time)
        yield scenario.line(row, plc.values.__getitem__)
