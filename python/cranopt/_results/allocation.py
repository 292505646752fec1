"""Requests for rates, and what each UE is granted."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np

from cranopt import _checks, _text
from cranopt._errors import InputError
from cranopt._model.association import Association
from cranopt._model.elements import UE, Group, UEKey
from cranopt._results.outcome import Outcome, short_limit
from cranopt._results.state import N, State

GrantLimit = Literal["ceiling", "load", "fronthaul", "coverage", "time"]


@dataclass(frozen=True)
class Request:
    """One entry of a list for `PriorityScheduler.allocate`.

    Attributes:
        ue: A UE, or a group of equals, which share with proportional fairness.
        min_rate_bps: What each of its UEs must get in bit/s, or else it is refused.
        max_rate_bps: The most that each can use in bit/s, or `None` for no ceiling.
    """

    ue: Group
    _: KW_ONLY
    min_rate_bps: float = 0.0
    max_rate_bps: float | None = None

    def __post_init__(self) -> None:
        if _checks.is_collection(self.ue) and not isinstance(self.ue, np.ndarray):
            vars(self)["ue"] = tuple(self.ue)
        keys = self.ue if _checks.is_collection(self.ue) else [self.ue]
        who = _text.listing(key.name if isinstance(key, UE) else key for key in keys)
        owner = "of all UEs" if self.ue is None else f"of UE {who}"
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
            more: ``"load"``, ``"fronthaul"``, ``"coverage"`` if it hears no RRH, or ``"time"``.
        binding_rrhs: Names of the RRHs whose load or fronthaul is at fault.
        fitting_rate_bps: For a refused UE, the largest minimum that was found to fit in its turn.
            For any other, its rate.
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


def short_request(grant: Grant) -> str:
    """Say what a UE asked for."""
    least = _text.rate(grant.min_rate_bps) if grant.min_rate_bps else "0"
    if grant.max_rate_bps == grant.min_rate_bps:
        return least
    return (
        f"{least} or more"
        if grant.max_rate_bps is None
        else f"{least} to {_text.rate(grant.max_rate_bps)}"
    )


def short_grant(grant: Grant) -> str:
    """Say what a UE got."""
    if grant.admitted:
        return _text.rate(grant.rate_bps)
    return (
        f"refused; {_text.rate(grant.fitting_rate_bps)} would fit"
        if grant.fitting_rate_bps
        else "refused"
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Allocation(Outcome[N]):
    """The result of `PriorityScheduler.allocate`.

    Attributes:
        grants: One for each UE, in the order given.
        method: How links were chosen.
        slack: The part of its possible rise that a request first left to those after it.
        start: The links that the call began with.
        final: The network with the granted rates as its demand, on the links that were chosen.
        timed_out: Whether a time limit cut the work short. The result is feasible all the same.
    """

    grants: tuple[Grant, ...]
    method: str
    slack: float
    start: Association
    final: State[N]
    timed_out: bool

    def grant(self, ue: UEKey) -> Grant:
        """Return the grant of a UE, given by object, name or index."""
        name = self.network.ue_names[self.network.ue_index(ue)]
        for grant in self.grants:
            if grant.ue == name:
                return grant
        raise InputError(f"no request names UE {name!r}")

    @property
    def refused(self) -> tuple[str, ...]:
        """Names of the UEs that were not admitted."""
        return tuple(grant.ue for grant in self.grants if not grant.admitted)

    def _first_links(self) -> Association:
        return self.start

    def _headline(self) -> str:
        admitted = len(self.grants) - len(self.refused)
        text = (
            f"{admitted:,} of {_text.count(len(self.grants), 'UE')} admitted, peak load "
            f"{self.final.peak_load:.3f}, links +{len(self.links_added)} -{len(self.links_dropped)}"
        )
        return f"{text}, timed out" if self.timed_out else text

    def _table(self) -> tuple[Sequence[str], Sequence[Sequence[str]]]:
        rows = [(g.ue, short_request(g), short_grant(g), short_limit(g)) for g in self.grants]
        return ("UE", "asked", "granted", "limited by"), rows
