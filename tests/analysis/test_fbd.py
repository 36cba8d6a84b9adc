"""Running PLC programs scan by scan. Expected values follow the standard's timing diagrams and definitions."""

import pytest

import m2m
from plcopen import diagram, pou, project
from support import EXAMPLES, messages

XY = EXAMPLES / "xy_table"


@pytest.fixture
def simulate(write):
    def simulate(model, *more, options=None, **columns):
        """Each input's values, as digits or separated by blanks; the outputs come back in the same way."""
        cells = [each.split() if " " in each else list(each) for each in columns.values()]
        scenario = write("s.csv", "\n".join(",".join(row) for row in [columns, *zip(*cells, strict=True)]))
        simulate.report = m2m.Report()
        path = write("p.xml", model if model.startswith("<project") else project(model))
        header, *rows = (
            each.split(",") for each in m2m.simulate(path, scenario, *more, report=simulate.report, **options or {})
        )
        found = dict(zip(header, zip(*rows, strict=True), strict=True))
        return {
            name: ("" if set(each) <= {"0", "1"} else " ").join(each)
            for name, each in found.items()
            if name not in columns
        }

    return simulate


@pytest.mark.parametrize(
    ("block", "q"),
    [
        ("TON(IN=A PT=T#20ms)", "0001100000000"),
        ("SF_TON(IN=A PT=T#0ms)", "0111100010100"),
        ("TOF(IN=A PT=T#20ms)", "0111111011111"),
        ("TP(IN=A PT=T#30ms)", "0111000011100"),
        ("R_TRIG(CLK=A)", "0100000010100"),
        ("F_TRIG(CLK=A)", "1000010001010"),
        ("CTU(CU=A PV=2)", "0000000011111"),
        ("CTD(CD=A LOAD=TRUE PV=2)", "0000000000000"),
    ],
)
def test_standard_blocks(simulate, block, q):
    model = pou("P", diagram(f"b:{block}", "Q := b.Q"), in_="A", out="Q", var=f"b:{block.partition('(')[0]}")
    assert simulate(model, A="0111100010100") == {"Q": q}


def test_bistables_counters_and_elapsed_time(simulate):
    body = diagram(
        "s:SR(SET1=A RESET=B)",
        "r:RS(S=A R1=B)",
        "c:CTUD(CU=A CD=B)",
        "t:TON(IN=A PT=T#20ms)",
        "S1 := s.Q1",
        "R1 := r.Q1",
        "N := c.CV",
        "E := t.ET",
    )
    found = simulate(
        pou("P", body, in_="A B", out="S1 R1 N:INT E:TIME", var="s:SR r:RS c:CTUD t:TON"), A="111001", B="010101"
    )
    assert found == {"S1": "111001", "R1": "101000", "N": "1 0 0 -1 -1 -1", "E": "T#0s T#10ms T#20ms T#0s T#0s T#0s"}


def test_order_follows_position_unless_it_is_given(simulate):
    body = diagram("Q := M", "M := A")
    assert simulate(pou("P", body, in_="A", out="Q", var="M"), A="0110") == {"Q": "0011"}
    numbered = body.replace('<outVariable localId="4"', '<outVariable executionOrderId="1" localId="4"')
    assert simulate(pou("P", numbered, in_="A", out="Q", var="M"), A="0110") == {"Q": "0110"}


def test_a_loop_of_wires_takes_the_last_scan(simulate):
    assert simulate(pou("P", diagram("o=OR(IN1=A IN2=o)", "Q := o"), in_="A", out="Q"), A="0100") == {"Q": "0111"}
    assert "previous scan" in messages(simulate.report)[0]


def test_modifiers_and_enabling(simulate):
    body = diagram("n=ADD(EN=^A IN1=N IN2=1)", "N := n", "Ok := n.ENO", "Low := !A", "Fell := ~A")
    assert simulate(pou("P", body, in_="A", out="N:INT Ok Low Fell"), A="11010") == {
        "N": "1 1 1 2 2",
        "Ok": "10010",
        "Low": "00101",
        "Fell": "00101",
    }


def test_own_blocks_and_functions(simulate):
    clip = pou("Clip", "Clip := X; IF X < 3 THEN RETURN; END_IF; Clip := 3;", "function", "INT", in_="X:INT")
    count = pou(
        "Count",
        "e(CLK := Up, Q => Rose); CASE BOOL_TO_INT(Rose) OF 1: N := Clip(N + 2); END_CASE;",
        "functionBlock",
        in_="Up",
        io="N:INT",
        var="e:R_TRIG Rose",
    )
    main = pou(
        "P",
        diagram("c:Count(Up=A N=Total)", "f=Clip(X=7)", "Most := f"),
        in_="A",
        out="Total:INT Most:INT",
        var="c:Count",
    )
    assert simulate(project(clip, count, main), A="10101") == {"Total": "2 2 3 3 3", "Most": "3 3 3 3 3"}


