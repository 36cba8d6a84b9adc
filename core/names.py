"""Names that are unique whatever their letter case."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TypeVar

from .validation import Named

N = TypeVar("N", bound=Named)


def by_name(elements: Iterable[N]) -> dict[str, N]:
    """Elements by their upper-case name. Of two with one name, the first counts."""
    found: dict[str, N] = {}
    for element in elements:
        found.setdefault(element.name.upper(), element)
    return found


def named(elements: Iterable[N], name: str) -> N | None:
    wanted = name.upper()
    return next((element for element in elements if element.name.upper() == wanted), None)


def places_of(name: str, names: Sequence[str]) -> list[int]:
    """Where letter case may tell names apart: those spelt exactly so, or else those in any case."""
    alike = [place for place, each in enumerate(names) if each.upper() == name.upper()]
    return [place for place in alike if names[place] == name] or alike


class Names:
    """Hands out names, numbering those that are taken."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._uses = dict.fromkeys((name.upper() for name in taken), 1)

    def fresh(self, wanted: str) -> str:
        name, key = wanted, wanted.upper()
        while name.upper() in self._uses:
            self._uses[key] += 1
            name = f"{wanted}_{self._uses[key]}"
        self._uses[name.upper()] = 1
        return name
