"""Models that belong to no formalism: several roots as one model, and the trace of a transformation."""

from __future__ import annotations

from .element import Element, contains, many
from .metamodel import Metamodel


class Contents(Element):
    """The roots of an XMI file that has none or several."""

    elements: list[Element] = contains()


class Application(Element):
    """Of one rule. Elements are given by their class and name."""

    transformation: str
    rule: str
    place: str | None = None
    sources: list[str] = many()
    targets: list[str] = many()
    removed: list[str] = many()
    changed: list[str] = many()


class TraceModel(Element):
    name: str
    applications: list[Application] = contains()


metamodel = Metamodel("core", __name__, lenient=True)
