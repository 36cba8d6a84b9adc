"""Rule 5: inputs that may take any value. Or, as in section 5.1.2, one automaton that plays a scenario."""

from __future__ import annotations

from ...analysis.scenarios import MILLISECOND, value_of
from ...core.diagnostics import refusal, unknown
from ...core.rules import Context
from ...metamodels import scan, uppaal
from ...metamodels.st.rewriting import FALSE, TRUE
from ...metamodels.st.terms import Term, constant
from ...metamodels.st.types import BOOL, DINT, TIME, Family
from ...metamodels.uppaal import Kind
from .expressions import bounds, number
from .setting import (
    NO_TIME,
    SETTLED,
    Automaton,
    Drawing,
    Setting,
    Symbols,
    Update,
    every,
    fbd2uppaal,
    helper,
    named,
    run_channel,
    running,
    scans,
    target,
    term,
)

# A verifier that has to try more values than this of one input is unlikely to finish.
_MANY_VALUES = 1000


def _inputs(ctx: Context) -> dict[str, scan.Cell]:
    return {(cell.previous_of or cell).name.upper(): cell for cell in ctx.source.cells if cell.is_input}


def ranges(ctx: Context) -> dict[scan.Cell, tuple[int, int]]:
    found = {}
    for text in ctx.options.range:
        name, _, span = text.partition("=")
        cell = ctx.shared(_inputs).get(name.strip().upper())
        if cell is None or cell.type is BOOL:
            raise refusal(None, f"--range: {unknown('numeric input', name, ctx.shared(_inputs))}")
        try:
            low, high = (number(value_of(each.strip(), cell.type), cell.type, None) for each in span.split(".."))
        except ValueError:
            low, high = 1, 0
        if low > high:
            raise refusal(None, f"--range takes NAME=LOW..HIGH with values of the type {cell.type}, not '{text}'")
        found[cell] = low, high
    return found


def _is_free(cell: scan.Cell, ctx: Context) -> bool:
    return cell.is_choice or (cell.is_input and not ctx.inputs["scenario"])


def _drawing(cell: scan.Cell, out: Automaton, ctx: Context) -> Drawing:
    return Drawing.of(out, f"INPUT_{(cell.previous_of or cell).name}", ctx, cell)


@fbd2uppaal.rule(alongside=True, when=lambda cell, ctx: _is_free(cell, ctx) and cell.type is BOOL)
def boolean_input(cell: scan.Cell, out: Automaton, ctx: Context) -> None:
    """Rule 5."""
    drawing = _drawing(cell, out, ctx)
    here = drawing.location()
    if scans(ctx):
        for value in (FALSE, TRUE):
            drawing.edge(here, here, TRUE, [(cell.term, value)], receive=run_channel(ctx, out[0]))
    else:
        drawing.edge(here, here, term("NOT", running(ctx)), [(cell.term, term("NOT", cell.term)), (SETTLED, FALSE)])


@fbd2uppaal.rule(alongside=True, when=lambda cell, ctx: _is_free(cell, ctx) and cell.type is not BOOL)
def numeric_input(cell: scan.Cell, out: Automaton, ctx: Context) -> None:
    """With priorities it counts up and down. A sequencer calls it once for each binary digit."""
    drawing, value = _drawing(cell, out, ctx), named(ctx.shared(Symbols).of_cells[cell.name], DINT)
    low, high = ctx.shared(ranges).get(
        cell, (0, uppaal.LARGEST) if cell.type.family is Family.DURATION else None
    ) or bounds(cell.type, cell)
    if high - low >= _MANY_VALUES:
        name = (cell.previous_of or cell).name
        ctx.report.warn(cell, f"'{name}' may take {high - low + 1} values; narrow them with --range {name}=LOW..HIGH")

    def moved(amount: int) -> Update:
        return value, Term("offset", DINT, (value, constant(amount, DINT)))

    first = here = drawing.location()
    if not scans(ctx):
        for test, bound, amount in (("LT", high, 1), ("GT", low, -1)):
            guard = every(term("NOT", running(ctx)), term(test, value, constant(bound, DINT)))
            drawing.edge(here, here, guard, [moved(amount), (SETTLED, FALSE)])
        return
    digits = [2 ** min(place, 30) for place in reversed(range((high - low).bit_length()))]
    digits, run = digits[:1] * (len(digits) > 31) + digits, run_channel(ctx, out[0])
    for place, digit in enumerate([0, *digits]):
        following = drawing.location() if place < len(digits) else first
        drawing.edge(here, following, TRUE, [] if digit else [(value, constant(low, DINT))], receive=run)
        if digit:
            drawing.edge(here, following, term("LE", value, constant(high - digit, DINT)), [moved(digit)], receive=run)
        here = following


@fbd2uppaal.rule(alongside=True, when=lambda _, ctx: ctx.inputs["scenario"])
def scenario(program: scan.ScanProgram, out: Automaton, ctx: Context) -> None:
    """Figure 8: a location for each stretch of rows that are alike. After the last, the inputs stay."""
    setting: Setting = ctx.shared(Setting)
    assert setting.scenario is not None
    drawing, clock = (
        Drawing.of(out, "Scenario", ctx, ctx.inputs["scenario"]),
        helper(ctx, None, "scenario_time", Kind.CLOCK),
    )
    given = [
        each.name if each else "time"
        for each in setting.scenario.printed[: sum(map(bool, setting.scenario.trace.header))]
    ]
    rows = uppaal.Declaration(
        name=uppaal.ROWS, kind=Kind.INT, is_constant=True, initial=len(setting.rows), low=0, high=uppaal.LARGEST
    )
    rows.comment = "Of the scenario " + ",".join(given)
    target(ctx).declarations.append(rows)
    written = {cell for step in program.steps for cell in scan.writes(step)}
    now: dict[scan.Cell, object] = {}
    stretches: list[tuple[int, list[Update]]] = []
    for row in setting.rows:
        values = {ctx.shared(_inputs)[name.upper()]: value for name, value in row.values.items()}
        new = {c: v for c, v in values.items() if now.get(c) != v or c in written or c.previous_of}
        now |= new
        if new or not stretches:
            stretches.append((row.time, [(cell.term, constant(value, cell.type)) for cell, value in new.items()]))
    run = run_channel(ctx, out[0]) if scans(ctx) else None
    here = drawing.location("Before", committed=not run)
    for place, (time, updates) in enumerate(stretches):
        end = constant(stretches[place + 1][0], TIME) if place + 1 < len(stretches) else None
        following = drawing.location(
            f"From_{time // MILLISECOND}ms", term("LE", clock, end) if end and not run else None
        )
        is_due = term("GE", clock, constant(time, TIME)) if time else TRUE
        if run:
            drawing.edge(here, following, is_due, updates, receive=run)
            drawing.edge(
                following,
                following,
                term("LT", clock, end) if end else TRUE,
                [] if end else [(clock, NO_TIME)],
                receive=run,
            )
        else:
            drawing.edge(here, following, is_due, [*updates, (SETTLED, FALSE)])
        here = following
