"""Plug-ins as their authors meet them. Each is found through PYTHONPATH, so the test environment stays as it is."""

import os
import re
import subprocess
import sys

import pytest

from m2m import ModelError, extend
from support import CONVEYOR, EXAMPLES


def python(folder, *arguments):
    settings = os.environ | {"PYTHONPATH": str(folder), "M2M_DEBUG": "1"}
    command = [sys.executable, "-m", *map(str, arguments)]
    return subprocess.run(command, cwd=folder, env=settings, capture_output=True, text=True, timeout=120)


@pytest.fixture
def plug_in(write):
    def plug_in(name, text):
        write(
            f"{name}.py",
            "from m2m.extend import *\nfrom m2m.metamodels import contract as ca, iec61499 as iec\n" + text,
        )
        write(f"{name}-1.dist-info/METADATA", f"Name: {name}\nVersion: 1\n")
        write(f"{name}-1.dist-info/entry_points.txt", f"[m2m.plugins]\n{name} = {name}:plugin\n")

    return plug_in


def test_a_new_plug_in_installs_is_listed_and_passes_its_tests(command, tmp_path):
    assert command("new", "My-doors").exit_code == 0
    project, site = tmp_path / "My-doors", tmp_path / "site"
    code = "".join(path.read_text() for path in project.glob("m2m_my_doors/*.py"))
    assert set(re.findall(r"(?:from|import) (m2m\S*)", code)) == {"m2m.extend"}
    site.mkdir()
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir", "--disable-pip-version-check"]
    done = python(site, "pip", "install", *offline, "--target", site, project)
    assert done.returncode == 0, done.stderr
    listed = python(site, "m2m", "list")
    assert re.search(r"^my_doors2md +machine -> \.md", listed.stdout, re.M) and not listed.stderr
    done = python(site, "pytest", "-q", project)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize("name", ["mine", "../up", "two words", "9", "contract", "csv"])
def test_new_refuses_what_exists_or_cannot_be_a_name(command, write, tmp_path, name):
    kept = write("mine/README.md", "mine")
    assert command("new", name).exit_code == 2
    assert sorted(tmp_path.rglob("*")) == [kept.parent, kept] and kept.read_text() == "mine"


def test_broken_plug_ins_warn_and_leave_the_rest_working(plug_in, tmp_path):
    broken = {
        "crashes": "1 / 0",
        "exits": "raise SystemExit(1)",
        "no_table": "plugin = 3",
        "bad_pattern": "plugin = Plugin(readers=[Reader('x', 'a:b', pattern='(')])",
        "bad_entry": "plugin = Plugin(transformations={'x': print})",
        "bad_rule": "plugin = Plugin(overrides=[Override('ca2ecc', 'bad_rule:f')])\ndef f(t): t.rule_named('enforser')",
        "bad_name": "plugin = Plugin(overrides=[Override('ca2ec', 'a:b')])",
        "no_rules": "plugin = Plugin(overrides=[Override('enforce', 'a:b')])",
        "bad_class": "plugin = Plugin(constraints=[Constraint('m2m.metamodels.contract:Contrakt', 'a:b')])",
        "bad_check": "plugin = Plugin(constraints=[Constraint('m2m.metamodels.contract:State', 'bad_check:f')])\ndef f(s): 1 / 0",
    }
    for name, text in broken.items():
        plug_in(name, text)
    plug_in("lost", "plugin = Plugin(transformations={'gone': 'nowhere:x', 'odd': 'lost:plugin'})")
    done = python(tmp_path, "m2m", "run", "enforce", CONVEYOR / "quality.ca", CONVEYOR / "TestStation.sys", "-o", "out")
    assert done.returncode == 0, done.stderr
    assert sorted(re.findall(r"warning: plug-in '(\w+)'", done.stderr)) == sorted(broken)
    listed = python(tmp_path, "m2m", "list")
    assert "ca2ecc" in listed.stdout and re.findall(r"'(\w+)' is left out", listed.stderr) == ["gone", "odd"]


def test_overrides_add_up_and_hold_inside_other_transformations(plug_in, tmp_path):
    for name in ("first", "second"):
        plug_in(
            name,
            f"""plugin = Plugin(overrides=[Override("ca2ecc", "{name}:change")])
def change(ca2ecc):
    original = ca2ecc.rule_named("enforcer")
    @ca2ecc.rule(overrides=original)
    def enforcer(contract: ca.Contract, out: iec.FBType, ctx: Context):
        original(contract, out, ctx)
        out.comment += " {name}"
""",
        )
    done = python(tmp_path, "m2m", "run", "enforce", CONVEYOR / "quality.ca", CONVEYOR / "TestStation.sys", "-o", "out")
    assert "plug-in 'second' changes ca2ecc (rules: enforcer)" in done.stderr
    assert "EnforcerB first second" in next(tmp_path.glob("out/**/EnforcerB.fbt")).read_text()


def test_faults_name_the_grammar_the_text_or_the_template(write):
    source = extend.Source("a b", "text")
    with pytest.raises(ModelError, match=r"bad\.tx:1:"):
        extend.parse(write("bad.tx", "A: 'a' b=;"), source)
    with pytest.raises(ModelError, match=r"text:1:3: error: Unknown object"):
        extend.parse(write("good.tx", "A: name=ID other=[A];"), source)
    with pytest.raises(ModelError, match=r"t\.j2: error: 'typo' is undefined"):
        extend.render(write("t.j2", "{{ typo }}"))


def test_textx_finds_our_languages(write, tmp_path):
    from textx import language_descriptions, metamodel_for_file

    ours = [each for name, each in language_descriptions().items() if name.startswith("m2m-")]
    assert len(ours) == 9 and all(each.metamodel() for each in ours)
    for path in (path for each in ours for path in EXAMPLES.rglob(each.pattern)):
        metamodel_for_file(str(path)).model_from_file(str(path))
