"""Features, and how an element holds their values.

pyecore keeps an object of its own for every value, and its ordered sets are quadratic to change and lose their
order on `pop`. Here a value stands directly in the element, and a many-valued feature is a list.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from enum import Enum
from functools import cache
from typing import Any, Self, SupportsIndex, TypeVar

T = TypeVar("T")


class Feature:
    """An attribute or a reference of a class."""

    __slots__ = ("containment", "default", "is_reference", "kind", "many", "name", "owner", "required", "spelling")

    def __init__(
        self,
        owner: Any,
        name: str,
        kind: Any,
        *,
        many: bool = False,
        required: bool = False,
        is_reference: bool = False,
        containment: bool = False,
        default: Any = None,
    ) -> None:
        self.owner, self.name, self.kind, self.default = owner, name, kind, default
        #: Its name in XMI, which Python may not allow.
        self.spelling = name
        self.many, self.required, self.is_reference, self.containment = many, required, is_reference, containment

    def __get__(self, element: Any, _: type | None = None) -> Any:
        """Reached only while the element has no value."""
        if element is None:
            return self
        if self.many:
            values = element.__dict__[self.name] = Values()
            values.owner, values.feature = element, self
            return values
        if self.name in element._deferred:
            self.assign(element, element._deferred[self.name]())
            return element.__dict__[self.name]
        return self.default

    def assign(self, element: Any, value: Any) -> None:
        held = element.__dict__
        if self.many:
            if isinstance(value, str) or not isinstance(value, Iterable):
                raise TypeError(f"{self} takes a list, not {value!r}")
            if value is not held.get(self.name):
                getattr(element, self.name)[:] = value
            return
        if value is None:
            value = self.default
        elif value.__class__ is not self.kind:
            value = self.checked(value)
        if self.containment and value is not (before := held.get(self.name)):
            if value is not None:
                self.adopt(element, value)
            if before is not None:
                _orphan(before)
        held[self.name] = value

    def checked(self, value: Any) -> Any:
        """The value in the feature's type. An enum may be given by name or value, and a float as an int."""
        kind = self.kind
        if isinstance(value, kind) and not (kind is int and isinstance(value, bool)):
            return value
        if issubclass(kind, Enum) and value is not None:
            return kind.__members__.get(value) or kind(value)
        if kind is float and type(value) is int:
            return float(value)
        raise TypeError(f"{self} takes {kind.__name__}, not {value!r}")

    def adopt(self, parent: Any, child: Any) -> None:
        """Make a child the parent's, taking it from where it was."""
        ancestor = parent
        while ancestor is not None:
            if ancestor is child:
                raise ValueError(f"{child!r} cannot contain itself")
            ancestor = ancestor._container
        held = child.__dict__
        if (former := held.get("_container")) is not None:
            slot = held["_slot"]
            if slot.many:
                list.remove(former.__dict__[slot.name], child)
            else:
                former.__dict__[slot.name] = None
        held["_container"], held["_slot"] = parent, self

    def __repr__(self) -> str:
        return f"{self.owner.__name__}.{self.name}"


def _orphan(child: Any) -> None:
    child.__dict__.update(_container=None, _slot=None)


class Values(list[Any]):
    """The values of a many-valued feature. It checks their type, and keeps the containers of children right."""

    __slots__ = ("feature", "owner")
    feature: Feature
    owner: Any

    def _taken(self, value: Any) -> Any:
        feature = self.feature
        if value.__class__ is not feature.kind:
            value = feature.checked(value)
        if feature.containment:
            feature.adopt(self.owner, value)
        return value

    def _release(self, values: Iterable[Any]) -> None:
        for value in values if self.feature.containment else ():
            _orphan(value)

    def append(self, value: Any) -> None:
        list.append(self, self._taken(value))

    def insert(self, index: SupportsIndex, value: Any) -> None:
        list.insert(self, index, self._taken(value))

    def extend(self, values: Iterable[Any]) -> None:
        for value in list(values):
            list.append(self, self._taken(value))

    def __iadd__(self, values: Iterable[Any]) -> Self:  # type: ignore[misc]
        self.extend(values)
        return self

    def remove(self, value: Any) -> None:
        list.remove(self, value)
        self._release([value])

    def pop(self, index: SupportsIndex = -1) -> Any:
        value = list.pop(self, index)
        self._release([value])
        return value

    def clear(self) -> None:
        self._release(self)
        list.clear(self)

    def __setitem__(self, index: Any, value: Any) -> None:
        changed = list(self)
        changed[index] = value
        changed = [self.feature.checked(each) for each in changed]  # before anything is lost
        self.clear()
        self.extend(changed)

    def rearrange(self, values: list[Any]) -> None:
        """Become another list, touching only the elements that come or go."""
        staying, present = set(values), set(self)
        self._release([each for each in self if each not in staying])
        list.__setitem__(self, slice(None), [each if each in present else self._taken(each) for each in values])

    def __delitem__(self, index: Any) -> None:
        self._release(self[index] if isinstance(index, slice) else [self[index]])
        list.__delitem__(self, index)


def per_class(compute: Callable[[Any], T]) -> Callable[[Any], T]:
    """`functools.cache` for a function of a class, whose type mypy does not take for hashable."""
    return cache(compute)
