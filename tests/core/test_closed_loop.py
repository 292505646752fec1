"""A controller whose RAN reports little, obeys imperfectly, and can be held to only so much."""

import pickle

import numpy as np
import pytest

from cranopt import (
    RRH,
    Controller,
    Eviction,
    Handover,
    InputError,
    Observer,
    Pool,
    Request,
    io,
)
from tests.checks import assert_fixed_point
from tests.core.test_controller import CELL, exactly, two_cells
from tests.core.test_requests import version_of
from tests.networks import drop, unit
from tests.observed import RADIO, observer_of, tell, truth
from tests.reference import Coupling, Reference

NEAR_0, NEAR_1 = two_cells([100, 1]), two_cells([1, 100])
MOVE = (Handover(ue="ue0", source="rrh0", target="rrh1"),)


def street():
    observer = Observer([RRH("north"), RRH("east")], radio=RADIO)
    observer.report("van", time_s=0, serving="north", rsrp_dbm={"north": -91, "east": -97})
    return observer


@pytest.mark.parametrize(
    "where", [{"ue0": "rrh0"}, [[True], [False]], NEAR_0.strongest_association()]
)
def test_the_first_tick_counts_from_where_the_ues_are(where):
    asked = NEAR_1, [exactly(0, 0.1)]
    tick = Controller(max_cluster_size=1).allocate(*asked, association=where)
    assert (tick.handovers, tick.links_added) == (MOVE, (("rrh1", "ue0"),))
    held = Controller(max_cluster_size=1, max_changes=1).allocate(*asked, association=where)
    assert held.changes == ()


def test_a_ue_that_is_somewhere_already_does_not_move_for_a_trifle():
    tick = Controller(max_cluster_size=1).allocate(
        two_cells([100, 105]), [exactly(0, 0.1)], association={0: 0}
    )
    assert tick.handovers == ()


def test_a_handover_that_failed_is_ordered_again_also_at_rest():
    controller = Controller(max_cluster_size=1, handover_wait_s=100)
    for _ in range(8):
        assert controller.allocate(NEAR_1, [exactly(0, 0.1)], association={0: 0}).handovers == MOVE


def test_a_mapping_leaves_the_other_ues_where_the_last_tick_put_them():
    controller, network = Controller(max_changes=0), two_cells([100, 90], [100, 90])
    controller.allocate(network, association={0: 1})
    assert controller.allocate(network, association={1: 1}).previous.links.tolist() == [
        [1, 0],
        [1, 1],
    ]


def test_a_ue_on_an_rrh_that_has_gone_is_handed_over():
    where = NEAR_0.strongest_association()
    assert (
        Controller()
        .allocate(NEAR_0.without_rrhs(0), [exactly(0, 0.1)], association=where)
        .handovers
        == MOVE
    )


def test_a_ue_that_has_moved_waits_before_it_moves_again():
    controller = Controller(max_cluster_size=1, handover_wait_s=10)

    def moves(network, time_s):
        return len(controller.allocate(network, [exactly(0, 0.1)], time_s=time_s).handovers)

    assert [moves(NEAR_0, 0), moves(NEAR_1, 1)] == [0, 1]
    assert [moves(NEAR_0, time_s) for time_s in (2, 3, 4, 5, 6, 7, 10.9, 11)] == [0] * 7 + [1]


def test_the_wait_gives_way_to_a_minimum():
    controller = Controller(max_cluster_size=1, handover_wait_s=10)
    ticks = [controller.allocate(each, [exactly(0, 3)]) for each in (NEAR_0, NEAR_1, NEAR_0)]
    assert [(len(tick.handovers), tick.refused) for tick in ticks] == [(0, ()), (1, ()), (1, ())]


def test_a_higher_cost_makes_fewer_handovers():
    network, rng, counts = drop(0, 8, 80, peak=1), np.random.default_rng(0), []
    faded = [
        network.with_gains(network.gain * rng.lognormal(0, 0.3, network.shape)) for _ in range(10)
    ]
    for cost in (0.05, 0.4, 0.9):
        controller = Controller(max_cluster_size=1, handover_cost=cost)
        counts.append(sum(len(controller.allocate(n, [Request(None)]).handovers) for n in faded))
    assert counts[0] > 1.5 * counts[1] > 2.25 * counts[2]


