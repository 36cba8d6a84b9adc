"""Compiling a block type to a Python function that makes instances of it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

from ...core.diagnostics import ModelError, refusal
from ...core.names import named
from ...metamodels import iec61499 as iec
from ...metamodels.iec61499.constraints import refuse_undeclared
from ...metamodels.iec61499.scope import BlockScope, ProjectScope, raise_faults
from ...metamodels.iec61499.wiring import Kind, Port, Ports
from ...metamodels.st.checker import Checker
from ...metamodels.st.literals import format_value
from ...metamodels.st.terms import Term, constant
from ...metamodels.st.types import BOOL, UNKNOWN, DataType, Family, default_value
from ..st_compiler import Compiler, Program, owned


class Made(NamedTuple):
    """One instance. `handlers` has a function for each event input, which samples unless it is passed False."""

    handlers: list[Callable[..., None]]
    #: Sets the data input of a number.
    write: Callable[[int, Any], None]


#: (initial values, cells) of the data ports, (labels, senders) of the event outputs, and the printer.
Factory = Callable[
    [Sequence[Any], Sequence[Any], Sequence[str], Sequence[Callable[[], None]], Callable[[str], None]], Made
]


@contextmanager
def refusing_when_run(program: Program) -> Iterator[None]:
    """Code that cannot be compiled is refused only if the run comes to it."""
    start = len(program.lines)
    try:
        yield
    except ModelError as problem:
        del program.lines[start:]
        program.line(f"raise {program.value(problem)}")


class Functions:
    """The project's functions, each compiled when it is first met."""

    def __init__(self, steps: list[int]) -> None:
        self.steps = steps
        self._compiled: dict[iec.Function, Callable[..., Any] | None] = {}

    def __call__(self, function: iec.Function) -> Callable[..., Any]:
        if function not in self._compiled:
            self._compiled[function] = None
            try:
                self._compiled[function] = self._compile(function)
            except ModelError:
                del self._compiled[function]
                raise
        found = self._compiled[function]
        if found is None:
            raise refusal(function, f"the function '{function.name}' is recursive")
        return found

    def _compile(self, function: iec.Function) -> Callable[..., Any]:
        program, scope = Program(self.steps), BlockScope(function)
        names = {each.name or function.name: f"v{place}" for place, each in enumerate(function.interface.variables)}
        compiler = Compiler(program, names, self)
        compiler.on_return = f"return {names[function.name]}"
        with program.block(f"def run({', '.join(names[each.name] for each in function.interface.inputs)})"):
            program.count_step("a function", function.location)
            for each in function.interface.outputs:
                program.line(f"{names[each.name or function.name]} = copy({program.value(scope.field(each).initial)})")
            _compile_code(compiler, function.code, scope, function)
            program.line(compiler.on_return)
        run: Callable[..., Any] = program.compiled("run", function)
        return run


def _compile_code(compiler: Compiler, code: iec.Code | None, scope: BlockScope, owner: iec.Named) -> None:
    if isinstance(code, iec.OtherCode) and code.body is None:
        raise refusal(code, f"'{owner.name}' is written in {code.language}, and only Structured Text can be run")
    if code is None or code.body is None:
        raise refusal(owner, f"'{owner.name}' has no body in Structured Text, and only that can be run")
    checker = Checker(scope, strict=False)
    checker.check_body(code.body)
    _raise_if_unfit(checker, owner)
    own = [scope.field(each) for each in owner.variables] if isinstance(owner, iec.Algorithm) else []
    compiler.body(code.body, checker.terms, {f.name: constant(f.initial, f.type) for f in own} | checker.locals)


def _raise_if_unfit(checker: Checker, owner: iec.Attributed) -> None:
    raise_faults(checker)
    if any(
        part.op == "invalid" or part.type.family is Family.OPEN
        for term in checker.terms.values()
        for part in term.parts()
    ):
        untyped = [
            name
            for name in checker.scope.spellings
            if checker.scope.symbols[name.upper()].term.type.family is Family.OPEN
        ]
        raise refusal(
            owner, f"this cannot be run: the type or value of {', '.join(untyped) or 'a variable'} is not known"
        )


