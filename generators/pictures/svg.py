"""A picture as SVG: its figures, one under the other."""

from __future__ import annotations

from collections.abc import Mapping
from math import ceil
from typing import Any

from ...metamodels import pictures as pic
from ..engine import template
from . import graphs, waves
from .style import escaped, width_of

_MARGIN, _TITLE, _LEGEND = 12, 24, 18


def write(picture: pic.Picture, ids: Mapping[Any, str] | None = None) -> str:
    ids = ids or graphs.identifiers(picture)
    placed, width, top = [], 120.0, _MARGIN
    for number, figure in enumerate(picture.figures):
        wide, high, body = graphs.laid_out(figure, ids) if isinstance(figure, pic.Graph) else _waves(figure, ids)
        legend = "" if any(each.legend == figure.legend for each in picture.figures[:number]) else figure.legend
        head = _TITLE + _LEGEND * bool(legend)
        placed.append({"title": figure.title, "legend": legend, "top": top, "head": head, "body": body})
        width = max(width, wide, width_of(figure.title) * 1.3, width_of(legend) * 0.85)
        top += head + ceil(high) + _MARGIN
    return template("picture.svg.j2", text=escaped).render(
        name=picture.name, figures=placed, width=ceil(width) + 2 * _MARGIN, height=max(top, 40), margin=_MARGIN
    )


def _waves(figure: pic.Figure, ids: Mapping[Any, str]) -> tuple[float, float, str]:
    assert isinstance(figure, pic.Waveform)
    return waves.laid_out(figure, ids)
