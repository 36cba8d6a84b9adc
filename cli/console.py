"""Printing: results on standard output, diagnostics on standard error, and never a traceback."""

from __future__ import annotations

import atexit
import gc
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import click

from ..core.diagnostics import LimitError, ModelError, Report, error
from ..core.output import Content, encoded
from ..core.registry import installed
from ..files import metamodel

INTERRUPTED, BROKEN_PIPE = 130, 141
_ALLOCATIONS_PER_COLLECTION = 200_000
_LINES_PER_WRITE = 4096
_SECONDS_BEFORE_PROGRESS = 1
F = TypeVar("F", bound=Callable[..., Any])


def _load_metamodels(_: click.Context, __: click.Parameter, paths: tuple[Path, ...]) -> None:
    for path in paths:
        metamodel(path)


def library_option(command: F) -> F:
    """What the inputs of any command may need."""
    command = click.option(
        "--metamodel",
        multiple=True,
        type=Path,
        metavar="FILE",
        expose_value=False,
        callback=_load_metamodels,
        help="A foreign .ecore file; may be repeated.",
    )(command)
    return click.option(
        "--lib",
        multiple=True,
        type=Path,
        metavar="DIR",
        help="A folder of IEC 61499 types or block tables; may be repeated.",
    )(command)


def print_content(content: Content) -> None:
    """Results are UTF-8 whatever the console's code page, so that redirecting them gives the file."""
    sys.stdout.flush()
    try:
        sys.stdout.buffer.writelines(encoded(content))
    finally:
        sys.stdout.buffer.flush()


def joined(lines: Iterable[str]) -> Iterator[str]:
    """Lines in batches, as writing each alone would take longer than computing it. An error loses none."""
    remaining, batch = iter(lines), [""]
    while batch:
        batch = []
        try:
            batch.extend(islice(remaining, _LINES_PER_WRITE))
        except ModelError:
            yield "".join(line + "\n" for line in batch)
            raise
        yield "\n".join(batch) + "\n" if batch else ""


def print_lines(lines: Iterable[str]) -> None:
    print_content(joined(lines))


class Progress:
    """Says how far a long search is: on one line of a terminal, and otherwise in a line now and then."""

    def __init__(self) -> None:
        self._due, self._width = time.monotonic() + _SECONDS_BEFORE_PROGRESS, 0

    def __call__(self, text: str) -> None:
        if time.monotonic() >= self._due:
            in_place = sys.stderr.isatty()
            click.echo(f"\r{text:{self._width}}" if in_place else text, err=True, nl=not in_place)
            self._due, self._width = time.monotonic() + (0.2 if in_place else 5), len(text) if in_place else 0

    def clear(self) -> None:
        if self._width:
            click.echo("\r" + " " * self._width + "\r", err=True, nl=False)


class Program(click.Group):
    """Gives each command a report as `ctx.obj`, prints it, and turns exceptions into exit statuses."""

    def invoke(self, ctx: click.Context) -> Any:
        # A command builds a model and ends, so most of the cycle collector's work would be for nothing.
        gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
        atexit.register(gc.freeze)
        progress = Progress()
        ctx.obj = report = Report(progress)
        try:
            return super().invoke(ctx)
        except ModelError as problem:
            report.extend(problem.diagnostics)
            ctx.exit(problem.exit_status)
        except MemoryError:
            report.error(None, "out of memory")
            ctx.exit(LimitError.exit_status)
        except KeyboardInterrupt:
            ctx.exit(INTERRUPTED)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(BROKEN_PIPE)
        except (click.ClickException, click.exceptions.Exit, click.Abort):
            raise
        except Exception as problem:
            if os.environ.get("M2M_DEBUG"):
                raise
            cause = f"{type(problem).__name__}: {problem}"
            report.add(error(None, f"internal error ({cause}); set M2M_DEBUG=1 to see where, and please report it"))
            ctx.exit(ModelError.exit_status)
        finally:
            progress.clear()
            if installed.cache_info().currsize:
                report.extend(installed().problems)
            for diagnostic in report:
                click.echo(str(diagnostic), err=True)
