"""Rules 2 and 4: an automaton for each instance of a library block, for each of its timers, and for each edge it heeds.

A block takes exactly one edge at each call, or with priorities in each round. Instances share their type's template.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from ...core.diagnostics import refusal
from ...core.rules import Context
from ...metamodels import scan, uppaal
from ...metamodels.st.rewriting import FALSE, TRUE, replaced
from ...metamodels.st.terms import Term, constant
from ...metamodels.st.types import BOOL, TIME, DataType
from ...metamodels.tables.behaviour import Behaviour, Timer
from ...metamodels.uppaal import Kind
from .expressions import operands
from .setting import (
    NO_TIME,
    SETTLED,
    Automaton,
    Drawing,
    Symbols,
    Update,
    changed,
    declared,
    every,
    fbd2uppaal,
    helper,
    named,
    run_channel,
    running,
    scans,
    target,
    term,
    urgently,
)


def _counts(value: Term) -> bool:
    return any(name.endswith(".elapsed") for name in value.variables())


class Usage:
    """A clock cannot be read into a variable, so elapsed time is counted, and only where something needs it."""

    def __init__(self, ctx: Context) -> None:
        steps: list[scan.Step] = ctx.source.steps
        self.written = {cell for step in steps for cell in scan.writes(step)}
        self.conditions = {step.instance: step.condition for step in steps if isinstance(step, scan.Call)}
        read = {name.upper() for step in steps for name in scan.reads(step)}
        read |= {cell.previous_of.name.upper() for cell in ctx.source.cells if cell.previous_of}
        read |= {word.upper() for query in ctx.options.query for word in re.findall(r"[\w.]+", query)}
        self.counting: set[scan.Instance] = set()
        #: The outputs that are left out for that reason.
        self.idle: set[scan.Cell] = set()
        for instance in ctx.source.instances:
            pins, is_needed = ctx.shared(_timed_outputs)[instance.behaviour]
            cells = [instance.pins[pin] for pin in pins]
            if not is_needed and not any(cell.is_shown or cell.name.upper() in read for cell in cells):
                self.idle.update(cells)
            elif scans(ctx):
                self.counting.add(instance)
            else:
                raise refusal(
                    instance, f"the elapsed time of '{instance.name}' has no value in dense time; use --style scan"
                )


def _timed_outputs(ctx: Context) -> dict[Behaviour, tuple[list[str], bool]]:
    """The outputs that show elapsed time, and whether the block itself depends on it."""
    found = {}
    for behaviour in {instance.behaviour for instance in ctx.source.instances}:
        settings = [setting for state in behaviour.states for setting in state.settings]
        guards = [guard for state in behaviour.states for guard, _ in state.exits]
        pins = sorted({pin for pin, value in settings if _counts(value)})
        is_read = any(set(pins) & value.variables() for value in [*guards, *(value for _, value in settings)])
        found[behaviour] = pins, is_read or any(map(_counts, guards))
    return found


class Variant(NamedTuple):
    """What instances have in common if they share a template."""

    behaviour: Behaviour
    counts: bool
    left_out: frozenset[str]
    is_conditional: bool

    def parameters(self, in_scans: bool) -> dict[str, DataType | Kind]:
        found: dict[str, DataType | Kind] = {".run": Kind.CHANNEL} if in_scans else {".due": BOOL}
        found |= {".EN": BOOL} if self.is_conditional else {}
        found |= {pin.name: pin.type for pin in self.behaviour.pins if pin.name not in self.left_out}
        found |= dict.fromkeys(self.behaviour.triggers, BOOL)
        for name in (timer.name for timer in self.behaviour.timers):
            found |= {f"{name}.on": BOOL, f"{name}.over": BOOL, f"{name}.clock": Kind.CLOCK}
            found |= {f"{name}.counted": TIME} if self.counts else {}
        return found


def part(ctx: Context, instance: scan.Instance, name: str, kind: DataType | Kind = BOOL) -> Term:
    """A pin of an instance, or something else that it keeps."""
    if name in instance.pins:
        return instance.pins[name].term
    return helper(ctx, instance, f"{instance.name}.{name}", kind)


@fbd2uppaal.rule()
def block_instance(instance: scan.Instance, out: uppaal.Process, ctx: Context) -> None:
    """Rule 2."""
    usage, symbols = ctx.shared(Usage), ctx.shared(Symbols)
    condition = None if scans(ctx) else usage.conditions.get(instance, FALSE)
    left_out = frozenset(pin for pin, cell in instance.pins.items() if cell in usage.idle)
    variant = Variant(instance.behaviour, instance in usage.counting, left_out, condition is not None)
    out.name = symbols.name(instance, instance.name or "Block")
    out.template = ctx.resolve(block_type, variant)
    for name, kind in variant.parameters(scans(ctx)).items():
        argument = run_channel(ctx, out) if name == ".run" else part(ctx, instance, name, kind)
        out.arguments.append(symbols.of_cells[argument.value] if argument.op == "var" else argument.value)
    target(ctx).processes.append(out)


@fbd2uppaal.rule(when=lambda call, ctx: call.condition and not scans(ctx))
def enabling(call: scan.Call, out: Automaton, ctx: Context) -> None:
    """With priorities, a block's EN is a parameter like its pins. A sequencer passes the block by."""
    drawing, enabled = Drawing.of(out, f"EN_{call.instance.name}", ctx, call), part(ctx, call.instance, ".EN")
    here, condition = drawing.location(), call.condition or TRUE
    drawing.edge(here, here, term("NE", enabled, condition), [(enabled, condition)], send=urgently(ctx))


