"""Terms from terms, and terms as trees again."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress

from ...core.diagnostics import ModelError, refusal
from .. import st
from . import build
from .evaluation import evaluator
from .literals import format_value
from .terms import Term, constant
from .types import BOOL, NUMBERS, DataType, Family

TRUE, FALSE = constant(True, BOOL), constant(False, BOOL)


def variable(name: str, kind: DataType = BOOL) -> Term:
    return Term("var", kind, value=name)


def negation(term: Term) -> Term:
    if term.op == "NOT":
        return term.args[0]
    negated = Term("NOT", term.type, (term,))
    return replaced(negated, {}) if term.is_constant else negated


def conjunction(*terms: Term) -> Term:
    return _joined("AND", terms)


def disjunction(*terms: Term) -> Term:
    return _joined("OR", terms)


def _joined(op: str, terms: tuple[Term, ...]) -> Term:
    neutral, deciding = (TRUE, FALSE) if op == "AND" else (FALSE, TRUE)
    rest = tuple(each for each in terms if each != neutral)
    return deciding if deciding in rest else Term(op, BOOL, rest) if len(rest) > 1 else rest[0] if rest else neutral


def replaced(term: Term, values: Mapping[str, Term]) -> Term:
    """With variables replaced, and what is then constant worked out."""
    if not term.args:
        return values.get(term.value, term) if term.op == "var" else term
    args = tuple(replaced(argument, values) for argument in term.args)
    if term.op in ("AND", "OR") and term.type is BOOL:
        return _joined(term.op, args)
    term = term._replace(args=args)
    if all(argument.is_constant for argument in args):
        with suppress(ModelError):  # it is a fault only if it runs
            return constant(evaluator(term)({}), term.type)
    return term


def as_expression(term: Term, read: Callable[[str], build.Operand], *, typed: bool = True) -> st.Expression:
    """Of a term on elementary values. `read` gives what stands for each variable."""
    if term.op == "var":
        return build.expression(read(term.value))
    if term.is_constant:
        has_prefix = typed and term.type.family in (*NUMBERS, Family.BITS)
        return st.Literal(text=f"{term.type}#" * has_prefix + format_value(term.value, term.type))
    args = [as_expression(argument, read, typed=typed) for argument in term.args]
    if term.op in st.Operator.__members__:
        return build.operation(st.Operator[term.op].value, *args)
    if term.op == "bits":
        size = {1: "X", 8: "B", 16: "W", 32: "D", 64: "L"}[term.type.bits]
        return st.Member(base=args[0], name=f"%{size}{term.value // term.type.bits}")
    if term.op.islower() and term.op != "convert":
        raise refusal(term.where, "this expression cannot be written here")
    return build.call(f"{term.args[0].type}_TO_{term.type}" if term.op == "convert" else term.op, *args)
