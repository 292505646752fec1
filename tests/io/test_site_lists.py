import numpy as np
import pandas as pd
import pyproj
import pytest

from cranopt import InputError, io, scenarios
from tests.io.helpers import EXAMPLES, network, said

QUIET = scenarios.UMa(warn=False)
USERS = pd.DataFrame({"ue": ["a", "b", "c"], "x": [100, -60, -70], "y": [20, 110, -120]})
CELLS = "cell,x,y,azimuth,{}\nA,0,0,90,{}\nB,0,0,210,{}\n"


def read(rrhs, ues=USERS, **options):
    return io.read_network(rrhs=rrhs, ues=ues, demand_bps=1e6, **{"propagation": QUIET, **options})


def expected(**options):
    positions = [[0, 0]] * 2, USERS[["x", "y"]]
    return scenarios.gains(*positions, azimuth_deg=[90, 210], ue_names=USERS.ue, **options).gain


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        (("tilt", 2, 10), {"downtilt_deg": [2, 10]}),
        (("tilt (rad)", np.pi / 90, np.pi / 18), {"downtilt_deg": [2, 10]}),
        (
            ("Electrical tilt (deg),M-Tilt", "2,3", ",4"),
            {"downtilt_deg": [2, 0], "mechanical_tilt_deg": [3, 4]},
        ),
        (
            ("Downtilt,mech_tilt", "2,3", ",4"),
            {"downtilt_deg": [-1, 0], "mechanical_tilt_deg": [3, 4]},
        ),
        (("Horizontal beamwidth", 33, 90), {"beamwidth_deg": [33, 90]}),
        (("vertical_beamwidth", 7, 10), {"vertical_beamwidth_deg": [7, 10]}),
        (("antenna_gain_dbi", 18, 15), {"antenna_gain_dbi": [18, 15]}),
        (("Gain", "15.85 dBd", "15 dBi"), {"antenna_gain_dbi": [18, 15]}),
        (("vertical_elements", 8, 1), {"vertical_elements": [8, 1]}),
        (("cell_carrier_freq_mhz", 800, "3.5 GHz"), {"frequency_hz": [8e8, 3.5e9]}),
    ],
)
def test_each_cell_has_its_own_columns(write, columns, options):
    reading = read(write(CELLS.format(*columns)))
    np.testing.assert_allclose(reading.network.gain, expected(**options), rtol=1e-12)
    assert "Ignored" not in said(reading)


def test_options_fill_the_gaps_and_the_notes_say_what_was_assumed(write):
    cells = write(CELLS.format("tilt,frequency_mhz,gain_dbi", "2,800,", ",,17"))
    reading = read(cells, downtilt_deg=6, frequency_hz="2.6GHz", vertical_beamwidth_deg=9)
    options = {"downtilt_deg": [2, 6], "frequency_hz": [8e8, 2.6e9], "antenna_gain_dbi": [8, 17]}
    np.testing.assert_array_equal(
        reading.network.gain, expected(vertical_beamwidth_deg=9, **options)
    )
    for part in (
        "RRH 'A' has no 'antenna_gain_dbi'",
        "'uma' at 0.8 and 2.6 GHz",
        "RRHs are 25 m high, and UEs 1.5 m",
        "2 sectors of 8 to 17 dBi, 65 degrees wide, 9 degrees high, tilted down by 2 to 6",
        "All UEs are outdoors",
    ):
        assert part in said(reading)


@pytest.mark.parametrize(
    ("cells", "share", "inside"),
    [
        (["Yes", "outdoor", ""], None, [1, 0, 0]),
        ([True, False, None], "100%", [1, 0, 1]),
        ([0, 1, "100%"], None, [0, 1, 1]),
    ],
)
def test_indoor_column(write, cells, share, inside):
    reading = read(write(CELLS.format("note", "", "")), USERS.assign(indoor=cells), indoor=share)
    np.testing.assert_array_equal(reading.network.gain, expected(indoor=inside))
    assert f"Indoors: {sum(inside)} of 3 UEs" in said(reading)


def test_a_missing_height_is_the_models(write):
    blank, whole = (read(write(CELLS.format("height", 30, height))) for height in ("", 25))
    np.testing.assert_array_equal(blank.network.gain, whole.network.gain)
    assert blank.network.rrh_positions_m[:, 2].tolist() == [30, 25]
    assert "RRH 'B' has no height, so the model's is used: 25 m." in blank.notes


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize("centre", [None, (59.8, 17.6), (-16.8, 180)])
def test_other_rows_change_no_link(named, centre):
    rng = np.random.default_rng(0)

    def table(count):
        points = rng.uniform(-3000, 3000, (count, 2))
        frame = pd.DataFrame(points, columns=["x", "y"])
        if centre is not None:
            frame = pd.DataFrame(points / 1e5 + centre, columns=["lat", "lon"])
        return frame.assign(name=[f"n{k}" for k in range(count)]) if named else frame

    rrhs, ues = table(8).assign(azimuth=rng.uniform(0, 360, 8)), table(20)
    whole = read(rrhs, ues, indoor=0.5).network.gain
    for i, j in [(rng.permutation(8), rng.permutation(20)), ([6, 1], [19, 3, 4]), ([7], [0])]:
        part = read(rrhs.iloc[i], ues.iloc[j], indoor=0.5).network.gain
        np.testing.assert_allclose(part, whole[np.ix_(i, j)], rtol=1e-12)


def test_distance_and_bearing_are_those_on_the_globe():
    lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd(25, 70, 50, 3000)
    rrhs = pd.DataFrame({"lat": [70, 70.1, 70.2], "lon": [25, 26, 27], "azimuth": 20})
    ues = pd.DataFrame({"lat": [lat], "lon": [lon]})
    gain = read(rrhs, ues, propagation=lambda d: d / 100).network.gain
    assert 10 * np.log10(gain[0, 0]) == pytest.approx(-30 + 8 - 12 * (30 / 65) ** 2, abs=1e-4)


@pytest.mark.filterwarnings("ignore:Column.* of no use")
def test_beside_given_gains_the_columns_are_ignored_and_the_options_refused():
    rrhs = pd.DataFrame({"rrh": ["north", "east", "west"], "frequency": "L1800", "tilt": "2/4"})
    reading = io.read_network(EXAMPLES / "gains.csv", rrhs=rrhs, demand_bps=1e6)
    assert "Ignored column 'tilt'" in said(reading)
    assert reading.network.carrier == ("L1800",) * 3
    with pytest.raises(InputError, match=r"\(--downtilt\) does not apply when gains are given"):
        network(EXAMPLES / "gains.csv", downtilt_deg=3)


@pytest.mark.parametrize(
    ("columns", "options", "culprit"),
    [
        (("frequency", 1800, 620000), {}, "line 3.*give the unit"),
        (("tilt", 2, 102), {}, "line 3.*above 90"),
        (("tilt (gon)", 1, 1), {}, "unit that is unknown"),
        (("tilt", 2, ""), {"downtilt_deg": [1, 2, 3]}, "downtilt_deg has shape"),
        (("tilt", 2, 3), {"ues": USERS.assign(indoor="car")}, "neither yes nor no"),
        (("tilt", 2, 3), {"ues": USERS.assign(indoor=80)}, "such as 80%"),
    ],
)
def test_bad_input(write, columns, options, culprit):
    with pytest.raises(InputError, match=culprit):
        read(write(CELLS.format(*columns)), **options)
