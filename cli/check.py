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
@click.option("--junit", metavar="FILE", type=Path, help="Write the verdicts as a JUnit report too.")
@click.option("--report", "html", metavar="FILE", type=Path, help="Write a page with the counterexamples drawn.")
@click.option("--counterexamples", metavar="DIR", type=Path, help="Write each counterexample to a file there.")
@click.option(
    "--semantics",
    metavar="NAME",
    help="For an application: queued (the default) or rendezvous. "
    "For requirements: phases (the default), appendix-a or authors-ltl.",
)
@click.option("--only", metavar="NAME", multiple=True, help="Check only this requirement.")
@click.option("--pou", metavar="NAME", help="The program or block of a PLCopen project, where there are several.")
@click.option("--cycle", metavar="TIME", help="The period of the scans, in place of the requirements' INTERVAL.")
@click.option("--input", metavar="NAME", multiple=True, help="Count this variable as an input.")
@click.option(
    "--timeout", type=click.FloatRange(0, min_open=True), metavar="SECONDS", help="For each proof.  [default: 60]"
)
@click.option("--bound", type=click.IntRange(1), metavar="CYCLES", help="How far to search for a conflict.")
@click.option("--steps", type=click.Choice(["any", "single"]), help="The firing rule of a net.  [default: any]")
@click.option(
    "--reading",
    metavar="NAME",
    help="Of a timing diagram: satisfaction (the default), single-satisfaction, existence, "
    "all-existence, generality or single-generality.",
)
@click.option("--internal", metavar="LABEL", help="For an AUT file: another name of the internal action, such as tau.")
@click.option(
    "--max-states", type=click.IntRange(1), metavar="N", help="Stop with exit status 3 past this many states."
)
@click.option("--max-memory", type=click.IntRange(1), metavar="MB", help="The same past this much memory.")
@click.pass_context
def check(ctx: click.Context, /, inputs: tuple[Path, ...], as_json: bool, **options: Any) -> None:
    """Give verdicts, with counterexamples. The inputs may come in any order."""
    import json

    outcome = check_models(*inputs, report=ctx.obj, **{name: value for name, value in options.items() if value != ()})
    print_lines([json.dumps(outcome.record(), ensure_ascii=False) if as_json else str(outcome)])
    ctx.exit(outcome.exit_status)
