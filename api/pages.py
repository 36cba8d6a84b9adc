"""What goes onto the HTML reports of `check` and `run`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count, islice
from pathlib import Path
from typing import Any

from m2m.core.diagnostics import ModelError, Position, Report, locate
from m2m.core.element import Element, describe
from m2m.core.registry import installed, resolve
from m2m.core.step import Result
from m2m.core.text import TextFile
from m2m.core.trace import Link, Trace
from m2m.core.verdicts import Finding, Outcome, is_table
from m2m.files import Folders, Inputs, dumps
from m2m.generators.pictures import pages, svg
from m2m.generators.pictures.graphs import identifiers
from m2m.generators.pictures.pages import Panel, Row
from m2m.metamodels import pictures as pic
from m2m.metamodels.scan_traces import ScanTrace
from m2m.transformations.pictures import counterexamples

MAX_ROWS, MAX_TEXT_LINES = 5000, 2000


class _Gallery:
    """Draws the models of one page, and remembers which marks stand for what."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        self._choices = {name: options[name] for name in ("pou", "app") if options.get(name)}
        self._numbers = count()
        #: The marks of source elements by their place in a file; of targets by the `id` of each, and of its link.
        self.at: dict[object, list[str]] = {}
        self.made: dict[int, list[str]] = {}

    def panel(self, model: Any, trace: Trace | None = None, **options: Any) -> Panel:
        """A model with no picture, or too large a one, is shown as text."""
        position = None if trace else locate(model)
        title = Path(position.file).name if position else describe(model)
        if not installed().handles("show", [model]):
            return Panel(title, text=_text_of(model, position))
        try:
            drawn = self._drawn(model, options)
            ids = identifiers(drawn.model, f"p{next(self._numbers)}m")
            self._link(drawn.trace, ids, trace)
            return Panel(title, svg.write(drawn.model, ids))
        except ModelError as problem:
            return _left_out(title, problem)

    def _drawn(self, model: Any, options: Mapping[str, Any]) -> Any:
        for name, value in self._choices.items():
            with suppress(ModelError):  # the choice is about another input
                return installed().dispatch("show", [model], Report(), {name: value, **options})
        return installed().dispatch("show", [model], Report(), options)

    def _link(self, drawing: Trace, ids: Mapping[Any, str], trace: Trace | None) -> None:
        for link in drawing:
            if len(link.sources) != 1 or not isinstance(element := link.sources[0], Element):
                continue
            for mark in (each for each in link.targets if isinstance(each, pic.Mark)):
                if trace is None:
                    self.at.setdefault(_place(element), []).append(ids[mark])
                    continue
                self.made.setdefault(id(element), []).append(ids[mark])
                if origin := trace.origin(element):
                    mark.rule = origin.rule
                    self.made.setdefault(id(origin), []).append(ids[mark])


def _left_out(title: str, problem: ModelError) -> Panel:
    return Panel(title, remark=f"Not drawn: {problem.diagnostics[-1].message}.")


def _place(where: object) -> str | None:
    """The same for two readings of a file."""
    return str(position) if (position := locate(where)) else None


def _shortened(lines: Iterable[str]) -> str:
    kept = list(islice(lines, MAX_TEXT_LINES + 1))
    kept[MAX_TEXT_LINES:] = [f"… (cut after {MAX_TEXT_LINES} lines)"] * (len(kept) > MAX_TEXT_LINES)
    return "\n".join(kept)


def _text_of(model: Any, position: Position | None) -> str:
    with suppress(ModelError):
        if position and not (file := TextFile(Path(position.file), Report())).is_binary:
            return _shortened(line.rstrip("\r\n") for line in file.lines())
        return _shortened(dumps(model).decode(errors="replace").splitlines())
    return describe(model)


def _reread(inputs: Iterable[Any], lib: Folders) -> list[Any]:
    """A run may edit the models that it read, so the page reads its own."""
    return Inputs(lib, Report()).models(inputs)


def check_page(outcome: Outcome, inputs: Sequence[Any], lib: Folders, options: Mapping[str, Any]) -> str:
    gallery, models = _Gallery(options), _reread(inputs, lib)
    runs: list[Panel | None] = []
    for finding in outcome.results:
        try:
            runs.append(_counterexample(finding, models, options, gallery))
        except ModelError as problem:
            runs.append(_left_out(finding.name, problem)._replace(text=_shortened(finding.counterexample or ())))
    panels = [gallery.panel(each) for each in models]
    return pages.of_check(f"Check of {', '.join(each.title for each in panels)}", outcome, runs, panels)


def _counterexample(finding: Finding, models: list[Any], options: Mapping[str, Any], gallery: _Gallery) -> Panel | None:
    lines = list(finding.counterexample or ())
    logs = [m for m in models if isinstance(m, ScanTrace) and finding.facts.get("log") in (None, m.line(0).file)]
    if lines:
        lines = _with_outputs(lines, models, options) if is_table(lines) else lines
        run = counterexamples.of_lines(finding, lines)
    elif finding.period and logs:
        run = counterexamples.of_scans(finding, logs[0])
    elif finding.counterexample is None:
        return None
    else:
        return Panel(finding.name, remark="The run is empty: the initial state shows the violation.")
    return gallery.panel(run.trace, notes=run.notes)._replace(title=finding.name, text=_shortened(lines))


def _with_outputs(lines: list[str], models: list[Any], options: Mapping[str, Any]) -> list[str]:
    """A scenario, replayed on the program if there is one."""
    given = [each for each in models if installed().handles("simulate", [each])]
    with suppress(ModelError):
        scenario = resolve("m2m.formats.csv:trace_of")(lines)
        chosen = {name: options.get(name) for name in ("pou", "input")}
        return list(installed().dispatch("simulate", [*given, scenario], Report(), chosen))
    return lines


def run_page(name: str, result: Result, inputs: Sequence[Any], lib: Folders, options: Mapping[str, Any]) -> str:
    gallery = _Gallery(options)
    sources = [gallery.panel(each) for each in _reread(inputs, lib)]
    targets = [gallery.panel(each, result.trace) for each in result.models]
    rows, total = list(islice(_rows(result.trace, gallery), MAX_ROWS)), result.trace.counts().total()
    cut = [f"The table has the first {MAX_ROWS} of {total} applications of rules."] * (total > MAX_ROWS)
    summary = [*result.summary, *map(str, result.warnings), *cut]
    return pages.of_run(f"{name} on {', '.join(each.title for each in sources)}", summary, sources, targets, rows)


def _rows(trace: Trace, gallery: _Gallery) -> Iterator[Row]:
    if trace.earlier:
        yield from _rows(trace.earlier, gallery)
    for link in trace:
        position = link.location or next(filter(None, map(trace.position, link.targets)), None)
        places = dict.fromkeys(filter(None, map(_place, (position, *link.sources))))
        marks = [mark for each in places for mark in gallery.at.get(each, ())]
        marks += [mark for each in (link, *link.changed) for mark in gallery.made.get(id(each), ())]
        where = f"{Path(position.file).name}:{position.line}" if position else ""
        sources = (describe(each) for each in link.sources if isinstance(each, Element | str | int))
        yield Row(link.rule, where, ", ".join(sources), _effect(link), marks)


def _effect(link: Link) -> str:
    kinds = {"made": link.targets, "changed": link.changed, "removed": link.removed}
    return "; ".join(f"{verb} {', '.join(map(describe, elements))}" for verb, elements in kinds.items() if elements)
