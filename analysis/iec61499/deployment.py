"""What each device of a system holds once it is deployed to FORTE."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable

from ...core.diagnostics import Report, listing, refusal
from ...core.tree import instances, walk
from ...metamodels import iec61499 as iec
from ...metamodels import management as mgmt
from ...metamodels import st
from ...metamodels.iec61499.instances import Instance
from ...metamodels.iec61499.library import library_of
from ...metamodels.iec61499.scope import BlockScope, ProjectScope
from ...metamodels.iec61499.wiring import Kind, Pin, ports_of
from ...metamodels.st.literals import format_value
from ...metamodels.st.types import TIMES, Family, default_value
from .cells import Cells, Shown
from .flattening import Feed, FlatNetwork, is_in_composite
from .pin_types import PinTypes

# The conversion blocks that FORTE 2.0.1 lacks.
_NOT_CONVERTED = (
    r"(?!W?STRING)[A-Z]+_TO_(BOOL|L?TIME)|BOOL_TO_L?REAL|L?TIME_TO_(?!W?STRING)[A-Z]+|(?P<own>[A-Z]+)_TO_(?P=own)"
)
# The basic and composite types that FORTE 2.0.1 has compiled in. Service blocks are always taken to be there.
_IN_FORTE = re.compile(
    r"E_(CTU|CTD|CTUD|CYCLE|DELAY|RDELAY|DEMUX|D_FF|T_FF|[RF]_TRIG|MERGE|PERMIT|REND|RS|SR|SELECT|SPLIT|SWITCH|TRAIN"
    r"|R?TimeOut|(DE)?MUX_\d+)|(ADD|AND|OR|XOR)_\d+|FB_(CT(U|D|UD)(_\w+)?|[RF]_TRIG|RS|SR|TON|TOF|TP)"
    rf"|F_(?!NOT_BOOL|({_NOT_CONVERTED})$)\w+"
    r"|(?P<same>BOOL|BYTE|D?WORD|U?[SD]?INT|L?REAL|W?STRING|TIME)2(?P=same)|OUT_ANY_CONSOLE|STRUCT_(DE)?MUX"
)


def devices(system: iec.System, application: str | None, report: Report) -> list[mgmt.Device]:
    """An application that is not mapped goes whole into one resource of one device."""
    is_mapped = bool(system.mappings) or not any(each.network.blocks for each in system.applications)
    if is_mapped and application:
        raise refusal(system, "a boot file holds all that is mapped to its device, so --app does not apply")
    flat = FlatNetwork.deployed(system, report) if is_mapped else FlatNetwork.of(system, application, report)
    return _Deployment(flat, system, is_mapped).devices


def _is_native(found: iec.BlockType) -> bool:
    """A project's type with a standard name but other pins is its own."""
    if not (isinstance(found, iec.FBType) and (found.behaviour or found.network)):
        return True
    if not _IN_FORTE.fullmatch(found.name):
        return False
    standard = library_of(found).standard(found.name)
    if standard is None:
        return not found.name.startswith("F_") and "2" not in found.name
    return {port.name for port in ports_of(found.interface)} == {port.name for port in ports_of(standard.interface)}