class BlockCompiler:
    """`owner` has the behaviour; `ports` and `types` are those of the instance's own type."""

    def __init__(
        self, owner: iec.BlockType, ports: Ports, types: Mapping[Port, DataType], functions: Functions
    ) -> None:
        self.owner, self.ports, self.types, self.functions = owner, ports, types, functions
        self.program = Program(functions.steps)
        self.data = [port for port in ports if port.kind is Kind.DATA]
        self.outputs = ports.of(Kind.EVENT, False)
        self.scope = BlockScope(owner, {port.name: kind for port, kind in types.items()})
        self.behaviour = (owner.behaviour if isinstance(owner, iec.FBType) else None) or iec.SimpleFB()
        self.code = {port: f"v{place}" for place, port in enumerate(self.data)}
        self.names: dict[str, str] = {}
        self.shared = "state"
        self._algorithm_numbers = {algorithm: place for place, algorithm in enumerate(self.behaviour.algorithms)}

    def factory(self) -> Factory:
        refuse_undeclared(self.owner)
        for each in self.owner.interface.in_outs:
            raise refusal(each, f"'{each.name}' is an in-out variable, which cannot be simulated")
        program = self.program
        with program.block("def make(initial, cells, labels, senders, say)"):
            self._variables()
            for place, algorithm in enumerate(self.behaviour.algorithms):
                with self._function(f"a{place}()"), refusing_when_run(program):
                    _compile_code(self._compiler(), algorithm.code, self.scope.for_algorithm(algorithm), algorithm)
            run = self._chart() if isinstance(self.behaviour, iec.BasicFB) else self._simple
            inputs = self.ports.of(Kind.EVENT, True)
            for place, event in enumerate(inputs):
                with self._function(f"on{place}(sample=True)"):
                    with program.block("if sample"):
                        for port in self.ports.carried(event):
                            program.line(
                                f"{self.code[port]} = {owned(f'c{self.data.index(port)}[0]', self.types[port])}"
                            )
                    run(event)
            with self._function("write(place, value)"):
                for place, port in enumerate(self.data):
                    program.line(f"if place == {place}: {self.code[port]} = copy(value)")
            program.line(f"return {program.value(Made)}([{', '.join(f'on{n}' for n in range(len(inputs)))}], write)")
        made: Factory = program.compiled("make", self.owner)
        return made

    def _variables(self) -> None:
        program = self.program
        program.line("state = 0")
        for place, port in enumerate(self.data):
            program.line(f"v{place}, c{place} = copy(initial[{place}]), cells[{place}]")
            self.names[port.name or self.owner.name] = f"v{place}"
        for place, adapter in enumerate(self.owner.interface.adapters):  # to ST each is a structure
            members = [port for port in self.data if port.name.startswith(adapter.name + ".")]
            program.line(f"d{place} = [{', '.join(self.code[port] for port in members)}]")
            self.code |= {port: f"d{place}[{index}]" for index, port in enumerate(members)}
            self.names[adapter.name] = f"d{place}"
        for place, variable in enumerate(self.behaviour.variables, len(self.data)):
            kind = self.scope.type_of(variable)
            initial = default_value(kind) if kind is UNKNOWN else ProjectScope(variable).initial_value(variable, kind)
            program.line(f"v{place} = copy({program.value(initial)})")
            self.names[variable.name] = f"v{place}"
        for place in range(len(self.outputs)):
            program.line(f"l{place}, s{place} = labels[{place}], senders[{place}]")
        self.shared = ", ".join(["state", *(f"v{n}" for n in range(len(self.data) + len(self.behaviour.variables)))])

    @contextmanager
    def _function(self, signature: str) -> Iterator[None]:
        with self.program.block(f"def {signature}"):
            self.program.line(f"nonlocal {self.shared}")
            yield

    def _compiler(self) -> Compiler:
        return Compiler(self.program, self.names, self.functions)

    def _emit(self, event: Port) -> None:
        """Publish the event's data, print the action, and queue its receivers."""
        program, place = self.program, self.outputs.index(event)
        line = f"{{l{place}}}"
        for port in self.ports.carried(event):
            code, kind = self.code[port], self.types[port]
            program.line(f"c{self.data.index(port)}[0] = {owned(code, kind)}")
            line += f"{{{program.value(' ' + (port.name or self.owner.name) + '=')}}}{{{self._shown(code, kind)}}}"
        program.line(f"say(f'{line}')")
        program.line(f"s{place}()")

    def _shown(self, code: str, kind: DataType) -> str:
        if kind.family is Family.BOOL:
            return f'"TRUE" if {code} else "FALSE"'
        return (
            code if kind.family is Family.INTEGER else f"{self.program.value(partial(format_value, kind=kind))}({code})"
        )

    def _actions(self, state: iec.ECState) -> None:
        for action in state.actions:
            if action.algorithm:
                self.program.line(f"a{self._algorithm_numbers[action.algorithm]}()")
            if action.output:
                port = self.ports.get(Kind.EVENT, action.output.label)
                if port not in self.outputs or port is None:
                    raise refusal(action, f"'{action.output.label}' is not an event that this block can send")
                self._emit(port)

    def _simple(self, event: Port) -> None:
        behaviour, program = self.behaviour, self.program
        if state := named(behaviour.states, event.name):
            self._actions(state)
            return
        algorithm = behaviour.algorithm_for(event.name)
        with refusing_when_run(program):
            if isinstance(self.owner, iec.Function):  # a function remembers nothing
                for place, port in enumerate(self.data):
                    program.line("pass" if port.is_input else f"v{place} = copy(initial[{place}])")
                with self._function("body()"):
                    _compile_code(self._compiler(), self.owner.code, self.scope, self.owner)
                program.line("body()")
            elif algorithm:
                program.line(f"a{self._algorithm_numbers[algorithm]}()")
            else:
                raise refusal(event.element, f"no algorithm is named after the event '{event.name}'")
        for output in self.outputs:
            self._emit(output)

    def _chart(self) -> Callable[[Port], None]:
        """Each state is a function that runs its actions and returns the function of the next state, if any."""
        ecc, program = self.behaviour, self.program
        assert isinstance(ecc, iec.BasicFB)
        numbers = {state: place for place, state in enumerate(ecc.states)}
        leaving = ecc.leaving()
        for transition in ecc.transitions:
            if transition.event and self.ports.get(Kind.EVENT, transition.event.label) not in self.ports.of(
                Kind.EVENT, True
            ):
                raise refusal(transition, f"'{transition.event.label}' is not an event that this block can receive")
        looping = _on_eventless_paths_forever(leaving)

        def choose(state: iec.ECState, event: str | None) -> None:
            for transition in leaving[state]:
                if transition.event is None or transition.event.label.upper() == event:
                    with refusing_when_run(program):
                        program.line(f"if {self._guard(transition)}: return e{numbers[transition.destination]}")

        for state, number in numbers.items():
            with self._function(f"e{number}()"):
                program.line(f"state = {number}")
                if state in looping:
                    program.count_step("the ECC", state.location)
                self._actions(state)
                choose(state, None)
        tables: dict[Port, str] = {}
        for place, event in enumerate(self.ports.of(Kind.EVENT, True)):
            tables[event] = f"table{place}"
            program.line(f"table{place} = [{program.value(_stay)}] * {max(len(numbers), 1)}")
            for state, number in numbers.items():
                if any(t.event is None or t.event.label.upper() == event.name.upper() for t in leaving[state]):
                    with program.block("def choose()"):
                        choose(state, event.name.upper())
                    program.line(f"table{place}[{number}] = choose")

        def run(event: Port) -> None:  # the event counts in the first round only
            program.line(f"following = {tables[event]}[state]()")
            program.line("while following: following = following()")

        return run

    def _guard(self, transition: iec.ECTransition) -> str:
        if transition.guard is None:
            return "True"
        checker = Checker(self.scope, strict=False)
        term: Term = checker.expect(transition.guard, BOOL)
        _raise_if_unfit(checker, transition)
        return self._compiler().expression(term)


def _stay() -> None:
    """No transition leaves this state on this event, so the event is lost."""


def _on_eventless_paths_forever(leaving: Mapping[iec.ECState, list[iec.ECTransition]]) -> set[iec.ECState]:
    """The states from which transitions with no event lead into a cycle. Only those need count their steps."""
    ahead = {state: {t.destination for t in transitions if t.event is None} for state, transitions in leaving.items()}
    behind: dict[iec.ECState, list[iec.ECState]] = {state: [] for state in leaving}
    for state, following in ahead.items():
        for other in following:
            behind[other].append(state)
    ending = [state for state, following in ahead.items() if not following]
    for state in ending:
        for earlier in behind[state]:
            ahead[earlier].discard(state)
            ending += [] if ahead[earlier] else [earlier]
    return set(leaving) - set(ending)
