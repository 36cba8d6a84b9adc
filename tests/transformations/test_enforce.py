import re

import pytest
from hypothesis import given
from hypothesis import strategies as some
from lxml import etree

import m2m
from contracts import DATA, actions, contracts, line
from m2m.core.tree import instances
from m2m.metamodels import iec61499 as iec
from m2m.metamodels.iec61499.platform import Platform
from support import CONVEYOR, EXAMPLES, basic, contract, device, fb_type, interface, network, run, subapp, system

STATION = CONVEYOR / "TestStation.sys"
BOTH = (CONVEYOR / "conveyor.ca", CONVEYOR / "quality.ca")


def passing(binding, name="Pass", rule="forward A"):
    return contract(f"contract {name} {{ event A = {binding} state S {{ {rule} }} }}")


def wires(model, *path):
    root = etree.fromstring(m2m.dumps(model))
    (found,) = root.xpath(
        "/".join(["", *(f"/*[@Name='{name}']" for name in path or ["App"])])
        + "/*[self::SubAppNetwork or self::FBNetwork]"
    )
    return [f"{each.get('Source')}>{each.get('Destination')}" for each in found.findall("*/Connection")]


def simulated(model, stimuli, *blocks):
    return [each for each in m2m.simulate(model, stimuli, report=m2m.Report()) if each.startswith(blocks)]


def test_the_conveyor_sees_every_action_of_its_contract():
    result = run("enforce", *BOTH, STATION)
    assert [model.name for model in result.models] == ["TestStation", "EnforcerA", "EnforcerB"]
    running = [each.partition("=")[2] for each in simulated(result, CONVEYOR / "shift.trace", "Cnvy1")]
    assert running == ["TRUE", "FALSE", "TRUE", "FALSE"]  # unpaced, the last two would both be FALSE
    assert simulated(result, CONVEYOR / "shift.trace", "Inventory1")[-1] == "Inventory1.CNF Accepted=1 Total=51"
    assert "EnforcerB.WAKE_OUT>EnforcerB.WAKE_IN" not in wires(result)
    assert {"add_block", "map_block", "add_wire", "reroute_event", "reroute_data"} <= set(result.trace.counts())


def test_the_command_writes_its_files_and_says_what_it_changed(command, tmp_path):
    dry = command("run", "enforce", STATION, *BOTH, "-o", "out", "--dry-run")
    assert "rerouted Ctrl1.Press -> Cnvy1.Press to start at EnforcerA.Press_O" in dry.stdout
    assert not list(tmp_path.iterdir())
    assert dry.stdout.startswith(command("run", "enforce", STATION, *BOTH, "-o", "out").stdout)
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        "EnforcerA.fbt",
        "EnforcerB.fbt",
        "TestStation.sys",
    ]
    assert command("validate", "out", "--lib", CONVEYOR).stdout == "No errors, 0 warnings.\n"
    assert command("run", "enforce", "out/TestStation.sys", *BOTH, "--lib", CONVEYOR, "-o", "out").exit_code == 2


def test_wires_keep_their_place_with_fan_out_and_fan_in(write):
    plant = write(
        "p.sys", system(network("S:E_SPLIT T:E_SPLIT A:E_SR B:E_SR", "T.EO1>A.S S.EO1>B.S S.EO2>A.R S.EO1>A.S"))
    )
    assert wires(run("enforce", passing("S.EO1"), plant)) == [
        "T.EO1>A.S",
        "S.EO1>Pass.A_I",
        "Pass.A_O>B.S",
        "S.EO2>A.R",
        "Pass.A_O>A.S",
    ]


def test_the_new_block_covers_nothing(write):
    frame = '<Group Name="G" x="0" y="100" width="900" height="9000"/>'
    (block,) = [
        b
        for b in instances(
            run("enforce", passing("A.EO"), write("p.sys", system(network("A:E_SR", inner=frame)))).model, iec.FB
        )
        if b.name == "Pass"
    ]
    assert float(block.y) > 9100


