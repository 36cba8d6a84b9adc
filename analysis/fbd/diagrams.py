"""A diagram as steps, in its order of execution."""

from __future__ import annotations

import re

from ...core.diagnostics import refusal
from ...core.names import named
from ...metamodels import fbd, scan, st
from ...metamodels.scan import Role
from ...metamodels.st.functions import Application, standard_function
from ...metamodels.st.terms import Term, constant
from ...metamodels.st.types import BOOL, DataType
from .frames import Frame, both
from .ordering import Wiring
from .statements import Statements, Unfold

_SAFE_SPELLING = re.compile(r"^SF_|_S$|SAFE")
_NUMBERED = re.compile(r"IN(\d+)")
_TRIGGERS = {fbd.Edge.RISING: "R_TRIG", fbd.Edge.FALLING: "F_TRIG"}


class DiagramSteps(Statements):
    def __init__(self, diagram: fbd.Diagram, frame: Frame, unfold: Unfold, condition: Term | None) -> None:
        super().__init__(frame, unfold)
        self.wiring, self.condition = Wiring(diagram, frame.assembly.report), condition
        self._values: dict[fbd.Pin, Term] = {}
        self._enabled: dict[fbd.Block, Term] = {}
        #: The outputs of functions that are read before they run.
        self._early: dict[fbd.Pin, scan.Cell] = {}

    def run(self) -> None:
        for node in self.wiring.order:
            if isinstance(node, fbd.Block):
                self._block(node)
            elif isinstance(node, fbd.VariableBox) and node.expression:
                source = self.wiring.sources.get(node.inputs[0])
                value = self._input(node.inputs[0])
                if value is not None:
                    self._write(node.expression, value, node.inputs[0], self._passes(source))
                elif not node.outputs:
                    self.assembly.report.warn(node, "nothing is connected to this variable, so it is not written")

    def _passes(self, source: fbd.Pin | None) -> Term | None:
        """A block that is not enabled writes no variable but that at ENO."""
        block = source.eContainer() if source and source.name.upper() != "ENO" else None
        return both(self.condition, self._enabled.get(block) if isinstance(block, fbd.Block) else None)

    def _write(self, variable: st.Expression, value: Term, pin: fbd.Pin, condition: Term | None) -> None:
        cell = self.target(variable)
        if pin.storage is not fbd.Storage.NONE:
            condition = both(condition, self.coerced(value, BOOL, pin))
            value = constant(pin.storage is fbd.Storage.SET, BOOL)
        self.assembly.connect(cell, self.coerced(value, cell.type, pin), condition, pin)

    def _input(self, pin: fbd.Pin) -> Term | None:
        source = self.wiring.sources.get(pin)
        if source is None:
            return self._modified(self.value(pin.expression, None, self.condition), pin) if pin.expression else None
        if source.storage is not fbd.Storage.NONE:
            raise refusal(source, "set and reset are supported only at a variable that is written")
        return self._modified(self._modified(self._output(source), source), pin)

    def _output(self, pin: fbd.Pin) -> Term:
        node = pin.eContainer()
        if isinstance(node, fbd.VariableBox) and node.expression:
            return self.value(node.expression, None, self.condition)
        assert isinstance(node, fbd.Block)
        if pin not in self._values:
            if node.instance_name and pin.name.upper() != "ENO":
                return self.output(self._callee(node), pin.name, pin)
            self._early[pin] = self.assembly.cell(f"#{node.type_name}", self._wanted(pin) or BOOL, Role.TEMPORARY, node)
            self._values[pin] = self._early[pin].term
        return self._values[pin]

    def _modified(self, value: Term, pin: fbd.Pin) -> Term:
        if pin.is_negated:
            value = self._apply("NOT", [value], pin, None)
        if pin.edge in _TRIGGERS:
            behaviour = self.assembly.library.behaviour(_TRIGGERS[pin.edge])
            assert behaviour is not None
            trigger = self.assembly.instance(f"#{pin.edge.value}", behaviour, pin)
            self.call(trigger, {"CLK": value}, self.condition, pin)
            value = self.output(trigger, "Q", pin)
        return value

    def _wanted(self, pin: fbd.Pin) -> DataType | None:
        """The type of a variable that an output is written to."""
        boxes = (reader.eContainer() for reader in self.wiring.readers.get(pin, ()))
        written = [box.expression for box in boxes if isinstance(box, fbd.VariableBox) and box.expression]
        return self.target(written[0]).type if written else None

    def _callee(self, block: fbd.Block) -> Frame | scan.Instance:
        first, *path = (block.instance_name or "").split(".")
        expression: st.Expression = st.Name(name=first, position=block.location)
        for name in path:
            expression = st.Member(base=expression, name=name, position=block.location)
        callee = self.frame.find(expression)
        if not isinstance(callee, Frame | scan.Instance):
            raise refusal(block, f"the block '{block}' is not declared as a variable of the type {block.type_name}")
        declared = callee.pou.name if isinstance(callee, Frame) else callee.behaviour.name
        if declared.upper().removeprefix("SF_") != block.type_name.upper().removeprefix("SF_"):
            raise refusal(block, f"'{block}' is drawn as {block.type_name}, but declared as {declared}")
        return callee

    def _block(self, block: fbd.Block) -> None:
        for pins in (block.inputs, block.outputs):
            for pin in (pin for pin in pins if pin.name and named(pins, pin.name) is not pin):
                raise refusal(pin, f"{block} has several pins named '{pin.name}'")
        enable = named(block.inputs, "EN")
        if enable and (given := self._input(enable)):
            self._enabled[block] = self.assembly.kept(self.coerced(given, BOOL, enable), "EN", enable)
        condition = both(self.condition, self._enabled.get(block))
        for pin in (pin for pin in block.inputs if pin.storage is not fbd.Storage.NONE):
            raise refusal(pin, "set and reset are supported only at a variable that is written")
        inputs = [(pin.name, self._input(pin)) for pin in block.inputs if pin is not enable]
        used = [pin for pin in block.outputs if pin in self.wiring.readers or pin.expression]
        results = [pin for pin in used if pin.name.upper() != "ENO"]
        values = dict(zip(results, self._results(block, inputs, results, condition), strict=True))
        for pin in used:
            value = values.get(pin) or self._enabled.get(block, constant(True, BOOL))
            if pin in self._early:
                self.assembly.connect(
                    self._early[pin], self.coerced(value, self._early[pin].type, pin), self.condition, pin
                )
            self._values[pin] = value
            if pin.expression:
                self._write(pin.expression, self._modified(value, pin), pin, self._passes(pin))

    def _results(
        self, block: fbd.Block, inputs: list[tuple[str, Term | None]], results: list[fbd.Pin], condition: Term | None
    ) -> list[Term]:
        action, pou = named(self.frame.pou.actions, block.type_name), self.assembly.pous.get(block.type_name.upper())
        if body := block.code or (action and action.body):
            if inputs or results:
                raise refusal(block, f"{block} has no pins but EN and ENO")
            self.unfold(body, self.frame, condition)
            return []
        if not block.instance_name and not (pou and pou.kind is fbd.PouKind.FUNCTION):
            return [self._function(block, inputs, results, condition)] * len(results)
        callee = self._callee(block) if block.instance_name or not pou else self.function_frame(pou)
        for own in (named(block.inputs, "EN"), named(block.outputs, "ENO")):
            is_wired = own and (own in self.wiring.sources or own in self.wiring.readers or own.expression)
            if own and is_wired and isinstance(callee, Frame) and own.name.upper() in callee.variables:
                raise refusal(own, f"{block.type_name} declares its own {own.name}, which tools treat differently")
        if inputs and not any(value for _, value in inputs):
            self.assembly.report.warn(block, f"nothing is connected to any input of {block}")
        self.call(callee, {name: value for name, value in inputs if value}, condition, block)
        if not isinstance(callee, Frame) or block.instance_name:
            return [self.output(callee, pin.name, pin) for pin in results]
        unnamed = {"", "OUT", "OUT1"} - set(callee.variables)
        return [
            self.output(callee, callee.pou.name if pin.name.upper() in unnamed else pin.name, pin) for pin in results
        ]

    def _function(
        self, block: fbd.Block, inputs: list[tuple[str, Term | None]], results: list[fbd.Pin], condition: Term | None
    ) -> Term:
        name = _SAFE_SPELLING.sub("", block.type_name.upper())
        function = standard_function(name)
        if function is None:
            is_block = block.type_name.upper() in self.assembly.pous or self.assembly.library.behaviour(block.type_name)
            cause = "has no instance name" if is_block else "is neither in this file nor in the library"
            raise refusal(block, f"the block {block.type_name} {cause}")
        names, given = function.parameter_names(len(inputs)), [pin.upper() for pin, _ in inputs]
        numbers = [int(found[1]) for pin in given if (found := _NUMBERED.fullmatch(pin))]
        if sorted(given) == sorted(names):
            inputs = [inputs[given.index(each)] for each in names]
        elif len(numbers) == len(inputs) and (name != "MUX" or max(numbers) - min(numbers) < len(numbers)):
            inputs = [inputs[numbers.index(each)] for each in sorted(numbers)]
        elif len(inputs) > 1 and any(given):
            raise refusal(block, f"{name} takes {', '.join(names)}, not {', '.join(given)}")
        args = [value for _, value in inputs if value]
        if open_pins := ", ".join(pin for pin, value in inputs if value is None):
            if name not in ("AND", "OR", "XOR", "ADD", "MUL") or not args:
                raise refusal(block, f"nothing is connected to {open_pins} of {name}")
            self.assembly.report.warn(
                block, f"nothing is connected to {open_pins}, so {name} takes only its other inputs"
            )
        elif len(args) != len(names) or len(results) > 1:
            raise refusal(block, f"{name} takes {', '.join(names)} and has one result")
        hint = self._wanted(results[0]) if results else None
        value = args[0] if open_pins and len(args) == 1 else self._apply(name, args, block, hint)
        if value.is_constant:
            return value
        readers = (each.eContainer() for pin in results for each in self.wiring.readers.get(pin, ()))
        if block in self._enabled and any(
            isinstance(each, fbd.Block) and not named(each.inputs, "EN") for each in readers
        ):
            self.assembly.report.warn(block, f"while {name} is not enabled, it is taken to keep its last result")
        cell = self.assembly.cell(f"#{name}", value.type, Role.TEMPORARY, block)
        self.assembly.connect(cell, value, condition, block)
        return cell.term

    def _apply(self, name: str, args: list[Term], where: fbd.Block | fbd.Pin, hint: DataType | None) -> Term:
        function = standard_function(name)
        assert function is not None
        return self.plain(function.check(Application(self.checker, name, args, where.location, hint)), None, where)
