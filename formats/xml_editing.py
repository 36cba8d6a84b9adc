"""Editing the text of an XML document, so that every byte outside an edit stays as it was."""

from __future__ import annotations

import re

from ..core.xml import Node, XmlSource, elements
from ..generators.filters import xml_attribute

_ATTRIBUTE = re.compile(r"""\s+([^\s=]+)\s*=\s*("[^"]*"|'[^']*')""")
_TAG_CLOSE = re.compile(r"\s*/?>\Z")


class XmlEditor:
    """Collects edits. New text comes with tabs and line feeds, and takes on the document's own."""

    def __init__(self, source: XmlSource) -> None:
        self.source = source
        self._edits: list[tuple[int, int, str]] = []
        self._opened: dict[Node, list[str]] = {}
        self._newline = "\r\n" if "\r\n" in source.text[:4096] else "\n"
        first = next(elements(source.root), None)
        self._step = "\t" if first is None else self.indentation(first) or "\t"

    def indentation(self, node: Node) -> str:
        start = self.source.offsets[node]
        return self.source.text[self._blanks_before(start, " \t") : start]

    def _blanks_before(self, offset: int, blanks: str) -> int:
        while offset and self.source.text[offset - 1] in blanks:
            offset -= 1
        return offset

    def set_attribute(self, node: Node, name: str, value: str | None) -> None:
        text, start, end = self.source.text, self.source.offsets[node], self.source.tag_end(node)
        found = next((each for each in _ATTRIBUTE.finditer(text, start, end) if each[1] == name), None)
        if found and value is not None:
            self._edits.append((*found.span(2), f'"{xml_attribute(value)}"'))
        elif found:
            self._edits.append((*found.span(), ""))
        elif value is not None:
            closing = self._tag_close(node)
            self._edits.append((closing, closing, f' {name}="{xml_attribute(value)}"'))

    def _tag_close(self, node: Node) -> int:
        found = _TAG_CLOSE.search(self.source.text, self.source.offsets[node], self.source.tag_end(node))
        assert found is not None
        return found.start()

    def remove(self, node: Node) -> None:
        start = self._blanks_before(self.source.offsets[node], " \t")
        start -= next((len(end) for end in ("\r\n", "\n") if self.source.text.endswith(end, 0, start)), 0)
        self._edits.append((start, self.source.end(node), ""))

    def replace(self, node: Node, text: str) -> None:
        self._edits.append(
            (self.source.offsets[node], self.source.end(node), self._fitted(text, self.indentation(node)))
        )

    def insert_after(self, node: Node, text: str) -> None:
        end, margin = self.source.end(node), self.indentation(node)
        self._edits.append((end, end, self._newline + margin + self._fitted(text, margin)))

    def insert_before(self, node: Node, text: str) -> None:
        start, margin = self.source.offsets[node], self.indentation(node)
        start = self._blanks_before(start, " \t\r\n")
        self._edits.append((start, start, self._newline + margin + self._fitted(text, margin)))

    def append(self, parent: Node, text: str) -> None:
        margin = self.indentation(parent) + self._step
        line = self._newline + margin + self._fitted(text, margin)
        start, end = self.source.close_tag(parent)
        if start == end:
            self._opened.setdefault(parent, []).append(line)
        else:
            start = self._blanks_before(start, " \t\r\n")
            self._edits.append((start, start, line))

    def _fitted(self, text: str, margin: str) -> str:
        if isinstance(text, Verbatim):
            return text
        lines = (re.sub(r"^\t+", lambda tabs: self._step * len(tabs[0]), line) for line in text.split("\n"))
        return (self._newline + margin).join(lines)

    def text(self, node: Node | None = None) -> str:
        """The edited document, or one element of it."""
        edits = list(self._edits)
        for parent, lines in self._opened.items():
            closing = f"{self._newline}{self.indentation(parent)}</{parent.tag}>"
            edits.append((self._tag_close(parent), self.source.tag_end(parent), ">" + "".join(lines) + closing))
        original = self.source.text
        reached, last = (0, len(original)) if node is None else (self.source.offsets[node], self.source.end(node))
        pieces = []
        for start, end, text in sorted(edits, key=lambda edit: edit[:2]):
            pieces += [original[reached:start], text]
            reached = max(reached, end)
        return "".join([*pieces, original[reached:last]])

    def encoded(self) -> bytes:
        return self.source.mark + self.text().encode(self.source.encoding, "xmlcharrefreplace")


class Verbatim(str):
    """Text taken from a document. It is not indented anew, which would change the code in it."""
