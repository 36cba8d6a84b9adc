"""Walking and copying models, in declaration order and without recursion.

pyecore's own `eContents` changes its order from run to run.
"""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from .element import Deferred, Element

E = TypeVar("E", bound=Element)


@cache
def features_of(cls: Any) -> list[Any]:
    """The features of a class of ours or of any pyecore class, inherited ones first."""
    if issubclass(cls, Element):
        return list(cls.features.values())
    inherited = (f for base in cls.eClass.eSuperTypes for f in features_of(base.python_class))
    return [f for f in dict.fromkeys([*inherited, *cls.eClass.eStructuralFeatures]) if not f.derived]


@cache
def _containments(cls: Any) -> list[tuple[str, bool]]:
    return [(f.name, f.many) for f in features_of(cls) if f.is_reference and f.containment]


def children(element: Any, *, deferred: bool = True) -> list[Any]:
    """The elements that one owns. With `deferred=False`, what is not yet computed is left so."""
    found: list[Any] = []
    held = element.__dict__
    for name, is_many in _containments(element.__class__):
        value = held.get(name)
        if value is None:
            continue
        if is_many:
            found += value
        elif (deferred or not isinstance(value, Deferred)) and (child := value._get()) is not None:
            found.append(child)
    return found


def walk(root: Any, *, deferred: bool = True) -> Iterator[Any]:
    """An element and all that it contains, parents first."""
    pending = [root]
    while pending:
        element = pending.pop()
        yield element
        if _containments(element.__class__):
            pending += reversed(children(element, deferred=deferred))


def instances(root: Element, kind: type[E]) -> list[E]:
    """The elements of one class, in the order of `walk`."""
    return [element for element in walk(root) if isinstance(element, kind)]


def root_of(element: Any) -> Any:
    while element._container is not None:
        element = element._container
    return element


def copy(root: E) -> E:
    """A deep copy. References inside the tree go to the copies; those that leave it are kept."""
    return copies(root)[root]  # type: ignore[return-value]


def copies(root: Element) -> dict[Element, Element]:
    """Copy a tree, and say what became of each element."""
    made = {element: type(element)() for element in walk(root, deferred=False)}
    for original, duplicate in made.items():
        held = original.__dict__
        for name in ("position", *original.transient):
            if name in held:
                setattr(duplicate, name, held[name])
        for name, feature in original.features.items():
            value = held.get(name)
            if isinstance(value, Deferred):
                duplicate.defer(name, value.compute)
            elif value is not None and feature in original._isset:
                value = value._get()
                if feature.is_reference:
                    value = [made.get(item, item) for item in value] if feature.many else made.get(value, value)
                feature.__set__(duplicate, value)
    return made


@contextmanager
def building() -> Iterator[None]:
    """Pause the cycle collector, which would scan a growing model again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
