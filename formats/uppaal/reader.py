"""Reading UPPAAL's XML. Text that is not in the part of the language that we write is kept as it is."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import Any, cast

from ...core.diagnostics import Report, refusal, unknown
from ...core.registry import ReadOptions
from ...core.text import TextFile
from ...core.xml import Node, XmlSource, elements, text_of
from ...metamodels import st, uppaal
from ...metamodels.uppaal import LabelKind
from .expressions import Parser

_TYPE = r"(const )?(urgent )?(broadcast )?(bool|int|clock|chan)(?:\[(-?\d{1,10}),(-?\d{1,10})\])?"
_DECLARATION = re.compile(_TYPE + r" (\w+)(?: = (true|false|-?\d{1,10}))?;(?: // (.*))?", re.A)
_PARAMETER = re.compile(_TYPE + r" &(\w+)()()", re.A)
_ORIGIN = re.compile(r"(input )?(output )?(?:variable )?(\S+) : (\w+)")
_INSTANCE = re.compile(r"\s*(\w+)\s*=\s*(\w+)\s*\(([\w\s,]*)\)\s*;")
_SYSTEM = re.compile(r"\s*system\s([\w\s,<]*);\s*")
_CHILDREN = {
    "nta": {"declaration", "template", "system", "queries"},
    "template": {"name", "parameter", "declaration", "location", "init", "transition"},
    "location": {"name", "label", "urgent", "committed"},
    "transition": {"source", "target", "label", "nail"},
}


def read(file: TextFile, options: ReadOptions) -> uppaal.Network:
    return _Reader(XmlSource(file.source()), file.report).network(file.path.stem)


def _child_text(node: Node, tag: str) -> str:
    child = node.find(tag)
    return "" if child is None else text_of(child)


def _declarations(pattern: re.Pattern[str], texts: list[str]) -> list[uppaal.Declaration] | None:
    found = []
    for text in filter(None, map(str.strip, texts)):
        match = pattern.fullmatch(text)
        if match is None:
            return None
        constant, urgent, broadcast, kind, low, high, name, initial, comment = match.groups()
        declared = uppaal.Declaration(name=name, kind=uppaal.Kind(kind), is_constant=bool(constant))
        declared.is_urgent, declared.is_broadcast = bool(urgent), bool(broadcast)
        declared.low, declared.high = (int(low), int(high)) if low else (None, None)
        declared.initial = {"true": 1, "false": 0}.get(initial) if (initial or "t")[0] in "tf" else int(initial)
        if origin := _ORIGIN.fullmatch(comment or ""):
            declared.origin = uppaal.Origin(
                name=origin[3], type_name=origin[4], is_input=bool(origin[1]), is_shown=bool(origin[2])
            )
        else:
            declared.comment = comment or None
        found.append(declared)
    return found


class _Reader:
    def __init__(self, source: XmlSource, report: Report) -> None:
        self.root, self.at, self.report = source.root, source.position, report

    def network(self, name: str) -> uppaal.Network:
        for node in self.root.iter(*_CHILDREN):
            for child in elements(node):
                if child.tag not in _CHILDREN[str(node.tag)] and (len(child) or child.attrib or text_of(child).strip()):
                    raise refusal(self.at(child), f"<{child.tag}> is not supported")
            if node.get("controllable"):
                raise refusal(self.at(node), "the edges of timed games are not supported")
        network = uppaal.Network(name=name, templates=list(map(self._template, self.root.iterfind("template"))))
        network.position, text = self.at(self.root), _child_text(self.root, "declaration")
        declarations = _declarations(_DECLARATION, text.split("\n"))
        network.declarations, network.declaration_text = declarations or [], text if declarations is None else None
        text = _child_text(self.root, "system")
        if not text.strip():
            raise refusal(network, "the model has no <system>")
        network.processes = _processes(text, {each.name: each for each in network.templates})
        network.system_text = None if network.processes else text
        for node in self.root.iterfind("queries/query"):
            formula, comment = _child_text(node, "formula"), _child_text(node, "comment")
            network.queries.append(uppaal.Query(text=formula, comment=comment, position=self.at(node)))
        return network

    def _point(self, node: Node) -> dict[str, Any]:
        try:
            return {"x": int(node.get("x", "0")), "y": int(node.get("y", "0")), "position": self.at(node)}
        except ValueError:
            raise refusal(self.at(node), "x and y are whole numbers") from None

    def _template(self, node: Node) -> uppaal.Template:
        locations: dict[str, uppaal.Location] = {}
        for each in node.iterfind("location"):
            if each.get("id", "") in locations:
                raise refusal(self.at(each), f"several locations have the id '{each.get('id', '')}'")
            locations[each.get("id", "")] = self._location(each)

        def end(owner: Node, tag: str) -> uppaal.Location:
            wanted = next((each.get("ref", "") for each in owner.iterfind(tag)), "")
            if wanted not in locations:
                raise refusal(self.at(owner), f"<{tag}>: {unknown('location', wanted, locations)}")
            return locations[wanted]

        text = _child_text(node, "parameter")
        parameters = _declarations(_PARAMETER, text.split(", "))
        edges = [
            uppaal.Edge(
                source=end(each, "source"),
                target=end(each, "target"),
                labels=self._labels(each),
                nails=[uppaal.Point(**self._point(nail)) for nail in each.iterfind("nail")],
                position=self.at(each),
            )
            for each in node.iterfind("transition")
        ]
        return uppaal.Template(
            name=_child_text(node, "name").strip(),
            parameters=parameters or [],
            parameter_text=text if parameters is None else None,
            declaration_text=_child_text(node, "declaration") or None,
            locations=list(locations.values()),
            initial=end(node, "init"),
            edges=edges,
            position=self.at(node),
        )

    def _location(self, node: Node) -> uppaal.Location:
        urgency = next((each for each in uppaal.Urgency if node.find(each.value) is not None), uppaal.Urgency.NORMAL)
        name = _child_text(node, "name").strip() or None
        return uppaal.Location(name=name, urgency=urgency, labels=self._labels(node), **self._point(node))

    def _labels(self, owner: Node) -> list[uppaal.Label]:
        labels = [self._label(node) for node in owner.iterfind("label") if text_of(node).strip()]
        for label in (each for n, each in enumerate(labels) if any(each.kind is other.kind for other in labels[:n])):
            raise refusal(label, f"this {owner.tag} has several labels of the kind '{label.kind.value}'")
        return labels

    def _label(self, node: Node) -> uppaal.Label:
        kind, text = next((each for each in LabelKind if each.value == node.get("kind")), None), text_of(node).strip()
        if kind is None:
            raise refusal(self.at(node), f"labels of the kind '{node.get('kind')}' are not supported")
        label = uppaal.Label(kind=kind, **self._point(node))
        with suppress(ValueError):
            if kind in (LabelKind.GUARD, LabelKind.INVARIANT):
                label.expression = Parser(text).whole()
            elif kind is LabelKind.ASSIGNMENT:
                label.updates = cast("list[st.Assignment]", Parser(text).updates())
            elif kind is LabelKind.SYNCHRONISATION and re.fullmatch(r"\w+\s*[!?]", text):
                label.expression, label.is_sending = st.Name(name=text[:-1].strip()), text[-1] == "!"
        label.text = None if label.expression or label.updates else text_of(node)
        return label


def _processes(text: str, templates: dict[str, uppaal.Template]) -> list[uppaal.Process]:
    """No processes if the text has anything but plain instances and the system line."""
    declared, reached = {}, 0
    while (found := _INSTANCE.match(text, reached)) and found[2] in templates:
        arguments, reached = re.findall(r"\w+", found[3]), found.end()
        declared[found[1]] = uppaal.Process(name=found[1], template=templates[found[2]], arguments=arguments)
    system = _SYSTEM.fullmatch(text, reached)
    listed = {
        name: n for n, level in enumerate(system[1].split("<") if system else ()) for name in re.findall(r"\w+", level)
    }
    if not set(declared) <= set(listed) <= {*declared, *templates}:
        return []
    processes = [declared.get(name) or uppaal.Process(name=name, template=templates[name]) for name in listed]
    for process in processes:
        process.priority = listed[process.name]
    return processes
