import math

import numpy as np
import pytest

from cranopt import InputError, study
from cranopt.study import Study
from tests.study.helpers import TOML, small


def test_points_are_every_combination_with_readable_labels():
    plan = Study(
        sweep={
            "load": np.array([0.5, 1.0]),
            "propagation": [{"model": "umi", "los": True}],
            "scheme": {"paper": {"method": "link-test", "candidates": "all"}, "ours": {}},
        }
    )
    assert plan.points == tuple(
        {"load": load, "propagation": "model=umi los=True", "scheme": scheme}
        for load in (0.5, 1.0)
        for scheme in ("paper", "ours")
    )


def test_later_changes_to_the_arguments_do_not_reach_the_study():
    sweep = {"group_size": [5]}
    plan = Study(sweep=sweep)
    sweep["group_size"].append(10)
    assert plan.sweep == {"group_size": [5]}


@pytest.mark.parametrize(
    ("settings", "culprit"),
    [
        ({"drops": 0}, "drops"),
        ({"seed": -1}, "seed"),
        ({"measure": "alpha"}, "measure"),
        ({"scenario": "hexagon"}, "table"),
        ({"scenario": {"layout": "square"}}, "layout"),
        ({"scenario": {"num_sites": 7}}, "'hexagon' has no setting 'num_sites'"),
        ({"scenario": {"seed": 1}}, "for each drop itself"),
        ({"scenario": {"effort": 2}}, "setting of the solver"),
        ({"solver": {"efort": 2}}, "did you mean 'effort'"),
        ({"solver": {"group_size": 5, "group_percent": 5}}, "not both"),
        ({"sweep": {"method": "search"}}, "list of values"),
        ({"sweep": {"method": []}}, "empty"),
        ({"sweep": {"effort": [1, 1.0]}}, "repeats"),
        ({"sweep": {"groupsize": [5]}}, "did you mean 'group_size'"),
        ({"sweep": {"load_limit": [0.5, 2]}}, "at load_limit = 2: load_limit must"),
        ({"sweep": {"effort": [math.nan]}}, "effort"),
        ({"sweep": {"mean": {"a": {}}}}, "column of the results"),
        ({"sweep": {"load": [1], "case": {"a": {"load": 0.5}}}}, "two axes"),
        ({"sweep": {"group_size": range(1, 10**9)}}, "too many"),
    ],
)
def test_bad_settings(settings, culprit):
    with pytest.raises(InputError, match=culprit):
        Study(**settings)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_gives_the_same_study(tmp_path, encoding):
    (path := tmp_path / "a.toml").write_text(TOML, encoding)
    assert vars(study.read(path)) == vars(small())


@pytest.mark.parametrize(
    ("text", "culprit"),
    [
        ("drops = ", "line 1|end of document"),
        ("drop = 3", "did you mean 'drops'"),
        ("measure = 'os.system'", "no setting 'measure'"),
        ("a = " + "[" * 5000, "not a TOML"),
        ("#" * 2**21, "too large"),
        ("", "no settings"),
        ("# only a comment", "no settings"),
    ],
    ids=range(7),
)
def test_bad_files(tmp_path, text, culprit):
    (path := tmp_path / "a.toml").write_text(text)
    with pytest.raises(InputError, match=f"a.toml.*({culprit})"):
        study.read(path)


def test_a_code_page_is_not_guessed(tmp_path):
    (path := tmp_path / "a.toml").write_text("drops = 1\n# café\n", "cp1252")
    with pytest.raises(InputError, match=r"line 2 of .* is not UTF-8"):
        study.read(path)


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="cannot read"):
        study.read(tmp_path / "none.toml")
