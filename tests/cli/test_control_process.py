"""`cranopt control` as a process that others start, feed and end."""

import json
import os
import signal
import subprocess
import sys
import threading
import time

import pytest

from cranopt import io
from tests.cli.test_control import stream

pytestmark = pytest.mark.skipif(os.name != "posix", reason="signals are POSIX")


@pytest.fixture
def start(tmp_path):
    (tmp_path / "cells.csv").write_text("cell\nA\nB\n")
    command = [sys.executable, "-m", "cranopt", "control", "-", "--rrhs", "cells.csv", "--json"]
    command += ["--request", "bus*=1Mbps", "--state", "state.cranopt", "--save", "run.cranopt"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return lambda: subprocess.Popen(command, cwd=tmp_path, bufsize=0, **pipes)


def send(process, times):
    for line in stream(times):
        process.stdin.write(json.dumps(line).encode() + b"\n")


@pytest.mark.parametrize(
    ("end", "code"),
    [
        (lambda process: process.stdin.close(), 0),
        (lambda process: process.terminate(), 0),
        (lambda process: process.send_signal(signal.SIGINT), 130),
        (lambda process: (process.stdout.close(), send(process, [3])), 0),
    ],
    ids=["end of input", "SIGTERM", "Ctrl-C", "closed pipe"],
)
def test_each_tick_is_answered_at_once_and_the_end_is_clean(start, tmp_path, end, code):
    with start() as process:
        for t in range(3):
            send(process, [t])
            assert json.loads(process.stdout.readline())["time_s"] == t
        end(process)
        assert process.wait(120) == code
        assert b"Error" not in process.stderr.read()
    assert io.load(tmp_path / "run.cranopt").num_ticks >= 3


@pytest.mark.parametrize("delay_s", [0.003, 0.021, 0.05])
def test_a_kill_leaves_a_state_that_opens(start, tmp_path, delay_s):
    with start() as process:
        feeder = threading.Thread(target=send, args=(process, range(60)))
        feeder.start()
        process.stdout.readline()
        feeder.join()
        time.sleep(delay_s)
        process.kill()
    assert "bus1" in io.load(tmp_path / "state.cranopt").observer.network().ue_names
