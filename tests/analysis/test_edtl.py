"""Requirements on logs, on programs and on their own."""

import json
from itertools import product

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from lxml import etree

import m2m
from m2m.analysis.edtl import on_logs
from m2m.analysis.edtl.logs import Log
from m2m.metamodels.edtl.meaning import Meaning
from m2m.metamodels.edtl.phases import Semantics
from plcopen import diagram, pou, project
from requirements import HEAD, as_text, check, logs, obligations, requirements, rows, specification
from support import EXAMPLES, messages

DRYER, XY = EXAMPLES / "dryer", EXAMPLES / "xy_table"
TEXT = (DRYER / "dryer.edtl").read_text()
SEMANTICS = ("appendix-a", "authors-ltl", "phases")


def dryer(second=2, hour=3):
    return specification(TEXT.replace("TAU(T#1s)", f"TAU(T#{second}0ms)").replace("1h", f"{hour}0ms"))


@pytest.mark.parametrize(
    "case",
    [
        "R1 10 01 .XX", "R1 1000 0110 .X.", "R1 10000 01101 XX.", "R1 100000 011101 .X.", "R1 1000000 0111110 .XX",
        "R2 01 00 .XX", "R2 010 001 .X.", "R2 0100 0001 .XX", "R3 11 10 .XX", "R3 010 010 XX.", "R4 00 01 .XX",
        "R5 00 01 .XX", "R5 000000 011110 .X.", "R5 0000000 0111110 .XX",
    ],
)  # fmt: skip
def test_where_the_semantics_disagree(case):
    name, hands, fan, expected = case.split()
    log = rows(H=hands + hands[-1] * 9, D=fan + fan[-1] * 9)
    assert "".join("." if check(log, dryer(), semantics=each)[name] else "X" for each in SEMANTICS) == expected


def window(first, last):
    return lambda hands, i: any(hands[max(i - first, 0) : max(i - last + 1, 0)])


@pytest.mark.parametrize(
    ("behaviour", "expected"),
    [
        (window(3, 1), ["", "12", ""]),
        (window(2, 0), ["1", "1", ""]),
        (lambda hands, i: False, ["", "2", "2"]),
        (lambda hands, i: any(hands[:i]), ["", "125", "15"]),
        (lambda hands, i: window(3, 2)(hands, i), ["34", "1234", "234"]),
        (window(1, 1), ["1", "12", "1"]),
        (window(5, 1), ["", "12", "1"]),
        (lambda hands, i: window(3, 1)(hands, i) or i == 15, ["4", "124", "4"]),
    ],
    ids=["next cycle", "same cycle", "never on", "never off", "on late", "off early", "off late", "starts by itself"],
)
def test_whole_dryers(behaviour, expected):
    meanings = [Meaning([dryer(hour=20)], m2m.Report(), Semantics(each)) for each in SEMANTICS]
    failed = [set() for _ in meanings]
    for pattern in product([False, True], repeat=9):
        hands = [*pattern, *[False] * 26]
        log = Log(len(hands), {"H": np.array(hands), "D": np.array([behaviour(hands, i) for i in range(len(hands))])})
        values = on_logs.evaluation(log)
        for found, meaning in zip(failed, meanings, strict=True):
            found |= {
                n
                for n, each in enumerate(meaning.patterns, 1)
                if n not in found and on_logs.check(each, log, values).violation
            }
    assert ["".join(map(str, sorted(each))) for each in failed] == expected


@settings(max_examples=300)
@given(requirements, logs)
def test_the_log_checker_follows_the_phase_table(requirement, log):
    ends, found = obligations(requirement, log), check(log, specification(as_text(requirement)))["R"]
    failures = [(end[0], t, end[1]) for t, end in ends.items() if isinstance(end, tuple)]
    assert found.verdict.value == ("violated" if failures else "pending" if "open" in ends.values() else "holds")
    assert found.facts["triggered"] == len(ends)
    assert not failures or min(failures) == tuple(
        found.facts[each] for each in ("failing_cycle", "trigger_cycle", "attribute")
    )


