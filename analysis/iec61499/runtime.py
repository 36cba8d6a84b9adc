"""A running network: a queue for each resource, a virtual clock, and a function for each event that a block takes."""

from __future__ import annotations

import heapq
from collections import defaultdict, deque
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any

from ...core.diagnostics import LimitError, error, listing
from ...metamodels import iec61499 as iec
from ...metamodels.iec61499.instances import Instance
from ...metamodels.iec61499.wiring import Kind, Pin
from ...metamodels.st.literals import NANOSECONDS
from ..st_compiler import OutOfSteps
from .block_compiler import BlockCompiler, Factory, Functions
from .cells import Cells, shown
from .flattening import TIMERS, FlatNetwork, is_composite, is_library_detail, native_kind
from .pin_types import PinTypes

Handler = Callable[..., None]

FORTE_QUEUE_LENGTH = 256
_TICK = NANOSECONDS["ms"]
# How many more events of an endless chain are watched, to see which blocks are in it.
_WATCHED_STEPS = 20_000


class Runtime:
    def __init__(self, flat: FlatNetwork, max_steps: int) -> None:
        self.flat, self.max_steps = flat, max_steps
        self.types = PinTypes(flat)
        self.cells = Cells(flat, self.types)
        self.now = 0
        #: The lines of what was emitted since they were last taken.
        self.lines: list[str] = []
        #: For each event input; and for each output of a composite, which leaving takes a step to reach.
        self.handlers: dict[Pin, Handler] = {}
        self.writers: dict[Pin, Callable[[Any], None]] = {}
        self._steps = [max_steps]
        self._functions = Functions(self._steps)
        self._factories: dict[object, Factory] = {}
        self._queues: dict[Instance | None, deque[Handler]] = defaultdict(deque)
        self._unbound: list[tuple[Pin, list[Handler]]] = []
        self._senders: dict[Pin, Callable[[], None]] = {}
        self._timers: list[tuple[int, int, Handler, Instance]] = []
        self._timer_numbers = count()
        self._is_built = self._has_overflowed = False
        for block in flat.blocks:
            self._build(block)
        for pin, receivers in self._unbound:
            receivers += [self.handlers[target] for target in flat.targets(pin)]
        self._is_built = True

    def queue(self, block: Instance) -> deque[Handler]:
        return self._queues[self.flat.resource(block)]

    def sender(self, pin: Pin) -> Callable[[], None]:
        """Puts the receivers of an event at the tail of their queues."""
        if pin not in self._senders:
            targets, receivers = self.flat.targets(pin), []
            queues = [self.queue(target.block) for target in targets]
            if self._is_built:
                receivers = [self.handlers[target] for target in targets]
            else:
                self._unbound.append((pin, receivers))
            if all(queue is queues[0] for queue in queues):
                self._senders[pin] = partial((queues[0] if queues else self.queue(pin.block)).extend, receivers)
            else:
                self._senders[pin] = partial(_send_apart, queues, receivers)
        return self._senders[pin]

    def _say(self, block: Instance) -> Callable[[str], None]:
        """The inside of a built-in composite is no part of the user's model."""
        is_hidden = is_library_detail(block)
        return (lambda _: None) if is_hidden else self.lines.append

    def text(self, event: Pin, values: dict[Pin, Any]) -> str:
        data = (f" {pin.port.name}={shown(value, self.types[pin])}" for pin, value in values.items())
        return self.flat.label(event) + "".join(data)

    def emitter(self, event: Pin) -> Callable[[], None]:
        """Emits an event whose data is in its buffers already."""
        cells = {pin: self.cells.held(pin) for pin in self.flat.carried(event)}
        say, send, label = self._say(event.block), self.sender(event), self.flat.label(event)

        def emit() -> None:
            say(self.text(event, {pin: cell[0] for pin, cell in cells.items()}) if cells else label)
            send()

        return emit

    def _build(self, block: Instance) -> None:
        owner = self.types.behaviour(block)
        if is_composite(block):
            self._build_composite(block)
        elif native_kind(block) in TIMERS:
            self._build_timer(block)
        elif isinstance(owner, iec.Function) or (isinstance(owner, iec.FBType) and owner.behaviour):
            self._build_compiled(block, owner)
        else:
            for event in self.flat.pins(block, Kind.EVENT, True):
                self.handlers[event] = self._sampling(event, lambda: None)

    def _sampling(self, event: Pin, then: Callable[[], None]) -> Handler:
        """For the blocks whose variables are cells: copy the event's data across the boundary, and go on."""
        is_read = (pin for pin in self.flat.carried(event) if pin.port.is_input or self.cells.is_wired(pin))
        pairs = [(self.cells.held(pin), self.cells.sampled(pin)) for pin in is_read]

        def handle(sample: bool = True) -> None:
            for held, source in pairs if sample else ():
                held[0] = source[0]
            then()

        return handle

    def _build_composite(self, block: Instance) -> None:
        for event in self.flat.pins(block, Kind.EVENT, True):
            self.handlers[event] = self._sampling(event, self.sender(event))
        for event in self.flat.pins(block, Kind.EVENT, False):
            self.handlers[event] = self._sampling(event, self.emitter(event))

    def _build_compiled(self, block: Instance, owner: iec.BlockType) -> None:
        flat, cells, ports = self.flat, self.cells, self.flat.wiring.ports(block)
        data = [Pin(block, port) for port in ports if port.kind is Kind.DATA]
        key = (block.type, *self.types.of_block(block).values())
        if key not in self._factories:
            types = {pin.port: self.types[pin] for pin in data}
            self._factories[key] = BlockCompiler(owner, ports, types, self._functions).factory()
        outputs = flat.pins(block, Kind.EVENT, False)
        made = self._factories[key](
            [cells.initial(pin) for pin in data],
            [cells.sampled(pin) if pin.port.is_input else cells.held(pin) for pin in data],
            [flat.label(event) for event in outputs],
            [self.sender(event) for event in outputs],
            self._say(block),
        )
        self.handlers.update(zip(flat.pins(block, Kind.EVENT, True), made.handlers, strict=True))
        self.writers |= {pin: partial(made.write, place) for place, pin in enumerate(data)}

    def _build_timer(self, block: Instance) -> None:
        """E_DELAY and E_CYCLE ignore START while they run; E_RDELAY starts anew."""
        kind, pins = native_kind(block), {port.name.upper(): Pin(block, port) for port in self.flat.wiring.ports(block)}
        duration, emit = self.cells.held(pins["DT"]), self.emitter(pins["EO"])
        running: list[int] = []

        def wait(time: int) -> None:
            running[:] = [next(self._timer_numbers)]
            when_due: Handler = partial(expire, running[0], time)
            heapq.heappush(self._timers, (self.now + time, running[0], when_due, block))

        def expire(number: int, time: int) -> None:
            if running == [number]:
                running.clear()
                if kind == "E_CYCLE":
                    wait(time)
                emit()

        def start() -> None:
            if not running or kind == "E_RDELAY":
                wait(duration[0] if duration[0] > 0 else _TICK)

        def stop() -> None:
            self._timers[:] = [timer for timer in self._timers if [timer[1]] != running]
            heapq.heapify(self._timers)
            running.clear()

        self.handlers[pins["START"]] = self._sampling(pins["START"], start)
        self.handlers[pins["STOP"]] = self._sampling(pins["STOP"], stop)

    @property
    def next_timer(self) -> int | None:
        return self._timers[0][0] if self._timers else None

    def fire_timers(self) -> None:
        """Move the clock to the next timers that are due. They all join their queues before any runs."""
        self.now = self._timers[0][0]
        while self._timers and self._timers[0][0] == self.now:
            _, _, expire, block = heapq.heappop(self._timers)
            self.queue(block).append(expire)
        self.run()

    def run(self, first: Handler | None = None, block: Instance | None = None) -> None:
        """Run something of a block's, and then events until every queue is empty."""
        self._steps[0] = left = self.max_steps
        handler = first
        try:
            if first:
                first()
            busy = True
            while busy:
                busy = False
                for queue in self._queues.values():
                    while queue:
                        if len(queue) > FORTE_QUEUE_LENGTH and not self._has_overflowed:
                            self._warn_of_overflow()
                        handler = queue.popleft()
                        handler()
                        left -= 1
                        if left < 0 or len(queue) > self.max_steps:
                            raise self._endless_chain()
                        busy = len(self._queues) > 1
        except OutOfSteps as problem:
            culprit = block if handler is first else self._owners().get(handler)
            name = self.flat.name(culprit) if culprit else "a block"
            message = f"{problem.what} of '{name}' did not end within {self.max_steps} steps (--max-steps)"
            raise LimitError(error(problem.where, message)) from None

    def _warn_of_overflow(self) -> None:
        self._has_overflowed = True
        message = (
            f"more than {FORTE_QUEUE_LENGTH} events wait in one queue; FORTE would drop the rest, which here are kept"
        )
        self.flat.report.warn(self.flat.tops[0], message)

    def _owners(self) -> dict[Handler | None, Instance]:
        return {handler: pin.block for pin, handler in self.handlers.items()}

    def _endless_chain(self) -> LimitError:
        """Name the blocks that keep the chain going: those that still pass events on, and to each other."""
        import networkx

        owners, graph, kept = self._owners(), networkx.DiGraph(), len(self.lines)
        queues = list(self._queues.values())
        for queue in queues:
            waiting = list(dict.fromkeys(queue))
            queue.clear()
            queue.extend(waiting)
        for _ in range(_WATCHED_STEPS + 2 * len(self.flat.blocks)):
            self._steps[0] = self.max_steps
            if not any(queues):
                break
            handler = next(filter(None, queues)).popleft()
            before = [len(each) for each in queues]
            handler()
            for each, length in zip(queues, before, strict=True):
                graph.add_edges_from((handler, each[place]) for place in range(length, len(each)))
        del self.lines[kept:]
        cyclic = {
            h
            for part in networkx.strongly_connected_components(graph)
            for h in part
            if len(part) > 1 or graph.has_edge(h, h)
        }
        involved = {owners.get(handler) for handler in cyclic or graph}
        blocks = [block for block in self.flat.blocks if block in involved]
        names = listing(map(self.flat.name, blocks), 20)
        message = f"events did not stop within {self.max_steps} steps (--max-steps); the loop runs through {names}"
        return LimitError(error(next(iter(blocks), None), message))


def _send_apart(queues: list[deque[Handler]], receivers: list[Handler]) -> None:
    for queue, receiver in zip(queues, receivers, strict=True):
        queue.append(receiver)
