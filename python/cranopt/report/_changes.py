"""A comparison, in sentences and tables."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from cranopt import _text
from cranopt._results import Comparison, UEChange
from cranopt._results.comparison import FIGURES, keeps_rate, short_change, sinr_rise_db
from cranopt.report import _tables
from cranopt.report._table import Table, tabulate

_SUBJECTS = {
    "alpha": "Alpha",
    "power_w": "The power",
    "refused": "The number of UEs refused",
    "rate_bps": "The rate of all UEs",
}


def answer(comparison: Comparison) -> str:
    """Give the change in the figure that sums both results up."""
    # Admissions come before rates, but say nothing if they are the same.
    figures = {k: v for k, v in comparison.figures.items() if k != "refused" or v[0] != v[1]}
    key = next(key for key in figures if key in _SUBJECTS)
    subject = _SUBJECTS[key]
    if key == "rate_bps" and math.isclose(*figures[key]):
        key, subject = "peak_load", "At the same rate, the peak load"
    before, after = map("{:.4g}".format if key == "alpha" else FIGURES[key][1], figures[key])
    if before == after:
        return f"{subject} stays at {before}."
    change = f" ({short_change(*figures[key])})" if figures[key][0] and key != "refused" else ""
    return f"{subject} goes from {before} to {after}{change}."


def facts(comparison: Comparison) -> list[tuple[str, str]]:
    """Count what changed."""
    counted = {
        "UEs that gained": comparison.gained,
        "UEs that lost": comparison.lost,
        "links added": comparison.links_added,
        "links removed": comparison.links_dropped,
    }
    return [(label, f"{len(names):,}") for label, names in counted.items()]


def findings(comparison: Comparison) -> list[str]:
    """Name what came and went, and who gained and lost the most."""
    said = [
        f"{kind} {_text.listing(names)} {verb}."
        for kind, names, verb in (
            ("RRH", comparison.rrhs_added, "is new"),
            ("RRH", comparison.rrhs_removed, "is gone"),
            ("UE", comparison.ues_added, "is new"),
            ("UE", comparison.ues_removed, "is gone"),
        )
        if names
    ]
    for verdict in ("gained", "lost"):
        ranked = _ranked(comparison, verdict)
        for same, what in ((False, "rate"), (True, "over 0.5 dB of SINR at the same rate")):
            if names := [each.ue for each in ranked if keeps_rate(each) == same]:
                who = _text.listing(names, 3)
                said.append(f"{_text.count(len(names), 'UE')} {verdict} {what}: {who}.")
    return said or ["No UE's rate changed, nor its SINR by over 0.5 dB."]


def _ranked(comparison: Comparison, verdict: str) -> list[UEChange]:
    def rise(each: UEChange) -> tuple[float, float]:
        before, after = each.rate_before_bps or 0, each.rate_after_bps or 0
        return round(after / before, 5) if before else math.inf if after else 1, sinr_rise_db(each)

    own = [each for each in comparison.ues if each.verdict == verdict]
    return sorted(own, key=rise, reverse=verdict == "gained")


def _or_dash(value: Any, text: Callable[[Any], str]) -> str:
    return "-" if value is None else text(value)


def _ues(title: str, ues: list[UEChange], most: int | None) -> Table:
    columns: dict[str, Callable[[int], str]] = {
        "UE": lambda k: ues[k].ue,
        "Rate before": lambda k: _or_dash(ues[k].rate_before_bps, _text.rate),
        "Rate after": lambda k: _or_dash(ues[k].rate_after_bps, _text.rate),
        "SINR change": lambda k: f"{sinr_rise_db(ues[k]):+z.1f} dB",
        "Served before": lambda k: _or_dash(ues[k].serving_before, _tables.some),
        "Served after": lambda k: _or_dash(ues[k].serving_after, _tables.some),
    }
    return tabulate(title, range(len(ues)), most, columns, ["UE", "Served before", "Served after"])


def tables(comparison: Comparison, most: int | None) -> list[Table]:
    """Tabulate the figures, the loads, and the UEs that gained and lost."""
    _, header, rows = _text.contents(comparison)
    figures = {h.capitalize(): lambda k, c=c: rows[k][c] for c, h in enumerate(header)}
    rrhs = comparison.rrhs
    rise = np.array([(each.load_after or 0) - (each.load_before or 0) for each in rrhs])
    loads: dict[str, Callable[[int], str]] = {
        "RRH": lambda i: rrhs[i].rrh,
        "Load before": lambda i: _or_dash(rrhs[i].load_before, "{:.4f}".format),
        "Load after": lambda i: _or_dash(rrhs[i].load_after, "{:.4f}".format),
        "Change": lambda i: f"{rise[i]:+z.4f}",
    }
    order = np.argsort(-np.abs(rise), kind="stable")
    return [
        tabulate("Before and after", range(len(rows)), None, dict(figures), ["Figure"]),
        tabulate("RRHs, largest change of load first", order, most, loads, ["RRH"]),
        _ues("UEs that gained, most first", _ranked(comparison, "gained"), most),
        _ues("UEs that lost, most first", _ranked(comparison, "lost"), most),
    ]
