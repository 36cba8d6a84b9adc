"""Graphs as DOT by `dot.j2`, and laid out by Graphviz."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import zip_longest
from pathlib import Path
from typing import Any

from ...core.diagnostics import LimitError, error, refusal
from ...core.tree import walk
from ...metamodels import pictures as pic
from ..engine import template
from .style import FILL, INK, label

MAX_NODES, MAX_EDGES = 400, 1000
#: With this many more edges than nodes, routing curves can take a minute, so edges are straight.
_TANGLED = 80
_SVG = "{http://www.w3.org/2000/svg}"


def identifiers(picture: pic.Picture, prefix: str = "m") -> dict[Any, str]:
    """A name for each element, which holds nothing that a user wrote."""
    return {element: f"{prefix}{number}" for number, element in enumerate(walk(picture))}


def _rows(node: pic.Node) -> list[tuple[pic.Port | None, pic.Port | None]]:
    """Inputs beside outputs; events above data."""
    sides = [[[p for p in node.ports if (p.tone, p.is_input) == (t, side)] for side in (True, False)] for t in pic.Tone]
    return [row for inputs, outputs in sides for row in zip_longest(inputs, outputs)]


def _bundles(graph: pic.Graph) -> list[list[pic.Edge]]:
    """Like loops on a node are drawn as one, as Graphviz would run each through the labels of the others."""
    found: dict[object, list[pic.Edge]] = {}
    for edge in graph.edges:
        found.setdefault((edge.source, edge.line) if edge.source is edge.target else edge, []).append(edge)
    return list(found.values())


def _dot(graphs: Sequence[pic.Graph], ids: Mapping[Any, str], titled: bool) -> str:
    def end(each: pic.End, side: str) -> str:
        return f"{ids[each.eContainer()]}:{ids[each]}:{side}" if isinstance(each, pic.Port) else ids[each]

    return template("dot.j2", label=label, rows=_rows, bundles=_bundles, ink=INK, fill=FILL).render(
        graphs=graphs,
        ids=ids,
        end=end,
        titled=titled,
        is_tangled=any(len(_bundles(graph)) - len(graph.nodes) > _TANGLED for graph in graphs),
        has_ports=any(node.ports for graph in graphs for node in graph.nodes),
    )


def write_dot(picture: pic.Picture) -> str:
    graphs = [each for each in picture.figures if isinstance(each, pic.Graph)]
    if len(graphs) < len(picture.figures):
        raise refusal(None, "a waveform is no graph; write it as .svg or .html")
    return _dot(graphs, identifiers(picture), titled=True)


@contextmanager
def _quiet() -> Iterator[None]:
    """The wheel's fontconfig complains on standard error about a newer system's configuration."""
    with ExitStack() as stack:
        with suppress(OSError):  # there may be no standard error
            saved = os.dup(2)
            stack.callback(os.close, saved)
            stack.callback(os.dup2, saved, 2)
            os.dup2(stack.enter_context(Path(os.devnull).open("wb")).fileno(), 2)
        yield


def laid_out(graph: pic.Graph, ids: Mapping[Any, str]) -> tuple[float, float, str]:
    """The width, the height and the SVG elements."""
    import pygraphviz
    from lxml import etree

    if len(graph.nodes) > MAX_NODES or len(graph.edges) > MAX_EDGES:
        size = f"'{graph.title}' has {len(graph.nodes)} nodes and {len(graph.edges)} edges"
        limit = f"the limit for a layout is {MAX_NODES} nodes and {MAX_EDGES} edges, and .dot has none"
        raise LimitError(error(None, f"{size}; {limit}"))
    with _quiet():
        drawn = pygraphviz.AGraph(string=_dot([graph], ids, titled=False)).draw(format="svg", prog="dot", args="-q")
    root = etree.fromstring(drawn, etree.XMLParser(remove_comments=True, resolve_entities=False))
    etree.strip_elements(root, f"{_SVG}title")  # they would show our identifiers as tooltips
    etree.strip_tags(root, f"{_SVG}a")
    marks = {ids[each] for each in (*graph.nodes, *graph.edges)}
    for element in root.iter():
        element.tag = element.tag.removeprefix(_SVG)
        # Graphviz's own identifiers would recur in the next figure. It puts `a_` before that of a cell.
        if (name := str(element.attrib.pop("id", "")).removeprefix("a_")) in marks:
            element.set("id", name)
            marks.remove(name)
    etree.cleanup_namespaces(root)
    *_, width, height = map(float, root.get("viewBox", "").split())
    return width, height, etree.tostring(root[0], encoding="unicode")
