"""A contract as its automaton."""

from __future__ import annotations

from typing import Any

from ...core.diagnostics import Report
from ...core.rules import Context
from ...core.step import Result
from ...generators.st import expression_text
from ...metamodels import contract as ca
from ...metamodels import pictures as pic
from .sheet import add, connect, drawing

draw = drawing("contract2picture", ca.Contract)


@draw.rule()
def automaton(contract: ca.Contract, out: pic.Graph, ctx: Context) -> None:
    add(out, ctx, f"Contract {contract.name}", "event [guard] / what is done; corrections are orange")
    out.nodes = [ctx.resolve(state, each) for each in contract.states]
    for first in out.nodes[:1]:
        first.is_initial = True


@draw.rule()
def state(source: ca.State, out: pic.Node, ctx: Context) -> None:
    out.text = source.name


@draw.rule()
def transition(source: ca.Transition, out: pic.Edge, ctx: Context) -> None:
    guard = f" [{expression_text(source.guard)}]" if source.guard else ""
    out.text = f"{source.event.name}{guard}\n/ {source.kind.value}"
    if source.replacement:
        settings = ", ".join(f"{each.name} := {expression_text(each.value)}" for each in source.replacement.settings)
        out.text += f" by {source.replacement.event.name}" + (f"({settings})" if settings else "")
    out.tone = pic.Tone.PLAIN if source.kind is ca.Kind.FORWARD else pic.Tone.MARKED
    connect(out, ctx.resolve(state, source.source), ctx.resolve(state, source.target), ctx.targets(automaton)[0])


def show(models: list[Any], report: Report) -> Result:
    return draw.run(*models, report=report)
