"""A block type as the Lua that FORTE loads, by `lua.j2`. This module checks the code and writes its expressions."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from ..core.diagnostics import ModelError, Where, refusal
from ..core.names import named
from ..metamodels import iec61499 as iec
from ..metamodels import management as mgmt
from ..metamodels import st
from ..metamodels.iec61499.constraints import undeclared
from ..metamodels.iec61499.scope import BlockScope, raise_faults
from ..metamodels.st.checker import Checker
from ..metamodels.st.terms import Term, constant
from ..metamodels.st.types import BOOL, WHOLE, DataType, Family, default_value, widens
from .engine import template

# How FORTE numbers a block's variables.
_INPUTS, _OUTPUTS, _INTERNALS = 2**25, 2**26, 2**28
#: FORTE counts pins, and the entries of a composite's tables, in one byte, in which 255 ends a list.
MAX_PINS = 254

_SYMBOLS = {
    "EQ": "==",
    "NE": "~=",
    "LT": "<",
    "LE": "<=",
    "GT": ">",
    "GE": ">=",
    "ADD": "+",
    "SUB": "-",
    "MUL": "*",
    "DIV": "/",
}
_LOGIC = {"AND": " and ", "OR": " or ", "XOR": " ~= "}
_FUNCTIONS = {
    **{
        name: f"math.{name.lower()}"
        for name in ("MIN", "MAX", "ABS", "SQRT", "EXP", "SIN", "COS", "TAN", "ASIN", "ACOS", "ATAN")
    },
    **{"LN": "math.log", "LOG": "math.log10", "EXPT": "math.pow", "ATAN2": "math.atan2", "TRUNC": "whole"},
    **{"LIMIT": "limit", "SEL": "sel", "MUX": "mux", "MOD": "mod", "LEN": "len", "CONCAT": "concat"},
}


class Variable(NamedTuple):
    name: str
    type: DataType
    number: int
    initial: Any


def lua_string(text: str) -> str:
    """ASCII only. FORTE takes any script with the word internalFBs in it for a composite."""
    escaped = "".join(chr(b) if 32 <= b < 127 and chr(b) not in '"\\' else f"\\{b:03}" for b in text.encode())
    return '"' + escaped.replace("internalFBs", "\\105nternalFBs") + '"'


def _require_supported(kind: DataType, where: Where) -> None:
    item = kind.item or kind
    is_number = item.family in (Family.BOOL, *WHOLE) and item.bits <= 32
    if not (is_number or item.family in (Family.REAL, Family.STRING) or item.name == "TIME"):
        raise refusal(where, f"{kind} cannot be deployed as Lua, which has no exact values of that type")


class _Code:
    """The Lua for the terms of one algorithm or of the guards. Arrays are worked on in a copy, `a[number]`."""

    def __init__(self, variables: list[Variable], scope: BlockScope, where: Where) -> None:
        self.checker, self.where = Checker(scope, strict=False), where
        self.names = {each.name: f"{'a' if each.type.item else 'fb'}[{each.number}]" for each in variables}
        self.locals: dict[str, str] = {}

    def check(self, algorithm: iec.Algorithm) -> _Code:
        if algorithm.code is None or algorithm.code.body is None:
            raise refusal(algorithm, f"'{algorithm.name}' is not in Structured Text, so it cannot be deployed as Lua")
        self.checker.check_body(algorithm.code.body)
        raise_faults(self.checker)
        scope = self.checker.scope
        assert isinstance(scope, BlockScope)
        own = {field.name: constant(field.initial, field.type) for field in map(scope.field, algorithm.variables)}
        for place, (name, initial) in enumerate((own | self.checker.locals).items()):
            self.locals[f"t[{place}]"] = _owned(self.text(initial), initial.type)
            self.names[name] = f"t[{place}]"
        return self

    def guard(self, transition: iec.ECTransition) -> str:
        term = self.checker.expect(transition.guard, BOOL) if transition.guard else constant(True, BOOL)
        raise_faults(self.checker)
        self.where = transition
        return self.text(term)

    def of(self, expression: st.Expression) -> str:
        self.where = expression
        return self.text(self.checker.terms[expression])

    def assignment(self, statement: st.Assignment) -> str:
        target = self.checker.terms[statement.target]
        if target.op == "bits":
            raise refusal(statement, "assigning to a part of a bit string cannot be deployed as Lua")
        return f"{self.of(statement.target)} = {_owned(self.of(statement.value), target.type)}"

    def text(self, term: Term) -> str:
        op, kind = term.op, term.type
        if not term.is_constant or kind.family not in WHOLE:
            _require_supported(kind, self.where)
        if term.is_constant:
            return literal(term.value)
        if op == "var":
            return self.names[term.value]
        args = [self.text(argument) for argument in term.args]
        if op == "item" and (bounds := term.args[0].type.bounds):
            return f"{args[0]}[place({args[1]}, {bounds[0]}, {bounds[1]})]"
        if op == "aggregate":
            return "{" + ", ".join(args) + "}"
        if kind.family is Family.BOOL and op in (*_LOGIC, "NOT"):
            return f"(not {args[0]})" if op == "NOT" else "(" + _LOGIC[op].join(args) + ")"
        if op in ("EQ", "NE") and term.args[0].type.item:
            return f"(same({args[0]}, {args[1]}) {_SYMBOLS[op]} true)"
        if op in _SYMBOLS and kind.family is Family.BOOL and (op in ("EQ", "NE") or term.args[0].type is not BOOL):
            return f"({args[0]} {_SYMBOLS[op]} {args[1]})"
        if op == "convert":
            return self._converted(args[0], term.args[0].type, kind)
        if op == "bits":
            part = f"math.floor({args[0]} / {2**term.value}) % {2**kind.bits}"
            return f"({part} == 1)" if kind is BOOL else f"({part})"
        if op in ("SEL", "MUX", "LEN", "CONCAT") or (
            op in ("MIN", "MAX", "LIMIT") and kind.family not in (Family.BOOL, Family.STRING)
        ):
            return f"{_FUNCTIONS[op]}({', '.join(args)})"
        return self._arithmetic(term, args)

    def _arithmetic(self, term: Term, args: list[str]) -> str:
        op, kind = term.op, term.type
        if kind.family in (Family.BOOL, Family.STRING):
            raise self._unsupported(f"{op} on {term.args[0].type}")
        if op in ("NEG", "NOT"):
            return _within(f"{'-1 -' if op == 'NOT' else '0 -'} {args[0]}", kind)
        if op in _FUNCTIONS and op != "MOD":
            return _within(f"{_FUNCTIONS[op]}({', '.join(args)})", kind)
        if op not in (*_SYMBOLS, *_LOGIC, "MOD") or (
            kind.family is Family.DURATION and term.args[1].type.family is Family.REAL
        ):
            raise self._unsupported(op)
        exact = {
            "MOD": "mod",
            "DIV": "div",
            "MUL": "mul" if kind.family in WHOLE else None,
            **{n: f"bit.b{n.lower()}" for n in _LOGIC},
        }
        function, result = exact.get(op) if kind.family is not Family.REAL else None, args[0]
        for other in args[1:]:
            result = _within(f"{function}({result}, {other})" if function else f"{result} {_SYMBOLS[op]} {other}", kind)
        return result

    def _converted(self, code: str, source: DataType, target: DataType) -> str:
        families = (source.family, target.family)
        if families == (Family.STRING, Family.STRING):
            return code if target.length is None else f"left({code}, {target.length})"
        if families == (Family.INTEGER, Family.STRING):
            return f'string.format("%.0f", {code})'
        if Family.STRING in families:
            raise self._unsupported(f"the conversion from {source} to {target}")
        if target.family is Family.BOOL:
            return f"({code} % 2 == 1)" if source.family is Family.BITS else f"({code} ~= 0)"
        if source.family is Family.DURATION:
            code = f"{code} / 1e6" if target.family is Family.REAL else f"div({code}, 1e6)"
        code = (
            f"sel({code}, 0, 1)"
            if source.family is Family.BOOL
            else f"{code} * 1e6"
            if target.family is Family.DURATION
            else code
        )
        if source.family is Family.REAL and target.family is not Family.REAL:
            code = f"nearest({code})"
        return f"({code})" if widens(source, target) else _within(code, target)

    def _unsupported(self, what: str) -> ModelError:
        return refusal(self.where, f"{what} cannot be deployed as Lua")


def _owned(code: str, kind: DataType) -> str:
    """A value that its receiver may change."""
    return f"copy({code})" if kind.item else code


def _within(code: str, kind: DataType) -> str:
    """An exact result as a value of its type."""
    if kind.family in WHOLE:
        return f"wrap({code}, {kind.low}, {2**kind.bits})"
    return f"single({code})" if kind.name == "REAL" else f"({code})"


def literal(value: Any) -> str:
    if isinstance(value, list):
        return "{" + ", ".join(map(literal, value)) + "}"
    if isinstance(value, str):
        return lua_string(value)
    if isinstance(value, float) and not math.isfinite(value):
        return "(0 / 0)" if math.isnan(value) else "math.huge" if value > 0 else "(-math.huge)"
    return str(value).lower() if isinstance(value, bool) else f"({value!r})" if value < 0 else repr(value)


def _withs(events: list[iec.Event], data: list[iec.VarDeclaration]) -> tuple[list[int], list[int]]:
    """The pin numbers of all WITH lists, each closed by 255, and where each event's list starts."""
    numbers: list[int] = []
    starts = []
    for event in events:
        own = [data.index(each) for each in event.data if each in data]
        starts.append(len(numbers) if own else -1)
        numbers += [*own, 255] if own else []
    return numbers, starts


