import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, Phase, settings

from m2m.cli.main import main

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.generate, *([] if os.environ.get("M2M_NO_SHRINK") else [Phase.shrink])],
    max_examples=int(os.environ.get("M2M_EXAMPLES", "60")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def corpus():
    """Real files written by other tools. They are not part of the project."""
    if not os.environ.get("M2M_CORPUS"):
        pytest.skip("M2M_CORPUS is not set")
    return Path(os.environ["M2M_CORPUS"])


@pytest.fixture
def command(monkeypatch, tmp_path):
    """Runs `m2m ...` in an empty folder. An internal error fails the test."""
    monkeypatch.setenv("M2M_DEBUG", "1")
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
