"""The Kanban net with 5 tokens, against SPIN, which must be installed with a C compiler."""

import json
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import m2m as library
from measure import Comparison, compare, m2m, peak_megabytes

STATES, EDGES = 2_546_432, 24_460_016
CELLS = range(1, 5)
TRANSITIONS = {
    "enter": (["free1"], ["work1"]),
    "leave": (["done4"], ["free4"]),
    "split": (["done1", "free2", "free3"], ["free1", "work2", "work3"]),
    "join": (["done2", "done3", "free4"], ["free2", "free3", "work4"]),
    **{f"ok{n}": ([f"work{n}"], [f"done{n}"]) for n in CELLS},
    **{f"redo{n}": ([f"work{n}"], [f"back{n}"]) for n in CELLS},
    **{f"again{n}": ([f"back{n}"], [f"work{n}"]) for n in CELLS},
}


def kanban(folder: Path, tokens: int) -> tuple[Path, str]:
    places = ", ".join(f"free{n} = {tokens}, work{n}, back{n}, done{n}" for n in CELLS)
    lines = (f"transition {name}: {', '.join(a)} -> {', '.join(b)}" for name, (a, b) in TRANSITIONS.items())
    (folder / "kanban.nces").write_text(f"module Kanban {{ place {places} {' '.join(lines)} }}")
    path = library.save(library.load(folder / "kanban.nces"), folder / f"kanban{tokens}.pnml")[0]
    steps = ""
    for takes, gives in TRANSITIONS.values():
        moves = "; ".join([*(f"{place}--" for place in takes), *(f"{place}++" for place in gives)])
        steps += f":: d_step {{ {' && '.join(f'{place} > 0' for place in takes)} -> {moves} }}\n"
    return path, f"byte {places};\nactive proctype net() {{ do\n{steps}od }}\n"


def comparisons(folder: Path) -> Iterator[Comparison]:
    (small, _), (path, promela) = kanban(folder, 3), kanban(folder, 5)
    ours = ("check", path, "--steps", "single")
    found = json.loads(subprocess.check_output([sys.executable, "-m", "m2m", *map(str, ours), "--json"]))
    assert (found["states"], found["transitions"]) == (STATES, EDGES)
    per_state = (peak_megabytes(*ours) - peak_megabytes("check", small, "--steps", "single")) * 2**20 / STATES
    yield Comparison("Kanban: memory for each state, beyond that of 3 tokens / the limit", per_state, 64, 1, "bytes")
    if not shutil.which("spin"):
        print("spin is not installed, so there is nothing to compare the time with")
        return
    (folder / "kanban.pml").write_text(promela)

    def spin() -> None:
        for command in ("spin -a kanban.pml", "cc -O2 -DSAFETY -DNOREDUCE -w -o pan pan.c", "./pan -m3000000 -w24"):
            printed = subprocess.check_output(command.split(), cwd=folder, text=True)
        assert f" {STATES} states, stored" in printed

    yield compare("Kanban: m2m check / SPIN generating, compiling and searching", lambda: m2m(*ours), spin, 1, rounds=2)
