"""Whether a scan can ever make a formula true. Bounded search finds a run; induction or Spacer shows there is none.

The search leaps: after a scan that changed nothing but the counts of timers, it may skip any number of scans with the
same inputs, up to where a timer runs out.
"""

from __future__ import annotations

import time
from itertools import combinations, count, product
from typing import Any, NamedTuple

import z3

from ...metamodels import scan
from .symbolic import Formula, System, symbols


class OutOfTime(Exception):
    pass


class Scan(NamedTuple):
    cycle: int
    inputs: dict[scan.Cell, Any]


class _Unrolling:
    def __init__(self, prover: Prover, leaps: bool) -> None:
        self.prover, self.leaps, self.solver = prover, leaps, z3.Solver()
        self.frames: list[list[tuple[Formula, Formula]]] = []
        self.skipped: list[Formula] = []
        self._next = self._copy(prover.system.state.values(), 0)

    @staticmethod
    def _copy(variables: Any, step: int) -> list[tuple[Formula, Formula]]:
        return [(each, z3.Const(f"{each.decl().name()}'{step}", each.sort())) for each in variables]

    def at(self, formula: Formula, step: int = -1) -> Formula:
        return z3.substitute(formula, *self.frames[step])

    def extend(self) -> None:
        prover, step = self.prover, len(self.frames)
        self.frames.append(self._next + self._copy(prover.free, step))
        self._next = self._copy(prover.system.state.values(), step + 1)
        self.skipped.append(z3.Int(f"skipped'{step}") if self.leaps else z3.IntVal(0))
        primes = [(prime, new) for prime, (_, new) in zip(prover.primes, self._next, strict=True)]
        relation = prover.leaping if self.leaps else prover.plain
        self.solver.add(z3.substitute(relation, *self.frames[-1], *primes, (prover.skipped, self.skipped[-1])))


