"""The rewrite engine: rules that edit a model in place, until none applies.

    @tidy.rewrite(when=lambda wire: ..., unless=already_done)
    def reroute(wire: Connection, edit: Rewriter) -> None:
        edit.set(wire, "source", ...)

In each round the rules take their turns in the order of their declaration, and each meets its elements in the
order of the model, those added earlier last. Rounds repeat until one changes nothing. If a rule fails, or the
step limit is reached, the model is put back as it was.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import count
from typing import Any, NamedTuple, TypeVar

from .annotations import parameter_types, with_context
from .diagnostics import LimitError, ModelError, Report, error, locate
from .element import Element, describe
from .run import Run
from .step import Input, Result, RuleError, Step, rule_failure
from .trace import Link, Trace
from .tree import own_copy, root_of, walk
from .validation import is_lenient, validate

MAX_STEPS = 1_000_000

Condition = Callable[..., object]
F = TypeVar("F", bound=Callable[..., None])


class _Rule(NamedTuple):
    body: Callable[..., None]
    kind: Any
    when: Condition | None
    unless: Sequence[Condition]
    each: Callable[..., Iterable[Any]] | None


class Rewriting(Step):
    """Rewrite rules on a `source` model. Run as a step, they edit a copy; `rewrite_in_place` edits the model itself."""

    def __init__(
        self,
        name: str,
        *,
        source: Any,
        also: Sequence[Input] = (),
        options: Any = None,
        doc: str = "",
        max_steps: int = MAX_STEPS,
    ) -> None:
        first = source if isinstance(source, Input) else Input(source.__name__.lower(), source)
        super().__init__(name, [first, *also], first.kind, options, doc)
        self.max_steps = max_steps
        self.rules: list[_Rule] = []

    def rewrite(
        self,
        *,
        when: Condition | None = None,
        unless: Condition | Sequence[Condition] = (),
        each: Callable[..., Iterable[Any]] | None = None,
    ) -> Callable[[F], F]:
        """Declare a rule on the elements of its first parameter's class. Its last parameter is the `Rewriter`.

        when: a guard.
        unless: negative conditions. A rule that does not undo its own guard needs one, or it never stops.
        each: from the element, the values of a second parameter; the rule is tried for each.
        All three may take the rewriter after their arguments.
        """

        def declare(body: F) -> F:
            kind, *_, last = parameter_types(body)
            if last is not Rewriter:
                raise TypeError(f"rule '{body.__name__}' must take an element, and last a Rewriter")
            self.rules.append(_Rule(body, kind, when, [unless] if callable(unless) else unless, each))
            return body

        return declare

    def rewrite_in_place(
        self, model: Element, report: Report | None = None, options: Any = None, **inputs: Any
    ) -> Result:
        return Rewriter(self, model, inputs, options, Report() if report is None else report).run()

    def execute(self, inputs: dict[str, Any], options: Any, report: Report) -> Result:
        return Rewriter(self, own_copy(inputs[self.inputs[0].name]), inputs, options, report).run()


class Rewriter(Run):
    """All edits go through here, so that they can be traced and undone.

    Additions to a list and removals from it show when the rule's turn ends: each list is then rebuilt once.
    """

    def __init__(
        self, rewriting: Rewriting, model: Element, inputs: dict[str, Any], options: Any, report: Report
    ) -> None:
        super().__init__(model, inputs, options, report)
        self.rewriting = rewriting
        self._by_class: dict[type, list[tuple[int, Element]]] = defaultdict(list)
        self._places = count()
        self._gone: set[Element] = set()
        self._before: dict[tuple[Element, str], Any] = {}
        #: For each list, the elements to put before one of its elements, or with None at its end.
        self._pending: dict[tuple[Element, str], dict[Element | None, list[Element]]] = {}
        self._links: list[Link] = []
        self._edits: tuple[list[Element], list[Element], list[Element]] = ([], [], [])
        self._index(model)

    def set(self, element: Element, feature: str, value: Any) -> None:
        """Give a single-valued feature a value."""
        old, slot = getattr(element, feature), element.features[feature]
        if slot.many:
            raise RuleError(f"{slot} is a list; use add and remove")
        if old == value:
            return
        self._remember(element, feature)
        if slot.containment and old is not None:
            self._note_removal(old)
        if slot.containment and value is not None:
            self._note_addition(value)
        setattr(element, feature, value)
        self._edits[2].append(element)

    def add(self, parent: Element, feature: str, element: Element, before: Element | None = None) -> None:
        """Put a new element at the end of a list that owns its elements, or before one of them."""
        slot = parent.features[feature]
        if not (slot.many and slot.containment) or (before is not None and before._container is not parent):
            raise RuleError(f"{describe(element)} cannot be added there in {slot}")
        self._note_addition(slot.checked(element))
        self._pending.setdefault((parent, feature), {}).setdefault(before, []).append(element)

    def remove(self, element: Element) -> None:
        """Take an element, with all that it contains, out of the model."""
        parent, slot = element._container, element._slot
        if slot is None:
            raise RuleError(f"{describe(element)} is in no container")
        if slot.many:
            self._pending.setdefault((parent, slot.name), {})
            self._note_removal(element)
        else:
            self.set(parent, slot.name, None)

    def _note_addition(self, element: Element) -> None:
        if element._container is not None:
            raise RuleError(f"{describe(element)} is in a model already; remove it and add a copy")
        self._edits[0].append(element)
        self._index(element)

    def _note_removal(self, element: Element) -> None:
        self._edits[1].append(element)
        self._gone.update(walk(element, deferred=False))

    def _index(self, root: Element) -> None:
        by_class = self._by_class
        for element, place in zip(walk(root, deferred=False), self._places, strict=False):
            by_class[element.__class__].append((place, element))

    def _remember(self, element: Element, feature: str) -> None:
        value = getattr(element, feature)
        self._before.setdefault((element, feature), list(value) if isinstance(value, list) else value)

    def _flush(self) -> None:
        for (parent, feature), additions in self._pending.items():
            self._remember(parent, feature)
            merged = [each for old in (*getattr(parent, feature), None) for each in (*additions.get(old, ()), old)]
            getattr(parent, feature).rearrange([each for each in merged if each is not None and each not in self._gone])
        self._pending.clear()

    def _undo(self) -> None:
        for (element, feature), value in reversed(self._before.items()):
            setattr(element, feature, value)

    def run(self) -> Result:
        try:
            while sum(self._turn(rule) for rule in self.rewriting.rules):
                pass
            if not is_lenient(self.source):
                self.report.extend(validate(root_of(self.source)))
            self.report.raise_errors()
        except BaseException:
            self._undo()
            raise
        return Result([self.source], Trace(self.rewriting.name, self._links), self.report, self.summary)

    def _turn(self, rule: _Rule) -> int:
        """Try a rule on all its elements, and say how often it changed something."""
        name, arity, before = rule.body.__name__, 2 if rule.each else 1, len(self._links)
        when = rule.when and with_context(rule.when, arity, self)
        unless = [with_context(condition, arity, self) for condition in rule.unless]
        each = rule.each and with_context(rule.each, 1, self)
        groups = [group for kind, group in self._by_class.items() if issubclass(kind, rule.kind)]
        sources: tuple[Any, ...] = ()
        try:
            for _, element in (
                list(groups[0]) if len(groups) == 1 else sorted(pair for group in groups for pair in group)
            ):
                sources = (element,)
                for sources in [(element, value) for value in each(element)] if each else ((element,),):
                    if element in self._gone or (when and not when(*sources)) or any(c(*sources) for c in unless):
                        continue
                    self._edits = ([], [], [])
                    rule.body(*sources, self)
                    added, removed, changed = self._edits
                    if added or removed or changed:
                        self._links.append(Link(name, sources, tuple(added), tuple(removed), tuple(changed)))
                        self._check_limit(name, element)
            self._flush()
        except ModelError:
            raise
        except Exception as problem:
            raise rule_failure(name, sources, problem) from problem
        return len(self._links) - before

    def _check_limit(self, rule: str, element: Element) -> None:
        if len(self._links) > self.rewriting.max_steps:
            limit = f"{self.rewriting.name} did not end within {self.rewriting.max_steps} steps"
            raise LimitError(error(locate(element), f"{limit}; rule '{rule}' still applies to {describe(element)}"))
