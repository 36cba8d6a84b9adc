"""Loading and saving models."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from m2m.core.diagnostics import ModelError, ModelWarning, Position, Report, locate, refusal
from m2m.core.output import Content, add_file, encoded, write_files
from m2m.core.registry import ReadOptions, installed, resolve
from m2m.core.text import TextFile

PathLike = str | os.PathLike[str]
Folders = PathLike | Sequence[PathLike]

# A file is read once, so that rules and models share its classes.
_loaded: dict[object, list[Any]] = {}
_HEADER = re.compile(r"[\w.%() ]+(?:,[\w.%() ]+)+\s*")


@contextmanager
def reporting(report: Report | None) -> Iterator[Report]:
    """The caller's report. Without one, warnings become Python warnings, so that none is lost."""
    own = Report() if report is None else report
    try:
        yield own
    except ModelError as problem:
        own.extend(problem.diagnostics)
        problem.diagnostics = tuple(own)
        raise
    if report is None:
        for found in own.warnings:
            warnings.warn(str(found), ModelWarning, stacklevel=4)


class Inputs:
    """Reads the inputs of one call, each a path, a model, the result of a run, or the rows of a trace."""

    def __init__(self, lib: Folders, report: Report) -> None:
        self.options = ReadOptions([lib] if isinstance(lib, str | os.PathLike) else lib, {})
        self.report = report
        self.paths: list[Path] = []

    def read(self, path: PathLike) -> Any:
        from m2m.core.tree import building

        file = TextFile(Path(path), self.report)
        self.paths.append(file.path)
        with building():
            return resolve(installed().reader(file).read)(file, self.options)

    def models(self, given: Iterable[Any]) -> list[Any]:
        """All of them, or the errors of all of them."""
        from m2m.core.step import Result
        from m2m.core.tree import disposable

        models = []
        for each in given:
            try:
                if isinstance(each, str | os.PathLike):
                    models.append(disposable(self.read(each)))
                elif isinstance(each, list) and each and (not isinstance(each[0], str) or _HEADER.fullmatch(each[0])):
                    models.append(resolve("m2m.formats.csv:trace_of")(each))
                elif isinstance(each, list):
                    models.append(resolve("m2m.formats.traces:trace_of")(each.copy, "<stimuli>"))
                elif isinstance(each, Result):
                    models.append(each.model)
                    self.paths += each.inputs
                else:
                    models.append(each)
                    self.paths += [Path(position.file)] if (position := locate(each)) else []
            except ModelError as problem:
                self.report.extend(problem.diagnostics)
        self.report.raise_errors()
        return models


def load(path: PathLike, *, lib: Folders = (), report: Report | None = None) -> Any:
    """The model in a file, which is recognised by its content. `lib` adds folders of IEC 61499 types."""
    from m2m.core.validation import is_lenient, validate

    with reporting(report) as own:
        model = Inputs(lib, own).read(path)
        if not is_lenient(model):
            own.extend(validate(model))
        own.raise_errors()
        return model


def metamodel(name: PathLike) -> Any:
    """A metamodel by its name, or from an `.ecore` file, whose XMI can then be read. Classes are its attributes."""
    known, text = installed().foreign.values(), os.fspath(name)
    if isinstance(name, str) and not text.lower().endswith(".ecore"):
        found = next((each for each in reversed(known) if text in (each.name, each.uri)), None)
        if found is None and text not in installed().metamodels:
            raise refusal(None, f"unknown metamodel '{text}'; give its file with --metamodel")
        return found or installed().metamodel(text)
    from m2m.core import ecore

    stamp = (Path(text).resolve(), Path(text).stat().st_mtime_ns if Path(text).is_file() else None)
    if stamp not in _loaded or any(each not in known for each in _loaded[stamp]):
        with reporting(None) as report:
            _loaded[stamp] = ecore.load(Path(text), report)
    if not _loaded[stamp]:
        raise refusal(Position(text), "the file has no class")
    return _loaded[stamp][0]


def render(model: Any, extension: str | None = None) -> Content:
    from m2m.core.tree import building

    with building():
        content: Content = resolve(installed().writer(model, extension).write)(model)
    return content


def dumps(model: Any, extension: str | None = None) -> bytes:
    """What `save` would write for a model, or for the main model of a result."""
    return b"".join(encoded(render(_models(model)[0], extension)))


def save(model: Any, path: PathLike) -> list[Path]:
    """Write a model, or all models of a result, and say where. All files are written, or none.

    A path with an extension names the file, which chooses the format, and further files go beside it. Any other
    is a folder, in which files are named after their models. A result never overwrites its inputs.
    """
    files = planned(model, path)
    write_files(files, getattr(model, "inputs", ()) if _is_result(model) else ())
    return list(files)


def planned(model: Any, path: PathLike) -> dict[Path, Content]:
    """The files that `save` would write."""
    target, models = Path(path), _models(model)
    is_folder = not target.suffix or target.is_dir() or os.fspath(path).endswith(("/", os.sep))
    is_device = target.exists() and not target.is_dir() and not target.is_file()
    files: dict[Path, Content] = {}
    if is_device or not is_folder:
        if not is_device and hasattr(models[0], "saved_as"):  # its format ties a name inside the file to the file's
            models[0].saved_as(target.stem)
        files[target] = render(models[0], target.suffix or None)
        if (beside := installed().writer(models[0], target.suffix or None).beside) and not is_device:
            for name, content in resolve(beside)(models[0]).items():
                add_file(files, target.parent / name, content)
        models = models[1:]
    for each in models:
        file = (target.parent if files and not is_folder else target) / _file_name(each)
        if any(str(file).lower() == str(other).lower() for other in files):
            raise refusal(Position(str(file)), "two of the outputs would have this name")
        files[file] = render(each)
    return files


def _is_result(thing: object) -> bool:
    from m2m.core.step import Result

    return isinstance(thing, Result)


def _models(thing: Any) -> list[Any]:
    return list(thing.models) if _is_result(thing) else [thing]


def _file_name(model: Any) -> str:
    """The name of the file that a model was read from, if it has the right kind, or else the model's own."""
    extension, position = installed().writer(model).extension, locate(model)
    if position and Path(position.file).suffix.lower() == extension:
        return Path(position.file).name
    return re.sub(r"[^\w.-]|^\.", "_", getattr(model, "name", None) or "model") + extension
