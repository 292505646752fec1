"""How a result varies over random drops, and how two differ on the same drops."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cranopt import _text
from cranopt._results.comparison import FIGURES, SAME_RATE, leading
from cranopt._results.notebook import Displayed
from cranopt._results.state import Frozen, State
from cranopt._types import Bools, Floats

# The normal law's quantile for an interval of 95%.
_Z = 1.959964


def wilson(happened: Bools) -> tuple[float, float, float]:
    """Return the part of the drops in which something happened, and its 95% interval."""
    count, share = len(happened), float(np.mean(happened))
    middle = (share + _Z**2 / (2 * count)) / (1 + _Z**2 / count)
    half = _Z * math.sqrt(share * (1 - share) * count + _Z**2 / 4) / (count + _Z**2)
    return share, min(max(middle - half, 0), share), max(min(middle + half, 1), share)


def half_interval(values: Any, confidence: float = 0.95) -> float:
    """Return the half-width of Student's interval for the mean of two values or more."""
    from scipy.special import stdtrit

    quantile = stdtrit(len(values) - 1, (1 + confidence) / 2)
    return float(quantile * np.std(values, ddof=1) / math.sqrt(len(values)))


def short_figure(key: str, value: float) -> str:
    """Format one of the figures, to the three digits that drops are good for."""
    return str(FIGURES[key][1](float(f"{value:.3g}")))


def short_share(happened: Bools) -> str:
    """Return ``80% of the drops (95% interval: 49% to 94%)``."""
    return "{:.0%} of the drops (95% interval: {:.0%} to {:.0%})".format(*wilson(happened))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Spread(Frozen, Displayed):
    """The result of `study.repeat`: one question, asked of many random drops.

    Arrays have an entry for each drop. `to_frame` has the tables ``"drops"``, ``"figures"`` with
    medians and ranges, and ``"requests"`` and ``"rrhs"`` with shares and their intervals.

    Attributes:
        seeds: Each drop's seed.
        figures: The figures of `Comparison.figures`; NaN for a drop that had no solution.
        fits: Whether the demand fitted. In an allocation, whether no UE was refused.
        admitted: By request, whether all its UEs were admitted.
        limiting: By RRH, whether it limited the result, or else was the nearest to its limit. One
            that never did is left out.
        first: The whole result of the first drop that had a solution.
    """

    seeds: tuple[int, ...]
    figures: Mapping[str, Floats]
    fits: Bools
    admitted: Mapping[str, Bools]
    limiting: Mapping[str, Bools]
    first: Any

    def _headline(self) -> str:
        return f"{_text.count(len(self.seeds), 'drop')}; it fits in {short_share(self.fits)}"

    def _remark(self) -> str:
        if not (lost := np.isnan(self.figures[leading_figure(self)]).sum()):
            return ""
        return f"{_text.count(lost, 'drop', 'has')} no solution; the figures are of the others."

    def _table(self) -> tuple[Sequence[str], Sequence[Sequence[str]]]:
        rows = zip(*_ranges(self).values(), strict=True)
        return ("figure", "median", "least", "most"), [
            (FIGURES[key][0], *(short_figure(key, each) for each in own)) for key, *own in rows
        ]


def leading_figure(result: Spread | PairedSpreads) -> str:
    """Return the key of the figure that sums the drops up."""
    if isinstance(result, PairedSpreads):
        return leading(result.figures)
    if type(result.first) is State:  # Its rates are its demand.
        return "peak_load"
    return next(key for key, own in result.figures.items() if key != "refused" or np.nanmax(own))


def _ranges(spread: Spread) -> dict[str, Any]:
    ways: dict[str, Any] = {"median": np.nanmedian, "least": np.nanmin, "most": np.nanmax}
    columns = {name: [*map(way, spread.figures.values())] for name, way in ways.items()}
    return {"figure": list(spread.figures), **columns}


def _shares(kind: str, events: Mapping[str, Bools]) -> dict[str, Any]:
    found = np.reshape([wilson(each) for each in events.values()], (-1, 3))
    return {kind: list(events), **dict(zip(("share", "low", "high"), found.T, strict=True))}


def _drops(spread: Spread) -> dict[str, Any]:
    limiting = [
        [n for n, own in spread.limiting.items() if own[k]] for k in range(len(spread.fits))
    ]
    return {"seed": spread.seeds, **spread.figures, "fits": spread.fits, "limiting": limiting}


SPREAD_TABLES = {
    "drops": _drops,
    "figures": _ranges,
    "requests": lambda spread: _shares("request", spread.admitted),
    "rrhs": lambda spread: _shares("rrh", spread.limiting),
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PairedSpreads(Displayed):
    """The result of `compare` for two `Spread` results, drop by drop.

    Luck that both share cancels out, so a small change shows.

    Attributes:
        before: The first, in the drops that both have solved.
        after: The second, in the same drops.
        caveats: Sentences that name each setting that differs.
    """

    before: Spread
    after: Spread
    caveats: tuple[str, ...]

    @property
    def figures(self) -> dict[str, tuple[float, float]]:
        """The mean of each figure, before and after."""
        return {key: (float(a.mean()), float(b.mean())) for key, (a, b) in _pairs(self).items()}

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """The 95% interval of each mean's rise."""
        rises = {key: b - a for key, (a, b) in _pairs(self).items()}
        return {
            key: (float(own.mean()) - half_interval(own), float(own.mean()) + half_interval(own))
            for key, own in rises.items()
        }

    @property
    def within_spread(self) -> bool:
        """Whether the interval of the main figure holds 0, so that its change may be chance."""
        low, high = self.intervals[leading_figure(self)]
        return low <= 0 <= high and low < high

    def _headline(self) -> str:
        return f"means of {len(self.before.seeds):,} paired drops"

    def _remark(self) -> str:
        return " ".join(self.caveats)

    def _table(self) -> tuple[Sequence[str], Sequence[Sequence[str]]]:
        header = "figure", "before", "after", "change", "95% interval", "drops up", "drops down"
        rows = []
        for key, before, after, low, high, up, down in zip(*_rises(self).values(), strict=True):
            change, *ends = (
                f"{x / before:+z.2%}" if before and key != "refused" else f"{x:+z.1f}"
                for x in (after - before, low, high)
            )
            means = short_figure(key, before), short_figure(key, after)
            rows.append((FIGURES[key][0], *means, change, _text.span(*ends), str(up), str(down)))
        return header, rows


def _pairs(paired: PairedSpreads) -> dict[str, tuple[Floats, Floats]]:
    after = paired.after.figures
    return {key: (own, after[key]) for key, own in paired.before.figures.items() if key in after}


def _rises(paired: PairedSpreads) -> dict[str, Any]:
    pairs = _pairs(paired).values()
    return {
        "figure": list(paired.figures),
        **dict(zip(("before", "after"), np.transpose([*paired.figures.values()]), strict=True)),
        **dict(
            zip(("rise_low", "rise_high"), np.transpose([*paired.intervals.values()]), strict=True)
        ),
        "drops_up": [int(np.sum(b > a * (1 + SAME_RATE))) for a, b in pairs],
        "drops_down": [int(np.sum(a > b * (1 + SAME_RATE))) for a, b in pairs],
    }


def _paired_drops(paired: PairedSpreads) -> dict[str, Any]:
    columns: dict[str, Any] = {"seed": paired.before.seeds}
    for key, pair in _pairs(paired).items():
        columns |= dict(zip((f"{key}_before", f"{key}_after"), pair, strict=True))
    return columns


PAIRED_TABLES: dict[str, Any] = {"drops": _paired_drops, "figures": _rises}
