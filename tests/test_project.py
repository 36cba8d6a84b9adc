"""What holds of the project as a whole."""

import ast
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from support import EXAMPLES, ROOT

FLOORS = {
    "core": 1,
    "metamodels": 2,
    "dsl": 3,
    "generators": 3,
    "analysis": 3,
    "formats": 4,
    "transformations": 5,
    "api": 6,
    "cli": 7,
}
DOCS = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def imported_folders(path):
    package = ["m2m", *(part for part in path.relative_to(ROOT).parent.parts if part != "api")]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            names = [".".join([*base, *filter(None, [node.module]), alias.name]) for alias in node.names]
        else:
            continue
        for top, second, *_ in ([*name.split("."), ""] for name in names):
            if top == "m2m":
                yield second if second in FLOORS else "api"


@pytest.mark.parametrize("folder", FLOORS)
def test_a_folder_imports_only_from_the_floors_below(folder):
    uses = {(path.name, other) for path in (ROOT / folder).rglob("*.py") for other in imported_folders(path)}
    assert uses
    upward = {(name, other) for name, other in uses if other != folder and FLOORS[other] >= FLOORS[folder]}
    assert upward <= {("__main__.py", "cli")}  # `python -m m2m` must stand in the top package


def test_help_imports_no_heavy_library():
    code = "import sys; from m2m.cli.main import main; main(['--help'], standalone_mode=False); print(*sys.modules)"
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    loaded = {name.partition(".")[0] for name in output.splitlines()[-1].split()}
    assert "click" in loaded
    assert not loaded & {"pyecore", "textx", "jinja2", "lxml", "networkx", "numpy", "scipy", "numba", "rich", "z3"}


def blocks(path, language):
    return re.findall(rf"^```{language}\n(.*?)^```", path.read_text(encoding="utf-8"), re.S | re.M)


@pytest.mark.parametrize(
    "path", [path for path in DOCS if blocks(path, "(?:console|python)")], ids=lambda path: path.name
)
def test_the_docs_show_what_happens(path, tmp_path):
    """Each `$ m2m` command is run, and must print the lines shown under it. So is each Python block."""
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    settings = {"cwd": tmp_path, "text": True, "encoding": "utf-8", "env": os.environ | {"M2M_DEBUG": "1"}}
    for language, block in re.findall(
        r"^```(console|python)\n(.*?)^```", path.read_text(encoding="utf-8"), re.S | re.M
    ):
        if language == "python":
            name = re.match(r"# (\w+\.py)\n", block)
            script = tmp_path / (name[1] if name else "script.py")
            script.write_text(block, encoding="utf-8")
            subprocess.run([sys.executable, script], check=True, **settings)
            continue
        for line, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", block, re.M):
            words, _, redirected = line.partition(" > ")
            program, *arguments = shlex.split(words, comments=True)
            assert program == "m2m"
            done = subprocess.run([sys.executable, "-m", "m2m", *arguments], capture_output=True, **settings)
            status = re.search(r"# exit status (\d)", line)
            assert done.returncode == (int(status[1]) if status else 0), done.stderr
            if redirected:
                (tmp_path / redirected).write_text(done.stdout, encoding="utf-8")
            for expected in shown.splitlines():
                pattern = ".*".join(map(re.escape, expected.split("...")))
                assert re.search(rf"^{pattern}$", done.stdout + done.stderr, re.M), (line, expected, done)


@pytest.mark.parametrize("path", DOCS, ids=lambda path: path.name)
def test_links_in_the_docs_lead_somewhere(path):
    targets = re.findall(r"\]\(([^)#:]+)[^)]*\)", path.read_text(encoding="utf-8"))
    assert [target for target in targets if not (path.parent / target).exists()] == []
