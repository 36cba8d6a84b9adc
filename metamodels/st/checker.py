"""Checking expressions and statements in a scope, which turns expressions into terms."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from ...core.diagnostics import unknown
from .. import st
from .coercion import Coercion, natural_type
from .functions import STANDARD, Application, standard_function
from .literals import parse_literal
from .terms import COMPARISONS, INVALID, Scope, Signature, Term, constant
from .types import BOOL, ELEMENTARY, UNKNOWN, WHOLE, DataType, Family, Field, default_value

_PART = re.compile(r"(?:%([XBWDL]?))?(\d{1,3})", re.I)
_PART_TYPES = {"": "BOOL", "X": "BOOL", "B": "BYTE", "W": "WORD", "D": "DWORD", "L": "LWORD"}


class Checker(Coercion):
    """Collects faults in `diagnostics`, and goes on, so that one run finds them all."""

    def __init__(self, scope: Scope, *, strict: bool = True) -> None:
        super().__init__(strict)
        self.scope = scope
        #: After `check_body`: the term of each expression that stands directly in a statement or declaration.
        self.terms: dict[st.Expression, Term] = {}
        #: After `check_body`: each local variable with its initial value.
        self.locals: dict[str, Term] = {}

    def expect(self, expression: st.Expression, kind: DataType) -> Term:
        term = self.terms[expression] = self.coerce(self.term(expression, kind), kind, expression)
        return term

    def typed(self, expression: st.Expression) -> Term:
        """The term of an expression whose context asks for no particular type."""
        term = self.term(expression)
        return self.coerce(term, natural_type(term), expression) if term.type.is_untyped else term

    def term(self, expression: st.Expression, hint: DataType | None = None) -> Term:
        match expression:
            case st.Literal():
                try:
                    kind, value = parse_literal(expression.text)
                except ValueError as problem:
                    return self.fail(expression, str(problem))
                return constant(value, kind)
            case st.Name():
                return self._name(expression, hint)
            case st.Operation():
                return self._apply(expression.operator.name, expression.operands, expression, hint)
            case st.Member():
                return self._member(expression)
            case st.Index():
                return self._index(expression)
            case st.Call():
                return self._call(expression, hint)
            case st.ArrayValue() | st.StructValue():
                return self._aggregate(expression, hint)
        return self.give_up(expression, f"{type(expression).__name__} cannot be used here")

    def _name(self, expression: st.Name, hint: DataType | None) -> Term:
        name = expression.name
        if symbol := self.scope.symbol(name):
            return symbol.term
        if hint and hint.family is Family.ENUMERATION and (place := hint.field(name)) is not None:
            return constant(place, hint)
        if excuse := self.scope.excuse(name):
            return self.give_up(expression, excuse)
        return self.fail(expression, unknown("variable", name, self.scope.spellings))

    def _member(self, expression: st.Member) -> Term:
        base, name = self.term(expression.base), expression.name
        kind = base.type
        if kind.family is Family.OPEN:
            return INVALID
        if (part := _PART.fullmatch(name)) and kind.family in WHOLE:
            result = ELEMENTARY[_PART_TYPES[(part[1] or "").upper()]]
            if (int(part[2]) + 1) * result.bits <= kind.bits:
                return Term("bits", result, (base,), int(part[2]) * result.bits)
        if kind.family is not Family.STRUCT:
            return self.fail(expression, f"{kind} has no member '{name}'")
        place = kind.field(name)
        if place is None:
            return self.fail(expression, unknown("member", name, (field.name for field in kind.fields)))
        return Term("field", kind.fields[place].type, (base,), place)

    def _index(self, expression: st.Index) -> Term:
        term = self.term(expression.base)
        for index in expression.indices:
            place, kind = self.typed(index), term.type
            if Family.OPEN in (kind.family, place.type.family):
                return INVALID
            if kind.family is Family.STRING:
                return self.give_up(expression, "indexing a string is not supported; use MID")
            if kind.item is None:
                return self.fail(expression, f"type mismatch: {kind} is not an array")
            if place.type.family is not Family.INTEGER:
                return self.fail(index, f"type mismatch: an index is an integer, not {place.type}")
            if place.is_constant and kind.bounds and not kind.bounds[0] <= place.value <= kind.bounds[1]:
                return self.fail(index, f"the index {place.value} is out of range for {kind}")
            term = Term("item", kind.item, (term, place), where=expression.location)
        return term

    def _aggregate(self, expression: st.ArrayValue | st.StructValue, kind: DataType | None) -> Term:
        if kind is None or kind.family is Family.OPEN:
            return self.give_up(expression, "the type of this value is not known")
        if isinstance(expression, st.ArrayValue) and kind.item:
            return self._array(expression.items, kind, expression)
        if isinstance(expression, st.StructValue) and kind.family is Family.STRUCT:
            members = self._matched(kind.fields, expression.members, "member")
            return Term("aggregate", kind, members) if members is not None else INVALID
        found = "an array" if isinstance(expression, st.ArrayValue) else "a structure"
        return self.fail(expression, f"type mismatch: expected {kind}, found {found}")

    def _array(self, values: Sequence[st.Expression], kind: DataType, where: st.Expression) -> Term:
        """The standard lists the values of several dimensions flat, row by row; 4diac nests them."""
        assert kind.item is not None
        row, innermost = 1, kind.item
        while innermost.item:
            row, innermost = row * innermost.size, innermost.item
        if kind.item.item and row and not any(isinstance(each, st.ArrayValue | st.Name) for each in values[:1]):
            items = [self._array(values[at : at + row], kind.item, where) for at in range(0, len(values), row)]
        else:
            items = [self.expect(each, kind.item) for each in values]
        if kind.bounds and len(items) > kind.size:
            return self.fail(where, f"{len(values)} values are too many for {kind}")
        rest = [constant(default_value(kind.item), kind.item)] * (kind.size - len(items))
        return Term("aggregate", kind, (*items, *rest))

    def _apply(self, name: str, operands: Sequence[st.Expression], where: st.Expression, hint: DataType | None) -> Term:
        function = standard_function(name)
        assert function is not None
        if len(operands) != len(function.parameter_names(len(operands))):
            return self.fail(
                where, f"{name} takes {', '.join(function.parameters.split())}; it was given {len(operands)}"
            )
        # What a comparison or a conversion should give says nothing about its operands.
        passes_on = name not in (*COMPARISONS, "LEN", "FIND", "TRUNC") and name in STANDARD
        args: list[Term] = []
        for operand in operands:
            sibling = next((term.type for term in args[-1:] if not term.type.is_untyped), None)
            args.append(self.term(operand, hint if passes_on else sibling))
        return function.check(Application(self, name, args, where.location, hint))

    def _call(self, call: st.Call, hint: DataType | None) -> Term:
        name = call.function
        if any(argument.is_output for argument in call.arguments):
            return self.give_up(call, f"the call of {name} has an output ('=>'), which is not supported")
        if function := standard_function(name):
            names = function.parameter_names(len(call.arguments))
            given = {(argument.name or "").upper(): argument.value for argument in call.arguments}
            if set(given) <= {""}:
                return self._apply(name.upper(), [argument.value for argument in call.arguments], call, hint)
            if set(given) != set(names) or len(given) != len(call.arguments):
                return self.fail(call, f"{name.upper()} takes {', '.join(names)}")
            return self._apply(name.upper(), [given[each] for each in names], call, hint)
        if signature := self.scope.function(name):
            return self._call_user(call, signature)
        for argument in call.arguments:
            self.term(argument.value)
        return self.give_up(call, unknown("function", name, STANDARD))

    def _call_user(self, call: st.Call, signature: Signature) -> Term:
        if signature.result is None:
            return self.give_up(call, f"{call.function} gives its results only in variables, which is not supported")
        if not any(argument.name for argument in call.arguments) and len(call.arguments) != len(signature.inputs):
            return self.fail(call, f"{call.function} takes {len(signature.inputs)} inputs, not {len(call.arguments)}")
        args = self._matched(signature.inputs, call.arguments, "input")
        return INVALID if args is None else Term("call", signature.result, args, signature.definition, call.location)

    def _matched(self, fields: Sequence[Field], arguments: Iterable[st.Argument], noun: str) -> tuple[Term, ...] | None:
        """A term for each field: its argument, by name or by place, or else its initial value."""
        names = [field.name.upper() for field in fields]
        terms = [constant(default_value(f.type) if f.initial is None else f.initial, f.type) for f in fields]
        for place, argument in enumerate(arguments):
            name = argument.name or (fields[place].name if place < len(fields) else str(place + 1))
            if name.upper() not in names:
                self.fail(argument, unknown(noun, name, (field.name for field in fields)))
                return None
            place = names.index(name.upper())
            terms[place] = self.expect(argument.value, fields[place].type)
        return tuple(terms)

    def check_body(self, body: st.Body) -> None:
        """Check statements. The body's local variables are added to the scope."""
        for declaration in body.declarations:
            if declaration.section in ("VAR_INPUT", "VAR_OUTPUT", "VAR_IN_OUT") and self.scope.symbol(declaration.name):
                continue  # a function repeats its interface
            kind = self.scope.data_type(declaration.type_name)
            if kind is None:
                kind = self.give_up(declaration, unknown("type", declaration.type_name, ELEMENTARY)).type
            if declaration.name.upper() in map(str.upper, self.locals):
                self.fail(declaration, f"duplicate variable '{declaration.name}'")
            initial = self.expect(declaration.initial, kind) if declaration.initial else None
            self.locals[declaration.name] = initial or constant(default_value(kind), kind)
            self.scope.declare(declaration.name, kind)
        self._statements(body.statements)

    def _statements(self, statements: Iterable[st.Statement]) -> None:
        for statement in statements:
            match statement:
                case st.Assignment():
                    self.expect(statement.value, self._target(statement.target))
                case st.CallStatement():
                    self.terms[statement.call] = self.term(statement.call)
                case st.If():
                    for branch in statement.branches:
                        self.expect(branch.condition, BOOL)
                        self._statements(branch.statements)
                    self._statements(statement.otherwise)
                case st.Case():
                    self._case(statement)
                case st.Loop():
                    self._loop(statement)
                case st.Jump() if statement.kind is not st.JumpKind.RETURN and not statement.enclosing(st.Loop):
                    self.fail(statement, f"{statement.kind.value} is outside a loop")

    def _target(self, expression: st.Expression) -> DataType:
        term = self.terms[expression] = self.term(expression)
        variable = expression
        while isinstance(variable, st.Member | st.Index):
            variable = variable.base
        symbol = self.scope.symbol(variable.name) if isinstance(variable, st.Name) else None
        if term is not INVALID and not (symbol and symbol.writable):
            self.fail(expression, "only a variable can be assigned")
        return term.type

    def _case(self, statement: st.Case) -> None:
        selector = self.terms[statement.selector] = self.typed(statement.selector)
        kind = selector.type
        if kind.family not in (*WHOLE, Family.ENUMERATION, Family.OPEN):
            kind = self.give_up(statement.selector, f"CASE selects by an integer, not by {kind}").type
        for choice in statement.choices:
            for bound in (bound for each in choice.ranges for bound in (each.low, each.high) if bound):
                self.expect(bound, kind)
            self._statements(choice.statements)
        self._statements(statement.otherwise)

    def _loop(self, loop: st.Loop) -> None:
        if isinstance(loop, st.For):
            kind = self._target(loop.counter)
            if kind.family not in (Family.INTEGER, Family.OPEN):
                self.fail(loop.counter, f"type mismatch: FOR counts with an integer, not with {kind}")
                kind = UNKNOWN
            for part in filter(None, (loop.start, loop.end, loop.step)):
                self.expect(part, kind)
        elif isinstance(loop, st.While | st.Repeat):
            self.expect(loop.condition if isinstance(loop, st.While) else loop.until, BOOL)
        self._statements(loop.statements)
