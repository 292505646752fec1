"""Requests for rates, and what each UE is granted."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Literal, get_args

import numpy as np

from cranopt import _checks, _text
from cranopt._errors import InputError
from cranopt._model.association import Association, link_set
from cranopt._model.contents import limits_of, ues_of
from cranopt._model.data import NetworkData
from cranopt._model.limits import LIMITS
from cranopt._types import Bools, Floats, Ints

GrantLimit = Literal[
    "ceiling", "load", "pool", "fronthaul", "slice", "coverage", "time", "unheard", "waiting"
]
# The core's `Stop`, with its limit split into the kinds of `LIMITS` and slices; and then a
# controller's own.
GRANT_LIMITS: tuple[GrantLimit, ...] = get_args(GrantLimit)


@dataclass(frozen=True, kw_only=True)
class Grant:
    """What one UE got.

    Attributes:
        ue: The UE's name.
        request: The place of its request in the list, from 0.
        min_rate_bps: The least that it asked for, in bit/s.
        max_rate_bps: The most that it asked for in bit/s, or `None`.
        admitted: Whether it has its minimum. Otherwise its rate is 0.
        rate_bps: Its rate in bit/s.
        limited_by: ``"ceiling"`` if it has its maximum. Otherwise why it was refused or got no
            more: ``"load"``, ``"fronthaul"``, ``"pool"``, ``"slice"``, ``"coverage"`` if it hears
            no RRH, or ``"time"``. From a controller also ``"unheard"`` if its observer has no
            report of the UE, and ``"waiting"`` if it was evicted a moment ago.
        binding_rrhs: Names of the RRHs whose load, fronthaul or slices are at fault. There are none
            for a slice's `max_rate_bps`.
        fitting_rate_bps: For a refused UE, the largest minimum that was found to fit in its turn.
            Among very many refusals, or short of time, only the first are given one and the
            others have 0. For an admitted UE, its rate.
        weight: Its request's weight, or `None`.
        under_min_sinr: Whether it has a rate at an SINR under its radio's `min_sinr_db`, so that a
            real link would lose much of it.
        binding_pools: Names of the pools at fault.
        request_name: Its request's name, or `None`.
        slice: The name of its slice, or `None`.
    """

    ue: str
    request: int
    min_rate_bps: float
    max_rate_bps: float | None
    admitted: bool
    rate_bps: float
    limited_by: GrantLimit
    binding_rrhs: tuple[str, ...]
    fitting_rate_bps: float
    weight: float | None = None
    under_min_sinr: bool = False
    binding_pools: tuple[str, ...] = ()
    request_name: str | None = None
    slice: str | None = None


@dataclass(frozen=True, kw_only=True)
class Claims:
    """Requests as arrays. Request `k` names ``ues[start[k]:start[k + 1]]``."""

    start: Ints
    # For each UE that is named.
    ues: Ints
    least_bps: Floats
    most_bps: Floats
    # For each request.
    weight: Floats  # 0 for none.
    names: tuple[str | None, ...]
    slices: tuple[str | None, ...]

    @property
    def request(self) -> Ints:
        """The place of each named UE's request."""
        return np.repeat(np.arange(len(self.weight)), np.diff(self.start))

    def slice_of(self, names: Sequence[str], num_ues: int) -> Ints:
        """Return the place of each UE's slice among `names`. For one in none, that is past them."""
        place, member = {name: s for s, name in enumerate(names)}, np.full(num_ues, len(names))
        own = np.array([place.get(name or "", len(names)) for name in self.slices], dtype=int)
        member[self.ues] = own[self.request]
        return member


