"""What worked with a release works now."""

import json
import runpy
import shutil
from pathlib import Path

import pytest

from cranopt import CranoptWarning, io

TESTS = Path(__file__).parent
RELEASED = TESTS / "released"


def assert_holds(found, expected, where=""):
    """Later releases may add keys."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(found[key], value, f"{where}.{key}")
    elif isinstance(expected, list):
        for k, pair in enumerate(zip(found, expected, strict=True)):
            assert_holds(*pair, f"{where}[{k}]")
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=1e-8, abs=0), where
    else:
        assert found == expected, where


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0", "0.3.0"])
def test_a_program_for_a_release_prints_what_it_did(release, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(RELEASED / release / "program.py"))
    printed = json.loads((RELEASED / release / "printed.json").read_text())
    assert_holds(json.loads(capsys.readouterr().out), printed)


@pytest.mark.parametrize("release", ["0.2.0", "0.3.0"])
def test_the_study_of_a_release_resumes(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(store := RELEASED / release / "saved" / "study.jsonl", tmp_path)
    with pytest.warns(CranoptWarning, match=f"begun by cranopt {release}"):
        runpy.run_path(str(RELEASED / release / "program.py"))
    assert Path("study.jsonl").read_text() == store.read_text()


def test_the_reading_plan_of_a_release_reads_as_it_did():
    saved = RELEASED / "0.3.0" / "saved"
    terms = {"plan": saved / "plan.toml", "demand_bps": "1Mbps", "sample": 6}
    read = io.read_network(saved / "cells.csv", **terms).network
    assert read.gain == pytest.approx(io.load(saved / "drawn.cranopt").gain, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "path",
    sorted(RELEASED.glob("*/saved/*.json")),
    ids=lambda path: f"{path.parts[-3]}-{path.stem}",
)
def test_what_a_release_saved_opens_whole(path):
    opened = io.load(path.with_suffix(".cranopt"))
    assert_holds(json.loads(io.to_json(opened)), json.loads(path.read_text()))


@pytest.mark.parametrize(
    "path",
    sorted([*TESTS.glob("io/samples/*/*.cranopt"), *RELEASED.glob("*/saved/*.cranopt")]),
    ids=lambda path: "-".join(path.parts[-3:]),
)
def test_every_saved_sample_opens_and_saves_again(path, tmp_path):
    io.save(io.load(path), tmp_path / "a.cranopt")
    io.save(io.load(tmp_path / "a.cranopt"), tmp_path / "b.cranopt")
    assert (tmp_path / "a.cranopt").read_bytes() == (tmp_path / "b.cranopt").read_bytes()
