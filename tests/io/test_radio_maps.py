"""Maps in files, stacks of drops, and what a scene says. real_tracers.py has the real objects."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from cranopt import CranoptWarning, InputError, io
from tests.io.helpers import network

INPUTS = Path(__file__).parent / "inputs"
OWN = INPUTS / "own-users-on-a-map"


def alpha(source, **options):
    return network(source, demand_bps=2e6, **options).optimize(method="fixed").alpha


@pytest.mark.parametrize("users", ["named.csv", "unnamed.csv"])
def test_own_users_get_the_pixel_at_their_position(users):
    assert alpha(OWN / "map.npz", ues=OWN / users) == pytest.approx(17.0973, abs=1e-4)


def test_users_off_the_map_are_refused_or_dropped():
    ues = pd.DataFrame({"ue": ["in", "edge", "out"], "x": [1, 54, 70], "y": [2, 24, 0]})
    with pytest.raises(InputError, match=r"'out' is outside.*--drop-uncovered"):
        network(OWN / "map.npz", ues=ues)
    read = network(OWN / "map.npz", ues=ues, drop_uncovered=True)
    np.testing.assert_array_equal(
        read.gain, np.load(OWN / "map.npz")["path_gain"][:, [0, 2], [0, 5]]
    )
    assert read.ue_positions_m[:, :2].tolist() == [[1, 2], [54, 24]]


@pytest.mark.parametrize(
    ("ues", "part"),
    [
        ({"x": [900], "y": [0]}, "map's coordinates"),
        ({"x": [0, np.nan], "y": [0, 0]}, "no position"),
        ({"lat": [48.1], "lon": [11.5]}, "scene's metres"),
    ],
)
def test_users_that_cannot_be_placed(ues, part):
    with pytest.raises(InputError, match=part):
        network(OWN / "map.npz", ues=pd.DataFrame(ues))


def test_users_need_the_centres_and_the_height_of_the_map():
    with pytest.raises(InputError, match="cell_centers"):
        network({"path_gain": np.load(OWN / "map.npz")["path_gain"]}, ues=OWN / "named.csv")
    with pytest.warns(CranoptWarning, match="above or below"):
        network(OWN / "map.npz", ues=pd.DataFrame({"x": [0], "y": [0], "z": [30]}))


def test_a_mesh_is_read_as_sionna_saves_it():
    arrays = np.load(OWN / "map.npz")
    mesh = {
        "path_gain": arrays["path_gain"].reshape(2, -1),
        "cell_centers": arrays["cell_centers"].reshape(-1, 3).T,
    }
    assert alpha(mesh, ues=OWN / "named.csv") == pytest.approx(17.0973, abs=1e-4)


def test_a_stack_of_drops_needs_a_choice():
    drops = INPUTS / "stack-of-drops" / "drops.mat"
    with pytest.raises(InputError, match=r"'gain_db\[:,:,0\]'.*'gain_db\[:,:,:\]'"):
        network(drops)
    found = [alpha(drops, variable=f"gain_db[:,:,{k}]") for k in range(3)]
    assert found == pytest.approx([14.097, 14.096, 14.096], abs=1e-3)
    assert network(drops, variable="gain_db[:, :, :]").shape == (3, 12)
    with pytest.warns(CranoptWarning, match="read as a map"):
        assert network(drops, sample=5).shape == (3, 5)
    for index in ("[:,:,3]", "[:,0]", "[:,:,-1]", "[]"):
        with pytest.raises(InputError, match="does not fit"):
            network(drops, variable=f"gain_db{index}")


def test_an_array_without_a_name_takes_an_index():
    stack = np.arange(1, 25).reshape(2, 3, 4) * 1e-12
    with pytest.raises(InputError, match=r"'\[0,:,:\]'"):
        network(stack, values="gain")
    np.testing.assert_array_equal(network(stack, values="gain", variable="[1,:,:]").gain, stack[1])


def test_received_power_needs_the_transmit_power():
    path = INPUTS / "sionna-rss" / "rss.npz"
    with pytest.raises(InputError, match=r"path_gain.*--total-power"):
        network(path)
    rss = np.load(path)["rss"]
    found = [
        alpha(path, total_power_w="25.12W"),
        alpha(path, rrhs=pd.DataFrame({"rrh": ["a", "b"], "total_power_w": 25.12})),
        alpha({"rss_dbm": 10 * np.log10(rss) + 30, "total_power_w": 25.12}),
        alpha({"path_gain": rss / 25.12}, total_power_w=25.12),
    ]
    assert found == pytest.approx([14.1558] * 4, abs=1e-4)
    # The same gains at the default power, 40 W in all.
    assert alpha({"path_gain": rss / 25.12}) == pytest.approx(14.5525, abs=1e-4)
    stronger = pd.DataFrame({"rrh": ["rrh0", "rrh1"], "total_power_w": 40})
    assert alpha({"rss": rss, "total_power_w": 25.12}, rrhs=stronger) == pytest.approx(
        14.5525, abs=1e-4
    )
    with pytest.warns(CranoptWarning, match="counts twice"):
        network(path, values="gain")


def test_a_stray_pixel_is_skipped():
    with pytest.warns(CranoptWarning, match=r"skipped 1 pixel.*7\.5"):
        read = network(INPUTS / "map-outlier-above-1" / "map.npz")
    assert read.gain.tolist() == [[4e-13, 2e-14], [1e-14, 3e-13]]
    with pytest.raises(InputError, match="loss-db"):
        network({"path_gain": np.full((2, 2, 2), 104.0)})


def test_paths_of_sionna_0():
    path = INPUTS / "sionna-0x-paths" / "a.npz"
    np.testing.assert_allclose(network(path).gain, np.full((2, 4), 3e-10))
    with pytest.raises(InputError, match="batch of 2"):
        network({"a": np.repeat(np.load(path)["a"], 2, axis=0)})


@pytest.fixture
def traced():
    return SimpleNamespace(
        path_gain=np.array([[[1e-9, 2e-9]], [[3e-9, 4e-9]]]),
        _tx_names=["pico", "macro"],
        _tx_powers=np.array([0.25, 40]),
        _tx_positions=np.array([[0, 100], [0, 0], [6, 25]]),
        _thermal_noise_power=np.array([8e-14]),
    )


def test_a_map_brings_its_names_powers_and_noise(traced):
    for source in (traced, io.read_radio_map(traced)):
        read = network(source, num_rbs=50)
        assert read.rrh_names == ("pico", "macro")
        np.testing.assert_allclose(read.power_per_rb_w * 50, [0.25, 40])
        np.testing.assert_allclose(read.noise_per_rb_w * 50, 8e-14)


def test_what_the_user_gives_replaces_the_scene(traced):
    read = network(traced, power_per_rb_w=0.1, noise_per_rb_w=1e-14)
    assert (read.power_per_rb_w.tolist(), read.noise_per_rb_w[0]) == ([0.1, 0.1], 1e-14)
    plain = network(traced.path_gain[:, 0], values="gain", radio="lte:10MHz")
    assert network(traced, radio="lte:10MHz").noise_per_rb_w[0] == plain.noise_per_rb_w[0]
    traced._thermal_noise_power = 4e-15
    with pytest.warns(CranoptWarning, match=r"only 1 MHz.*--radio"):
        network(traced)


def test_a_table_is_matched_by_name_then_by_place_then_by_order(traced):
    def powers(**columns):
        rrhs = pd.DataFrame({**columns, "power_per_rb_w": [2, 1]})
        return network(traced, rrhs=rrhs).power_per_rb_w.tolist()

    assert powers(rrh=["macro", "pico"]) == [1, 2]
    assert powers(rrh=["M", "P"], x=[100, 0], y=[0, 0]) == [1, 2]
    with pytest.warns(CranoptWarning, match="matched by order"):
        assert powers(rrh=["M", "P"]) == [2, 1]


def test_a_power_of_unknown_extent_is_warned_of():
    arrays = {"gain": [[1e-9, 1e-10]], "tx_power_dbm": 40}
    with pytest.warns(CranoptWarning, match=r"'tx_power_dbm'.*--total-power"):
        network(arrays)
    assert network(arrays, total_power_w="40dBm").power_per_rb_w[0] == pytest.approx(0.1)
