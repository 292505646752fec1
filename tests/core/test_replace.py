import pickle

import numpy as np
import pytest

from cranopt import RRH, UE, InputError, Network, io, scenarios

GAIN = [[1e-10, 1e-11], [1e-11, 1e-10]]
THERMAL = 10 ** (-20.3)


def series(values):
    return pytest.importorskip("pandas").Series(values)


@pytest.mark.parametrize("form", [dict, series])
@pytest.mark.parametrize(
    ("setting", "name"),
    [
        ("power_per_rb_w", "rrh0"),
        ("fronthaul_bps", "rrh0"),
        ("demand_bps", "ue0"),
        ("noise_per_rb_w", "ue0"),
    ],
)
def test_values_by_name_leave_the_others(setting, name, form):
    network = Network.from_arrays(GAIN, **{"demand_bps": 1e6, setting: 10})
    assert getattr(network.replace(**{setting: form({name: 5})}), setting).tolist() == [5, 10]
    with pytest.raises(InputError, match="unknown"):
        network.replace(**{setting: {"nobody": 5}})


def test_values_by_name_with_other_names():
    network = Network.from_arrays(GAIN, demand_bps=[1, 2], fronthaul_bps=7)
    assert network.replace(ue_names=["a", "b"], demand_bps={"b": 3}).demand_bps.tolist() == [1, 3]
    assert network.replace(fronthaul_bps={"rrh1": None}).fronthaul_bps.tolist() == [7, np.inf]
    wider = network.replace(
        gain=np.full((2, 3), 1e-10),
        ue_names=["new", "ue1", "ue0"],
        demand_bps={"new": 3},
        noise_per_rb_w={"ue0": 1e-9},
    )
    assert wider.demand_bps.tolist() == [3, 2, 1]
    assert wider.noise_per_rb_w == pytest.approx([THERMAL * 180e3] * 2 + [1e-9], rel=1e-12, abs=0)


def test_default_noise_follows_the_bandwidth():
    arguments = {"gain_db": [[-150]], "demand_bps": 1e6}
    fresh = Network.from_arrays(**arguments, rb_bandwidth_hz=720e3).max_scaling().alpha
    wider = Network.from_arrays(**arguments).replace(rb_bandwidth_hz=720e3)
    assert wider.max_scaling().alpha == fresh == pytest.approx(10.9, abs=0.05)


def _saved(network, folder):
    io.save(network, folder / "saved")
    return io.load(folder / "saved")


@pytest.mark.parametrize(
    "carry",
    [
        lambda network, _: network.with_demand(5),
        lambda network, _: network.replace(rb_bandwidth_hz=1e3),
        lambda network, _: pickle.loads(pickle.dumps(network)),
        lambda network, _: io.read_network(network).network,
        _saved,
    ],
)
def test_given_noise_stays_even_if_it_equals_the_default(carry, tmp_path):
    given = Network.from_arrays(GAIN, demand_bps=1).noise_per_rb_w[0]
    ues = [UE("a", demand_bps=1), UE("b", demand_bps=1, noise_per_rb_w=given)]
    network = carry(Network([RRH("r"), RRH("s")], ues, GAIN), tmp_path)
    for wider in (
        network.replace(rb_bandwidth_hz=720e3),
        io.read_network(network, rb_bandwidth_hz="720kHz").network,
    ):
        assert wider.noise_per_rb_w == pytest.approx([4 * given, given], rel=1e-12, abs=0)


def test_interference_that_counts_as_noise_stays():
    def draw(**settings):
        return scenarios.poisson(0, num_rrhs=20, strongest=3, demand_bps=1e5, **settings)

    wider = draw().replace(rb_bandwidth_hz=720e3)
    assert wider.noise_per_rb_w == pytest.approx(
        draw(rb_bandwidth_hz=720e3).noise_per_rb_w, rel=1e-12, abs=0
    )
