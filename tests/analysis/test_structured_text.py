"""What ST computes, in a simulated block."""

import pytest
from hypothesis import given
from hypothesis import strategies as some

import m2m
from m2m.analysis.st_compiler import Compiler, Program
from m2m.core.text import Source
from m2m.dsl.st import parse_expression
from m2m.metamodels.st.checker import Checker
from m2m.metamodels.st.evaluation import evaluator
from m2m.metamodels.st.literals import format_value, parse_as
from m2m.metamodels.st.terms import Scope
from m2m.metamodels.st.types import ELEMENTARY
from support import fb_type, simple, variables

POINT = f'<DataType Name="Point"><StructuredType>{variables("X:INT=3 Y:INT[2]")}</StructuredType></DataType>'
LIMITS = f"""<GlobalConstants Name="Limits"><CompilerInfo packageName="plant"/>
<GlobalConstants>{variables("LOW:INT=2 HIGH:INT=LOW*10")}</GlobalConstants></GlobalConstants>"""
TWICE = f"""<Function Name="Twice"><InterfaceList><InputVars>{variables("N:INT")}</InputVars>
<OutputVars>{variables(":INT")}</OutputVars></InterfaceList>
<FunctionBody><ST>FUNCTION Twice : INT VAR_INPUT N : INT; END_VAR Twice := N * 2; END_FUNCTION</ST></FunctionBody></Function>"""
MODE = '<DataType Name="Mode"><EnumeratedType><EnumeratedValue Name="Off"/><EnumeratedValue Name="Auto"/></EnumeratedType></DataType>'


@pytest.fixture
def result(write):
    for name, text in (("a.dtp", POINT), ("b.gcf", LIMITS), ("c.fct", TWICE), ("d.dtp", MODE)):
        write(name, text)

    def result(kind, code):
        internals = "I:INT Zero:INT A:INT[1..3]=[5,6] P:Point Q:Point W:WORD"
        path = write("T.fbt", fb_type("T", "REQ -> CNF(R)", f"-> R:{kind}", simple(code, internals)))
        return list(m2m.simulate(path, ["REQ"], max_steps=10_000, report=m2m.Report()))[1].removeprefix("CNF R=")

    return result


@pytest.mark.parametrize(
    ("kind", "code", "expected"),
    [
        ("INT", "I := 32767; R := I + 1;", "-32768"),
        ("USINT", "R := R - 1;", "255"),
        ("ULINT", "R := 16#FFFF_FFFF_FFFF_FFFF; R := R * R;", "1"),
        ("INT", "I := -7; R := I / 2 * 10 + I MOD 2;", "-31"),
        ("DINT", "I := 200; R := I * I;", "-25536"),
        ("DINT", "I := 200; R := INT_TO_DINT(I) * I;", "40000"),
        ("REAL", "R := 16777216.0; R := R + 1.0;", "16777216.0"),
        ("LREAL", "R := 0.1 + 0.2;", "0.30000000000000004"),
        ("REAL", "R := 2 ** 3 + SQRT(16.0) + ABS(-1.5);", "13.5"),
        ("INT", "R := REAL_TO_INT(2.5) * 100 + REAL_TO_INT(3.5) * 10 + TRUNC(-1.9);", "239"),
        ("INT", "R := LIMIT(MN := 0, MX := 5, IN := 9) + MAX(1, 2, 3) + SEL(TRUE, 10, 20) + MUX(1, 100, 200);", "228"),
        ("BYTE", "R := ROL(BYTE#16#81, 1) OR SHL(BYTE#1, 7) AND NOT BYTE#0;", "16#83"),
        ("WORD", "W.%X0 := TRUE; W.%B1 := 16#AB; R := W; R.1 := W.0;", "16#AB03"),
        ("TIME", "R := T#1m30s - TIME#0.5s * 3;", "T#88500ms"),
        ("DINT", "R := TIME_TO_DINT(T#1.5s);", "1500"),
        ("DT", "R := DT#2024-02-28-23:59:59 + T#2s;", "DT#2024-02-29-00:00:01"),
        ("STRING", "R := CONCAT(LEFT('abc', 2), MID('wxyz', 2, 2), INT_TO_STRING(LEN('$'$0A')), ' $$');", "'abxy2 $$'"),
        ("INT", "R := FIND('conveyor', 'vey') + LEN(DELETE('abcd', 2, 2)) + LEN(INSERT('a', 'bc', 1));", "9"),
        ("INT", "FOR I := 1 TO 3 DO R := R * 10 + A[I]; END_FOR;", "560"),
        ("INT", "FOR I := 9 TO 0 BY -3 DO IF I = 6 THEN CONTINUE; END_IF; R := R * 10 + I; END_FOR;", "930"),
        ("INT", "FOR I := 32766 TO 32767 DO R := R + 1; END_FOR;", "2"),
        ("INT", "WHILE TRUE DO R := R + 1; IF R > 4 THEN EXIT; END_IF; END_WHILE;", "5"),
        ("INT", "REPEAT R := R + 1; UNTIL TRUE END_REPEAT; RETURN; R := 9;", "1"),
        ("INT", "I := 4; CASE I OF 1, 2: R := 1; 3..5: R := 2; ELSE R := 3; END_CASE;", "2"),
        ("INT", "I := 39; CASE I OF " + " ".join(f"{n}: R := {n}; I := 40;" for n in range(50)) + " END_CASE;", "39"),
        ("Point", "P.Y[1] := 7; Q := P; P.Y[1] := 8; R := Q;", "(X:=3,Y:=[0,7])"),
        ("INT", "VAR_TEMP T : INT := 4; END_VAR R := Twice(T) + plant::Limits::HIGH + LOW;", "30"),
        ("Mode", "IF R = Mode#Off THEN R := Auto; END_IF;", "Mode#Auto"),
        ("DINT", "I := 3; R := I ** 19;", "1162261467"),
        ("LREAL", "I := 2; R := SQRT(I);", "1.4142135623730951"),
        ("BOOL", "R := (16#81 AND 16#80) = 16#80;", "TRUE"),
        ("TIME", "R := SUB_TIME(MUL_TIME(T#1s, 5), DIVTIME(SUB_TOD_TOD(TOD#00:00:09, TOD#00:00:05), 2));", "T#3s"),
        ("INT", "R := REAL_TRUNC_INT(2.7) * 10 + TRUNC_SINT(-1.9);", "19"),
        ("INT", "VAR_TEMP M : ARRAY[1..2, 1..3] OF INT := [1, 2, 3, 4]; END_VAR R := M[2, 1] * 10 + M[2, 2];", "40"),
        ("INT", "VAR_TEMP M : ARRAY[1..2, 1..3] OF INT := [[1], [4]]; END_VAR R := M[2, 1];", "4"),
        ("INT", "(* R := 5; (* old *) R := 6; *) {attribute 'hide'} R := R + 1;", "1"),
        ("INT", "(* a (* b *) R := 1; (* c *) R := R + 1;", "2"),
        ("BOOL", "R := Zero <> 0 AND 1 / Zero > 0;", "FALSE"),
    ],
)
def test_a_computation(result, kind, code, expected):
    assert result(kind, code) == expected


