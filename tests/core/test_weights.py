"""Fair and weighted rates, on fixed links and with the choice of links."""

import numpy as np
import pytest

from cranopt import InputError, PriorityScheduler, Request, scenarios
from tests import reference, sketch
from tests.checks import assert_allocation
from tests.networks import drop, on_carriers, thinned, unit, varied

LTE = "lte:20MHz"


def fixed(network, requests, **options):
    allocation = PriorityScheduler(network, method="fixed", **options).allocate(requests)
    assert_allocation(allocation)
    return allocation


@pytest.mark.parametrize("weights", [(1, 2, 5), (1e-6, 1, 1e6), (1e6, 1e6, 1e-6)])
def test_one_rrh_is_shared_in_proportion_to_the_weights(weights):
    requests = [Request(ue, weight=weight) for ue, weight in enumerate(weights)]
    allocation = fixed(unit([[15, 3, 1]], 0), requests)
    expected = np.array(weights) / sum(weights) * [4, 2, 1]
    np.testing.assert_allclose(allocation.rate_bps, expected, rtol=1e-7)
    assert [grant.weight for grant in allocation.grants] == list(weights)


def test_a_heavy_ue_at_its_ceiling_leaves_the_rest_to_the_light():
    requests = [Request(0, max_rate_bps=1, weight=1e6), Request([1, 2], weight=1e-6)]
    allocation = fixed(unit([[15, 15, 15]], 0), requests)
    assert allocation.rate_bps == pytest.approx([1, 1.5, 1.5])
    assert allocation.grants[0].limited_by == "ceiling"


def test_only_neighbours_with_weights_share_a_turn():
    requests = [Request(0, weight=1), Request(1, weight=3), Request(2), Request(3, weight=100)]
    allocation = PriorityScheduler(unit([[15] * 4], 0)).allocate(requests, slack=0)
    assert allocation.rate_bps == pytest.approx([1, 3, 0, 0])


def test_weights_do_not_change_the_order_of_admission():
    requests = [Request(0, min_rate_bps=3, weight=1e-6), Request(1, min_rate_bps=3, weight=1e6)]
    assert fixed(unit([[15, 15]], 0), requests).refused == ("ue1",)


@pytest.mark.parametrize("room", [0.5, 1e-2, 1e-4, 1e-6])
@pytest.mark.parametrize("seed", range(8))
def test_weighted_rates_match_ipopt_however_little_room_the_minimums_leave(seed, room):
    peers = pytest.importorskip("tests.ipopt", exc_type=ImportError)
    network, _ = varied(seed, 5, 24)
    network = network.replace(fronthaul_counts="all")
    if seed % 4 == 1:
        network = on_carriers(network, seed)
    elif seed % 4 == 0 and network.channel is None and network.signal_gain is None:
        network = thinned(network, 3)
    links, rng = network.strongest_association(1 + seed % 2), np.random.default_rng(seed)
    least = network.max_scaling(association=links).rate_bps * (1 - room)
    most = np.where(rng.random(24) < 0.3, 1.5 * least, np.inf)
    weight = 10 ** rng.uniform(-1, 1, 24)
    requests = [
        Request(j, min_rate_bps=least[j], max_rate_bps=most[j], weight=weight[j]) for j in range(24)
    ]
    model = reference.Reference(network)
    bounds = least / model.band, most / model.band
    expected = peers.fair_rates(model, links.matrix, list(range(24)), *bounds, weight=weight)
    allocation = fixed(network, requests, association=links)
    assert allocation.rate_bps == pytest.approx(expected * model.band, rel=1e-5)


def test_a_full_rrh_at_the_rate_cap_bears_interference_down_to_the_cap():
    """UE 0 fills RRH 0 at 2 bit/s/Hz, which takes an SINR of 3. So RRH 1 may be half full."""
    network = unit([[6, 0, 0], [2, 3, 3]], 0, max_spectral_efficiency=2)
    requests = [Request(0, min_rate_bps=2, max_rate_bps=2), Request([1, 2])]
    allocation = fixed(network, requests)
    assert allocation.rate_bps == pytest.approx([2, 0.5, 0.5], rel=1e-5)
    assert allocation.grants[1].binding_rrhs == ("rrh0",)


@pytest.mark.parametrize("heavy", [1, 4])
@pytest.mark.parametrize("seed", range(3))
def test_links_by_prices_are_as_good_as_the_sketchs(seed, heavy):
    network = scenarios.hexagon(seed, radio=LTE)
    first = np.arange(network.num_ues) % 3 == 0
    weight = np.where(first, heavy, 1.0)
    requests = [Request(first, weight=heavy), Request(~first, weight=1)]
    allocation = PriorityScheduler(network).allocate(requests)
    assert_allocation(allocation)
    ratio = allocation.rate_bps / sketch.fair(network, weight=weight)[0]
    assert np.exp(np.average(np.log(ratio), weights=weight)) >= 0.995


@pytest.mark.parametrize("most", [1, 5, 30])
def test_a_group_spends_few_changes_well(most):
    network = scenarios.hexagon(0, radio=LTE)
    gains = [
        np.log(
            PriorityScheduler(network, max_changes=limit).allocate([Request(None)]).rate_bps
        ).sum()
        for limit in (0, None)
    ]
    allocation = PriorityScheduler(network, max_changes=most).allocate([Request(None)])
    assert 0 < len(allocation.links_added + allocation.links_dropped) <= most
    # Without a limit about a hundred links change.
    assert np.log(allocation.rate_bps).sum() - gains[0] > (gains[1] - gains[0]) * most / 100


def test_sparse_gains_and_threads_give_the_same_rates():
    network = scenarios.poisson(0, num_rrhs=400, ues_per_rrh=25, strongest=32, radio=LTE)
    one, two = (
        PriorityScheduler(network, threads=threads, effort=0.1).allocate([Request(None)])
        for threads in (1, 2)
    )
    assert one.association == two.association
    np.testing.assert_array_equal(one.rate_bps, two.rate_bps)

    small = thinned(drop(0, 12, 100), 4)
    sparse, dense = (
        fixed(n, [Request(None)]) for n in (small, small.replace(gain=small.gain.toarray()))
    )
    np.testing.assert_allclose(sparse.rate_bps, dense.rate_bps, rtol=1e-7)


@pytest.mark.parametrize("weight", [0, -1, np.inf, np.nan, "4", True])
def test_a_bad_weight_is_named(weight):
    with pytest.raises(InputError, match="the weight of UE 'camera'"):
        Request("camera", weight=weight)


def test_weights_too_far_apart_are_named():
    with pytest.raises(InputError, match=r"weight of UE 'ue1'.*'ue0'"):
        fixed(unit([[1, 1]], 0), [Request(0, weight=1e200), Request(1, weight=1e-200)])
