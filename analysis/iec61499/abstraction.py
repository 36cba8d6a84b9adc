"""From a flat network to its events alone. Data and time are dropped, and what stands in for them is said."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection

from ...core.diagnostics import listing, refusal
from ...core.names import Names, named
from ...core.tree import instances
from ...metamodels import event_network as ev
from ...metamodels import iec61499 as iec
from ...metamodels import st
from ...metamodels.event_network import Role
from ...metamodels.iec61499.constraints import refuse_undeclared
from ...metamodels.iec61499.instances import Instance
from ...metamodels.iec61499.wiring import Kind, Pin
from ...metamodels.lnt import identifier
from .flattening import TIMERS, FlatNetwork, is_composite, is_in_composite, is_library_detail, native_kind
from .pin_types import behaviour_type

_APPROXIMATIONS = {
    Role.TIMER: "time is dropped, so these timers may expire at any moment while they run",
    Role.SERVICE: "these service blocks may take any input, and send any output, at any moment",
}


def relay_chart() -> ev.Chart:
    """Passes each event on."""
    idle, busy = ev.State(name="IDLE"), ev.State(name="BUSY", outputs=["EO"])
    idle.moves, busy.moves = [ev.Move(events=["EI"], target=busy)], [ev.Move(target=idle)]
    return ev.Chart(name="RELAY", states=[idle, busy])


class Abstraction:
    """With `boundaries`, entering and leaving a composite take a step each, as in a runtime; without, it dissolves.

    `stimulated` are further inputs that count as open though they are wired.
    """

    def __init__(self, flat: FlatNetwork, *, boundaries: bool, stimulated: Collection[Pin] = ()) -> None:
        self.flat, self.boundaries = flat, boundaries
        top = flat.tops[0]
        self.network = ev.EventNetwork(
            name=flat.platform.system.name if flat.platform else top.name, position=top.location
        )
        #: Monitors are no part of the application that they watch.
        self.monitors = {
            block for block in flat.blocks if block.element.attribute(iec.ROLE) == "monitor" and block.parent
        }
        self._names = Names()
        self._charts: dict[object, ev.Chart] = {}
        self._queues: dict[Instance | None, int] = defaultdict(lambda: len(self._queues))
        self._ports: dict[Pin, ev.Port] = {}
        self.sources: dict[ev.Signal, Pin] = {}
        for block in flat.blocks:
            if block not in self.monitors:
                self._add(block)
        self._add_open_inputs(stimulated)
        for signal, source in self.sources.items():
            signal.receivers = self._receivers(source, signal.is_open)
        for role, meaning in _APPROXIMATIONS.items():
            if blocks := [node.name for node in self.network.nodes if node.chart.role is role]:
                flat.report.note(top, f"{meaning}: {listing(blocks, 30)}")

    def _signal(self, pin: Pin, *, is_open: bool = False, is_hidden: bool = False) -> ev.Signal:
        spelling, is_hidden = self.flat.label(pin), is_hidden or is_library_detail(pin.block)
        name = self._names.fresh(identifier(spelling + ("_INSIDE" if is_hidden else "")).upper())
        signal = ev.Signal(name=name, spelling=name if is_hidden else spelling, is_open=is_open, is_hidden=is_hidden)
        self.network.signals.append(signal)
        self.sources[signal] = pin
        return signal

    def _node(self, block: Instance, name: str, chart: ev.Chart, ports: list[ev.Port]) -> None:
        queue = self._queues[self.flat.resource(block)]
        self.network.nodes.append(ev.Node(name=name, chart=chart, queue=queue, ports=ports, position=block.location))

    def _add(self, block: Instance) -> None:
        inputs, outputs = (self.flat.pins(block, Kind.EVENT, side) for side in (True, False))
        if not is_composite(block):
            self._ports |= {pin: ev.Port(name=pin.port.name) for pin in inputs}
            ports = [
                *map(self._ports.__getitem__, inputs),
                *(ev.Port(name=p.port.name, signal=self._signal(p)) for p in outputs),
            ]
            if block.type not in self._charts:
                self._keep(block.type, _chart(block, [p.port.name for p in inputs], [p.port.name for p in outputs]))
            self._node(block, self.flat.name(block), self._charts[block.type], ports)
        elif self.boundaries:
            for pin in (each for each in (*inputs, *outputs) if not self.flat.is_transparent(each)):
                if "relay" not in self._charts:
                    self._keep("relay", relay_chart())
                self._ports[pin] = ev.Port(name="EI")
                sent = ev.Port(name="EO", signal=self._signal(pin, is_hidden=bool(pin.port.is_input)))
                self._node(block, self.flat.label(pin), self._charts["relay"], [self._ports[pin], sent])

    def _keep(self, key: object, chart: ev.Chart) -> None:
        self._charts[key] = chart
        self.network.charts.append(chart)

    def _add_open_inputs(self, stimulated: Collection[Pin]) -> None:
        """An input is open if no wire leads to it, and it is not hidden inside a composite."""
        wired = {wire.destination for wires in self.flat.event_wires.values() for wire in wires}
        for block in (*self.flat.blocks, *self.flat.subapps):
            is_exposed = block not in self.monitors and not is_in_composite(block)
            for pin in self.flat.pins(block, Kind.EVENT, True):
                if pin in stimulated or (is_exposed and pin not in wired and "." not in pin.port.name):
                    self._signal(pin, is_open=True)

    def _receivers(self, pin: Pin, is_arrival: bool, depth: int = 0) -> list[ev.Port]:
        if is_arrival and pin in self._ports:
            return [self._ports[pin]]
        if depth > 500:
            raise refusal(pin.block, f"the wires through '{pin}' form a loop with no block in it")
        targets = (target for target in self.flat.targets(pin) if target.block not in self.monitors)
        return [port for target in targets for port in self._receivers(target, True, depth + 1)]


def _chart(block: Instance, inputs: list[str], outputs: list[str]) -> ev.Chart:
    owner, kind = behaviour_type(block), native_kind(block)
    assert owner is not None
    if kind in TIMERS:
        return _timer(owner.name, repeats=kind == "E_CYCLE")
    if kind:
        fresh, started = ev.State(name="FRESH"), ev.State(name="STARTED")
        fresh.moves = [ev.Move(events=["COLD"], is_spontaneous=True, target=started)]
        return ev.Chart(name=owner.name, role=Role.RESTART, states=[fresh, started])
    behaviour = owner.behaviour if isinstance(owner, iec.FBType) else iec.SimpleFB()
    refuse_undeclared(owner)
    spelt = {name.upper(): name for name in (*inputs, *outputs)}

    def sent(state: iec.ECState) -> list[str]:
        return [pin(action.output) for action in state.actions if action.output]

    def pin(event: iec.Event) -> str:
        if event.label.upper() not in spelt:
            raise refusal(event, f"'{event.label}' is not an event of {owner.name}")
        return spelt[event.label.upper()]

    ready = ev.State(name="READY")
    chart = ev.Chart(name=owner.name, states=[ready], position=owner.location)
    if isinstance(behaviour, iec.BasicFB) and behaviour.states:
        states = {
            each: ev.State(name=each.name, outputs=sent(each), position=each.location) for each in behaviour.states
        }
        chart.states = list(states.values())
        for t in behaviour.transitions:
            _refuse_hidden_events(t, spelt.keys() & {name.upper() for name in inputs}, owner)
            move = ev.Move(
                events=[pin(t.event)] if t.event else [], is_guarded=t.guard is not None, target=states[t.destination]
            )
            states[t.source].moves.append(move)
            move.position = t.location
    elif isinstance(behaviour, iec.SimpleFB):
        for name in inputs:
            own = named(behaviour.states, name)
            chart.states.append(
                ev.State(name=name, outputs=sent(own) if own else outputs, moves=[ev.Move(target=ready)])
            )
            ready.moves.append(ev.Move(events=[name], target=chart.states[-1]))
    elif behaviour is None:
        chart.role = Role.SERVICE
        ready.moves = [
            ev.Move(events=[name], is_spontaneous=name in outputs, target=ready) for name in (*inputs, *outputs)
        ]
    return chart


def _refuse_hidden_events(transition: iec.ECTransition, inputs: Collection[str], owner: iec.BlockType) -> None:
    """Dropping a guard that names an event would drop the event."""
    variables = {each.name.upper() for each in owner.interface.variables}
    for name in instances(transition.guard, st.Name) if transition.guard else ():
        if name.name.upper() in inputs and name.name.upper() not in variables:
            raise refusal(
                transition,
                f"the event '{name.name}' in an expression is not supported; give it a transition of its own",
            )


def _timer(name: str, *, repeats: bool) -> ev.Chart:
    idle, running = ev.State(name="IDLE"), ev.State(name="RUNNING")
    for state in (idle, running):
        state.moves = [ev.Move(events=["START"], target=running), ev.Move(events=["STOP"], target=idle)]
    running.moves.append(ev.Move(events=["EO"], is_spontaneous=True, target=running if repeats else idle))
    return ev.Chart(name=name, role=Role.TIMER, states=[idle, running])
