"""What ST can name: the variables of its block, and the project's types, constants and functions."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any
from weakref import WeakKeyDictionary

from ...core.diagnostics import Diagnostic, ModelError, Position, Severity, error, refusal
from ...core.element import Element
from ...core.names import named
from .. import iec61499 as iec
from ..st.checker import Checker
from ..st.evaluation import evaluator, is_closed
from ..st.literals import fit, parse_literal
from ..st.terms import Scope, Signature, Symbol, Term, constant
from ..st.types import UNKNOWN, DataType, Family, Field, copy_value, default_value, parse_type
from .library import library_of

_MOST_NESTED_DEFINITIONS = 32
# Types and constants whose definitions are being read, to catch one that needs itself.
_defining: list[Element] = []
_data_types: WeakKeyDictionary[iec.DataType, DataType] = WeakKeyDictionary()


@contextmanager
def _definition_of(element: iec.Named) -> Iterator[None]:
    if element in _defining:
        raise refusal(element, f"'{element.name}' is recursive: it is defined in terms of itself")
    if len(_defining) >= _MOST_NESTED_DEFINITIONS:
        raise refusal(element, f"definitions are nested deeper than the limit of {_MOST_NESTED_DEFINITIONS} levels")
    _defining.append(element)
    try:
        yield
    finally:
        _defining.pop()


class Unavailable(ModelError):
    """Something may be right, but needs a file that is missing or a feature that is not supported."""


def raise_faults(checker: Checker) -> None:
    """For a command that is about to use what was checked."""
    if errors := [each for each in checker.diagnostics if each.severity is Severity.ERROR]:
        raise ModelError(*errors, *checker.gaps)
    if checker.gaps:
        raise Unavailable(*checker.gaps)


class ProjectScope(Scope):
    def __init__(self, user: Element) -> None:
        super().__init__()
        self.user = user
        self.library = library_of(user)
        root = user.enclosing(iec.LibraryElement)
        self._imports = root.imports if root else []

    def data_type(self, text: str) -> DataType | None:
        if "[" in text:  # a bound may be a constant
            text = re.sub(r"(?<![\w:])[A-Za-z_][\w:]*(?=[^\[\]]*\])", self._bound, text)
        return parse_type(text, self._derived)

    def _bound(self, name: re.Match[str]) -> str:
        symbol = self.symbol(name[0])
        return str(symbol.term.value) if symbol and symbol.term.is_constant else name[0]

    def _derived(self, name: str) -> DataType | None:
        found = self.library.find(iec.DataType, name, self.user)
        if found is None or found.definition is None:
            return None
        if found not in _data_types:
            with _definition_of(found):
                _data_types[found] = ProjectScope(found)._define_type(found.qualified_name, found.definition)
        return _data_types[found]

    def _define_type(self, name: str, definition: iec.Definition) -> DataType:
        if isinstance(definition, iec.StructuredType):
            return DataType(name, Family.STRUCT, fields=tuple(map(self.field, definition.members)))
        if isinstance(definition, iec.EnumeratedType):
            return DataType(name, Family.ENUMERATION, fields=tuple(Field(v.name, UNKNOWN) for v in definition.values))
        assert isinstance(definition, iec.DerivedType)
        if definition.initial_value:
            return UNKNOWN  # an alias cannot carry it, and starting from zero would be wrong
        return self.data_type(definition.base_type) or UNKNOWN

    def type_of(self, variable: iec.VarDeclaration) -> DataType:
        return self.data_type(variable.full_type) or UNKNOWN

    def field(self, variable: iec.VarDeclaration) -> Field:
        """A declaration, with its initial value. Where that cannot be had, its type is unknown."""
        kind = self.type_of(variable)
        try:
            return Field(variable.name, kind, self.initial_value(variable, kind))
        except Unavailable:
            return Field(variable.name, UNKNOWN)

    def initial_value(self, variable: iec.VarDeclaration, kind: DataType) -> Any:
        if not (variable.initial_value or "").strip():
            return default_value(kind)
        return self.value(variable.initial_value or "", kind, variable.location).value

    def value(self, text: str, kind: DataType, where: Position | None, notes: list[Diagnostic] | None = None) -> Term:
        """The constant that a parameter or an initial value stands for, at a pin of a type.

        Files hold these as untyped text: old ones leave strings unquoted, and give one value for a whole array.
        """
        text = text.strip()
        try:
            found, value = parse_literal(text)
            return constant(fit(value, found, kind), kind)
        except ValueError:
            pass
        if re.fullmatch(r"%\w+%", text):
            raise Unavailable(error(where, f"{text} is a placeholder; put a value in its place"))
        is_quoted = re.match(r"""(\w+#)?['"]""", text) or "&#" in text
        if kind.family is Family.STRING and not is_quoted and not self._is_constant_name(text):
            return constant(text, kind)
        if kind.item and not text.startswith("[") and not self._is_constant_name(text):
            item = self.value(text, kind.item, where, notes).value
            return constant([copy_value(item) for _ in range(kind.size)], kind)
        checker = Checker(self, strict=False)
        expression = self.library.parse_value(text, where)
        term = checker.expect(expression, kind)
        raise_faults(checker)
        if notes is not None:
            notes += checker.diagnostics
        if not is_closed(term):
            raise Unavailable(error(where, f"the value '{text}' cannot be computed here"))
        return constant(evaluator(term)({}), term.type)

    def _is_constant_name(self, text: str) -> bool:
        return bool(re.fullmatch(r"\w+(::\w+)*", text)) and (self._is_imported(text) or self.symbol(text) is not None)

    def _is_imported(self, name: str) -> bool:
        return "::" in name or any(each.upper().endswith("::" + name.upper()) for each in self._imports)

    def excuse(self, name: str) -> str | None:
        if self._is_imported(name) or "#" in name or any(each.endswith("*") for each in self._imports):
            return f"the constant '{name}' was not found; add its folder with --lib"
        if isinstance(self.user, iec.FBType) and named(self.user.interface.event_inputs, name):
            return f"the event '{name}' in an expression is not supported; give it a transition of its own"
        return None

    def symbol(self, name: str) -> Symbol | None:
        if found := super().symbol(name):
            return found
        type_name, _, value = name.rpartition("#")
        if type_name:
            kind = self.data_type(type_name)
            place = kind.field(value) if kind and kind.family is Family.ENUMERATION else None
            return Symbol(constant(place, kind)) if kind and place is not None else None
        return self._global(name)

    def _global(self, name: str) -> Symbol | None:
        """A global constant: `package::Group::NAME`, `package::NAME` or any tail of those."""
        imported = (each for each in self._imports if each.upper().endswith("::" + name.upper()))
        wanted = "::" + next(imported, name).upper()
        matches = [
            (group, found)
            for group in self.library.all(iec.GlobalConstants)
            if (found := named(group.constants, name.rpartition("::")[2]))
            and any(
                f"::{owner}::{found.name}".upper().endswith(wanted) for owner in (group.qualified_name, group.package)
            )
        ]
        if not matches:
            return None
        group, found = matches[0]
        if rival := next((other for other, _ in matches if other.qualified_name != group.qualified_name), None):
            raise refusal(self.user, f"'{name}' is a constant of both {group.name} and {rival.name}; qualify it")
        with _definition_of(found):
            field = ProjectScope(group).field(found)
        return None if field.type is UNKNOWN else Symbol(constant(field.initial, field.type))

    def function(self, name: str) -> Signature | None:
        found = self.library.find(iec.Function, name, self.user)
        if found is None:
            return None
        scope, interface = ProjectScope(found), found.interface
        result = next((scope.type_of(each) for each in interface.outputs if not each.name), None)
        return Signature(tuple(map(scope.field, interface.inputs)), None if interface.in_outs else result, found)


class BlockScope(ProjectScope):
    """Inside a block type. `pin_types` says what its generic pins are in one instance."""

    def __init__(self, owner: iec.BlockType, pin_types: Mapping[str, DataType] | None = None) -> None:
        super().__init__(owner)
        behaviour = owner.behaviour if isinstance(owner, iec.FBType) else None
        for each in behaviour.constants if behaviour else ():
            field = self.field(each)
            self.define(each.name, Symbol(constant(field.initial, field.type)))
        for each in (*owner.interface.variables, *(behaviour.variables if behaviour else ())):
            self.declare(each.name or owner.name, (pin_types or {}).get(each.name) or self.type_of(each))
        for adapter in owner.interface.adapters:
            self.declare(adapter.name, self._adapter_data(adapter))

    def _adapter_data(self, adapter: iec.AdapterDeclaration) -> DataType:
        """To ST, an adapter is a structure of its inputs and its outputs."""
        found = self.library.find(iec.AdapterType, adapter.type_name, adapter)
        if found is None:
            return UNKNOWN
        return DataType(
            found.name, Family.STRUCT, fields=tuple(map(ProjectScope(found).field, found.interface.variables))
        )

    def for_algorithm(self, algorithm: iec.Algorithm | None) -> BlockScope:
        """A scope of its own, to which an algorithm's local variables can be added."""
        inner = object.__new__(BlockScope)
        inner.__dict__ |= self.__dict__ | {"symbols": dict(self.symbols), "spellings": list(self.spellings)}
        for each in algorithm.variables if algorithm else ():
            inner.declare(each.name, self.type_of(each))
        return inner
