"""Adapting an application to its contracts: sections 6.3 and 6.4 of the enforcement paper.

For each contract: take out its former enforcer (`withdrawal.py`), plan which wires pass through the new one
(`analysis/interception.py`), make it (`ca2ecc`), and put it in (`insertion.py`, which is Algorithm 1).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ...analysis.binding import bind
from ...analysis.interception import Interception, Tap, enclosing_network
from ...core.diagnostics import Report, refusal, unknown
from ...core.options import option
from ...core.step import Input, Result, Step
from ...core.validation import duplicates
from ...metamodels import contract as ca
from ...metamodels import iec61499 as iec
from ...metamodels.contract.guards import Guards
from ...metamodels.iec61499.instances import Instance
from ...metamodels.iec61499.scope import ProjectScope
from ...metamodels.st.literals import format_value
from ..adaptation import Adaptation
from ..ca2ecc import ca2ecc
from ..ca2ecc.interface import INPUT, OUTPUT, pin_stems
from ..ca2ecc.pacing import WAKE_IN, WAKE_OUT
from ..insertion import Detour
from .composite import gather, outer_names

_ROLE = "enforcer"


@dataclass(frozen=True)
class Options:
    app: str | None = option(None, "The application to bind to, where the system has several.", metavar="NAME")
    remove: tuple[str, ...] = option((), "Take this enforcer out, and restore the wiring.", metavar="NAME")
    composite: bool = option(False, "Gather the enforcers into one composite block.")
    paced: bool = option(False, "Use paced enforcers even where the need is not apparent.")


class Enforce(Step):
    def execute(self, inputs: dict[str, Any], options: Options, report: Report) -> Result:
        contracts: list[ca.Contract] = inputs["contract"]
        if not contracts and not options.remove:
            raise refusal(None, "enforce needs a contract, or --remove")
        report.extend(duplicates("contract", contracts))
        report.raise_errors()
        adapted = Adaptation(self.name, inputs["system"], report)
        _withdraw(adapted, options, [contract.name for contract in contracts])
        for group in [contracts] if options.composite and contracts else [[each] for each in contracts]:
            plans = [
                Interception(bind(each, adapted.platform, options.app, report), adapted.platform, report)
                for each in group
            ]
            enforcers = [_enforcer(adapted, plan, options) for plan in plans]
            if options.composite:
                _insert_composite(adapted, plans, enforcers)
            else:
                (plan,), (enforcer,) = plans, enforcers
                is_paced = any(event.name == WAKE_IN for event in enforcer.interface.event_inputs)
                loops = [(WAKE_OUT, WAKE_IN)] if is_paced else []
                adapted.insert(plan.container, plan.resource, enforcer, _ROLE, _detours(plan, {}), loops)
        return adapted.result()


enforce = Enforce(
    "enforce",
    [Input("contract", ca.Contract, optional=True, many=True), Input("system", iec.System)],
    iec.System,
    Options,
    "Put the enforcers of contracts into an application.",
)


def _contracts_of(block: Instance) -> list[str]:
    """The names of the contracts that a block enforces."""
    assert isinstance(block.element, iec.Block)
    inner = block.network.blocks if block.network else [block.element]
    return [each.type_name or "" for each in inner]


def _withdraw(adapted: Adaptation, options: Options, renewed: list[str]) -> None:
    removed, tops = options.remove, adapted.platform.tops(options.app)
    present = {block: _contracts_of(block) for block in adapted.inserted(_ROLE)}
    known = [name for block, contracts in present.items() for name in (block.name, *contracts)]
    for name in removed:
        if name.upper() not in map(str.upper, known):
            raise refusal(adapted.system, unknown("enforcer", name, known))
    wanted = {name.upper() for name in (*removed, *renewed)}
    for block, contracts in present.items():
        others = [name for name in contracts if name.upper() not in wanted]
        is_named = block.name.upper() in map(str.upper, removed)
        if others and len(others) < len(contracts) and not is_named:
            advice = f"give their contracts as well, or take it out with --remove {block.name}"
            raise refusal(block, f"'{block.name}' also enforces {', '.join(others)}; {advice}")
        if not (is_named or others or block.top in tops or {*map(str.upper, contracts)} <= {*map(str.upper, removed)}):
            advice = f"give the contract for {options.app} another name, or take that out with --remove {block.name}"
            raise refusal(block, f"'{block.name}' is in {block.top.name}, which would lose it; {advice}")
        if is_named or not others:
            adapted.withdraw(block, keep_added=True)


def _reason_to_pace(plan: Interception, options: Options) -> str | None:
    contract, report = plan.contract, plan.report
    stems, guards = pin_stems(contract, shared_pins=True), Guards(contract)

    def pins(event: ca.Event | None) -> set[str]:
        return {stems[variable] for variable in event.data} if event else set()

    released = {pin for transition in guards.releasing for pin in pins(transition.event)}
    # For each data pin, the events whose actions can write it. Any action can set off a release.
    writing = {
        frozenset(t.event for t in contract.transitions if pin in released or pin in pins(t.output))
        for pin in set(stems.values())
    }
    may_burst = any(map(plan.may_burst, writing))
    if may_burst and options.composite:
        report.warn(
            contract,
            f"the actions of {contract.name} can arrive in bursts, and at the boundary of a composite one could "
            "overwrite the data of another; leave out --composite",
        )
    if guards.overwriting(pins):
        for tap in plan.taps:
            is_released = isinstance(tap.part, ca.Variable) and stems[tap.part] in released
            for wire in plan.late_wires(tap) if is_released else ():
                report.warn(
                    wire,
                    f"'{wire.destination}' is sampled on an event from another block, and by then {contract.name} may "
                    "have released its next action; trigger the reader by the enforced event itself",
                )
        return "as it can emit two actions on one data pin in one activation"
    if may_burst:
        return "as its actions can arrive in bursts, and one could overwrite the data of another"
    return "as asked" if options.paced else None


def _enforcer(adapted: Adaptation, plan: Interception, options: Options) -> iec.FBType:
    contract, reason = plan.contract, _reason_to_pace(plan, options)
    stems = pin_stems(contract, shared_pins=True)
    enforcer: iec.FBType = adapted.adopt(
        ca2ecc.run(contract, report=adapted.report, paced=bool(reason), shared_pins=True)
    )
    adapted.summary += [*plan.notes, *([f"{contract.name} is paced, {reason}"] if reason else [])]
    pins = {pin.name: pin for pin in enforcer.interface.variables}
    for tap in plan.taps:
        if isinstance(tap.part, ca.Variable):
            pins[stems[tap.part] + OUTPUT].initial_value = _initial_value(tap)
    for event in (each for each in contract.events if each not in plan.outputs):
        adapted.report.warn(
            event, f"'{event.name}' is no output of the application, so wiring {event.name}{OUTPUT} is up to you"
        )
    return enforcer


def _initial_value(tap: Tap) -> str | None:
    """A reader that samples before the first action must see what it saw before."""
    assert isinstance(tap.pin, iec.VarDeclaration) and isinstance(tap.part, ca.Variable)
    if not tap.pin.initial_value:
        return None
    return format_value(ProjectScope(tap.pin).initial_value(tap.pin, tap.part.type), tap.part.type)


def _detours(plan: Interception, renamed: dict[str, str]) -> list[Detour]:
    stems = pin_stems(plan.contract, shared_pins=True)

    def detour(tap: Tap) -> Detour:
        stem, kind = (
            (stems[tap.part], tap.part.type.name) if isinstance(tap.part, ca.Variable) else (tap.part.name, None)
        )
        to, back = (renamed.get(stem + suffix, stem + suffix) for suffix in (INPUT, OUTPUT))
        return Detour(tap.block, tap.pin, to, back, tuple(tap.wires), kind)

    return [detour(tap) for tap in plan.taps]


def _insert_composite(adapted: Adaptation, plans: list[Interception], enforcers: list[iec.FBType]) -> None:
    tapped: dict[tuple[Instance, iec.Named], str] = {}
    for plan in plans:
        for tap in plan.taps:
            if (other := tapped.setdefault((tap.block, tap.pin), plan.contract.name)) != plan.contract.name:
                both = f"{other} and {plan.contract.name} both enforce '{tap.block.path}.{tap.pin.name}'"
                raise refusal(plan.contract, f"{both}, and could undo each other; merge the contracts")
    if len({plan.resource for plan in plans}) > 1:
        raise refusal(plans[-1].contract, "the wires to one composite would cross resources; leave out --composite")
    container = enclosing_network([tap.block for plan in plans for tap in plan.taps], "bind to")
    composite = adapted.adopt(
        gather.run(*enforcers, report=adapted.report, name=adapted.free_type_name("CompositeEnforcer"))
    )
    names = outer_names(enforcers)
    detours = [
        each for plan, enforcer in zip(plans, enforcers, strict=True) for each in _detours(plan, names[enforcer])
    ]
    adapted.insert(container, plans[0].resource, composite, _ROLE, detours, [])
