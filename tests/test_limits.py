"""The limits of docs/limits.md, under a memory cap: an input near the limit works, and one past it is refused."""

import io
import os
import subprocess
import sys
import zipfile
from collections.abc import Callable
from typing import NamedTuple

import pytest

from support import ROOT, basic, fb_type, network, simple, subapp, system

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the cap on address space needs Linux")

MIB = 2**20
CAPPED = f"""
import resource
resource.setrlimit(resource.RLIMIT_AS, ({2048 * MIB},) * 2)
from m2m.cli.main import main
main()
"""


class Limit(NamedTuple):
    #: The beginning of its row on the page.
    row: str
    command: str
    #: From a size to the files. A number in place of a content is the length of a sparse file.
    files: Callable[[int], dict]
    #: The size that works, which is None where that takes too long for this test; and the one that does not.
    within: int | None
    past: int
    message: str


def guard(expression):
    return {"a.ca": f"contract C {{ event e(x: BOOL) state S {{ forward e [{expression}] discard e }} }}"}


def block(code, internals="X:BOOL"):
    return {"T.fbt": fb_type("T", "REQ->CNF", "->", simple(code, internals)), "a.trace": "REQ\n"}


def subapps(depth):
    body = network()
    for _ in range(depth):
        body = network(inner=subapp("S", "->", "->", body))
    return {"a.sys": system(body)}


def composites(depth, width=1):
    """Each type has `width` instances of the one before."""
    files = {"T0.fbt": fb_type("T0", "REQ->CNF", "->", simple(""))}
    for n in range(1, depth + 1):
        files[f"T{n}.fbt"] = fb_type(
            f"T{n}", body=network(" ".join(f"B{k}:T{n - 1}" for k in range(width)), tag="FBNetwork")
        )
    return files | {"a.sys": system(network(f"Top:T{depth}")), "a.trace": "# nothing\n"}


def structures(depth):
    member = '<DataType Name="D{}"><StructuredType><VarDeclaration Name="m" Type="{}"/></StructuredType></DataType>'
    return block("X := X;", f"X:D{depth}") | {
        f"D{n}.dtp": member.format(n, f"D{n - 1}" if n > 1 else "INT") for n in range(1, depth + 1)
    }


def modules(depth, width=1):
    inner = [" ".join(f"instance i{k}: M{n}" for k in range(width)) for n in range(depth)]
    return {
        "a.nces": "module M0 { place p }\n" + "".join(f"module M{n + 1} {{ {text} }}\n" for n, text in enumerate(inner))
    }


def macros(depth, body="m{0}(a)"):
    text = "".join(f"MACROS m{n + 1}(a) {body.format(n)} END_MACROS\n" for n in range(depth - 1))
    return {"a.edtl": f"VAR_INPUT H : BOOL; END_VAR MACROS m0(a) a END_MACROS\n{text}INVARIANT m{depth - 1}(H);"}


def workbook(size):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("sheet.xml", bytes(size))
    return {"a.xlsx": packed.getvalue()}


def processes(depth):
    text = "".join(f"process P{n + 1} [G: any] is par P{n} [G] || P{n} [G] end par end process\n" for n in range(depth))
    main = f"process MAIN [G: any] is P{depth} [G] end process"
    return {"a.lnt": f"module a is process P0 [G: any] is G; stop end process\n{text}{main} end module"}


def booleans(count):
    names = [f"X{n}" for n in range(count)]
    body = basic("A B", [("A", "B", f"REQ[{' XOR '.join(names)}]"), ("B", "A", "1")])
    return {"T.fbt": fb_type("T", f"REQ({','.join(names)})->", " ".join(f"{name}:BOOL" for name in names) + "->", body)}


def diagram(signals):
    return {"a.td": "diagram D {" + "".join(f" condition s{n}: zero -> one" for n in range(signals)) + "}"}


