"""How an element finds the types that it names."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cache
from typing import TypeVar

from ...core.diagnostics import Position, suggestion
from ...core.element import Element
from ...core.registry import installed, resolve
from .. import iec61499 as iec
from .. import st

L = TypeVar("L", bound=iec.LibraryElement)


class TypeLibrary(ABC):
    """The types of a project. Readers give one to each element that they read."""

    @abstractmethod
    def find(self, kind: type[L], name: str, user: Element, namespace: str | None = None) -> L | None:
        """The type of a name, as seen from the file of `user`."""

    @abstractmethod
    def standard(self, name: str) -> iec.FBType | None:
        """The built-in block of a name, whatever the project has."""

    @abstractmethod
    def all(self, kind: type[L]) -> list[L]: ...

    @abstractmethod
    def names(self) -> Iterable[str]: ...

    @abstractmethod
    def parse_value(self, text: str, where: Position | None) -> st.Expression:
        """The expression of a parameter or an initial value."""

    @abstractmethod
    def extended(self, types: Iterable[iec.LibraryElement]) -> TypeLibrary:
        """A library in which these types, which need not be files yet, come first."""

    def block_type(self, block: iec.Block) -> iec.BlockType | None:
        kind = iec.SubAppType if isinstance(block, iec.SubApp) else iec.BlockType
        return self.find(kind, block.type_name, block, block.namespace) if block.type_name else None

    def not_found(self, name: str, also: Iterable[str] = ()) -> str:
        hint = (
            suggestion(name.rpartition("::")[2], [*also, *self.names()], cutoff=0.85) or "; add its folder with --lib"
        )
        return f"the type '{name}' was not found{hint}"


@cache
def _standard_library() -> TypeLibrary:
    library: TypeLibrary = resolve(installed().services["iec61499.library"])()
    return library


def library_of(element: Element) -> TypeLibrary:
    """The library of an element's file; for a model that was built in memory, the built-in one."""
    root = element.enclosing(iec.LibraryElement)
    return (root and root.library) or _standard_library()


def interface_of(block: iec.Block) -> iec.Interface | None:
    """The pins of a block, or None if its type is missing."""
    if isinstance(block, iec.SubApp) and block.interface and not block.type_name:
        return block.interface
    found = library_of(block).block_type(block)
    return found.interface if found else None
