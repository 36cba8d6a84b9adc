"""Requirements, logs and nets, saved in other ways than ours."""

import pytest

from support import EXAMPLES

LOG, RULES, NET = EXAMPLES / "dryer/morning.csv", EXAMPLES / "dryer/dryer.edtl", EXAMPLES / "cylinder/cylinder.nces"
SAVINGS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
}
FILES = {
    "dryer/dryer.edtl": ["check", LOG],
    "dryer/table2.csv": ["check", LOG],
    "dryer/morning.csv": ["check", RULES],
    "cylinder/cylinder.nces": ["simulate"],
    "cylinder/cylinder.td": ["simulate"],
    "cylinder/cylinder.ctl": ["check", NET],
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", FILES)
def test_the_result_is_that_of_the_clean_file(name, saving, command, write):
    saved = write(f"mes modèles/{name}", SAVINGS[saving]((EXAMPLES / name).read_text(encoding="utf-8")))
    assert command(*FILES[name], saved).stdout == command(*FILES[name], EXAMPLES / name).stdout != ""


@pytest.mark.parametrize(
    ("text", "doubted"),
    [("time;H;D\n0;0;0\n4.000;1;0\n", True), ("time;H;D\n0.000;0;0\n4.000;1;0\n", False), ("time,H,D\n0,0,0\n4.000,1,0\n", False)],
)  # fmt: skip
def test_a_point_that_may_mark_thousands_gets_a_warning(text, doubted, command, write):
    done = command("check", write("log.csv", text), RULES, "--cycle", "1ms")
    assert ("log.csv:3: warning: time: the point in 4.000" in done.stderr) == doubted


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("R1,H,D", ":2: warning: this row has fewer cells"),
        ("R1,H,D,D", ":1: note: these attributes have no column, and keep their defaults: release, delay, reaction"),
        ("R1,H D,D,D", "or the end of the cell, found 'D'"),
    ],
)
def test_what_a_table_of_requirements_lacks_is_said(row, message, command, write):
    assert message in command("validate", write("table.csv", f"ID,Trigger,Final,Invariant\n{row}\n")).stderr
