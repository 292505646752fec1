"""The programs in examples/ and in the README do what they say."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
EXPECTED = {
    "controller": r"\n  29 +20 +1[67]\d ",
    "priority": r"25 Mbit/s .* ceiling",
    "replan": r"(?s)[1-9]\d* links changed.*22:00",
    "upgrade": r"(?s)by the fronthaul.*by the load.*can pass",
}


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.stem)
def test_an_example_runs(path, capsys):
    if main := runpy.run_path(str(path)).get("main"):
        main(30)
    assert re.search(EXPECTED[path.stem], capsys.readouterr().out)


def test_the_readme_shows_its_real_output(capsys):
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    program, output = re.search(r"(?s)```python\n(.*?)```\s*```text\n(.*?)```", text).groups()
    exec(program, {})
    assert capsys.readouterr().out == output
