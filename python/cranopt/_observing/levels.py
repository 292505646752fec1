"""The level at which each UE hears each RRH, from reports that are partial, rounded and late."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cranopt._model.standards import SUBCARRIERS
from cranopt._types import Bools, Floats, Ints

# A report is off by fades and rounding. In dB squared.
_NOISE = 1.0
# How fast a new UE's levels are taken to wander, in dB squared a second, and the least for any.
_FIRST_WANDER, _LEAST_WANDER = 1.0, 0.05
_WANDER_STEP = 0.5
# A change of more than so many standard errors is no noise, and is followed at once.
_JUMP = 2.0
# An RRH that a UE has not named for so long, while it named others, is dropped.
_MEMORY_S = 10.0
# The power of its rank with which an RRH's level falls, until the reports tell; and the least.
_DECAY, _LEAST_DECAY = 2.0, 1.3

ENTRY = np.dtype([("dbm", float), ("variance", float), ("heard_s", float)])
UE_FIELDS = [("reported_s", float, -np.inf), ("wander", float, _FIRST_WANDER), ("listed", int, 0)]


def watts(rsrp_dbm: Floats) -> Floats:
    """Return the power on a resource block, from that on one subcarrier."""
    return SUBCARRIERS / 1000 * 10 ** (rsrp_dbm / 10)


def drift_db(ues: Any, time_s: float) -> Floats:
    """Return the standard error of each UE's levels a second from now."""
    found: Floats = np.sqrt(ues["wander"] * (np.clip(time_s - ues["reported_s"], 0, _MEMORY_S) + 1))
    return found


