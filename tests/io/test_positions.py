import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from cranopt import InputError, io
from cranopt.io._building import positions
from tests.io.helpers import network, said

INPUTS = Path(__file__).parent / "inputs"
CASE, PLAIN = INPUTS / "degrees-under-x-y", INPUTS / "position-formats"


def advised(**tables):
    with pytest.raises(InputError, match="look like degrees") as caught:
        network(None, **tables)
    flags = shlex.split(re.search(r"\((--columns .*)\);", str(caught.value))[1])
    return network(None, **tables, columns=dict(flag.split("=") for flag in flags[1::2]))


@pytest.mark.parametrize("users", [CASE / "users.csv", PLAIN / "users.csv"])
def test_the_advice_for_degrees_under_x_and_y_works(users):
    plain = network(None, rrhs=PLAIN / "plain.csv", ues=PLAIN / "users.csv")
    np.testing.assert_array_equal(advised(rrhs=CASE / "s.csv", ues=users).gain, plain.gain)


@pytest.mark.parametrize(
    ("header", "row"), [("Pos X,Pos Y", "35.{0},139.7"), ("x,y,lon,lat", "139.7,35.{0}," * 2)]
)
def test_the_advice_fits_the_columns(write, header, row):
    rrhs, ues = (write(f"{header}\n{row.format(n).rstrip(',')}\n", n) for n in ("60", "61"))
    assert advised(rrhs=rrhs, ues=ues).ue_positions_m[0, :2] == pytest.approx([0, 1109.5], abs=1)


@pytest.mark.parametrize(
    ("header", "site", "user", "doubt"),
    [
        ("x,y", [2.3, 4.1], [6.25, 1.5], False),
        ("x,y", [0.1, 0.2], [0.8, 0.6], False),
        ("x,y", [2.3, 48.1], [5.3, 46.1], True),
        ("x_m,y_m", [2.3, 48.1], [2.31, 48.11], False),
    ],
)
@pytest.mark.filterwarnings("ignore:UMa is used outside its range")
def test_a_small_layout_in_metres_is_read(write, header, site, user, doubt):
    rrhs, ues = (write(f"{header}\n{x},{y}\n", f"{x}.csv") for x, y in (site, user))
    reading = io.read_network(rrhs=rrhs, ues=ues, demand_bps=1e6)
    assert reading.network.ue_positions_m[0, :2].tolist() == user
    assert ("x=longitude" in said(reading)) == doubt
    assert positions.crs({"rrh": io.read_rrhs(rrhs), "ue": io.read_ues(ues)}) is None
