"""The types of the standard functions. Operators are functions too."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

from ...core.diagnostics import Position
from .coercion import Coercion, converted, natural_type
from .operations import REAL_FUNCTIONS, can_convert, divide, remainder
from .terms import INVALID, Term, constant
from .types import (
    BIT_STRINGS,
    BOOL,
    DATES,
    DINT,
    ELEMENTARY,
    INT,
    INTEGER_LITERAL,
    LINT,
    LREAL,
    NUMBERS,
    REAL_LITERAL,
    TEXTS,
    TIME,
    TIMES,
    WHOLE,
    DataType,
    Family,
    widens,
)

_SCALARS = (*NUMBERS, *BIT_STRINGS, *TIMES, *TEXTS)
_MAGNITUDES = (*NUMBERS, Family.DURATION)
_CONVERSION = re.compile(r"(?:(\w+?)_)?TO_(\w+)")
_TYPED_TRUNCATION = re.compile(r"(?:L?REAL_)?TRUNC_(U?[SDL]?INT)")
_TIME_ARITHMETIC = re.compile(r"(?:MUL|DIV)_?L?TIME|(?:ADD|SUB)_(?:L?(?:TOD|DT)_)?L?TIME|SUB_(L?(?:DATE|TOD|DT))_\1")


class Application(NamedTuple):
    """A function applied to checked arguments. `hint` is the type that the context wants."""

    types: Coercion
    name: str
    args: Sequence[Term]
    where: Position | None
    hint: DataType | None

    def same(self, families: Sequence[Family], args: Sequence[Term] | None = None) -> tuple[Term, ...] | None:
        """The arguments in one type, of one of the families."""
        hint = self.hint if self.hint and self.hint.family in families else None
        unified = self.types.unify(self.args if args is None else args, self.where, hint)
        return unified if unified and self.is_of(unified[0], families) else None

    def is_of(self, term: Term, families: Sequence[Family]) -> bool:
        if term.type.family not in (*families, Family.OPEN):
            self.types.fail(self.where, f"type mismatch: {self.name} does not take {term.type}")
        return term.type.family in families

    def whole_number(self, term: Term) -> Term:
        if not self.is_of(term, [Family.INTEGER]):
            return INVALID
        return self.types.coerce(term, natural_type(term), self.where) if term.type.is_untyped else term

    def result(self, args: Sequence[Term] | None, kind: DataType | None = None, may_fail: bool = False) -> Term:
        if not args or any(argument is INVALID for argument in args):
            return INVALID
        return Term(self.name, kind or args[-1].type, tuple(args), where=self.where if may_fail else None)


def _fold(call: Application) -> Term:
    """Arithmetic on untyped literals is exact, and gives an untyped literal."""
    real = call.name == "EXPT" or any(term.type is REAL_LITERAL for term in call.args)
    operations: dict[str, Callable[[Any, Any], Any]] = {
        "ADD": operator.add,
        "SUB": operator.sub,
        "MUL": operator.mul,
        "DIV": operator.truediv if real else divide,
        "MOD": remainder,
        "EXPT": REAL_FUNCTIONS["EXPT"],
    }
    value = call.args[0].value
    try:
        for term in call.args[1:]:
            value = operations[call.name](value, term.value)
            if not math.isfinite(value):
                raise OverflowError
    except OverflowError:
        return call.types.fail(call.where, "the value is out of range for every type")
    return constant(value, REAL_LITERAL if real else INTEGER_LITERAL)


def _arithmetic(call: Application) -> Term:
    first, *rest = call.args
    if call.name == "DIV" and rest[0].is_constant and rest[0].value == 0:
        return call.types.fail(call.where, "division by zero")
    if any(term.type.family is Family.OPEN for term in call.args):
        return INVALID
    if call.name == "MOD" and not all(call.is_of(term, [Family.INTEGER]) for term in call.args):
        return INVALID
    if all(term.type.is_untyped for term in call.args):
        return _fold(call)
    if len(rest) > 1 and any(term.type != first.type and not term.type.is_untyped for term in rest):
        # Each step has its own type: in i + j + x, two integers are added before the sum becomes real.
        return reduce(lambda left, right: _arithmetic(call._replace(args=[left, right])), call.args)
    if len(rest) > 1 and first.type.family is not Family.REAL and any(t.type is REAL_LITERAL for t in rest):
        return reduce(lambda left, right: _arithmetic(call._replace(args=[left, right])), call.args)
    if first.type.family in TIMES and (first.type.family in DATES or call.name in ("MUL", "DIV")):
        return reduce(lambda left, right: _time_arithmetic(call, left, right), call.args)
    families = _MAGNITUDES if call.name in ("ADD", "SUB") else NUMBERS
    args = call.same(families if call.types.strict else (*families, Family.BITS))
    return call.result(args, may_fail=call.name == "DIV")


def _time_arithmetic(call: Application, left: Term, right: Term) -> Term:
    if left.type.family is Family.DURATION and call.name in ("MUL", "DIV"):
        if not call.is_of(right, NUMBERS):
            return INVALID
        factor = call.types.coerce(right, natural_type(right), call.where) if right.type.is_untyped else right
        return call.result([left, factor], left.type, may_fail=True)
    if call.name == "SUB" and left.type.family is right.type.family:
        return call.result([left, right], TIME)
    if call.name in ("ADD", "SUB") and left.type.family is not Family.DATE and right.type.family is Family.DURATION:
        return call.result([left, right], left.type)
    return call.types.fail(call.where, f"type mismatch: {call.name} does not take {left.type} and {right.type}")


def _sign(call: Application) -> Term:
    (term,) = call.args
    if term.type.is_untyped:
        return constant(-term.value if call.name == "NEG" else abs(term.value), term.type)
    if call.name == "NEG" and call.types.strict and term.type.family is Family.INTEGER and not term.type.signed:
        return call.types.fail(call.where, f"type mismatch: {term.type} has no negative values")
    return call.result(call.same(_MAGNITUDES))


def _logic(call: Application) -> Term:
    if all(term.type.is_untyped for term in call.args) and not (call.hint and call.hint.family in WHOLE):
        # What NOT gives depends on a width, which cannot be guessed.
        is_boolean = call.name == "NOT" or call.hint is BOOL or all(term.value in (0, 1) for term in call.args)
        call = call._replace(hint=BOOL if is_boolean else ELEMENTARY["LWORD"])
    return call.result(call.same(BIT_STRINGS if call.types.strict else (*BIT_STRINGS, Family.INTEGER)))


def _comparison(call: Application) -> Term:
    families = [family for family in Family if family is not Family.OPEN] if call.name in ("EQ", "NE") else _SCALARS
    args = call._replace(hint=None).same(families)
    if not args:
        return Term("invalid", BOOL)
    pairs = [Term(call.name, BOOL, pair) for pair in pairwise(args)]
    return pairs[0] if len(pairs) == 1 else Term("AND", BOOL, tuple(pairs))


def _extreme(call: Application) -> Term:
    return call.result(call.same(_SCALARS))


def _selection(call: Application) -> Term:
    first, *rest = call.args
    choice = call.types.coerce(first, BOOL, call.where) if call.name == "SEL" else call.whole_number(first)
    values = call.same(list(Family), rest)
    return call.result(values and [choice, *values], may_fail=call.name == "MUX")


def _real_function(call: Application) -> Term:
    if call.name == "EXPT" and all(term.type.is_untyped for term in call.args):
        return _fold(call)
    if not all(call.is_of(term, NUMBERS) for term in call.args):
        return INVALID
    single = ELEMENTARY["REAL"]
    deciding = [t.type for t in (call.args[:1] if call.name == "EXPT" else call.args) if not t.type.is_untyped]
    if call.hint and call.hint.family in NUMBERS and all(each.family is Family.INTEGER for each in deciding):
        deciding.append(call.hint)  # an integer has no precision of its own, so the result gets what its use needs
    kind = single if all(widens(each, single) for each in deciding or [call.hint or LREAL]) else LREAL
    return call.result([converted(term, kind) for term in call.args])


def _truncation(call: Application) -> Term:
    (term,) = call.args
    kind = call.hint if call.hint and call.hint.family is Family.INTEGER else DINT
    return call.result([converted(term, LREAL)], kind, may_fail=True) if call.is_of(term, [Family.REAL]) else INVALID


def _shift(call: Application) -> Term:
    value = call.same((Family.BITS,) if call.types.strict else WHOLE, call.args[:1])
    return call.result([value[0], call.whole_number(call.args[1])], value[0].type, may_fail=True) if value else INVALID


def _string_function(texts: int) -> Callable[[Application], Term]:
    def check(call: Application) -> Term:
        count = len(call.args) if call.name == "CONCAT" else texts
        strings = call.same(TEXTS, call.args[:count])
        if not strings:
            return INVALID
        kind = ELEMENTARY["STRING" if strings[0].type.bits == 8 else "WSTRING"]
        args = [*strings, *map(call.whole_number, call.args[count:])]
        return call.result(args, INT if call.name in ("LEN", "FIND") else kind, may_fail=True)

    return check


def _bound(call: Application) -> Term:
    array, dimension = call.args
    if not call.is_of(array, [Family.ARRAY]):
        return INVALID
    kind = array.type
    if dimension.is_constant and dimension.type.family is Family.INTEGER and dimension.value >= 1:
        while kind.item and kind.item.item and dimension.value > 1:
            kind, dimension = kind.item, constant(dimension.value - 1, LINT)
        if kind.bounds and dimension.value == 1:
            return constant(kind.bounds[call.name == "UPPER_BOUND"], INTEGER_LITERAL)
    return call.types.give_up(call.where, f"{call.name} is supported only for a fixed dimension of a fixed array")


def _conversion(source: DataType | None, target: DataType) -> Callable[[Application], Term]:
    def check(call: Application) -> Term:
        (term,) = call.args
        term = call.types.coerce(
            term, source or (natural_type(term) if term.type.is_untyped else term.type), call.where
        )
        if term.type.family is Family.OPEN:
            return Term("invalid", target)
        if not can_convert(term.type, target):
            call.types.give_up(call.where, f"the conversion from {term.type} to {target} is not supported")
            return Term("invalid", target)
        result = converted(term, target)
        return result._replace(where=call.where) if result.op == "convert" else result

    return check


class Function(NamedTuple):
    check: Callable[[Application], Term]
    #: The names of the parameters. An extensible function goes on with IN3, IN4 and so on.
    parameters: str
    extensible: bool = False

    def parameter_names(self, count: int) -> list[str]:
        names = self.parameters.split()
        while self.extensible and len(names) < count:
            names.append(f"IN{int(names[-1][2:]) + 1}")
        return names


def _each(names: str, function: Function) -> dict[str, Function]:
    return dict.fromkeys(names.split(), function)


STANDARD: dict[str, Function] = {
    **_each("ADD MUL SUB", Function(_arithmetic, "IN1 IN2", extensible=True)),
    **_each("DIV MOD", Function(_arithmetic, "IN1 IN2")),
    **_each("NEG ABS", Function(_sign, "IN")),
    **_each("AND OR XOR", Function(_logic, "IN1 IN2", extensible=True)),
    **_each("EQ LT LE GT GE", Function(_comparison, "IN1 IN2", extensible=True)),
    **_each("MIN MAX", Function(_extreme, "IN1 IN2", extensible=True)),
    **_each("SQRT LN LOG EXP SIN COS TAN ASIN ACOS ATAN", Function(_real_function, "IN")),
    **_each("SHL SHR ROL ROR", Function(_shift, "IN N")),
    **_each("LEFT RIGHT", Function(_string_function(1), "IN L")),
    **_each("MID DELETE", Function(_string_function(1), "IN L P")),
    **_each("LOWER_BOUND UPPER_BOUND", Function(_bound, "ARR DIM")),
    "NOT": Function(_logic, "IN"),
    "NE": Function(_comparison, "IN1 IN2"),
    "LIMIT": Function(_extreme, "MN IN MX"),
    "SEL": Function(_selection, "G IN0 IN1"),
    "MUX": Function(_selection, "K IN0", extensible=True),
    "MOVE": Function(lambda call: call.args[0], "IN"),
    "EXPT": Function(_real_function, "IN1 IN2"),
    "ATAN2": Function(_real_function, "Y X"),
    "TRUNC": Function(_truncation, "IN"),
    "LEN": Function(_string_function(1), "IN"),
    "CONCAT": Function(_string_function(2), "IN1 IN2", extensible=True),
    "INSERT": Function(_string_function(2), "IN1 IN2 P"),
    "REPLACE": Function(_string_function(2), "IN1 IN2 L P"),
    "FIND": Function(_string_function(2), "IN1 IN2"),
}


def standard_function(name: str) -> Function | None:
    name = name.upper()
    conversion = _CONVERSION.fullmatch(name)
    if conversion and conversion[2] in ELEMENTARY and (not conversion[1] or conversion[1] in ELEMENTARY):
        return Function(_conversion(ELEMENTARY.get(conversion[1]), ELEMENTARY[conversion[2]]), "IN")
    if truncation := _TYPED_TRUNCATION.fullmatch(name):
        return Function(lambda call: _truncation(call._replace(name="TRUNC", hint=ELEMENTARY[truncation[1]])), "IN")
    if _TIME_ARITHMETIC.fullmatch(name):
        return Function(lambda call: _arithmetic(call._replace(name=name[:3])), "IN1 IN2")
    return STANDARD.get(name)