@fbd2uppaal.lazy()
def block_type(variant: Variant, out: uppaal.Template, ctx: Context) -> None:
    """A location for each state of the table; an edge for each exit, and one for staying."""
    behaviour, drawing = variant.behaviour, Drawing(out, ctx, variant.behaviour.table)
    out.name, own = drawing.symbols.name(variant, behaviour.name), {}
    for key, kind in variant.parameters(scans(ctx)).items():
        wanted = next((min(key, pin.alias, key=len) for pin in behaviour.pins if pin.name == key), key)
        own[key] = named(
            drawing.symbols.name(("parameter", wanted), wanted), kind if isinstance(kind, DataType) else TIME
        )
        out.parameters.append(declared(uppaal.Declaration(name=own[key].value, kind=Kind.BOOL), kind, behaviour.table))
    for timer in behaviour.timers if variant.counts else ():
        on, over, counted = (own[f"{timer.name}.{each}"] for each in ("on", "over", "counted"))
        own[f"{timer.name}.elapsed"] = term("SEL", on, NO_TIME, term("SEL", over, counted, replaced(timer.limit, own)))
    locations = [drawing.location(state.name) for state in behaviour.states]
    for source in range(len(locations)):
        for guard, destination in _exclusive_exits(behaviour.states[source].exits, source):
            updates = [*_timer_updates(variant, source, destination, own)]
            for pin, value in _settings(variant, source, destination):
                if not scans(ctx) and source == destination:
                    differs = term("NE", own[pin], replaced(value, own))
                    updates.append((changed(ctx), term("OR", changed(ctx), differs)))
                updates.append((own[pin], replaced(value, own)))
            if not scans(ctx):
                updates += [(own[".due"], FALSE), *([(changed(ctx), TRUE)] if source != destination else [])]
            guard = every(own.get(".due"), own.get(".EN"), replaced(guard, own))
            drawing.edge(locations[source], locations[destination], guard, updates, receive=own.get(".run"))


def _conjuncts(condition: Term, holds: bool = True) -> list[tuple[Term, bool]]:
    return [(atom, sign) for atom, sign in operands(condition, holds) if atom != constant(sign, BOOL)]


def _exclusive_exits(exits: list[tuple[Term, int]], source: int) -> Iterator[tuple[Term, int]]:
    """Each exit's guard, and that no earlier one is true, without what goes without saying."""
    earlier: list[list[tuple[Term, bool]]] = []
    for guard, destination in [*exits, (TRUE, source)]:
        known = dict.fromkeys(_conjuncts(guard))
        for other in earlier:
            if not any((atom, not holds) in known for atom, holds in other):
                open_parts = [
                    atom if holds else term("NOT", atom) for atom, holds in other if (atom, holds) not in known
                ]
                known |= dict.fromkeys(_conjuncts(every(*open_parts), False))
        if not any((atom, not holds) in known or atom.is_constant for atom, holds in known):
            yield every(*(atom if holds else term("NOT", atom) for atom, holds in known)), destination
        earlier.append(_conjuncts(guard))


def _settings(variant: Variant, source: int, destination: int) -> list[tuple[str, Term]]:
    """Less the constants that the outputs have already."""
    behaviour = variant.behaviour
    before = {setting for setting in behaviour.states[source].settings if setting[1].is_constant}
    before &= {(pin.name, pin.initial) for pin in behaviour.pins} if source == 0 else before
    return [
        each
        for each in behaviour.states[destination].settings
        if each not in before and each[0] not in variant.left_out
    ]


