"""State tables: a library block as data. `behaviour.py` checks one and says what it means."""

from __future__ import annotations

from collections.abc import Iterator

from ...core.diagnostics import Diagnostic
from ...core.element import Element, contains, many
from ...core.metamodel import Metamodel
from .. import st


class Pin(Element):
    name: str
    #: A second name, for the table and for diagrams.
    alias: str | None = None
    type_name: str
    initial: st.Expression | None = contains()
    is_output: bool = False
    #: An input that no diagram wires, such as a drive's confirmation.
    is_hidden: bool = False


class Definition(Element):
    name: str
    value: st.Expression = contains()


class Timer(Element):
    name: str
    limit: st.Expression = contains()
    #: The states in which it runs; with none, all.
    states: list[str] = many()
    #: Entering one of its states starts it anew.
    restarts: bool = False
    condition: st.Expression | None = contains()


class Exit(Element):
    guard: st.Expression | None = contains()
    target: str


class State(Element):
    name: str
    code: int | None = None
    settings: list[Definition] = contains()
    exits: list[Exit] = contains()


class Table(Element):
    name: str
    #: The table that it takes its other parts from.
    base: str | None = None
    is_safety: bool = False
    is_provisional: bool = False
    pins: list[Pin] = contains()
    lets: list[Definition] = contains()
    timers: list[Timer] = contains()
    #: The exits of every state, which come before its own.
    exits: list[Exit] = contains()
    states: list[State] = contains()

    transient = frozenset({"beside"})
    #: The tables of the library folders that it was read with.
    beside: tuple[Table, ...] = ()


metamodel = Metamodel("tables", __name__, lenient=True, reopened=["beside"])


@metamodel.constraint
def has_a_meaning(table: Table) -> Iterator[Diagnostic]:
    from .behaviour import faults

    return faults(table)
