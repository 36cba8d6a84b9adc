"""The built-in block library, built from its description in `library/blocks.toml`."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterable
from functools import cache, partial
from pathlib import Path
from typing import Any

from ...core.diagnostics import Position
from ...core.names import by_name
from ...core.text import Fragment
from ...dsl.st import parse_body, parse_expression
from ...generators.engine import expand
from ...metamodels import iec61499 as iec
from ...metamodels.st.types import ELEMENTARY
from .code import split_condition

#: The packages that 4diac 3 keeps the standard blocks in.
PACKAGES = ("IEC61499", "IEC61131", "ECLIPSE4DIAC")
STRUCTURE_BLOCKS = ("STRUCT_MUX", "STRUCT_DEMUX")

_PLACEHOLDERS = {"<n>": r"(\d\d?)", "<type>": f"({'|'.join(sorted(ELEMENTARY, key=len, reverse=True))})"}
_EVENT = re.compile(r"(\w+)(?:\(([^)]*)\))?")


@cache
def _descriptions() -> dict[str, dict[str, Any]]:
    return tomllib.loads((Path(__file__).parent / "library" / "blocks.toml").read_text(encoding="utf-8"))


def names() -> Iterable[str]:
    """Those that are no family."""
    patterns = (entry.get("match", name) for name, entry in _descriptions().items())
    return [name for pattern in patterns if re.fullmatch(r"[\w|]+", pattern) for name in pattern.split("|")]


@cache
def find(name: str) -> iec.LibraryElement | None:
    """The built-in type of an upper-case name."""
    for key, entry in _descriptions().items():
        if "match" not in entry:
            if key.upper() == name:
                return _build(key, entry)
        elif found := re.fullmatch(re.sub("<n>|<type>", lambda word: _PLACEHOLDERS[word[0]], entry["match"]), name):
            parts = [int(part) if part and part.isdigit() else part for part in found.groups()]
            if 0 in parts and "INIT" not in entry.get("events", ""):
                return None  # only communication blocks come with no data
            return _build(name, {field: expand(text, part=parts) for field, text in entry.items()})
    return None


def structure_block(name: str, structure: iec.DataType) -> iec.FBType | None:
    """STRUCT_MUX or STRUCT_DEMUX, with a pin for each member of a structure."""
    if not isinstance(structure.definition, iec.StructuredType):
        return None
    members = structure.definition.members
    entry = _descriptions()[name.lower()]
    built = _build(
        name, {f: expand(text, members=members, whole=structure.qualified_name) for f, text in entry.items()}
    )
    assert isinstance(built, iec.FBType)
    pins = by_name(built.interface.inputs if name == "STRUCT_MUX" else built.interface.outputs)
    for member in members:
        pin = pins[member.name.upper()]
        pin.array_size, pin.initial_value = member.array_size, member.initial_value
    built.library = structure.library
    return built


def _variables(text: str) -> list[iec.VarDeclaration]:
    """`NAME:TYPE`, with `[size]` after the type of an array."""
    found = (re.fullmatch(r"(\w+):([\w:]+)(?:\[(\d+)\])?", word) for word in text.split())
    return [iec.VarDeclaration(name=each[1], type_name=each[2], array_size=each[3]) for each in found if each]


def _events(text: str, data: list[iec.VarDeclaration]) -> list[iec.Event]:
    """`NAME(DATA ...)`, where `*` is all the data of that side."""
    known = {variable.name: variable for variable in data}
    return [
        iec.Event(
            name=name, withs=[iec.With(variable=known[each]) for each in (known if listed == "*" else listed.split())]
        )
        for name, listed in _EVENT.findall(text)
    ]


def _build(name: str, entry: dict[str, str]) -> iec.LibraryElement:
    position = Position(f"<built-in {name}>")
    inputs, outputs = map(_variables, entry.get("data", "->").split("->"))
    event_inputs, event_outputs = entry.get("events", "REQ(*) -> CNF(*)").split("->")
    interface = iec.Interface(
        event_inputs=_events(event_inputs, inputs),
        event_outputs=_events(event_outputs, outputs),
        inputs=inputs,
        outputs=outputs,
        sockets=[
            iec.AdapterDeclaration(name=v.name, type_name=v.type_name) for v in _variables(entry.get("sockets", ""))
        ],
    )
    if entry.get("kind") == "adapter":
        return iec.AdapterType(name=name, interface=interface, position=position)
    built = iec.FBType(name=name, interface=interface, position=position)
    if "ecc" in entry:
        built.behaviour = _basic(entry, interface, position)
    elif "run" in entry:
        built.behaviour = iec.SimpleFB(algorithms=[_algorithm("REQ", entry["run"], position)])
    elif "blocks" in entry:
        built.network = _network(entry)
    if built.behaviour:
        built.behaviour.variables = _variables(entry.get("variables", ""))
    return built


def _algorithm(name: str, text: str, position: Position) -> iec.Algorithm:
    code = iec.StructuredText()
    code.defer("body", partial(parse_body, Fragment(text, position)))
    return iec.Algorithm(name=name, code=code)


def _lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]


def _basic(entry: dict[str, str], interface: iec.Interface, position: Position) -> iec.BasicFB:
    basic = iec.BasicFB()
    states: dict[str, iec.ECState] = {}
    events = {event.name: event for event in (*interface.event_inputs, *interface.event_outputs)}

    def state(name: str) -> iec.ECState:
        if name not in states:
            states[name] = iec.ECState(name=name)
            basic.states.append(states[name])
        return states[name]

    for line in _lines(entry["ecc"]):
        route, _, condition = line.partition(":")
        path = [state(name.strip()) for name in route.split("->")]
        event, guard = split_condition(condition or "1", events.__contains__)
        first = iec.ECTransition(source=path[0], destination=path[1], event=events.get(event or ""))
        if guard:
            first.defer("guard", partial(parse_expression, Fragment(guard, position)))
        basic.transitions += [first, *(iec.ECTransition(source=path[1], destination=back) for back in path[2:])]
    for line in _lines(entry["actions"]):
        name, _, action = line.partition(":")
        text, _, emitted = action.partition("!")
        algorithms = [_algorithm(name, text, position)] if text.strip() else []
        basic.algorithms += algorithms
        for place, output in enumerate(emitted.split() or [""]):
            algorithm = algorithms[0] if algorithms and not place else None
            state(name).actions.append(iec.ECAction(algorithm=algorithm, output=events.get(output)))
    return basic


def _network(entry: dict[str, str]) -> iec.Network:
    def wires(field: str) -> list[dict[str, Any]]:
        pairs = (wire.split(">") for wire in entry.get(field, "").split())
        return [{"source": source, "destination": destination} for source, destination in pairs]

    return iec.Network(
        blocks=[iec.FB(name=each.name, type_name=each.type_name) for each in _variables(entry["blocks"])],
        event_connections=[iec.EventConnection(**wire) for wire in wires("event_wires")],
        data_connections=[iec.DataConnection(**wire) for wire in wires("data_wires")],
    )
