"""Data-free MCL: the modal mu-calculus with regular formulas, and its probabilistic operator."""

from __future__ import annotations

import re
from collections.abc import Iterator
from enum import Enum

from ..core.diagnostics import Diagnostic, error, unknown
from ..core.element import Element, contains
from ..core.metamodel import Metamodel
from ..core.validation import duplicates

MAX_REPETITIONS = 1000


class Connective(Enum):
    NOT = "not"
    AND = "and"
    OR = "or"
    XOR = "xor"
    IMPLIES = "implies"
    EQU = "equ"


class Comparison(Enum):
    LT = "<"
    LE = "<="
    GT = ">"
    GE = ">="
    EQ = "="
    NE = "<>"


class Regular(Element, abstract=True):
    """A set of sequences of actions."""


class Actions(Regular, abstract=True):
    """A set of actions, each of which is a sequence of one."""


class Label(Actions):
    text: str
    is_quoted: bool = False


class Pattern(Actions):
    """The labels that a regular expression matches whole."""

    text: str


class AnyOrNone(Actions):
    value: bool


class Tau(Actions):
    pass


class Combined(Actions):
    connective: Connective
    operands: list[Actions] = contains()


class Sequence(Regular):
    """With no parts, it is `nil`."""

    parts: list[Regular] = contains()


class Choice(Regular):
    parts: list[Regular] = contains()


class Repetition(Regular):
    part: Regular = contains()
    least: int = 0
    most: int | None = None


class Formula(Element, abstract=True):
    """A set of states."""


class Constant(Formula):
    value: bool


class Logic(Formula):
    connective: Connective
    operands: list[Formula] = contains()


class Modality(Formula):
    """`<R> F`, or as a box `[R] F`."""

    is_box: bool
    path: Regular = contains()
    then: Formula = contains()


class Looping(Formula):
    """`<R> @`: the path can repeat for ever. As a box, `[R] -|`: it cannot."""

    is_box: bool
    path: Regular = contains()


class FixedPoint(Formula):
    is_greatest: bool
    name: str
    body: Formula = contains()


class Variable(Formula):
    name: str


class Measure(Formula, abstract=True):
    """A number for each state, and its comparison with a bound. With no comparison, only the number is wanted."""

    comparison: Comparison | None = None
    bound: float = 0.0


class Probability(Measure):
    """That of the runs that begin with a sequence of the path."""

    path: Regular = contains()


class Share(Measure):
    """In the long run, which part of the actions `among` are also `actions`. By default, of all visible ones."""

    actions: Actions = contains()
    among: Actions | None = contains()


class Property(Element):
    name: str
    formula: Formula = contains()


class Properties(Element):
    name: str
    properties: list[Property] = contains()


metamodel = Metamodel("mcl", __name__)


@metamodel.constraint
def properties_have_their_own_names(properties: Properties) -> Iterator[Diagnostic]:
    yield from duplicates("property", properties.properties)


@metamodel.constraint
def variable_is_bound_and_not_negated(variable: Variable) -> Iterator[Diagnostic]:
    inner: Element = variable
    negations, names = 0, []
    while (outer := inner.eContainer()) is not None:
        if isinstance(outer, FixedPoint):
            if outer.name == variable.name:
                if negations % 2 or negations < 0:
                    yield error(
                        variable, f"'{variable.name}' is negated inside its fixed point, which then need not exist"
                    )
                return
            names.append(outer.name)
        if isinstance(outer, Logic) and negations >= 0:
            is_premise = outer.connective is Connective.IMPLIES and inner is not outer.operands[-1]
            negations = (
                -1
                if outer.connective in (Connective.XOR, Connective.EQU)
                else negations + (is_premise or outer.connective is Connective.NOT)
            )
        inner = outer
    yield error(variable, unknown("variable", variable.name, names) + "; an action stands inside <...> or [...]")


@metamodel.constraint
def bound_is_a_probability(measure: Measure) -> Iterator[Diagnostic]:
    if not 0 <= measure.bound <= 1:
        yield error(measure, f"{measure.bound:g} is out of range for a probability (0 to 1)")


@metamodel.constraint
def repetition_is_bounded(repetition: Repetition) -> Iterator[Diagnostic]:
    most = repetition.least if repetition.most is None else repetition.most
    if not repetition.least <= most <= MAX_REPETITIONS:
        yield error(repetition, f"the numbers of repetitions must be in order, and at most {MAX_REPETITIONS}")


def python_pattern(text: str) -> re.Pattern[str]:
    """MCL's patterns are UNIX basic ones: `( ) { } | + ?` stand for themselves unless they follow a backslash."""

    def swapped(found: re.Match[str]) -> str:
        return found[0] if found[0][0] == "[" else found[1] or found[3] or "\\" + found[2]

    return re.compile(re.sub(r"\[\^?\]?[^\]]*\]|\\([(){}|+?])|([(){}|+?])|(\\.)", swapped, text))


@metamodel.constraint
def pattern_is_valid(pattern: Pattern) -> Iterator[Diagnostic]:
    try:
        python_pattern(pattern.text)
    except (re.error, OverflowError) as problem:
        yield error(pattern, f"this is not a regular expression: {problem}")
