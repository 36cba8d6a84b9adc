"""Metamodels as `.ecore` files: ours written, and foreign ones read into classes that rules can use."""

from __future__ import annotations

import keyword
import sys
from enum import Enum
from pathlib import Path
from typing import Any, NoReturn, cast

from lxml import etree

from .diagnostics import Report, refusal
from .element import Element
from .features import Feature
from .metamodel import Metamodel
from .opposites import Container, Paired
from .registry import ReadOptions, installed
from .text import TextFile
from .xmi import XMI, XSI, document, parsed_value, value_text
from .xml import Node, XmlSource, local_name

ECORE = "http://www.eclipse.org/emf/2002/Ecore"

_TYPE = f"{{{XSI}}}type"
_NAMES = {str: "EString", bool: "EBoolean", int: "ELong", float: "EDouble"}
_KINDS = {
    "BOOLEAN": bool,
    **dict.fromkeys(("INT", "INTEGER", "LONG", "SHORT", "BYTE", "BIGINTEGER"), int),
    **dict.fromkeys(("DOUBLE", "FLOAT", "REAL"), float),
}


def write(metamodel: Metamodel) -> bytes:
    def reference(kind: Any) -> str:
        if kind is Element:
            return f"ecore:EClass {ECORE}#//EObject"
        owner = kind.metamodel if issubclass(kind, Element) else sys.modules[kind.__module__].metamodel
        return (
            f"{'ecore:EEnum' if issubclass(kind, Enum) else 'ecore:EClass'} {owner.name}.ecore#//{kind.__name__}"
            if owner is not metamodel
            else f"#//{kind.__name__}"
        )

    def add(parent: Node, tag: str, kind: str, name: str, **more: object) -> Node:
        given = {key: value_text(value) for key, value in more.items() if value is not None}
        return etree.SubElement(parent, tag, {_TYPE: f"ecore:{kind}", "name": name, **given})

    heading = {f"{{{XMI}}}version": "2.0", "name": metamodel.name, "nsURI": metamodel.uri, "nsPrefix": metamodel.name}
    root = etree.Element(f"{{{ECORE}}}EPackage", heading, {"xmi": XMI, "xsi": XSI, "ecore": ECORE})
    for enumeration in metamodel.enumerations:
        node = add(root, "eClassifiers", "EEnum", enumeration.__name__)
        for number, name in enumerate(enumeration.__members__):
            etree.SubElement(node, "eLiterals", name=name, value=str(number))
    for cls in metamodel.classes:
        bases = [base for base in cls.__bases__ if "metamodel" in vars(base)]
        node = add(
            root,
            "eClassifiers",
            "EClass",
            cls.__name__,
            abstract=cls.is_abstract or None,
            eSuperTypes=" ".join(map(reference, bases)) or None,
        )
        for f in (each for each in cls.features.values() if each.owner is cls):
            shape = {"lowerBound": 1 if f.required else None, "upperBound": -1 if f.many else None}
            if f.is_reference:
                add(
                    node,
                    "eStructuralFeatures",
                    "EReference",
                    f.name,
                    **shape,
                    eType=reference(f.kind),
                    containment=f.containment or None,
                )
                continue
            kind = f"ecore:EDataType {ECORE}#//{_NAMES[f.kind]}" if f.kind in _NAMES else reference(f.kind)
            add(
                node,
                "eStructuralFeatures",
                "EAttribute",
                f.name,
                **shape,
                eType=kind,
                unique=False if f.many else None,
                defaultValueLiteral=f.default,
                unsettable=(f.default is None and not f.many and f.kind is not str) or None,
            )
        for name in sorted(vars(cls).get("stored", ())):
            add(node, "eStructuralFeatures", "EAttribute", name, eType=f"ecore:EDataType {ECORE}#//EString")
    return document(root)


def export(folder: Path) -> None:
    """Write the files of all installed metamodels."""
    for name in installed().metamodels:
        (folder / f"{name}.ecore").write_bytes(write(installed().metamodel(name)))


def load(path: Path, report: Report) -> list[Metamodel]:
    """The packages of a file that have classes. They are registered, so XMI of them can be read."""
    found = _Loader(XmlSource(TextFile(path, report).source()), path).packages()
    installed().foreign |= {each.uri: each for each in found}
    return found


def read(file: TextFile, options: ReadOptions) -> NoReturn:
    _Loader(XmlSource(file.source()), file.path).packages()
    raise refusal(file.start, "this is a metamodel; give it with --metamodel")


