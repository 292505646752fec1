"""One tick of a controller: its memory is matched to the network by name, and renewed."""

import dataclasses
import math
import pickle
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, Literal

import numpy as np

from cranopt import _checks, _threads
from cranopt._engine import Allotment, LinkSet, StopFlag
from cranopt._errors import StoppedError
from cranopt._model import carry
from cranopt._model.association import link_set
from cranopt._model.contents import engine_of, spectrum_of
from cranopt._model.data import NetworkData, restricted, with_factors, with_rates
from cranopt._model.derived import unit_hz
from cranopt._model.estimate import Estimate
from cranopt._results import (
    GRANT_LIMITS,
    Allocation,
    Claims,
    Eviction,
    GrantTable,
    N,
    Progress,
    Request,
)
from cranopt._solve import allocation, arguments
from cranopt._solve.claims import claims_of
from cranopt._solve.clock import Clock
from cranopt._solve.memory import Memory, places, usable, whereabouts
from cranopt._solve.options import Options
from cranopt._solve.problem import reporter
from cranopt._solve.quotas import quotas_of
from cranopt._types import Bools, Floats, Ints

Enforce = Literal["rates", "quotas", "admission"]

# Prices keep creeping after the input has stopped changing, and links that followed them would
# trade signalling for next to nothing. So after this many such ticks, links rest.
_CALM_TICKS = 4
# In standard errors of what a UE gets from a resource block: the headroom of its promise.
HEADROOM = 1.0
# The standard error that quotas leave room for, where no observer says better.
_FADES = 0.25
# With an observer, unless the user says otherwise. Exact gains need no waits.
HANDOVER_WAIT_S, READMISSION_WAIT_S = 5.0, 3.0
# How far an RRH may send more than a plan for cells that hand out all they have has assumed.
_DUTY_TOLERANCE = 0.02


@dataclass(frozen=True)
class Policy:
    """What a controller is set up with."""

    enforce: Enforce
    admission_limit: float
    retention_limit: float
    handover_cost: float
    handover_wait_s: float | None
    readmission_wait_s: float | None
    options: Options


def tick(
    source: N | Estimate[N],
    requests: list[Request],
    memory: Memory | None,
    policy: Policy,
    *,
    association: Any,
    pinned: Any,
    time_s: float | None,
    load_limit: Any,
    slack: float,
    clock: Clock,
    progress: Callable[[Progress], object] | None,
    stop: StopFlag,
) -> tuple[Allocation[N], Memory]:
    """Do what `Controller.allocate` describes, and return the next memory too."""
    seen = source if isinstance(source, Estimate) else None
    network = source.network if isinstance(source, Estimate) else source
    report = reporter(progress)
    slack = _checks.number(slack, "slack", zero=True, most=1)
    limit = arguments.load_limit(network, load_limit, zero=True)
    claims = claims_of(network, requests, empty=True)
    # What an observer's UE was last sent says nothing of what it wants.
    everyone = _with_best_effort(
        claims, np.full(network.num_ues, math.inf) if seen else network.demand_bps
    )
    # A drained RRH serves nobody, so the core need not know its limit.
    drained = limit == 0
    serving = restricted(network, lambda i, _: ~drained[i]) if drained.any() else network

    memory = memory or Memory.blank(network)
    known = memory.of(serving)
    previous = seen.association if seen else memory.links
    if association is not None:
        previous = whereabouts(network, association, previous)
    links = known.links if previous is memory.links else usable(serving, previous)
    start = carry.completed(serving, links)
    # No link has been chosen until there are prices, so then only those in use are worth keeping.
    chosen = previous is not memory.links or known.quote[network.num_rrhs :].any()
    fresh = (links.cluster_size == 0) | (not chosen)

    ues, place = known.ues, places(network, start)
    now_s = seen.time_s if seen else memory.time_s + 1 if time_s is None else time_s
    ues["moved_s"][(place != ues["place"]) & (ues["place"] != 0)] = memory.time_s

    def waits(since_s: Floats, given_s: float | None, default_s: float) -> Bools:
        wait_s = default_s * bool(seen) if given_s is None else given_s
        return (since_s <= now_s) & (now_s < since_s + wait_s)

    settling = waits(ues["moved_s"], policy.handover_wait_s, HANDOVER_WAIT_S) & ~fresh
    # A UE that is kept out has the place of its reason among the grants' limits, and others 0.
    barred = waits(ues["evicted_s"], policy.readmission_wait_s, READMISSION_WAIT_S)
    barred = (barred[everyone.ues] & (everyone.least_bps > 0)) * GRANT_LIMITS.index("waiting")
    if seen:
        barred[seen.unheard[everyone.ues]] = GRANT_LIMITS.index("unheard")
    served = dataclasses.replace(
        everyone,
        least_bps=np.where(barred, 0, everyone.least_bps),
        most_bps=np.where(barred, 0, everyone.most_bps),
    )
    promised = np.zeros(network.num_ues, dtype=bool)
    promised[served.ues] = served.least_bps > 0
    planned = serving
    if seen:
        headroom = np.exp(HEADROOM * seen.uncertainty * promised)
        planned = with_factors(serving, network.rate_factor / headroom)
    held = network.group_mask(() if pinned is None else pinned)
    flags = [(request.preemptable, request.may_preempt) for request in requests]
    digest = _digest(network, served, limit, held, flags)
    calm = memory.calm if digest == memory.digest and links == known.links else 0
    threads = _threads.count(policy.options.threads)
    # Building the result takes about as long as the checks did.
    clock.reserve()

    def solve(duty: Floats | None) -> tuple[Allotment, Floats, Bools]:
        answer = engine_of(planned).control(
            allocation.core_requests(
                network, served, limit + drained, policy.admission_limit, slack, requests
            ),
            arguments.candidates(serving, start, policy.options),
            retention_limit=policy.retention_limit,
            handover_cost=policy.handover_cost,
            duty=duty,
            admitted=ues["admitted"].copy(),
            fresh=fresh,
            settling=settling,
            pinned=held,
            quote=known.quote,
            at_rest=calm >= _CALM_TICKS or not network.num_ues,
            threads=threads,
            seed=known.ticks,
            time_limit_s=clock.share(1),
            stop=stop,
            report=report,
        )
        if answer is None or stop.is_set():
            raise StoppedError("the tick was stopped, and the controller is as it was before it")
        return answer

    duty = None
    if policy.enforce == "admission":
        duty = _duty(serving, served, link_set(start), limit, threads)
    found, quote, pushed_out = solve(duty)
    # A UE that can take all there is fills the RRH that it moves to.
    while duty is not None:
        then = _duty(serving, served, found.links, limit, threads)
        if (then <= duty + _DUTY_TOLERANCE).all():
            break
        duty = np.where(then > duty + _DUTY_TOLERANCE, limit, duty)
        found, quote, pushed_out = solve(duty)

    table = _with_barred(allocation.grant_table(network, served, found), everyone, barred)
    granted = with_rates(network, everyone.ues, table.rate_bps)
    exact = planned is serving and duty is None
    point = found.point if exact else engine_of(granted).loads(found.links, threads)
    final = allocation.final_state(granted, found.links, point, limit)
    evictions = _evictions(network, table, ues["admitted"], pushed_out)
    admitted = promised & (granted.demand_bps > 0)
    ues["evicted_s"][[network.ue_index(eviction.ue) for eviction in evictions]] = now_s
    ues["admitted"], ues["place"] = admitted, place
    table = table.of_first(claims)
    uncertainty = seen.uncertainty if seen else np.full(network.num_ues, _FADES)
    result = Allocation(
        grants=table,
        method="prices",
        slack=slack,
        admission_limit=policy.admission_limit,
        start=start,
        final=final,
        timed_out=found.timed_out,
        previous=previous,
        evictions=evictions,
        quotas=quotas_of(table, final, uncertainty, limit) if policy.enforce == "quotas" else (),
        options=policy.options.record(
            method="prices",
            retention_limit=policy.retention_limit,
            total_time_limit_s=clock.given_s,
        ),
    )
    most = policy.options.max_changes
    # A handover takes two changes, so one that is left over may still have held a UE back.
    free = not (found.timed_out or settling.any()) and (
        most is None or found.links.distance(link_set(start)) < max(most - 1, 1)
    )
    return result, Memory(
        final.association, ues, known.limits, quote, now_s, known.ticks + 1, digest, calm + free
    )


