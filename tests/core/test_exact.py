import itertools

import pytest

from cranopt import InputError
from tests.checks import assert_tight
from tests.networks import drop, three_sat, varied
from tests.reference import Reference, brute_force

CLAUSES = list(itertools.product([1, -1], [2, -2], [3, -3]))


@pytest.mark.parametrize("seed", range(40))
def test_it_equals_brute_force(seed):
    keep_home = seed % 2 == 0
    network, group = varied(seed, 3, 5 if keep_home else 4)
    largest = 2 if seed % 4 == 1 else None
    model = Reference(network)
    home = model.strongest(1) if keep_home else None
    expected = brute_force(model, group, model.strongest(3), home, largest)
    # With next to no opening search, the tree has to find the optimum itself.
    solution = network.optimize(
        group, method="exact", keep_home=keep_home, max_cluster_size=largest, effort=1e-9
    )
    assert_tight(solution)
    assert solution.optimal
    assert solution.alpha == pytest.approx(expected, rel=3e-9)
    assert solution.gap == 0


@pytest.mark.parametrize("left_out", [None, *CLAUSES])
def test_it_settles_3_sat(left_out):
    network, candidates, start = three_sat(3, [c for c in CLAUSES if c != left_out])
    solution = network.optimize(
        method="exact", association=start, candidates=candidates, keep_home=False
    )
    assert solution.optimal
    expected = pytest.approx(1, abs=1e-9) if left_out else pytest.approx(0.97946, abs=5e-6)
    assert solution.alpha == expected


@pytest.mark.parametrize("seed", range(3))
def test_it_proves_5_by_15(seed):
    assert drop(seed, 5, 15).optimize(method="exact", time_limit_s=float("inf")).optimal


def test_out_of_time_it_gives_the_best_found_and_a_bound():
    network = drop(0, 10, 100)
    solution = network.optimize(method="exact", time_limit_s=0.3)
    assert_tight(solution)
    assert solution.timed_out
    assert not solution.optimal
    assert solution.bound >= network.optimize().alpha


def test_too_many_serving_sets_are_refused():
    with pytest.raises(InputError, match="too many serving sets"):
        drop(0, 30, 30).optimize(method="exact", candidates=None)
