import numpy as np
import pytest
from scipy import sparse

from cranopt import Association, InfeasibleError, InputError, scenarios
from tests.checks import assert_tight
from tests.networks import drop, thinned, unit, with_tight_fronthaul


@pytest.fixture(scope="module")
def network():
    return drop(0, 8, 60, peak=1)


def test_it_is_the_default_and_far_ahead_of_algorithm_1(network):
    solution = network.optimize()
    assert solution.method == "search"
    assert_tight(solution)
    assert solution.alpha > 1.3 * network.optimize(method="link-test").alpha
    exact = network.max_scaling(association=solution.association)
    assert solution.alpha == pytest.approx(exact.alpha, rel=1e-10)


@pytest.mark.parametrize("group", [None, [7], range(12)])
def test_every_link_is_needed(network, group):
    solution = network.optimize(group)
    assert solution.links_added
    for rrh, ue in solution.association.difference(solution.start).links:
        try:
            without = solution.association.without_link(rrh, ue)
            assert network.max_scaling(group, association=without).alpha < solution.alpha
        except InfeasibleError:
            continue


@pytest.mark.parametrize("draw", range(2))
def test_seeds_agree_on_clustered_sites(draw):
    clusters = scenarios.HotSpots(count=5, share=0.7, radius_m=40)
    layout = {"num_rrhs": 30, "ues_per_rrh": 7, "rrhs_per_km2": 70, "radio": "lte:20MHz"}
    sites = scenarios.poisson(draw, site_clusters=clusters, **layout)
    best = sites.optimize(effort=3, seed=9).alpha
    assert min(sites.optimize(seed=seed).alpha for seed in range(3)) >= 0.985 * best


def test_a_tenth_of_the_effort_keeps_most_of_the_gain_in_a_large_network():
    city = thinned(drop(0, 250, 4000), 24)
    assert city.optimize(effort=0.1).alpha >= 0.96 * city.optimize().alpha


def test_it_drops_links_of_its_start(network):
    solution = network.optimize(association=network.strongest_association(3))
    assert solution.links_dropped
    assert solution.alpha == pytest.approx(network.optimize().alpha, rel=0.02)


def test_candidates_cluster_size_and_home(network):
    home = network.strongest_association().matrix
    mask = np.random.default_rng(0).random(network.shape) < 0.4
    for form in (mask, sparse.csr_array(mask)):
        links = network.optimize(candidates=form, max_cluster_size=2).association.matrix
        assert not (links & ~mask & ~home).any()
        assert links[home].all()
        assert links.sum(axis=0).max() == 2
    assert network.optimize(candidates=1).links_added == ()
    assert network.optimize(candidates=None).alpha > 0.995 * network.optimize().alpha


def test_an_rrh_that_is_not_heard_is_never_used():
    solution = unit([[3, 3], [0, 0]], 1).optimize(candidates=[[1, 1], [1, 1]], keep_home=False)
    assert solution.association == Association([[1, 1], [0, 0]])


def test_handover_balances_load(network):
    solution = network.optimize(keep_home=False, max_cluster_size=1)
    assert (solution.association.cluster_size == 1).all()
    assert solution.alpha > 1.1


def test_links_are_traded_against_fronthaul(network):
    tight = with_tight_fronthaul(network, 1.3)
    solution = tight.optimize()
    assert_tight(solution)
    free = network.optimize().association
    assert solution.alpha > 1.05 * tight.max_scaling(association=free).alpha
    assert solution.association.num_links < free.num_links


def test_it_looks_for_room_in_an_overloaded_network(network):
    crowded = network.with_demand(network.demand_bps * 1.25)
    with pytest.raises(InfeasibleError):
        crowded.max_scaling(0)
    solution = crowded.optimize(0)
    assert_tight(solution)
    assert solution.start_alpha is None
    with pytest.raises(InfeasibleError, match="rrh"):
        network.with_demand(network.demand_bps * 10).optimize(0)


