"""CTL over markings, with the step conditions of eCTL."""

from __future__ import annotations

from ..core.element import Element, contains, many
from ..core.metamodel import Metamodel


class Formula(Element, abstract=True):
    pass


class Word(Formula):
    """TRUE, FALSE, DEADLOCK or a marked place; in a step condition, a transition that fires."""

    name: str


class Tokens(Formula):
    """The sum of the tokens in some places, compared with a number."""

    places: list[str] = many()
    comparison: str
    number: int


class Connective(Formula):
    #: NOT, AND, OR or IMPLIES.
    operator: str
    operands: list[Formula] = contains()


class Temporal(Formula):
    #: AX, EX, AF, EF, AG, EG, AU or EU.
    operator: str
    #: Only steps that satisfy it are followed.
    steps: Formula | None = contains()
    operands: list[Formula] = contains()


class Property(Element):
    name: str
    formula: Formula = contains()


class Properties(Element):
    name: str
    properties: list[Property] = contains()


metamodel = Metamodel("ctl", __name__)