class _Deployment:
    def __init__(self, flat: FlatNetwork, system: iec.System, is_mapped: bool) -> None:
        self.flat, self.system, self.report = flat, system, flat.report
        self.types = PinTypes(flat)
        self.cells = Cells(flat, self.types)
        self._blocks: dict[Instance, mgmt.Block] = {}
        self._definitions: dict[tuple[mgmt.Device, iec.BlockType], mgmt.Definition] = {}
        assert flat.platform is not None
        outermost = [block for block in flat.blocks if not is_in_composite(block)]
        homes = {block: flat.resource(block) for block in outermost}
        by_owner: dict[object, mgmt.Device] = {}
        if not is_mapped:
            whole = by_owner[None] = mgmt.Device(name=system.name, position=system.position)
            self._resource(
                whole, "EMB_RES", "EMB_RES", [block for block, home in homes.items() if home is None], system
            )
            self.report.note(system, "nothing is mapped, so the application goes into one resource, EMB_RES")
        elif unmapped := [flat.name(block) for block, home in homes.items() if home is None]:
            self.report.warn(system, f"these blocks are not mapped, and are left out: {listing(unmapped)}")
        for resource in flat.platform.resources.values():
            element, blocks = resource.element, [block for block, home in homes.items() if home is resource]
            owner = element.enclosing(iec.Device)
            assert owner is not None and isinstance(element, iec.Typed)
            if isinstance(element, iec.Device):
                raise refusal(element, f"'{element.name}' has blocks outside its resources, which FORTE cannot run")
            if blocks or is_mapped:
                device = by_owner.setdefault(owner, mgmt.Device(name=owner.name, position=owner.position))
                self._resource(
                    device, element.name, (element.type_name or "EMB_RES").rpartition("::")[2], blocks, element
                )
        self.devices = list(by_owner.values())
        if not self.devices:
            raise refusal(system, "the system has nothing to deploy")

    def _resource(
        self, device: mgmt.Device, name: str, type_name: str, blocks: list[Instance], origin: iec.Named
    ) -> None:
        resource = mgmt.Resource(name=name, type_name=type_name, position=origin.position)
        device.resources.append(resource)
        inherited = set(self.flat.wiring.inherited.values())
        is_shared = len({block.top for block in blocks if isinstance(block.top.element, iec.Application)}) > 1
        taken = {block.path.upper() for block in blocks if not isinstance(block.top.element, iec.Application)} | {
            "START"
        }
        for block in blocks:
            prefix = isinstance(block.top.element, iec.Application) and (is_shared or block.path.upper() in taken)
            made = self._block(device, block, f"{block.top.name}.{block.path}" if prefix else block.path)
            (resource.inherited if block in inherited else resource.blocks).append(made)
        resource.settings = [setting for block in blocks for setting in self._settings(block)]
        resource.wires = self._wires(blocks, None)

    def _block(self, device: mgmt.Device, block: Instance, name: str) -> mgmt.Block:
        assert block.type is not None
        if block.type.interface.adapters:
            raise refusal(block, f"'{block.path}' has an adapter, which cannot be deployed from here")
        if isinstance(block.type, iec.Function):
            raise refusal(block, f"'{block.path}' is a function, which FORTE 2 cannot load")
        definition = None if _is_native(block.type) else self._definition(device, block)
        type_name = definition.name if definition else block.type.name
        if structure := block.element.attribute("StructuredType"):
            type_name += f"_1{structure.strip(chr(39))}"
        self._blocks[block] = mgmt.Block(name=name, type_name=type_name, definition=definition, position=block.location)
        self._blocks[block].generic_pins = [
            mgmt.GenericPin(name=pin, type_name=kind.name)
            for pin, kind in self.types.of_block(block).items()
            if kind.family is not Family.OPEN
        ]
        return self._blocks[block]

    def _definition(self, device: mgmt.Device, block: Instance) -> mgmt.Definition:
        found = block.type
        assert isinstance(found, iec.FBType)
        if (device, found) not in self._definitions:
            made = mgmt.Definition(name=found.name, fingerprint="", type=found, position=found.location)
            inner = [each for each in block.blocks() if not each.is_subapp] if found.network else []
            made.members = [
                self._block(device, each, each.path[len(block.path) + 1 :].replace(".", "_")) for each in inner
            ]
            made.settings = [setting for each in inner for setting in self._settings(each) if not setting.is_default]
            made.wires = self._wires(inner, block) if found.network else []
            made.fingerprint = _fingerprint(made)
            # A runtime ignores a second type of a name, and would silently run its own.
            clashes = _IN_FORTE.fullmatch(found.name) or any(each.name == found.name for each in device.definitions)
            made.name = f"{found.name}_{made.fingerprint}" if clashes else found.name
            self._definitions[device, found] = made
            device.definitions.append(made)
        return self._definitions[device, found]

    def _settings(self, block: Instance) -> Iterable[mgmt.Setting]:
        for pin in self.flat.pins(block, Kind.DATA, True):
            if any(not self.flat.is_transparent(feed.source) for feed in self._feeds(pin)):
                continue
            kind, variable = self.types[pin], pin.port.element
            assert isinstance(variable, iec.VarDeclaration)
            value = self.cells.sampled(pin)[0] if self._feeds(pin) else self.cells.setting(pin)
            is_given = bool(self._feeds(pin) or self.flat.setting(pin))
            if isinstance(value, Shown):
                ProjectScope(variable).value(value, kind, block.location)  # raises why it cannot be computed
            if kind.family is Family.OPEN:
                text = str(value)
            else:
                is_typed = (
                    self.flat.wiring.declared_type(pin.port).is_generic
                    and kind.is_elementary
                    and kind.family not in TIMES
                )
                text = (f"{kind}#" if is_typed else "") + format_value(value, kind)
            # A type sent as Lua cannot state initial values.
            is_default = not is_given and (self._blocks[block].definition is None or value == default_value(kind))
            has_literal = (kind.item or kind).is_elementary and not self.flat.wiring.declared_type(pin.port).is_generic
            if is_given or has_literal:
                yield mgmt.Setting(block=self._blocks[block], pin=pin.port.name, value=text, is_default=is_default)

    def _feeds(self, pin: Pin) -> list[Feed]:
        return [feed for feed in self.flat.feeds(pin) if self._is_near(feed.source, pin)]

    def _is_near(self, source: Pin, destination: Pin) -> bool:
        return self.flat.is_transparent(source) or self.flat.resource(source.block) is self.flat.resource(
            destination.block
        )

    def _wires(self, blocks: list[Instance], composite: Instance | None) -> list[mgmt.Wire]:
        """Events from each source in their order, then data. In a composite, its own pins are ends too."""
        flat, wires = self.flat, []

        def pins(kind: Kind, is_input: bool) -> list[Pin]:
            own = flat.pins(composite, kind, not is_input) if composite else []
            return [*own, *(pin for block in blocks for pin in flat.pins(block, kind, is_input))]

        def join(source: Pin, destination: Pin) -> None:
            first, second = (
                None if pin.block is composite else self._blocks[pin.block] for pin in (source, destination)
            )
            is_event = source.port.kind is Kind.EVENT
            wires.append(
                mgmt.Wire(
                    is_event=is_event,
                    source=first,
                    source_pin=source.port.name,
                    destination=second,
                    destination_pin=destination.port.name,
                )
            )

        for source in pins(Kind.EVENT, False):
            targets = flat.targets(source)
            if len(set(targets)) < len(targets):
                raise refusal(source.block, f"'{source}' reaches one input along two wires, which FORTE refuses")
            for target in targets:
                if self._is_near(source, target):
                    join(source, target)
                elif flat.resource(target.block):
                    self.report.warn(
                        source.block,
                        f"{source} -> {target} crosses resources and is left out; communication blocks must carry it",
                    )
        for destination in pins(Kind.DATA, True):
            for feed in self._feeds(destination):
                if flat.is_transparent(feed.source):
                    continue
                if feed.negated:
                    raise refusal(
                        feed.connection, f"{feed.connection} is negated, which FORTE 2 cannot do; use an F_NOT block"
                    )
                self._warn_of_initial_value(feed.source)
                join(feed.source, destination)
        return wires

    def _warn_of_initial_value(self, source: Pin) -> None:
        block = self._blocks.get(source.block)
        if (
            block
            and block.definition
            and not source.port.is_input
            and self.cells.held(source)[0] != default_value(self.types[source])
        ):
            self.report.warn(
                source.block,
                f"on FORTE, a reader of '{source}' sees zero, not its initial value, until it is first sent",
            )


def _fingerprint(definition: mgmt.Definition) -> str:
    """A digest of all that decides what a type does."""
    digest = hashlib.sha256(repr(_constants(definition.type)).encode())
    for element in (*walk(definition.type), *list(walk(definition))[1:]):
        values = (
            (name, getattr(element, name)) for name, feature in element.features.items() if not feature.containment
        )
        known = [
            getattr(v, "fingerprint", None) or getattr(v, "name", v)
            for name, v in values
            if name not in ("x", "y", "comment")
        ]
        digest.update(
            repr(
                (type(element).__name__, element._slot and element._slot.name, len(list(_above(element))), known)
            ).encode()
        )
    return digest.hexdigest()[:8].upper()


def _constants(owner: iec.FBType) -> list[object]:
    """What the project's constants come to in a type: in its code, its initial values and its sizes."""
    scope = BlockScope(owner)
    symbols = (scope.symbol(name) for name in dict.fromkeys(each.name for each in instances(owner, st.Name)))
    fields = map(scope.field, instances(owner, iec.VarDeclaration))
    return [*(each.term.value for each in symbols if each), *((each.type.name, each.initial) for each in fields)]


def _above(element: object) -> Iterable[object]:
    while (element := getattr(element, "_container", None)) is not None:
        yield element
