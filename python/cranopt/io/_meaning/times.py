"""A table's times: which column has them, how far apart they are, and the rows of one period."""

import contextlib
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import lru_cache

import numpy as np

from cranopt import _text
from cranopt._errors import InputError, warn
from cranopt._solve.sleep.timetable import moment as clock_time
from cranopt._types import Floats
from cranopt.io._formats import spelling
from cranopt.io._formats.rows import Row, Text
from cranopt.io._meaning import headers
from cranopt.io._meaning.options import ReadOptions, flag
from cranopt.io._meaning.table import Table

DAY_S = 86_400
# Seconds since 1970 from 2001 to 2033, or thousandths, millionths or billionths of those.
_EPOCH = re.compile(r"(1\d{9})(?:(\d{3}|\d{6}|\d{9})(?:\.0)?|[.,](\d+))?")
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}")
_ZONE = re.compile(r":[\d.,]+ ?([+-])(\d\d):?(\d\d)?$")
_UNITS_S = {"ms": 1e-3, "us": 1e-6, "ns": 1e-9, "hour": 3600}
# Plain numbers that are this far apart may well be milliseconds.
_LONG_STEP = 100
_SPREADSHEET_DAYS = (36_526, 55_000)  # From 2000 to 2050.
_DATE_FORMS = ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y")


@lru_cache(4096)
def moment(cell: str) -> tuple[str, float] | None:
    """Return a cell's date as it is written, or nothing, and its second of that day."""
    if epoch := _EPOCH.fullmatch(cell):
        date = datetime.fromtimestamp(int(epoch[1]), UTC).date().isoformat()
        return date, int(epoch[1]) % DAY_S + float(f"0.{epoch[2] or epoch[3] or 0}")
    cell = re.sub(r"(?<=\d_\d\d)\.(\d\d)\.(?=\d\d$)", r":\1:", cell)  # As G-NetTrack writes it.
    return (cell, 0) if _DATE.fullmatch(cell) else clock_time(cell)


def are_times(cells: Sequence[str]) -> bool:
    """Tell times by their values. Plain numbers must rise slowly, unlike identities or bytes."""
    if not cells or not all(map(moment, cells)):
        return False
    numbers = [int(epoch[1]) for cell in cells if (epoch := _EPOCH.fullmatch(cell))]
    return numbers == sorted(numbers) and (not numbers or 0 < np.ptp(numbers) < 400 * DAY_S)


def instants(names: Sequence[str]) -> tuple[Floats, bool]:
    """Return seconds on one scale, and whether they count from 1970, as dates let them.

    Day and month are read in the order that spans the least.
    """
    dates, seconds = zip(*filter(None, map(moment, names)), strict=True)
    zones = [_ZONE.search(name) for name in names]
    ahead = [int(f"{z[1]}1") * (3600 * int(z[2]) + 60 * int(z[3] or 0)) if z else 0 for z in zones]
    readings = []
    for form in _DATE_FORMS:
        with contextlib.suppress(ValueError):
            day = {
                d: datetime.strptime(re.sub("[-/.]", " ", d), form).toordinal() for d in {*dates}
            }
            readings.append(np.array([day[date] for date in dates]))
    days = min(readings, key=np.ptp) - datetime(1970, 1, 1).toordinal() if readings else 0
    return DAY_S * days + np.array(seconds, float) - ahead, bool(readings)


def step_s(names: Sequence[str]) -> int | None:
    """Return the usual gap between times, if that is from a second to a day."""
    if not names or not all(map(moment, names)):
        return None
    gaps = np.diff(np.unique(instants(names)[0]))
    # A logger's clock jitters, and a period may be missing.
    step = round(np.quantile(gaps, 0.25, method="lower")) if len(gaps) else 0
    return step if 0 < step <= DAY_S else None


