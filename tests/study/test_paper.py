import statistics

import numpy as np
import pytest

from cranopt import Association, scenarios
from cranopt.study._paper import _printed, _readings, _studies

GROUP = np.arange(40) < 10


@pytest.fixture(scope="module")
def network():
    return scenarios.hexagon(2, num_rrhs=5, num_ues=40, load=0.9)


def test_the_printed_metrics_agree_with_each_other():
    # With alpha at 1 without CoMP, the delivered gain is the group's share of the gain in alpha.
    for table, sizes in (
        (_printed.BY_SIZE, _printed.SIZES),
        (_printed.BY_LIMIT, _printed.PERCENTS),
    ):
        expected = np.transpose(table["gain_percent"]) * sizes / 100
        np.testing.assert_allclose(np.transpose(table["delivered_gain_percent"]), expected, 1e-4)


def test_the_unscaled_test_matches_a_plain_loop(network):
    now = network.max_scaling(GROUP)
    power, old = network.gain * 0.4, now.association.matrix

    def passes(rrh, ue):
        new, share = now.association.with_link(rrh, ue).matrix, now.share
        while True:
            load, before = old @ share, share
            signal = (np.sqrt(power) * new).sum(axis=0) ** 2
            sinr = signal / (network.noise_per_rb_w + load @ (power * ~new))
            share = network.demand_bps / 18e6 / np.log2(1 + sinr) / np.where(GROUP, 1, now.alpha)
            if new[rrh] @ share <= load[rrh]:
                return True
            if np.linalg.norm(share - before) < 1e-4:
                return False

    expected = [[not old[i, j] and passes(i, j) for j in range(40)] for i in range(5)]
    assert 0 < np.sum(expected) < 160
    assert [_readings._passes_unscaled(now, i).tolist() for i in range(5)] == expected


def test_the_alpha_test_ends_where_no_link_helps(network):
    best = _readings.alpha_test(network, GROUP)
    assert best.alpha > network.max_scaling(GROUP).alpha
    for rrh, ue in network.strongest_association(3).difference(best.association).links:
        trial = _readings._solve(network, GROUP, best.association.with_link(rrh, ue).matrix)
        assert trial is None or trial.alpha <= best.alpha * (1 + 1e-9)


def test_the_altered_hexagon_is_calibrated_before_its_demand_is_scaled():
    network = _readings.altered_hexagon(2, sinr_loss_db=10, demand_factor=0.25)
    np.testing.assert_allclose(network.signal_gain, scenarios.hexagon(2).gain / 10)
    assert network.max_scaling().alpha == pytest.approx(4)


def test_the_nearest_home_is_calibrated(network):
    best = _readings.nearest_home(network, GROUP)
    plain = scenarios.hexagon(2, num_rrhs=5, num_ues=40, shadowing_db=0, fading=False)
    assert best.start == Association(plain.gain == plain.gain.max(axis=0))
    assert best.start_alpha == pytest.approx(1, rel=1e-6)


def test_without_new_links_alpha_is_proportional_to_the_fronthaul():
    lone = scenarios.hexagon(num_rrhs=1, num_ues=40, fronthaul_counts="group")
    kept = _studies._fronthaul(lone.optimize(GROUP, method="link-test"))
    assert list(kept.values()) == pytest.approx([10, 20, 30, 40, 50, 80, 100])


@pytest.mark.parametrize(("loss_db", "cost"), [(0, 6), (5, 12)])
def test_what_interference_costs_is_as_the_manual_says(loss_db, cost):
    ratios = []
    for network in map(scenarios.hexagon, range(50)):
        weaker = network.replace(signal_gain=network.gain / 10 ** (loss_db / 10))
        alpha = weaker.max_scaling(method="theorem-5").trace.alpha
        ratios.append(alpha[0] / alpha[-1])
    assert round(statistics.median(ratios)) == cost
