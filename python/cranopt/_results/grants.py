"""Requests for rates, and what each UE is granted."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cache
from typing import Literal, get_args

import numpy as np

from cranopt import _checks, _text
from cranopt._errors import InputError
from cranopt._model.association import Association, link_set
from cranopt._model.contents import limits_of, ues_of
from cranopt._model.data import NetworkData
from cranopt._model.elements import UE, Group
from cranopt._model.limits import LIMITS
from cranopt._types import Bools, Floats, Ints

GrantLimit = Literal["ceiling", "load", "pool", "fronthaul", "coverage", "time"]
# The core's `Stop`, with its limit split into the kinds of `LIMITS`.
GRANT_LIMITS: tuple[GrantLimit, ...] = get_args(GrantLimit)


@dataclass(frozen=True)
class Request:
    """One entry of a list for `PriorityScheduler.allocate` or `Controller.allocate`.

    Attributes:
        ue: A UE, or a group of equals, which share with proportional fairness.
        min_rate_bps: What each of its UEs must get in bit/s, or else it is refused.
        max_rate_bps: The most that each can use in bit/s, or `None` for no ceiling.
        weight: Neighbouring requests that have one are raised together, for the greatest weighted
            sum of log rates. On one RRH, each UE then gets a part of the band in proportion to its
            weight. Without one, a request is raised before all that follow it.
    """

    ue: Group
    _: KW_ONLY
    min_rate_bps: float = 0.0
    max_rate_bps: float | None = None
    weight: float | None = None

    def __post_init__(self) -> None:
        if _checks.is_collection(self.ue) and not isinstance(self.ue, np.ndarray):
            vars(self)["ue"] = tuple(self.ue)
        keys = self.ue if _checks.is_collection(self.ue) else [self.ue]
        who = _text.named("UE", (key.name if isinstance(key, UE) else key for key in keys))
        owner = "of all UEs" if self.ue is None else f"of {who}"
        least = _checks.number(self.min_rate_bps, f"min_rate_bps {owner}", zero=True)
        most = math.inf
        if self.max_rate_bps is not None:
            most = _checks.number(
                self.max_rate_bps, f"max_rate_bps {owner}", zero=True, infinite=True
            )
        if least > most:
            raise InputError(
                f"min_rate_bps {owner} is {_text.rate(least)}, above its max_rate_bps of "
                f"{_text.rate(most)}"
            )
        if self.weight is not None:
            vars(self)["weight"] = _checks.number(self.weight, f"the weight {owner}")
        vars(self).update(min_rate_bps=least, max_rate_bps=None if most == math.inf else most)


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
            more: ``"load"``, ``"fronthaul"``, ``"pool"``, ``"coverage"`` if it hears no RRH, or
            ``"time"``.
        binding_rrhs: Names of the RRHs whose load or fronthaul is at fault.
        fitting_rate_bps: For a refused UE, the largest minimum that was found to fit in its turn.
            Among very many refusals, or short of time, only the first are given one and the
            others have 0. For an admitted UE, its rate.
        weight: Its request's weight, or `None`.
        under_min_sinr: Whether it has a rate at an SINR under its radio's `min_sinr_db`, so that a
            real link would lose much of it.
        binding_pools: Names of the pools at fault.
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


@dataclass(frozen=True, kw_only=True)
class Claims:
    """Requests as arrays. Request `k` names ``ues[start[k]:start[k + 1]]``."""

    start: Ints
    ues: Ints
    least_bps: Floats
    most_bps: Floats
    weight: Floats  # 0 for none.


@dataclass(frozen=True, kw_only=True)
class GrantTable:
    """Grants as arrays, in the order of `Claims.ues`, so that no object is built unasked."""

    claims: Claims
    admitted: Bools
    rate_bps: Floats
    limit: Ints  # Places in `GRANT_LIMITS`.
    binding: Association  # For each UE of the network, the limits at fault, in place of RRHs.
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
        most = [math.inf if g.max_rate_bps is None else g.max_rate_bps for g in first]
        table = limits_of(network)
        known = {(LIMITS[kind], name): k for k, (kind, name) in enumerate(table.keys)}
        try:
            pairs = [
                (known[grant.limited_by, name], ue)  # type: ignore[index]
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
                least_bps=np.array([grant.min_rate_bps for grant in first]),
                most_bps=np.array(most),
                weight=np.array([grant.weight or 0.0 for grant in first]),
            ),
            admitted=np.array([grant.admitted for grant in grants], dtype=bool),
            rate_bps=np.array([grant.rate_bps for grant in grants]),
            limit=np.array([GRANT_LIMITS.index(limit) for limit in limits], dtype=int),
            binding=Association.from_links(pairs, (len(table), network.num_ues)),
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
        of_request = claims.least_bps, claims.most_bps, claims.weight
        of_grant = claims.ues, self.admitted, self.rate_bps, self.limit, self.fitting_bps
        columns = request, *(c[request] for c in of_request), *(c[places] for c in of_grant)
        links = link_set(self.binding)
        start, limits, blame = (
            links.start.tolist(),
            links.rrh.tolist(),
            cache(limits_of(network).blame),
        )
        return tuple(
            Grant(
                ue=network.ue_names[ue],
                request=k,
                min_rate_bps=least,
                max_rate_bps=None if most == math.inf else most,
                admitted=admitted,
                rate_bps=rate,
                limited_by=GRANT_LIMITS[limit],
                binding_rrhs=(blamed := blame(tuple(limits[start[ue] : start[ue + 1]]))).rrhs,
                binding_pools=blamed.pools,
                fitting_rate_bps=fitting,
                weight=weight or None,
                under_min_sinr=bool(weak[ue]),
            )
            for k, least, most, weight, ue, admitted, rate, limit, fitting in zip(
                *(column.tolist() for column in columns), strict=True
            )
        )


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
