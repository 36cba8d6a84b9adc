"""Making an event network fit for rendezvous, where a port is a gate and blocks share the gates of their wires."""

from __future__ import annotations

from collections import defaultdict

from ..core.names import Names
from ..metamodels import event_network as ev
from ..metamodels.lnt import identifier
from .iec61499.abstraction import relay_chart


def with_gates(network: ev.EventNetwork) -> ev.EventNetwork:
    """Change a network so that each port has one signal, and each chart only what can happen in its blocks.

    An input with several sources becomes a port for each. A gate that nobody sends on would act as an open input,
    so it goes, with all that only it leads to. Blocks that are wired alike still share a chart.
    """
    _insert_relays(network)
    arriving: dict[ev.Port, list[ev.Signal]] = defaultdict(list)
    for signal in network.signals:
        for port in signal.receivers:
            arriving[port].append(signal)
    live = _live_signals(network, arriving)
    variants: dict[object, tuple[ev.Chart, dict[str, list[str]]]] = {}
    for node in network.nodes:
        signals = {p.name: [p.signal] if p.signal else [s for s in arriving[p] if s in live] for p in node.ports}
        key = (node.chart, *map(len, signals.values()))
        if key not in variants:
            variants[key] = _variant(node.chart, {name: len(own) for name, own in signals.items()})
        node.chart, gates = variants[key]
        node.ports = [
            ev.Port(name=gate, signal=s)
            for name, own in gates.items()
            for gate, s in zip(own, signals[name], strict=True)
        ]
    network.nodes = [node for node in network.nodes if node.ports or node.chart.states[0].moves]
    network.charts = list(dict.fromkeys(node.chart for node in network.nodes))
    for signal in network.signals:
        signal.receivers = []
    for port in (port for node in network.nodes for port in node.ports if port.signal):
        port.signal.receivers.append(port)  # type: ignore[union-attr]
    return network


def _insert_relays(network: ev.EventNetwork) -> None:
    """A block cannot meet itself, nor take one rendezvous twice, so such a wire gets a relay."""
    senders = {port.signal: node for node in network.nodes for port in node.ports if port.signal}
    names, relay = Names(signal.name for signal in network.signals), relay_chart()
    for signal in list(network.signals):
        involved = {senders.get(signal)}
        for place, port in enumerate(signal.receivers):
            if port.node in involved:
                name = names.fresh(f"{signal.name}_RELAYED")
                network.signals.append(ev.Signal(name=name, spelling=name, is_hidden=True, receivers=[port]))
                ports = [ev.Port(name="EI"), ev.Port(name="EO", signal=network.signals[-1])]
                network.nodes.append(ev.Node(name=f"relay to {port.node.name}.{port.name}", chart=relay, ports=ports))
                signal.receivers[place] = ports[0]
            involved.add(port.node)


def _reachable(chart: ev.Chart, available: set[str]) -> tuple[list[ev.State], set[str]]:
    """The states that some inputs can lead to, and the events that occur on the way."""
    states = [chart.states[0]]
    used: set[str] = set()
    seen = set(states)
    for state in states:
        for move in state.moves:
            if not move.events or move.is_spontaneous or move.events[0] in available:
                used.update(move.events, move.target.outputs)
                if move.target not in seen:
                    seen.add(move.target)
                    states.append(move.target)
    return states, used


def _live_signals(network: ev.EventNetwork, arriving: dict[ev.Port, list[ev.Signal]]) -> set[ev.Signal]:
    live = {signal for signal in network.signals if signal.is_open}
    pending = list(network.nodes)
    for node in pending:
        available = {port.name for port in node.ports if not live.isdisjoint(arriving[port])}
        used = _reachable(node.chart, available)[1]
        for signal in (port.signal for port in node.ports if port.name in used):
            if signal and signal not in live:
                live.add(signal)
                pending += [port.node for port in signal.receivers]
    return live


def _variant(chart: ev.Chart, sources: dict[str, int]) -> tuple[ev.Chart, dict[str, list[str]]]:
    """A chart for blocks whose ports have so many signals, and the gates that each port became."""
    reachable, used = _reachable(chart, {name for name, count in sources.items() if count})
    names = Names()
    gates = {
        name: [names.fresh(identifier(name)) for _ in range(count)] for name, count in sources.items() if name in used
    }
    states = {each: ev.State(name=each.name, position=each.location) for each in reachable}
    for old, new in states.items():
        new.outputs = [gates[name][0] for name in old.outputs if name in gates]
        new.moves = [
            ev.Move(
                events=gates[move.events[0]] if move.events else [], target=states[move.target], position=move.location
            )
            for move in old.moves
            if not move.events or move.events[0] in gates
        ]
    return ev.Chart(name=chart.name, role=chart.role, states=list(states.values()), position=chart.position), gates
