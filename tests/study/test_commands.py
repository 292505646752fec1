import csv
import json
import sys

import numpy as np
import pytest

from cranopt import io, scenarios, study
from cranopt.cli import main
from tests.study.helpers import TOML, small


@pytest.fixture
def cranopt(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder, check its exit code, and return what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(line, code=0):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        printed = capsys.readouterr()
        assert stop.value.code == code, printed.err
        return printed

    return run


@pytest.fixture
def no_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)


def table(path):
    return list(csv.reader(path.read_text("utf-8").splitlines()))


def test_scenario_saves_what_the_function_returns(cranopt):
    printed = cranopt(
        "scenario hex-grid --seed 3 --num-sites 7 --frequency 3.5GHz --demand 2Mbps --strongest 4 "
        "--set wrap-around=false --set combining=noncoherent --save a.cranopt"
    )
    expected = scenarios.hex_grid(
        3, num_sites=7, frequency_hz=3.5e9, strongest=4, wrap_around=False
    )
    saved = io.load("a.cranopt")
    assert "21 RRHs and 210 UEs" in printed.out
    np.testing.assert_array_equal(saved.gain.toarray(), expected.gain.toarray())
    assert (saved.demand_bps[0], saved.combining) == (2e6, "noncoherent")


def test_a_scenario_feeds_the_other_commands(cranopt):
    cranopt("scenario --out a.cranopt --csv a.csv")
    alpha = scenarios.hexagon(demand_bps=1e6).max_scaling().alpha
    for source, expected in (("a.cranopt", 1), ("a.csv --demand 1Mbps", alpha)):
        printed = cranopt(f"optimize {source} --method fixed --json")
        assert json.loads(printed.out)["alpha"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("scenario", "--save FILE"),
        ("scenario --save a --num-sites 7", "no setting 'num_sites'"),
        ("scenario --save a --set radius_m", "NAME=VALUE"),
        ("scenario --save a --set radius_m=wide", "radius_m must be"),
        ("scenario --save a --load 1 --set load=1", "set twice"),
        ("scenario --save missing/a", "cannot write"),
        ("study missing.toml", "cannot read"),
        ("reproduce --quick --drops 3", "not both"),
        ("reproduce --drops 0", "drops must be"),
        ("reproduce --workers 0", "workers must be"),
    ],
)
def test_bad_input(cranopt, tmp_path, line, message):
    assert message in cranopt(line, 2).err
    assert not list(tmp_path.iterdir())


def test_study_writes_tables_and_plots(cranopt, tmp_path):
    pytest.importorskip("matplotlib")
    (tmp_path / "a.toml").write_text(TOML)
    printed = cranopt("study a.toml")
    assert "12 ok" in printed.out
    assert printed.err.startswith("0 of 12 drops done")
    assert len(table(tmp_path / "a-results/drops.csv")) == 13
    assert (tmp_path / "a-results/gain_percent.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.usefixtures("no_matplotlib")
def test_study_resumes_and_refuses_other_settings(cranopt, tmp_path):
    (tmp_path / "a.toml").write_text(TOML)
    assert "plots were not drawn" in cranopt("study a.toml --drops 2 --out out").err
    printed = cranopt("study a.toml --out out --json --workers 1")
    assert printed.err.startswith("8 of 12 drops done")
    assert json.loads(printed.out)["summary"] == study.run(small()).summary()
    (tmp_path / "a.toml").write_text(TOML.replace("0.05", "0.1"))
    assert "different settings" in cranopt("study a.toml --out out", 2).err


@pytest.mark.usefixtures("no_matplotlib")
@pytest.mark.parametrize(("demands", "code"), [("1e5, 1e9", 0), ("1e9", 3)])
def test_study_reports_infeasible_drops(cranopt, tmp_path, demands, code):
    text = TOML.replace("5, 20", "5") + f"demand_bps = [{demands}]"
    (tmp_path / "a.toml").write_text(text)
    assert "drops gave no result" in cranopt("study a.toml", code).err
    assert (tmp_path / "a-results/drops.csv").read_text().count("infeasible") == 6


def test_reproduce(cranopt, tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    printed = cranopt("reproduce --quick --out out")
    assert "Warning" not in printed.err
    figures = {path.stem for path in tmp_path.glob("out/*.png")}
    tables = {path.stem for path in tmp_path.glob("out/*.csv")}
    assert len(figures) == 8
    assert figures ^ tables == {"snapshots", "readings"}
    paper, algorithm, search = table(tmp_path / "out/group-size.csv")[1:4]
    assert paper[1:3] == ["paper", "27.82"]
    for ours, better in zip(algorithm[2:], search[2:], strict=True):
        assert 0 <= float(ours.split()[0]) < float(better.split()[0])

    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    again = cranopt("reproduce --quick --out bare --store out/studies")
    assert again.out == printed.out
    assert "figures were not drawn" in again.err


@pytest.mark.usefixtures("no_matplotlib")
def test_a_tilde_is_the_home_folder(cranopt, tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    (tmp_path / "a.toml").write_text(TOML)
    cranopt("study ~/a.toml --drops 1")
    study.run(small(drops=1), store="~/store")
    assert {path.name for path in tmp_path.iterdir()} == {"a.toml", "a-results", "store"}
