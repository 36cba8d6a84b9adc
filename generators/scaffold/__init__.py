"""The plug-in package that `m2m new` creates."""

from __future__ import annotations

import re
from pathlib import Path

from ...core.diagnostics import Position, refusal
from ...core.output import write_files
from ...core.registry import BUILTIN, installed
from ..engine import template

#: Each template, and the file that it becomes.
_FILES = {
    "pyproject.toml": "pyproject.toml",
    "README.md": "README.md",
    "example": "examples/door.{word}",
    "test.py": "tests/test_{word}.py",
    "table.py": "{package}/__init__.py",
    **{name: "{package}/" + name for name in ("metamodel.py", "grammar.tx", "files.py", "rules.py", "summary.md.j2")},
}


def create(name: str, folder: Path) -> None:
    """Write the package into a folder that does not exist yet."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*(?:[-_][A-Za-z0-9]+)*", name) or len(name) > 60:
        raise refusal(None, f"'{name}' cannot name a plug-in: use up to 60 letters, digits and '-', a letter first")
    if folder.is_symlink() or folder.exists():
        raise refusal(Position(str(folder)), "this exists already and is never overwritten; choose another name")
    word, registry = name.lower().replace("-", "_"), installed()
    extensions = {extension for reader in registry.readers for extension in reader.extensions}
    if word in (BUILTIN, "automation", "xml", "xmi", "py", *registry.metamodels) or f".{word}" in extensions:
        raise refusal(None, f"'{name}' is taken by m2m or an installed plug-in; choose another name")
    names = {"name": name, "word": word, "package": f"m2m_{word}"}
    write_files(
        {
            folder / file.format(**names): template(f"scaffold/{source}.j2").render(names)
            for source, file in _FILES.items()
        }
    )
