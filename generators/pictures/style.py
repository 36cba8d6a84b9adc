"""Colours, and users' text made safe to draw."""

from __future__ import annotations

import re
from textwrap import wrap

from ...metamodels.pictures import Tone
from ..filters import xml_attribute

INK = {
    Tone.PLAIN: "#263238",
    Tone.EVENT: "#c62828",
    Tone.DATA: "#1565c0",
    Tone.ADAPTER: "#2e7d32",
    Tone.MARKED: "#b45309",
}
FILL = {
    Tone.PLAIN: "#f1f5f9",
    Tone.EVENT: "#fdecea",
    Tone.DATA: "#e3f2fd",
    Tone.ADAPTER: "#e8f5e9",
    Tone.MARKED: "#ffe0b2",
}
_LINE_LENGTH, _MOST_LINES = 44, 40
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def escaped(text: object) -> str:
    """For SVG and HTML, in content or in an attribute."""
    return xml_attribute(_UNPRINTABLE.sub("\ufffd", str(text)))


def label(text: str) -> str:
    """For Graphviz's HTML-like labels, which expand `\\N` and its kin, and must not be empty."""
    lines = [part for line in text.splitlines() for part in wrap(line, _LINE_LENGTH, break_on_hyphens=False)]
    lines = [*lines[:_MOST_LINES], "…"] if len(lines) > _MOST_LINES else lines
    safe = (escaped(line).replace("\\", "\\\\").replace("]", "&#93;") for line in lines)
    return "<br/>".join(safe) or " "


def width_of(text: str) -> int:
    """Roughly, and rather too much, in pixels at the size of 12."""
    return sum(13 if ord(each) > 0x2E7F else 9 if each.isupper() else 7 for each in text)
