"""Declaring a transformation as named rules. `mapping.py` runs them.

A rule is a function of its sources, its target and the context, and its annotations give their classes:

    @families2persons.rule(when=lambda member: member.is_female)
    def woman(member: Member, out: Female, ctx: Context) -> None:
        out.name = member.first_name

Annotate the target as a tuple to make several.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from typing import Any, Generic, Protocol, TypeVar, get_args, get_origin, overload

from .additions import overridden
from .annotations import parameter_types
from .diagnostics import Report, refusal, unknown
from .mapping import Context
from .step import Input, Result, Step

T = TypeVar("T")
F = TypeVar("F", bound=Callable[[Context], Any])

__all__ = ["Context", "Input", "Rule", "Transformation"]


class Rule(Generic[T]):
    """A named rule whose target is a `T`. Calling it runs its body, as an overriding rule may wish to."""

    def __init__(
        self,
        body: Callable[..., None],
        *,
        lazy: bool = False,
        when: Callable[..., object] | None = None,
        each: Callable[..., Iterable[Any]] | None = None,
        alongside: bool = False,
        abstract: bool = False,
        extends: Rule[Any] | None = None,
        overrides: Rule[Any] | None = None,
    ) -> None:
        self.name = body.__name__
        self.__doc__ = body.__doc__
        self.body = body
        annotations = parameter_types(body)
        if len(annotations) < (2 if lazy else 3) or annotations[-1] is not Context:
            raise TypeError(f"rule '{self.name}' must take its sources, then its target, then a Context")
        *self.sources, self.target, _ = annotations
        self.targets: tuple[Any, ...] = get_args(self.target) if get_origin(self.target) is tuple else ()
        self.lazy: bool = lazy or bool(overrides and overrides.lazy)
        self.abstract = abstract
        self.overrides = overrides
        # What an overriding rule does not say stays as it was.
        self.when: Callable[..., object] | None = when or (overrides.when if overrides else None)
        self.each: Callable[..., Iterable[Any]] | None = each or (overrides.each if overrides else None)
        self.extends: Rule[Any] | None = extends or (overrides.extends if overrides else None)
        self.alongside: bool = alongside or bool(overrides and overrides.alongside)
        for other in filter(None, (extends, overrides)):
            if len(other.sources) != len(self.sources):
                raise TypeError(f"rule '{self.name}' must take as many sources as '{other.name}'")

    def __call__(self, *arguments: Any) -> None:
        self.body(*arguments)

    def __repr__(self) -> str:
        return f"<rule {self.name}>"


class _Decorator(Protocol):
    @overload
    def __call__(self, body: Callable[[T, Context], None], /) -> Rule[T]: ...
    @overload
    def __call__(self, body: Callable[[Any, T, Context], None], /) -> Rule[T]: ...
    @overload
    def __call__(self, body: Callable[[Any, Any, T, Context], None], /) -> Rule[T]: ...
    @overload
    def __call__(self, body: Callable[[Any, Any, Any, T, Context], None], /) -> Rule[T]: ...
    @overload
    def __call__(self, body: Callable[..., None], /) -> Rule[Any]: ...


class Transformation(Step):
    """Rules that map a `source` model to a new `target` model.

    `source` is a class, or an `Input` to name it; `also` are further inputs, found in `ctx.inputs`.
    `companions` are the classes of further models that it may make.
    `options` is a dataclass, an instance of which is `ctx.options`.
    """

    def __init__(
        self,
        name: str,
        *,
        source: Any,
        target: Any,
        also: Sequence[Input] = (),
        companions: Sequence[type] = (),
        options: Any = None,
        doc: str = "",
    ) -> None:
        first = source if isinstance(source, Input) else Input(source.__name__.lower(), source)
        super().__init__(name, [first, *also], target, options, doc)
        self.companions = tuple(companions)
        self.rules: list[Rule[Any]] = []
        self.preparation: Callable[[Context], Any] | None = None
        self.finishers: list[Callable[[Context], Any]] = []

    def rule(
        self,
        *,
        when: Callable[..., object] | None = None,
        each: Callable[..., Iterable[Any]] | None = None,
        alongside: bool = False,
        abstract: bool = False,
        extends: Rule[Any] | None = None,
        overrides: Rule[Any] | None = None,
    ) -> _Decorator:
        """Declare a rule that applies to every match of its sources.

        when: a guard on the sources.
        each: from the first source, the values of the others; one target is made for each. Without it,
            several sources match in every combination.
        alongside: the rule may share its match with another, which is otherwise an ambiguity.
        extends: the rule takes over those matches of another that it fits; the other's body runs first.
        abstract: the rule applies only through those that extend it.
        overrides: the rule replaces another, also where that one is looked up.
        """
        return self._decorator(
            when=when, each=each, alongside=alongside, abstract=abstract, extends=extends, overrides=overrides
        )

    def lazy(self) -> _Decorator:
        """Declare a rule that applies when it is first looked up, once for any hashable sources."""
        return self._decorator(lazy=True)

    def prepare(self, function: F) -> F:
        """Declare the function that gives the model to match, in place of the checked source."""
        self.preparation = function
        return function

    def finish(self, function: F) -> F:
        """Declare a function to run after all rules, for what needs the whole target, such as its layout."""
        self.finishers.append(function)
        return function

    def derive(self, name: str, doc: str = "") -> Transformation:
        """A transformation with the same rules, to add to or override."""
        derived = copy(self)
        derived.name, derived.doc = name, doc or self.doc
        derived.rules, derived.finishers = list(self.rules), list(self.finishers)
        return derived

    def rule_named(self, name: str) -> Rule[Any]:
        """The rule in force that was declared under a name, to override, extend or look up."""
        rules = {earlier.name: rule for earlier, rule in self.replacements().items()}
        if name not in rules:
            raise refusal(None, f"{self.name}: {unknown('rule', name, rules)}")
        return rules[name]

    def execute(self, inputs: dict[str, Any], options: Any, report: Report) -> Result:
        return Context(overridden(self, report), inputs, options, report).run()

    def _decorator(self, **settings: Any) -> _Decorator:
        def declare(body: Callable[..., None]) -> Rule[Any]:
            rule: Rule[Any] = Rule(body, **settings)
            if any(other.name == rule.name and other is not rule.overrides for other in self.rules):
                raise TypeError(f"{self.name} has two rules named '{rule.name}'")
            for other in filter(None, (rule.extends, rule.overrides)):
                if not any(other in _replaced(own) for own in self.rules):
                    raise TypeError(f"rule '{rule.name}' builds on '{other.name}', which is not in {self.name}")
            places = [place for place, own in enumerate(self.rules) if rule.overrides in _replaced(own)]
            if places:
                rule.overrides, self.rules[places[0]] = self.rules[places[0]], rule
            else:
                self.rules.append(rule)
            return rule

        return declare

    def replacements(self) -> dict[Rule[Any], Rule[Any]]:
        """For each rule that was ever declared here, the one in force."""
        return {earlier: rule for rule in self.rules for earlier in _replaced(rule)}


def _replaced(rule: Rule[Any]) -> list[Rule[Any]]:
    """A rule and those that it overrides."""
    return [rule, *_replaced(rule.overrides)] if rule.overrides else [rule]
