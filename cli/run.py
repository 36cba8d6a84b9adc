"""`m2m run`: a command for each transformation, whose flags are its typed options."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..core.diagnostics import Report, refusal
from ..core.output import Content, add_file, write_files
from ..core.registry import installed, resolve
from ..files import metamodel, planned, render
from ..running import run as run_transformation
from ..running import transformation
from .console import library_option, print_content, print_lines

if TYPE_CHECKING:
    from ..core.options import Option
    from ..core.step import Result, Step


class Transformations(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(installed().transformations)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        """A file of rules needs its metamodels before its flags are known."""
        words = [part for word in args for part in (word.split("=", 1) if word.startswith("--metamodel=") else [word])]
        for flag, value in pairwise(words):
            if flag == "--metamodel":
                metamodel(Path(value))
        return super().resolve_command(ctx, args)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        return _command(cmd_name, transformation(cmd_name))

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Transformations"):  # by name only: loading them all is for `m2m list`
            formatter.write_text(", ".join(self.list_commands(ctx)))


@click.group(cls=Transformations, subcommand_metavar="NAME INPUT... [-o OUT] [OPTIONS]")
def run() -> None:
    """Run a transformation, a chain a+b, or a Python file of rules.

    'm2m run NAME --help' shows the options of one.
    """


def _flag(option: Option) -> click.Option:
    from dataclasses import MISSING
    from enum import Enum

    if option.kind is bool:
        negative = "/--no-" + option.flag[2:] if option.default else ""
        return click.Option([option.flag + negative], default=option.default is True, is_flag=True, help=option.help)
    kind: Any = option.kind
    if issubclass(option.kind, Enum):
        kind = click.Choice([str(member.value) for member in option.kind], case_sensitive=False)
    shown = getattr(option.default, "value", option.default)
    text = option.help + ("" if shown in (None, (), MISSING) else f"  [default: {shown}]")
    required = option.default is MISSING
    return click.Option(
        [option.flag], type=kind, multiple=option.repeated, required=required, metavar=option.metavar, help=text
    )


def _command(name: str, step: Step) -> click.Command:
    @click.command(name, help=f"{step.doc}\n\nInputs, in any order: {step.signature}")
    @click.argument("inputs", nargs=-1, required=True, metavar="INPUT...", type=Path)
    @click.option("-o", "--output", metavar="OUT", help="A file if it has an extension, else a folder.")
    @library_option
    @click.option("--trace-out", type=Path, metavar="FILE", help="Write which rule made what, as JSON or XMI.")
    @click.option("--report", "html", type=Path, metavar="FILE", help="Write a page with source, target and rules.")
    @click.option("--dry-run", is_flag=True, help="Say what would be done, and write nothing.")
    @click.pass_obj
    def command(
        report: Report,
        /,
        inputs: tuple[Path, ...],
        output: str | None,
        lib: tuple[Path, ...],
        trace_out: Path | None,
        html: Path | None,
        dry_run: bool,
        **flags: Any,
    ) -> None:
        options = {name: value for name, value in flags.items() if value not in (None, ())}
        result = run_transformation(step, *inputs, lib=lib, report=report, **options)
        files = planned(result, output) if output else {}
        if trace_out:
            if trace_out.resolve() in map(Path.resolve, files):
                raise refusal(None, "--trace-out names one of the outputs")
            files[trace_out] = (
                render(result.trace.model()) if trace_out.suffix.lower() == ".xmi" else _trace_text(result)
            )
        if html:
            add_file(files, html, resolve("m2m.pages:run_page")(name, result, inputs, lib, options))
        if dry_run:
            print_lines([*result.summary, *(f"would write {path}" for path in files)])
        else:
            _deliver(result, files, to_console=not output)

    command.params += map(_flag, step.options)
    return command


def _deliver(result: Result, files: dict[Path, Content], to_console: bool) -> None:
    if to_console and len(result.models) > 1:
        raise refusal(None, f"there are {len(result.models)} outputs; name a folder for them with -o")
    content = render(result.model) if to_console else ""
    write_files(files, result.inputs)
    # Standard output holds either the model or what was done.
    _say(result.summary, aside=to_console)
    _say((f"wrote {path}" for path in files), aside=True)
    print_content(content)


def _say(lines: Iterable[str], aside: bool) -> None:
    if not aside:
        print_lines(lines)
    for line in lines if aside else ():
        click.echo(line, err=True)


def _trace_text(result: Result) -> str:
    import json

    return json.dumps(list(result.trace.records()), indent=1, ensure_ascii=False) + "\n"
