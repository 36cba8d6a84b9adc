"""What makes a net well formed, and the kind of arc that two ends ask for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from ...core.diagnostics import Diagnostic, Where, error, refusal, unknown
from ...core.graphs import closure
from . import (
    MAX_NUMBER,
    Arc,
    ConditionArc,
    EventArc,
    FlowArc,
    Instance,
    Module,
    Net,
    Node,
    Place,
    Port,
    Transition,
    metamodel,
)

End = tuple[Instance | None, Node]


class Ends:
    """Finds what a name in a module stands for: as it is written, or else in any letter case."""

    def __init__(self, module: Module) -> None:
        self._ends: dict[str, list[End]] = {}
        ends: list[tuple[str, End]] = [
            (node.name, (None, node)) for node in (*module.places, *module.transitions, *module.ports)
        ]
        ends += [(f"{each.name}.{port.name}", (each, port)) for each in module.instances for port in each.module.ports]
        for name, end in ends:
            self._ends.setdefault(name.upper(), []).append(end)

    def find(self, name: str, where: Where) -> End:
        found = self._ends.get(name.upper(), [])
        found = [each for each in found if spelt(*each) == name] or found
        if len(found) != 1:
            known = (spelt(*each) for ends in self._ends.values() for each in ends)
            raise refusal(where, f"'{name}' names several things" if found else unknown("name", name, known))
        return found[0]


def spelt(instance: Instance | None, node: Node) -> str:
    return f"{instance.name}.{node.name}" if instance else node.name


def _fits(arc: Arc) -> bool:
    if isinstance(arc, FlowArc):
        return {type(arc.source), type(arc.target)} == {Place, Transition}
    is_event = isinstance(arc, EventArc)

    def is_end(node: Node, instance: Instance | None, own: type[Node], sends: bool) -> bool:
        is_port = (
            isinstance(node, Port) and node.is_event == is_event and node.is_input == (sends == (instance is None))
        )
        return is_port or isinstance(node, own)

    source = Transition if is_event else Place
    return is_end(arc.source, arc.source_instance, source, True) and is_end(
        arc.target, arc.target_instance, Transition, False
    )


@metamodel.constraint
def arc_has_fitting_ends(arc: Arc) -> Iterator[Diagnostic]:
    if not _fits(arc):
        kind = {FlowArc: "a flow", ConditionArc: "a condition"}.get(type(arc), "an event")
        source, target = spelt(arc.source_instance, arc.source), spelt(arc.target_instance, arc.target)
        yield error(arc, f"{kind} arc cannot lead from '{source}' to '{target}'")
    elif isinstance(arc, EventArc) and arc.source is arc.target:
        yield error(arc, f"'{arc.source.name}' cannot signal itself")
    if not 1 <= arc.weight <= (1 if isinstance(arc, EventArc) else MAX_NUMBER):
        yield error(arc, f"{arc.weight} cannot be the weight of this arc")
    if isinstance(arc, FlowArc) and arc.is_timed:
        if not isinstance(arc.source, Place):
            yield error(arc, "only an arc into a transition has an interval")
        elif not 0 <= arc.earliest <= (arc.earliest if arc.latest is None else arc.latest) <= MAX_NUMBER:
            yield error(arc, f"[{arc.earliest}, {arc.latest}] is no interval of times from 0 to {MAX_NUMBER}")


@metamodel.constraint
def names_and_sources_are_single(module: Module) -> Iterator[Diagnostic]:
    nodes: list[Node] = [*module.places, *module.transitions, *module.ports]
    for kind, named in (("name", nodes), ("instance", module.instances)):
        seen = Counter[str]()
        for each in named:
            seen[each.name] += 1
            if seen[each.name] > 1:
                yield error(each, f"duplicate {kind} '{each.name}'")
    fed: set[End] = set()
    for arc in (each for each in module.arcs if isinstance(each, ConditionArc) and isinstance(each.target, Port)):
        if (arc.target_instance, arc.target) in fed:
            yield error(arc, f"the condition '{spelt(arc.target_instance, arc.target)}' has a source already")
        fed.add((arc.target_instance, arc.target))
    yield from (
        error(each, f"a place has from 0 to {MAX_NUMBER} tokens")
        for each in module.places
        if not 0 <= each.tokens <= MAX_NUMBER
    )
    if module in closure(
        (each.module for each in module.instances), lambda inner: (each.module for each in inner.instances)
    ):
        yield error(module, f"'{module.name}' contains itself")


@metamodel.constraint
def has_a_module(net: Net) -> Iterator[Diagnostic]:
    if not net.modules:
        yield error(net, "there is no module")
