"""Filters that keep users' text as text in what we write."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any

from ..core.diagnostics import refusal

_XML_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}
)
_NOT_IN_XML = r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]"


def xml_attribute(value: object) -> str:
    """Line breaks are escaped too: a parser would turn them into blanks, and a `//` comment would swallow the rest."""
    text = str(value)
    if not text.isprintable() and (found := re.search(_NOT_IN_XML, text)):
        raise refusal(None, f"XML cannot hold the character U+{ord(found[0]):04X} of {text[:40]!r}")
    return text.translate(_XML_ESCAPES)


def xml_text(value: object) -> str:
    """The content of an element, with its line feeds as they are."""
    return "\n".join(map(xml_attribute, str(value).split("\n")))


def xml_attributes(values: Mapping[str, object]) -> str:
    """The attributes of a tag, less those that are None."""
    return "".join(f' {name}="{xml_attribute(value)}"' for name, value in values.items() if value is not None)


def indented(text: str, step: str = "\t") -> str:
    """Lines, each one step further in. Unlike Jinja's own filter, it splits at line feeds only."""
    return step + text[:-1].replace("\n", "\n" + step) + "\n" if text else ""


FILTERS: dict[str, Callable[..., Any]] = {
    "xml": xml_attribute,
    "xml_text": xml_text,
    "attributes": xml_attributes,
    "indented": indented,
    "kind": lambda element: type(element).__name__,
}
