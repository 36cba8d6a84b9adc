"""Reading timing diagrams (`.td`)."""

from __future__ import annotations

from typing import Any

from ..core.diagnostics import refusal, unknown
from ..core.registry import ReadOptions
from ..core.text import Source, TextFile
from ..metamodels import timing_diagrams as td
from ..metamodels.timing_diagrams import Level
from .parsing import Builder, parse

MAX_CHANGES = 300

_MARKS = {Level.ONE: "+", Level.ZERO: "-"}


def read(file: TextFile, options: ReadOptions) -> td.Diagram:
    return parse_diagram(file.source())


def parse_diagram(source: Source) -> td.Diagram:
    return _DiagramBuilder(source).diagram(parse("td", source))


class _DiagramBuilder(Builder):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._changes: dict[str, td.Change] = {}

    def diagram(self, node: Any) -> td.Diagram:
        parts = [each.part for each in node.parts]
        made = td.Diagram(name=node.name.strip('"'), position=self.at(node))
        made.signals = [self._signal(each) for each in parts if type(each).__name__ == "Signal"]
        if not made.signals or sum(len(each.changes) for each in made.signals) > MAX_CHANGES:
            raise refusal(made, f"a diagram has at least one signal, and at most {MAX_CHANGES} changes")
        for part in parts:
            match type(part).__name__:
                case "Ordering":
                    for first, step in zip([part.first, *(each.change for each in part.rest)], part.rest, strict=False):
                        relation = td.Relation(" ".join(step.relation.lower().split()))
                        made.orderings.append(
                            td.Ordering(
                                first=self._use(first),
                                relation=relation,
                                second=self._use(step.change),
                                position=self.at(part),
                            )
                        )
                case "Precondition" if made.precondition:
                    raise refusal(self.at(part), "a diagram has one precondition")
                case "Precondition":
                    made.precondition = self._use(part.change)
                case "Postcondition":
                    made.postcondition += map(self._use, part.changes)
        return made

    def _use(self, node: Any) -> td.Change:
        name = node.name.strip('"')
        if name.upper() not in self._changes:
            raise refusal(self.at(node), unknown("change", name, (each.name for each in self._changes.values())))
        return self._changes[name.upper()]

    def _signal(self, node: Any) -> td.Signal:
        steps = [(Level(each.level.lower()), (each.name or "").strip('"'), self.at(each)) for each in node.steps]
        if steps[0][0] is not Level.ALWAYS and steps[0][1]:
            raise refusal(steps[0][2], "the first level is no change, so it has no name")
        initial = Level.NOEVENT if steps[0][0] is Level.ALWAYS else steps.pop(0)[0]
        signal = td.Signal(
            name=node.name.strip('"'), is_event=node.kind.lower() == "event", initial=initial, position=self.at(node)
        )
        is_after_pulse = False
        for level, name, where in steps:
            if is_after_pulse and level is not Level.ALWAYS:
                signal.changes[-1].after = level
            else:
                mark = _MARKS.get(level, f":{level.value}")
                count = sum(each.level is level for each in signal.changes)
                own = name or f"{signal.name}{mark}{count + 1 if count else ''}"
                signal.changes.append(
                    td.Change(
                        name=own, level=level, after=Level.NOEVENT if level is Level.ALWAYS else None, position=where
                    )
                )
            self._changes.setdefault((name or signal.changes[-1].name).upper(), signal.changes[-1])
            is_after_pulse = level is Level.ALWAYS
        return signal
