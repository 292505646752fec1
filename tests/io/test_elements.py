import numpy as np
import openpyxl
import pandas as pd
import pyproj
import pytest

from cranopt import InputError, Priority, io, scenarios
from tests.io.helpers import EXAMPLES, assert_campus, network, said

GAINS, RRHS, UES, SITES, USERS = (
    EXAMPLES / f"{name}.csv" for name in ("gains", "rrhs", "ues", "sites", "users")
)


def test_tables_are_matched_by_name_not_order():
    rrhs, ues = (pd.read_csv(path)[::-1] for path in (RRHS, UES))
    rrhs["name"] = rrhs["name"].str.upper()
    reading = io.read_network(GAINS, rrhs=rrhs, ues=io.read_ues(ues))
    read = reading.network
    assert_campus(read)
    np.testing.assert_allclose(read.power_per_rb_w, [10**2.6 / 1e3, 0.4, 0.2])
    assert read.fronthaul_bps.tolist() == [1e9, 1e9, 250e6]
    assert read.demand_bps.tolist() == [4e6, 2e6, 6e6, 1.5e6, 3e6, 0.25e6, 2e6, 5e6]
    assert read.rrh_positions_m[2].tolist() == [-240, -130, 20]
    assert read.ue_positions_m[0].tolist() == [10, 5]
    assert reading.priorities == (Priority("screen", 0.05), Priority("train", 0.02))


def test_a_ue_table_may_list_only_the_special_ues(write):
    text = "ue,demand,priority,budget,max rate\nphone,3M,2,5%,\nrobot,,1,0.1,9 Mbit/s\n"
    reading = io.read_network(GAINS, ues=write(text), demand_bps="400kbps")
    assert reading.network.demand_bps.tolist() == [4e5, 3e6, *[4e5] * 6]
    assert reading.priorities == (Priority("robot", 0.1, max_rate_bps=9e6), Priority("phone", 0.05))


def test_names_that_do_not_match_are_refused(write):
    with pytest.raises(InputError, match="lacks 'west', and has 'wset'"):
        network(GAINS, rrhs=write(RRHS.read_text().replace("west", "wset")))
    with pytest.raises(InputError, match=r"'trian'.*spell them alike"):
        network(GAINS, ues=write(UES.read_text().replace("train", "trian")))
    with pytest.raises(InputError, match="no column of names"):
        network(GAINS, rrhs=write("x,y\n0,0\n1,1\n2,2\n"))


def test_unnamed_gains_take_the_tables_names_in_order():
    gain = io.read_gains(GAINS).gain
    reading = io.read_network(gain.T, values="gain", rrhs=RRHS, ues=UES)
    assert_campus(reading.network)
    assert "matched by order" in said(reading)


def test_total_power_is_spread_over_the_resource_blocks(write):
    assert network(GAINS, total_power_w="40W", num_rbs=50).power_per_rb_w.tolist() == [0.8] * 3
    rrhs = write("name,Total power (W),Power (dBm/RB)\nnorth,20,\neast,,30\nwest,,\n")
    assert network(GAINS, rrhs=rrhs).power_per_rb_w.tolist() == [0.2, 1, 0.4]


def test_headers_as_surveyors_write_them(write):
    table = io.read_rrhs(write("Site ID,Lat (WGS84),Long (WGS84),Height (ft AGL)\n7,59,17,100\n"))
    columns = {name: column[0] for name, column in table.columns.items()}
    assert columns == {"latitude_deg": 59, "longitude_deg": 17, "height_m": 30.48}


def test_noise_follows_the_bandwidth():
    read = network(GAINS, rb_bandwidth_hz="360kHz")
    assert read.noise_per_rb_w[0] == pytest.approx(10**-20.3 * 360e3, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("site", "user"),
    [((59.84, 17.64), (59.85, 17.68)), ((-16.8, 179.99), (-16.81, -179.99))],
    ids=["north", "date line"],
)
def test_latitude_and_longitude_keep_distances(site, user):
    rrhs, ues = (pd.DataFrame([point], columns=["lat", "lon"]) for point in (site, user))
    read = network(None, rrhs=rrhs, ues=ues)
    distance = pyproj.Geod(ellps="WGS84").inv(*site[::-1], *user[::-1])[2]
    east, north = read.ue_positions_m[0] - read.rrh_positions_m[0]
    assert np.hypot(east, north) == pytest.approx(distance, rel=1e-6)
    assert east > 0


def test_a_site_list_gets_its_gains_from_the_model():
    read = network(None, rrhs=SITES, ues=USERS, propagation="log-distance", frequency_hz="3.5GHz")
    expected = scenarios.gains(
        read.rrh_positions_m, read.ue_positions_m, propagation="log-distance", frequency_hz=3.5e9
    )
    np.testing.assert_allclose(read.gain, expected.gain, rtol=1e-7)
    np.testing.assert_allclose(read.power_per_rb_w, 10 ** np.array([4.6, 4.6, 4.3]) / 1e5)


@pytest.mark.parametrize(
    ("text", "part"),
    [
        ("name,fronthaul\na,1Gbps\n", "needs positions"),
        ("name,lat,lon\na,59.84,17.64\nb,,\n", "'b' has no position"),
        ("name,lat,lon,height\na,59.84,17.64,-3\n", "height"),
        ("name,x,y\na,0,0\n", "use the same for both"),
    ],
)
def test_a_site_list_needs_whole_positions(write, text, part):
    with pytest.raises(InputError, match=part):
        network(None, rrhs=write(text), ues=USERS)


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    book = openpyxl.Workbook()
    for row in (["cell", "total_power_w"], ["A", 20], ["B"], ["C"], ["D", 5]):
        book.active.append(row)
    book.active.merge_cells("B2:B4")
    book.save(tmp_path / "a.xlsx")
    assert io.read_rrhs(tmp_path / "a.xlsx").columns["total_power_w"].tolist() == [20, 20, 20, 5]
