"""The data buffers of a running network. A buffer is a cell, whose `[0]` is the one value that it holds."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from ...core.diagnostics import ModelError, refusal
from ...metamodels import iec61499 as iec
from ...metamodels.iec61499.scope import ProjectScope, Unavailable
from ...metamodels.iec61499.wiring import Kind, Pin
from ...metamodels.st.literals import format_value
from ...metamodels.st.operations import can_convert, convert
from ...metamodels.st.types import WHOLE, DataType, Family, default_value, narrows, widens
from .flattening import Feed, FlatNetwork, is_composite, native_kind
from .pin_types import PinTypes

Cell = Any


class _View:
    """Another cell's value, converted or negated."""

    def __init__(self, cell: Cell, change: Callable[[Any], Any]) -> None:
        self.cell, self.change = cell, change

    def __getitem__(self, _: int) -> Any:
        return self.change(self.cell[0])


class _Announcing(list[Any]):
    """A cell that tells others when it is written."""

    def __init__(self, value: Any) -> None:
        super().__init__([value])
        self.listeners: list[Callable[[], None]] = []

    def __setitem__(self, index: Any, value: Any) -> None:
        super().__setitem__(index, value)
        for listener in self.listeners:
            listener()


class Cells:
    def __init__(self, flat: FlatNetwork, types: PinTypes) -> None:
        self.flat, self.types = flat, types
        self._held: dict[Pin, Cell] = {}
        self._sampled: dict[Pin, Cell] = {}
        self._values: dict[object, Any] = {}
        self._rivals = {
            feed.source for pin, wires in list(flat.data_wires.items()) if len(wires) > 1 for feed in flat.feeds(pin)
        }

    def is_wired(self, pin: Pin) -> bool:
        return bool(self.flat.data_wires.get(pin))

    def held(self, pin: Pin) -> Cell:
        """The buffer of an output; the variable of a composite's input; or what an unwired input is set to."""
        if pin not in self._held:
            value = self.initial(pin)
            self._held[pin] = _Announcing(value) if pin in self._rivals else [value]
        return self._held[pin]

    def sampled(self, pin: Pin) -> Cell:
        """What an event reads a data pin from."""
        if pin not in self._sampled:
            feeds = self.flat.feeds(pin)
            views = [self._view(feed, pin) for feed in feeds]
            if len(views) == 1:
                self._sampled[pin] = views[0]
            else:
                cell = self._sampled[pin] = [views[0][0] if views else self.setting(pin)]
                for feed, view in zip(feeds, views, strict=True):  # the source that published last counts
                    self.held(feed.source).listeners.append(lambda view=view: cell.__setitem__(0, view[0]))
        return self._sampled[pin]

    def initial(self, pin: Pin) -> Any:
        """A pin's value before any event. A parameter holds from the start, unless the type has an initial value
        for the pin and an event that samples it: 4diac's compliance tests then expect the former until it is sampled.
        """
        if pin.port.is_input and self._declaration(pin).initial_value and any(self._sampling(pin)):
            setting = self.flat.setting(pin)
            if (
                setting
                and not self.is_wired(pin)
                and self.setting(pin) != self._declared(pin)
                and not all(self._sampling(pin))
            ):
                message = f"'{pin}' has its type's initial value until an event samples it; FORTE 2 sets it at once"
                self.flat.report.note(setting.element, message)
            return self._declared(pin)
        feeds = self.flat.feeds(pin) if pin.port.is_input else []
        if len(feeds) == 1 and feeds[0].source.block.is_subapp and feeds[0].source != pin:
            return self._view(feeds[0], pin)[0]  # deployment makes it a parameter of this block
        return self.setting(pin)

    def _sampling(self, pin: Pin) -> list[bool]:
        """For each event input of its block, whether it samples a pin."""
        return [pin.port.name in event.data for event in self.flat.wiring.ports(pin.block).of(Kind.EVENT, True)]

    @staticmethod
    def _declaration(pin: Pin) -> iec.VarDeclaration:
        assert isinstance(pin.port.element, iec.VarDeclaration)
        return pin.port.element

    def _declared(self, pin: Pin) -> Any:
        variable = self._declaration(pin)
        return self._value(pin, variable.initial_value, variable)

    def setting(self, pin: Pin) -> Any:
        setting = self.flat.setting(pin) if pin.port.is_input else None
        return self._value(pin, setting.text, setting.element) if setting else self._declared(pin)

    def _value(self, pin: Pin, text: str | None, element: iec.Attributed) -> Any:
        kind = self.types[pin]
        if not (text and text.strip()):
            return default_value(kind)
        if kind.family is Family.OPEN:
            return text.strip()
        key = (text, kind, element.enclosing(iec.LibraryElement))
        if key not in self._values:
            try:
                self._values[key] = ProjectScope(element).value(text, kind, element.location).value
            except ModelError as problem:
                if self._is_used(pin) or not isinstance(problem, Unavailable):
                    raise
                return Shown(text.strip())
        return self._values[key]

    def _is_used(self, pin: Pin) -> bool:
        """The inputs of a service block are only shown."""
        found = self.types.behaviour(pin.block)
        is_service = isinstance(found, iec.FBType) and not (
            found.behaviour or is_composite(pin.block) or native_kind(pin.block)
        )
        return not (is_service and pin.port.is_input)

    def _view(self, feed: Feed, pin: Pin) -> Cell:
        cell, given, wanted = self.held(feed.source), self.types[feed.source], self.types[pin]
        if feed.negated:
            cell = _View(cell, lambda value: not value)
        if given == wanted or not (given.is_elementary and wanted.is_elementary):
            if not widens(given, wanted):
                raise refusal(feed.connection, f"type mismatch: {feed.connection} joins {given} to {wanted}")
            return cell
        if given.family in WHOLE and wanted.family in WHOLE and widens(given, wanted):
            return cell
        if not ((widens(given, wanted) or narrows(given, wanted)) and can_convert(given, wanted)):
            raise refusal(feed.connection, f"type mismatch: {feed.connection} joins {given} to {wanted}")
        return _View(cell, partial(_converted, given=given, wanted=wanted, connection=feed.connection))


def _converted(value: Any, given: DataType, wanted: DataType, connection: iec.Connection) -> Any:
    try:
        return convert(value, given, wanted)
    except ArithmeticError as problem:
        raise refusal(connection, f"at run time: {problem}") from None


class Shown(str):
    """The text of a value that could not be computed, and that nothing computes with."""


def shown(value: Any, kind: DataType) -> str:
    return str(value) if isinstance(value, Shown) else format_value(value, kind)
