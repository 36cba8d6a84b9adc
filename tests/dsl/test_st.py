import pytest
from hypothesis import given
from hypothesis import strategies as some

from m2m import ModelError
from m2m.core.text import Source
from m2m.dsl.st import parse_body, parse_expression
from m2m.generators.st import body_text, expression_text
from m2m.metamodels import st


def shape(tree):
    if isinstance(tree, st.Operation):
        return f"{tree.operator.name}({', '.join(map(shape, tree.operands))})"
    return expression_text(tree)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a OR b XOR c AND d = e < f + g * h ** i", "OR(a, XOR(b, AND(c, EQ(d, LT(e, ADD(f, MUL(g, EXPT(h, i))))))))"),
        ("a - b - c + d", "ADD(SUB(a, b, c), d)"),
        ("a - (b - c)", "SUB(a, SUB(b, c))"),
        ("NOT a = b", "EQ(NOT(a), b)"),
        ("-a ** 2 - -5", "SUB(EXPT(NEG(a), 2), -5)"),
        ("!a && b != c || d == e & NOTE", "OR(AND(NOT(a), NE(b, c)), AND(EQ(d, e), NOTE))"),
        ("T#1s-T#2ms", "SUB(T#1s, T#2ms)"),
        ("a.b[1, i].%X0 mod pkg::C", "MOD(a.b[1, i].%X0, pkg::C)"),
    ],
)
def test_precedence(text, expected):
    assert shape(parse_expression(Source(text))) == expected


def operations(inner):
    binary = some.sampled_from([each for each in st.Operator if each.name not in ("NOT", "NEG")])
    return some.tuples(binary, inner, inner) | some.tuples(some.sampled_from([st.Operator.NOT, st.Operator.NEG]), inner)


def built(plan):
    return (
        st.Name(name=plan) if isinstance(plan, str) else st.Operation(operator=plan[0], operands=map(built, plan[1:]))
    )


def nested(tree):
    """With chains such as a + b + c as pairs."""
    if not isinstance(tree, st.Operation):
        return tree.name
    first, *rest = map(nested, tree.operands)
    for operand in rest:
        first = (tree.operator, first, operand)
    return first if rest else (tree.operator, first)


@given(some.recursive(some.sampled_from("abc"), operations, max_leaves=8))
def test_what_is_written_reads_back_as_the_same_tree(plan):
    assert nested(parse_expression(Source(expression_text(built(plan))))) == plan


STATEMENTS = """\
VAR_TEMP
  i : ARRAY[0..1] OF INT := [1, 2]
END_VAR
IF a THEN
  b := F(x := 1, y => z);
ELSIF c THEN
  RETURN;
ELSE
  G();
END_IF;
CASE n OF
1, 3..5:
  s := (p := 1, q := 'x');
ELSE
  REPEAT
    CONTINUE;
  UNTIL done
  END_REPEAT;
END_CASE;
FOR k := 9 TO 0 BY -3 DO
  WHILE TRUE DO
    EXIT;
  END_WHILE;
END_FOR;""".replace("[1, 2]", "[1, 2];")


def test_every_statement_is_written_as_it_was_read():
    assert body_text(parse_body(Source(STATEMENTS))) == STATEMENTS


@pytest.mark.parametrize(
    "text", ["x := 1", "; x := 1;;", "ALGORITHM A\n/* c */ x := 1; // d\nEND_ALGORITHM", "x:=1; (* e *)"]
)
def test_the_forms_that_tools_write(text):
    assert body_text(parse_body(Source(text))) == "x := 1;"


@pytest.mark.parametrize("text", ["", "  // nothing\n", "ALGORITHM A END_ALGORITHM"])
def test_an_empty_body(text):
    assert parse_body(Source(text)).statements == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x := 1\ny := 2;", "2:1: error: syntax error: expected an operator or ';'"),
        ("x = 1;", "expected"),
        ("x;", "expected ':='"),
        ("IF a THEN x := 1;", "found the end of the text"),
        ("IF a THEN " * 500 + "END_IF;" * 500, "nested deeper than the limit"),
        ("IF a THEN " * 90 + "END_IF;" * 90, "nested deeper than the limit"),
        ("x := [9999(9999(0))];".replace("9999(0)", "[9999(0)]"), "at most"),
    ],
    ids=range(7),
)
def test_faults(text, words):
    with pytest.raises(ModelError, match=words):
        parse_body(Source(text))
