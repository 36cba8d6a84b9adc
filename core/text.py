"""The one place where files become text: decoding, size limits and positions."""

from __future__ import annotations

import codecs
import re
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

from .diagnostics import Position, Report, refusal

MAX_FILE_BYTES = 256 * 2**20
MAX_LINE_LENGTH = 2**20
HEAD_BYTES = 2**16
FALLBACK_ENCODING = "cp1252"

_MARKS = {  # UTF-32 first: its little-endian mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""")
_LINE_BREAK = re.compile(r"\r\n?|\n")


class Source:
    """The text of a file, with its line ends as they were, and what is needed to save it the same way."""

    def __init__(self, text: str, file: str = "<text>", encoding: str = "utf-8", mark: bytes = b"") -> None:
        self.text = text
        self.file = file
        self.encoding = encoding
        self.mark = mark

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(found.end() for found in _LINE_BREAK.finditer(self.text))]

    def at(self, offset: int) -> Position:
        starts = self._line_starts
        line = bisect_right(starts, offset)
        return Position(self.file, line, offset - starts[line - 1] + 1, self, offset)

    def __repr__(self) -> str:
        return f"Source({self.file!r})"


class Fragment(Source):
    """Text inside another file, such as a guard in an XML attribute.

    `verbatim` says that its line breaks are line breaks of that file, not escapes.
    """

    def __init__(self, text: str, start: Position | None, verbatim: bool = False) -> None:
        self._start = start or Position("<text>", 1, 1)
        self._verbatim = verbatim or start is None
        super().__init__(text, self._start.file)

    def at(self, offset: int) -> Position:
        start = self._start
        if not self._verbatim:
            return Position(start.file, start.line, start.column)
        inner = super().at(offset)
        column = inner.column + (start.column - 1 if inner.line == 1 else 0)
        return Position(start.file, start.line + inner.line - 1, column)


class TextFile:
    """A file to be read, whole or line by line."""

    def __init__(self, path: Path, report: Report) -> None:
        self.path = path
        self.report = report
        self.start = Position(str(path))
        # A pipe can be read only once, so it is kept.
        self._piped: bytes | None = None
        if path.exists() and not path.is_file() and not path.is_dir():
            with self._open() as stream:
                self._piped = stream.read(MAX_FILE_BYTES + 1)
            self._check_size(len(self._piped))
        with self._open() as stream:
            head = stream.read(HEAD_BYTES)
        self._mark = next((mark for mark in _MARKS if head.startswith(mark)), b"")
        self._encoding = _MARKS.get(self._mark) or self._unmarked_encoding(head)
        #: The beginning of the file, for recognising its format.
        self.head = head[len(self._mark) :].decode(self._encoding, "replace")
        self.is_binary = "\0" in self.head

    def source(self) -> Source:
        with self._open() as stream:
            self._check_size(stream.seek(0, 2))
            stream.seek(len(self._mark))
            data = stream.read()
        encoding = self._working_encoding(iter([data]))
        return Source(data.decode(encoding), str(self.path), encoding, self._mark)

    def lines(self) -> Iterator[str]:
        """The lines, in constant memory and with no limit on their number."""
        import io

        with self._open() as stream:
            stream.seek(len(self._mark))
            encoding = self._working_encoding(iter(lambda: stream.read(2**20), b""))
            stream.seek(len(self._mark))
            text = io.TextIOWrapper(stream, encoding)
            while block := text.read(2**16):
                rest = text.readline(MAX_LINE_LENGTH)
                if len(rest) == MAX_LINE_LENGTH:
                    raise refusal(self.start, f"a line is longer than the limit of {MAX_LINE_LENGTH} characters")
                yield from (block + rest).removesuffix("\n").split("\n")

    @contextmanager
    def _open(self) -> Iterator[BinaryIO]:
        import io

        try:
            with self.path.open("rb") if self._piped is None else io.BytesIO(self._piped) as stream:
                yield stream
        except OSError as problem:
            raise refusal(self.start, f"cannot read the file: {problem.strerror}") from None

    def _check_size(self, size: int) -> None:
        if size > MAX_FILE_BYTES:
            raise refusal(self.start, f"the file is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB")

    def _unmarked_encoding(self, head: bytes) -> str:
        if len(head) >= 4 and head[0:4:2] == b"\0\0" and all(head[1:4:2]):
            return "utf-16-be"
        if len(head) >= 4 and head[1:4:2] == b"\0\0" and all(head[0:4:2]):
            return "utf-16-le"
        declared = _DECLARED.match(head)
        if not declared:
            return "utf-8"
        name = declared[1].decode()
        try:
            # The declaration was legible as ASCII, so one that says UTF-16 is wrong.
            return codecs.lookup(name).name if "<?xml".encode(name).endswith(b"<?xml") else "utf-8"
        except (LookupError, UnicodeError):
            raise refusal(self.start, f"the file declares the unknown encoding '{name}'") from None

    def _working_encoding(self, blocks: Iterator[bytes]) -> str:
        """The encoding that the file marks or declares, or the Western code page if it is not UTF-8."""
        if self.is_binary:
            raise refusal(self.start, "this is not a text file")
        candidates = [self._encoding]
        if self._encoding == "utf-8" and not self._mark:
            candidates.append(FALLBACK_ENCODING)
        decoders = {name: codecs.getincrementaldecoder(name)() for name in candidates}
        line, first_fault = 1, 0
        while decoders:
            block = next(blocks, b"")
            for name, decoder in list(decoders.items()):
                try:
                    decoder.decode(block, final=not block)
                except UnicodeDecodeError as problem:
                    first_fault = first_fault or line + block.count(b"\n", 0, problem.start)
                    del decoders[name]
            if not block:
                break
            line += block.count(b"\n")
        if self._encoding in decoders:
            return self._encoding
        where = Position(str(self.path), first_fault)
        if not decoders:
            raise refusal(where, f"the file is not valid {self._encoding.upper()}; save it as UTF-8")
        self.report.warn(where, "the file is not UTF-8 and was read as Windows-1252; save it as UTF-8 if that is wrong")
        return FALLBACK_ENCODING
