"""Monitors, observers and formulas, against a direct reading of the phase table."""

import re

import openpyxl
import pytest
from hypothesis import given, settings

import m2m
from requirements import ATTRIBUTES, as_text, logs, obligations, requirements, specification
from support import EXAMPLES, run, text_of

DRYER = EXAMPLES / "dryer"


def failures(requirement, log):
    return {t: end[0] for t, end in obligations(requirement, log).items() if isinstance(end, tuple)}


@settings(max_examples=50)
@given(requirements, logs)
def test_the_monitor_raises_its_event_in_the_failing_cycles(tmp_path_factory, requirement, log):
    path = m2m.save(run("edtl2ecc", specification(as_text(requirement))), tmp_path_factory.mktemp("ecc"))[0]
    names = [each.name for each in m2m.load(path).interface.inputs]
    stimuli = [" ".join(["REQ", *(f"{name}={bool(row[name])}" for name in names)]) for row in log]
    printed = "\n".join(m2m.simulate(path, [*stimuli[:3], "RESET", *stimuli])).partition("RESET")[2]
    assert {n for n, cycle in enumerate(printed.split("REQ")[1:]) if "VIOLATED R=TRUE" in cycle} == set(
        failures(requirement, log).values()
    )
    assert "OVERFLOW" not in printed and not list(m2m.validate(path))


def test_a_monitor_that_runs_out_of_room_says_so():
    source = specification("INTERVAL := T#10ms; REQ R FINAL := TAU(T#1s); INVARIANT := a; END_REQ")
    assert [
        line for line in m2m.simulate(run("edtl2ecc", source, capacity=2), ["REQ a=TRUE"] * 3) if line == "OVERFLOW"
    ] == ["OVERFLOW"]


@settings(max_examples=40)
@given(requirements, logs)
def test_the_observer_fails_for_just_the_failing_triggers(tmp_path_factory, requirement, log):
    result = run("edtl2uppaal", specification(as_text(requirement)))
    model = m2m.load(m2m.save(result, tmp_path_factory.mktemp("observer"))[0])
    names = {each.origin.name for each in model.declarations if each.origin}
    found = {}
    for watched in range(len(log)):
        scenario = [
            {name: value for name, value in row.items() if name in names} | {"R.Watch": int(n == watched)}
            for n, row in enumerate(log)
        ]
        flags = "".join(line[-1] for line in m2m.simulate(model, scenario, watch="R.Violated"))[1:]
        found |= {watched: flags.index("1")} if "1" in flags else {}
    assert found == failures(requirement, log) and model.queries[0].text == "A[] !R_Violated"


def test_fbd2uppaal_adds_the_observers():
    model = run("fbd2uppaal", DRYER / "Dryer.xml", DRYER / "dryer.edtl").model
    assert [each.comment for each in model.queries] == ["R1", "R2", "R3", "R4", "R5"]
    with pytest.raises(m2m.ModelError, match="only --style scan"):
        run("fbd2uppaal", DRYER / "Dryer.xml", DRYER / "dryer.edtl", style="priorities")


@pytest.fixture(scope="module")
def spot():
    return pytest.importorskip("spot")


def formula(spot, text, **options):
    return spot.formula(text_of(run("edtl2ltl", specification(text), **options).model))


@settings(max_examples=40)
@given(requirements, logs)
def test_spot_finds_the_formula_false_on_just_the_failing_logs(spot, requirement, log):
    """The last row repeats for ever; the helpers take whatever values their definitions allow."""
    letters = [" & ".join("!" * (not value) + name for name, value in row.items()) for row in log]
    word = "".join(f"{each} & X(" for each in letters) + f"G({letters[-1]})" + ")" * len(letters)
    both = spot.formula.And([spot.formula(word), spot.formula.Not(formula(spot, as_text(requirement)))])
    assert spot.ltl_to_tgba_fm(both, spot.make_bdd_dict()).is_empty() != bool(
        failures(requirement, log + log[-1:] * 14)
    )


def test_the_formula_of_the_phase_table(spot):
    text = (
        "REQ R TRIGGER := trig; RELEASE := rel; FINAL := fin; DELAY := del; INVARIANT := inv; REACTION := rea; END_REQ"
    )
    assert spot.are_equivalent(
        formula(spot, text),
        "G(trig -> ((inv & !fin) W (rel | (fin & ((inv & !del) W (rel | rea | (inv & del & X(rel | rea))))))))",
    )


def test_the_authors_classification(spot, corpus):
    sheet = list(openpyxl.load_workbook(corpus / "formal/edtl/edtl-ltl.xlsx", read_only=True)["src"].values)[1:]
    order = ("trigger", "release", "invariant", "final", "delay", "reaction")
    assert set(order) == set(ATTRIBUTES)
    text = "".join(
        f"REQ R{n} {' '.join(f'{name} := {cell};' for name, cell in zip(order, row, strict=False))} END_REQ\n"
        for n, row in enumerate(sheet)
    )
    ours = text_of(run("edtl2ltl", specification(text), semantics="authors-ltl").model).splitlines()
    differing = [
        row
        for row, line in zip(sheet, ours, strict=True)
        if not spot.are_equivalent(spot.formula(line), spot.formula(row[6]))
    ]
    assert (len(sheet), len(differing)) == (3369, 14)


def test_constants_are_worked_out_and_helpers_are_named():
    lines = text_of(run("edtl2ltl", DRYER / "dryer.edtl").model).splitlines()
    assert lines[3] == '/* R4 */ G((!"H" & !"D") -> (!"D" W "H"))' and "true from 360000 cycles after" in lines[4]
    smv = m2m.dumps(run("edtl2ltl", DRYER / "dryer.edtl"), ".smv").decode()
    assert "next(H_last) := H_;" in smv and len(re.findall("^LTLSPEC", smv, re.M)) == 5 and " W " not in smv
