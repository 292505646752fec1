"""The second half of an allocation: what is left, in order of priority."""

import math
from collections.abc import Callable

import numpy as np

from cranopt._engine import LinkSet
from cranopt._model.derived import unit_hz
from cranopt._solve.allocation.claims import Claim
from cranopt._solve.allocation.fairness import fair_rates
from cranopt._solve.allocation.ledger import Ledger
from cranopt._solve.clock import Clock
from cranopt._types import Floats, Ints

# In bit/s/Hz of the whole band: the rate to scale for a UE that has none yet, and a rise so small
# that it is only the rounding of a full RRH.
UNIT_RATE = 1e-3
_LEAST_RISE = 1e-7
# The least that a member of a group must be able to rise by, to take part in the sharing.
_LEAST_SHARE = 1e-6
# Fair rates depend on the links and the other way round, so a group takes turns at both.
_GROUP_TURNS, _WORTH_A_TURN = 3, 1.02
# With many requests to go, each search may still use this part of the time left.
_MOST_SHARERS = 3


def possible_rates(ledger: Ledger, ues: Ints, most: float, clock: Clock) -> Floats:
    """Return the most that `ues` can have on the present links, none less than it has."""
    present = ledger.rates[ues]
    if math.isfinite(most) and ledger.fits(ledger.given(ues, most)):
        return np.full(len(ues), most)
    band = unit_hz(ledger.network)
    if len(ues) == 1:
        unit = present[0] or UNIT_RATE * band
        rate = min(unit * ledger.reach(ledger.given(ues, unit), ues).alpha, most)
        return (
            np.array([rate]) if rate > present[0] + _LEAST_RISE * band or rate == most else present
        )
    rates = present.copy()
    least_rise = min(_LEAST_SHARE * band, 1e-3 * most)
    free = np.isin(ues, _free(ledger, ues[present < most - least_rise], least_rise, clock))
    if free.any():
        rates[free] = fair_rates(ledger, ues[free], most, clock)
    return rates


def _free(ledger: Ledger, ues: Ints, rise: float, clock: Clock) -> list[int]:
    """Return those of `ues` that no full RRH holds where they are."""
    if not len(ues) or clock.overdue:
        return []
    if ledger.fits(ledger.given(ues, ledger.rates[ues] + rise)):
        return list(ues)
    halves = np.array_split(ues, 2) if len(ues) > 1 else ()
    return [ue for half in halves for ue in _free(ledger, half, rise, clock)]


class Raising:
    """Raises the rates in a ledger. It moves to links that `permits`, and to none without that."""

    def __init__(
        self, ledger: Ledger, clock: Clock, permits: Callable[[LinkSet], bool] | None
    ) -> None:
        self._ledger, self._clock, self._permits = ledger, clock, permits
        self.unreached: set[int] = set()
        self.timed_out = False

    def hand_out(
        self, claims: list[Claim], slack: float, report: Callable[[float], object]
    ) -> None:
        """Raise each claim in turn, and then offer what is left again."""
        ledger = self._ledger
        wanted = ledger.rates.copy()
        for claim in claims:
            wanted[claim.ues] = claim.most
        if np.isfinite(wanted).all() and ledger.fits(wanted):
            ledger.rates = wanted
            return
        for k, claim in enumerate(claims):
            report(k / len(claims))
            self._raise(claim, slack if len(claims) > 1 else 0, len(claims) - k)
        if len(claims) > 1 and (slack > 0 or ledger.links is not ledger.start):
            for claim in claims:
                self._raise(claim, 0, None)

    def _raise(self, claim: Claim, slack: float, to_go: int | None) -> None:
        ledger, ues = self._ledger, claim.ues
        present = ledger.rates[ues]
        if (present >= claim.most).all():
            return
        if self._clock.overdue:
            self.unreached.update(ues.tolist())
            self.timed_out = True
            return
        rates = possible_rates(ledger, ues, claim.most, self._clock)
        self.timed_out |= self._clock.overdue
        if to_go is not None:
            rates = self._on_better_links(claim, rates, min(to_go, _MOST_SHARERS))
        ledger.rates = ledger.given(
            ues, np.where(rates < claim.most, rates - slack * (rates - present), rates)
        )

    def _on_better_links(self, claim: Claim, rates: Floats, sharers: int) -> Floats:
        """Move the ledger to links that give the claim more, and return what they give."""
        ledger, ues, most = self._ledger, claim.ues, claim.most
        unit = min(UNIT_RATE * unit_hz(ledger.network), most)
        for _ in range(_GROUP_TURNS if len(ues) > 1 else 1):
            short = rates < most
            if self._permits is None or not short.any() or not ledger.spare_changes:
                break
            scaled = np.where(rates > 0, rates, unit)
            found = ledger.search(
                ledger.given(ues, scaled),
                ues[short],
                most / scaled[short].min(),
                self._clock.share(sharers),
            )
            self.timed_out |= found.timed_out
            trial = ledger.on(found.links)
            if not found.links.distance(ledger.links) or not trial.fits(trial.rates):
                break
            better = possible_rates(trial, ues, most, self._clock)
            if merit(better) <= merit(rates) or not self._permits(found.links):
                break
            ledger.links, rates = found.links, better
            if found.alpha < _WORTH_A_TURN:
                break
        return rates


def merit(rates: Floats) -> tuple[int, float]:
    """Rank what a group got: by how many have a rate, and then by their mean log rate."""
    some = rates[rates > 0]
    return len(some), float(np.log(some).mean()) if len(some) else 0.0
