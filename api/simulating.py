"""Simulating models."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from m2m.core.diagnostics import Report
from m2m.core.registry import installed
from m2m.files import Folders, Inputs, reporting


def simulate(*inputs: Any, lib: Folders = (), report: Report | None = None, **options: Any) -> Iterator[str]:
    """The lines of a run, as they happen. The inputs are a model and its stimuli, in any order.

    Stimuli may also be a list of the lines of a trace. The options are those of `m2m simulate`.
    """
    with reporting(report) as own:
        yield from installed().dispatch("simulate", Inputs(lib, own).models(inputs), own, options)
