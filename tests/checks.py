"""Checks of a result against the NumPy reference that hold however badly it is conditioned."""

from functools import lru_cache

import numpy as np

from tests.reference import Coupling, Reference

# Most checks in a row are of one network.
_reference = lru_cache(maxsize=1)(Reference)


def _close(got, expected, floor=0.0):
    return (np.abs(got - expected) <= 1e-9 * expected + floor).all()


def assert_fixed_point(state):
    """The loads cause themselves, and the shares and SINRs go with them."""
    model = _reference(state.network)
    coupling = Coupling(model, state.association.matrix)
    rates = state.rate_bps / model.band
    share = coupling.shares(state.load, rates)
    assert _close(state.load, coupling.charged @ share)
    assert _close(state.share, share)
    assert _close(state.sinr, coupling.sinr(state.load), 1e-100)
    return coupling


def assert_pools_hold(model, load):
    assert (model.sums @ load <= model.room(np.inf) * (1 + 1e-10)).all()


def _traffic(coupling, solution):
    model, group = coupling.model, solution.group
    return coupling.traffic(model.rates(group, solution.alpha) * (group | model.counts_all))


def assert_saturated(state):
    model = Reference(state.network)
    caused = Coupling(model, state.association.matrix).loads(
        np.minimum(state.load, 1), model.demand
    )
    np.testing.assert_allclose(state.load, caused, rtol=1e-9)
    assert (state.carried_bps <= state.offered_bps).all()
    sent = state.share * state.carried_bps / np.maximum(state.offered_bps, 1e-300)
    assert (state.association.matrix @ sent <= 1 + 1e-9).all()


def assert_feasible(solution):
    coupling = assert_fixed_point(solution)
    assert solution.feasible
    assert (solution.load <= solution.load_limit).all()
    assert_pools_hold(coupling.model, solution.load)
    assert solution.alpha > 0
    assert (_traffic(coupling, solution) <= coupling.model.fronthaul * (1 + 1e-11)).all()
    return coupling


def assert_tight(solution):
    """Feasible, and a larger alpha would push on a full limit."""
    coupling = assert_feasible(solution)
    model = coupling.model
    felt = coupling.charged @ (solution.group * model.demand) > 0
    if (model.hauls @ felt)[_traffic(coupling, solution) >= model.fronthaul * (1 - 1e-9)].any():
        return
    for _ in felt:
        felt = felt | (coupling.charged @ (felt @ coupling.cross * model.demand) > 0)
    full = model.sums @ solution.load >= model.room(solution.load_limit) * (1 - 1e-9)
    assert (model.sums @ felt)[full].any()


def slice_terms(result):
    """Each slice's UEs, and its dedicated, minimum and maximum shares of each RRH."""
    network = result.network

    def spread(given, default):
        if isinstance(given, dict):
            given = [given.get(rrh, default) for rrh in network.rrh_names]
        return np.broadcast_to(default if given is None else given, network.num_rrhs)

    for own in result.slices:
        inside = network.group_mask([g.ue for g in result.grants if g.slice == own.name])
        dedicated = spread(own.dedicated_share, 0)
        least = np.maximum(spread(own.min_share, 0), dedicated)
        yield own, inside, dedicated, least, spread(own.max_share, 1)


def assert_slices_hold(result, load=None, rates=None, part=1.0):
    """No slice passes its maximums, and nobody uses another's dedicated share."""
    model, limit = _reference(result.network), result.final.load_limit
    load, rates = (result.load, model.demand) if load is None else (load, rates)
    coupling = Coupling(model, result.association.matrix)
    share, whole = coupling.shares(load, rates), load.copy()
    for own, inside, dedicated, _, most in slice_terms(result):
        used = coupling.charged @ (share * inside)
        assert (used <= part * most + 1e-9).all()
        total_bps = np.inf if own.max_rate_bps is None else own.max_rate_bps
        assert rates @ inside <= total_bps / model.band * (1 + 1e-9) + 1e-20
        whole += np.maximum(part * dedicated - used, 0) * (limit > 0)
    assert (whole <= part * limit + 1e-9).all()


def guaranteed(result, members=(), retention_limit=1.0):
    """The UEs whose minimums fit in their slices' minimum shares at the start, with RRHs full."""
    network, limit = result.network, result.final.load_limit
    model = _reference(network)
    coupling, found = Coupling(model, result.start.matrix), set()
    least = np.zeros(network.num_ues)
    for grant in result.grants:
        least[network.ue_index(grant.ue)] = grant.min_rate_bps * (grant.limited_by != "coverage")
    need = coupling.charged * coupling.shares(limit + (limit == 0), least / model.band)
    for own, _, _, share, _ in slice_terms(result):
        line = [
            (g.request, g.ue not in members, need[:, j].max(), j)
            for g in result.grants
            if g.slice == own.name and least[j := network.ue_index(g.ue)]
        ]
        used = 0
        for _, new, _, ue in sorted(line):
            then, part = used + need[:, ue], result.admission_limit
            if (then <= (part if new else retention_limit) * share)[then > used].all():
                used = then
                found.add(network.ue_names[ue])
    return found


