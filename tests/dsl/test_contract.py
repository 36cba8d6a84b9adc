import pytest

import m2m
from m2m.generators.st import expression_text
from m2m.metamodels.contract import Kind
from support import CONVEYOR, contract, messages


def found(write, body, events="event A (X: INT, B: BOOL)"):
    """The diagnostics of a contract whose body starts on line 3."""
    return messages(m2m.validate(write("c.ca", f"contract C {{\n{events}\n{body}\n}}")))


def test_the_example_is_read_whole():
    model = m2m.load(CONVEYOR / "quality.ca")
    (done,), (accepted, rejected) = model.events, model.states
    assert (done.binding, [(v.name, v.type_name) for v in done.data]) == (
        "QualStation1.Done",
        [("Pass", "BOOL"), ("Quality", "INT")],
    )
    assert [(t.kind, expression_text(t.guard), t.target) for t in model.transitions] == [
        (Kind.FORWARD, "Pass", accepted),
        (Kind.FORWARD, "NOT Pass", rejected),
        (Kind.FORWARD, "Pass", accepted),
        (Kind.REPLACE, "NOT Pass", accepted),
    ]
    assert model.transitions[3].position[1:3] == (11, 5)


def test_letter_case_and_comments_do_not_count():
    model = contract("CONTRACT C { (* a *) Event Go (x: int) // b\r STATE s { FORWARD GO[X > 1 and true] -> S } }")
    assert model.transitions[0].target is model.states[0]
    assert not m2m.validate(model).errors


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("state S { forward A -> T }\nstate Ta {}", "3: unknown state 'T'; did you mean 'Ta'?"),
        ("state S { forward Aa }", "3: unknown event 'Aa'; did you mean 'A'?"),
        ("state S { forward A[Xx > 1] }", "3: unknown variable 'Xx'; did you mean 'X'?"),
        ("state S { forward A[X] }", "3: type mismatch: expected BOOL, found INT"),
        ("state S { forward A[X = B] }", "3: type mismatch: INT and BOOL do not go together"),
        ("state S { forward A[X > 'a'] }", "3: type mismatch: INT and STRING do not go together"),
        ("state S { forward A[X > 40000] }", "3: 40000 is out of range for INT (-32768 to 32767)"),
        ("state S { forward A[X > SINT#200] }", "3: 200 is out of range for SINT (-128 to 127)"),
        ("state S { forward A[X / 0 > 1] }", "3: division by zero"),
        ("state S { forward A[ABSS(X) > 1] }", "3: unknown function 'ABSS'; did you mean 'ABS'?"),
        ("state S { replace A with A(X := 1.5) }", "3: type mismatch: expected INT, found a real number"),
        ("state S { replace A with A(X := 200 * 200) }", "3: 40000 is out of range for INT (-32768 to 32767)"),
        ("state S { replace A with A(Y := 1) }", "3: unknown variable 'Y'"),
        ("state S { replace A with A(X := 1, x := 2) }", "3: duplicate setting 'x'"),
        ("event D (Y: INT)\nstate S { replace A with D }", "4: 'A' has no 'Y' to carry over; set it here"),
        ("event D (X: SINT)\nstate S { replace A with D }", "4: type mismatch: expected SINT, found INT"),
        ("state S { replace A }", "3: 'replace' needs 'with'"),
        ("state S { forward A with A }", "3: 'replace' needs 'with'"),
        ("state S { forward A }\nstate s {}", "4: duplicate state 's': it is already declared on line 3 as 'S'"),
        ("event a\nstate S {}", "3: duplicate event 'a'"),
        ("event D (Y: INT, y: INT)\nstate S {}", "3: duplicate variable 'y'"),
        ("event D (Y: INTEGER)\nstate S {}", "3: unknown elementary type 'INTEGER'"),
        ("event D (Y: ANY)\nstate S {}", "3: unknown elementary type 'ANY'"),
        ("event D_\nstate S {}", "3: the event name 'D_' is not an IEC identifier"),
        ("state Füllen {}", "3: the state name 'Füllen' is not an IEC identifier"),
        ("capacity 0\nstate S {}", "3: the capacity is out of range"),
        ("capacity 1 capacity 2\nstate S {}", "3: duplicate capacity"),
        ("", "1: a contract needs at least one state"),
        (
            "state S { forwad A }",
            "3: syntax error: expected 'forward', 'discard', 'replace', 'buffer' or '}', found 'forwad'; did you",
        ),
        ("state S { forward A[X >] }", "3: syntax error: expected an expression, found ']'"),
        ("state S { (* open }", "3: syntax error: this comment is never closed"),
        (
            "state S { forward A",
            "4: syntax error: expected 'state', 'event', 'capacity' or '}', found the end of the text",
        ),
    ],
)
def test_an_error_names_its_line_and_its_cause(write, body, expected):
    assert [each for each in found(write, body) if each.startswith(expected)], found(write, body)


