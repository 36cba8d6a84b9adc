"""A metamodel as a class diagram."""

from __future__ import annotations

from typing import Any

from ...core.diagnostics import Report
from ...core.element import Element
from ...core.features import Feature
from ...core.metamodel import Metamodel
from ...core.rules import Context
from ...core.step import Result
from ...metamodels import pictures as pic
from .sheet import add, connect, drawing


class Subject(Element):
    """Rules match elements, and a metamodel is none, so this one stands for it."""

    name: str

    transient = frozenset({"shown"})
    shown: Metamodel


Metamodel("subject", __name__)

draw = drawing("metamodel2picture", Subject)


def _own(cls: Any) -> list[Feature]:
    return [each for each in cls.features.values() if each.owner is cls]


def _bounds(feature: Feature) -> str:
    return " [*]" if feature.many else "" if feature.required or feature.default is not None else " [0..1]"


def _name(cls: Any, subject: Subject) -> str:
    home = vars(cls).get("metamodel", subject.shown)
    return str(cls.__name__ if home is subject.shown else f"{home.name}.{cls.__name__}")


def _is_line(feature: Feature, subject: Subject) -> bool:
    """What leads out of the metamodel is listed in the box instead."""
    return feature.kind in subject.shown.classes


@draw.rule()
def package(subject: Subject, out: pic.Graph, ctx: Context) -> None:
    add(out, ctx, f"Metamodel {subject.name}", "a triangle points at a superclass; a diamond is at the owner")


@draw.rule(each=lambda subject: subject.shown.classes)
def class_box(subject: Subject, cls: type, out: pic.Node, ctx: Context) -> None:
    bases = [each for each in cls.__bases__ if "metamodel" in vars(each) and each not in subject.shown.classes]
    out.text, out.shape = cls.__name__, pic.Shape.BOX
    out.details = [
        *(["«abstract»"] if vars(cls).get("is_abstract") else []),
        *(f"extends {_name(each, subject)}" for each in bases),
        *(f"{f.name}: {_name(f.kind, subject)}{_bounds(f)}" for f in _own(cls) if not _is_line(f, subject)),
    ]
    ctx.resolve(package, subject).nodes.append(out)


@draw.rule(each=lambda subject: subject.shown.enumerations)
def enumeration(subject: Subject, cls: Any, out: pic.Node, ctx: Context) -> None:
    out.text, out.shape, out.tone = cls.__name__, pic.Shape.BOX, pic.Tone.ADAPTER
    out.details = ["«enumeration»", *cls.__members__]
    ctx.resolve(package, subject).nodes.append(out)


@draw.rule(each=lambda s: ((cls, base) for cls in s.shown.classes for base in cls.__bases__ if base in s.shown.classes))
def generalisation(subject: Subject, cls: type, base: type, out: pic.Edge, ctx: Context) -> None:
    out.line = pic.Line.GENERALISES
    start, end = (ctx.resolve(class_box, subject, each) for each in (base, cls))
    connect(out, start, end, ctx.resolve(package, subject))


@draw.rule(each=lambda s: (feature for cls in s.shown.classes for feature in _own(cls) if _is_line(feature, s)))
def reference(subject: Subject, feature: Feature, out: pic.Edge, ctx: Context) -> None:
    out.text, out.tone = feature.name + _bounds(feature), pic.Tone.DATA
    out.line = pic.Line.OWNS if feature.containment else pic.Line.ARROW
    start, end = (ctx.resolve(class_box, subject, each) for each in (feature.owner, feature.kind))
    connect(out, start, end, ctx.resolve(package, subject))


def diagram_of(metamodel: Metamodel, report: Report | None = None) -> Result:
    return draw.run(Subject(name=metamodel.name, shown=metamodel), report=report)


def show(models: list[Any], report: Report) -> Result:
    return diagram_of(models[0], report)
