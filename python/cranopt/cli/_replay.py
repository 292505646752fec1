"""A timed log, fed to a loop as if it were happening."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from cranopt._network import Network
from cranopt._observer import present
from cranopt._results import Allocation, serving_lists
from cranopt.cli._loop import Loop
from cranopt.io._building.control_inputs import Log


def usual_gap_s(log: Log) -> float:
    """Return the median time between two reports of a UE, or 0."""
    order = np.argsort(log.ue, kind="stable")
    gaps = np.diff(log.time_s[order])[np.diff(log.ue[order]) == 0]
    return float(np.median(gaps[gaps > 0])) if gaps.any() else 0.0


def caveats(log: Log) -> list[str]:
    """Say what a replay cannot show."""
    lone = log.serving.max() >= 0 and not np.any(
        (np.diff(log.ue) == 0) & (np.diff(log.time_s) == 0)
    )
    return [
        "The log has no neighbours, so it shows no interference, and rates are too high."
    ] * int(lone) + [
        "A replay cannot change what the log measured. It shows what the controller would have "
        "ordered, and the rates are its model's.",
        "Each UE stays on the serving cell that the log names, so a handover may be ordered again "
        "in each tick."
        if log.serving.max() >= 0
        else "The log names no serving cell, so every handover is taken to succeed.",
    ]


def ticks(log: Log, loop: Loop, tick_s: float) -> Iterator[tuple[Allocation[Network], float]]:
    """Yield a tick for each stretch of `tick_s` that has reports, with the part that is done."""
    rrhs, ues = (np.array(names, object) for names in (loop.site.rrh_names, log.ue_names))
    # The margin is for a clock that jitters around whole ticks.
    stretch = np.floor((log.time_s - log.time_s[0]) / tick_s + 0.1)
    obeys, where = log.serving.max() < 0, dict[Any, Any]()
    for first, end in itertools.pairwise([0, *np.flatnonzero(np.diff(stretch)) + 1, len(stretch)]):
        own, now_s = slice(first, end), float(log.time_s[end - 1])
        # A scanner takes the cells in turn, and only together are they a report.
        time_s = log.time_s[own]
        if obeys:
            latest_s = np.full(len(ues), -np.inf)
            latest_s[log.ue[own]] = time_s  # The last assignment stands.
            time_s = latest_s[log.ue[own]]
        names, serving = ues[log.ue[own]].tolist(), []
        for name, named, rrh in zip(names, log.serving[own], log.rrh[own], strict=True):
            # A report begins with its strongest RRH, which is where a new UE starts.
            where[name] = (rrhs[named],) if named >= 0 else where.get(name) or (rrhs[rrh],)
            serving.append(where[name])
        table = {"ue": names, "serving": serving, "rrh": rrhs[log.rrh[own]]}
        loop.observer.report_table(table | {"time_s": time_s, "rsrp_dbm": log.rsrp_dbm[own]})
        where = {name: where[name] for name in present(loop.observer, now_s) if where.get(name)}
        tick = loop.tick(now_s, association=where if obeys else None)
        if obeys:
            where = dict(
                zip(tick.network.ue_names, map(tuple, serving_lists(tick.final)), strict=True)
            )
        yield tick, end / len(stretch)
