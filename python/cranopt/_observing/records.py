"""A RAN's records, checked and laid out as columns. One record and a table end in the same form."""

import contextlib
from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._model.contents import rrhs_of, spectrum_of
from cranopt._model.data import NetworkData
from cranopt._model.elements import UE
from cranopt._text import listing
from cranopt._types import Floats, Ints

Kind = Literal["report", "usage", "load"]
COLUMNS: dict[Kind, tuple[str, ...]] = {
    "report": ("ue", "time_s", "serving", "rrh", "rsrp_dbm"),
    "usage": ("ue", "time_s", "serving", "share", "rate_bps"),
    "load": ("rrh", "time_s", "load"),
}
# NR reports levels from -156 to -31 dBm. The margins are for simulators, which do not stop there.
_RANGES = {
    "time_s": (-1e11, 1e11),
    "rsrp_dbm": (-200.0, -10.0),
    "share": (0.0, 1.0),
    "rate_bps": (0.0, 1e13),
    "load": (0.0, 1.0),
}
_ADVICE = {
    "time_s": "; give seconds",
    "rsrp_dbm": "; give dBm, not an index, and leave out an RRH that is not heard",
    "share": "; give a fraction, not a percentage",
    "load": "; give a fraction, not a percentage",
}
# A sum of shares may pass 1 by rounding.
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Records:
    """Rows of one kind. A report has a row for each RRH in it."""

    columns: Mapping[str, Any]  # `ue` holds names, or rows once it is enrolled.

    def __len__(self) -> int:
        return len(self.columns["time_s"])

    def __getitem__(self, column: str) -> Any:
        return self.columns[column]

    def take(self, rows: Any) -> "Records":
        """Return some rows."""
        return Records({name: column[rows] for name, column in self.columns.items()})

    @classmethod
    def joined(cls, parts: Sequence["Records"]) -> "Records":
        """Return the rows of all, in order."""
        columns = {name: [part[name] for part in parts] for name in parts[0].columns}
        if "serving" in columns:
            width = max(sets.shape[1] for sets in columns["serving"])
            columns["serving"] = [widened(sets, width) for sets in columns["serving"]]
        return cls({name: np.concatenate(each) for name, each in columns.items()})

    @classmethod
    def of_rows(cls, kind: Kind, rows: Sequence[tuple[Any, ...]]) -> "Records":
        """Lay out rows whose values are checked already."""
        return cls(
            {
                name: _padded(values)
                if name == "serving"
                else np.array(values, dtype=object if name == "ue" else None)
                for name, values in zip(COLUMNS[kind], zip(*rows, strict=True), strict=True)
            }
        )


def widened(sets: Ints, width: int) -> Ints:
    """Pad serving sets, which are rows of ascending RRHs that end in -1 if they are short."""
    lacking = width - sets.shape[1]
    return np.pad(sets, ((0, 0), (0, lacking)), constant_values=-1) if lacking > 0 else sets


def _padded(sets: Sequence[tuple[int, ...]]) -> Ints:
    width = max(map(len, sets), default=1)
    return np.array([own + (-1,) * (width - len(own)) for own in sets], np.intp).reshape(-1, width)


def ue_name(given: Any) -> str:
    """Return a UE's name."""
    name = given.name if isinstance(given, UE) else given
    if not (isinstance(name, str) and name):
        raise InputError(f"give a UE's name as a non-empty string, not {given!r}")
    return str(name)


def number(value: Any, column: str, owner: str) -> float:
    """Return a figure of a record."""
    least, most = _RANGES[column]
    if isinstance(value, float) and least <= value <= most + _ROUNDING:
        return min(float(value), most)
    try:
        return _checks.between(value, f"{column} {owner}", least, most)
    except InputError as error:
        raise InputError(f"{error}{_ADVICE.get(column, '')}") from None


def rrh_index(site: NetworkData, given: Any) -> int:
    """Return an RRH's place. A number is refused, since it is more likely a cell's identity."""
    if not isinstance(getattr(given, "name", given), str):
        raise InputError(f"give an RRH by its name, not {given!r}")
    return rrhs_of(site).index(given)


def heard_index(site: NetworkData, given: Any) -> int:
    """The same for an RRH that a UE hears."""
    index = rrh_index(site, given)
    if site.power_per_rb_w[index] == 0:
        raise InputError(f"a UE hears RRH {site.rrh_names[index]!r}, whose power_per_rb_w is 0")
    return index


def serving_set(site: NetworkData, given: Any) -> tuple[int, ...]:
    """Return the ascending places of one RRH, or of several that serve a UE jointly."""
    if not _checks.is_collection(given):
        return (heard_index(site, given),)
    places = sorted({heard_index(site, rrh) for rrh in given})
    if len({*spectrum_of(site).index[places]}) != 1:
        names = listing(site.rrh_names[i] for i in places) or "none"
        raise InputError(f"serving must be an RRH, or several on one carrier; it is {names}")
    return tuple(places)


def from_table(site: NetworkData, kind: Kind, table: Any) -> Records:
    """Check a frame, a mapping of columns or a structured array."""
    given: dict[str, Any] = {}
    for name in COLUMNS[kind]:
        try:
            given[name] = table[name]
            if _checks.is_collection(given[name]) and not isinstance(given[name], Sized):
                given[name] = list(given[name])
        except (KeyError, ValueError, TypeError, IndexError):
            raise InputError(
                f"the table has no column {name!r}; it needs {listing(COLUMNS[kind])}"
            ) from None
    sizes = {len(given[name]) for name in given if _checks.is_collection(given[name])}
    if len(sizes) != 1:
        raise InputError("the table's columns must be lists of one length, or single values")
    size = sizes.pop()
    columns: dict[str, Any] = {}
    for name, column in given.items():
        if name in _RANGES:
            columns[name] = _numbers(column, name, size)
            continue
        distinct, codes = _distinct(column if _checks.is_collection(column) else [column] * size)
        if name == "ue":
            values = np.array([ue_name(each) for each in distinct], dtype=object)
        elif name == "serving":
            values = _padded([serving_set(site, each) for each in distinct])
        else:
            find = heard_index if kind == "report" else rrh_index
            values = np.array([find(site, each) for each in distinct], dtype=np.intp)
        columns[name] = values[codes]
    return Records(columns)


def _numbers(column: Any, name: str, size: int) -> Floats:
    given = _checks.array(column, name, kinds="iuf")
    if given.ndim > 1:
        raise InputError(f"the column {name!r} must hold one number in each row")
    values = np.full(size, given, float)
    least, most = _RANGES[name]
    for row in np.flatnonzero(~((values >= least) & (values <= most + _ROUNDING)))[:1]:
        number(float(values[row]), name, f"in row {row}")
    return values.clip(max=most)


def _distinct(column: Any) -> tuple[list[Any], Ints]:
    # pandas is several times as fast, where its cells can be hashed.
    with contextlib.suppress(AttributeError, TypeError, NotImplementedError):
        codes, distinct = column.factorize(use_na_sentinel=False)
        return distinct.tolist(), codes
    cells = column.tolist() if hasattr(column, "tolist") else list(column)
    try:
        places = dict.fromkeys(cells, 0)
    except TypeError:
        cells = [tuple(map(_hashable, c)) if _checks.is_collection(c) else c for c in cells]
        places = dict.fromkeys(cells, 0)
    places.update(zip(places, range(len(places)), strict=True))
    return list(places), np.fromiter(map(places.__getitem__, cells), np.intp, len(cells))


def _hashable(name: Any) -> Any:
    if _checks.is_collection(name):
        raise InputError(f"expected a name, not {name!r}")
    return name
