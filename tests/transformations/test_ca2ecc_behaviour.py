"""The enforcer against the contract's own semantics."""

import re

from hypothesis import given

import m2m
from contracts import actions, contracts, line
from support import contract, network, run, system


def as_contract_action(text):
    """`A_O A_X_O=1` as `A X=1`."""
    return re.sub(r"(?<= )[AB]_|_O\b", "", text)


def stimuli(trace, block=""):
    return [
        line(f"{block}{e}_I", {(f"{e}_X_I" if n == "X" else f"{n}_I"): v for n, v in data.items()}) for e, data in trace
    ]


@given(contracts(), actions)
def test_the_enforcer_read_back_from_xml_emits_what_the_contract_does(tmp_path_factory, text, trace):
    (path,) = m2m.save(run("ca2ecc", contract(text)), tmp_path_factory.mktemp("enforcer"))
    expected = list(m2m.simulate(contract(text), [line(*each) for each in trace], report=m2m.Report()))
    emitted = [each for each in m2m.simulate(path, stimuli(trace)) if "_I" not in each]
    assert list(map(as_contract_action, emitted)) == expected


@given(contracts(), actions)
def test_a_paced_enforcer_emits_the_same_actions_with_one_datum_per_activation(tmp_path_factory, text, trace):
    folder = tmp_path_factory.mktemp("paced")
    m2m.save(run("ca2ecc", contract(text), paced=True), folder)
    (folder / "p.sys").write_text(system(network("E:Random", "E.WAKE_OUT>E.WAKE_IN")))
    expected = list(m2m.simulate(contract(text), [line(*each) for each in trace], report=m2m.Report()))
    emitted = [
        each.removeprefix("E.") for each in m2m.simulate(folder / "p.sys", stimuli(trace, "E.")) if "_I" not in each
    ]
    assert [as_contract_action(each) for each in emitted if each != "WAKE_OUT"] == expected
    assert all(emitted[place + 1] == "WAKE_OUT" for place, each in enumerate(emitted) if "=" in each)
