"""The first half of an allocation: minimum rates, in order of priority."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cranopt._model.association import Association
from cranopt._model.data import engine_of
from cranopt._results import GrantLimit
from cranopt._solve.allocation.claims import Claim
from cranopt._solve.allocation.ledger import Ledger, Reach
from cranopt._solve.clock import Clock
from cranopt._types import Floats, Ints

# Once a full search has failed, a short one comes first. If that finds room for under this part
# of a minimum, the full one is spared.
_PROBE_EFFORT, _HOPELESS = 0.1, 0.5


@dataclass(frozen=True)
class Refusal:
    """Why a UE was refused, and the rate in bit/s that would have fitted."""

    limited_by: GrantLimit
    rrh: int | None = None
    fitting_bps: float = 0.0


class Admission:
    """Admits UEs into a ledger. Each decision depends only on those before it."""

    def __init__(self, ledger: Ledger, clock: Clock, *, searching: bool) -> None:
        self._ledger, self._clock, self._searching = ledger, clock, searching
        self._search_failed = False
        self.refused: dict[int, Refusal] = {}
        self.timed_out = False

    def admit(self, claims: list[Claim], report: Callable[[float], object]) -> None:
        """Give each UE its minimum if that fits beside those admitted so far."""
        ledger = self._ledger
        covered = ledger.network.best_snr > 0
        claims = [claim for claim in claims if claim.least > 0]
        wanted = ledger.rates.copy()
        for claim in claims:
            wanted[claim.ues[covered[claim.ues]]] = claim.least
            self.refused.update(
                dict.fromkeys(claim.ues[~covered[claim.ues]].tolist(), Refusal("coverage"))
            )
        if ledger.fits(wanted):
            ledger.rates = wanted
            return
        for k, claim in enumerate(claims):
            report(k / len(claims))
            self._admit_all(self._cheapest_first(claim.ues[covered[claim.ues]]), claim.least)

    def _cheapest_first(self, ues: Ints) -> Ints:
        """Order by the load that a bit adds, over all of a UE's RRHs."""
        if len(ues) < 2:
            return ues
        ledger = self._ledger
        bits = engine_of(ledger.network).law.bits(ledger.point(ledger.rates).sinr[ues])
        cost = Association(ledger.links).cluster_size[ues] / np.maximum(bits, 1e-300)
        return ues[np.argsort(cost, kind="stable")]

    def _admit_all(self, ues: Ints, rate: float) -> None:
        """If a run of UEs fits together, each would have in turn. Otherwise halve it."""
        ledger = self._ledger
        if self._clock.overdue:
            self.refused.update(dict.fromkeys(ues.tolist(), Refusal("time")))
            self.timed_out = True
        elif ledger.fits(rates := ledger.given(ues, rate)):
            ledger.rates = rates
        elif len(ues) > 1:
            for half in np.array_split(ues, 2):
                self._admit_all(half, rate)
        else:
            self._make_room(rates, ues)

    def _make_room(self, rates: Floats, ue: Ints) -> None:
        ledger = self._ledger
        best = ledger.reach(rates, ue)
        if self._searching:
            best = max(best, self._search(rates, ue), key=lambda reach: reach.alpha)
        trial = ledger.fork()
        trial.links = best.links
        if best.fits:
            ledger.rates, ledger.links = rates, best.links
        else:
            # A hair less, so that asking for just that is admitted.
            fitting = float(best.alpha * rates[ue[0]] * (1 - 1e-9))
            self.refused[int(ue[0])] = Refusal(*trial.bottleneck(rates, ue), fitting)

    def _search(self, rates: Floats, ue: Ints) -> Reach:
        found = []
        for effort in (_PROBE_EFFORT, 1.0) if self._search_failed else (1.0,):
            found.append(self._ledger.search(rates, ue, 1.0, self._clock.share(2), effort))
            self.timed_out |= found[-1].timed_out
            if found[-1].fits or found[-1].alpha < _HOPELESS:
                break
        self._search_failed |= not found[-1].fits
        return max(found, key=lambda reach: reach.alpha)
