from itertools import combinations

import pytest
from lxml import etree

import m2m
from m2m.core.tree import walk
from m2m.metamodels import st
from m2m.metamodels.st.types import ELEMENTARY
from support import CONVEYOR, contract, fb_type, messages, network, run, subapp, system


def xml(*inputs, **options):
    return etree.fromstring(m2m.dumps(run("ca2ecc", *inputs, **options)))


def sizes(root):
    paths = (".//ECState", ".//ECTransition", "InterfaceList/*/Event", "InterfaceList/*/VarDeclaration")
    return tuple(len(root.findall(path)) for path in paths)


def carried(root):
    return {event.get("Name"): [each.get("Var") for each in event] for event in root.iter("Event")}


def types(root):
    return {each.get("Name"): each.get("Type") for each in root.findall("InterfaceList/InputVars/*")}


def test_sizes_are_those_of_the_paper():
    assert sizes(xml(CONVEYOR / "quality.ca")) == (6, 8, 2, 4)
    # Table 4 has 10, 14, 6 and 6. Overflow adds a state, two transitions and an event.
    assert sizes(xml(CONVEYOR / "conveyor.ca")) == (11, 16, 7, 6)


def test_each_pattern_is_a_named_rule_that_knows_its_line():
    result = run("ca2ecc", CONVEYOR / "conveyor.ca")
    states = result.model.behaviour.states
    assert [(result.trace.origin(state).rule, result.trace.position(state).line) for state in states] == [
        ("resting_state", 11),
        ("forward", 12),
        ("discard", 13),
        ("resting_state", 15),
        ("forward", 16),
        ("release", 16),
        ("forward", 17),
        ("resting_state", 19),
        ("buffer", 20),
        ("overflow", 19),
        ("forward", 21),
    ]
    assert all(result.trace.origin(element) for element in walk(result.model))
    assert isinstance(result.model.behaviour.transitions[0].guard, st.Expression)


@pytest.mark.parametrize(
    ("buffered", "forwarded", "releases"),
    [("X > 5", "X > 0", 1), ("X > 5", "X <= 5", 0), ("X = 1", "X * X < 4", 1), ("X > 5", "NOT (X > 5)", 0)],
)
def test_tagging_goes_by_what_a_buffered_action_can_satisfy(buffered, forwarded, releases):
    text = f"""contract C {{ event A (X: INT)
      state S {{ buffer A[{buffered}] -> T }} state T {{ forward A[{forwarded}] }} }}"""
    assert run("ca2ecc", contract(text)).trace.counts()["release"] == releases


def test_the_file_is_in_the_order_that_4diac_reads():
    root = xml(CONVEYOR / "conveyor.ca", paced=True)
    assert [child.tag for child in root] == ["VersionInfo", "InterfaceList", "BasicFB", "Attribute"]
    assert list(dict.fromkeys(child.tag for child in root.find("BasicFB"))) == ["InternalVars", "ECC", "Algorithm"]
    tags = [child.tag for child in root.find(".//ECC")]
    assert tags == sorted(tags)
    assert root.find(".//ECState").get("Name") == "Idle"
    assert {"Version", "Author"} <= set(root.find("VersionInfo").attrib)


@pytest.mark.parametrize("paced", [False, True])
def test_nothing_is_drawn_on_top_of_anything_else(paced):
    root = xml(CONVEYOR / "conveyor.ca", paced=paced)
    for tag, room in (("ECState", 500), ("ECTransition", 100)):
        points = [(int(each.get("x")), int(each.get("y"))) for each in root.iter(tag)]
        assert all(abs(x - u) >= 1000 or abs(y - v) >= room for (x, y), (u, v) in combinations(points, 2))


def test_shared_and_clashing_names_get_distinct_pins():
    text = """contract C { event A (X: INT, Own: INT) event B (x: BOOL, A: INT, A_X: INT)
      state S { forward A forward B } state S_Forward1 {} }"""
    root = xml(contract(text))
    assert carried(root)["A_I"] == ["A_X_2_I", "Own_I"]
    assert carried(root)["B_O"] == ["B_x_O", "B_A_O", "A_X_O"]
    assert [state.get("Name") for state in root.iter("ECState")] == ["S", "S_Forward1_2", "S_Forward2", "S_Forward1"]


def test_data_may_have_any_elementary_type():
    data = ", ".join(f"V{place}: {name}" for place, name in enumerate(ELEMENTARY))
    root = xml(contract(f"contract C {{ event A ({data}) state S {{ buffer A -> T }} state T {{ forward A -> S }} }}"))
    assert list(types(root).values()) == [kind.name for kind in ELEMENTARY.values()]


