import json

import pytest

import m2m
from support import CONVEYOR, EXAMPLES, contract, device, network, run, subapp, system

CAPPING = EXAMPLES / "capping"


def recording(lines, monitor="Monitor"):
    last = [line for line in lines if line.startswith(f"{monitor}.CNF")][-1]
    return last.split()[1]


def test_it_records_what_is_emitted_and_changes_no_order():
    plain = list(m2m.simulate(CAPPING / "Capping.sys", CAPPING / "bottles.trace"))
    watched = list(m2m.simulate(run("monitor", CAPPING / "Capping.sys"), CAPPING / "bottles.trace"))
    assert [line for line in watched if not line.startswith("Monitor")] == plain
    emitted = [line.split()[0] for line in plain if ".EI" not in line]
    assert recording(watched) == "TRACE=[" + ",".join(f"'{name}'" for name in emitted) + "]"
    assert watched[-1].endswith(f"INDEX={len(emitted)}")


def test_a_full_monitor_says_so_and_keeps_the_beginning():
    lines = list(m2m.simulate(run("monitor", CAPPING / "Capping.sys", capacity=2), ["S1.EI G=TRUE"]))
    assert (recording(lines), lines[-1]) == ("TRACE=['S1.EO1','M1.EO']", "Monitor.FULL")


def test_subapplications_and_resources(write):
    app = network("A:E_SR B:E_SR", inner=subapp("U", "->", "->", network("In:E_T_FF")))
    plant = write("p.sys", system(app, device("D", One=(), Two=()), "App.A>D.One App.U>D.One App.B>D.Two"))
    result = run("monitor", run("monitor", plant))
    assert [model.name for model in result.models] == ["Plant", "Monitor_One", "Monitor_Two"]
    assert not list(m2m.validate(result.model))
    lines = list(m2m.simulate(result, ["U.In.CLK", "B.S", "A.S"]))
    assert (recording(lines, "Monitor_One"), recording(lines, "Monitor_Two")) == (
        "TRACE=['U.In.EO','A.EO']",
        "TRACE=['B.EO']",
    )
    assert m2m.dumps(run("monitor", result, remove=True)) == plant.read_bytes()


def test_an_enforcer_leaves_the_monitor_listening_to_the_source():
    lines = m2m.simulate(run("monitor+enforce", CAPPING / "Capping.sys", CAPPING / "alternate.ca"), ["S1.EI G=TRUE"])
    assert recording(lines) == "TRACE=['S1.EO1']"


class TestRuntimeVerification:
    def test_the_first_action_that_needed_a_correction(self, command, write):
        lines = m2m.simulate(CONVEYOR / "TestStation.sys", CONVEYOR / "shift.trace")
        done = command(
            "check", write("run.trace", "\n".join(lines)), CONVEYOR / "quality.ca", CONVEYOR / "conveyor.ca", "--json"
        )
        quality, conveyor = json.loads(done.stdout)["results"]
        assert (done.exit_code, quality["name"], quality["verdict"]) == (1, "EnforcerB", "violated")
        assert quality["counterexample"] == [f"QualStation1.Done Pass=FALSE Quality={n}" for n in (30, 40)]
        assert quality["detail"].endswith(
            "run.trace:15) needs a correction: in state Rejected the contract replaces it with Done Pass=TRUE Quality=51"
        )
        assert conveyor["detail"].endswith("in state Loaded the contract holds it back")

    def test_a_correct_run(self, command, write):
        done = command("check", CONVEYOR / "conveyor.ca", write("run.trace", "Press On=TRUE\nINIT\nPress On=FALSE"))
        assert (done.exit_code, done.stdout) == (0, "EnforcerA: holds: the run needed no correction\n")

    @pytest.mark.parametrize(
        "form", ["TRACE=['S1.EO0','M1.EO','S1.EO0','']", "[&apos;S1.EO0&apos;,\n&apos;S1.EO0&apos;]"]
    )
    def test_a_recording_is_a_trace(self, write, form):
        (finding,) = m2m.check(write("watch.txt", form), CAPPING / "alternate.ca").results
        assert finding.counterexample == ["S1.EO0", "S1.EO0"]

    def test_a_recording_cannot_decide_guards(self, command, write):
        done = command("check", write("r.trace", "['Ctrl1.Press']"), CONVEYOR / "conveyor.ca")
        assert (done.exit_code, done.stdout.split(":")[1]) == (3, " unknown")

    def test_a_recording_cannot_decide_whether_a_replacement_changes_anything(self, write):
        rules = contract("contract C { event A = S.EO (X: INT) state S { replace A with A(X := LIMIT(0, X, 9)) } }")
        assert m2m.check(write("r.trace", "['S.EO']"), rules).results[0].verdict.value == "unknown"

    @pytest.mark.parametrize(
        ("line", "verdict"), [("A.EO", "holds"), ("U.A.EO", "violated"), ("App.U.A.EO", "violated")]
    )
    def test_the_system_tells_a_subapplication_from_the_application(self, write, line, verdict):
        plant = write("p.sys", system(network("A:E_SR", inner=subapp("U", "->", "->", network("A:E_SR")))))
        rules = contract("contract C { event A = U.A.EO state S { discard A } }")
        assert m2m.check([line], rules, plant, report=m2m.Report()).results[0].verdict.value == verdict

    def test_without_the_system_a_prefix_is_a_guess_and_is_called_one(self):
        with pytest.warns(m2m.ModelWarning, match="'A.EO' is taken to be U.A.EO"):
            m2m.check(["A.EO"], contract("contract C { event A = U.A.EO () state S { discard A } }"))

    def test_data_that_is_left_out_keeps_the_value_that_another_event_of_its_block_gave(self):
        rules = contract("contract C { event A = S.A (X: INT) event B = S.B (X: INT) state S { forward A forward B } }")
        assert list(m2m.simulate(rules, ["S.A X=5", "S.B"])) == ["A X=5", "B X=5"]

    def test_a_run_of_something_else_is_no_evidence(self):
        with pytest.warns(m2m.ModelWarning, match="none of the events of EnforcerB"):
            m2m.check(["Other.EO"], CONVEYOR / "quality.ca")
