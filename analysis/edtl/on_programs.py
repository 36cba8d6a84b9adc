"""Proving or refuting requirements on a program, over all its inputs. Every counterexample is replayed first."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import z3

from ...core.diagnostics import ModelError, Report, refusal
from ...core.verdicts import Finding, Verdict
from ...metamodels import scan
from ...metamodels.edtl import Direction
from ...metamodels.edtl.meaning import Meaning
from ...metamodels.edtl.phases import Pattern
from ...metamodels.edtl.signals import history_of, signals, timer_of
from ...metamodels.st.literals import format_duration, single_precision
from ...metamodels.st.types import Family
from ..fbd.proving import OutOfTime, Prover, Scan
from ..fbd.simulation import Plc
from ..fbd.symbolic import System
from ..scenarios import MILLISECOND, text_of
from . import on_logs
from .findings import violation
from .logs import MAX_CYCLES, array_type, held
from .observers import TRIGGERED, VIOLATED, Observed

#: A longer counterexample has rows only where something happens.
MOST_FULL_ROWS = 2000
_SECONDS_FOR_VACUITY = 3


class ProgramCheck:
    def __init__(self, program: scan.ScanProgram, meaning: Meaning, seconds: float, report: Report) -> None:
        self.program, self.meaning, self.seconds, self.report = program, meaning, seconds, report
        self.inputs = [cell for cell in program.cells if cell.is_input]
        self.observed = Observed(program, meaning, shows_triggers=True)
        cells = self.observed.cells
        for name, signal in meaning.variables.items():
            if signal.direction is Direction.INPUT and not cells[name].is_input:
                report.warn(
                    signal.where, f"'{name}' is no input of {program.name}; if it should be one, say --input {name}"
                )
        for assumption, term in meaning.assumptions.items():
            for name in (history_of(each)[0] for each in signals([term]) if not timer_of(each)):
                if not cells[name].is_input:
                    raise refusal(assumption, f"an assumption is about inputs, and '{name}' is none")
        self.scope = "for all inputs" + " that meet the assumptions" * bool(meaning.assumptions)
        if self.observed.assumptions and self._cuts_runs_short(self.observed.assumptions):
            report.warn(self.observed.assumptions, "every run breaks the assumptions in time; proofs end where it does")
            self.scope += ", which no run does for ever"

    def _cuts_runs_short(self, assumptions: scan.Instance) -> bool:
        """Whether it is proved that no inputs keep the assumptions until their edges and timers have all set in."""
        prover = self._prover(assumptions.pins[VIOLATED], self.seconds)
        system = prover.system
        over = [each for name, each in system.state.items() if name.startswith(f"{assumptions.name} ")]
        over = [each for each in over if each.decl().name().endswith(".over")]
        with suppress(OutOfTime):
            return bool(over) and Prover(system, z3.And(over), z3.Not(prover.bad), self.seconds).run() is None
        return False

    def _prover(self, cell: scan.Cell, seconds: float) -> Prover:
        broken = [self.observed.assumptions.pins[VIOLATED]] if self.observed.assumptions else []
        system = System(self.program, [cell, *broken], self.meaning.cycle)
        allowed = z3.Not(z3.Or([system.values[each] for each in broken]))
        if broken and not Prover(system, z3.BoolVal(True), allowed, seconds).can_begin():
            raise refusal(
                self.observed.assumptions, "no inputs meet the assumptions in the first cycle, where edges are false"
            )
        return Prover(system, system.values[cell], allowed, seconds)

    def finding(self, pattern: Pattern) -> Finding:
        name = pattern.requirement.name
        self.report.progress(f"proving {name}")
        prover = self._prover(self.observed.observers[pattern.requirement].pins[VIOLATED], self.seconds)
        try:
            scans = prover.run()
        except OutOfTime:
            return Finding(
                name,
                Verdict.UNKNOWN,
                f"no proof in {self.seconds:g} s (--timeout); it holds for {prover.depth} cycles at least",
            )
        if scans is None and self._is_never_triggered(pattern):
            self.report.warn(pattern.requirement, f"{name} is never triggered in {self.program.name}")
            return Finding(name, Verdict.HOLDS, f"{self.scope}, but only as it is never triggered")
        if scans is None:
            return Finding(name, Verdict.HOLDS, self.scope)
        found = None
        with suppress(ModelError):
            found = self._replayed(pattern, scans) if scans[-1].cycle < MAX_CYCLES else None
        if found is None:
            cause = "it is too long, divides by zero, or needs a real that the PLC does not have"
            return Finding(name, Verdict.UNKNOWN, f"a counterexample was found that does not replay: {cause}")
        return violation(name, found, self.meaning.cycle)._replace(counterexample=self._scenario(scans))

    def _is_never_triggered(self, pattern: Pattern) -> bool:
        trigger = self.observed.observers[pattern.requirement].pins[TRIGGERED]
        with suppress(OutOfTime):
            return self._prover(trigger, min(self.seconds, _SECONDS_FOR_VACUITY)).run() is None
        return False

    def _replayed(self, pattern: Pattern, scans: list[Scan]) -> on_logs.Violation | None:
        plc, rows = Plc(self.program), []
        for each in scans:
            for cell, value in each.inputs.items():
                is_single = cell.type.family is Family.REAL and cell.type.bits == 32
                plc.values[cell.name] = each.inputs[cell] = single_precision(value) if is_single else value
            plc.scan(each.cycle * self.meaning.cycle)
            rows.append(dict(plc.values))
        kinds = {name: array_type(signal.type) for name, signal in self.meaning.variables.items()}
        columns = {
            name: np.array([row[cell.name] for row in rows], kinds[name]) for name, cell in self.observed.cells.items()
        }
        log = held(np.array([each.cycle for each in scans]), columns)
        return on_logs.check(pattern, log, on_logs.evaluation(log)).violation

    def _scenario(self, scans: list[Scan]) -> list[str]:
        given, lines, cells = {each.cycle: each.inputs for each in scans}, [], list[str]()
        for cycle in range(scans[-1].cycle + 1) if scans[-1].cycle < MOST_FULL_ROWS else given:
            cells = (
                [text_of(given[cycle].get(each, each.initial), each.type) for each in self.inputs]
                if cycle in given
                else cells
            )
            time = cycle * self.meaning.cycle
            lines.append(",".join([format_duration(time) if time % MILLISECOND else str(time // MILLISECOND), *cells]))
        return [",".join(["time", *(cell.name for cell in self.inputs)]), *lines]
