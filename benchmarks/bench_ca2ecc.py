"""How ca2ecc grows, and how long it takes to start."""

from collections.abc import Iterator
from pathlib import Path

import m2m as api
from measure import Comparison, compare, m2m, python

CONVEYOR = Path(__file__).parents[1] / "examples" / "conveyor" / "conveyor.ca"


def contract(folder: Path, transitions: int) -> Path:
    """A ring of states, each with a transition of every kind and guards of its own."""
    states = transitions // 4
    lines = ["contract Ring {", "event Level (Value: DINT)", "event Tick"]
    for n in range(states):
        lines += [
            f"state S{n} {{",
            f"forward Level[Value = {n}] -> S{(n + 1) % states}",
            f"buffer Level[Value = {(n + 1) % states}]",
            f"replace Level[Value < 0] with Level(Value := {n})",
            "discard Tick }",
        ]
    path = folder / f"ring{transitions}.ca"
    path.write_text("\n".join([*lines, "}"]))
    return path


def comparisons(folder: Path) -> Iterator[Comparison]:
    large, small = contract(folder, 10_000), contract(folder, 1_000)

    def translate(path: Path) -> bytes:
        return api.dumps(api.run("ca2ecc", path, report=api.Report()))

    yield compare("ca2ecc, 10,000 / 1,000 transitions", lambda: translate(large), lambda: translate(small), 12)
    yield compare(
        "ca2ecc on the conveyor / importing its libraries",
        lambda: m2m("run", "ca2ecc", CONVEYOR),
        lambda: python("import click, jinja2, pyecore.ecore, textx"),
        1.5,
        rounds=15,
    )
