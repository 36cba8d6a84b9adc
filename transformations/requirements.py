"""What the transformations of requirements share."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ..analysis.scenarios import cycle_option
from ..core.names import Names
from ..core.options import option
from ..core.rules import Context, Input
from ..metamodels import edtl
from ..metamodels.edtl.meaning import Meaning
from ..metamodels.edtl.phases import Pattern, Semantics

FILES = Input("requirements", edtl.Specification, many=True)


@dataclass(frozen=True)
class Options:
    semantics: Semantics = option(Semantics.PHASES, "How requirements are read.")
    cycle: str | None = option(None, "The period of the scans, in place of INTERVAL.", metavar="TIME")


def meaning_of(ctx: Context) -> Meaning:
    return Meaning(
        ctx.inputs["requirements"], ctx.report, ctx.options.semantics, cycle_option(ctx.options.cycle)
    ).not_empty()


def first_file(ctx: Context) -> edtl.Specification:
    """The one to match. It stands for all, whose parts the rules take from their meaning."""
    ctx.shared(meaning_of)
    first: edtl.Specification = ctx.inputs["requirements"][0]
    return first


def _patterns(ctx: Context) -> dict[edtl.Requirement, Pattern]:
    return {each.requirement: each for each in ctx.shared(meaning_of).patterns}


def all_requirements(_: edtl.Specification, ctx: Context) -> list[edtl.Requirement]:
    return list(ctx.shared(_patterns))


def pattern_of(requirement: edtl.Requirement, ctx: Context) -> Pattern:
    return ctx.shared(_patterns)[requirement]


def identifier(names: Names, wanted: str) -> str:
    """A name that every target takes."""
    text = re.sub(r"[^A-Za-z0-9]+", "_", wanted).strip("_")
    return names.fresh(text if text[:1].isalpha() else f"v_{text}".rstrip("_"))
