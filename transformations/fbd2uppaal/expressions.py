"""Terms as UPPAAL's expressions: durations in milliseconds, and integers that wrap as they do in a PLC."""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from itertools import product
from typing import Any, NamedTuple

from ...analysis.scenarios import MILLISECOND
from ...core.diagnostics import Report, Where, refusal
from ...metamodels import st
from ...metamodels.st.build import call, expression, operation
from ...metamodels.st.terms import Term
from ...metamodels.st.types import BOOL, DataType, Family
from ...metamodels.uppaal import LARGEST

MAX_PARTS = 20_000
_LONGEST_NESTING = 16

#: A name, a number, or an operator's symbol with its operands. Unlike an element, it can stand in several places.
Tree = Any

_OPPOSITES = {"EQ": "NE", "NE": "EQ", "LT": "GE", "GE": "LT", "GT": "LE", "LE": "GT"}


def bounds(kind: DataType, where: Where) -> tuple[int, int]:
    if kind.family is Family.DURATION or kind.name == "DINT":
        return -LARGEST, LARGEST
    if kind.family is Family.REAL or kind.high > LARGEST:
        raise refusal(where, f"{kind} is not supported in UPPAAL, whose variables are integers of 32 bits")
    return kind.low, kind.high


def number(value: Any, kind: DataType, where: Where) -> int:
    low, high = bounds(kind, where)
    whole, rest = divmod(value, MILLISECOND if kind.family is Family.DURATION else 1)
    if rest or not low <= whole <= high:
        raise refusal(where, "UPPAAL needs a whole number of milliseconds, and a value that fits 32 bits")
    return int(whole)


class _Value(NamedTuple):
    tree: Tree
    low: int
    high: int


