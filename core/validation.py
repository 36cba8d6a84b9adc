"""Checking a model against its metamodel: required features, references, nesting and constraints."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, Protocol

from .diagnostics import Diagnostic, Position, error, locate
from .element import Deferred, Element, describe
from .tree import features_of, root_of, walk


@cache
def _checked_features(cls: Any) -> list[tuple[Any, str, bool, bool, bool]]:
    shapes = [(f, f.name, f.many, f.lowerBound > 0, f.is_reference and not f.containment) for f in features_of(cls)]
    return [shape for shape in shapes if shape[3] or shape[4]]


def missing_features(element: Any) -> list[str]:
    held = element.__dict__
    return [
        name
        for feature, name, is_many, required, _ in _checked_features(element.__class__)
        if required
        and not isinstance(held.get(name), Deferred)
        and (feature not in element._isset or (not held[name] if is_many else held[name]._get() is None))
    ]


def references(element: Any) -> Iterator[tuple[str, Any]]:
    """The elements that one refers to without owning them, each with the feature's name."""
    for _, name, is_many, _, is_reference in _checked_features(element.__class__):
        held = element.__dict__.get(name) if is_reference else None
        if held is not None and not isinstance(held, Deferred):
            for target in held if is_many else [held._get()]:
                if target is not None:
                    yield name, target


def structural_faults(root: Any, others: Iterable[Any] = ()) -> Iterator[tuple[Any, str]]:
    """Elements that lack a required feature, or refer to one that is in neither this model nor the others."""
    roots = {root_of(root), *others}
    for element in walk(root, deferred=False):
        for name in missing_features(element):
            yield element, f"{describe(element)} has no {name}"
        for name, target in references(element):
            if root_of(target) not in roots:
                yield element, f"the {name} of {describe(element)} is {describe(target)}, which is not in the model"


def check_structure(root: Any) -> list[Diagnostic]:
    return [error(locate(element), message) for element, message in structural_faults(root)]


def check_constraints(root: Any) -> Iterator[Diagnostic]:
    """Run the declared constraints. They may assume that `check_structure` found nothing."""
    applicable: dict[type, list[Any]] = {}
    for element in walk(root, deferred=False):
        cls = type(element)
        if cls not in applicable:
            metamodels = dict.fromkeys(vars(base)["metamodel"] for base in cls.__mro__ if "metamodel" in vars(base))
            applicable[cls] = [check for m in metamodels for kind, check in m.constraints if issubclass(cls, kind)]
        for check in applicable[cls]:
            yield from check(element)


def validate(root: Any) -> list[Diagnostic]:
    return check_structure(root) or list(check_constraints(root))


def is_lenient(model: object) -> bool:
    return isinstance(model, Element) and model.metamodel.lenient


class Named(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def location(self) -> Position | None: ...


def duplicates(kind: str, elements: Iterable[Named]) -> Iterator[Diagnostic]:
    """An error for each element whose name an earlier one has, in any letter case."""
    seen: dict[str, Named] = {}
    for element in elements:
        first = seen.setdefault(element.name.upper(), element)
        if first is not element:
            line = f" on line {first.location.line}" if first.location else ""
            case = "" if first.name == element.name else f" as '{first.name}' (letter case does not count)"
            yield error(element, f"duplicate {kind} '{element.name}': it is already declared{line}{case}")