@pytest.mark.parametrize(
    ("code", "words", "status"),
    [
        ("\nR := 1 / Zero;", r"T.fbt:\d+:6: error: at run time: division by zero", 2),
        ("R := A[Zero];", r"the index 0 is out of range for ARRAY\[1..3\] OF INT", 2),
        ("R := printf('x');", "unknown function 'printf'", 2),
        ("WHILE TRUE DO I := 1; END_WHILE;", "a loop of 'T' did not end within 10000 steps", 3),
    ],
)
def test_a_fault_stops_the_run(result, code, words, status):
    with pytest.raises(m2m.ModelError, match=words) as caught:
        result("INT", code)
    assert caught.value.exit_status == status


NUMBERS = {"S": "SINT", "U": "USINT", "N": "INT", "D": "DINT"}
arithmetic = some.recursive(
    some.sampled_from([*NUMBERS, "N + 100"]),
    lambda inner: some.builds("({} {} {})".format, inner, some.sampled_from(["+", "-", "*", "MOD", "* S +"]), inner),
    max_leaves=6,
)


@given(arithmetic, some.data())
def test_compiled_code_gives_what_the_reference_evaluator_does(text, data):
    kinds = {name: ELEMENTARY[kind] for name, kind in NUMBERS.items()}
    values = {name: data.draw(some.integers(kind.low, kind.high)) for name, kind in kinds.items()}
    term = Checker(Scope(kinds.items())).typed(parse_expression(Source(text)))
    program = Program([0])
    code = Compiler(program, {name: name for name in values}, None).expression(term)
    assert eval(code, program.values | values) == evaluator(term)(values)


@given(some.data())
def test_every_value_reads_back_from_its_literal(data):
    strategies = {
        "REAL": some.floats(width=32, allow_nan=False),
        "LREAL": some.floats(allow_nan=False),
        "STRING": some.text(some.characters(max_codepoint=255)),
        "WSTRING": some.text(some.characters(codec="utf-8", max_codepoint=0xFFFF)),
        "TIME": some.integers(-(2**63), 2**63 - 1),
        "DT": some.integers(0, 2**62),
        "TOD": some.integers(0, 86400 * 10**9 - 1),
        "LWORD": some.integers(0, 2**64 - 1),
    }
    for name, values in strategies.items():
        value = data.draw(values)
        assert parse_as(format_value(value, ELEMENTARY[name]), ELEMENTARY[name]) == value
