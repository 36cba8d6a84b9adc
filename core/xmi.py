"""XMI as Eclipse EMF reads and writes it. Nothing is fetched or guessed: what a metamodel lacks is an error."""

from __future__ import annotations

import re
from collections.abc import Iterator
from enum import Enum
from typing import Any

from lxml import etree

from .contents import Contents
from .diagnostics import ModelError, Position, error, refusal, unknown
from .element import Element, describe
from .features import Feature
from .graphs import closure
from .metamodel import Metamodel
from .opposites import Container
from .registry import ReadOptions, installed, resolve
from .text import TextFile
from .tree import root_of, walk
from .validation import check_constraints, structural_faults
from .xml import MAX_XML_DEPTH, Node, XmlSource, elements, text_of

XMI, XSI = "http://www.omg.org/XMI", "http://www.w3.org/2001/XMLSchema-instance"
_TYPES = (f"{{{XSI}}}type", f"{{{XMI}}}type")
_SEGMENT = re.compile(r"@(\w+)(?:\.(\d{1,9}))?")


def document(root: Node) -> bytes:
    etree.indent(root, "  ")
    return (
        b'<?xml version="1.0" encoding="UTF-8"?>\n'
        + etree.tostring(root, encoding="UTF-8", xml_declaration=False)
        + b"\n"
    )