def test_one_run_finds_all_errors(write):
    body = "state S {\nforward A -> Nowhere\nforward Nothing\nforward A[Y]\nforward A[X > 99999]\n}\nstate s {}"
    assert [each.partition(":")[0] for each in found(write, body)] == ["4", "5", "6", "7", "9"]


@pytest.mark.parametrize(
    "guard",
    [
        lambda n: "(" * n + "B" + ")" * n,
        lambda n: "NOT " * n + "B",
        lambda n: "X" + " + 1 - 1" * (n // 2 - 1) + " > 0",
        lambda n: "ABS(" * (n - 1) + "X" + ")" * (n - 1) + " > 0",
    ],
)
def test_nesting_has_a_limit(write, guard):
    assert not [each for each in found(write, f"state S {{ forward A[{guard(60)}] }}") if "nested" in each]
    for depth in (70, 3000):
        assert found(write, f"state S {{ forward A[{guard(depth)}] }}") == [
            "3: this is nested deeper than the limit of 64 levels"
        ]


def test_a_long_flat_guard_is_no_nesting(write):
    assert found(write, f"state S {{ forward A[{' OR '.join(f'X = {n}' for n in range(1000))}] }}") == []


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("state S { forward A }\nstate T { forward A -> S }", ["4: the state 'T' is unreachable"]),
        ("state S { forward A[X > 0]\ndiscard A[X > 5] }", ["4: this transition never fires: it is shadowed"]),
        (
            "state S { forward A[B] forward A[NOT B AND X < 3] forward A[X >= 3]\ndiscard A }",
            ["4: this transition never"],
        ),
        ("state S { forward A[X > 5]\ndiscard A[X > 0] }", []),
        ("state S { forward A[X MOD 2 = 0]\ndiscard A[X MOD 2 = 0 AND B] }", ["4: this transition never"]),
        ("state S { forward A[X > 5 AND X < 6] }", ["3: this transition never fires: its guard is never true"]),
        (
            "state S { forward A\nforward A -> T }\nstate T {}",
            ["4: this transition never", "5: the state 'T' is unreach"],
        ),
        ("state S { buffer A[B]\nforward A[NOT B] }", ["3: nothing can release the 'A' actions"]),
        ("state S { forward A[X > 9] -> T }\nstate T { buffer A }", ["4: nothing can release the 'A' actions"]),
        ("state S { buffer A -> T }\nstate T { forward A[X > 9] }", ["3: nothing can release some of the 'A' actions"]),
        ("state S { buffer A\nforward A }", []),  # the forward transition fires as a release
        ("state S {}", ["2: no transition takes 'A'"]),
    ],
)
def test_what_has_no_effect_is_warned_of(write, body, expected):
    warnings = found(write, body)
    assert [each[: len(start)] for each, start in zip(warnings, expected, strict=True)] == expected
