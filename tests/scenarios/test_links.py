import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats

from cranopt import CranoptWarning, InputError, scenarios
from cranopt.scenarios import LogDistance, UMa, _links, gains
from cranopt.scenarios._places import Drawn

RNG = np.random.default_rng(0)
RRHS, UES = RNG.uniform(0, 2000, (40, 2)), RNG.uniform(0, 2000, (300, 2))
QUIET = UMa(warn=False)


def ring(count, radius_m):
    angle = np.linspace(0, 2 * math.pi, count, endpoint=False)
    return radius_m * np.column_stack([np.sin(angle), np.cos(angle)])


def decibels(links):
    return 10 * np.log10(links.gain)


def test_gains_follow_the_model_with_heights_and_large_coordinates():
    shift = np.array([5e5, 5e6, 0])
    rrhs, ues = np.array([[0, 0, 30], [300, 0, 45]]), np.array([[0, 400, 1.5], [30, 40, 4]])
    model = LogDistance(exponent=3, reference_loss_db=40)
    expected = 1e-4 * np.linalg.norm(rrhs[:, None] - ues, axis=2) ** -3
    found = gains(rrhs + shift, ues + shift, propagation=model).gain
    np.testing.assert_allclose(found, expected, rtol=1e-10)


def test_each_way_to_name_a_model():
    def loss(propagation, **more):
        return -decibels(gains([[0, 0]], [[0, 100]], propagation=propagation, **more)).item()

    plain = {"shadowing_db": 0, "frequency_hz": 5e9}
    assert loss({"model": "UMi", "los": False}, **plain) == pytest.approx(107.943, abs=0.01)
    assert loss(UMa(los=True), **plain) == pytest.approx(86.236, abs=0.01)
    assert loss("log-distance") == pytest.approx(LogDistance().loss_db(100))
    assert loss(lambda d: 128.1 + 37.6 * np.log10(d / 1000)) == pytest.approx(90.5)


def test_a_function_may_say_that_there_is_no_path():
    found = gains([[0, 0]], ring(1, 50), propagation=lambda d: np.where(d > 10, np.inf, 60))
    assert found.gain.item() == 0


def test_shadowing_is_log_normal_and_fading_is_rayleigh():
    arguments = ([[0, 0]], ring(5000, 100))
    shadowed = decibels(gains(*arguments, propagation=lambda d: 100, shadowing_db=3))
    assert stats.kstest(shadowed[0], stats.norm(-100, 3).cdf).pvalue > 0.001
    faded = gains(*arguments, propagation=lambda d: 0, fading=True).gain
    assert stats.kstest(np.sqrt(faded[0]), stats.rayleigh(scale=0.5**0.5).cdf).pvalue > 0.001


def test_line_of_sight_is_drawn_and_sets_the_shadowing():
    arguments = ([[0, 0]], ring(10_000, 100))
    median = decibels(gains(*arguments, shadowing_db=0))[0]
    clear = median > median.mean()
    shadowing = decibels(gains(*arguments))[0] - median
    assert clear.mean() == pytest.approx(0.3477, abs=0.015)
    assert (shadowing[clear].std(), shadowing[~clear].std()) == pytest.approx((4, 6), rel=0.04)


def test_sectors_share_their_site_and_point_by_the_compass():
    rrhs = [[0, 0], [900, 0], [0, 0], [0, 0]]
    found = decibels(gains(rrhs, ring(4, 4000), azimuth_deg=[0, 0, 90, math.nan]))
    side = 8 - 12 * (90 / 65) ** 2
    assert found[0] - found[3] == pytest.approx([8, side, -22, side], abs=0.01)
    assert found[2] - found[3] == pytest.approx([side, 8, side, -22], abs=0.01)


@pytest.mark.parametrize("single_precision", [False, True])
def test_strongest_keeps_the_best_received_and_sums_the_rest(monkeypatch, single_precision):
    monkeypatch.setattr(_links, "_BLOCK_LINKS", 1000)
    monkeypatch.setattr(_links, "_SINGLE_PRECISION_LINKS", 0 if single_precision else math.inf)
    power = np.linspace(0, 2, len(RRHS))
    options = {"propagation": QUIET, "fading": True, "phases": True, "power_per_rb_w": power}
    ues = Drawn(UES) if single_precision else UES
    dense = gains(RRHS, ues, threads=1, **options)
    sparse = gains(RRHS, ues, strongest=5, threads=3, **options)
    received = dense.gain * power[:, None]
    kept = received >= np.sort(received, axis=0)[-5]
    np.testing.assert_array_equal(sparse.gain.toarray(), dense.gain * kept)
    np.testing.assert_array_equal(sparse.channel.toarray(), dense.channel * kept)
    np.testing.assert_allclose(sparse.dropped_power_w, (received * ~kept).sum(axis=0), rtol=1e-6)
    np.testing.assert_allclose(abs(dense.channel) ** 2, dense.gain)
    assert not dense.dropped_power_w.any()


