"""State spaces, against plain Python that merely reads a large AUT file."""

import random
from collections.abc import Iterator
from pathlib import Path

from measure import Comparison, compare, m2m, peak_megabytes, python

BASELINE = """
edges = {{}}
with open({path!r}) as file:
    next(file)
    for line in file:
        source, label, target = line.strip()[1:-1].split(",")
        edges.setdefault(int(source), {{}})[label.strip()[1:-1]] = int(target)
"""


def random_system(path: Path, states: int) -> list[list[tuple[str, int]]]:
    """A ring with random chords."""
    draw = random.Random(1)
    moves = [
        [(f"A{draw.randrange(5)}", (state + 1) % states), (f"B{draw.randrange(5)}", draw.randrange(states))]
        for state in range(states)
    ]
    with path.open("w") as file:
        file.write(f"des (0, {2 * states}, {states})\n")
        file.writelines(
            f'({state}, "{label}", {target})\n' for state in range(states) for label, target in moves[state]
        )
    return moves


def chain(path: Path, length: int) -> Path:
    blocks = "".join(f'<FB Name="B{n}" Type="E_PERMIT"/>\n' for n in range(length))
    wires = "".join(f'<Connection Source="B{n}.EO" Destination="B{n + 1}.EI"/>\n' for n in range(length - 1))
    path.write_text(
        f'<System Name="Chain"><Application Name="App"><SubAppNetwork><FB Name="Go" Type="E_RESTART"/>{blocks}'
        f'<EventConnections><Connection Source="Go.COLD" Destination="B0.EI"/>{wires}</EventConnections>'
        "</SubAppNetwork></Application></System>"
    )
    return path


def comparisons(folder: Path) -> Iterator[Comparison]:
    large, small, trace, out = (folder / name for name in ("large.aut", "small.aut", "run.trace", "out.aut"))
    random_system(small, 100_000)
    moves, state, draw = random_system(large, 1_000_000), 0, random.Random(2)
    with trace.open("w") as file:
        for _ in range(1_000_000):
            label, state = draw.choice(moves[state])
            file.write(label + "\n")
    del moves
    system = chain(folder / "chain.sys", 1000)

    def baseline() -> None:
        python(BASELINE.format(path=str(large)))

    def to_lts() -> None:
        m2m("run", "app2lnt", system, "-o", folder / "Chain.lnt")
        m2m("run", "lnt2lts", folder / "Chain.lnt", "-o", out)

    estimate = ("run", "lts2pts", large, trace, "-o", out)
    yield compare("1,000 blocks to LNT to LTS / reading the AUT file", to_lts, baseline, 2)
    yield compare("a million states and actions to a PTS / the same", lambda: m2m(*estimate), baseline, 2)
    yield Comparison("its peak memory / the limit", peak_megabytes(*estimate), 500, 1, "MB")
    yield compare(
        "minimising 1,000,000 / 100,000 states",
        lambda: m2m("run", "minimise", large, "-o", out),
        lambda: m2m("run", "minimise", small, "-o", out),
        15,
        rounds=2,
    )
