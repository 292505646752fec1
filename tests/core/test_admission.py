"""Minimums under congestion: the admission limit, groups, the least SINR and the deadline."""

import pickle
import time
from functools import cache

import numpy as np
import pytest

from cranopt import Grant, InputError, Network, PriorityScheduler, Request, scenarios
from tests import stadium
from tests.checks import assert_allocation
from tests.networks import unit

LTE = "lte:20MHz"


@cache
def crowd(seed=0):
    network = next(stadium.ticks(seed, 1))
    return network, stadium.requests(network.ue_names)


def test_minimums_fill_only_their_part_and_rates_take_the_rest():
    requests = [Request(ue, min_rate_bps=1) for ue in range(3)]
    scheduler = PriorityScheduler(unit([[15] * 3], 0), load_limit=0.8, admission_limit=0.7)
    allocation = scheduler.allocate(requests, slack=0)
    assert allocation.rate_bps == pytest.approx([2.2, 1, 0])
    assert allocation.grant(2).fitting_rate_bps == pytest.approx(0.24)
    assert allocation.admission_limit == 0.7


def test_an_rrh_that_others_fill_past_the_limit_refuses_only_its_own():
    network = unit([[15, 15, 0], [0.1, 0, 15]], [3, 0, 0])
    requests = [Request(ue, min_rate_bps=0.1, max_rate_bps=0.1) for ue in (1, 2)]
    allocation = PriorityScheduler(network, admission_limit=0.5).allocate(requests)
    assert allocation.refused == ("ue1",)
    assert allocation.grant(1).binding_rrhs == ("rrh0",)
    assert_allocation(allocation)


@pytest.mark.parametrize("limit", [0, -0.1, 1.01, np.nan, None, "70%"])
def test_a_bad_admission_limit_is_named(limit):
    with pytest.raises(InputError, match="admission_limit"):
        PriorityScheduler(unit([[1]], 0), admission_limit=limit)


def test_a_full_rrh_that_starves_others_is_named_with_the_cure():
    network = unit([[3, 0], [3, 15]], 0, signal_gain=[[3, 0], [0, 15]])
    requests = [Request(0, min_rate_bps=1.999, max_rate_bps=1.999), Request(1)]
    allocation = PriorityScheduler(network).allocate(requests)
    assert allocation.starved == ("ue1",)
    assert allocation.grant(1).binding_rrhs == ("rrh0",)
    assert "RRH 'rrh0' is full" in str(allocation)
    assert "admission_limit" in str(allocation)
    assert PriorityScheduler(network, admission_limit=0.9).allocate(requests).starved == ()


def test_headroom_and_weights_feed_the_crowd():
    network, requests = crowd()
    full, roomy = (
        PriorityScheduler(network, admission_limit=limit, effort=0.1).allocate(requests)
        for limit in (1, 0.7)
    )
    assert_allocation(full)
    assert_allocation(roomy)
    assert len(full.starved) > 50
    assert roomy.rate_bps[stadium.OTHERS].min() > 1e4
    assert roomy.rate_bps.sum() > 1.3 * full.rate_bps.sum()


def test_the_rates_of_others_do_not_decide_who_is_admitted():
    network, requests = crowd()
    scheduler = PriorityScheduler(network, admission_limit=0.7, effort=0.1)
    assert scheduler.allocate(requests).refused == scheduler.allocate(requests[:2]).refused


@pytest.mark.parametrize("seed", range(4))
def test_a_group_refuses_no_more_than_its_ues_would_singly(seed):
    network = scenarios.hexagon(seed, radio=LTE)
    rate, scheduler = 2 * network.demand_bps[0], PriorityScheduler(network, method="fixed")
    group = scheduler.allocate([Request(None, min_rate_bps=rate)])
    assert_allocation(group)
    order = np.argsort(-network.max_scaling().sinr)
    singly = scheduler.allocate([Request(ue, min_rate_bps=rate) for ue in order])
    assert 0 < len(group.refused) <= len(singly.refused) + 1


def test_a_group_counts_the_harm_to_a_full_neighbour():
    """UE 10 is the cheapest on its own RRH, but would keep three of the ten others out."""
    wanted = [[3] * 10 + [0], [0] * 10 + [15]]
    network = unit([wanted[0], [10] * 10 + [15]], 0, signal_gain=wanted)
    allocation = PriorityScheduler(network).allocate([Request(None, min_rate_bps=0.1995)])
    assert allocation.refused == ("ue10",)


def edge(gain_db):
    """A camera among three RRHs, each of which is busy with a phone."""
    gains = np.column_stack([np.full(3, gain_db), np.where(np.eye(3), -80, -150)])
    return Network.from_arrays(gain_db=gains, demand_bps=[0, 6.5e7, 6.5e7, 6.5e7], radio=LTE)


def test_a_ue_with_a_minimum_gets_links_over_the_least_sinr():
    requests = [Request(0, min_rate_bps=1e5, max_rate_bps=1e5)]
    alone = PriorityScheduler(edge(-110), method="fixed").allocate(requests)
    assert alone.grant(0).under_min_sinr
    joint = PriorityScheduler(edge(-110)).allocate(requests)
    assert {ue for _, ue in joint.links_added} == {"ue0"}
    assert not joint.grant(0).under_min_sinr
    assert_allocation(joint)

    hopeless = PriorityScheduler(edge(-160)).allocate(
        [Request(0, min_rate_bps=1e3, max_rate_bps=1e3)]
    )
    assert (hopeless.grant(0).under_min_sinr, hopeless.links_added) == (True, ())


def test_with_no_time_everything_is_limited_by_time():
    network, requests = crowd()
    allocation = PriorityScheduler(network).allocate(requests, time_limit_s=0)
    assert {grant.limited_by for grant in allocation.grants} == {"time"}
    assert allocation.timed_out
    assert_allocation(allocation)


@pytest.mark.parametrize("seconds", np.geomspace(1e-3, 0.2, 12))
def test_whenever_time_runs_out_the_result_holds(seconds):
    network, requests = crowd(1)
    scheduler = PriorityScheduler(network, admission_limit=0.7)
    allocation = scheduler.allocate(requests, time_limit_s=seconds)
    assert_allocation(allocation)
    assert allocation.timed_out == any(grant.limited_by == "time" for grant in allocation.grants)


def test_a_request_that_misses_its_second_turn_is_limited_by_time():
    calls = []

    def dawdle(progress):
        calls.append(progress)
        if len(calls) == 2:
            time.sleep(0.3)

    scheduler = PriorityScheduler(unit([[15] * 3], 0), method="fixed")
    requests = [Request(ue) for ue in range(3)]
    allocation = scheduler.allocate(requests, slack=0.5, time_limit_s=0.3, progress=dawdle)
    assert [grant.limited_by for grant in allocation.grants] == ["time"] * 3


def test_no_grant_is_built_until_it_is_asked_for(monkeypatch):
    network, requests = crowd()
    built, build = [], Grant.__init__
    monkeypatch.setattr(
        Grant, "__init__", lambda self, **fields: built.append(build(self, **fields))
    )
    allocation = PriorityScheduler(network, method="fixed").allocate(requests)
    assert allocation.refused
    assert "admitted" in repr(allocation)
    one = allocation.grant(30)
    assert len(built) == 1
    assert one == allocation.grants[30] == pickle.loads(pickle.dumps(allocation)).grant(30)
