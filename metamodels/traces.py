"""Event traces: what a run did, or what it is to be given."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ..core.diagnostics import Diagnostic, Position
from ..core.element import Codec, Element
from ..core.metamodel import Metamodel


class Action(NamedTuple):
    """An event with its data, as written: `Block.EVENT`, and each datum's name and literal."""

    name: str
    data: tuple[tuple[str, str], ...] = ()

    def __str__(self) -> str:
        return " ".join([self.name, *(f"{name}={value}" for name, value in self.data)])


#: An action with its line, and its time in nanoseconds if it states one. With no action, only time passes.
Occurrence = tuple[int, int | None, Action | None]


def _occurrences_of(text: str) -> Callable[[], Iterable[Occurrence]]:
    found = [
        (
            int(line),
            None if time is None else int(time),
            action and Action(str(action[0]), tuple((str(a), str(b)) for a, b in action[1])),
        )
        for line, time, action in json.loads(text)
    ]
    return found.copy


class EventTrace(Element):
    """A trace may be longer than memory, so its actions are no elements: `occurrences()` streams them."""

    name: str
    #: A monitor recorded it, so it has only the events that blocks emit, and none of their data.
    is_recording: bool = False

    transient = frozenset({"occurrences"})
    stored = {"occurrences": Codec(lambda occurrences: json.dumps(list(occurrences())), _occurrences_of)}
    occurrences: Callable[[], Iterable[Occurrence]] = tuple

    def line(self, number: int) -> Position:
        return Position(self.position.file if self.position else self.name, number)


metamodel = Metamodel("traces", __name__, lenient=True)


@metamodel.constraint
def every_line_is_an_action(trace: EventTrace) -> Iterator[Diagnostic]:
    for _ in trace.occurrences():  # reading a line checks it
        pass
    yield from ()
