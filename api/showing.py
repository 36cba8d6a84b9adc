"""Drawing models."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from m2m.core.diagnostics import ModelError, Position, Report, refusal
from m2m.core.output import write_files
from m2m.core.registry import installed
from m2m.files import Folders, Inputs, PathLike, metamodel, render, reporting

_EXTENSIONS = (".svg", ".dot", ".html")


class Drawing(str):
    """The text of an SVG picture, which a notebook shows as the picture."""

    def _repr_svg_(self) -> str:
        return str(self)


def show(
    model: Any, path: PathLike | None = None, *, lib: Folders = (), report: Report | None = None, **options: Any
) -> str:
    """Draw a model, a file, the result of a run, a metamodel, or the name of one. The options are those of `m2m show`.

    The picture is returned as SVG text; with a path it is written too, as the `.svg`, `.dot` or `.html` it names.
    """
    with reporting(report) as own:
        extension = ".svg" if path is None else Path(path).suffix.lower()
        if extension not in _EXTENSIONS:
            raise refusal(Position(str(path)), "a picture is written as .svg, .dot or .html")
        registry, reader = installed(), Inputs(lib, own)
        is_name = isinstance(model, str | Path) and str(model) in registry.metamodels and not Path(model).is_file()
        is_foreign = isinstance(model, str | Path) and Path(model).suffix.lower() == ".ecore"
        models = (
            [metamodel(Path(model) if is_foreign else str(model))] if is_name or is_foreign else reader.models([model])
        )
        text = str(render(registry.dispatch("show", models, own, options).model, extension))
        write_files({} if path is None else {Path(path): text}, reader.paths)
        return Drawing(text) if extension == ".svg" else text


def in_notebook(model: Any) -> str | None:
    """With no picture, a notebook prints the model as usual."""
    try:
        return str(show(model, report=Report()))
    except ModelError:
        return None
