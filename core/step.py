"""What every transformation has, whichever engine runs it: inputs, options, a result; and chains of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from .diagnostics import Diagnostic, ModelError, Position, Report, Severity, error, locate, refusal
from .element import describe
from .options import Option, configure, options_of, refuse_unknown
from .registry import notebook_svg
from .trace import Link, Trace
from .tree import building


class Input(NamedTuple):
    """A parameter of a transformation. Models are matched to parameters by class, in the order given."""

    name: str
    kind: Any
    optional: bool = False
    many: bool = False

    def __str__(self) -> str:
        text = self.name + ("..." if self.many else "")
        return f"[{text}]" if self.optional else text


def match_inputs(name: str, parameters: Sequence[Input], models: list[Any]) -> dict[str, Any]:
    """Give each model to a parameter of a command, by its class."""
    left = list(models)
    taken = _take(name, parameters, left)
    _refuse_unused(name, parameters, left)
    return taken


def _take(name: str, parameters: Sequence[Input], models: list[Any]) -> dict[str, Any]:
    """Move the models that fit out of the list."""
    taken: dict[str, Any] = {}
    for parameter in parameters:
        fitting = [model for model in models if isinstance(model, parameter.kind)]
        if not fitting and not parameter.optional:
            given = f"; it was given {', '.join(map(describe, models))}" if models else ""
            raise refusal(None, f"{name} needs the {parameter.name} (inputs: {' '.join(map(str, parameters))}){given}")
        fitting = fitting if parameter.many else fitting[:1]
        taken[parameter.name] = fitting if parameter.many else next(iter(fitting), None)
        for model in fitting:
            models.remove(model)
    return taken


def _refuse_unused(name: str, parameters: Sequence[Input], models: list[Any]) -> None:
    if models:
        message = f"{name} takes {' '.join(map(str, parameters))}, and has no use for"
        raise ModelError(*(error(locate(model), f"{message} {describe(model)}") for model in models))


class Result:
    """What a run gave: its models, the main one first; the trace; and the warnings and notes."""

    def __init__(self, models: list[Any], trace: Trace, report: Report, summary: Sequence[str] = ()) -> None:
        self.models = models
        self.trace = trace
        self.report = report
        #: What the run did, in lines for a person.
        self.summary = list(summary)
        #: The files that were read, which saving must not overwrite.
        self.inputs: list[Path] = []

    @property
    def model(self) -> Any:
        return self.models[0]

    @property
    def warnings(self) -> list[Diagnostic]:
        return [found for found in self.report if found.severity is Severity.WARNING]

    def _repr_svg_(self) -> str | None:
        return notebook_svg(self.model)


class Step(ABC):
    """A transformation from models to models. `a + b` is the chain that feeds the result of `a` to `b`."""

    def __init__(self, name: str, inputs: Sequence[Input], target: Any, options: Any = None, doc: str = "") -> None:
        self.name = name
        self.inputs = list(inputs)
        self.target = target
        self.options_class = options
        self.doc = doc

    @property
    def options(self) -> list[Option]:
        return options_of(self.options_class)

    @abstractmethod
    def execute(self, inputs: dict[str, Any], options: Any, report: Report) -> Result:
        """Run on models matched to `inputs` by name, with an instance of the options class."""

    def run(self, *models: Any, report: Report | None = None, **options: Any) -> Result:
        refuse_unknown(options, self.options)
        report = Report() if report is None else report
        with building():
            return self.apply(list(models), options, report)

    def apply(self, models: list[Any], options: Mapping[str, Any], report: Report) -> Result:
        return self.execute(
            match_inputs(self.name, self.inputs, models), configure(self.options_class, options), report
        )

    @property
    def signature(self) -> str:
        return " ".join(map(str, self.inputs))

    def __add__(self, following: Step) -> Chain:
        return Chain(self, following)


class Computation(Step):
    """A step that is a search or a calculation, not rules. `compute` takes its inputs by name, `options` and `report`,
    and returns a model."""

    def __init__(self, compute: Callable[..., Any], inputs: Sequence[Input], target: Any, options: Any = None) -> None:
        super().__init__(compute.__name__, inputs, target, options, (compute.__doc__ or "").partition("\n")[0])
        self.compute = compute

    def execute(self, inputs: dict[str, Any], options: Any, report: Report) -> Result:
        model = self.compute(**inputs, options=options, report=report)
        sources = tuple(
            each for value in inputs.values() for each in (value if isinstance(value, list) else [value]) if each
        )
        return Result([model], Trace(self.name, [Link(self.name, sources, (model,))]), report)


def computation(*inputs: Input, target: Any, options: Any = None) -> Callable[[Callable[..., Any]], Computation]:
    return lambda compute: Computation(compute, inputs, target, options)


class Chain(Step):
    """Each step takes the main result of the one before, and those inputs that no earlier step took."""

    def __init__(self, *steps: Step) -> None:
        self.steps: list[Step] = [part for s in steps for part in (s.steps if isinstance(s, Chain) else [s])]
        inputs = list(self.steps[0].inputs)
        for before, after in zip(self.steps, self.steps[1:], strict=False):
            fed = next((each for each in after.inputs if issubclass(before.target, each.kind)), None)
            if fed is None:
                made = before.target.__name__
                raise refusal(None, f"{before.name} gives a {made}, but {after.name} takes {after.signature}")
            inputs += [each for each in after.inputs if each is not fed]
        names = [step.name for step in self.steps]
        super().__init__("+".join(names), inputs, self.steps[-1].target, doc=", then ".join(names) + ".")

    @property
    def options(self) -> list[Option]:
        return list({each.name: each for step in self.steps for each in step.options}.values())

    def execute(self, inputs: dict[str, Any], options: Any, report: Report) -> Result:
        given = [value if isinstance(value, list) else [value] for value in inputs.values() if value is not None]
        return self.apply([model for models in given for model in models], options or {}, report)

    def apply(self, models: list[Any], options: Mapping[str, Any], report: Report) -> Result:
        results: list[Result] = []
        for step in self.steps:
            if results:
                models.insert(0, results[-1].model)
            inputs = _take(step.name, step.inputs, models)
            if len(results) == len(self.steps) - 1:
                _refuse_unused(self.name, self.inputs, models)
            result = step.execute(inputs, configure(step.options_class, options), report)
            if results:
                result.trace = result.trace.after(results[-1].trace)
                result.summary[:0] = results[-1].summary
                if isinstance(
                    result.model, type(results[-1].model)
                ):  # the same kind of model needs the same companions
                    result.models += results[-1].models[1:]
            results.append(result)
        return results[-1]


def rule_failure(rule: str, sources: Sequence[Any], problem: Exception) -> ModelError:
    """An exception in a rule, as a diagnostic at the element that the rule was applied to."""
    frame, code_line = problem.__traceback__, None
    while frame is not None:
        code = frame.tb_frame.f_code
        if code.co_name in (rule, "<lambda>") or code_line is None:
            code_line = Position(code.co_filename, frame.tb_lineno)
        frame = frame.tb_next
    where = next(filter(None, map(locate, sources)), None)
    cause = str(problem) if isinstance(problem, RuleError) else f"{type(problem).__name__}: {problem}"
    elements = ", ".join(map(describe, sources))
    return refusal(where, f"rule '{rule}' failed on {elements}: {cause} (at {code_line})")


class RuleError(Exception):
    """A rule used its engine wrongly."""
