"""Damaged example files give a result or a diagnostic, never a traceback or a hang.

M2M_MUTATIONS sets the number of tries for each kind of file, and M2M_SEED the seed.
"""

import os
import random
import re
import shutil
import signal

import pytest

from support import EXAMPLES, ROOT

TRIES = int(os.environ.get("M2M_MUTATIONS", "25"))
SECONDS = 20

#: The file to damage; the command that gets it as `{}`; and the one that makes it, if it is no example.
CASES = [
    ("conveyor/conveyor.ca", "run ca2ecc {}", ""),
    ("temperature/soft_start.ca", "run enforce {} temperature/Temperature.sys --dry-run", ""),
    ("conveyor/shift.trace", "simulate conveyor/TestStation.sys {}", ""),
    ("conveyor/TestStation.sys", "simulate {} conveyor/shift.trace --max-steps 1000", ""),
    ("conveyor/types/RollOff.fbt", "validate {}", ""),
    ("handshake/Controller.fbt", "run app2fboot handshake/Handshake.sys", ""),
    ("capping/paper.mcl", "check capping/Capping.sys {}", ""),
    ("cylinder/cylinder.nces", "simulate {}", ""),
    ("cylinder/cylinder.ctl", "check cylinder/cylinder.nces {}", ""),
    ("cylinder/cylinder.td", "run td2nces cylinder/cylinder.nces {} --dry-run", ""),
    ("dryer/dryer.edtl", "check dryer/morning.csv {}", ""),
    ("dryer/table2.csv", "run edtl2ltl {}", ""),
    ("dryer/morning.csv", "check {} dryer/dryer.edtl", ""),
    ("dryer/Dryer.xml", "run fbd2uppaal {}", ""),
    ("xy_table/stop_in_time.csv", "simulate xy_table/XYTable.xml {}", ""),
    ("ecore/planning.ecore", "convert ecore/commissioning.xmi --metamodel {}", ""),
    ("ecore/commissioning.xmi", "convert {} --metamodel ecore/planning.ecore", ""),
    ("contract.xmi", "run ca2ecc {}", "convert conveyor/conveyor.ca"),
    ("net.xmi", "simulate {}", "convert cylinder/cylinder.nces"),
    ("program.xmi", "run fbd2uppaal {}", "convert dryer/Dryer.xml"),
    ("graph.xmi", "run minimise {}", "run nces2lts cylinder/cylinder.nces"),
    ("requirements.xmi", "run edtl2ltl {}", "convert dryer/dryer.edtl"),
    ("TON.table", "validate {}", ""),
    ("net.pnml", "simulate {}", "convert plain.nces"),
    ("vied.xml", "simulate {}", "run nces2sns cylinder/cylinder.nces"),
    ("uppaal.xml", "simulate {} hands.csv", "run fbd2uppaal dryer/Dryer.xml"),
    ("model.lnt", "run lnt2lts {} --max-states 1000", "run app2lnt capping/Capping.sys"),
    ("graph.aut", "run minimise {}", "run app2lts capping/Capping.sys"),
]
ODD = ["", "0", "-1", "1.5", "1e999", "9" * 30, "9" * 5000, "²", "é", "\0", '"', "'", "(", "(*", "<", "&", "#", ".", ",", "\n", "TRUE", "T#0s", "T#-1s", "(" * 3000]  # fmt: skip


def mutated(text, chance):
    tokens = re.findall(r"\w+|\s+|.", text)
    words = [place for place, token in enumerate(tokens) if token[0].isalnum()]
    # In XML, most damage outside the values only tries the XML parser.
    values = [place for place in words if tokens[place - 1] in '">' or tokens[place].isdigit()] or words
    place = chance.choice(chance.choice([range(len(tokens)), words, values, values]))
    lines = text.splitlines(keepends=True)
    line = chance.randrange(len(lines))
    match chance.randrange(10):
        case 0:
            tokens = tokens[:place]
        case 1:
            tokens = lines[:line] + lines[line + 1 :]
        case 2:
            tokens = [*lines[:line], chance.choice(lines), *lines[line:]]
        case 3:
            tokens.insert(place, chance.choice(tokens))
        case 4 | 5 | 6:
            tokens[place] = tokens[chance.choice(chance.choice([words, values]))]
        case _:
            tokens[place] = chance.choice(ODD)
    return "".join(tokens)


@pytest.fixture
def alarm():
    """Starts the clock anew. Windows has no such signal."""
    if not hasattr(signal, "SIGALRM"):
        yield lambda: None
        return
    before = signal.signal(signal.SIGALRM, lambda *_: pytest.fail("this hangs"))
    yield lambda: signal.alarm(SECONDS)
    signal.alarm(0)
    signal.signal(signal.SIGALRM, before)


def test_every_kind_of_example_is_damaged():
    kinds = {path.suffix for path in EXAMPLES.rglob("*.*")}
    assert kinds <= {"." + name.rpartition(".")[2] for name, *_ in CASES}


@pytest.mark.parametrize(("name", "words", "making"), CASES, ids=[case[0] for case in CASES])
def test_a_damaged_file_gives_a_result_or_a_diagnostic(name, words, making, command, write, tmp_path, alarm):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    shutil.copy(ROOT / "formats/plcopen/library/TON.table", tmp_path)
    write("plain.nces", "module M { place a = 2, b  transition t: 2*a -> b  transition u: b -> 2*a }")
    write("hands.csv", "H\n0\n1\n0\n")
    if making:
        assert command(*making.split(), "-o", name).exit_code == 0
    arguments, text = words.format(name).split(), (tmp_path / name).read_text(encoding="utf-8")
    clean = command(*arguments)
    assert clean.exit_code != 2, clean.stderr
    chance = random.Random(name + os.environ.get("M2M_SEED", ""))
    for _ in range(TRIES):
        write(name, mutated(text, chance))  # after a failure, the file is the one that caused it
        alarm()
        done = command(*arguments)
        assert done.exit_code in (0, 1, 3) or "error: " in done.stderr
        assert not re.search(r"\b[A-Z]\w+Error\b", done.stderr), done.stderr  # an exception in a rule
