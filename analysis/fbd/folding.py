"""Fewer steps that do the same: constants stand at their pins, and logic gates become one expression."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

from ...metamodels import scan
from ...metamodels.scan import Role
from ...metamodels.st.rewriting import replaced
from ...metamodels.st.terms import COMPARISONS, Term, constant

_GATES = ("var", "const", "AND", "OR", "XOR", "NOT", *COMPARISONS)
# A longer expression is no easier to read than two.
_MOST_PARTS = 24


def _replace_in(step: scan.Step, values: Mapping[str, Term]) -> None:
    step.condition = step.condition and replaced(step.condition, values)
    if step.condition and step.condition.is_constant and step.condition.value:
        step.condition = None
    if isinstance(step, scan.Connection):
        step.value = replaced(step.value, values)


def fold_constants(steps: list[scan.Step], cells: Mapping[str, scan.Cell]) -> list[scan.Step]:
    """A cell that only ever gets one constant, before anything reads it, has that as its initial value."""
    writers = Counter(cell for step in steps for cell in scan.writes(step))
    known = {name: constant(c.initial, c.type) for name, c in cells.items() if not writers[c] and not c.is_input}
    kept: list[scan.Step] = []
    read: set[str] = set()
    for step in steps:
        _replace_in(step, known)
        read.update(scan.reads(step))
        if isinstance(step, scan.Connection) and step.value.is_constant and step.condition is None:
            cell = step.target
            if writers[cell] == 1 and cell.name not in read and not (cell.is_input or cell.is_shown):
                cell.initial, known[cell.name] = step.value.value, step.value
                continue
        kept.append(step)
    return kept


def fold_logic(steps: list[scan.Step]) -> list[scan.Step]:
    """A gate with one reader moves into it, unless what the gate reads is written in between."""
    writers = Counter(cell for step in steps for cell in scan.writes(step))
    readers = Counter(name for step in steps for name in scan.reads(step))
    waiting: dict[str, tuple[int, scan.Connection]] = {}
    written_at: dict[str, int] = {}
    folded: set[scan.Step] = set()
    for place, step in enumerate(steps):
        values = {}
        for name in scan.reads(step) if isinstance(step, scan.Connection) else ():
            since, gate = waiting.get(name, (0, None))
            if gate and all(written_at.get(each, -1) < since for each in gate.value.variables()):
                values[name] = gate.value
                folded.add(gate)
        _replace_in(step, values)
        written_at |= dict.fromkeys((cell.name for cell in scan.writes(step)), place)
        if isinstance(step, scan.Connection) and step.condition is None and step.target.role is Role.TEMPORARY:
            parts, cell = list(step.value.parts()), step.target
            is_small = len(parts) <= _MOST_PARTS and all(part.op in _GATES for part in parts)
            if is_small and readers[cell.name] == 1 and writers[cell] == 1:
                waiting[cell.name] = place, step
    return [step for step in steps if step not in folded]
