"""Searching for inputs under which no outputs satisfy a set of requirements.

A state of the search is all that the outputs could have led to so far: each a situation of past values and open
obligations. Inputs that leave no situation are a conflict. Requirements that share no output are searched apart.

If the first inputs have their initial values, so have the first outputs, where the requirements allow it. Otherwise a
dryer that is on from the very first cycle would escape every requirement about its being switched on.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import product
from math import nextafter, prod
from typing import Any, NamedTuple

from ...core.diagnostics import Report, refusal
from ...core.graphs import closure
from ...core.verdicts import Finding, Verdict
from ...metamodels.edtl import Direction
from ...metamodels.edtl.meaning import Meaning, Signal
from ...metamodels.edtl.phases import WAIT, Pattern
from ...metamodels.edtl.signals import FINAL, START, TRIGGER, history_of, memories, signals, thresholds, timer_of
from ...metamodels.st.evaluation import evaluator
from ...metamodels.st.literals import single_precision
from ...metamodels.st.terms import COMPARISONS, Term
from ...metamodels.st.types import BOOL, DataType, Family, default_value, widens
from ..scenarios import text_of

NAME = "consistency"
#: Without --bound: how many moves of a situation one search may try.
MOST_MOVES = 300_000
#: Without --bound: timers of more cycles than this are taken not to run out, which bounds what is claimed.
HORIZON = 5000
MOST_VALUATIONS = 2**14

#: The number of a requirement, a phase, and the ages of the trigger and of the final event.
Obligation = tuple[int, str, int, int]
Situation = tuple[tuple[Any, ...], frozenset[Obligation]]
Inputs = dict[str, Any]


def _names(terms: Iterable[Term]) -> list[str]:
    return list(dict.fromkeys(history_of(each)[0] for each in signals(terms) if not timer_of(each)))


def _initial(signal: Signal) -> Any:
    return default_value(signal.type) if signal.initial is None else signal.initial


def _samples(name: str, kind: DataType, terms: list[Term]) -> tuple[list[Any], bool]:
    """Values to try, and whether they stand for all: they do if the variable is only compared with constants."""
    if kind is BOOL:
        return [False, True], True

    def is_own(term: Term) -> bool:
        is_widened = term.op == "convert" and widens(term.args[0].type, term.type)
        return is_own(term.args[0]) if is_widened else term.op == "var" and history_of(term.value)[0] == name

    parts = [part for term in terms for part in term.parts()]
    uses = [part for part in parts if any(map(is_own, part.args)) and not is_own(part)]
    compared = [use for use in uses if use.op in COMPARISONS and any(a.is_constant for a in use.args)]
    points = {0, *(each.value for use in compared for each in use.args if each.is_constant)}
    if kind.family is Family.REAL:
        fit = single_precision if kind.bits == 32 else float
        near = {
            fit(each)
            for point in points
            for each in (point, point * (1 + 2**-23), point * (1 - 2**-23), point - 1, point + 1)
        }
        values = sorted(
            near | ({nextafter(p, way) for p in points for way in (-1e308, 1e308)} if kind.bits == 64 else set())
        )
    else:
        values = sorted({min(max(int(point) + step, kind.low), kind.high) for point in points for step in (-1, 0, 1)})
    if len(uses) > len(compared):
        return values, False
    return list(
        {tuple((each > point) - (each < point) for point in sorted(points)): each for each in values}.values()
    ), True


class Outcome(NamedTuple):
    conflict: list[Inputs] | None
    #: Up to how many cycles all inputs were tried; None if that is for ever.
    bound: int | None


class _Search:
    def __init__(self, meaning: Meaning, patterns: Sequence[Pattern], inputs: set[str], horizon: int) -> None:
        terms = [*(term for each in patterns for term in each.terms()), *meaning.assumptions.values()]
        samples = {name: _samples(name, meaning.variables[name].type, terms) for name in _names(terms)}
        self.inexact = [name for name, (_, is_exact) in samples.items() if not is_exact]
        self.is_too_wide = prod(len(values) for values, _ in samples.values()) > MOST_VALUATIONS
        sides = [
            {n: v for n, (v, _) in samples.items() if (n in inputs) == side and not self.is_too_wide}
            for side in (True, False)
        ]
        self.inputs, self.outputs = (
            [dict(zip(side, each, strict=True)) for each in product(*side.values())] for side in sides
        )
        self.initial = {name: _initial(meaning.variables[name]) for name in samples}
        self.memories = memories(terms)
        self.start_timers = sorted({1, *thresholds(terms, START)})
        self.assumptions = list(map(evaluator, meaning.assumptions.values()))
        self.triggers = [evaluator(each.trigger) for each in patterns]
        self.rules = [
            {phase: [(evaluator(r.condition), r) for r in rules] for phase, rules in each.phases.items()}
            for each in patterns
        ]
        self.ages = [[thresholds(each.terms(), point) for point in (TRIGGER, FINAL)] for each in patterns]
        self.longest = max((n for ages in self.ages for each in (*ages, self.start_timers) for n in each), default=0)
        timers = {
            name: timer[1] for name in signals(terms) if (timer := timer_of(name)) and timer[1] >= max(horizon, 2)
        }
        self.far, self.nearest_far = dict.fromkeys(timers, False), min(timers.values(), default=None)
        self.start_timers = [n for n in self.start_timers if n < max(horizon, 2)]
        self.ages = [[[n for n in each if n < max(horizon, 2)] for each in ages] for ages in self.ages]
        self.first = frozenset(
            [(tuple(default_value(past.type) for past, _ in self.memories), frozenset[Obligation]())]
        )
        self.horizon = horizon
        self.moves, self._moved = 0, cache(self._move)

    def _move(self, situation: Situation, age: int, letter: int) -> list[Situation] | None:
        """Under all outputs. None if the inputs break an assumption."""
        known = {past.value: value for (past, _), value in zip(self.memories, situation[0], strict=True)} | self.inputs[
            letter
        ]
        known |= self.far | {f"@{START}.{n}": age >= n for n in self.start_timers}
        if not all(holds(known) for holds in self.assumptions):
            return None
        self.moves += len(self.outputs) * (1 + len(situation[1]) // 8)
        is_at_rest = age == 0 and self.inputs[letter].items() <= self.initial.items()
        if is_at_rest and (found := self._step(self.initial | known, situation[1])):
            return [found]
        return [found for outputs in self.outputs if (found := self._step(known | outputs, situation[1]))]

    def _step(self, values: dict[str, Any], before: frozenset[Obligation]) -> Situation | None:
        after = set()
        for number, phase, age, final_age in (
            *before,
            *((n, WAIT, 0, 0) for n, holds in enumerate(self.triggers) if holds(values)),
        ):
            limits, final_limits = self.ages[number]
            values |= {f"@{TRIGGER}.{n}": age >= n for n in limits} | {
                f"@{FINAL}.{n}": final_age >= n for n in final_limits
            }
            rule = next(rule for fits, rule in self.rules[number][phase] if fits(values))
            if rule.fault:
                return None
            if rule.phase:
                final_age = 0 if rule.phase == WAIT else min(final_age + 1, max(final_limits, default=0))
                after.add((number, rule.phase, min(age + 1, max(limits, default=0)), final_age))
        return tuple(values[now.value] for _, now in self.memories), frozenset(after)

    def following(self, state: frozenset[Situation], cycle: int, letter: int) -> frozenset[Situation] | None:
        """A situation with all the obligations of another, and more, is of no use to the outputs."""
        age, found = min(cycle, self.start_timers[-1]), set[Situation]()
        for situation in state:
            moved = self._moved(situation, age, letter)
            if moved is None:
                return None
            found.update(moved)
        self.moves += 1 + len(found) ** 2 // 4
        return frozenset(a for a in found if not any(a[0] == b[0] and b[1] < a[1] for b in found))

    def run(self, bound: int | None, most: int = MOST_MOVES) -> Outcome:
        if self.is_too_wide:
            return Outcome(None, 0)
        level: list[tuple[frozenset[Situation], Any]] = [(self.first, None)]
        seen, cycle, early = set[object](), 0, list[tuple[frozenset[Situation], Any, int]]()
        while level and cycle != bound:
            following = []
            for (state, path), letter in product(level, range(len(self.inputs))):
                if self.moves > most:
                    return Outcome(self._holding(early, most), cycle)
                reached = self.following(state, cycle, letter)
                if reached is not None and not reached:
                    return Outcome(self._inputs_of((letter, path)), cycle)
                if reached and (key := (reached, min(cycle + 1, self.start_timers[-1]))) not in seen:
                    seen.add(key)
                    following.append((reached, (letter, path)))
                    early += [(reached, (letter, path), cycle + 1)] if cycle < 3 else []
            level, cycle = following, cycle + 1
        return Outcome(None, cycle if level else bound if bound and self.far else self.nearest_far)

    def _holding(self, starts: list[tuple[frozenset[Situation], Any, int]], most: int) -> list[Inputs] | None:
        """Past the bound, try only holding the inputs still for as long as the timers run."""
        self.moves = 0
        for state, path, first in starts:
            reached: frozenset[Situation] | None = state
            for cycle in range(first, min(first + 2 * self.longest + 5, self.horizon)):
                if not reached or self.moves > most:
                    break
                reached, path = self.following(reached, cycle, path[0]), (path[0], path)
            if reached is not None and not reached:
                return self._inputs_of(path)
        return None

    def _inputs_of(self, path: Any) -> list[Inputs]:
        rows = []
        while path:
            rows.append(self.inputs[path[0]])
            path = path[1]
        return rows[::-1]


def _groups(patterns: list[Pattern], inputs: set[str]) -> Iterator[list[Pattern]]:
    outputs = [set(_names(each.terms())) - inputs for each in patterns]
    left = list(range(len(patterns)))
    while left:
        group = sorted(closure(left[:1], lambda n: (other for other, own in enumerate(outputs) if own & outputs[n])))
        left = [each for each in left if each not in group]
        yield [patterns[each] for each in group]


def check(meaning: Meaning, named_inputs: Sequence[str], bound: int | None, report: Report) -> Finding:
    variables = meaning.variables.values()
    if variables and not named_inputs and not any(each.direction for each in variables):
        raise refusal(
            meaning.patterns[0].requirement, "say which variables are inputs, with --input or in an .edtl file"
        )
    for name in (name for name in named_inputs if name.upper() not in map(str.upper, meaning.declared)):
        raise refusal(None, f"--input: the requirements have no variable '{name}'")
    inputs = {
        each.name
        for each in variables
        if each.direction is Direction.INPUT or each.name.upper() in map(str.upper, named_inputs)
    }
    for assumption in (each for each, term in meaning.assumptions.items() if not set(_names([term])) <= inputs):
        raise refusal(assumption, "an assumption is about inputs only")
    limits, doubts = list[int](), list[str]()
    for group in _groups(meaning.patterns, inputs):
        report.progress(f"searching {', '.join(each.requirement.name for each in group)}")
        search = _Search(meaning, group, inputs, bound or HORIZON)
        conflict, reached = search.run(bound, MOST_MOVES * (5 if bound else 1))
        if conflict and set(search.inexact) <= inputs:
            return _minimal(meaning, group, inputs, conflict)
        limits += [] if reached is None else [reached]
        doubts += [
            f"only some values of '{name}' were tried, as it is not just compared with constants"
            for name in search.inexact
        ]
        doubts += [f"the variables have more than {MOST_VALUATIONS} combinations of values"] * search.is_too_wide
        doubts += (
            [f"the longest timer has {search.longest} cycles"]
            if reached is not None and search.longest >= reached
            else []
        )
    if not limits and not doubts:
        return Finding(NAME, Verdict.HOLDS, "no conflict in runs of any length")
    span = f"within {min(limits)} cycles (--bound)" if limits else "in runs of any length"
    return Finding(
        NAME,
        Verdict.UNKNOWN,
        "; ".join([f"no conflict was found {span}", *doubts]),
        facts={"bound": min(limits)} if limits else {},
    )


def _minimal(meaning: Meaning, group: list[Pattern], inputs: set[str], conflict: list[Inputs]) -> Finding:
    """Leave out each requirement without which the same inputs, or any that are quickly found, still conflict."""
    for each in list(group):
        rest = [other for other in group if other is not each]
        search = _Search(meaning, rest, inputs, len(conflict) + 1)
        search.inputs = [{name: row[name] for name in search.inputs[0]} for row in conflict]
        state: frozenset[Situation] | None = search.first
        for cycle in range(len(conflict)):
            state = state and search.following(state, cycle, cycle)
        found = (
            search.inputs
            if state is not None and not state
            else _Search(meaning, rest, inputs, HORIZON).run(None, MOST_MOVES // 10).conflict
        )
        group, conflict = (rest, found) if found else (group, conflict)
    names = [each.requirement.name for each in group]
    detail = f"under these inputs no outputs that start at rest satisfy {', '.join(names)}"
    detail += f"; the bound is {len(conflict)} cycles"
    rows = [
        [
            str(n * meaning.cycle / 10**6).removesuffix(".0"),
            *(text_of(v, meaning.variables[name].type) for name, v in row.items()),
        ]
        for n, row in enumerate(conflict)
    ]
    lines = [",".join(each) for each in (["time", *conflict[0]], *rows)]
    return Finding(
        NAME, Verdict.VIOLATED, detail, counterexample=lines, facts={"conflict": names, "bound": len(conflict)}
    )
