"""The data-free part of LNT: processes over gates."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..core.diagnostics import Diagnostic, error, unknown
from ..core.element import Element, contains, many
from ..core.metamodel import Metamodel
from ..core.names import by_name, named
from ..core.tree import children, instances
from ..core.validation import duplicates

RESERVED = frozenset(
    """access alt and any array as assert bool break by case channel char disrupt div else elsif end ensure eval exit
    false for function hide i if in int is library list loop main mod module nat none not null of only or out par
    process raise range real rem require result return select set sorted stop string then trap true type unexpected
    until use var where while with xor""".upper().split()
)


def identifier(text: str) -> str:
    """A name that LNT takes: ASCII letters, digits and single inner underscores, and no keyword."""
    name = re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")
    name = name if name[:1].isalpha() else f"X{name}"
    return f"{name}_X" if name.upper() in RESERVED else name


class Gate(Element):
    name: str


class Behaviour(Element, abstract=True):
    pass


class Action(Behaviour):
    gate: str


class Internal(Behaviour):
    pass


class Stop(Behaviour):
    pass


class Null(Behaviour):
    pass


class Sequence(Behaviour):
    steps: list[Behaviour] = contains()


class Alt(Behaviour):
    branches: list[Behaviour] = contains()


class Loop(Behaviour):
    body: Behaviour = contains()


class Call(Behaviour):
    process: str
    gates: list[str] = many()


class Branch(Element):
    """It moves together with every other branch that lists the gate."""

    gates: list[str] = many()
    body: Behaviour = contains()
    comment: str | None = None


class Par(Behaviour):
    #: All branches move together on these.
    gates: list[str] = many()
    branches: list[Branch] = contains()


class Hide(Behaviour):
    gates: list[Gate] = contains()
    body: Behaviour = contains()


class Process(Element):
    name: str
    gates: list[Gate] = contains()
    body: Behaviour = contains()
    comment: str | None = None


class Module(Element):
    name: str
    processes: list[Process] = contains()
    #: Choices are written `select`, as CADP before 2024 needs.
    uses_select: bool = False

    def saved_as(self, stem: str) -> None:
        """A module must be named like its file."""
        self.name = identifier(stem)


class Script(Element):
    """The SVL that generates, reduces and checks a module."""

    module: Module

    @property
    def name(self) -> str:
        return self.module.name


metamodel = Metamodel("lnt", __name__)


def gates_in_scope(element: Element) -> list[Gate]:
    owner, found = element.eContainer(), []
    while owner is not None:
        found += owner.gates if isinstance(owner, Process | Hide) else []
        owner = owner.eContainer()
    return found


@metamodel.constraint
def calls_fit_their_processes(module: Module) -> Iterator[Diagnostic]:
    yield from duplicates("process", module.processes)
    if not named(module.processes, "MAIN"):
        yield error(module, "the module has no process MAIN")
    processes = by_name(module.processes)
    for call in instances(module, Call):
        called = processes.get(call.process.upper())
        if called is None:
            yield error(
                call,
                unknown(
                    "process" if call.gates else "gate or process",
                    call.process,
                    [*(each.name for each in module.processes), *(gate.name for gate in gates_in_scope(call))],
                ),
            )
        elif len(called.gates) != len(call.gates):
            yield error(call, f"{called.name} has {len(called.gates)} gates, and is given {len(call.gates)}")


@metamodel.constraint
def gates_are_declared(process: Process) -> Iterator[Diagnostic]:
    def check(element: Element, scope: dict[str, Gate]) -> Iterator[Diagnostic]:
        if isinstance(element, Process | Hide):
            yield from duplicates("gate", element.gates)
            yield from (
                error(gate, "'i' is the internal action, and cannot name a gate")
                for gate in element.gates
                if gate.name.upper() == "I"
            )
            scope = scope | by_name(element.gates)
        used = (
            [element.gate]
            if isinstance(element, Action)
            else element.gates
            if isinstance(element, Call | Par | Branch)
            else []
        )
        for name in used:
            if name.upper() not in scope:
                yield error(element, unknown("gate", name, (gate.name for gate in scope.values())))
        for child in children(element):
            yield from check(child, scope)

    return check(process, {})
