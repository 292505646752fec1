import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cranopt import CranoptWarning, InfeasibleError, InputError, PriorityScheduler, Request
from tests import reference
from tests.checks import assert_allocation
from tests.networks import drop, thinned, unit, varied

# One RRH at 4 bit/s/Hz, so rates add up to 4.
CELL = unit([[15, 15, 15, 15]], [0, 9, 0, 1])
METHODS = ["search", "link-test", "utility", "exact", "fixed"]


def rates(allocation):
    return [grant.rate_bps for grant in allocation.grants]


def changes(allocation):
    return len(allocation.links_added + allocation.links_dropped)


def random_requests(network, seed, count=6, groups=False):
    """Requests around the demand of the first UEs, some of which cannot fit."""
    rng, requests = np.random.default_rng(seed), []
    ues = iter(rng.permutation(network.num_ues).tolist())
    for _ in range(count):
        who = list(itertools.islice(ues, rng.integers(1, 3) if groups else 1))
        least = network.demand_bps.mean() * rng.choice([0, 1, 3, 8]) * rng.uniform(0.5, 1)
        most = [None, least + network.demand_bps.mean() * rng.uniform(0.1, 4)][
            int(rng.random() < 0.7)
        ]
        requests.append(Request(who, min_rate_bps=least, max_rate_bps=most))
    return requests


@pytest.mark.parametrize("method", METHODS)
def test_minimums_come_first_and_a_refusal_says_what_fits(method):
    requests = [
        Request(0, min_rate_bps=1, max_rate_bps=2.5),
        Request(1, min_rate_bps=2.5),
        Request(2, min_rate_bps=1),
    ]
    allocation = PriorityScheduler(CELL, method=method).allocate(requests, slack=0)
    first, second, third = allocation.grants
    assert rates(allocation) == pytest.approx([2, 0, 1])
    assert (first.admitted, first.limited_by, first.binding_rrhs) == (True, "load", ("rrh0",))
    assert (second.admitted, second.limited_by, second.binding_rrhs) == (False, "load", ("rrh0",))
    assert second.fitting_rate_bps == pytest.approx(2)
    assert allocation.grant("ue2") is third
    assert allocation.network.demand_bps == pytest.approx([2, 0, 1, 1])
    assert "refused; 2 bit/s would fit" in str(allocation)


def test_slack_is_left_to_the_next_and_then_offered_again():
    allocation = PriorityScheduler(CELL).allocate(
        [Request(0), Request(1), Request(2, max_rate_bps=0.01)], slack=0.1
    )
    assert rates(allocation) == pytest.approx([2.7 + 0.02, 0.27, 0.01])


def test_a_group_shares_equal_parts_of_the_band():
    network = unit([[15, 3, 1]], 0)
    assert rates(PriorityScheduler(network).allocate([Request(None)])) == pytest.approx(
        [4 / 3, 2 / 3, 1 / 3]
    )
    bounded = PriorityScheduler(network).allocate(
        [Request([2, 1, 0], min_rate_bps=0.4, max_rate_bps=1)]
    )
    assert rates(bounded) == pytest.approx([0.4, 0.7, 1])
    assert [grant.limited_by for grant in bounded.grants] == ["load", "load", "ceiling"]


def test_a_group_admits_its_cheapest_first():
    allocation = PriorityScheduler(unit([[1, 15, 3]], 0)).allocate([Request(None, min_rate_bps=1)])
    assert allocation.refused == ("ue0",)


def test_a_full_rrh_holds_back_only_the_members_that_reach_it():
    network = unit([[3, 3, 0, 0], [0, 0, 3, 15]], 0)
    allocation = PriorityScheduler(network).allocate([Request(0), Request([1, 2, 3])], slack=0)
    assert rates(allocation) == pytest.approx([2, 0, 1, 2])


