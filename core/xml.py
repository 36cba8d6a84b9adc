"""Reading XML safely, and knowing where in its text each element stands. No DTD or URL is ever loaded."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cached_property

from lxml import etree

from .diagnostics import ModelError, Position, refusal
from .text import Source

Node = etree._Element

#: libxml2's own limit.
MAX_XML_DEPTH = 256

_SKIPPED = r"<!--.*?-->|<!\[CDATA\[.*?\]\]>|<\?.*?\?>"
_QUOTED = r"\"[^\"]*\"|'[^']*'"
_START = re.compile(rf"{_SKIPPED}|<!DOCTYPE(?:{_QUOTED}|[^\[>]|\[.*?\])*+>|(<)(?!/)", re.S)
_CLOSE = re.compile(rf"{_SKIPPED}|(</[^>]*>)", re.S)
_TAG = re.compile(rf"<(?:[^>\"']|{_QUOTED})*+>")
_PROLOGUE = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->)*+", re.S)
_SUBSET = re.compile(rf"<!DOCTYPE(?:{_QUOTED}|[^\[>])*+\[")


class XmlSource(Source):
    """A well-formed document. Elements of a model keep it through their positions, for `xml_editing.py`."""

    def __init__(self, source: Source) -> None:
        super().__init__(source.text, source.file, source.encoding, source.mark)
        self.root = self._parse()
        starts = (found.start() for found in _START.finditer(self.text) if found[1])
        self.offsets: dict[Node, int] = dict(zip(self.root.iter(etree.Element), starts, strict=True))

    def _parse(self) -> Node:
        prologue = _PROLOGUE.match(self.text)
        subset = _SUBSET.match(self.text, prologue.end() if prologue else 0)
        if subset and (entity := self.text.find("<!ENTITY", subset.end())) >= 0:
            raise refusal(self.at(entity), "entity definitions are not accepted; write their text in place")
        parser = etree.XMLParser(encoding="utf-8", resolve_entities=False, load_dtd=False, no_network=True)
        # Editors leave blank lines before the declaration, which must come first.
        body = self.text.lstrip()
        skipped = self.text.count("\n", 0, len(self.text) - len(body))
        try:
            root = etree.fromstring(body.encode(), parser)
        except etree.XMLSyntaxError as problem:
            raise self._malformed(str(problem.msg), (problem.lineno or 1) + skipped, problem.offset or 0) from None
        for entry in parser.error_log:
            if "UNDECLARED_ENTITY" in entry.type_name:
                raise self._malformed(entry.message, entry.line + skipped, entry.column)
        return root

    def _malformed(self, cause: str, line: int, column: int) -> ModelError:
        cause = re.sub(r",? line \d+, column \d+", "", cause).strip().partition("\n")[0]
        where = Position(self.file, line, column)
        if "depth" in cause.lower():
            return refusal(where, f"elements are nested deeper than the limit of {MAX_XML_DEPTH} levels")
        if not self.text.lstrip().startswith("<"):
            return refusal(where, "this is not an XML file" if self.text.strip() else "the file is empty")
        cut_off = "Premature end" in cause or not self.text.rstrip().endswith(">")
        return refusal(where, f"the XML is {'truncated' if cut_off else 'not well-formed'}: {cause}")

    @cached_property
    def nodes(self) -> dict[int, Node]:
        return {offset: node for node, offset in self.offsets.items()}

    def position(self, node: Node) -> Position:
        return self.at(self.offsets[node])

    def tag_end(self, node: Node) -> int:
        """Just past the start tag."""
        found = _TAG.match(self.text, self.offsets[node])
        assert found is not None
        return found.end()

    def close_tag(self, node: Node) -> tuple[int, int]:
        """The span of the end tag, which is empty for `<a/>`."""
        start = self.tag_end(node)
        if self.text[start - 2] == "/":
            return start, start
        last = next(node.iterchildren(etree.Element, reversed=True), None)
        start = start if last is None else self.end(last)
        return next(found.span() for found in _CLOSE.finditer(self.text, start) if found[1])

    def end(self, node: Node) -> int:
        return self.close_tag(node)[1]


def elements(node: Node) -> Iterator[Node]:
    """The child elements, without comments."""
    return node.iterchildren(etree.Element)


def local_name(node: Node) -> str:
    return str(node.tag).rpartition("}")[2]


def text_of(node: Node) -> str:
    """The text directly in an element, across comments."""
    return (node.text or "") + "".join(child.tail or "" for child in node)
