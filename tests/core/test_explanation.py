import numpy as np
import pytest

from tests.networks import drop, thinned, varied

STEP = 1e-5


def _slopes(solve, values, indices):
    """Central differences of alpha by some of the values."""
    slopes = []
    for index in indices:
        step = STEP * values[index] * (np.arange(len(values)) == index)
        slopes.append((solve(values + step).alpha - solve(values - step).alpha) / (2 * step[index]))
    return np.array(slopes)


def _assert_derivatives(network, group, links, ues):
    # Two RRHs with the same UEs would tie at equal limits, and alpha has a kink at a tie.
    limit = np.linspace(0.9, 0.95, network.num_rrhs)

    def solve(network=network, limit=limit):
        return network.max_scaling(group, association=links, load_limit=limit)

    why, alpha = solve().explanation, solve().alpha
    limited = np.flatnonzero(np.isfinite(network.fronthaul_bps))
    parts = [
        (why.d_alpha_d_demand, lambda x: solve(network.with_demand(x)), network.demand_bps, ues),
        (why.d_alpha_d_load_limit, lambda x: solve(limit=x), limit, np.arange(len(limit))),
        (
            why.d_alpha_d_fronthaul,
            lambda x: solve(network.with_fronthaul(x)),
            network.fronthaul_bps,
            limited,
        ),
    ]
    for derivative, vary, values, at in parts:
        expected = _slopes(vary, values, at) * values[at] / alpha
        assert derivative[at] * values[at] / alpha == pytest.approx(expected, rel=1e-5, abs=1e-6)
    return why


def test_derivatives_match_finite_differences():
    limits = set()
    for seed in range(30):
        network, group = varied(seed)
        links = network.optimize(group, load_limit=0.9, effort=0.05).association
        network = network.with_fronthaul(network.fronthaul_bps * [1, 1.001, 1.002, 1.003])
        limits.add(_assert_derivatives(network, group, links, np.arange(12)).limited_by)
    assert limits == {"load", "fronthaul"}


def test_derivatives_on_a_large_sparse_network():
    network = thinned(drop(0, 120, 600), 10)
    group = np.arange(600) % 2 == 0
    costliest = np.argsort(-network.max_scaling(group).explanation.demand_elasticity)[:20]
    _assert_derivatives(network, group, None, costliest)


def test_it_names_the_bottleneck_and_the_costly_ues():
    solution = drop(0).max_scaling()
    why = solution.explanation
    assert why.binding_rrhs == (f"rrh{solution.load.argmax()}",)
    assert why.costliest_ues[0] == f"ue{why.demand_elasticity.argmax()}"
    # Doubling every demand halves alpha.
    assert why.demand_elasticity.sum() == pytest.approx(1)
