"""Self-contained HTML pages, by `page.html.j2` and the templates that extend it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ...core.verdicts import Outcome
from ...metamodels import pictures as pic
from ..engine import template
from . import svg
from .style import escaped


class Panel(NamedTuple):
    """A model on a page: its SVG, or else why there is none, and perhaps its text."""

    title: str
    svg: str = ""
    remark: str = ""
    text: str = ""


class Row(NamedTuple):
    """One application of a rule, and the identifiers of what stands for its elements in the pictures."""

    rule: str
    position: str
    sources: str
    effect: str
    marks: Sequence[str]


def write(picture: pic.Picture) -> str:
    return template("page.html.j2", text=escaped).render(title=picture.name, picture=svg.write(picture))


def of_check(title: str, outcome: Outcome, runs: Sequence[Panel | None], inputs: Sequence[Panel]) -> str:
    """`runs` has the counterexample of each finding."""
    return template("check.html.j2", text=escaped).render(title=title, outcome=outcome, runs=runs, inputs=inputs)


def of_run(
    title: str, summary: Sequence[str], sources: Sequence[Panel], targets: Sequence[Panel], rows: Sequence[Row]
) -> str:
    return template("run.html.j2", text=escaped).render(
        title=title, summary=summary, sources=sources, targets=targets, rows=rows
    )
