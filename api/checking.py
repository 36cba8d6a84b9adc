"""Checking properties of models."""

from __future__ import annotations

from typing import Any

from m2m.core.diagnostics import Report
from m2m.core.registry import installed
from m2m.core.verdicts import Outcome
from m2m.files import Folders, Inputs, reporting


def check(*inputs: Any, lib: Folders = (), report: Report | None = None, **options: Any) -> Outcome:
    """The verdicts on a model and its properties, given in any order. The options are those of `m2m check`.

    The outcome is true unless a property is violated or undecided, so `assert m2m.check(...)` is a test.
    """
    with reporting(report) as own:
        outcome: Outcome = installed().dispatch("check", Inputs(lib, own).models(inputs), own, options)
        return outcome
