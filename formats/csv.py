"""Reading CSV as people and spreadsheets save it, and scan traces in it."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice

from ..core.diagnostics import Position, refusal
from ..core.registry import ReadOptions
from ..core.text import TextFile
from ..metamodels.scan_traces import ScanTrace

Row = tuple[int, list[str]]

_SEPARATORS = ",;\t|"
_HEADING = re.compile(r"(?!(?:TRUE|FALSE|WAHR|FALSCH|VRAI|FAUX)$)(?:%|[^\W\d])[\w.]*(?:\s*[(\[]\w+[)\]])?", re.I)
_VALUE = re.compile(r"[-+]?\d|\w+#|(?:TRUE|FALSE|WAHR|FALSCH|VRAI|FAUX)$", re.I)
_MOST_TITLE_ROWS = 20


def rows(file: TextFile) -> Iterator[Row]:
    """The rows that are neither empty nor comments, each with its line. The separator is the one most often seen."""
    lines = file.lines()
    head = list(islice(lines, 50))
    declared = re.fullmatch(r'"?sep=(.)"?\s*', head[0], re.I) if head else None
    sample = [re.sub(r'"[^"]*"', "", line) for line in head if not line.lstrip().startswith("#")]
    separator = (
        declared[1] if declared else max(_SEPARATORS, key=lambda each: (sum(each in s for s in sample), each != ","))
    )
    separator = separator if declared or any(separator in line for line in sample) else ","
    texts = ("" if line.lstrip().startswith("#") else line for line in chain(head, lines))
    reader = csv.reader((line + "\n" for line in texts), delimiter=separator, skipinitialspace=True, strict=True)
    start = 1
    try:
        for cells in reader:
            cells = [cell.strip().strip("\u200b\ufeff") for cell in cells]
            if any(cells) and not (declared and start == 1):
                yield start, cells
            start = reader.line_num + 1
    except csv.Error as problem:
        raise refusal(Position(str(file.path), start), f"this is no valid CSV: {problem}") from None


def read(file: TextFile, options: ReadOptions) -> ScanTrace:
    """The header is the last row of names before the first row of values."""
    first = list(islice(rows(file), _MOST_TITLE_ROWS))
    headers = [n for n, (_, cells) in enumerate(first) if all(_HEADING.fullmatch(cell) for cell in cells if cell)]
    values = next((n for n, (_, cells) in enumerate(first) if all(_VALUE.match(c) for c in cells if c)), len(first))
    widest = max((n for n in headers if n < values), key=lambda n: (sum(map(bool, first[n][1])), n), default=None)
    if widest is None:
        raise refusal(file.start, "a scan trace begins with a row of variable names")
    line, header = first[widest]
    trace = ScanTrace(name=file.path.stem, header=header, rows=lambda: islice(rows(file), widest + 1, None))
    trace.position = Position(str(file.path), line)
    if widest:
        file.report.note(trace, "the rows above this header are taken for a title")
    return trace


def write(trace: ScanTrace) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([list(trace.header), *(cells for _, cells in trace.rows())])
    return text.getvalue()
