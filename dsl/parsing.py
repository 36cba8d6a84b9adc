"""Running a textX grammar, with its faults as diagnostics.

Builders take textX's own tree and resolve names through dictionaries: its default references are quadratic.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from ..core.diagnostics import ModelError, Position, refusal, suggestion
from ..core.text import Source

MAX_NESTING = 64
MAX_CHARACTERS = 16 * 2**20
# textX needs some twenty frames for each level of nesting.
_FRAMES = 5000
# With those that come along from web pages and word processors.
_BLANKS = " \t\r\n\f\xa0\u2009\u202f\u3000"
_TOKEN = re.compile(r"\w+|\S")


@cache
def grammar(name: str) -> Any:
    """The textX language of `dsl/<name>.tx`, or of the file at a path."""
    from textx import metamodel_from_file

    path = Path(__file__).parent / name
    return metamodel_from_file(
        str(path.with_suffix(".tx")), ignore_case=True, autokwd=True, auto_init_attributes=False, ws=_BLANKS
    )


@contextmanager
def _deep_stack() -> Iterator[None]:
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, _FRAMES))
    try:
        yield
    finally:
        sys.setrecursionlimit(before)


def parse(language: str, source: Source, limit: int = MAX_NESTING) -> Any:
    """textX's tree for a text."""
    from textx import TextXSyntaxError

    if len(source.text) > MAX_CHARACTERS:
        raise refusal(Position(source.file), f"the text is longer than the limit of {MAX_CHARACTERS // 2**20} MiB")
    try:
        with _deep_stack():
            return grammar(language).model_from_str(source.text)
    except TextXSyntaxError as problem:
        raise _syntax_error(source, problem.__cause__) from None
    except RecursionError as problem:
        raise too_deep(source.at(_reached(problem)), limit) from None


def too_deep(where: Position | None, limit: int = MAX_NESTING) -> ModelError:
    return refusal(where, f"this is nested deeper than the limit of {limit} levels")


def _reached(problem: RecursionError) -> int:
    """How far the parser was when the stack ran out."""
    frame, offset = problem.__traceback__, 0
    while frame is not None:
        names = frame.tb_frame.f_locals
        offset = getattr(names.get("node") or names.get("parser"), "position", offset)
        frame = frame.tb_next
    return offset


def _syntax_error(source: Source, failure: Any) -> ModelError:
    text, offset = source.text, failure.position
    expected = [each for each in dict.fromkeys(map(_expectation, failure.rules)) if each]
    if "an expression" in expected:
        expected = [each for each in expected if each not in ("'('", "'['", "a name")]
    token = _TOKEN.search(text, offset)
    if token is None:
        offset = len(text.rstrip())
    found = f"'{token[0][:40]}'" if token else "the end of the text"
    if token and not token[0].isprintable():
        found = f"the character U+{ord(token[0][0]):04X}"
    if token and token[0] in "'\"" and "an expression" in expected:
        found = "a string that is not closed on its line"
    if "(*" in (text[max(offset - 1, 0) : offset + 1], text[offset : offset + 2]):
        return refusal(source.at(offset), "syntax error: this comment is never closed")
    keywords = [each.strip("'") for each in expected if re.fullmatch(r"'\w+'", each)]
    choices = " or ".join(filter(None, [", ".join(expected[:-1]), *expected[-1:]]))
    hint = suggestion(token[0], keywords) if token else ""
    return refusal(source.at(offset), f"syntax error: expected {choices or 'something else'}, found {found}{hint}")


_DESCRIPTIONS = {
    "Comment": "",
    "Header": "",
    "Mark": "",
    "Footer": "",
    "Prefix": "",
    "Repetition": "",
    "Arrow": "",
    "SectionKind": "",
    "End": "';'",
    "CellEnd": "the end of the cell",
    "EOF": "the end of the text",
    "Literal": "an expression",
    "QualifiedName": "a name",
    "Pin": "Block.PIN",
}


def _expectation(rule: Any) -> str:
    """A rule that failed, in words: a keyword as it is, a regular expression by its rule's name."""
    written = getattr(rule, "to_match", "")
    is_token = type(rule).__name__ == "StrMatch" or re.fullmatch(r"\w+", written)
    if is_token:
        return f"'{written}'"
    if not rule.rule_name.isidentifier() or rule.rule_name in _DESCRIPTIONS:
        return _DESCRIPTIONS.get(rule.rule_name, "")
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", rule.rule_name).lower()
    return f"{'an' if words[0] in 'aeiou' else 'a'} {words}"


class Builder:
    """The base of what turns textX's tree into a model."""

    def __init__(self, source: Source) -> None:
        self.source = source

    def at(self, node: Any) -> Position:
        return self.source.at(node._tx_position)
