import json
import shlex
from pathlib import Path

import pytest

from cranopt.cli import main
from tests.cli.helpers import TABLE


def _refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


class Runner:
    """Runs a command in this process, and checks its exit code."""

    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, line, code=0):
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(line))
        printed = self._capsys.readouterr()
        assert stop.value.code == code, printed.err
        assert "Traceback" not in printed.err
        return printed

    def json(self, line):
        return json.loads(self(f"{line} --json").out, parse_constant=_refuse)


@pytest.fixture
def cranopt(capsys, tmp_path, monkeypatch):
    """The command, in a folder that holds gains.csv."""
    monkeypatch.chdir(tmp_path)
    for name in ("FORCE_COLOR", "TTY_COMPATIBLE", "TTY_INTERACTIVE", "CRANOPT_DEBUG"):
        monkeypatch.delenv(name, raising=False)
    Path("gains.csv").write_text(TABLE)
    return Runner(capsys)


@pytest.fixture
def terminal(cranopt, monkeypatch):
    """Make the streams pass for a terminal of some width."""

    def resize(columns):
        for name, value in {"FORCE_COLOR": "1", "TERM": "xterm", "COLUMNS": str(columns)}.items():
            monkeypatch.setenv(name, value)

    return resize
