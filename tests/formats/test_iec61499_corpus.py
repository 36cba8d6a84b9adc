"""Real projects, saved by 4diac 1 to 3, EAE, nxtSTUDIO, FBME and goFB."""

import pytest

import m2m
from m2m.formats.iec61499 import standard
from m2m.formats.iec61499.project import TYPE_EXTENSIONS

# Each was read and found to be a defect of the file.
DEFECTS = {
    "SServer.sub": "has no source and no destination",
    "E_N_TABLE.fbt": "joins TIME to ARRAY",
    "TimeBlock.fbt": "unknown variable 'INVOKEDBY'",
    "BasicControlTS5.fbt": "found 'AND'",
    "LiftSensor.fbt": "unknown variable 'position'",
    "Model.fbt": "ARRAY[0..4]",
    "Produce.fbt": "out of range for BOOL",
    "StackControl1.fbt": "BOOL is not an array",
    "AlgorithmWithTemporaryVariables.fbt": "unknown variable 'tempt'",
    "CaseMPS.fbt": "expected INT, found BOOL",
    "ExitMPS.fbt": "EXIT is outside a loop",
    "IE.fbt": "unknown variable 'IN'",
}


def test_every_file_converts_unchanged_and_has_only_its_real_defects(corpus):
    files = [path for path in (corpus / "iec61499").rglob("*") if path.suffix.lower() in (".sys", *TYPE_EXTENSIONS)]
    assert len(files) == 526
    faulty = set()
    for path in files:
        model = m2m.load(path, report=m2m.Report())
        for found in m2m.validate(model).errors:
            assert DEFECTS.get(path.name, "no defect") in found.message, str(found)
            faulty.add(path.name)
        assert m2m.dumps(model) == path.read_bytes(), path
    assert faulty == set(DEFECTS)


@pytest.mark.parametrize(
    "name",
    "E_SPLIT E_MERGE E_REND E_PERMIT E_SELECT E_SWITCH E_SR E_RS E_D_FF E_T_FF E_T_FF_SR E_R_TRIG E_F_TRIG "  # noqa: SIM905
    "E_CTU E_CTD E_CTUD E_DEMUX E_DEMUX8 E_PULSE E_TON E_TOF E_TP".split(),
)
def test_a_built_in_block_does_what_4diacs_own_does(corpus, name):
    import random

    (path,) = (corpus / "iec61499/4diac-ide-3.0dev/typelibrary").rglob(f"{name}.fbt")
    choose, events = random.Random(name).choice, m2m.load(path).interface.event_inputs
    values = {"BOOL": ["TRUE", "FALSE"], "UINT": list("01238"), "TIME": ["T#25ms", "T#5ms"]}
    stimuli = [
        " ".join(
            [f"@{10 * step}ms", event.name, *(f"{each.name}={choose(values[each.type_name])}" for each in event.data)]
        )
        for step in range(300)
        for event in [choose(events)]
    ]

    def boundary(model):
        return [line for line in m2m.simulate(model, stimuli, report=m2m.Report()) if "." not in line]

    assert boundary(standard.find(name)) == boundary(path)


