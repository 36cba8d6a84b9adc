"""The Jinja environment that all templates share."""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemBytecodeCache, FileSystemLoader, StrictUndefined, Template
from jinja2.bccache import Bucket

from . import filters

_FOLDER = Path(__file__).parent


class _CompiledTemplates(FileSystemBytecodeCache):
    """Compiling a template takes longer than a small run, so it is kept where Python keeps its own bytecode."""

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):  # the installation may be read-only
            Path(self.directory).mkdir(exist_ok=True)
            super().dump_bytecode(bucket)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_FOLDER),
        bytecode_cache=_CompiledTemplates(str(_FOLDER / "__pycache__")),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.filters |= filters.FILTERS
    return environment


def template(name: str, **functions: Any) -> Template:
    """A template of this folder, with the functions that it calls."""
    return _environment().get_template(name, globals=functions)


def expand(text: str, **values: Any) -> str:
    return _environment().from_string(text).render(**values) if "{" in text else text


def template_at(path: Path) -> Template:
    """A template anywhere, with our settings and filters. It may include those beside it."""
    return _environment().overlay(loader=FileSystemLoader(path.parent), bytecode_cache=None).get_template(path.name)
