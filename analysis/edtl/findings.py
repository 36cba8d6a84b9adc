"""Verdicts on requirements, in words."""

from __future__ import annotations

from ...core.verdicts import Finding, Verdict
from ...metamodels.st.literals import format_duration
from .on_logs import Result, Violation


def violation(name: str, found: Violation, cycle: int, place: str = "") -> Finding:
    fault = "the invariant is false" if found.attribute == "invariant" else "the reaction has not come"
    detail = f"{place}{fault} in cycle {found.cycle} (at {format_duration(found.cycle * cycle)})"
    detail += f", after the trigger in cycle {found.trigger}"
    facts = {"trigger_cycle": found.trigger, "failing_cycle": found.cycle, "attribute": found.attribute}
    return Finding(name, Verdict.VIOLATED, detail, facts=facts, period=cycle)


def of_logs(name: str, results: list[tuple[str, Result]], cycle: int) -> Finding:
    """The first log that violates a requirement is named, or else the first that leaves it open."""
    count = sum(result.triggered for _, result in results)
    often = {0: "never triggered", 1: "triggered once"}.get(count, f"triggered {count} times")
    found = Finding(name, Verdict.HOLDS)
    for file, result in results:
        place, facts = (f"in {file}, ", {"log": file}) if len(results) > 1 else ("", {})
        if result.violation:
            found = violation(name, result.violation, cycle, place)
            found = found._replace(facts={**found.facts, **facts})
            break
        if result.pending is not None and found.verdict is Verdict.HOLDS:
            detail = f"{place}the obligation from cycle {result.pending} is open at the end"
            found = Finding(name, Verdict.PENDING, detail, facts={"trigger_cycle": result.pending, **facts})
    return found._replace(
        detail="; ".join(filter(None, [found.detail, often])), facts={**found.facts, "triggered": count}
    )
