"""Linear temporal logic, with helper variables for what it cannot say: past values, and timers."""

from __future__ import annotations

import json
from enum import Enum
from typing import Any

from ..core.element import Codec, Element, contains
from ..core.metamodel import Metamodel
from .st.terms import Term
from .st.types import BOOL, ELEMENTARY, DataType


def _nested(term: Term) -> list[Any]:
    return [term.op, term.type.name, term.value, *map(_nested, term.args)]


def _term(parts: list[Any]) -> Term:
    return Term(str(parts[0]), ELEMENTARY[parts[1]], tuple(map(_term, parts[3:])), parts[2])


class Connective(Enum):
    NOT = "!"
    AND = "&"
    OR = "|"
    XOR = "xor"
    IMPLIES = "->"
    NEXT = "X"
    ALWAYS = "G"
    WEAK_UNTIL = "W"


class Formula(Element, abstract=True):
    pass


class Constant(Formula):
    value: bool


class Atom(Formula):
    """A Boolean variable, or a comparison, over the names of variables and helpers."""

    transient = frozenset({"term"})
    stored = {"term": Codec(lambda term: json.dumps(_nested(term)), lambda text: _term(json.loads(text)))}
    term: Term


class Compound(Formula):
    connective: Connective
    operands: list[Formula] = contains()


class Variable(Element):
    name: str

    transient = frozenset({"type"})
    stored = {"type": Codec(str, ELEMENTARY.__getitem__)}
    type: DataType = BOOL


class Memory(Variable):
    """Another variable in the previous cycle. At first it is FALSE or 0."""

    of: str


class Choice(Variable):
    """Free. Its first TRUE chooses the trigger that the timers of a property count from."""


class Timer(Variable):
    """TRUE from so many cycles after `start` was first TRUE."""

    start: Formula = contains()
    cycles: int


class Property(Element):
    name: str
    formula: Formula = contains()


class Theory(Element):
    name: str
    variables: list[Variable] = contains()
    properties: list[Property] = contains()


metamodel = Metamodel("ltl", __name__)


def _is(formula: Formula, value: bool) -> bool:
    return isinstance(formula, Constant) and formula.value == value


def _inside(formula: Formula, connective: Connective) -> list[Formula]:
    """Its operands, taken out of it, if it is of this kind."""
    if not isinstance(formula, Compound) or formula.connective is not connective:
        return []
    operands, formula.operands = list(formula.operands), []
    return operands


def compound(symbol: str, *operands: Formula) -> Formula:
    """A formula, with its constants worked out."""
    connective, first, last = Connective(symbol), operands[0], operands[-1]
    match connective:
        case Connective.NOT if isinstance(first, Constant):
            return Constant(value=not first.value)
        case Connective.NOT if inner := _inside(first, connective):
            return inner[0]
        case Connective.AND | Connective.OR:
            neutral = connective is Connective.AND
            operands = tuple(
                p for each in operands if not _is(each, neutral) for p in _inside(each, connective) or [each]
            )
            if len(operands) < 2 or any(_is(each, not neutral) for each in operands):
                return operands[0] if len(operands) == 1 else Constant(value=neutral != bool(operands))
        case Connective.NEXT | Connective.ALWAYS if isinstance(first, Constant):
            return first
        case Connective.ALWAYS:
            operands = tuple(_inside(first, connective)) or operands
        case Connective.IMPLIES if isinstance(first, Constant) or isinstance(last, Constant):
            return compound("|", compound("!", first), last)
        case Connective.WEAK_UNTIL if isinstance(first, Constant) or _is(last, True):
            return compound("|", first, last)
        case Connective.WEAK_UNTIL if _is(last, False):
            return compound("G", first)
    return Compound(connective=connective, operands=list(operands))
