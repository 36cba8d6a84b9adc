"""The expressions of UPPAAL that have no arrays, calls or bit operators. A large model has very many, each short,
so they are parsed by precedence climbing; textX takes longer to start on one than this takes to finish."""

from __future__ import annotations

import re

from ...dsl.parsing import MAX_NESTING
from ...metamodels import st
from ...metamodels.st.build import assign, call, operation

_TOKEN = re.compile(r"\w+#[\w.]+|%[IQM]\w+(?:\.\d+)*|\w+|&&|\|\||[<>=!:]=|<>|\+\+|--|\S")
_LEVELS = (
    {"imply": "IMPLY"},
    {"?": "SEL"},
    {"||": "OR"},
    {"&&": "AND"},
    {"==": "=", "!=": "<>"},
    {each: each for each in ("<", "<=", ">", ">=")},
    {"+": "+", "-": "-"},
    {"*": "*", "/": "/", "%": "MOD"},
)
_OPERATORS = {token: (level, symbol) for level, row in enumerate(_LEVELS) for token, symbol in row.items()}
_EQUALITY = _OPERATORS["=="][0]
_ORDERINGS = _LEVELS[_EQUALITY + 1]
#: What a query may also write. In a model these words bind differently from one version of UPPAAL to the next.
_WORDS = {
    "and": "&&",
    "or": "||",
    "not": "!",
    "mod": "%",
    "=": "==",
    "<>": "!=",
    "imply": "imply",
    "true": "true",
    "false": "false",
}
_DEEPEST = 4 * MAX_NESTING


class Parser:
    """Raises ValueError for any other text. With `lenient`, IEC's operators and literals are taken too."""

    def __init__(self, text: str, lenient: bool = False) -> None:
        tokens = _TOKEN.findall(text)
        self._tokens = ["", *reversed([_WORDS.get(each.lower(), each) for each in tokens] if lenient else tokens)]
        self._lenient = lenient

    def _take(self, *expected: str) -> str:
        token = self._tokens[-1]
        if expected and token not in expected:
            raise ValueError(f"expected {repr(expected[0]) if expected[0] else 'the end'}, found '{token}'")
        return self._tokens.pop() if token else token

    def whole(self) -> st.Expression:
        found = self._expression(0, 0)
        self._take("")
        return found

    def updates(self) -> list[st.Statement]:
        found = []
        while True:
            target = self._operand(0)
            self._take("=", ":=")
            found.append(assign(target, self._expression(0, 0)))
            if not self._take("", ","):
                return found

    def _expression(self, loosest: int, depth: int) -> st.Expression:
        left, chain = self._operand(depth), None
        while (found := _OPERATORS.get(self._tokens[-1])) and found[0] >= loosest:
            level, symbol = found
            if self._lenient and chain in _ORDERINGS and symbol in _ORDERINGS:
                raise ValueError("comparisons do not chain; join them with 'and'")
            self._take()
            if symbol == "SEL":
                then = self._expression(level, depth + 1)
                self._take(":")
                left = call(symbol, left, self._expression(level, depth + 1), then)
            elif symbol == "IMPLY":
                left = call(symbol, left, self._expression(level + 1, depth + 1))
                if self._tokens[-1] == "imply":
                    raise ValueError("a second 'imply' needs brackets")
            elif isinstance(left, st.Operation) and symbol == chain and left.operator in st.CHAINING:
                left.operands.append(self._expression(level + 1, depth + 1))
            else:
                left, depth = operation(symbol, left, self._expression(level + 1, depth + 1)), depth + 1
            chain = symbol
        return left

    def _operand(self, depth: int) -> st.Expression:
        token = self._take()
        if depth > _DEEPEST:
            raise ValueError(f"this is nested deeper than the limit of {_DEEPEST} levels")
        if token == "(":
            inner = self._expression(0, depth + 1)
            self._take(")")
            return inner
        if token in ("!", "-"):
            operand = self._operand(depth + 1)
            if self._lenient and token == "!" and _OPERATORS.get(self._tokens[-1], (0,))[0] >= _EQUALITY:
                raise ValueError(f"'not' before '{self._tokens[-1]}' needs brackets, as in not (N > 5)")
            return operation("NOT" if token == "!" else "NEG", operand)
        if token in ("true", "false") or re.fullmatch(r"\d{1,10}", token, re.A) or (self._lenient and "#" in token):
            return st.Literal(text=token.upper())
        if not (token.isidentifier() or (self._lenient and token[:2] in ("%I", "%Q", "%M"))) or token in _WORDS:
            raise ValueError(f"expected an expression, found {repr(token) if token else 'the end'}")
        while self._lenient and self._tokens[-1] == ".":
            token += self._take() + self._take()
        return st.Name(name=token)
