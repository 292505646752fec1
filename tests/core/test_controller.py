"""A controller's promises, one by one. `test_controller_machine` mixes them."""

import gc
import itertools
import json
import pickle
import sys
import threading

import numpy as np
import pytest
from scipy import sparse

from cranopt import (
    Controller,
    CranoptWarning,
    Eviction,
    Handover,
    InputError,
    LinkChange,
    PriorityScheduler,
    Request,
    StoppedError,
    io,
    scenarios,
)
from tests import sketch, stadium
from tests.checks import assert_fixed_point
from tests.networks import drop, thinned, unit

# One RRH at 4 bit/s/Hz, so a rate of 1 is a load of 1/4.
CELL = unit([[15] * 4], 0)


def exactly(ue, rate):
    return Request(ue, min_rate_bps=rate, max_rate_bps=rate)


def two_cells(*gains, **options):
    """Each argument is what one UE hears from the two RRHs."""
    return unit(np.transpose(gains), 0, **options)


def test_a_newcomer_needs_more_room_than_one_who_stays():
    controller = Controller()
    assert controller.allocate(CELL, [exactly(0, 2.4), exactly(1, 0.8)]).refused == ("ue1",)
    assert controller.allocate(CELL, [exactly(0, 1.6), exactly(1, 0.8)]).refused == ()
    assert controller.allocate(CELL, [exactly(0, 2.7), exactly(1, 0.8)]).refused == ()
    tick = controller.allocate(CELL, [exactly(0, 2.9), exactly(1, 0.8)])
    assert tick.evictions == (Eviction(ue="ue1", reason="load", rrh="rrh0"),)
    assert "1 evicted" in str(tick)
    assert controller.allocate(CELL, [exactly(0, 2.7), exactly(1, 0.8)]).refused == ("ue1",)


def test_within_a_request_the_admitted_come_before_a_cheaper_newcomer():
    network, controller = unit([[3, 15]], 0), Controller()
    controller.allocate(network, [exactly([0], 1.2)])
    tick = controller.allocate(network, [exactly([1, 0], 1.2)])
    assert (tick.refused, tick.evicted) == (("ue1",), ())


def test_an_earlier_request_pushes_out_a_later_one():
    controller = Controller()
    controller.allocate(CELL, [exactly([1, 2], 1.3)])
    tick = controller.allocate(CELL, [exactly(0, 2), exactly([1, 2], 1.3)])
    assert tick.grant(0).admitted
    assert [(each.reason, each.rrh) for each in tick.evictions] == [("priority", "rrh0")]


def test_an_rrh_over_the_admission_limit_does_not_block_far_ues():
    network, controller = two_cells([15, 0.01], [0, 15]), Controller()
    controller.allocate(network, [exactly(0, 2)])
    assert controller.allocate(network, [exactly(0, 3.4), exactly(1, 2)]).refused == ()


def test_ues_in_no_request_are_best_effort():
    tick = Controller().allocate(unit([[15] * 4], [0, 0.5, 100, 100]), [exactly(0, 1)])
    assert tick.rate_bps == pytest.approx([1, 0.5, 1.25, 1.25], rel=0.02)
    assert [grant.ue for grant in tick.grants] == ["ue0"]
    assert [each.request for each in tick.shares] == [0, None]
    assert [each.share for each in tick.shares] == pytest.approx([0.25, 0.75], rel=0.02)


@pytest.mark.parametrize("carrier", [None, ["a", "b"]])
@pytest.mark.parametrize("requests", [[exactly(0, 0.1)], [Request(0)], []])
def test_a_ue_follows_its_gains_but_not_for_a_small_saving(carrier, requests):
    controller = Controller(max_cluster_size=1)
    for gains in ([30, 20], [30, 33], [30, 33]):
        tick = controller.allocate(two_cells(gains, carrier=carrier), requests)
        assert tick.final.serving(0) == ("rrh0",)
    tick = controller.allocate(two_cells([1, 1e4], carrier=carrier), requests)
    assert tick.handovers == (Handover(ue="ue0", source="rrh0", target="rrh1"),)
    assert (tick.links_added, tick.links_dropped) == ((("rrh1", "ue0"),), (("rrh0", "ue0"),))


def test_a_link_changes_to_keep_a_guarantee():
    controller, requests = Controller(max_cluster_size=1), [exactly(0, 2.7)]
    controller.allocate(two_cells([15, 1]), requests)
    tick = controller.allocate(two_cells([6.9, 7.2]), requests)
    assert (tick.evicted, tick.final.serving(0)) == ((), ("rrh1",))


def test_lack_of_time_is_no_reason_to_evict():
    controller, requests = Controller(max_cluster_size=1), [exactly(0, 2)]
    controller.allocate(two_cells([15, 1]), requests)
    tick = controller.allocate(two_cells([0.1, 15]), requests, time_limit_s=0)
    assert (tick.evicted, tick.final.serving(0)) == ((), ("rrh1",))


