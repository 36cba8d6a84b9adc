"""The base class of model elements: a pyecore object whose features are its annotations."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeVar, dataclass_transform

from pyecore import ecore

from .diagnostics import Position, suggestion
from .registry import notebook_svg

if TYPE_CHECKING:
    from .features import Feature
    from .metamodel import Metamodel

E = TypeVar("E", bound="Element")


class Declaration(NamedTuple):
    """What an annotation cannot say about a feature."""

    containment: bool = False


def contains() -> Any:
    """Declare a feature that owns its elements."""
    return Declaration(containment=True)


def many() -> Any:
    """Declare a list of values or of references, empty at first."""
    return Declaration()


class Codec(NamedTuple):
    write: Callable[[Any], str]
    read: Callable[[str], Any]


class _Reflection:
    """`eClass`. The Ecore package is built when it is first asked for, which most commands never do."""

    def __get__(self, _: object, cls: type[Element]) -> Any:
        if "metamodel" not in vars(cls):
            return ecore.EObject.eClass
        return cls.metamodel.package.getEClassifier(cls.__name__)


if TYPE_CHECKING:
    # pyecore is untyped, and a subclass of Any would let every misspelt feature pass.
    @dataclass_transform(kw_only_default=True, eq_default=False)
    class _EObject:
        eClass: ClassVar[Any]
        _container: Any
        _slot: Feature | None
        _deferred: Mapping[str, Callable[[], object]]

        def eContainer(self) -> Element | None: ...
else:

    class _EObject(ecore.EObject):
        """pyecore's reflective interface, over values that are held as `features.py` describes."""

        eClass = _Reflection()
        _container = _slot = _eresource = _internal_id = None
        _deferred = MappingProxyType({})
        listeners = _eternal_listener = ()

        def __new__(cls, *_, **__):
            if cls.is_abstract:
                raise TypeError(f"{cls.__name__} is abstract")
            if cls.features is None:
                raise TypeError(f"{cls.__name__} is in no metamodel: end its module with Metamodel(...)")
            return object.__new__(cls)

        def __init__(self, **values):
            for name, value in values.items():
                self.__setattr__(name, value)

        def __setattr__(self, name, value):
            feature = self.features.get(name)
            if feature is not None:
                feature.assign(self, value)
            elif name == "position" or name[0] == "_" or name in self.transient:
                self.__dict__[name] = value
            else:
                raise AttributeError(f"{type(self).__name__} has no feature '{name}'{suggestion(name, self.features)}")

        @property
        def _containment_feature(self):
            return self._slot and self._slot.owner.eClass.findEStructuralFeature(self._slot.name)

        @property
        def _isset(self):
            given = (name for name, f in self.features.items() if getattr(self, name) not in (f.default, []))
            return dict.fromkeys(map(self.eClass.findEStructuralFeature, given))

        @property
        def dyn_inst(self):
            return self

        @property
        def _inverse_rels(self):
            return set()

        @property
        def eResource(self):
            return self._container.eResource if self._container else self._eresource

        def delete(self, recursive=True):
            raise NotImplementedError("take the element out of its container, or use a rewrite")

        __dir__ = object.__dir__


class Element(_EObject):
    """A model element. `x: T` is a required feature, `x: T | None` an optional one, `x: list[T]` many.

    The classes of a module get their features when the module creates its `Metamodel`.
    `class Shape(Element, abstract=True)` cannot be instantiated.
    """

    position: Position | None = None

    metamodel: ClassVar[Metamodel]
    features: ClassVar[dict[str, Feature]]
    is_abstract: ClassVar[bool] = True
    #: Names that may be assigned though they are not features, and so are not saved.
    transient: ClassVar[frozenset[str]] = frozenset()
    #: Those of them that XMI holds as one text each, which suits bulk data.
    stored: ClassVar[Mapping[str, Codec]] = {}

    def __init_subclass__(cls, abstract: bool = False) -> None:
        cls.is_abstract = abstract
        cls.features = None  # type: ignore[assignment]

    @property
    def location(self) -> Position | None:
        """This element's position, or that of the nearest container that has one."""
        element: Element | None = self
        while element is not None and element.position is None:
            element = element._container
        return element.position if element else None

    def enclosing(self, kind: type[E]) -> E | None:
        """The nearest element of a class among this one and its containers."""
        element: Element | None = self
        while element is not None and not isinstance(element, kind):
            element = element._container
        return element

    def defer(self, name: str, compute: Callable[[], object]) -> None:
        """Give a single-valued feature its value when it is first read."""
        setattr(self, name, None)
        del self.__dict__[name]
        self._deferred = {**self._deferred, name: compute}

    def is_deferred(self, name: str) -> bool:
        return name in self._deferred and name not in self.__dict__

    def __repr__(self) -> str:
        return f"<{describe(self)}>"

    def _repr_svg_(self) -> str | None:
        return notebook_svg(self)


def describe(thing: object) -> str:
    """An element as messages name it: its class, and its name if it has one."""
    if not isinstance(thing, ecore.EObject):
        return repr(thing)
    name = getattr(thing, "name", None)
    name = name or (str(thing) if any("__str__" in vars(cls) for cls in type(thing).__mro__[:-1]) else None)
    return f"{type(thing).__name__} '{name}'" if name else type(thing).__name__
