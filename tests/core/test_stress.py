import pytest

from tests import stress

# Each of these once failed, in a way of its own.
FOUND = [33, 124, 254, 355, 430, 678, 6444, 8793, 11759, 20310, 25862, 29070]
FOUND += [43145, 57021, 71003, 74416]


@pytest.mark.parametrize("seed", FOUND)
def test_a_network_that_once_failed(seed):
    assert stress.check(seed)


@pytest.mark.parametrize("first", range(0, 1000, 250))
def test_a_slice_of_the_random_run(first):
    for seed in range(first, first + 250):
        assert stress.check(seed), seed


@pytest.mark.parametrize("seed", [45455, 8602], ids=["a steep first slope", "swinging loads"])
def test_a_ue_that_fits_is_not_refused_by_a_rough_trial(seed):
    stress._check_allocation(*stress.hostile(seed), seed)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", [72767, 168762, 175222])
def test_fair_rates_settle_where_limits_meet_at_a_rate_cap(seed):
    stress._check_allocation(*stress.hostile(seed), seed)


@pytest.mark.parametrize("seed", [427692, 29447], ids=["a trace of load", "an old Jacobian"])
def test_a_poor_estimate_of_the_loads_does_not_derail_an_allocation(seed):
    stress._check_allocation(*stress.hostile(seed), seed)