@pytest.mark.parametrize("first", [0, 1])
def test_higher_priority_has_the_first_claim_on_changes(first):
    controller = Controller(max_changes=2, max_cluster_size=1)
    requests = [exactly(first, 0.1), exactly(1 - first, 0.1)]
    controller.allocate(two_cells([99, 1], [99, 1]), requests)
    moved = two_cells([9, 999], [9, 999])
    assert [h.ue for h in controller.allocate(moved, requests).handovers] == [f"ue{first}"]
    assert [h.ue for h in controller.allocate(moved, requests).handovers] == [f"ue{1 - first}"]


def test_an_rrh_fails_and_a_ue_loses_its_coverage():
    network, controller = two_cells([15, 0], [15, 3]), Controller(max_changes=0)
    requests = [exactly([0, 1], 0.5)]
    first = controller.allocate(network, requests)
    assert {(change.action, change.forced) for change in first.changes} == {("add", True)}
    tick = controller.allocate(network.without_rrhs("rrh0"), requests)
    assert tick.evictions == (Eviction(ue="ue0", reason="coverage", rrh=None),)
    assert tick.handovers == (Handover(ue="ue1", source="rrh0", target="rrh1"),)
    assert tick.changes[0] == LinkChange(action="add", rrh="rrh1", ue="ue1", forced=True)
    assert tick.links_added == ()
    assert controller.allocate(network, requests).refused == ()


def test_a_group_may_be_empty_and_all_names_new():
    controller = Controller()
    controller.allocate(CELL, [exactly(None, 0.5)])
    other = CELL.replace(ue_names=list("abcd"), rrh_names=["x"])
    tick = controller.allocate(other, [exactly([], 1), exactly(None, 0.8)])
    assert (len(tick.refused), tick.evicted, tick.grant("a").request) == (1, (), 1)


def test_without_time_the_admitted_stay():
    network, controller = next(stadium.ticks(0, 1)), Controller()
    requests = stadium.requests(network.ue_names)
    first = controller.allocate(network, requests)
    tick = controller.allocate(network, requests, time_limit_s=0)
    assert (tick.refused, tick.timed_out) == (first.refused, True)
    assert_fixed_point(tick.final)
    assert tick.feasible


@pytest.mark.parametrize("seed", range(3))
def test_with_nothing_changing_nothing_changes_after_five_ticks(seed):
    networks, controller = list(stadium.ticks(seed, 3)), Controller()
    requests = stadium.requests(networks[0].ue_names)
    ticks = [controller.allocate(each, requests) for each in networks + 12 * networks[-1:]][6:]
    assert len({(tick.association, tick.refused) for tick in ticks}) == 1


def test_the_stadium_goes_as_well_as_with_the_sketch():
    ours, theirs = [], []
    for seed in range(4):
        networks, controller = list(stadium.ticks(seed, 20)), Controller()
        ticks = [controller.allocate(n, stadium.requests(n.ue_names)) for n in networks]
        ours.append(stadium.score((tick.rate_bps, tick.association.matrix) for tick in ticks))
        theirs.append(stadium.score(sketch.control(networks, *stadium.TERMS)))
    ours, theirs = (
        {key: np.mean([s[key] for s in side]) for key in side[0]} for side in (ours, theirs)
    )
    for key in (
        "safety admitted",
        "video admitted",
        "total, Mbit/s",
        "others, geometric mean, Mbit/s",
    ):
        assert ours[key] >= 0.99 * theirs[key]
    for key in ("evicted in a tick", "links changed in a tick"):
        assert ours[key] <= theirs[key]


def test_a_standby_goes_on_exactly_as_the_original():
    first, second = stadium.ticks(0, 2)
    controller, requests = Controller(max_changes=30), stadium.requests(first.ue_names)
    controller.allocate(first, requests)
    standby = pickle.loads(pickle.dumps(controller))
    ours, theirs = (each.allocate(second, requests) for each in (controller, standby))
    assert (ours.association, ours.grants) == (theirs.association, theirs.grants)


def test_a_scheduler_pickles():
    network = drop(0, 8, 60)
    scheduler = PriorityScheduler(network, candidates=2, max_changes=5, admission_limit=0.9)
    ours, theirs = (
        s.allocate([Request(None)]) for s in (scheduler, pickle.loads(pickle.dumps(scheduler)))
    )
    assert (ours.association, ours.grants) == (theirs.association, theirs.grants)


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
@pytest.mark.parametrize("at", [0, 1])
def test_an_error_in_a_callback_leaves_the_controller_as_it_was(error, at):
    def fail(progress):
        if progress.fraction == at:
            raise error

    controller = Controller()
    controller.allocate(CELL, [exactly(0, 1)])
    before = pickle.dumps(controller)
    with pytest.raises(error):
        controller.allocate(CELL, [exactly(1, 2)], progress=fail)
    assert pickle.dumps(controller) == before


