"""Reading LNT (`.lnt`)."""

from __future__ import annotations

from typing import Any

from ..core.diagnostics import ModelError, note, refusal
from ..core.registry import ReadOptions
from ..core.text import Source, TextFile
from ..metamodels import lnt
from .parsing import MAX_NESTING, Builder, parse, too_deep

_SIMPLE = {"I": lnt.Internal, "STOP": lnt.Stop, "NULL": lnt.Null}


def read(file: TextFile, options: ReadOptions) -> lnt.Module:
    return parse_module(file.source())


def parse_module(source: Source) -> lnt.Module:
    try:
        tree = parse("lnt", source)
    except ModelError as problem:
        subset = (
            "m2m reads only LNT without data and imports: gates, i, stop, null, ';', alt, loop, par, hide and calls"
        )
        raise ModelError(*problem.diagnostics, note(problem.diagnostics[0].position, subset)) from None
    return _ModuleBuilder(source).module(tree)


def _names(text: str | None) -> list[str]:
    return [name.strip() for name in text.split(",")] if text else []


class _ModuleBuilder(Builder):
    _keyword: str | None = None

    def module(self, node: Any) -> lnt.Module:
        processes = [self._process(each) for each in node.processes]
        return lnt.Module(
            name=node.name, processes=processes, uses_select=self._keyword == "select", position=self.at(node)
        )

    def _gates(self, node: Any) -> list[lnt.Gate]:
        return [lnt.Gate(name=name, position=self.at(group)) for group in node.groups for name in group.names]

    def _process(self, node: Any) -> lnt.Process:
        gates = self._gates(node)
        body = self._behaviour(node.body, {gate.name.upper() for gate in gates}, 0)
        return lnt.Process(name=node.name, gates=gates, body=body, position=self.at(node))

    def _behaviour(self, node: Any, scope: set[str], depth: int) -> lnt.Behaviour:
        if depth > MAX_NESTING:
            raise too_deep(self.at(node))
        steps = [self._step(each, scope, depth + 1) for each in node.steps]
        for step, written in zip(steps, node.steps, strict=True):
            step.position = self.at(written)
        return steps[0] if len(steps) == 1 else lnt.Sequence(steps=steps, position=self.at(node))

    def _step(self, node: Any, scope: set[str], depth: int) -> lnt.Behaviour:
        match type(node).__name__:
            case "Alt":
                self._keyword = self._keyword or node.keyword.lower()
                if {node.keyword.lower(), node.closing.lower()} != {self._keyword}:
                    raise refusal(self.at(node), "a module uses either 'alt' or 'select', not both")
                return lnt.Alt(branches=[self._behaviour(each, scope, depth) for each in node.branches])
            case "Par":
                branches = [
                    lnt.Branch(
                        gates=_names(each.gates), body=self._behaviour(each.body, scope, depth), position=self.at(each)
                    )
                    for each in node.branches
                ]
                return lnt.Par(gates=_names(node.gates), branches=branches)
            case "Hide":
                gates = self._gates(node)
                return lnt.Hide(
                    gates=gates, body=self._behaviour(node.body, scope | {g.name.upper() for g in gates}, depth)
                )
            case "Loop":
                return lnt.Loop(body=self._behaviour(node.body, scope, depth))
        if not node.gates and node.name.upper() in _SIMPLE:
            return _SIMPLE[node.name.upper()]()
        if not node.gates and node.name.upper() in scope:
            return lnt.Action(gate=node.name)
        return lnt.Call(process=node.name, gates=_names(node.gates))
