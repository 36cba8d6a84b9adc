"""Checking requirements on a log, in time that is linear in its length.

All obligations of a requirement move together, as arrays: each jumps to the next cycle in which its phase has a rule
other than staying, or to the next age at which one of its timers runs out.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, reduce
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np

from ...metamodels.edtl.phases import WAIT, Pattern, Rule
from ...metamodels.edtl.signals import FINAL, TRIGGER, at_age, history_of, thresholds, timer_of
from ...metamodels.lts import Array
from ...metamodels.st.evaluation import evaluator
from ...metamodels.st.terms import Term
from ...metamodels.st.types import BOOL, WHOLE, widens
from .logs import Log, array_type

_LOGIC: dict[str, Any] = {"AND": np.logical_and, "OR": np.logical_or, "XOR": np.logical_xor}
_COMPARISONS: dict[str, Any] = {
    "EQ": np.equal,
    "NE": np.not_equal,
    "LT": np.less,
    "LE": np.less_equal,
    "GT": np.greater,
    "GE": np.greater_equal,
}


class Violation(NamedTuple):
    """They are ordered by when they are known."""

    cycle: int
    trigger: int
    attribute: str


class Result(NamedTuple):
    triggered: int
    violation: Violation | None
    #: The trigger of the oldest obligation that is open at the end.
    pending: int | None


def evaluation(log: Log) -> Callable[[Term], Array]:
    """The value of a term in every cycle. What arrays cannot do exactly is left to the one reference evaluator."""

    @cache
    def values(term: Term) -> Array:
        op, args = term.op, term.args
        if term.is_constant:
            return np.broadcast_to(np.array(term.value, array_type(term.type)), log.cycles)
        if op == "var":
            timer, found = timer_of(term.value), np.zeros(log.cycles, array_type(term.type))
            if timer:
                found[timer[1] :] = True
                return found
            name, ago = history_of(term.value)
            found[ago:] = log.values[name][: max(log.cycles - ago, 0)]
            return found
        if not any(part.where for part in term.parts() if part.op != "convert"):  # nothing can fail
            if term.type is BOOL and op in (*_LOGIC, "NOT"):
                return np.logical_not(values(args[0])) if op == "NOT" else reduce(_LOGIC[op], map(values, args))
            if op in _COMPARISONS:
                return _COMPARISONS[op](*map(values, args))  # type: ignore[no-any-return]
            if op == "convert" and args[0].type.family in WHOLE and widens(args[0].type, term.type):
                return values(args[0]).astype(array_type(term.type))
        return one_by_one(term)

    def one_by_one(term: Term) -> Array:
        columns = {part.value: values(part) for part in term.parts() if part.op == "var"}
        changes = reduce(
            np.logical_or, (each[1:] != each[:-1] for each in columns.values()), np.zeros(log.cycles - 1, bool)
        )
        starts, compute = np.flatnonzero(np.concatenate([[True], changes])), evaluator(term)
        rows = zip(starts, *(each[starts].tolist() for each in columns.values()), strict=True)
        found = np.array([compute(dict(zip(columns, row[1:], strict=True))) for row in rows], array_type(term.type))
        return np.repeat(found, np.diff(starts, append=log.cycles))

    return values


def check(pattern: Pattern, log: Log, values: Callable[[Term], Array]) -> Result:
    triggers = np.flatnonzero(values(pattern.trigger)).astype(np.int32)
    # A column for each obligation: its trigger's cycle, its final event's, and the cycle that it has come to.
    waiting: dict[str, list[Array]] = {phase: [] for phase in pattern.phases} | {WAIT: [np.stack([triggers] * 3)]}
    violations, pending = list[Violation](), list[int]()
    for phase, rules in pattern.phases.items():
        open_ones = np.concatenate(waiting[phase], axis=1) if waiting[phase] else np.zeros((3, 0), np.int32)
        spans = [
            pairwise([0, *thresholds((rule.condition for rule in rules), point), None]) for point in (TRIGGER, FINAL)
        ]
        for (age, next_age), (final_age, next_final_age) in product(*spans):
            if not open_ones.size:
                break
            now = [
                rule._replace(condition=at_age(at_age(rule.condition, TRIGGER, age or 0), FINAL, final_age or 0))
                for rule in rules
            ]
            chosen = _chosen(now, values)
            end = np.full(open_ones.shape[1], log.cycles, np.int32)
            for row, limit in enumerate((next_age, next_final_age)):
                end = end if limit is None else np.minimum(end, open_ones[row] + min(limit, log.cycles))
            acts = np.array([rule.phase != phase for rule in now])[chosen]
            places = np.append(np.flatnonzero(acts).astype(np.int32), np.int32(log.cycles))
            found = places[np.searchsorted(places, open_ones[2])]
            open_ones[2] = np.maximum(open_ones[2], np.minimum(found, end))
            outcome = np.where(found < end, chosen.take(found, mode="clip"), len(now))
            for number, rule in enumerate(now):
                if (rule.fault or rule.phase not in (None, phase)) and (moved := open_ones[:, outcome == number]).size:
                    if rule.fault:
                        first = moved[2].min()
                        violations.append(Violation(int(first), int(moved[0, moved[2] == first].min()), rule.fault))
                    else:
                        waiting[rule.phase or phase].append(
                            np.stack([moved[0], moved[2 if phase == WAIT else 1], moved[2] + 1])
                        )
            open_ones = open_ones[:, outcome == len(now)]
        pending += [int(open_ones[0].min())] if open_ones.size else []
    return Result(len(triggers), min(violations, default=None), min(pending, default=None))


def _chosen(rules: list[Rule], values: Callable[[Term], Array]) -> Array:
    """In each cycle, the number of the first rule that fits."""
    is_open = np.logical_not(values(rules[0].condition))
    chosen: Array = is_open.astype(np.uint8)
    for rule in rules[1:-1]:
        is_open &= ~values(rule.condition)
        chosen += is_open
    return chosen
