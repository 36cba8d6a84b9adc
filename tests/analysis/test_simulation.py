import pytest

import m2m
from support import CONVEYOR, basic, device, fb_type, interface, network, simple, subapp, system, variables

SENSOR = fb_type("Sensor", "-> IND(V) BARE", "-> V:UINT")
LINK = f'<AdapterType Name="Link">{interface("REQ(Q) -> CNF(A)", "Q:INT -> A:INT")}</AdapterType>'


@pytest.fixture
def simulate(write):
    write("types/Sensor.fbt", SENSOR)
    write("types/Link.adp", LINK)

    def simulate(model, *stimuli, **options):
        model = system(model) if model.startswith("<SubAppNetwork") else model
        simulate.report = m2m.Report()
        return list(m2m.simulate(write("model.xml", model), list(stimuli), report=simulate.report, **options))

    return simulate


def consoles(lines):
    return [line.partition(".")[0] for line in lines if ".CNF" in line]


class TestAsObservedOnForte:
    """Each network was run on FORTE 2.0.1, and the expected values are what it printed."""

    def test_propagation_is_breadth_first_and_fan_out_follows_the_connections(self, simulate):
        blocks = "S:E_SPLIT " + " ".join(f"{name}:OUT_ANY_CONSOLE" for name in ("eo2", "z", "a", "child"))
        run = simulate(network(blocks, "S.EO2>eo2.REQ S.EO1>z.REQ S.EO1>a.REQ z.CNF>child.REQ"), "S.EI")
        assert consoles(run) == ["z", "a", "eo2", "child"]

    def test_two_queued_events_deliver_the_last_value_twice(self, simulate):
        run = simulate(
            network("S:E_SPLIT C:E_CTU Seen:UINT2UINT", "S.EO1>C.CU S.EO2>C.CU C.CUO>Seen.REQ", "C.CV>Seen.IN"), "S.EI"
        )
        assert run[-2:] == ["Seen.CNF OUT=2", "Seen.CNF OUT=2"]

    def test_data_travels_only_with_its_events_and_a_wire_overrides_a_parameter(self, simulate):
        model = network("A:Sensor P:UINT2UINT(IN=42)", "A.BARE>P.REQ A.IND>P.REQ", "A.V>P.IN")
        assert simulate(model, "A.BARE V=7", "A.IND") == ["A.BARE", "P.CNF OUT=0", "A.IND V=7", "P.CNF OUT=7"]

    @pytest.mark.parametrize(("wires", "last"), [("S.EO1>F.S", "F.EO Q=FALSE"), ("S.EO1>M.EI M.EO>F.S", "F.EO Q=TRUE")])
    def test_a_block_in_a_wire_changes_the_order(self, simulate, wires, last):
        assert simulate(network("S:E_SPLIT F:E_SR M:E_PERMIT(PERMIT=TRUE)", f"S.EO2>F.R {wires}"), "S.EI")[-1] == last

    def test_a_cycle_starts_cold_and_counts(self, simulate):
        model = system(
            network(), device("D", R=("Cyc:E_CYCLE(DT=T#200ms) C:E_CTU(PV=3)", "START.COLD>Cyc.START Cyc.EO>C.CU"))
        )
        run = simulate(model, until="900ms")
        assert [run[0], *run[2::2]] == [
            "START.COLD",
            *(f"@{n * 200}ms C.CUO Q={str(n > 2).upper()} CV={n}" for n in (1, 2, 3, 4)),
        ]


