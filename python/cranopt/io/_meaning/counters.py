"""What cells were measured to carry, and how full they were, period by period."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from cranopt import _text
from cranopt._errors import InputError, warn
from cranopt._solve.sleep.timetable import moment
from cranopt._types import Floats, Ints
from cranopt.io._formats import limits
from cranopt.io._formats.rows import Row, Text
from cranopt.io._meaning import element_tables, evidence, headers, long_columns
from cranopt.io._meaning.headers import Field
from cranopt.io._meaning.options import flag
from cranopt.io._meaning.table import Table

DAY = "traffic_bps at "
_USUAL_MINUTES = (1, 5, 10, 15, 30, 60, 24 * 60)


def stamps(table: Table, rows: Sequence[Row], used: dict[int | None, str]) -> list[str] | None:
    """Name each row's period. A column of dates counts if it has several."""
    time, date = (headers.column_of(role, table.header) for role in ("time", "date"))
    if time is None:
        return None
    names, used[time] = [cells[time].strip() for _, cells in rows], "period"
    if date not in (None, time) and len({cells[date] for _, cells in rows}) > 1:
        used[date] = "period"
        return [
            f"{cells[date].strip()} {name}" for (_, cells), name in zip(rows, names, strict=True)
        ]
    return names


def _moments(table: Table, periods: Sequence[str]) -> list[tuple[str, int]]:
    """Return each period's day and minute, or nothing if they are not all times."""
    hourly = "hour" in map(headers.key, filter(None, table.header))
    found = [moment(name + ":00" * (hourly and ":" not in name)) for name in periods]
    return [each for each in found if each] if all(found) else []


def _step(table: Table, periods: Sequence[str]) -> int | None:
    """Return the minutes from one period to the next, if that is a usual length of counting."""
    moments = _moments(table, list(dict.fromkeys(periods)))
    gaps = np.diff(sorted({minute for _, minute in moments}))
    step = int(gaps.min()) if len(gaps) else None
    return step if step in _USUAL_MINUTES else None


def _minutes(table: Table, k: int, periods: Sequence[str]) -> float:
    stated = re.search("hour|da(il)?y", headers.key(table.header[k] or ""))
    if minutes := table.plan.minutes or (stated and (60 if stated[0] == "hour" else 24 * 60)):
        return minutes
    if step := _step(table, periods):
        table.notes.append(
            f"By the times of {table.origin.label}, each volume covers {step} minutes."
        )
        return step
    unit = getattr(headers.field(table.header[k] or "", "rrh", "raw"), "unit", "")
    cases = {"it covers an hour": f"hourly_volume_{unit}", "a day": f"daily_volume_{unit}"}
    raise InputError(
        f"{evidence.choices(table, k, 'is a volume, but its period is unknown', cases)} For any "
        "other, set minutes in a plan"
    )


def measured(
    table: Table, rows: Sequence[Row], fields: Mapping[int, Field], periods: Sequence[str]
) -> dict[str, Floats]:
    """Return each row's traffic in bit/s and its load, of those that the counters give."""
    found = dict(element_tables.build(table, fields, rows, None).columns)
    if "volume_bits" in found and "traffic_bps" not in found:
        k = next(k for k, field in fields.items() if field.name == "volume_bits")
        found["traffic_bps"] = found["volume_bits"] / (60 * _minutes(table, k, periods))
    elif "volume_bits" in found:
        warn(
            f"{table.origin.label} has both a throughput and a volume, and the throughput was "
            "used. If it is that of a user, and not all that the cell carried, leave it out with "
            f"{flag('columns')}."
        )
    if found.keys() >= {"used_rbs", "available_rbs"} and "measured_load" not in found:
        available = found["available_rbs"]
        found["measured_load"] = found["used_rbs"] / np.where(available > 0, available, np.nan)
    return {name: found[name] for name in ("traffic_bps", "measured_load") if name in found}


def _mean(values: Floats) -> Floats:
    counts = np.count_nonzero(~np.isnan(values), axis=0)
    mean: Floats = np.nansum(values, axis=0) / np.where(counts, counts, np.nan)
    return mean


def by_period(
    table: Table,
    found: Mapping[str, Floats],
    cells: Ints,
    periods: Sequence[str],
    wanted: str | None,
) -> dict[str, Floats]:
    """Return each cell's counters in the `wanted` period or the busiest hour, and its day.

    Over several days, the day has the mean of each time.
    """
    label, when = table.origin.label, Text.of(periods)
    names, shape = when.cells, (len(when.cells), int(cells.max()) + 1)
    limits.check_entries(shape, label)
    pair_of, firsts = long_columns.distinct(when.of_row, cells)
    if len(firsts) < len(cells) and not table.plan.repeats:
        again = periods[int(np.argmax(firsts[pair_of] != np.arange(len(cells))))]
        raise InputError(
            f"{label} has several rows for one cell at {again!r}; set {flag('repeats')} to sum "
            "if they are parts of its traffic, or to mean, max, first or last"
        )
    grids = {name: np.full(shape, np.nan) for name in found}
    for name, grid in grids.items():
        how = table.plan.repeats or "mean"
        how = "mean" if (how, name) == ("sum", "measured_load") else how
        grid[when.of_row[firsts], cells[firsts]] = long_columns.combine(pair_of, found[name], how)
    ranked = grids.get("traffic_bps", grids.get("measured_load", np.zeros(shape)))
    if gaps := np.count_nonzero(np.isnan(ranked)):
        warn(
            f"{label} has no count for {gaps:,} of {ranked.size:,} pairs of a cell and a period. "
            "Other days fill such a gap in a day's plan; otherwise the cell carries nothing then."
        )

    moments = _moments(table, names)
    day = {name: [p] for p, name in enumerate(names)}
    hours = list(day.values())
    if moments:
        order = sorted(range(len(names)), key=lambda p: moments[p][1])
        at = {each: p for p, each in enumerate(moments)}
        if len({date for date, _ in moments}) > 1 < len({minute for _, minute in moments}):
            day = {}
            for p in order:
                day.setdefault("{:02}:{:02}".format(*divmod(moments[p][1], 60)), []).append(p)
        elif np.count_nonzero(np.diff(order) != 1) > 1:  # A day may begin at any time.
            day = {names[p]: [p] for p in order}
        later = range(0, 60, _step(table, names) or 60)
        runs = ([at.get((date, minute + each), -1) for each in later] for date, minute in moments)
        hours = [run for run in runs if -1 not in run] or hours
    chosen = [names.index(wanted)] if wanted in names else day.get(wanted or "")
    if wanted is None:
        chosen = max(hours, key=lambda run: np.nansum(ranked[run]))
        table.notes.append(
            f"The busiest {'hour' if len(chosen) > 1 else 'period'} of {label} is "
            f"{names[chosen[0]]!r}. Where one period is solved, {flag('period')} picks another."
        )
    elif chosen is None:
        raise InputError(f"{flag('period')} is {wanted!r}, but {label} has {_text.listing(names)}")
    if len(day) < len(names):
        table.notes.append(f"{label} has several days, so a time of day has their mean.")
    columns = {name: _mean(grid[chosen]) for name, grid in grids.items()}
    if "traffic_bps" in grids:
        columns["traffic_bps"] = np.nan_to_num(columns["traffic_bps"])
        columns |= {
            DAY + name: np.nan_to_num(_mean(ranked[own]))
            for name, own in day.items()
            if wanted is None
        }
    return columns