class TestSharedData:
    COUNTER = "C:E_CTU R:UINT2UINT Other:UINT2UINT"
    ODD = passing("C.CUO", rule="replace A with A(CV := CV + 100)")

    def test_another_event_that_publishes_it_passes_through(self, write):
        plant = write("p.sys", system(network(self.COUNTER, "C.CUO>R.REQ C.RO>R.REQ", "C.CV>R.IN")))
        assert simulated(run("enforce", self.ODD, plant), ["C.CU", "C.R", "C.CU"], "R.") == [
            f"R.CNF OUT={n}" for n in (101, 0, 101)
        ]

    def test_a_reader_of_the_other_event_alone_is_left_as_it_is(self, write):
        plant = write("p.sys", system(network(self.COUNTER, "C.CUO>R.REQ C.RO>Other.REQ", "C.CV>R.IN C.CV>Other.IN")))
        assert {"C.RO>Other.REQ", "C.CV>Other.IN", "Pass.CV_O>R.IN"} <= set(wires(run("enforce", self.ODD, plant)))

    def test_a_reader_at_any_time_sees_the_initial_value_and_every_change(self, write):
        write("S.fbt", fb_type("S", "-> A(V) B(V)", "-> V:UINT=7"))
        plant = write("p.sys", system(network("S:S R:UINT2UINT", data="S.V>R.IN")))
        result = run("enforce", passing("S.A", rule="discard A"), plant)
        assert simulated(result, ["R.REQ", "S.A V=1", "R.REQ", "S.B V=2", "R.REQ"], "R.CNF") == [
            f"R.CNF OUT={n}" for n in (7, 7, 2)
        ]


def test_actions_that_can_queue_up_are_paced(write):
    plant = write(
        "p.sys", system(network("S:E_SPLIT C:E_CTU R:UINT2UINT", "S.EO1>C.CU S.EO2>C.CU C.CUO>R.REQ", "C.CV>R.IN"))
    )
    text = "contract Two { event A = C.CUO state S { forward A -> T } state T { replace A with A(CV := 9) -> S } }"
    assert simulated(run("enforce", contract(text), plant), ["S.EI"], "R.") == ["R.CNF OUT=2", "R.CNF OUT=9"]


TWICE = fb_type(
    "Twice",
    "REQ -> A(V) B(V)",
    "-> V:UINT",
    basic("S T:/A U:/B", [("S", "T", "REQ"), ("T", "U", "1"), ("U", "S", "1")]),
)
_INNER = subapp("U", "Go ->", "->", network("C:E_CTU R:UINT2UINT", "Go>C.CU C.CUO>R.REQ", "C.CV>R.IN"))


def _counting(blocks, events, *platform):
    return system(network(f"{blocks} C:E_CTU R:UINT2UINT", f"{events} C.CUO>R.REQ", "C.CV>R.IN"), *platform)


@pytest.mark.parametrize(
    ("plant", "prefix", "stimulus"),
    [
        (system(network("S:E_SPLIT", "S.EO1>U.Go S.EO2>U.Go", inner=_INNER)), "U.", "S.EI"),
        (_counting("S:Echo", "S.EO>C.CU"), "", "S.EI"),
        (
            _counting("S:E_SPLIT T:E_DELAY(DT=T#1s) V:E_DELAY(DT=T#1s)", "S.EO1>T.START T.EO>C.CU V.EO>C.CU"),
            "",
            "S.EI;V.START;@1s",
        ),
        (
            _counting("", "", device("D", R=("S:E_SPLIT", "S.EO1>App.C.CU S.EO2>App.C.CU")), "App.C>D.R App.R>D.R"),
            "",
            "S.EI",
        ),
    ],
    ids=["from outside a subapplication", "from one output", "from two timers", "from the resource"],
)
def test_bursts_are_found_wherever_they_begin(write, plant, prefix, stimulus):
    write("Echo.fbt", fb_type("Echo", "EI -> EO", "->", basic("S T:/EO,/EO", [("S", "T", "EI"), ("T", "S", "1")])))
    rules = "state S { replace A with A(CV := 8) -> T } state T { replace A with A(CV := 9) -> S }"
    inputs = contract(f"contract Two {{ event A = {prefix}C.CUO {rules} }}"), write("p.sys", plant)
    lines = m2m.simulate(run("enforce", *inputs), stimulus.split(";"), report=m2m.Report())
    assert [each[-1] for each in lines if "R.CNF" in each] == ["8", "9"]
    assert "leave out --composite" in run("enforce", *inputs, composite=True).warnings[-1].message


