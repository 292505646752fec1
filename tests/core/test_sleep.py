"""Sleep, against brute force, closed forms and the reference."""

import csv
import itertools

import numpy as np
import pytest

from cranopt import (
    CranoptWarning,
    InfeasibleError,
    InputError,
    Network,
    PowerModel,
    PriorityScheduler,
    Radio,
    Request,
    scenarios,
)
from cranopt._solve.sleep.day import cheapest_ring
from tests import reference, stress
from tests.checks import assert_plan
from tests.clock import driven
from tests.networks import drop, filled, on_carriers, thinned, unit, with_tight_fronthaul

WATTS = (84, 196, 56)
POWER = PowerModel(*WATTS)


def small(seed):
    rng = np.random.default_rng([seed, 4])
    network = drop(seed, 4, 4, combining=str(rng.choice(["coherent", "noncoherent"])))
    if seed % 3 == 0:
        network = on_carriers(network, seed, 1 + seed % 2)
    network = filled(network, rng.choice([0.2, 0.5, 0.8]))
    if seed % 4 == 1:
        network = with_tight_fronthaul(network, 1.6)
    return network, np.outer(WATTS, rng.uniform(0.5, 2, 4) if seed % 2 else np.ones(4))


@pytest.mark.parametrize("seed", range(12))
def test_against_brute_force(seed):
    network, watts = small(seed)
    power = PowerModel(*watts)
    plan = network.minimize_power(power, load_limit=0.8, certify=True)
    assert_plan(plan, network, power)
    best = reference.least_power(network, watts, 0.8)
    assert plan.bound_w <= best * (1 + 1e-9)
    assert best * (1 - 1e-9) <= plan.power_w <= best * 1.01


@pytest.mark.parametrize(
    ("column", "largest"), [("best_known_w", None), ("best_without_comp_w", 1)]
)
def test_the_best_known(reference_dir, column, largest):
    with (reference_dir / "cases" / "sleep.csv").open() as stream:
        for row in csv.DictReader(stream):
            with np.load(reference_dir / "cases" / f"{row['case']}.npz") as arrays:
                network = Network.from_arrays(arrays["gain"], demand_bps=float(row["demand_bps"]))
            plan = network.minimize_power(POWER, load_limit=0.8, max_cluster_size=largest)
            assert_plan(plan, network, POWER)
            assert plan.power_w <= 1.005 * float(row[column])
            assert plan.all_awake_power_w == pytest.approx(float(row["all_awake_w"]), abs=0.01)


def test_rounding_in_the_bound_on_a_plan_that_draws_nothing():
    assert "with RRHs asleep" in stress.check(23853)


def test_one_ue_between_two_rrhs():
    plan = unit([[15.0], [3.0]], 1).minimize_power(POWER, certify=True)
    assert plan.asleep == ("rrh1",)
    assert plan.power_w == pytest.approx(84 + 112 / 4 + 56)
    assert plan.all_awake_power_w == pytest.approx(plan.power_w + 28)
    assert 0 <= plan.gap < 0.01


@pytest.mark.parametrize(
    ("network", "options", "reason", "culprit"),
    [
        (unit([[15, 0], [0, 15.0]], [0, 1]), {}, "coverage", "ue0"),
        (unit([[255, 3], [3, 255.0]], 1.9), {}, "load", "rrh1"),
        (unit([[255, 63], [63, 255.0]], 0.1, fronthaul_bps=0.15), {}, "fronthaul", "rrh1"),
        (unit([[255, 1], [1, 255.0]], 0.5), {}, "power", None),
        (unit([[255, 63], [63, 255.0]], 0.1), {"keep_awake": "rrh0"}, "kept", None),
    ],
)
def test_what_keeps_an_rrh_awake(network, options, reason, culprit):
    first = network.minimize_power(POWER, **options).awake[0]
    assert (first.rrh, first.reason, first.culprit) == ("rrh0", reason, culprit)
    assert (first.extra_w is not None) == (reason == "power")


def test_no_ue_falls_under_the_least_sinr():
    def plan(least):
        radio = Radio(num_rbs=1, rb_bandwidth_hz=1, min_sinr_db=least)
        return unit([[99, 2], [2, 99.0]], 0.01, radio=radio).minimize_power(POWER)

    assert len(plan(2).asleep) == 1
    at_the_least = plan(10 * np.log10(2))
    assert (len(at_the_least.asleep), at_the_least.final.ues_under_min_sinr) == (1, ())
    assert [(each.reason, each.culprit) for each in plan(4).awake] == [
        ("sinr", "ue0"),
        ("sinr", "ue1"),
    ]


@pytest.mark.parametrize("radio", ["lte:10MHz", "lte:10MHz:full-load"])
def test_a_real_radio_on_sparse_gains_in_many_regions(radio):
    network = filled(
        thinned(scenarios.poisson(1, num_rrhs=110, ues_per_rrh=4, radio=radio), 12), 0.4
    )
    plan = network.minimize_power(POWER, effort=0.05, certify=True, threads=1)
    assert_plan(plan, network, POWER)
    assert plan.saving > 0.03
    assert network.minimize_power(POWER, effort=0.05, threads=2).power_w == plan.power_w