class TestTheChart:
    def test_the_event_counts_in_the_first_round_only(self, simulate):
        chart = basic("A B:/X C:/Y", [("A", "B", "GO"), ("B", "C", "GO")])
        assert simulate(fb_type("T", "GO -> X Y", body=chart), "GO", "GO", "GO") == ["GO", "X", "GO", "Y", "GO"]

    def test_any_event_tries_the_guards_in_order_and_the_initial_actions_do_not_run(self, simulate):
        chart = basic("A:/X B:/Y C:/X", [("A", "B", "N > 1"), ("A", "C", "GO&(N > 0)")])
        model = fb_type("T", "GO(N) OTHER -> X Y", "N:INT ->", chart)
        assert simulate(model, "GO", "GO N=2") == ["GO N=0", "GO N=2", "Y"]

    def test_an_input_outside_the_with_keeps_its_value(self, simulate, write):
        write(
            "T.fbt",
            fb_type(
                "T",
                "REQ SET(N) -> CNF(M)",
                "N:UINT -> M:UINT",
                basic("A:Copy/CNF", [("A", "A", "REQ")], {"Copy": "M := N;"}),
            ),
        )
        run = simulate(network("A:Sensor T:T", data="A.V>T.N"), "A.IND V=5", "T.REQ", "T.SET", "T.REQ")
        assert [line for line in run if "CNF" in line] == ["T.CNF M=0", "T.CNF M=5"]

    def test_another_language_is_refused_only_when_it_must_run(self, simulate):
        chart = basic("A B:Native/X", [("A", "B", "GO")], {"Native": ""}).replace(
            '<ST Text=""/>', '<Other Language="C" Text="f();"/>'
        )
        model = fb_type("T", "GO NOP -> X", body=chart)
        assert simulate(model, "NOP") == ["NOP"]
        with pytest.raises(m2m.ModelError, match="'Native' is written in C"):
            simulate(model, "GO")


class TestStructure:
    def test_a_subapplication_adds_no_step_and_a_composite_two(self, simulate, write):
        inner = network("In:E_SPLIT", "EI>In.EI In.EO1>EO")
        write("Box.fbt", fb_type("Box", "EI -> EO", body=inner.replace("SubAppNetwork", "FBNetwork")))
        clock = " ".join(f"T{n}:BOOL2BOOL" for n in range(5)), " ".join(f"T{n}.CNF>T{n + 1}.REQ" for n in range(4))
        for block, nested, expected in (("", subapp("X", "EI -> EO", "->", inner), 2), ("X:Box", "", 4)):
            model = network(
                f"A:Sensor End:BOOL2BOOL {clock[0]} {block}",
                f"A.BARE>T0.REQ A.BARE>X.EI X.EO>End.REQ {clock[1]}",
                inner=nested,
            )
            assert consoles(simulate(model, "A.BARE")).index("End") == expected

    def test_a_composite_samples_at_its_boundary(self, simulate, write):
        inner = network("In:UINT2UINT", "GO>In.REQ In.CNF>DONE", "N>In.IN In.OUT>M", tag="FBNetwork")
        write("Box.fbt", fb_type("Box", "GO SET(N) -> DONE(M)", "N:UINT -> M:UINT", inner))
        run = simulate(network("A:Sensor B:Box", "A.IND>B.GO", "A.V>B.N"), "A.IND V=4", "B.SET", "B.GO")
        assert [line for line in run if "DONE" in line] == ["B.DONE M=0", "B.DONE M=4"]

    def test_parameters_and_negations_pass_through_typed_subapplications(self, simulate, write):
        body = network("P:E_PERMIT", "GO>P.EI P.EO>OK", "!Off>P.PERMIT")
        write(
            "Gate.SUB", f'<SubAppType Name="Gate">{interface("GO -> OK", "Off:BOOL ->", "SubApp")}{body}</SubAppType>'
        )
        run = simulate(network("A:*Gate(Off=TRUE) B:*Gate(Off=FALSE)"), "A.GO", "B.GO", "a.go Off=0")
        assert [line for line in run if "EO" in line] == ["B.P.EO", "A.P.EO"]

    def test_adapters_carry_events_and_data_both_ways(self, simulate, write):
        asks = basic(
            "Idle Ask:Put/L.REQ Got:Get/DONE",
            [("Idle", "Ask", "GO"), ("Ask", "Got", "L.CNF")],
            {"Put": "L.Q := 20;", "Get": "R := L.A;"},
        )
        write("Asker.fbt", fb_type("Asker", "GO -> DONE(R)", "-> R:INT", asks, sockets="L:Link"))
        adds = network("Add:F_ADD(IN2=1)", "L.REQ>Add.REQ Add.CNF>L.CNF", "L.Q>Add.IN1 Add.OUT>L.A", tag="FBNetwork")
        write("Adder.fbt", fb_type("Adder", body=adds, plugs="L:Link"))
        assert simulate(network("A:Asker B:Adder", adapters="B.L>A.L"), "A.GO")[-1] == "A.DONE R=21"

    def test_structures_are_taken_apart_and_put_together(self, simulate, write):
        write(
            "P.dtp", f'<DataType Name="P"><StructuredType>{variables("X:INT Y:BOOL=TRUE")}</StructuredType></DataType>'
        )
        blocks = "".join(
            f'<FB Name="{kind}" Type="STRUCT_{kind}"><Attribute Name="StructuredType" Value="P"/></FB>'
            for kind in ("MUX", "DEMUX")
        )
        run = simulate(network("", "MUX.CNF>DEMUX.REQ", "MUX.OUT>DEMUX.IN", inner=blocks), "MUX.REQ X=4")
        assert run[1:] == ["MUX.CNF OUT=(X:=4,Y:=TRUE)", "DEMUX.CNF X=4 Y=TRUE"]

    @pytest.mark.parametrize(
        ("block", "stimulus", "last"),
        [
            ("F_ADD(IN1=INT#32767,IN2=1)", "REQ", "CNF OUT=-32768"),
            ("F_ADD(IN1=INT#1,IN2=0.5)", "REQ", "CNF OUT=1.5"),
            ("F_GT(IN1=T#2s,IN2=T#1s)", "REQ", "CNF OUT=TRUE"),
            ("F_SQRT(IN=2.25)", "REQ", "CNF OUT=1.5"),
            ("AND_3(IN1=TRUE,IN2=1,IN3=TRUE)", "REQ", "CNF OUT=TRUE"),
            ("F_MUX_3(K=2,IN1='a',IN2='b',IN3='c')", "REQ", "CNF OUT='c'"),
            ("F_REAL_TO_INT(IN=7.7)", "REQ", "CNF OUT=8"),
            ("iec61499::events::E_DEMUX_5(K=4)", "EI", "EO5"),
            ("E_MUX_3", "EI3", "EO K=2"),
            ("E_SPLIT_4", "EI", "EO4"),
        ],
    )
    def test_generic_blocks(self, simulate, block, stimulus, last):
        assert simulate(network(f"B:{block}"), f"B.{stimulus}")[-1] == f"B.{last}"


