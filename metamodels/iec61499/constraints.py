"""What `m2m validate` checks in IEC 61499 files. Importing this module declares the constraints."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from ...core.diagnostics import Diagnostic, ModelError, Severity, error, unknown, warning
from ...core.names import named
from ...core.validation import duplicates
from .. import iec61499 as iec
from ..st.checker import Checker
from ..st.types import BOOL, ELEMENTARY, UNKNOWN
from . import metamodel
from .instances import MAX_DEPTH, Instance
from .library import library_of
from .network_checks import network_faults, softened, value_faults
from .platform import Platform
from .scope import BlockScope, ProjectScope
from .wiring import Kind, Wiring, adapter_type, ports_of


@metamodel.constraint
def has_a_name(element: iec.Named) -> Iterator[Diagnostic]:
    is_result = isinstance(element, iec.VarDeclaration) and element.enclosing(iec.Function)
    is_stand_in = isinstance(element.eContainer(), iec.LibraryElement) and isinstance(
        element, iec.ECState | iec.VarDeclaration
    )
    if not element.name and not is_result and not is_stand_in:
        yield error(element, f"this {type(element).__name__} has no name")


@metamodel.constraint
def names_only_what_it_declares(root: iec.LibraryElement) -> Iterator[Diagnostic]:
    yield from undeclared(root)


def undeclared(root: iec.LibraryElement) -> Iterator[Diagnostic]:
    behaviour = (root.behaviour if isinstance(root, iec.FBType) else None) or iec.BasicFB()
    interface = getattr(root, "interface", None) or iec.Interface()
    declared: dict[type, tuple[str, Sequence[iec.Named]]] = {
        iec.ECState: ("state", behaviour.states),
        iec.Algorithm: ("algorithm", behaviour.algorithms),
        iec.Event: ("event output", interface.event_outputs),
        iec.VarDeclaration: ("variable", interface.variables),
    }
    for stand_in in root.undeclared:
        noun, known = declared[type(stand_in)]
        yield error(stand_in, unknown(noun, stand_in.name, (each.name for each in known)))


@metamodel.constraint
def pins_are_distinct_and_events_carry_their_own_side(interface: iec.Interface) -> Iterator[Diagnostic]:
    yield from duplicates("pin", [*interface.event_inputs, *interface.event_outputs])
    yield from duplicates("pin", [*interface.variables, *interface.adapters])
    for events, wrong, side in (
        (interface.event_inputs, interface.outputs, "output"),
        (interface.event_outputs, interface.inputs, "input"),
    ):
        for each in (each for event in events for each in event.withs if each.variable in wrong):
            yield error(each, f"'{each.variable.name}' is an {side}, and cannot travel with this event")


@metamodel.constraint
def variable_has_a_type_and_a_value_of_it(variable: iec.VarDeclaration) -> Iterator[Diagnostic]:
    scope = ProjectScope(variable)
    kind = scope.type_of(variable)
    if not variable.type_name:
        yield error(variable, f"'{variable.name}' has no type")
    elif scope.data_type(variable.type_name) is None:
        yield warning(variable, scope.library.not_found(variable.type_name, ELEMENTARY))
    elif kind is UNKNOWN:
        yield warning(variable, f"the type {variable.full_type} is not supported")
    yield from value_faults(variable, variable.initial_value, kind)


@metamodel.constraint
def adapter_has_the_events_that_are_used(adapter: iec.AdapterDeclaration) -> Iterator[Diagnostic]:
    interface = adapter.enclosing(iec.Interface)
    if adapter_type(adapter) is None:
        yield warning(adapter, library_of(adapter).not_found(adapter.type_name))
    elif interface:
        events = {port.name.upper(): port.name for port in ports_of(interface) if port.kind is Kind.EVENT}
        for event in adapter.events:
            if event.label.upper() not in events:
                yield error(event, unknown("event", event.label, events.values()))


@metamodel.constraint
def behaviour_is_well_formed(behaviour: iec.Behaviour) -> Iterator[Diagnostic]:
    owner = behaviour.enclosing(iec.FBType)
    assert owner is not None
    yield from duplicates("state", behaviour.states)
    yield from duplicates("algorithm", behaviour.algorithms)
    yield from duplicates("variable", [*owner.interface.variables, *behaviour.variables, *behaviour.constants])
    scope = BlockScope(owner)
    for algorithm in behaviour.algorithms:
        yield from _code_faults(algorithm.code, scope.for_algorithm(algorithm))
    for transition in behaviour.transitions if isinstance(behaviour, iec.BasicFB) else ():
        yield from _checked(scope, lambda checker, t=transition: t.guard and checker.expect(t.guard, BOOL))  # type: ignore[misc]
    if isinstance(behaviour, iec.SimpleFB) and len(behaviour.algorithms) != 1:
        for event in owner.interface.event_inputs:
            if not named(behaviour.states, event.name) and not named(behaviour.algorithms, event.name):
                yield warning(event, f"no algorithm is named after the event '{event.name}'")


@metamodel.constraint
def function_is_well_formed(function: iec.Function) -> Iterator[Diagnostic]:
    yield from _code_faults(function.code, BlockScope(function))


def _code_faults(code: iec.Code | None, scope: BlockScope) -> Iterator[Diagnostic]:
    return _checked(scope, lambda checker: checker.check_body(code.body) if code and code.body else None)


def _checked(scope: BlockScope, check: Callable[[Checker], object]) -> Iterator[Diagnostic]:
    checker = Checker(scope, strict=False)
    try:
        check(checker)
    except ModelError as problem:
        yield from softened(problem)
    yield from checker.diagnostics
    yield from (gap._replace(severity=Severity.WARNING) for gap in checker.gaps)


@metamodel.constraint
def network_is_well_wired(network: iec.Network) -> Iterator[Diagnostic]:
    owner = network.eContainer()
    if isinstance(owner, iec.Application | iec.SubApp | iec.BlockType):  # resources are their system's matter
        yield from network_faults(Instance(owner), Wiring())


@metamodel.constraint
def types_do_not_contain_themselves(root: iec.LibraryElement) -> Iterator[Diagnostic]:
    heights: dict[iec.Network, int] = {}

    def height(instance: Instance) -> int:
        """Visiting an instance's children raises where it is recursive or too deep. Each network is visited once."""
        network = instance.network
        if network is not None and network not in heights:
            heights[network] = 1 + max(map(height, instance.children.values()), default=0)
        return heights[network] if network else 0

    platform = Platform(root) if isinstance(root, iec.System) else None
    for top in platform.tops(None) if platform else [Instance(root)] if isinstance(root, iec.BlockType) else []:
        if height(top) > MAX_DEPTH:
            yield error(top, f"blocks are nested deeper than the limit of {MAX_DEPTH} levels")


@metamodel.constraint
def system_is_well_mapped(system: iec.System) -> Iterator[Diagnostic]:
    yield from duplicates("application", system.applications)
    yield from duplicates("device", system.devices)
    for device in system.devices:
        yield from duplicates("resource", device.resources)
    platform = Platform(system)
    yield from platform.faults
    wiring = Wiring(platform)
    for resource in platform.resources.values():
        yield from network_faults(resource, wiring)


def refuse_undeclared(root: iec.LibraryElement) -> None:
    """What a block cannot run without. A WITH that names no variable does no harm."""
    if faults := [each for each in undeclared(root) if "unknown variable" not in each.message]:
        raise ModelError(*faults)