def test_demand_that_needs_comp_and_demand_that_does_not_fit():
    network = filled(drop(3, 6, 40), 1)
    most = network.optimize(keep_home=False).alpha
    tight = network.with_demand(network.demand_bps * (1 + most) / 2)
    assert not tight.loads().feasible
    assert_plan(tight.minimize_power(POWER, effort=0.2), tight, POWER)
    with pytest.raises(InfeasibleError, match="even with all RRHs awake"):
        network.with_demand(network.demand_bps * 2 * most).minimize_power(POWER)


def test_no_demand_and_no_time():
    network = drop(2)
    assert len(network.with_demand(0).minimize_power(POWER).asleep) == 4
    plan = network.minimize_power(POWER, time_limit_s=0)
    assert plan.timed_out
    assert_plan(plan, network, POWER)


DAY = [1, 0.9, 0.8, 0.7, 0.6, 0.5, 0.6, 0.8]


def timed(network, profile, limit_s, **clock):
    """Plan under a driven clock, and check each period. Returns the result and the clock."""
    seen = []
    options = {"keep_awake": [0], "effort": 0.05, "threads": 1, "progress": seen.append}
    with driven(**clock) as driver:
        if profile is None:
            result = network.minimize_power(POWER, time_limit_s=limit_s, **options)
        else:
            result = network.plan_day(POWER, profile, time_limit_s=limit_s, **options)
    for plan in getattr(result, "plans", [result]):
        assert_plan(plan, plan.all_awake.network, POWER)
        assert plan.awake[0].reason == "kept"
    fractions = [each.fraction for each in seen]
    assert (np.diff(fractions) > -1e-12).all()
    assert fractions[-1] == pytest.approx(1)
    return result, driver


@pytest.mark.parametrize("rrhs", [6, 40])
@pytest.mark.parametrize("profile", [None, DAY])
def test_the_time_limit_holds_for_the_whole_call(rrhs, profile):
    network = filled(drop(1, rrhs, 4 * rrhs), 0.4)
    # Each reading of the clock is a second, and every step of a solve reads it.
    least_s = timed(network, profile, 0, step_s=1)[1].now_s
    assert least_s < 30 * len(profile or [1])
    whole_s = timed(network, profile, 1e9, step_s=1)[1].now_s
    for limit_s in np.geomspace(least_s, whole_s / 2, 12):
        result, clock = timed(network, profile, limit_s, step_s=1)
        assert result.timed_out
        assert clock.now_s <= limit_s + least_s
    assert result.saving > 0


@pytest.mark.parametrize("rrhs", [6, 40])
@pytest.mark.parametrize("profile", [None, DAY])
def test_a_stall_at_any_step_leaves_the_best_plan_so_far(rrhs, profile):
    network = filled(drop(1, rrhs, 4 * rrhs), 0.4)
    whole, clock = timed(network, profile, 1)
    assert not whole.timed_out
    assert whole.saving == timed(network, profile, None)[0].saving
    for at in np.geomspace(1, 0.95 * clock.readings, 25).astype(int):
        result, stalled = timed(network, profile, 1, stall_at=at)
        assert result.timed_out
        assert stalled.readings - at < 30 * len(profile or [1])
    assert result.saving > 0.9 * whole.saving


@pytest.mark.parametrize("limit_s", range(1000, 2001, 200))
@pytest.mark.parametrize(("seed", "fill"), [(1, 0.4), (2, 0.8)])
def test_periods_without_time_take_over_a_busier_one_s_plan(seed, fill, limit_s):
    day, _ = timed(filled(drop(seed, 40, 160), fill), DAY, limit_s, step_s=1)
    assert day.is_asleep.any(axis=1).all()
    assert {each.reason for each in day.plans[5].awake} == {"kept", "time"}


def test_time_runs_out_before_links_that_fit_are_found():
    network = filled(drop(3, 6, 40), 1)
    tight = network.with_demand(network.demand_bps * 1.02)
    for clock in ({}, {"stall_at": 40}):
        with driven(**clock), pytest.raises(InfeasibleError, match="time"):
            tight.plan_day(POWER, DAY, time_limit_s=len(clock))


def test_a_plan_remembers_the_demand_of_a_ue_without_coverage():
    with pytest.warns(CranoptWarning, match="without coverage"):
        network = unit([[15, 0], [3, 0], [0, 15.0]], 1).without_rrhs([2])
    plan = network.minimize_power(POWER)
    assert plan.asleep == ("rrh1",)
    assert plan.network.with_gains([15, 0], ues=[1]).demand_bps.tolist() == [1, 1]


def test_allocate_leaves_the_sleeping_rrhs_asleep():
    plan = drop(4, peak=0.2).minimize_power(POWER, effort=0.2)
    scheduler = PriorityScheduler(plan.network, association=plan.association)
    allocation = scheduler.allocate([Request("ue0")])
    assert allocation.rate_bps[0] > plan.rate_bps[0]
    assert plan.asleep
    assert not allocation.load[plan.is_asleep].any()


