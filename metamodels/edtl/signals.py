"""Checking EDTL's expressions, which leaves plain terms over signals.

A signal is a variable `X`; its value some cycles ago, `X@2`; or `@start.5`, `@trigger.5`, `@final.5`, which say that at
least so many cycles have passed since the log began, since the obligation's trigger, and since its final event.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from ...core.diagnostics import refusal
from .. import edtl, st
from ..st.checker import Checker
from ..st.evaluation import evaluator, is_closed
from ..st.rewriting import TRUE, conjunction, negation, replaced, variable
from ..st.terms import INVALID, Scope, Term
from ..st.types import BOOL, WHOLE, DataType, Family
from ..tables.behaviour import FAMILIES

START, TRIGGER, FINAL = "start", "trigger", "final"
MAX_PARTS = 50_000
MAX_MACRO_DEPTH = 16

_TIMER = "timer"
_EDGES = {"RE": (False, True), "FE": (True, False), "HIGH": (True, True), "LOW": (False, False), "TILDE": (True, True)}
_CHANGES = {"CHANGES": "NE", "INCREASES": "LT", "DECREASES": "GT"}


def passed(point: str, cycles: int) -> Term:
    return variable(f"@{point}.{cycles}")


def timer_of(signal: str) -> tuple[str, int] | None:
    point, _, cycles = signal[1:].partition(".")
    return (point, int(cycles)) if signal.startswith("@") else None


def history_of(signal: str) -> tuple[str, int]:
    """Of a signal that is no timer: its variable, and how many cycles ago."""
    name, _, ago = signal.partition("@")
    return name, int(ago or 0)


def signals(terms: Iterable[Term]) -> dict[str, DataType]:
    return {part.value: part.type for term in terms for part in term.parts() if part.op == "var"}


def thresholds(terms: Iterable[Term], point: str) -> list[int]:
    return sorted({timer[1] for name in signals(terms) if (timer := timer_of(name)) and timer[0] == point})


def memories(terms: Iterable[Term]) -> list[tuple[Term, Term]]:
    """Each past value that is needed with what it becomes at the end of a cycle, in an order to assign them in."""
    pasts = [(*history_of(name), kind) for name, kind in signals(terms).items() if not timer_of(name)]
    needed = {(name, ago): kind for name, most, kind in pasts for ago in range(1, most + 1)}
    return [
        (variable(f"{name}@{ago}", kind), variable(f"{name}@{ago - 1}" if ago > 1 else name, kind))
        for (name, ago), kind in sorted(needed.items(), key=lambda each: (each[0][0], -each[0][1]))
    ]


def at_age(term: Term, point: str, age: int) -> Term:
    """With the timers of one point decided."""
    return replaced(
        term, {passed(point, n).value: TRUE if age >= n else negation(TRUE) for n in thresholds([term], point)}
    )


def timed_from(term: Term, point: str) -> Term:
    """Give `passed` its timer point, which depends on the attribute."""
    return replaced(
        term, {passed(_TIMER, n).value: passed(point, n) if n else TRUE for n in thresholds([term], _TIMER)}
    )


def _before(term: Term) -> Term:
    """A term's value in the previous cycle, with the same timer point."""
    earlier = {}
    for name, kind in signals([term]).items():
        timer = timer_of(name)
        earlier[name] = (
            passed(timer[0], timer[1] + 1)
            if timer
            else variable(f"{history_of(name)[0]}@{history_of(name)[1] + 1}", kind)
        )
    return replaced(term, earlier)


