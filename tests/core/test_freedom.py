"""More freedom never gives less, beyond the 1% that a search may miss."""

import numpy as np
import pytest

from cranopt import PowerModel, PriorityScheduler, scenarios
from tests.towns import classes, town

FREE = {"keep_home": False, "candidates": 3, "max_cluster_size": None}
LESS = {
    "CoMP": {"max_cluster_size": 1},
    "handover": {"keep_home": True},
    "candidates": {"candidates": 2},
}


def _alpha(network, options):
    return network.optimize(**options).alpha


def _rate(network, options):
    """The weighted geometric mean, which is what the scheduler raises."""
    requests = classes(network, 0.02)
    allocation = PriorityScheduler(network, **options).allocate(requests)
    assert not allocation.refused
    weight = np.concatenate([np.full(len(each.ue), each.weight) for each in requests])
    return np.exp(np.average(np.log(allocation.rate_bps), weights=weight))


def _thrift(network, options):
    options = dict(options, keep_carrier=options["keep_home"])
    del options["keep_home"]
    quiet = scenarios.calibrate(network, 0.6)
    return 1 / quiet.minimize_power(PowerModel(84, 196, 56), **options).power_w


@pytest.mark.parametrize("worth", [_alpha, _rate, _thrift])
@pytest.mark.parametrize(("seed", "rrhs", "carriers"), [(10, 18, 2), (11, 30, 3), (12, 40, 3)])
def test_more_freedom_gives_no_less(worth, seed, rrhs, carriers):
    network = town(seed, rrhs, carriers, demand_bps=1e6)
    free = worth(network, FREE)
    for without, options in LESS.items():
        assert free >= 0.99 * worth(network, FREE | options), without


def test_a_large_town_does_not_depend_on_its_seed():
    """UEs that all leave for one idle carrier must not wreck the rounds that follow."""
    network = town(5, 200, 3, demand_bps=1e6)
    alphas = [network.optimize(keep_home=False, seed=seed).alpha for seed in range(3)]
    assert min(alphas) > 0.88 * max(alphas)
    assert min(alphas) > 4.5