def _connections(definition: mgmt.Definition, is_event: bool) -> tuple[list[mgmt.Wire], list[tuple[int, mgmt.Wire]]]:
    """The first wire from each source, and the further ones with the number of that first."""
    firsts: dict[tuple[object, str], mgmt.Wire] = {}
    further = []
    for wire in (each for each in definition.wires if each.is_event == is_event):
        if firsts.setdefault((wire.source, wire.source_pin), wire) is not wire:
            further.append((list(firsts).index((wire.source, wire.source_pin)), wire))
    return list(firsts.values()), further


def _simple_steps(owner: iec.FBType, event: iec.Event) -> list[tuple[iec.Algorithm | None, iec.Event | None]]:
    assert owner.behaviour is not None
    if state := named(owner.behaviour.states, event.name):
        return [(action.algorithm, action.output) for action in state.actions]
    algorithm = owner.behaviour.algorithm_for(event.name)
    if algorithm is None:
        raise refusal(event, f"no algorithm is named after the event '{event.name}'")
    return [(algorithm, None), *((None, output) for output in owner.interface.event_outputs)]


def lua_text(definition: mgmt.Definition, type_name: Callable[[mgmt.Block], str]) -> str:
    owner, pins = definition.type, definition.type.interface
    if faults := list(undeclared(owner)):
        raise ModelError(*faults)
    scope, behaviour = BlockScope(owner), owner.behaviour or iec.SimpleFB()
    lists: list[list[Any]] = [
        pins.event_inputs,
        pins.event_outputs,
        pins.inputs,
        pins.outputs,
        behaviour.variables,
        definition.wires,
        definition.members,
    ]
    if pins.in_outs or max(map(len, lists)) >= MAX_PINS:
        raise refusal(
            owner, f"FORTE cannot load '{owner.name}': it has in-out variables, or {MAX_PINS} or more parts of one kind"
        )
    groups = []
    for base, declarations in ((_INPUTS, pins.inputs), (_OUTPUTS, pins.outputs), (_INTERNALS, behaviour.variables)):
        for each in declarations:
            _require_supported(scope.type_of(each), each)
        groups.append(
            [
                Variable(f.name, f.type, base + place, f.initial)
                for place, f in enumerate(map(scope.field, declarations))
            ]
        )
    variables = [each for group in groups for each in group]
    return template("lua.j2").render(
        definition=definition,
        pins=pins,
        behaviour=owner.behaviour,
        inputs=groups[0],
        outputs=groups[1],
        internals=groups[2],
        arrays=[each for each in variables if each.type.item],
        initialised=[each for each in (*groups[1], *groups[2]) if each.initial != default_value(each.type)],
        started=_INTERNALS + len(groups[2]),
        algorithms=[
            (each, _Code(variables, scope.for_algorithm(each), each).check(each)) for each in behaviour.algorithms
        ],
        guard=_Code(variables, scope, owner).guard,
        numbers={
            each: place
            for parts in (*lists[:2], behaviour.states, behaviour.algorithms, lists[-1])
            for place, each in enumerate(parts)
        },
        leaving=behaviour.leaving() if isinstance(behaviour, iec.BasicFB) else {},
        simple_steps=lambda event: _simple_steps(owner, event),
        connections=lambda is_event: _connections(definition, is_event),
        type_name=type_name,
        withs=_withs,
        literal=literal,
    )
