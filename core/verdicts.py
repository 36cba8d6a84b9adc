"""What a check found."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple


class Verdict(Enum):
    HOLDS = "holds"
    VIOLATED = "violated"
    #: A finite run ended while an obligation was open.
    PENDING = "pending"
    UNKNOWN = "unknown"


def is_table(lines: Sequence[str]) -> bool:
    """Whether a counterexample is a CSV scenario, and not an event trace."""
    return any(line.split(",")[0] == "time" for line in lines[:1])


class Finding(NamedTuple):
    """The verdict on one property."""

    name: str
    verdict: Verdict
    #: Why, in a sentence.
    detail: str = ""
    #: A probability, where the property asks for one.
    value: float | None = None
    #: The lines of a trace or a table that shows the violation.
    counterexample: Sequence[str] | None = None
    #: What the detail says, for programs.
    facts: Mapping[str, Any] = {}
    #: The nanoseconds of one cycle, where the facts place a violation in a cycle.
    period: int | None = None

    def __bool__(self) -> bool:
        return self.verdict in (Verdict.HOLDS, Verdict.PENDING)

    def __str__(self) -> str:
        value = "" if self.value is None else f" (probability {self.value:.9g})"
        head = f"{self.name}: {self.verdict.value}{value}{self.detail and ': '}{self.detail}"
        return "\n    ".join([head, *(self.counterexample or ())])

    def __repr__(self) -> str:
        return str(self)

    def record(self) -> dict[str, Any]:
        shown = None if self.counterexample is None else list(self.counterexample)
        fields = {"name": self.name, "verdict": self.verdict.value, "value": self.value, "counterexample": shown}
        return {
            key: value
            for key, value in (fields | {"detail": self.detail or None, **self.facts}).items()
            if value is not None
        }


@dataclass(frozen=True, repr=False)
class Outcome:
    """All findings of one check, and the size of the state space if there was one."""

    results: Sequence[Finding]
    states: int | None = None
    transitions: int | None = None
    #: Under which reading the verdicts hold, where there are several.
    semantics: str | None = None

    @property
    def exit_status(self) -> int:
        verdicts = {finding.verdict for finding in self.results}
        return 1 if Verdict.VIOLATED in verdicts else 3 if Verdict.UNKNOWN in verdicts else 0

    def __bool__(self) -> bool:
        """`assert m2m.check(...)` fails if a property is violated or undecided."""
        return self.exit_status == 0

    def __getitem__(self, name: str) -> Finding:
        """`assert outcome["R1"]` is a test of one property."""
        return {finding.name: finding for finding in self.results}[name]

    def __str__(self) -> str:
        lines = map(str, self.results)
        sizes = [
            f"{count} {noun}"
            for count, noun in ((self.states, "states"), (self.transitions, "transitions"))
            if count is not None
        ]
        summary = ", ".join(filter(None, [*sizes, self.semantics]))
        return "\n".join([*lines, *filter(None, [summary])])

    __repr__ = __str__

    def record(self) -> dict[str, Any]:
        fields = {"states": self.states, "transitions": self.transitions, "semantics": self.semantics}
        known = {key: value for key, value in fields.items() if value is not None}
        return known | {"results": [finding.record() for finding in self.results]}