def _unit_s(table: Table, k: int, numbers: Floats) -> float:
    """Return the unit of plain numbers, which is a second unless the header says."""
    words = " ".join(headers.words(table.header[k] or ""))
    if unit := re.search(r"(?:time ?| )([mun]?s|sec)$|(hour)", words):
        return _UNITS_S.get(unit[1] or unit[2], 1)
    steps, column = (
        np.diff(np.unique(numbers)),
        f"{table.origin.header[k]!r} of {table.origin.label}",
    )
    step = np.median(steps) if len(steps) else 1
    in_days = (
        step < 0.1 and _SPREADSHEET_DAYS[0] < numbers.min() <= numbers.max() < _SPREADSHEET_DAYS[1]
    )
    # From 085959 to 090000 is one second.
    if in_days or (np.isin(steps, (41, 4041)).any() and (numbers % 100 < 60).all()):
        form = "a spreadsheet's count of days" if in_days else "a clock without its colons"
        raise InputError(
            f"column {column} looks like {form}; write times like 08:00:05, or if it is in "
            f"seconds, rename it to 'time_s' with {flag('columns')}"
        )
    if step >= _LONG_STEP:
        warn(
            f"Column {column} was read in seconds. To say which it is, rename it to 'time_ms' or "
            f"'time_s' with {flag('columns')}."
        )
    return 1


def seconds(table: Table, rows: Sequence[Row], k: int) -> Floats:
    """Return each row's time, from the column `k` and any of dates."""
    when = Text.of(stamps(table, rows, table.used) or [])
    known = np.array([moment(cell) is not None for cell in when.cells])
    if not known.all():
        numbers = np.array([spelling.number(cell) for cell in when.cells])
        if not (plain := np.isfinite(numbers)).all():
            at = int(np.argmin(known if known[0] else plain))
            problem = "is not a time like 12.5, 08:00:05 or 2026-01-05T08:00:05Z"
            raise table.origin.error(rows[when.first_row(at)][0], k, when.cells[at], problem)
        return numbers[when.of_row] * _unit_s(table, k, numbers)
    found, dated = instants(when.cells)
    if not dated and len(dates := {own[0] for own in map(moment, when.cells) if own}) > 1:
        raise InputError(
            f"{table.origin.label} has dates like {max(dates)!r}; write them like 2026-01-05"
        )
    found = found[when.of_row]
    if dated or np.diff(found).min(initial=0) > -DAY_S / 2:
        return found
    # The clock has passed midnight, or the next UE's rows begin. The longest pause tells.
    ordered = np.unique(found)
    if first := np.diff(ordered, prepend=ordered[-1] - DAY_S).argmax():
        table.notes.append(f"{table.origin.label} has no dates, and was taken to pass midnight.")
    return np.where(found < ordered[first], found + DAY_S, found)


def stamps(table: Table, rows: Sequence[Row], used: dict[int | None, str]) -> list[str] | None:
    """Name each row's period. A column of dates counts if it has several."""
    time, date = (headers.column_of(role, table.header) for role in ("time", "date"))
    if time is None:
        return None
    names = [cells[time].strip() for _, cells in rows]
    several = date not in (None, time) and len({cells[date] for _, cells in rows}) > 1
    is_date = date is not None and (several or all(map(moment, table.cells(date))))
    used.update(dict.fromkeys([time, date][: 1 + is_date], "period"))
    if date is not None and several:
        return [f"{row[1][date].strip()} {name}" for row, name in zip(rows, names, strict=True)]
    return names


def matching(names: Sequence[str], wanted: str | None) -> list[str]:
    """Return the names that are `wanted`, or else the times in its day, minute or second."""
    if not wanted:
        return []
    if wanted in names or not (asked := moment(wanted)):
        return [wanted] * (wanted in names)
    span_s = (
        DAY_S if asked[0] == wanted else 60 if re.search(r"(^|[ T])\d+:\d\d(?!:)", wanted) else 1
    )
    return [
        name
        for name in names
        if (own := moment(name)) and asked[0] in ("", own[0]) and 0 <= own[1] - asked[1] < span_s
    ]


def narrow(table: Table, options: ReadOptions) -> None:
    """Leave a table of gains only its rows of the period that the user wants."""
    if options.period is None or headers.column_of("time", table.header) is None:
        return
    rows = list(table)
    names = stamps(table, rows, table.used) or []
    if chosen := {*matching(list(dict.fromkeys(names)), options.period)}:
        rows = [row for row, name in zip(rows, names, strict=True) if name in chosen]
        options.periods_seen[options.period] = None
    else:
        label, times = table.origin.label, _text.listing(dict.fromkeys(names))
        problem = f"{flag('period')} is {options.period!r}, but {label} has {times}"
        if not options.periods_seen:
            raise InputError(problem)
        warn(f"{problem}. All of its rows were read.")
    table.restart(rows)
