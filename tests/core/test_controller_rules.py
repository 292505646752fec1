"""The controller's rules on congested networks that are unlike the stadium."""

import copy
import dataclasses
import pickle
import subprocess
import sys

import numpy as np
import pytest

from cranopt import (
    Controller,
    InputError,
    Network,
    PriorityScheduler,
    Request,
    io,
    scenarios,
)
from tests import stadium
from tests.checks import assert_no_needless_eviction, assert_tick, on_dead_links
from tests.clock import driven
from tests.towns import classes, town


def exactly(ues, bps):
    return Request(ues, min_rate_bps=bps, max_rate_bps=bps)


def lte(gain_db, **options):
    return Network.from_arrays(gain_db=gain_db, demand_bps=0, radio="lte:20MHz", **options)


def run(controller, network, requests, ticks):
    return [controller.allocate(network, requests) for _ in range(ticks)]


def fair_bps(rate_bps):
    return np.exp(np.log(np.maximum(rate_bps, 1e3)).mean())


def members(tick):
    return {grant.ue for grant in tick.grants if grant.admitted and grant.min_rate_bps}


def test_a_move_of_its_own_evicts_nobody():
    network = lte(
        [
            [-118, -120, -111, -98, -100, -111, -101, -101],
            [-106, -111, -103, -99, -106, -110, -118, -109],
        ]
    )
    ticks = run(Controller(), network, [exactly(range(5), 10e6), Request([5, 6, 7], weight=1)], 8)
    assert [tick.refused for tick in ticks] == [()] * 8


@pytest.mark.parametrize("scene", ["etoile", "munich"])
def test_an_rrh_that_comes_back_does_no_harm(reference_dir, scene):
    gain = np.load(reference_dir / "data" / f"{scene}.npz")["path_gain"]
    whole = Network.from_arrays(
        gain[:, gain.max(0) > 10**-11.2][:, :180],
        demand_bps=0,
        power_per_rb_w=0.02,
        radio="nr:40MHz:30kHz:2x2:downlink=75%",
    )
    video = Request(range(20, 70), min_rate_bps=5e6, max_rate_bps=10e6, weight=4)
    requests = [exactly(range(20), 2e6), video, Request(range(70, 180), weight=1)]
    new = run(Controller(), whole, requests, 10)[-1]
    for rrh in whole.rrh_names:
        controller = Controller()
        before = run(controller, whole.without_rrhs(rrh), requests, 10)[-1]
        after = run(controller, whole, requests, 10)
        assert not any(tick.evicted for tick in after), rrh
        least = min(fair_bps(tick.rate_bps[70:]) for tick in (before, new))
        assert fair_bps(after[-1].rate_bps[70:]) >= 0.95 * least, rrh


@pytest.mark.parametrize("out", ["failed", "asleep", "drained"])
def test_nor_does_one_in_a_town(out):
    whole = town(3, 20, ues_per_rrh=6)
    requests, limit, less = classes(whole, 2), 1.0, whole
    new = run(Controller(), whole, requests, 10)[-1]
    for rrh in np.argsort(-new.load)[:5].tolist():
        away = np.arange(20) == rrh
        if out == "failed":
            less = whole.without_rrhs(rrh)
        elif out == "asleep":
            less = whole.replace(power_per_rb_w=whole.power_per_rb_w * ~away)
        else:
            limit = 1.0 - away
        controller = Controller()
        before = [controller.allocate(less, requests, load_limit=limit) for _ in range(10)][-1]
        after = run(controller, whole, requests, 10)
        assert not any(tick.evicted for tick in after)
        least = min(fair_bps(tick.rate_bps[48:]) for tick in (before, new))
        assert fair_bps(after[-1].rate_bps[48:]) >= 0.95 * least


@pytest.mark.parametrize(
    "change",
    [
        {"carrier": ["a", "b"] * 5},
        {"ue_names": [f"new{j}" for j in range(100)]},
        {"combining": "noncoherent"},
    ],
)
def test_rest_ends_on_any_change(change):
    network = scenarios.hexagon(2, radio="lte:20MHz").replace(carrier=["a"] * 9 + ["b"])
    requests, controller = [Request(None, weight=1)], Controller()
    assert not run(controller, network, requests, 8)[-1].changes
    changed = network.replace(**change)
    ours, new = (run(each, changed, requests, 30) for each in (controller, Controller()))
    assert any(tick.links_added or tick.links_dropped for tick in ours)
    assert fair_bps(ours[-1].rate_bps) >= 0.95 * fair_bps(new[-1].rate_bps)


def test_an_equal_network_does_not_end_rest():
    network, controller = next(stadium.ticks(1, 1)), Controller()
    requests = stadium.requests(network.ue_names)
    ticks = [
        controller.allocate(Network.from_arrays(**network.to_arrays()), requests) for _ in range(20)
    ]
    assert not any(tick.changes for tick in ticks[5:])


def test_nobody_is_admitted_on_a_dead_link():
    network, requests = lte([[-90, -90], [-150, -105]]), [exactly(0, 50.1e6), exactly(1, 0.2e6)]
    scheduler = PriorityScheduler(network, keep_home=False, admission_limit=0.7)
    for result in Controller().allocate(network, requests), scheduler.allocate(requests):
        assert result.refused == ("ue1",)


@pytest.mark.parametrize(("fronthaul_bps", "refused"), [(1e9, ()), (1e3, ("ue1",))])
def test_nor_does_a_ue_stay_on_a_dead_link_that_it_starts_on(fronthaul_bps, refused):
    network = lte(
        [[-150, -100], [-90, -100.1], [-150, -100.1], [-150, -110]],
        carrier=["a", "a", "a", "b"],
        fronthaul_bps=[1e9, 1e9, 1e9, fronthaul_bps],
    )
    network = network.replace(radio=dataclasses.replace(network.radio, interference="full-load"))
    requests = [exactly([0, 1], 1e6)]
    scheduler = PriorityScheduler(network, keep_home=False, max_cluster_size=1)
    ticks = run(Controller(max_cluster_size=1), network, requests, 3)
    for result in (*ticks, scheduler.allocate(requests)):
        assert (result.refused, result.final.ues_under_min_sinr) == (refused, ())


