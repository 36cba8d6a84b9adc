"""The `m2m` command."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from .. import __version__
from ..core.diagnostics import ModelError, Report
from ..core.output import write_files
from ..core.registry import installed
from ..files import load, planned, render
from ..simulating import simulate as simulation
from .check import check
from .console import Program, joined, library_option, print_content, print_lines
from .run import run
from .show import show


@click.group(cls=Program, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, "--version", message="m2m %(version)s")
def main() -> None:
    """Model-to-model transformations for industrial control software.

    Exit status: 0 fine, 1 a property is violated, 2 bad input or usage, 3 undecided or a limit was reached.
    """


main.add_command(run)
main.add_command(check)
main.add_command(show)


@main.command()
@click.argument("name")
def new(name: str) -> None:
    """Create a working plug-in package in ./NAME."""
    from ..generators.scaffold import create

    create(name, Path(name))
    print_lines([f"Created {name}. Install it with: pip install -e ./{name}"])


@main.command("list")
@click.pass_obj
def list_transformations(report: Report) -> None:
    """Show the transformations, with their inputs and outputs."""
    registry, rows = installed(), []
    for name in registry.transformations:
        try:
            step = registry.transformation(name)
        except ModelError as problem:
            report.warn(None, f"'{name}' is left out: {problem.diagnostics[0].message}")
            continue
        made = " or ".join(registry.extensions(step.target)) or step.target.__name__
        rows.append((name, f"{step.signature} -> {made}", step.doc))
    widths = [max(len(row[column]) for row in rows) for column in (0, 1)]
    print_lines(f"{name:{widths[0]}}  {signature:{widths[1]}}  {doc}".rstrip() for name, signature, doc in rows)


@main.command()
@click.argument("inputs", nargs=-1, required=True, metavar="FILE_OR_FOLDER...", type=Path)
@library_option
@click.option("--app", metavar="NAME", help="The application to check contracts against.")
@click.pass_obj
def validate(report: Report, inputs: tuple[Path, ...], lib: tuple[Path, ...], app: str | None) -> None:
    """Read, resolve and check files or project folders."""
    from .. import validate

    report.extend(validate(*inputs, lib=lib, app=app))
    report.raise_errors()
    count = len(report.warnings)
    print_lines([f"No errors, {count} warning{'' if count == 1 else 's'}."])


@main.command()
@click.argument("source", metavar="INPUT", type=Path)
@click.option("-o", "--output", metavar="OUT", help="A file, whose extension chooses the format, or a folder.")
@library_option
@click.pass_obj
def convert(report: Report, source: Path, output: str | None, lib: tuple[Path, ...]) -> None:
    """Write the same model again, or in another format."""
    model = load(source, lib=lib, report=report)
    if output:
        write_files(planned(model, output), [source])
    else:
        print_content(render(model))


@main.command()
@click.argument("inputs", nargs=-1, required=True, metavar="MODEL STIMULI", type=Path)
@click.option("-o", "--output", metavar="FILE", type=Path, help="Write the run to a file.")
@library_option
@click.option("--app", metavar="NAME", help="The application, or Device.Resource, where there are several.")
@click.option("--pou", metavar="NAME", help="The program or block of a PLCopen project, where there are several.")
@click.option("--cycle", metavar="TIME", help="The period of the scans.  [default: 10ms]")
@click.option("--input", metavar="NAME", multiple=True, help="Let the scenario set this variable too.")
@click.option("--watch", metavar="NAME", multiple=True, help="Print this variable too.")
@click.option("--steps", type=click.Choice(["any", "single"]), help="The firing rule of a net.  [default: any]")
@click.option("--seed", type=int, help="For the random steps of a net.  [default: 0]")
@click.option("--length", type=click.IntRange(1), metavar="N", help="How many random steps.  [default: 20]")
@click.option("--until", metavar="TIME", help="Let timers run up to this time, such as 2s.")
@click.option(
    "--max-steps",
    type=click.IntRange(1),
    metavar="N",
    help="The most events, and the most rounds of loops, that one stimulus may cause.  [default: 1000000]",
)
@click.pass_obj
def simulate(report: Report, /, inputs: tuple[Path, ...], output: Path | None, **options: Any) -> None:
    """Run a model on a trace of stimuli or a scenario, and print the run."""
    lines = simulation(*inputs, report=report, **{name: value for name, value in options.items() if value != ()})
    if output:
        write_files({output: joined(lines)}, inputs)
    else:
        print_lines(lines)
