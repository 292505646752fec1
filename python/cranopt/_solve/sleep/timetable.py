"""The periods of a day as users give them: their names, demand and hours."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._model.names import is_by_name
from cranopt._text import listing
from cranopt._types import Floats

_MOST_PERIODS = 2000
_TIME = re.compile(
    r"(?:(.*\d),?[ T_]+)?(\d{1,2}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?"
    r"(?: ?([AP])M)?(?: ?(?:Z|UTC|[+-][\d:]+))?",
    re.IGNORECASE,
)
_DAY_S = 86_400


def moment(name: str) -> tuple[str, float] | None:
    """Return the date as it is written, or nothing, and the second of a name like ``05:00``."""
    if not (found := _TIME.fullmatch(name[:60])):
        return None
    hour = int(found[2]) % 12 + 12 * (found[5] in "Pp") if found[5] else int(found[2])
    return found[1] or "", 3600 * hour + 60 * int(found[3]) + float(
        (found[4] or "0").replace(",", ".")
    )


def periods(
    network: Any, profile: Any, demand_bps: Any, hours: Any
) -> tuple[dict[str, Any], Floats]:
    """Return each period's network by its name, and the periods' hours."""
    names, demand = _demands(network, profile, demand_bps)
    if len(set(names)) < len(names):
        raise InputError("two periods have the same name; rename one")
    lengths = _lengths(hours, names, len(demand))
    names = names or _clock_times(lengths)
    return dict(zip(names, map(network.with_demand, demand), strict=True)), lengths


def _demands(network: Any, profile: Any, demand_bps: Any) -> tuple[tuple[str, ...], Floats]:
    """Return the periods' names, if they have any, and the demand in shape (period, UE)."""
    if (profile is None) == (demand_bps is None):
        raise InputError("give exactly one of profile= and demand_bps=")
    given, what = (demand_bps, "demand_bps") if profile is None else (profile, "profile")
    names: tuple[str, ...] = ()
    if profile is not None and hasattr(given, "columns"):
        if len(given.columns) != 1:
            raise InputError("profile must have one column, with the periods as its index")
        given = given.iloc[:, 0]
    if isinstance(given, Mapping) or hasattr(given, "iloc"):
        pairs = list(given.iterrows() if hasattr(given, "columns") else given.items())
        names, given = tuple(str(name) for name, _ in pairs), [value for _, value in pairs]
    if not _checks.is_collection(given) or not 0 < len(rows := list(given)) <= _MOST_PERIODS:
        raise InputError(f"{what} needs an entry for each period, and 1 to {_MOST_PERIODS} of them")
    if profile is not None:
        factors = [_checks.number(each, "each factor of profile", zero=True) for each in rows]
        return names, np.outer(factors, network.demand_bps)
    return names, np.array([network.with_demand(row).demand_bps for row in rows])


def _lengths(hours: Any, names: Sequence[str], count: int) -> Floats:
    if hours is None:
        hours = _until_next(names) or 24 / count
    elif names and is_by_name(hours):
        known = {str(name): value for name, value in hours.items()}
        if known.keys() != set(names):
            raise InputError(f"hours must name each period once: {listing(names)}")
        hours = [known[name] for name in names]
    labels = names or [str(k) for k in range(count)]
    return _checks.vector(hours, "hours", "period", labels, most=1e6)


def _until_next(names: Sequence[str]) -> list[float]:
    """Return the hours from each period's start to the next, if all are named by clock times."""
    times = [found for name in names if (found := moment(name))]
    if len(times) < max(len(names), 2):
        return []
    dates, starts = zip(*times, strict=True)
    seconds = _DAY_S - (starts - np.roll(starts, -1)) % _DAY_S
    # The last date may only complete the first.
    if round(seconds.sum() / _DAY_S) not in (len({*dates}), len({*dates}) - 1):
        raise InputError(
            f"the periods {listing(names)} do not go once round the clock; put them in order, or "
            "give hours"
        )
    return list(seconds / 3600)


def _clock_times(hours: Floats) -> tuple[str, ...]:
    """Name periods by their start, or else by their number."""
    minutes = np.rint(60 * (np.cumsum(hours) - hours)).astype(int).tolist()
    names = tuple(f"{each // 60:02}:{each % 60:02}" for each in minutes)
    return names if len(set(names)) == len(names) else tuple(map(str, range(len(names))))
