"""Typed options: the fields of a dataclass, which become keyword arguments and command-line flags."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import MISSING, field, fields
from enum import Enum
from pathlib import Path
from types import NoneType
from typing import Any, NamedTuple, TypeVar, get_args, get_origin

from .annotations import field_types
from .diagnostics import refusal, unknown

T = TypeVar("T")


def option(default: T, help: str, *, metavar: str | None = None, minimum: float | None = None) -> T:
    """Declare a field of an options dataclass: a bool, int, float, str, Path or Enum, or a tuple of them."""
    return field(default=default, metadata={"help": help, "metavar": metavar, "minimum": minimum})


class Option(NamedTuple):
    name: str
    kind: type
    repeated: bool
    #: `MISSING` for an option that must be given.
    default: Any
    help: str = ""
    metavar: str | None = None
    minimum: float | None = None

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    def accept(self, value: Any) -> Any:
        if value is None and self.default is None:
            return None
        if self.repeated:
            return tuple(map(self._accept_one, value if isinstance(value, list | tuple) else [value]))
        return self._accept_one(value)

    def _accept_one(self, value: Any) -> Any:
        kind: Any = self.kind
        if issubclass(kind, Enum):
            choices = {str(member.value): member for member in kind}
            if isinstance(value, kind) or str(value).lower() in choices:
                return choices.get(str(value).lower(), value)
            raise refusal(None, f"option '{self.name}' is one of {', '.join(choices)}, not {value!r}")
        if (kind, type(value)) in ((Path, str), (float, int)):
            value = kind(value)
        if not isinstance(value, kind) or (isinstance(value, bool) and kind is not bool):
            raise refusal(None, f"option '{self.name}' takes a value of type {kind.__name__}, not {value!r}")
        if self.minimum is not None and isinstance(value, int | float) and not value >= self.minimum:
            raise refusal(None, f"option '{self.name}' must be at least {self.minimum}, not {value}")
        return value


def options_of(cls: Any) -> list[Option]:
    """The options that a dataclass declares; none for `None`."""
    if cls is None:
        return []
    hints = field_types(cls)
    found = []
    for declared in fields(cls):
        hint = hints[declared.name]
        kind = next((argument for argument in get_args(hint) if argument is not NoneType), hint)
        found.append(Option(declared.name, kind, get_origin(hint) is tuple, declared.default, **declared.metadata))
    return found


def refuse_unknown(given: Mapping[str, Any], known: list[Option]) -> None:
    names = [declared.name for declared in known]
    for name in given:
        if name not in names:
            raise refusal(None, unknown("option", name, names))


def configure(cls: Any, given: Mapping[str, Any]) -> Any:
    """An instance of an options dataclass, from those of the given values that it declares."""
    declared = options_of(cls)
    for each in declared:
        if each.default is MISSING and each.name not in given:
            raise refusal(None, f"option '{each.name}' is required")
    return cls and cls(**{each.name: each.accept(given[each.name]) for each in declared if each.name in given})
