"""What an application must put into effect after an allocation, as plain records."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cranopt._model.association import Association, labels_of
from cranopt._model.contents import engine_of
from cranopt._results.state import Link, State
from cranopt._types import Ints

EvictionReason = Literal["priority", "load", "fronthaul", "pool", "slice", "coverage", "unheard"]


@dataclass(frozen=True, kw_only=True)
class Eviction:
    """A UE that was admitted in a controller's last tick, and is refused in this one.

    Attributes:
        ue: The UE's name.
        reason: ``"priority"`` if a UE of an earlier request took its place.
            Otherwise ``"load"``, ``"fronthaul"``, ``"pool"``, ``"slice"``, ``"coverage"`` if it
            hears no RRH, or ``"unheard"`` if the observer has forgotten it.
        rrh: The name of the RRH at which it no longer fits, or `None`.
        pool: The name of the pool in which it no longer fits, or `None`.
    """

    ue: str
    reason: EvictionReason
    rrh: str | None
    pool: str | None = None


@dataclass(frozen=True, kw_only=True)
class Handover:
    """A UE that has left its main RRH, which is the strongest of those that served it.

    Attributes:
        ue: The UE's name.
        source: The name of the RRH that it has left, which may have failed.
        target: The name of the strongest RRH that serves it now.
    """

    ue: str
    source: str
    target: str


@dataclass(frozen=True, kw_only=True)
class LinkChange:
    """A link to set up or to take down.

    Attributes:
        action: ``"add"`` or ``"drop"``.
        rrh: The RRH's name.
        ue: The UE's name.
        forced: Whether there was no choice, as for a new UE or a failed RRH. Such a change does not
            count against `max_changes`.
    """

    action: Literal["add", "drop"]
    rrh: str
    ue: str
    forced: bool


@dataclass(frozen=True, kw_only=True)
class RequestShare:
    """What the UEs of one request take of one RRH.

    Attributes:
        request: The place of the request in the list from 0, or `None` for the UEs in no request.
        rrh: The RRH's name.
        share: The part of its resource blocks.
        rate_bps: The sum of their rates in bit/s. A UE in CoMP counts at each of its RRHs.
    """

    request: int | None
    rrh: str
    share: float
    rate_bps: float


@dataclass(frozen=True, kw_only=True)
class Quota:
    """What an RRH is to let a slice or a named request have, in percent of its resource blocks.

    Attributes:
        rrh: The RRH's name.
        name: The slice's or the request's name.
        min_percent: They come first for this much. What they leave of it is free for others.
        max_percent: They get no more than this.
        dedicated_percent: Nobody else may use this much of the minimum.
    """

    rrh: str
    name: str
    min_percent: int
    max_percent: int
    dedicated_percent: int = 0


def _named(links: Association) -> dict[Link, None]:
    """Return the links by name, as an ordered set."""
    labels = labels_of(links)
    assert labels is not None
    return dict.fromkeys((labels.rrhs[i], labels.ues[j]) for i, j in links.links.tolist())


def link_changes(
    previous: Association, start: Association, now: Association
) -> tuple[LinkChange, ...]:
    """Return what leads from `previous` to `now`. The way to `start` was forced."""
    old, began, new = _named(previous), _named(start), _named(now)
    added = (
        LinkChange(action="add", rrh=rrh, ue=ue, forced=(rrh, ue) in began)
        for rrh, ue in new
        if (rrh, ue) not in old
    )
    dropped = (
        LinkChange(action="drop", rrh=rrh, ue=ue, forced=(rrh, ue) not in began)
        for rrh, ue in old
        if (rrh, ue) not in new
    )
    return (*added, *dropped)


def handovers(previous: Association, state: State) -> tuple[Handover, ...]:
    """Return the UEs that have left the strongest of their `previous` RRHs, by today's gains."""
    network, new = state.network, _named(state.association)
    old = _named(previous)
    moved = {ue for rrh, ue in old if (rrh, ue) not in new}
    sources: dict[str, list[str]] = {}
    for rrh, ue in old:
        if ue in moved:
            sources.setdefault(ue, []).append(rrh)
    snr, known = engine_of(network).snr, {name: i for i, name in enumerate(network.rrh_names)}
    found = []
    for j, ue in enumerate(network.ue_names):
        if ue in moved and (serving := state.serving(j)):
            source, target = (
                max(rrhs, key=lambda rrh, j=j: snr.wanted(known[rrh], j) if rrh in known else 0)
                for rrhs in (sources[ue], serving)
            )
            if source not in serving:
                found.append(Handover(ue=ue, source=source, target=target))
    return tuple(found)


def request_shares(state: State, request_of: Ints) -> tuple[RequestShare, ...]:
    """Add up shares and rates by request and RRH. `request_of` is -1 for a UE in none."""
    rrhs, ues = state.association.links.T
    size = state.network.num_rrhs
    last = request_of.max(initial=0) + 1
    keys, where = np.unique(
        np.where(request_of < 0, last, request_of)[ues] * size + rrhs, return_inverse=True
    )
    sums = (
        np.bincount(where, values[ues], len(keys)).tolist()
        for values in (state.share, state.rate_bps)
    )
    return tuple(
        RequestShare(
            request=None if key // size == last else key // size,
            rrh=state.network.rrh_names[key % size],
            share=share,
            rate_bps=rate,
        )
        for key, share, rate in zip(keys.tolist(), *sums, strict=True)
        if rate > 0
    )
