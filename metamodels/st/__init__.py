"""Structured Text (IEC 61131-3): the one expression language of all formalisms, and its statements.

Variables are used by name; `checker.py` gives a tree its meaning in a scope.
"""

from __future__ import annotations

from enum import Enum

from ...core.element import Element, contains
from ...core.metamodel import Metamodel


class Operator(Enum):
    """Named after the standard function that does the same; the value is the symbol."""

    OR = "OR"
    XOR = "XOR"
    AND = "AND"
    EQ = "="
    NE = "<>"
    LT = "<"
    LE = "<="
    GT = ">"
    GE = ">="
    ADD = "+"
    SUB = "-"
    MUL = "*"
    DIV = "/"
    MOD = "MOD"
    EXPT = "**"
    NOT = "NOT"
    NEG = "NEG"


#: From the loosest binding to the tightest.
PRECEDENCE = {
    Operator[name]: level
    for level, names in enumerate(
        ["OR", "XOR", "AND", "EQ NE", "LT LE GT GE", "ADD SUB", "MUL DIV MOD", "EXPT", "NOT NEG"]
    )
    for name in names.split()
}
#: Operators whose repetition, as in `a - b - c`, is one operation on many operands.
CHAINING = frozenset(Operator[name] for name in ("OR", "XOR", "AND", "ADD", "SUB", "MUL"))


class Expression(Element, abstract=True):
    pass


class Literal(Expression):
    """As it is written: `TRUE`, `-5`, `16#FF`, `INT#5`, `T#2s`, `'text'`."""

    text: str


class Name(Expression):
    name: str


class Member(Expression):
    """A member of a structure, or a part of a bit string such as `%X3`."""

    base: Expression = contains()
    name: str


class Index(Expression):
    base: Expression = contains()
    indices: list[Expression] = contains()


class Operation(Expression):
    operator: Operator
    operands: list[Expression] = contains()


class Argument(Element):
    name: str | None = None
    value: Expression = contains()
    is_output: bool = False


class Call(Expression):
    function: str
    arguments: list[Argument] = contains()


class ArrayValue(Expression):
    items: list[Expression] = contains()


class StructValue(Expression):
    members: list[Argument] = contains()


class Statement(Element, abstract=True):
    pass


class Assignment(Statement):
    target: Expression = contains()
    value: Expression = contains()


class CallStatement(Statement):
    call: Call = contains()


class Branch(Element):
    condition: Expression = contains()
    statements: list[Statement] = contains()


class If(Statement):
    branches: list[Branch] = contains()
    otherwise: list[Statement] = contains()


class Range(Element):
    low: Expression = contains()
    high: Expression | None = contains()


class Choice(Element):
    ranges: list[Range] = contains()
    statements: list[Statement] = contains()


class Case(Statement):
    selector: Expression = contains()
    choices: list[Choice] = contains()
    otherwise: list[Statement] = contains()


class Loop(Statement, abstract=True):
    statements: list[Statement] = contains()


class For(Loop):
    counter: Expression = contains()
    start: Expression = contains()
    end: Expression = contains()
    step: Expression | None = contains()


class While(Loop):
    condition: Expression = contains()


class Repeat(Loop):
    until: Expression = contains()


class JumpKind(Enum):
    EXIT = "EXIT"
    CONTINUE = "CONTINUE"
    RETURN = "RETURN"


class Jump(Statement):
    kind: JumpKind


class Declaration(Element):
    """A variable of a `VAR...END_VAR` block. Its type is written as in the source: `ARRAY[0..7] OF BOOL`."""

    name: str
    type_name: str
    section: str = "VAR_TEMP"
    initial: Expression | None = contains()


class Body(Element):
    declarations: list[Declaration] = contains()
    statements: list[Statement] = contains()


metamodel = Metamodel("st", __name__)
