"""The Ecore package of a metamodel, as pyecore objects."""

from __future__ import annotations

from enum import Enum
from functools import cache
from typing import TYPE_CHECKING, Any

from pyecore import ecore

from .features import Feature

if TYPE_CHECKING:
    from .metamodel import Metamodel

# The Ecore type of a required value, and of an optional one.
_DATA_TYPES = {
    str: (ecore.EString, ecore.EString),
    bool: (ecore.EBoolean, ecore.EBooleanObject),
    int: (ecore.ELong, ecore.ELongObject),
    float: (ecore.EDouble, ecore.EDoubleObject),
}


class Enumeration(ecore.EEnum):  # type: ignore[misc]
    """An Ecore enumeration whose values are the members of a Python one."""

    default_value = None

    def __init__(self, members: type[Enum]) -> None:
        self.members = members
        super().__init__(members.__name__, literals=list(members.__members__))

    def __instancecheck__(self, instance: object) -> bool:
        return isinstance(instance, self.members)

    def from_string(self, value: str) -> Enum:
        return self.members[value]

    def to_string(self, value: Enum) -> str:
        return value.name


_enumeration = cache(Enumeration)


def fill_package(package: Any, metamodel: Metamodel) -> None:
    """Classes come first, as features refer to them in cycles."""
    package.eClassifiers.extend([_enumeration(each) for each in metamodel.enumerations])
    for cls in metamodel.classes:
        package.eClassifiers.append(ecore.EClass(cls.__name__, abstract=cls.is_abstract, metainstance=cls))
        delattr(cls, "dyn_inst")  # pyecore sets it on the class, and reads it as the element itself
    for cls in metamodel.classes:
        bases: tuple[Any, ...] = cls.__bases__
        cls.eClass.eSuperTypes.extend([base.eClass for base in bases if "metamodel" in vars(base)])
        cls.eClass.eStructuralFeatures.extend([_reflect(f) for f in cls.features.values() if f.owner is cls])


def _reflect(feature: Feature) -> Any:
    shape = {"lower": int(feature.required), "required": feature.required, "upper": -1 if feature.many else 1}
    if feature.is_reference:
        return ecore.EReference(feature.name, feature.kind.eClass, containment=feature.containment, **shape)
    optional = not (feature.required or feature.many) and feature.default is None
    data_type = _DATA_TYPES[feature.kind][optional] if feature.kind in _DATA_TYPES else _enumeration(feature.kind)
    attribute = ecore.EAttribute(feature.name, data_type, unique=not feature.many, **shape)
    if feature.default is not None:
        attribute.defaultValueLiteral = data_type.to_string(feature.default)
    return attribute
