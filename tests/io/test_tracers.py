"""The stand-ins have the attributes, shapes and units of Sionna RT 2.2 and DeepMIMO 4.0."""

from types import SimpleNamespace

import numpy as np
import pytest

from cranopt import CranoptWarning, InputError, io
from tests.io.helpers import network


class Tensor:
    def __init__(self, array):
        self.shape, self.numpy = array.shape, lambda: array


@pytest.fixture
def radio_map():
    """Two transmitters and 4 x 5 cells. A gain spells its place; the first row hears nothing."""
    tx, y, x = np.indices((2, 4, 5))
    centres = np.stack([x[0], y[0], np.full((4, 5), 1.5)], axis=-1)
    gain = (100 * tx + 10 * y + x) * 1e-12 * (y > 0)
    return {"path_gain": gain.astype(np.float32), "cell_centers": centres}


@pytest.mark.parametrize("form", ["planar", "mesh", "mapping", "file"])
def test_a_radio_map_is_tx_y_x(tmp_path, radio_map, form):
    gain, centres = radio_map.values()
    np.savez(tmp_path / "map.npz", **radio_map)
    source = {
        "planar": SimpleNamespace(path_gain=Tensor(gain), cell_centers=Tensor(centres)),
        "mesh": SimpleNamespace(
            path_gain=Tensor(gain.reshape(2, -1)), cell_centers=Tensor(centres.reshape(-1, 3).T)
        ),
        "mapping": radio_map,
        "file": tmp_path / "map.npz",
    }[form]
    read = network(source, sample=6, seed=2)
    x, y, _ = read.ue_positions_m.T
    np.testing.assert_allclose(read.gain * 1e12, [10 * y + x, 100 + 10 * y + x], rtol=1e-6)
    np.testing.assert_array_equal(io.read_radio_map(source, sample=6, seed=2).gain, read.gain)


def test_the_draw_is_seeded_and_takes_only_covered_cells(radio_map):
    draws = [io.read_radio_map(radio_map, sample=5, seed=s).gain.tolist() for s in (0, 0, 1)]
    assert draws[0] == draws[1] != draws[2]
    assert len(set(io.read_radio_map(radio_map).gain[0])) == 15
    with pytest.raises(InputError, match="only 15 places"):
        io.read_radio_map(radio_map, sample=16)


def test_a_map_with_the_transmitter_last_is_refused(radio_map):
    radio_map["path_gain"] = np.moveaxis(radio_map["path_gain"], 0, -1)
    with pytest.raises(InputError, match="the transmitter first"):
        io.read_radio_map(radio_map)


@pytest.mark.parametrize("form", ["object", "pair", "mapping", "cir", "file"])
def test_paths_have_the_receiver_first(tmp_path, form):
    real, imag = np.random.default_rng(0).normal(0, 1e-5, (2, 4, 1, 3, 2, 5))
    power = real**2 + imag**2
    np.savez(tmp_path / "paths.npz", a=(real, imag))
    source = {
        "object": SimpleNamespace(a=(Tensor(real), Tensor(imag))),
        "pair": (real, imag),
        "mapping": {"a_real": real, "a_imag": imag},
        "cir": {"a": (real + 1j * imag)[..., None]},
        "file": tmp_path / "paths.npz",
    }[form]
    expected = [[power[rx, :, tx].sum() / 2 for rx in range(4)] for tx in range(3)]
    np.testing.assert_allclose(io.read_paths(source).gain, expected)
    np.testing.assert_allclose(network(source).gain, expected)


def test_invalid_paths_do_not_count_and_positions_come_along():
    part, points = np.full((3, 1, 1, 1, 2), 1e-5), np.arange(9.0).reshape(3, 3)
    valid = np.tile([True, False], (3, 1, 1))
    read = network(SimpleNamespace(a=(part, part), valid=valid, targets=Tensor(points)))
    np.testing.assert_allclose(read.gain, [[2e-10] * 3])
    np.testing.assert_array_equal(read.ue_positions_m, points.T)
    with pytest.raises(InputError, match="rx, rx antenna"):
        io.read_paths((part[0], part[0]))


def dataset(loss, tx, rx_set=0):
    return SimpleNamespace(
        pathloss=np.array(loss),
        rx_pos=np.zeros((len(loss), 3)),
        tx_pos=np.array([[tx, 0, 6]]),
        txrx={"rx_set_id": rx_set},
    )


def test_deepmimo_path_loss_is_positive_db_with_nan_for_no_path():
    parts = [dataset([80, np.nan, 100], 1), dataset([60], 1, 1), dataset([90, 110, np.nan], 2)]
    expected = [[1e-8, 0, 1e-10], [1e-9, 1e-11, 0]]
    for source in (parts, SimpleNamespace(datasets=parts)):
        np.testing.assert_allclose(io.read_deepmimo(source).gain, expected)
        assert network(source).rrh_positions_m[:, 0].tolist() == [1, 2]
    assert io.read_deepmimo(parts[0], sample=2).ues.names == ("ue0", "ue2")


def test_deepmimo_adds_powers_unless_asked_for_phases(tmp_path):
    np.savez(tmp_path / "power_t001_tx000_r000.npz", power=[[-80, -80], [-90, np.nan]])
    np.testing.assert_allclose(network(tmp_path).gain, [[2e-8, 1e-9]])
    with pytest.raises(InputError, match="lacks a phase"):
        io.read_deepmimo(tmp_path, coherent=True)
    np.savez(tmp_path / "phase_t001_tx000_r000.npz", phase=[[0, 120], [40, np.nan]])
    np.testing.assert_allclose(network(tmp_path).gain, [[2e-8, 1e-9]])
    np.testing.assert_allclose(io.read_deepmimo(tmp_path, coherent=True).gain, [[1e-8, 1e-9]])


def test_deepmimo_antennas_are_one_rrh_but_sectors_are_not():
    antennas = [dataset([80 + 10 * (k > 1)], 0.04 * k) for k in range(4)]
    read = network([*antennas, dataset([70], 50), dataset([60], 50)])
    np.testing.assert_allclose(read.gain, [[5.5e-9], [1e-7], [1e-6]])
    np.testing.assert_allclose(read.rrh_positions_m[:, 0], [0.06, 50, 50])


def test_receive_polarizations_are_added():
    a = np.full((3, 2, 1, 1, 1, 1), 1e-5 + 0j)
    with pytest.warns(CranoptWarning, match="rx_polarizations"):
        np.testing.assert_allclose(network((a, np.zeros((3, 1, 1)))).gain, 1e-10)
    np.testing.assert_allclose(io.read_paths(a, rx_polarizations=1).gain, 1e-10)
    np.testing.assert_allclose(io.read_paths(a, rx_polarizations=2).gain, 2e-10)
    np.testing.assert_allclose(network({"a": a, "rx_polarizations": 2}).gain, 2e-10)


def test_deepmimo_refusals():
    snapshots = type("DynamicDataset", (), {"datasets": [dataset([80], 1)] * 2})()
    cases = [
        (snapshots, "snapshots"),
        ([dataset([80], 1), dataset([80, 90], 2)], "same receivers"),
        (dataset([-80], 1), "impossible as path loss"),
        (object(), "expected DeepMIMO"),
    ]
    for source, part in cases:
        with pytest.raises(InputError, match=part):
            io.read_deepmimo(source)
