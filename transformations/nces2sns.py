"""Flattening a hierarchy of modules. Each chain of arcs through ports becomes one arc, and names become dotted paths.

Ports stay where they say something: open inputs, and the outputs that a timing diagram may name.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ..core.diagnostics import refusal
from ..core.names import Names
from ..core.rules import Context, Input, Transformation
from ..metamodels import nces

MAX_INSTANCES = 200_000
MAX_DEPTH = 64

#: The instances from the top module down.
Path = tuple[nces.Instance, ...]

nces2sns = Transformation(
    "nces2sns", source=Input("net", nces.Net), target=nces.Net, doc="Flatten modules to one signal/net system."
)


class Source(NamedTuple):
    path: Path
    node: nces.Node
    weight: int


class Hierarchy:
    def __init__(self, ctx: Context) -> None:
        self.paths: dict[nces.Module, list[Path]] = defaultdict(list)
        pending: list[tuple[Path, nces.Module]] = [((), ctx.source.top)]
        for path, module in pending:
            if len(path) > MAX_DEPTH or len(pending) > MAX_INSTANCES:
                raise refusal(module, f"the limit is {MAX_INSTANCES} instances, nested {MAX_DEPTH} deep")
            self.paths[module].append(path)
            pending += [((*path, each), each.module) for each in module.instances]
        self._into: dict[tuple[nces.Instance | None, nces.Node], list[nces.Arc]] = defaultdict(list)
        for arc in (arc for module in self.paths for arc in module.arcs if not isinstance(arc, nces.FlowArc)):
            self._into[arc.target_instance, arc.target].append(arc)
        self.names: set[str] = set()

    def arcs_into(self, path: Path, node: nces.Node) -> tuple[Path, list[nces.Arc]]:
        """With the place in the hierarchy where they are drawn."""
        if isinstance(node, nces.Port) and node.is_input:
            return path[:-1], self._into[path[-1], node] if path else []
        return path, self._into[None, node]

    def sources(self, path: Path, arc: nces.Arc) -> list[Source]:
        """The places, transitions or unconnected ports that an arc leads back to."""
        found, pending, seen = [], [(path, arc, 1)], set()
        for outer, each, weight in pending:
            end = (*outer, each.source_instance) if each.source_instance else outer
            drawn, arcs = self.arcs_into(end, each.source) if isinstance(each.source, nces.Port) else ((), [])
            if (end, each.source) not in seen:
                seen.add((end, each.source))
                pending += [(drawn, other, max(weight, each.weight)) for other in arcs]
                found += [] if arcs else [Source(end, each.source, max(weight, each.weight))]
        if not found:
            raise refusal(arc, "this arc leads back to a ring of ports")
        return found


def _everywhere(element: nces.Node | nces.Arc, ctx: Context) -> list[Path]:
    return ctx.shared(Hierarchy).paths.get(element.enclosing(nces.Module) or ctx.source.top, [])


def _flat(ctx: Context) -> nces.Module:
    return ctx.resolve(system, ctx.source)[1]


def _name(node: nces.Node, path: Path, out: nces.Node, ctx: Context) -> None:
    out.name, out.position = ".".join([*(each.name for each in path), node.name]), node.position
    if out.name in ctx.shared(Hierarchy).names:
        raise refusal(node, f"two things would be named '{out.name}'")
    ctx.shared(Hierarchy).names.add(out.name)


@nces2sns.rule()
def system(net: nces.Net, out: tuple[nces.Net, nces.Module], ctx: Context) -> None:
    out[0].name, out[0].modules, out[1].name, out[1].position = net.name, [out[1]], net.top.name, net.top.position


@nces2sns.rule(each=_everywhere)
def place(source: nces.Place, path: Path, out: nces.Place, ctx: Context) -> None:
    _name(source, path, out, ctx)
    out.tokens = source.tokens
    _flat(ctx).places.append(out)


@nces2sns.rule(each=_everywhere)
def transition(source: nces.Transition, path: Path, out: nces.Transition, ctx: Context) -> None:
    _name(source, path, out, ctx)
    out.mode = source.mode
    _flat(ctx).transitions.append(out)


@nces2sns.rule(
    each=_everywhere,
    when=lambda port, path, ctx: not (port.is_input and ctx.shared(Hierarchy).arcs_into(path, port)[1]),
)
def port(source: nces.Port, path: Path, out: nces.Port, ctx: Context) -> None:
    """An output that nothing drives is as open as an input."""
    _name(source, path, out, ctx)
    out.is_event, out.is_input = source.is_event, not ctx.shared(Hierarchy).arcs_into(path, source)[1]
    _flat(ctx).ports.append(out)


def _node(node: nces.Node, path: Path, ctx: Context) -> nces.Node:
    return ctx.find(place, node, path) or ctx.find(transition, node, path) or ctx.resolve(port, node, path)


@nces2sns.rule(each=_everywhere)
def flow_arc(arc: nces.FlowArc, path: Path, out: nces.FlowArc, ctx: Context) -> None:
    out.source, out.target, out.position = _node(arc.source, path, ctx), _node(arc.target, path, ctx), arc.position
    out.weight, out.earliest, out.latest = arc.weight, arc.earliest, arc.latest
    _flat(ctx).arcs.append(out)


def _chains(arc: nces.Arc, ctx: Context) -> Iterator[tuple[Path, Source]]:
    for path in () if arc.target_instance else _everywhere(arc, ctx):
        yield from ((path, source) for source in ctx.shared(Hierarchy).sources(path, arc))


@nces2sns.rule(each=_chains)
def condition_chain(arc: nces.ConditionArc, path: Path, source: Source, out: nces.ConditionArc, ctx: Context) -> None:
    out.source, out.target, out.weight = (
        _node(source.node, source.path, ctx),
        _node(arc.target, path, ctx),
        source.weight,
    )
    out.position = arc.position
    _flat(ctx).arcs.append(out)


@nces2sns.rule(each=_chains)
def event_chain(arc: nces.EventArc, path: Path, source: Source, out: nces.EventArc, ctx: Context) -> None:
    out.source, out.target, out.position = (
        _node(source.node, source.path, ctx),
        _node(arc.target, path, ctx),
        arc.position,
    )
    is_and = isinstance(arc.target, nces.Transition) and arc.target.mode is nces.Mode.AND
    if is_and and len(ctx.shared(Hierarchy).sources(path, arc)) > 1:
        out.target = ctx.resolve(merge, arc, path)[0]
    elif out.source is out.target:
        raise refusal(arc, f"'{arc.target.name}' signals itself through ports")
    _flat(ctx).arcs.append(out)


@nces2sns.lazy()
def merge(arc: nces.EventArc, path: Path, out: tuple[nces.Transition, nces.EventArc], ctx: Context) -> None:
    """A port passes on the event of any of its sources, which a transition in the mode AND could not say alone."""
    (either, onward), name = out, ".".join([*(each.name for each in path), arc.target.name, arc.source.name])
    either.name, either.mode = ctx.shared(_merges).fresh(name), nces.Mode.OR
    onward.source, onward.target = either, _node(arc.target, path, ctx)
    _flat(ctx).transitions.append(either)
    _flat(ctx).arcs.append(onward)


def _merges(ctx: Context) -> Names:
    return Names()