# Application, stimulus, and the outcome that the case's comment states, as lines that the run must have.
COMPLIANCE = """
_01_EventConnections Ex1a.E_SPLIT.EI: E_REND.EO
_01_EventConnections Ex1b.E_SPLIT.EI: E_REND.EO; E_SPLIT2.EO1; E_SPLIT2.EO2
_01_EventConnections Ex2a.E_SPLIT.EI: E_MERGE.EO; E_MERGE.EO
_01_EventConnections Ex3a.E_SPLIT.EI: E_CTU.CUO Q=FALSE CV=1; E_CTU.CUO Q=TRUE CV=2
_01_EventConnections Ex4.E_CTU.R: E_CTU.RO Q=FALSE CV=0; E_CTU.CUO Q=FALSE CV=1
_01_EventConnections Ex5a.E_PERMIT.EI: SimpleIO.CNF OUT=TRUE
_01_EventConnections Ex6a.E_PERMIT.EI PERMIT=TRUE: E_CTU.CUO Q=FALSE CV=1; SimpleNOT.CNF DO1=TRUE; E_CTU.CUO Q=TRUE CV=2; SimpleNOT.CNF DO1=FALSE
_01_EventConnections Ex6b.E_PERMIT.EI:
_02_Parameters Ex1.E_PERMIT_1.EI: E_PERMIT_1.EO
_02_Parameters Ex2.E_PERMIT.EI:
_02_Parameters Ex3.E_PERMIT.EI: E_PERMIT.EO
_02_Parameters Ex4.E_PERMIT.EI:
_02_Parameters Ex5a.INT2INT.REQ: INT2INT.CNF OUT=5
_02_Parameters Ex5b.INT2INT.REQ: INT2INT.CNF OUT=5
_02_Parameters Ex5c.INT2INT.REQ: INT2INT.CNF OUT=5
_02_Parameters Ex6.F_ADD.REQ: F_ADD.CNF OUT=13
_03_DataConnections Ex1a.Fb1.REQ: Fb2.CNF OUT=TRUE
_03_DataConnections Ex1b.Fb1.REQ: Fb2.CNF OUT=5
_03_DataConnections Ex1c.Fb1.REQ: Fb2.CNF OUT=16#AFFE
_03_DataConnections Ex2a.Fb1.REQ: Fb2a.CNF OUT=TRUE; Fb2b.CNF OUT=TRUE
_03_DataConnections Ex2b.Fb1.REQ: Fb2a.CNF OUT=TRUE; Fb2b.CNF OUT=TRUE; Fb2c.CNF OUT=TRUE
_03_DataConnections Ex3.FB1.CU: FB2.CNF OUT=TRUE
_03_DataConnections Ex4a.Fb1.CU: Fb3.CNF OUT=1
_03_DataConnections Ex4b.Fb1.REQ: Fb3.CUO Q=TRUE CV=1
_03_DataConnections Ex5a.Fb1.CU: Fb2.CNF OUT=6
_03_DataConnections Ex5b.Fb1.CU: Fb2.CNF OUT=1.0
_04_DataWith Ex1a.WithInputs.REQ: DO1.CNF OUT=TRUE; DO2.CNF OUT=-10; DO3.CNF OUT=15; DO4.CNF OUT=2.0
_04_DataWith Ex1b.WithInputs.UPDATE: DO1.CNF OUT=FALSE; DO2.CNF OUT=42; DO3.CNF OUT=21; DO4.CNF OUT=3.14
_04_DataWith Ex2a.WithOutputs.REQ: DO1.CNF OUT=TRUE; DO2.CNF OUT=-42; DO3.CNF OUT=21; DO4.CNF OUT=3.14
_04_DataWith Ex2b.WithOutputs.UPDATE: DO1.CNF OUT=FALSE; DO2.CNF OUT=21; DO3.CNF OUT=42; DO4.CNF OUT=4.9
_05_Adapter Ex1a.Fb1.REQ: Fb1.RSP; Fb1.CNF
"""


def compliance_run(corpus, application, stimulus, model=None):
    path = corpus / "iec61499/4diac-examples/compliance_tests/ReferenceExamples.sys"
    lines = m2m.simulate(model or path, [stimulus], app=application, report=m2m.Report())
    return [line.partition(".")[2] for line in lines][1:]


@pytest.mark.parametrize("case", COMPLIANCE.strip().splitlines(), ids=lambda case: case.partition(":")[0])
def test_a_compliance_case_gives_its_stated_outcome(corpus, case):
    trigger, _, outcome = case.partition(":")
    expected = [each.strip() for each in outcome.split(";") if each]
    events = {each.split()[0] for each in expected}
    run = compliance_run(corpus, *trigger.split(maxsplit=1))
    assert [line for line in run if not events or line.split()[0] in events] == expected


def test_the_loop_case_needs_its_permit_given(corpus):
    """Its comment counts on the parameter PERMIT=TRUE, but that pin is wired, and on FORTE a wire wins."""
    assert compliance_run(corpus, "_01_EventConnections", "Ex6a.E_PERMIT.EI") == []


@pytest.mark.parametrize(
    ("stimulus", "outcome"),
    [
        # These two comments say Fb2, which has no CNF and no outputs; Fb1 has.
        ("Ex2a.Fb1.REQ", "Fb1.CNF DO1=5 DO2=TRUE"),
        ("Ex3a.Fb1.REQ", "Fb1.CNF DO1=5 DO2=FALSE"),
        # These two expect the adapter's defaults, but their ECCs never run the algorithm that copies them.
        ("Ex4a.DefaultOutputValueAdapter.REQ", "DefaultOutputValueAdapter.CNF DO1=0 DO2=FALSE DI1=42 DI2=TRUE"),
        ("Ex4b.DefaultOutputValueAdapter.REQ", "DefaultOutputValueAdapter.CNF DO1=0 DO2=FALSE DI1=42 DI2=TRUE"),
    ],
)
def test_the_adapter_cases(corpus, stimulus, outcome):
    """Their outputs travel with no event, so the test ties them to CNF to see them, and adds the action that is lacking."""
    from m2m.metamodels import iec61499 as iec
    from m2m.metamodels.iec61499.platform import Platform

    model = m2m.load(corpus / "iec61499/4diac-examples/compliance_tests/ReferenceExamples.sys")
    block = Platform(model).applications["_05_ADAPTER"].find(stimulus.removesuffix(".REQ"))
    pins, action = block.interface, block.type.behaviour.states[-1].actions[0]
    action.algorithm = action.algorithm or block.type.behaviour.algorithms[0]
    pins.event_outputs[0].withs = [iec.With(variable=each) for each in pins.outputs]
    assert compliance_run(corpus, "_05_Adapter", stimulus, model)[-1] == outcome
