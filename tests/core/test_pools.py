"""Limits that several RRHs share."""

import pickle

import numpy as np
import pytest

from cranopt import (
    RRH,
    UE,
    Controller,
    InfeasibleError,
    InputError,
    Network,
    Pool,
    PowerModel,
    PriorityScheduler,
    Radio,
    Request,
    io,
)
from tests import reference
from tests.checks import assert_allocation, assert_plan, assert_tick, assert_tight
from tests.networks import drop, on_carriers, unit, varied
from tests.towns import classes, in_pools, town


def apart(*pools):
    """Two cells that do not hear each other, whose UEs get 2 and 4 bit/s/Hz."""
    return unit([[3, 0], [0, 15]], 1, pools=pools)


def pooled(network, seed, part=0.6):
    """Add overlapping pools that hold `part` of what the RRHs carry at the most."""
    full, rng = network.max_scaling(), np.random.default_rng(seed)
    a, b, c = (rng.permutation(network.num_rrhs)[:size] for size in (2, 3, 3))
    pools = [
        Pool(name, rrhs, load=part * full.load[rrhs].sum()) for name, rrhs in [("a", a), ("b", b)]
    ]
    ring = Pool("ring", c, traffic_bps=rng.uniform(0.8, 1.3) * part * full.traffic_bps[c].sum())
    return network.replace(pools=[ring, *pools])


@pytest.mark.parametrize(
    ("limit", "alpha", "slope"), [({"load": 0.6}, 0.8, 4 / 3), ({"traffic_bps": 1}, 0.5, 0.5)]
)
def test_a_closed_form(limit, alpha, slope):
    solution = apart(Pool("both", [0, 1], **limit)).max_scaling()
    why = solution.explanation
    assert solution.alpha == pytest.approx(alpha, rel=1e-12)
    assert (why.limited_by, why.binding_pools, why.binding_rrhs) == ("pool", ("both",), ())
    assert why.d_alpha_d_pool == pytest.approx([slope])
    assert solution.pool_usage == pytest.approx({"both": next(iter(limit.values()))})
    assert str(why).startswith("limited by pool 'both'")


def test_a_ue_counts_once_for_each_link():
    network = unit([[3], [3]], 1, pools=[Pool("ring", [0, 1], traffic_bps=1)])
    assert network.max_scaling(association=[[True], [True]]).alpha == pytest.approx(0.5)
    assert "pool" in network.test_link(None, 1, 0).reason


