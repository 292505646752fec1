"""The scheduler's two kinds of list, from the columns of a UE table."""

import math
from typing import Any

import numpy as np

from cranopt import _text
from cranopt._results import Priority, Request
from cranopt._types import Floats
from cranopt.io._building.matching import names_of
from cranopt.io._meaning.element_tables import ElementTable


def _columns(table: ElementTable, *names: str) -> list[Floats]:
    return [table.columns.get(name, np.full(table.size, np.nan)) for name in names]


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _in_order(
    table: ElementTable, listed: Any, dropped: tuple[str, ...], what: str, notes: list[str]
) -> list[int]:
    """Return the `listed` rows by priority and then in order, less those that were dropped."""
    names, gone = names_of(table, "ue"), set(dropped)
    order = [
        k for k in np.argsort(_columns(table, "priority")[0], kind="stable").tolist() if listed[k]
    ]
    if lost := [names[k] for k in order if names[k] in gone]:
        notes.append(f"{_text.named('UE', lost, 'was')} dropped, and so left out of the {what}.")
    return [k for k in order if names[k] not in gone]


def priorities(
    table: ElementTable, dropped: tuple[str, ...], notes: list[str]
) -> tuple[Priority, ...]:
    """Return an entry for each UE that has a budget."""
    names = names_of(table, "ue")
    rank, budget, most = _columns(table, "priority", "budget", "max_rate_bps")
    for_requests = "budget" not in table.columns and table.columns.keys() & {
        "min_rate_bps",
        "max_rate_bps",
        "weight",
    }
    if not for_requests and len(rows := np.flatnonzero(~np.isnan(rank) & np.isnan(budget))):
        who = _text.named("UE", (names[k] for k in rows), "has")
        notes.append(f"{who} a priority but no budget, and so no place in the priorities.")
    return tuple(
        Priority(names[k], float(budget[k]), max_rate_bps=_finite(most[k]))
        for k in _in_order(table, ~np.isnan(budget), dropped, "priorities", notes)
    )


def requests(
    table: ElementTable, dropped: tuple[str, ...], notes: list[str], slices: Any = None
) -> tuple[Request, ...]:
    """Return requests for the UEs with a rate, a weight or a priority. Equal rows form a group."""
    if not (slices or table.columns.keys() & {"min_rate_bps", "max_rate_bps", "weight"}):
        return ()
    names = names_of(table, "ue")
    columns = _columns(table, "priority", "min_rate_bps", "max_rate_bps", "weight")
    groups: dict[tuple[Any, ...], list[str]] = {}
    slices = slices or [None] * table.size
    listed = ~np.isnan(columns).all(axis=0) | np.array(slices, dtype=bool)
    for k in _in_order(table, listed, dropped, "requests", notes):
        rank, least, most, weight = (_finite(column[k]) for column in columns)
        groups.setdefault((rank, least or 0.0, most, weight, slices[k]), []).append(names[k])
    if "min_rate_bps" in table.columns and len({key[0] for key in groups}) < len(groups):
        verb = "admitted" if "weight" in table.columns else "served"
        notes.append(
            f"UEs of equal priority that ask for different rates are {verb} in the table's order."
        )
    return tuple(
        Request(ues, min_rate_bps=least or 0.0, max_rate_bps=most, weight=weight, slice=own)
        for (_, least, most, weight, own), ues in groups.items()
    )


def sliced_requests(table: ElementTable, dropped: tuple[str, ...]) -> tuple[Request, ...]:
    """Return the same with their slices, for each UE that has one too; none without any."""
    return requests(table, dropped, [], table.slice) if table.slice else ()
