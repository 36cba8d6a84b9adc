"""A scan trace as typed values for the variables of a model, and a run printed in the same form."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from ..core.diagnostics import Report, listing, refusal, unknown
from ..metamodels.scan_traces import Column, ScanTrace
from ..metamodels.st.literals import (
    NANOSECONDS,
    duration_option,
    format_duration,
    format_value,
    parse_as,
    parse_duration,
)
from ..metamodels.st.types import TIME, DataType, Family

MILLISECOND = NANOSECONDS["ms"]
DEFAULT_CYCLE = 10 * MILLISECOND

TIME_COLUMN = re.compile(r"time(?:\s*[(\[_](ms|s|us)[)\]]?)?", re.I)
_NUMBER = re.compile(r"(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:E[-+]?\d{1,2})?", re.I | re.A)
# Three zeros may mark thousands.
_WHOLE = re.compile(r"([-+]?\d+)\.00?")
TRUTHS = {
    **dict.fromkeys(("1", "1.0", "TRUE", "WAHR", "VRAI"), True),
    **dict.fromkeys(("0", "0.0", "FALSE", "FALSCH", "FAUX"), False),
}


def cycle_option(text: str | None) -> int | None:
    cycle = duration_option("cycle", text)
    if cycle == 0:
        raise refusal(None, "the cycle time must be more than 0")
    return cycle


def listed(names: str | Sequence[str] | None) -> list[str]:
    """An option that may be repeated, and may list names with commas."""
    return [name.strip() for each in ([names] if isinstance(names, str) else names or ()) for name in each.split(",")]


def value_of(text: str, kind: DataType, unit: str = "ms") -> Any:
    """A bare number at a TIME counts in `unit`."""
    if kind.family is Family.BOOL and text.upper() in TRUTHS:
        return TRUTHS[text.upper()]
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
        raise ValueError(f"in {text}, the comma may mark thousands or decimals")
    text = text.replace(",", ".")
    if kind.family is Family.DURATION and "#" not in text:
        try:
            return parse_duration(f"{Decimal(text):f}{unit}" if _NUMBER.fullmatch(text) else text.replace(" ", ""))
        except ValueError:
            raise ValueError(f"expected a time of 0 or more, such as 250 (in {unit}) or 1.5s, found '{text}'") from None
    whole = _WHOLE.fullmatch(text) if kind.family is not Family.REAL else None
    return parse_as(whole[1] if whole else text, kind)


def text_of(value: Any, kind: DataType) -> str:
    if kind.family is Family.BOOL:
        return "1" if value else "0"
    return f"16#{value:0{kind.bits // 4}X}" if kind.family is Family.BITS else format_value(value, kind)


class Row(NamedTuple):
    line: int
    #: In nanoseconds from the first row, and as it was written.
    time: int
    stamp: str
    #: Of the inputs whose cells are not empty.
    values: dict[str, Any]


class Scenario:
    """Each row is one scan: at its time if there is such a column, and otherwise one cycle after the last."""

    def __init__(self, trace: ScanTrace, known: Iterable[Column], cycle: int | None, report: Report) -> None:
        self.trace, self.cycle, self.report = trace, cycle, report
        variables = {column.name.upper(): column for column in known}
        #: The time between rows that have none.
        self.period = cycle or DEFAULT_CYCLE
        self._inputs: dict[int, Column] = {}
        self._time: tuple[int, str] | None = None
        #: None stands for the time.
        self.printed: list[Column | None] = []
        for place, name in enumerate(trace.header):
            column, time = variables.get(name.upper()), TIME_COLUMN.fullmatch(name)
            if name and column in self.printed and (column or time):
                raise refusal(trace, f"there are two columns '{name}'")
            if column and column.is_input:
                self._inputs[place] = column
            elif column and not column.is_shown:
                raise refusal(trace, f"'{name}' is not an input; if nothing writes it, make it one with --input {name}")
            elif column:
                report.note(trace, f"'{name}' is an output, so its column is computed anew")
            elif time:
                self._time = place, (time[1] or "ms").lower()
            elif name:
                raise refusal(trace, unknown("input", name, (c.name for c in variables.values() if c.is_input)))
            self.printed += [column] if name else []
        if missing := [each.name for each in variables.values() if each.is_input and each not in self.printed]:
            report.warn(trace, f"these inputs have no column, and keep their initial values: {listing(missing)}")
        self.printed += [each for each in variables.values() if each.is_shown and each not in self.printed]

    @property
    def header(self) -> str:
        return ",".join(each.name if each else self.trace.header[(self._time or (0,))[0]] for each in self.printed)

    def line(self, row: Row, value: Callable[[str], Any]) -> str:
        return ",".join(text_of(value(each.name), each.type) if each else row.stamp for each in self.printed)

    def rows(self) -> Iterator[Row]:
        start, last = None, 0
        for number, (line, cells) in enumerate(self.trace.checked_rows()):
            time, stamp = number * self.period, ""
            if self._time:
                stamp = cells[self._time[0]]
                moment = self._cell(cells, self._time[0], TIME, line, self._time[1])
                start = moment if start is None else start
                if moment - start < last:
                    raise refusal(self.trace.line(line), f"time goes back, to {stamp}")
                if self.cycle and moment - start != time:
                    raise refusal(
                        self.trace.line(line),
                        f"each row is one scan, but {stamp} is not {format_duration(self.cycle)} after the last",
                    )
                time = last = moment - start
            values = {each.name: self._cell(cells, n, each.type, line) for n, each in self._inputs.items() if cells[n]}
            yield Row(line, time, stamp.replace(",", "."), values)

    def _cell(self, cells: list[str], place: int, kind: DataType, line: int, unit: str = "ms") -> Any:
        try:
            return value_of(cells[place], kind, unit)
        except ValueError as problem:
            raise refusal(self.trace.line(line), f"{self.trace.header[place]}: {problem}") from None