class TestTime:
    STIMULI = ("T.START", "@60ms T.START", "@250ms T.STOP")

    @pytest.mark.parametrize(("kind", "times"), [("E_DELAY", [100]), ("E_RDELAY", [160]), ("E_CYCLE", [100, 200])])
    def test_a_second_start(self, simulate, kind, times):
        run = simulate(network(f"T:{kind}(DT=T#100ms)"), *self.STIMULI, until="1s")
        assert [line for line in run if "EO" in line] == [f"@{time}ms T.EO" for time in times]

    def test_time_stops_with_the_stimuli_and_says_so(self, simulate):
        assert simulate(network("T:E_CYCLE(DT=T#1s)"), "T.START", "@2.5s")[1:] == ["@1s T.EO", "@2s T.EO"]
        assert "--until" in next(iter(simulate.report)).message

    def test_a_built_in_composite_shows_only_its_boundary(self, simulate):
        assert simulate(network("T:E_TON(PT=T#1s)"), "T.REQ IN=TRUE", until="5s")[1:] == ["@1s T.CNF Q=TRUE"]


class TestResources:
    APP = network("A:E_SPLIT B:E_T_FF C:E_T_FF", "A.EO1>B.CLK A.EO1>C.CLK")

    @pytest.mark.parametrize(("copy", "target"), [("", "D.R.{}"), ("", "D.R"), ("App.", "D.R"), (None, "D.R")])
    def test_start_up_wiring_in_each_mapping_dialect(self, simulate, copy, target):
        if copy is None:
            resource, order = ("", "START.COLD>App.A.EI"), "BC"
        else:  # the resource's own order of wires is the one deployed
            blocks = " ".join(copy + each for each in ("A:E_SPLIT", "B:E_T_FF", "C:E_T_FF"))
            resource, order = (blocks, "START.COLD>_A.EI _A.EO1>_C.CLK _A.EO1>_B.CLK".replace("_", copy)), "CB"
        mappings = " ".join(f"App.{name}>{target.format(name)}" for name in "ABC")
        run = simulate(system(self.APP, device("D", R=resource), mappings))
        assert run == ["START.COLD", "A.EO1", "A.EO2", *(f"{name}.EO Q=TRUE" for name in order)]

    def test_a_wire_between_resources_and_the_block_that_carries_it_both_deliver(self, simulate):
        app = network("A:Sensor P:UINT2UINT", "A.IND>P.REQ", "A.V>P.IN")
        devices = device("D", One=(), Two=("Sub:SUBSCRIBE_1", "Sub.IND>App.P.REQ", "Sub.RD_1>App.P.IN"))
        run = simulate(system(app, devices, "App.A>D.One App.P>D.Two"), "A.IND V=1", "Sub.IND RD_1=2", "A.IND")
        assert [line for line in run if line.startswith("P.")] == ["P.CNF OUT=1", "P.CNF OUT=2", "P.CNF OUT=1"]
        assert "crosses resources" in next(iter(simulate.report)).message


