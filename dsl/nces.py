"""Reading nets (`.nces`). An import may be a net in any format, or an IEC 61499 file, which `app2nces` translates."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ..core.diagnostics import Position, Report, refusal, unknown
from ..core.registry import ReadOptions, installed, resolve
from ..core.text import Source, TextFile
from ..metamodels import iec61499 as iec
from ..metamodels import nces
from ..metamodels.nces.constraints import Ends
from .parsing import MAX_NESTING, Builder, parse


def read(file: TextFile, options: ReadOptions) -> nces.Net:
    source, reading = file.source(), options.shared.setdefault("nces files", [])
    if file.path.resolve() in reading or len(reading) > MAX_NESTING:
        raise refusal(file.start, "this file imports itself")
    builder, tree = _NetBuilder(source), parse("nces", source)
    reading.append(file.path.resolve())
    try:
        for each in getattr(tree, "imports", ()):
            builder.add_imported(
                file.path.parent / each.path[1:-1].replace("\\", "/"), builder.at(each), file.report, options
            )
    finally:
        reading.pop()
    return builder.net(tree, file.path.stem)


def parse_net(source: Source) -> nces.Net:
    return _NetBuilder(source).net(parse("nces", source), "net")


def _name(text: str) -> str:
    return text.strip('"')


class _NetBuilder(Builder):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.modules: dict[str, nces.Module] = {}

    def add_imported(self, path: Path, where: Position, report: Report, options: ReadOptions) -> None:
        if not path.is_file():
            raise refusal(where, f"there is no file {path}")
        file = TextFile(path, report)
        model = resolve(installed().reader(file).read)(file, options)
        if isinstance(model, iec.System | iec.BlockType):
            model = installed().transformation("app2nces").run(model, report=report).model
        if not isinstance(model, nces.Net):
            raise refusal(where, f"{path} holds no net")
        modules, model.modules = list(model.modules), []
        for module in modules:
            for instance in module.instances:  # two files may import the same third
                instance.module = self.modules.get(instance.module.name.upper(), instance.module)
            self._keep(module)

    def _keep(self, module: nces.Module) -> None:
        first = self.modules.setdefault(module.name.upper(), module)
        places = {
            each.position and (Path(each.position.file).resolve(), each.position[1:3]) for each in (first, module)
        }
        if len(places) > 1:
            raise refusal(module, f"duplicate module '{module.name}'")

    def net(self, tree: Any, name: str) -> nces.Net:
        own = {
            nces.Module(name=_name(node.name), position=self.at(node)): [each.part for each in node.parts]
            for node in getattr(tree, "modules", ())
        }
        for module in own:
            self._keep(module)
        for step in (self._nodes, self._arcs):
            for module, parts in own.items():
                step(module, parts)
        return nces.Net(name=name, modules=list(self.modules.values()), position=self.source.at(0))

    def _nodes(self, module: nces.Module, parts: list[Any]) -> None:
        for part in parts:
            match type(part).__name__:
                case "Ports":
                    kind = {"is_event": part.kind.lower() == "event", "is_input": part.direction.lower() == "in"}
                    module.ports += [
                        nces.Port(name=_name(each.name), position=self.at(each), **kind) for each in part.ports
                    ]
                case "Place":
                    module.places += [
                        nces.Place(name=_name(p.name), tokens=int(p.tokens or 0), position=self.at(p))
                        for p in part.places
                    ]
                case "Transition":
                    modes = {nces.Mode(each.mode.lower()) for each in part.more} or {nces.Mode.AND}
                    if len(modes) > 1:
                        raise refusal(self.at(part), "a transition has one mode: 'and' or 'or'")
                    module.transitions.append(
                        nces.Transition(name=_name(part.name), mode=modes.pop(), position=self.at(part))
                    )
                case "Instance":
                    found = self.modules.get(_name(part.module).upper())
                    if found is None:
                        raise refusal(
                            self.at(part), unknown("module", part.module, (each.name for each in self.modules.values()))
                        )
                    module.instances.append(nces.Instance(name=_name(part.name), module=found, position=self.at(part)))

    def _arcs(self, module: nces.Module, parts: list[Any]) -> None:
        ends = Ends(module)

        def link(kind: type[nces.Arc] | None, source: Any, target: Any, use: Any) -> None:
            (first, start), (second, end) = (ends.find(_name(each.name), self.at(each)) for each in (source, target))
            is_event = isinstance(start, nces.Transition) or (isinstance(start, nces.Port) and start.is_event)
            kind = kind or (nces.EventArc if is_event else nces.ConditionArc)
            arc = kind(
                source=start, target=end, source_instance=first, target_instance=second, weight=int(use.weight or 1)
            )
            arc.position = self.at(use)
            if isinstance(arc, nces.FlowArc):
                arc.earliest, arc.latest = (
                    int(use.earliest or 0),
                    int(use.latest) if (use.latest or "").isdigit() else None,
                )
            elif use.earliest:
                raise refusal(arc, "only an arc into a transition has an interval")
            module.arcs.append(arc)

        for part in parts:
            kind = type(part).__name__
            for port in (each for each in part.ports if each.source) if kind == "Ports" else ():
                link(None, port.source, port, port.source)
            for target in part.targets if kind == "Connection" else ():
                link(None, part.source, target, part.source)
            if kind == "Transition":
                events = [part.first, *(each.event for each in part.more)] if part.first else []
                for arc, uses in (
                    (nces.FlowArc, part.inputs),
                    (nces.ConditionArc, part.conditions),
                    (nces.EventArc, events),
                ):
                    for use in uses:
                        link(arc, use, part, use)
                for arc, uses in ((nces.FlowArc, part.outputs), (nces.EventArc, part.emitted)):
                    for use in uses:
                        link(arc, part, use, use)
