"""Automata that read like their tables: locations in a column, and under each a lane for each of its edges.

Labels stand to the right of the lanes and edges run to the left of them, so no line crosses a text.
"""

from __future__ import annotations

from collections import defaultdict

from ...core.rules import Context
from ...metamodels import uppaal
from .setting import fbd2uppaal, target

_LINE, _GAP, _INDENT, _RAIL = 17, 68, 68, 17


def lay_out(template: uppaal.Template) -> None:
    leaving: dict[uppaal.Location, list[uppaal.Edge]] = defaultdict(list)
    for edge in template.edges:
        leaving[edge.source].append(edge)
    lanes, y = {}, 0
    for location in template.locations:
        location.y = y
        for label in location.labels:
            label.x, label.y = _INDENT, y - _LINE
        for edge in leaving[location]:
            lanes[edge] = y = y + 2 * _LINE
            for place, label in enumerate(edge.labels):
                label.x, label.y = _INDENT + _LINE, y + place * _LINE - _LINE // 2
            y += _LINE * max(len(edge.labels) - 1, 0)
        y += _GAP
    following = dict(zip(template.locations, template.locations[1:], strict=False))
    rails: dict[uppaal.Location, int] = {}
    for edge, lane in lanes.items():
        corners = [(_INDENT, lane)]
        if edge.target is edge.source:
            corners.append((_INDENT // 2, lane + _LINE))
        elif edge.target is not following.get(edge.source) or edge is not leaving[edge.source][-1]:
            x = rails.setdefault(edge.target, -_INDENT - _RAIL * len(rails))
            corners += [(x, lane), (x, edge.target.y)]
        edge.nails = [uppaal.Point(x=x, y=y) for x, y in corners]


@fbd2uppaal.finish
def layout(ctx: Context) -> None:
    for template in target(ctx).templates:
        lay_out(template)
