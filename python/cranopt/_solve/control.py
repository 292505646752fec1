"""One tick of a controller: its memory is matched to the network by name, and renewed."""

import dataclasses
import pickle
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from cranopt import _checks, _threads
from cranopt._engine import StopFlag
from cranopt._errors import StoppedError
from cranopt._model import carry
from cranopt._model.association import Association, labels_of, link_set
from cranopt._model.contents import engine_of, limits_of, links_in, rrhs_of, ues_of
from cranopt._model.data import NetworkData, restricted
from cranopt._results import Allocation, Claims, Eviction, GrantTable, N, Progress
from cranopt._solve import allocation, arguments
from cranopt._solve.claims import claims_of
from cranopt._solve.clock import Clock
from cranopt._solve.options import Options
from cranopt._solve.problem import reporter
from cranopt._types import Bools, Floats

# Prices keep creeping after the input has stopped changing, and links that followed them would
# trade signalling for next to nothing. So after this many such ticks, links rest.
_CALM_TICKS = 4


@dataclass(frozen=True)
class Policy:
    """What a controller is set up with."""

    admission_limit: float
    retention_limit: float
    options: Options


@dataclass(frozen=True)
class Memory:
    """What a tick leaves. The arrays go by the names that the links remember."""

    links: Association
    admitted: Bools  # (UE,)
    limits: tuple[tuple[int, str], ...]
    quote: Floats  # Each RRH's load, and then each limit's price; 0 if it is unknown.
    ticks: int = 0
    digest: int = 0  # Of the tick's input.
    calm: int = 0  # How many ticks in a row were free to choose links for that input.

    @classmethod
    def blank(cls, network: NetworkData) -> "Memory":
        """Return the memory before the first tick."""
        links = links_in(network, link_set(Association.from_links([], network.shape)))
        return cls(links, np.zeros(network.num_ues, dtype=bool), (), np.zeros(0))

    def of(self, network: NetworkData) -> "Memory":
        """Return what is known of a network's RRHs and UEs, less the links that it cannot have."""
        labels = labels_of(self.links)
        assert labels is not None
        links, admitted, quote = self.links, self.admitted, self.quote
        if labels[:2] != (network.rrh_names, network.ue_names):
            rrhs, ues = (
                rrhs_of(network).positions(labels.rrhs),
                ues_of(network).positions(labels.ues),
            )
            pairs = np.column_stack([rrhs[links.links[:, 0]], ues[links.links[:, 1]]])
            links = Association.from_links(pairs[(pairs >= 0).all(axis=1)], network.shape)
            admitted = np.zeros(network.num_ues, dtype=bool)
            admitted[ues[ues >= 0]] = self.admitted[ues >= 0]
        if (limits := limits_of(network).keys) != self.limits:
            place = {key: k for k, key in enumerate(self.limits)}
            old = np.array([place.get(key, -1) for key in limits])
            load, price = (np.append(part, 0) for part in np.split(quote, [len(labels.rrhs)]))
            quote = np.concatenate([load[old[: network.num_rrhs]], price[old]])
        snr = engine_of(network).snr
        usable = links_in(network, snr.on_one_carrier(snr.heard(link_set(links))))
        if not usable.num_links:  # The prices were those of other UEs.
            quote = np.zeros_like(quote)
        return dataclasses.replace(
            self, links=usable, admitted=admitted, limits=limits, quote=quote
        )


def tick(
    network: N,
    requests: Any,
    memory: Memory | None,
    policy: Policy,
    *,
    load_limit: Any,
    slack: float,
    time_limit_s: float | None,
    progress: Callable[[Progress], object] | None,
    stop: StopFlag,
) -> tuple[Allocation[N], Memory]:
    """Do what `Controller.allocate` describes, and return the next memory too."""
    clock, report = Clock(time_limit_s), reporter(progress)
    slack = _checks.number(slack, "slack", zero=True, most=1)
    limit = arguments.load_limit(network, load_limit, zero=True)
    claims = claims_of(network, requests, empty=True)
    everyone = _with_best_effort(network, claims)
    # A drained RRH serves nobody, so the core need not know its limit.
    drained = limit == 0
    serving = restricted(network, lambda i, _: ~drained[i]) if drained.any() else network
    asked = allocation.core_requests(
        network, everyone, limit + drained, policy.admission_limit, slack
    )
    digest = _digest(network, everyone, limit)
    # Building the result takes about as long as the checks did.
    clock.reserve()
    memory = memory or Memory.blank(network)
    known = memory.of(serving)
    calm = memory.calm if digest == memory.digest else 0
    start = carry.completed(serving, known.links)
    answer = engine_of(serving).control(
        asked,
        arguments.candidates(serving, start, policy.options),
        retention_limit=policy.retention_limit,
        admitted=known.admitted,
        fresh=known.links.cluster_size == 0,
        quote=known.quote,
        at_rest=calm >= _CALM_TICKS or not network.num_ues,
        threads=_threads.count(policy.options.threads),
        seed=known.ticks,
        time_limit_s=clock.share(1),
        stop=stop,
        report=report,
    )
    if answer is None or stop.is_set():
        raise StoppedError("the tick was stopped, and the controller is as it was before it")
    found, quote, pushed_out = answer
    table = allocation.grant_table(network, everyone, found)
    final = allocation.final_state(network, table, found, limit)
    admitted = np.zeros(network.num_ues, dtype=bool)
    admitted[everyone.ues] = table.admitted & (
        np.repeat(everyone.least_bps, np.diff(everyone.start)) > 0
    )
    result = Allocation(
        grants=table.of_first(claims),
        method="prices",
        slack=slack,
        admission_limit=policy.admission_limit,
        start=start,
        final=final,
        timed_out=found.timed_out,
        previous=memory.links,
        evictions=_evictions(network, table, known.admitted, pushed_out),
        options=policy.options.record(
            method="prices",
            retention_limit=policy.retention_limit,
            total_time_limit_s=clock.given_s,
        ),
    )
    most = policy.options.max_changes
    # A handover takes two changes, so one that is left over may still have held a UE back.
    free = not found.timed_out and (
        most is None or found.links.distance(link_set(start)) < max(most - 1, 1)
    )
    return result, Memory(
        final.association, admitted, known.limits, quote, known.ticks + 1, digest, calm + free
    )


def _digest(*values: object) -> int:
    """Return a checksum of all that a copy of the values would hold, so that nothing is missed."""
    sums = [0]
    sink = SimpleNamespace(write=lambda data: sums.append(zlib.crc32(data, sums[-1])))
    pickler = pickle.Pickler(sink, protocol=5)
    pickler.fast = True  # Equal values then give equal bytes, whichever of them are one object.
    pickler.dump(values)
    return sums[-1]


def _with_best_effort(network: NetworkData, claims: Claims) -> Claims:
    """Add the UEs in no request, with a weight of 1 up to their demand."""
    demand = network.demand_bps.copy()
    demand[claims.ues] = 0
    if not len(ues := np.flatnonzero(demand)):
        return claims
    return Claims(
        start=np.concatenate([claims.start, len(claims.ues) + 1 + np.arange(len(ues))]),
        ues=np.concatenate([claims.ues, ues]),
        least_bps=np.concatenate([claims.least_bps, np.zeros(len(ues))]),
        most_bps=np.concatenate([claims.most_bps, demand[ues]]),
        weight=np.concatenate([claims.weight, np.ones(len(ues))]),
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
