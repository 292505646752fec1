"""Ray-traced and measured data sets, read as they are."""

import numpy as np
import pytest

from cranopt import CranoptWarning, InputError, io
from cranopt.cli import main
from tests.io.helpers import network, said


@pytest.fixture
def data(reference_dir):
    return reference_dir / "data"


def test_the_etoile_table_agrees_with_its_array(data):
    table, array = (
        network(data / "etoile_gain_db.csv", values="gain-db"),
        network(data / "etoile.npz"),
    )
    assert table.shape == (12, 300)
    np.testing.assert_allclose(table.gain, array.gain, rtol=1.2e-3)  # Rounded to 0.01 dB.
    assert table.max_scaling().alpha == pytest.approx(array.max_scaling().alpha, rel=1e-3)


@pytest.mark.parametrize(("name", "size"), [("germany_cells.csv", 37), ("maveric_topology.csv", 6)])
def test_a_cell_sheet_goes_to_a_report_in_one_command(data, tmp_path, name, size):
    with pytest.raises(SystemExit, match="0"):
        main(["optimize", str(data / name), "--demand=1Mbps", f"--report={tmp_path / 'r.html'}"])
    assert f"{size} RRHs" in (tmp_path / "r.html").read_text()


def test_the_raw_radio_map(data):
    read = network(data / "etoile_raw_radiomap.npz", sample=50)
    with np.load(data / "etoile_raw_radiomap.npz") as raw:
        gain, centres = raw["path_gain"], raw["cell_centers"]
    for j, position in enumerate(read.ue_positions_m):
        ((y, x),) = np.argwhere((centres == position).all(axis=-1))
        np.testing.assert_array_equal(read.gain[:, j], gain[:, y, x])


def test_munich_less_its_weak_ues_is_the_reference_case(data, reference_dir):
    reading = io.read_network(data / "munich.npz", demand_bps=1e6, min_snr_db=-5)
    assert len(reading.dropped) == 7
    with np.load(reference_dir / "cases" / "munich.npz") as case:
        np.testing.assert_allclose(reading.network.gain, case["gain"], rtol=1e-6)


def test_the_rome_drive_test(data):
    with pytest.raises(InputError, match="671 UEs hear no RRH"):
        network(data / "rome_rsrp.csv")
    reading = io.read_network(data / "rome_rsrp.csv", demand_bps=1e4, drop_uncovered=True)
    assert reading.network.shape == (87, 2670 - 671)
    assert "3,999 are not heard" in said(reading)
    assert 0.4 * reading.network.gain[0, 0] == pytest.approx(12e-3 * 10**-6.619, abs=0)


@pytest.fixture
def melbourne(data):
    tables = {"rrhs": data / "site-optus-melbCBD.csv", "ues": data / "users-melbcbd-generated.csv"}
    with pytest.warns(CranoptWarning, match="outside its range|'HCIS_L2' are unknown"):
        return io.read_network(**tables, radio="lte:20MHz", demand_bps=200e3).network


def test_no_seed_leaves_an_rrh_beside_melbournes_bottleneck_idle(melbourne):
    best_known = 8.037
    assert min(melbourne.optimize(seed=seed).alpha for seed in range(4)) >= 0.985 * best_known


def test_the_melbourne_sites_and_users(melbourne):
    read = melbourne
    assert read.shape == (125, 816)
    distance = np.linalg.norm(read.rrh_positions_m[:, None] - read.ue_positions_m, axis=2)
    assert distance.min() == pytest.approx(1.3, abs=0.05)
    assert read.max_scaling().feasible
