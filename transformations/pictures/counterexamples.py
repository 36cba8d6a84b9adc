"""The run that shows a violation, as a trace with notes on its lines."""

from __future__ import annotations

import csv
from itertools import zip_longest
from typing import NamedTuple

from ...analysis.edtl.logs import LogFile
from ...core.diagnostics import Report
from ...core.verdicts import Finding, is_table
from ...formats import traces
from ...metamodels.scan_traces import ScanTrace
from ...metamodels.st.literals import format_duration
from ...metamodels.traces import EventTrace


class Noted(NamedTuple):
    trace: ScanTrace | EventTrace
    notes: dict[int, str]


def of_lines(finding: Finding, lines: list[str]) -> Noted:
    if not is_table(lines):
        notes = {number: line.lstrip("# ") for number, line in enumerate(lines, 1) if line.startswith("#")}
        return Noted(traces.trace_of(lines.copy, finding.name), notes)
    header, *cells = csv.reader(lines)
    table = ScanTrace(name=finding.name, header=header, rows=lambda: enumerate(cells))
    return of_scans(finding, table, whole=True) if finding.period else Noted(table, {len(cells) - 1: "violation"})


def of_scans(finding: Finding, trace: ScanTrace, whole: bool = False) -> Noted:
    """Up to the violation; unless `whole`, from the row before the trigger. A moment between two rows gets a row."""
    header, period = list(trace.header), finding.period or 1
    clock, cycles = LogFile(trace, Report()).timing(period)
    trigger, failure = finding.facts["trigger_cycle"], finding.facts["failing_cycle"]
    moments = {trigger: "trigger", failure: "violation"} if trigger < failure else {failure: "trigger and violation"}
    rows: dict[int, list[str]] = {}
    held = [""] * len(header)
    for cycle, (_, cells) in zip(map(int, cycles), trace.checked_rows(), strict=False):
        if cycle > failure:
            break
        if cycle < trigger and not whole:
            rows.clear()
        rows[cycle] = held = [new or old for new, old in zip_longest(cells, held, fillvalue="")]
    for moment in moments:
        rows[moment] = rows[max(each for each in rows if each <= moment)]
    order, kept = sorted(rows), [place for place in range(len(header)) if place != clock]
    table = [[format_duration(cycle * period), *(rows[cycle][n] for n in kept)] for cycle in order]
    shown = ScanTrace(name=trace.name, header=["time", *(header[n] for n in kept)], rows=lambda: enumerate(table))
    return Noted(shown, {order.index(moment): text for moment, text in moments.items()})