def test_the_presets_and_values_by_name():
    assert vars(PowerModel.earth()) == {"idle_w": 84, "full_load_w": 140, "sleep_w": 56}
    assert PowerModel.earth("macro", transceivers=2).full_load_w == 448
    power = PowerModel.earth({"rrh1": "pico", "rrh0": "macro"})
    assert unit([[15.0], [14.0]], 1).minimize_power(power).asleep == ("rrh0",)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda n: PowerModel(84, 56, 196), "must rise from sleep_w"),
        (lambda n: PowerModel(np.nan, 196, 56), "idle_w"),
        (lambda n: PowerModel.earth("femto"), "'pico'"),
        (lambda n: n.minimize_power(WATTS), "expected a PowerModel"),
        (lambda n: n.minimize_power(PowerModel([84, 84], 196, 56)), "idle_w has shape"),
        (
            lambda n: n.minimize_power(PowerModel({"rrh0": 84}, 196, 56)),
            "no value for RRHs 'rrh1', 'rrh2'",
        ),
        (lambda n: n.minimize_power(POWER, keep_awake="north"), "unknown RRH 'north'"),
        (lambda n: n.plan_day(POWER), "exactly one of"),
        (lambda n: n.plan_day(POWER, []), "an entry for each period"),
        (lambda n: n.plan_day(POWER, [1, -1]), "each factor of profile"),
        (lambda n: n.plan_day(POWER, [1, 1], hours=[1, 2, 3]), "hours has shape"),
        (lambda n: n.plan_day(POWER, [1], switch_wh=-1), "switch_wh"),
        (lambda n: n.plan_day(POWER, demand_bps=[[1, 2]]), "demand_bps has shape"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call(drop(0))


def test_the_cheapest_ring_against_enumeration():
    rng = np.random.default_rng(0)
    for count in (1, 2, 5):
        costs, masks = rng.random((count, 3)), rng.random((count, 3, 4)) < 0.5

        def total(path, costs=costs, masks=masks):
            chosen = masks[range(len(path)), path]
            switches = (chosen != np.roll(chosen, 1, axis=0)).sum()
            return costs[range(len(path)), path].sum() + 0.2 * switches

        best = min(map(total, itertools.product(range(3), repeat=count)))
        assert total(cheapest_ring(costs, masks, 0.2)) == pytest.approx(best)


def test_a_cost_for_each_switch_stops_flapping():
    network, profile = filled(scenarios.hexagon(0, num_ues=40), 0.9), [1, 0.1, 1, 0.1, 1, 0.1]
    free, dear = (network.plan_day(POWER, profile, switch_wh=c, effort=0.2) for c in (0, 1e4))
    assert free.periods == ("00:00", "04:00", "08:00", "12:00", "16:00", "20:00")
    assert free.switches >= 6
    assert dear.switches == 0
    assert free.energy_kwh < dear.energy_kwh < dear.all_awake_energy_kwh
    assert "switching" in {each.reason for each in dear.plan("04:00").awake}
    assert free.energy_kwh == pytest.approx(4 * sum(plan.power_w for plan in free.plans) / 1000)
    for plan, factor in zip(dear.plans, profile, strict=True):
        assert_plan(plan, network.with_demand(factor * network.demand_bps), POWER)


def test_a_day_from_a_table_for_each_ue():
    network, pd = drop(6, 4, 6), pytest.importorskip("pandas")
    table = pd.DataFrame(
        np.outer([0.2, 1], network.demand_bps), ["night", "noon"], network.ue_names
    ).iloc[:, ::-1]
    day = network.plan_day(POWER, demand_bps=table, hours=[8, 16], certify=True)
    np.testing.assert_allclose(day.plan("night").rate_bps, 0.2 * network.demand_bps)
    assert day.bound_kwh <= day.energy_kwh
    with pytest.raises(InfeasibleError, match="in period 'noon'"):
        network.plan_day(POWER, {"night": 1, "noon": 100})


@pytest.mark.parametrize(
    ("names", "hours", "expected"),
    [
        (["00:00", "22:00", "23:30"], None, (22, 1.5, 0.5)),
        (["18:00", "6:00"], None, (12, 12)),
        (["night", "day", "dusk"], None, (8, 8, 8)),
        (["night", "day"], {"day": 16, "night": 8}, (8, 16)),
    ],
)
def test_the_hours_of_periods(names, hours, expected):
    day = drop(0, 2, 2).plan_day(PowerModel.earth(), dict.fromkeys(names, 0.5), hours=hours)
    assert day.hours == expected


@pytest.mark.parametrize(
    ("hours", "message"), [(None, "once round the clock"), ({"08:00": 1}, "name each period")]
)
def test_hours_that_cannot_be_told(hours, message):
    profile = dict.fromkeys(["08:00", "12:00", "10:00"], 0.5)
    with pytest.raises(InputError, match=message):
        drop(0, 2, 2).plan_day(PowerModel.earth(), profile, hours=hours)
