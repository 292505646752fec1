import numpy as np
import pytest

from cranopt import Association, InfeasibleError, InputError
from tests.checks import assert_fixed_point
from tests.networks import drop, unit
from tests.reference import Coupling, Reference


def test_one_link_has_a_closed_form():
    state = unit([[7]], 1.5).loads()
    assert state.load == pytest.approx([0.5], rel=1e-14)
    assert state.sinr_db == pytest.approx([10 * np.log10(7)])
    assert state.rate_bps == [1.5]
    assert state.peak_rate_bps == pytest.approx([3])
    assert state.feasible


def test_a_symmetric_pair_has_a_closed_form():
    # At load 1/2 the SINR is 6 / (1 + 2/2) = 3, which gives 2 bit/s/Hz.
    assert unit([[6, 2], [2, 6]], 1).loads().load == pytest.approx([0.5, 0.5], rel=1e-12)


@pytest.mark.parametrize(
    ("options", "sinr"),
    [
        ({"snr": [[4], [9]]}, 25),
        ({"snr": [[4], [9]], "combining": "noncoherent"}, 13),
        ({"snr": None, "channel": [[2], [3j]]}, 25),
        ({"snr": None, "channel": [[2], [3j]], "combining": "phased"}, 13),
        ({"snr": None, "channel": [[2], [-3]], "combining": "phased"}, 1),
        ({"snr": [[4], [9]], "signal_gain": [[1], [4]]}, 9),
    ],
)
def test_ways_of_combining(options, sinr):
    state = unit(demand=0.5, **options).loads(Association([[True], [True]]))
    assert state.sinr == pytest.approx([sinr])
    assert state.load == pytest.approx([0.5 / np.log2(1 + sinr)] * 2)


def test_efficiency_applies_before_the_cap():
    assert unit([[255]], 1, rate_efficiency=0.5).loads().load == pytest.approx([1 / 4])
    capped = unit([[255]], 1, rate_efficiency=0.5, max_spectral_efficiency=3)
    assert capped.loads().load == pytest.approx([1 / 3])


def test_beamforming_changes_the_signal_and_not_the_interference():
    network = unit([[1, 2], [2, 1]], 1, signal_gain=[[6, 0], [0, 6]])
    assert network.loads().load == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize(("rrhs", "ues"), [(3, 7), (10, 100), (120, 400)])
def test_loads_match_the_plain_iteration(rrhs, ues):
    network = drop(1, rrhs, ues)
    links = network.strongest_association(2)
    model = Reference(network)
    expected = Coupling(model, links.matrix).fixed_point(model.demand)
    assert network.loads(links).load == pytest.approx(expected, rel=1e-10)


def test_overload_is_a_result():
    state = unit([[3, 0], [0, 3]], [3, 1]).loads()
    assert state.load == pytest.approx([1.5, 0.5])
    assert not state.feasible
    assert state.overloaded == ("rrh0",)
    assert not unit([[3]], 1).loads(load_limit=0.4).feasible
    assert not unit([[3]], 1, fronthaul_bps=0.9).loads().feasible


@pytest.mark.parametrize("network", [unit([[3]], 2), drop(0, peak=1)])
def test_the_edge_of_feasibility_is_sharp(network):
    assert network.loads().feasible
    assert network.with_demand(network.demand_bps * (1 - 1e-9)).loads().feasible
    assert not network.with_demand(network.demand_bps * (1 + 1e-9)).loads().feasible


def test_no_fixed_point_names_only_the_rrhs_that_run_away():
    # At high load the pair's map has slope demand * ln 2, so the edge is 1 / ln 2.
    snr = [[1, 1, 0], [1, 1, 0], [0, 0, 1]]
    links = Association(np.eye(3))
    assert_fixed_point(unit(snr, 0.9999 / np.log(2)).loads(links))
    with pytest.raises(InfeasibleError, match="without bound") as caught:
        unit(snr, 1.0001 / np.log(2)).loads(links)
    assert caught.value.rrhs == ("rrh0", "rrh1")


def test_idle_rrhs_and_ues():
    state = unit([[3, 1, 0], [1, 3, 0]], [1, 0, 0]).loads()
    assert state.load == pytest.approx([0.5, 0])
    assert state.share == pytest.approx([0.5, 0, 0])
    assert state.sinr_db[2] == -np.inf
    assert not unit([[3]], 0).loads().load.any()


def test_a_ue_needs_a_serving_rrh_that_it_hears():
    network = unit([[3, 0], [0, 3]], 1)
    with pytest.raises(InputError, match="no serving RRH for UE 'ue1'"):
        network.loads(Association([[1, 0], [0, 0]]))
    with pytest.raises(InputError, match="no signal on the links of UE 'ue1'"):
        network.loads(Association([[1, 1], [0, 0]]))


@pytest.mark.parametrize("silence", [{"power_per_rb_w": [1, 0]}, {"gain": [[3, 0], [0, 0]]}])
def test_a_link_without_a_signal_carries_no_load(silence):
    network = unit([[3, 0], [3, 0]], [1, 0], fronthaul_bps=[10, 0.1]).replace(**silence)
    both, limit = {"ue0": ["rrh0", "rrh1"], "ue1": "rrh1"}, [1, 0.1]
    state = network.loads(both, load_limit=limit)
    assert (state.load.tolist(), state.traffic_bps.tolist()) == ([0.5, 0], [1, 0])
    for solve in (network.max_scaling, network.optimize):
        solution = solve(association=both, load_limit=limit)
        assert solution.alpha == pytest.approx(2)
        assert solution.explanation.binding_rrhs == ("rrh0",)
