"""Making terms agree in type: the implicit conversions, and the faults where there is none."""

from __future__ import annotations

from collections.abc import Sequence

from ...core.diagnostics import Diagnostic, Where, error, warning
from .literals import OutOfRange, fit
from .operations import convert
from .terms import INVALID, Term, constant
from .types import (
    ELEMENTARY,
    INTEGER_LITERAL,
    LREAL,
    NUMBERS,
    REAL_LITERAL,
    TEXTS,
    DataType,
    Family,
    common_type,
    narrows,
    widens,
)


class Coercion:
    """`strict` follows the standard. Otherwise the lossy conversions that older runtimes make are warnings."""

    def __init__(self, strict: bool) -> None:
        self.strict = strict
        self.diagnostics: list[Diagnostic] = []
        #: What may be right but cannot be checked or run here. Only a command that needs it must refuse.
        self.gaps: list[Diagnostic] = []

    def fail(self, where: Where, message: str) -> Term:
        self.diagnostics.append(error(where, message))
        return INVALID

    def give_up(self, where: Where, message: str) -> Term:
        (self.diagnostics if self.strict else self.gaps).append(error(where, message))
        return INVALID

    def coerce(self, term: Term, kind: DataType, where: Where) -> Term:
        """The term as a value of a type."""
        found = term.type
        if found == kind:
            return term
        if term.is_constant and kind.family is not Family.OPEN and (found.is_untyped or found.family in TEXTS):
            try:
                return constant(fit(term.value, found, kind), kind)
            except OutOfRange as problem:
                return self.fail(where, str(problem))
            except ValueError:
                pass
        if found.is_untyped and kind.family is Family.OPEN:
            return self.coerce(term, natural_type(term), where)
        if not found.is_untyped and widens(found, kind):
            return converted(term, kind)
        if not self.strict and narrows(found, kind) and {found.family, kind.family} != {Family.REAL, Family.BITS}:
            self.diagnostics.append(warning(where, f"{found} is converted to {kind}, which may lose its value"))
            return converted(term, kind)
        advice = f"; convert it with {found}_TO_{kind}" if narrows(found, kind) and not found.is_untyped else ""
        return self.fail(where, f"type mismatch: expected {kind}, found {found}{advice}")

    def unify(self, terms: Sequence[Term], where: Where, hint: DataType | None = None) -> tuple[Term, ...] | None:
        """The terms in their common type, or None if there is none. Untyped literals alone take `hint`."""
        if any(term.type.family is Family.OPEN for term in terms):
            return None
        # A one-character string beside a CHAR is a CHAR.
        has_char = any(term.type.family is Family.CHAR for term in terms)
        fixed = [t for t in terms if not (t.type.is_untyped or (has_char and t.is_constant and len(str(t.value)) == 1))]
        kinds = [term.type for term in fixed or terms if not term.type.is_untyped]
        if not kinds:
            usable = hint is not None and hint.family in (*NUMBERS, Family.BITS, Family.BOOL) and not hint.is_untyped
            kinds = [hint] if hint and usable else [natural_type(term) for term in terms]
        kind: DataType | None = kinds[0]
        for other in kinds:
            kind = kind and self._join(kind, other)
        for literal in (term for term in terms if term.type.is_untyped):
            kind = kind and self._holding(kind, literal)
        if kind is None:
            names = " and ".join(dict.fromkeys(str(term.type) for term in terms))
            self.fail(where, f"type mismatch: {names} do not go together")
            return None
        unified = tuple(self.coerce(term, kind, where) for term in terms)
        return None if INVALID in unified else unified

    def _join(self, first: DataType, second: DataType) -> DataType | None:
        found = common_type(first, second)
        if found is None and not self.strict and narrows(first, second):
            return max(first, second, key=lambda kind: (kind.family is Family.REAL, kind.bits))
        return found

    def _holding(self, kind: DataType, literal: Term) -> DataType | None:
        """The type for an operation on a `kind` and an untyped literal."""
        if literal.type is REAL_LITERAL and kind.family is Family.INTEGER:
            return common_type(kind, ELEMENTARY["REAL"]) or (None if self.strict else LREAL)
        if not self.strict and kind.family is Family.INTEGER and not kind.low <= literal.value <= kind.high:
            return common_type(kind, natural_type(literal)) or kind
        return kind


def natural_type(literal: Term) -> DataType:
    """The type of an untyped literal where nothing else decides."""
    if literal.type is not INTEGER_LITERAL:
        return LREAL
    candidates = [ELEMENTARY[name] for name in ("DINT", "LINT", "ULINT")]
    return next((kind for kind in candidates if kind.low <= literal.value <= kind.high), candidates[1])


def converted(term: Term, kind: DataType) -> Term:
    if not (kind.is_elementary and term.type.is_elementary) or term.type == kind:
        return term
    if term.is_constant:
        try:
            return constant(convert(term.value, term.type, kind), kind)
        except ArithmeticError:
            pass  # reported if it ever runs
    return Term("convert", kind, (term,))
