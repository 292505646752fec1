"""Rates by priority: requests go into the core, and grants come out."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from cranopt import _checks
from cranopt._engine import Allotment, Candidates, Requests
from cranopt._errors import CranoptWarning, InfeasibleError, InputError
from cranopt._model.association import Association
from cranopt._model.contents import engine_of, limits_of, links_in
from cranopt._model.data import NetworkData, with_rates
from cranopt._model.derived import unit_hz
from cranopt._model.names import pick
from cranopt._results import GRANT_LIMITS, Allocation, Claims, GrantTable, N, Progress, State
from cranopt._solve.claims import claims_of
from cranopt._solve.clock import Clock
from cranopt._solve.options import Options
from cranopt._solve.problem import reporter
from cranopt._text import named
from cranopt._types import Floats

# Where each of the core's stops begins among the grants' limits.
_STOPS = np.array([GRANT_LIMITS.index(stop) for stop in ("ceiling", "load", "coverage", "time")])


def allocate(
    network: N,
    requests: Any,
    *,
    start: Association,
    candidates: Candidates,
    limit: Floats,
    admission_limit: float,
    options: Options,
    slack: float,
    time_limit_s: float | None,
    progress: Callable[[Progress], object] | None,
) -> Allocation[N]:
    """Do what `PriorityScheduler.allocate` describes."""
    clock, report = Clock(time_limit_s), reporter(progress)
    slack = _checks.number(slack, "slack", zero=True, most=1)
    claims = claims_of(network, requests)
    unserved = ((start.cluster_size == 0) & (network.best_snr > 0))[claims.ues]
    if unserved.any():
        who = named("UE", pick(network.ue_names, claims.ues[unserved]), "has")
        raise InputError(f"{who} no serving RRH; add a link to the association")
    asked = core_requests(network, claims, limit, admission_limit, slack)
    # Building the result takes about as long as the checks did.
    clock.reserve()
    found = engine_of(network).allocate(
        asked, candidates, options.to_core(), clock.share(1), report
    )
    _refuse_overload(network, found, options)
    if not found.settled:
        warnings.warn(
            "the rates of a group did not settle; they fit, but may not be proportionally fair",
            CranoptWarning,
            stacklevel=3,
        )
    table = grant_table(network, claims, found)
    return Allocation(
        grants=table,
        method=options.method,
        slack=slack,
        admission_limit=admission_limit,
        start=start,
        final=final_state(network, table, found, limit),
        timed_out=found.timed_out,
        options=options.record(total_time_limit_s=clock.given_s),
    )


def _refuse_overload(network: NetworkData, found: Allotment, options: Options) -> None:
    if not (worst := found.overload[:1]):
        return
    table = limits_of(network)
    advice = "lower their demand, name them in a request, or start from other links"
    if found.timed_out:
        advice = f"raise time_limit_s, {advice}"
    elif options.max_changes is not None:
        advice = f"raise max_changes, {advice}"
    raise InfeasibleError(
        f"the UEs that no request names are too much for {table.blame(worst)} by themselves; "
        f"{advice}",
        table.rrhs_in(worst),
    )


def core_requests(
    network: NetworkData, claims: Claims, limit: Floats, admission_limit: float, slack: float
) -> Requests:
    """Return what is asked in the core's units."""
    band = unit_hz(network)
    return Requests(
        start=claims.start,
        ues=claims.ues,
        least=claims.least_bps / band,
        most=claims.most_bps / band,
        weight=claims.weight,
        limit=limit,
        admission_limit=admission_limit,
        slack=slack,
    )


def final_state(network: N, table: GrantTable, found: Allotment, limit: Floats) -> State[N]:
    """Return the network with the granted rates, at the loads that the core found."""
    point = found.point
    return State(
        network=with_rates(network, table.claims.ues, table.rate_bps),
        association=links_in(network, found.links),
        load=point.load,
        share=point.share,
        sinr=point.sinr,
        load_limit=limit,
    )


def grant_table(network: NetworkData, claims: Claims, found: Allotment) -> GrantTable:
    """Return the core's answer in bit/s."""
    ues, sizes, band = claims.ues, np.diff(claims.start), unit_hz(network)
    least, most = np.repeat(claims.least_bps, sizes), np.repeat(claims.most_bps, sizes)
    kind, binding = np.zeros(network.num_ues, dtype=int), Association(found.binding)
    np.maximum.at(kind, binding.links[:, 1], limits_of(network).kind[binding.links[:, 0]])
    rate, limit = found.rate[ues], (_STOPS[found.stop] + kind)[ues]
    admitted = (rate > 0) | (least == 0)
    # A rate at a bound comes back as the very number that was asked for.
    bps = np.where(rate > least / band, np.clip(rate * band, least, most), least * admitted)
    bps = np.where(limit == GRANT_LIMITS.index("ceiling"), most, bps)
    return GrantTable(
        claims=claims,
        admitted=admitted,
        rate_bps=bps,
        limit=limit,
        binding=binding,
        fitting_bps=np.where(admitted, bps, found.fitting[ues] * band),
    )
