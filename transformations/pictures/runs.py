"""Scan traces and event traces as waveforms."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...analysis.scenarios import TIME_COLUMN, TRUTHS
from ...core.diagnostics import LimitError, Report, error
from ...core.element import Element
from ...core.rules import Context
from ...core.step import Result
from ...metamodels import pictures as pic
from ...metamodels.scan_traces import ScanTrace
from ...metamodels.st.literals import format_duration
from ...metamodels.traces import EventTrace
from .sheet import add, drawing

MAX_COLUMNS, MAX_LANES = 300, 200


@dataclass(frozen=True)
class Options:
    #: What to say at a step, by its line.
    notes: Mapping[int, str] = field(default_factory=dict)


class _Step(NamedTuple):
    line: int
    label: str
    event: str | None
    values: dict[str, str]


class _Run(NamedTuple):
    axis: str
    legend: str
    steps: list[_Step]


draw = drawing("run2picture", Element)


def _scans(trace: ScanTrace, notes: Mapping[int, str]) -> Iterator[_Step]:
    """The scans in which something changes or is noted, and the last."""
    held: dict[str, str] = {}
    header, skipped = list(trace.header), None
    time = next(filter(TIME_COLUMN.fullmatch, header), "")
    for number, (line, cells) in enumerate(trace.checked_rows()):
        given = {name: cell for name, cell in zip(header, cells, strict=False) if name and cell}
        label = given.pop(time, str(number))
        skipped = _Step(line, label, None, held | given)
        if skipped.values != held or not number or line in notes:
            yield skipped
            held, skipped = skipped.values, None
    if skipped:
        yield skipped


def _actions(trace: EventTrace) -> Iterator[_Step]:
    for number, (line, time, action) in enumerate(trace.occurrences(), 1):
        block = action.name[: action.name.rfind(".") + 1] if action else ""
        data = {block + name: value for name, value in action.data} if action else {}
        yield _Step(line, str(number) if time is None else f"@{format_duration(time)}", action and action.name, data)


def _run(ctx: Context) -> _Run:
    trace, steps = ctx.source, deque[tuple[int, _Step]](maxlen=MAX_COLUMNS)
    legend: list[str] = []
    source: Iterable[_Step]
    if isinstance(trace, ScanTrace):
        axis, source = next(filter(TIME_COLUMN.fullmatch, trace.header), "cycle"), _scans(trace, ctx.options.notes)
        legend.append("scans that change nothing are left out, so time is not to scale")
    else:
        axis, source = "step", _actions(trace)
    steps.extend(enumerate(source, 1))
    if steps and (count := steps[-1][0]) > MAX_COLUMNS:
        legend.append(f"only the last {MAX_COLUMNS} of {count} steps are drawn")
        ctx.report.warn(trace, legend[-1])
    return _Run(axis, "; ".join(legend), [step for _, step in steps])


def _signals(trace: Element, ctx: Context) -> list[tuple[str, bool]]:
    steps = ctx.shared(_run).steps
    events = dict.fromkeys(step.event for step in steps if step.event)
    found = [(name, True) for name in events] + [(n, False) for n in {n: None for step in steps for n in step.values}]
    if len(found) > MAX_LANES:
        raise LimitError(error(trace, f"this run has {len(found)} signals; the limit for a picture is {MAX_LANES}"))
    return found


@draw.rule()
def waveform(trace: Element, out: pic.Waveform, ctx: Context) -> None:
    run = ctx.shared(_run)
    add(out, ctx, ctx.source.name, run.legend)
    out.axis, out.columns = run.axis, [step.label for step in run.steps]
    for line, text in sorted(ctx.options.notes.items()):
        column = next((number for number, step in enumerate(run.steps) if step.line >= line), len(run.steps))
        if run.steps and (column or len(run.steps) < MAX_COLUMNS):
            out.cursors.append(pic.Cursor(text=text, column=column))


@draw.rule(each=_signals, abstract=True)
def lane(trace: Element, name: str, is_event: bool, out: pic.Lane, ctx: Context) -> None:
    out.text, out.tone = name, pic.Tone.EVENT if is_event else pic.Tone.DATA
    ctx.resolve(waveform, trace).lanes.append(out)


@draw.rule(extends=lane, when=lambda trace, name, is_event: is_event)
def pulses(trace: Element, name: str, is_event: bool, out: pic.Lane, ctx: Context) -> None:
    columns = [column for column, step in enumerate(ctx.shared(_run).steps) if step.event == name]
    out.spans = [pic.Span()] * bool(columns[0]) + [pic.Span(column=each, level=pic.Level.PULSE) for each in columns]


@draw.rule(extends=lane, when=lambda trace, name, is_event: not is_event)
def values(trace: Element, name: str, is_event: bool, out: pic.Lane, ctx: Context) -> None:
    """A signal that is only ever true or false is a line, and any other a band with its values."""
    known = [(column, step.values[name]) for column, step in enumerate(ctx.shared(_run).steps) if name in step.values]
    is_bit, last = all(text.upper() in TRUTHS for _, text in known), None
    for column, text in known:
        if text != last:
            level = (pic.Level.HIGH if TRUTHS[text.upper()] else pic.Level.LOW) if is_bit else pic.Level.VALUE
            out.spans.append(pic.Span(column=column, level=level, text="" if is_bit else text))
        last = text


def show(models: list[Any], report: Report, notes: Mapping[int, str] | None = None) -> Result:
    return draw.execute({"model": models[0]}, Options(notes or {}), report)
