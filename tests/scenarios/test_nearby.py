"""Large layouts, which evaluate only near RRHs, against the dense network of the same seed."""

import numpy as np
import pytest

from cranopt import scenarios
from cranopt.scenarios import UMa, _links, _nearby, gains
from cranopt.scenarios._places import Drawn

M, N, KEPT, SIDE = 2100, 3000, 8, 12_000
RNG = np.random.default_rng(0)
RRHS, UES = RNG.uniform(0, SIDE, (M, 2)), Drawn(RNG.uniform(0, SIDE, (N, 2)), SIDE * np.eye(2))
CASES = {
    "plain": (RRHS, {}),
    "phases": (RRHS, {"fading": True, "phases": True}),
    "walls": (RRHS, {"indoor": 0.5, "ue_height_m": 1.5}),
    "powers": (RRHS, {"power_per_rb_w": RNG.choice([0, 0.01, 1], M)}),
    "cluster": (np.vstack([RRHS[:1000], 6000 + RRHS[1000:] / 100]), {}),
    "sectors": (
        np.repeat(RRHS[: M // 3], 3, axis=0),
        {"azimuth_deg": np.arange(M) % 3 * 120, "downtilt_deg": RNG.uniform(0, 10, M)},
    ),
    "carriers": (
        RRHS,
        {
            "carrier": np.repeat(["a", "b", "c"], [1500, M - 1503, 3]).tolist(),
            "frequency_hz": np.repeat([2e9, 3.5e9, 0.8e9], [1500, M - 1503, 3]),
        },
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_near_rrhs_give_the_dense_gains_and_nearly_the_dropped_power(case):
    rrhs, options = CASES[case]
    options = options | {"propagation": UMa(warn=False)}
    dense, sparse = gains(rrhs, UES, **options), gains(rrhs, UES, strongest=KEPT, **options)
    kept = sparse.gain.toarray() > 0
    assert sparse.gain.has_sorted_indices
    np.testing.assert_allclose(sparse.gain.toarray()[kept], dense.gain[kept], rtol=1e-9)
    if dense.channel is not None:
        np.testing.assert_allclose(sparse.channel.toarray()[kept], dense.channel[kept], rtol=1e-9)

    power = options.get("power_per_rb_w", _links.POWER_PER_RB_W) * np.ones(M)
    received, labels = dense.gain * power[:, None], np.array(options.get("carrier", ["a"] * M))
    for label, dropped in zip(
        np.unique(labels), np.atleast_2d(sparse.dropped_power_w), strict=True
    ):
        own, chosen = received[labels == label], kept[labels == label]
        best = own >= np.sort(own, axis=0)[-min(KEPT, len(own))]
        assert (best == chosen).all(axis=0).mean() > 0.97
        exact = (own * ~chosen).sum(axis=0)
        error = (dropped - exact) / np.maximum(exact, 1e-300)
        assert abs(error.mean()) < 0.005
        assert np.quantile(abs(error), 0.99) < 0.06


def test_alpha_is_that_of_evaluating_every_link(monkeypatch):
    options = {"num_rrhs": M, "ues_per_rrh": 3, "strongest": 16, "demand_bps": 1e5}
    near = scenarios.poisson(**options)
    monkeypatch.setattr(_nearby, "_FEWEST_NEAR", M)
    exact = scenarios.poisson(**options)
    assert not np.array_equal(near.noise_per_rb_w, exact.noise_per_rb_w)
    assert near.max_scaling().alpha == pytest.approx(exact.max_scaling().alpha, rel=0.005)


def test_the_seed_alone_decides():
    one, three, other = (
        gains(RRHS, UES, strongest=KEPT, seed=seed, threads=threads)
        for seed, threads in [(1, 1), (1, 3), (2, 1)]
    )
    assert not (one.gain != three.gain).nnz
    np.testing.assert_array_equal(one.dropped_power_w, three.dropped_power_w)
    assert (one.gain != other.gain).nnz


def test_tied_draws_have_the_distribution_of_streamed_ones(monkeypatch):
    tied = gains(RRHS, UES).gain
    monkeypatch.setattr(_links, "_MOST_STREAMED_RRHS", M)
    streamed = gains(RRHS, UES).gain
    ranked = [np.log10(np.sort(gain, axis=0)[[0, M // 2, -32, -1]]) for gain in (tied, streamed)]
    np.testing.assert_allclose(10 * ranked[0].mean(axis=1), 10 * ranked[1].mean(axis=1), atol=0.6)


def test_the_links_evaluated_for_a_ue_do_not_grow_with_the_network():
    def links_per_ue(num_rrhs):
        sizes = []

        def loss_db(distance):
            sizes.append(distance.size)
            return 30 + 35 * np.log10(distance)

        scenarios.poisson(num_rrhs=num_rrhs, ues_per_rrh=4, strongest=4, propagation=loss_db)
        return sum(sizes) / (4 * num_rrhs)

    assert links_per_ue(4 * M) < 1.1 * links_per_ue(M) < M


def test_far_rrhs_without_a_path_add_nothing():
    def loss_db(distance):
        return np.where(distance < 1000, 100 + distance / 100, np.inf)

    dense = gains(RRHS, UES, propagation=loss_db).gain
    sparse = gains(RRHS, UES, propagation=loss_db, strongest=KEPT, power_per_rb_w=1)
    np.testing.assert_allclose(sparse.dropped_power_w, np.sort(dense, axis=0)[:-KEPT].sum(axis=0))
