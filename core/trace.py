"""The trace of a transformation: which rule made which element from what."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from .contents import Application, TraceModel
from .diagnostics import Position, locate
from .element import describe


class Link(NamedTuple):
    """One application of a rule. Only rewrite rules remove or change elements."""

    rule: str
    sources: tuple[Any, ...]
    targets: tuple[Any, ...]
    removed: tuple[Any, ...] = ()
    changed: tuple[Any, ...] = ()

    @property
    def location(self) -> Position | None:
        return next(filter(None, map(locate, self.sources)), None)


class Trace:
    """The links of one run. In a chain, `earlier` is the trace of the step before."""

    def __init__(self, transformation: str, links: list[Link], earlier: Trace | None = None) -> None:
        self.transformation = transformation
        self.links = links
        self.earlier = earlier

    @cached_property
    def _by_target(self) -> dict[Any, Link]:
        return {target: link for link in self.links for target in link.targets}

    @cached_property
    def _by_source(self) -> dict[int, list[Any]]:
        found: dict[int, list[Any]] = {}
        for link in self.links:
            for source in link.sources:
                found.setdefault(id(source), []).extend(link.targets)
        return found

    def origin(self, target: Any) -> Link | None:
        """The link that made an element, or made the nearest element that contains it."""
        element = target
        while element is not None and element not in self._by_target:
            element = element.eContainer()
        own = self._by_target.get(element)
        return own or (self.earlier.origin(target) if self.earlier else None)

    def targets(self, source: Any) -> list[Any]:
        """What was made from an element."""
        return self._by_source.get(id(source), [])

    def position(self, target: Any) -> Position | None:
        """The place in an input file that an element comes from, through every step of a chain."""
        link = self.origin(target)
        if link is None:
            return locate(target)
        return self._position_of(link)

    def _position_of(self, link: Link) -> Position | None:
        if link.location or self.earlier is None:
            return link.location
        elements = (source for source in link.sources if hasattr(source, "eContainer"))
        return next(filter(None, map(self.earlier.position, elements)), None)

    def after(self, earlier: Trace | None) -> Trace:
        """This trace, with another put before its first step."""
        return Trace(self.transformation, self.links, self.earlier.after(earlier) if self.earlier else earlier)

    def counts(self) -> Counter[str]:
        """How often each rule applied, in all steps."""
        return (self.earlier.counts() if self.earlier else Counter()) + Counter(link.rule for link in self.links)

    def records(self) -> Iterator[dict[str, Any]]:
        """The links as plain data, those of earlier steps first."""
        if self.earlier:
            yield from self.earlier.records()
        for link in self.links:
            position = self._position_of(link)
            yield {
                "transformation": self.transformation,
                "rule": link.rule,
                "position": position and str(position),
                "sources": [describe(source) for source in link.sources],
                "targets": [describe(target) for target in link.targets],
                "removed": [describe(element) for element in link.removed],
                "changed": [describe(element) for element in link.changed],
            }

    def model(self) -> TraceModel:
        """The same as a model, to be saved as XMI or transformed."""
        records = (
            {"place" if name == "position" else name: value for name, value in each.items()} for each in self.records()
        )
        return TraceModel(name=f"{self.transformation}_trace", applications=[Application(**each) for each in records])

    def __iter__(self) -> Iterator[Link]:
        return iter(self.links)