@pytest.mark.parametrize("requests", [[exactly(0, 3)], [Request(0)], []])
def test_a_pinned_ue_stays_unless_its_rrh_is_drained(requests):
    asked = {"association": {0: 0}, "pinned": ["ue0"]}
    assert Controller().allocate(NEAR_1, requests, **asked).changes == ()
    assert Controller().allocate(NEAR_1, requests, load_limit={0: 0}, **asked).handovers == MOVE


def test_an_evicted_ue_is_not_readmitted_at_once():
    controller = Controller(readmission_wait_s=3)
    ticks = [
        controller.allocate(CELL, [exactly(0, rate), exactly(1, 0.8)]) for rate in (1, 3.4, 1, 1, 1)
    ]
    limits = [tick.grant(1).limited_by for tick in ticks]
    assert limits == ["ceiling", "load", "waiting", "waiting", "ceiling"]
    assert (ticks[2].refused, ticks[2].evicted, ticks[2].grant(1).min_rate_bps) == (
        ("ue1",),
        (),
        0.8,
    )


@pytest.mark.parametrize("may_preempt", [True, False])
@pytest.mark.parametrize("preemptable", [True, False])
def test_pre_emption_needs_both_flags(may_preempt, preemptable):
    late = Request(1, min_rate_bps=2, preemptable=preemptable)
    controller = Controller()
    controller.allocate(CELL, [late])
    tick = controller.allocate(CELL, [Request(0, min_rate_bps=2, may_preempt=may_preempt), late])
    if may_preempt and preemptable:
        assert tick.evictions == (Eviction(ue="ue1", reason="priority", rrh="rrh0"),)
    else:
        assert (tick.refused, tick.evicted, tick.grant(0).limited_by) == (("ue0",), (), "load")


def test_a_newcomer_that_may_not_pre_empt_still_comes_before_later_newcomers():
    requests = [
        Request(0, min_rate_bps=2, may_preempt=False),
        Request(1, min_rate_bps=2, preemptable=False),
    ]
    assert Controller().allocate(CELL, requests).refused == ("ue1",)


def test_the_victim_is_the_last_that_can_be_pre_empted():
    members = [exactly(1, 1.3), Request(2, min_rate_bps=1.3, preemptable=False)]
    controller = Controller()
    controller.allocate(CELL, members)
    assert controller.allocate(CELL, [exactly(0, 1.3), *members]).evicted == ("ue1",)


def test_equals_with_different_rates_do_not_evict_each_other():
    controller = Controller()
    controller.allocate(CELL, [Request([1], min_rate_bps=[2.5])])
    tick = controller.allocate(CELL, [Request([0, 1], min_rate_bps=[1.5, 2.5])])
    assert (tick.refused, tick.evicted) == (("ue0",), ())


def test_a_ue_that_is_not_heard_of_is_refused_for_that_reason(tmp_path):
    observer, controller = street(), Controller()
    requests = [Request(["van", "bus"], min_rate_bps=1e6), Request("phone")]
    tick = controller.allocate(observer, requests)
    assert tick.refused == ("bus", "phone")
    assert [grant.limited_by for grant in tick.grants[1:]] == ["unheard"] * 2
    io.save(tick, tmp_path / "tick.cranopt")
    assert io.load(tmp_path / "tick.cranopt").grants == tick.grants
    assert "unheard" in str(tick)
    late = controller.allocate(observer, requests, time_s=31)
    assert late.evictions == (Eviction(ue="van", reason="unheard", rrh=None),)


def test_an_observers_ue_in_no_request_is_not_held_to_what_it_last_got():
    observer = street()
    observer.usage("van", time_s=0, serving="north", share=0, rate_bps=0)
    assert Controller().allocate(observer).load.max() == pytest.approx(1)


def test_the_ues_of_an_rrh_that_is_down_are_handed_over():
    observer = street()
    observer.mark_down("north")
    tick = Controller().allocate(observer, [Request("van", min_rate_bps=1e6)])
    assert (tick.handovers, tick.refused) == (
        (Handover(ue="van", source="north", target="east"),),
        (),
    )


