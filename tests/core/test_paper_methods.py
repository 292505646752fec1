"""The link test, Algorithm 1 and the utility rule."""

import numpy as np
import pytest

from cranopt import InfeasibleError, InputError
from tests import reference
from tests.checks import assert_tight
from tests.networks import drop, unit, with_tight_fronthaul
from tests.reference import Coupling, Reference


def test_verdicts_match_the_plain_test():
    accepted = 0
    for seed in range(25):
        network = drop(seed, 4, 16, combining=["coherent", "noncoherent", "phased"][seed % 3])
        best = network.max_scaling(range(8))
        model = Reference(network)
        old = Coupling(model, best.association.matrix)
        rates = model.rates(best.group, best.alpha)
        for rrh, ue in np.argwhere(~old.links):
            verdict = network.test_link(None, rrh, ue, group=best.group, alpha=best.alpha)
            assert bool(verdict) == reference.link_test(old, best.share, rates, rrh, ue, 1e-13)
            accepted += verdict.accepted
    assert accepted >= 10


def test_a_link_that_weakens_the_ue_is_rejected_at_once():
    network = unit(None, 0.5, channel=[[3], [-2]], combining="phased")
    verdict = network.test_link(None, "rrh1", "ue0")
    assert (verdict.accepted, verdict.steps) == (False, 0)
    assert "SINR" in verdict.reason


def test_a_link_needs_fronthaul():
    network, (rrh, ue) = _network_with_an_accepted_link()
    assert network.test_link(None, rrh, ue)
    full = network.with_fronthaul({rrh: network.loads().traffic_bps[network.rrh_index(rrh)]})
    assert "fronthaul" in full.test_link(None, rrh, ue).reason


def _network_with_an_accepted_link():
    for seed in range(50):
        network = drop(seed, peak=1)
        added = network.optimize(method="link-test").links_added
        if added and network.test_link(None, *added[0]):
            return network, added[0]
    raise AssertionError("no drop has one")


def test_a_link_that_exists_cannot_be_tested():
    with pytest.raises(InputError, match="'rrh0' already serves UE 'ue0'"):
        unit([[3]], 1).test_link(None, 0, 0)


@pytest.mark.parametrize("seed", range(6))
def test_algorithm_1_chooses_the_reference_links(seed):
    network = drop(seed, 6, 40)
    group = np.arange(40) % 3 <= seed % 3
    model = Reference(network)
    alpha, links = reference.algorithm1(model, group, model.strongest(6), 0.9)
    solution = network.optimize(group, method="link-test", candidates=None, load_limit=0.9)
    assert (solution.association.matrix == links).all()
    assert solution.alpha == pytest.approx(alpha, rel=1e-8)


def test_the_coherent_utility_rule_takes_every_candidate():
    network = drop(0)
    solution = network.optimize(method="utility")
    assert solution.association == network.strongest_association(3)
    assert_tight(solution)


def test_the_utility_rule_can_be_worse_than_its_start():
    solution = unit([[100, 0.01], [0.01, 100]], 1).optimize(method="utility")
    assert solution.alpha < 0.6 * solution.start_alpha


def test_the_utility_rule_can_overload():
    with pytest.raises(InfeasibleError, match="utility rule"):
        unit([[100, 0.01, 9], [0.01, 100, 0]], [4, 4, 0.1]).optimize(2, method="utility")


def test_the_utility_rule_skips_links_that_add_no_rate():
    phased = unit(None, 0.5, channel=[[3], [-2], [1]], combining="phased")
    assert phased.optimize(method="utility").links_added == (("rrh2", "ue0"),)
    capped = unit([[255], [100]], 1, max_spectral_efficiency=7.4)
    assert capped.optimize(method="utility").links_added == ()


@pytest.mark.parametrize("method", ["link-test", "utility"])
def test_fronthaul_is_honoured(method):
    assert_tight(with_tight_fronthaul(drop(1, peak=0.9)).optimize(method=method))
