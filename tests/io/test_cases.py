"""Small files in the shape of operators' exports, against a separate NumPy solver's `alpha`."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cranopt import CranoptWarning, InputError, io
from tests.io.helpers import said

INPUTS = Path(__file__).parent / "inputs"


def read(folder, source=None, **options):
    tables = {k: INPUTS / folder / options.pop(k) for k in ("rrhs", "ues") if k in options}
    options = {"demand_bps": 2e6, **tables, **options}
    return io.read_network(source and INPUTS / folder / source, **options)


def assert_alpha(reading, alpha):
    assert reading.network.max_scaling().alpha == pytest.approx(alpha, abs=6e-5)


@pytest.mark.parametrize(
    ("folder", "source", "options", "alpha"),
    [
        ("carriers-interfere", "log.csv", {}, 49.8407),
        ("bandwidth-per-cell", "g.csv", {"rrhs": "cells.csv"}, 10.9799),
        ("neighbour-columns-dropped", "mr.csv", {}, 8.0359),
        ("serving-cell-only", "log.csv", {"logged_sinr": True}, 8.4624),
        ("sentinel-cell-id", "log.csv", {}, 31.5647),
        ("sentinel-values", "minus200.csv", {}, 34.0829),
        ("sentinel-values", "minus1.csv", {"missing": -1}, 34.0829),
        ("sentinel-values", "minus44.csv", {"missing": -44}, 34.0829),
        ("sentinel-values", "hundred.csv", {"missing": [100]}, 34.0829),
        ("gain-over-noise", "weak.mat", {"noise_reference_dbm": -94}, 35.8898),
        ("gain-over-noise", "usual.mat", {"noise_reference_dbm": -94}, 40.2415),
        ("total-power-as-per-rb", "g.csv", {"total_power_w": "46dBm"}, 7.6454),
        ("rsrp-index", "mr.csv", {"values": "rsrp-index"}, 17.4597),
        ("pci-on-two-carriers", "log.csv", {}, 70.1101),
        ("measured-load-and-traffic", "g.csv", {"rrhs": "kpi.csv", "demand_bps": None}, 2.2255),
        ("measured-load-and-traffic", "g.csv", {"ues": "hours.csv", "period": "08:00"}, 17.0600),
    ],
)
def test_the_right_alpha(folder, source, options, alpha):
    assert_alpha(read(folder, source, **options), alpha)


@pytest.mark.parametrize(
    ("folder", "source", "options", "warning", "alpha"),
    [
        ("local-cell-id-merged", "log.csv", {}, "No UE hears a neighbour", 68.8306),
        ("rsrp-in-watts", "DlRsrpSinrStats.txt", {"values": "rsrp-w"}, "neighbour|RNTI", 2.5580),
        ("repeated-samples", "log.csv", {}, "'time'", 35.5845),
        ("sentinel-values", "minus1.csv", {}, "above any RSRP", 34.0829),
        ("sentinel-values", "hundred.csv", {}, "above any RSRP", 34.0829),
    ],
)
def test_the_right_alpha_with_a_warning(folder, source, options, warning, alpha):
    with pytest.warns(CranoptWarning, match=warning):
        assert_alpha(read(folder, source, **options), alpha)


def test_no_link_joins_two_carriers():
    network = read("carriers-interfere", "log.csv").network
    matrix, carrier = network.optimize().association.matrix, np.array(network.carrier)
    assert all(len(set(carrier[column])) == 1 for column in matrix.T)


def test_one_carrier_can_be_picked():
    whole = read("pci-on-two-carriers", "log.csv").network
    assert whole.rrh_names == ("11@1300", "11@6300", "12@1300")
    assert read("pci-on-two-carriers", "log.csv", carrier=1300).network.num_rrhs == 2
    with pytest.raises(InputError, match="the carriers are '1300', '6300'"):
        read("pci-on-two-carriers", "log.csv", carrier=1800)


def test_a_cell_that_was_not_decoded_goes_by_its_physical_id():
    assert read("sentinel-cell-id", "log.csv").network.rrh_names == ("11", "12", "13")


def test_ties_do_not_depend_on_the_order_of_the_rows():
    one, other = (read("ties-depend-on-row-order", name) for name in ("one.csv", "other.csv"))
    assert one.network.max_scaling().alpha == other.network.max_scaling().alpha


def site_gains(folder, cells="cells.csv", **options):
    return read(folder, rrhs=cells, ues="users.csv", **options).network.gain


@pytest.mark.filterwarnings("ignore:UMa is used outside")
def test_an_azimuth_under_another_header():
    folder = "azimuth-header-missed"
    renamed = site_gains(folder, columns={"cell_az_deg": "azimuth"})
    np.testing.assert_array_equal(site_gains(folder), renamed)
    with pytest.warns(CranoptWarning, match="no azimuths"):
        assert not np.allclose(site_gains(folder, columns={"cell_az_deg": ""}), renamed, atol=0)


@pytest.mark.filterwarnings("ignore:UMa is used outside")
def test_each_cell_has_its_own_antenna():
    folder = "tilt-and-antenna-ignored"
    ignored = dict.fromkeys(("tilt", "vertical_beamwidth", "antenna_gain_dbi"), "")
    antenna = {"downtilt_deg": [2, 10, 6], "vertical_beamwidth_deg": 10, "antenna_gain_dbi": 18}
    np.testing.assert_allclose(site_gains(folder), site_gains(folder, columns=ignored, **antenna))
    assert not np.allclose(site_gains(folder), site_gains(folder, columns=ignored), atol=0)


def test_a_cell_that_shows_a_percentage():
    assert io.read_ues(INPUTS / "percent-cell" / "ues.xlsx").columns["budget"][0] == 0.05


@pytest.mark.filterwarnings("ignore:Column.* of no use")
def test_sectors_that_share_a_name():
    network = read("sectors-share-a-name", rrhs="cells.csv", ues="users.csv").network
    assert network.num_rrhs == 5
    assert network.rrh_names[0] == "25601"


@pytest.mark.filterwarnings("ignore:UMa is used outside")
def test_a_missing_height_is_the_models():
    reading = read("some-heights-missing", rrhs="cells.csv", ues="users.csv")
    assert reading.network.rrh_positions_m[:, 2].tolist() == [30, 25, 18]
    assert "'B' has no height" in said(reading)


@pytest.mark.parametrize("name", ["dms.csv", "one-column.csv", "s.geojson", "s.kml"])
def test_positions_in_other_formats(name):
    folder = "position-formats"
    np.testing.assert_allclose(site_gains(folder, name), site_gains(folder, "plain.csv"), rtol=1e-6)


def test_a_sheet_alone_gets_ues():
    network = read("sites-without-users", "cells.csv", sample=30).network
    assert network.shape == (3, 30)
    away = np.linalg.norm(network.ue_positions_m[:, None] - network.rrh_positions_m, axis=2)
    assert np.bincount(away.argmin(axis=1)).min() >= 7
    assert read("sites-without-users", rrhs="cells.csv").network.shape == (3, 30)


def test_measured_traffic_is_spread_and_measured_load_kept():
    reading = read("measured-load-and-traffic", "g.csv", rrhs="kpi.csv", demand_bps=None)
    assert reading.network.demand_bps.tolist() == [10e6, 10e6, 4e6, 4e6, 10e6]
    assert reading.measured_load.tolist() == [0.65, 0.2]


def test_each_period_of_a_table():
    folder = "measured-load-and-traffic"
    last = pd.read_csv(INPUTS / folder / "hours.csv")["time"].iloc[-1]
    assert_alpha(read(folder, "g.csv", ues="hours.csv", period=last), 4.2650)
    with pytest.raises(InputError, match="no table has rows for it"):
        read(folder, "g.csv", period="08:00")