class Lowering:
    """Unless `plain`, it keeps to what TChecker's converter takes: no `||`, no chain of `&&`, `!` only before a name,
    and no condition as a value. Two operations are our own: `name`, whose value is a name in UPPAAL, and `offset`,
    a sum that does not wrap."""

    def __init__(self, name_of: Callable[[str], str], plain: bool, report: Report, where: Where) -> None:
        self.name_of, self.plain, self.report, self.where = name_of, plain, report, where
        self._parts = 0

    def guard(self, term: Term) -> st.Expression:
        return self._built(self._condition(term, True))

    def value(self, term: Term) -> st.Expression:
        return self._built(self._value(term).tree)

    def _built(self, tree: Tree) -> st.Expression:
        self._parts += 1
        if self._parts > MAX_PARTS:
            raise refusal(self.where, f"in UPPAAL this expression would have more than {MAX_PARTS} parts; split it")
        if not isinstance(tree, tuple):
            return expression(tree)
        self._parts -= len(tree) - 1 if tree[0] in ("AND", "OR") and self.plain else 0  # long lists grow no faster
        return (call if tree[0] == "SEL" else operation)(tree[0], *map(self._built, tree[1:]))

    def _condition(self, term: Term, holds: bool) -> Tree:
        op = term.op
        if op == "NOT":
            return self._condition(term.args[0], not holds)
        if op in ("AND", "OR"):
            parts = operands(term, holds, (op == "AND") == holds)
            if (op == "AND") == holds:
                if self.plain:
                    return "AND", *(self._condition(*each) for each in parts)
                if len(parts) > _LONGEST_NESTING:
                    return "=", ("+", *(self._bit(each, not sign) for each, sign in parts)), 0
                return reduce(lambda rest, each: ("AND", each, rest), [self._condition(*each) for each in parts][::-1])
            if self.plain:
                return "OR", *(self._condition(*each) for each in parts)
            return ">", ("+", *(self._bit(*each) for each in parts)), 0
        if op in _OPPOSITES:
            return st.Operator[op if holds else _OPPOSITES[op]].value, *(self._value(each).tree for each in term.args)
        if op == "XOR":
            return "=" if not holds else "<>", *self._halves(term)
        tree = self._value(term).tree
        if isinstance(tree, str):
            return tree if holds else ("NOT", tree)
        return bool(tree) == holds if term.is_constant else ("<>" if holds else "=", tree, 0)

    def _halves(self, term: Term) -> list[Tree]:
        middle = len(term.args) // 2
        halves = (term.args[:middle], term.args[middle:])
        return [self._bit(half[0] if len(half) == 1 else term._replace(args=half), True) for half in halves]

    def _bit(self, term: Term, holds: bool) -> Tree:
        tree = self._condition(term, holds)
        if self.plain or not isinstance(tree, tuple):
            return tree
        return ("SEL", tree[1], 1, 0) if tree[0] == "NOT" else ("SEL", tree, 0, 1)

    def _value(self, term: Term) -> _Value:
        op, kind = term.op, term.type
        low, high = bounds(kind, self.where)
        if op in ("var", "name"):
            return _Value(self.name_of(term.value) if op == "var" else term.value, low, high)
        if term.is_constant:
            value = number(term.value, kind, self.where)
            return _Value(bool(value) if kind is BOOL else value, value, value)
        if kind is BOOL and op in ("NOT", "AND", "OR", "XOR", *_OPPOSITES):
            return _Value(self._bit(term, True), 0, 1)
        args = [self._value(each) for each in term.args[op == "SEL" :]]
        trees, first = [each.tree for each in args], args[0]
        widest = min(each.low for each in args), max(each.high for each in args)
        match op:
            case "SEL":
                return _Value(("SEL", self._condition(term.args[0], True), *trees), *widest)
            case "offset":
                return _Value(("+", *trees), low, high)
            case "MUX":
                tree: Tree = ("/", 0, ("-", first.tree, first.tree))  # there is no such input, which stops the run
                for place in reversed(range(len(trees) - 1)):
                    tree = ("SEL", ("=", first.tree, place), tree, trees[place + 1])
                return _Value(tree, low, high)
            case "MIN" | "MAX":
                return _Value(reduce(lambda a, b: _extreme(op, a, b), trees), *widest)
            case "LIMIT":
                return _Value(_extreme("MIN", _extreme("MAX", trees[1], trees[0]), trees[2]), *widest)
            case "convert" if kind is BOOL and term.args[0].type.family is not Family.BITS:
                return _Value(("SEL", ("=", first.tree, 0), 1, 0), 0, 1)
            case "convert":
                return self._wrapped(first, kind)
            case "ADD" | "SUB" | "MUL":
                return reduce(lambda a, b: self._arithmetic(op, a, b, kind), args)
            case "NEG" | "ABS":
                tree = (
                    ("NEG", first.tree)
                    if op == "NEG"
                    else ("SEL", ("<", first.tree, 0), first.tree, ("NEG", first.tree))
                )
                return self._wrapped(_Value(tree, -first.high if op == "NEG" else 0, max(-first.low, first.high)), kind)
            case "DIV" if kind.family is not Family.DURATION:
                return self._wrapped(_Value(("/", *trees), low, high + (first.low < -high and args[1].low < 0)), kind)
            case "MOD":
                tree = ("MOD", *trees)
                return _Value(tree if args[1].low > 0 else ("SEL", ("=", trees[1], 0), tree, 0), low, high)
            case "NOT" if not kind.signed:
                return _Value(("-", high, first.tree), low, high)
            case "AND" | "OR" | "XOR" if not kind.signed:
                return _Value(reduce(lambda a, b: _bitwise(op, a, b, kind.bits), trees), low, high)
            case "bits" if term.args[0].type.bits < 32:
                unsigned = ("MOD", ("+", first.tree, 2**16), 2**16) if first.low < 0 else first.tree
                return _Value(("MOD", ("/", unsigned, 2**term.value), 2**kind.bits), low, high)
            case "SHL" | "SHR" if not kind.signed and 0 <= args[1].low == args[1].high:
                factor = 2 ** min(args[1].low, kind.bits)
                shifted = ("*", ("MOD", first.tree, (high + 1) // factor), factor)
                return _Value(shifted if op == "SHL" else ("/", first.tree, factor), low, high)
        raise refusal(self.where, f"{op} on {term.args[0].type} is not supported in UPPAAL")

    def _arithmetic(self, op: str, left: _Value, right: _Value, kind: DataType) -> _Value:
        results = [{"ADD": a + b, "SUB": a - b, "MUL": a * b}[op] for a, b in product(left[1:], right[1:])]
        tree: Tree = (st.Operator[op].value, left.tree, right.tree)
        if max(results) > LARGEST and kind.bits == 16:  # a product of unsigned numbers, a byte at a time
            upper = ("MOD", ("*", ("/", left.tree, 256), right.tree), 256)
            tree, results = ("+", ("*", ("MOD", left.tree, 256), right.tree), ("*", upper, 256)), [0, 2**25]
        return self._wrapped(_Value(tree, min(results), max(results)), kind)

    def _wrapped(self, value: _Value, kind: DataType) -> _Value:
        low, high = bounds(kind, self.where)
        if low <= value.low and value.high <= high:
            return value
        if high == LARGEST:
            self.report.warn(
                self.where, f"where this {kind} overflows 32 bits a PLC goes on, but the model is in error"
            )
            return _Value(value.tree, low, high)
        size = high - low + 1
        tree = ("MOD", value.tree, size)
        tree = tree if low == 0 <= value.low else ("MOD", ("+", tree, size - low), size)
        return _Value(("-", tree, -low) if low else tree, low, high)


def operands(term: Term, holds: bool = True, of_conjunction: bool = True) -> list[tuple[Term, bool]]:
    """The parts of a conjunction or a disjunction, each with whether it must hold."""
    if term.op == "NOT":
        return operands(term.args[0], not holds, of_conjunction)
    if term.op != ("AND" if holds == of_conjunction else "OR"):
        return [(term, holds)]
    return [part for each in term.args for part in operands(each, holds, of_conjunction)]


def _extreme(op: str, first: Tree, second: Tree) -> Tree:
    return "SEL", ("<" if op == "MIN" else ">", second, first), first, second


def _bitwise(op: str, first: Tree, second: Tree, width: int) -> Tree:
    """The bits that both have; OR and XOR are the sum less those, once or twice."""

    def bit(tree: Tree, place: int) -> Tree:
        return tree >> place & 1 if isinstance(tree, int) else ("MOD", ("/", tree, 2**place), 2)

    pairs = ((bit(first, place), bit(second, place), 2**place) for place in range(width))
    common = ("+", 0, 0, *(("*", *pair) for pair in pairs if 0 not in pair))
    common = ("+", *common[3:]) if len(common) > 4 else common
    return common if op == "AND" else ("-", ("+", first, second), ("*", common, 2) if op == "XOR" else common)
