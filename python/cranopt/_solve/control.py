"""One tick of a controller: from a network and the last memory to a decision and the next."""

import dataclasses
import math
import pickle
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, Literal

import numpy as np

from cranopt import _checks, _threads
from cranopt._engine import Allotment, LinkSet, StopFlag
from cranopt._errors import StoppedError, warn
from cranopt._model.association import Association, link_set
from cranopt._model.contents import engine_of, spectrum_of, ues_of
from cranopt._model.data import NetworkData, restricted, with_factors, with_rates
from cranopt._model.derived import unit_hz
from cranopt._model.estimate import Estimate
from cranopt._model.slices import ShareTable, Slice, strangers
from cranopt._results import (
    GRANT_LIMITS,
    Allocation,
    Claims,
    Eviction,
    GrantTable,
    N,
    Progress,
    Quota,
    Request,
)
from cranopt._solve import allocation, arguments
from cranopt._solve.claims import claims_of
from cranopt._solve.clock import Clock
from cranopt._solve.memory import Memory, whereabouts
from cranopt._solve.options import Options
from cranopt._solve.problem import reporter
from cranopt._solve.quotas import quotas_of
from cranopt._solve.slicing import add_slices
from cranopt._types import Bools, Floats, Ints

Enforce = Literal["rates", "quotas", "admission"]

# Prices keep creeping after the input has stopped changing, and links that followed them would
# trade signalling for next to nothing. So after this many such ticks, links rest.
_CALM_TICKS = 4
# In standard errors of what a UE gets from a resource block: the headroom of its promise. The
# limits of admission and retention leave room besides.
_HEADROOM = 0.125
# The standard error that quotas leave room for, where no observer says better.
_FADES = 0.25
# A UE that stands still may be sent to an RRH this far under its own. Noise in its rates takes that
# away at a standard error of `_NOISY`, and then asks for a hysteresis, up to the usual one of event
# A3. Once its levels drift by 1 dB, they have a trend, and it may go to any stronger RRH.
_OFFLOAD_DB, _HYSTERESIS_DB, _NOISY = 6.0, 3.0, 0.15
# The settings that a user may leave open: with exact gains, and with an observer's noisy ones.
_DEFAULTS = {
    "handover_cost": (0.4, 0.7),
    "handover_wait_s": (0.0, 2.0),
    "readmission_wait_s": (0.0, 2.0),
}
# What is added to the loads that cells cause by themselves, so that small moves stay within it.
_DUTY_MARGIN = 0.02

_Answer = tuple[Allotment, Floats, Bools]


@dataclass(frozen=True)
class Policy:
    """What a controller is set up with."""

    enforce: Enforce
    admission_limit: float
    retention_limit: float
    options: Options
    given: Mapping[str, float]  # Of the settings that have `_DEFAULTS`.
    slices: tuple[Slice, ...] = ()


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
    settings = {k: policy.given.get(k, both[bool(seen)]) for k, both in _DEFAULTS.items()}
    report, threads = reporter(progress), _threads.count(policy.options.threads)
    slack = _checks.number(slack, "slack", zero=True, most=1)
    limit = arguments.load_limit(network, load_limit, zero=True)
    held = network.group_mask(() if pinned is None else pinned)
    claims = claims_of(network, requests, empty=True)
    # What an observer's UE was last sent says nothing of what it wants.
    wants = np.full(network.num_ues, math.inf) if seen else network.demand_bps
    everyone = _with_best_effort(claims, wants)
    # A drained RRH serves nobody, so the core need not know its limit.
    drained = limit == 0
    serving = restricted(network, lambda i, _: ~drained[i]) if drained.any() else network

    memory = memory or Memory.blank(network)
    now_s = seen.time_s if seen else memory.time_s + 1 if time_s is None else time_s
    previous = seen.association if seen else memory.links
    if association is not None:
        previous = whereabouts(network, association, previous)
    known, start, fresh = memory.resumed(serving, previous)
    settling = known.waits("moved_s", settings["handover_wait_s"], now_s) & ~fresh
    waiting = known.waits("evicted_s", settings["readmission_wait_s"], now_s)
    open_to_all, barred = _without(everyone, waiting, seen)
    promised = np.zeros(network.num_ues, dtype=bool)
    promised[everyone.ues] = open_to_all.least_bps > 0
    planned, weakest = serving, np.zeros(network.num_ues)
    if seen:
        weakest = _weakest(seen, promised & ~known.ues["admitted"] & (memory.ticks > 0))
        open_to_all, headroom = _with_headroom(open_to_all, seen)
        planned = with_factors(serving, network.rate_factor / headroom)
    flags = [(request.preemptable, request.may_preempt) for request in requests]
    digest = _digest(network, open_to_all, limit, held, flags, policy.slices)
    calm = known.calm if digest == memory.digest else 0
    asked = allocation.core_requests(
        network, open_to_all, limit + drained, policy.admission_limit, slack, requests
    )
    add_slices(asked, network, open_to_all, policy.slices, limit)
    if not memory.ticks and (unknown := strangers(policy.slices, network.rrh_names)):
        warn(f"The {unknown}; check the name.")
    candidates = arguments.candidates(serving, start, policy.options)
    # Building the result takes about as long as the checks did.
    clock.reserve()

    def solve(duty: Floats | None) -> _Answer:
        answer = engine_of(planned).control(
            asked,
            candidates,
            retention_limit=policy.retention_limit,
            handover_cost=settings["handover_cost"],
            duty=duty,
            admitted=known.ues["admitted"].copy(),
            fresh=fresh,
            settling=settling,
            pinned=held,
            weakest=weakest,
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

    if unchecked := policy.enforce == "admission":
        found, quote, pushed_out = _unchecked(solve, serving, open_to_all, start, limit, threads)
    else:
        found, quote, pushed_out = solve(None)
    table = allocation.grant_table(network, open_to_all, found, policy.slices)
    table = dataclasses.replace(
        table,
        claims=everyone,
        admitted=table.admitted & (barred == 0),
        limit=np.where(barred, barred, table.limit),
    )
    granted = with_rates(network, everyone.ues, table.rate_bps)
    # The core's loads hold the headroom, or the interference that was allowed for.
    point = engine_of(granted).loads(found.links, threads) if seen or unchecked else found.point
    final = allocation.final_state(granted, found.links, point, limit)
    evictions = _evictions(network, table, known.ues["admitted"], pushed_out)
    table, quotas = table.of_first(claims), tuple[Quota, ...]()
    if policy.enforce == "quotas":
        shares = ShareTable(policy.slices, network.rrh_names)
        quotas = quotas_of(table, final, shares, seen.uncertainty if seen else np.array(_FADES))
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
        quotas=quotas,
        options=policy.options.record(
            method="prices",
            retention_limit=policy.retention_limit,
            total_time_limit_s=clock.given_s,
            enforce=policy.enforce,
            **settings,
        ),
        time_s=now_s,
        slices=policy.slices,
        **(seen.measured(memory.time_s if memory.ticks else -math.inf) if seen else {}),
    )
    most = policy.options.max_changes
    # A handover takes two changes, so one that is left over may still have held a UE back.
    free = not (found.timed_out or settling.any()) and (
        most is None or found.links.distance(link_set(start)) < max(most - 1, 1)
    )
    ues = known.ues.copy()
    ues["admitted"] = promised & (granted.demand_bps > 0)
    ues["evicted_s"][ues_of(network).positions(result.evicted)] = now_s
    return result, Memory(
        final.association, ues, known.limits, quote, now_s, known.ticks + 1, digest, calm + free
    )


