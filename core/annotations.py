"""Reading the annotations that declare features, rules, constraints and options."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import cache, reduce
from operator import or_
from types import CodeType, UnionType
from typing import Any, ForwardRef, Union, get_args, get_origin


@cache
def _compiled(annotation: str) -> CodeType:
    return compile(annotation, "<annotation>", "eval")


def resolve_annotation(annotation: Any, namespace: dict[str, Any]) -> Any:
    """An annotation with its quoted names replaced by what they name."""
    if isinstance(annotation, ForwardRef):
        annotation = annotation.__forward_arg__
    if isinstance(annotation, str):
        return resolve_annotation(eval(_compiled(annotation), namespace), namespace)
    origin = get_origin(annotation)
    if origin in (list, tuple, Union, UnionType):
        arguments = tuple(resolve_annotation(argument, namespace) for argument in get_args(annotation))
        return reduce(or_, arguments) if origin in (Union, UnionType) else origin[arguments]
    return annotation


def parameter_names(function: Callable[..., Any]) -> tuple[str, ...]:
    return function.__code__.co_varnames[: function.__code__.co_argcount]


def parameter_types(function: Callable[..., Any]) -> list[Any]:
    """The annotation of each parameter. All must have one."""
    declared = function.__annotations__
    for name in parameter_names(function):
        if name not in declared:
            raise TypeError(f"{function.__name__}: parameter '{name}' needs a type annotation")
    return [resolve_annotation(declared[name], function.__globals__) for name in parameter_names(function)]


def field_types(cls: type) -> dict[str, Any]:
    """The annotations of a class and its bases."""
    return {
        name: resolve_annotation(annotation, vars(sys.modules[base.__module__]))
        for base in reversed(cls.__mro__[:-1])
        for name, annotation in base.__annotations__.items()
    }


def with_context(function: Callable[..., Any], arity: int, context: object) -> Callable[..., Any]:
    """A rule's guard may take the context of the run after its other arguments."""
    if hasattr(function, "__code__") and len(parameter_names(function)) > arity:
        return lambda *arguments: function(*arguments, context)
    return function