def test_a_source_that_sends_two_events_with_one_datum_is_paced(write):
    write("Twice.fbt", TWICE)
    plant = write("p.sys", system(network("S:Twice R:UINT2UINT", "S.A>R.REQ S.B>R.REQ", "S.V>R.IN")))
    result = run("enforce", passing("S.A", rule="replace A with A(V := 9)"), plant)
    assert simulated(result, ["S.REQ"], "R.") == ["R.CNF OUT=9", "R.CNF OUT=0"]


def test_paths_that_exclude_each_other_need_no_pacing(write):
    plant = write("p.sys", _counting("S:E_SWITCH", "S.EO0>C.CU S.EO1>C.CU"))
    result = run("enforce", passing("C.CUO", rule="replace A with A(CV := 9)"), plant)
    assert "Pass.WAKE_OUT>Pass.WAKE_IN" not in wires(result)


def test_a_reader_that_pacing_cannot_protect_is_named(write):
    blocks = "C:E_CTU Gate:E_PERMIT(PERMIT=TRUE) R:UINT2UINT"
    plant = write("p.sys", system(network(blocks, "C.CUO>Gate.EI Gate.EO>R.REQ", "C.CV>R.IN")))
    text = "contract Hold { event A = C.CUO state S { buffer A[CV < 2] forward A -> T } state T { forward A } }"
    assert (
        "'R.IN' is sampled on an event from another block" in run("enforce", contract(text), plant).warnings[0].message
    )


def test_a_reader_that_only_its_resource_triggers_misses_no_value(write):
    resource = device("D", R=("Poll:E_SPLIT", "Poll.EO1>App.R.REQ"))
    result = run("enforce", passing("C.CUO"), write("p.sys", _counting("", "", resource, "App.C>D.R App.R>D.R")))
    assert simulated(result, ["C.CU", "C.R", "Poll.EI"], "R.") == ["R.CNF OUT=1", "R.CNF OUT=0"]


def test_enforcing_one_application_leaves_the_enforcer_of_another(write):
    second = f'<Application Name="Other">{network("A:E_CTU")}</Application>'
    first = run("enforce", passing("A.CUO"), write("p.sys", system(network("A:E_CTU"), second)), app="App")
    with pytest.raises(m2m.ModelError, match="'Pass' is in App, which would lose it"):
        run("enforce", passing("A.CUO"), first, app="Other")
    both = run("enforce", passing("A.CUO", "Second"), first, app="Other")
    assert (wires(both)[0], wires(both, "Other")[0]) == ("A.CUO>Pass.A_I", "A.CUO>Second.A_I")


def test_the_output_of_a_subapplication_with_data_that_it_does_not_govern(write):
    def plant(inside, events):
        inner = subapp("U", "Go -> Out", "X:UINT -> V:UINT", inside)
        return write("p.sys", system(network("B:UINT2UINT", events, "U.V>B.IN", inner=inner)))

    counter = network("A:E_CTU", "Go>A.CU A.CUO>Out", "A.CV>V")
    with pytest.raises(m2m.ModelError, match=r"U\.A\.RO also publishes 'U\.V'"):
        run("enforce", passing("U.Out"), plant(counter, ""))
    assert "Pass.V_O>B.IN" in wires(run("enforce", passing("U.Out"), plant(counter, "U.Out>B.REQ")))
    result = run("enforce", passing("U.Out"), plant(network("", "Go>Out", "X>V"), "U.Out>B.REQ"))
    assert "'U.V' comes from outside" in result.warnings[0].message


def test_a_files_spelling_and_the_name_start_are_respected(write):
    resource = device("D", R=("", "START.COLD>App.A.CU"))
    plant = write("p.sys", system(network("A:E_CTU B:E_SR", "a.cuo>b.s"), resource, "App.A>D.R App.B>D.R"))
    result = run("enforce", passing("A.CUO", "Start"), plant)
    assert wires(result)[:2] == ["a.cuo>Start_2.A_I", "Start_2.A_O>b.s"]
    assert m2m.dumps(run("enforce", result, remove="Start")) == plant.read_bytes()


