import tomllib
import warnings
from pathlib import Path

import numpy as np
import pytest

from cranopt import InputError, io
from cranopt.io._formats import limits
from tests.io.helpers import EXAMPLES, network

INPUTS = Path(__file__).parent / "inputs"
FOREIGN = "Stacja,Wsch,Pn,Moc,Stan\nA,0,0,43,on\nB,0.5,0,brak,on\nC,1,0,40,planned\n"
ROLES = {"Stacja": "cell", "Wsch": "x km", "Pn": "y km", "Moc": "total_power dBm", "Stan": "ignore"}


def test_roles_units_rows_and_missing_words(write):
    plan = {"source": {"columns": ROLES, "keep": {"Stan": "ON"}, "missing": ["brak"]}}
    read = network(write(FOREIGN), plan=plan)
    assert read.rrh_names == ("A", "B")
    assert read.rrh_positions_m.tolist() == [[0, 0], [500, 0]]
    assert read.power_per_rb_w == pytest.approx([10**1.3 / 100, 0.4])


def test_a_header_is_supplied_or_replaced(write):
    header, rows = ["ue", "rrh", "loss_db"], "u,a,80\nu,b,90\n"
    for text, skip in ((rows, 0), (f"who,what,how much\n{rows}", 1)):
        read = network(write(text), plan={"source": {"header": header, "skip": skip}})
        assert read.gain[:, 0] == pytest.approx([1e-8, 1e-9])


def test_columns_of_one_name_go_by_their_number(write):
    path = write("ue,cell,level,level\nu,a,5,-80\nu,b,3,-90\n")
    with pytest.raises(InputError, match="'#3', '#4'"):
        network(path, plan={"source": {"columns": {"level": "gain_db"}}})
    plan = {"source": {"columns": {"#3": "ignore", "#4": "gain_db"}}}
    reading = io.read_network(path, plan=plan, demand_bps=1)
    assert reading.network.gain[:, 0] == pytest.approx([1e-8, 1e-9])
    assert tomllib.loads(reading.plan)["source"]["columns"]["#4"] == "gain_db"


@pytest.mark.parametrize(
    ("repeats", "gain"), [("first", 1), ("last", 2), ("mean", 3), ("max", 6), ("sum", 9)]
)
def test_repeats(write, repeats, gain):
    path = write("ue,rrh,gain\nu,a,1e-9\nu,a,6e-9\nu,a,2e-9\n")
    for options in ({"repeats": repeats}, {"plan": {"source": {"repeats": repeats}}}):
        assert network(path, **options).gain.item() == pytest.approx(1e-9 * gain)


@pytest.mark.parametrize(
    "path",
    sorted([*EXAMPLES.glob("*.csv"), *INPUTS.glob("*/*.csv")]),
    ids=lambda path: f"{path.parent.name}/{path.name}",
)
def test_a_plan_as_it_is_written_changes_nothing(write, path):
    def read(plan=None):
        return io.read_network(path, plan=plan, demand_bps=1e6, drop_uncovered=True)

    with warnings.catch_warnings(action="ignore"):
        try:
            first = read()
        except InputError:
            with pytest.raises(InputError):
                read({"source": {}})
            return
        again = read(write(first.plan, "plan.toml"))
    np.testing.assert_equal(again.network.to_arrays(), first.network.to_arrays())
    assert again.plan == first.plan


@pytest.mark.parametrize(
    ("plan", "problem"),
    [
        ("[source", "not a plan in TOML"),
        ("[sauce]", "a section of the plan"),
        ("source = 1", "must be a section"),
        ("[ues]\nskip = 1", r"\[ues\], but no such table"),
        ("[source]\ncolour = 1", r"a key of \[source\]"),
        ("[source]\nkind = 'map'", "source.kind"),
        ("[source]\nskip = -1", "source.skip"),
        ("[source]\nkeep = 3", "a table of columns"),
        ("[source]\nheader = [[1]]", "a list of words"),
        ("[source.columns]\nnorth = 'colour'", "must be a role"),
        ("[source.columns]\nnorth = 'azimuth furlongs'", "must be a role"),
        ("[source.columns]\nsouth = 'ignore'", "names the column 'south'"),
        ("[source.keep]\nnorth = ['up']", "no rows of data to keep"),
    ],
)
def test_a_bad_plan_is_refused(write, plan, problem):
    with pytest.raises(InputError, match=problem):
        network(EXAMPLES / "gains.csv", plan=write(plan, "plan.toml"))


def test_a_huge_plan_is_refused(write, monkeypatch):
    monkeypatch.setattr(limits, "PLAN_BYTES", 5)
    with pytest.raises(InputError, match="more than the limit"):
        network(EXAMPLES / "gains.csv", plan=write("[source]", "plan.toml"))