class SignalChecker(Checker):
    def __init__(self, scope: Scope, macros: Mapping[str, edtl.Definition], cycle: int) -> None:
        super().__init__(scope, strict=False)
        self.macros, self.cycle = macros, cycle
        self.uses_time = False
        self._arguments: list[dict[str, Term]] = []

    def term(self, expression: st.Expression, hint: DataType | None = None) -> Term:
        name = dotted(expression)
        if name and "." in name and (symbol := self.scope.symbol(name)):
            return symbol.term
        term = super().term(expression, hint)
        if term.type.family not in (*FAMILIES, Family.OPEN):
            return self.fail(expression, f"values of the type {term.type} are not supported")
        return term

    def _name(self, expression: st.Name, hint: DataType | None) -> Term:
        name = expression.name.upper()
        if self._arguments and name in self._arguments[-1]:
            return self._arguments[-1][name]
        if name in self.macros:
            return self._expanded(self.macros[name], [], expression)
        if name.startswith("_") and name.strip("_") and not self.scope.symbol(name):
            return self._temporal("LOW", st.Name(name=expression.name[1:], position=expression.location))
        return super()._name(expression, hint)

    def _call(self, call: st.Call, hint: DataType | None) -> Term:
        name, values = call.function.upper(), [argument.value for argument in call.arguments]
        if name in self.macros:
            return self._expanded(self.macros[name], [self.term(each) for each in values], call)
        if name not in (*_EDGES, *_CHANGES, "PASSED", "TAU", "_"):
            return super()._call(call, hint)
        if len(values) != 1:
            return self.fail(call, f"{call.function} takes one operand")
        return (
            self._passed(values[0])
            if name in ("PASSED", "TAU")
            else self._temporal(name.replace("_", "LOW"), values[0])
        )

    def _expanded(self, macro: edtl.Definition, values: list[Term], where: st.Expression) -> Term:
        if len(values) != len(macro.parameters):
            return self.fail(where, f"{macro.name} takes {len(macro.parameters)} arguments, not {len(values)}")
        if len(self._arguments) == MAX_MACRO_DEPTH:
            raise refusal(where, f"'{macro.name}' uses itself, or macros nest deeper than {MAX_MACRO_DEPTH} levels")
        self._arguments.append(dict(zip(map(str.upper, macro.parameters), values, strict=True)))
        term = self.term(macro.value)
        self._arguments.pop()
        return _limited(term, where)

    def _passed(self, operand: st.Expression) -> Term:
        """A time is rounded up to whole cycles; a bare number counts them."""
        term = self.typed(operand)
        if term is INVALID:
            return term
        value = evaluator(term)({}) if is_closed(term) and term.type.family in (Family.DURATION, Family.INTEGER) else -1
        if value < 0:
            return self.fail(operand, "passed takes a constant time, or a number of cycles, that is not negative")
        self.uses_time |= term.type.family is Family.DURATION
        return passed(_TIMER, -(-value // self.cycle) if term.type.family is Family.DURATION else value)

    def _temporal(self, name: str, operand: st.Expression) -> Term:
        """Definition 6. All of these are false in the first cycle."""
        now = self.typed(operand)
        if name == "TILDE" and now.type.family in WHOLE:
            return negation(now)
        now = now if name in _CHANGES else self.coerce(now, BOOL, operand)
        if now.type.family is Family.OPEN:
            return INVALID
        pair = (_before(now), now)
        if name in _CHANGES:
            return _limited(conjunction(passed(START, 1), Term(_CHANGES[name], BOOL, pair)), operand)
        parts = (each if holds else negation(each) for each, holds in zip(pair, _EDGES[name], strict=True))
        return _limited(conjunction(passed(START, 1), *parts), operand)


def _limited(term: Term, where: st.Expression) -> Term:
    if any(number > MAX_PARTS for number, _ in enumerate(term.parts())):
        raise refusal(where, f"written out, this expression has more than the limit of {MAX_PARTS} parts")
    return term


def dotted(expression: st.Expression) -> str | None:
    """The name of a variable, which may be a path such as `Stop.DiagCode`."""
    if isinstance(expression, st.Member) and expression.name.isidentifier():
        return (base := dotted(expression.base)) and f"{base}.{expression.name}"
    return expression.name if isinstance(expression, st.Name) else None
