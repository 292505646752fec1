import numpy as np
import pytest

from cranopt import CranoptWarning, InfeasibleError, InputError, Priority, PriorityScheduler
from tests.checks import assert_fixed_point
from tests.networks import drop, unit

# One RRH at 4 bit/s/Hz, so a load of 0.1 is worth a rate of 0.4. It starts at a load of 0.3.
CELL = unit([[15, 15, 15, 15]], [0.4, 0.4, 0.4, 0])


def rates(schedule):
    return [step.rate_bps for step in schedule.steps]


@pytest.mark.parametrize("method", ["search", "link-test", "utility", "exact", "fixed"])
def test_budgets_add_to_the_initial_peak(method):
    schedule = PriorityScheduler(CELL, method=method).enhance([("ue1", 0.2), ("ue0", 0.1)])
    first, second = schedule.steps
    assert (first.ue, first.limited_by, first.binding_rrhs) == ("ue1", "load", ("rrh0",))
    assert (first.rate_before_bps, first.alpha) == pytest.approx((0.4, 3))
    assert (first.load_limit, second.load_limit) == pytest.approx((0.5, 0.6))
    assert schedule.network.demand_bps == pytest.approx([0.8, 1.2, 0.4, 0])
    assert schedule.load == pytest.approx([0.6])
    assert schedule.feasible
    assert (schedule.rate_bps == schedule.network.demand_bps).all()


def test_budget_under_a_ceiling_passes_on():
    schedule = PriorityScheduler(CELL).enhance([Priority(0, 0.3, max_rate_bps=0.8), (1, 0)])
    assert rates(schedule) == pytest.approx([0.8, 1.2])
    assert [step.limited_by for step in schedule.steps] == ["ceiling", "load"]


def test_a_ceiling_never_lowers_a_rate():
    assert rates(PriorityScheduler(CELL).enhance([(0, 0.3, 0.1)])) == [0.4]
    with pytest.warns(CranoptWarning, match="check the unit"):
        PriorityScheduler(CELL).enhance([(0, 0.3, 1e-6)])


def test_a_ceiling_that_is_in_reach_changes_no_link():
    step = PriorityScheduler(drop(0)).enhance([(0, 0.2, drop(0).demand_bps[0] * 1.01)]).steps[0]
    assert (step.limited_by, step.links_added, step.links_dropped) == ("ceiling", (), ())


def test_a_group_grows_by_one_factor():
    schedule = PriorityScheduler(CELL).enhance([([0, "ue2"], 0.2)])
    assert schedule.steps[0].ues == ("ue0", "ue2")
    assert schedule.network.demand_bps == pytest.approx([0.8, 0.4, 0.8, 0])


@pytest.mark.parametrize("method", ["search", "fixed"])
def test_fronthaul_binds_and_stays_bound(method):
    scheduler = PriorityScheduler(CELL.with_fronthaul(1.5), method=method)
    schedule = scheduler.enhance({"ue0": 0.3, "ue1": 0.3})
    assert rates(schedule) == pytest.approx([0.7, 0.4])
    assert [step.limited_by for step in schedule.steps] == ["fronthaul"] * 2


def test_no_budget_gives_nothing_and_no_entry_changes_nothing():
    assert rates(PriorityScheduler(CELL).enhance([(0, 0), (1, 0)])) == pytest.approx([0.4, 0.4])
    assert PriorityScheduler(CELL).enhance([]).load == pytest.approx([0.3])


def test_a_full_rrh_elsewhere_does_not_hold_a_ue_back():
    schedule = PriorityScheduler(unit([[3, 0], [0, 3]], [1, 0.25])).enhance([(1, 0)])
    assert schedule.steps[0].alpha == pytest.approx(4)


@pytest.mark.parametrize("method", ["fixed", "link-test"])
def test_each_step_is_an_optimisation_of_the_one_before(method):
    network = drop(1, 6, 40, peak=0.5)
    schedule = PriorityScheduler(network).enhance([(j, 0.1) for j in range(4)], method=method)
    links, limit = None, 0.5
    for j, step in enumerate(schedule.steps):
        limit += 0.1
        if method == "fixed":
            best = network.max_scaling(j, load_limit=limit)
        else:
            best = network.optimize(j, method=method, association=links, load_limit=limit)
        assert step.alpha == pytest.approx(best.alpha, rel=1e-8)
        network, links = network.with_demand(best.rate_bps), best.association
    assert schedule.association == links


def test_a_long_list_stays_feasible_and_tight():
    network = drop(2, 8, 60, peak=0.5)
    entries = [(j, 0.01) for j in range(50)]
    seen = []
    schedule = PriorityScheduler(network, effort=0.1).enhance(entries, progress=seen.append)
    links = {(f"rrh{i}", f"ue{j}") for i, j in schedule.initial.association.links}
    demand = network.demand_bps.copy()
    for j, step in enumerate(schedule.steps):
        assert set(step.links_dropped) <= links
        links = links - set(step.links_dropped) | set(step.links_added)
        matrix = [[(i, j) in links for j in network.ue_names] for i in network.rrh_names]
        demand[j] = step.rate_bps
        peak = network.with_demand(demand).loads(matrix).load.max()
        assert peak == pytest.approx(step.load_limit, rel=1e-9) == step.peak_load
    assert_fixed_point(schedule.final)
    assert np.all(np.diff([each.fraction for each in seen]) >= -1e-12)
    assert sum(rates(schedule)) > sum(
        rates(PriorityScheduler(network, method="fixed").enhance(entries))
    )


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([(0, 0.4), (1, 0.4)], r"add up to 0.8.*may add up to 0.(7|6999)"),
        ([(0, 0.1), (1, -0.1)], "budget of UE 'ue1'"),
        ([(0, np.nan)], "budget of UE 'ue0'"),
        ([(0, 0.1), ([1, "ue0"], 0.1)], "'ue0' is repeated"),
        ([(0, 0.1), ("tablet", 0.1)], "unknown UE 'tablet'"),
        ([(3, 0.1)], "'ue3' is zero"),
        ([([], 0.1)], "empty group"),
        ([(0, 0.1, -5)], "max_rate_bps"),
        (["ue0"], r"\(ue, budget\)"),
        (("ue0", 0.1), r"\(ue, budget\)"),
        ("ue0", r"\(ue, budget\)"),
    ],
)
def test_bad_entries_are_refused_before_any_work(entries, message):
    seen = []
    with pytest.raises(InputError, match=message):
        PriorityScheduler(CELL).enhance(entries, progress=seen.append)
    assert not seen


def test_an_overloaded_start_is_refused():
    with pytest.raises(InfeasibleError, match=r"'rrh0'.*before any enhancement"):
        PriorityScheduler(CELL.with_demand(2)).enhance([(0, 0)])
