"""Nets as text, as ViEd's XML, as PNML and as INA's `.pnt`; and CTL."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any

from ..core.diagnostics import refusal
from ..core.graphs import closure
from ..metamodels import ctl, nces
from ..metamodels.nces.constraints import spelt
from .engine import template

_WORDS = """module import place transition instance connect event condition when upon emits and or
not implies a e x f g u m ax ex af ef ag eg"""


def _quoted(name: str) -> str:
    if re.search(r'["\x00-\x1f]', name) or not name:
        raise refusal(None, f"the name {name!r} cannot be written")
    return (
        name
        if re.fullmatch(r"[^\W\d]\w*(?:\.\w+)*", name) and name.partition(".")[0].lower() not in _WORDS.split()
        else f'"{name}"'
    )


def _arcs_at(module: nces.Module) -> Callable[[nces.Node, str, str], list[nces.Arc]]:
    """The arcs of a kind that have a node of the module itself as their source, or as their target."""
    found: dict[tuple[nces.Node, str, str], list[nces.Arc]] = defaultdict(list)
    for arc in module.arcs:
        for side in ("source", "target"):
            found[getattr(arc, side), side, type(arc).__name__].append(arc)
    return lambda *key: found[key]


def _render(name: str, **values: Any) -> str:
    return template(name, quoted=_quoted, spelt=spelt, arcs_at=_arcs_at).render(**values)


def write_text(net: nces.Net) -> str:
    return _render("nces.j2", net=net)


def _plain(net: nces.Net, target: str) -> nces.Module:
    for each in net.top.instances:
        raise refusal(each, f"{target} has no modules; flatten the net with nces2sns first")
    for arc in net.top.arcs:
        if not isinstance(arc, nces.FlowArc) or arc.is_timed:
            raise refusal(arc, f"{target} is written only for plain nets, with no signals and no times")
    return net.top


def write_vied(net: nces.Net) -> str:
    return _render("vied.j2", module=net.top)


def vied_modules(net: nces.Net) -> dict[str, str]:
    """Each module that the top one uses is a file of its name."""
    used = closure([net.top], lambda module: (each.module for each in module.instances))[1:]
    for module in (each for each in used if not re.fullmatch(r"\w[\w .-]*", each.name)):
        raise refusal(module, f"'{module.name}' cannot be the name of a file")
    return {f"{module.name}.xml": _render("vied.j2", module=module) for module in used}


def write_pnml(net: nces.Net) -> str:
    module = _plain(net, "PNML")
    return _render(
        "pnml.j2", module=module, ids={node: f"n{n}" for n, node in enumerate((*module.places, *module.transitions))}
    )


def write_pnt(net: nces.Net) -> str:
    """Names have 16 characters there, so a longer one ends in its number."""
    module, weights = _plain(net, ".pnt"), defaultdict[tuple[nces.Node, bool], Counter[int]](Counter)
    numbers: dict[nces.Node, int] = {
        node: n for nodes in (module.places, module.transitions) for n, node in enumerate(nodes, 1)
    }
    for arc in module.arcs:
        fills = isinstance(arc.target, nces.Place)
        weights[arc.target if fills else arc.source, fills][numbers[arc.source if fills else arc.target]] += arc.weight

    def short(name: str, number: int) -> str:
        return (
            name
            if re.fullmatch(r"[\w.]{1,16}", name, re.A)
            else re.sub(r"[^\w.]", "_", name, flags=re.A)[: 15 - len(str(number))] + f"_{number}"
        )

    return _render("pnt.j2", module=module, weights=weights, short=short)


def write_ctl(properties: ctl.Properties) -> str:
    return _render("ctl.j2", properties=properties.properties)
