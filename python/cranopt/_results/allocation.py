"""The result of an allocation."""

from __future__ import annotations

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np

from cranopt import _text
from cranopt._errors import InputError
from cranopt._model.association import Association, per_rrh
from cranopt._model.contents import limits_of
from cranopt._model.elements import UEKey
from cranopt._model.names import pick
from cranopt._model.slices import ShareTable, Slice
from cranopt._results.changes import (
    Eviction,
    Handover,
    LinkChange,
    Quota,
    RequestShare,
    handovers,
    link_changes,
    request_shares,
)
from cranopt._results.grants import GRANT_LIMITS, Grant, GrantTable, short_grant, short_request
from cranopt._results.outcome import Outcome, short_limit
from cranopt._results.slices import SliceShare, slice_shares, slice_use
from cranopt._results.state import N, State, home_remark, under_min_sinr
from cranopt._types import Bools, Floats, Ints

# An RRH counts as full from this part of its limit, since rates that time cut short stop near it.
_FULL = 0.97
# UEs starve if all that they get over their minimums is under this part of their RRH's free room.
_STARVING = 0.1


class _Grants:
    """One for each UE, in the order given."""

    # The field may be given as a table, from which the objects are built when it is first read.
    def __set__(self, allocation: Allocation, given: GrantTable | tuple[Grant, ...]) -> None:
        vars(allocation)["_arrays" if isinstance(given, GrantTable) else "grants"] = given

    def __get__(self, allocation: Allocation | None, owner: type) -> tuple[Grant, ...]:
        if allocation is None:
            return cast(Any, self)  # type: ignore[no-any-return]
        if "grants" not in vars(allocation):
            vars(allocation)["grants"] = allocation._build(np.arange(len(allocation._arrays.limit)))
        return cast(tuple[Grant, ...], vars(allocation)["grants"])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Allocation(Outcome[N]):
    """The result of `PriorityScheduler.allocate`, or of one tick of a `Controller`.

    Attributes:
        grants: One for each UE, in the order given.
        method: How links were chosen.
        slack: The part of its possible rise that a request first left to those after it.
        admission_limit: The part of each RRH's load limit that minimums could fill.
        start: The links that the call began with.
        final: The network with the granted rates as its demand, on the links that were chosen.
        timed_out: Whether a time limit cut the work short. The result is feasible all the same.
        previous: Where a controller's UEs were, as it was told or as its last tick left them;
            `None` for a scheduler. `start` is what is left of those links, with each UE that has
            none on its strongest RRH.
        evictions: Who was admitted in a controller's last tick and is refused now, and why.
        quotas: From a controller that enforces them: one for each RRH and each slice, and for each
            name of a request that is in no slice.
        options: The options that the call was given, for `compare`; `None` in an older file.
        time_s: The time of a controller's tick; `None` for a scheduler.
        measured_rate_bps: What an observer was last told that each UE got, shape (UE,); NaN if it
            has not been told since the tick before. `None` without an observer.
        measured_load: The same for each RRH's load, shape (RRH,).
        slices: Those that the call was given.
    """

    grants: _Grants = _Grants()
    method: str
    slack: float
    admission_limit: float = 1.0
    start: Association
    final: State[N]
    timed_out: bool
    previous: Association | None = None
    evictions: tuple[Eviction, ...] = ()
    quotas: tuple[Quota, ...] = ()
    options: Mapping[str, Any] | None = None
    time_s: float | None = None
    measured_rate_bps: Floats | None = None
    measured_load: Floats | None = None
    slices: tuple[Slice, ...] = ()

    @cached_property
    def _weak(self) -> Bools:
        return under_min_sinr(self.final)

    @cached_property
    def _places(self) -> Ints:
        places = np.full(self.network.num_ues, -1)
        places[self._arrays.claims.ues] = np.arange(len(self._arrays.admitted))
        return places

    @cached_property
    def _arrays(self) -> GrantTable:
        return GrantTable.of(self.grants, self.network)

    def _build(self, places: Ints) -> tuple[Grant, ...]:
        return self._arrays.grants(places, self.network, self._weak)

    def grant(self, ue: UEKey) -> Grant:
        """Return the grant of a UE, given by object, name or index."""
        index = self.network.ue_index(ue)
        if (place := int(self._places[index])) < 0:
            raise InputError(f"no request names UE {self.network.ue_names[index]!r}")
        if "grants" in vars(self):
            return self.grants[place]
        return self._build(np.array([place]))[0]

    @property
    def refused(self) -> tuple[str, ...]:
        """Names of the UEs that were not admitted."""
        return pick(self.network.ue_names, self._arrays.claims.ues[~self._arrays.admitted])

    @property
    def evicted(self) -> tuple[str, ...]:
        """Names of the UEs in `evictions`."""
        return tuple(eviction.ue for eviction in self.evictions)

    @cached_property
    def changes(self) -> tuple[LinkChange, ...]:
        """Every link to add, and then every link to drop, to put this result into effect.

        `links_added` and `links_dropped` are those that were chosen. A controller's changes also
        hold those that were forced, by UEs and RRHs that came or went.
        """
        return link_changes(self.previous or self.start, self.start, self.association)

    @cached_property
    def handovers(self) -> tuple[Handover, ...]:
        """The UEs that have left their main RRH, by choice or not."""
        return handovers(self.previous or self.start, self.final)

    @cached_property
    def shares(self) -> tuple[RequestShare, ...]:
        """What each request takes of each RRH that it uses, by request and then by RRH."""
        return request_shares(self.final, request_of(self))

    @cached_property
    def slice_shares(self) -> tuple[SliceShare, ...]:
        """What each slice takes of each RRH, by slice and then by RRH."""
        terms = sliced(self)
        return slice_shares(terms[0], slice_use(*terms))

    @property
    def starved(self) -> tuple[str, ...]:
        """Names of the UEs that get next to nothing over their minimums, on RRHs that have room.

        A full RRH elsewhere can bear no more of their interference.
        """
        return pick(self.network.ue_names, self._starvation[0])

    @cached_property
    def _starvation(self) -> tuple[Ints, Ints]:
        """The UEs that starve, and the RRHs that are to blame."""
        table, state = self._arrays, self.final
        ues, full = table.claims.ues, state.load > _FULL * state.load_limit
        by_load, by_time = (table.limit == GRANT_LIMITS.index(kind) for kind in ("load", "time"))
        short = table.admitted & (by_load | (by_time & full.any()))
        least = table.claims.least_bps
        rise = np.zeros(len(state.share))
        held = np.divide(least, table.rate_bps, out=np.ones(len(ues)), where=table.rate_bps > 0)
        rise[ues] = short * state.share[ues] * (1 - held)
        fed = full | (
            per_rrh(state.association, rise) >= _STARVING * (state.load_limit - state.load)
        )
        rrhs, served = state.association.links.T
        starved = ues[short & ~np.isin(ues, served[fed[rrhs]])]
        blamed, victims = table.binding.links.T
        blamed = np.unique(blamed[np.isin(victims, starved) & (blamed < len(full))])
        return starved, blamed if len(blamed) else np.flatnonzero(full)

    def _remark(self) -> str:
        return " ".join(filter(None, (starvation_remark(self), super()._remark())))

    def _home_remark(self) -> str:
        if self.previous is not None:  # A controller hands UEs over.
            return ""
        table, full = limits_of(self.network), self._arrays.binding.links[:, 0]
        return home_remark(self.final, table.rrhs_in(full[full < len(table)]), self.options)

    def _first_links(self) -> Association:
        return self.start

    def _headline(self) -> str:
        admitted, asked = int(self._arrays.admitted.sum()), len(self._arrays.admitted)
        text = (
            f"{admitted:,} of {_text.count(asked, 'UE')} admitted, peak load "
            f"{self.final.peak_load:.3f}, links +{len(self.links_added)} -{len(self.links_dropped)}"
        )
        text += f", {len(self.evictions):,} evicted" if self.evictions else ""
        return f"{text}, timed out" if self.timed_out else text

    def _table(self) -> tuple[Sequence[str], Sequence[Sequence[str]]]:
        rows = [(g.ue, short_request(g), short_grant(g), short_limit(g)) for g in self.grants]
        return ("UE", "asked", "granted", "limited by"), rows


