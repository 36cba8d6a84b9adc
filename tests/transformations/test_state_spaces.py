"""From an application to LNT, to transition systems, and to probabilities."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as s

import m2m
from m2m.analysis.statespace import kernels
from m2m.metamodels.lts import TAU
from m2m.transformations import probabilities
from support import CONVEYOR, EXAMPLES, basic, fb_type, interface, messages, network, run, subapp, system, text_of

CAPPING, HANDSHAKE = EXAMPLES / "capping/Capping.sys", EXAMPLES / "handshake"
PINS = {
    "E_SPLIT": ("EI", "EO1 EO2"),
    "E_MERGE": ("EI1 EI2", "EO"),
    "E_SWITCH": ("EI", "EO0 EO1"),
    "E_SR": ("S R", "EO"),
    "E_REND": ("EI1 EI2 R", "EO"),
    "Twice": ("IN", "OUT"),
}
TWICE = fb_type("Twice", "IN -> OUT", body=network("A:E_SPLIT", "IN>A.EI A.EO1>OUT A.EO2>OUT", tag="FBNetwork"))


def size(lts):
    return lts.graph.states, lts.graph.edges


def words(lts, length):
    """All sequences of at most so many visible actions."""
    lts = run("minimise", lts, equivalence="weak-trace").model
    moves = list(zip(*(column.tolist() for column in lts.graph[1:4]), strict=True))
    found = now = {((), 0)}
    for _ in range(length):
        now = {((*word, lts.labels[b]), c) for word, state in now for a, b, c in moves if a == state}
        found = found | now
    return {" ".join(word) for word, _ in found}


def through_text(folder, model, **options):
    (folder / "m.lnt").write_text(text_of(run("app2lnt", model, **options).model))
    return run("lnt2lts", folder / "m.lnt").model


def test_capping_gives_listing_1_and_its_sizes(tmp_path):
    text = text_of(run("app2lnt", CAPPING).model)
    assert len(re.search(r"process MAIN \[(.*?): none", text, re.S)[1].split(",")) == 10
    assert "EI; EO0; E_SWITCH_" in text and "i; E_SWITCH [" in text and text.count("||") == 4
    for select in (False, True):
        lts = through_text(tmp_path, CAPPING, select=select)
        assert ("end select" in (tmp_path / "m.lnt").read_text()) == select
        assert size(run("minimise", lts, equivalence="weak-trace").model) == (256, 816)


def test_a_script_comes_on_request(command, tmp_path):
    assert command("run", "app2lnt", CAPPING, "--svl", "-o", "out").exit_code == 0
    module, script = sorted((tmp_path / "out").iterdir())
    assert script.suffix == ".svl" and f'"{module.name}"' in script.read_text()


@s.composite
def applications(draw):
    """Wires lead onward only, so that every run ends."""
    kinds = draw(s.lists(s.sampled_from(list(PINS)), min_size=1, max_size=4))
    inputs, outputs = (
        [(n, f"B{n}.{pin}") for n, kind in enumerate(kinds) for pin in PINS[kind][side].split()] for side in (0, 1)
    )
    possible = [f"{a}>{b}" for m, a in outputs for n, b in inputs if m < n]
    wires = draw(s.lists(s.sampled_from(possible), max_size=5, unique=True)) if possible else []
    free = [pin for _, pin in inputs if not any(wire.endswith(">" + pin) for wire in wires)]
    stimuli = [
        pin + (f" G={draw(s.booleans())}" if kinds[int(pin[1])] == "E_SWITCH" else "")
        for pin in draw(s.lists(s.sampled_from(free), min_size=1, max_size=8))
    ]
    return system(network(" ".join(f"B{n}:{kind}" for n, kind in enumerate(kinds)), " ".join(wires))), stimuli


def saved(factory, text):
    folder = factory.mktemp("project")
    (folder / "Twice.fbt").write_text(TWICE)
    (folder / "a.sys").write_text(text)
    return folder / "a.sys"


@given(applications())
def test_every_simulated_run_is_a_path_of_the_queued_lts(tmp_path_factory, case):
    path = saved(tmp_path_factory, case[0])
    lines = list(m2m.simulate(path, case[1], report=m2m.Report()))
    path.with_suffix(".trace").write_text("\n".join(lines))
    lts = run("app2lts", path).model
    graph, now = lts.graph, {0}
    for line in lines:
        while new := {c for a, b, c in zip(*graph[1:4], strict=True) if a in now and b == TAU} - now:
            now |= new
        now = {c for a, b, c in zip(*graph[1:4], strict=True) if a in now and lts.spelling(b) == line.split()[0]}
        assert now, line
    assert run("app2pts", path, path.with_suffix(".trace")).model.graph.edges


@given(applications())
def test_emitted_lnt_read_back_gives_the_lts_of_the_model(tmp_path_factory, case):
    path = saved(tmp_path_factory, case[0])
    read_back, direct = through_text(path.parent, path), run("app2lts", path, semantics="rendezvous").model
    assert size(read_back) == size(direct) and words(read_back, 3) == words(direct, 3)
    for gates, body in re.findall(
        r"process \w+ \[(.*?): none\] is(.*?)end process", (path.parent / "m.lnt").read_text(), re.S
    ):
        assert set(re.findall(r"\w+", gates)) <= set(re.findall(r"\w+", body))


class TestShapes:
    @pytest.fixture
    def traces(self, write, tmp_path):
        def traces(blocks, events, length=9, **more):
            write("Twice.fbt", TWICE)
            path = write("a.sys", system(network("Go:E_RESTART " + blocks, events, **more)))
            return max(words(through_text(tmp_path, path), length), key=lambda word: (len(word.split()), word))

        return traces

    def test_cold_comes_once(self, traces):
        assert traces("A:E_SPLIT", "Go.COLD>A.EI") == "GO_COLD A_EO1 A_EO2"

    def test_fan_out_and_fan_in(self, traces):
        found = traces("A:E_SPLIT B:E_SPLIT", "Go.COLD>A.EI A.EO1>B.EI A.EO2>B.EI")
        assert found == "GO_COLD A_EO1 B_EO1 B_EO2 A_EO2 B_EO1 B_EO2"
        assert sorted(traces("A:E_SPLIT B:E_SPLIT", "Go.COLD>A.EI Go.COLD>B.EI").split()) == [
            "A_EO1",
            "A_EO2",
            "B_EO1",
            "B_EO2",
            "GO_COLD",
        ]

    def test_composites_and_subapplications(self, traces):
        inner = subapp("Sub", "IN -> ", "->", network("T:Twice", "IN>T.IN"))
        assert traces("", "Go.COLD>Sub.IN", inner=inner).startswith("GO_COLD SUB_T_A_EO1")

    def test_a_block_wired_to_itself_goes_on(self, traces, write):
        write("Echo.fbt", fb_type("Echo", "I -> O", body=basic("A B:/O", [("A", "B", "I"), ("B", "A", "1")])))
        assert traces("E:Echo", "Go.COLD>E.I E.O>E.I", 4) == "GO_COLD E_O E_O E_O"

    def test_adapters(self, traces, write):
        write("Link.adp", f'<AdapterType Name="Link">{interface("REQ -> CNF")}</AdapterType>')
        ask = basic("A B:/S.REQ C:/DONE", [("A", "B", "GO"), ("B", "C", "S.CNF")])
        write("Ask.fbt", fb_type("Ask", "GO -> DONE", body=ask, sockets="S:Link"))
        write("Tell.fbt", fb_type("Tell", body=basic("A B:/P.CNF", [("A", "B", "P.REQ")]), plugs="P:Link"))
        assert traces("A:Ask T:Tell", "Go.COLD>A.GO", adapters="T.P>A.S") == "GO_COLD A_S_REQ T_P_CNF A_DONE"

    def test_names_that_would_collide_stay_apart(self, traces, write):
        write("loop.fbt", fb_type("loop", "i -> B_C C", body=basic("end par:/B_C,/C", [("end", "par", "i")])))
        assert len(set(traces("A:loop A_B:loop", "Go.COLD>A.i Go.COLD>A_B.i").split())) == 5


def test_stimuli_in_place_of_a_run_give_a_warning():
    assert "only inputs" in messages(run("app2pts", CAPPING, CAPPING.with_name("bottles.trace")).report)[0]


def test_approximations_are_listed():
    assert any(
        "timers" in each and "Clock" in each
        for each in messages(run("app2lnt", EXAMPLES / "blinker/Blinker.sys").report)
    )


def chain(write, length):
    blocks = " ".join(f"B{n}:E_PERMIT" for n in range(length))
    wires = " ".join(f"B{n}.EO>B{n + 1}.EI" for n in range(length - 1))
    return write("chain.sys", system(network("Go:E_RESTART " + blocks, "Go.COLD>B0.EI " + wires)))


def test_a_chain_does_not_explode(write, tmp_path):
    assert size(through_text(tmp_path, chain(write, 100))) == (102, 101)


@pytest.mark.parametrize("semantics", ["queued", "rendezvous"])
def test_compiled_kernels_give_the_same(monkeypatch, semantics):
    monkeypatch.setattr(kernels, "INTERPRETED_STEPS", 10**15)
    interpreted = text_of(run("app2lts", CAPPING, semantics=semantics).model)
    monkeypatch.setattr(kernels, "INTERPRETED_STEPS", -1)
    assert text_of(run("app2lts", CAPPING, semantics=semantics).model) == interpreted


def test_a_limit_gives_no_verdict(command):
    result = command("check", CAPPING, "--max-states", 5)
    assert result.exit_code == 3 and "--max-states" in result.stderr and "holds" not in result.stdout


@pytest.mark.parametrize("semantics", ["queued", "rendezvous"])
def test_one_contract_deadlocks_the_loop_and_one_does_not(semantics):
    def deadlock(name):
        enforced = run("enforce", HANDSHAKE / "Handshake.sys", HANDSHAKE / name)
        return m2m.check(enforced, semantics=semantics, report=m2m.Report()).results[0].counterexample

    assert deadlock("fewer_logs.ca") is None
    assert deadlock("two_strokes.ca").count("Ctrl.MOVE") == 3


class TestProbabilities:
    LTS = 'des (0, 5, 4)\n(0, a, 1)\n(1, b, 0)\n(1, "c !1", 0)\n(1, d, 2)\n(0, e, 3)\n'

    @pytest.fixture
    def estimate(self, write):
        def estimate(*traces, **options):
            paths = [write(f"{n}.trace", text.replace(",", "\n")) for n, text in enumerate(traces)]
            return run("lts2pts", write("m.aut", self.LTS), *paths, **options)

        return estimate

    def test_counts_are_divided_last_and_an_end_loops(self, estimate):
        result = estimate("a,b,a,b", 'a,"c !1",a,d')
        assert text_of(result.model).splitlines()[1:] == [
            '(0, "a; prob 1", 1)',
            '(1, "b; prob 0.5", 0)',
            '(1, "c !1; prob 0.25", 0)',
            '(1, "d; prob 0.25", 2)',
            '(2, "i; prob 1", 2)',
        ]
        assert "3 of 4 states and 4 of 5 transitions" in messages(result.report)[0]

    def test_smoothing_keeps_everything(self, estimate):
        assert '(0, "e; prob 0.25", 2)' in text_of(estimate("a,b,a,b", smoothing=1).model)

    def test_a_wrong_action_names_its_line_and_what_was_possible(self, estimate):
        with pytest.raises(m2m.ModelError, match=r'0.trace:2.*does not allow a here; possible: b, "c !1", d'):
            estimate("a,a")

    def test_a_large_model_is_built_only_along_the_run(self, write, monkeypatch):
        enforced = run("enforce", CONVEYOR / "TestStation.sys", CONVEYOR / "conveyor.ca")
        lines = list(m2m.simulate(enforced, CONVEYOR / "shift.trace", report=m2m.Report()))
        monkeypatch.setattr(probabilities, "WHOLE_MODEL_STATES", 10)
        result = run("app2pts", enforced, write("run.trace", "\n".join(lines)))
        assert any("along the traces" in each for each in messages(result.report))
        pts = result.model
        assert {pts.spelling(each) for each in pts.graph.labels if each != TAU} == {
            re.sub(r"@\S+", "", each).split()[0] for each in lines
        }

    def test_a_recording_lacks_the_inputs(self, write):
        pts = run("app2pts", CAPPING, write("watch.txt", "['S1.EO0','M1.EO','M2.EO','S1.EO0','']")).model
        assert {pts.labels[each] for each in pts.graph.labels} - {"i"} == {"S1_EO0", "M1_EO", "M2_EO"}


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("process MAIN [A: none] is B end process", "B"),
        ("process MAIN is P end process", "P"),
        ("process MAIN is var x: Nat in null end var end process", "syntax|outside"),
    ],
)
def test_lnt_that_we_cannot_run_is_refused(write, body, message):
    with pytest.raises(m2m.ModelError, match=rf"m.lnt:2.*({message})"):
        run("lnt2lts", write("m.lnt", f"module m is\n{body}\nend module"))
