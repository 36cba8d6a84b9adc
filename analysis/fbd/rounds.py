"""A program as rounds that take no time, which is how the priority style runs it."""

from __future__ import annotations

import random
from collections import Counter
from contextlib import suppress

from ...core.diagnostics import ModelError, refusal
from ...metamodels import scan
from ...metamodels.scan import Role
from ...metamodels.st.rewriting import replaced
from ...metamodels.st.terms import Term
from ...metamodels.st.types import BOOL
from .simulation import Plc

_TRIES = 40
_HOUR = 3600 * 10**9


def most_rounds(program: scan.ScanProgram) -> int:
    """A program that takes more to settle is taken never to."""
    return min(50 + 4 * len(program.instances) + len(program.steps), 30_000)


def refuse_restless(program: scan.ScanProgram) -> None:
    """Try some inputs. What this misses makes the model overflow its count of rounds, which a verifier reports."""
    plc, draw = Plc(program), random.Random(0)
    restless: list[scan.Cell] | None = None
    with suppress(ModelError):  # a fault at run time is one in the model too
        for attempt in range(_TRIES):
            plc.values |= {c.name: draw.random() < 0.5 for c in program.cells if c.is_input and c.type is BOOL}
            for _ in range(most_rounds(program)):
                before, values = plc.snapshot(), dict(plc.values)
                plc.scan(attempt * _HOUR)
                if plc.snapshot() == before:
                    break
            else:
                restless = [cell for cell in program.cells if values[cell.name] != plc.values[cell.name]]
                break
    if restless is not None:
        cell = next((each for each in restless if "#" not in each.name), None)
        what = f"'{cell.name}'" if cell else "a block"
        raise refusal(cell or program, f"{what} changes in every scan, so the program never settles; use --style scan")


def assign_once(program: scan.ScanProgram) -> None:
    """Change a program so that each cell has one writer, which stands before all its readers.

    Earlier writes get cells of their own, and a value of the last scan is read from a cell that is `previous_of` it.
    """
    cells = {cell.name: cell for cell in program.cells}
    writes_left = Counter(cell for step in program.steps for cell in scan.writes(step))
    current: dict[str, scan.Cell] = {}

    def version(cell: scan.Cell, suffix: object) -> scan.Cell:
        made = scan.Cell(name=f"#{cell.name}.{suffix}", role=cell.role, type=cell.type, initial=cell.initial)
        made.position = cell.position
        program.cells.append(made)
        return made

    def now(name: str) -> scan.Cell:
        cell = cells[name]
        if name not in current and writes_left[cell]:
            current[name] = last = version(cell, "last")
            last.previous_of, last.is_input, cell.is_input = cell, cell.is_input, False
        return current.get(name, cell)

    def renamed(term: Term) -> Term:
        return replaced(term, {name: now(name).term for name in sorted(term.variables())})

    for name in [name for name, cell in cells.items() if cell.is_input]:
        now(name)
    for step in program.steps:
        step.condition = step.condition and renamed(step.condition)
        if isinstance(step, scan.Call):
            pins = step.instance.pins
            if any(writes_left[cell] > 1 for cell in scan.writes(step)):
                raise refusal(step, f"'{step.instance.name}' is called twice in a scan; use --style scan")
            pins |= {pin: now(cell.name) for pin, cell in pins.items() if cell.role is Role.BLOCK_INPUT}
            current |= {cell.name: cell for cell in scan.writes(step)}
        elif isinstance(step, scan.Connection):
            cell, step.value = step.target, renamed(step.value)
            if step.condition:
                step.value = Term("SEL", cell.type, (step.condition, now(cell.name).term, step.value))
            writes_left[cell] -= 1
            step.target = current[cell.name] = version(cell, writes_left[cell]) if writes_left[cell] else cell
            step.condition = None