def grants_of(allocation: Allocation) -> GrantTable:
    """Return the grants as arrays."""
    return allocation._arrays


def sliced(allocation: Allocation) -> tuple[ShareTable, GrantTable, State]:
    """Return what `slice_use` and `by_slice` take."""
    table = ShareTable(allocation.slices, allocation.network.rrh_names)
    return table, allocation._arrays, allocation.final


def request_of(allocation: Allocation) -> Ints:
    """Return the place of each UE's request, or -1 if it is in none."""
    claims, places = allocation._arrays.claims, np.full(allocation.network.num_ues, -1)
    places[claims.ues] = claims.request
    return places


def by_request(allocation: Allocation) -> dict[str, Any]:
    """Return columns with a row for each request that has UEs. One without a name goes by them."""
    table, names = allocation._arrays, allocation.network.ue_names
    claims, places = table.claims, np.flatnonzero(np.diff(table.claims.start))
    spans = [slice(*claims.start[k : k + 2]) for k in places]
    rates = [table.rate_bps[span][table.admitted[span]].tolist() for span in spans]
    return {
        "request": places,
        "name": [
            claims.names[k] or _text.group(pick(names, claims.ues[span]))
            for k, span in zip(places, spans, strict=True)
        ],
        "num_ues": np.diff(claims.start)[places],
        "admitted": np.array(list(map(len, rates)), dtype=int),
        "median_rate_bps": np.array([statistics.median(own or [0.0]) for own in rates]),
        "rate_bps": np.array(list(map(sum, rates)), dtype=float),
    }


def starvation_remark(allocation: Allocation) -> str:
    """Say that a full RRH starves UEs elsewhere, and what to do about it; or return no text."""
    ues, rrhs = allocation._starvation
    if not len(ues):
        return ""
    return (
        f"{_text.named('RRH', pick(allocation.network.rrh_names, rrhs), 'is')} full and can "
        f"bear no more interference, which starves {_text.count(len(ues), 'UE')} on RRHs that have "
        "room. Lower admission_limit so that minimums leave headroom, and give the requests "
        "weights so that they share it."
    )
