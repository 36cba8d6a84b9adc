"""IEC 61499 XML from a model, by `iec61499.xml.j2`."""

from __future__ import annotations

from functools import cache
from typing import Any

from ..core.element import Element
from ..metamodels import iec61499 as iec
from .engine import template
from .st import body_text, expression_text

__all__ = ["body_text", "condition", "document", "fragment", "wrapped"]


def condition(transition: iec.ECTransition) -> str:
    event = transition.event.label if transition.event else ""
    return (f"{event}[{expression_text(transition.guard)}]" if transition.guard else event) or "1"


def _in_subapp(element: Element) -> bool:
    """Subapplications have tags of their own for their interface and their network."""
    owner = (element.enclosing(iec.Interface) or element).eContainer()
    return isinstance(owner, iec.SubApp | iec.SubAppType | iec.Application)


def _element(element: Element) -> str:
    return str(getattr(_macros(), type(element).__name__)(element))


def _elements(*groups: Any) -> str:
    """The lines of elements, each given alone, in a list or as None."""
    return "".join(
        _element(each) for group in groups for each in (group if isinstance(group, list) else [group]) if each
    )


@cache
def _macros() -> Any:
    functions = {"children": _elements, "condition": condition, "body_text": body_text, "in_subapp": _in_subapp}
    return template("iec61499.xml.j2", **functions).module


def document(root: iec.LibraryElement) -> str:
    return str(_macros().document(root))


def fragment(element: Element) -> str:
    return _element(element).rstrip("\n")


def wrapped(tag: str, fragments: list[str]) -> str:
    return str(_macros().group(tag, "".join(each + "\n" for each in fragments))).rstrip("\n")
