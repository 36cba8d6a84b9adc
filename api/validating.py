"""Validating files, folders and models."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from m2m.core.diagnostics import ModelError, Position, Report
from m2m.core.registry import installed
from m2m.files import Folders, Inputs, metamodel

# Such files in a project's folder are seldom ours.
_COMMON = (".csv", ".tsv", ".xlsx", ".xlsm", ".xmi", ".ecore")


def validate(*inputs: Any, lib: Folders = (), app: str | None = None) -> Report:
    """Read, resolve and check files, project folders or models. Faults are in the report, not raised.

    Contracts that are given together with one system are checked against it.
    """
    from m2m.core import validation

    report, models = Report(), []
    for given in inputs:
        is_folder = isinstance(given, str | os.PathLike) and Path(given).is_dir()
        reader = Inputs(lib, report)
        if is_folder:
            reader.options.shared["project"] = Path(given)
        for each in _files_in(Path(given), report) if is_folder else [given]:
            try:
                if isinstance(each, str | os.PathLike) and Path(each).suffix.lower() == ".ecore":
                    metamodel(Path(each))
                    continue
                model = reader.read(each) if isinstance(each, str | os.PathLike) else each
                report.extend(validation.validate(model))
                models += [] if is_folder else [model]
            except ModelError as problem:
                report.extend(problem.diagnostics)
    _check_bindings(models, app, report)
    return report


def _files_in(folder: Path, report: Report) -> Iterator[Path]:
    from m2m.core.folders import files_in

    found = list(
        files_in(
            folder,
            [each for reader in installed().readers for each in reader.extensions if each not in _COMMON],
            report,
        )
    )
    if not found:
        report.error(Position(str(folder)), "this folder holds no file of a known kind")
    yield from found


def _check_bindings(models: list[Any], app: str | None, report: Report) -> None:
    from m2m.analysis.binding import checked_contract
    from m2m.metamodels.contract import Contract
    from m2m.metamodels.iec61499 import System

    systems = [model for model in models if isinstance(model, System)]
    for contract in (model for model in models if isinstance(model, Contract)):
        own = Report()
        try:
            if len(systems) == 1:
                checked_contract(contract, systems[0], app, own)
            elif waiting := [event for event in contract.events if event.is_open and event.binding]:
                for event in waiting:
                    own.warn(event, f"what uses the data of '{event.name}' was not checked; give its system as well")
            else:
                checked_contract(contract, None, None, own)
        except ModelError as problem:
            own.extend(problem.diagnostics)
        report.extend(own)
