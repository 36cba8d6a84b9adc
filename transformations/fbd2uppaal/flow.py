"""Rule 6: the order of execution, kept by a sequencer or by priorities."""

from __future__ import annotations

from collections.abc import Iterator

from ...analysis.fbd.rounds import most_rounds
from ...core.rules import Context
from ...metamodels import scan, uppaal
from ...metamodels.st.rewriting import FALSE, TRUE
from ...metamodels.st.terms import Term, constant
from ...metamodels.st.types import INT, TIME
from ...metamodels.uppaal import Kind
from .blocks import Usage, block_instance, block_timer, enabling, part, trigger
from .connections import connection
from .inputs import boolean_input, numeric_input, scenario
from .setting import (
    NO_TIME,
    SETTLED,
    Automaton,
    Drawing,
    Update,
    changed,
    every,
    fbd2uppaal,
    helper,
    helper_variable,
    named,
    run_channel,
    running,
    scans,
    term,
    urgently,
)


def _processes(step: scan.Step, ctx: Context) -> list[uppaal.Process]:
    """Those of a step, but for its timers."""
    if not isinstance(step, scan.Call):
        return [ctx.resolve(connection, step)[0]]
    enable, instance = ctx.find(enabling, step), step.instance
    triggers = (ctx.resolve(trigger, instance, memory)[0] for memory in instance.behaviour.triggers)
    return [*(enable[:1] if enable else ()), ctx.resolve(block_instance, instance), *triggers]


def _calls(ctx: Context) -> Iterator[tuple[uppaal.Process, Term | None]]:
    for process, template in (*ctx.targets(boolean_input), *ctx.targets(numeric_input)):
        yield from [(process, None)] * len(template.locations)
    yield from ((process, None) for process, _ in ctx.targets(scenario))
    for step in ctx.source.steps:
        timers = (
            [ctx.resolve(block_timer, step.instance, each)[0] for each in step.instance.behaviour.timers]
            if isinstance(step, scan.Call)
            else []
        )
        yield from ((process, step.condition) for process in (*timers, *_processes(step, ctx)))


@fbd2uppaal.lazy()
def sequencer(program: scan.ScanProgram, out: Automaton, ctx: Context) -> None:
    """Once in each cycle it reads the inputs and calls every automaton in order, in no time."""
    drawing = Drawing.of(out, "Sequencer", ctx, program)
    clock, cycle = helper(ctx, None, "since_scan", Kind.CLOCK), named(uppaal.CYCLE, TIME)
    first = here = drawing.location(committed=True)
    for process, condition in _calls(ctx):
        following = drawing.location(committed=True)
        drawing.edge(here, following, condition or TRUE, send=run_channel(ctx, process))
        if condition:
            drawing.edge(here, following, term("NOT", condition))
        here = following
    waiting = drawing.location("Between_scans", term("LE", clock, cycle))
    drawing.edge(here, waiting, TRUE, [(SETTLED, TRUE)])
    ticks: list[Update] = []
    for instance in (each for each in program.instances if each in ctx.shared(Usage).counting):
        for name in (timer.name for timer in instance.behaviour.timers):
            counted = part(ctx, instance, f"{name}.counted", TIME)
            is_timing = every(part(ctx, instance, f"{name}.on"), term("NOT", part(ctx, instance, f"{name}.over")))
            later = Term("offset", TIME, (counted, cycle))
            ticks.append((counted, term("SEL", is_timing, counted, later)))
    drawing.edge(waiting, first, term("GE", clock, cycle), [(clock, NO_TIME), (SETTLED, FALSE), *ticks])


def _all_due(ctx: Context) -> list[Update]:
    return [(changed(ctx), FALSE), *((part(ctx, each, ".due"), TRUE) for each in ctx.source.instances)]


@fbd2uppaal.lazy()
def first_round(program: scan.ScanProgram, out: Automaton, ctx: Context) -> None:
    """It has the priority of the inputs, so any number of them may change at once."""
    drawing = Drawing.of(out, "FirstRound", ctx, program)
    here, guard = drawing.location(), every(term("NOT", running(ctx)), term("NOT", SETTLED))
    drawing.edge(here, here, guard, [(running(ctx), TRUE), *_all_due(ctx)], send=urgently(ctx))


@fbd2uppaal.lazy()
def next_round(program: scan.ScanProgram, out: Automaton, ctx: Context) -> None:
    """It has the lowest priority, so it ends a round: feedback takes effect, or the program has settled."""
    drawing, rounds = Drawing.of(out, "NextRound", ctx, program), helper(ctx, None, "rounds", INT)
    counter = ctx.resolve(helper_variable, None, "rounds", INT)
    counter.low, counter.high, counter.comment = 0, most_rounds(program), "It overflows if the program never settles"
    feedback = [(cell.term, cell.previous_of.term) for cell in program.cells if cell.previous_of]
    here, is_still = drawing.location(), every(term("NOT", changed(ctx)), *(term("EQ", *pair) for pair in feedback))
    again = [*feedback, *_all_due(ctx), (rounds, Term("offset", INT, (rounds, constant(1, INT))))]
    drawing.edge(here, here, every(running(ctx), term("NOT", is_still)), again, send=urgently(ctx))
    done = [(running(ctx), FALSE), (SETTLED, TRUE), (rounds, constant(0, INT))]
    drawing.edge(here, here, every(running(ctx), is_still), done, send=urgently(ctx))


@fbd2uppaal.finish
def execution_flow(ctx: Context) -> None:
    """Rule 6."""
    if scans(ctx):
        ctx.resolve(sequencer, ctx.source)
        return
    inputs = [*ctx.targets(boolean_input), *ctx.targets(numeric_input), ctx.resolve(first_round, ctx.source)]
    levels = [[process for process, _ in level] for level in (ctx.targets(block_timer), ctx.targets(scenario), inputs)]
    levels += [[process] for step in ctx.source.steps for process in _processes(step, ctx)]
    levels.append([ctx.resolve(next_round, ctx.source)[0]])
    for priority, level in enumerate(reversed(levels)):
        for process in level:
            process.priority = priority
