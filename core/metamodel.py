"""A metamodel: the annotated classes of a module as an Ecore package, with their constraints."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from enum import Enum
from importlib import import_module
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, ClassVar, TypeVar, Union, get_args, get_origin

from pyecore.ecore import EPackage

from .annotations import parameter_types, resolve_annotation
from .diagnostics import Diagnostic, unknown
from .element import Declaration, Element
from .features import Feature
from .registry import notebook_svg

Constraint = Callable[[Any], Iterable[Diagnostic]]
C = TypeVar("C", bound=Constraint)


class Metamodel:
    """Create one after the last class of a module: `metamodel = Metamodel("shapes", __name__)`.

    Models of a `lenient` metamodel come from other tools and open with their defects: their constraints
    run in `validate`, and each command checks what it uses. Others are checked whenever they are read.
    `constraints` names a module that declares them, to be imported when they first run.
    `reopened` are the transient names that XMI need not hold.
    """

    def __init__(
        self,
        name: str,
        module: str,
        *,
        uri: str | None = None,
        lenient: bool = False,
        constraints: str | None = None,
        reopened: Iterable[str] = (),
    ) -> None:
        self.name = name
        self.uri = uri or f"urn:m2m:{name}:1"
        self.lenient, self.reopened = lenient, frozenset(reopened)
        self.__name__ = name
        #: Of a foreign metamodel: where it was read from, and the attributes by which XMI may refer to its elements.
        self.file: Path | None = None
        self.identifiers: dict[type, set[str]] = {}
        self._constraints: list[tuple[type, Constraint]] = []
        self._constraints_module = constraints
        self._package: Any = None
        namespace = vars(sys.modules[module])
        declared = dict.fromkeys(v for v in namespace.values() if isinstance(v, type) and v.__module__ == module)
        self.classes = [cls for cls in declared if issubclass(cls, Element)]
        self.enumerations = [cls for cls in declared if issubclass(cls, Enum)]
        for cls in self.classes:
            cls.metamodel = self
            _declare_features(cls, namespace)

    @classmethod
    def foreign(cls, name: str, uri: str, file: Path) -> Metamodel:
        """With no classes yet."""
        made = cls(name, __name__, uri=uri, lenient=True)
        made.file = file
        return made

    @property
    def is_foreign(self) -> bool:
        return self.file is not None

    def __getattr__(self, name: str) -> Any:
        """Its classes and enumerations by name."""
        known = {each.__name__: each for group in ("classes", "enumerations") for each in vars(self).get(group, ())}
        if name not in known:
            raise AttributeError(f"in the metamodel {vars(self).get('name')}: {unknown('class', name, known)}")
        return known[name]

    def __instancecheck__(self, model: Any) -> bool:
        """As the source or target of a transformation, a metamodel stands for any model of it."""
        roots = model.elements if type(model).__name__ == "Contents" and model.metamodel.name == "core" else [model]
        return all(getattr(root, "metamodel", None) is self for root in roots[:1])

    @property
    def package(self) -> Any:
        """The metamodel as a pyecore `EPackage`."""
        if self._package is None:
            from .reflection import fill_package

            self._package = EPackage(self.name, nsURI=self.uri, nsPrefix=self.name)
            fill_package(self._package, self)
        return self._package

    @property
    def constraints(self) -> list[tuple[type, Constraint]]:
        if self._constraints_module:
            import_module(self._constraints_module)
        return self._constraints

    def constraint(self, check: C) -> C:
        """Declare a function that yields diagnostics for each element of its parameter's class."""
        (kind,) = parameter_types(check)
        self._constraints.append((kind, check))
        return check

    def _repr_svg_(self) -> str | None:
        return notebook_svg(self)


def _declare_features(cls: type[Element], namespace: dict[str, Any]) -> None:
    cls.features = {name: f for base in cls.__bases__ for name, f in getattr(base, "features", {}).items()}
    for name, annotation in cls.__annotations__.items():
        hint = None if name in cls.transient else resolve_annotation(annotation, namespace)
        if hint is not None and get_origin(hint) is not ClassVar:
            cls.features[name] = _feature(cls, name, hint)
            setattr(cls, name, cls.features[name])


def _feature(cls: type[Element], name: str, hint: Any) -> Feature:
    if hasattr(Element, name) or name in ("metamodel", "features"):
        raise TypeError(f"{cls.__name__}.{name}: every element has that name already; choose another")
    declared = cls.__dict__.get(name)
    containment = isinstance(declared, Declaration) and declared.containment
    default = None if isinstance(declared, Declaration) else declared
    many = get_origin(hint) is list
    optional = get_origin(hint) in (Union, UnionType) and NoneType in get_args(hint)
    kinds = [kind for kind in get_args(hint) if kind is not NoneType] if many or optional else [hint]
    kind = kinds[0] if len(kinds) == 1 and isinstance(kinds[0], type) else NoneType
    is_reference = issubclass(kind, Element)
    if not is_reference and (containment or not (kind in (str, bool, int, float) or issubclass(kind, Enum))):
        raise TypeError(f"{cls.__name__}.{name}: {hint} cannot be the type of this feature")
    required = not (many or optional) and default is None
    return Feature(
        cls,
        name,
        kind,
        many=many,
        required=required,
        is_reference=is_reference,
        containment=containment,
        default=default,
    )