def test_fronthaul_and_coverage_are_named():
    network = unit([[15, 15, 0, 15]], [0, 0, 0, 0.5], fronthaul_bps=2)
    requests = [Request(ue, min_rate_bps=1) for ue in range(3)]
    grants = PriorityScheduler(network).allocate(requests).grants
    assert [(g.admitted, g.limited_by) for g in grants] == [
        (True, "fronthaul"),
        (False, "fronthaul"),
        (False, "coverage"),
    ]
    assert [g.fitting_rate_bps for g in grants] == pytest.approx([1.5, 0.5, 0])
    named_only = PriorityScheduler(network.replace(fronthaul_counts="group")).allocate(requests)
    assert rates(named_only) == pytest.approx([1, 1, 0])


@pytest.mark.parametrize("seed", range(25))
def test_fixed_links_match_the_reference(seed):
    network, _ = varied(seed)
    network = network.replace(fronthaul_counts="all")
    requests, band = random_requests(network, seed), network.bandwidth_hz
    plain = [(r.ue[0], r.min_rate_bps / band, (r.max_rate_bps or np.inf) / band) for r in requests]
    model = reference.Reference(network)
    admitted, expected = reference.allocate(model, model.strongest(1), plain, 0.9)
    allocation = PriorityScheduler(network, method="fixed", load_limit=0.9).allocate(
        requests, slack=0
    )
    assert [network.ue_index(g.ue) for g in allocation.grants if g.admitted] == admitted
    assert allocation.rate_bps / band == pytest.approx(expected, rel=1e-7, abs=1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_a_group_matches_ipopt(seed):
    peers = pytest.importorskip("tests.ipopt", exc_type=ImportError)
    network, _ = varied(seed, 5, 20)
    network = network.replace(fronthaul_counts="all")
    if seed % 4 == 0 and network.channel is None and network.signal_gain is None:
        network = thinned(network, 3)
    band, members = network.bandwidth_hz, list(range(20 if seed % 2 else 7))
    least, most = network.demand_bps.min() * (seed % 3 == 0) / 4, 3 * network.demand_bps.mean()
    links = network.optimize(effort=0.1).association
    scheduler = PriorityScheduler(network, method="fixed", association=links)
    allocation = scheduler.allocate([Request(members, min_rate_bps=least, max_rate_bps=most)])
    expected = peers.fair_rates(
        reference.Reference(network), links.matrix, members, least / band, most / band
    )
    assert rates(allocation) == pytest.approx(expected * band, rel=1e-5)


def in_priority_order(allocation):
    by_request = [list(g) for _, g in itertools.groupby(allocation.grants, lambda g: g.request)]
    merit = [np.log(np.maximum([g.rate_bps for g in grants], 1e-9)).mean() for grants in by_request]
    return np.array([*(sum(g.admitted for g in grants) for grants in by_request), *merit])


@settings(max_examples=100)
@given(
    seed=st.integers(0, 10_000), method=st.sampled_from(METHODS), slack=st.sampled_from([0, 0.05])
)
def test_properties(seed, method, slack):
    network, _ = varied(seed, 4, 8 if method == "exact" else 18)
    requests = random_requests(network, seed, 4, groups=True)
    network = network.with_demand({ue: 0 for request in requests for ue in request.ue})
    most = 3 if seed % 3 == 0 and method in ("search", "exact") else None
    scheduler = PriorityScheduler(network, method=method, effort=0.1, max_changes=most)
    allocation = scheduler.allocate(requests, slack=slack)
    assert_allocation(allocation)
    assert most is None or changes(allocation) <= most

    shorter = scheduler.allocate(requests[:-1], slack=slack)
    assert set(allocation.refused) & {g.ue for g in shorter.grants} <= set(shorter.refused)

    fixed = scheduler.allocate(requests, slack=slack, method="fixed")
    ahead = in_priority_order(allocation) - in_priority_order(fixed)
    # Even the last digits of an earlier request's rate can cost a later one much more.
    assert next(iter(ahead[(ahead > 1e-9) | (ahead < -1e-8)]), 0) >= 0


def test_time_that_runs_out_on_an_overloaded_start_is_reported():
    network = drop(0, 8, 60, peak=1)
    scheduler = PriorityScheduler(network.with_demand(1.2 * network.demand_bps), time_limit_s=1e-9)
    with pytest.raises(InfeasibleError, match="raise time_limit_s"):
        scheduler.allocate([])


def test_links_are_found_before_a_ue_is_refused_and_then_stay():
    network = drop(0, 8, 60, peak=1)
    requests = [
        Request(j, min_rate_bps=1.25 * d, max_rate_bps=1.3 * d)
        for j, d in enumerate(network.demand_bps)
    ]
    assert PriorityScheduler(network, method="fixed").allocate(requests).refused
    allocation = PriorityScheduler(network).allocate(requests)
    assert {grant.limited_by for grant in allocation.grants} == {"ceiling"}
    for rrh, ue in allocation.association.difference(allocation.start).links:
        without = allocation.association.without_link(rrh, ue)
        assert allocation.network.max_scaling(association=without).alpha < 1

    again = PriorityScheduler(allocation.network, association=allocation.association).allocate(
        requests
    )
    assert (changes(again), rates(again)) == (0, rates(allocation))


def test_a_refusal_changes_no_link():
    network = drop(0, 8, 60)
    allocation = PriorityScheduler(network).allocate(
        [Request(0, min_rate_bps=60 * network.demand_bps[0])]
    )
    assert (allocation.refused, changes(allocation)) == (("ue0",), 0)
    assert allocation.grants[0].fitting_rate_bps == pytest.approx(
        network.optimize(0).rate_bps[0], rel=0.02
    )


def test_the_other_ues_must_fit():
    network = drop(0, 8, 60, peak=1)
    crowded = network.with_demand(1.2 * network.demand_bps)
    assert PriorityScheduler(crowded).allocate([]).feasible
    for scheduler in (
        PriorityScheduler(crowded, method="fixed"),
        PriorityScheduler(network.with_demand(1e9)),
    ):
        with pytest.raises(InfeasibleError, match=r"no request names.*load of RRH 'rrh"):
            scheduler.allocate([Request(0)])


def test_out_of_time_it_is_no_worse_than_fixed_links():
    network = drop(0, 8, 60)
    scheduler, requests, seen = (
        PriorityScheduler(network, effort=1e5),
        random_requests(network, 0),
        [],
    )
    requests[-1] = Request(requests[-1].ue)  # No ceiling ends its search.
    allocation = scheduler.allocate(requests, time_limit_s=0.5, progress=seen.append)
    assert allocation.timed_out
    assert_allocation(allocation)
    assert len(allocation.refused) <= len(scheduler.allocate(requests, method="fixed").refused)
    assert seen[-1].fraction == 1


@pytest.mark.parametrize(
    ("requests", "message"),
    [
        (
            lambda: [Request("ue1", min_rate_bps=2, max_rate_bps=1)],
            r"'ue1'.*above its max_rate_bps",
        ),
        (lambda: [Request("ue1", min_rate_bps=-1)], "min_rate_bps of UE 'ue1'"),
        (lambda: [Request("ue1", min_rate_bps=np.inf)], "min_rate_bps of UE 'ue1'"),
        (lambda: [Request("ue1", max_rate_bps=np.nan)], "max_rate_bps of UE 'ue1'"),
        (lambda: [Request("ue1", min_rate_bps=1e300)], r"'ue1'.*check the unit"),
        (lambda: [Request("tablet")], "unknown UE 'tablet'"),
        (lambda: [Request(0), Request([1, "ue0"])], "'ue0' is repeated"),
        (lambda: [Request([1, "ue1"])], "'ue1' is repeated"),
        (lambda: [Request([])], "empty group"),
        (lambda: [("ue0", 1)], "like Request"),
        (lambda: Request(0), "list of Request"),
    ],
)
def test_bad_requests_are_named(requests, message):
    with pytest.raises(InputError, match=message):
        PriorityScheduler(CELL).allocate(requests())


def test_doubtful_arguments():
    with pytest.raises(InputError, match="slack"):
        PriorityScheduler(CELL).allocate([], slack=5)
    with pytest.warns(CranoptWarning, match="check the unit"):
        PriorityScheduler(drop(0)).allocate([Request(0, max_rate_bps=20)])
