"""Requirements on a long log, and proofs."""

import csv
import random
from collections.abc import Iterator
from pathlib import Path

import m2m as library
from bench_fbd2uppaal import chain
from measure import Comparison, compare, m2m, python

EXAMPLES = Path(__file__).parents[1] / "examples"


def dryer_log(path: Path, cycles: int) -> Path:
    draw, hands, since = random.Random(1), False, 1000
    with path.open("w") as file:
        file.write("time,H,D\n")
        for cycle in range(cycles):
            hands ^= draw.random() < 0.01
            since = 0 if hands else since + 1
            file.write(f"{10 * cycle},{hands:d},{since <= 100:d}\n")
    return path


def comparisons(folder: Path) -> Iterator[Comparison]:
    log, short = dryer_log(folder / "log.csv", 1_000_000), dryer_log(folder / "short.csv", 100_000)
    dryer, always, gate = EXAMPLES / "dryer/dryer.edtl", folder / "always.edtl", folder / "gate.edtl"
    always.write_text("INTERVAL := T#10ms; REQ R FINAL := TAU(T#1h); INVARIANT := D OR NOT H; END_REQ")
    gate.write_text("INVARIANT Same := Q = A;")

    def read() -> None:
        with log.open(newline="") as file:
            for _ in csv.reader(file):
                pass

    yield compare(
        "five requirements on a million cycles / csv reading them", lambda: library.check(log, dryer), read, 3
    )
    reading = f"import csv\nfor _ in csv.reader(open({str(log)!r}, newline='')): pass"
    yield compare("the same as whole commands", lambda: m2m("check", log, dryer), lambda: python(reading), 3)
    yield compare(
        "a trigger in every cycle, 1,000,000 / 100,000 cycles",
        lambda: library.check(log, always),
        lambda: library.check(short, always),
        None,
    )
    table, one_gate = EXAMPLES / "xy_table", chain(folder / "gate.xml", 1)
    yield compare(
        "proving the XY table's stop / one gate, as whole commands",
        lambda: m2m("check", table / "XYTable.xml", table / "stop.edtl"),
        lambda: m2m("check", one_gate, gate),
        10,
    )
