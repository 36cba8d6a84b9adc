"""Driving a network from a trace of stimuli."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import Any

from ...core.diagnostics import LimitError, ModelError, Position, Report, refusal, unknown
from ...core.step import Input, match_inputs
from ...core.tree import building
from ...metamodels import iec61499 as iec
from ...metamodels.iec61499.instances import Instance
from ...metamodels.iec61499.platform import qualified_name
from ...metamodels.iec61499.scope import ProjectScope
from ...metamodels.iec61499.wiring import Kind, Pin
from ...metamodels.st.literals import duration_option, format_duration, parse_as
from ...metamodels.st.types import Family
from ...metamodels.traces import Action, EventTrace
from .flattening import FlatNetwork, native_kind
from .runtime import Handler, Runtime

MAX_STEPS = 1_000_000
_REMEMBERED_STIMULI = 4096
#: Of a stimulus that never ends, this many lines are shown.
_LINES_OF_A_LOOP = 100

Stimulus = tuple[Callable[[], None], Instance]


def simulate(
    models: list[Any], report: Report, app: str | None = None, until: str | None = None, max_steps: int = MAX_STEPS
) -> Iterator[str]:
    parameters = [Input("model", iec.System | iec.BlockType), Input("stimuli", EventTrace, optional=True)]
    found = match_inputs("simulate", parameters, models)
    trace, end = found["stimuli"] or EventTrace(name="<stimuli>"), duration_option("until", until)
    with building():
        return Simulation(FlatNetwork.of(found["model"], app, report), trace, end, max_steps).lines()


class Events:
    """Finds an event pin by any name: `Block.PIN`, `Block_PIN`, or with its application or resource in front."""

    def __init__(self, flat: FlatNetwork) -> None:
        self.flat = flat
        blocks = (*flat.blocks, *flat.subapps)
        self._pins = [
            Pin(block, port) for block in blocks for port in flat.wiring.ports(block) if port.kind is Kind.EVENT
        ]
        self._labelled = {flat.label(pin).upper(): pin for pin in self._pins}
        self._others: dict[str, set[Pin]] = {}

    def find(self, name: str, where: Position | None) -> Pin:
        key = name.upper()
        if key in self._labelled:
            return self._labelled[key]
        if not self._others:
            for label, pin in self._labelled.items():
                for other in (
                    label.replace(".", "_"),
                    str(pin).upper(),
                    f"{qualified_name(pin.block.top)}.{pin}".upper(),
                ):
                    self._others.setdefault(other, set()).add(pin)
        found = self._others.get(key, set())
        if len(found) > 1:
            raise refusal(where, f"'{name}' could be {' or '.join(sorted(map(self.flat.label, found)))}")
        if not found:
            block = key.rpartition(".")[0] + "."
            labels = sorted(map(self.flat.label, self._pins), key=lambda label: not label.upper().startswith(block))
            raise refusal(where, unknown("event", name, labels))
        return next(iter(found))


class Simulation:
    def __init__(self, flat: FlatNetwork, trace: EventTrace, until: int | None, max_steps: int) -> None:
        self.flat, self.trace, self.until = flat, trace, until
        self.runtime = Runtime(flat, max_steps)
        self.events = Events(flat)
        self._stimuli: dict[Action, Stimulus] = {}
        self._drivers: dict[str, tuple[Pin, Callable[[dict[Pin, Any]], None]]] = {}
        self._data_pins: dict[tuple[Pin, str], Pin] = {}
        #: The outputs that the stimuli have set, which the next event that carries them publishes.
        self._outputs: dict[Pin, Any] = {}
        for wires in flat.event_wires.values():
            for wire in filter(flat.crosses, wires):
                flat.report.note(
                    wire.connection, f"{wire.connection} crosses resources, and runs as a link with no delay"
                )

    def lines(self) -> Iterator[str]:
        """The run, as the lines of a trace."""
        return chain.from_iterable(self._batches())

    def _batches(self) -> Iterator[list[str]]:
        runtime, lines, stimuli = self.runtime, self.runtime.lines, self._stimuli
        occurrences = iter(self.trace.occurrences())
        first = list(islice(occurrences, 1))
        try:
            self._start(
                self.events.find(first[0][2].name, self.trace.line(first[0][0]))
                if first and first[0][2] and not first[0][1]
                else None
            )
            yield self._taken()
            for line, time, action in chain(first, occurrences):
                if time is not None:
                    if self.until is not None and time > self.until:
                        self.flat.report.note(self.trace.line(line), "the stimuli from here on are later than --until")
                        break
                    yield from self._advance(time)
                if action is not None:
                    runtime.run(*(stimuli.get(action) or self._stimulus(action, line)))
                    yield self._taken() if runtime.now else lines
                    lines.clear()
            yield from self._advance(self.until or 0)
        except ModelError as problem:
            yield self._taken()[: _LINES_OF_A_LOOP if isinstance(problem, LimitError) else None]
            raise
        if self.until is None and runtime.next_timer is not None:
            self.flat.report.note(
                None, f"timers are still running at {format_duration(runtime.now)}; --until lets time pass"
            )

    def _taken(self) -> list[str]:
        lines, stamp = self.runtime.lines, f"@{format_duration(self.runtime.now)} " if self.runtime.now else ""
        taken = [stamp + line for line in lines]
        lines.clear()
        return taken

    def _start(self, first: Pin | None) -> None:
        """Every E_RESTART sends COLD, unless the trace begins by doing so itself."""
        for block in self.flat.blocks:
            if native_kind(block) == "E_RESTART":
                cold = next(pin for pin in self.flat.pins(block, Kind.EVENT, False) if pin.port.name.upper() == "COLD")
                if cold != first:
                    self.runtime.queue(block).append(self.runtime.emitter(cold))
        self.runtime.run()

    def _advance(self, time: int) -> Iterator[list[str]]:
        runtime = self.runtime
        while (due := runtime.next_timer) is not None and due <= time:
            runtime.fire_timers()
            yield self._taken()
        runtime.now = max(runtime.now, time)

    def _stimulus(self, action: Action, line: int) -> Stimulus:
        if action.name not in self._drivers:
            event = self.events.find(action.name, self.trace.line(line))
            self._drivers[action.name] = event, (self._input if event.port.is_input else self._output)(event)
        event, drive = self._drivers[action.name]
        given = dict(self._datum(event, name, text, line) for name, text in action.data)
        if len(self._stimuli) >= _REMEMBERED_STIMULI:
            self._stimuli.clear()
        self._stimuli[action] = stimulus = (lambda: drive(given)), event.block
        return stimulus

    def _datum(self, event: Pin, name: str, text: str, line: int) -> tuple[Pin, Any]:
        if (event, name) not in self._data_pins:
            side = self.flat.pins(event.block, Kind.DATA, bool(event.port.is_input))
            wanted = (name.upper(), f"{event.port.name.rpartition('.')[0]}.{name}".upper())
            found = next((pin for pin in side if pin.port.name.upper() in wanted), None)
            if found is None:
                noun = "data input" if event.port.is_input else "data output"
                raise refusal(self.trace.line(line), unknown(noun, name, (pin.port.name for pin in side)))
            self._data_pins[event, name] = found
        pin = self._data_pins[event, name]
        kind = self.runtime.types[pin]
        if kind.family is Family.OPEN:
            return pin, text
        if not kind.is_elementary:
            return pin, ProjectScope(pin.port.element).value(text, kind, self.trace.line(line)).value
        try:
            return pin, parse_as(text, kind)
        except ValueError as problem:
            raise refusal(self.trace.line(line), f"{name}: {problem}") from None

    def _input(self, event: Pin) -> Callable[[dict[Pin, Any]], None]:
        """Fire an event input. Given data stands in for what the event would sample."""
        runtime, cells = self.runtime, self.runtime.cells
        sources = {pin: cells.sampled(pin) for pin in self.flat.carried(event)}
        is_transparent = self.flat.is_transparent(event)
        handle: Handler = runtime.sender(event) if is_transparent else runtime.handlers[event]
        label, say = self.flat.label(event), runtime.lines.append

        def drive(given: dict[Pin, Any]) -> None:
            if not given and not sources:
                say(label)
                handle()
                return
            values = {pin: cell[0] for pin, cell in sources.items()} | given
            say(runtime.text(event, values))
            for pin, value in values.items():
                if pin in given and not cells.is_wired(pin):
                    cells.sampled(pin)[0] = value
                if write := runtime.writers.get(pin):
                    write(value)
                else:
                    self._set(pin, value, is_transparent)
            handle() if is_transparent else handle(False)

        return drive

    def _set(self, pin: Pin, value: Any, is_transparent: bool) -> None:
        cells = self.runtime.cells
        if is_transparent and cells.is_wired(pin):
            raise refusal(
                self.trace, f"'{self.flat.label(pin)}' is only a name for the wire that feeds it; set its source"
            )
        cells.held(pin)[0] = value

    def _output(self, event: Pin) -> Callable[[dict[Pin, Any]], None]:
        """Emit an event output in its block's stead, which is how service blocks are driven."""
        runtime, carried, emit = self.runtime, self.flat.carried(event), self.runtime.emitter(event)
        is_transparent = self.flat.is_transparent(event)

        def drive(given: dict[Pin, Any]) -> None:
            self._outputs |= given
            for pin, value in given.items():
                if write := runtime.writers.get(pin):
                    write(value)
            for pin in given if is_transparent else carried:
                self._set(pin, self._outputs.pop(pin, runtime.cells.held(pin)[0]), is_transparent)
            emit()

        return drive
