"""`m2m show`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from ..core.diagnostics import Report
from ..showing import show as show_model
from .console import library_option, print_content


@click.command()
@click.argument("model", type=Path)
@click.option("-o", "--output", metavar="FILE", type=Path, help="A .svg, .dot or .html file. Without it, print SVG.")
@library_option
@click.option("--app", metavar="NAME", help="Draw only this application of a system.")
@click.option("--pou", metavar="NAME", help="Draw only this program or block of a PLCopen project.")
@click.pass_obj
def show(report: Report, /, model: Path, output: Path | None, **options: Any) -> None:
    """Draw a model or a trace. MODEL is a file, or the name of a metamodel."""
    picture = show_model(model, output, report=report, **options)
    if output is None:
        print_content(picture)
