"""Reading any IEC 61499 file. What the metamodel has no place for stays in the text, for the writer."""

from __future__ import annotations

from functools import partial
from typing import Any

from ...core.diagnostics import refusal
from ...core.element import Element
from ...core.names import named
from ...core.text import Source
from ...core.xml import Node, XmlSource, elements
from ...metamodels import iec61499 as iec
from ...metamodels.iec61499.library import TypeLibrary, library_of
from .code import code_text, parse_code, parse_guard, split_condition
from .schema import ROOTS, Slot, layout


def parse_element(source: Source, library: TypeLibrary) -> iec.LibraryElement:
    return _Reader(XmlSource(source), library).root()


class _Reader:
    def __init__(self, source: XmlSource, library: TypeLibrary) -> None:
        self.source = source
        self.library = library
        self._referring: list[tuple[Element, Node]] = []
        self._scopes: dict[tuple[Element, str], dict[str, Any]] = {}

    def root(self) -> iec.LibraryElement:
        node = self.source.root
        if node.tag not in ROOTS:
            raise refusal(self.source.position(node), f"<{node.tag}> is not the root of an IEC 61499 file")
        root = self._element(ROOTS[node.tag], node)
        assert isinstance(root, iec.LibraryElement)
        root.library = self.library
        for element, own in self._referring:
            self._resolve(element, own, root)
        return root

    def _element(self, kind: type[Element], node: Node) -> Element:
        element, shape = kind(), layout(kind)
        held = element.__dict__  # these values are all text, and need no check
        held["position"] = self.source.position(node)
        for xml, name in shape.values.items():
            value = node.get(xml, shape.absent.get(name))
            if value is not None:
                held[name] = value
        if len(node):
            for slot, child in modelled_children(node, kind):
                self._add(element, slot, child)
        if shape.references:
            self._referring.append((element, node))
        elif isinstance(element, iec.Code):
            self._code(element, node)
        elif isinstance(element, iec.Application) and element.network is None:
            element.network = iec.Network()
        elif isinstance(element, iec.BlockType | iec.AdapterType) and element.interface is None:
            element.interface = iec.Interface()
        return element

    def _add(self, element: Element, slot: Slot, node: Node) -> None:
        child = self._element(slot.kinds[node.tag], node)
        held = getattr(element, slot.feature)
        if isinstance(held, list):
            held.append(child)
        elif held is None:
            setattr(element, slot.feature, child)
        else:
            raise refusal(child, f"<{node.tag}> stands here for the second time")

    def _code(self, code: iec.Code, node: Node) -> None:
        if isinstance(code, iec.OtherCode):
            code.text = code_text(node)
        if not isinstance(code, iec.OtherCode) or code.language.upper() == "ST":
            code.defer("body", partial(parse_code, self.source, node))

    def _resolve(self, element: Element, node: Node, root: iec.LibraryElement) -> None:
        owner: Any = element.enclosing(iec.Interface) or getattr(root, "interface", None)
        behaviour = element.enclosing(iec.Behaviour)
        if isinstance(element, iec.With):
            element.variable = self._find(owner, "variables", node.get("Var", ""), iec.VarDeclaration, element)
        elif isinstance(element, iec.ECAction):
            if algorithm := node.get("Algorithm"):
                element.algorithm = self._find(behaviour, "algorithms", algorithm, iec.Algorithm, element)
            if output := node.get("Output"):
                element.output = self._event(owner, "event_outputs", output, element)
        elif isinstance(element, iec.ECTransition):
            element.source = self._find(behaviour, "states", node.get("Source", ""), iec.ECState, element)
            element.destination = self._find(behaviour, "states", node.get("Destination", ""), iec.ECState, element)
            event, guard = split_condition(node.get("Condition", ""), partial(is_event, owner))
            if event:
                element.event = self._event(owner, "event_inputs", event, element)
            if guard is not None:
                element.defer("guard", partial(parse_guard, guard, self.source, node))

    def _event(self, interface: Any, feature: str, name: str, user: Element) -> Any:
        adapter_name, _, event_name = name.rpartition(".")
        adapter = named(interface.adapters, adapter_name) if adapter_name else None
        if adapter is None:
            return self._find(interface, feature, name, iec.Event, user)
        if not named(adapter.events, event_name):
            adapter.events.append(iec.Event(name=event_name, position=user.position))
        return named(adapter.events, event_name)

    def _find(self, owner: Any, feature: str, name: str, kind: type[iec.Named], user: Element) -> Any:
        """The element of a name, exactly or in any letter case, or else a stand-in."""
        if (owner, feature) not in self._scopes:
            declared = getattr(owner, feature)[::-1]
            self._scopes[owner, feature] = {e.name.upper(): e for e in declared} | {e.name: e for e in declared}
        scope = self._scopes[owner, feature]
        if found := scope.get(name) or scope.get(name.upper()):
            return found
        stand_in = kind(name=name, position=user.position)
        if isinstance(stand_in, iec.VarDeclaration):
            stand_in.type_name = "ANY"
        root = user.enclosing(iec.LibraryElement)
        assert root is not None
        root.undeclared.append(stand_in)
        return stand_in


def modelled_children(node: Node, kind: type[Element]) -> list[tuple[Slot, Node]]:
    """The children that have a place in the metamodel, looking through wrappers such as `<InputVars>`."""
    shape, found = layout(kind), []
    for child in elements(node):
        tag = child.tag
        if slot := shape.places.get(("", tag)):
            found.append((slot, child))
        elif tag in shape.wrappers:
            found += [(slot, inner) for inner in elements(child) if (slot := shape.places.get((tag, inner.tag)))]
    return found


def is_event(interface: iec.Interface, name: str) -> bool:
    """Whether a name in a condition is an event: an input, or a pin of an adapter that is not its data."""
    adapter_name, _, pin = name.rpartition(".")
    if not adapter_name:
        return named(interface.event_inputs, name) is not None
    adapter = named(interface.adapters, adapter_name)
    if adapter is None:
        return False
    found = library_of(adapter).find(iec.AdapterType, adapter.type_name, adapter)
    return not (found and named(found.interface.variables, pin))
