"""The type of every data pin of a flat network. A generic pin takes its type from its wires and parameters."""

from __future__ import annotations

from collections import defaultdict, deque
from contextlib import suppress

from ...core.diagnostics import ModelError
from ...core.tree import instances
from ...metamodels import iec61499 as iec
from ...metamodels import st
from ...metamodels.iec61499.instances import Instance
from ...metamodels.iec61499.library import library_of
from ...metamodels.iec61499.scope import BlockScope, ProjectScope
from ...metamodels.iec61499.wiring import Kind, Pin, ports_of
from ...metamodels.st.checker import Checker
from ...metamodels.st.coercion import natural_type
from ...metamodels.st.terms import INVALID, Scope, Term
from ...metamodels.st.types import BOOL, DINT, LREAL, STRING, UNKNOWN, DataType, Family, common_type, widens
from .flattening import FlatNetwork, native_kind

_FALLBACKS = (DINT, BOOL, LREAL, STRING)


def behaviour_type(block: Instance) -> iec.BlockType | None:
    """The type that says what a block does. Libraries often give only the interface of a standard block."""
    own = block.type
    if not isinstance(own, iec.FBType) or own.behaviour or own.network or native_kind(block):
        return own
    standard = library_of(own).standard(own.name)
    if standard is None or standard.behaviour is None:
        return own

    def shape(interface: iec.Interface) -> set[tuple[str, Kind, bool | None]]:
        return {(port.name, port.kind, port.is_input) for port in ports_of(interface)}

    return standard if shape(own.interface) == shape(standard.interface) else own


