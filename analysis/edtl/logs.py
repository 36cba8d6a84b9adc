"""A log as one array for each variable, with an item for each cycle."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Container, Mapping
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple, cast

import numpy as np

from ...core.diagnostics import Position, Report, refusal, unknown
from ...core.registry import installed, resolve
from ...metamodels.edtl.meaning import Signal
from ...metamodels.lts import Array
from ...metamodels.scan_traces import ScanTrace
from ...metamodels.st.literals import NANOSECONDS, format_duration
from ...metamodels.st.types import BOOL, LREAL, TIME, DataType, Family
from ..scenarios import value_of

MAX_CYCLES = 50_000_000

_TIME = re.compile(r"time(?:stamp)?(?:\s*[(\[_](ms|s|us)[)\]]?)?", re.I)
_LIKE_TIME = re.compile(r"(?:t|time\w*)\b|(?:.*[\W_])?(?:time|ms|secs?|seconds|zeit|date|elapsed)(?![a-z])", re.I)
# 0.0 and 1.0 may be truth values.
_REAL = re.compile(rb"(?![01][.,]0$)[-+]?(?:\d*[.,]\d+(?:e[-+]?\d+)?|\d+e[-+]?\d+)", re.I)
_CLOCK = re.compile(rb"(\d{4}-\d\d-\d\d[T ])?\d\d:\d\d:\d\d(?:[.,]\d+)?Z?")


class Log(NamedTuple):
    cycles: int
    values: Mapping[str, Array]


def array_type(kind: DataType) -> Any:
    if kind.family in (Family.BOOL, Family.REAL):
        return np.bool_ if kind is BOOL else np.float64
    return np.uint64 if kind.bits == 64 and not kind.signed else np.int64


def held(cycles_of_rows: Array, values: Mapping[str, Array]) -> Log:
    """From rows that each hold until the next."""
    count = int(cycles_of_rows[-1]) + 1
    if count == len(cycles_of_rows) and (np.diff(cycles_of_rows) == 1).all():
        return Log(count, values)
    lasts = np.diff(cycles_of_rows, append=count)
    return Log(count, {name: np.repeat(column, lasts) for name, column in values.items()})


class LogFile:
    def __init__(self, trace: ScanTrace, report: Report) -> None:
        self.trace, self.report = trace, report
        self.lines, column = trace.columns() if trace.columns else resolve(installed().services["csv.columns"])(trace)
        self._column: Callable[[int], Array] = cache(column)
        self._places = {name.upper(): place for place, name in enumerate(trace.header)}
        if not len(self.lines):
            raise refusal(trace, "the log has no rows")

    def known_type(self, name: str) -> DataType | None:
        """A column with a decimal point or an exponent in it is of reals."""
        cells: Array = self._column(self._places[name.upper()]) if name.upper() in self._places else np.zeros(0)
        return (
            LREAL
            if cells.dtype.kind == "S" and any(_REAL.fullmatch(each.strip()) for each in set(cells.tolist()))
            else None
        )

    def log(self, variables: Mapping[str, Signal], cycle: int) -> Log:
        header, values = list(self.trace.header), {}
        for name, signal in variables.items():
            if sum(each.upper() == name.upper() for each in header) != 1:
                raise refusal(
                    self.trace,
                    f"there are two columns '{name}'"
                    if name.upper() in self._places
                    else unknown("column", name, header),
                )
            values[name] = self._values(self._places[name.upper()], signal.type, signal.initial)
        time, cycles = self.timing(cycle, variables)
        if time is None:
            if doubtful := next(
                (name for name in header if _LIKE_TIME.match(name) and name.upper() not in map(str.upper, variables)),
                None,
            ):
                self.report.warn(
                    self.trace, f"each row counts as one cycle; if '{doubtful}' holds the times, name it 'time'"
                )
            return Log(len(self.lines), values)
        shared = np.flatnonzero(cycles[1:] == cycles[:-1])
        for name, column in values.items():
            for row in shared[column[shared] != column[shared + 1]][:1]:
                raise refusal(
                    self._line(row + 1),
                    f"'{name}' changes within one cycle of {format_duration(cycle)}; give a shorter --cycle",
                )
        return held(cycles, values)

    def timing(self, cycle: int, variables: Container[str] = ()) -> tuple[int | None, Array]:
        """The place of the time column, if there is one, and the cycle of each row."""
        for place, name in enumerate(self.trace.header):
            if (found := _TIME.fullmatch(name)) and name not in variables:
                return place, self._cycles(place, (found[1] or "ms").lower(), cycle)
        return None, np.arange(len(self.lines))

    def _line(self, row: Any) -> Position:
        return self.trace.line(int(self.lines[row]))

    def _cycles(self, place: int, unit: str, cycle: int) -> Array:
        """Each row belongs to the cycle that is nearest to its time."""
        cells = self._column(place)
        if cells.dtype.kind == "S" and (found := _CLOCK.fullmatch(cells[0].strip())):
            texts = np.strings.rstrip(np.strings.replace(np.strings.strip(cast("Any", cells)), b",", b"."), b"Z")
            try:
                with warnings.catch_warnings(action="error"):  # numpy only warns of a time zone
                    moments = np.strings.add(b"" if found[1] else b"2000-01-01T", texts).astype("datetime64[ns]")
                times = moments.astype(np.int64)
            except UserWarning:
                raise refusal(self.trace, "time: a clock time has a time zone, or text after it") from None
            except ValueError as problem:
                raise refusal(self.trace, f"time: {problem}") from None
        else:
            times = self._values(place, TIME, None, unit, may_be_empty=False)
        if (back := times[1:] < times[:-1]).any():
            raise refusal(self._line(back.argmax() + 1), "time goes back")
        times = times - times[0]
        cycles: Array = (times + cycle // 2) // cycle
        if cycles[-1] >= MAX_CYCLES:
            raise refusal(self._line(-1), f"the log spans more than the limit of {MAX_CYCLES} cycles")
        if (off := cycles * cycle != times).any():
            message = f"times are rounded to the nearest cycle of {format_duration(cycle)}"
            if self.trace.header[place].isalpha() and (times % NANOSECONDS["ms"]).any():
                message += "; bare numbers count in ms, so for seconds name the column 'time_s'"
            self.report.warn(self._line(off.argmax()), message)
        return cycles

    def _values(
        self, place: int, kind: DataType, initial: object, unit: str = "ms", may_be_empty: bool = True
    ) -> Array:
        cells, name = self._column(place), self.trace.header[place]
        scale = NANOSECONDS[unit] if kind.family is Family.DURATION else 1
        if cells.dtype.kind != "S":
            if kind.family is not Family.REAL and cells.max() <= kind.high // scale:
                return (cells * scale if scale > 1 else cells).astype(array_type(kind), copy=False)
            cells = cells.astype("S")
        with suppress(ValueError):
            if kind.family is Family.REAL and np.isfinite(reals := cells.astype(np.float64)).all():
                return reals.astype(np.float32 if kind.bits == 32 else np.float64).astype(np.float64)
        starts = np.flatnonzero(np.concatenate([[True], cells[1:] != cells[:-1]]))
        known, found, last = dict[bytes, object](), [], initial
        for row, cell in zip(starts.tolist(), cells[starts].tolist(), strict=True):
            try:
                if cell.strip() and cell not in known:
                    known[cell] = value_of(cell.decode().strip(), kind, unit)
                elif not cell.strip() and (last is None or not may_be_empty):
                    raise ValueError("the cell is empty, and there is no value to keep")
            except ValueError as problem:
                raise refusal(self._line(row), f"{name}: {problem}") from None
            found.append(last := known.get(cell, last))
        return np.repeat(np.array(found, array_type(kind)), np.diff(starts, append=len(cells)))
