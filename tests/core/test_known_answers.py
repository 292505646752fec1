"""The reference cases, whose answers come from an independent prototype."""

import csv
import json

import numpy as np
import pytest

from cranopt import Association, Network, PriorityScheduler, Request, io
from tests.checks import assert_allocation, assert_tight


@pytest.fixture(scope="module")
def cases(reference_dir):
    with (reference_dir / "cases" / "expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert rows
    found = []
    for row in rows:
        name = row.pop("case")
        row = {key: float(value) for key, value in row.items()}
        with np.load(reference_dir / "cases" / f"{name}.npz") as arrays:
            network = Network.from_arrays(arrays["gain"], demand_bps=row["demand_bps"])
        group = np.arange(network.num_ues) % 10 < row["group_percent"] / 10
        found.append((name, network, group, row))
    return found


@pytest.mark.parametrize("method", ["newton", "theorem-5"])
def test_strongest_association(cases, method):
    for name, network, group, row in cases:
        alpha = network.max_scaling(group, method=method).alpha
        assert alpha == pytest.approx(row["alpha_strongest"], rel=1e-8), name


def test_algorithm_1(cases):
    for name, network, group, row in cases:
        solution = network.optimize(group, method="link-test")
        assert solution.alpha == pytest.approx(row["alpha_link_test"], rel=1e-8), name
        assert len(solution.links_added) == row["links_added"], name


def test_home_bound(cases):
    for name, network, group, row in cases:
        bound = network.upper_bound(group, method="home")
        assert bound == pytest.approx(row["home_bound"], rel=1e-8), name


def test_search_reaches_the_best_known(cases):
    ratios = []
    for _, network, group, row in cases:
        solution = network.optimize(group)
        assert_tight(solution)
        ratios.append(solution.alpha / row["alpha_best_known"])
    assert np.mean(ratios) >= 0.995
    assert min(ratios) >= 0.97


def test_lp_bound_is_close_to_the_best_known(cases):
    for name, network, group, row in cases:
        if name.startswith("hexagon") or (name, row["group_percent"]) == ("grid0", 100):
            assert 1 <= network.upper_bound(group) / row["alpha_best_known"] < 1.1, name


def _steps(path):
    found = []
    for step in json.loads(path.read_text()):
        with np.load(path.with_name(f"{step['case']}.npz")) as arrays:
            network = Network.from_arrays(arrays["gain"], demand_bps=step["demand_bps"])
        start = Association.from_links(step["start_links"], network.shape)
        options = {"group": [step["ue"]], "association": start, "load_limit": step["load_limit"]}
        found.append((network, options, step["alpha_best_known"]))
    return found


@pytest.fixture(scope="module")
def steps(reference_dir):
    return _steps(reference_dir / "cases" / "steps.json")


def test_steps_in_a_loaded_network_reach_the_best_known(steps):
    ratios = [network.optimize(**options).alpha / best for network, options, best in steps]
    assert np.mean(ratios) >= 0.99
    assert min(ratios) >= 0.95


def test_the_bound_on_a_step(steps):
    ratios = [network.upper_bound(**options) / best for network, options, best in steps[:2]]
    assert min(ratios) >= 1
    assert np.mean(ratios) < 1.3


@pytest.mark.parametrize("name", [f"hexagon{k}" for k in range(4)])
def test_everyone_is_admitted_at_half_again_the_capacity_without_comp(cases, name):
    network = next(network for case, network, _, _ in cases if case == name)
    rate = 1.5 * network.max_scaling().rate_bps[0]
    requests = [Request(ue, min_rate_bps=rate, max_rate_bps=rate) for ue in network.ue_names]
    allocation = PriorityScheduler(network.with_demand(rate)).allocate(requests)
    assert allocation.refused == ()
    assert_allocation(allocation)


def test_hard_steps_have_no_bad_seed(reference_dir):
    for network, options, best in _steps(reference_dir / "cases" / "hard_steps.json"):
        assert min(network.optimize(seed=s, **options).alpha for s in range(10)) >= 0.97 * best


def test_handover_among_carriers_reaches_the_best_known(reference_dir):
    ratios = []
    for name, known in json.loads((reference_dir / "cases" / "carriers.json").read_text()).items():
        network = io.load(reference_dir / "cases" / f"{name}.cranopt")
        solutions = [network.optimize(keep_home=False, seed=seed) for seed in range(2)]
        assert_tight(solutions[0])
        ratios += [each.alpha / known["alpha_best_known"] for each in solutions]
    assert np.mean(ratios) >= 0.99
    assert min(ratios) >= 0.975
