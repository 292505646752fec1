import pytest

from cranopt import Controller, Network
from cranopt.report import _words
from tests.networks import unit


@pytest.mark.parametrize(
    ("alpha", "sentence"),
    [
        (2.5, "The demand of every UE can grow to 2.5 times its size."),
        (1 - 1e-12, "The demand of every UE just fits."),
        (1 - 1e-6, "Only 0.9999 times the demand of every UE fits."),
        (0.25, "Only 0.25 times the demand of every UE fits."),
    ],
)
def test_the_answer_never_rounds_a_shortfall_away(alpha, sentence):
    network = Network.from_arrays([[1e-10]], demand_bps=1e6, fronthaul_bps=alpha * 1e6)
    assert _words.answer(network.max_scaling()) == f"{sentence} (Downlink)"


def test_the_promised_rise_is_the_real_one():
    gain = [[1e-10, 2e-11, 4e-11], [3e-11, 1e-10, 1e-11]]
    network = Network.from_arrays(gain, demand_bps=1e6)
    before, after = (network.max_scaling(load_limit=limit) for limit in (0.5, [0.505, 0.5]))
    rise = 100 * (after.alpha / before.alpha - 1)
    assert f"RRH 'rrh0' raises alpha by {rise:.2g}%" in _words.limits(before)[1]


def test_only_a_weak_ue_that_dominates_is_warned_of():
    network = Network.from_arrays([[1e-10, 1e-10, 1e-10, 1e-16]], demand_bps=1e5)
    assert "'ue3'" in _words.cautions(network.loads())[0]
    assert "'ue3'" in _words.cautions(network.max_scaling())[0]
    assert not _words.cautions(network.max_scaling("ue3"))
    assert not _words.cautions(network.with_demand({"ue3": 1}).max_scaling())
    assert not _words.cautions(network.with_demand({"ue0": 1e9}).max_scaling())


def test_more_room_is_not_promised_at_one_of_two_full_rrhs():
    said = " ".join(_words.limits(unit([[9, 1], [1, 9]], 1).max_scaling()))
    assert "only if all of these" in said
    assert "1% more room" not in said


def test_a_drained_rrh_is_not_the_nearest_to_its_limit():
    tick = Controller().allocate(unit([[9, 1], [1, 9]], 0.1), [], load_limit={"rrh0": 0})
    assert _words.limits(tick.final)[0].startswith("RRH 'rrh1' is nearest")


@pytest.mark.parametrize(
    ("combining", "how"),
    [("coherent", "with their phases aligned"), ("noncoherent", "without a common phase")],
)
def test_a_result_says_which_kind_of_comp_it_assumes(combining, how):
    network = Network.from_arrays([[1e-10], [1e-10]], demand_bps=1e6, combining=combining)
    assert f"CoMP: up to 2 RRHs send to a UE, {how}." in _words.small_print(network.optimize())
    assert "CoMP" not in " ".join(_words.small_print(network.loads()))
