"""One scan of a program as formulas for z3, cut down to what some cells depend on.

Integers are unbounded ones that wrap where the program's do. A timer is a count of cycles. Dividing by zero, and a MUX
without such an input, give an arbitrary value. Reals may be compared and chosen, but z3's do not round as a PLC's do.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import reduce
from itertools import combinations
from typing import Any

import z3

from ...core.diagnostics import Where, refusal
from ...core.graphs import closure
from ...metamodels import scan
from ...metamodels.st.literals import NANOSECONDS
from ...metamodels.st.terms import COMPARISONS, Term
from ...metamodels.st.types import BOOL, DataType, Family

Formula = Any

_COMPARISONS = {name: getattr(operator, name.lower()) for name in COMPARISONS}
_EXACT = {"ADD": operator.add, "SUB": operator.sub, "MUL": operator.mul}
_BITWISE = {"AND": operator.and_, "OR": operator.or_, "XOR": operator.xor}


def literal(value: Any, kind: DataType) -> Formula:
    return (
        z3.BoolVal(value)
        if kind is BOOL
        else z3.RealVal(Fraction(value))
        if kind.family is Family.REAL
        else z3.IntVal(value)
    )


def _wrapped(value: Formula, kind: DataType, is_near: bool = False) -> Formula:
    """`is_near`: it is out of range by less than the size of the range, which keeps the formula linear."""
    size = 2**kind.bits
    if is_near:
        return z3.If(value > kind.high, value - size, z3.If(value < kind.low, value + size, value))
    return (value - kind.low) % size + kind.low


def _quotient(left: Formula, right: Formula) -> Formula:
    return z3.If(left >= 0, left / right, -(-left / right))


def encoded(term: Term, read: Callable[[str], Formula], where: Where) -> Formula:
    op, kind = term.op, term.type
    if not term.args:
        return read(term.value) if op == "var" else literal(term.value, kind)
    args, source = [encoded(each, read, where) for each in term.args], term.args[0].type
    if kind is BOOL and op in (*_BITWISE, "NOT"):
        return (
            z3.Not(*args)
            if op == "NOT"
            else reduce(z3.Xor, args)
            if op == "XOR"
            else (z3.And if op == "AND" else z3.Or)(args)
        )
    if op in ("SEL", "MUX"):
        choices = reversed(list(enumerate(args[1:])))
        return (
            z3.If(args[0], args[2], args[1])
            if op == "SEL"
            else reduce(
                lambda rest, each: z3.If(args[0] == each[0], each[1], rest), choices, z3.FreshConst(args[1].sort())
            )
        )
    if source is BOOL and op not in ("EQ", "NE"):
        args = [z3.If(each, 1, 0) for each in args]
    if op in _COMPARISONS:
        return _COMPARISONS[op](*args)
    if op in ("MIN", "MAX", "LIMIT"):
        steps = zip(("MAX", "MIN") if op == "LIMIT" else [op] * len(args), args[1:], strict=False)
        value = reduce(
            lambda a, step: z3.If(step[1] < a if step[0] == "MIN" else step[1] > a, step[1], a), steps, args[0]
        )
        return value == 1 if kind is BOOL else value
    if op == "convert" and kind.family is Family.REAL and (source.bits < kind.bits or source == kind):
        return args[0] if source.family is Family.REAL else z3.ToReal(args[0])
    if Family.REAL not in (kind.family, *(each.type.family for each in term.args)):
        found = _whole(term, args)
        if found is not None:
            return found
    raise refusal(
        term.where or where, f"{op if op.isupper() else 'this conversion'} on {source} cannot be part of a proof"
    )


def _whole(term: Term, args: list[Formula]) -> Formula | None:
    op, kind, source, first = term.op, term.type, term.args[0].type, args[0]
    if op == "convert" or op == "bits":
        first = (
            first / 2**term.value
            if op == "bits"
            else _quotient(first, NANOSECONDS["ms"])
            if source.family is Family.DURATION and kind.family is not Family.DURATION
            else first
        )
        if kind is BOOL:
            return first % 2 == 1 if op == "bits" or source.family is Family.BITS else first != 0
        if kind.family is Family.DURATION and source.family is not Family.DURATION:
            return _wrapped(first * NANOSECONDS["ms"], kind) if source.bits > 32 else first * NANOSECONDS["ms"]
        return (
            first if op == "convert" and kind.low <= source.low and source.high <= kind.high else _wrapped(first, kind)
        )
    if op in _EXACT:
        return reduce(lambda left, right: _wrapped(_EXACT[op](left, right), kind, op != "MUL"), args)
    if op in ("NEG", "ABS", "NOT"):
        return _wrapped(
            -first - 1 if op == "NOT" else -first if op == "NEG" else z3.If(first < 0, -first, first), kind, True
        )
    if op in ("DIV", "MOD"):
        quotient = _quotient(first, args[1])
        return _wrapped(quotient, kind, True) if op == "DIV" else z3.If(args[1] == 0, 0, first - quotient * args[1])
    if op in _BITWISE:
        return z3.BV2Int(reduce(_BITWISE[op], (z3.Int2BV(each, kind.bits) for each in args)), kind.signed)
    if op in ("SHL", "SHR") and term.args[1].is_constant and term.args[1].value >= 0:
        factor = 2 ** min(term.args[1].value, kind.bits)
        return _wrapped(first * factor if op == "SHL" else first % 2**kind.bits / factor, kind)
    return None


class System:
    """`state` has a variable for each thing that a scan hands on to the next, and `following` its value after the scan.

    `values` are the wanted cells after the scan. `domain` is what is always true of the state and the inputs.
    """

    def __init__(self, program: scan.ScanProgram, wanted: Iterable[scan.Cell], cycle: int) -> None:
        self.cycle, self._cells = cycle, {cell.name: cell for cell in program.cells}
        self.state: dict[str, Formula] = {}
        self.initial: dict[str, Formula] = {}
        self.inputs: dict[scan.Cell, Formula] = {}
        #: For the count of each timer, the count at which it runs out.
        self.counters: dict[str, Formula] = {}
        #: The one-hot variables of each block.
        self.modes: list[list[str]] = []
        self._now: dict[str, Formula] = {}
        self._domain: list[Formula] = []
        wanted, self._written = list(wanted), {cell for step in program.steps for cell in scan.writes(step)}
        for step in _cone(program, wanted):
            condition = encoded(step.condition, self._read, step) if step.condition else None
            changes = self._call(step.instance) if isinstance(step, scan.Call) else {}
            if isinstance(step, scan.Connection):
                changes = {step.target.name: encoded(step.value, self._read, step)}
            self._now |= {
                name: value if condition is None else z3.If(condition, value, self._read(name))
                for name, value in changes.items()
            }
        self.values = {cell: z3.simplify(self._read(cell.name)) for cell in wanted}
        self.following: dict[str, Formula] = {}
        for name in closure(self._needed(*self.values.values()), self._follow):
            self.following.setdefault(name, self.state[name])
        self.state = {name: self.state[name] for name in self.following}
        self.modes = [[name for name in mode if name in self.state] for mode in self.modes]
        one_hot = [
            z3.Or(z3.Not(self.state[a]), z3.Not(self.state[b])) for mode in self.modes for a, b in combinations(mode, 2)
        ]
        self.domain = z3.And([*one_hot, *(each for each in self._domain if set(self._needed(each)) <= set(self.state))])

    def _needed(self, *formulas: Formula) -> list[str]:
        return [name for name in symbols(*formulas) if name in self.initial]

    def _follow(self, name: str) -> list[str]:
        self.following[name] = z3.simplify(self._now.get(name, self.state[name]))
        return self._needed(self.following[name], *([self.counters[name]] if name in self.counters else []))

    def _kept(self, name: str, initial: Formula) -> Formula:
        if name not in self.state:
            self.state[name], self.initial[name] = z3.Const(name, initial.sort()), initial
        return self._now.get(name, self.state[name])

    def _read(self, name: str) -> Formula:
        cell = self._cells.get(name)
        if name in self._now or cell is None:
            return self._now[name] if name in self._now else self.state[name]
        initial = literal(cell.initial, cell.type)
        if not cell.is_input and cell not in self._written:
            return initial
        is_new = name not in self.state and cell not in self.inputs
        value: Formula = (
            self.inputs.setdefault(cell, z3.Const(name, initial.sort())) if cell.is_input else self._kept(name, initial)
        )
        if is_new and z3.is_int(value):
            self._domain.append(z3.And(cell.type.low <= value, value <= cell.type.high))
        return value

    def _call(self, instance: scan.Instance) -> dict[str, Formula]:
        """What a call changes. It follows `simulation.py` step by step."""
        behaviour, false, changes = instance.behaviour, z3.BoolVal(False), dict[str, Formula]()

        def kept(part: str, initial: Formula = false) -> Formula:
            return self._kept(f"{instance.name} {part}", initial)

        own = {pin: self._read(cell.name) for pin, cell in instance.pins.items()} | {
            each: kept(each) for each in behaviour.triggers
        }

        def value(term: Term | None) -> Formula:
            return z3.BoolVal(True) if term is None else encoded(term, own.__getitem__, instance)

        for timer in behaviour.timers:
            name, limit = f"{instance.name} {timer.name}.count", z3.simplify(value(timer.limit))
            on, over, count = (
                kept(f"{timer.name}.on"),
                kept(f"{timer.name}.over"),
                kept(f"{timer.name}.count", z3.IntVal(0)),
            )
            if name not in self.counters:  # time passes even if the block is not called
                self._domain.append(count >= 0)
                self._now[name] = count = z3.If(z3.And(on, z3.Not(over)), count + 1, 0)
            cycles = z3.simplify((limit + self.cycle - 1) / self.cycle)
            self.counters[name] = (
                z3.If(cycles < self.counters[name], cycles, self.counters[name]) if name in self.counters else cycles
            )
            own[f"{timer.name}.over"] = over = z3.And(on, z3.Or(over, count >= cycles))
            own[f"{timer.name}.elapsed"] = z3.If(over, limit, count * self.cycle)
        names = [f"{instance.name} in {state.name}" for state in behaviour.states]
        self.modes += [] if names in self.modes else [names]
        before = [self._kept(name, z3.BoolVal(place == 0)) for place, name in enumerate(names)]
        self._domain.append(z3.Or([self.state[name] for name in names]))
        ways: list[list[Formula]] = [[] for _ in names]
        for source, state in enumerate(behaviour.states):
            rest = before[source]
            for guard, target in [
                *((value(guard), target) for guard, target in state.exits),
                (z3.BoolVal(True), source),
            ]:
                ways[target].append(z3.And(rest, guard))
                rest = z3.And(rest, z3.Not(guard))
        after = [z3.Or(each) for each in ways]
        changes |= dict(zip(names, after, strict=True))
        for timer in behaviour.timers:
            runs, part = (
                z3.And(z3.Or([after[each] for each in sorted(timer.states)]), value(timer.condition)),
                f"{instance.name} {timer.name}",
            )
            stays = (
                z3.Or([z3.And(before[each], after[each]) for each in sorted(timer.states)]) if timer.restarts else True
            )
            goes_on = z3.And(runs, stays)
            changes |= {f"{part}.on": runs, f"{part}.over": z3.And(goes_on, own[f"{timer.name}.over"])}
            changes[f"{part}.count"] = z3.If(
                z3.And(goes_on, z3.Not(own[f"{timer.name}.over"])), self._now[f"{part}.count"], 0
            )
            own[f"{timer.name}.over"], own[f"{timer.name}.elapsed"] = (
                changes[f"{part}.over"],
                z3.If(goes_on, own[f"{timer.name}.elapsed"], 0),
            )
        entry, outputs = dict(own), dict[str, list[tuple[Formula, Formula]]]()
        for reached, state in zip(after, behaviour.states, strict=True):
            own |= entry
            for pin, setting in state.settings:
                own[pin] = value(setting)
                outputs.setdefault(pin, []).append((reached, own[pin]))
        changes |= {instance.pins[pin].name: _one_of(cases) for pin, cases in outputs.items()}
        return changes | {f"{instance.name} {memory}": entry[pin] for memory, pin in behaviour.triggers.items()}


def _one_of(cases: list[tuple[Formula, Formula]]) -> Formula:
    if z3.is_bool(cases[0][1]):
        return z3.Or([z3.And(case) for case in cases])
    return reduce(lambda rest, case: z3.If(case[0], case[1], rest), cases[1:], cases[0][1])


def _cone(program: scan.ScanProgram, wanted: list[scan.Cell]) -> list[scan.Step]:
    writers: dict[str, list[scan.Step]] = {}
    for step in program.steps:
        for cell in scan.writes(step):
            writers.setdefault(cell.name, []).append(step)
    first = [step for cell in wanted for step in writers.get(cell.name, ())]
    needed = set(closure(first, lambda step: (each for name in scan.reads(step) for each in writers.get(name, ()))))
    return [step for step in program.steps if step in needed]


def symbols(*formulas: Formula) -> Mapping[str, Formula]:
    found, seen, pending = {}, set(), list(formulas)
    while pending:
        formula = pending.pop()
        if formula.get_id() not in seen:
            seen.add(formula.get_id())
            pending += formula.children()
            if z3.is_const(formula) and formula.decl().kind() == z3.Z3_OP_UNINTERPRETED:
                found[formula.decl().name()] = formula
    return found
