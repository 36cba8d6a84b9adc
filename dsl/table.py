"""Reading the state table of a block (`.table`)."""

from __future__ import annotations

from typing import Any

from ..core.diagnostics import refusal
from ..core.text import TextFile
from ..metamodels import st, tables
from .expression import ExpressionBuilder
from .parsing import parse


def read(file: TextFile) -> tables.Table:
    source = file.source()
    return _TableBuilder(source).table(parse("table", source))


class _TableBuilder(ExpressionBuilder):
    def table(self, node: Any) -> tables.Table:
        table = tables.Table(name=node.name, base=node.base, is_safety=bool(node.safety), position=self.at(node))
        for part in node.parts:
            match type(part).__name__:
                case "Provisional":
                    table.is_provisional = True
                case "Pins":
                    table.pins.extend(self._pin(part, each) for each in part.names)
                case "Let":
                    table.lets.append(self._definition(part))
                case "Timer":
                    table.timers.append(self._timer(part))
                case "Always":
                    table.exits.append(self._exit(part.exit))
                case _:
                    table.states.append(self._state(part))
        return table

    def _pin(self, group: Any, node: Any) -> tables.Pin:
        is_output = group.direction.lower() == "output"
        if is_output and group.hidden:
            raise refusal(self.at(group), "only an input can be hidden")
        return tables.Pin(
            name=node.name,
            alias=node.alias,
            type_name=group.type,
            initial=self.optional(group.initial),
            is_output=is_output,
            is_hidden=bool(group.hidden),
            position=self.at(node),
        )

    def _definition(self, node: Any) -> tables.Definition:
        value = self.optional(node.value) or st.Literal(text="TRUE")
        return tables.Definition(name=node.name, value=value, position=self.at(node))

    def _timer(self, node: Any) -> tables.Timer:
        return tables.Timer(
            name=node.name,
            limit=self.expression(node.limit),
            states=node.states,
            restarts=(node.span or "").lower() == "in",
            condition=self.optional(node.condition),
            position=self.at(node),
        )

    def _exit(self, node: Any) -> tables.Exit:
        return tables.Exit(guard=self.optional(node.guard), target=node.target, position=self.at(node))

    def _state(self, node: Any) -> tables.State:
        return tables.State(
            name=node.name,
            code=int(node.code[3:], 16) if node.code else None,
            settings=list(map(self._definition, node.settings)),
            exits=list(map(self._exit, node.exits)),
            position=self.at(node),
        )
