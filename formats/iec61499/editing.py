"""Writing a model that was read as its original text, plus what was edited."""

from __future__ import annotations

from collections import defaultdict
from functools import partial
from typing import Any

from ...core.diagnostics import ModelError
from ...core.element import Element
from ...core.validation import check_structure
from ...core.xml import Node, XmlSource, elements
from ...generators import iec61499 as generator
from ...generators.st import expression_text
from ...metamodels import iec61499 as iec
from ..xml_editing import Verbatim, XmlEditor
from .code import code_text, parse_code, parse_guard, split_condition
from .reader import is_event, modelled_children
from .schema import Slot, layout


def rewritten(root: iec.LibraryElement) -> bytes | None:
    """The original file with the model's edits, if there is an original."""
    origin = _origin(root)
    if origin is None:
        return None
    editor = XmlEditor(origin[0])
    _update(editor, root, origin[1])
    return editor.encoded()


def _origin(element: Element) -> tuple[XmlSource, Node] | None:
    """The XML that an element was read from. Copies share it."""
    position = element.position
    if position and isinstance(position.source, XmlSource) and position.offset in position.source.nodes:
        return position.source, position.source.nodes[position.offset]
    return None


def _text(element: Element) -> str:
    """An element for a new place: one that was read keeps all that the metamodel does not know of it."""
    origin = _origin(element)
    if origin is None or (isinstance(element, iec.Code) and _code_changed(element, *origin)):
        if faults := check_structure(element):
            raise ModelError(*faults)
        return generator.fragment(element)
    editor = XmlEditor(origin[0])
    _update(editor, element, origin[1])
    return Verbatim(editor.text(origin[1]))


def _update(editor: XmlEditor, element: Element, node: Node) -> None:
    """Edit a node until it says what the element does."""
    shape = layout(type(element))
    for xml, name in shape.values.items():
        value = getattr(element, name)
        if value != node.get(xml, shape.absent.get(name)):
            editor.set_attribute(node, xml, value)
    for xml, name in shape.references.items():
        target = getattr(element, name)
        value = target and (target.label if isinstance(target, iec.Event) else target.name)
        if (value or "").upper() != node.get(xml, "").upper():
            editor.set_attribute(node, xml, value)
    if isinstance(element, iec.ECTransition) and _condition_changed(element, editor.source, node):
        editor.set_attribute(node, "Condition", generator.condition(element))
    held = element.__dict__
    if len(node) or any(slot.feature in held for slot in shape.slots):
        _Children(editor, element, node).update()


def _condition_changed(transition: iec.ECTransition, source: XmlSource, node: Node) -> bool:
    owner = transition.enclosing(iec.FBType)
    assert owner is not None
    event, guard = split_condition(node.get("Condition", ""), partial(is_event, owner.interface))
    if (event or "").upper() != (transition.event.label.upper() if transition.event else ""):
        return True
    if transition.is_deferred("guard"):
        return False
    if guard is None or transition.guard is None:
        return (guard is None) != (transition.guard is None)
    try:
        return expression_text(parse_guard(guard, source, node)) != expression_text(transition.guard)
    except ModelError:
        return True


def _code_changed(code: iec.Code, source: XmlSource, node: Node) -> bool:
    if isinstance(code, iec.OtherCode) and code.text != code_text(node):
        return True
    if code.is_deferred("body") or code.body is None:
        return False
    try:
        return generator.body_text(parse_code(source, node)) != generator.body_text(code.body)
    except ModelError:
        return True


class _Children:
    """Brings the children of one node up to date."""

    def __init__(self, editor: XmlEditor, element: Element, node: Node) -> None:
        self.editor, self.element, self.node = editor, element, node
        self.slots = layout(type(element)).slots
        self.written: dict[str, list[Node]] = defaultdict(list)
        for slot, child in modelled_children(node, type(element)):
            self.written[slot.feature].append(child)

    def _wanted(self, slot: Slot) -> list[Any]:
        value = self.element.__dict__.get(slot.feature)
        return value if isinstance(value, list) else [] if value is None else [value]

    def update(self) -> None:
        for slot in self.slots:
            wanted = self._wanted(slot)
            if self.written[slot.feature]:
                self._merge(slot, wanted)
            elif wanted and not _is_implied(wanted[0]):
                self._add_first(slot, wanted)

    def _merge(self, slot: Slot, wanted: list[Any]) -> None:
        """Keep the nodes whose elements are still in order, and write the others between them."""
        editor, nodes = self.editor, self.written[slot.feature]
        places = {node: place for place, node in enumerate(nodes)}
        reached, previous = 0, None
        waiting: list[Element] = []
        for child in wanted:
            origin = _origin(child)
            place = places.get(origin[1], -1) if origin else -1
            if place < reached or (origin and isinstance(child, iec.Code) and _code_changed(child, *origin)):
                waiting.append(child)
                continue
            if waiting or place > reached:
                self._exchange(nodes[reached:place], waiting, previous, nodes[place])
            previous, reached, waiting = nodes[place], place + 1, []
            _update(editor, child, previous)
        wrapper = nodes[0].getparent()
        if not wanted and wrapper is not None and wrapper is not self.node and len(wrapper) == len(nodes):
            editor.remove(wrapper)
        else:
            self._exchange(nodes[reached:], waiting, previous, None)

    def _exchange(self, old: list[Node], new: list[Element], before: Node | None, after: Node | None) -> None:
        for node, child in zip(old, new, strict=False):
            self.editor.replace(node, _text(child))
        for node in old[len(new) :]:
            self.editor.remove(node)
        anchor = old[-1] if old else before
        for child in new[len(old) :]:
            if anchor is not None:
                self.editor.insert_after(anchor, _text(child))
            elif after is not None:
                self.editor.insert_before(after, _text(child))

    def _add_first(self, slot: Slot, wanted: list[Any]) -> None:
        """Write a feature that the file did not have, at its place among the others."""
        wrapper = next((child for child in elements(self.node) if child.tag in slot.wrappers), None)
        if wrapper is not None:
            for child in wanted:
                self.editor.append(wrapper, _text(child))
            return
        texts = [_text(child) for child in wanted]
        if slot.wrappers:
            tag = slot.wrappers[-1 if self.node.tag.startswith("SubApp") else 0]
            texts = [generator.wrapped(tag, texts)]
        later = self.slots[self.slots.index(slot) + 1 :]
        # EAE writes attributes first, so they say nothing about the order of the rest.
        tags = {tag for each in later if each.feature != "attributes" for tag in each.wrappers or each.kinds}
        following = next((child for child in elements(self.node) if child.tag in tags), None)
        for text in texts:
            if following is None:
                self.editor.append(self.node, text)
            else:
                self.editor.insert_before(following, text)


def _is_implied(element: Element) -> bool:
    """An empty interface or network, which the reader supplies where a file has none."""
    return bool(element._slot and element._slot.required) and not any(
        getattr(element, name) for name in element.features
    )
