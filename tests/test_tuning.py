"""The benchmark's way to the tuning constants."""

import pytest

from benchmarks import tuning
from cranopt import Controller, Request
from tests.networks import drop


def test_a_constant_changes_without_a_rebuild_and_comes_back():
    network = drop(0, 8, 60, peak=1)
    usual = network.optimize().alpha
    with tuning.tuned({"prices.sweeps": 0, "search.long_rounds": 0, "search.trials": 0}):
        assert network.optimize().alpha < 0.999 * usual
    assert network.optimize().alpha == usual


def test_so_does_one_of_an_allocation():
    def changes():
        return Controller().allocate(drop(0, 8, 60, peak=1), [Request(None)]).links_added

    with tuning.tuned({"control.cold_rounds": 0}):
        assert not changes()
    assert changes()


def test_an_unknown_name_is_an_error():
    with pytest.raises(KeyError, match="none"), tuning.tuned({"market.none": 1}):
        pass