class PinTypes:
    def __init__(self, flat: FlatNetwork) -> None:
        self.flat = flat
        self._resolved: dict[Pin, DataType] = {}
        self._behaviours: dict[iec.BlockType | None, iec.BlockType | None] = {}
        self._inferred: dict[object, DataType | None] = {}
        self._generic: dict[Instance, list[Pin]] = {}
        for block in (*flat.blocks, *flat.subapps):
            ports = (port for port in flat.wiring.ports(block) if port.kind is Kind.DATA)
            if pins := [Pin(block, port) for port in ports if flat.wiring.declared_type(port).family is Family.OPEN]:
                self._generic[block] = pins
        if self._generic:
            self._resolve()

    def __getitem__(self, pin: Pin) -> DataType:
        return self._resolved.get(pin) or self.flat.wiring.declared_type(pin.port)

    def of_block(self, block: Instance) -> dict[str, DataType]:
        """What the generic pins of a block came to."""
        return {pin.port.name: self[pin] for pin in self._generic.get(block, ())}

    def behaviour(self, block: Instance) -> iec.BlockType | None:
        if block.type not in self._behaviours:
            self._behaviours[block.type] = behaviour_type(block)
        return self._behaviours[block.type]

    def _known(self, pin: Pin) -> DataType | None:
        kind = self[pin]
        return None if kind.family is Family.OPEN else kind

    def _resolve(self) -> None:
        """Types flow with the data first. What is still open asks its receivers, then its literal, then falls back."""
        self._receivers: dict[Pin, list[Pin]] = defaultdict(list)
        for destination, wires in self.flat.data_wires.items():
            for wire in wires:
                self._receivers[wire.source].append(destination)
        pins = [pin for each in self._generic.values() for pin in each]
        for pin in pins:
            self._settle(pin, self._configured(pin))
        self._propagate(list(self._generic))
        for guess in (self._from_receivers, self._from_siblings, self._from_literal, self._fallback):
            for pin in reversed(pins) if guess == self._from_receivers else pins:
                if pin not in self._resolved and self._settle(pin, guess(pin)):
                    self._propagate([pin.block, *(other.block for other in self._receivers[pin])])

    def _settle(self, pin: Pin, kind: DataType | None) -> bool:
        """Widen a pin's type to take another. Says whether that changed it."""
        before = self._resolved.get(pin)
        if kind is None or not widens(kind, self.flat.wiring.declared_type(pin.port)):
            return False
        self._resolved[pin] = (before and (common_type(before, kind) or before)) or kind
        return self._resolved[pin] != before

    def _propagate(self, blocks: list[Instance]) -> None:
        pending = deque(blocks)
        while pending:
            for pin in self._generic.get(pending.popleft(), ()):
                wires = self.flat.data_wires.get(pin)
                kinds = [self._known(wire.source) for wire in wires] if wires else [self._computed(pin)]
                if any([self._settle(pin, kind) for kind in kinds]):  # noqa: C419  (each must be settled)
                    pending += [pin.block, *(other.block for other in self._receivers[pin])]

    def _literal(self, pin: Pin) -> Term | None:
        setting = None if self.flat.data_wires.get(pin) else self.flat.setting(pin)
        if setting:
            with suppress(ModelError):
                scope = ProjectScope(setting.element)
                term = Checker(scope, strict=False).term(scope.library.parse_value(setting.text, None))
                return term if term.type.family is not Family.OPEN else None
        return None

    def _configured(self, pin: Pin) -> DataType | None:
        element = pin.block.element
        if isinstance(element, iec.FB) and (name := element.attribute("DataType")):
            return ProjectScope(element).data_type(name.strip("'"))
        literal = self._literal(pin)
        return literal.type if literal and not literal.type.is_untyped else None

    def _siblings(self, pin: Pin) -> list[Pin]:
        """The other pins of a block that are generic in the same way; for an output, only inputs."""
        declared = self.flat.wiring.declared_type
        others = (other for other in self._generic[pin.block] if other != pin)
        alike = [
            other for other in others if declared(other.port) == declared(pin.port) and declared(pin.port).is_generic
        ]
        return [other for other in alike if other.port.is_input or pin.port.is_input]

    def _from_siblings(self, pin: Pin) -> DataType | None:
        kind: DataType | None = None
        for known in filter(None, map(self._known, self._siblings(pin) if self._runs(pin.block) else ())):
            kind = (kind and (common_type(kind, known) or kind)) or known
        return kind if kind and self._holds_literal(pin, kind) else None

    def _holds_literal(self, pin: Pin, kind: DataType) -> bool:
        literal = self._literal(pin)
        return literal is None or Checker(Scope()).coerce(literal, kind, None) is not INVALID

    def _runs(self, block: Instance) -> bool:
        found = self.behaviour(block)
        return isinstance(found, iec.FBType) and found.behaviour is not None

    def _computed(self, pin: Pin) -> DataType | None:
        """An output has the common type of its siblings, or else that of what it is assigned."""
        if pin.port.is_input or not self._runs(pin.block):
            return None
        if self._siblings(pin):
            return self._from_siblings(pin)
        owner, known = self.behaviour(pin.block), self.of_block(pin.block)
        key = (owner, pin.port.name, *known.items())
        if owner and key not in self._inferred:
            self._inferred[key] = None
            with suppress(ModelError):
                for each in instances(owner, st.Assignment):
                    if isinstance(each.target, st.Name) and each.target.name.upper() == pin.port.name.upper():
                        kind = Checker(BlockScope(owner, known), strict=False).typed(each.value).type
                        self._inferred[key] = self._inferred[key] or (None if kind.family is Family.OPEN else kind)
        return self._inferred[key]

    def _from_receivers(self, pin: Pin) -> DataType | None:
        kind = next(filter(None, map(self._known, self._receivers[pin])), None)
        if kind is None or pin.port.is_input or not self._runs(pin.block):
            return kind
        return (
            kind
            if self._siblings(pin) and all(self._holds_literal(each, kind) for each in self._siblings(pin))
            else None
        )

    def _from_literal(self, pin: Pin) -> DataType | None:
        literal, declared = self._literal(pin), self.flat.wiring.declared_type(pin.port)
        if literal is None:
            return None
        if declared.name == "ANY_BIT":
            return BOOL if literal.value in (0, 1) else ProjectScope(pin.port.element).data_type("LWORD")
        return natural_type(literal) if widens(natural_type(literal), declared) else LREAL

    def _fallback(self, pin: Pin) -> DataType | None:
        """A block that computes needs a type. What a service block merely shows can stay as text."""
        declared = self.flat.wiring.declared_type(pin.port)
        if declared is UNKNOWN or not (self._runs(pin.block) or self._receivers[pin]):
            return None
        kind = self._from_siblings(pin)
        if kind is None and (kind := next((each for each in _FALLBACKS if widens(each, declared)), None)):
            self.flat.report.warn(
                pin.block, f"nothing gives the generic pin '{self.flat.label(pin)}' a type; it is taken as {kind}"
            )
        return kind
