"""Every model through XMI, our files in Eclipse EMF, and foreign metamodels."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

import m2m
from m2m.core import ecore
from m2m.core.registry import installed
from m2m.core.tree import walk
from support import CONVEYOR, EXAMPLES, ROOT, run

FILES = [
    *sorted(path for path in EXAMPLES.rglob("*.*") if path.name != "table2.csv" and path.parent.name != "ecore"),
    *sorted(ROOT.glob("formats/plcopen/library/*[2PM].table")),
]
CAPPING, CYLINDER, DRYER = EXAMPLES / "capping", EXAMPLES / "cylinder", EXAMPLES / "dryer"
RUNS = [
    ("ca2ecc", CONVEYOR / "conveyor.ca"),
    ("enforce", CONVEYOR / "conveyor.ca", CONVEYOR / "TestStation.sys"),
    ("app2fboot", EXAMPLES / "blinker/Blinker.sys"),
    ("app2lnt", CAPPING / "Capping.sys"),
    ("app2pts", CAPPING / "Capping.sys", CAPPING / "bottles.trace"),
    ("fbd2uppaal", DRYER / "Dryer.xml", DRYER / "dryer.edtl"),
    ("edtl2ltl", DRYER / "dryer.edtl"),
    ("td2nces", CYLINDER / "cylinder.td", CYLINDER / "cylinder.nces"),
    ("nces2lts", CYLINDER / "cylinder.nces"),
]


def load(path, **options):
    return m2m.load(path, report=m2m.Report(), **options)


def shape(model):
    """All classes and values, with references as places in the model."""
    places = {element: number for number, element in enumerate(walk(model))}

    def plain(value):
        return [plain(each) for each in value] if isinstance(value, list) else places.get(value, repr(value))

    return [
        (
            type(each),
            *(plain(getattr(each, name)) for name in each.features),
            *(codec.write(getattr(each, name)) for name, codec in each.stored.items()),
        )
        for each in places
    ]


def through_xmi(model, folder, **options):
    return load(m2m.save(model, folder / "model.xmi")[0], **options)


def test_the_ecore_files_are_current(tmp_path):
    ecore.export(tmp_path)
    assert {p.name: p.read_bytes() for p in tmp_path.iterdir()} == {
        p.name: p.read_bytes() for p in ROOT.glob("metamodels/ecore/*")
    }, "run: make ecore"
    declared = {
        path.parent.name if path.stem == "__init__" else path.stem
        for path in ROOT.glob("metamodels/**/*.py")
        if "metamodel = Metamodel(" in path.read_text()
    }
    assert declared <= set(installed().metamodels)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_an_example_goes_to_xmi_and_back_to_its_language(path, tmp_path):
    model = load(path)
    again = through_xmi(model, tmp_path, lib=path.parent)
    assert shape(again) == shape(model)
    if path.suffix != ".xml":  # PLCopen is only read
        back = load(m2m.save(again, tmp_path / path.name)[0], lib=path.parent)
        assert m2m.dumps(back) == m2m.dumps(again)
        assert path.suffix in (".nces", ".trace") or shape(back) == shape(model)  # their arcs and lines move


@pytest.mark.parametrize("case", RUNS, ids=lambda case: case[0])
def test_transformations_take_and_give_xmi(case, tmp_path):
    name, *inputs = case
    expected = run(name, *inputs)
    copies = [m2m.save(load(path), tmp_path / f"{number}.xmi")[0] for number, path in enumerate(inputs)]
    assert shape(run(name, *copies, lib=inputs[0].parent).model) == shape(expected.model)
    assert shape(through_xmi(expected.model, tmp_path, lib=inputs[0].parent)) == shape(expected.model)


def test_real_files_go_through_xmi(corpus, tmp_path):
    paths = [
        *sorted(corpus.glob("iec61131/[pu]*/*/*.xml"))[::4],
        *sorted(corpus.rglob("*.sys"))[::4],
        *sorted(corpus.rglob("*.fbt"))[::12],
    ]
    assert len(paths) > 40
    for model in map(load, paths):
        assert shape(through_xmi(model, tmp_path)) == shape(model), model.position


def test_the_trace_is_a_model(command, tmp_path):
    assert command("run", "ca2ecc", CONVEYOR / "conveyor.ca", "--trace-out", "trace.xmi").exit_code == 0
    assert any(
        each.rule == "forward" and "conveyor.ca:" in each.place for each in load(tmp_path / "trace.xmi").applications
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('kind="FORWARD"', 'kind="FORWARDS"', "did you mean 'FORWARD'"),
        (" binding=", " bindng=", "did you mean 'binding'"),
        ('target="//@states.0"', 'target="//@states.9"', "names no element"),
        ('target="//@states.0"', 'target="//@events.0"', "takes State"),
        ('target="//@states.0"', 'target="other.xmi#//@states.0"', "other files are not followed"),
        (' target="//@states.0"', "", "has no target"),
        ("contract:1", "contract:2", "unknown metamodel"),
    ],
)
def test_the_reader_is_strict(write, old, new, message):
    text = m2m.dumps(load(CONVEYOR / "conveyor.ca"), ".xmi").decode()
    with pytest.raises(m2m.ModelError, match=rf"bad\.xmi:\d+.*{message}"):
        load(write("bad.xmi", text.replace(old, new)))


def test_eclipse_emf_finds_no_problem(tmp_path):
    jars = sorted(Path("/usr/share/java").glob("*emf*.jar"))
    if not os.environ.get("M2M_REQUIRE_EMF") and not (jars and shutil.which("javac")):
        pytest.skip("Eclipse EMF is not installed (Debian: libeclipse-emf-ecore-xmi-java and a JDK)")
    results = [run(*case) for case in RUNS]
    models = [*map(load, FILES), *(each.model for each in results), results[0].trace.model()]
    samples = [m2m.save(model, tmp_path / f"{number}.xmi")[0] for number, model in enumerate(models)]
    (bad := tmp_path / "bad.xmi").write_bytes(
        m2m.dumps(load(CONVEYOR / "conveyor.ca"), ".xmi").replace(b' target="//@states.0"', b"", 1)
    )
    files = [*sorted(ROOT.glob("metamodels/ecore/*")), *samples, bad]
    done = subprocess.run(
        ["java", "-cp", os.pathsep.join(map(str, jars)), ROOT / "tests/emf/Validate.java", *files],
        capture_output=True,
        text=True,
    )
    assert (done.returncode, [line.partition(":")[0] for line in done.stdout.splitlines()]) == (0, ["bad.xmi"]), (
        done.stdout + done.stderr
    )
    for model, sample in zip(models, samples, strict=True):
        assert shape(load(Path(f"{sample}.again"))) == shape(model)


def test_our_own_ecore_files_load_as_foreign_ones(tmp_path):
    text = (ROOT / "metamodels/ecore/nces.ecore").read_text().replace("urn:m2m:nces:1", "urn:copy")
    (tmp_path / "copy.ecore").write_text(text.replace('name="nces"', 'name="copy"'))
    copy = m2m.metamodel(tmp_path / "copy.ecore")
    (tmp_path / "net.xmi").write_bytes(
        m2m.dumps(load(CYLINDER / "cylinder.nces"), ".xmi").replace(b"urn:m2m:nces:1", b"urn:copy")
    )
    arcs = [each for each in walk(load(tmp_path / "net.xmi")) if isinstance(each, copy.FlowArc)]
    assert (len(arcs), max(arc.earliest for arc in arcs)) == (14, 3)


def test_validate_takes_a_metamodel_and_passes_over_a_project_s_spreadsheets(write):
    write("project/parts.csv", "1,2\n")
    folder = write("project/a.ca", (CONVEYOR / "quality.ca").read_text()).parent
    assert not m2m.validate(EXAMPLES / "ecore/planning.ecore", EXAMPLES / "ecore/commissioning.xmi", folder).errors
    assert m2m.validate(write("bad.ecore", "<a/>")).errors
