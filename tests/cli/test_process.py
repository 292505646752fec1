"""What only a real process shows: signals, pipes, encodings and imports."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cli.helpers import NET, TABLE, UES, table

pytestmark = pytest.mark.usefixtures("cranopt")
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")


def command(line):
    return [sys.executable, "-m", "cranopt", *line.split()]


def test_standard_input():
    line = "loads - --values gain-db --demand 2Mbps"
    done = subprocess.run(command(line), input=TABLE, capture_output=True, text=True, check=True)
    assert done.stdout.startswith("The demand fits")


@posix
@pytest.mark.parametrize("flags", ["", "--json"])
def test_a_closed_pipe_is_silent_and_the_files_are_written(flags):
    reader, writer = os.pipe()
    os.close(reader)
    line = f"loads {NET} --csv a.csv {flags}"
    done = subprocess.run(command(line), stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert done.returncode == 141
    assert [said.split()[0] for said in done.stderr.splitlines()] == ["Read"]
    assert Path("a.csv").exists()


@posix
def test_ctrl_c(cranopt):
    cranopt("scenario --csv gains.csv")
    line = "optimize gains.csv --demand 1Mbps --effort 1e6 --save a.cranopt"
    with subprocess.Popen(
        command(line),
        stderr=subprocess.PIPE,
        text=True,
        env={**os.environ, "FORCE_COLOR": "1", "TERM": "xterm"},
        # A shell's background jobs start with the signal ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert any("alpha" in drawn for drawn in process.stderr)
            process.send_signal(signal.SIGINT)
            said = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 130
    assert said.endswith("Interrupted.\n")
    assert "\x1b[?25h" in said  # The cursor is back.
    assert not Path("a.cranopt").exists()


def test_an_ascii_terminal_keeps_its_columns():
    Path("gains.csv").write_text(table(ues=["café日本", *UES[1:]]), "utf-8")
    env = {**os.environ, "PYTHONIOENCODING": "ascii"}
    done = subprocess.run(command(f"optimize {NET}"), capture_output=True, env=env, check=True)
    rows = done.stdout.decode("ascii").splitlines()[-len(UES) :]
    assert any(row.startswith(r" caf\xe9\u65e5\u672c") for row in rows)
    assert len(set(map(len, rows))) == 1


def test_no_extra_is_needed():
    extras = ["matplotlib", "jinja2", "pandas", "pyproj", "h5py", "openpyxl", "dask", "distributed"]
    code = f"""
import sys
sys.modules.update(dict.fromkeys({extras}))
from cranopt.cli import main
for line in ("demo", "optimize {NET} --certify --json --csv a.csv --save a.cranopt"):
    try:
        main(line.split())
    except SystemExit as stop:
        assert stop.code == 0
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
