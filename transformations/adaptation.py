"""A system that is being adapted: its own copy, the types that it gains, and the record of what was done."""

from __future__ import annotations

from typing import Any

from ..core.diagnostics import Report, refusal
from ..core.names import Names, named
from ..core.step import Result
from ..core.trace import Link, Trace
from ..core.tree import own_copy
from ..metamodels import iec61499 as iec
from ..metamodels.iec61499.instances import Instance, split_end
from ..metamodels.iec61499.library import library_of
from ..metamodels.iec61499.platform import Platform
from .insertion import Detour, Insertion, integrate
from .withdrawal import Withdrawal, inserted_blocks, withdraw


class Adaptation:
    def __init__(self, name: str, system: iec.System, report: Report) -> None:
        self.name, self.system, self.report = name, own_copy(system), report
        self.summary: list[str] = []
        self._types: dict[str, iec.FBType] = {}
        self._trace: Trace | None = None
        self._platform: Platform | None = None
        #: The blocks that were put in earlier and stay.
        self._staying = [block for role in ("enforcer", "monitor") for block in self.inserted(role)]
        #: Where withdrawn blocks stood, for their successors; and the wires that wait for one.
        self._places: dict[str, dict[iec.Network, tuple[str | None, str | None]]] = {}
        self._waiting: list[tuple[str, iec.Connection]] = []

    @property
    def platform(self) -> Platform:
        if self._platform is None:
            self._platform = Platform(self.system)
        return self._platform

    def inserted(self, role: str) -> list[Instance]:
        return inserted_blocks(self.platform, role)

    def _record(self, result: Result) -> None:
        self._trace = result.trace.after(self._trace)
        self.summary += result.summary

    def adopt(self, result: Result) -> Any:
        """Take a type that a transformation made into the project."""
        made: iec.FBType = result.model
        library = library_of(self.system)
        existing = library.find(iec.LibraryElement, made.name, self.system)
        if existing and not existing.attribute(iec.ROLE):
            raise refusal(
                existing, f"there is a type '{existing.name}' already, which ours would hide; choose another name"
            )
        self._types[made.name.upper()] = made
        self.system.library = made.library = library.extended(self._types.values())
        self._record(result)
        return made

    def free_type_name(self, wanted: str) -> str:
        return Names([*self._types, *(block.type.name for block in self._staying if block.type)]).fresh(wanted)

    def withdraw(self, block: Instance, keep_added: bool = False) -> None:
        block = next(
            each for each in self.inserted(block.element.attribute(iec.ROLE) or "") if each.element is block.element
        )
        plan = Withdrawal(block, self.platform, keep_added)
        self._places[block.name] = {each._container: (each.x, each.y) for each in plan.blocks}
        wires = (wire for network in plan.prefixes for wire in network.connections)
        self._waiting += [(block.name, wire) for wire in wires if plan.keeps(wire)]
        self._record(withdraw.rewrite_in_place(self.system, self.report, withdrawal=plan))
        self._staying = [each for each in self._staying if each.element is not block.element]
        self._platform = None

    def insert(
        self,
        container: Instance,
        resource: Instance | None,
        made: iec.FBType,
        role: str,
        detours: list[Detour],
        loops: list[tuple[str, str]],
    ) -> None:
        plan = Insertion(self.platform, container, resource, made, role, detours, loops)
        self._record(
            integrate.rewrite_in_place(self.system, self.report, insertion=plan, former=self._places.get(plan.name, {}))
        )
        self._waiting = [
            (name, wire)
            for name, wire in self._waiting
            if not (name == plan.name and named(made.interface.pins, split_end(wire.source)[1]))
        ]
        self._platform = None

    def result(self) -> Result:
        """The system, and every type of ours that it uses."""
        for name, wire in self._waiting:
            self.report.warn(wire, f"{wire} was added after {name} was, and goes with it")
            assert wire._slot is not None
            getattr(wire._container, wire._slot.name).remove(wire)
        lost = Trace(self.name, [Link("remove_wire", (wire,), (), (wire,)) for _, wire in self._waiting], self._trace)
        for block in self._staying:
            for each in (block, *block.children.values()):
                if isinstance(each.type, iec.FBType):
                    self._types.setdefault(each.type.name.upper(), each.type)
        if any(_is_from_a_file(block.type) for top in self.platform.tops(None) for block in top.children.values()):
            self.summary.append(
                "the project's own types are not copied: put these files into the project, or use --lib"
            )
        return Result([self.system, *self._types.values()], lost, self.report, self.summary)


def _is_from_a_file(found: iec.BlockType | None) -> bool:
    return bool(found and found.position and found.position.source and not found.attribute(iec.ROLE))
