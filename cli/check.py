"""`m2m check`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from ..checking import check as check_models
from .console import library_option, print_lines


@click.command()
@click.argument("inputs", nargs=-1, required=True, metavar="MODEL [PROPERTIES]...", type=Path)
@click.option("--json", "as_json", is_flag=True, help="Print the verdicts as JSON.")
@library_option
@click.option("--app", metavar="NAME", help="The application, where a system has several.")
@click.pass_context
def check(ctx: click.Context, /, inputs: tuple[Path, ...], as_json: bool, **options: Any) -> None:
    """Give verdicts, with counterexamples. The inputs may come in any order."""
    import json

    outcome = check_models(*inputs, report=ctx.obj, **options)
    print_lines([json.dumps(outcome.record(), ensure_ascii=False) if as_json else str(outcome)])
    ctx.exit(outcome.exit_status)
