"""Few changes: `min_gain` and `max_changes`."""

import contextlib
import itertools

import numpy as np
import pytest

from cranopt import InfeasibleError, InputError, PriorityScheduler
from tests.checks import assert_fixed_point, assert_tight
from tests.networks import drop, thinned, unit, varied


def changes(result):
    return len(result.links_added + result.links_dropped)


def best_within(network, group, most, keep_home):
    """Try every way to flip up to `most` links."""
    home = network.strongest_association().matrix
    free = np.argwhere(network.strongest_association(3).matrix & ~(home & keep_home))
    best = 0
    for count in range(most + 1):
        for flips in itertools.combinations(free, count):
            links = home.copy()
            for rrh, ue in flips:
                links[rrh, ue] ^= True
            with contextlib.suppress(InfeasibleError, InputError):
                best = max(best, network.max_scaling(group, association=links).alpha)
    return best


@pytest.mark.parametrize("seed", range(12))
def test_the_best_changes_are_found(seed):
    network, group = varied(seed, 5, 20)
    most, keep_home = 1 + seed % 2, seed % 3 > 0
    best = best_within(network, group, most, keep_home)
    for method, shortfall in (("search", 3e-3), ("exact", 1e-8)):
        solution = network.optimize(group, method=method, max_changes=most, keep_home=keep_home)
        assert_tight(solution)
        assert changes(solution) <= most
        assert best * (1 - shortfall) <= solution.alpha <= best * (1 + 1e-9)


def test_alpha_grows_with_the_changes_allowed():
    network, limits = drop(0, 10, 100), [0, 1, 3, 10, 30]
    found = [network.optimize(max_changes=most) for most in limits]
    assert all(changes(each) <= most for each, most in zip(found, limits, strict=True))
    assert (np.diff([each.alpha for each in found]) > 0).all()


def test_patches_share_the_limit():
    network = thinned(drop(1, 200, 2000), 16)
    solution = network.optimize(max_changes=60, effort=0.2)
    assert 30 < changes(solution) <= 60
    assert solution.alpha > 1.2 * solution.start_alpha


def test_a_schedule_counts_against_its_start():
    network = drop(2, 8, 60, peak=0.5)
    schedule = PriorityScheduler(network, max_changes=6, effort=0.2).enhance(
        [(j, 0.05) for j in range(5)]
    )
    assert 0 < changes(schedule) <= 6
    assert_fixed_point(schedule.final)
    assert schedule.feasible


@pytest.mark.parametrize("method", ["link-test", "utility"])
def test_the_papers_rules_refuse_a_limit(method):
    with pytest.raises(InputError, match=f"{method}.*max_changes"):
        drop(0).optimize(method=method, max_changes=3)
    with pytest.raises(InputError, match=f"{method}.*max_changes"):
        PriorityScheduler(drop(0), max_changes=3).enhance([(0, 0.1)], method=method)


def test_an_overload_that_the_limit_cannot_mend_is_infeasible():
    crowded = drop(0, 8, 60, peak=1)
    crowded = crowded.with_demand(crowded.demand_bps * 1.25)
    with pytest.raises(InfeasibleError, match="max_changes"):
        crowded.optimize(0, max_changes=1)
    assert changes(crowded.optimize(0, max_changes=25)) <= 25


def test_a_gain_under_min_gain_is_left_out():
    network = unit([[1000], [1e-3]], 1)  # The second link adds 0.03%.
    assert changes(network.optimize()) == 0
    assert changes(network.optimize(min_gain=0)) == 1


def test_a_search_mostly_leaves_its_own_answer():
    again = []
    for seed in range(8):
        network = drop(seed, 8, 60)
        again.append(network.optimize(association=network.optimize().association))
        assert changes(again[-1]) == 0 or again[-1].alpha > 1.001 * again[-1].start_alpha
    assert sum(changes(each) == 0 for each in again) >= 6


@pytest.mark.parametrize("max_changes", [None, 1000])
def test_a_limit_on_changes_does_not_hide_a_full_fronthaul(max_changes):
    with pytest.raises(InfeasibleError, match="fronthaul of RRH"):
        drop(0).with_fronthaul(0).optimize(max_changes=max_changes)
