"""What a plug-in or a file of rules needs. The built-in metamodels are in `m2m.metamodels`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from m2m.core.diagnostics import Diagnostic, Position, error, refusal, unknown, warning
from m2m.core.element import Element, contains, many
from m2m.core.metamodel import Metamodel
from m2m.core.options import option
from m2m.core.registry import Constraint, Handler, Override, Plugin, Reader, ReadOptions, Writer
from m2m.core.rewriting import Rewriter, Rewriting
from m2m.core.rules import Context, Input, Rule, Transformation
from m2m.core.text import Source, TextFile
from m2m.core.validation import duplicates

__all__ = [
    "Constraint",
    "Context",
    "Diagnostic",
    "Element",
    "Handler",
    "Input",
    "Metamodel",
    "Override",
    "Plugin",
    "Position",
    "ReadOptions",
    "Reader",
    "Rewriter",
    "Rewriting",
    "Rule",
    "Source",
    "TextFile",
    "Transformation",
    "Writer",
    "contains",
    "duplicates",
    "error",
    "many",
    "option",
    "parse",
    "position_of",
    "refusal",
    "render",
    "unknown",
    "warning",
]


def parse(grammar: str | os.PathLike[str], source: Source) -> Any:
    """textX's tree for a text, by the grammar in a `.tx` file. Keywords ignore letter case; faults are diagnostics."""
    from textx import TextXError

    from m2m.dsl import parsing

    path = str(Path(grammar).absolute())
    faulty = path
    try:
        parsing.grammar(path)
        faulty = source.file
        return parsing.parse(path, source)
    except TextXError as problem:
        raise refusal(Position(faulty, problem.line or 0, problem.col or 0), problem.message) from None
    except OSError as problem:
        raise refusal(Position(path), f"cannot read the grammar: {problem.strerror}") from None


def position_of(node: Any, source: Source) -> Position:
    """Where a node of `parse` stands, for the `position` of the element that is made from it."""
    return source.at(node._tx_position)


def render(template: str | os.PathLike[str], /, **values: Any) -> str:
    """The text of a Jinja template file. An undefined name in it is an error, not an empty text."""
    from jinja2 import TemplateError, TemplateNotFound

    from m2m.generators.engine import template_at

    try:
        return template_at(Path(template)).render(values)
    except TemplateError as problem:
        cause = f"there is no template '{problem}'" if isinstance(problem, TemplateNotFound) else str(problem)
        raise refusal(Position(os.fspath(template), getattr(problem, "lineno", 0)), cause) from None