@dataclass
class Levels:
    """A Kalman filter for each pair of a UE and an RRH that it has lately named."""

    carrier: Ints  # Of each RRH.
    keys: Ints = field(default_factory=lambda: np.zeros(0, np.intp))  # Ascending.
    entries: Any = field(default_factory=lambda: np.zeros(0, ENTRY))

    @property
    def pairs(self) -> tuple[Ints, Ints]:
        """The UE and the RRH of each entry."""
        return np.divmod(self.keys, len(self.carrier))

    def keep(self, ues: Bools) -> None:
        """Drop the other UEs, and close the gaps."""
        ue, rrh = self.pairs
        self.keys = ((np.cumsum(ues) - 1)[ue] * len(self.carrier) + rrh)[ues[ue]]
        self.entries = self.entries[ues[ue]]

    def _enter(self, ue: Ints, rrh: Ints, dbm: Floats, time_s: Floats) -> tuple[Ints, Bools]:
        """Return the places of distinct pairs in ascending order, and which of them are new."""
        keys = ue * len(self.carrier) + rrh
        at = np.searchsorted(self.keys, keys)
        new = np.append(self.keys, -1)[at] != keys
        if new.any():
            entries = np.zeros(new.sum(), ENTRY)
            entries["dbm"], entries["variance"], entries["heard_s"] = dbm[new], _NOISE, time_s[new]
            self.keys = np.insert(self.keys, at[new], keys[new])
            self.entries = np.insert(self.entries, at[new], entries)
        return at + np.cumsum(new) - new, new

    def hear(
        self, ues: Any, ue: Ints, rrh: Ints, dbm: Floats, time_s: Floats, own: Bools
    ) -> Floats:
        """Take in one report of each of some UEs, by UE and RRH. `own` marks the serving RRHs.

        Return the part of the way that each level has gone to the report's.
        """
        at, new = self._enter(ue, rrh, dbm, time_s)
        known = self.entries[at]
        error, gone_s = dbm - known["dbm"], np.maximum(time_s - known["heard_s"], 1e-3)
        # What the noise does not explain says how fast the UE's levels wander.
        spans = np.bincount(ue, gone_s * ~new, len(ues))
        excess = np.bincount(ue, (error**2 - _NOISE - known["variance"]) * ~new, len(ues))
        step = (
            _WANDER_STEP * np.minimum(spans, 1) * (excess / np.maximum(spans, 1e-9) - ues["wander"])
        )
        ues["wander"] = np.maximum(ues["wander"] + step, _LEAST_WANDER)
        prior = known["variance"] + ues["wander"][ue] * gone_s
        prior = np.maximum(prior, error**2 - _JUMP**2 * _NOISE)
        gain = np.where(new, 1, prior / (prior + _NOISE))
        known["dbm"] += gain * error
        known["variance"], known["heard_s"] = gain * _NOISE, time_s
        self.entries[at] = known
        ues["reported_s"][ue] = time_s
        self._allow_for_the_rest(ues, ue, rrh, dbm, own)
        return gain

    def _allow_for_the_rest(self, ues: Any, ue: Ints, rrh: Ints, dbm: Floats, own: Bools) -> None:
        """A report lists the strongest neighbours on the carriers that it is about."""
        shape = len(ues), self.carrier.max() + 1
        has_neighbours = np.bincount(ue, ~own, len(ues)) > 0
        telling = ~own | ~has_neighbours[ue]
        weakest = np.full(shape, np.inf)
        np.minimum.at(weakest, (ue[telling], self.carrier[rrh[telling]]), dbm[telling])
        sizes = np.bincount(ue * shape[1] + self.carrier[rrh], minlength=weakest.size)
        ues["listed"][ue] = sizes.reshape(shape).max(axis=1)[ue]
        whose, which = self.pairs
        silent_s = ues["reported_s"][whose] - self.entries["heard_s"]
        bound = np.where(silent_s > 0, weakest[whose, self.carrier[which]], np.inf)
        self.entries["dbm"] = np.minimum(self.entries["dbm"], bound)
        if not (kept := silent_s <= _MEMORY_S).all():
            self.keys, self.entries = self.keys[kept], self.entries[kept]

    def assume(self, ues: Any, serving: Ints) -> None:
        """Take a serving RRH that a UE has not named to be as strong as any that it has."""
        whose, _ = self.pairs
        best = np.full(len(ues), -np.inf)
        np.maximum.at(best, whose, self.entries["dbm"])
        ue, place = np.nonzero((serving >= 0) & (best > -np.inf)[:, None])
        self._enter(ue, serving[ue, place], best[ue], ues["reported_s"][ue])

    def unheard_w(self, ues: Any, load: Floats, up: Bools) -> Floats:
        """Return the interference of the RRHs that have no entry, shape (carrier, UE).

        Among randomly placed RRHs, a level falls with a power of its rank. The gaps between each
        UE's last two levels tell that power, and the sum past the last follows from it.
        A UE that names fewer RRHs than others has had room for more, so the rest is under the
        weakest level that any UE reports.
        """
        carriers = self.carrier.max() + 1
        ue, rrh = self.pairs
        group, dbm = self.carrier[rrh] * len(ues) + ue, self.entries["dbm"]
        size = carriers * len(ues)
        count = np.bincount(group, minlength=size)
        last, before = np.full((2, size), np.inf)
        np.minimum.at(last, group, dbm)
        np.minimum.at(before, group, np.where(dbm > last[group], dbm, np.inf))
        telling = (count > 2) & (before < np.inf)
        gaps = (before[telling] - last[telling]) * (count[telling] - 1) * np.log(10) / 10
        decay = max((gaps.sum() + _DECAY) / (len(gaps) + 1), _LEAST_DECAY)
        last = np.where(count >= max(ues["listed"].max(initial=0), 1), last, dbm.min(initial=0))
        sending = np.bincount(self.carrier, up, carriers)[:, None]
        others = sending - np.bincount(group, up[rrh], size).reshape(carriers, -1)
        mean_load = np.bincount(self.carrier, load * up, carriers)[:, None] / np.maximum(sending, 1)
        rank = np.maximum(count, 1).reshape(carriers, -1)
        ranks = rank * (1 - (rank / (rank + others)) ** (decay - 1)) / (decay - 1)
        found: Floats = watts(last.reshape(carriers, -1)) * ranks * mean_load * (ues["listed"] > 0)
        return found
