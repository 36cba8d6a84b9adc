"""From a model and traces of its runs to a probabilistic transition system."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

from ..analysis.estimation import Runs, count_edges, estimated, follow
from ..analysis.iec61499.abstraction import Abstraction
from ..analysis.iec61499.flattening import FlatNetwork
from ..analysis.iec61499.simulation import Events
from ..analysis.statespace.reduction import reachable
from ..analysis.statespace.search import Limits, Search
from ..analysis.statespace.subsets import Subsets, is_deterministic, weak_trace_minimised
from ..core.diagnostics import LimitError, ModelError, Report, refusal
from ..core.options import option
from ..core.step import Input, computation
from ..metamodels import iec61499 as iec
from ..metamodels.iec61499.wiring import Pin
from ..metamodels.lts import TAU, Lts, Pts
from ..metamodels.traces import EventTrace
from .state_spaces import FileOptions, generated, hiding, queued, with_internal

#: Past this size, app2pts builds only the states along the traces.
WHOLE_MODEL_STATES = 200_000
_SMOOTHING = "Add this to the count of every transition, so that the whole model is kept."


@dataclass(frozen=True)
class Options(FileOptions):
    smoothing: float = option(0.0, _SMOOTHING, metavar="COUNT", minimum=0)


@dataclass(frozen=True)
class ApplicationOptions(Limits):
    app: str | None = option(None, "The application, where the system has several.", metavar="NAME")
    smoothing: float = option(0.0, _SMOOTHING, metavar="COUNT", minimum=0)


@computation(Input("lts", Lts), Input("trace", EventTrace, many=True), target=Pts, options=Options)
def lts2pts(lts: Lts, trace: list[EventTrace], options: Options, report: Report) -> Lts:
    """Estimate the probabilities of a transition system from traces."""
    graph = with_internal(lts, options.internal, report).graph._replace(probabilities=None).ordered()
    if not is_deterministic(graph) and not is_deterministic(graph := graph.distinct()):
        report.note(lts, "a trace does not determine a path in this LTS, so its weak-trace minimum is used")
        graph = weak_trace_minimised(graph, options, report)
    graph = reachable(graph) if options.smoothing else graph
    return lts.with_graph(estimated(graph, count_edges(graph, Runs(trace, lts)), options.smoothing, report))


@computation(
    Input("application", iec.System | iec.BlockType),
    Input("trace", EventTrace, many=True),
    target=Pts,
    options=ApplicationOptions,
)
def app2pts(
    application: iec.System | iec.BlockType, trace: list[EventTrace], options: ApplicationOptions, report: Report
) -> Lts:
    """Estimate the probabilities of an application's events from traces of its runs."""
    if len({each.is_recording for each in trace}) > 1:
        raise refusal(
            trace[0], "a monitor's recording lacks the inputs that other traces have, so they cannot be mixed"
        )
    flat = FlatNetwork.of(application, options.app, report)
    pins = _named_pins(flat, trace)
    if pins and all(pin.port.is_input for pin in pins.values()):
        report.warn(trace[0], "the traces name only inputs; if they are stimuli, give the run that 'simulate' prints")
    abstraction = Abstraction(flat, boundaries=True, stimulated={pin for pin in pins.values() if pin.port.is_input})
    semantics, lts = queued(abstraction.network)
    runs = Runs(trace, lts, ignored=lambda name: name in pins and pins[name].block in abstraction.monitors)
    # A monitor hears only the outputs of the blocks that stand in the application itself.
    heard = {
        flat.label(wire.source)
        for wires in flat.event_wires.values()
        for wire in wires
        if wire.destination.block in abstraction.monitors
    }
    heard = heard or {signal.spelling for signal in abstraction.network.signals if not signal.is_open}
    unheard = [label for label, name in enumerate(lts.spellings) if trace[0].is_recording and name not in heard]
    limits = options if options.smoothing else replace(options, max_states=min(options.max_states, WHOLE_MODEL_STATES))
    try:
        graph = weak_trace_minimised(hiding(generated(semantics, lts, limits, report), unheard).graph, limits, report)
    except LimitError:
        if options.smoothing:
            raise
        report.note(
            application,
            "the whole model is too large, so only the states along the traces are built, and not minimised",
        )
        search, hidden = Search(queued(abstraction.network)[0], options, report), set(unheard)

        def edges(state: int) -> list[tuple[int, int]]:
            _, _, labels, targets = search.expand(state, state + 1)
            return [
                (TAU if label in hidden else label, target)
                for label, target in zip(labels.tolist(), targets.tolist(), strict=True)
            ]

        return lts.with_graph(estimated(*follow(Subsets(edges, options), runs), 0, report, is_whole=False))
    return lts.with_graph(estimated(graph, count_edges(graph, runs), options.smoothing, report))


def _named_pins(flat: FlatNetwork, traces: list[EventTrace]) -> dict[str, Pin]:
    """The pins that the traces name. A stimulus may also fire an input that is wired."""
    events, found = Events(flat), {}
    for name in {action.name for trace in traces for _, _, action in trace.occurrences() if action}:
        with suppress(ModelError):  # it is reported with its line when the trace is followed
            found[name] = events.find(name, None)
    return found
