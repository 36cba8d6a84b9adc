"""Walking and copying models, in declaration order and without recursion.

pyecore's own `eContents` changes its order from run to run.
"""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from .element import Element
from .features import per_class

E = TypeVar("E", bound=Element)


@per_class
def _containments(cls: Any) -> list[tuple[str, bool]]:
    return [(name, feature.many) for name, feature in cls.features.items() if feature.containment]


def children(element: Element, *, deferred: bool = True) -> list[Any]:
    """The elements that one owns. With `deferred=False`, what is not yet computed is left so."""
    found: list[Any] = []
    held = element.__dict__
    for name in element._deferred if deferred else ():
        getattr(element, name)
    for name, is_many in _containments(element.__class__):
        if (value := held.get(name)) is not None:
            found += value if is_many else (value,)
    return found


def walk(root: Element, *, deferred: bool = True) -> Iterator[Any]:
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


def disposable(root: E) -> E:
    """Mark a model that nobody else holds, such as one read for a single run, so that it need not be copied."""
    root.__dict__["_is_disposable"] = True
    return root


def own_copy(root: E) -> E:
    """A model that may be edited without its giver noticing."""
    return root if root.__dict__.pop("_is_disposable", False) else copy(root)


def copies(root: Element) -> dict[Element, Element]:
    """Copy a tree, and say what became of each element."""
    made = {element: type(element)() for element in walk(root, deferred=False)}
    for original, duplicate in made.items():
        features = original.features
        for name, value in original.__dict__.items():
            feature = features.get(name)
            if feature is None:
                if name not in ("_container", "_slot", "_eresource", "_is_disposable"):
                    setattr(duplicate, name, value)
            elif not feature.is_reference:
                feature.assign(duplicate, value)
            else:
                feature.assign(duplicate, [made.get(v, v) for v in value] if feature.many else made.get(value, value))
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