def _timer_updates(variant: Variant, source: int, destination: int, own: dict[str, Term]) -> Iterator[Update]:
    for timer in variant.behaviour.timers:
        on, over, clock = (own[f"{timer.name}.{each}"] for each in ("on", "over", "clock"))
        condition = replaced(timer.condition or TRUE, own)
        if destination not in timer.states:
            yield from [(on, FALSE), (over, FALSE)] if source in timer.states else []
        elif source != destination and (timer.restarts or source not in timer.states):
            yield from [(on, condition), (over, FALSE), (clock, NO_TIME)]
            yield from [(own[f"{timer.name}.counted"], NO_TIME)] if variant.counts else []
        elif timer.condition or source == 0:
            yield from [(on, condition), (over, every(over, condition))]


@fbd2uppaal.rule(each=lambda instance: instance.behaviour.timers)
def block_timer(instance: scan.Instance, timer: Timer, out: Automaton, ctx: Context) -> None:
    """It tells its block that the time is over: when the sequencer asks, or with priorities at that very moment."""
    drawing, usage = Drawing.of(out, f"{instance.name}_{timer.name}", ctx, instance), ctx.shared(Usage)
    on, over = (part(ctx, instance, f"{timer.name}.{each}") for each in ("on", "over"))
    clock = part(ctx, instance, f"{timer.name}.clock", Kind.CLOCK)
    varies = {pin for pin, cell in instance.pins.items() if cell in usage.written or cell.is_input or cell.previous_of}
    limit = replaced(
        timer.limit, {p: c.term if p in varies else constant(c.initial, c.type) for p, c in instance.pins.items()}
    )
    is_timing, is_over = every(on, term("NOT", over)), term("GE", clock, limit)
    if scans(ctx):
        here, run = drawing.location(), run_channel(ctx, out[0])
        counters = [part(ctx, instance, f"{timer.name}.counted", TIME)] if instance in usage.counting else []
        drawing.edge(here, here, term("NOT", is_timing), [(each, NO_TIME) for each in (clock, *counters)], receive=run)
        drawing.edge(here, here, every(is_timing, term("LT", clock, limit)), receive=run)
        drawing.edge(here, here, every(is_timing, is_over), [(over, TRUE)], receive=run)
        return
    # A limit that varies may drop below the clock, though only while the program runs.
    limit = (
        limit
        if limit.is_constant and limit.value >= 0
        else replaced(term("MAX", limit, NO_TIME)._replace(type=TIME), {})
    )
    within = term("LE", clock, limit)
    stopped = drawing.location("Stopped")
    timing = drawing.location("Ticking", within if limit.is_constant else term("OR", running(ctx), within))
    drawing.edge(stopped, timing, is_timing, [(clock, NO_TIME)], send=urgently(ctx))
    drawing.edge(timing, stopped, term("NOT", on), send=urgently(ctx))
    drawing.edge(timing, stopped, every(on, is_over), [(over, TRUE), (changed(ctx), TRUE), (SETTLED, FALSE)])


@fbd2uppaal.rule(abstract=True, each=lambda instance: instance.behaviour.triggers)
def trigger(instance: scan.Instance, memory: str, out: Automaton, ctx: Context) -> None:
    """After its block has run, it ends the edge by remembering the input. The paper never says what begins one."""
    kind, _, pin = memory.partition(".")
    drawing = Drawing.of(out, f"{kind}at{pin}_{instance.name}", ctx, instance)
    here, last, now = drawing.location(), part(ctx, instance, memory), instance.pins[pin].term
    if scans(ctx):
        drawing.edge(here, here, TRUE, [(last, now)], receive=run_channel(ctx, out[0]))
    else:
        guard = every(ctx.shared(Usage).conditions.get(instance, FALSE), term("NE", last, now))
        drawing.edge(here, here, guard, [(last, now), (changed(ctx), TRUE)], send=urgently(ctx))


@fbd2uppaal.rule(extends=trigger, when=lambda _, memory: memory.startswith("R_TRIG"))
def rising_trigger(instance: scan.Instance, memory: str, out: Automaton, ctx: Context) -> None:
    """Rule 4.1."""


@fbd2uppaal.rule(extends=trigger, when=lambda _, memory: memory.startswith("F_TRIG"))
def falling_trigger(instance: scan.Instance, memory: str, out: Automaton, ctx: Context) -> None:
    """Rule 4.2."""
