"""MCL on small systems, and its probabilities against Storm."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as s

import m2m
from support import EXAMPLES, messages

LOOP = "des (0, 5, 5)\n(0, a, 1)\n(1, i, 2)\n(2, b, 0)\n(2, c, 3)\n(3, d, 4)\n"


@pytest.fixture
def check(write):
    return lambda model, text: m2m.check(write("m.aut", model), write("p.mcl", text), report=m2m.Report()).results[0]


@pytest.mark.parametrize(
    ("formula", "holds"),
    [
        ("<a . tau . b> true", True),
        ("<a . b> true", False),
        ("[true* . c] <d> true", True),
        ("[true* . c . true* . a] false", True),
        ("<(a . true . b){3} . a> true", True),
        ("<a . true . b> @", True),
        ("<tau> @", False),
        ("[(not c)* . c] -|", True),
        ("mu X . (<d> true or <true> X)", True),
        ("mu X . (<true> true and [not c] X)", False),
        ("nu X . <a . tau . b> X", True),
        ("nu X . mu Y . (<b> X or <not b> Y)", True),
        ("nu X . mu Y . (<c> X or <not c> Y)", False),
        ("<true* . '[cd]' . \"d\"> [true] false", True),
    ],
)
def test_verdicts(check, formula, holds):
    assert check(LOOP, formula).verdict.value == ("holds" if holds else "violated")


def test_a_counterexample_is_a_shortest_trace(check, write):
    assert check(LOOP, "[true* . d] false").counterexample == ["a", "c", "d"]
    assert m2m.check(write("m.aut", LOOP)).results[0].counterexample == ["a", "c", "d"]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("mu X . not X", "negat"),
        ("<a> Y", "Y"),
        ("<a true", "syntax error"),
        ("(" * 500 + "true" + ")" * 500, "nest"),
    ],
)
def test_what_has_no_meaning_is_refused(check, formula, message):
    with pytest.raises(m2m.ModelError, match=message):
        check(LOOP, formula)


def test_three_tries_at_nine_in_ten(check):
    channel = 'des (0, 3, 2)\n(0, "send; prob 1", 1)\n(1, "ok; prob 0.9", 0)\n(1, "lost; prob 0.1", 0)\n'
    assert check(channel, "prob (send . lost){0 ... 2} . send . ok is >= 0.999 end prob").value == pytest.approx(0.999)
    assert check(channel, "share ok among ok or lost is ? end share").value == pytest.approx(0.9)
    assert check(channel, "[true* . send] prob ok is = 0.9 end prob").verdict.value == "holds"


def test_the_properties_of_the_paper(write):
    capping = EXAMPLES / "capping"
    trace = "\n".join(m2m.simulate(capping / "Capping.sys", (capping / "bottles.trace").read_text().splitlines() * 50))
    pts = m2m.run("app2pts", capping / "Capping.sys", write("run.trace", trace), report=m2m.Report())
    outcome = m2m.check(pts, capping / "paper.mcl", capping / "shares.mcl", report=m2m.Report())
    rectangles, rounds = (len(re.findall(rf"^S1\.EO{each}", trace, re.M)) for each in "01")
    assert [each.name for each in outcome.results][:3] == ["finished_in_time", "both_motors", "ever_a_rectangle"]
    assert outcome.results[2].value == pytest.approx(1)
    assert outcome.results[3].value == pytest.approx(rectangles / (rectangles + rounds), abs=0.02)


@s.composite
def chains(draw):
    size, lines = draw(s.integers(1, 6)), []
    for state in range(size):
        moves = draw(
            s.dictionaries(
                s.tuples(s.sampled_from("abc"), s.integers(0, size - 1)), s.integers(1, 9), min_size=1, max_size=4
            )
        )
        lines += [f'({state}, "{a}; prob {n / sum(moves.values())!r}", {to})' for (a, to), n in moves.items()]
    lines += [
        f'({size}, "{a}; prob {p}", 0)' for a, p in zip("abc", (0.5, 0.25, 0.25), strict=True)
    ]  # so all are known
    return "\n".join([f"des (0, {len(lines)}, {size + 1})", *lines])


def regulars():
    """An MCL path, and what makes the LTL formula that holds just before it, given what holds at its end."""
    action = s.sampled_from(
        [("a", '"a"'), ("b", '"b"'), ("(not c)", '!"c"'), ("(a or c)", '("a" | "c")'), ("true", "true")]
    )
    single = action.map(lambda a: (a[0], lambda then: f"(X ({a[1]} & {then}))"))
    star = action.map(lambda a: (f"{a[0]}*", lambda then: f"((X {a[1]}) U {then})"))
    return s.recursive(
        single | star,
        lambda inner: (
            s.tuples(inner, inner).map(lambda p: (f"{p[0][0]} . {p[1][0]}", lambda then: p[0][1](p[1][1](then))))
            | s.tuples(inner, inner).map(
                lambda p: (f"({p[0][0]} | {p[1][0]})", lambda then: f"({p[0][1](then)} | {p[1][1](then)})")
            )
        ),
        max_leaves=4,
    )


@given(chains(), regulars(), regulars())
def test_storm_agrees(tmp_path_factory, chain, regular, other):
    stormpy = pytest.importorskip("stormpy")
    folder = tmp_path_factory.mktemp("storm")
    (folder / "m.aut").write_text(chain)
    m2m.save(m2m.load(folder / "m.aut"), folder / "m.prism")
    (folder / "p.mcl").write_text(
        f"prob {regular[0]} . c is ? end prob; share a is ? end share; prob {other[0]} . b is ? end prob;"
        "<true* . a> prob true* . b . b is > 0.4321 end prob"
    )
    ours = m2m.check(folder / "m.aut", folder / "p.mcl", report=m2m.Report()).results
    program = stormpy.parse_prism_program(str(folder / "m.prism"))

    def storm(query):
        formulas = stormpy.parse_properties(query, program)
        model = stormpy.build_model(program, options=stormpy.BuilderOptions(build_full=True))
        return float(stormpy.model_checking(model, formulas[0])[model.initial_states[0]])

    assert ours[0].value == pytest.approx(storm("P=? [" + regular[1]('(X "c")') + "]"), abs=1e-6)
    assert ours[1].value == pytest.approx(storm('LRA=? ["a"]'), abs=1e-6)
    assert ours[2].value == pytest.approx(storm("P=? [" + other[1]('(X "b")') + "]"), abs=1e-6)
    nested = storm('P=? [F ("a" & P>0.4321 [X F ("b" & (X "b"))])]')
    assert (ours[3].verdict.value == "holds") == (nested > 0)


def test_rounded_probabilities_lose_no_run(check):
    sevenths = "des (0, 7, 1)\n" + "".join(f'(0, "a{n}; prob 0.1428571428571", 0)\n' for n in range(7))
    found = check(sevenths, "prob true* . a1 is >= 1 end prob")
    assert (found.verdict.value, found.value) == ("holds", 1)
    rare = 'des (0, 2, 1)\n(0, "a; prob 1", 0)\n(0, "b; prob 1e-15", 0)\n'
    assert check(rare, "prob a is >= 1 end prob").verdict.value == "violated"


def test_named_classes_in_patterns(check):
    assert check(LOOP, "[nil . '[[:lower:][:digit:]]'] false").counterexample == ["a"]
    with pytest.raises(m2m.ModelError, match="not supported in a pattern"):
        check(LOOP, "<'[[:vowel:]]'> true")


def test_a_query_for_a_number_is_no_operand(check):
    with pytest.raises(m2m.ModelError, match="needs a bound"):
        check(LOOP, "[true*] prob a is ? end prob")


@pytest.mark.parametrize(
    ("formula", "holds", "states"),
    [
        ("<A . B> true", False, 4),
        ("<true* . A.B> true", False, 4),
        ("<A . tau . B> true", True, 4),
        ("[true* . A] <B> true", False, 4),
        ("[true* . A] <tau* . B> true", True, 3),
        ("[(not A)* . B] false", True, 3),
    ],
)
def test_lnt_is_reduced_only_where_a_property_cannot_tell(write, formula, holds, states):
    model = write("m.lnt", "module m is process MAIN [A, B: none] is A; i; B; stop end process end module")
    outcome = m2m.check(model, write("p.mcl", formula), report=m2m.Report())
    assert (outcome.results[0].verdict.value == "holds", outcome.states) == (holds, states)


def test_a_misspelt_internal_action_is_reported(write):
    m2m.check(write("m.aut", LOOP), internal="tua", report=(report := m2m.Report()))
    assert "hides nothing" in str(messages(report))
