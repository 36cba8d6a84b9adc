"""The mapping engine: match every rule, allocate every target, then bind.

All targets exist before any body runs, so rules may refer to each other in cycles. Bodies run in the order
of their first sources in the model, parents first, and for one source in the order of the rules.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import product
from typing import TYPE_CHECKING, Any, TypeVar, cast

from .annotations import with_context
from .contents import Contents
from .diagnostics import Diagnostic, ModelError, Report, error, locate, refusal
from .element import describe
from .metamodel import Metamodel
from .run import Run
from .step import Result, RuleError, rule_failure
from .trace import Link, Trace
from .tree import root_of, walk
from .validation import check_constraints, is_lenient, structural_faults, validate

if TYPE_CHECKING:
    from .rules import Rule, Transformation

T = TypeVar("T")
Sources = tuple[Any, ...]


class _Plan:
    """A rule made ready for one run."""

    def __init__(self, rule: Rule[Any], ctx: Context, parent: _Plan | None) -> None:
        self.rule = rule
        self.name = rule.name
        self.made: dict[Sources, Any] = {}
        self.lineage: list[_Plan] = [*(parent.lineage if parent else []), self]
        self.bodies = [plan.rule.body for plan in self.lineage]
        self.guards: list[Callable[..., object]] = list(parent.guards) if parent else []
        if rule.when:
            self.guards.append(with_context(rule.when, len(rule.sources), ctx))
        self.each: Callable[[Any], Iterable[Any]] | None = parent.each if parent else None
        if rule.each:
            self.each = with_context(rule.each, 1, ctx)
        self.allocate: Callable[[], Any] = rule.target
        if rule.targets:
            self.allocate = lambda: tuple(kind() for kind in rule.targets)


class Context(Run):
    """What a rule sees of its run: the inputs, the options, the report, and the targets of other rules."""

    def __init__(self, transformation: Transformation, inputs: dict[str, Any], options: Any, report: Report) -> None:
        super().__init__(inputs[transformation.inputs[0].name], inputs, options, report)
        self.transformation = transformation
        self._plans: dict[Rule[Any], _Plan] = {}
        self._applied: list[tuple[_Plan, Sources, Any]] = []
        self._elements: list[Any] = []
        self._instances: dict[type, list[Any]] = {}

    def resolve(self, rule: Rule[T], *sources: Any) -> T:
        """The target of a rule for these sources. That of a matched rule may not be filled in yet."""
        try:
            return self._plans[rule].made[sources]  # type: ignore[no-any-return]
        except KeyError:
            pass
        found = self.find(rule, *sources)
        if found is None:
            raise RuleError(f"rule '{rule.name}' made nothing for {', '.join(map(describe, sources))}")
        return found

    def find(self, rule: Rule[T], *sources: Any) -> T | None:
        """Like `resolve`, but None where the rule did not match."""
        plan = self._plans.get(rule)
        if plan is None:
            raise RuleError(f"rule '{rule.name}' is not part of {self.transformation.name}")
        if plan.rule.lazy and sources not in plan.made:
            if len(sources) != len(rule.sources):
                raise RuleError(f"rule '{rule.name}' takes {len(rule.sources)} sources, not {len(sources)}")
            self._allocate(plan, sources)  # recorded first, so that the body may look itself up
            self._bind(self._applied[-1:])
        return cast("T | None", plan.made.get(sources))

    def targets(self, rule: Rule[T]) -> list[T]:
        """All that a rule has made, in the order of its sources."""
        return list(self._plans[rule].made.values())

    def all(self, kind: type[T]) -> list[T]:
        """The source elements of a class."""
        if kind not in self._instances:
            self._instances[kind] = [element for element in self._elements if isinstance(element, kind)]
        return self._instances[kind]

    def run(self) -> Result:
        transformation = self.transformation
        if transformation.preparation:
            self.source = self._guarded(transformation.preparation)
        else:
            for root in self._roots():
                self.report.extend(() if is_lenient(root) else validate(root))
        self.report.raise_errors()
        self.map()
        self.report.raise_errors()
        for finisher in transformation.finishers:
            self._guarded(finisher)
        return self._result()

    def map(self) -> None:
        """The three phases, without the checks before and after them."""
        in_force = self.transformation.replacements()
        for rule in self.transformation.rules:
            self._plan(rule, in_force)
        self._plans |= {earlier: self._plans[rule] for earlier, rule in in_force.items()}
        self._elements = [element for root in self._roots() for element in walk(root)]
        self._match()
        self.report.raise_errors()
        self._bind(list(self._applied))

    def _roots(self) -> list[Any]:
        return self.source if isinstance(self.source, list) else [self.source]

    def _plan(self, rule: Rule[Any], in_force: dict[Rule[Any], Rule[Any]]) -> _Plan:
        if rule not in self._plans:
            parent = self._plan(in_force[rule.extends], in_force) if rule.extends else None
            self._plans[rule] = _Plan(rule, self, parent)
        return self._plans[rule]

    def _match(self) -> None:
        plans = [self._plans[rule] for rule in self.transformation.rules if not (rule.lazy or rule.abstract)]
        by_class: dict[type, list[_Plan]] = {}
        plan, sources = None, cast("Sources", ())
        try:
            for element in self._elements:
                candidates = by_class.get(element.__class__)
                if candidates is None:
                    candidates = [p for p in plans if all(isinstance(element, q.rule.sources[0]) for q in p.lineage)]
                    by_class[element.__class__] = candidates
                matches = []
                for plan in candidates:
                    sources = (element,)
                    for sources in self._combinations(plan, element) if len(plan.rule.sources) > 1 else ((element,),):
                        for guard in plan.guards:
                            if not guard(*sources):
                                break
                        else:
                            matches.append((plan, sources))
                for plan, sources in self._winners(matches) if len(matches) > 1 else matches:
                    self._allocate(plan, sources)
        except ModelError:
            raise
        except Exception as problem:
            raise rule_failure(plan.name if plan else "", sources, problem) from problem

    def _combinations(self, plan: _Plan, first: Any) -> Iterable[Sources]:
        others = plan.rule.sources[1:]
        if plan.each is None:
            return product([first], *map(self.all, others))
        values = dict.fromkeys(plan.each(first))
        return ((first, value) if len(others) == 1 else (first, *value) for value in values)

    def _winners(self, matches: list[tuple[_Plan, Sources]]) -> list[tuple[_Plan, Sources]]:
        """Drop the matches that an extending rule takes over, and report rules that compete for one."""
        taken_over = {(parent, sources) for plan, sources in matches for parent in plan.lineage[:-1]}
        winners = [match for match in matches if match not in taken_over]
        owners: dict[Sources, _Plan] = {}
        for plan, sources in winners:
            if not plan.rule.alongside and (rival := owners.setdefault(sources, plan)) is not plan:
                self.report.error(
                    locate(sources[0]),
                    f"rules '{rival.name}' and '{plan.name}' both match {', '.join(map(describe, sources))}; "
                    "narrow a guard, or declare one of them with alongside=True",
                )
        return winners

    def _allocate(self, plan: _Plan, sources: Sources) -> None:
        target = plan.allocate()
        for ancestor in plan.lineage:
            ancestor.made[sources] = target
        self._applied.append((plan, sources, target))

    def _bind(self, applications: list[tuple[_Plan, Sources, Any]]) -> None:
        for plan, sources, target in applications:
            try:
                for body in plan.bodies:
                    body(*sources, target, self)
            except ModelError:
                raise
            except Exception as problem:
                raise rule_failure(plan.name, sources, problem) from problem

    def _guarded(self, function: Callable[[Context], Any]) -> Any:
        try:
            return function(self)
        except ModelError:
            raise
        except Exception as problem:
            raise rule_failure(function.__name__, [self.source], problem) from problem

    def _result(self) -> Result:
        """Find the target models, and check that the rules left them whole."""
        name, kind = self.transformation.name, self.transformation.target
        new = tuple.__new__
        links = [
            new(Link, (plan.name, sources, target if plan.rule.targets else (target,), (), ()))
            for plan, sources, target in self._applied
        ]
        trace = Trace(name, links)
        loose = [target for link in links for target in link.targets if target._container is None]
        models = [target for target in loose if isinstance(target, kind)]
        if isinstance(kind, Metamodel) and len(models) != 1:
            models, loose = [Contents(elements=models)], [each for each in loose if not isinstance(each, kind)]  # type: ignore[arg-type]
        if not models:
            raise refusal(locate(self.source), f"no rule of {name} made a {kind.__name__}")

        def fault(element: Any, message: str) -> Diagnostic:
            link = trace.origin(element)
            return error(trace.position(element), f"rule '{link.rule}': {message}" if link else message)

        models += [target for target in loose if isinstance(target, self.transformation.companions)]
        for target in loose:
            if not isinstance(target, (kind, *self.transformation.companions)):
                self.report.add(fault(target, f"{describe(target)} was put into no container"))
        self.report.raise_errors()
        given = [model for value in self.inputs.values() for model in (value if isinstance(value, list) else [value])]
        known = [*models, *self._roots(), *(root_of(model) for model in given if model is not None)]
        for model in models:
            self.report.extend(fault(element, message) for element, message in structural_faults(model, known))
        self.report.raise_errors()
        for model in models:
            if not is_lenient(model):
                self.report.extend(check_constraints(model))
        self.report.raise_errors()
        return Result(models, trace, self.report, self.summary)
