"""Requirements in the form of the paper's Table 2, from CSV or a workbook."""

from __future__ import annotations

import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from itertools import islice

from ..core.diagnostics import ModelError, Position, listing, refusal
from ..core.registry import ReadOptions
from ..core.text import TextFile
from ..dsl.edtl import parse_cell
from ..metamodels import edtl, st
from ..metamodels.scan_traces import ScanTrace
from ..metamodels.st.build import call
from . import csv

MAX_WORKBOOK_BYTES = 64 * 2**20

_NAME = re.compile(r"(?:req(?:uirement)?[\s._-]*)?(?:id|name|no|nr|number|#)\.?|req(?:uirement)?\.?", re.I)
_FILLERS = {"event", "allowable", "allowed", "condition", "attribute", "the"}
_EMPTY = re.compile(r"[-\u2013\u2014]?|n/a", re.I)


def _attribute(heading: str) -> str | None:
    words = " ".join(word for word in re.findall(r"[a-z]+", heading.lower()) if word not in _FILLERS)
    return words if words in edtl.ATTRIBUTES else None


def _header(rows: list[csv.Row]) -> int | None:
    """A log may have variables with these names too, but it has only values under them."""
    for place, (_, cells) in enumerate(rows[: csv.MOST_TITLE_ROWS]):
        if sum(bool(_attribute(cell)) for cell in cells) >= 2:
            below = (cell for _, row in rows[place + 1 :] for cell in row)
            return place if any(map(_NAME.fullmatch, cells)) or not all(map(csv.is_value, below)) else None
    return None


def read_csv(file: TextFile, options: ReadOptions) -> edtl.Specification | ScanTrace:
    place = _header(list(islice(csv.rows(file), 2 * csv.MOST_TITLE_ROWS)))
    if place is None:
        return csv.read(file, options)
    rows = list(csv.rows(file))[place:]
    width = 1 + max(column for column, heading in enumerate(rows[0][1]) if _attribute(heading))
    for line, cells in rows:
        if 1 < len(cells) < width:  # a forgotten separator moves each later cell to another attribute
            message = "this row has fewer cells than there are headings; its last attributes keep their defaults"
            file.report.warn(Position(str(file.path), line), message)
    return _specification(file, [rows])


def read_workbook(file: TextFile, options: ReadOptions) -> edtl.Specification:
    tables = [rows[place:] for rows in _sheets(file) if (place := _header(rows)) is not None]
    if not tables:
        raise refusal(file.start, f"no sheet has a row of headings such as ID, {', '.join(edtl.ATTRIBUTES)}")
    return _specification(file, tables)


def _sheets(file: TextFile) -> Iterator[list[csv.Row]]:
    """A merged cell counts in each of its rows."""
    import openpyxl

    try:
        with zipfile.ZipFile(file.path) as archive:
            if sum(each.file_size for each in archive.infolist()) > MAX_WORKBOOK_BYTES:
                raise refusal(
                    file.start, f"unpacked, this is larger than the limit of {MAX_WORKBOOK_BYTES // 2**20} MiB"
                )
        with warnings.catch_warnings(action="ignore"), file.path.open("rb") as stream:
            values, formulas = (openpyxl.load_workbook(stream, data_only=each) for each in (True, False))
    except ModelError:
        raise
    except Exception:  # openpyxl has no error type of its own
        raise refusal(file.start, "this is not an .xlsx workbook, or it is damaged or has a password") from None
    for sheet in values.worksheets:
        cells = {place: cell.value for place, cell in sheet._cells.items() if cell.value is not None}
        for span in sheet.merged_cells.ranges:
            rows = range(span.min_row, min(span.max_row, span.min_row + 10_000) + 1)
            cells |= {(row, span.min_col): cells.get((span.min_row, span.min_col), "") for row in rows}
        for place, cell in formulas[sheet.title]._cells.items():
            cells.setdefault(place, cell.value or "")  # a formula with no stored result is then refused as text
        found: dict[int, list[str]] = {}
        for (row, column), value in sorted(each for each in cells.items() if each[1] != ""):
            texts = found.setdefault(row, [])
            texts += [*[""] * (column - len(texts) - 1), str(value).strip()]
        yield [(row, texts) for row, texts in found.items() if any(texts)]


def _specification(file: TextFile, tables: Iterable[list[csv.Row]]) -> edtl.Specification:
    made = edtl.Specification(name=file.path.stem, position=file.start)
    for (line, headings), *rows in tables:
        columns = _columns(file, headings, Position(str(file.path), line))
        for line, cells in rows:
            texts = {name: cells[place] if place < len(cells) else "" for name, place in columns.items()}
            name, where = texts.pop("name", "") or f"row_{line}", Position(str(file.path), line)
            if any(cells[len(headings) :]):
                file.report.error(where, "this row has more cells than there are headings")
            if all(map(_EMPTY.fullmatch, texts.values())):
                file.report.warn(where, "this row has no attribute, and is left out")
            elif cells != headings:
                made.requirements.append(edtl.Requirement(name=name, position=where))
                for attribute, text in ((a, text) for a, text in texts.items() if not _EMPTY.fullmatch(text)):
                    try:
                        setattr(
                            made.requirements[-1],
                            attribute,
                            _value(text, where._replace(column=columns[attribute] + 1)),
                        )
                    except ModelError as problem:
                        file.report.extend(problem.diagnostics)
    file.report.raise_errors()
    return made


def _value(text: str, where: Position) -> st.Expression:
    """A time alone means that it has passed."""
    value = parse_cell({"WAHR": "TRUE", "FALSCH": "FALSE"}.get(text.upper(), text.replace("\xa0", " ")), where)
    return call("PASSED", value) if isinstance(value, st.Literal) and value.text.upper().startswith("T#") else value


def _columns(file: TextFile, headings: list[str], where: Position) -> dict[str, int]:
    columns, others = dict[str, int](), []
    for place, heading in enumerate(headings):
        name = _attribute(heading) or ("name" if _NAME.fullmatch(heading) and "name" not in columns else None)
        if name in columns:
            raise refusal(where, f"there are two columns for the {name}")
        columns |= {name: place} if name else {}
        others += [heading] if heading and not name else []
    for heading in others:
        missing = set(edtl.ATTRIBUTES) - set(columns)
        for near in (
            each for word in heading.lower().split() for each in get_close_matches(word, sorted(missing), 1, 0.75)
        ):
            raise refusal(where, f"unknown heading '{heading}'; did you mean '{near}'?")
    if absent := [name for name in edtl.ATTRIBUTES if name not in columns]:
        file.report.note(where, f"these attributes have no column, and keep their defaults: {listing(absent)}")
    if others:
        file.report.note(where, f"these columns are not read: {listing(others)}")
    return columns
