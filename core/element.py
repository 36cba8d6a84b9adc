"""The base class of model elements: a pyecore object whose features are its annotations."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from enum import Enum
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeVar, dataclass_transform

from pyecore import ecore
from pyecore.valuecontainer import EList

from .diagnostics import Position, suggestion

if TYPE_CHECKING:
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


if TYPE_CHECKING:
    # pyecore is untyped, and a subclass of Any would let every misspelt feature pass.
    @dataclass_transform(kw_only_default=True, eq_default=False)
    class _EObject:
        eClass: ClassVar[Any]
        _container: Any
        _containment_feature: Any
        _isset: dict[Any, None]

        def eContainer(self) -> Element | None: ...
        def eContainmentFeature(self) -> Any: ...
else:
    _EObject = ecore.EObject


class Element(_EObject):
    """A model element. `x: T` is a required feature, `x: T | None` an optional one, `x: list[T]` many.

    The classes of a module become Ecore classes when the module creates its `Metamodel`.
    `class Shape(Element, abstract=True)` cannot be instantiated.
    """

    position: Position | None = None

    metamodel: ClassVar[Metamodel]
    features: ClassVar[dict[str, Any]]
    is_abstract: ClassVar[bool] = True
    #: Names that may be assigned though they are not features, and so are not saved.
    transient: ClassVar[frozenset[str]] = frozenset()

    def __init_subclass__(cls, abstract: bool = False) -> None:
        cls.is_abstract = abstract

    if not TYPE_CHECKING:

        def __new__(cls, *_, **__):
            if cls.is_abstract:
                raise TypeError(f"{cls.__name__} is abstract")
            if "features" not in cls.__dict__:
                raise TypeError(f"{cls.__name__} is in no metamodel: end its module with Metamodel(...)")
            # The state of EObject.__new__, less its table of every object in the process.
            self = object.__new__(cls)
            self.__dict__.update(
                _isset=ecore.InternalSet(), _inverse_rels=set(), listeners=[], _eternal_listener=[], dyn_inst=self
            )
            return self

        _internal_id = _container = _containment_feature = _eresource = None

        def __init__(self, **values):
            for name, value in values.items():
                setattr(self, name, value)

        def __setattr__(self, name, value):
            feature = self.features.get(name)
            if feature is not None:
                feature.__set__(self, value)
            elif name[0] == "_" or name == "position" or name in self.transient:
                object.__setattr__(self, name, value)
            else:
                hint = suggestion(name, self.features)
                raise AttributeError(f"{type(self).__name__} has no feature '{name}'{hint}")

        def notify(self, notification):
            # pyecore would climb to the root on every change, to look for a resource's listeners.
            if self.listeners:
                super().notify(notification)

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
        self.__dict__[name] = Deferred(self, name, compute)

    def is_deferred(self, name: str) -> bool:
        return isinstance(self.__dict__.get(name), Deferred)

    def __repr__(self) -> str:
        return f"<{describe(self)}>"


def describe(thing: object) -> str:
    """An element as messages name it: its class, and its name if it has one."""
    if not isinstance(thing, ecore.EObject):
        return repr(thing)
    name = getattr(thing, "name", None)
    return f"{type(thing).__name__} '{name}'" if name else type(thing).__name__


class Deferred(NamedTuple):
    """Stands where pyecore keeps a feature's value, and answers its two calls."""

    owner: Element
    name: str
    compute: Callable[[], object]

    def _get(self) -> object:
        self._set(self.compute())
        return getattr(self.owner, self.name)

    def _set(self, value: object) -> None:
        del self.owner.__dict__[self.name]
        setattr(self.owner, self.name, value)


class Values(EList):  # type: ignore[misc]
    """A many-valued feature, as a real list: pyecore's ordered set is quadratic, and loses its order on `pop`."""

    @classmethod
    def create(cls, owner: Element, feature: Any) -> Values:
        return cls(owner, feature)

    def append(self, value: Any, update_opposite: bool = True) -> None:
        if not self._holds(value):
            super().append(value)

    def insert(self, index: int, value: Any) -> None:
        if self._holds(value):
            self.remove(value)
        super().insert(index, value)

    def extend(self, values: Iterable[Any]) -> None:
        for value in list(values):
            self.append(value)

    def _holds(self, value: Any) -> bool:
        """Whether this list already owns the element; it can own it only once."""
        if value is None:
            raise TypeError(f"{describe(self.owner)} cannot have None among its {self.feature.name}")
        return bool(
            self.is_cont
            and getattr(value, "_container", None) is self.owner
            and value._containment_feature is self.feature
        )

    def __setitem__(self, index: Any, value: Any) -> None:
        changed = list(self)
        changed[index] = value
        self.clear()
        self.extend(changed)

    def __delitem__(self, index: Any) -> None:
        changed = list(self)
        del changed[index]
        self.clear()
        self.extend(changed)


class _Assignment:
    """Repairs pyecore's assignment to a feature."""

    _name: str
    _many_cache: bool

    def __set__(self, instance: Element, value: Any) -> None:
        held = instance.__dict__.get(self._name)
        if self._many_cache:
            if value is not held and isinstance(value, Iterable) and not isinstance(value, str):
                value = list(value)  # it may be a view of the list that is about to be cleared
        elif value is not None and getattr(held, "_value", None) is value and isinstance(value, Element):
            return  # pyecore would take the element out of its container
        super().__set__(instance, value)  # type: ignore[misc]


class Reference(_Assignment, ecore.EReference):  # type: ignore[misc]
    pass


class Attribute(_Assignment, ecore.EAttribute):  # type: ignore[misc]
    pass


class ConvertingAttribute(Attribute):
    """An enum set from a string, or a float from an int, takes its declared type."""

    convert: Callable[[Any], Any]

    def __set__(self, instance: Element, value: Any) -> None:
        if self._many_cache:
            value = [self.convert(item) for item in value]
        elif value is not None:
            value = self.convert(value)
        super().__set__(instance, value)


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

    def member(self, value: Any) -> Enum:
        """The member itself, or the one with this name or value."""
        return self.members.__members__.get(value) or self.members(value)
