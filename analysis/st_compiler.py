"""Compiling checked Structured Text to Python, once, so that a simulation walks no trees.

Variables get numbered names and everything else is passed as a value, so no text of a user's becomes code.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ..core.diagnostics import Position, Where, refusal
from ..metamodels import st
from ..metamodels.st.evaluation import checked_index, implementation
from ..metamodels.st.terms import Term
from ..metamodels.st.types import WHOLE, DataType, Family, copy_value, widens

_SYMBOLS = {"EQ": "==", "NE": "!=", "LT": "<", "LE": "<=", "GT": ">", "GE": ">="}
_BOOLEAN = {"AND": "and", "OR": "or", "XOR": "^"}
_WRAPPING = {"ADD": "+", "SUB": "-", "MUL": "*"}
# Python's compiler recurses over a chain of operators, so longer ones become a call.
_LONGEST_CHAIN = 8


class OutOfSteps(Exception):
    """A loop used up the steps that a stimulus may take."""

    def __init__(self, what: str, where: Position | None) -> None:
        self.what, self.where = what, where


class Program:
    """Python source under construction, with the values that it refers to."""

    def __init__(self, steps: list[int]) -> None:
        self.lines: list[str] = []
        self.values: dict[str, Any] = {"steps": steps, "copy": copy_value, "OutOfSteps": OutOfSteps}
        self._depth = 0
        self._temporaries = 0

    def line(self, text: str) -> None:
        self.lines.append(" " * self._depth + text)

    @contextmanager
    def block(self, header: str) -> Iterator[None]:
        self.line(header + ":")
        self._depth += 1
        start = len(self.lines)
        try:
            yield
            if len(self.lines) == start:
                self.line("pass")
        finally:
            self._depth -= 1

    def value(self, value: Any) -> str:
        if isinstance(value, int):
            return f"({value})" if value < 0 else str(value)
        name = f"k{len(self.values)}"
        self.values[name] = value
        return name

    def temporary(self) -> str:
        self._temporaries += 1
        return f"t{self._temporaries}"

    def count_step(self, what: str, where: Position | None) -> None:
        self.line("steps[0] -= 1")
        self.line(f"if steps[0] < 0: raise OutOfSteps({self.value(what)}, {self.value(where)})")

    def compiled(self, name: str, where: Where) -> Any:
        """Run the source, and return what it defined under a name."""
        try:
            exec(compile("\n".join(self.lines), "<compiled ST>", "exec"), self.values)
        except (SyntaxError, RecursionError, MemoryError):
            raise refusal(
                where, "this code is too deeply nested to be run: the limit is 20 loops inside each other"
            ) from None
        return self.values[name]


def owned(code: str, kind: DataType) -> str:
    """A value that its receiver may change."""
    return f"copy({code})" if kind.family in (Family.ARRAY, Family.STRUCT) else code


class Compiler:
    """`names` gives the Python for each variable, and `function` the callable for a user's function."""

    def __init__(
        self, program: Program, names: Mapping[str, str], function: Callable[[Any], Callable[..., Any]]
    ) -> None:
        self.program, self.names, self.function = program, dict(names), function
        self.terms: Mapping[st.Expression, Term] = {}
        self.on_return = "return"

    def expression(self, term: Term) -> str:
        op, kind = term.op, term.type
        if term.is_constant:
            return self.program.value(term.value)
        if op == "var":
            return self.names[term.value]
        args = [self.expression(argument) for argument in term.args]
        if op in _SYMBOLS:
            return f"({args[0]} {_SYMBOLS[op]} {args[1]})"
        if kind.family is Family.BOOL and op in _BOOLEAN and (op != "XOR" or len(args) <= _LONGEST_CHAIN):
            return "(" + f" {_BOOLEAN[op]} ".join(args) + ")"
        if kind.family is Family.BOOL and op == "NOT":
            return f"(not {args[0]})"
        if kind.family in WHOLE and op in _WRAPPING and len(args) <= _LONGEST_CHAIN:
            exact, mask = f" {_WRAPPING[op]} ".join(args), (1 << kind.bits) - 1
            return f"(({exact} + {-kind.low} & {mask}) - {-kind.low})" if kind.signed else f"({exact} & {mask})"
        if (
            op == "convert"
            and term.args[0].type.family in WHOLE
            and kind.family in WHOLE
            and widens(term.args[0].type, kind)
        ):
            return args[0]
        if op == "field":
            return f"{args[0]}[{term.value}]"
        if op == "item":
            return f"{args[0]}[{self._place(term, args[1])}]"
        if op == "call":
            args = [owned(code, argument.type) for code, argument in zip(args, term.args, strict=True)]
        compute = self.function(term.value) if op == "call" else implementation(term)
        return f"{self.program.value(compute)}({', '.join(args)})"

    def _place(self, item: Term, index: str) -> str:
        array, given = item.args[0].type, item.args[1]
        if array.bounds is None:
            raise refusal(item.where, "an array of variable length cannot be run")
        if given.is_constant:
            return str(given.value - array.bounds[0])

        def place(value: int) -> int:
            try:
                return checked_index(value, array)
            except ArithmeticError as problem:
                raise refusal(item.where, f"at run time: {problem}") from None

        return f"{self.program.value(place)}({index})"

    def body(self, body: st.Body, terms: Mapping[st.Expression, Term], variables: Mapping[str, Term]) -> None:
        """The statements of a body, after giving its local variables their initial values."""
        self.terms = terms
        for name, initial in variables.items():
            code = owned(self.expression(initial), initial.type)
            self.names[name] = self.program.temporary()
            self.program.line(f"{self.names[name]} = {code}")
        self._statements(body.statements)

    def _code(self, expression: st.Expression) -> str:
        return self.expression(self.terms[expression])

    def _statements(self, statements: Iterable[st.Statement]) -> None:
        program = self.program
        for statement in statements:
            match statement:
                case st.Assignment():
                    self._assign(self.terms[statement.target], self._code(statement.value))
                case st.CallStatement():
                    program.line(self._code(statement.call))
                case st.If():
                    self._branches(
                        [(self._code(b.condition), b.statements) for b in statement.branches], statement.otherwise
                    )
                case st.Case():
                    self._case(statement)
                case st.Loop():
                    self._loop(statement)
                case st.Jump():
                    program.line({"EXIT": "break", "CONTINUE": "continue"}.get(statement.kind.value, self.on_return))

    def _assign(self, target: Term, value: str) -> None:
        if target.op != "bits":
            self.program.line(f"{self.expression(target)} = {owned(value, target.type)}")
            return
        whole = target.args[0]
        kind, mask = whole.type, ((1 << target.type.bits) - 1) << target.value
        merged = f"({self.expression(whole)} & {~mask} | {value} << {target.value})"
        self._assign(whole, f"(({merged} + {-kind.low} & {(1 << kind.bits) - 1}) - {-kind.low})")

    def _branches(self, branches: list[tuple[str, list[st.Statement]]], otherwise: list[st.Statement]) -> None:
        program = self.program
        if len(branches) <= _LONGEST_CHAIN * 4:
            for place, (condition, statements) in enumerate(branches):
                with program.block(f"{'elif' if place else 'if'} {condition}"):
                    self._statements(statements)
            with program.block("else" if branches else "if True"):
                self._statements(otherwise)
            return
        is_open = program.temporary()
        program.line(f"{is_open} = True")
        for condition, statements in [*branches, ("True", otherwise)]:
            with program.block(f"if {is_open} and {condition}"):
                program.line(f"{is_open} = False")
                self._statements(statements)

    def _case(self, case: st.Case) -> None:
        chosen = self.program.temporary()
        self.program.line(f"{chosen} = {self._code(case.selector)}")

        def test(each: st.Range) -> str:
            return f"{self._code(each.low)} <= {chosen} <= {self._code(each.high or each.low)}"

        self._branches([(f"({' or '.join(map(test, c.ranges))})", c.statements) for c in case.choices], case.otherwise)

    def _loop(self, loop: st.Loop) -> None:
        program, started = self.program, self.program.temporary()
        if isinstance(loop, st.For):
            counter, kind = self._code(loop.counter), self.terms[loop.counter].type
            end, step = program.temporary(), program.temporary()
            program.line(f"{end}, {step} = {self._code(loop.end)}, {self._code(loop.step) if loop.step else 1}")
            program.line(f"{counter} = {self._code(loop.start)}")
        program.line(f"{started} = False")
        with program.block("while True"):  # the tests stand first, so that CONTINUE reaches them
            if isinstance(loop, st.For):
                with program.block(f"if {started}"):
                    program.line(f"if not {kind.low} <= {counter} + {step} <= {kind.high}: break")
                    program.line(f"{counter} += {step}")
                program.line(f"if ({counter} > {end} if {step} >= 0 else {counter} < {end}): break")
            elif isinstance(loop, st.While):
                program.line(f"if not {self._code(loop.condition)}: break")
            elif isinstance(loop, st.Repeat):
                program.line(f"if {started} and {self._code(loop.until)}: break")
            program.line(f"{started} = True")
            program.count_step("a loop", loop.location)
            self._statements(loop.statements)
