"""Run the benchmarks: `python benchmarks/run.py [NAME ...]`.

Each is a ratio of two things measured in turn in this one run, so it means the same on any machine.
"""

import importlib
import os
import sys
import tempfile
from pathlib import Path


def main(wanted: list[str]) -> None:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    names = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
    if unknown := set(wanted) - set(names):
        sys.exit(f"no benchmark {', '.join(sorted(unknown))}; there are: {', '.join(names)}")
    for name in wanted or names:
        with tempfile.TemporaryDirectory() as folder:
            for comparison in importlib.import_module(f"bench_{name}").comparisons(Path(folder)):
                print(comparison, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