def _without(claims: Claims, waiting: Bools, seen: Estimate[N] | None) -> tuple[Claims, Ints]:
    """Let the UEs that are kept out ask for nothing. Each has its reason's place, and others 0."""
    barred = (waiting[claims.ues] & (claims.least_bps > 0)) * GRANT_LIMITS.index("waiting")
    if seen:
        barred[seen.unheard[claims.ues]] = GRANT_LIMITS.index("unheard")
    least, most = np.where(barred, 0, [claims.least_bps, claims.most_bps])
    return dataclasses.replace(claims, least_bps=least, most_bps=most), barred


def _weakest(seen: Estimate[N], refused: Bools) -> Floats:
    """Return the least part of a UE's present signal that a move for a saving must give it.

    A refused UE only follows its signal, since a move that admits it is tried anyway.
    """
    noisy_db = np.minimum(_OFFLOAD_DB * (seen.uncertainty / _NOISY - 1), _HYSTERESIS_DB)
    over_db = np.maximum(1 - seen.drift_db, 0) * noisy_db
    return 10 ** (np.where(refused, _HYSTERESIS_DB, over_db) / 10)


def _with_headroom(claims: Claims, seen: Estimate[N]) -> tuple[Claims, Floats]:
    """Raise the minimums, since some of what is sent is lost.

    Where a maximum is in the way, return the factor on the UE's resource blocks that is left.
    """
    promised = claims.least_bps > 0
    wanted = claims.least_bps * np.exp(_HEADROOM * seen.uncertainty[claims.ues])
    least, left = np.minimum(wanted, claims.most_bps), np.ones(len(seen.uncertainty))
    left[claims.ues[promised]] = wanted[promised] / least[promised]
    return dataclasses.replace(claims, least_bps=least), left


def _unchecked(
    solve: Callable[[Floats], _Answer],
    network: NetworkData,
    claims: Claims,
    start: Association,
    limit: Floats,
    threads: int,
) -> _Answer:
    """Plan for the interference of RRHs that give each UE all that it can use, until full."""
    most = np.zeros(network.num_ues)
    most[claims.ues] = np.minimum(claims.most_bps, 1e6 * unit_hz(network))
    greedy = engine_of(with_rates(network, np.arange(len(most)), most * (network.best_snr > 0)))
    highest = np.where(spectrum_of(network).full_load, 1, limit)

    def duty_on(links: LinkSet) -> Floats:
        asked = greedy.saturated_loads(links, np.maximum(limit, 1e-12), _DUTY_MARGIN / 10, threads)
        return np.where(spectrum_of(network).full_load, 1, np.minimum(asked.load, limit))

    links, duty = link_set(start), np.zeros(len(limit))
    # A UE that can take all there is fills the RRH that it moves to.
    for _ in range(2):
        duty = np.maximum(duty, np.minimum(duty_on(links) + _DUTY_MARGIN, highest))
        links = (answer := solve(duty))[0].links
        if (duty_on(links) <= duty).all():
            return answer
    return solve(highest)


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
        slices=(*claims.slices, None),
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
