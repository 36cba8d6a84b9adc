"""Checked expressions: typed, with every name resolved and every conversion explicit.

Simulators and code generators work on terms, so none of them repeats the rules of typing.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ...core.diagnostics import Position
from .types import UNKNOWN, DataType, Field, parse_type


class Term(NamedTuple):
    """`op` is the name of a standard function, such as `ADD` or `LIMIT`, or one of these:

    const      `value`
    var        `value` is the name as it was declared
    field      member number `value` of `args[0]`
    item       `args[0]` at the index `args[1]`
    bits       the part of `args[0]` that starts at bit `value`
    convert    `args[0]` as a value of `type`
    aggregate  an array or a structure of `args`
    call       the user's function `value`
    invalid    an expression with a fault, which has been reported
    """

    op: str
    type: DataType
    args: tuple[Term, ...] = ()
    value: Any = None
    #: Only terms that can fail when they run have a position.
    where: Position | None = None

    @property
    def is_constant(self) -> bool:
        return self.op == "const"

    def parts(self) -> Iterator[Term]:
        yield self
        for argument in self.args:
            yield from argument.parts()

    def variables(self) -> set[str]:
        return {part.value for part in self.parts() if part.op == "var"}


COMPARISONS = ("EQ", "NE", "LT", "LE", "GT", "GE")
INVALID = Term("invalid", UNKNOWN)


def constant(value: Any, kind: DataType) -> Term:
    return Term("const", kind, value=value)


class Symbol(NamedTuple):
    """What a name stands for: a variable or a constant."""

    term: Term
    writable: bool = False


class Signature(NamedTuple):
    """A user's function, as a caller sees it."""

    inputs: tuple[Field, ...]
    result: DataType | None
    definition: Any


class Scope:
    """The names that an expression may use. Subclasses add a project's types, constants and functions."""

    def __init__(self, variables: Iterable[tuple[str, DataType]] = (), *, writable: bool = False) -> None:
        self.symbols: dict[str, Symbol] = {}
        self.spellings: list[str] = []
        for name, kind in variables:
            self.declare(name, kind, writable=writable)

    def declare(self, name: str, kind: DataType, *, writable: bool = True) -> None:
        self.define(name, Symbol(Term("var", kind, value=name), writable))

    def define(self, name: str, symbol: Symbol) -> None:
        self.symbols[name.upper()] = symbol
        self.spellings.append(name)

    def symbol(self, name: str) -> Symbol | None:
        return self.symbols.get(name.upper())

    def excuse(self, name: str) -> str | None:
        """Why a name that is no variable need not be a fault, such as a file that is missing."""
        return None

    def data_type(self, text: str) -> DataType | None:
        return parse_type(text)

    def function(self, name: str) -> Signature | None:
        return None
