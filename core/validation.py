"""Checking a model against its metamodel: required features, references, nesting and constraints."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, Protocol

from .additions import added_constraints
from .diagnostics import Diagnostic, ModelError, Position, error, locate
from .element import Element, describe
from .features import Feature
from .tree import root_of, walk


@cache
def _checked_features(cls: Any) -> list[Feature]:
    return [f for f in cls.features.values() if f.required or (f.is_reference and not f.containment)]


def structural_faults(root: Element, others: Iterable[Element] = ()) -> Iterator[tuple[Element, str]]:
    """Elements that lack a required feature, or refer to one that is in neither this model nor the others."""
    roots = {root_of(root), *others}
    for element in walk(root, deferred=False):
        for feature in _checked_features(element.__class__):
            name = feature.name
            value = element.__dict__.get(name)
            if value is None:
                if feature.required and name not in element._deferred:
                    yield element, f"{describe(element)} has no {name}"
            elif feature.is_reference and not feature.containment:
                for target in value if feature.many else (value,):
                    if root_of(target) not in roots:
                        yield (
                            element,
                            f"the {name} of {describe(element)} is {describe(target)}, which is not in the model",
                        )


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
            applicable[cls] += added_constraints(cls)
        for check in applicable[cls]:
            try:
                yield from check(element)
            except ModelError as problem:  # such as a fault in another file that the check needs
                yield from problem.diagnostics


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
