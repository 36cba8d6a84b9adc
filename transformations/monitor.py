"""Adding a block that records what an application does.

After section 3.2 of Falcone, Faqrizal and Salaün, "Probabilistic Analysis of Industrial IoT Applications". The
monitor listens through an extra, last wire from each event output, so no event of the application moves.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..analysis.iec61499.flattening import chosen_tops
from ..analysis.interception import enclosing_network
from ..core.diagnostics import Report, listing, refusal
from ..core.options import option
from ..core.rules import Context, Input, Transformation
from ..core.step import Result, Step
from ..metamodels import iec61499 as iec
from ..metamodels import st
from ..metamodels.iec61499.instances import Instance
from ..metamodels.st import build
from ..metamodels.st.literals import format_value
from ..metamodels.st.types import STRING
from .adaptation import Adaptation
from .insertion import Detour

_ROLE = "monitor"
MAX_CAPACITY = 65535
_ROW, _COLUMN = 600, 3000


@dataclass(frozen=True)
class Options:
    app: str | None = option(None, "The application, where the system has several.", metavar="NAME")
    capacity: int = option(2000, "How many events TRACE holds.", metavar="N", minimum=1)
    remove: bool = option(False, "Take the monitors out.")


recorder = Transformation("recorder", source=iec.FBType, target=iec.FBType, options=Options)


def _chart(ctx: Context) -> iec.BasicFB:
    chart = ctx.resolve(block, ctx.source).behaviour
    assert isinstance(chart, iec.BasicFB)
    return chart


@recorder.rule()
def block(outline: iec.FBType, out: iec.FBType, ctx: Context) -> None:
    """From an outline, which has an event input for each label to record."""
    out.name, out.comment = outline.name, "Records the events of an application"
    out.versions = [iec.VersionInfo(version="1.0", author="m2m")]
    out.attributes = [iec.Attribute(name=iec.ROLE, type_name="STRING", value=_ROLE)]
    data = [
        iec.VarDeclaration(
            name="TRACE", type_name="STRING", array_size=str(ctx.options.capacity), comment="Oldest first"
        ),
        iec.VarDeclaration(name="INDEX", type_name="DINT", comment="How many events TRACE holds"),
    ]
    recorded = iec.Event(name="CNF", type_name="Event", withs=[iec.With(variable=each) for each in data])
    full = iec.Event(name="FULL", type_name="Event", comment="An event was not recorded for lack of room")
    out.interface = iec.Interface(event_outputs=[recorded, full], outputs=data)
    start = iec.ECState(name="START", x="400", y="400")
    lost = iec.ECState(name="Lost", x=str(_COLUMN), y="400", actions=[iec.ECAction(output=full)])
    out.behaviour = iec.BasicFB(states=[start, lost], transitions=[iec.ECTransition(source=lost, destination=start)])


@recorder.rule()
def record(event: iec.Event, out: tuple[iec.Event, iec.ECState, iec.Algorithm], ctx: Context) -> None:
    """Each input appends its label. Once TRACE is full, the recording stays a true beginning of the run."""
    (pin, state, algorithm), chart, pins = out, _chart(ctx), ctx.resolve(block, ctx.source).interface
    pin.name, pin.type_name, pin.comment = event.name, "Event", event.comment
    label = st.Literal(text=format_value(event.comment, STRING))
    algorithm.name = state.name = f"Record_{event.name}"
    algorithm.code = iec.StructuredText(
        body=build.body(build.assign(build.item("TRACE", "INDEX"), label), build.add_to("INDEX", 1))
    )
    state.actions = [iec.ECAction(algorithm=algorithm, output=pins.event_outputs[0])]
    state.x, state.y = str(_COLUMN), str(400 + _ROW * (len(chart.states) - 1))
    start, lost = chart.states[:2]
    has_room = build.operation("<", "INDEX", ctx.options.capacity)
    chart.transitions += [
        iec.ECTransition(source=start, destination=state, event=pin, guard=has_room, x=str(_COLUMN // 2), y=state.y),
        iec.ECTransition(source=start, destination=lost, event=pin, x=str(_COLUMN // 4), y=state.y),
        iec.ECTransition(source=state, destination=start, x=str(_COLUMN * 3 // 4), y=str(int(state.y) + _ROW // 2)),
    ]
    pins.event_inputs.append(pin)
    chart.states.append(state)
    chart.algorithms.append(algorithm)


def _senders(container: Instance) -> Iterator[Instance]:
    """Typed subapplications and composites are shared, so they are heard only at their outputs."""
    for child in container.children.values():
        if child.is_missing:
            raise child.missing()
        yield from _senders(child) if child.is_subapp and not child.type else [child]


class Monitor(Step):
    def execute(self, inputs: dict[str, Any], options: Options, report: Report) -> Result:
        if options.capacity > MAX_CAPACITY:
            raise refusal(None, f"the capacity is at most {MAX_CAPACITY}")
        adapted = Adaptation(self.name, inputs["system"], report)
        name = chosen_tops(adapted.platform, options.app)[0].name
        for old in [each for each in adapted.inserted(_ROLE) if each.top.name == name]:
            adapted.withdraw(old)
        done = 0
        while not options.remove and done < len(groups := self._by_resource(adapted, options)):
            self._add(adapted, *groups[done], len(groups) > 1, options)
            done += 1
        return adapted.result()

    @staticmethod
    def _by_resource(adapted: Adaptation, options: Options) -> list[tuple[Instance | None, list[Instance]]]:
        """A wire cannot leave its resource, so each gets a monitor of its own."""
        top = chosen_tops(adapted.platform, options.app)[0]
        groups: dict[Instance | None, list[Instance]] = defaultdict(list)
        for sender in _senders(top):
            if sender.interface and sender.interface.event_outputs and sender.element.attribute(iec.ROLE) != _ROLE:
                groups[adapted.platform.resource_of(sender)].append(sender)
        if not groups:
            raise refusal(top, f"'{top.name}' has no block with an event output")
        if len(groups) > 1 and None in groups:
            unmapped = listing(each.path for each in groups.pop(None))
            adapted.report.warn(top, f"these blocks are not mapped, and are not monitored: {unmapped}")
        return list(groups.items())

    @staticmethod
    def _add(
        adapted: Adaptation, resource: Instance | None, senders: list[Instance], several: bool, options: Options
    ) -> None:
        outputs = [
            (sender, event) for sender in senders if sender.interface for event in sender.interface.event_outputs
        ]
        detours = [Detour(sender, event, f"EI{number}") for number, (sender, event) in enumerate(outputs, 1)]
        events = [iec.Event(name=each.to, comment=f"{each.block.path}.{each.pin.name}") for each in detours]
        name = adapted.free_type_name(f"Monitor_{resource.name}" if several and resource else "Monitor")
        outline = iec.FBType(name=name, interface=iec.Interface(event_inputs=events))
        made = adapted.adopt(recorder.run(outline, report=adapted.report, capacity=options.capacity))
        adapted.insert(enclosing_network(senders, "monitor"), resource, made, _ROLE, detours, [])


monitor = Monitor(
    "monitor", [Input("system", iec.System)], iec.System, Options, "Add a block that records an application's events."
)