class TestLanguage:
    NUMBERS = "VAR_INPUT n : INT; w : WORD; x : double; High, _p : BOOL; END_VAR INTERVAL := 10ms; ABBR big n > 5 END_ABBR MACROS near(u, v) ABS(u - v) <= 1 END_MACROS\n"

    @pytest.mark.parametrize(
        ("text", "expected"),
        [
            ("changes(n)", "0110"), ("increases(x)", "0100"), ("decreases(n)", "0010"), ("RE big", "0100"), ("near(n, 3)", "0011"),
            ("(w & 0x0F) << 1 == 6", "0100"), ("(~w | 1) == 16#FFFF", "1011"), ("n % 2 == 1 ^ w.1", "1000"), ("n + 32767 < 0", "1111"),
            ("High AND HIGH High", "0100"), ("_High", "0001"), ("_p", "1111"), ("passed(0.015s)", "0011"), ("w <> 0 && 6 / WORD_TO_INT(w) = 2", "0100"),
        ],
    )  # fmt: skip
    def test_expressions(self, text, expected):
        log = rows(n=[1, 7, 2, 2], w=[0, 19 - 16, 0, 1], x=[0.5, 1.5, 1.5, -1], High="1100", _p="1111", e=expected)
        source = f"{self.NUMBERS} VAR_INPUT e : BOOL; END_VAR INVARIANT Same := ({text}) = e;"
        assert check(log, specification(source))["Same"].verdict.value == "holds"

    @pytest.mark.parametrize(
        ("text", "message"),
        [
            ("REQ R TRIGGER := n; END_REQ", "expected BOOL, found INT"),
            ("REQ R TRIGGER := /n; END_REQ", "expected BOOL"),
            ("REQ R FINAL := passed(n); END_REQ", "constant time"),
            ("REQ R FINAL := Hihg; END_REQ", "did you mean 'High'"),
            ("REQ R FINAL := _p; FINAL := _p; END_REQ", "two FINAL"),
            ("ABBR me NOT me END_ABBR INVARIANT me;", "uses itself"),
            ("REQ R TRIGGER := _p END_REQ", "syntax error"),
        ],
    )
    def test_faults_have_their_lines(self, text, message):
        with pytest.raises(m2m.ModelError, match=f"test.edtl:2:.*{message}"):
            check(specification(self.NUMBERS + text))

    @pytest.mark.parametrize(
        ("text", "semantics", "message"),
        [
            ("TRIGGER := a; REACTION := c;", "phases", "can never fail"),
            ("TRIGGER := a; FINAL := TRUE; REACTION := c;", "phases", "can never fail"),
            ("TRIGGER := /a AND NOT a; INVARIANT := c;", "phases", "never triggered"),
            ("TRIGGER := a; INVARIANT := NOT a;", "phases", "can never be met"),
            ("FINAL := a; DELAY := b; INVARIANT := c; REACTION := NOT c;", "authors-ltl", "can never be met"),
            ("FINAL := a; DELAY := b; INVARIANT := c; REACTION := NOT c;", "phases", None),
        ],
    )
    def test_warnings(self, text, semantics, message):
        Meaning([specification(f"{HEAD} REQ R {text} END_REQ")], report := m2m.Report(), Semantics(semantics))
        assert [message in each for each in messages(report)] == ([True] if message else [])

    def test_table_2_as_csv_and_as_a_workbook(self, tmp_path):
        book = openpyxl.Workbook()
        book.active.append(["Hand dryer"])
        for line in (DRYER / "table2.csv").read_text().splitlines():
            book.active.append(
                [*({"true": True, "false": False}.get(each, each) for each in line.split(",")), "Remark"]
            )
        book.save(tmp_path / "t.xlsx")
        expected = str(check(DRYER / "morning.csv", DRYER / "dryer.edtl"))
        assert [str(check(DRYER / "morning.csv", each)) for each in (DRYER / "table2.csv", tmp_path / "t.xlsx")] == [
            expected
        ] * 2

    def test_a_misspelt_heading_is_no_default(self, write):
        with pytest.raises(m2m.ModelError, match="did you mean 'invariant'"):
            m2m.load(write("t.csv", "ID;Trigger;Final;Invarient\nR;a;b;c\n"))


