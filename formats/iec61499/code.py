"""The text of conditions and algorithms, in the forms that tools write."""

from __future__ import annotations

import re
from collections.abc import Callable

from ...core.text import Fragment
from ...core.xml import Node, XmlSource, text_of
from ...dsl.st import parse_body, parse_expression
from ...metamodels import st

_REFERENCE = re.compile(r"&#(\d{1,6});")
_STRING = re.compile(r"'(?:[^'$\n]|\$.)*'|\"(?:[^\"$\n]|\$.)*\"")
_EVENT_FIRST = re.compile(r"\s*([\w.]+)\s*(?:\[(.*)\]\s*|(?:&&?|\bAND\b)(.*))?", re.S | re.I)
_CDATA = re.compile(r"\s*<!\[CDATA\[")


def unescaped(text: str) -> str:
    """FBME escapes code once or twice more than XML asks. `&#60;` in a string literal alone is left as it is."""
    if "&#" in text and _REFERENCE.search(_STRING.sub("", text)):
        for _ in range(2):
            text = _REFERENCE.sub(lambda found: chr(int(found[1])), text)
    return text


def split_condition(condition: str, is_event: Callable[[str], bool]) -> tuple[str | None, str | None]:
    """The event and the guard of `EI[guard]`, `EI & guard`, `[guard]`, a bare guard, `EI` or `1`.

    Only the interface tells an event from a variable.
    """
    text = unescaped(condition).strip()
    event = None
    if (found := _EVENT_FIRST.fullmatch(text)) and is_event(found[1]):
        event, text = found[1], found[2] if found[2] is not None else found[3]
        if text is None:
            return event, None
    elif text.startswith("[") and text.endswith("]"):
        text = text[1:-1]
    return event, None if text.strip().upper() in ("1", "TRUE") else text


def parse_guard(text: str, source: XmlSource, node: Node) -> st.Expression:
    return parse_expression(Fragment(text, source.position(node)))


def code_text(node: Node) -> str:
    """The `Text` attribute wins over the content."""
    given = node.get("Text")
    return text_of(node) if given is None else given


def parse_code(source: XmlSource, node: Node) -> st.Body:
    text = code_text(node)
    if node.get("Text") is not None or unescaped(text) != text:
        return parse_body(Fragment(unescaped(text), source.position(node)))
    start = source.tag_end(node)
    opening = _CDATA.match(source.text, start)
    if opening and opening[0].startswith("<"):
        start = opening.end()
    return parse_body(Fragment(text, source.at(start), verbatim=True))
