"""Seeded hostile networks, each run through the solvers and checked against the reference.

`python -m tests.stress COUNT [FIRST]` runs many; the test suite runs a slice.
"""

import contextlib
import dataclasses
import sys
import traceback
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy import sparse

from cranopt import (
    Association,
    Controller,
    ConvergenceError,
    InfeasibleError,
    Pool,
    PowerModel,
    PriorityScheduler,
    Request,
    scenarios,
)
from tests.checks import (
    assert_allocation,
    assert_feasible,
    assert_fixed_point,
    assert_plan,
    assert_saturated,
    assert_sliced,
    assert_tick,
    assert_tight,
)
from tests.networks import filled, on_carriers, random_slices, unit
from tests.reference import Coupling, Reference

EDGE = 1e-9


def _clustered_snr(rng):
    clusters = {"count": int(rng.integers(1, 4)), "share": 0.8, "radius_m": rng.choice([1, 40])}
    layout = {"num_rrhs": int(rng.integers(2, 9)), "ues_per_rrh": 3, "rrhs_per_km2": 70}
    network = scenarios.poisson(int(rng.integers(2**32)), site_clusters=clusters, **layout)
    return network.gain * network.power_per_rb_w[:, None] / network.noise_per_rb_w


def _snr(rng):
    large = rng.random() < 0.005  # Past the size at which the solver turns iterative.
    rrhs = rng.integers(97, 120) if large else rng.integers(1, 9)
    shape = rrhs, rng.integers(100, 300) if large else rng.integers(1, 21)
    spread_db = rng.choice([20, 60, 200])
    snr_db = rng.uniform(-0.4, 0.6, shape) * spread_db
    if rng.random() < 0.2:  # Ties.
        snr_db = np.round(snr_db / spread_db * 2) * spread_db / 2
    heard = rng.random(shape) >= rng.choice([0, 0, 0.5, 0.9])
    parts = rng.integers(1, 4) if rng.random() < 0.3 else 1
    anchor = rng.integers(rrhs, size=shape[1])
    heard &= np.arange(rrhs)[:, None] % parts == anchor % parts
    heard[anchor, np.arange(shape[1])] = True
    return 10 ** (snr_db / 10) * heard


