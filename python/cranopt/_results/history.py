"""A run's sums over time, in bounded memory, and the figures that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from cranopt._results.allocation import Allocation
from cranopt._types import Floats

Kind = Literal["request", "rrh"]

_MOST_ROWS, _LEAST_ROWS, _MOST_SUMS = 1000, 16, 4_000_000
# What is added up for each request and each RRH. Those from "measured" on are known a tick later.
REQUEST_SUMS = (
    *("ues", "admitted", "promised", "evicted", "handovers", "rate_bps"),
    *("measured", "measured_rate_bps", "judged", "kept"),
)
RRH_SUMS = ("ticks", "load", "measured", "measured_load", "load_error")


@dataclass
class Tally:
    """Sums for each of some names, with a row for each stretch of ticks."""

    keys: tuple[str, ...]
    places: dict[str, int] = field(default_factory=dict)
    rows: list[Floats] = field(default_factory=list)  # (name, key), for the names known by then.

    def add(self, names: Sequence[str], of: Any, **values: Any) -> None:
        """Add to the last row. `of` gives each value's place in `names`; `None` counts them."""
        places = np.array([self.places.setdefault(n, len(self.places)) for n in names], np.intp)
        row = self.rows[-1] = self._whole(self.rows[-1])
        for key, own in values.items():
            row[:, self.keys.index(key)] += np.bincount(places[of], own, len(row))

    def halve(self) -> None:
        """Join neighbouring rows."""
        pairs = (self.rows[k : k + 2] for k in range(0, len(self.rows), 2))
        self.rows = [np.sum([*map(self._whole, pair)], axis=0) for pair in pairs]

    def sums(self) -> dict[str, Floats]:
        """Return each key's sums in shape (row, name)."""
        shape = len(self.rows), len(self.places), len(self.keys)
        whole = np.reshape([*map(self._whole, self.rows)], shape)
        return dict(zip(self.keys, whole.transpose(2, 0, 1), strict=True))

    def total(self, key: str) -> int:
        """Return a count over all rows and names."""
        return round(float(sum(row[:, self.keys.index(key)].sum() for row in self.rows)))

    def _whole(self, row: Floats) -> Floats:
        lacking = len(self.places) - len(row)
        return np.vstack([row, np.zeros((lacking, len(self.keys)))]) if lacking else row


@dataclass
class History:
    """All that a run holds."""

    time_s: list[float] = field(default_factory=list)  # Of each row's first tick.
    ticks: list[int] = field(default_factory=list)
    requests: Tally = field(default_factory=lambda: Tally(REQUEST_SUMS))
    rrhs: Tally = field(default_factory=lambda: Tally(RRH_SUMS))
    last: Allocation | None = None
    stride: int = 1  # The ticks in a full row.

    def open_row(self, time_s: float) -> None:
        """Have the last row count one more tick."""
        tallies = self.requests, self.rrhs
        width = sum(len(each.places) * len(each.keys) for each in tallies)
        most = min(max(_MOST_SUMS // (width + 1), _LEAST_ROWS), _MOST_ROWS)
        if len(self.ticks) >= most and self.ticks[-1] >= self.stride:
            self.time_s, self.stride = self.time_s[::2], 2 * self.stride
            self.ticks = [sum(self.ticks[k : k + 2]) for k in range(0, len(self.ticks), 2)]
            for each in tallies:
                each.halve()
        if not self.ticks or self.ticks[-1] >= self.stride:
            self.time_s.append(time_s)
            self.ticks.append(0)
            for each in tallies:
                each.rows.append(np.zeros((0, len(each.keys))))
        self.ticks[-1] += 1

    def series(self, kind: Kind) -> tuple[list[str], dict[str, Any]]:
        """Return the names, and their figures in shape (row, name)."""
        tally = self.rrhs if kind == "rrh" else self.requests
        return list(tally.places), _figures(kind, tally.sums(), np.c_[self.ticks])

    def over_time(self, kind: Kind) -> dict[str, Any]:
        """Return those as columns."""
        names, figures = self.series(kind)
        return {
            "time_s": np.repeat(self.time_s, len(names)),
            "ticks": np.repeat(self.ticks, len(names)),
            kind: names * len(self.ticks),
            **{key: own.ravel() for key, own in figures.items()},
        }

    def totals(self, kind: Kind) -> dict[str, Any]:
        """Return columns with a row for each name, over the whole run."""
        tally = self.rrhs if kind == "rrh" else self.requests
        sums = {key: own.sum(axis=0) for key, own in tally.sums().items()}
        return {kind: list(tally.places), **_figures(kind, sums, np.array(sum(self.ticks)))}


def _mean(total: Floats, count: Any) -> Floats:
    mean: Floats = total / np.where(count > 0, count, np.nan)
    return mean


def _figures(kind: Kind, sums: dict[str, Floats], ticks: Any) -> dict[str, Any]:
    if kind == "rrh":
        return {
            "load": _mean(sums["load"], sums["ticks"]),
            **{key: _mean(sums[key], sums["measured"]) for key in ("measured_load", "load_error")},
        }
    return {
        "num_ues": _mean(sums["ues"], ticks),
        "admitted": _mean(sums["admitted"], ticks),
        "evicted": sums["evicted"].astype(int),
        "handovers": sums["handovers"].astype(int),
        "promises": sums["promised"].astype(int),
        "measured_promises": sums["judged"].astype(int),
        "kept": _mean(sums["kept"], sums["judged"]),
        "mean_rate_bps": _mean(sums["rate_bps"], sums["admitted"]),
        "mean_measured_rate_bps": _mean(sums["measured_rate_bps"], sums["measured"]),
    }
