"""What cells were measured to carry, and how full they were, period by period."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from cranopt import _text
from cranopt._errors import InputError, warn
from cranopt._types import Floats, Ints
from cranopt.io._formats import limits
from cranopt.io._formats.rows import Row, Text
from cranopt.io._meaning import element_tables, evidence, headers, long_columns, times
from cranopt.io._meaning.headers import Field
from cranopt.io._meaning.options import flag
from cranopt.io._meaning.table import Table

DAY = "traffic_bps at "


def _as_times(table: Table, periods: Sequence[str]) -> list[str]:
    """Spell the numbers of a column of hours as times."""
    hourly = "hour" in map(headers.key, filter(None, table.header))
    return [name + ":00" * (hourly and not times.moment(name)) for name in periods]


def _seconds(table: Table, k: int, periods: Sequence[str]) -> float:
    stated = re.search("hour|da(il)?y", headers.key(table.header[k] or ""))
    if minutes := table.plan.minutes or (stated and (60 if stated[0] == "hour" else 24 * 60)):
        return 60 * minutes
    unit = getattr(headers.field(table.header[k] or "", "rrh", "raw"), "unit", "")
    cases = {"it covers an hour": f"hourly_volume_{unit}", "a day": f"daily_volume_{unit}"}
    other = "For any other, set minutes in a plan"
    if not (step := times.step_s(_as_times(table, list(dict.fromkeys(periods))))):
        finding = "is a volume, but its period is unknown"
        raise InputError(f"{evidence.choices(table, k, finding, cases)} {other}")
    span = _text.count(step, "second") if step % 60 else _text.count(step / 60, "minute")
    table.notes.append(f"By the times of {table.origin.label}, each volume covers {span}.")
    if 3600 % step and step != times.DAY_S:  # These may be some periods out of many.
        warn(f"{evidence.choices(table, k, f'was taken to cover {span}', cases)} {other}.")
    return step


def _load(table: Table, k: int, used: Floats, available: Floats) -> Floats:
    """Equipment calls either all blocks available, or the free ones."""
    both = (used + available)[np.isfinite(used + available)]
    is_free = headers.key(table.header[k] or "").startswith("free")
    # Whole blocks are rounded.
    if (
        not is_free
        and len(both) > 1
        and np.ptp(both) <= 1 < np.nanmax(available) - np.nanmin(available)
    ):
        is_free = True
        table.notes.append(f"{table.header[k]!r} of {table.origin.label} counts the free blocks.")
    total = available + used * is_free
    if (used > total).any():
        cases = {"it counts the free blocks": "free_rbs", "something else": ""}
        raise InputError(evidence.choices(table, k, "gives a measured load over 1", cases))
    load: Floats = used / np.where(total > 0, total, np.nan)
    return load


def measured(
    table: Table,
    rows: Sequence[Row],
    fields: Mapping[int, Field],
    periods: Sequence[str],
    used: dict[int | None, str],
) -> dict[str, Floats]:
    """Return each row's traffic in bit/s and its load, of those that the counters give."""
    found = dict(element_tables.build(table, fields, rows, None).columns)
    column = {field.name: k for k, field in fields.items()}
    if "volume_bits" in found and "traffic_bps" not in found:
        found["traffic_bps"] = found["volume_bits"] / _seconds(
            table, column["volume_bits"], periods
        )
    elif "volume_bits" in found:
        warn(
            f"{table.origin.label} has both a throughput and a volume, and the throughput was "
            "used. If it is that of a user, and not all that the cell carried, leave it out with "
            f"{flag('columns')}."
        )
    if found.keys() >= {"used_rbs", "available_rbs"} and "measured_load" not in found:
        blocks = found["used_rbs"], found["available_rbs"]
        found["measured_load"] = _load(table, column["available_rbs"], *blocks)
    else:
        for name in found.keys() & {"used_rbs", "available_rbs"}:
            del used[column[name]]
    return {name: found[name] for name in ("traffic_bps", "measured_load") if name in found}


def _mean(values: Floats) -> Floats:
    counts = np.count_nonzero(~np.isnan(values), axis=0)
    mean: Floats = np.nansum(values, axis=0) / np.where(counts, counts, np.nan)
    return mean


def _clock(second: float) -> str:
    return f"{second // 3600:02.0f}:{second // 60 % 60:02.0f}:{second % 60:02g}".removesuffix(":00")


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

    spelled = _as_times(table, names)
    moments = [each for each in map(times.moment, spelled) if each]
    day = {name: [p] for p, name in enumerate(names)}
    hours = list(day.values())
    if len(moments) == len(names):
        order = sorted(range(len(names)), key=lambda p: moments[p][1])
        at = {each: p for p, each in enumerate(moments)}
        if len({date for date, _ in moments}) > 1 < len({second for _, second in moments}):
            day = {}
            for p in order:
                day.setdefault(_clock(moments[p][1]), []).append(p)
        elif np.count_nonzero(np.diff(order) != 1) > 1:  # A day may begin at any time.
            day = {names[p]: [p] for p in order}
        step = times.step_s(spelled) or 3600
        later = range(0, 3600, step if step >= 60 and 3600 % step == 0 else 3600)
        runs = ([at.get((date, second + each), -1) for each in later] for date, second in moments)
        hours = [run for run in runs if -1 not in run] or hours
    chosen = day.get(wanted or "") or [*map(names.index, times.matching(names, wanted))]
    if wanted is None:
        chosen = max(hours, key=lambda run: np.nansum(ranked[run]))
        table.notes.append(
            f"The busiest {'hour' if len(chosen) > 1 else 'period'} of {label} is "
            f"{names[chosen[0]]!r}. Where one period is solved, {flag('period')} picks another."
        )
    elif not chosen:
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
