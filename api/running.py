"""Finding and running transformations."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from m2m.core.diagnostics import ModelError, Position, Report, refusal
from m2m.core.output import write_files
from m2m.core.registry import installed, resolve
from m2m.core.text import TextFile
from m2m.files import Folders, Inputs, PathLike, reporting

if TYPE_CHECKING:
    from m2m.core.step import Result, Step


def transformation(name: str) -> Step:
    """The transformation of a name: a registered one, a Python file of rules, or a chain `a+b` of those."""
    from m2m.core.step import Chain

    parts = [name] if name.endswith(".py") and Path(name).is_file() else name.split("+")
    steps = [_from_file(Path(part)) if part.endswith(".py") else installed().transformation(part) for part in parts]
    return steps[0] if len(steps) == 1 else Chain(*steps)


def _from_file(path: Path) -> Step:
    """Run a file of rules. Of the transformations in it, the last one counts."""
    from traceback import extract_tb
    from types import ModuleType

    from m2m.core.step import Step

    text = TextFile(path, Report()).source().text
    module = sys.modules[f"_m2m_rules_{path.stem}"] = ModuleType(f"_m2m_rules_{path.stem}")
    module.__file__ = str(path)
    sys.path.insert(0, str(path.parent))
    try:
        exec(compile(text, path, "exec", dont_inherit=True), vars(module))
    except ModelError:
        raise
    except Exception as problem:
        lines = [frame.lineno for frame in extract_tb(problem.__traceback__) if frame.filename == str(path)]
        line = lines[-1] if lines else getattr(problem, "lineno", 0)
        raise refusal(Position(str(path), line or 0), f"{type(problem).__name__}: {problem}") from problem
    finally:
        sys.path.remove(str(path.parent))
    steps = [value for value in vars(module).values() if isinstance(value, Step)]
    if not steps:
        raise refusal(Position(str(path)), "the file defines no transformation")
    return steps[-1]


def run(
    name: str | Step,
    /,
    *inputs: Any,
    lib: Folders = (),
    report: Report | None = None,
    html: PathLike | None = None,
    **options: Any,
) -> Result:
    """Run a transformation on paths, models or earlier results, in any order. The inputs are not changed.

    `html` names a page to write, with source and target side by side.
    """
    with reporting(report) as own:
        step = transformation(name) if isinstance(name, str) else name
        reader = Inputs(lib, own)
        result = step.run(*reader.models(inputs), report=own, **options)
        result.inputs = reader.paths
        if html:
            page = resolve("m2m.pages:run_page")(step.name, result, inputs, lib, options)
            write_files({Path(html): page}, reader.paths)
        return result
