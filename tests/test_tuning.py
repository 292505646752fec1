"""The benchmark's way to the constants of tuning.hpp."""

from benchmarks import tuning
from tests.networks import drop


def test_a_constant_changes_without_a_rebuild_and_comes_back():
    network = drop(0, 8, 60, peak=1)
    usual = network.optimize().alpha
    with tuning.tuned({"prices.sweeps": 0, "search.long_rounds": 0, "search.trials": 0}):
        assert network.optimize().alpha < 0.999 * usual
    assert network.optimize().alpha == usual
