"""Checking properties of models."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from m2m.core.diagnostics import Report
from m2m.core.output import Content, add_file, write_files
from m2m.core.registry import installed, resolve
from m2m.core.verdicts import Outcome, is_table
from m2m.files import Folders, Inputs, PathLike, reporting


def check(
    *inputs: Any,
    lib: Folders = (),
    report: Report | None = None,
    junit: PathLike | None = None,
    counterexamples: PathLike | None = None,
    html: PathLike | None = None,
    **options: Any,
) -> Outcome:
    """The verdicts on a model and its properties, given in any order. The options are those of `m2m check`.

    The outcome is true unless a property is violated or undecided, so `assert m2m.check(...)` is a test.
    """
    from m2m.core.names import Names

    with reporting(report) as own:
        reader = Inputs(lib, own)
        outcome: Outcome = installed().dispatch("check", reader.models(inputs), own, options)
        files: dict[Path, Content] = {Path(junit): resolve("m2m.generators.junit:write")(outcome)} if junit else {}
        names = Names()
        for finding in outcome.results:
            if counterexamples and finding.counterexample is not None:
                extension = ".csv" if is_table(finding.counterexample) else ".trace"
                name = names.fresh(re.sub(r"\W+", "_", finding.name)) + extension
                files[Path(counterexamples, name)] = "".join(f"{line}\n" for line in finding.counterexample)
        if html:
            add_file(files, Path(html), resolve("m2m.pages:check_page")(outcome, inputs, lib, options))
        write_files(files, reader.paths)
        return outcome
