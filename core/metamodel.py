"""A metamodel: the annotated classes of a module as an Ecore package, with their constraints."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Any, ClassVar, TypeVar, Union, get_args, get_origin

from pyecore import ecore

from .annotations import parameter_types, resolve_annotation
from .diagnostics import Diagnostic
from .element import Attribute, ConvertingAttribute, Declaration, Element, Enumeration, Reference, Values

Constraint = Callable[[Any], Iterable[Diagnostic]]
C = TypeVar("C", bound=Constraint)

# The Ecore type of a required value, and of an optional one.
_DATA_TYPES = {
    str: (ecore.EString, ecore.EString),
    bool: (ecore.EBoolean, ecore.EBooleanObject),
    int: (ecore.ELong, ecore.ELongObject),
    float: (ecore.EDouble, ecore.EDoubleObject),
}


class Metamodel:
    """Create one after the last class of a module: `metamodel = Metamodel("shapes", __name__)`.

    Models of a `lenient` metamodel come from other tools and open with their defects: their constraints
    run in `validate`, and each command checks what it uses. Others are checked whenever they are read.
    """

    def __init__(self, name: str, module: str, *, uri: str | None = None, lenient: bool = False) -> None:
        self.name = name
        self.lenient = lenient
        self.package = ecore.EPackage(name, nsURI=uri or f"urn:m2m:{name}:1", nsPrefix=name)
        self.constraints: list[tuple[type, Constraint]] = []
        self._namespace = vars(sys.modules[module])
        declared = [item for item in self._namespace.values() if isinstance(item, type) and item.__module__ == module]
        self.classes = [cls for cls in dict.fromkeys(declared) if issubclass(cls, Element)]
        self.package.eClassifiers.extend([_enumeration(cls) for cls in declared if issubclass(cls, Enum)])
        for cls in self.classes:
            self._declare_class(cls)
        for cls in self.classes:
            self._declare_features(cls)

    def constraint(self, check: C) -> C:
        """Declare a function that yields diagnostics for each element of its parameter's class."""
        (kind,) = parameter_types(check)
        self.constraints.append((kind, check))
        return check

    def _declare_class(self, cls: type[Element]) -> None:
        cls.metamodel = self
        cls.eClass = ecore.EClass(cls.__name__, abstract=cls.is_abstract, metainstance=cls)
        cls.eClass.eSuperTypes.extend([base.eClass for base in _element_bases(cls)])
        self.package.eClassifiers.append(cls.eClass)

    def _declare_features(self, cls: type[Element]) -> None:
        own = {}
        for name, annotation in cls.__annotations__.items():
            if name in cls.transient:
                continue
            hint = resolve_annotation(annotation, self._namespace)
            if get_origin(hint) is not ClassVar:
                own[name] = _feature(cls, name, hint)
                setattr(cls, name, own[name])
        cls.eClass.eStructuralFeatures.extend(list(own.values()))
        cls.features = {name: f for base in _element_bases(cls) for name, f in base.features.items()} | own


def _element_bases(cls: type[Element]) -> list[type[Element]]:
    return [base for base in cls.__bases__ if issubclass(base, Element) and base is not Element]


@cache
def _enumeration(members: type[Enum]) -> Enumeration:
    return Enumeration(members)


def _feature(cls: type[Element], name: str, hint: Any) -> Any:
    if hasattr(Element, name) or name in ("metamodel", "features"):
        raise TypeError(f"{cls.__name__}.{name}: every element has that name already; choose another")
    default: Any = cls.__dict__.get(name)
    containment = isinstance(default, Declaration) and default.containment
    is_many = get_origin(hint) is list
    optional = get_origin(hint) in (Union, UnionType) and NoneType in get_args(hint)
    kinds = [kind for kind in get_args(hint) if kind is not NoneType] if is_many or optional else [hint]
    kind = kinds[0] if len(kinds) == 1 and isinstance(kinds[0], type) else NoneType
    has_default = default is not None and not isinstance(default, Declaration)
    required = not (is_many or optional or has_default)
    shape = {"lower": int(required), "required": required, "upper": -1 if is_many else 1, "derived_class": Values}

    if issubclass(kind, Element):
        return Reference(name, kind.eClass, containment=containment, **shape)
    if containment or not (kind in _DATA_TYPES or issubclass(kind, Enum)):
        raise TypeError(f"{cls.__name__}.{name}: {hint} cannot be the type of this feature")
    data_type = _enumeration(kind) if issubclass(kind, Enum) else _DATA_TYPES[kind][optional]
    converts = kind is float or isinstance(data_type, Enumeration)
    attribute = (ConvertingAttribute if converts else Attribute)(name, data_type, unique=not is_many, **shape)
    if converts:
        attribute.convert = float if kind is float else data_type.member
    if has_default:
        attribute.defaultValueLiteral = data_type.to_string(default)
    return attribute