def _duty(
    network: NetworkData, claims: Claims, links: LinkSet, limit: Floats, threads: int
) -> Floats:
    """Return each RRH's load if every UE takes all that it can use, which no admission passes."""
    most = np.minimum(claims.most_bps, 1e6 * unit_hz(network)) * (network.best_snr > 0)[claims.ues]
    idle = with_rates(network, np.arange(network.num_ues), np.zeros(1))
    duty = engine_of(with_rates(idle, claims.ues, most)).saturated_duty(
        links, np.maximum(limit, 1e-12), _DUTY_TOLERANCE / 10, threads
    )
    return np.where(spectrum_of(network).full_load, 1, duty)


def _with_barred(table: GrantTable, claims: Claims, barred: Ints) -> GrantTable:
    return dataclasses.replace(
        table,
        claims=claims,
        admitted=table.admitted & (barred == 0),
        limit=np.where(barred, barred, table.limit),
    )


def _digest(*values: object) -> int:
    """Return a checksum of all that a copy of the values would hold, so that nothing is missed."""
    sums = [0]
    sink = SimpleNamespace(write=lambda data: sums.append(zlib.crc32(data, sums[-1])))
    pickler = pickle.Pickler(sink, protocol=5)
    pickler.fast = True  # Equal values then give equal bytes, whichever of them are one object.
    pickler.dump(values)
    return sums[-1]


def _with_best_effort(claims: Claims, demand_bps: Floats) -> Claims:
    """Add the UEs in no request, as one with a weight of 1 and their demand as the maximum."""
    demand = demand_bps.copy()
    demand[claims.ues] = 0
    if not len(ues := np.flatnonzero(demand)):
        return claims
    return Claims(
        start=np.append(claims.start, len(claims.ues) + len(ues)),
        ues=np.concatenate([claims.ues, ues]),
        least_bps=np.concatenate([claims.least_bps, np.zeros(len(ues))]),
        most_bps=np.concatenate([claims.most_bps, demand[ues]]),
        weight=np.append(claims.weight, 1),
        names=(*claims.names, None),
    )


def _evictions(
    network: NetworkData, table: GrantTable, before: Bools, pushed_out: Bools
) -> tuple[Eviction, ...]:
    places = np.flatnonzero(before[table.claims.ues] & ~table.admitted)
    return tuple(
        Eviction(
            ue=grant.ue,
            reason="priority" if pushed_out[network.ue_index(grant.ue)] else grant.limited_by,  # type: ignore[arg-type]
            rrh=next(iter(grant.binding_rrhs), None),
            pool=next(iter(grant.binding_pools), None),
        )
        for grant in (table.grants(places, network, before) if len(places) else ())
    )