def test_another_thread_stops_a_tick():
    controller, network = Controller(), drop(0, 8, 60)
    before, seen = pickle.dumps(controller), []

    def stop(progress):
        seen.append(progress.fraction)
        other = threading.Thread(target=controller.stop)
        other.start()
        other.join()

    with pytest.raises(StoppedError):
        controller.allocate(network, progress=stop)
    assert max(seen) < 1
    assert pickle.dumps(controller) == before
    assert controller.allocate(network).feasible


def test_threads_do_not_change_a_tick():
    network = scenarios.poisson(0, num_rrhs=400, ues_per_rrh=25, strongest=32, radio="lte:20MHz")
    requests = [Request(range(3000), min_rate_bps=1.2e6, weight=4)]
    one, two = (Controller(threads=threads).allocate(network, requests) for threads in (1, 2))
    assert one.refused
    assert one.association == two.association
    np.testing.assert_array_equal(one.rate_bps, two.rate_bps)


def test_memory_is_flat():
    networks = [
        drop(seed, 3, 6).replace(ue_names=[f"ue{seed + k}" for k in range(6)]) for seed in range(20)
    ]
    controller, blocks = Controller(), []
    for tick, network in zip(range(10_000), itertools.cycle(networks)):
        controller.allocate(network, [exactly(network.ue_names[:2], 1e6)])
        if tick in (999, 9999):
            gc.collect()
            blocks.append((sys.getallocatedblocks(), len(pickle.dumps(controller))))
    assert np.less(blocks[1], np.add(blocks[0], (500, 200))).all()


def test_a_tick_as_json_and_as_a_file(tmp_path):
    network, controller = two_cells([15, 0], [15, 3], [1, 15]), Controller(max_changes=0)
    requests = [exactly([0, 1], 0.5), exactly([], 1), Request(2, weight=2)]
    controller.allocate(network, requests)
    tick = controller.allocate(network.without_rrhs(0), requests)
    found = json.loads(io.to_json(tick))
    assert found["evictions"] == [{"ue": "ue0", "reason": "coverage", "rrh": None, "pool": None}]
    assert {"ue": "ue1", "source": "rrh0", "target": "rrh1"} in found["handovers"]
    assert {"action": "drop", "rrh": "rrh0", "ue": "ue0", "forced": True} in found["changes"]
    assert [(each["request"], each["rrh"]) for each in found["shares"]] == [
        (0, "rrh1"),
        (2, "rrh1"),
    ]
    assert sum(each["share"] for each in found["shares"]) == pytest.approx(tick.load[0])
    io.save(tick, tmp_path / "tick")
    assert io.to_dict(io.load(tmp_path / "tick")) == found


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"admission_limit": 0}, "admission_limit"),
        ({"retention_limit": 1.1}, "retention_limit"),
        ({"admission_limit": 0.95}, "retention_limit is 0.9, under"),
        ({"max_changes": -1}, "max_changes"),
        ({"candidates": 0}, "candidates"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        Controller(**options)


@pytest.mark.parametrize("stored", [lambda network: network, lambda network: thinned(network, 3)])
@pytest.mark.parametrize("given", [np.asarray, sparse.csr_array])
def test_new_gains_for_known_ues(stored, given):
    old, new = stored(drop(0)), thinned(drop(1), 2).gain.toarray()
    whole = old.with_gains(given(new))
    some = old.with_gains(given(new[:, [7, 2]]), ues=iter(["ue7", 2]))
    assert whole.is_sparse == some.is_sparse == old.is_sparse
    expected = sparse.csc_array(old.gain).toarray()
    expected[:, [7, 2]] = new[:, [7, 2]]
    np.testing.assert_array_equal(sparse.csc_array(whole.gain).toarray(), new)
    np.testing.assert_array_equal(sparse.csc_array(some.gain).toarray(), expected)
    np.testing.assert_array_equal(some.demand_bps, old.demand_bps)


def test_new_gains_are_checked_and_may_end_coverage():
    network = unit([[1, 1]], 5)
    with pytest.raises(InputError, match="'ue1' is nan"):
        network.with_gains([[1, np.nan]])
    with pytest.raises(InputError, match="'ue0' is repeated"):
        network.with_gains([[1, 1]], ues=[0, "ue0"])
    with pytest.warns(CranoptWarning, match="'ue1' is left without coverage"):
        lost = network.with_gains([0], ues="ue1")
    assert lost.demand_bps.tolist() == [5, 0]
    assert lost.with_gains(gain_db=[[3, 3]]).demand_bps.tolist() == [5, 5]
