"""What Structured Text can do to the Boolean variables, when all other data may have any value."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import product

from ...core.diagnostics import refusal
from ...core.graphs import closure
from ...metamodels import st
from ...metamodels.st.evaluation import implementation
from ...metamodels.st.terms import Term
from ...metamodels.st.types import BOOL

#: The names of the variables that are TRUE.
Valuation = frozenset[str]


def possible(term: Term, true: Valuation) -> set[bool]:
    """Of a Boolean term."""
    if not term.args and term.op != "call":
        return {term.value} if term.is_constant else {term.value in true} if term.op == "var" else {False, True}
    if term.op == "call" or any(each.type is not BOOL for each in term.args) or len(term.args) > 16:
        return {False, True}
    return {
        bool(implementation(term)(*each)) for each in product(*(possible(argument, true) for argument in term.args))
    }


def booleans(terms: Iterable[Term]) -> list[str]:
    return sorted({part.value for term in terms for part in term.parts() if part.op == "var" and part.type is BOOL})


def after(
    statements: Iterable[st.Statement], terms: Mapping[st.Expression, Term], before: set[Valuation]
) -> set[Valuation]:
    """A loop may run any number of times, and a CASE take any branch."""
    now = before
    for statement in statements:
        match statement:
            case st.Assignment() if (target := terms[statement.target]).op == "var" and target.type is BOOL:
                name = {target.value}
                now = {
                    true | name if value else true - name
                    for true in now
                    for value in possible(terms[statement.value], true)
                }
            case st.If():
                found = set[Valuation]()
                for branch in statement.branches:
                    test = terms[branch.condition]
                    found |= after(branch.statements, terms, {true for true in now if True in possible(test, true)})
                    now = {true for true in now if False in possible(test, true)}
                now = found | after(statement.otherwise, terms, now)
            case st.Case():
                ways = (statement.otherwise, *(each.statements for each in statement.choices))
                now = {true for way in ways for true in after(way, terms, now)}
            case st.Loop():
                now = _repeated(statement, terms, now)
            case st.Jump():
                raise refusal(
                    statement, f"{statement.kind.value} is not supported in an algorithm that has Boolean variables"
                )
    return now


def _repeated(loop: st.Loop, terms: Mapping[st.Expression, Term], before: set[Valuation]) -> set[Valuation]:
    return set(closure(before, lambda true: after(loop.statements, terms, {true})))
