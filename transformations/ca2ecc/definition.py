"""The signature of ca2ecc, and the block that all its rules fill."""

from __future__ import annotations

from dataclasses import dataclass

from ...analysis.binding import checked_contract
from ...core.names import Names
from ...core.options import option
from ...core.rules import Context, Input, Transformation
from ...metamodels import contract as ca
from ...metamodels import iec61499 as iec
from ...metamodels import st
from ...metamodels.st import build


@dataclass(frozen=True)
class Options:
    app: str | None = option(None, "The application to bind to, where the system has several.", metavar="NAME")
    paced: bool = option(False, "Emit one action with data per activation; WAKE_OUT must be wired to WAKE_IN.")
    shared_pins: bool = option(False, "Give events of one block a single pair of pins for a datum that they share.")


ca2ecc = Transformation(
    "ca2ecc",
    source=ca.Contract,
    also=[Input("application", iec.System, optional=True)],
    target=iec.FBType,
    options=Options,
    doc="Make the IEC 61499 block that enforces a contract.",
)


@ca2ecc.prepare
def bound_contract(ctx: Context) -> ca.Contract:
    return checked_contract(ctx.source, ctx.inputs["application"], ctx.options.app, ctx.report)


@ca2ecc.rule()
def enforcer(contract: ca.Contract, out: iec.FBType, ctx: Context) -> None:
    out.name = contract.name
    out.comment = f"Enforces the contract {contract.name}"
    out.versions = [iec.VersionInfo(version="1.0", author="m2m")]
    out.attributes = [iec.Attribute(name=iec.ROLE, type_name="STRING", value="enforcer")]
    out.interface = iec.Interface()
    out.behaviour = iec.BasicFB()


def pins(ctx: Context) -> iec.Interface:
    return ctx.resolve(enforcer, ctx.source).interface


def chart(ctx: Context) -> iec.BasicFB:
    behaviour = ctx.resolve(enforcer, ctx.source).behaviour
    assert isinstance(behaviour, iec.BasicFB)
    return behaviour


def _state_names(ctx: Context) -> Names:
    return Names(state.name for state in ctx.source.states)


def add_state(ctx: Context, state: iec.ECState, name: str, *actions: iec.ECAction) -> None:
    state.name = ctx.shared(_state_names).fresh(name)
    state.actions = list(actions)
    chart(ctx).states.append(state)


def link(
    ctx: Context,
    source: iec.ECState,
    destination: iec.ECState,
    event: iec.Event | None = None,
    guard: build.Operand | None = None,
) -> None:
    """Add a transition, with a lower priority than those before it."""
    condition = None if guard is None else build.expression(guard)
    chart(ctx).transitions.append(
        iec.ECTransition(source=source, destination=destination, event=event, guard=condition)
    )


def define(ctx: Context, algorithm: iec.Algorithm, name: str, *statements: st.Statement) -> None:
    algorithm.name = name
    algorithm.code = iec.StructuredText(body=build.body(*statements))
    chart(ctx).algorithms.append(algorithm)


def declare(ctx: Context, name: str, type_name: str, comment: str, size: int | None = None) -> None:
    variable = iec.VarDeclaration(
        name=name, type_name=type_name, comment=comment, array_size=str(size) if size else None
    )
    chart(ctx).variables.append(variable)
