"""Reading CSV as people and spreadsheets save it, and scan traces in it."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from ..core.diagnostics import Position, refusal
from ..core.registry import ReadOptions, resolve
from ..core.text import TextFile
from ..metamodels.scan_traces import ScanTrace

Row = tuple[int, list[str]]

_SEPARATORS = ",;\t"
_HEADING = re.compile(r"(?!(?:TRUE|FALSE|WAHR|FALSCH|VRAI|FAUX)$)(?:%|[^\W\d])[\w.]*(?:\s*[(\[]\w+[)\]])?", re.I)
_VALUE = re.compile(r"[-+]?\d|\w+#|(?:TRUE|FALSE|WAHR|FALSCH|VRAI|FAUX)$", re.I)
# Not a spreadsheet's error cell, a row's number such as #1, or the heading of a column of those.
_COMMENT = re.compile(r"\s*#(?![,;\t#]|(?:N/A|NV|\d+|[A-Z/0]+[!?])(?:[,;\t]|$))")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")
MOST_TITLE_ROWS = 20
_SAMPLED_ROWS = 1000


def is_value(cell: str) -> bool:
    return not cell or bool(_VALUE.match(cell))


def _separator(file: TextFile) -> tuple[str, bool]:
    """The one that most lines have, and whether the first line declares it."""
    head = file.head.splitlines()[:50]
    declared = re.fullmatch(r'"?sep=(.)"?\s*', head[0], re.I) if head else None
    sample = [re.sub(r'"[^"]*"', "", line) for line in head if not line.lstrip().startswith("#")]
    separator = (
        declared[1] if declared else max(_SEPARATORS, key=lambda each: (sum(each in s for s in sample), each != ","))
    )
    return separator if declared or any(separator in line for line in sample) else ",", bool(declared)


def rows(file: TextFile) -> Iterator[Row]:
    """The rows that are neither empty nor comments, each with its line."""
    separator, declared = _separator(file)
    texts = ("" if _COMMENT.match(line) else line for line in file.lines())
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
    first = list(islice(rows(file), MOST_TITLE_ROWS))
    headers = [n for n, (_, cells) in enumerate(first) if all(_HEADING.fullmatch(cell) for cell in cells if cell)]
    values = next((n for n, (_, cells) in enumerate(first) if all(map(is_value, cells))), len(first))
    widest = max((n for n in headers if n < values), key=lambda n: (sum(map(bool, first[n][1])), n), default=None)
    if widest is None:
        raise refusal(file.start, "a scan trace begins with a row of variable names")
    widest = [cells for _, cells in first].index(first[widest][1])  # rows between two copies of it are no title
    line, header = first[widest]
    trace = ScanTrace(name=file.path.stem, header=header, rows=lambda: islice(rows(file), widest + 1, None))
    trace.position = Position(str(file.path), line)
    separator, _ = _separator(file)
    trace.columns = lambda: resolve("m2m.formats.csv_columns:from_file")(trace, file, separator)
    if widest:
        file.report.note(trace, "the rows above this header are taken for a title")
    if separator != ",":
        _doubt_points(trace, file)
    return trace


def _doubt_points(trace: ScanTrace, file: TextFile) -> None:
    """Where commas may be decimal, 4.000 may be four thousand, unless its column also has a value like 0.5."""
    sample = list(islice(trace.rows(), _SAMPLED_ROWS))
    for place, name in enumerate(trace.header):
        pointed = [(line, cell) for line, cells in sample for cell in cells[place : place + 1] if "." in cell]
        if pointed and all(_GROUPED.fullmatch(cell) for _, cell in pointed):
            line, cell = pointed[0]
            advice = f"if it marks thousands, write {cell.replace('.', '')}"
            file.report.warn(trace.line(line), f"{name}: the point in {cell} is read as a decimal point; {advice}")


def trace_of(given: Sequence[str] | Sequence[Mapping[str, object]]) -> ScanTrace:
    """From the lines of a CSV file, or from a mapping of values for each cycle."""
    names = list(dict.fromkeys(name for row in given if not isinstance(row, str) for name in row))
    header, *cells = [names] * bool(names) + [
        [each.strip() for each in row.split(",")] if isinstance(row, str) else [str(row.get(n, "")) for n in names]
        for row in given
    ]
    return ScanTrace(name="the rows", header=header, rows=lambda: enumerate(cells, 2))


def write(trace: ScanTrace) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([list(trace.header), *(cells for _, cells in trace.rows())])
    return text.getvalue()
