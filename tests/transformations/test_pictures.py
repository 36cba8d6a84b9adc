"""Pictures, and the reports that hold them."""

import os
import re
import shutil
import subprocess
import sys

import pygraphviz
import pytest
from lxml import etree, html

import m2m
from m2m.core.registry import Handler, installed
from m2m.core.verdicts import Finding, Outcome, Verdict
from m2m.metamodels import contract as ca
from m2m.metamodels import iec61499 as iec
from m2m.pages import check_page
from m2m.transformations.pictures import runs
from support import CONVEYOR, EXAMPLES, network, run, system

QUALITY, DRYER = CONVEYOR / "quality.ca", EXAMPLES / "dryer"
HOSTILE = ['"><script>alert(1)</script>', "a\\N\\G\\", "&lt;&amp;", "]]> --> {{ 7*7 }}", "x>]; y -> z", "Größe 温度"]


def texts(svg):
    return ["".join(each.itertext()) for each in etree.fromstring(svg).iter("{*}text")]


def page(path):
    return html.fromstring(path.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("conveyor/quality.ca", ["Accepted", "Done [NOT Pass]", "/ forward"]),
        ("conveyor/TestStation.sys", ["Cnvy1", "Conveyor", "Running"]),
        ("handshake/Controller.fbt", ["Interface of Controller", "ECC of Controller"]),
        ("xy_table/XYTable.xml", ["SF_GuardLocking_1", "S_UnlockGuard", "T#50ms"]),
        ("cylinder/cylinder.nces", ["Module Valve", "retracted", "●", "[2, 5]"]),
        ("cylinder/cylinder.td", ["valve.open", "opens", "closes"]),
        ("xy_table/stop_too_late.csv", ["SI_1_0", "120"]),
        ("conveyor/shift.trace", ["Ctrl1.REQ", "QualStation1.Reading", "40"]),
    ],
)
def test_each_formalism_is_drawn(model, expected):
    assert set(expected) <= set(texts(m2m.show(EXAMPLES / model)))


@pytest.mark.parametrize("name", installed().metamodels)
def test_each_metamodel_is_drawn(name):
    assert {cls.__name__ for cls in installed().metamodel(name).classes} <= set(texts(m2m.show(name)))


def test_timed_automata():
    assert {"Template TOF", "Timing", "run?", "«committed»"} <= set(
        texts(m2m.show(run("fbd2uppaal", DRYER / "Dryer.xml")))
    )


def test_inserted_blocks_are_marked():
    assert texts(m2m.show(run("enforce", QUALITY, CONVEYOR / "TestStation.sys"))).count("«enforcer»") == 1


def test_missing_types_and_dangling_wires_are_drawn(write):
    body = '<SubAppNetwork><FB Name="A" Type="Gone"/><EventConnections><Connection Source="A.GO" Destination="B.IN"/></EventConnections></SubAppNetwork>'
    assert {"Gone (type not found)", "GO", "B.IN"} <= set(
        texts(m2m.show(write("s.sys", system(body)), report=m2m.Report()))
    )
    assert "Network of App" in texts(m2m.show(write("e.sys", system(network()))))


def test_probabilities_and_the_limit(command, write):
    small = write("p.aut", 'des (0,2,2)\n(0,"a; prob 0.25",1)\n(0,"b; prob 0.75",0)\n')
    assert {"a", "0.25", "b", "0.75"} <= set(texts(command("show", small).stdout))
    large = write("l.aut", "des (0,100,101)\n" + "".join(f"({n},a,{n + 1})\n" for n in range(100)))
    done = command("show", large, "-o", "l.svg")
    assert done.exit_code == 3 and "the limit for a picture is 100 states" in done.stderr
    assert command("check", large, "--report", "l.html").exit_code == 1
    assert "Not drawn: this LTS has 101 states" in page(large.with_suffix(".html")).text_content()


def test_levels_of_a_scan_trace(write):
    trace = m2m.load(write("t.csv", "time;b;n\n0;FALSE;1\n10;;1\n20;TRUE;2\n30;TRUE;2\n"))
    (waves,) = runs.show([trace], m2m.Report()).model.figures
    assert list(waves.columns) == ["0", "20", "30"]
    assert [[(s.column, s.text or s.level.value) for s in lane.spans] for lane in waves.lanes] == [
        [(0, "low"), (1, "high")],
        [(0, "1"), (1, "2")],
    ]


def test_a_long_trace_shows_its_end():
    with pytest.warns(m2m.ModelWarning, match="only the last 300 of 1000 steps"):
        assert {"701", "1000"} <= set(texts(m2m.show(["A.GO"] * 1000)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([QUALITY, "-o", "a.png"], "written as .svg, .dot or .html"),
        ([CONVEYOR / "shift.trace", "-o", "a.dot"], "a waveform is no graph"),
        ([DRYER / "dryer.edtl"], "show takes one of: a contract"),
        ([DRYER / "Dryer.xml", "--pou", "Drier"], "Dryer"),
        ([QUALITY, "--pou", "A"], "does not apply to a contract"),
    ],
)
def test_refusals(command, tmp_path, arguments, message):
    done = command("show", *arguments)
    assert (done.exit_code, list(tmp_path.iterdir())) == (2, []) and message in done.stderr