def test_a_generic_datum_cannot_be_narrowed_on_its_way(write):
    plant = write("p.sys", system(network("A:F_ADD R:INT2INT", "A.CNF>R.REQ", "A.OUT>R.IN")))
    with pytest.raises(m2m.ModelError, match=r"'OUT' of A\.CNF is INT, not SINT"):
        run("enforce", passing("A.CNF (OUT: SINT)"), plant)


def test_a_changed_contract_keeps_the_wires_from_an_event_of_its_own(write):
    plant = write("p.sys", system(network("A:E_CTU Log:UINT2UINT")))
    text = "contract Pass {{ event A = A.CUO event Alarm (N: UINT) state S {{ replace A with Alarm(N := {}) }} }}"
    first = run("enforce", contract(text.format(1)), plant).model
    inner = first.applications[0].network
    inner.event_connections.append(iec.EventConnection(source="Pass.Alarm_O", destination="Log.REQ"))
    inner.data_connections.append(iec.DataConnection(source="Pass.N_O", destination="Log.IN"))
    second = run("enforce", contract(text.format(2)), first)
    assert simulated(second, ["A.CU"], "Log") == ["Log.CNF OUT=2"]
    assert m2m.dumps(run("enforce", second, remove="Pass")) == plant.read_bytes()


APP = network("A:E_CTU B:UINT2UINT", "A.CUO>B.REQ", "A.CV>B.IN")
COPIES = ("_A:E_CTU _B:UINT2UINT", "START.COLD>_A.CU _A.CUO>_B.REQ", "_A.CV>_B.IN")


@pytest.mark.parametrize(
    ("prefix", "target", "mapped"),
    [("", "D.R.{}", "D.R.Pass"), ("", "D.R", "D.R"), ("App.", "D.R", "D.R"), (None, "D.R", "D.R")],
)
def test_mappings_and_copies_follow_the_files_dialect(write, prefix, target, mapped):
    resource = (
        ("", "START.COLD>App.A.CU")
        if prefix is None
        else [part.replace("_A", prefix + "A").replace("_B", prefix + "B") for part in COPIES]
    )
    plant = write("p.sys", system(APP, device("D", R=resource), " ".join(f"App.{n}>{target.format(n)}" for n in "AB")))
    result = run("enforce", passing("A.CUO", rule="replace A with A(CV := 5)"), plant)
    assert [(each.source, each.target) for each in result.model.mappings][-1] == ("App.Pass", mapped)
    copied = [] if prefix is None else [re.sub(r"(^|>)", rf"\g<1>{prefix}", each) for each in wires(result)]
    assert wires(result, "R")[1:] == copied
    assert not list(m2m.validate(result.model))
    assert simulated(result, [], "B.") == ["B.CNF OUT=5"]
    assert m2m.dumps(run("enforce", result, remove="Pass")) == plant.read_bytes()


def test_eae_blocks_get_an_id_and_a_namespace(write):
    plant = write("p.sys", system(APP).replace('<FB Name="A"', '<FB ID="1" Namespace="IEC61499.Standard" Name="A"'))
    block = run("enforce", passing("A.CUO"), plant).model.applications[0].network.blocks[-1]
    assert (len(block.id), block.namespace) == (16, "Main")


@pytest.mark.parametrize(
    ("devices", "mappings", "binding", "words"),
    [
        (device("D", R=(), Q=()), "App.A>D.R App.B>D.Q", "A.CUO", "A.CUO -> B.REQ crosses resources, from D.R to D.Q"),
        (
            device("D", R=("P:PUBLISH_0", "App.A.CUO>P.REQ")),
            "App.A>D.R App.B>D.R",
            "A.CUO",
            "would bypass the enforcer",
        ),
        (
            device("D", R=("P:PUBLISH_1", "", "App.A.CV>P.SD_1")),
            "App.A>D.R App.B>D.R",
            "A.CUO",
            "would bypass the enforcer",
        ),
        (device("D", R=("", "App.A.CUO>App.B.REQ")), "App.A>D.R App.B>D.R", "A.CUO", "would bypass the enforcer"),
        ("", "", "T.In.EO", "one instance of the shared type 'Typed'"),
    ],
)
def test_what_cannot_be_enforced_soundly_is_refused(write, devices, mappings, binding, words):
    write("Typed.sub", f'<SubAppType Name="Typed">{interface(prefix="SubApp")}{network("In:E_SR")}</SubAppType>')
    plant = write(
        "p.sys", system(APP.replace("<EventC", '<SubApp Name="T" Type="Typed"/><EventC', 1), devices, mappings)
    )
    with pytest.raises(m2m.ModelError, match=words):
        run("enforce", passing(binding), plant)


