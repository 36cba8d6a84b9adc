"""Listing the files of a project folder."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from .diagnostics import Position, Report

MAX_FOLDER_ENTRIES = 100_000
_SKIPPED = ("node_modules", "__pycache__", "site-packages")
# 4diac keeps a project's libraries in this hidden folder.
_NOT_HIDDEN = ".lib"


def entries(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError:
        return []


def files_in(folder: Path, extensions: Collection[str], report: Report) -> Iterator[Path]:
    """The files under a folder that have one of some lower-case extensions, nearest first."""
    pending, seen, count = [folder], {folder.resolve()}, 0
    for current in pending:
        paths = entries(current)
        count += len(paths)
        if count > MAX_FOLDER_ENTRIES:
            report.warn(
                Position(str(folder)), f"only the first {MAX_FOLDER_ENTRIES} files of this folder were searched"
            )
            return
        for path in paths:
            with suppress(OSError):
                if path.suffix.lower() in extensions and path.is_file():
                    yield path
                elif _is_searched(path.name) and path.is_dir() and path.resolve() not in seen:
                    seen.add(path.resolve())
                    pending.append(path)


def _is_searched(name: str) -> bool:
    return name == _NOT_HIDDEN or not (name.startswith(".") or name in _SKIPPED)
