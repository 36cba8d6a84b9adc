"""A timing diagram as waveforms, with its changes in one of their possible orders."""

from __future__ import annotations

from typing import Any

from ...core.diagnostics import Report
from ...core.rules import Context
from ...core.step import Result
from ...metamodels import pictures as pic
from ...metamodels import timing_diagrams as td
from .sheet import add, drawing

_LEVELS = {
    td.Level.ZERO: pic.Level.LOW,
    td.Level.NOEVENT: pic.Level.LOW,
    td.Level.ONE: pic.Level.HIGH,
    td.Level.ALWAYS: pic.Level.PULSE,
}

draw = drawing("td2picture", td.Diagram)


def _groups(ctx: Context) -> list[td.Group]:
    order, placed = td.Order(ctx.source), list[td.Group]()
    while left := [group for group in order.groups if group not in placed]:
        waiting = {later for earlier, later in order.before if earlier not in placed}
        placed.append(next(group for group in left if group not in waiting))
    return placed


def _column(change: td.Change, ctx: Context) -> int:
    """Each group has two columns, the second for what follows a pulse."""
    return next(2 * number + 1 for number, group in enumerate(ctx.shared(_groups)) if change in group)


def _fill(span: pic.Span, level: td.Level, column: int) -> pic.Span:
    span.level, span.column = _LEVELS.get(level, pic.Level.VALUE), column
    span.text = "" if level in _LEVELS else level.value
    return span


@draw.rule()
def waveform(diagram: td.Diagram, out: pic.Waveform, ctx: Context) -> None:
    add(out, ctx, f"Timing diagram {diagram.name}", "one possible order; arrows say 'before', dashes 'not with'")
    names = (", ".join(each.name for each in group) for group in ctx.shared(_groups))
    out.axis, out.columns = "change", ["", *(label for name in names for label in (name, ""))]
    out.lanes = [ctx.resolve(lane, each) for each in diagram.signals]
    first = [diagram.precondition] if diagram.precondition else []
    for text, changes in (("precondition", first), ("postcondition", diagram.postcondition)):
        out.cursors += [pic.Cursor(text=text, column=_column(each, ctx)) for each in changes]


@draw.rule()
def lane(signal: td.Signal, out: pic.Lane, ctx: Context) -> None:
    out.text, out.tone = signal.name, pic.Tone.EVENT if signal.is_event else pic.Tone.DATA
    out.spans = [_fill(pic.Span(), signal.initial, 0)]


@draw.rule()
def change(source: td.Change, out: pic.Span, ctx: Context) -> None:
    spans = ctx.resolve(lane, source.signal).spans
    spans.append(_fill(out, source.level, _column(source, ctx)))
    if source.after:
        spans.append(_fill(pic.Span(), source.after, out.column + 1))


@draw.rule(when=lambda source: source.relation is not td.Relation.WITH)
def ordering(source: td.Ordering, out: pic.Arrow, ctx: Context) -> None:
    out.source, out.target = ctx.resolve(change, source.first), ctx.resolve(change, source.second)
    out.line = pic.Line.ARROW if source.relation is td.Relation.BEFORE else pic.Line.DASHED
    ctx.targets(waveform)[0].arrows.append(out)


def show(models: list[Any], report: Report) -> Result:
    return draw.run(*models, report=report)
