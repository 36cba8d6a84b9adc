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
@click.option("--semantics", metavar="NAME", help="For an application: queued (the default) or rendezvous.")
@click.option("--internal", metavar="LABEL", help="For an AUT file: another name of the internal action, such as tau.")
@click.option(
    "--max-states", type=click.IntRange(1), metavar="N", help="Stop with exit status 3 past this many states."
)
@click.option("--max-memory", type=click.IntRange(1), metavar="MB", help="The same past this much memory.")
@click.pass_context
def check(ctx: click.Context, /, inputs: tuple[Path, ...], as_json: bool, **options: Any) -> None:
    """Give verdicts, with counterexamples. The inputs may come in any order."""
    import json

    outcome = check_models(*inputs, report=ctx.obj, **options)
    print_lines([json.dumps(outcome.record(), ensure_ascii=False) if as_json else str(outcome)])
    ctx.exit(outcome.exit_status)
