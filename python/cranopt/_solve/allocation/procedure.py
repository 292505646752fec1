"""An allocation from start to end."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cranopt import _checks
from cranopt._engine import Candidates
from cranopt._errors import InfeasibleError, InputError
from cranopt._model.association import Association, link_set
from cranopt._model.contents import links_in
from cranopt._model.derived import unit_hz
from cranopt._model.names import pick
from cranopt._results import Allocation, Grant, GrantLimit, N, Progress
from cranopt._solve.allocation.admission import Admission, Refusal
from cranopt._solve.allocation.claims import Claim, claims_of
from cranopt._solve.allocation.ledger import Ledger
from cranopt._solve.allocation.raising import UNIT_RATE, Raising, merit
from cranopt._solve.clock import Clock
from cranopt._solve.options import Options
from cranopt._solve.problem import reporter, state_at
from cranopt._text import listing
from cranopt._types import Floats

# A time limit is for the choice of links. The answer on the start's links is always finished,
# unless it runs this much over.
_GRACE_S = 2.0
# Within this of a limit, an RRH is named as full. Fair rates stop a little short of it.
_FULL = 1 - 1e-6


@dataclass
class _Run:
    """One way through the requests."""

    ledger: Ledger
    refused: dict[int, Refusal]
    unreached: set[int]
    timed_out: bool


def allocate(
    network: N,
    requests: Any,
    *,
    start: Association,
    candidates: Candidates,
    limit: Floats,
    options: Options,
    slack: float,
    time_limit_s: float | None,
    progress: Callable[[Progress], object] | None,
) -> Allocation[N]:
    """Do what `PriorityScheduler.allocate` describes."""
    clock, report = Clock(time_limit_s, _GRACE_S), reporter(progress) or (lambda *_: None)
    slack = _checks.number(slack, "slack", zero=True, most=1)
    claims = claims_of(network, requests)
    named = np.zeros(network.num_ues, dtype=bool)
    for claim in claims:
        named[claim.ues] = True
    if len(unserved := np.flatnonzero(named & (start.cluster_size == 0) & (network.best_snr > 0))):
        who = listing(pick(network.ue_names, unserved))
        raise InputError(f"UE {who} has no serving RRH; add a link to the association")
    ledger = Ledger(network, named, link_set(start), candidates, limit, options)
    may_search = options.method != "fixed" and options.max_changes != 0
    late = _fit_the_others(ledger, clock, may_search)

    run = _run(ledger, claims, slack, clock, searching=False, report=lambda _: report(0, 0))
    if may_search and not _all_met(run, claims):
        clock.reserve(1.5)
        if clock.share(1) > 0:
            searched = _run(
                ledger, claims, slack, clock, searching=True, report=lambda part: report(part, 0)
            )
            late |= searched.timed_out
            if _beats(searched, run, claims):
                run = searched
            elif searched.refused.keys() == run.refused.keys():
                run.refused = searched.refused  # It knows better what would have fitted.
        else:
            late = True
    granted = network.with_demand(
        {ue: run.ledger.rates[ue] for ue in np.flatnonzero(named).tolist()}
    )
    final = state_at(granted, links_in(network, run.ledger.links), limit, options.threads)
    grants = [
        grant for k, claim in enumerate(claims) for grant in _grants(k, claim, run, final.load)
    ]
    report(1, 0)
    return Allocation(
        grants=tuple(grants),
        method=options.method,
        slack=slack,
        start=start,
        final=final,
        timed_out=late or run.timed_out,
    )


def _fit_the_others(ledger: Ledger, clock: Clock, may_search: bool) -> bool:
    """Make the UEs that no request names fit, or raise. Returns whether time ran short."""
    if ledger.fits(ledger.rates):
        return False
    active = np.flatnonzero(ledger.rates)
    found = ledger.search(ledger.rates, active, 1.0, clock.share(2)) if may_search else None
    if found and ledger.on(found.links).fits(ledger.rates):
        ledger.links = found.links
        return found.timed_out
    kind, rrh = ledger.bottleneck(ledger.rates, active)
    names = pick(ledger.network.rrh_names, [rrh])
    advice = "lower their demand, name them in a request, or start from other links"
    if found and found.timed_out:
        advice = f"raise time_limit_s, {advice}"
    elif ledger.options.max_changes is not None:
        advice = f"raise max_changes, {advice}"
    raise InfeasibleError(
        f"the UEs that no request names are too much for the {kind} of RRH {listing(names)} "
        f"by themselves; {advice}",
        names,
    )


def _run(
    ledger: Ledger,
    claims: list[Claim],
    slack: float,
    clock: Clock,
    *,
    searching: bool,
    report: Callable[[float], object],
) -> _Run:
    ledger = ledger.on(ledger.links)
    admission = Admission(ledger, clock, searching=searching)
    admission.admit(claims, lambda part: report(part / 2))
    refused = admission.refused
    # Links from here on depend on the whole list, so they must not decide who is admitted.
    raising = Raising(ledger, clock, admission.stands_on if searching else None)
    raising.hand_out(_open(ledger, claims, refused), slack, lambda part: report((1 + part) / 2))
    if searching and admission.stands_on(needed := ledger.needed_links(clock.share(1))):
        ledger.links = needed
    return _Run(ledger, refused, raising.unreached, admission.timed_out or raising.timed_out)


def _open(ledger: Ledger, claims: list[Claim], refused: dict[int, Refusal]) -> list[Claim]:
    """Return the claims of the UEs that can be raised."""
    able = ledger.network.best_snr > 0
    able[list(refused)] = False
    return [Claim(c.ues[able[c.ues]], c.least, c.most) for c in claims if able[c.ues].any()]


def _all_met(run: _Run, claims: list[Claim]) -> bool:
    covered = run.ledger.network.best_snr > 0
    return all((run.ledger.rates[c.ues[covered[c.ues]]] >= c.most).all() for c in claims)


def _beats(one: _Run, other: _Run, claims: list[Claim]) -> bool:
    """Compare in priority order: admissions first, and then rates."""
    for claim in claims:
        ours, theirs = (sum(ue in run.refused for ue in claim.ues.tolist()) for run in (one, other))
        if ours != theirs:
            return ours < theirs
    for claim in claims:
        (count, mean), (their_count, their_mean) = (
            merit(run.ledger.rates[claim.ues]) for run in (one, other)
        )
        if count != their_count or abs(mean - their_mean) > 1e-9:
            return (count, mean) > (their_count, their_mean)
    return False


def _grants(place: int, claim: Claim, run: _Run, load: Floats) -> list[Grant]:
    ledger, network = run.ledger, run.ledger.network
    causes = _causes(claim, run, load)
    return [
        Grant(
            ue=network.ue_names[ue],
            request=place,
            min_rate_bps=claim.least,
            max_rate_bps=claim.most if np.isfinite(claim.most) else None,
            admitted=ue not in run.refused,
            rate_bps=float(ledger.rates[ue]),
            limited_by=causes[ue][0],
            binding_rrhs=pick(network.rrh_names, causes[ue][1]),
            fitting_rate_bps=run.refused[ue].fitting_bps
            if ue in run.refused
            else float(ledger.rates[ue]),
        )
        for ue in claim.ues.tolist()
    ]


def _causes(claim: Claim, run: _Run, load: Floats) -> dict[int, tuple[GrantLimit, list[int]]]:
    """Say what stops each UE: a full RRH of its own if it has one, or else what stops them all."""
    ledger, network = run.ledger, run.ledger.network
    causes: dict[int, tuple[GrantLimit, list[int]]] = {}
    short = []
    for ue in claim.ues.tolist():
        if refusal := run.refused.get(ue):
            causes[ue] = refusal.limited_by, [] if refusal.rrh is None else [refusal.rrh]
        elif ledger.rates[ue] >= claim.most:
            causes[ue] = "ceiling", []
        elif network.best_snr[ue] == 0 or ue in run.unreached:
            causes[ue] = "time" if ue in run.unreached else "coverage", []
        else:
            short.append(ue)
    if not short:
        return causes
    full: dict[GrantLimit, Any] = {
        "fronthaul": ledger.traffic(ledger.rates) >= _FULL * network.fronthaul_bps,
        "load": load >= _FULL * ledger.limit,
    }
    links, others = Association(ledger.links), []
    for ue in short:
        serving = links.serving(ue)
        own = [
            (kind, serving[at[serving]].tolist()) for kind, at in full.items() if at[serving].any()
        ]
        if own:
            causes[ue] = own[0]
        else:
            others.append(ue)
    if others:
        ues = np.array(others)
        rates = ledger.given(ues, np.maximum(ledger.rates[ues], UNIT_RATE * unit_hz(network)))
        kind, rrh = ledger.bottleneck(rates, ues)
        causes.update({ue: (kind, [rrh]) for ue in others})
    return causes