def test_handover_relieves_a_full_fronthaul():
    network = unit([[15, 15, 15], [7, 7, 7]], 0.2, fronthaul_bps=[0.3, 10])
    assert_tight(network.optimize(0, keep_home=False))


@pytest.mark.parametrize("copies", [1, 20])
def test_a_ue_leaves_a_strong_rrh_whose_fronthaul_binds(copies):
    network = unit(np.kron(np.eye(copies), [[1e4], [1]]), 1, fronthaul_bps=[0.1, np.inf] * copies)
    assert network.optimize(keep_home=False).alpha == pytest.approx(1)


def test_it_empties_an_rrh_whose_fronthaul_is_too_thin():
    network = drop(0, 3, 15, peak=0.4)
    thin = network.with_fronthaul({0: 0.4 * network.loads().traffic_bps[0]})
    best = thin.optimize(keep_home=False, method="exact").alpha
    assert thin.optimize(keep_home=False).alpha > 0.97 * best


def test_a_tiny_network_gets_changes_that_only_help_together():
    network = unit([[1000, 10], [1, 1]], [0.5, 0.1], fronthaul_bps=[0.4, np.inf])
    assert network.optimize(1, keep_home=False).alpha == pytest.approx(5)


@pytest.mark.parametrize("method", ["search", "exact"])
def test_running_out_of_time_is_not_blamed_on_the_demand(network, method):
    with pytest.raises(InfeasibleError, match="raise time_limit_s"):
        network.with_demand(network.demand_bps * 1.25).optimize(0, method=method, time_limit_s=0)


def test_one_seed_gives_one_answer_on_any_number_of_threads():
    large = thinned(drop(1, 400, 9000), 32)
    one, three, other = (
        large.optimize(effort=0.03, seed=seed, threads=threads)
        for seed, threads in [(5, 1), (5, 3), (6, 3)]
    )
    assert_tight(one)
    assert one.alpha > 1.3 * one.start_alpha
    assert (one.alpha, one.association) == (three.alpha, three.association)
    assert (one.load == three.load).all()
    assert one.association != other.association


@pytest.mark.parametrize("seconds", [0, 0.05])
def test_a_time_limit_returns_the_best_so_far(network, seconds):
    solution = network.optimize(effort=1e6, time_limit_s=seconds)
    assert solution.timed_out
    assert_tight(solution)
    assert solution.alpha >= solution.start_alpha


@pytest.mark.parametrize("group", [None, 0])
def test_time_can_run_out_at_any_stage(network, group):
    for seconds in np.geomspace(1e-4, 0.1, 40):
        solution = network.optimize(group, effort=1e6, time_limit_s=seconds)
        assert_tight(solution)
        assert solution.alpha >= solution.start_alpha


def test_progress_rises_to_the_answer(network):
    seen = []
    solution = network.optimize(effort=5, progress=seen.append)
    fractions = [each.fraction for each in seen]
    assert len(seen) > 1
    assert fractions == sorted(fractions)
    assert (seen[-1].fraction, seen[-1].alpha) == (1, solution.alpha)
    with pytest.raises(ZeroDivisionError):
        network.optimize(progress=lambda _: 1 / 0)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "anneal"},
        {"candidates": 0},
        {"candidates": 2.5},
        {"candidates": [[1, 1]]},
        {"keep_home": "no"},
        {"keep_home": np.array([True, False])},
        {"max_cluster_size": 0},
        {"max_changes": -1},
        {"max_changes": 1.5},
        {"min_gain": -0.1},
        {"effort": 0},
        {"effort": np.inf},
        {"seed": -1},
        {"time_limit_s": -1},
        {"progress": True},
    ],
)
def test_bad_options_are_named(network, options):
    with pytest.raises(InputError, match=next(iter(options))):
        network.optimize(**options)


def test_a_start_above_the_largest_cluster_is_refused(network):
    with pytest.raises(InputError, match=r"'ue0'.*max_cluster_size"):
        network.optimize(association=network.strongest_association(3), max_cluster_size=2)
