"""Where the blocks of a system run: its mappings, in each of the four dialects.

Tools differ in what `To` names, and in whether the resource holds a copy of the mapped block:

    4diac 1 and 2, FBDK, FBME    To="Dev.Res.X"    a copy named X
    EAE                          To="Dev.Res"      a copy named X
    4diac of 2024                To="Dev.Res"      a copy named App.X
    4diac since 2025             To="Dev.Res"      no copy; the resource's wires say App.X.pin
"""

from __future__ import annotations

from typing import NamedTuple

from ...core.diagnostics import Diagnostic, error, listing, refusal, unknown, warning
from ...core.names import by_name
from .. import iec61499 as iec
from .instances import Instance


class Placement(NamedTuple):
    mapping: iec.Mapping
    resource: Instance
    copy: iec.Block | None

    def local_name(self) -> str:
        """How the resource's wires name the block."""
        return self.copy.name if self.copy else self.mapping.source


class Platform:
    def __init__(self, system: iec.System) -> None:
        self.system = system
        self.applications = {name: Instance(each) for name, each in by_name(system.applications).items()}
        #: By upper-case `Device.Resource`. A device that has a network of its own counts as a resource.
        self.resources: dict[str, Instance] = {}
        for device in system.devices:
            for resource in device.resources:
                self.resources.setdefault(f"{device.name}.{resource.name}".upper(), Instance(resource))
            if device.network and device.network.blocks:
                self.resources.setdefault(device.name.upper(), Instance(device))
        self.placements: dict[Instance, Placement] = {}
        #: For each resource, the application blocks by the upper-case name that its wires use.
        self.guests: dict[Instance, dict[str, Instance]] = {each: {} for each in self.resources.values()}
        self.faults: list[Diagnostic] = []
        self._copies = {each: by_name(each.network.blocks if each.network else []) for each in self.guests}
        for mapping in system.mappings:
            self._place(mapping)

    def _place(self, mapping: iec.Mapping) -> None:
        application, _, path = mapping.source.partition(".")
        top = self.applications.get(application.upper())
        block = top.find(path) if top else None
        parts = mapping.target.upper().split(".")
        resource = self.resources.get(".".join(parts[:2])) or self.resources.get(parts[0])
        if block is None:
            network = top.network if top else None
            if not any(frame for frame in (network.frames if network else ()) if frame.name == path):
                known = (f"{a.name}.{b.name}" for a in self.system.applications for b in a.network.blocks)
                self.faults.append(error(mapping, "the mapping is from an " + unknown("block", mapping.source, known)))
        elif resource is None:
            known = (qualified_name(each) for each in self.resources.values())
            self.faults.append(error(mapping, "the mapping is to an " + unknown("resource", mapping.target, known)))
        elif block in self.placements:
            self.faults.append(error(mapping, f"'{mapping.source}' is mapped twice"))
        else:
            named_copy = mapping.target[len(qualified_name(resource)) + 1 :]
            candidates = [named_copy] if named_copy else [mapping.source, block.path]
            found = (self._copies[resource].get(name.upper()) for name in candidates)
            assert isinstance(block.element, iec.Block)
            kind = block.element.type_name
            copy = next((each for each in found if each and (named_copy or each.type_name == kind)), None)
            if named_copy and copy is None:
                self.faults.append(
                    warning(mapping, f"the resource has no block '{named_copy}', so 4diac drops this mapping")
                )
            self.placements[block] = placement = Placement(mapping, resource, copy)
            self.guests[resource][placement.local_name().upper()] = block

    def placement(self, block: Instance) -> Placement | None:
        """The mapping of a block, or of the subapplication around it."""
        return next((self.placements[each] for each in block.lineage() if each in self.placements), None)

    def resource_of(self, block: Instance) -> Instance | None:
        if block.top in self.guests:
            return block.top
        placement = self.placement(block)
        return placement.resource if placement else None

    def own_blocks(self, resource: Instance) -> list[Instance]:
        """The blocks that exist only in a resource."""
        return [block for name, block in resource.children.items() if name not in self.guests[resource]]

    def tops(self, name: str | None) -> list[Instance]:
        """The application or resource of a name; without one, all of them."""
        everything = self.applications | self.resources
        if name is None:
            return list(everything.values())
        if name.upper() not in everything:
            known = [qualified_name(each) for each in everything.values()]
            raise refusal(self.system, f"{unknown('application', name, known)} (there are: {listing(known)})")
        return [everything[name.upper()]]

    def blocks(self, top: Instance) -> list[Instance]:
        """The blocks under an application or a resource, less the copies."""
        own = self.own_blocks(top) if top in self.guests else list(top.children.values())
        return [each for block in own for each in (block, *(block.blocks() if block.is_subapp else ()))]


def qualified_name(top: Instance) -> str:
    """`App`, or `Device.Resource`."""
    device = top.element.eContainer()
    return f"{device.name}.{top.name}" if isinstance(device, iec.Device) else top.name
