"""Finding the state tables of blocks."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from pathlib import Path

from ...core.diagnostics import Position, Report, refusal
from ...core.registry import ReadOptions
from ...core.text import TextFile
from ...dsl.table import read
from ...metamodels.tables import Table


def _files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.suffix.lower() == ".table")


@cache
def built_in(name: str) -> Table | None:
    """By its name in upper case."""
    path = next((each for each in _files(Path(__file__).parent / "library") if each.stem.upper() == name), None)
    return read(TextFile(path, Report())) if path else None


def in_folders(folders: Iterable[str | Path], report: Report) -> list[Table]:
    found = []
    for folder in map(Path, folders):
        if not folder.is_dir():
            raise refusal(Position(str(folder)), "there is no such folder")
        found += [read(TextFile(path, report)) for path in _files(folder)]
    return found


def read_with_folders(file: TextFile, options: ReadOptions) -> Table:
    table = read(file)
    table.beside = tuple(in_folders(options.libraries, file.report))
    return table
