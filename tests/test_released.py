"""What worked with a release works now."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest

from cranopt import io

TESTS = Path(__file__).parent


def test_a_program_for_the_first_release(capsys):
    runpy.run_path(str(TESTS / "released" / "program.py"))
    found = json.loads(capsys.readouterr().out)
    for key, printed in json.loads((TESTS / "released" / "printed.json").read_text()).items():
        assert found[key] == printed or np.allclose(found[key], printed, 1e-8, 0), key


@pytest.mark.parametrize(
    "path",
    sorted(TESTS.glob("io/samples/*/*.cranopt")),
    ids=lambda path: f"{path.parent.name}-{path.stem}",
)
def test_every_saved_sample_opens_and_saves_again(path, tmp_path):
    io.save(io.load(path), tmp_path / "a.cranopt")
    io.save(io.load(tmp_path / "a.cranopt"), tmp_path / "b.cranopt")
    assert (tmp_path / "a.cranopt").read_bytes() == (tmp_path / "b.cranopt").read_bytes()
