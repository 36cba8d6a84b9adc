"""`m2m check` with requirements: on logs, on a program, or on their own."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...core.diagnostics import Report, refusal
from ...core.step import Input, match_inputs
from ...core.verdicts import Outcome
from ...metamodels import edtl
from ...metamodels.edtl.meaning import Meaning, semantics_named
from ...metamodels.edtl.phases import Semantics
from ...metamodels.scan_traces import ScanTrace
from ..scenarios import cycle_option, listed

DEFAULT_SECONDS = 60.0
_FILES = Input("requirements", edtl.Specification, many=True)


def _outcome(findings: list[Any], meaning: Meaning) -> Outcome:
    return Outcome(
        findings, semantics=None if meaning.semantics is Semantics.PHASES else f"{meaning.semantics.value} semantics"
    )


def on_logs(
    models: list[Any],
    report: Report,
    semantics: str | None = None,
    cycle: str | None = None,
    only: Sequence[str] | None = None,
) -> Outcome:
    from . import on_logs
    from .findings import of_logs
    from .logs import LogFile

    found = match_inputs("check", [Input("logs", ScanTrace, many=True), _FILES], models)
    files = [LogFile(each, report) for each in found["logs"]]

    def known_type(name: str) -> Any:
        return next(filter(None, (file.known_type(name) for file in files)), None)

    meaning = Meaning(
        found["requirements"], report, semantics_named(semantics), cycle_option(cycle), known_type, listed(only)
    ).not_empty()
    results: list[list[tuple[str, on_logs.Result]]] = [[] for _ in meaning.patterns]
    for file in files:
        log = file.log(meaning.variables, meaning.cycle)
        values = on_logs.evaluation(log)
        for assumption, term in meaning.assumptions.items():
            if not values(term).all():
                report.warn(assumption, f"{file.trace.name} breaks this assumption in cycle {values(term).argmin()}")
        for own, pattern in zip(results, meaning.patterns, strict=True):
            own.append((file.trace.line(0).file, on_logs.check(pattern, log, values)))
    return _outcome(
        [of_logs(p.requirement.name, own, meaning.cycle) for p, own in zip(meaning.patterns, results, strict=True)],
        meaning,
    )


def on_program(
    models: list[Any],
    report: Report,
    semantics: str | None = None,
    cycle: str | None = None,
    only: Sequence[str] | None = None,
    pou: str | None = None,
    input: Sequence[str] | None = None,
    timeout: float = DEFAULT_SECONDS,
) -> Outcome:
    from ..fbd.flattening import compare_with_task, flatten, program_inputs
    from .observers import mentioned, types_of
    from .on_programs import ProgramCheck

    found = match_inputs("check", program_inputs(models, _FILES), models)
    program = flatten(
        found["program"], found["blocks"], report, pou, listed(input), kept=mentioned(found["requirements"])
    )
    meaning = Meaning(
        found["requirements"], report, semantics_named(semantics), cycle_option(cycle), types_of(program), listed(only)
    ).not_empty()
    compare_with_task(program, meaning.cycle, report)
    check = ProgramCheck(program, meaning, timeout, report)
    return _outcome(list(map(check.finding, meaning.patterns)), meaning)


def on_their_own(
    models: list[Any],
    report: Report,
    semantics: str | None = None,
    cycle: str | None = None,
    only: Sequence[str] | None = None,
    input: Sequence[str] | None = None,
    bound: int | None = None,
) -> Outcome:
    from .consistency import check

    if not all(isinstance(each, edtl.Specification) for each in models):
        raise refusal(None, "requirements are checked on CSV logs, on a PLCopen program, or on their own")
    meaning = Meaning(models, report, semantics_named(semantics), cycle_option(cycle), only=listed(only)).not_empty()
    return _outcome([check(meaning, listed(input), bound, report)], meaning)