@pytest.mark.parametrize(("north_dbm", "moves"), [(-95, 0), (-101, 1)])
def test_a_promise_leaves_a_far_weaker_rrh_even_if_that_is_idle(north_dbm, moves):
    observer = street()
    observer.release("van")
    observer.report("van", time_s=0, serving="north", rsrp_dbm={"north": north_dbm, "east": -89})
    observer.report("phone", time_s=0, serving="east", rsrp_dbm={"east": -95})
    tick = Controller(max_cluster_size=1).allocate(observer, [exactly("van", 1e6)])
    assert (len(tick.handovers), tick.refused) == (moves, ())


@pytest.mark.parametrize("make", [exactly, lambda ue, bps: Request(ue, min_rate_bps=bps)])
def test_a_promise_has_more_headroom_the_less_well_its_ue_is_known(make):
    def most_admitted(swing):
        observer = street()
        for time_s in range(40):
            rate = 10e6 * (1 + swing * (-1) ** time_s * (time_s < 36))
            observer.report("van", time_s=time_s, serving="north", rsrp_dbm={"north": -91})
            observer.usage("van", time_s=time_s, serving="north", share=0.1, rate_bps=rate)
        peak_bps = observer.network().loads().peak_rate_bps[observer.network().ue_index("van")]
        asked = ([make("van", part * peak_bps)] for part in np.arange(0.5, 0.75, 0.005))
        return 0.5 + 0.005 * sum(not Controller().allocate(observer, own).refused for own in asked)

    assert most_admitted(0.5) + 0.02 < most_admitted(0) <= 0.705


@pytest.mark.parametrize("enforce", ["rates", "quotas", "admission"])
@pytest.mark.parametrize("kind", ["comp", "carriers", "sparse"])
def test_promises_hold_in_the_true_network_with_comp_carriers_and_pools(kind, enforce):
    state = truth(kind)
    real = state.network.replace(
        pools=[Pool("bbu", [0, 1, 2], load=1.5), Pool("ring", [2, 3], traffic_bps=2e7)]
    )
    observer, controller = observer_of(real), Controller(enforce=enforce)
    promised = real.ue_names[::2]
    requests = [Request(promised, min_rate_bps=real.demand_bps[0], weight=2, name="video")]
    for time_s in range(6):
        tell(observer, state, time_s)
        tick = controller.allocate(observer, requests)
        state = real.with_demand(tick.rate_bps).loads(tick.association)
        assert tick.feasible
        assert_fixed_point(tick.final)
        assert max(state.load.max(), state.pool_usage["bbu"] / 1.5) < 1.01
        assert state.pool_usage["ring"] <= 2e7 * (1 + 1e-9)
        assert len(tick.refused) < len(promised) / 2
    assert kind != "comp" or tick.association.cluster_size.max() > 1


def handed_out(network, links, least, most, weight):
    """The rates in cells that each give minimums first, and then all that is left by weight."""
    model = Reference(network.with_demand(1))
    coupling, load = Coupling(model, links), np.ones(network.num_rrhs)
    for _ in range(200):
        whole = coupling.efficiency(coupling.sinr(load)) * model.band
        level = np.zeros(network.num_rrhs)
        for step in 0.5 ** np.arange(40):
            share = np.clip(weight * ((level + step) @ links), least / whole, most / whole)
            level += step * (links @ share <= 1)
        load = np.minimum(links @ share, 1)
    return share * whole, links @ (least / whole)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("greedy", [0, 2, 20])
def test_with_admission_alone_the_rates_are_what_the_cells_will_give(seed, greedy):
    network = drop(seed, 8, 60, peak=1)
    rate, ues = network.demand_bps[0], np.arange(60)
    most = np.where(ues < 40, 2.5 * rate, np.where(ues < 40 + greedy, np.inf, 0))
    requests = [
        Request(ues[:40], min_rate_bps=2 * rate, max_rate_bps=most[:40], weight=3),
        Request(ues[40:], max_rate_bps=most[40:], weight=1),
    ]
    controller = Controller(enforce="admission", max_cluster_size=1)
    for _ in range(3):
        tick = controller.allocate(network, requests)
        served = tick.rate_bps > 0
        asked = 2 * rate * (ues < 40) * served, np.where(served, most, 0), np.where(ues < 40, 3, 1)
        rates, minimums = handed_out(network, tick.association.matrix, *asked)
        assert tick.feasible
        assert minimums.max() <= 0.9
        assert 0.85 < tick.rate_bps.sum() / rates.sum() < 1.02