def hostile(seed):
    """Return a network, a group and the load limits."""
    rng = np.random.default_rng(seed)
    snr = _clustered_snr(rng) if seed % 17 == 3 else _snr(rng)
    rrhs, ues = snr.shape
    form = sparse.csc_array if rng.random() < 0.2 else np.asarray
    combining = str(rng.choice(["coherent", "coherent", "noncoherent", "phased"]))
    options = {"combining": combining, "max_spectral_efficiency": rng.choice([np.inf, 7.4, 1])}
    if rng.random() < 0.1:
        options["signal_gain"] = form(snr * 10 ** rng.uniform(-1, 2, snr.shape))
    if combining == "phased":
        options["channel"] = form(np.sqrt(snr) * np.exp(2j * np.pi * rng.random(snr.shape)))
    group = rng.random(ues) < rng.choice([0, 0.3, 1])
    demand = 10 ** rng.uniform(-2, 0, ues) * (rng.random(ues) > 0.1)
    chosen = rng.integers(ues)
    group[chosen], demand[chosen] = True, 1
    network = unit(None if combining == "phased" else form(snr), demand, **options)
    if seed % 7 < 2:
        network = on_carriers(network, seed, 1 + seed // 7 % 3)
    if seed % 7 == 1:
        radios = network.radio.items()
        network = network.replace(
            radio={
                on: dataclasses.replace(radio, min_sinr_db=seed % 13 - 6) for on, radio in radios
            }
        )
    if seed % 5 == 2 or seed % 20 == 0:
        factor = np.random.default_rng([seed, 7]).lognormal(0, 0.7, ues)
        network = network.replace(rate_factor=factor)
    if seed % 11 == 5:
        owners = np.random.default_rng([seed, 6]).choice(["red", "blue", None], rrhs)
        network = network.replace(operator=owners)

    limit = rng.uniform(0.3, 1, rrhs) if rng.random() < 0.2 else rng.choice([1.0, 0.8])
    # Sometimes it is the UEs outside the group that sit at the edge by themselves.
    part = ~group if rng.random() < 0.3 and demand[~group].any() else np.ones(ues, dtype=bool)
    edge = filled(network.with_demand(demand * part), limit).demand_bps.max() / demand[part].max()
    level = rng.choice(
        [1 - EDGE, 1, 1 + EDGE, 0.5, 10 ** rng.uniform(-3, 0.5), 10 ** rng.uniform(0, 6)]
    )
    network = network.with_demand(demand * edge * level)
    if rng.random() < 0.3:
        traffic = network.strongest_association().matrix @ network.demand_bps
        capacity = traffic.max() * rng.choice([1, 1.1, 2, np.inf, 0.7], rrhs)
        counts = str(rng.choice(["all", "group"]))
        network = network.replace(fronthaul_bps=capacity, fronthaul_counts=counts)
    if seed % 9 < 3:
        network = network.replace(pools=list(_pools(network, limit, rng)))
    return network, group, limit


def _pools(network, limit, rng):
    """They overlap, and some are just full."""
    load = filled(network, limit).loads().load
    with contextlib.suppress(InfeasibleError):
        load = np.minimum(load, network.loads().load)
    traffic = network.strongest_association().matrix @ network.demand_bps
    for k in range(rng.integers(1, 4)):
        rrhs = rng.choice(network.num_rrhs, rng.integers(network.num_rrhs) + 1, replace=False)
        factor = rng.choice([1, 1 + EDGE, 1.1, 1.5, 3, 0.7, 0.01, 0], p=[0.14] * 7 + [0.02])
        if rng.random() < 0.6:
            yield Pool(f"pool{k}", rrhs, load=factor * max(load[rrhs].sum(), 1e-6))
        else:
            yield Pool(f"pool{k}", rrhs, traffic_bps=factor * traffic[rrhs].sum())


def _confirm_overload(network, links, group, limit):
    coupling = Coupling(Reference(network), links.matrix)
    if coupling.fronthaul_alpha(group) > EDGE:
        assert not coupling.fits(group, 1e-200, limit, 1 - EDGE / 10)


def _check_loads(network, limit, tally):
    assert_saturated(network.loads(saturate=True))
    try:
        state = network.loads(load_limit=limit)
    except InfeasibleError:
        model = Reference(network)
        assert Coupling(model, model.strongest(1)).fixed_point(model.demand, 1.0) is None
        tally["no fixed point"] += 1
        return None
    assert_fixed_point(state)
    assert not state.feasible or (state.load <= limit * (1 + EDGE / 2)).all()
    return state


def _check_fixed_links(network, links, group, limit, tally):
    try:
        solution = network.max_scaling(group, association=links, load_limit=limit)
    except InfeasibleError:
        _confirm_overload(network, links, group, limit)
        tally["overloaded"] += 1
        return 0.0
    assert_tight(solution)
    why = solution.explanation
    assert np.isfinite([*why.d_alpha_d_demand, *why.d_alpha_d_load_limit]).all()
    tally[f"limited by {why.limited_by}"] += 1
    return solution.alpha


def _load_slope(solution, limit):
    """The derivative of alpha by a full limit on loads, also where one on traffic is full too."""
    pools = [pool for pool in solution.network.pools if pool.load]
    free = solution.network.replace(fronthaul_bps=None, pools=pools)
    found = free.max_scaling(solution.group, association=solution.association, load_limit=limit)
    why, tight = found.explanation, solution.explanation
    if not (tight.binding_rrhs or {*tight.binding_pools} & {pool.name for pool in pools}):
        return 0
    return max([*why.d_alpha_d_load_limit, *why.d_alpha_d_pool])


def _check_methods(network, group, limit, start_alpha, seed):
    options = {"load_limit": limit, "keep_home": seed % 4 > 0}
    alphas, solutions = {"start": start_alpha}, []

    def at_most(low, high):
        # With the other UEs at the edge, the last digits of a load decide alpha.
        doubts = (1e-9 * each.alpha + 3e-12 * _load_slope(each, limit) for each in solutions)
        return low <= high + 1e-11 or any(low <= high + doubt for doubt in doubts)

    min_gain = 0.002 * (seed % 3 == 0)
    methods = ["link-test", "utility", "search"]
    if seed % 5 == 0 and network.num_ues <= 8:
        methods.append("exact")
    for method in methods:
        alphas[method] = 0.0
        with contextlib.suppress(InfeasibleError):
            solution = network.optimize(
                group, method=method, effort=0.02, min_gain=min_gain, **options
            )
            assert_tight(solution)
            assert not solution.timed_out
            alphas[method] = solution.alpha
            solutions.append(solution)
    bounds = ["home"] * options["keep_home"] + ["lp"] * (seed % 50 < 2 and network.num_rrhs < 9)
    for method in bounds:
        alphas[method] = 0.0
        with contextlib.suppress(InfeasibleError):
            alphas[method] = network.upper_bound(group, method=method, **options)
    order = [("start", "link-test"), ("link-test", "search"), ("utility", "search")]
    order += [("search", "exact")] + [(m, b) for m in methods for b in bounds]
    for low, high in order:
        slack = 1 + min_gain * (high == "search")
        assert at_most(alphas[low], alphas.get(high, np.inf) * slack), (low, high, alphas)
    if seed % 4 == 1 and start_alpha > 0:
        few = network.optimize(group, effort=0.02, max_changes=seed % 3 + 1, **options)
        assert_tight(few)
        assert len(few.links_added + few.links_dropped) <= seed % 3 + 1
        assert at_most(start_alpha, few.alpha)


def _check_schedule(state, seed):
    network = state.network
    ues = np.flatnonzero(network.demand_bps)[:3]
    budget = max(state.load_limit.max() - state.load.max(), 0) / 3
    method = ["search", "fixed", "link-test", "utility"][seed // 10 % 4]
    scheduler = PriorityScheduler(network, method=method, load_limit=state.load_limit, effort=0.05)
    schedule = scheduler.enhance([(ue, budget) for ue in ues])
    assert_fixed_point(schedule.final)
    assert schedule.final.feasible
    assert (schedule.network.demand_bps >= network.demand_bps).all()


def _requests(network, group, rng):
    """Some single UEs, and the group in one or two parts. Some or all have weights."""
    demand, members = network.demand_bps, np.flatnonzero(group)
    parts = [[ue] for ue in np.flatnonzero(~group)[: rng.integers(4)]]
    parts += np.array_split(members, min(rng.integers(1, 3), len(members)))
    weighted, spread = rng.choice([0, 0.6, 1]), rng.choice([1, 6])
    for ues in parts:
        least = demand[ues].mean() * rng.choice([0, 0, 1, rng.random()])
        least *= rng.choice([0, 0.5, 1, 1], len(ues)) if rng.random() < 0.3 else 1
        yield Request(
            ues,
            min_rate_bps=least,
            max_rate_bps=least + demand.max() * rng.choice([np.inf, np.inf, 2, 0.1, 0]),
            weight=10 ** rng.uniform(-spread, spread) if rng.random() < weighted else None,
        )


def _check_allocation(network, group, limit, seed):
    rng = np.random.default_rng([seed, 4])
    requests = list(_requests(network, group, rng))
    method = str(rng.choice(["search", "search", "fixed", "fixed", "link-test", "utility"]))
    changes = int(rng.integers(7)) if method == "search" and rng.random() < 0.4 else None
    scheduler = PriorityScheduler(
        network,
        method=method,
        load_limit=limit,
        admission_limit=rng.choice([1, 1, rng.uniform(0.05, 1)]),
        keep_home=bool(rng.integers(2)),
        effort=0.05,
        max_changes=changes,
    )
    with contextlib.suppress(InfeasibleError), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*check the unit")
        allocation = scheduler.allocate(requests, slack=rng.choice([0, 0.05]))
        assert_allocation(allocation)
        assert not allocation.timed_out
        assert changes is None or len(allocation.links_added + allocation.links_dropped) <= changes


def _check_control(network, group, limit, seed):
    rng = np.random.default_rng([seed, 5])
    admission, retention = np.sort(rng.choice([0.3, 0.7, 0.9, 1], 2))
    changes = int(rng.integers(5)) if rng.random() < 0.3 else None
    controller, members = (
        Controller(admission_limit=admission, retention_limit=retention, max_changes=changes),
        set(),
    )
    for _ in range(3):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*check the unit")
            tick = controller.allocate(network, _requests(network, group, rng), load_limit=limit)
        assert_tick(tick, network, members, retention)
        assert changes is None or len(tick.links_added + tick.links_dropped) <= changes
        members = {grant.ue for grant in tick.grants if grant.admitted and grant.min_rate_bps}


def _check_closed_loop(network, group, limit, seed):
    """Handovers fail, some UEs are pinned, and requests have ARP's flags."""
    rng = np.random.default_rng([seed, 8])
    enforce = str(rng.choice(["rates", "quotas", "admission"]))
    controller = Controller(enforce=enforce, handover_wait_s=2, readmission_wait_s=2)
    where, pinned = network.strongest_association(), rng.random(network.num_ues) < 0.2
    for _ in range(3):
        requests = [
            dataclasses.replace(
                each,
                name=f"r{k % 2}",
                preemptable=rng.random() < 0.6,
                may_preempt=rng.random() < 0.6,
            )
            for k, each in enumerate(_requests(network, group, rng))
        ]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*check the unit")
            tick = controller.allocate(
                network, requests, association=where, pinned=pinned, load_limit=limit
            )
        assert_fixed_point(tick.final)
        assert tick.feasible
        assert (tick.association.matrix == where.matrix)[:, pinned].all()
        assert all(0 <= each.min_percent <= each.max_percent <= 100 for each in tick.quotas)
        gains = [g.request for g in tick.grants if g.admitted and g.min_rate_bps]
        for each in tick.evictions:
            assert each.reason != "priority" or min(gains) < tick.grant(each.ue).request
        fails = rng.random(network.num_ues) < 0.3
        where = Association(np.where(fails, where.matrix, tick.association.matrix))


def _check_slices(network, group, limit, seed):
    rng = np.random.default_rng([seed, 9])
    slices = random_slices(rng, network.rrh_names, limit, network.demand_bps.sum() * rng.random())
    names = [None, *(each.name for each in slices)]

    def requests():
        plain = _requests(network, group, rng)
        return [dataclasses.replace(each, slice=names[rng.integers(len(names))]) for each in plain]

    admission, retention = np.sort(rng.choice([0.3, 0.7, 0.9, 1, 1], 2))
    terms, members = {"admission_limit": admission, "slices": slices}, set()
    method = str(rng.choice(["search", "fixed", "fixed"]))
    controller = Controller(retention_limit=retention, enforce="quotas", **terms)
    scheduler = PriorityScheduler(
        network.with_demand(network.demand_bps * (rng.random() < 0.3)),
        method=method,
        load_limit=limit,
        keep_home=bool(rng.integers(2)),
        effort=0.05,
        **terms,
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*check the unit")
        with contextlib.suppress(InfeasibleError):
            assert_sliced(scheduler.allocate(requests(), slack=rng.choice([0, 0.05])))
        for _ in range(2):
            tick = controller.allocate(network, requests(), load_limit=limit)
            assert_sliced(tick, members, retention)
            assert all(
                0 <= q.dedicated_percent <= q.min_percent <= q.max_percent <= 100
                for q in tick.quotas
            )
            members = {grant.ue for grant in tick.grants if grant.admitted and grant.min_rate_bps}


def _check_sleep(network, limit, seed, tally):
    rng = np.random.default_rng([seed, 3])
    sleep, idle, full = np.sort(rng.choice([0, 50, 80, 200], (3, network.num_rrhs)), axis=0)
    options = {"candidates": 1 + seed % 3, "keep_awake": rng.random(network.num_rrhs) < 0.1}
    with contextlib.suppress(InfeasibleError):
        power, certify, held = PowerModel(idle, full, sleep), seed % 50 == 3, seed % 40 == 3
        plan = network.minimize_power(
            power, load_limit=limit, effort=0.02, certify=certify, keep_carrier=held, **options
        )
        assert_plan(plan, network, power, **options)
        assert not (held and plan.changed_carrier)
        tally["with RRHs asleep"] += bool(plan.asleep)


def _check_edits(network, links, seed):
    """An RRH fails and a UE leaves; the links carry over by name."""
    if min(network.shape) == 1:
        return
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* left without coverage")
        edited = network.without_rrhs(seed % network.num_rrhs).without_ues(seed % network.num_ues)
    with contextlib.suppress(InfeasibleError):
        state = edited.loads(links)
        assert_fixed_point(state)
        for ue in edited.ue_names:
            old = {network.rrh_names[i] for i in links.serving(network.ue_index(ue))}
            assert old & set(edited.rrh_names) <= set(state.serving(ue))


def _check_return(state, seed):
    """A UE leaves, and comes back as the last one. The loads are as they were."""
    network, ue = state.network, seed % state.network.num_ues
    if network.num_ues == 1:
        return
    forms = ("gain", "channel", "signal_gain")
    columns = {
        k: v[:, [ue]] for k, v in network.to_arrays().items() if k in forms and v is not None
    }
    again = network.without_ues(ue).with_ues(network.ues[ue], **columns).loads(state.association)
    np.testing.assert_allclose(again.load, state.load, rtol=1e-6)


def check(seed):
    """Raise AssertionError on a wrong answer. Returns counts of what was met."""
    tally = Counter()
    network, group, limit = hostile(seed)
    home = network.strongest_association()
    state = _check_loads(network, limit, tally)
    alpha = _check_fixed_links(network, home, group, limit, tally)
    extra = network.strongest_association(4).matrix
    extra = extra & (np.random.default_rng(seed).random(extra.shape) < 0.3)
    _check_fixed_links(network, Association(home.matrix | extra), group, limit, tally)
    _check_methods(network, group, limit, alpha, seed)
    if seed % 10 == 0 and state is not None and state.feasible:
        _check_schedule(state, seed)
    if seed % 5 == 2:
        _check_allocation(network, group, limit, seed)
    if seed % 10 == 6:
        _check_control(network, group, limit, seed)
    if seed % 10 == 8:
        _check_closed_loop(network, group, limit, seed)
    if seed % 10 == 9:
        _check_slices(network, group, limit, seed)
    if seed % 10 == 3:
        _check_sleep(network, limit, seed, tally)
    if seed % 10 == 4:
        _check_edits(network, home, seed)
    if seed % 10 == 5 and state is not None and state.feasible:
        _check_return(state, seed)
    if alpha > 0 and seed % 10 == 1:
        with contextlib.suppress(ConvergenceError):
            assert_feasible(network.max_scaling(group, load_limit=limit, method="theorem-5"))
    return tally


def _attempt(seed):
    warnings.simplefilter("error")
    try:
        return check(seed)
    except Exception:
        print(f"seed {seed} failed", traceback.format_exc(limit=-2), sep="\n", flush=True)
        return Counter(failed=1)


def main(count, first=0):
    with ProcessPoolExecutor() as pool:
        tally = sum(pool.map(_attempt, range(first, first + count), chunksize=50), Counter())
    print(f"{count} networks, {tally['failed']} failed", dict(tally))
    return tally["failed"] > 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
