"""Reading place/transition nets in PNML."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

from ...core.diagnostics import refusal, unknown
from ...core.registry import ReadOptions
from ...core.text import TextFile
from ...core.xml import Node, XmlSource, elements, local_name
from ...metamodels import nces

_WITHOUT_MEANING = {"name", "graphics", "toolspecific", "orientation", "tagged", "arcpath"}


def _objects(page: Node) -> Iterator[Node]:
    for each in elements(page):
        yield from _objects(each) if local_name(each) == "page" else [each]


def _label(node: Node, tag: str) -> str:
    return (node.findtext(f"{{*}}{tag}/{{*}}text") or node.findtext(f"{{*}}{tag}/{{*}}value") or "").strip()


def read(file: TextFile, options: ReadOptions) -> nces.Net:
    source = XmlSource(file.source())
    at, nets = source.position, source.root.findall("{*}net")
    if len(nets) != 1:
        raise refusal(at(source.root), f"the file has {len(nets)} nets, where one is supported")
    if not re.search(r"(?i)p.?t.?net|coremodel|ptNetb|^$", kind := nets[0].get("type", "")):
        raise refusal(at(nets[0]), f"only place/transition nets are supported, not {kind}")

    def number(node: Node, tag: str, default: int) -> int:
        for child in elements(node):
            if local_name(child) not in (*_WITHOUT_MEANING, tag) and "normal" not in (
                child.get("value"),
                _label(node, local_name(child)),
            ):
                raise refusal(at(child), f"<{local_name(child)}> is not supported")
        text = _label(node, tag).removeprefix("Default,") if node.find("{*}" + tag) is not None else str(default)
        if node.get("type", "normal") != "normal" or not re.fullmatch(r"[0-9]{1,18}", text):
            raise refusal(
                at(node), f"'{text}' is no whole number" if not text.isdigit() else "only plain arcs are supported"
            )
        return int(text)

    objects = [each for each in _objects(nets[0]) if local_name(each) not in _WITHOUT_MEANING]
    module = nces.Module(name=_label(nets[0], "name") or nets[0].get("id") or file.path.stem, position=at(nets[0]))
    drawn = [each for each in objects if local_name(each) in ("place", "transition")]
    taken, nodes = (
        Counter(name for each in drawn for name in {_label(each, "name"), each.get("id")}),
        dict[str, nces.Node](),
    )
    for each in drawn:
        key, name = each.get("id", ""), " ".join(_label(each, "name").split())
        if not key or key in nodes:
            raise refusal(at(each), "every place and transition needs an id of its own")
        name = name if name and taken[_label(each, "name")] == 1 else key
        if local_name(each) == "place":
            module.places.append(nces.Place(name=name, tokens=number(each, "initialMarking", 0), position=at(each)))
        else:
            number(each, "none", 0)
            module.transitions.append(nces.Transition(name=name, position=at(each)))
        nodes[key] = (module.places if local_name(each) == "place" else module.transitions)[-1]
    references = {
        each.get("id", ""): each.get("ref", "") for each in objects if local_name(each).startswith("reference")
    }

    def end(arc: Node, side: str) -> nces.Node:
        key = arc.get(side, "")
        for _ in references:
            key = references.get(key, key)
            if key in nodes:
                break
        if key not in nodes:
            raise refusal(at(arc), unknown("node", key, nodes))
        return nodes[key]

    for each in objects:
        if local_name(each) == "arc":
            weight = number(each, "inscription", 1)
            module.arcs.append(
                nces.FlowArc(source=end(each, "source"), target=end(each, "target"), weight=weight, position=at(each))
            )
        elif local_name(each) not in ("place", "transition", "referencePlace", "referenceTransition", "finalmarkings"):
            raise refusal(at(each), f"<{local_name(each)}> is not supported")
    return nces.Net(name=file.path.stem, modules=[module], position=module.position)