class TestLimits:
    def test_an_event_loop_names_its_blocks(self, command, write):
        model = network("In:E_SPLIT A:E_MERGE B:E_SPLIT Out:E_T_FF", "In.EO1>A.EI1 A.EO>B.EI B.EO1>A.EI2 B.EO2>Out.CLK")
        done = command("simulate", write("m.sys", system(model)), write("s.trace", "In.EI"), "--max-steps", 5000)
        assert done.exit_code == 3
        assert done.stderr.endswith("the loop runs through A, B\n")
        assert len(done.stdout.splitlines()) == 100

    def test_an_endless_chart(self, simulate, write):
        write("T.fbt", fb_type("T", "GO ->", body=basic("A B C", [("A", "B", "GO"), ("B", "C", "1"), ("C", "B", "1")])))
        with pytest.raises(m2m.LimitError, match="the ECC of 'Spinner' did not end"):
            simulate(network("S:E_SPLIT Spinner:T", "S.EO1>Spinner.GO"), "S.EI", max_steps=1000)

    def test_a_queue_that_forte_would_overflow(self, simulate):
        simulate(
            network(
                "S:E_SPLIT " + " ".join(f"F{n}:E_SR" for n in range(300)), " ".join(f"S.EO1>F{n}.S" for n in range(300))
            ),
            "S.EI",
        )
        assert "FORTE would drop" in simulate.report.warnings[0].message


@pytest.mark.parametrize(
    ("stimulus", "words"),
    [
        ("C.CUU", "unknown event 'C.CUU'; did you mean 'C.CU'"),
        ("C.CU PVV=1", "unknown data input 'PVV'; did you mean 'PV'"),
        ("C.CU PV=-1", "-1 is out of range for UINT"),
        ("C.CU PV=TRUE", "type mismatch"),
        ("C.CU PV=1 pv=2", "given twice"),
        ("C.CU PV", "expected name=value"),
        ("@5 C.CU", "write it with a unit"),
        ("@0.5s C.CU", "time goes back"),
    ],
)
def test_a_bad_stimulus_names_its_line(simulate, stimulus, words):
    with pytest.raises(m2m.ModelError, match=f"<stimuli>:2: error: .*{words}"):
        simulate(network("C:E_CTU"), "@1s C.CU", stimulus)


def test_values_of_every_shape_pass_through_a_trace(simulate):
    model = fb_type("T", "REQ(S,A) -> CNF(R,B)", "S:STRING A:WORD[2] -> R:STRING B:WORD[2]", simple("R := S; B := A;"))
    assert simulate(model, "REQ A=[16#A, 2] S='a # b=$'' # comment")[1] == "CNF R='a # b=$'' B=[16#A,16#2]"


def test_a_missing_type_is_an_error_only_now(simulate):
    with pytest.raises(m2m.ModelError, match=r"model\.xml:4:1: error: 'X': the type 'Absent' was not found"):
        simulate(network("X:Absent"))


def test_a_contract_gives_what_its_example_says(command):
    done = command("simulate", CONVEYOR / "conveyor.trace", CONVEYOR / "conveyor.ca")
    assert done.stdout.splitlines() == [
        "Press On=TRUE",
        "INIT",
        "OK1 OnBelt=TRUE",
        "OK2 OffBelt=TRUE",
        "Press On=FALSE",
        "Press On=TRUE",
        "Press On=FALSE",
    ]


def test_a_contract_releases_the_oldest_that_fits_and_reports_overflow(simulate):
    model = """contract C { capacity 3 event A (X: INT) event B event Go
      state Shut { buffer A buffer B forward Go -> Open } state Open { forward B forward A[X > 1] } }"""
    run = simulate(model, "A X=1", "A X=2", "B", "A X=4", "@1s Go", "A")
    assert run == ["OVERFLOW", "@1s Go", "@1s A X=2", "@1s B", "@1s A X=4"]