class TestLogs:
    @pytest.mark.parametrize(
        "text",
        [
            "H,D\n1,1\n0,1\n0,1\n0,1\n0,1\n0,1\n",
            "time,H,D\n100,1,1\n110,0,1\n150,0,1",
            "Log 3\r\nTime (s);h;d;other\r\n0;TRUE;1;x\r\n0,01;false;;y\r\n0,05;;;z\r\n",
            'time,H,D\n"T#0s",1,1\n\n10ms,0,1\n50ms,0,1\n',
            "timestamp,H,D\n2026-01-01 23:59:59.990,1,1\n2026-01-02 00:00:00.001,0,1\n2026-01-02 00:00:00.040,0,1\n",
        ],
    )
    def test_forms(self, write, text):
        assert check(write("log.csv", text), dryer())["R1"].facts == {
            "trigger_cycle": 1,
            "failing_cycle": 5,
            "attribute": "reaction",
            "triggered": 1,
        }

    @pytest.mark.parametrize(
        ("text", "message"),
        [
            ("H,D\n1,1\n2,1", ":3: error: H"),
            ("H\n1", "unknown column 'D'"),
            ("time,H,D\n0,0,0\n2,1,0", ":3:.*within one cycle"),
            ("H,D\n,1", "empty"),
            ("H,D\n", "no rows"),
        ],
    )
    def test_faults(self, write, text, message):
        with pytest.raises(m2m.ModelError, match=message):
            check(write("log.csv", text), dryer())

    def test_reports(self, command, write, tmp_path):
        result = command(
            "check",
            write("idle.csv", "H,D\n0,0"),
            DRYER / "morning.csv",
            DRYER / "dryer.edtl",
            "--json",
            "--junit",
            "j.xml",
        )
        first = json.loads(result.stdout)["results"][0]
        assert result.exit_code == 1 and first["failing_cycle"] == 1302 and first["log"].endswith("morning.csv")
        assert [[child.tag for child in case] for case in etree.parse(tmp_path / "j.xml").iter("testcase")][::3] == [
            ["failure"],
            ["skipped"],
        ]


def fbd_dryer(*lines, var="t:TOF"):
    return project(pou("Dryer", diagram(*lines), in_="H", out="D", var=var))