class _Loader:
    def __init__(self, source: XmlSource, path: Path) -> None:
        self.at, self.path, top = source.position, path, source.root
        self.roots = [each for each in (top, *top) if each.tag == f"{{{ECORE}}}EPackage"]
        if not self.roots:
            raise refusal(self.at(top), "this is no .ecore file: it has no EPackage")
        self.metamodels = {
            node: Metamodel.foreign(node.get("name", ""), node.get("nsURI") or node.get("name", ""), path)
            for root in self.roots
            for node in (root, *root.iter("eSubpackages"))
        }
        self.ids = {each.get(f"{{{XMI}}}id"): each for each in top.iter(etree.Element)}
        self.kinds: dict[Node, Any] = {}
        self.features: dict[Node, Feature] = {}

    def packages(self) -> list[Metamodel]:
        classes = [
            each
            for package in self.metamodels
            for each in package.iterfind("eClassifiers")
            if isinstance(self._kind(each), type) and issubclass(self._kind(each), Element)
        ]
        for node in (each for owner in classes for each in owner.iterfind("eStructuralFeatures")):
            self.features[node] = self._feature(node)
        for node, feature in self.features.items():
            if isinstance(feature, Container | Paired):
                feature.opposite = self.features[self._found(node, node.get("eOpposite", ""))]
            setattr(feature.owner, feature.name, feature)
        for cls in map(self._kind, classes):
            own = (each for base in reversed(cls.__mro__) for each in vars(base).values() if isinstance(each, Feature))
            cls.features = {each.name: each for each in own}
        for node, feature in self.features.items():
            for cls in (
                each
                for each in map(self._kind, classes)
                if node.get("iD") == "true" and issubclass(each, feature.owner)
            ):
                cls.metamodel.identifiers[cls] = {feature.name}
        return [each for each in self.metamodels.values() if each.classes]

    def _found(self, where: Node, text: str) -> Any:
        """A node of this file, or the class or type that a reference to another names."""
        file, _, fragment = text.rpartition("#")
        if file == ECORE:
            return Element if fragment == "//EObject" else _KINDS.get(fragment[3:].upper().removesuffix("OBJECT"), str)
        if file and file not in (self.path.name, *(each.uri for each in self.metamodels.values())):
            other = installed().metamodel_at(file) or next(
                (m for m in installed().foreign.values() if m.file.name == Path(file).name), None
            )
            found = (
                next(
                    (
                        each
                        for each in (*other.classes, *other.enumerations)
                        if f"/{each.__name__}" == fragment[fragment.rfind("/") :]
                    ),
                    None,
                )
                if other
                else None
            )
        else:
            _, number, *names = [*fragment.split("/"), ""] if "/" not in fragment else fragment.split("/")
            found = (
                self.ids.get(fragment)
                if "/" not in fragment
                else dict(enumerate(self.roots)).get(int(number) if number.isdigit() else 0)
            )
            for name in names:
                found = next((each for each in (() if found is None else found) if each.get("name") == name), None)
        if found is None:
            raise refusal(self.at(where), f"'{text}' is not in this file, nor in one that was given before it")
        return found

    def _referred(self, node: Node, attribute: str, generic: str) -> list[Any]:
        texts = [*node.get(attribute, "").split(), *(each.get("eClassifier", "") for each in node.iterfind(generic))]
        texts += [each.get("href", "") for each in node.iterfind(attribute)]
        found = (self._found(node, each) for text in texts for each in text.split() if not each.startswith("ecore:"))
        return [each if isinstance(each, type) else self._kind(each) for each in found]

    def _kind(self, node: Node) -> Any:
        if node in self.kinds:
            if self.kinds[node] is None:
                raise refusal(self.at(node), f"'{node.get('name')}' inherits from itself")
            return self.kinds[node]
        name, kind, metamodel = (
            node.get("name", ""),
            node.get(_TYPE, "").rpartition(":")[2],
            self.metamodels.get(next(node.iterancestors(), node)),
        )
        if local_name(node) != "eClassifiers" or metamodel is None:
            raise refusal(self.at(node), f"'{name}' is no class and no type")
        self.kinds[node] = None
        made: Any
        try:
            if kind == "EClass":
                bases = self._referred(node, "eSuperTypes", "eGenericSuperTypes")
                bases = [
                    base for base in bases if not any(other is not base and issubclass(other, base) for other in bases)
                ]
                made = type(
                    name,
                    tuple(bases) or (Element,),
                    {"metamodel": metamodel, "__module__": metamodel.name},
                    abstract="true" in (node.get("abstract"), node.get("interface")),
                )
                metamodel.classes.append(made)
            elif kind == "EEnum":
                made = cast("Any", Enum)(
                    name,
                    {
                        each.get("name", ""): each.get("literal", each.get("name"))
                        for each in node.iterfind("eLiterals")
                    },
                )
                made.is_foreign = True
                metamodel.enumerations.append(made)
            else:
                made = _KINDS.get(node.get("instanceClassName", name).rpartition(".")[2].upper(), str)
        except (TypeError, ValueError, AttributeError) as problem:
            raise refusal(self.at(node), f"'{name}' cannot become a Python class: {problem}") from None
        self.kinds[node] = made
        return made

    def _feature(self, node: Node) -> Feature:
        spelling, owner, kinds = (
            node.get("name", ""),
            self._kind(next(node.iterancestors())),
            self._referred(node, "eType", "eGenericType"),
        )
        if len(kinds) != 1 or not spelling.isidentifier():
            raise refusal(self.at(node), f"the feature '{spelling}' needs a plain name and a type")
        is_taken = keyword.iskeyword(spelling) or hasattr(Element, spelling) or spelling in ("metamodel", "features")
        kind, many, containment = kinds[0], node.get("upperBound", "1") != "1", node.get("containment") == "true"
        is_reference, cls, default = issubclass(kind, Element), Feature, None
        if (opposite := node.get("eOpposite")) and not containment:
            other = self._found(node, opposite)
            if isinstance(other, type) or local_name(other) != "eStructuralFeatures" or not other.get("eOpposite"):
                raise refusal(self.at(node), f"the opposite of '{spelling}' has no opposite")
            cls = Container if other.get("containment") == "true" else Paired
        try:
            given = node.get("defaultValueLiteral")
            if not (is_reference or many) and (given is not None or kind is not str):
                default = (
                    parsed_value(given, kind)
                    if given is not None
                    else next(iter(kind), None)
                    if issubclass(kind, Enum)
                    else kind()
                )
        except ValueError as problem:
            raise refusal(self.at(node), f"the default of '{spelling}': {problem}") from None
        required = (
            node.get("lowerBound", "0") != "0"
            and not many
            and default is None
            and cls is not Container
            and node.get("derived") != "true"
        )
        made = cls(
            owner,
            spelling + "_" * is_taken,
            kind,
            many=many,
            required=required,
            is_reference=is_reference,
            containment=containment,
            default=default,
        )
        made.spelling = spelling
        return made
