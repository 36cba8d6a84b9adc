"""Rule 1: variables and the parameters of blocks become global declarations."""

from __future__ import annotations

from ...core.rules import Context
from ...metamodels import scan, uppaal
from ...metamodels.scan import Role
from .blocks import Usage
from .expressions import number
from .inputs import ranges
from .setting import Symbols, declared, fbd2uppaal, target


def _is_parameter(cell: scan.Cell) -> bool:
    return cell.role in (Role.BLOCK_INPUT, Role.BLOCK_OUTPUT)


@fbd2uppaal.rule(abstract=True)
def declaration(cell: scan.Cell, out: uppaal.Declaration, ctx: Context) -> None:
    declared(out, cell.type, cell)
    out.name, initial = ctx.shared(Symbols).of_cells[cell.name], number(cell.initial, cell.type, cell)
    low, high = ctx.shared(ranges).get(cell, (initial, initial))
    out.initial = min(max(initial, low), high) or None
    name = cell.previous_of.name if cell.previous_of and cell.is_input else cell.name
    if "#" not in name:
        out.origin = uppaal.Origin(name=name, type_name=cell.type.name, is_input=cell.is_input, is_shown=cell.is_shown)
    target(ctx).declarations.append(out)


@fbd2uppaal.rule(extends=declaration, when=lambda cell, ctx: _is_parameter(cell) and cell not in ctx.shared(Usage).idle)
def block_parameter(cell: scan.Cell, out: uppaal.Declaration, ctx: Context) -> None:
    """Rule 1.1. A constant at a pin is its initial value."""


@fbd2uppaal.rule(extends=declaration, when=lambda cell: not _is_parameter(cell))
def program_variable(cell: scan.Cell, out: uppaal.Declaration, ctx: Context) -> None:
    """Rule 1.2."""
