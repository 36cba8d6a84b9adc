"""Nets: their steps, their formats, CTL, timing diagrams, and applications as nets."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as s

import m2m
from m2m.analysis.statespace import kernels
from m2m.core.text import Source
from m2m.dsl.td import parse_diagram
from nets import as_text, explored, net, random_nets
from requirements import check
from support import EXAMPLES, basic, fb_type, interface, messages, network, run, simple, subapp, system, text_of

CYLINDER = EXAMPLES / "cylinder"
NET, STROKE = CYLINDER / "cylinder.nces", (CYLINDER / "cylinder.td").read_text()


def diagram(text):
    return parse_diagram(Source(text if "diagram" in text else f"diagram D {{ {text} }}", "test.td"))


def steps_from(lts, state):
    edges = zip(*(each.tolist() for each in lts.graph[1:4]), strict=True)
    return {lts.labels[label]: target for source, label, target in edges if source == state}


@pytest.mark.parametrize(
    ("transitions", "any_steps", "single_steps"),
    [
        ("a: A ->; b: B ->", "a ab b", "a b"),
        ("a: A ->; b: A ->", "a b", "a b"),
        ("a: A ->; f: F -> upon a", "af", "af"),
        ("a: A ->; f: empty -> upon a", "a", "a"),
        ("a: A ->; f: F -> upon a; g: F -> upon a", "af ag", "af ag"),
        ("a: A ->; b: B ->; f: F -> upon a or b", "abf af bf", "af bf"),
        ("a: A ->; b: B ->; f: F -> upon a and b", "a abf b", "a b"),
        ("a: A ->; b: B -> when A", "a ab b", "a b"),
        ("a: A ->; f: F -> upon g; g: G -> upon f", "a", "a"),
        ("a: A ->; b: B ->; f: B -> upon a", "ab af b", "af b"),
    ],
)
def test_the_step_cases(transitions, any_steps, single_steps):
    model = net("place A = 1, B = 1, F = 1, G = 1, empty transition " + transitions.replace(";", " transition"))
    for rule, expected in (("any", any_steps), ("single", single_steps)):
        assert (
            " ".join(sorted(each.replace(" ", "") for each in steps_from(run("nces2lts", model, steps=rule).model, 0)))
            == expected
        )


@pytest.mark.parametrize(
    ("name", "states", "edges", "is_dead"),
    [
        ("Eratosthenes-PT-010", 32, 120, True), ("RobotManipulation-PT-00001", 110, 274, False), ("CircularTrains-PT-012", 195, 496, False),
        ("Philosophers-PT-000005", 243, 945, True), ("DrinkVendingMachine-PT-02", 1024, 7680, False), ("FMS-PT-00002", 3444, 16311, False),
    ],
)  # fmt: skip
def test_published_counts_through_every_format(corpus, tmp_path, name, states, edges, is_dead):
    model = m2m.load(corpus / f"formal/pnml/{name}.pnml")
    assert check(model).states == states
    for extension in (".nces", ".xml", ".pnml"):
        model = m2m.load(m2m.save(model, tmp_path / f"net{extension}")[0])
        outcome = check(model, steps="single")
        assert (outcome.states, outcome.transitions, not outcome) == (states, edges, is_dead)


@settings(max_examples=150)
@given(random_nets(), s.sampled_from(["any", "single"]), s.sampled_from([-1, 10**15]))
def test_the_search_equals_the_definitions(case, rule, threshold):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kernels, "INTERPRETED_STEPS", threshold)
        lts = run("nces2lts", net(as_text(*case)), steps=rule).model
    states, edges = explored(*case, rule)
    pairs = [(states[0], 0)]
    for theirs, ours in pairs:
        own = {
            (int(label.partition(" after ")[2] or 0), frozenset(label.partition(" after ")[0].split())): to
            for label, to in steps_from(lts, ours).items()
        }
        expected = {(wait, step): target for source, wait, step, target in edges if source == theirs}
        assert own.keys() == expected.keys()
        pairs += {(expected[each], own[each]) for each in own} - set(pairs)
    assert lts.graph.states <= len(states)


def test_an_unbounded_net_names_its_growing_place(command, write):
    result = command(
        "check", write("n.nces", "module M { place on = 1, pile transition t: on -> on, pile }"), "--max-states", 500
    )
    assert result.exit_code == 3 and "still growing: pile" in result.stderr
    with pytest.raises(m2m.LimitError, match="more than 2147483647 tokens"):
        check(net("place pile transition t: -> 1000000000*pile"))


def test_flattening_keeps_the_behaviour_and_the_names(tmp_path):
    flat = run("nces2sns", NET).model
    assert "cylinder.moving" in [each.name for each in flat.top.places] and not flat.top.instances
    for model, name in ((flat, "a.nces"), (flat, "a.xml"), (m2m.load(NET), "b.nces"), (m2m.load(NET), "b.xml")):
        again = m2m.save(model, tmp_path / name)[0]
        assert text_of(run("nces2lts", again).model) == text_of(run("nces2lts", NET).model) and check(
            again, diagram(STROKE)
        )
    for extension in (".pnt", ".pnml"):
        with pytest.raises(m2m.ModelError, match="only for plain nets"):
            m2m.dumps(flat, extension)


def test_a_port_passes_on_either_event_and_an_open_one_none():
    inner = "module I { event in e, open place p = 1, q = 1 transition f: p -> upon e transition g: q -> upon open }"
    result = run(
        "nces2lts",
        net(inner + "module T { instance i: I place A = 1 transition a: A -> emits i.e transition b: A -> emits i.e }"),
    )
    assert [("i.f" in each, "i.g" in each) for each in steps_from(result.model, 0)] == [(True, False)] * 2
    assert "'i.open' is not connected" in messages(result.report)[0]


def test_pnt_and_nested_pages(write):
    page = '<page id="x"><page id="y"><place id="p"><initialMarking><text>2</text></initialMarking></place></page><referencePlace id="r" ref="p"/><transition id="t"/><arc id="a" source="r" target="t"><inscription><text>2</text></inscription></arc></page>'
    assert m2m.dumps(m2m.load(write("n.pnml", f'<pnml><net id="n">{page}</net></pnml>')), ".pnt").splitlines()[
        1
    ].split() == [b"1", b"2", b",", b"1:", b"2"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("place p transition t: q ->", "unknown name 'q'"),
        ("place p transition t: -> upon p", "an event arc cannot"),
        ("place p transition t: p[3, 2] ->", "no interval"),
        ("module M { instance m: M }", "contains itself"),
    ],
)
def test_a_bad_net_is_refused(text, message):
    with pytest.raises(m2m.ModelError, match=f"test.nces:1.*{message}"):
        check(net(text))


@pytest.mark.parametrize(
    ("formula", "counterexample"),
    [
        ("EF dead", None), ("AG (q -> EF p)", None), ("EG NOT dead", None), ("E[p OR q U dead]", None), ("AG m(p) + m(q) + m(dead) = 1", None),
        ("A go X q", None), ("A{NOT stop} G NOT dead", None), ("E go AND NOT stop X q", None), ("AG (dead -> AX FALSE AND deadlock)", None),
        ("AG NOT dead", ["stop"]), ("AX q", ["stop"]), ("A[p U q]", ["stop"]), ("AF dead", ["# from here on, again and again:", "go", "back"]),
        ("AG (q -> AX q)", ["go", "back"]),
    ],
)  # fmt: skip
def test_ctl(write, formula, counterexample):
    model = net("place p = 1, q, dead transition go: p -> q transition back: q -> p transition stop: p -> dead")
    found = check(model, write("p.ctl", formula)).results[0]
    assert (bool(found), found.counterexample) == (counterexample is None, counterexample)
    assert (
        check(model, write("again.ctl", text_of(m2m.load(write("p.ctl", formula))))).results[0].counterexample
        == counterexample
    )


def test_a_random_run_replays_and_a_wrong_step_is_refused():
    lines = list(m2m.simulate(NET, seed=3, length=7))
    assert len(lines) == 8 and list(m2m.simulate(NET, lines)) == lines
    with pytest.raises(m2m.ModelError, match=r"no step here; possible: valve\.opening"):
        list(m2m.simulate(NET, ["cylinder.start"]))


class TestDiagrams:
    FIGURE_6 = "condition s1: one -> zero as a condition s2: zero -> one as b -> zero as c"

    def test_the_scenarios_of_figure_6(self):
        assert sorted(m2m.simulate(diagram(self.FIGURE_6))) == ["(a, b) c", "a b c", "b (a, c)", "b a c", "b c a"]
        assert list(m2m.simulate(diagram(self.FIGURE_6 + " b before a before c"))) == ["b a c"]

    @pytest.mark.parametrize(
        ("more", "message"),
        [
            ("c before a a before b", "order of a, b, c is a cycle"),
            ("a with b a not with b", "a and b must and must not"),
            ("b with c", "cycle"),
            ("event e: noevent -> one", "no level of an event"),
            ("condition x: one -> one", "no change"),
        ],
    )
    def test_infeasible(self, more, message):
        with pytest.raises(m2m.ModelError, match=message):
            check(NET, diagram(f"{self.FIGURE_6} {more}"))

    @pytest.mark.parametrize("model", [NET, CYLINDER / "closed_loop.nces"])
    @pytest.mark.parametrize(
        ("old", "new", "detail"),
        [
            ("", "", ""),
            ("arrives before closes", "closes before arrives", "arrives came out of order"),
            ("opens before arrives", "opens with arrives", "opens came out of order"),
        ],
    )
    def test_the_cylinder(self, model, old, new, detail):
        found = check(model, diagram(STROKE.replace(old, new))).results[0]
        assert (bool(found), found.detail) == (not detail, detail)
        assert list(m2m.simulate(model, found.counterexample or ["#"], report=m2m.Report()))

    def test_the_written_net_and_properties_give_the_same(self, tmp_path):
        for text, expected in ((STROKE, True), (STROKE.replace("opens before", "opens with"), False)):
            assert bool(check(*m2m.save(run("td2nces", NET, diagram(text)), tmp_path))) == expected

    def test_a_precondition_that_never_occurs_and_an_end_that_never_comes(self):
        model = net("place p = 1, q, r transition t: p -> q")
        assert "never occurs" in check(model, diagram("condition r: one -> zero")).results[0].detail
        assert (
            "never be reached"
            in check(model, diagram("condition q: zero -> one condition r: zero -> one")).results[0].detail
        )
        assert check(model, diagram("condition q: zero -> one as up condition r: zero -> one postcondition up"))
        late = "condition q: zero -> one as up condition r: zero -> one as go go before up"
        assert not check(model, diagram(late)) and check(model, diagram(late + " precondition go"))

    LATCH = "event in set event out done condition in armed place off = 1, on, busy transition s: off -> busy when armed upon set transition d: busy[2, 2] -> on emits done"

    @pytest.mark.parametrize(
        ("text", "holds"),
        [
            (
                "condition armed: one event set: noevent -> always as a event done: noevent -> always as b a before b",
                True,
            ),
            (
                "condition armed: one event set: noevent -> always as a event done: noevent -> always as b a with b",
                False,
            ),
            ("condition armed: zero event set: maybe condition on: zero", True),
            ("condition armed: any event set: maybe condition on: stable", False),
            ("condition armed: stable event set: maybe event done: noevent", False),
            ("condition armed: zero -> one as a event set: maybe condition on: zero -> one as b a before b", True),
            ("condition armed: zero -> one as a event set: noevent -> always as e condition on: zero -> one", False),
            (
                "condition armed: one event set: maybe condition busy: zero -> one -> zero as f condition on: zero -> one as g f not with g",
                False,
            ),
        ],
    )
    def test_inputs_are_generated(self, text, holds):
        assert bool(check(net(self.LATCH), diagram(text))) == holds

    @pytest.mark.parametrize(
        ("transitions", "expected"),
        [
            ("transition a: A -> x transition b: B -> y", "satisfaction existence all-existence generality"),
            (
                "transition a: A -> x transition b: B -> y when x",
                "satisfaction single-satisfaction existence generality single-generality",
            ),
            ("transition a: A -> x, y transition b: A ->", "satisfaction single-satisfaction existence"),
            ("transition a: A -> x", ""),
        ],
    )
    def test_the_six_readings(self, transitions, expected):
        model, drawn = (
            net("place A = 1, B = 1, x, y " + transitions),
            "condition x: zero -> one condition y: zero -> one",
        )
        readings = (
            "satisfaction",
            "single-satisfaction",
            "existence",
            "all-existence",
            "generality",
            "single-generality",
        )
        assert " ".join(each for each in readings if check(model, diagram(drawn), reading=each)) == expected

    @settings(max_examples=80)
    @given(
        random_nets(),
        s.sampled_from(["", "a before b", "b before a", "a with b", "c not with b", "b before c"]),
        s.booleans(),
    )
    def test_the_supervisor_agrees_with_the_scenarios(self, case, ordering, starts_high):
        low, high = ("one", "zero") if starts_high else ("zero", "one")
        drawn = diagram(f"condition p0: {low} -> {high} as a -> {low} as c event t0: noevent -> always as b {ordering}")
        scenarios = {
            tuple(
                frozenset(step.split("+")) for step in line.replace(", ", "+").replace("(", "").replace(")", "").split()
            )
            for line in m2m.simulate(drawn)
        }
        states, edges = explored(*case, "any")

        def armed(state):
            return () if bool(dict(state[0])["p0"]) == starts_high else None

        nodes, links, is_wrong = [(states[0], armed(states[0]))], [], False
        for state, past in nodes:
            for _, _, step, target in (each for each in edges if each[0] == state):
                now, seen = past, set()
                if past is not None:
                    seen |= (
                        {"c" if any("a" in each for each in past) else "a"}
                        if bool(dict(state[0])["p0"]) != bool(dict(target[0])["p0"])
                        else set()
                    )
                    now = (
                        (*past, frozenset(seen | ({"b"} if "t0" in step else set()))) if seen or "t0" in step else past
                    )
                    if not any(each[: len(now)] == now for each in scenarios):
                        is_wrong = True
                        continue
                links.append(
                    (
                        (state, past),
                        node := (target, armed(target) if now is None or now in scenarios else now),
                        now in scenarios,
                    )
                )
                nodes += [] if node in nodes else [node]
        ending = {source for source, _, ends in links if ends}
        for _ in nodes:
            ending |= {source for source, target, _ in links if target in ending}
        assert bool(check(net(as_text(*case)), drawn)) == (
            not is_wrong and all(node in ending for node in nodes if node[1])
        )


def test_a_block_keeps_its_booleans_and_abstracts_the_rest(write):
    chart = basic(
        "Idle Seen:Flip/CNF",
        [("Idle", "Seen", "REQ[On]"), ("Seen", "Idle", "1")],
        {"Flip": "Q := NOT Q; N := N + 1; IF N > 5 THEN Many := TRUE; END_IF;"},
        "N:INT",
    )
    model = run(
        "app2nces",
        write("Toggle.fbt", fb_type("Toggle", "REQ(On) -> CNF(Q,Many)", "On:BOOL -> Q:BOOL Many:BOOL", chart)),
    )
    twice = "event REQ: noevent -> always as r -> always as again event CNF: noevent -> always as c -> always as last r before c before again before last"
    assert check(
        model,
        diagram(f"condition On: one {twice} condition Q: zero -> one as up -> zero as down up with c down with last"),
    )
    assert not check(model, diagram(f"condition On: one {twice} condition Many: zero"))
    assert check(model, diagram("condition On: zero event REQ: noevent -> always event CNF: noevent condition Q: zero"))
    assert not check(model, diagram(f"condition On: zero {twice}"))


@pytest.mark.parametrize(
    ("text", "signal"),
    [
        ("event out done place A = 1 transition t: A ->", "event done: noevent -> always"),
        ("module M { event out done place A = 1 } module Top { instance m: M }", "event m.done: noevent -> always"),
    ],
)
def test_an_output_that_nothing_drives_is_not_generated(text, signal):
    with pytest.raises(m2m.ModelError, match="nothing in the net drives the output"):
        check(net(text), diagram(signal))


class TestBlocksAsTheyRun:
    @staticmethod
    def rises(write, blocks, events="", **wires):
        """Whether `B.Q` can become TRUE after a cold start."""
        body = network(f"Boot:E_RESTART {blocks}", events or "Boot.COLD>B.REQ", **wires)
        return not check(run("app2nces", write("Plant.sys", system(body))), diagram("condition B.Q: zero"))

    @pytest.mark.parametrize(("event", "carried"), [("REQ", "Q"), ("GO", "Q"), ("REQ", "q")])
    def test_the_only_algorithm_serves_any_event(self, write, event, carried):
        write("T.fbt", fb_type("T", f"{event} -> CNF({carried})", "-> Q:BOOL", simple("Q := TRUE;")))
        assert self.rises(write, "B:T", f"Boot.COLD>B.{event}")

    @pytest.mark.parametrize(("declared", "rises"), [("On:BOOL", True), ("On:BOOL=FALSE", False)])
    def test_a_parameter_holds_before_it_is_sampled(self, write, declared, rises):
        write("T.fbt", fb_type("T", "REQ SET(On) -> CNF(Q)", f"{declared} -> Q:BOOL", simple("Q := On;")))
        assert self.rises(write, "B:T(On=TRUE)") == rises

    @pytest.mark.parametrize("value", [False, True])
    def test_a_negated_constant_of_a_subapplication(self, write, value):
        write("T.fbt", fb_type("T", "REQ(On) -> CNF(Q)", "On:BOOL -> Q:BOOL", simple("Q := On;")))
        inner = subapp("S", "GO ->", "K:BOOL ->", network("B:T", "GO>B.REQ", "!K>B.On"))
        inner = inner.replace("</SubApp>", f'<Parameter Name="K" Value="{value}"/></SubApp>')
        model = run("app2nces", write("Plant.sys", system(network("Boot:E_RESTART", "Boot.COLD>S.GO", inner=inner))))
        assert bool(check(model, diagram("condition S.B.Q: zero"))) == value

    def test_an_alias_of_bool(self, write):
        write("Flag.dtp", '<DataType Name="Flag"><DirectlyDerivedType BaseType="BOOL"/></DataType>')
        write("T.fbt", fb_type("T", "REQ -> CNF(Q)", "-> Q:BOOL", simple("Q := NOT F;", "F:Flag")))
        assert self.rises(write, "B:T")

    @pytest.mark.parametrize("value", [False, True])
    def test_booleans_travel_through_adapters(self, write, value):
        write("Link.adp", f'<AdapterType Name="Link">{interface("-> IND(X)", "-> X:BOOL")}</AdapterType>')
        sends = basic("Idle Sent:Set/out.IND", [("Idle", "Sent", "REQ")], {"Set": f"out.X := {value};"})
        takes = basic("Idle Got:Get/CNF", [("Idle", "Got", "inp.IND[inp.X]")], {"Get": "Q := TRUE;"})
        write("A.fbt", fb_type("A", "REQ ->", body=sends, plugs="out:Link"))
        write("T.fbt", fb_type("T", "-> CNF(Q)", "-> Q:BOOL", takes, sockets="inp:Link"))
        assert self.rises(write, "A:A B:T", "Boot.COLD>A.REQ", adapters="A.out>B.inp") == value

    def test_a_timer_waits_a_tick_at_least(self, write):
        body = network("Boot:E_RESTART D:E_DELAY(DT=T#0s)", "Boot.COLD>D.START")
        assert any("expire after 1" in each for each in m2m.simulate(run("app2nces", write("P.sys", system(body)))))

    def test_a_function_is_refused(self, write):
        body = "<FunctionBody><ST>FUNCTION F END_FUNCTION</ST></FunctionBody>"
        write("F.fct", f'<Function Name="F">{interface("REQ -> CNF")}{body}</Function>')
        with pytest.raises(m2m.ModelError, match="no basic or simple block"):
            self.rises(write, "B:F")