def value_text(value: Any) -> str:
    if isinstance(value, Enum):
        return str(value.value if hasattr(value, "is_foreign") else value.name)
    if isinstance(value, float):
        return {"inf": "Infinity", "-inf": "-Infinity", "nan": "NaN"}.get(repr(value), repr(value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def parsed_value(text: str, kind: Any) -> Any:
    if issubclass(kind, Enum) or kind is bool:
        choices = (
            {"true": True, "1": True, "false": False, "0": False}
            if kind is bool
            else {value_text(each): each for each in kind}
        )
        if text not in choices:
            raise ValueError(unknown("value", text, choices))
        return choices[text]
    if kind is not str and ("_" in text or len(text) > 400):
        raise ValueError(f"'{text[:40]}' is no number")
    return kind(text)


def _referred(root: Element) -> Iterator[Element]:
    for element in walk(root):
        for feature in (each for each in element.features.values() if each.is_reference and not each.containment):
            yield from (root_of(each) for each in _values(element, feature) if root_of(each) is not root_of(root))


def write(model: Element) -> bytes:
    """The models that this one refers to come along as further roots."""
    roots = list(model.elements) if isinstance(model, Contents) else closure([model], _referred)
    paths = {root: f"/{number}" if len(roots) > 1 else "/" for number, root in enumerate(roots)}
    members = [element for root in roots for element in walk(root)]
    for element in members:
        for feature in (each for each in element.features.values() if each.containment):
            for number, child in enumerate(_values(element, feature)):
                paths[child] = f"{paths[element]}/@{feature.spelling}" + f".{number}" * feature.many
    used = dict.fromkeys(element.metamodel for element in members)
    prefixes = {
        each: re.sub(r"\W|^(?=\d|xm[il]|xsi)", "_", each.name)
        + f"_{n}" * any(o.name == each.name for o in list(used)[:n])
        for n, each in enumerate(used)
    }
    spaces = {"xmi": XMI, "xsi": XSI} | {prefix: each.uri for each, prefix in prefixes.items()}
    top = etree.Element(_tag(roots[0]) if len(roots) == 1 else f"{{{XMI}}}XMI", {f"{{{XMI}}}version": "2.0"}, spaces)
    nodes = {root: top if len(roots) == 1 else etree.SubElement(top, _tag(root)) for root in roots}
    for element in members:
        if paths[element].count("/") > MAX_XML_DEPTH - 2:
            raise refusal(element, f"XMI cannot nest deeper than {MAX_XML_DEPTH} levels")
        try:
            _fill(element, nodes, paths, prefixes)
        except ValueError:
            raise refusal(element, f"{describe(element)} has a control character, which XML cannot hold") from None
    return document(top)


def _tag(element: Element) -> str:
    return f"{{{element.metamodel.uri}}}{type(element).__name__}"


def _values(element: Element, feature: Feature) -> list[Any]:
    value = getattr(element, feature.name)
    return (
        list(value)
        if feature.many
        else []
        if value is None or (not feature.is_reference and value == feature.default)
        else [value]
    )


def _fill(element: Element, nodes: dict[Any, Node], paths: dict[Any, str], prefixes: dict[Metamodel, str]) -> None:
    node = nodes[element]
    for feature in element.features.values():
        values = [] if isinstance(feature, Container) else _values(element, feature)
        if feature.is_reference and not feature.containment and values:
            for stray in (each for each in values if each not in paths):
                raise refusal(
                    element,
                    f"the {feature.name} of {describe(element)} is {describe(stray)}, which is not in the model",
                )
            node.set(feature.spelling, " ".join(paths[each] for each in values))
            continue
        for value in values:
            if feature.containment:
                nodes[value] = child = etree.SubElement(node, feature.spelling)
                if type(value) is not feature.kind:
                    child.set(_TYPES[0], f"{prefixes[value.metamodel]}:{type(value).__name__}")
            elif feature.many:
                etree.SubElement(node, feature.spelling).text = value_text(value)
            else:
                node.set(feature.spelling, value_text(value))
    for name in sorted(element.transient):
        if name in element.stored:
            node.set(name, element.stored[name].write(getattr(element, name)))
        elif name in element.__dict__ and name not in element.metamodel.reopened:
            raise refusal(element, f"{describe(element)} cannot be written as XMI: its {name} would be lost")


def read(file: TextFile, options: ReadOptions) -> Element:
    roots = _Reader(XmlSource(file.source())).roots()
    for root in (each for each in roots if not each.metamodel.is_foreign):
        if faults := [error(*fault) for fault in structural_faults(root, roots)]:
            raise ModelError(*faults)
        if opened := installed().services.get(f"{root.metamodel.name}.opened"):
            resolve(opened)(root, file, options)
        file.report.extend(() if root.metamodel.lenient else check_constraints(root))
    file.report.raise_errors()
    is_one = len(roots) == 1 or (roots and not roots[0].metamodel.is_foreign and closure(roots[:1], _referred) == roots)
    return roots[0] if is_one else Contents(elements=roots, position=file.start)


class _Reader:
    def __init__(self, source: XmlSource) -> None:
        self.source, self.ids = source, dict[str, Element]()
        self.references: list[tuple[Element, Feature, list[str]]] = []

    def at(self, node: Node) -> Position:
        return Position(*self.source.position(node)[:3])

    def roots(self) -> list[Element]:
        top = self.source.root
        nodes = (
            [each for each in elements(top) if not str(each.tag).startswith(f"{{{XMI}}}")]
            if top.tag == f"{{{XMI}}}XMI"
            else [top]
        )
        roots = [
            self._element(each, self._class(each, etree.QName(each).namespace, etree.QName(each).localname))
            for each in nodes
        ]
        for element, feature, texts in self.references:
            try:
                found = [self._target(each, roots, element) for each in texts]
                if len(found) > 1 and not feature.many:
                    raise TypeError(f"{feature} takes one element")
                feature.assign(element, found if feature.many else next(iter(found), None))
            except (TypeError, ValueError) as problem:
                raise refusal(element, str(problem)) from None
        return roots

    def _class(self, node: Node, uri: str | None, name: str) -> Any:
        metamodel = installed().metamodel_at(uri or "")
        if metamodel is None:
            raise refusal(self.at(node), f"unknown metamodel '{uri or ''}'; give its file with --metamodel")
        found = next((each for each in metamodel.classes if each.__name__ == name), None)
        if found is None:
            raise refusal(self.at(node), unknown("class", name, (each.__name__ for each in metamodel.classes)))
        return found

    def _element(self, node: Node, cls: Any) -> Element:
        if given := next(filter(None, map(node.get, _TYPES)), None):
            prefix, _, name = given.rpartition(":")
            cls = self._class(node, node.nsmap.get(prefix or None), name)
        if cls.is_abstract:
            raise refusal(self.at(node), f"{cls.__name__} is abstract, so this needs an xsi:type")
        made: Element = cls(position=self.at(node))
        features, listed = {each.spelling: each for each in made.features.values()}, dict[Feature, list[str]]()
        parts = [(str(name), node, str(text)) for name, text in node.attrib.items()] + [
            (str(each.tag), each, None) for each in elements(node)
        ]
        for name, owner, text in parts:
            feature = features.get(name if text is not None else name.rpartition("}")[2])
            try:
                is_id = name == f"{{{XMI}}}id" or (feature and feature.name in made.metamodel.identifiers.get(cls, ()))
                if is_id and self.ids.setdefault(text or "", made) is not made:
                    raise ValueError(f"two elements have the id '{text}'")
                if name in made.stored:
                    setattr(made, name, made.stored[name].read(text or ""))
                elif feature is None and not name.startswith((f"{{{XMI}}}", f"{{{XSI}}}")):
                    raise ValueError(unknown(f"feature of {cls.__name__}", name, features))
                elif feature and feature.is_reference and (text is not None or not feature.containment):
                    target = text if text is not None else owner.get("href") or owner.get(f"{{{XMI}}}idref") or "?"
                    listed.setdefault(feature, []).extend(target.split())
                elif feature:
                    self._set(made, feature, owner, text)
            except (TypeError, ValueError, LookupError, OverflowError, RecursionError) as problem:
                raise refusal(self.at(owner), f"{name.rpartition('}')[2]}: {problem}") from None
        self.references += [(made, feature, texts) for feature, texts in listed.items()]
        return made

    def _set(self, made: Element, feature: Feature, node: Node, text: str | None) -> None:
        texts = [text_of(node)] if text is None else text.split() if feature.many else [text]
        values = (
            [self._element(node, feature.kind)]
            if feature.containment
            else [parsed_value(each, feature.kind) for each in texts]
        )
        if feature.many:
            getattr(made, feature.name).extend(values)
        elif feature.name in made.__dict__:
            raise ValueError("it is given twice")
        else:
            feature.assign(made, values[0])

    def _target(self, text: str, roots: list[Element], where: Element) -> Element:
        text = text.removeprefix("#")
        if text in self.ids:
            return self.ids[text]
        try:
            nothing, number, *segments = text.split("/")
            found: Any = roots[int(number or 0)] if not nothing and not number.startswith("-") else None
            for name, place in (_SEGMENT.fullmatch(each).groups() for each in segments):  # type: ignore[union-attr]
                found = getattr(found, next(each.name for each in found.features.values() if each.spelling == name))
                found = found if place is None else found[int(place)]
        except (AttributeError, IndexError, StopIteration, TypeError, ValueError):
            found = None
        if not isinstance(found, Element):
            raise refusal(where, f"'{text}' names no element of this file; references to other files are not followed")
        return found
