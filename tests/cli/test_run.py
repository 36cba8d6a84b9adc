import json
import os
import subprocess
import sys

import pytest

import m2m
from support import CONVEYOR

QUALITY = CONVEYOR / "quality.ca"


def test_version_and_list(command):
    assert command("--version").stdout == f"m2m {m2m.__version__}\n"
    assert command("list").stdout.split()[:5] == ["ca2ecc", "contract", "[application]", "->", ".fbt"]


@pytest.mark.parametrize(
    ("output", "file"), [("a/b.fbt", "a/b.fbt"), ("a/b", "a/b/EnforcerB.fbt"), ("v1.0/", "v1.0/EnforcerB.fbt")]
)
def test_the_output_is_a_file_or_a_folder(command, tmp_path, output, file):
    done = command("run", "ca2ecc", QUALITY, "-o", output)
    assert (done.exit_code, done.stdout) == (0, "")
    assert (tmp_path / file).read_text() == command("run", "ca2ecc", QUALITY).stdout


def test_output_is_the_same_in_every_process():
    def output(seed):
        arguments = [sys.executable, "-m", "m2m", "run", "ca2ecc", "--paced", CONVEYOR / "conveyor.ca"]
        return subprocess.run(
            arguments, capture_output=True, check=True, env=os.environ | {"PYTHONHASHSEED": seed}
        ).stdout

    assert output("1") == output("2")


def test_inputs_are_recognised_by_content(command, write):
    assert command("run", "ca2ecc", write("notes.txt", QUALITY.read_text().encode("utf-16"))).exit_code == 0


def test_bad_input_writes_nothing(command, write, tmp_path):
    write("bad.ca", "contract C {\n  state S { forward Go }\n}")
    done = command("run", "ca2ecc", "bad.ca", "-o", "out", "--trace-out", "trace.json")
    assert (done.exit_code, done.stdout, done.stderr) == (2, "", "bad.ca:2:21: error: unknown event 'Go'\n")
    assert [path.name for path in tmp_path.iterdir()] == ["bad.ca"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["ca2ec", QUALITY], "did you mean 'ca2ecc'"),
        (["ca2ecc", "absent.ca"], "absent.ca: error: cannot read the file"),
        (["ca2ecc", "."], "cannot read the file"),
        (["ca2ecc", __file__], "in no known format"),
        (["ca2ecc", QUALITY, QUALITY], "has no use for Contract 'EnforcerB'"),
        (["ca2ecc", QUALITY, "-o", "x.lnt"], "is written as .fbt"),
        (["ca2ecc", QUALITY, "--pace"], "--paced"),
        (["ca2ecc+ca2ecc", QUALITY], "ca2ecc gives a FBType"),
    ],
)
def test_wrong_usage_says_what_is_wrong(command, arguments, words):
    done = command("run", *arguments)
    assert done.exit_code == 2
    assert words in done.stderr


def test_an_input_is_never_overwritten(command, write):
    path = write("c.fbt", QUALITY.read_text())
    assert command("run", "ca2ecc", path, "-o", path).exit_code == 2
    assert command("run", "ca2ecc", path, "--trace-out", path).exit_code == 2
    assert path.read_text() == QUALITY.read_text()


def test_the_trace_can_be_written(command, tmp_path):
    command("run", "ca2ecc", QUALITY, "--trace-out", "trace.json")
    (record,) = [each for each in json.loads((tmp_path / "trace.json").read_text()) if each["rule"] == "replace"]
    assert (record["position"], record["targets"]) == (f"{QUALITY}:11:5", ["ECState 'Rejected_Replace2'"])


RULES = """
from dataclasses import dataclass
from m2m.core.options import option
from m2m.core.rules import Context, Transformation
from m2m.metamodels import iec61499 as iec

@dataclass(frozen=True)
class Options:
    times: int = option(1, "How often to repeat the name.")

rename = Transformation("rename", source=iec.FBType, target=iec.FBType, options=Options)

@rename.rule()
def block(old: iec.FBType, out: iec.FBType, ctx: Context) -> None:
    out.name, out.interface = old.name * (2 // ctx.options.times), iec.Interface()
"""


def test_a_file_of_rules_runs_in_a_chain_with_its_options_as_flags(command, write):
    write("rules.py", RULES)
    assert '<FBType Name="EnforcerBEnforcerB"' in command("run", "ca2ecc+rules.py", QUALITY).stdout
    assert "How often to repeat" in command("run", "rules.py", "--help").stdout
    done = command("run", "ca2ecc+rules.py", QUALITY, "--times", "0")
    assert done.exit_code == 2
    assert "rule 'block' failed on FBType 'EnforcerB': ZeroDivisionError" in done.stderr
    assert "rules.py:15" in done.stderr


def test_a_broken_file_of_rules_gives_its_line(command, write):
    write("rules.py", "x = 1\nimport nothing_of_the_kind")
    assert command("run", "rules.py", QUALITY).stderr.startswith("rules.py:2: error: ModuleNotFoundError")
