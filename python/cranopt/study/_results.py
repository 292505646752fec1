"""A study's results as tables."""

from __future__ import annotations

import csv
import io
import math
import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

import numpy as np

from cranopt import _checks, _text
from cranopt._errors import InputError
from cranopt._extras import require
from cranopt._results.spread import half_interval
from cranopt.io._formats.files import atomic, to_path
from cranopt.io._formats.spelling import guard_formula
from cranopt.study._drop import Drop, Status
from cranopt.study._study import Study, expand

_HEADLINE_METRICS = ("alpha", "gain_percent", "comp_ues")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Results(_text.Printable):
    """Every drop of a study.

    Attributes:
        study: The study that was run.
        drops: One for each point and drop, ordered by point and then by drop.
    """

    study: Study
    drops: tuple[Drop, ...]

    @property
    def metrics(self) -> tuple[str, ...]:
        """The names of the metrics that any drop has."""
        return tuple(dict.fromkeys(name for drop in self.drops for name in drop.metrics))

    @property
    def counts(self) -> dict[str, int]:
        """How many drops are ``"ok"``, ``"infeasible"`` and ``"failed"``."""
        return _counts(self.drops)

    def rows(self) -> list[dict[str, Any]]:
        """Return a row for each drop: its axes, ``drop``, ``status``, metrics and ``message``.

        A metric that a drop lacks is `None`.
        """
        points, metrics = self.study.points, self.metrics
        return [
            {
                **points[drop.point],
                "drop": drop.drop,
                "status": drop.status,
                **{name: drop.metrics.get(name) for name in metrics},
                "message": drop.message,
            }
            for drop in self.drops
        ]

    def summary(
        self, metric: str | None = None, *, confidence: float = 0.95
    ) -> list[dict[str, Any]]:
        """Return a tidy table, with a row for each point and metric.

        The columns are the sweep's axes, ``metric``, ``mean``, ``ci_low``, ``ci_high``, ``std``,
        the ``count`` of drops that have the metric, and the point's numbers of ``infeasible`` and
        ``failed`` drops. A statistic that too few drops leave undefined is `None`.

        Args:
            metric: Only this metric. Default: all.
            confidence: The level of the Student's t interval of the mean.
        """
        confidence = _checks.between(confidence, "confidence", 0.01, 0.999999)
        names = self.metrics or _HEADLINE_METRICS
        if metric is not None:
            if metric not in (*names, *_HEADLINE_METRICS):
                raise InputError(f"there is no metric {metric!r}; use {', '.join(names)}")
            names = (metric,)
        by_point: list[list[Drop]] = [[] for _ in expand(self.study)]
        for drop in self.drops:
            by_point[drop.point].append(drop)
        table = []
        for labels, drops in zip(self.study.points, by_point, strict=True):
            lost = _counts(drops)
            del lost["ok"]
            for name in names:
                values = [drop.metrics[name] for drop in drops if name in drop.metrics]
                table.append({**labels, "metric": name, **_statistics(values, confidence), **lost})
        return table

    def to_frame(self, *, summary: bool = True) -> Any:
        """Return `summary`, or else `rows`, as a pandas frame. Needs the ``pandas`` extra."""
        return require("pandas", "pandas").DataFrame(self.summary() if summary else self.rows())

    def write_csv(self, path: str | os.PathLike[str], *, summary: bool = True) -> None:
        """Write `summary`, or else `rows`, as CSV."""
        table = self.summary() if summary else self.rows()
        rows = (
            [guard_formula(v) if isinstance(v, str) else v for v in row.values()] for row in table
        )
        write_table(path, [guard_formula(name) for name in table[0]], rows)

    def _headline(self) -> str:
        counts = ", ".join(f"{count} {status}" for status, count in self.counts.items())
        points, drops = len(expand(self.study)), self.study.drops
        return f"{points} point{'s' * (points > 1)}, {drops} drop{'s' * (drops > 1)} each: {counts}"

    def _table(self) -> tuple[Sequence[str], Sequence[Sequence[str]]]:
        axes, lost = list(self.study.sweep), ["infeasible", "failed"]
        rows = [
            [
                *(str(cells[0][axis]) for axis in axes),
                *map(estimate, cells),
                *(str(cells[0][status]) for status in lost),
            ]
            for cells in zip(*map(self.summary, _HEADLINE_METRICS), strict=True)
        ]
        return [*axes, *_HEADLINE_METRICS, *lost], rows


def estimate(row: dict[str, Any]) -> str:
    """Format a summary row's mean, with the half-width of its interval."""
    mean = row["mean"]
    if mean is None:
        return "-"
    half = 0 if row["ci_high"] is None else row["ci_high"] - mean
    if half <= 1e-9 * abs(mean):
        return f"{mean:.4g}"
    digits = min(max(1 - math.floor(math.log10(half)), 0), 9)
    return f"{mean:.{digits}f} ± {half:.{digits}f}"


def _counts(drops: Iterable[Drop]) -> dict[str, int]:
    found = Counter(drop.status for drop in drops)
    return {status: found[status] for status in get_args(Status)}


def _statistics(values: list[float], confidence: float) -> dict[str, Any]:
    count = len(values)
    mean = float(np.mean(values)) if values else None
    low = high = deviation = None
    if mean is not None and count > 1:
        deviation = float(np.std(values, ddof=1))
        half = half_interval(values, confidence)
        low, high = mean - half, mean + half
    return {"mean": mean, "ci_low": low, "ci_high": high, "std": deviation, "count": count}


def write_table(
    path: str | os.PathLike[str], header: Sequence[str], rows: Iterable[Iterable[Any]]
) -> None:
    """Write a CSV file."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    with atomic(path) as stream:
        stream.write(text.getvalue().encode(errors="backslashreplace"))


def folder(path: str | os.PathLike[str]) -> Path:
    """Return a folder for output, creating it if need be."""
    where = to_path(path)
    try:
        where.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create the folder {path}: {error}") from None
    return where