class Prover:
    def __init__(self, system: System, bad: Formula, allowed: Formula, seconds: float) -> None:
        """Only runs in which `allowed` is true at every scan count."""
        self.system, self.bad, self._deadline = system, bad, time.monotonic() + seconds
        state, self._given = system.state, z3.And(system.domain, allowed)
        found = symbols(
            bad, self._given, *system.following.values(), *(system.counters.get(name, bad) for name in state)
        )
        self.free = [found[name] for name in sorted(found) if name not in state]
        self.primes, self.skipped = (
            [z3.Const(f"{name}'", each.sort()) for name, each in state.items()],
            z3.Int("skipped'"),
        )
        self.start = z3.And([state[name] == system.initial[name] for name in state])
        pairs = list(zip(state, self.primes, strict=True))
        self.plain = z3.And(self._given, *(prime == system.following[name] for name, prime in pairs))
        moves, still = [], []
        for name, prime in pairs:
            after, is_counter = system.following[name], name in system.counters
            counts = (
                z3.And(after == state[name] + 1, after + self.skipped < system.counters[name]) if is_counter else False
            )
            still.append(z3.Or(after == state[name], counts))
            moves.append(prime == (z3.If(after == state[name], after, after + self.skipped) if is_counter else after))
        self.leaping = z3.And(self._given, *moves, self.skipped >= 0, z3.Or(self.skipped == 0, z3.And(still)))
        self.depth = 0

    def _left(self, most: float = 1e6) -> int:
        seconds = self._deadline - time.monotonic()
        if seconds <= 0:
            raise OutOfTime
        return int(min(seconds, most) * 1000) + 1

    def _is_possible(self, solver: Any, *formulas: Formula) -> bool:
        solver.set(timeout=self._left())
        answer = solver.check(*formulas)
        if answer == z3.unknown:
            raise OutOfTime
        return bool(answer == z3.sat)

    def can_begin(self) -> bool:
        return bool(z3.Solver().check(self.start, self._given) != z3.unsat)

    def run(self) -> list[Scan] | None:
        """The scans of a run that ends badly, or None if there is none. `depth` tells how far the search came."""
        search, induction, may_try_spacer = _Unrolling(self, True), _Unrolling(self, False), True
        invariant = z3.BoolVal(True)
        for self.depth in count():
            search.extend()
            search.solver.add(search.at(self.start) if not self.depth else True)
            if self._is_possible(search.solver, search.at(self.bad)):
                return self._scans(search)
            search.solver.add(z3.Not(search.at(self.bad)))
            induction.extend()
            if self.depth == 3:
                invariant = self._invariant()
                induction.solver.add([induction.at(invariant, step) for step in range(self.depth)])
            induction.solver.add(induction.at(invariant))
            if self.depth < 32 and not self._is_possible(induction.solver, induction.at(self.bad)):
                return None
            induction.solver.add(z3.Not(induction.at(self.bad)))
            if may_try_spacer and self.depth >= 16 and self.depth.bit_count() == 1:
                answer = self._spacer(invariant, self.depth / 4)
                if answer == z3.unsat:
                    return None
                may_try_spacer = answer != z3.sat
        raise AssertionError

    def _invariant(self) -> Formula:
        """Of many guesses, all that hold at the start and are kept by a scan together (Houdini).

        They tie timers that run side by side to each other, which induction could only find by counting them down.
        """
        system = self.system
        state, counters = system.state, [name for name in system.counters if name in system.state]
        flags = [each for each in state.values() if z3.is_bool(each)]
        guesses = [
            z3.Or(a, b)
            for pair in combinations(flags[:60], 2)
            for a, b in product(*((each, z3.Not(each)) for each in pair))
        ]
        for first, second in combinations(counters[:12], 2):
            both = [z3.Not(state[f"{name[:-6]}.on"]) for name in (first, second) if f"{name[:-6]}.on" in state]
            both += [state[f"{name[:-6]}.over"] for name in (first, second) if f"{name[:-6]}.over" in state]
            for gap, sign in product(range(-3, 4), (1, -1)):
                guesses.append(z3.Or(*both, sign * (state[first] - state[second]) <= gap))
        for name, other in product(counters[:12], repeat=2):
            limit, over = system.counters[other], state.get(f"{other[:-6]}.over")
            if z3.is_int_value(limit) and over is not None and (on := state.get(f"{name[:-6]}.on")) is not None:
                done = state.get(f"{name[:-6]}.over", False)
                guesses += [z3.Or(z3.Not(over), z3.Not(on), done, state[name] >= limit + gap) for gap in range(-3, 4)]
                guesses += [state[name] < limit] if name == other else []
        guesses += [
            z3.Or(each, state[name] <= most)
            for name in counters[:12]
            for flag in flags[:60]
            for each in (flag, z3.Not(flag))
            for most in (0, 1)
        ]
        solver = z3.Solver()
        solver.add(self.start)
        solver.check()
        guesses = [each for each in guesses if z3.is_true(solver.model().eval(each, True))]
        solver = z3.Solver()
        solver.add(self.plain, z3.Not(self.bad))
        priming = list(zip(state.values(), self.primes, strict=True))
        kept = list(zip(guesses, z3.substitute(z3.And(*guesses, True, True), *priming).children(), strict=False))
        while self._is_possible(solver, z3.And([each for each, _ in kept]), z3.Not(z3.And([each for _, each in kept]))):
            model = solver.model()
            kept = [each for each in kept if z3.is_true(model.eval(each[1], True))]
        return z3.And([each for each, _ in kept])

    def _spacer(self, invariant: Formula, seconds: float) -> Any:
        """`unsat` if nothing bad is reachable."""
        state = list(self.system.state.values())
        reached, engine = z3.Function("reached", *(each.sort() for each in state), z3.BoolSort()), z3.Fixedpoint()
        failed = z3.Function("failed", z3.BoolSort())
        engine.set(engine="spacer", timeout=self._left(seconds))
        engine.set("spacer.global", True)
        engine.register_relation(reached, failed)
        engine.declare_var(*state, *self.primes, *self.free)
        engine.rule(reached(*state), self.start)
        engine.rule(reached(*self.primes), [reached(*state), invariant, self.plain])
        engine.rule(failed(), [reached(*state), invariant, self._given, self.bad])
        try:
            return engine.query(failed())
        except z3.Z3Exception:  # it was stopped, or the formulas are not of its kind
            return z3.unknown

    def _scans(self, search: _Unrolling) -> list[Scan]:
        """With few skipped cycles."""
        solver = search.solver
        solver.add(search.at(self.bad), search.skipped[-1] == 0)
        total, most = z3.Sum(search.skipped), 0
        while not self._is_possible(solver, total <= most):
            most = 4 * most + 1
        model, scans, cycle = solver.model(), [], 0
        for step, skipped in enumerate(search.skipped):
            values = {
                cell: _python(model.eval(search.at(each, step), True)) for cell, each in self.system.inputs.items()
            }
            scans.append(Scan(cycle, values))
            cycle += 1 + model.eval(skipped, True).as_long()
        return scans


def _python(value: Formula) -> Any:
    return (
        z3.is_true(value) if z3.is_bool(value) else value.as_long() if z3.is_int(value) else float(value.as_fraction())
    )
