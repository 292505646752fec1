"""What differs between two results, matched by name."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from cranopt import _text
from cranopt._results.notebook import Displayed
from cranopt._results.state import Link

# Smaller changes of a rate, relatively, or of an SINR in dB are no gain and no loss.
SAME_RATE, _SAME_SINR_DB = 1e-6, 0.5

Verdict = Literal["gained", "lost", "same", "added", "removed"]


@dataclass(frozen=True, kw_only=True)
class RRHChange:
    """An RRH in two results. A value is `None` in the one that lacks it.

    Attributes:
        rrh: Its name.
        load_before: Its load in the first result.
        load_after: Its load in the second.
    """

    rrh: str
    load_before: float | None
    load_after: float | None


@dataclass(frozen=True, kw_only=True)
class UEChange:
    """A UE in two results. A value is `None` in the one that lacks it.

    Attributes:
        ue: Its name.
        rate_before_bps: Its rate in the first result.
        rate_after_bps: Its rate in the second.
        sinr_before_db: Its SINR in the first.
        sinr_after_db: Its SINR in the second.
        serving_before: Names of its RRHs in the first.
        serving_after: Names of its RRHs in the second.
    """

    ue: str
    rate_before_bps: float | None
    rate_after_bps: float | None
    sinr_before_db: float | None
    sinr_after_db: float | None
    serving_before: tuple[str, ...] | None
    serving_after: tuple[str, ...] | None
    _by_sinr: bool = field(default=False, repr=False)

    @property
    def verdict(self) -> Verdict:
        """``"gained"`` or ``"lost"`` by its rate.

        If its rate is the same, or scaled with those of the others, a change of over 0.5 dB in its
        SINR decides.
        """
        before, after = self.rate_before_bps, self.rate_after_bps
        if before is None or after is None:
            return "added" if before is None else "removed"
        if not by_sinr(self):
            return "gained" if after > before else "lost"
        rise = sinr_rise_db(self)
        return "same" if abs(rise) <= _SAME_SINR_DB else "gained" if rise > 0 else "lost"


def by_sinr(change: UEChange) -> bool:
    """Whether a UE's rate says nothing of how it fared."""
    rates = change.rate_before_bps or 0, change.rate_after_bps or 0
    return change._by_sinr or math.isclose(*rates, rel_tol=SAME_RATE)  # noqa: SLF001


def sinr_rise_db(change: UEChange) -> float:
    """Return the rise of a UE's SINR; 0 if one result lacks it."""
    before, after = change.sinr_before_db, change.sinr_after_db
    return 0.0 if before is None or after is None or before == after else after - before


# The label and the form of each figure that a comparison may have.
FIGURES: dict[str, tuple[str, Any]] = {
    "alpha": ("alpha", "{:.6g}".format),
    "power_w": ("power", "{:,.0f} W".format),
    "energy_kwh": ("energy", "{:,.4g} kWh".format),
    "refused": ("UEs refused", "{:,.10g}".format),
    "rate_bps": ("rate of all UEs", _text.rate),
    "peak_load": ("peak load", "{:.4g}".format),
    "mean_load": ("mean load", "{:.4g}".format),
    "ues_in_comp": ("UEs in CoMP", "{:,.10g}".format),
}


def leading(figures: dict[str, tuple[float, float]]) -> str:
    """Return the key of the figure that sums two results up."""
    # Admissions come before rates, but say nothing if they are the same.
    key = next(k for k, (a, b) in figures.items() if k != "refused" or a != b)
    return "peak_load" if key == "rate_bps" and math.isclose(*figures[key]) else key


def short_change(before: float, after: float) -> str:
    """Give a change in percent, where it has a base."""
    return f"{after / before - 1:+z.1%}" if before else "-"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Displayed):
    """The result of `compare`.

    Attributes:
        before: The first result.
        after: The second.
        figures: Pairs of values, before and after: ``rate_bps`` of all UEs, ``peak_load``,
            ``mean_load`` and ``ues_in_comp``; and ``alpha``, ``power_w`` or the number ``refused``
            where both results have that.
        rrhs: Each RRH of either result, in the second's order and then the first's.
        ues: Each UE likewise.
        caveats: Sentences that name each setting that differs, such as the radio or the seed, and
            that repeat `Network.caveats`.
        within_spread: Whether the main figure changed, but by no more than another seed could do.
        scaled_alike: Whether the rates of a whole group changed by one factor, as they do with
            `alpha`. Its UEs have then gained or lost by their SINR.
    """

    before: Any
    after: Any
    figures: dict[str, tuple[float, float]]
    rrhs: tuple[RRHChange, ...]
    ues: tuple[UEChange, ...]
    caveats: tuple[str, ...]
    within_spread: bool = False
    scaled_alike: bool = False

    def _judged(self, verdict: Verdict) -> tuple[str, ...]:
        return tuple(each.ue for each in self.ues if each.verdict == verdict)

    @property
    def gained(self) -> tuple[str, ...]:
        """Names of the UEs whose `UEChange.verdict` is ``"gained"``."""
        return self._judged("gained")

    @property
    def lost(self) -> tuple[str, ...]:
        """Names of the UEs whose `UEChange.verdict` is ``"lost"``."""
        return self._judged("lost")

    @property
    def ues_added(self) -> tuple[str, ...]:
        """Names of the UEs that only the second result has."""
        return self._judged("added")

    @property
    def ues_removed(self) -> tuple[str, ...]:
        """Names of the UEs that only the first result has."""
        return self._judged("removed")

    @property
    def rrhs_added(self) -> tuple[str, ...]:
        """Names of the RRHs that only the second result has."""
        return tuple(each.rrh for each in self.rrhs if each.load_before is None)

    @property
    def rrhs_removed(self) -> tuple[str, ...]:
        """Names of the RRHs that only the first result has."""
        return tuple(each.rrh for each in self.rrhs if each.load_after is None)

    def _links(self, only: str, other: str) -> tuple[Link, ...]:
        return tuple(
            (rrh, each.ue)
            for each in self.ues
            for rrh in getattr(each, only) or ()
            if rrh not in (getattr(each, other) or ())
        )

    @property
    def links_added(self) -> tuple[Link, ...]:
        """(RRH name, UE name) of each link that only the second result has."""
        return self._links("serving_after", "serving_before")

    @property
    def links_dropped(self) -> tuple[Link, ...]:
        """(RRH name, UE name) of each link that only the first result has."""
        return self._links("serving_before", "serving_after")

    def _headline(self) -> str:
        return (
            f"{_text.count(len(self.gained), 'UE')} gained and {len(self.lost):,} lost"
            f"{' SINR' * self.scaled_alike}, links +{len(self.links_added):,} "
            f"-{len(self.links_dropped):,}"
        )

    def _remark(self) -> str:
        return " ".join(self.caveats)

    def _table(self) -> tuple[Sequence[str], Sequence[Sequence[str]]]:
        rows = [
            (FIGURES[key][0], *map(FIGURES[key][1], pair), short_change(*pair))
            for key, pair in self.figures.items()
        ]
        return ("figure", "before", "after", "change"), rows
