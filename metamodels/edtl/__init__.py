"""Requirements in the event-driven temporal logic of Zyubin et al. `phases.py` is their semantics.

In expressions, the temporal operators are calls: RE, FE, HIGH, LOW, CHANGES, INCREASES, DECREASES and PASSED.
"""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum

from ...core.diagnostics import Diagnostic, ModelError, Report
from ...core.element import Element, contains, many
from ...core.metamodel import Metamodel
from .. import st

#: Each attribute, and its value where it is left out.
ATTRIBUTES = {"trigger": True, "release": False, "final": False, "delay": False, "invariant": True, "reaction": True}


class Direction(Enum):
    INPUT = "input"
    OUTPUT = "output"


class Variable(Element):
    name: str
    type_name: str
    direction: Direction
    address: str | None = None


class Definition(Element):
    """An abbreviation, a macro, an initial value or an assumption."""

    name: str
    parameters: list[str] = many()
    value: st.Expression = contains()


class Remark(Element):
    attribute: str | None = None
    text: str


class Requirement(Element):
    name: str
    #: It has only an invariant, which each cycle either meets or fails.
    is_plain: bool = False
    trigger: st.Expression | None = contains()
    release: st.Expression | None = contains()
    final: st.Expression | None = contains()
    delay: st.Expression | None = contains()
    invariant: st.Expression | None = contains()
    reaction: st.Expression | None = contains()
    remarks: list[Remark] = contains()


class Specification(Element):
    name: str
    interval: st.Expression | None = contains()
    variables: list[Variable] = contains()
    initial_values: list[Definition] = contains()
    macros: list[Definition] = contains()
    assumptions: list[Definition] = contains()
    requirements: list[Requirement] = contains()


# One file may use what another declares, so each command checks them together.
metamodel = Metamodel("edtl", __name__, lenient=True)


@metamodel.constraint
def has_a_meaning(specification: Specification) -> Iterator[Diagnostic]:
    from .meaning import Meaning

    report = Report()
    try:
        Meaning([specification], report)
    except ModelError as problem:
        report.extend(problem.diagnostics)
    return iter(report)
