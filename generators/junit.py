"""Verdicts as a JUnit report, by `junit.j2`."""

from __future__ import annotations

from ..core.verdicts import Outcome
from .engine import template


def write(outcome: Outcome) -> str:
    verdicts = [finding.verdict.value for finding in outcome.results]
    return template("junit.j2").render(results=outcome.results, count=verdicts.count)
