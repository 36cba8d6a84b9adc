"""Rule 3: an automaton for each connection, in the eight kinds of Definition 5."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from ...core.rules import Context
from ...metamodels import scan
from ...metamodels.scan import Role
from ...metamodels.st.rewriting import TRUE
from .setting import Automaton, Drawing, Symbols, fbd2uppaal, run_channel, scans, term, urgently

_DIRECT = {
    (Role.BLOCK_OUTPUT, Role.BLOCK_INPUT): 1,
    (Role.INPUT, Role.BLOCK_INPUT): 2,
    (Role.INPUT, Role.LOCAL): 3,
    (Role.LOCAL, Role.BLOCK_INPUT): 4,
    (Role.BLOCK_OUTPUT, Role.LOCAL): 5,
    (Role.LOCAL, Role.OUTPUT): 6,
    (Role.BLOCK_OUTPUT, Role.OUTPUT): 8,
}


def _part(number: int) -> Callable[[scan.Connection, Context], bool]:
    """What the paper has no kind for counts as logic."""

    def matches(wire: scan.Connection, ctx: Context) -> bool:
        source = ctx.shared(Symbols).cells[wire.value.value] if wire.value.op == "var" else None
        return number == (_DIRECT.get((source.role, wire.target.role), 7) if source else 7)

    return matches


def _counts(ctx: Context) -> Counter[str]:
    return Counter()


def _copy(wire: scan.Connection, out: Automaton, prefix: str, ctx: Context) -> None:
    """One location and one edge. The paper's XOR guard suits only Booleans."""
    ctx.shared(_counts)[prefix] += 1
    drawing = Drawing.of(out, f"{prefix}{ctx.shared(_counts)[prefix]}", ctx, wire)
    here, update = drawing.location(), (wire.target.term, wire.value)
    if scans(ctx):
        drawing.edge(here, here, TRUE, [update], receive=run_channel(ctx, out[0]))
    else:
        drawing.edge(here, here, term("NE", *update), [update], send=urgently(ctx))


@fbd2uppaal.rule(abstract=True)
def connection(wire: scan.Connection, out: Automaton, ctx: Context) -> None:
    """Rule 3, by which its parts are looked up."""


@fbd2uppaal.rule(extends=connection, when=_part(1))
def block_to_block(wire: scan.Connection, out: Automaton, ctx: Context) -> None:
    _copy(wire, out, "C", ctx)


@fbd2uppaal.rule(extends=connection, when=_part(2))
def input_to_block(wire: scan.Connection, out: Automaton, ctx: Context) -> None:
    _copy(wire, out, "IC", ctx)


@fbd2uppaal.rule(extends=connection, when=_part(3))
def input_to_local(wire: scan.Connection, out: Automaton, ctx: Context) -> None:
    _copy(wire, out, "IC", ctx)


@fbd2uppaal.rule(extends=connection, when=_part(4))
def local_to_block(wire: scan.Connection, out: Automaton, ctx: Context) -> None:
    _copy(wire, out, "C", ctx)


@fbd2uppaal.rule(extends=connection, when=_part(5))
def block_to_local(wire: scan.Connection, out: Automaton, ctx: Context) -> None:
    _copy(wire, out, "C", ctx)


@fbd2uppaal.rule(extends=connection, when=_part(6))
def local_to_output(wire: scan.Connection, out: Automaton, ctx: Context) -> None:
    _copy(wire, out, "C", ctx)


@fbd2uppaal.rule(extends=connection, when=_part(7))
def logic_connection(wire: scan.Connection, out: Automaton, ctx: Context) -> None:
    _copy(wire, out, "LogicC", ctx)


@fbd2uppaal.rule(extends=connection, when=_part(8))
def block_to_output(wire: scan.Connection, out: Automaton, ctx: Context) -> None:
    _copy(wire, out, "OC", ctx)
