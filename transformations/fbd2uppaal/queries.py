"""Queries that are written over the program's own names."""

from __future__ import annotations

import re

from ...analysis.edtl.observers import VIOLATED
from ...core.diagnostics import ModelError, refusal, unknown
from ...core.rules import Context
from ...core.tree import instances
from ...formats.uppaal.expressions import Parser
from ...metamodels import edtl, st, uppaal
from ...metamodels.st.build import any_of, operation
from ...metamodels.st.literals import parse_literal
from ...metamodels.st.types import DINT, TIME, Family
from .blocks import block_instance
from .expressions import number
from .setting import Setting, Symbols, fbd2uppaal, scans, target

_QUANTIFIER = re.compile(r"\s*([AE])\s*(\[\s*\]|<\s*>)(.*)", re.S)


def _vocabulary(ctx: Context) -> dict[str, str]:
    """`Block.State` is true while a block is in that state of its table, unless the block has such a pin."""
    symbols, found = ctx.shared(Symbols), {name.upper(): name for name in (uppaal.SETTLED, "deadlock")}
    for instance in ctx.source.instances:
        process = ctx.resolve(block_instance, instance)
        for state, location in zip(instance.behaviour.states, process.template.locations, strict=True):
            found[f"{instance.name}.{state.name}".lstrip(".").upper()] = f"{process.name}.{location.name}"
    return found | {name.upper(): own for name, own in symbols.of_cells.items() if "#" not in name}


@fbd2uppaal.lazy()
def query(text: str, out: uppaal.Query, ctx: Context) -> None:
    quantified, names = _QUANTIFIER.fullmatch(text), ctx.shared(_vocabulary)
    out.operator, out.comment = re.sub(r"\s", "", quantified[1] + quantified[2]) if quantified else "-->", text
    try:
        parts = [quantified[3]] if quantified else text.split("-->")
        if len(parts) != (1 if quantified else 2):
            raise ValueError("a query is A[] p, E<> p, A<> p, E[] p, or p --> q")
        out.operands = [Parser(part, lenient=True).whole() for part in parts]
        for literal in instances(out, st.Literal):
            if literal.text not in ("TRUE", "FALSE"):
                kind, value = parse_literal(literal.text)
                try:
                    literal.text = str(number(value, TIME if kind.family is Family.DURATION else DINT, None))
                except ModelError:
                    raise ValueError(f"{literal.text} is not a whole number that fits 32 bits") from None
        for name in instances(out, st.Name):
            if name.name.upper() not in names:
                raise ValueError(unknown("name", name.name, names))
            name.name = names[name.name.upper()]
        used = {name.name for name in instances(out, st.Name)}
        if "deadlock" in used and not scans(ctx):
            raise ValueError("UPPAAL does not check for deadlocks in a model with priorities")
    except ValueError as problem:
        raise refusal(None, f"in the query '{text}': {problem}") from None
    if not used & {uppaal.SETTLED, "deadlock"}:
        ctx.report.warn(None, f"the query '{text}' lacks 'settled', so it also sees the states in the middle of a scan")
    target(ctx).queries.append(out)


@fbd2uppaal.finish
def queries(ctx: Context) -> None:
    for text in ctx.options.query:
        ctx.resolve(query, text)


@fbd2uppaal.lazy()
def observer_query(requirement: edtl.Requirement, out: uppaal.Query, ctx: Context) -> None:
    """The observer never sees a violation, unless the inputs have broken an assumption by then."""
    observed, names = ctx.shared(Setting).observed, ctx.shared(Symbols).of_cells
    assert observed is not None
    claim = operation("NOT", names[observed.observers[requirement].pins[VIOLATED].name])
    excuse = names[observed.assumptions.pins[VIOLATED].name] if observed.assumptions else None
    out.operator, out.operands, out.comment = "A[]", [any_of(excuse, claim)], requirement.name
    target(ctx).queries.append(out)


@fbd2uppaal.finish
def observer_queries(ctx: Context) -> None:
    observed = ctx.shared(Setting).observed
    for requirement in observed.observers if observed else ():
        ctx.resolve(observer_query, requirement)