@pytest.mark.parametrize("seed", range(12))
def test_scaling_and_its_derivatives_match_the_reference(seed):
    network, group = varied(seed)
    network = pooled(network.with_demand(0.3 * network.demand_bps).with_fronthaul(None), seed, 0.4)
    links, group = network.strongest_association(1 + seed % 2), group | (seed % 2 == 1)

    def alpha(other):
        return reference.Coupling(reference.Reference(other), links.matrix).max_scaling(group)

    solution = network.max_scaling(group, association=links)
    assert solution.alpha == pytest.approx(alpha(network), rel=1e-9)
    why = solution.explanation
    assert why.limited_by == "pool"
    for p, pool in enumerate(network.pools):
        field = "traffic_bps" if pool.load is None else "load"
        step = 1e-5 * getattr(pool, field)
        wider = Pool(pool.name, pool.rrhs, **{field: getattr(pool, field) + step})
        other = network.replace(pools=[wider if own is pool else own for own in network.pools])
        rise = alpha(other) - solution.alpha
        assert why.d_alpha_d_pool[p] * step == pytest.approx(rise, abs=1e-8 * solution.alpha)
    ue = network.ue_index(why.costliest_ues[0])
    more = network.with_demand({ue: network.demand_bps[ue] * (1 + 1e-5)})
    fall = 1 - alpha(more) / solution.alpha
    assert why.demand_elasticity[ue] == pytest.approx(fall / 1e-5, rel=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_the_optimum_is_that_of_brute_force_and_bounds_stay_bounds(seed):
    network = pooled(drop(seed, 3, 4), seed)
    model = reference.Reference(network)
    best = reference.brute_force(model, np.ones(4, dtype=bool), model.strongest(3))
    exact = network.optimize(method="exact", keep_home=False)
    assert exact.optimal
    assert exact.alpha == pytest.approx(best, rel=1e-8)
    assert network.optimize(keep_home=False).alpha > 0.99 * best
    bound = network.upper_bound(keep_home=False)
    assert best <= bound < network.replace(pools=None).upper_bound(keep_home=False)


@pytest.mark.parametrize(("group", "gain"), [(None, 1.1), (7, 1.01)])
def test_a_search_in_patches_makes_use_of_pools_that_span_them(group, gain):
    network = in_pools(town(0, 300, demand_bps=1e5), 25, load=6)
    start = network.max_scaling(group)
    solution = network.optimize(group, keep_home=False, effort=0.2)
    assert_tight(solution)
    assert solution.alpha > gain * start.alpha


@pytest.mark.parametrize("room", [0.5, 1e-3])
@pytest.mark.parametrize("seed", range(8))
def test_fair_rates_match_ipopt(seed, room):
    peers = pytest.importorskip("tests.ipopt", exc_type=ImportError)
    network = varied(seed, 5, 24)[0].replace(fronthaul_counts="all")
    network = pooled(on_carriers(network, seed) if seed % 4 == 1 else network, seed)
    links, rng = network.strongest_association(1 + seed % 2), np.random.default_rng(seed)
    least = network.max_scaling(association=links).rate_bps * (1 - room)
    weight = 10 ** rng.uniform(-1, 1, 24)
    requests = [Request(j, min_rate_bps=least[j], weight=weight[j]) for j in range(24)]
    model = reference.Reference(network)
    expected = peers.fair_rates(
        model, links.matrix, list(range(24)), least / model.band, np.inf, weight=weight
    )
    found = PriorityScheduler(network, method="fixed", association=links).allocate(requests)
    assert found.rate_bps == pytest.approx(expected * model.band, rel=1e-5)
    assert any(grant.binding_pools for grant in found.grants)


def test_grants_steps_and_evictions_name_their_pool(tmp_path):
    network = apart(Pool("bbu", [0, 1], load=0.8))
    asked = [Request(0, min_rate_bps=1), Request(1, min_rate_bps=2)]
    allocation = PriorityScheduler(network).allocate(asked)
    assert allocation.rate_bps == pytest.approx([1.6, 0])
    assert {(g.limited_by, g.binding_pools) for g in allocation.grants} == {("pool", ("bbu",))}
    assert allocation.grants[1].fitting_rate_bps == pytest.approx(1.2)
    assert "pool bbu" in str(allocation)

    schedule = PriorityScheduler(network).enhance([(0, 0.4)])
    assert (schedule.steps[0].binding_pools, schedule.steps[0].alpha) == (
        ("bbu",),
        pytest.approx(1.1),
    )

    controller = Controller()
    assert not controller.allocate(apart(), [asked[0], Request(1, min_rate_bps=1)]).refused
    tick = controller.allocate(network, [asked[0], Request(1, min_rate_bps=1)])
    assert [(e.ue, e.reason, e.pool) for e in tick.evictions] == [("ue1", "pool", "bbu")]
    for result in (allocation, schedule, tick, network.max_scaling()):
        io.save(result, tmp_path / "saved")
        assert io.to_dict(io.load(tmp_path / "saved")) == io.to_dict(result)


@pytest.mark.parametrize("limit", [{"load": 3.5}, {"traffic_bps": 250e6}])
def test_a_town_keeps_to_its_pools(limit):
    network = in_pools(town(2, 40, carriers=2, demand_bps=2e5), 10, **limit)
    requests, controller, members = classes(network, 2), Controller(), set()
    allocation = PriorityScheduler(network, effort=0.1).allocate(requests)
    assert_allocation(allocation)
    assert any(grant.binding_pools for grant in allocation.grants)
    for _ in range(3):
        tick = controller.allocate(network, requests)
        assert_tick(tick, network, members, 0.9)
        members = {grant.ue for grant in tick.grants if grant.admitted and grant.min_rate_bps}


def test_a_pool_keeps_an_rrh_awake():
    network = unit(
        [[15, 3], [3, 15]], 0.5, pools=[Pool(f"p{i}", i, traffic_bps=0.6) for i in (0, 1)]
    )
    power = PowerModel(80, 100, 10)
    assert network.replace(pools=None).minimize_power(power).asleep
    plan = network.minimize_power(power, certify=True)
    assert_plan(plan, network, power)
    assert [(each.reason, each.culprit) for each in plan.awake] == [("pool", "p1"), ("pool", "p0")]


@pytest.mark.parametrize("limit", [{"load": 0}, {"load": 0.2}, {"traffic_bps": 0.5}])
def test_an_overfull_pool_is_named(limit):
    network = apart(Pool("bbu", "rrh1", **limit))
    state = network.loads()
    assert (state.feasible, state.overloaded, state.overloaded_pools) == (
        False,
        ("rrh1",),
        ("bbu",),
    )
    for call in (
        lambda: network.optimize(0),
        lambda: PriorityScheduler(network).allocate([Request(0)]),
        lambda: PriorityScheduler(network).enhance([(0, 0.1)]),
        lambda: network.minimize_power(PowerModel(80, 100, 10)),
    ):
        with pytest.raises(InfeasibleError, match="pool 'bbu'") as caught:
            call()
        assert caught.value.rrhs == ("rrh1",)


@pytest.mark.parametrize(
    ("pools", "message"),
    [
        (lambda: [Pool("a", ["rrh0", "nowhere"], load=1)], "pool 'a'.*unknown RRH 'nowhere'"),
        (lambda: [Pool("a", [], load=1)], "pool 'a' is empty"),
        (lambda: [Pool("a", [False, False], load=1)], "pool 'a' is empty"),
        (lambda: [Pool("a", None, load=1)], "pool 'a'"),
        (lambda: [Pool("a", [0], load=-1)], "load of pool 'a'"),
        (lambda: [Pool("a", [0], load=1e-20)], "at least 1e-12"),
        (lambda: [Pool("a", [0], traffic_bps=np.nan)], "traffic_bps of pool 'a'"),
        (lambda: [Pool("a", [0])], "one of load= and traffic_bps="),
        (lambda: [Pool("a", [0], load=1, traffic_bps=1)], "two pools"),
        (lambda: [Pool("a", [0], load=1)] * 2, "duplicate pool name"),
        (lambda: [Pool("", [0], load=1)], "name"),
        (lambda: [("a", [0], 1)], "Pool objects"),
    ],
)
def test_bad_pools(pools, message):
    with pytest.raises(InputError, match=message):
        apart(*pools())


def test_pools_follow_edits():
    rrhs = [RRH("a"), RRH("b"), RRH("c")]
    pools = [Pool("two", [rrhs[1], 0], load=1), Pool("one", "a", load=1)]
    network = Network(rrhs, [UE("u", demand_bps=1e6)], [[1e-9]] * 3, pools=pools)

    def members(other):
        return [pool.rrhs for pool in other.pools]

    for same in (pickle.loads(pickle.dumps(network)), network.with_rrhs(RRH("d"), [1e-9])):
        assert members(same) == [("a", "b"), ("a",)]
    assert members(network.without_rrhs("a")) == [("b",)]
    assert members(network.replace(rrh_names=["b", "x", "a"])) == [("b", "x"), ("b",)]
    assert "pools" not in network.replace(pools=None).to_arrays()


def test_the_rate_of_split_72x():
    assert Radio.parse("lte:20MHz:2x2").split_72x_bps() == 627.2e6
    wide = Radio.parse("nr:100MHz:30kHz")
    assert wide.split_72x_bps(streams=4) == pytest.approx(6.85e9, rel=1e-3)
    assert wide.split_72x_bps(streams=4, iq_bits=None) == pytest.approx(11.74e9, rel=1e-3)
    with pytest.raises(InputError, match="streams"):
        wide.split_72x_bps(streams=0)