LOOP = {"a.sys": system(network("A:E_SPLIT", "A.EO1>A.EI A.EO2>A.EI")), "a.trace": "A.EI\n"}
GROWING = {"a.nces": "module M { place p = 1, q  transition t: p -> p, q }"}
ONE_STEP = 'des (0, 1, 1)\n(0, "a", 0)\n'
SIMULATE = "simulate T.fbt a.trace"
LIMITS = [
    Limit("A file that is read whole", "validate a.ca", lambda n: {"a.ca": n}, None, 256 * MIB + 1, "256 MiB"),
    Limit("A text in one", "validate a.ca", lambda n: {"a.ca": guard("x")["a.ca"].ljust(n)}, None, 16 * MIB + 1, "16 MiB"),
    Limit("A trace", SIMULATE, lambda n: block("") | {"a.trace": "REQ #".ljust(n, "x") + "\n"}, MIB, 2 * MIB, "1048576"),
    Limit("Nesting of expressions", "run ca2ecc a.ca", lambda n: guard("(" * n + "x" + ")" * n), 63, 65, "64"),
    Limit("Nesting of expressions", "run ca2ecc a.ca", lambda n: guard("NOT " * n + "x"), 63, 100_000, "64"),
    Limit("Nesting of expressions", "run edtl2ltl a.edtl", lambda n: {"a.edtl": f"INVARIANT {'(H OR ' * n}D{')' * n};"}, 63, 100_000, "64"),
    Limit("Nesting of CTL", "validate a.ctl", lambda n: {"a.ctl": "(" * n + "p" + ")" * n}, 63, 64, "64"),
    Limit("Nesting of CTL", "validate a.ctl", lambda n: {"a.ctl": "AG " * n + "p"}, 127, 128, "nested deeper"),
    Limit("Nesting of expressions", "validate a.mcl", lambda n: {"a.mcl": "<true> " * n + "true"}, 63, 65, "64"),
    Limit("Nesting in Structured Text", SIMULATE, lambda n: block("IF X THEN " * n + "X := X;" + " END_IF;" * n), 70, 73, "72"),
    Limit("Nesting in Structured Text", SIMULATE, lambda n: block("WHILE X DO " * n + "X := X;" + " END_WHILE;" * n), 20, 21, "nest"),
    Limit("Nesting of XML", "validate T.fbt", lambda n: {"T.fbt": fb_type("T", body="<a>" * (n - 1) + "</a>" * (n - 1))}, 256, 258, "256"),
    Limit("Nesting of subapplications", "validate a.sys", subapps, 63, 64, "64"),
    Limit("Nesting of subapplications", "simulate a.sys a.trace", composites, 63, 66, "64"),
    Limit("Block instances", "simulate a.sys a.trace", lambda n: composites(n, 10), None, 9, "500"),
    Limit("Nesting of data types", SIMULATE, structures, 32, 34, "32"),
    Limit("An array", SIMULATE, lambda n: block("X[1] := 1;", f"X:INT[{n}]"), MIB, MIB + 1, "the type or value of X is not known"),
    Limit("A contract's capacity", "run ca2ecc a.ca", lambda n: {"a.ca": f"contract C {{ capacity {n} event e state S {{ buffer e }} }}"}, 32767, 32768, "32767"),
    Limit("Steps for one stimulus", "simulate a.sys a.trace -o out.trace", lambda _: LOOP, None, 0, "1000000"),
    Limit("States of a search", "check a.nces --max-states 1000", lambda _: GROWING, None, 0, "1000"),
    Limit("Events waiting", "check a.sys", lambda _: {"a.sys": system(network("S:E_RESTART A:E_SPLIT", "S.COLD>A.EI A.EO1>A.EI A.EO2>A.EI"))}, None, 0, "256"),
    Limit("Processes of an LNT", "run lnt2lts a.lnt", processes, None, 30, "100000"),
    Limit("A path in MCL", "check a.aut a.mcl", lambda n: {"a.aut": ONE_STEP, "a.mcl": f"<a{{{n}}}> true"}, 1000, 1001, "1000"),
    Limit("A log", "check a.csv a.edtl --cycle 1ms", lambda n: {"a.csv": f"time,H\n0,1\n{n - 1},1\n", "a.edtl": "INVARIANT H;"}, 5_000_000, 50_000_001, "50000000"),
    Limit("A workbook", "validate a.xlsx", workbook, None, 64 * MIB + 1, "64 MiB"),
    Limit("A requirement", "run edtl2ltl a.edtl", macros, 16, 18, "16"),
    Limit("A requirement", "run edtl2ltl a.edtl", lambda n: macros(n, "m{0}(a) OR m{0}(NOT a) OR m{0}(a)"), None, 15, "50000"),
    Limit("Instances in a net", "run nces2sns a.nces", modules, 64, 66, "64"),
    Limit("Instances in a net", "run nces2sns a.nces", lambda n: modules(n, 10), None, 9, "200000"),
    Limit("Tokens in a place", "simulate a.nces", lambda n: {"a.nces": f"module M {{ place p = {n}, q transition t: p -> q }}"}, 2**31 - 1, 2**31, "2147483647"),
    Limit("Scenarios", "simulate a.td", diagram, None, 12, "100000"),
    Limit("Changes in a timing diagram", "validate a.td", diagram, 300, 301, "300"),
    Limit("Boolean variables", "run app2nces T.fbt", booleans, None, 13, "12"),
]  # fmt: skip


def attempt(limit, size, folder):
    folder.mkdir()
    for name, content in limit.files(size).items():
        if isinstance(content, int):
            (folder / name).write_text("contract ".ljust(MIB))
            os.truncate(folder / name, content)
        else:
            (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    # Each thread of a numerical library reserves address space.
    settings = os.environ | {"M2M_DEBUG": "1", "OPENBLAS_NUM_THREADS": "1", "NUMBA_NUM_THREADS": "1"}
    command = [sys.executable, "-c", CAPPED, *limit.command.split()]
    done = subprocess.run(command, cwd=folder, env=settings, capture_output=True, text=True, timeout=120)
    assert "Traceback" not in done.stderr and "out of memory" not in done.stderr, done.stderr[-1000:]
    return done


@pytest.mark.parametrize("limit", LIMITS, ids=lambda limit: limit.row)
def test_a_limit_is_where_the_page_says(limit, tmp_path):
    assert f"\n| {limit.row}" in (ROOT / "docs/limits.md").read_text(encoding="utf-8")
    if limit.within is not None:
        done = attempt(limit, limit.within, tmp_path / "within")
        assert done.returncode == 0, done.stderr
    done = attempt(limit, limit.past, tmp_path / "past")
    assert done.returncode in (2, 3), done.stderr
    assert limit.message in (done.stderr + done.stdout[-1000:]).replace(",", ""), done.stderr