def test_located_global_and_declared_inputs(simulate):
    main = pou(
        "P", diagram("a=AND(IN1=In IN2=G IN3=L)", "Out := a", "H := %IX0.0"), var="In@%IX0.0 Out@%QX0.0 L", ext="G H"
    )
    assert simulate(project(main, shared="G H"), options={"input": "L"}, In="1110", G="1101", L="1011") == {
        "Out": "1000",
        "H": "1110",
    }
    with pytest.raises(m2m.ModelError, match="--input L"):
        simulate(project(main, shared="G H"), L="1")


def test_another_interval_of_the_task_gives_a_warning(simulate):
    task = '<task name="T" interval="T#100ms"><pouInstance name="I" typeName="P"/></task><configurations>'
    model = project(pou("P", "t(IN := A);", in_="A", var="t:TON")).replace("<configurations>", task)
    for cycle, count in (("10ms", 1), ("100ms", 0)):
        simulate(model, options={"cycle": cycle}, A="1")
        assert sum("task of P has 100ms" in each for each in messages(simulate.report)) == count


def test_a_table_adds_or_replaces_a_block(simulate, write):
    table = write("lib/mine.table", "block TON { input IN : BOOL output Q : BOOL state S sets Q := NOT IN {} }")
    model = pou("P", diagram("t:TON(IN=A)", "Q := t.Q"), in_="A", out="Q", var="t:TON")
    assert simulate(model, table, A="01") == simulate(model, options={"lib": table.parent}, A="01") == {"Q": "10"}


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (diagram('<jump localId="9" label="L"/>'), "jump 'L' is not supported"),
        (diagram("Q := 'text'"), "STRING"),
        (diagram("x=FROB(IN=A)", "Q := x"), "FROB is neither"),
        (diagram("x=SUB(IN1=1 IN2=)"), "nothing is connected to IN2"),
        (diagram("x:TON(IN=A)"), "not declared"),
        (diagram("Q := Aa"), "did you mean 'A'"),
        (diagram("Q := A").replace('refLocalId="1"', 'refLocalId="77"'), "77, which does not exist"),
        ("WHILE A DO Q := A; END_WHILE;", "loops"),
        ("{{ q = 1; }}", "pragma"),
        ("<LD/>", "written in LD"),
    ],
)
def test_the_rest_is_refused_with_its_line(simulate, body, message):
    with pytest.raises(m2m.ModelError, match=rf"p\.xml:\d+.*{message}"):
        simulate(pou("P", body, in_="A", out="Q"), A="1")


def test_a_block_that_contains_itself_is_refused(simulate):
    with pytest.raises(m2m.ModelError, match="itself"):
        simulate(pou("P", "me(A := A);", "functionBlock", in_="A", var="me:P"), A="1")


@pytest.mark.parametrize(
    "saved",
    [
        "time,A\n0,1\n30,true\n",
        "\ufeffRun 7;\r\n\r\ntime;a\r\n0;WAHR\r\n30;1\r\n".encode("utf-16-le"),
        "sep=;\ntime;A;\n0;1;\n30;;\n",
        "# a comment\ntime\tA\n0\t1\n30\t1\n\t\n",
    ],
)
def test_scenarios_as_people_save_them(write, saved):
    model = write(
        "p.xml", project(pou("P", diagram("t:TON(IN=A PT=T#30ms)", "Q := t.Q"), in_="A", out="Q", var="t:TON"))
    )
    assert list(m2m.simulate(model, write("s.csv", saved), report=m2m.Report())) == ["time,A,Q", "0,1,0", "30,1,1"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A\n2", ":2: error: A"),
        ("Ab\n1", "did you mean 'A'"),
        ("time,A\n5,1\n4,1", ":3: error: time goes back"),
        ("time,A\n5", "1 cells"),
    ],
)
def test_a_bad_scenario_is_refused(write, text, message):
    with pytest.raises(m2m.ModelError, match=message):
        list(m2m.simulate(write("p.xml", project(pou("P", "Q := A;", in_="A", out="Q"))), write("s.csv", text)))


@pytest.mark.parametrize(
    ("name", "standstill", "code"), [("stop_in_time", "1", "16#8000"), ("stop_too_late", "0", "16#C003")]
)
def test_the_scenarios_of_figure_7(name, standstill, code):
    header, *rows = (
        line.split(",") for line in m2m.simulate(XY / "XYTable.xml", XY / f"{name}.csv", watch="SafeStandStill_M1_M2")
    )
    last = dict(zip(header, rows[-1], strict=True))
    assert "".join(row[header.index("SQ_1_1")] for row in rows) == "0" * 6 + "1" * 6 + "0" * 13
    assert (last["SafeStandStill_M1_M2"], last["SF_SafetyRequest_1.DiagCode"]) == (standstill, code)


