"""Reading the module XML of the Visual NCES Editor. The modules of instances are files of their names beside it."""

from __future__ import annotations

import re

from ...core.diagnostics import refusal
from ...core.registry import ReadOptions
from ...core.text import TextFile
from ...core.xml import Node, XmlSource, elements
from ...dsl.parsing import MAX_NESTING
from ...metamodels import nces
from ...metamodels.nces.constraints import Ends

_PORTS = {
    "EventInputs": (True, True),
    "EventOutputs": (True, False),
    "InputVars": (False, True),
    "OutputVars": (False, False),
}
_ARCS: dict[str, type[nces.Arc]] = {"arc": nces.FlowArc, "condarc": nces.ConditionArc, "evarc": nces.EventArc}


def read(file: TextFile, options: ReadOptions) -> nces.Net:
    modules: dict[str, nces.Module] = {}
    top = _module(file, modules, 0)
    return nces.Net(name=file.path.stem, modules=[*modules.values(), top], position=top.position)


def _module(file: TextFile, known: dict[str, nces.Module], depth: int) -> nces.Module:
    source = XmlSource(file.source())
    at, root = source.position, source.root
    module = nces.Module(name=root.get("Name") or file.path.stem, position=at(root))

    def number(node: Node, text: str) -> int:
        if not re.fullmatch(r"-?[0-9]{1,18}", text.strip()):
            raise refusal(at(node), f"'{text}' is no whole number")
        return int(text)

    for group, (is_event, is_input) in _PORTS.items():
        for each in root.iterfind(f"InterfaceList/{group}/*"):
            module.ports.append(
                nces.Port(name=each.get("Name", ""), is_event=is_event, is_input=is_input, position=at(each))
            )
    for each in root.iter("place"):
        module.places.append(
            nces.Place(name=each.get("Name", ""), tokens=number(each, each.get("Mark") or "0"), position=at(each))
        )
        if number(each, each.get("Clock") or "0"):
            raise refusal(at(each), "a clock that does not start at 0 is not supported")
    for each in root.iter("trans"):
        mode = each.get("Type", "AND").lower()
        if mode not in ("and", "or") or each.get("SwitchMode", "s") != "s":
            raise refusal(
                at(each), "a transition has the Type AND or OR, and the SwitchMode s; others are not known to us"
            )
        module.transitions.append(nces.Transition(name=each.get("Name", ""), mode=nces.Mode(mode), position=at(each)))
    for each in root.iter("ModuleInstance"):
        name = each.get("Type", "")
        if name not in known:
            path = next(
                (p for p in sorted(file.path.parent.iterdir()) if p.name.lower() == f"{name}.xml".lower()), None
            )
            if path is None or depth > MAX_NESTING:
                raise refusal(
                    at(each), f"'{name}' contains itself" if path else f"there is no file {name}.xml beside this one"
                )
            known[name] = _module(TextFile(path, file.report), known, depth + 1)
        module.instances.append(nces.Instance(name=each.get("Name", ""), module=known[name], position=at(each)))
    for each in (
        child
        for net in root.iter("SNS")
        for child in elements(net)
        if child.tag not in ("place", "trans", "ModuleInstance", *_ARCS)
    ):
        raise refusal(at(each), f"<{each.tag}> is not supported")
    ends = Ends(module)
    for each in root.iter(*_ARCS):
        (first, start), (second, end) = (ends.find(each.get(side, ""), at(each)) for side in ("StartPoint", "EndPoint"))
        arc = _ARCS[str(each.tag)](
            source=start, target=end, source_instance=first, target_instance=second, position=at(each)
        )
        arc.weight = number(each, each.get("ArcWeight") or "1")
        if interval := each.get("TimeValue", "").strip("_ "):
            if not isinstance(arc, nces.FlowArc):
                raise refusal(arc, "only an arc into a transition has an interval")
            arc.earliest, latest = (number(each, part) for part in interval.partition(";")[::2])
            arc.latest = None if latest < 0 else latest
        module.arcs.append(arc)
    return module
