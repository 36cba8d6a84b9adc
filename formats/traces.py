"""Event traces (`.trace`): one action a line, as `[@time] Block.EVENT [name=value ...]`."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

from ..core.diagnostics import Position, refusal
from ..core.registry import ReadOptions
from ..core.text import TextFile
from ..metamodels.st.literals import format_duration, parse_duration
from ..metamodels.traces import Action, EventTrace, Occurrence

_STRING = r"""'(?:[^'$]|\$.)*'|"(?:[^"$]|\$.)*\""""
# A value runs to the next blank that is outside its strings and brackets; # starts a comment only after a blank.
_VALUE = rf"""(?:{_STRING}|[\[(](?:{_STRING}|[^'"=]|(?<=:)=)*[\])]|[^\s'"\[(])++"""
_NAME = re.compile(r"\s*(\w[\w.]*)(?![^\s#])")
_LABEL = re.compile(r'\s*"(.+?)"\s*(?:#[^"]*)?$')  # any label of an LTS
_DATUM = re.compile(rf"\s+(\w[\w.]*)\s*:?=\s*(?!#)({_VALUE})")
_REST = re.compile(r"\s*(?:#|$)")
_TIME = re.compile(r"\s*@\s*(\S+)")


def read(file: TextFile, options: ReadOptions) -> EventTrace:
    return trace_of(file.lines, file.path.stem, file.start)


def read_recording(file: TextFile, options: ReadOptions) -> EventTrace:
    """The TRACE array of a monitor, as a runtime's watch shows it: `['S1.EO0','M1.EO','']`."""
    source = file.source()
    text = source.text.replace("&apos;", "     '")  # as long as before, to keep the positions
    if not text.rstrip().endswith("]"):
        raise refusal(source.at(len(text.rstrip())), "the recording is cut off: it does not end with ']'")
    entries = [(source.at(each.start()).line, each[1].strip()) for each in re.finditer(r"'([^']*)'", text)]
    trace = EventTrace(name=file.path.stem, is_recording=True, position=file.start)
    trace.occurrences = lambda: ((line, None, Action(name)) for line, name in entries if name)
    return trace


def trace_of(lines: Callable[[], Iterable[str]], name: str = "trace", start: Position | None = None) -> EventTrace:
    """A trace that reads its lines anew each time it is run."""
    trace = EventTrace(name=name, position=start)
    trace.occurrences = lambda: _occurrences(lines(), trace)
    return trace


def write(trace: EventTrace) -> Iterator[str]:
    for _, time, action in trace.occurrences():
        yield (
            " ".join(filter(None, [None if time is None else f"@{format_duration(time)}", action and str(action)]))
            + "\n"
        )


def _occurrences(lines: Iterable[str], trace: EventTrace) -> Iterator[Occurrence]:
    now = 0
    for number, line in enumerate(lines, 1):
        try:
            time = None
            if "@" in line and (stamp := _TIME.match(line)):
                time, line = _time(stamp[1]), line[stamp.end() :]
                if time < now:
                    raise ValueError(f"time goes back, from {format_duration(now)} to {format_duration(time)}")
                now = time
            actions = _actions(line)
        except ValueError as problem:
            raise refusal(trace.line(number), str(problem)) from None
        for action in actions:
            yield number, time, action
        if time is not None and not actions:
            yield number, time, None


def _time(text: str) -> int:
    try:
        return parse_duration(text)
    except ValueError:
        raise ValueError(f"'@{text}' is not a time; write it with a unit, as in @250ms") from None


@lru_cache(maxsize=4096)
def _actions(line: str) -> tuple[Action, ...]:
    if _REST.match(line):
        return ()
    if label := _LABEL.match(line):
        return (Action(label[1]),)
    name = _NAME.match(line)
    if name is None:
        raise ValueError(f"expected an event such as Block.EVENT, found '{line.split()[0][:40]}'")
    data, reached = {}, name.end()
    while datum := _DATUM.match(line, reached):
        if datum[1].upper() in data:
            raise ValueError(f"'{datum[1]}' is given twice")
        data[datum[1].upper()], reached = (datum[1], datum[2]), datum.end()
    if not _REST.match(line, reached):
        raise ValueError(f"expected name=value, found '{line[reached:].strip()[:40]}'")
    return (Action(name[1], tuple(data.values())),)
