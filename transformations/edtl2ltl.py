"""From requirements to LTL. Edges become memories of the previous cycle, and `passed` becomes a timer."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from ..core.diagnostics import refusal
from ..core.names import Names
from ..core.rules import Context, Transformation
from ..metamodels import edtl, ltl
from ..metamodels.edtl.phases import Attributes, Pattern, Semantics
from ..metamodels.edtl.signals import START, TRIGGER, history_of, signals, timer_of
from ..metamodels.ltl import compound
from ..metamodels.st.rewriting import replaced, variable
from ..metamodels.st.terms import Term
from ..metamodels.st.types import BOOL
from .requirements import FILES, Options, all_requirements, first_file, identifier, meaning_of, pattern_of

edtl2ltl = Transformation(
    "edtl2ltl", source=FILES, target=ltl.Theory, options=Options, doc="Write requirements as LTL formulas."
)
edtl2ltl.prepare(first_file)


def _names(ctx: Context) -> Names:
    return Names()


def _declare(out: ltl.Variable, wanted: str, ctx: Context) -> None:
    out.name = identifier(ctx.shared(_names), wanted)
    ctx.resolve(theory, ctx.source).variables.append(out)


@edtl2ltl.rule()
def theory(file: edtl.Specification, out: ltl.Theory, ctx: Context) -> None:
    out.name = file.name
    for name in ctx.shared(meaning_of).variables:
        ctx.resolve(signal, name)


@edtl2ltl.lazy()
def signal(name: str, out: ltl.Variable, ctx: Context) -> None:
    out.type = ctx.shared(meaning_of).declared[name].type
    _declare(out, name, ctx)


@edtl2ltl.lazy()
def memory(name: str, ago: int, out: ltl.Memory, ctx: Context) -> None:
    later = ctx.resolve(memory, name, ago - 1) if ago > 1 else ctx.resolve(signal, name)
    out.of, out.type = later.name, later.type
    _declare(out, f"{later.name}_last", ctx)


@edtl2ltl.lazy()
def choice(requirement: edtl.Requirement, out: ltl.Choice, ctx: Context) -> None:
    """Overlapping triggers need their own timers. So a formula speaks of one trigger, and holds for every choice."""
    _declare(out, f"{requirement.name}_watch", ctx)


@edtl2ltl.lazy()
def timer(owner: edtl.Requirement | None, point: str, cycles: int, out: ltl.Timer, ctx: Context) -> None:
    out.cycles, pattern = cycles, pattern_of(owner, ctx) if owner else None
    if pattern is None:
        out.start = ltl.Constant(value=True)
    elif point == TRIGGER:
        out.start = _atom(ctx.resolve(choice, pattern.requirement))
    else:
        out.start = compound(
            "&", _atom(ctx.resolve(timer, owner, TRIGGER, 0)), _formula(pattern.attributes.final, pattern, ctx)
        )
    _declare(out, f"{pattern.requirement.name}_{cycles}_after_{point}" if pattern else f"from_cycle_{cycles}", ctx)


def _atom(of: ltl.Variable) -> ltl.Formula:
    return ltl.Atom(term=variable(of.name))


def _formula(term: Term, pattern: Pattern | None, ctx: Context) -> ltl.Formula:
    if term.is_constant:
        return ltl.Constant(value=term.value)
    if term.type is BOOL and term.op in ("AND", "OR", "XOR", "NOT"):
        return compound(ltl.Connective[term.op].value, *(_formula(each, pattern, ctx) for each in term.args))
    names = {}
    for name, kind in signals([term]).items():
        found: ltl.Variable
        if point := timer_of(name):
            found = ctx.resolve(timer, pattern.requirement if pattern and point[0] != START else None, *point)
        else:
            found = ctx.resolve(memory, *history_of(name)) if history_of(name)[1] else ctx.resolve(signal, name)
        names[name] = variable(found.name, kind)
    return ltl.Atom(term=replaced(term, names))


def _obligation(given: Attributes, semantics: Semantics, f: Callable[[Term], ltl.Formula]) -> ltl.Formula:
    """The phase table as a formula. The authors' own wants the reaction by the delay, and the invariant with it."""
    _, release, final, delay, waiting, invariant, reaction = given
    if semantics is Semantics.PHASES:
        last = compound("&", f(invariant), f(delay), compound("X", compound("|", f(release), f(reaction))))
        met = compound("|", f(release), f(reaction), last)
    else:
        met = compound("|", f(release), compound("&", f(invariant), f(reaction)))
    react = compound("W", compound("&", f(invariant), compound("!", f(delay))), met)
    return compound(
        "W",
        compound("&", f(waiting), compound("!", f(final))),
        compound("|", f(release), compound("&", f(final), react)),
    )


@edtl2ltl.rule(each=all_requirements)
def requirement(file: edtl.Specification, source: edtl.Requirement, out: ltl.Property, ctx: Context) -> None:
    pattern = pattern_of(source, ctx)
    meaning, given, f = ctx.shared(meaning_of), pattern.attributes, partial(_formula, pattern=pattern, ctx=ctx)
    if meaning.semantics is Semantics.APPENDIX_A:
        raise refusal(None, "Appendix A is an algorithm for logs, and has no formula")
    body = (
        f(given.waiting)
        if pattern.requirement.is_plain
        else compound("->", f(given.trigger), _obligation(given, meaning.semantics, f))
    )
    if any((found := timer_of(name)) and found[0] != START for name in signals(given)) and not isinstance(
        body, ltl.Constant
    ):
        watch = ctx.resolve(choice, pattern.requirement)
        body = compound("W", compound("!", _atom(watch)), compound("&", _atom(watch), body))
    else:
        body = compound("G", body)
    assumed = compound(
        "G", compound("&", ltl.Constant(value=True), *(f(each) for each in meaning.assumptions.values()))
    )
    out.name, out.formula = identifier(ctx.shared(_names), pattern.requirement.name), compound("->", assumed, body)
    ctx.resolve(theory, file).properties.append(out)
