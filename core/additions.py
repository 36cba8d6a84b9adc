"""What plug-ins add to the transformations and metamodels of others."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from .diagnostics import Diagnostic, ModelError, Report, listing, warning
from .registry import installed, resolve

if TYPE_CHECKING:
    from .rules import Transformation


def overridden(transformation: Transformation, report: Report) -> Transformation:
    """A registered transformation with the rules of plug-ins, wherever it runs. Each change is noted."""
    registry, name = installed(), transformation.name
    changes = [(origin, each.change) for origin, each in registry.overrides if each.transformation == name]
    registered: object = changes and name in registry.transformations and resolve(registry.transformations[name])
    if registered is not transformation:  # a file of rules may use the same name
        return transformation
    for origin, change in changes:
        changed = transformation.derive(name)
        try:
            resolve(change)(changed)
        except Exception as problem:
            report.warn(None, f"plug-in '{origin}' is broken, so {name} runs without its rules: {_cause(problem)}")
            continue
        own = [rule.name for rule in changed.rules if rule not in transformation.rules]
        report.note(None, f"plug-in '{origin}' changes {name}" + (f" (rules: {listing(own)})" if own else ""))
        transformation = changed
    return transformation


def added_constraints(kind: type) -> list[Callable[[Any], Iterator[Diagnostic]]]:
    """The checks that plug-ins have for a class of elements."""
    registry, checks = installed(), list[Callable[[Any], Iterator[Diagnostic]]]()
    for origin, constraint in registry.constraints:
        try:
            if issubclass(kind, resolve(constraint.element)):
                checks.append(partial(_guarded, origin, constraint.check))
        except (ModelError, TypeError) as problem:
            checks.append(partial(_not_checked, origin, constraint.check, problem))
    return checks


def _guarded(origin: str, check: str, element: Any) -> Iterator[Diagnostic]:
    function = None
    try:
        function = resolve(check)
        for found in function(element) or ():
            if not isinstance(found, Diagnostic):
                raise TypeError(f"it gave {found!r}, not an error() or a warning()")
            yield found._replace(message=f"{found.message} (plug-in '{origin}')")
    except Exception as problem:
        if function and isinstance(problem, ModelError):
            raise
        yield from _not_checked(origin, check, problem, element)


def _not_checked(origin: str, check: str, problem: Exception, _: Any) -> Iterator[Diagnostic]:
    yield warning(None, f"plug-in '{origin}' is broken, so '{check}' was not checked: {_cause(problem)}")


def _cause(problem: Exception) -> str:
    if isinstance(problem, ModelError):
        return problem.diagnostics[0].message
    return f"{type(problem).__name__}: {problem}"