def test_real_programs_do_what_their_names_say(corpus, write):
    def last(name, text, **options):
        return [
            line.split(",")[-1]
            for line in m2m.simulate(
                corpus / "iec61131/plcopen" / name, write("s.csv", text), report=m2m.Report(), **options
            )
        ][1:]

    assert last("beremiz/first_steps_plc.xml", "Reset\n0\n0\n1\n0", pou="CounterFBD") == ["1", "2", "17", "18"]
    debounced = last("plcrex/TC001.xml", "IN,DB_TIME,ET_OFF,OUT\n1,20,,\n1,,,\n1,,,", pou="DEBOUNCE")
    assert debounced == ["0", "0", "1"]


@pytest.mark.parametrize(
    "text",
    [
        "<p>// copy<br/>Q := A;</p>",
        "<p>// copy</p><p>Q := A;</p>",
        "Q := FALSE; // copy<br/>Q := A;",
        "<xhtml>Q := <b>A</b>;<!-- Q := FALSE; --></xhtml>",
    ],
)
def test_markup_in_structured_text_loses_no_statement(simulate, text):
    assert simulate(pou("P", f"<ST>{text}</ST>", in_="A", out="Q"), A="101") == {"Q": "101"}


def test_a_function_forgets_what_it_wrote_to_an_open_input(simulate):
    function = pou("f", "Y := NOT Y; f := X AND Y;", "function", "BOOL", in_="X Y")
    assert simulate(function + pou("P", diagram("r=f(X=A)", "Q := r"), in_="A", out="Q"), A="1110") == {"Q": "1110"}


def test_an_address_is_one_variable_however_it_is_written(simulate):
    assert simulate(pou("P", diagram("%M0.01 := A", "Q := %MX0.1"), in_="A", out="Q"), A="101")["Q"] == "101"
    assert simulate(pou("P", "Q := X;", in_="A", out="Q", var="X@%MX0.0 Y@%MX0.0:BOOL=TRUE"), A="1") == {"Q": "1"}


@pytest.mark.parametrize(("word", "overlaps"), [("%QW1", True), ("%QW2", True), ("%QW3", False), ("%MW1", False)])
def test_addresses_that_may_overlap_are_reported(simulate, word, overlaps):
    simulate(pou("P", diagram("%QX2.0 := A", f"{word} := 16#FF"), in_="A"), A="1")
    assert ("overlap" in str(messages(simulate.report))) == overlaps


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (diagram("Q := !A").replace('"true"', '"yes"'), "negated is true or false, not 'yes'"),
        (diagram("t:TON(IN=A IN=FALSE)"), "several pins named 'IN'"),
        ("t(IN := A, in := FALSE);", "'in' is given twice"),
        (diagram("b:B(X=A)", "Q := b.ENO"), "declares its own ENO"),
        (diagram("b:B(EN=A)"), "declares its own EN,"),
        (diagram("r=f(X=A)", "Q := r.Oops"), "unknown pin 'Oops'"),
        (diagram("r=MUX(IN1=1 IN2=A IN4=A)", "Q := r"), "MUX takes"),
        ("Q := g(V := Q);", "only a diagram can call it"),
        ("Q := G > 0;", "also declared as SINT"),
        ("Q := X;", "several initial values"),
    ],
    ids=lambda each: each[-20:],
)
def test_what_has_no_one_meaning_is_refused(simulate, body, message):
    others = [
        pou("B", "ENO := X;", "functionBlock", in_="EN X", out="ENO"),
        pou("f", "f := X;", "function", "BOOL", in_="X"),
        pou("g", "g := V;", "function", "BOOL", io="V"),
    ]
    own = "t:TON b:B X@%MX0.0:BOOL=TRUE Y@%MX0.0:BOOL=FALSE"
    model = project(pou("P", body, in_="A", out="Q", var=own, ext="G:INT" * ("G >" in body)), *others, shared="G:SINT")
    with pytest.raises(m2m.ModelError, match=rf"p\.xml:\d+.*{message}"):
        simulate(model, A="1")


def test_what_is_set_before_the_first_scan_is_not_passed_over(simulate):
    model = project(pou("P", "Q := A;", in_="A", out="Q"))
    with pytest.raises(m2m.ModelError, match="FB_init"):
        simulate(model.replace("</pou>", '<addData><data><Method name="FB_init"/></data></addData></pou>'), A="1")
    settings = '<configVars><configVariable instancePathAndName="R.P.Q"/></configVars>'
    simulate(model.replace("<configurations>", f"<configurations>{settings}"), A="1")
    assert "VAR_CONFIG gives 'R.P.Q'" in str(messages(simulate.report))


def test_numbers_as_spreadsheets_write_them(simulate):
    model = pou("P", "M := N; U := T;", in_="N:INT T:TIME", out="M:INT U:TIME")
    assert simulate(model, N="12.0 -3.00 7", T="1.5E+02 .5 0E+00") == {"M": "12 -3 7", "U": "T#150ms T#500us T#0s"}
    for number in ("1.000", "1.5"):
        with pytest.raises(m2m.ModelError, match="expected INT"):
            simulate(model, N=f"{number} 1", T="0 0")
    with pytest.raises(m2m.ModelError, match=r"such as 250 .* found 'soon'"):
        simulate(model, N="1 1", T="soon 0")
