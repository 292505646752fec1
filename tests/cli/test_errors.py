"""Every failure is a message and an exit code."""

import sys
from pathlib import Path

import pytest

from cranopt import Network, io
from tests.cli.helpers import NET, TABLE


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("", "Commands:"),
        ("optimize", "cranopt demo"),
        ("optimize none.csv", "cannot read none.csv"),
        ("optimize gains.csv --demand 1M", "set --values"),
        ("optimize gains.csv --values gain-db", "set --demand"),
        ("optimize gains.csv --values gain --demand 1M", "line 2, column 2"),
        (f"optimize {NET} --demand fast", "--demand 'fast'"),
        (f"optimize {NET} --demand 0", "all zero"),
        (f"optimize {NET} --power-per-rb 26", "no unit"),
        (f"optimize {NET} --method best", "'link-test'"),
        (f"optimize {NET} --effort nan", "--effort must"),
        (f"optimize {NET} --threads 0", "--threads must"),
        (f"optimize {NET} --time-limit -1", "--time-limit must"),
        (f"optimize {NET} --time-limit soon", "500ms"),
        (f"optimize {NET} --candidates 0", "nor 'all'"),
        (f"optimize {NET} --combining phased", "--combining phased needs"),
        (f"optimize {NET} --group ''", "--group is empty"),
        (f"optimize {NET} --group fone", "did you mean 'phone'?"),
        (f"optimize {NET} --load-limit 80", "at most 1"),
        (f"optimize {NET} --load-limit south=0.5", "unknown RRH 'south'"),
        (f"optimize {NET} --columns ue", "OLD=NEW"),
        (f"optimize {NET} --association gains.csv", "the columns 'ue' and 'rrh'"),
        (f"enhance {NET}", "add --priority cam1=0.05"),
        (f"enhance {NET} --priority cam1", "no budget"),
        (f"enhance {NET} --priority cam1=-1", "negative"),
        (f"enhance {NET} --priority cam1=5", "may add up to"),
        (f"enhance {NET} --priority cam1=0.1@0", "the rate ceiling of UE 'cam1'"),
        (f"enhance {NET} --priority cam1=0.1 --priority cam?=0.1", "'cam1' is repeated"),
        (f"enhance {NET} --priority max_cluster_size=0.1", "unknown UE 'max_cluster_size'"),
        ("demo --seed -1", "--seed must"),
    ],
)
def test_bad_input(cranopt, line, said):
    printed = cranopt(line, 2)
    assert said in printed.err
    assert not printed.out


@pytest.mark.parametrize(
    "line",
    [
        f"optimize {NET} --demand 500Mbps --group cam1",
        f"optimize {NET} --fronthaul 1Mbps --group cam1 --method fixed",
        f"enhance {NET} --demand 500Mbps --priority cam1=0.1",
    ],
)
def test_infeasible(cranopt, line):
    printed = cranopt(f"{line} --json --save a.cranopt", 3)
    assert "RRHs 'north', 'east', 'west'" in printed.err
    assert not printed.out
    assert not Path("a.cranopt").exists()


@pytest.fixture
def no_reading(monkeypatch):
    monkeypatch.setattr(io, "read_network", lambda *_, **__: pytest.fail("the work began"))


@pytest.mark.usefixtures("no_reading")
@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--report none/a.html", "there is no folder"),
        ("--save gains.csv/a", "cannot write"),
        ("--save .", "it is a folder"),
        ("--report ''", "needs the name of a file"),
        ("--csv ./gains.csv", "would overwrite an input"),
        ("--save gains.csv", "would overwrite an input"),
        ("--csv a --report a", "two outputs"),
        ("--csv steps=a.csv", "no table 'steps'"),
    ],
)
def test_a_bad_output_is_found_before_the_work(cranopt, flags, said):
    assert said in cranopt(f"optimize {NET} {flags}", 2).err
    assert [path.read_text() for path in Path().iterdir()] == [TABLE]


@pytest.mark.usefixtures("no_reading")
@pytest.mark.parametrize("module", ["matplotlib", "jinja2"])
def test_a_missing_extra_is_named_before_the_work(cranopt, monkeypatch, module):
    monkeypatch.setitem(sys.modules, module, None)
    said = cranopt(f"optimize {NET} --report a.html", 2).err
    assert module in said
    assert "[report]" in said


@pytest.mark.parametrize(
    ("error", "code", "said"),
    [
        (KeyboardInterrupt(), 130, "Interrupted."),
        (MemoryError(), 1, "out of memory"),
        (ZeroDivisionError("oops"), 1, "CRANOPT_DEBUG=1"),
    ],
)
def test_other_endings(cranopt, monkeypatch, error, code, said):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(Network, "optimize", fail)
    assert said in cranopt(f"optimize {NET}", code).err


def test_debug_lets_a_fault_through(cranopt, monkeypatch):
    monkeypatch.setenv("CRANOPT_DEBUG", "1")
    monkeypatch.setattr(Network, "loads", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        cranopt(f"loads {NET}")


def test_a_scenario_does_not_write_one_file_twice(cranopt):
    assert "two outputs" in cranopt("scenario --save s.cranopt --csv s.cranopt", 2).err
    assert not Path("s.cranopt").exists()
