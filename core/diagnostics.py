"""The one diagnostic type, the report that collects it, and the errors that carry it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from enum import Enum
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple, Protocol

if TYPE_CHECKING:
    from .text import Source


class Position(NamedTuple):
    """A place in a file. Lines and columns count from 1; 0 means unknown."""

    file: str
    line: int = 0
    column: int = 0
    source: Source | None = None
    offset: int = 0

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.file, self.line, self.column) if part)


class Located(Protocol):
    @property
    def location(self) -> Position | None: ...


Where = Position | Located | None


def locate(where: object) -> Position | None:
    """The position of anything that has one."""
    found = where if isinstance(where, Position) else getattr(where, "location", None)
    return found if isinstance(found, Position) else None


class Severity(Enum):
    ERROR = "error"
    WARNING = "warning"
    NOTE = "note"


class Diagnostic(NamedTuple):
    severity: Severity
    message: str
    position: Position | None = None

    def __str__(self) -> str:
        return f"{self.position or 'm2m'}: {self.severity.value}: {self.message}"


def error(where: Where, message: str) -> Diagnostic:
    return Diagnostic(Severity.ERROR, message, locate(where))


def warning(where: Where, message: str) -> Diagnostic:
    return Diagnostic(Severity.WARNING, message, locate(where))


def note(where: Where, message: str) -> Diagnostic:
    return Diagnostic(Severity.NOTE, message, locate(where))


class ModelError(Exception):
    """Bad input or usage. `diagnostics` holds all that was found, warnings included."""

    exit_status = 2

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class LimitError(ModelError):
    """A run or a search reached a stated limit, so there is no result."""

    exit_status = 3


class ModelWarning(UserWarning):
    """How warnings reach a caller who passed no `Report`."""


def refusal(where: Where, message: str) -> ModelError:
    """An exception with a single error."""
    return ModelError(error(where, message))


class Report:
    """Collects diagnostics, so that one run shows them all. A repeated one counts once."""

    def __init__(self, progress: Callable[[str], None] = lambda _: None) -> None:
        #: Long searches say here how far they are.
        self.progress = progress
        self._found: dict[str, Diagnostic] = {}

    def add(self, diagnostic: Diagnostic) -> None:
        self._found.setdefault(str(diagnostic), diagnostic)

    def extend(self, diagnostics: Iterable[Diagnostic]) -> None:
        for diagnostic in diagnostics:
            self.add(diagnostic)

    def error(self, where: Where, message: str) -> None:
        self.add(error(where, message))

    def warn(self, where: Where, message: str) -> None:
        self.add(warning(where, message))

    def note(self, where: Where, message: str) -> None:
        self.add(note(where, message))

    @property
    def errors(self) -> list[Diagnostic]:
        return [found for found in self if found.severity is Severity.ERROR]

    @property
    def warnings(self) -> list[Diagnostic]:
        return [found for found in self if found.severity is Severity.WARNING]

    def raise_errors(self) -> None:
        if self.errors:
            raise ModelError(*self)

    def __iter__(self) -> Iterator[Diagnostic]:
        """By file and line; those with no position come last, in the order of their arrival."""
        return iter(sorted(self._found.values(), key=lambda d: (0, d.position[:3]) if d.position else (1, ())))


# Comparing with every name of a huge model would make a file full of errors quadratic.
_MOST_CANDIDATES = 300


def suggestion(name: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """`; did you mean 'X'?` if a known name is near, else nothing."""
    from difflib import get_close_matches

    spellings = {candidate.lower(): candidate for candidate in islice(known, _MOST_CANDIDATES)}
    near = get_close_matches(name.lower()[:200], spellings, n=1, cutoff=cutoff)
    return f"; did you mean '{spellings[near[0]]}'?" if near else ""


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that nothing declares."""
    return f"unknown {kind} '{name}'{suggestion(name, known)}"


def listing(names: Iterable[str], most: int = 8) -> str:
    """Names for a message, with a count in place of a long tail."""
    found = list(names)
    rest = f" and {len(found) - most} more" if len(found) > most else ""
    return ", ".join(found[:most]) + rest
