"""An application to LNT: section 3.1 and Table 1 of Falcone, Faqrizal and Salaün, "Probabilistic Analysis of
Industrial IoT Applications". Each ECC state is a process, and the main process composes the blocks."""

from __future__ import annotations

from dataclasses import dataclass

from ..analysis.iec61499.abstraction import Abstraction
from ..analysis.iec61499.flattening import FlatNetwork
from ..analysis.rendezvous import with_gates
from ..core.graphs import closure
from ..core.names import Names
from ..core.options import option
from ..core.rules import Context, Input, Transformation
from ..metamodels import event_network as ev
from ..metamodels import iec61499 as iec
from ..metamodels import lnt


@dataclass(frozen=True)
class Options:
    app: str | None = option(None, "The application, where the system has several.", metavar="NAME")
    select: bool = option(False, "Write choices as 'select', for CADP before 2024, in place of 'alt'.")
    svl: bool = option(False, "Add an SVL script that generates, reduces and checks the model with CADP.")


app2lnt = Transformation(
    "app2lnt",
    source=Input("application", iec.System | iec.BlockType),
    target=lnt.Module,
    companions=[lnt.Script],
    options=Options,
    doc="Translate an application to LNT.",
)


@app2lnt.prepare
def events_only(ctx: Context) -> ev.EventNetwork:
    return with_gates(Abstraction(FlatNetwork.of(ctx.source, ctx.options.app, ctx.report), boundaries=False).network)


@app2lnt.rule()
def module(network: ev.EventNetwork, out: lnt.Module, ctx: Context) -> None:
    out.name, out.uses_select = lnt.identifier(network.name), ctx.options.select
    out.processes = [*ctx.targets(state_process), ctx.resolve(main_process, network)]


@app2lnt.rule(when=lambda network, ctx: ctx.options.svl, alongside=True)
def script(network: ev.EventNetwork, out: lnt.Script, ctx: Context) -> None:
    out.module = ctx.resolve(module, network)


@app2lnt.rule()
def state_process(state: ev.State, out: lnt.Process, ctx: Context) -> None:
    out.name = ctx.shared(_process_names)[state]
    out.gates = [lnt.Gate(name=name) for name in ctx.shared(_gates)[state]]
    choice = ctx.find(branching_transitions, state)
    out.body = choice or (ctx.resolve(transition, state.moves[0]) if state.moves else lnt.Stop())


@app2lnt.rule(abstract=True)
def transition(move: ev.Move, out: lnt.Sequence, ctx: Context) -> None:
    outputs = (ctx.resolve(output_event, move, place) for place in range(len(move.target.outputs)))
    out.steps = [*outputs, ctx.resolve(next_state, move)]


@app2lnt.rule(extends=transition, when=lambda move: not move.events)
def empty_transition(move: ev.Move, out: lnt.Sequence, ctx: Context) -> None:
    """Pattern 1: no event, or only a guard, is the internal action."""
    out.steps.insert(0, lnt.Internal())


@app2lnt.rule(extends=transition, when=lambda move: move.events)
def input_transition(move: ev.Move, out: lnt.Sequence, ctx: Context) -> None:
    """Pattern 2: the event comes first. With several sources it is a choice of their gates."""
    actions: list[lnt.Behaviour] = [lnt.Action(gate=gate) for gate in move.events]
    out.steps.insert(0, lnt.Alt(branches=actions) if len(actions) > 1 else actions[0])


@app2lnt.rule(when=lambda state: len(state.moves) > 1, alongside=True)
def branching_transitions(state: ev.State, out: lnt.Alt, ctx: Context) -> None:
    """Pattern 3: a choice, as the guards are dropped."""
    out.branches = [ctx.resolve(transition, move) for move in state.moves]


@app2lnt.lazy()
def output_event(move: ev.Move, place: int, out: lnt.Action, ctx: Context) -> None:
    """Pattern 4: the events of the state that is entered follow, in their order."""
    out.gate = move.target.outputs[place]


@app2lnt.lazy()
def next_state(move: ev.Move, out: lnt.Call, ctx: Context) -> None:
    """Pattern 5: going to a state is a call of its process, so a loop of the ECC is a recursion."""
    out.process, out.gates = ctx.shared(_process_names)[move.target], ctx.shared(_gates)[move.target]


@app2lnt.rule(alongside=True)
def main_process(network: ev.EventNetwork, out: lnt.Process, ctx: Context) -> None:
    """A gate for each open input and each output, and the blocks in parallel."""
    used = [signal for signal in network.signals if signal.receivers]
    out.name, out.gates = "MAIN", [lnt.Gate(name=signal.name) for signal in used if not signal.is_hidden]
    out.body = lnt.Par(branches=ctx.targets(block)) if network.nodes else lnt.Stop()
    if hidden := [lnt.Gate(name=signal.name) for signal in used if signal.is_hidden]:
        out.body = lnt.Hide(gates=hidden, body=out.body)


@app2lnt.rule()
def block(node: ev.Node, out: lnt.Branch, ctx: Context) -> None:
    """A block synchronises on the gates that it shares with another."""
    initial = node.chart.states[0]
    signals = {port.name: port.signal for port in node.ports if port.signal}
    own = [signals[gate] for gate in ctx.shared(_gates)[initial]]
    out.comment, out.gates = node.name, [signal.name for signal in own if len(signal.receivers) > 1]
    out.body = lnt.Call(process=ctx.shared(_process_names)[initial], gates=[signal.name for signal in own])


def _process_names(ctx: Context) -> dict[ev.State, str]:
    """A chart's initial state has the chart's name, and the others begin with it."""
    network: ev.EventNetwork = ctx.source
    names = Names([*(s.name for s in network.signals), *(port.name for node in network.nodes for port in node.ports)])
    stems = {chart: names.fresh(lnt.identifier(chart.name)) for chart in network.charts}
    later = {
        s: names.fresh(lnt.identifier(f"{stem}_{s.name}")) for chart, stem in stems.items() for s in chart.states[1:]
    }
    return {chart.states[0]: stem for chart, stem in stems.items()} | later


def _gates(ctx: Context) -> dict[ev.State, list[str]]:
    """The gates that each state's process can come to use. CADP warns of any other."""
    found: dict[ev.State, list[str]] = {}
    for node in {node.chart: node for node in ctx.source.nodes}.values():
        entering: dict[ev.State, list[ev.State]] = {state: [] for state in node.chart.states}
        users: dict[str, list[ev.State]] = {port.name: [] for port in node.ports}
        for state in node.chart.states:
            found[state] = []
            for move in state.moves:
                entering[move.target].append(state)
                for gate in (*move.events, *move.target.outputs):
                    users[gate].append(state)
        for gate, states in users.items():
            for state in closure(states, entering.__getitem__):
                found[state].append(gate)
    return found
