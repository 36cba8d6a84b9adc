"""Enforcing a contract in a large system."""

from collections.abc import Iterator
from pathlib import Path

from bench_iec61499 import chain
from measure import Comparison, compare, m2m


def comparisons(folder: Path) -> Iterator[Comparison]:
    (folder / "project").mkdir()
    system, contract = chain(folder / "project", 10_000), folder / "even.ca"
    contract.write_text("contract Even { event Count = C5000.CUO state S { forward Count[CV MOD 2 = 0] } }")
    yield compare(
        "enforce / convert, 10,000 blocks, as whole commands",
        lambda: m2m("run", "enforce", contract, system, "-o", folder / "enforced"),
        lambda: m2m("convert", system, "-o", folder / "converted"),
        1.5,
        rounds=5,
    )