def test_single_precision_changes_a_gain_by_under_a_thousandth_of_a_decibel(monkeypatch):
    double = decibels(gains(RRHS + 5e6, Drawn(UES + 5e6), propagation=QUIET))
    monkeypatch.setattr(_links, "_SINGLE_PRECISION_LINKS", 0)
    single = decibels(gains(RRHS + 5e6, Drawn(UES + 5e6), propagation=QUIET))
    assert 0 < abs(single - double).max() < 1e-3


@pytest.mark.parametrize("layout", [scenarios.poisson, scenarios.hex_grid, scenarios.hexagon])
@pytest.mark.parametrize("combining", ["coherent", "noncoherent", "phased"])
def test_a_sparse_answer_is_feasible_in_the_full_network(layout, combining):
    full = layout(3, demand_bps=1e5, combining=combining)
    sparse = layout(3, demand_bps=1e5, combining=combining, strongest=4)
    best = sparse.optimize(range(30), effort=0.05)
    state = full.with_demand(best.rate_bps).loads(best.association)
    assert sparse.is_sparse
    assert best.links_added
    assert state.feasible
    assert (state.load <= best.load * (1 + 1e-9)).all()


def test_dropped_power_adds_to_the_noise_that_is_given():
    options = {"propagation": QUIET, "strongest": 3}
    network = scenarios.from_positions(RRHS, UES, noise_per_rb_w=1e-13, **options)
    expected = 1e-13 + gains(RRHS, UES, **options).dropped_power_w
    np.testing.assert_array_equal(network.noise_per_rb_w, expected)


def test_the_dense_matrix_is_never_formed():
    tracemalloc.start()
    network = scenarios.poisson(num_rrhs=2500, ues_per_rrh=4, strongest=8, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert network.gain.nnz == 8 * 10_000
    assert peak < 2500 * 10_000  # Less than even a matrix of booleans.


def test_range_is_judged_by_the_nearest_rrh_and_warns_once():
    gains([[0, 0], [9000, 0]], [[100, 0]])
    for x in (1.3, 6000):
        with pytest.warns(CranoptWarning, match="distance_m 10 to 5000") as caught:
            assert np.isfinite(gains([[0, 0]], [[x, 0]] * 3).gain).all()
        assert len(caught) == 1


@pytest.mark.parametrize(
    ("options", "culprit"),
    [
        ({"rrh_positions_m": [0, 0]}, "rrh_positions_m"),
        ({"ue_positions_m": [[0, math.nan]]}, "row 0 of ue_positions_m"),
        ({"ue_positions_m": [[0, 50, -2]]}, "ue_height_m"),
        ({"ue_positions_m": [[0, 50, 2]], "ue_height_m": 3}, "holds heights already"),
        ({"rrh_height_m": [25, 25]}, "rrh_height_m has shape"),
        ({"propagation": "okumura"}, "propagation model"),
        ({"propagation": UMa}, r"UMa\(\)"),
        ({"propagation": {"model": "hata", "cty": "large"}}, "did you mean 'city'"),
        ({"propagation": lambda d: d * math.nan}, "loss of nan"),
        ({"propagation": lambda d: np.full_like(d, -100)}, "positive"),
        ({"propagation": lambda d: [1, 2, 3]}, "returned shape"),
        ({"antenna": {"gain_dbi": 17}}, "azimuth_deg"),
        ({"azimuth_deg": math.inf}, "azimuth_deg"),
        ({"shadowing_db": -1}, "shadowing_db"),
        ({"fading": "no"}, "fading"),
        ({"strongest": 0}, "strongest"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_input(options, culprit):
    with pytest.raises(InputError, match=culprit):
        gains(**{"rrh_positions_m": [[0, 0]], "ue_positions_m": [[0, 50]], **options})
