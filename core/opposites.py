"""References with an opposite, which foreign metamodels have. Changing either end changes the other."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from .features import Feature, Values


class Container(Feature):
    """The opposite of a containment. It holds no value of its own."""

    opposite: Feature

    def __get__(self, element: Any, _: type | None = None) -> Any:
        return self if element is None else element._container if element._slot is self.opposite else None

    def assign(self, element: Any, value: Any) -> None:
        former = self.__get__(element)
        if value is former:
            return
        owner, name = former if value is None else self.checked(value), self.opposite.name
        if not self.opposite.many:
            setattr(owner, name, None if value is None else element)
        else:
            (getattr(owner, name).remove if value is None else getattr(owner, name).append)(element)


class Paired(Feature):
    opposite: Paired

    def __get__(self, element: Any, _: type | None = None) -> Any:
        if element is None or not self.many:
            return self if element is None else None
        values = element.__dict__[self.name] = _PairedValues()
        values.owner, values.feature = element, self
        return values

    def assign(self, element: Any, value: Any) -> None:
        if self.many:
            super().assign(element, value)
        elif value is not None:
            self.link(element, self.checked(value))
            self.opposite.link(value, element)
        elif (former := getattr(element, self.name)) is not None:
            self.unlink(element, former)
            self.opposite.unlink(former, element)

    def link(self, element: Any, value: Any) -> None:
        """This end alone, and what it displaces."""
        held = getattr(element, self.name)
        if self.many and value not in held:
            list.append(held, value)
        elif not self.many and held is not value:
            if held is not None:
                self.opposite.unlink(held, element)
            element.__dict__[self.name] = value

    def unlink(self, element: Any, value: Any) -> None:
        if not self.many:
            element.__dict__[self.name] = None
        elif value in getattr(element, self.name):
            list.remove(getattr(element, self.name), value)


class _PairedValues(Values):
    feature: Paired

    def _taken(self, value: Any) -> Any:
        self.feature.opposite.link(self.feature.checked(value), self.owner)
        return value

    def _release(self, values: Iterable[Any]) -> None:
        for value in list(values):
            self.feature.opposite.unlink(value, self.owner)

    def append(self, value: Any) -> None:
        self.feature.link(self.owner, self._taken(value))

    def extend(self, values: Iterable[Any]) -> None:
        for value in list(values):
            self.append(value)