def test_clashes_are_refused(write):
    plant = write("p.sys", system(APP))
    with pytest.raises(m2m.ModelError, match="already goes to another enforcer"):
        run("enforce", passing("A.CUO"), passing("A.CUO", "Second"), plant)
    with pytest.raises(m2m.ModelError, match="there is a type 'E_SR' already"):
        run("enforce", passing("A.CUO", "E_SR"), plant)
    with pytest.raises(m2m.ModelError, match="unknown enforcer 'Pas'; did you mean 'Pass'"):
        run("enforce", run("enforce", passing("A.CUO"), plant), remove="Pas")


def test_a_changed_contract_replaces_its_enforcer_and_keeps_a_users_overflow_wire(write):
    plant = write("p.sys", system(network("A:E_CTU B:UINT2UINT Alarm:E_SR", "A.CUO>B.REQ", "A.CV>B.IN")))
    first = run("enforce", passing("A.CUO", rule="buffer A"), plant).model
    inner = first.applications[0].network
    inner.event_connections.append(iec.EventConnection(source="Pass.OVERFLOW", destination="Alarm.S"))
    inner.blocks[-1].x = "123"
    second = run("enforce", passing("A.RO", rule="buffer A"), first)
    assert {"A.CUO>B.REQ", "A.RO>Pass.A_I", "Pass.OVERFLOW>Alarm.S"} <= set(wires(second))
    assert [block.x for block in second.model.applications[0].network.blocks[3:]] == ["123"]
    removed = run("enforce", second, remove="pass")
    assert m2m.dumps(removed) == plant.read_bytes()
    assert "Pass.OVERFLOW -> Alarm.S was added after" in removed.warnings[0].message


def test_a_composite_has_the_union_of_the_pins_and_does_the_same():
    result = run("enforce", *BOTH, STATION, composite=True)
    composite = result.models[-1]
    assert [block.type_name for block in composite.network.blocks] == ["EnforcerA", "EnforcerB"]
    assert [event.name for event in composite.interface.event_inputs] == ["Press_I", "OK1_I", "OK2_I", "Done_I"]
    assert not list(m2m.validate(*result.models))
    watched = (CONVEYOR / "shift.trace", "Cnvy1", "Inventory1", "RollOff1.Gate")
    assert simulated(result, *watched) == simulated(run("enforce", *BOTH, STATION), *watched)
    with pytest.raises(m2m.ModelError, match="also enforces EnforcerB"):
        run("enforce", BOTH[0], result)
    assert m2m.dumps(run("enforce", result, remove="CompositeEnforcer")) == STATION.read_bytes()


@pytest.mark.parametrize(
    ("example", "stimuli", "block", "expected"),
    [
        ("temperature", "morning.trace", "Heater", [f"Heater.CNF OUT={n}" for n in (0, 40, 70, 0)]),
        (
            "capping",
            "bottles.trace",
            "Alternate",
            [f"Alternate.{side}_O" for side in ("Left", "Right", "Left", "Right", "Left")],
        ),
        ("blinker", ["@2500ms"], "", None),
    ],
)
def test_the_examples(example, stimuli, block, expected):
    folder = EXAMPLES / example
    result = run("enforce", next(folder.glob("*.sys")), *[path for path in folder.glob("*.ca") if path.stem != "jam"])
    lines = simulated(result, folder / stimuli if expected else stimuli, block)
    if expected is None:
        lines, expected = (
            [each for each in lines if "Lamp" in each],
            ["@500ms Lamp.EO Q=TRUE", "@1500ms Lamp.EO Q=FALSE", "@2s Lamp.EO Q=TRUE"],
        )
    assert lines == expected


# Properties. A and B come from one block and share X; C comes from another. Each receiver shows what it samples.

