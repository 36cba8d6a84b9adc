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


@pytest.mark.parametrize(
    ("log", "invariant", "status", "message"),
    [
        ("No,U\n#1,1\n#2,0\n3,1\n", "U", 1, ""),
        ("X,U\n0,n/a\nX,U\n1,1\n", "X", 2, "X is not a valid literal"),
        ("X,U\n5.0,1\n", "X / 2 > 2", 0, ""),
        ("X,U\n1.0,1\n", "X", 0, ""),
        ("X,U\n1e-3,1\n+0.4,1\n", "X > 0", 0, ""),
        ("elapsed_ms,X\n0,1\n5000,1\n", "X", 0, "if 'elapsed_ms' holds the times"),
        ("time,X\n0.0,1\n0.5,1\n", "X", 0, "name the column 'time_s'"),
        ("time,X\n00:00:01,1\n02:00:03+01:00,0\n", "X", 2, "time zone"),
    ],
)
def test_no_row_of_a_log_is_lost_or_misread(log, invariant, status, message, command, write):
    done = command("check", write("log.csv", log), write("a.edtl", f"INVARIANT {invariant};"))
    assert done.exit_code == status and message in done.stderr, done.output


def test_a_requirement_numbered_with_a_hash_is_no_comment(command, write):
    table = write("table.csv", "ID,Trigger,Invariant\n#1,H,D\n# R2,H,H\n")
    done = command("check", table, write("log.csv", "H,D\n1,0\n"))
    assert done.stdout.startswith("#1: violated") and "R2" not in done.stdout


def test_a_forgotten_connective_does_not_make_two_properties(command, write):
    assert ":1:6: error: a connective" in command("validate", write("a.ctl", "AG p q")).stderr
    assert command("validate", write("b.ctl", "AG p; q\nEF p  other: EF q")).exit_code == 0
