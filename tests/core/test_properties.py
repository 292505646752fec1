"""What holds for every network, over all of the model's options."""

import contextlib
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from cranopt import Association, InfeasibleError, PriorityScheduler
from tests.checks import assert_fixed_point, assert_tight
from tests.networks import varied
from tests.reference import Coupling, Reference

seeds = st.integers(0, 2**32)
problems = st.builds(varied, seeds, st.integers(1, 6), st.integers(1, 16))
MATRICES = ("gain", "channel", "signal_gain")


def _with_matrices(network, change, **more):
    arrays = network.to_arrays()
    matrices = {key: change(arrays[key]) for key in MATRICES if arrays[key] is not None}
    return network.replace(**matrices, **more)


@given(problems, st.floats(0.75, 1), st.integers(1, 3))
def test_scaling_is_feasible_tight_and_equal_to_bisection(problem, limit, count):
    network, group = problem
    links = network.strongest_association(count)
    expected = Coupling(Reference(network), links.matrix).max_scaling(group, limit)
    if expected == 0:
        with pytest.raises(InfeasibleError):
            network.max_scaling(group, association=links, load_limit=limit)
        return
    solution = network.max_scaling(group, association=links, load_limit=limit)
    assert_tight(solution)
    assert solution.alpha == pytest.approx(expected, rel=1e-9)


@given(problems)
def test_an_accepted_link_raises_no_load(problem):
    network, _ = problem
    before = network.loads()
    for rrh, ue in np.argwhere(~before.association.matrix):
        if network.test_link(None, rrh, ue):
            after = network.loads(before.association.with_link(rrh, ue))
            assert (after.load <= before.load * (1 + 1e-10)).all()
            assert after.feasible


@given(problems, seeds)
def test_relabelling_changes_nothing(problem, seed):
    network, group = problem
    rrhs, ues = map(np.random.default_rng(seed).permutation, network.shape)
    other = _with_matrices(
        network,
        lambda matrix: matrix[rrhs][:, ues],
        demand_bps=network.demand_bps[ues],
        power_per_rb_w=network.power_per_rb_w[rrhs],
    )
    first = network.optimize(group, effort=0.02)
    links = Association(first.association.matrix[rrhs][:, ues])
    second = other.max_scaling(group[ues], association=links)
    assert second.alpha == pytest.approx(first.alpha, rel=1e-9)
    assert second.load == pytest.approx(first.load[rrhs], rel=1e-9)
    bound = network.upper_bound(group, method="home")
    assert other.upper_bound(group[ues], method="home") == pytest.approx(bound, rel=1e-9)


@given(problems, st.floats(1e-12, 1e12))
def test_rescaling_power_and_noise_together_changes_nothing(problem, factor):
    network, group = problem
    other = network.replace(
        power_per_rb_w=network.power_per_rb_w * factor,
        noise_per_rb_w=network.noise_per_rb_w * factor,
    )
    first, second = (each.optimize(group, method="link-test") for each in (network, other))
    assert second.association == first.association
    assert second.alpha == pytest.approx(first.alpha, rel=1e-9)


@given(problems)
def test_sparse_storage_changes_nothing(problem):
    network, group = problem
    other = _with_matrices(network, sparse.csr_array)
    first, second = (each.optimize(group, method="link-test") for each in (network, other))
    assert second.association == first.association
    assert second.alpha == pytest.approx(first.alpha, rel=1e-9)


@settings(max_examples=60)
@given(st.builds(varied, seeds, st.integers(1, 6), st.integers(1, 8)), st.booleans(), st.data())
def test_start_search_exact_and_bound_are_in_order(problem, keep_home, data):
    network, group = problem
    options = {
        "keep_home": keep_home,
        "candidates": data.draw(st.sampled_from([2, 3, None] if network.num_ues < 5 else [2, 3])),
        "max_cluster_size": data.draw(st.sampled_from([None, 2])),
    }
    found = [network.optimize(group, method=m, **options) for m in ("link-test", "search", "exact")]
    for solution in found:
        assert_tight(solution)
    chain = [network.max_scaling(group).alpha, *(solution.alpha for solution in found)]
    chain.append(network.upper_bound(group, **options))
    if keep_home:
        chain.append(network.upper_bound(group, method="home", **options))
    for low, high in itertools.pairwise(chain):
        assert low <= high * (1 + 1e-10)
    with contextlib.suppress(InfeasibleError):
        assert network.optimize(group, method="utility", **options).alpha <= chain[2] * (1 + 1e-10)


@given(problems, st.sampled_from(["search", "link-test", "utility", "fixed"]), st.data())
def test_a_priority_step_never_lowers_an_earlier_rate(problem, method, data):
    network, _ = problem
    ues = data.draw(st.permutations(range(network.num_ues)))[:4]
    entries = [(ue, data.draw(st.sampled_from([0, 0.01, 0.07]))) for ue in ues]
    schedule = PriorityScheduler(network, method=method, effort=0.1).enhance(entries)
    assert (schedule.network.demand_bps >= network.demand_bps).all()
    assert [step.rate_bps for step in schedule.steps] == list(schedule.network.demand_bps[ues])
    again = schedule.network.loads(schedule.association)
    assert_fixed_point(schedule.final)
    assert again.feasible
    assert again.load.max() <= schedule.steps[-1].load_limit * (1 + 1e-9)