class TestPrograms:
    def test_the_dryer_meets_four_and_breaks_the_hour(self, write):
        outcome = check(DRYER / "Dryer.xml", DRYER / "dryer.edtl")
        assert [each.verdict.value for each in outcome.results] == ["holds"] * 4 + ["violated"]
        run = list(m2m.simulate(DRYER / "Dryer.xml", write("s.csv", "\n".join(outcome["R5"].counterexample))))
        assert (
            check(run, DRYER / "dryer.edtl")["R5"].facts["failing_cycle"]
            == outcome["R5"].facts["failing_cycle"]
            > 360_000
        )

    @pytest.mark.parametrize(
        ("program", "failing"),
        [
            (fbd_dryer("D := FALSE"), "R2"),
            (fbd_dryer("t:SR(S1=H)", "D := t.Q1", var="t:SR"), "R1"),
            (fbd_dryer("u:TON(IN=H PT=T#20ms)", "t:TOF(IN=u.Q PT=T#1s)", "D := t.Q", var="t:TOF u:TON"), "R1 R2 R3"),
            (fbd_dryer("t:TOF(IN=H PT=T#990ms)", "D := t.Q"), "R1"),
            (fbd_dryer("t:TOF(IN=H PT=T#1030ms)", "D := t.Q"), "R1"),
            (fbd_dryer("t:TOF(IN=H PT=T#1020ms)", "D := t.Q"), ""),
            (
                fbd_dryer(
                    "u:TON(IN=!H PT=T#10m)", "t:TOF(IN=H PT=T#1s)", "o=OR(IN1=t.Q IN2=u.Q)", "D := o", var="t:TOF u:TON"
                ),
                "R4",
            ),
        ],
        ids=["never on", "never off", "on late", "off early", "off late", "off at the deadline", "starts by itself"],
    )
    def test_faulty_dryers(self, write, program, failing):
        path = write("p.xml", program)
        outcome = check(path, DRYER / "dryer.edtl", only="R1,R2,R3,R4")
        assert " ".join(each.name for each in outcome.results if not each) == failing
        for each in (each for each in outcome.results if not each):
            run = list(m2m.simulate(path, write("s.csv", "\n".join(each.counterexample))))
            assert check(run, DRYER / "dryer.edtl")[each.name].verdict.value == "violated"

    def test_the_stop_of_the_xy_table(self, write):
        assert check(XY / "XYTable.xml", XY / "stop.edtl")["Stop"].verdict.value == "holds"
        moved = (
            (XY / "XYTable.xml")
            .read_text()
            .replace(
                '<connection refLocalId="1004" formalParameter="S_ESPE_Out"',
                '<connection refLocalId="1002" formalParameter="S_EStopOut"',
            )
        )
        assert check(write("moved.xml", moved), XY / "stop.edtl")["Stop"].verdict.value == "violated"

    def test_invariants_assumptions_and_arithmetic(self, write):
        path = write(
            "p.xml",
            project(
                pou("P", "Y := X + 1; IF Go THEN N := MIN(N + 1, 9); END_IF;", in_="X:SINT Go", out="Y:SINT N:INT")
            ),
        )
        outcome = check(
            path, specification("INVARIANT More := Y > X; INVARIANT Few := N <= 9; INVARIANT Seven := N <> 7;")
        )
        assert [bool(each) for each in outcome.results] == [False, True, False] and ",127," in outcome[
            "More"
        ].counterexample[1]
        assert check(path, specification("ASSUME X < 100; INVARIANT More := Y > X;"))
        with pytest.raises(m2m.ModelError, match="no inputs meet"):
            check(path, specification("ASSUME /Go; INVARIANT More := Y > X;"))

    @pytest.mark.parametrize(
        ("assumption", "is_short"),
        [("Go AND NOT HIGH Go", True), ("NOT passed(1h)", True), ("NOT HIGH Go", False), ("Go OR passed(1h)", False)],
    )
    def test_assumptions_that_end_every_run_are_reported(self, write, assumption, is_short):
        path, report = write("p.xml", project(pou("P", "Y := Go;", in_="Go", out="Y"))), m2m.Report()
        text = f"INTERVAL := T#10ms; ASSUME {assumption}; INVARIANT Same := Y = Go;"
        assert ("no run does" in m2m.check(path, specification(text), report=report)["Same"].detail) == is_short
        assert any("every run breaks" in each for each in messages(report)) == is_short

    def test_a_trigger_that_the_program_rules_out_is_reported(self):
        text = "REQ Never TRIGGER := H AND NOT D; INVARIANT := FALSE; END_REQ REQ Often TRIGGER := H; FINAL := D; INVARIANT := D; END_REQ"
        assert [
            "never triggered" in each.detail for each in check(DRYER / "Dryer.xml", specification(text)).results
        ] == [True, False]

    def test_out_of_time_is_unknown(self, write):
        path = write("p.xml", project(pou("P", "N := N + 1;", out="N:DINT")))
        assert check(path, specification("INVARIANT N <> 2000000;"), timeout=0.5).exit_status == 3

    @settings(max_examples=25)
    @given(requirements)
    def test_a_proof_agrees_with_trying_all_short_runs(self, tmp_path_factory, requirement):
        (path := tmp_path_factory.mktemp("proof") / "p.xml").write_text(
            project(pou("P", "t(IN := a, PT := T#20ms); c := t.Q XOR b;", in_="a b", out="c", var="t:TON"))
        )
        found = check(path, specification(as_text(requirement)))["R"]
        runs = (
            [
                {"a": a, "b": b, "c": (i > 1 and all(each[0] for each in run[i - 2 : i + 1])) ^ b}
                for i, (a, b) in enumerate(run)
            ]
            for run in product(product((0, 1), repeat=2), repeat=5)
        )
        fails = any(isinstance(end, tuple) for log in runs for end in obligations(requirement, log).values())
        assert found.verdict.value == ("violated" if fails or found.facts.get("failing_cycle", 0) >= 5 else "holds")


class TestConsistency:
    @pytest.mark.parametrize(("second", "hour"), [(2, 3), (100, 5), (100, 200)])
    def test_the_clash_of_the_hour(self, second, hour):
        found = check(dryer(second, hour))["consistency"]
        assert (
            found.facts["conflict"] == ["R2", "R3", "R5"]
            and found.facts["bound"] == len(found.counterexample) - 1 > hour
        )

    def test_a_clash_beyond_the_bound_is_unknown(self):
        outcome = check(DRYER / "dryer.edtl", bound=30)
        assert outcome.exit_status == 3 and "within 30 cycles" in outcome.results[0].detail

    def test_without_the_hour_there_is_none(self):
        assert check(DRYER / "table2.csv", only="R1,R2,R3,R4", input="H")["consistency"].verdict.value == "holds"

    def test_numbers(self):
        head = "VAR_INPUT t : INT; END_VAR VAR_OUTPUT heat : BOOL; END_VAR INVARIANT Cold := t > 20 OR heat;"
        assert check(specification(head + "INVARIANT Hot := t < 20 OR NOT heat;"))["consistency"].counterexample == [
            "time,t",
            "0,20",
        ]
        assert check(specification(head + "INVARIANT Hot := t < 21 OR NOT heat;")).exit_status == 0
        assert check(specification(head + "INVARIANT Hot := t * 2 <> 6 OR NOT heat;")).exit_status == 3
