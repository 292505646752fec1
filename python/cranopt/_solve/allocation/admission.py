"""The first half of an allocation: minimum rates, in order of priority."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from cranopt._engine import LinkSet
from cranopt._model.association import Association
from cranopt._model.derived import peak_rates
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
    """Admits UEs into a ledger.

    What it has done after a claim depends on no later one, and it never takes an admission back.
    So a request at the end of the list cannot unseat anyone.
    """

    def __init__(self, ledger: Ledger, clock: Clock, *, searching: bool) -> None:
        self._ledger, self._clock, self._searching = ledger, clock, searching
        self._search_failed = False
        self._minimums = ledger.on(ledger.links)
        # The minimums of the UEs that found no room, in order of priority.
        self._waiting: dict[int, float] = {}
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
            # Members that need other links go last, so that none displaces one that needs none.
            members = self._cheapest_first(claim.ues[covered[claim.ues]])
            for ue in list(self._admit_all(members, claim.least)):
                self._make_room(ue, claim.least)
        self._minimums = ledger.on(ledger.links)

    def stands_on(self, links: LinkSet) -> bool:
        """Say whether every refusal would hold on other links, beside the admitted minimums."""
        return next(self._fitting(self._minimums.on(links)), None) is None

    def _fitting(self, ledger: Ledger) -> Iterator[int]:
        """Yield each waiting UE that fits into the ledger, as that is when its turn comes."""
        if not self._waiting:
            return
        more = np.zeros(len(ledger.rates))
        more[list(self._waiting)] = list(self._waiting.values())
        hopeful = ledger.may_fit(more)
        for ue, rate in list(self._waiting.items()):
            if hopeful[ue] and ledger.fits(ledger.given(np.array([ue]), rate)):
                yield ue

    def _cheapest_first(self, ues: Ints) -> Ints:
        """Order by the load that a bit adds, over all of a UE's RRHs."""
        if len(ues) < 2:
            return ues
        ledger = self._ledger
        peak = peak_rates(ledger.network, ledger.links, ledger.point(ledger.rates).sinr)[ues]
        cost = Association(ledger.links).cluster_size[ues] / np.maximum(peak, 1e-300)
        return ues[np.argsort(cost, kind="stable")]

    def _admit_all(self, ues: Ints, rate: float) -> Iterator[int]:
        """Yield those that do not fit. If a run of UEs fits together, each would have in turn."""
        ledger = self._ledger
        if not self._clock.overdue and ledger.fits(rates := ledger.given(ues, rate)):
            ledger.rates = rates
        elif len(ues) > 1 and not self._clock.overdue:
            for half in np.array_split(ues, 2):
                yield from self._admit_all(half, rate)
        else:
            yield from ues.tolist()

    def _make_room(self, ue: int, rate: float) -> None:
        if self._clock.overdue:
            self.refused[ue], self.timed_out = Refusal("time"), True
            return
        ledger, alone = self._ledger, np.array([ue])
        rates = ledger.given(alone, rate)
        best = ledger.reach(rates, alone)
        if self._searching and best.alpha < 1:
            best = max(best, self._search(rates, alone), key=lambda reach: reach.alpha)
        trial = ledger.on(best.links)
        if not trial.fits(rates):
            # A hair less, so that asking for just that is admitted.
            fitting = float(best.alpha * rate * (1 - 1e-9))
            self.refused[ue] = Refusal(*trial.bottleneck(rates, alone), fitting)
            self._waiting[ue] = rate
            return
        ledger.rates, ledger.links = rates, best.links
        # The new links may have room for a UE that was refused.
        for other in self._fitting(ledger):
            ledger.rates = ledger.given(np.array([other]), self._waiting.pop(other))
            del self.refused[other]

    def _search(self, rates: Floats, ue: Ints) -> Reach:
        found = []
        for effort in (_PROBE_EFFORT, 1.0) if self._search_failed else (1.0,):
            found.append(self._ledger.search(rates, ue, 1.0, self._clock.share(2), effort))
            self.timed_out |= found[-1].timed_out
            if (fits := self._ledger.on(found[-1].links).fits(rates)) or (
                found[-1].alpha < _HOPELESS
            ):
                break
        self._search_failed |= not fits
        return max(found, key=lambda reach: reach.alpha)