@pytest.mark.parametrize("name", HOSTILE)
def test_names_stay_text(name, tmp_path):
    state, event = iec.ECState(name=name), iec.Event(name=name)
    loops = [iec.ECTransition(source=state, destination=state, event=event) for _ in range(2)]
    block = iec.FBType(
        name=name,
        interface=iec.Interface(event_inputs=[event]),
        behaviour=iec.BasicFB(states=[state], transitions=loops),
    )
    shown = texts(m2m.show(block))
    assert shown.count(name) == 3 and f"(2) {name}" in shown and f"ECC of {name}" in shown
    assert len(pygraphviz.AGraph(string=m2m.show(block, tmp_path / "a.dot")).nodes()) == 3
    outcome = Outcome(
        [Finding(name, Verdict.VIOLATED, name, counterexample=[f"# {name}", f'"{name}"'])], semantics=name
    )
    made = html.fromstring(check_page(outcome, [block], (), {}))
    assert not made.xpath("//script") and made.xpath("//td/a/text()") == [name]
    assert made.xpath("(//svg)[1]//text/text()").count(name) == 3


def test_unprintable_and_empty_names():
    chart = iec.BasicFB(states=[iec.ECState(name="a\0b"), iec.ECState(name="")])
    assert "a\ufffdb" in texts(m2m.show(iec.FBType(name="", interface=iec.Interface(), behaviour=chart)))


def test_every_run_gives_the_same_bytes_and_no_noise(tmp_path):
    for seed in "12":
        arguments = ["run", "enforce", QUALITY, CONVEYOR / "TestStation.sys", "-o", "out", "--report", f"{seed}.html"]
        done = subprocess.run(
            [sys.executable, "-m", "m2m", *arguments],
            cwd=tmp_path,
            env=os.environ | {"PYTHONHASHSEED": seed},
            capture_output=True,
            text=True,
            check=True,
        )
        assert all(line.startswith("wrote ") for line in done.stderr.splitlines())
    assert (tmp_path / "1.html").read_bytes() == (tmp_path / "2.html").read_bytes()
    made = page(tmp_path / "1.html")
    sources, targets = (each.text_content() for each in made.xpath("//section"))
    assert "«enforcer»" in targets and "«enforcer»" not in sources
    ids = made.xpath("//@id")
    assert len(ids) == len(set(ids)) and not made.xpath("//@src | //@href")


def test_models_draw_themselves():
    model = m2m.load(QUALITY)
    assert model._repr_svg_() == m2m.show(model)._repr_svg_() == m2m.show(QUALITY)
    assert "Transition" in texts(ca.metamodel._repr_svg_())
    assert "ECC of EnforcerB" in texts(run("ca2ecc", model)._repr_svg_())
    assert model.states[0]._repr_svg_() is None


def test_a_plug_in_adds_a_picture(monkeypatch):
    handler = Handler("show", ["m2m.metamodels.contract:State"], "plugged:show", "a state")
    module = type(sys)("plugged")
    module.show = lambda models, report: installed().dispatch("show", [models[0].eContainer()], report, {})
    monkeypatch.setitem(sys.modules, "plugged", module)
    monkeypatch.setattr(installed(), "handlers", [*installed().handlers, handler])
    assert "Accepted" in texts(m2m.load(QUALITY).states[0]._repr_svg_())


@pytest.mark.parametrize(
    ("model", "name", "expected"),
    [
        ("Dryer.xml", "R5", ["H", "D", "trigger", "violation"]),
        ("morning.csv", "R1", ["12s", "13020ms", "trigger", "violation"]),
    ],
)
def test_counterexamples_are_drawn(tmp_path, model, name, expected):
    assert not m2m.check(
        DRYER / model, DRYER / "dryer.edtl", only=[name], html=tmp_path / "r.html", report=m2m.Report()
    )
    assert set(expected) <= set(page(tmp_path / "r.html").xpath("(//svg)[1]//text/text()"))


def test_a_report_changes_no_output_and_replaces_nothing(command, write, tmp_path):
    source = write("q.ca", QUALITY.read_bytes())
    assert command("run", "ca2ecc", source, "--report", "r.html").stdout == command("run", "ca2ecc", source).stdout
    assert "is an input" in command("run", "ca2ecc", source, "--report", source).stderr
    assert "two of the outputs" in command("run", "ca2ecc", source, "-o", "a.fbt", "--report", "a.fbt").stderr
    assert sorted(each.name for each in tmp_path.iterdir()) == ["q.ca", "r.html"]


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_a_click_in_chromium_lights_up_both_sides(tmp_path):
    path = tmp_path / "r.html"
    m2m.run("ca2ecc", QUALITY, html=path)
    click = """<script>[...document.querySelectorAll("g.node")].find(g => g.textContent.includes("Rejected_Replace2")).dispatchEvent(new Event("click"))</script>"""
    path.write_text(path.read_text(encoding="utf-8").replace("</body>", click + "</body>"), encoding="utf-8")
    flags = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        "--disable-component-update",
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    done = subprocess.run(
        ["chromium", *flags, "--dump-dom", path.as_uri()], capture_output=True, encoding="utf-8", timeout=60, check=True
    )
    shown = html.fromstring(done.stdout)
    assert re.match(
        r"replace: made ECState 'Rejected_Replace2'.* at quality.ca:11", shown.get_element_by_id("status").text
    )
    source, target = (each.xpath(".//g[contains(@class, 'chosen')]") for each in shown.xpath("//section"))
    assert "replace by Done" in source[0].text_content() and "Rejected_Replace2" in target[0].text_content()
