"""What the periods of one call share: the work that demand does not change, and the time."""

from __future__ import annotations

import math
from typing import Generic

import numpy as np

from cranopt._engine import Ranking
from cranopt._model import settings
from cranopt._model.contents import engine_of, suspend, suspended_of
from cranopt._model.data import held_to_carriers
from cranopt._results import N
from cranopt._solve.sleep.terms import Terms
from cranopt._types import Bools

# Time is counted in solves of the loads. So many go to a period's result, and to checking a plan.
# A check takes about four. It gets one spare, or the last period might be left with all RRHs awake.
_RESULT_SOLVES, _CHECK_SOLVES = 2, 5
# A shorter search finds next to nothing.
_SEARCH_SOLVES = 100


class Planner(Generic[N]):
    """Keeps back the time that must follow the searches, and shares out the rest."""

    def __init__(self, network: N, terms: Terms, periods: int = 1) -> None:
        self.terms, self._network, self._periods = terms, network, periods
        self.held = held_to_carriers(network) if terms.keep_carrier else network
        self.ranking: Ranking | None = None
        self._unplanned = periods
        self.solve_s = 0.0  # The mean over the periods.
        self._silencing_s = 0.0
        # Each set of sleeping RRHs that a search chose, and its network once a result needs it.
        self._silenced: dict[bytes, N | None] = {}

    def prepare(self) -> None:
        """Do what every search needs, once the periods are set up. Without time, none will run."""
        terms, clock = self.terms, self.terms.clock
        if 0 < self.deadline_s < math.inf:
            began_s = clock.spent
            self._build(np.zeros(self._network.num_rrhs, dtype=bool))
            self._silencing_s = clock.spent - began_s
        self.ranking = engine_of(self.held).ranking(terms.count, terms.largest, self.deadline_s)

    def solved(self, seconds: float) -> None:
        """Note how long one period's loads took."""
        self.solve_s += seconds / self._periods

    def chose(self, asleep: Bools, *, first: bool) -> None:
        """Note a set of sleeping RRHs that a result may need, which may be a period's first."""
        self._unplanned -= first
        self._silenced.setdefault(asleep.tobytes())

    @property
    def deadline_s(self) -> float:
        """The seconds until the results must be begun."""
        networks = min(len(self._silenced) + 1, self._periods)
        results_s = _RESULT_SOLVES * self._periods * self.solve_s + networks * self._silencing_s
        return self.terms.clock.share(1) - results_s

    @property
    def spare_s(self) -> float:
        """What that leaves, if each period without a plan is still to check another's."""
        return max(self.deadline_s - _CHECK_SOLVES * max(self._unplanned, 1) * self.solve_s, 0)

    def share(self, steps: int, *, search: bool) -> float:
        """Return the seconds for the next of `steps`. Scarce time goes to the first searches."""
        spare_s = self.spare_s
        return min(max(spare_s / steps, search * _SEARCH_SOLVES * self.solve_s), spare_s)

    def _build(self, asleep: Bools) -> N:
        power = np.where(asleep, 0, self._network.power_per_rb_w)
        return settings.replaced(self._network, {"power_per_rb_w": power, "demand_bps": 0})

    def silenced(self, network: N, asleep: Bools) -> N:
        """Return a period's network in which the sleeping RRHs send nothing."""
        if not asleep.any():
            return network
        key = asleep.tobytes()
        built = self._silenced[key] = self._silenced.get(key) or self._build(asleep)
        result = built.with_demand(network.demand_bps)
        suspend(result, suspended_of(network))
        return result
