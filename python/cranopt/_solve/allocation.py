"""Rates by priority: requests go into the core, and grants come out."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from cranopt import _checks
from cranopt._engine import Allotment, Candidates, LinkSet, Point, Requests
from cranopt._errors import CranoptWarning, InfeasibleError, InputError
from cranopt._model.association import Association
from cranopt._model.contents import engine_of, limits_of, links_in
from cranopt._model.data import NetworkData, with_rates
from cranopt._model.derived import unit_hz
from cranopt._model.names import pick
from cranopt._model.slices import Slice
from cranopt._results import (
    GRANT_LIMITS,
    Allocation,
    Claims,
    GrantTable,
    N,
    Progress,
    Request,
    State,
)
from cranopt._solve.claims import claims_of, listed
from cranopt._solve.clock import Clock
from cranopt._solve.options import Options
from cranopt._solve.problem import reporter
from cranopt._solve.slicing import add_slices, rrh_of_rows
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
    slices: tuple[Slice, ...],
    options: Options,
    slack: float,
    time_limit_s: float | None,
    progress: Callable[[Progress], object] | None,
) -> Allocation[N]:
    """Do what `PriorityScheduler.allocate` describes."""
    clock, report = Clock(time_limit_s), reporter(progress)
    slack = _checks.number(slack, "slack", zero=True, most=1)
    claims = claims_of(network, listed(requests))
    unserved = ((start.cluster_size == 0) & (network.best_snr > 0))[claims.ues]
    if unserved.any():
        who = named("UE", pick(network.ue_names, claims.ues[unserved]), "has")
        raise InputError(f"{who} no serving RRH; add a link to the association")
    asked = core_requests(network, claims, limit, admission_limit, slack)
    add_slices(asked, network, claims, slices, limit)
    # Building the result takes about as long as the checks did.
    clock.reserve()
    found = engine_of(network).allocate(
        asked, candidates, options.to_core(), clock.share(1), report
    )
    _refuse_overload(network, found, options, slices)
    if not found.settled:
        warnings.warn(
            "the rates of a group did not settle; they fit, but may not be proportionally fair",
            CranoptWarning,
            stacklevel=3,
        )
    table = grant_table(network, claims, found, slices)
    return Allocation(
        grants=table,
        method=options.method,
        slack=slack,
        admission_limit=admission_limit,
        start=start,
        final=final_state(
            with_rates(network, claims.ues, table.rate_bps), found.links, found.point, limit
        ),
        timed_out=found.timed_out,
        options=options.record(total_time_limit_s=clock.given_s),
        slices=slices,
    )


def _refuse_overload(
    network: NetworkData, found: Allotment, options: Options, slices: Sequence[Slice]
) -> None:
    if not (worst := found.overload[:1]):
        return
    table = limits_of(network)
    advice = "lower their demand, name them in a request, or start from other links"
    if found.timed_out:
        advice = f"raise time_limit_s, {advice}"
    elif options.max_changes is not None:
        advice = f"raise max_changes, {advice}"
    if worst[0] < len(table):
        what, rrhs = str(table.blame(worst)), table.rrhs_in(worst)
    else:
        rrhs = pick(network.rrh_names, rrh_of_rows(network, slices, np.array(worst)))
        what = f"what the dedicated shares leave of {named('RRH', rrhs)}"
    raise InfeasibleError(
        f"the UEs that no request names are too much for {what} by themselves; {advice}", rrhs
    )


def core_requests(
    network: NetworkData,
    claims: Claims,
    limit: Floats,
    admission_limit: float,
    slack: float,
    flagged: Sequence[Request] = (),
) -> Requests:
    """Return what is asked in the core's units. The first claims have the flags of `flagged`."""
    rates = np.zeros((2, network.num_ues))
    rates[:, claims.ues] = claims.least_bps, claims.most_bps
    least, most = rates / unit_hz(network)
    others = [True] * (len(claims.weight) - len(flagged))
    return Requests(
        start=claims.start,
        ues=claims.ues,
        weight=claims.weight,
        preemptable=np.array([request.preemptable for request in flagged] + others, dtype=bool),
        may_preempt=np.array([request.may_preempt for request in flagged] + others, dtype=bool),
        least=least,
        most=most,
        limit=limit,
        admission_limit=admission_limit,
        slack=slack,
    )


def final_state(granted: N, links: LinkSet, point: Point, limit: Floats) -> State[N]:
    """Return a network that has the granted rates, at the loads that the core found."""
    return State(
        network=granted,
        association=links_in(granted, links),
        load=point.load,
        share=point.share,
        sinr=point.sinr,
        load_limit=limit,
    )


def grant_table(
    network: NetworkData, claims: Claims, found: Allotment, slices: Sequence[Slice]
) -> GrantTable:
    """Return the core's answer in bit/s."""
    ues, least, most, band = claims.ues, claims.least_bps, claims.most_bps, unit_hz(network)
    table, binding = limits_of(network), Association(found.binding)
    at_fault, stopped = binding.links.T
    kinds = np.append(table.kind, GRANT_LIMITS.index("slice") - GRANT_LIMITS.index("load"))
    kind = np.zeros(network.num_ues, dtype=int)
    np.maximum.at(kind, stopped, kinds[np.minimum(at_fault, len(table))])
    if slices:
        rrh, plain = rrh_of_rows(network, slices, at_fault), at_fault < len(table)
        pairs = np.column_stack([np.where(plain, at_fault, len(table) + rrh), stopped])
        shape = len(table) + network.num_rrhs, network.num_ues
        binding = Association.from_links(pairs[plain | (rrh >= 0)], shape)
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
