import csv
import json
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from cranopt import InputError, MissingExtraError, Network, PriorityScheduler, io
from tests.io.helpers import EXAMPLES, GAIN, RRHS, UES, network


@pytest.fixture(scope="module")
def campus():
    tables = {name: EXAMPLES / f"{name}.csv" for name in ("rrhs", "ues")}
    return io.read_network(EXAMPLES / "gains.csv", **tables).network


@pytest.fixture(scope="module")
def best(campus):
    return campus.optimize(["screen"], effort=0.05)


@pytest.fixture(scope="module")
def schedule(campus):
    return PriorityScheduler(campus).enhance([("screen", 0.05), (["train", "robot"], 0.02)])


def test_a_solutions_frames(best):
    ues, rrhs, links = (io.to_frame(best, table) for table in (None, "rrhs", "links"))
    assert (tuple(ues.ue), tuple(rrhs.rrh)) == (UES, RRHS)
    np.testing.assert_array_equal(ues.rate_bps, best.rate_bps)
    assert ues.serving[0] == "+".join(RRHS[i] for i in best.association.serving(0))
    np.testing.assert_allclose(links.groupby("rrh").share.sum()[list(RRHS)], rrhs.load)


def test_a_schedules_frames(schedule):
    steps, ues = io.to_frame(schedule), io.to_frame(schedule, "ues")
    assert list(steps.ue) == ["screen", "train+robot"]
    assert (ues.demand_bps[0], ues.rate_bps[0]) == (4e6, steps.rate_bps[0])
    np.testing.assert_array_equal(io.to_frame(schedule, "rrhs").load_before, schedule.initial.load)


@pytest.mark.parametrize("table", ["ues", "rrhs", "links", "gains"])
def test_csv_keeps_every_digit(tmp_path, best, table):
    io.write_csv(best, tmp_path / "a.csv", table)
    frame = io.to_frame(best, table)
    read = pd.read_csv(
        tmp_path / "a.csv", converters=dict.fromkeys(frame.select_dtypes(float), float)
    )
    pd.testing.assert_frame_equal(read, frame, check_exact=True)


NAMES = ["=1+1", "+49", "-x", "@SUM(A1)", "'=quoted", "a;=2", 'Gävle, "east"', "x\t=3"]


@pytest.mark.parametrize("form", [np.array, sparse.csc_array])
def test_names_stay_text_in_a_spreadsheet_and_come_back(tmp_path, form):
    original = Network.from_arrays(
        form(GAIN), demand_bps=np.arange(8) * 1e5, ue_names=NAMES, rrh_names=NAMES[:3]
    )
    paths = {table: tmp_path / f"{table}.csv" for table in ("gains", "rrhs", "ues")}
    for table, path in paths.items():
        io.write_csv(original.loads(), path, table)
        with path.open(encoding="utf-8-sig", newline="") as stream:
            for row in csv.DictReader(stream):
                names = (row.get(key, "") for key in ("ue", "rrh", "serving"))
                assert not any(name.startswith(("=", "+", "-", "@")) for name in names)
    assert '"a;=2"' in paths["ues"].read_text("utf-8")
    again = io.read_network(paths.pop("gains"), **paths).network
    np.testing.assert_equal(again.to_arrays(), original.replace(gain=GAIN).to_arrays())


def test_json_is_strict(best, schedule):
    idle = Network.from_arrays([[1e-9, 0]], demand_bps=[1e6, 0], ue_names=["Gävle", "idle"]).loads()
    for result in (idle, idle.network, best, schedule):
        text = io.to_json(result)
        assert text.isascii()
        assert json.loads(text, parse_constant=pytest.fail) == io.to_dict(result)
    content = io.to_dict(idle)
    assert content["ues"][1]["sinr_db"] is content["rrhs"][0]["fronthaul_bps"] is None
    assert next(iter(io.to_dict(best).items())) == ("alpha", best.alpha)
    assert io.to_json({"x": np.array([1, np.nan])}, indent=None) == '{"x": [1.0, null]}'


def test_wrong_arguments(campus):
    with pytest.raises(InputError, match="table must be one of"):
        io.to_frame(campus, "steps")
    with pytest.raises(InputError, match="not object"):
        io.to_json(object())


def test_tables_and_csv_need_no_extra_and_a_missing_one_is_named(tmp_path, monkeypatch):
    for module in ("pandas", "pyproj", "h5py", "openpyxl"):
        monkeypatch.setitem(sys.modules, module, None)
    read = network(EXAMPLES / "gains.csv")
    io.write_csv(read, tmp_path / "a.csv")
    with pytest.raises(MissingExtraError, match="'pandas' extra"):
        io.to_frame(read)
    with pytest.raises(MissingExtraError, match="'geo' extra"):
        network(None, rrhs=EXAMPLES / "sites.csv", ues=EXAMPLES / "users.csv")
