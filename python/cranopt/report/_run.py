"""A controller's run, in sentences and tables."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from cranopt import _text
from cranopt._errors import InputError
from cranopt._results import Allocation, Run
from cranopt._results.run import ENOUGH, NO_REQUEST, history_of, percent
from cranopt.report._table import Table, tabulate

_MOST_SENTENCES = 8


def last(run: Run) -> Allocation:
    """Return the last tick, whose network and settings stand for the run's."""
    if run.last is None:
        raise InputError("the run has no ticks to show")
    return run.last


def answer(run: Run) -> str:
    """Say whether promises were kept."""
    evictions = _text.count(run.num_evictions, "eviction") if run.num_evictions else "no eviction"
    if not run.num_promises:
        return "No downlink rate was promised, since no UE was admitted with a minimum."
    if run.kept is None:
        promises = _text.count(run.num_promises, "promise")
        return f"By the model, {promises} of a downlink rate led to {evictions}."
    return f"{percent(run.kept)} of the promised downlink rates were kept, with {evictions}."


def facts(run: Run) -> list[tuple[str, str]]:
    """Return the few labelled figures that sum a run up."""
    return [
        ("promises kept", "not measured" if run.kept is None else percent(run.kept)),
        ("promises", f"{run.num_promises:,}"),
        ("evictions", f"{run.num_evictions:,}"),
        ("handovers", f"{run.num_handovers:,}"),
        ("ticks", f"{run.num_ticks:,}"),
    ]


def small_print(run: Run) -> list[str]:
    """Say what a promise is."""
    judged = (
        "No delivered rate was reported, so none could be checked."
        if run.kept is None
        else f"It is kept if the UE is then measured at {ENOUGH:.0%} of that or more."
    )
    return [f"A promise is one UE's admitted minimum in one tick. {judged}"]


def findings(run: Run) -> list[str]:
    """Say how each request fared, and how well the loads were foreseen."""
    own, rrhs, said = history_of(run).totals("request"), history_of(run).totals("rrh"), []
    for k in np.flatnonzero(own["num_ues"] > 0)[:_MOST_SENTENCES]:
        text = f"In {own['request'][k]!r}, ".replace(repr(NO_REQUEST), NO_REQUEST)
        if own["promises"][k] or own["admitted"][k] < own["num_ues"][k]:
            text += (
                f"UEs were admitted {percent(own['admitted'][k] / own['num_ues'][k])} of the time"
            )
            if own["measured_promises"][k]:
                text += f", and {percent(own['kept'][k])} of the promises were kept"
        else:
            text += f"a UE was granted {_text.rate(own['mean_rate_bps'][k])} on average"
        said.append(f"{text}.")
    if not np.isnan(error := rrhs["load_error"]).all():
        worst = int(np.nanargmax(error))
        said.append(
            f"The measured load was {np.nanmean(error):.2f} off the predicted one on average, and "
            f"{error[worst]:.2f} at RRH {rrhs['rrh'][worst]!r}."
        )
    return said or ["No UE was heard."]


def _cells(values: Any, text: Callable[[Any], str]) -> Callable[[int], str]:
    return lambda k: "-" if math.isnan(values[k]) else text(values[k])


def tables(run: Run, most: int | None) -> list[Table]:
    """Tabulate the requests and the RRHs, over the whole run."""
    _, header, rows = _text.contents(run)
    requests = {h.capitalize(): lambda k, c=c: rows[k][c] for c, h in enumerate(header)}
    own = history_of(run).totals("rrh")
    rrhs: dict[str, Callable[[int], str]] = {"RRH": lambda i: own["rrh"][i]}
    for title, key in (
        ("Predicted", "load"),
        ("Measured", "measured_load"),
        ("Error", "load_error"),
    ):
        if not np.isnan(own[key]).all():
            rrhs[title] = _cells(own[key], "{:.3f}".format)
    order = np.argsort(-own["load"], kind="stable")
    return [
        tabulate(
            "Requests, with the mean rates of a UE",
            range(len(rows)),
            most,
            dict(requests),
            ["Request"],
        ),
        tabulate("The mean loads of the RRHs, busiest first", order, most, rrhs, ["RRH"]),
    ]


def settings(run: Run) -> dict[str, str]:
    """Describe the controller."""
    tick = last(run)
    options = {"admission_limit": tick.admission_limit, **(tick.options or {})}
    shown = ("enforce", "admission_limit", "retention_limit", "handover_cost", "max_cluster_size")
    return {k.replace("_", " ").capitalize(): str(options[k]) for k in shown if options.get(k)}
