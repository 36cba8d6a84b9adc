"""Requirements that say nothing, or too much. Comparisons count as independent, so what is found is certain."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce
from operator import and_, or_, xor

from ..st.rewriting import conjunction
from ..st.terms import Term
from ..st.types import BOOL
from .phases import Pattern, Rule, Semantics, first_rules

_MOST_ATOMS = 18
_CONNECTIVES = {"AND": and_, "OR": or_, "XOR": xor}


def _atoms(term: Term) -> Iterator[Term]:
    if term.type is BOOL and term.op in (*_CONNECTIVES, "NOT"):
        yield from (atom for argument in term.args for atom in _atoms(argument))
    elif not term.is_constant:
        yield term


def doubt(pattern: Pattern, semantics: Semantics) -> str | None:
    atoms = list(dict.fromkeys(atom for term in (*pattern.terms(), *pattern.attributes) for atom in _atoms(term)))
    if len(atoms) > _MOST_ATOMS:
        return None
    # A truth table is a number, with a bit for each row.
    everything, columns = 1, dict[Term, int]()
    for atom in atoms:
        rows = everything.bit_length()
        columns = {each: column | column << rows for each, column in columns.items()} | {atom: everything << rows}
        everything |= everything << rows

    def table(term: Term) -> int:
        if term.is_constant or term in columns:
            return columns.get(term, everything * bool(term.value))
        return (
            everything ^ table(term.args[0])
            if term.op == "NOT"
            else reduce(_CONNECTIVES[term.op], map(table, term.args))
        )

    def fitting(rules: list[Rule], rows: int) -> Iterator[Rule]:
        for rule in rules:
            if rows & table(rule.condition):
                yield rule
            rows &= ~table(rule.condition)

    first = list(fitting(first_rules(pattern), table(pattern.trigger)))
    found = list(first)
    for phase, rules in pattern.phases.items():
        found += fitting(rules, everything) if any(rule.phase == phase for rule in found) else ()
    if not any(rule.fault for rule in found):
        hint = (
            ""
            if pattern.requirement.delay or not pattern.requirement.reaction
            else "; a REACTION is due only after FINAL and DELAY"
        )
        return f"can never fail{hint}" if first else "can never fail: it is never triggered"
    if all(rule.fault for rule in first):
        return "can never be met: it fails whenever it is triggered"
    given = pattern.attributes
    is_due = table(given.final) and table(given.delay)
    if (
        is_due
        and semantics is Semantics.AUTHORS_LTL
        and table(given.reaction)
        and not table(conjunction(given.invariant, given.reaction))
    ):
        return "can never be met by its reaction, as this semantics asks for the invariant in the same cycle"
    if is_due and not table(given.reaction) and not table(given.release) and semantics is not Semantics.APPENDIX_A:
        return "can never be met: neither its reaction nor a release can happen"
    return None