SENDER = fb_type("Sender", "-> A(X,F) B(X) C", "-> X:INT F:BOOL")
RECEIVER = fb_type(
    "Receiver",
    "A(X,F) B(X) C -> SawA(Y,G) SawB(Y) SawC",
    "X:INT F:BOOL -> Y:INT G:BOOL",
    basic(
        "S " + " ".join(f"{e}:Copy/Saw{e}" for e in DATA),
        [t for e in DATA for t in (("S", e, e), (e, "S", "1"))],
        {"Copy": "Y := X; G := F;"},
    ),
)
_INSIDE = network("S:Sender R:Receiver", "S.A>R.A S.B>R.B Go>R.C", "S.X>R.X S.F>R.F")
_FLAT = network("S:Sender T:Sender R:Receiver Q:Receiver", "S.A>Q.A S.A>R.A S.B>R.B T.C>R.C", "S.X>R.X S.F>R.F S.X>Q.X")
_DEEP = network(
    "T:Sender",
    "T.C>U.Go",
    inner=subapp("U", "Go ->", "->", network("", "Go>V.Go", inner=subapp("V", "Go ->", "->", _INSIDE))),
)
_COPY = subapp("U", "Go ->", "->", "")
PLANTS = {
    "": system(_FLAT),
    "U.V.": system(_DEEP, device("D", R=("T:Sender", "T.C>U.Go", "", "", _COPY)), "App.T>D.R.T App.U>D.R.U"),
}


@given(some.sampled_from(list(PLANTS)), some.booleans(), actions, some.data())
def test_soundness_transparency_and_removal(tmp_path_factory, path, composite, trace, data):
    folder = tmp_path_factory.mktemp("plant")
    for name, text in (("Sender.fbt", SENDER), ("Receiver.fbt", RECEIVER), ("p.sys", PLANTS[path])):
        (folder / name).write_text(text)
    bindings = {"A": f"{path}S.A", "B": f"{path}S.B", "C": "T.C"}
    rules = contract(data.draw(contracts(bindings)))
    m2m.save(run("enforce", rules, folder / "p.sys", composite=composite), folder / "out")
    enforced = m2m.load(folder / "out" / "p.sys", lib=folder)
    assert not m2m.validate(enforced).errors

    def seen(model, stimuli):
        lines = simulated(model, stimuli, f"{path}R.Saw")
        return [each.removeprefix(f"{path}R.Saw").replace("Y=", "X=").replace("G=", "F=") for each in lines]

    stimuli = [line(bindings[event], values) for event, values in trace]
    expected = [each for each in m2m.simulate(rules, stimuli, report=m2m.Report()) if each != "OVERFLOW"]
    assert seen(enforced, stimuli) == expected

    (finding,) = m2m.check(rules, stimuli, report=m2m.Report()).results
    correct = stimuli[: len(finding.counterexample) - 1] if finding.counterexample else stimuli
    assert seen(enforced, correct) == seen(folder / "p.sys", correct)

    assert m2m.dumps(run("enforce", enforced, remove="Random")) == PLANTS[path].encode()


def test_a_pass_through_contract_goes_into_every_real_system_or_is_refused_for_a_stated_reason(corpus):
    reasons = "crosses? resources|bypass the enforcer|shared type|was not found|only elementary data|say which it is"
    entered = set()
    for path in sorted((corpus / "iec61499").rglob("*.sys")):
        model = m2m.load(path, report=m2m.Report())
        before = {str(each) for each in m2m.validate(model).errors}
        for application in Platform(model).applications.values():
            containers = [
                each
                for each in (application, *application.blocks())
                if each.network and (each.is_subapp or not each.parent)
            ]
            sources = [
                f"{each.path}.{w.source}".lstrip(".")
                for each in containers
                for w in each.network.event_connections
                if "." in w.source
            ]
            for source in [each for each in dict.fromkeys(sources) if not each.startswith("START.")][:3]:
                try:
                    result = run("enforce", passing(source), model, app=application.name)
                except m2m.ModelError as problem:
                    assert re.search(reasons, str(problem)), (path, source)
                    continue
                assert {str(each) for each in m2m.validate(result.model).errors} == before
                assert m2m.dumps(run("enforce", result, remove="Pass")) == path.read_bytes()
                entered.add(path)
    assert len(entered) >= 9