def test_with_admission_alone_an_idle_neighbour_is_not_taken_to_be_full():
    network = two_cells([15, 14], [0, 15])
    for other, refused in ((exactly(1, 0.01), ()), (Request(1), ("ue0",))):
        controller = Controller(enforce="admission", max_cluster_size=1)
        assert controller.allocate(network, [exactly(0, 2), other]).refused == refused


@pytest.mark.parametrize("seed", range(4))
def test_quotas_are_whole_percents_that_hold_the_plan(seed, tmp_path):
    network, limit = drop(seed, 8, 60, peak=1), [0, 0.55, *[1] * 6]
    rate = network.demand_bps[0] * (1 + seed)
    requests = [
        Request(range(10), min_rate_bps=rate, max_rate_bps=rate, name="control"),
        Request(range(10, 20), min_rate_bps=rate, weight=4, name="video"),
        Request(range(20, 30), min_rate_bps=2 * rate, weight=4, name="video"),
        Request(range(30, 50), weight=1, name="others"),
        Request(range(50, 55), weight=1),
    ]
    tick = Controller(enforce="quotas").allocate(network, requests, load_limit=limit)
    rows = io.to_dict(tick)["quotas"]
    table = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    assert table["name"].tolist() == ["control", "video", "others"] * 8
    low, high = (table[key].reshape(8, 3) for key in ("min_percent", "max_percent"))
    whole = np.floor(100 * np.array(limit))
    assert low.dtype.kind == high.dtype.kind == "i"
    assert ((low >= 0) & (low <= high) & (high <= whole[:, None])).all()
    assert (low.sum(axis=1) <= whole).all()
    assert (high[1:] > 0).all()
    assert (high[:, 0] == whole).all()
    least = np.zeros((60, 3))
    for j, grant in enumerate(tick.grants[:30]):
        least[j, int(j >= 10)] = grant.admitted * grant.min_rate_bps / tick.final.peak_rate_bps[j]
    needed = 100 * tick.association.matrix @ least
    assert (high >= np.minimum(1.15 * needed, whole[:, None]) - 1e-6).all()
    assert (low >= needed - 1).all()
    assert version_of(tick, path := tmp_path / "tick.cranopt") == 4
    assert io.load(path).quotas == tick.quotas


def test_a_standby_keeps_the_waits():
    controller = Controller(readmission_wait_s=5)
    for rate in (1, 3.4):
        controller.allocate(CELL, [exactly(0, rate), exactly(1, 0.8)])
    tick = pickle.loads(pickle.dumps(controller)).allocate(CELL, [exactly(1, 0.8)])
    assert tick.grant(1).limited_by == "waiting"


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Controller(enforce="quota"), "enforce must be one of"),
        (lambda: Controller(handover_cost=1), "handover_cost"),
        (lambda: Controller(handover_wait_s=-1), "handover_wait_s"),
        (lambda: Controller(readmission_wait_s=np.nan), "readmission_wait_s"),
        (lambda: Controller(enforce="quotas").allocate(CELL, [Request(0)]), "give name="),
        (lambda: Controller().allocate(CELL, association={"bus": 0}), "unknown UE 'bus'"),
        (lambda: Controller().allocate(CELL, association=[[True]]), "has shape"),
        (lambda: Controller().allocate(CELL, pinned="bus"), "unknown UE 'bus'"),
        (lambda: Controller().allocate(CELL, time_s=np.nan), "time_s"),
        (lambda: Controller().allocate(street(), [Request(0)]), "UE's name"),
        (lambda: Controller().allocate(unit([[1]], 0).gain), "Network or an Observer"),
    ],
)
def test_bad_arguments(call, words):
    with pytest.raises(InputError, match=words):
        call()