def test_text_stays_text():
    root = xml(
        contract("""contract C { event A (S: STRING) state T { replace A[S = '<a>&"]'] with A(S := ']]>$'\tx') } }""")
    )
    assert root.find(".//ECTransition").get("Condition") == """A_I[S_I = '<a>&"]']"""
    assert root.find(".//ST").get("Text") == "S_O := ']]>$'$09x';"


def test_the_input_model_is_not_changed(write):
    model = contract("contract C { event EO state S { forward EO[Q] } }")
    run("ca2ecc", model, write("p.sys", system(network("F:E_SR"))))
    assert (model.events[0].data, model.events[0].binding) == ([], None)


class TestWithAnApplication:
    @pytest.fixture
    def bound(self, write):
        write(
            "Sensor.fbt",
            fb_type("Sensor", "-> Seen(Level,Ok) Many(List) Any(Value)", "-> Level:REAL Ok:BOOL List:INT[4] Value:ANY"),
        )
        inner = subapp("Cell", "-> Out", "-> N:UINT", network("C:E_CTU", "C.CUO>Out", "C.CV>N"))
        plant = write("p.sys", system(network("S:Sensor F:E_SR G:E_SR Gone:Nowhere", inner=inner)))
        return lambda event, state="forward A": xml(
            plant, contract(f"contract C {{\n{event}\nstate S {{ {state} }} }}")
        )

    def test_events_take_all_their_data_and_its_types(self, bound):
        assert types(bound("event A = s.seen", "forward A[level > 0.5]")) == {"Level_I": "REAL", "Ok_I": "BOOL"}
        assert types(bound("event A = S.Seen (Ok: BOOL)")) == {"Level_I": "REAL", "Ok_I": "BOOL"}
        assert types(bound("event A = S.Any (Value: DINT)")) == {"Value_I": "DINT"}

    def test_blocks_inside_subapplications_and_their_pins(self, bound):
        assert types(bound("event A = App.Cell.C.CUO")) == {"Q_I": "BOOL", "CV_I": "UINT"}
        assert types(bound("event A = Cell.Out")) == {"N_I": "UINT"}

    def test_an_event_binds_by_its_name_if_that_is_unique(self, bound):
        assert carried(bound("event Seen", "forward Seen"))["Seen_O"] == ["Level_O", "Ok_O"]

    @pytest.mark.parametrize(
        ("event", "words"),
        [
            ("event A = Ss.Seen", "unknown block 'Ss'; did you mean 'S'"),
            ("event A = S.Sen", "did you mean 'S.Seen'"),
            ("event A = F.S", "is not an event output"),
            ("event A = S.Seen (Level: INT)", "'Level' of S.Seen is REAL, not INT"),
            ("event A = S.Seen (Levle: REAL)", "does not carry 'Levle'; did you mean 'Level'"),
            ("event A = S.Many", "only elementary data"),
            ("event A = S.Any", "is of type ANY; say which"),
            ("event A = Gone.EO", "the type 'Nowhere' was not found"),
            ("event A", "no block has an event output 'A'"),
            ("event A = F.EO event EO", "it could be F.EO, G.EO"),
            ("event A = F.EO event B = f.eo", "are both F.EO"),
        ],
    )
    def test_what_cannot_be_bound_is_refused(self, bound, event, words):
        with pytest.raises(m2m.ModelError, match=words):
            bound(event)

    def test_a_real_4diac_system(self, corpus):
        plant = corpus / "iec61499/4diac-ide-3.0dev/systems/ExampleFbNetwork/CounterNetwork.sys"
        root = xml(contract("contract C { event Changed = E_SR_1.EO state S { forward Changed[Q] } }"), plant)
        assert carried(root) == {"Changed_I": ["Q_I"], "Changed_O": ["Q_O"]}


def test_without_an_application_an_open_event_has_no_data_and_says_so():
    result = run("ca2ecc", contract("contract C { event A = B.EO state S { forward A } }"))
    assert messages(result.warnings)[0].startswith("1: 'A' is taken to carry no data")
    with pytest.raises(m2m.ModelError, match="unknown variable 'Q'"):
        run("ca2ecc", contract("contract C { event A = B.EO state S { forward A[Q] } }"))


def test_overwriting_is_warned_of_only_where_it_can_happen():
    assert ["--paced" in found.message for found in run("ca2ecc", CONVEYOR / "conveyor.ca").warnings] == [True]
    assert not run("ca2ecc", CONVEYOR / "conveyor.ca", paced=True).warnings
    assert not run("ca2ecc", CONVEYOR / "quality.ca").warnings
    one_at_a_time = """contract C { event A (X: INT) event Go
      state Shut { buffer A forward Go -> Open } state Open { forward A -> Shut } }"""
    assert not run("ca2ecc", contract(one_at_a_time)).warnings
