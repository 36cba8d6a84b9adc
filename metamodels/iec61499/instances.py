"""The tree of block instances under a network. One block of a type's network is many instances."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from ...core.diagnostics import ModelError, Position, refusal, unknown
from ...core.names import named
from .. import iec61499 as iec
from .library import library_of

MAX_DEPTH = 64
MAX_INSTANCES = 500_000

Owner = iec.Application | iec.Resource | iec.Device | iec.Block | iec.BlockType


class Instance:
    """A block at one place of the hierarchy, or the application, resource or lone type at its top."""

    def __init__(self, element: Owner, parent: Instance | None = None) -> None:
        self.element = element
        self.parent = parent
        self.name: str = element.name
        self.top: Instance = parent.top if parent else self
        self.depth: int = parent.depth + 1 if parent else 0
        #: The dotted name below the top.
        self.path: str = "" if parent is None else f"{parent.path}.{self.name}" if parent.path else self.name
        self.type = element if isinstance(element, iec.BlockType) else None
        if isinstance(element, iec.Block):
            self.type = library_of(element).block_type(element)
        self._count = 0

    @property
    def location(self) -> Position | None:
        return self.element.location

    @property
    def is_subapp(self) -> bool:
        return isinstance(self.element, iec.SubApp | iec.SubAppType)

    @property
    def is_missing(self) -> bool:
        return isinstance(self.element, iec.Block) and self.interface is None

    @property
    def interface(self) -> iec.Interface | None:
        if self.type:
            return self.type.interface
        return self.element.interface if isinstance(self.element, iec.SubApp) and not self.element.type_name else None

    @property
    def network(self) -> iec.Network | None:
        if self.type:
            return self.type.network
        return (
            None if isinstance(self.element, iec.Block) and self.is_missing else getattr(self.element, "network", None)
        )

    def missing(self) -> ModelError:
        """The error for a command that needs this block's type."""
        assert isinstance(self.element, iec.Block)
        return refusal(self, f"'{self.path}': {library_of(self.element).not_found(self.element.type_name or '')}")

    @cached_property
    def children(self) -> dict[str, Instance]:
        """By upper-case name."""
        blocks = self.network.blocks if self.network else []
        if blocks:
            self._check_limits(len(blocks))
        found: dict[str, Instance] = {}
        for block in blocks:
            found.setdefault(block.name.upper(), Instance(block, self))
        return found

    def _check_limits(self, added: int) -> None:
        lineage = list(self.lineage())
        if self.type and any(other.type is self.type for other in lineage[1:]):
            names = [each.type.name for each in reversed(lineage) if each.type]
            cycle = " -> ".join(names[names.index(self.type.name) :])
            raise refusal(self, f"the type '{self.type.name}' is recursive: it contains itself ({cycle})")
        if self.depth >= MAX_DEPTH:
            raise refusal(self, f"blocks are nested deeper than the limit of {MAX_DEPTH} levels")
        self.top._count += added
        if self.top._count > MAX_INSTANCES:
            raise refusal(self.top, f"'{self.top.name}' has more than the limit of {MAX_INSTANCES} block instances")

    def lineage(self) -> Iterator[Instance]:
        """This instance and those around it, up to the top."""
        instance: Instance | None = self
        while instance:
            yield instance
            instance = instance.parent

    def blocks(self) -> Iterator[Instance]:
        """The blocks below this one, through subapplications but not through composites."""
        for child in self.children.values():
            yield child
            if child.is_subapp:
                yield from child.blocks()

    def find(self, path: str) -> Instance | None:
        """The instance at a dotted path. A block's own name may have dots, as copies in resources do."""
        if found := self.children.get(path.upper()):
            return found
        head, _, rest = path.partition(".")
        inner = self.children.get(head.upper())
        return inner.find(rest) if inner and rest else None

    def event_output(self, name: str, where: Position | None) -> iec.Event:
        if self.interface is None:
            raise self.missing()
        found = named(self.interface.event_outputs, name)
        if found is None and named(self.interface.pins, name):
            raise refusal(where, f"'{self.path}.{name}' is not an event output; name the output that sends the event")
        if found is None:
            known = [f"{self.path}.{event.name}" for event in self.interface.event_outputs]
            raise refusal(where, unknown("event output", f"{self.path}.{name}", known))
        return found

    def __repr__(self) -> str:
        return f"<Instance {self.path or self.name}>"


def split_end(end: str) -> tuple[str, str]:
    """The block and the pin of a connection's end. The block is empty for a pin of the enclosing interface."""
    block, _, pin = end.rpartition(".")
    return block, pin