@pytest.mark.parametrize("seed", range(6))
def test_nor_is_anybody_in_a_congested_town(seed):
    network = town(seed, 16, carriers=1 + seed % 3, ues_per_rrh=4)
    requests = classes(network, 10)
    scheduler = PriorityScheduler(network, keep_home=False, admission_limit=0.7)
    for result in (*run(Controller(), network, requests, 3), scheduler.allocate(requests)):
        assert not on_dead_links(result)


def test_the_seventh_candidate_is_used():
    network = lte([[-100 - 0.1 * i] for i in range(8)], fronthaul_bps=[1e3] * 6 + [1e9] * 2)
    assert Controller(candidates=6).allocate(network, [exactly(0, 1e6)]).refused == ("ue0",)
    assert Controller(candidates=8).allocate(network, [exactly(0, 1e6)]).refused == ()


@pytest.mark.parametrize("stall_at", [4, 10, 30, 100])
def test_a_late_tick_after_an_outage_winds_up_in_a_few_steps(stall_at):
    """Searching for each UE's links in turn would read the clock thousands of times."""
    network, controller = town(2, 200), Controller()
    video = Request(range(1000), min_rate_bps=6e6, max_rate_bps=8e6, weight=4)
    requests = [video, Request(range(1000, 2000), weight=1)]
    run(controller, network, requests, 2)
    rest = network.without_rrhs(np.random.default_rng(0).choice(200, 60, replace=False).tolist())
    unhurried = copy.copy(controller).allocate(rest, requests)
    with driven(step_s=1e-6, stall_at=stall_at) as clock:
        tick = controller.allocate(rest, requests, time_limit_s=0.04)
    assert (tick.timed_out, tick.feasible) == (True, True)
    assert clock.readings < stall_at + 400
    assert len(members(tick)) >= 0.9 * len(members(unhurried))
    assert (tick.rate_bps[1000:] > 0).all()


def test_a_stalled_tick_still_gives_the_weighted_ues_rates():
    first, second = (each.with_fronthaul(25e6) for each in stadium.ticks(0, 2))
    requests, controller = stadium.requests(first.ue_names), Controller()
    with driven(step_s=1e-5):
        before = controller.allocate(first, requests, time_limit_s=0.05)
    for stall_at in range(4, 120, 7):
        with driven(step_s=1e-6, stall_at=stall_at):
            tick = copy.copy(controller).allocate(second, requests, time_limit_s=0.05)
        assert_no_needless_eviction(tick, members(before), 0.9)
        assert np.median(tick.rate_bps[stadium.OTHERS]) > 0.5 * np.median(
            before.rate_bps[stadium.OTHERS]
        )


def test_the_last_group_has_a_second_chance():
    requests = [exactly(range(4), 1e6), exactly(range(4, 63), 3e6)]
    counts = []
    for seed in range(8):
        network = town(seed, 16, fronthaul_bps=10e6, ues_per_rrh=4)
        scheduler = PriorityScheduler(network, keep_home=False, admission_limit=0.7)
        ticks = [
            run(Controller(), network, asked, 3)[-1]
            for asked in (requests, [*requests, exactly(63, 1e3)])
        ]
        counts.append([len(members(t) - {"ue63"}) for t in (*ticks, scheduler.allocate(requests))])
    alone, followed, afresh = np.mean(counts, axis=0)
    assert alone >= followed - 0.5
    # The scheduler also moves admitted UEs to make room, which on single networks gains up to 25%.
    assert 0.92 * afresh <= alone < 63


@pytest.mark.parametrize("interference", ["load", "full-load"])
def test_a_load_limit_of_0_drains_an_rrh(interference, tmp_path):
    network = lte([[-90, -100, -90], [-92, -90, -np.inf]])
    network = network.replace(radio=dataclasses.replace(network.radio, interference=interference))
    requests, controller = [exactly(None, 1e6)], Controller(max_changes=0)
    before = controller.allocate(network, requests)
    tick = controller.allocate(network, requests, load_limit={"rrh0": 0})
    assert_tick(tick, network, members(before), 0.9)
    assert (tick.load[0], tick.final.serving(0), tick.links_added) == (0, ("rrh1",), ())
    assert [(each.ue, each.reason) for each in tick.evictions] == [("ue2", "coverage")]
    io.save(tick, tmp_path / "tick")
    assert io.to_dict(io.load(tmp_path / "tick")) == io.to_dict(tick)
    assert len(controller.allocate(network, requests, load_limit=0).refused) == 3
    assert controller.allocate(network, requests).refused == ()


def test_a_load_limit_next_to_0_is_an_error():
    controller = Controller()
    before = pickle.dumps(controller)
    with pytest.raises(InputError, match="0 or at least 1e-12"):
        controller.allocate(lte([[-90]]), load_limit=1e-20)
    assert pickle.dumps(controller) == before


def test_a_program_exits_with_a_tick_in_a_daemon_thread():
    program = """if True:
        import threading, time, cranopt
        network, controller = cranopt.scenarios.hexagon(0), cranopt.Controller()
        def loop():
            while True:
                controller.allocate(network)
        threading.Thread(target=loop, daemon=True).start()
        time.sleep(0.3)"""
    runs = [subprocess.Popen([sys.executable, "-c", program]) for _ in range(4)]
    assert [each.wait() for each in runs] == [0] * 4
