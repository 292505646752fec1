"""Loads where no RRH interferes for more than all of the time."""

import numpy as np
import pytest

from cranopt import InfeasibleError, InputError, Network, Pool, scenarios
from tests.checks import assert_saturated
from tests.networks import unit
from tests.reference import Coupling, Reference
from tests.towns import town


@pytest.mark.parametrize("load", [1.2, 3, 1e4])
@pytest.mark.parametrize(("rrhs", "carriers"), [(20, 1), (30, 3), (120, 2)])
def test_they_are_the_fixed_point_of_the_reference(rrhs, carriers, load):
    network = scenarios.calibrate(town(1, rrhs, carriers, demand_bps=1e6), 1)
    network = network.with_demand(network.demand_bps * load)
    links = network.strongest_association(2)
    state, model = network.loads(links, saturate=True), Reference(network)
    coupling, expected = Coupling(model, links.matrix), np.zeros(rrhs)
    for _ in range(2000):
        expected = coupling.loads(np.minimum(expected, 1), model.demand)
    np.testing.assert_allclose(state.load, expected, rtol=1e-9)
    assert_saturated(state)


def test_they_are_the_plain_ones_where_no_load_passes_one():
    network = scenarios.hexagon(0, load=0.99)
    plain, saturated = (network.loads(load_limit=0.5, saturate=s) for s in (False, True))
    assert np.array_equal(plain.load, saturated.load)
    assert np.array_equal(saturated.carried_bps, network.demand_bps)


def test_there_is_an_answer_where_plain_loads_run_away():
    network = unit(np.array([[15.0, 4.0], [4.0, 15.0]]), [8.0, 8.0])
    with pytest.raises(InfeasibleError):
        network.loads()
    state = network.loads(saturate=True)
    # Each SINR is 15 / (1 + 4), which carries 2 of the 8 bits.
    np.testing.assert_allclose(state.load, 4)
    np.testing.assert_allclose(state.carried_bps, state.offered_bps / 4)


def test_a_pair_that_barely_settles_does_not_hang_beside_an_overload():
    snr = np.array([[1e16, 1e20, 0], [1e20, 1e16, 0], [0, 0, 1]])
    edge = 1e-4 / np.log(2) * (1 - 1e-3)
    state = unit(snr, [edge, edge, 5]).loads(np.eye(3, dtype=bool), saturate=True)
    assert_saturated(state)
    assert state.load[2] == pytest.approx(5)
    assert state.load[0] == pytest.approx(0.05, rel=0.01)


def test_the_deepest_cut_on_a_ue_counts():
    gain = np.array([[1e-9, 1e-9, 0], [0, 1e-9, 1e-9]])
    network = Network.from_arrays(
        gain, demand_bps=1e6, fronthaul_bps=[1e6, np.inf], pools=[Pool("p", [1], traffic_bps=5e5)]
    )
    state = network.loads(gain > 0, saturate=True)
    np.testing.assert_allclose(state.carried_bps, [5e5, 2.5e5, 2.5e5])
    with pytest.raises(InputError, match="saturate"):
        network.loads(saturate="yes")