@dataclass(frozen=True, kw_only=True)
class GrantTable:
    """Grants as arrays, in the order of `Claims.ues`, so that no object is built unasked."""

    claims: Claims
    admitted: Bools
    rate_bps: Floats
    limit: Ints  # Places in `GRANT_LIMITS`.
    # For each UE of the network, the limits at fault, in place of RRHs. Past those of the network's
    # table, there is one for the slices of each RRH.
    binding: Association
    fitting_bps: Floats

    @classmethod
    def of(cls, grants: Sequence[Grant], network: NetworkData) -> GrantTable:
        """Return the table of some grants, which are in the order of their requests."""
        ues = ues_of(network).ordered([grant.ue for grant in grants])
        places = [grant.request for grant in grants]
        if (
            places != sorted(places)
            or not 0 <= min(places, default=0) <= max(places, default=0) < 1e7
        ):
            raise InputError("the grants are not in the order of their requests")
        start = np.searchsorted(places, np.arange(max(places, default=-1) + 2))
        # An empty group takes the terms of the next, which nothing reads.
        first = [grants[k] for k in start[:-1]]
        most = [math.inf if g.max_rate_bps is None else g.max_rate_bps for g in grants]
        table = limits_of(network)
        known: dict[tuple[str, str], int]
        known = {(LIMITS[kind], name): k for k, (kind, name) in enumerate(table.keys)}
        known |= {("slice", rrh): len(table) + i for i, rrh in enumerate(network.rrh_names)}
        try:
            pairs = [
                (known[grant.limited_by, name], ue)
                for ue, grant in zip(ues, grants, strict=True)
                for name in (*grant.binding_rrhs, *grant.binding_pools)
            ]
        except KeyError as error:
            raise InputError(f"a grant is limited by {error}, which the network lacks") from None
        limits = (_checks.choice(g.limited_by, "limited_by", GRANT_LIMITS) for g in grants)
        return cls(
            claims=Claims(
                start=start,
                ues=ues,
                least_bps=np.array([grant.min_rate_bps for grant in grants]),
                most_bps=np.array(most),
                weight=np.array([grant.weight or 0.0 for grant in first]),
                names=tuple(grant.request_name for grant in first),
                slices=tuple(grant.slice for grant in first),
            ),
            admitted=np.array([grant.admitted for grant in grants], dtype=bool),
            rate_bps=np.array([grant.rate_bps for grant in grants]),
            limit=np.array([GRANT_LIMITS.index(limit) for limit in limits], dtype=int),
            binding=Association.from_links(pairs, (len(table) + network.num_rrhs, network.num_ues)),
            fitting_bps=np.array([grant.fitting_rate_bps for grant in grants]),
        )

    def of_first(self, claims: Claims) -> GrantTable:
        """Return the part for `claims`, which this table's begin with."""
        count = len(claims.ues)
        return GrantTable(
            claims=claims,
            admitted=self.admitted[:count],
            rate_bps=self.rate_bps[:count],
            limit=self.limit[:count],
            binding=self.binding,
            fitting_bps=self.fitting_bps[:count],
        )

    def grants(self, places: Ints, network: NetworkData, weak: Bools) -> tuple[Grant, ...]:
        """Build some of the grants. `weak` says which UEs are under the least SINR."""
        claims = self.claims
        request = np.searchsorted(claims.start, places, "right") - 1
        asked = claims.least_bps, claims.most_bps, claims.ues
        given = self.admitted, self.rate_bps, self.limit, self.fitting_bps
        columns = request, claims.weight[request], *(c[places] for c in (*asked, *given))
        blame = cache(partial(_blamed, network))
        links = link_set(self.binding)
        first, last = (links.start[claims.ues[places] + end] for end in (0, 1))
        limits = links.rrh
        return tuple(
            Grant(
                ue=network.ue_names[ue],
                request=k,
                min_rate_bps=least,
                max_rate_bps=None if most == math.inf else most,
                admitted=admitted,
                rate_bps=rate,
                limited_by=GRANT_LIMITS[limit],
                binding_rrhs=(own := blame(limit, tuple(limits[a:b].tolist()) if b > a else ()))[0],
                binding_pools=own[1],
                fitting_rate_bps=fitting,
                weight=weight or None,
                under_min_sinr=bool(weak[ue]),
                request_name=claims.names[k],
                slice=claims.slices[k],
            )
            for k, weight, least, most, ue, admitted, rate, limit, fitting, a, b in zip(
                *(column.tolist() for column in (*columns, first, last)), strict=True
            )
        )


def _blamed(
    network: NetworkData, kind: int, limits: Sequence[int]
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Name the RRHs and the pools at fault."""
    table = limits_of(network)
    if GRANT_LIMITS[kind] == "slice":
        return tuple(network.rrh_names[k - len(table)] for k in limits if k >= len(table)), ()
    return table.blame(limits)[1:]


def short_request(grant: Grant) -> str:
    """Say what a UE asked for."""
    least = _text.rate(grant.min_rate_bps) if grant.min_rate_bps else "0"
    if grant.max_rate_bps is None:
        rates = f"{least} or more"
    elif grant.max_rate_bps == grant.min_rate_bps:
        rates = least
    else:
        rates = f"{least} to {_text.rate(grant.max_rate_bps)}"
    return rates if grant.weight is None else f"{rates}, weight {grant.weight:g}"


def short_grant(grant: Grant) -> str:
    """Say what a UE got."""
    if grant.admitted:
        return _text.rate(grant.rate_bps)
    return (
        f"refused; {_text.rate(grant.fitting_rate_bps)} would fit"
        if grant.fitting_rate_bps
        else "refused"
    )
