"""Steps for a few UEs: in a loaded network, in a large one, and under a time limit."""

import numpy as np
import pytest

from cranopt import InputError, PriorityScheduler, io
from tests.checks import assert_fixed_point, assert_tight
from tests.networks import drop, thinned, varied, with_tight_fronthaul


@pytest.mark.parametrize("seed", range(6))
def test_each_step_is_near_the_optimum_and_under_its_bound(seed):
    network = drop(seed, 4, 18, peak=0.5)  # Too many UEs for the search to branch.
    schedule = PriorityScheduler(network).enhance([(j, 0.03) for j in range(3)], certify=seed < 3)
    links = network.strongest_association()
    for j, step in enumerate(schedule.steps):
        best = network.optimize(j, method="exact", association=links, load_limit=step.load_limit)
        assert best.optimal
        assert 0.97 * best.alpha <= step.alpha <= best.alpha * (1 + 1e-8)
        assert step.bound >= best.alpha * (1 - 1e-9) if seed < 3 else step.bound is None
        network = network.with_demand({j: step.rate_bps})
        for change, pairs in (
            (type(links).with_link, step.links_added),
            (type(links).without_link, step.links_dropped),
        ):
            for rrh, ue in pairs:
                links = change(links, network.rrh_index(rrh), network.ue_index(ue))


def test_a_satisfied_step_takes_nothing_from_the_next():
    network = drop(0, 8, 60, peak=0.5)
    scheduler, met = (
        PriorityScheduler(network),
        [(j, 0, network.demand_bps[j]) for j in range(1, 9)],
    )
    alone = scheduler.enhance([(0, 0.1)]).steps[0]
    assert scheduler.enhance([*met, (0, 0.1)]).steps[-1].alpha == pytest.approx(
        alone.alpha, rel=1e-12
    )


@pytest.mark.parametrize("seed", range(10))
def test_handover_on_a_small_network(seed):
    network, group = varied(seed, 4, 12)
    best = network.optimize(group, keep_home=False, method="exact", time_limit_s=2)
    assert network.optimize(group, keep_home=False).alpha >= 0.97 * best.alpha


@pytest.mark.parametrize(
    ("form", "options"),
    [
        ("plain", {}),
        ("plain", {"max_changes": 20}),
        ("fronthaul", {"keep_home": False}),
        ("noncoherent", {}),
        ("pair", {}),
    ],
)
def test_a_step_in_a_large_network_stays_near_its_ue(form, options):
    combining = "noncoherent" if form == "noncoherent" else "coherent"
    network = thinned(drop(3, 300, 2400, peak=0.6, combining=combining), 16)
    if form == "fronthaul":
        network = with_tight_fronthaul(network, 3)
    solution = network.optimize([5, 900] if form == "pair" else 5, **options)
    assert_tight(solution)
    assert solution.alpha > 1.1 * solution.start_alpha
    assert len(solution.links_added + solution.links_dropped) <= options.get("max_changes", 400)


def test_a_full_rrh_far_away_is_respected():
    network = thinned(drop(3, 300, 2400, peak=0.6), 16)
    schedule = PriorityScheduler(network, effort=0.3).enhance([(j, 0) for j in range(4)])
    assert_fixed_point(schedule.final)
    assert schedule.final.peak_load <= 0.6 * (1 + 1e-9)


@pytest.mark.parametrize("method", ["search", "exact", "link-test", "utility"])
@pytest.mark.parametrize("seconds", [0, 0.05])
def test_a_schedule_out_of_time_is_feasible(method, seconds):
    network = drop(2, 8, 60, peak=0.5)
    scheduler = PriorityScheduler(network, method=method, effort=1e5)
    schedule = scheduler.enhance([(j, 0.01) for j in range(10)], time_limit_s=seconds)
    assert_fixed_point(schedule.final)
    assert schedule.feasible
    assert (schedule.rate_bps >= network.demand_bps).all()
    if seconds == 0 or method in ("search", "exact"):
        assert schedule.timed_out
        assert "timed out" in str(schedule)


def test_entries_that_time_does_not_reach_keep_their_rates(monkeypatch, tmp_path):
    ticks = iter(np.arange(0, 100, 0.1))
    monkeypatch.setattr("cranopt._solve.clock.monotonic", lambda: next(ticks))
    schedule = PriorityScheduler(drop(0)).enhance([(j, 0.01) for j in range(4)], time_limit_s=1.5)
    io.save(schedule, tmp_path / "saved")
    first, *_, last = io.load(tmp_path / "saved").steps
    assert first.alpha > 1
    assert (last.alpha, last.limited_by, last.timed_out) == (1, "time", True)


def test_enough_time_changes_nothing():
    scheduler = PriorityScheduler(drop(0))
    assert not scheduler.enhance([(0, 0.1)], time_limit_s=1e4).timed_out
    with pytest.raises(InputError, match="time_limit_s"):
        scheduler.enhance([(0, 0.1)], time_limit_s=-1)
