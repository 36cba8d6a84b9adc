"""From requirements to observer automata and their queries, here with variables that may do anything.

An observer is a block like any other, so the rules are those of fbd2uppaal.
"""

from __future__ import annotations

from dataclasses import dataclass

from ..analysis.edtl.observers import free_program
from ..core.options import option
from ..core.rules import Context, Input
from ..metamodels import scan
from ..metamodels.scan_traces import ScanTrace
from . import requirements
from .fbd2uppaal import fbd2uppaal
from .fbd2uppaal.setting import Style, completed


@dataclass(frozen=True)
class Options(requirements.Options):
    range: tuple[str, ...] = option((), "The values that a numeric variable takes.", metavar="NAME=LOW..HIGH")
    style = Style.SCAN
    query = ()


edtl2uppaal = fbd2uppaal.derive("edtl2uppaal", "Turn requirements into observer automata with their queries.")
edtl2uppaal.inputs = [requirements.FILES, Input("scenario", ScanTrace, optional=True)]
edtl2uppaal.options_class = Options


@edtl2uppaal.prepare
def program_to_match(ctx: Context) -> scan.ScanProgram:
    meaning = ctx.shared(requirements.meaning_of)
    return completed(ctx, free_program(meaning, ctx.inputs["requirements"][0].name), meaning)
