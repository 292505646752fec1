"""A comparison, in sentences and tables."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from cranopt import _text
from cranopt._model.contents import figure
from cranopt._results import Comparison, RRHChange, UEChange
from cranopt._results.comparison import FIGURES, by_sinr, leading, short_change, sinr_rise_db
from cranopt.report import _tables
from cranopt.report._table import Table, of_printable, tabulate

_SUBJECTS = {
    "alpha": "Alpha",
    "power_w": "The power",
    "refused": "The number of UEs refused",
    "rate_bps": "The rate of all UEs",
    "peak_load": "At the same rate, the peak load",
}


def answer(comparison: Comparison) -> str:
    """Give the change in the figure that sums both results up."""
    key = leading(figures := comparison.figures)
    subject = _SUBJECTS[key]
    network = comparison.after.network
    before, after = (
        figure(x, network, 4) if key == "alpha" else FIGURES[key][1](x) for x in figures[key]
    )
    if before == after:
        return f"{subject} stays at {before}."
    change = f" ({short_change(*figures[key])})" if figures[key][0] and key != "refused" else ""
    chance = ", which is within the search's own spread" * comparison.within_spread
    return f"{subject} goes from {before} to {after}{change}{chance}."


def facts(comparison: Comparison) -> list[tuple[str, str]]:
    """Count what changed."""
    what = " SINR" * comparison.scaled_alike
    counted = {
        f"UEs that gained{what}": comparison.gained,
        f"UEs that lost{what}": comparison.lost,
        "links added": comparison.links_added,
        "links removed": comparison.links_dropped,
    }
    return [(label, f"{len(names):,}") for label, names in counted.items()]


def findings(comparison: Comparison) -> list[str]:
    """Name what came and went, and who gained and lost the most."""
    said = [
        f"{_text.named(kind, names, 'is')} {state}."
        for kind, names, state in (
            ("RRH", comparison.rrhs_added, "new"),
            ("RRH", comparison.rrhs_removed, "gone"),
            ("UE", comparison.ues_added, "new"),
            ("UE", comparison.ues_removed, "gone"),
        )
        if names
    ]
    scaled = [each for each in comparison.ues if by_sinr(each) and _ratio(each) != 1]
    if comparison.scaled_alike and scaled:
        said.append(
            f"The rates of {len(scaled):,} UEs all changed by {_ratio(scaled[0]) - 1:+z.1%}, so "
            "their SINR shows who gained and who lost."
        )
    for verdict in ("gained", "lost"):
        ranked = _ranked(comparison, verdict)
        for same, what in ((False, "rate"), (True, "over 0.5 dB of SINR")):
            if names := [each.ue for each in ranked if by_sinr(each) == same]:
                who = _text.listing(names, 3)
                said.append(f"{_text.count(len(names), 'UE')} {verdict} {what}: {who}.")
    if kept := [
        each for each in comparison.rrhs if None not in (each.load_before, each.load_after)
    ]:
        most = max(kept, key=lambda each: abs(_rise(each)))
        if abs(_rise(most)) >= 0.005:
            said.append(
                f"Of the RRHs in both results, the load of {most.rrh!r} changed the most, from "
                f"{most.load_before:.2f} to {most.load_after:.2f}."
            )
    return said or ["No UE's rate changed, nor its SINR by over 0.5 dB."]


def _rise(each: RRHChange) -> float:
    return (each.load_after or 0) - (each.load_before or 0)


def _ratio(each: UEChange) -> float:
    before, after = each.rate_before_bps or 0, each.rate_after_bps or 0
    return round(after / before, 5) if before else math.inf if after else 1


def _ranked(comparison: Comparison, verdict: str) -> list[UEChange]:
    def rise(each: UEChange) -> tuple[float, float]:
        return 1 if by_sinr(each) else _ratio(each), sinr_rise_db(each)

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
    rrhs = comparison.rrhs
    rise = np.array(list(map(_rise, rrhs)))
    loads: dict[str, Callable[[int], str]] = {
        "RRH": lambda i: rrhs[i].rrh,
        "Load before": lambda i: _or_dash(rrhs[i].load_before, "{:.4f}".format),
        "Load after": lambda i: _or_dash(rrhs[i].load_after, "{:.4f}".format),
        "Change": lambda i: f"{rise[i]:+z.4f}",
    }
    order = np.argsort(-np.abs(rise), kind="stable")
    return [
        of_printable("Before and after", comparison),
        tabulate("RRHs, largest change of load first", order, most, loads, ["RRH"]),
        _ues("UEs that gained, most first", _ranked(comparison, "gained"), most),
        _ues("UEs that lost, most first", _ranked(comparison, "lost"), most),
    ]
