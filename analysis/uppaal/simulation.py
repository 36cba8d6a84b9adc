"""Running a model that fbd2uppaal made, with the columns of the program's own simulation.

The scenario only decides what the automata of the inputs leave open.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from ...core.diagnostics import LimitError, Report, error, refusal, unknown
from ...core.step import Input, match_inputs
from ...metamodels import uppaal
from ...metamodels.scan_traces import Column, ScanTrace
from ...metamodels.st.types import TIME
from ...metamodels.tables.behaviour import elementary
from ..scenarios import MILLISECOND, Row, Scenario, cycle_option, listed
from .automata import Automata

MAX_STEPS = 1_000_000


class _Run:
    def __init__(self, network: uppaal.Network, watched: list[str]) -> None:
        self.automata = automata = Automata(network)
        if not {uppaal.SETTLED, uppaal.CYCLE} <= set(automata.slots):
            raise refusal(network, "only a model that fbd2uppaal made can be simulated")
        self.cycle = automata.values[automata.slots[uppaal.CYCLE]]
        self.has_priorities = any(process.priority for process in network.processes)
        self.columns: dict[str, Column] = {}
        #: A variable that the program both gets and writes may be set in one slot and shown from another.
        self.inputs: dict[str, int] = {}
        self.slots: dict[str, int] = {}
        wanted = {name.upper() for name in watched}
        for slot, origin in enumerate(each.origin for each in network.declarations):
            if origin and (kind := elementary(origin.type_name)):
                known = self.columns.get(origin.name, Column(origin.name, kind))
                is_shown = known.is_shown or origin.is_shown or origin.name.upper() in wanted
                self.columns[origin.name] = known._replace(
                    is_input=known.is_input or origin.is_input, is_shown=is_shown
                )
                self.slots.setdefault(origin.name, slot)
                self.inputs |= {origin.name: slot} if origin.is_input else {}
        for name in wanted - set(map(str.upper, self.columns)):
            raise refusal(None, unknown("variable", name, self.columns))
        self._setters = {
            number: slot
            for number, process in enumerate(network.processes)
            for moves in automata.moves[number].values()
            for move in moves
            for slot, _ in move.updates[:1]
            if process.name.startswith("INPUT") and slot in self.inputs.values()
        }

    def value(self, name: str) -> int:
        return self.automata.values[self.slots[name]] * (MILLISECOND if self.columns[name].type is TIME else 1)

    def _settle(self, given: dict[int, int]) -> None:
        automata = self.automata
        wanted = {slot: given.get(slot, automata.values[slot]) for slot in self._setters.values()}
        passive = {process for process, slot in self._setters.items() if automata.values[slot] == wanted[slot]}
        for _ in range(MAX_STEPS):
            transition = automata.step(passive)
            if transition is None:
                return
            for move in (move for move in transition if move.process in self._setters):
                automata.assign(self._setters[move.process], wanted[self._setters[move.process]], move.edge)
                passive.add(move.process)
        raise LimitError(error(automata.network, f"at {automata.now} ms the model takes more than {MAX_STEPS} steps"))

    def run_to(self, row: Row, where: Any) -> None:
        automata = self.automata
        scaled = {
            name: divmod(value, MILLISECOND if self.columns[name].type is TIME else 1)
            for name, value in row.values.items()
        }
        if row.time % MILLISECOND or any(rest for _, rest in scaled.values()):
            raise refusal(where, "the model counts in whole milliseconds")
        while automata.now < row.time // MILLISECOND:
            if not automata.delay(row.time // MILLISECOND - automata.now):
                raise refusal(automata.network, f"at {automata.now} ms time cannot pass in this model")
            if automata.now < row.time // MILLISECOND:
                self._settle({})
        self._settle({self.inputs[name]: value for name, (value, _) in scaled.items()})
        if not automata.values[automata.slots[uppaal.SETTLED]]:
            raise refusal(automata.network, f"at {automata.now} ms the model is stuck before it has settled")
        for name, value in row.values.items():
            if not self.columns[name].is_shown and self.inputs[name] == self.slots[name] and self._differs(name, value):
                raise refusal(where, f"the model does not take this value of '{name}': it has a scenario or a range")

    def _differs(self, name: str, value: int) -> bool:
        return (self.has_priorities or not self._setters) and self.value(name) != value

    def own_scenario(self) -> ScanTrace:
        """Empty rows, under the header that the comment of ROWS gives."""
        network, slot = self.automata.network, self.automata.slots.get(uppaal.ROWS)
        if slot is None:
            raise refusal(network, "this model has no scenario of its own, so simulate needs a CSV file")
        header = (network.declarations[slot].comment or "").rpartition(" ")[2].split(",")
        times = range(0, self.automata.values[slot] * self.cycle, self.cycle or 1)
        rows = ((0, ["" if name in self.columns else str(time) for name in header]) for time in times)
        return ScanTrace(name=network.name, header=header, rows=lambda: rows, position=network.location)


def simulate(
    models: list[Any], report: Report, cycle: str | None = None, watch: Sequence[str] | None = None
) -> Iterator[str]:
    found = match_inputs(
        "simulate", [Input("model", uppaal.Network), Input("scenario", ScanTrace, optional=True)], models
    )
    run, period = _Run(found["model"], listed(watch)), cycle_option(cycle)
    own = run.cycle * MILLISECOND
    if period not in (None, own) and not run.has_priorities:
        raise refusal(found["model"], f"this model scans every {run.cycle} ms; give --cycle to fbd2uppaal")
    trace = found["scenario"] or run.own_scenario()
    scenario = Scenario(trace, run.columns.values(), period if run.has_priorities else own, report)
    scenario.period = period or own
    yield scenario.header
    for row in scenario.rows():
        run.run_to(row, trace.line(row.line))
        yield scenario.line(row, run.value)
