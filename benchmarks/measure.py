"""Timing two things side by side."""

import gc
import subprocess
import sys
import time
from collections.abc import Callable
from typing import NamedTuple


class Comparison(NamedTuple):
    title: str
    ours: float
    baseline: float
    target: float | None
    unit: str = "s"

    def __str__(self) -> str:
        ratio = self.ours / self.baseline
        verdict = f" (target {self.target}: {'met' if ratio <= self.target else 'MISSED'})" if self.target else ""
        return f"{self.title}: {self.ours:.3f} {self.unit} / {self.baseline:.3f} {self.unit} = {ratio:.2f}{verdict}"


def compare(
    title: str, ours: Callable[[], object], baseline: Callable[[], object], target: float | None, rounds: int = 3
) -> Comparison:
    """The best time of each, taken in turns."""
    best = [float("inf")] * 2
    for _ in range(rounds):
        for side, work in enumerate((ours, baseline)):
            gc.collect()
            start = time.perf_counter()
            work()
            best[side] = min(best[side], time.perf_counter() - start)
    return Comparison(title, best[0], best[1], target)


def run(*command: object, status: int = 0) -> None:
    done = subprocess.run(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    if done.returncode != status:
        raise RuntimeError(f"{command} exited with {done.returncode}: {done.stderr}")


def m2m(*arguments: object, status: int = 0) -> None:
    """A whole command, in a fresh process."""
    run(sys.executable, "-m", "m2m", *arguments, status=status)


def python(code: str) -> None:
    run(sys.executable, "-c", code)


def peak_megabytes(*arguments: object) -> float:
    """The peak memory of a whole command. A small process starts it, as a child inherits its parent's peak."""
    relay = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", relay, sys.executable, "-m", "m2m", *map(str, arguments)]
    kilobytes = int(subprocess.run(command, capture_output=True, text=True, check=True).stdout)
    return kilobytes / (2**20 if sys.platform == "darwin" else 2**10)