def assert_sliced(result, members=(), retention_limit=None):
    """Feasible, within every share, and with no refusal of what a slice is guaranteed."""
    coupling, network = assert_fixed_point(result.final), result.network
    model = coupling.model
    assert result.feasible
    assert_slices_hold(result)
    minimums = np.zeros(network.num_ues)
    for g in result.grants:
        assert (
            g.min_rate_bps <= g.rate_bps <= (g.max_rate_bps or np.inf)
            if g.admitted
            else not g.rate_bps
        )
        minimums[network.ue_index(g.ue)] = g.admitted * g.min_rate_bps / model.band
    if retention_limit is not None:
        loaded = Coupling(Reference(network.with_demand(minimums * model.band)), coupling.links)
        load = loaded.fixed_point(minimums, model.room(np.inf))
        assert_slices_hold(result, load, minimums, retention_limit)
    # A minimum share says nothing of pools, fronthaul, totals, dead links or demand that is fixed.
    alone = (
        retention_limit
        or not network.demand_bps[~network.group_mask([g.ue for g in result.grants])].any()
    )
    plain = not network.pools and np.isinf(network.fronthaul_bps).all()
    if alone and plain and not result.timed_out:
        weak = Coupling(model, result.start.matrix).sinr(result.final.load_limit)
        weak = weak < _least_sinr(network)[result.start.matrix.argmax(axis=0)]
        capped = {own.name for own in result.slices if own.max_rate_bps is not None}
        for ue in guaranteed(result, members, retention_limit or 1) & set(result.refused):
            assert result.grant(ue).slice in capped or weak.any(), ue


def assert_allocation(allocation):
    """Feasible; the admitted have their rates; the refused do not fit beside their minimums."""
    coupling, network = assert_fixed_point(allocation.final), allocation.network
    band, model = coupling.model.band, coupling.model
    named = network.group_mask([grant.ue for grant in allocation.grants])
    counted = named | model.counts_all
    assert allocation.feasible
    assert_pools_hold(model, allocation.load)
    assert (coupling.traffic(model.demand * counted) <= model.fronthaul * (1 + 1e-10)).all()
    minimums = model.demand.copy()
    for grant in allocation.grants:
        ue = network.ue_index(grant.ue)
        assert grant.rate_bps == network.demand_bps[ue] <= (grant.max_rate_bps or np.inf)
        assert grant.rate_bps >= grant.min_rate_bps if grant.admitted else grant.rate_bps == 0
        assert bool(grant.binding_rrhs) == (grant.limited_by in ("load", "fronthaul"))
        assert bool(grant.binding_pools) == (grant.limited_by == "pool")
        minimums[ue] = grant.admitted * grant.min_rate_bps / band

    def fits(rates, most):
        if (coupling.traffic(rates * counted) > model.fronthaul * most).any():
            return False
        others = Coupling(Reference(network.with_demand(rates * band)), coupling.links)
        return others.fixed_point(rates, room * most) is not None

    room, closed = _admission_limits(allocation, model.demand * ~named)
    if allocation.admission_limit < 1:
        assert fits(minimums, 1 + 1e-8)
    for grant in allocation.grants:
        ue = network.ue_index(grant.ue)
        if not grant.admitted and grant.limited_by in ("load", "fronthaul", "pool"):
            rates = minimums.copy()
            rates[ue] = grant.min_rate_bps / band
            assert (model.sums @ coupling.links[:, ue])[closed].any() or not fits(rates, 1 - 1e-9)


def _admission_limits(allocation, demand):
    """What minimums may fill of each sum of loads, and which ones the other UEs fill past that."""
    model = _reference(allocation.network)
    limit = model.room(allocation.final.load_limit)
    part = allocation.admission_limit * limit
    if allocation.admission_limit == 1:
        return limit, np.zeros(len(limit), dtype=bool)
    start = Coupling(model, allocation.start.matrix)
    load = start.fixed_point(demand, limit * (1 - 1e-9))
    if (start.traffic(demand * model.counts_all) > model.fronthaul * (1 + 1e-9)).any():
        load = None
    # If they did not fit on the start's links, it is not known on which they were judged.
    closed = np.ones(len(limit), dtype=bool) if load is None else model.sums @ load > part
    return np.where(closed, limit, part), closed


def _minimums_fit(tick, links, grants, part, leeway):
    network, model = tick.network, _reference(tick.network)
    rates = np.zeros(network.num_ues)
    for grant in grants:
        rates[network.ue_index(grant.ue)] = grant.min_rate_bps / model.band
    if (model.hauls @ links @ rates > model.fronthaul * leeway).any():
        return False
    loaded = Coupling(Reference(network.with_demand(rates * model.band)), links)
    return loaded.fixed_point(rates, model.room(tick.final.load_limit) * part * leeway) is not None


def assert_tick(tick, network, members, retention_limit):
    """A controller's tick is feasible, and no UE is refused that fits beside those above it.

    `members` names the UEs that the last tick admitted.
    """
    coupling, limit = assert_fixed_point(tick.final), tick.final.load_limit
    band, fronthaul = coupling.model.band, coupling.model.fronthaul
    assert (tick.load <= limit * (1 + 1e-10)).all()
    assert_pools_hold(coupling.model, tick.load)
    assert (coupling.traffic(tick.rate_bps) / band <= fronthaul * (1 + 1e-10)).all()
    others = ~network.group_mask([grant.ue for grant in tick.grants])
    assert (tick.rate_bps <= network.demand_bps)[others].all()
    assert set(tick.evicted) == members & set(tick.refused)

    admitted = [grant for grant in tick.grants if grant.admitted]
    assert all(g.min_rate_bps <= g.rate_bps <= (g.max_rate_bps or np.inf) for g in admitted)
    assert _minimums_fit(tick, coupling.links, admitted, retention_limit, 1 + 1e-9)
    for grant in tick.grants:
        if grant.admitted or grant.limited_by in ("coverage", "time"):
            continue
        assert grant.rate_bps == 0
        rank = grant.request, grant.ue not in members
        above = [g for g in admitted if (g.request, g.ue not in members) <= rank]
        part = retention_limit if grant.ue in members else tick.admission_limit
        assert tick.timed_out or not _minimums_fit(
            tick, coupling.links, [*above, grant], part, 1 - 1e-9
        )


def assert_no_needless_eviction(tick, members, retention_limit):
    """If the members fit on the last tick's links, only priority or a dead link evicts one."""
    asking = [g for g in tick.grants if g.ue in members and g.min_rate_bps]
    covered = [g for g in asking if g.limited_by != "coverage"]
    start, network = tick.start.matrix, tick.network
    evicted = [g for g in covered if not g.admitted]
    if not evicted or not _minimums_fit(tick, start, covered, retention_limit, 1 - 1e-9):
        return
    # The loads at which a link was found dead are not known, but they are under the limits.
    sinr = Coupling(_reference(network), start).sinr(tick.final.load_limit)
    weak = sinr < _least_sinr(network)[start.argmax(axis=0)]
    anew = {ue for ue in network.ue_names if ue not in members or weak[network.ue_index(ue)]}
    gains = [g.request for g in tick.grants if g.admitted and g.min_rate_bps and g.ue in anew]
    assert all(g.ue in anew or min(gains, default=np.inf) < g.request for g in evicted)


def _least_sinr(network):
    radios = [network.radio_of(i) for i in range(network.num_rrhs)]
    least_db = [-np.inf if r.min_sinr_db is None else r.min_sinr_db + r.margin_db for r in radios]
    return 10 ** (np.array(least_db) / 10)


def on_dead_links(result, candidates=3):
    """The served UEs under their least SINR, although one candidate alone would put them over."""
    network = result.network
    model, links = _reference(network), result.association.matrix
    least = _least_sinr(network)
    sent = np.where(model.full_load, 1, result.load)[:, None] * model.power
    same = model.carrier[:, None] == model.carrier
    wanted = model.wanted * (result.final.load_limit > 0)[:, None]
    alone = wanted / (1 + (same & ~np.eye(model.rrhs, dtype=bool)) @ sent)
    stronger = (same[:, :, None] & (wanted[None] >= wanted[:, None])).sum(axis=1)
    could = ((stronger <= candidates) & (alone >= least[:, None] * (1 + 1e-6))).any(axis=0)
    under = result.final.sinr < least[links.argmax(axis=0)] * (1 - 1e-6)
    return {network.ue_names[j] for j in np.flatnonzero(could & under & (result.rate_bps > 0))}


def assert_plan(plan, network, power, candidates=3, keep_awake=False):
    """The reference bears a plan out on the network without its sleeping RRHs."""
    asleep, links = plan.is_asleep, plan.association.matrix
    assert not (asleep & keep_awake).any()
    assert not links[asleep].any()
    assert (links.any(axis=0) == (network.best_snr > 0)).all()
    assert [each.rrh for each in plan.awake] == np.array(network.rrh_names)[~asleep].tolist()
    assert set(plan.final.ues_under_min_sinr) <= set(plan.all_awake.ues_under_min_sinr)
    assert plan.feasible

    model = Reference(network)
    model.power, model.wanted = model.power * ~asleep[:, None], model.wanted * ~asleep[:, None]
    coupling = Coupling(model, links)
    np.testing.assert_allclose(coupling.loads(plan.load, model.demand), plan.load, rtol=1e-8)
    assert (plan.load <= plan.final.load_limit * (1 + 1e-9)).all()
    assert_pools_hold(model, plan.load)
    assert coupling.fronthaul_alpha(np.ones(model.ues, dtype=bool)) >= 1 - 1e-9
    for i, j in zip(*links.nonzero(), strict=True):
        rivals = model.wanted[model.carrier == model.carrier[i], j]
        assert (rivals > model.wanted[i, j] * (1 + 1e-12)).sum() < candidates

    idle, full, sleep = map(np.asarray, (power.idle_w, power.full_load_w, power.sleep_w))
    watts = np.where(asleep, sleep, idle + (full - idle) * plan.load).sum()
    np.testing.assert_allclose(plan.power_w, watts, rtol=1e-12)
    assert (plan.bound_w or 0) <= watts * (1 + 1e-12)
