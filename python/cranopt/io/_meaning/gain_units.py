"""The ways to state a gain: what each may hold, and its conversion to linear gain."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, cast, get_args

import numpy as np

from cranopt import _checks, _text
from cranopt._errors import InputError, warn
from cranopt._model.elements import POWER_PER_RB_W
from cranopt._model.standards import SUBCARRIERS
from cranopt._types import Bools, Floats
from cranopt.io._formats import spelling
from cranopt.io._formats.spelling import Unreadable
from cranopt.io._meaning import headers
from cranopt.io._meaning.headers import Values

_WORDING = {
    "gain": "linear gain",
    "gain-db": "gain in dB",
    "loss-db": "path loss in dB",
    "rsrp-dbm": "RSRP in dBm",
    "rsrp-minus-dbm": "RSRP in dBm without its minus sign",
    "rsrp-w": "RSRP in watts",
    "rsrp-index": "LTE's RSRP index",
    "nr-rsrp-index": "NR's RSRP index",
    "gain-over-noise-db": "gain over noise in dB",
}
# What the reports of TS 38.133 span, and what turns each standard's index into dBm.
RSRP_DBM = (-156, -31)
_INDEX_OFFSET = {"rsrp-index": -141, "nr-rsrp-index": -157}
_TOP_INDEX = {"rsrp-index": 97, "nr-rsrp-index": 126}
# Loggers also write the ends of LTE's range for no measurement. So far from all else, one is that.
_LTE_ENDS_DBM, _LONE_DB = (-140, -44), 20
_LEAST_LOSS_DB = 20
# A value strictly between these is heard and needs no second look.
_PLAIN = {
    "gain": (0, 1),
    "gain-db": (-1e9, 0),
    "loss-db": (1, 1e9),
    "gain-over-noise-db": (-1e9, 200),
}
_UNITS = {"gain": "", "rsrp-dbm": "dbm", "rsrp-w": "w", **dict.fromkeys(_INDEX_OFFSET, "")}


def is_rsrp(kind: str | None) -> bool:
    """Tell the kinds that are a measured power, and not a gain."""
    return "rsrp" in (kind or "")


def _flag(kind: str) -> str:
    return f"values={kind!r} (--values {kind})"


def _missing(code: float) -> str:
    return f"missing={code:.10g} (--missing {code:.10g})"


def _rsrp_advice(values: Floats, kind: str) -> str:
    """Name the forms of RSRP that most of these distinct values would fit."""

    def fits(other: str) -> bool:
        whole = other not in _INDEX_OFFSET or ((values % 1 == 0) & (values >= 0)).all()
        return bool(whole and RSRP_DBM[0] < np.median(Scale(cast(Values, other)).dbm(values)) < -55)

    if not values.any():
        return "0 usually stands for not heard, which leaves no measurement"
    others = [other for other in _WORDING if is_rsrp(other) and other != kind and fits(other)]
    advice = ", and ".join(f"for {_WORDING[other]} use {_flag(other)}" for other in others)
    return advice or "RSRP lies from -156 to -31 dBm, so check the column and its unit"


def resolve(given: str | None, header: str, label: str, notes: list[str]) -> Values:
    """Return the kind of value: what the user says, or else what the header says."""
    stated = headers.stated_values(header)
    if given is None:
        if is_rsrp(stated) and (unit := {"dbw", "mw"}.intersection(headers.words(header))):
            raise InputError(
                f"{label} has RSRP in {'dBW' if 'dbw' in unit else 'mW'}; convert it to dBm"
            )
        if stated is None:
            raise InputError(
                f"{label} does not say what its numbers are; set values= (--values) to gain "
                "(linear), gain-db, loss-db or rsrp-dbm"
            )
        return stated
    kind = cast(Values, _checks.choice(given, "values= (--values)", get_args(Values)))
    vague = (stated, kind) == ("gain", "gain-db") or (stated == "rsrp-dbm" and is_rsrp(kind))
    if stated not in (None, kind) and not vague:
        notes.append(
            f"{label} says {header.strip()!r}, but was read as {_WORDING[kind]} as you asked."
        )
    return kind


@dataclass(frozen=True)
class Scale:
    """A kind of value. RSRP becomes gain at the default transmit power."""

    kind: Values
    subcarriers: int = SUBCARRIERS
    missing: Sequence[float] = ()  # Codes for no measurement.

    @property
    def _plain(self) -> tuple[float, float]:
        """RSRP is judged with all its values in view, since one that is off is only a code."""
        return _PLAIN.get(self.kind, (-math.inf, math.inf))

    def _check(self, value: float) -> float:
        """Return `value`, or NaN if it means that nothing is heard."""
        kind, low, high = self.kind, *self._plain
        if low < value < high or (kind, value) in (("gain", 1), ("loss-db", 1)):
            return value
        silent = {"gain": 0, "loss-db": math.inf}.get(kind)
        if math.isnan(value) or value in (-math.inf, silent, *self.missing):
            return math.nan
        if spelling.is_sentinel(value):
            raise Unreadable(f"{spelling.SENTINEL}, or name it with {_missing(value)}")
        if abs(value) >= 1e9:
            advice = "where an RRH is not heard, leave the cell empty"
        elif value == 0:
            advice = f"if 0 stands for not heard, leave such cells empty or use {_missing(0)}"
        elif value < 0:
            advice = f"for decibels use {_flag('gain-db')} or {_flag('rsrp-dbm')}"
        elif value < 1:
            advice = f"for linear gain use {_flag('gain')}"
        elif value >= _LEAST_LOSS_DB:
            advice = f"for path loss use {_flag('loss-db')}"
        else:
            advice = f"for gain over noise in dB use {_flag('gain-over-noise-db')}"
        if kind == "gain" and value > 1:
            advice += "; gains above 1 that are normalised go to Network.from_arrays"
        raise Unreadable(f"is impossible as {_WORDING[kind]}; {advice}")

    def is_plain(self, values: Floats) -> Bools:
        """Tell the values that `cell_reader` would return as they are."""
        low, high = self._plain
        return np.isnan(values) | ((values > low) & (values < high))

    def cell_reader(self) -> Callable[[str], float]:
        """Return a function from a cell to its value, or to NaN if it is not heard."""
        low, high = self._plain

        def read(cell: str) -> float:
            if not cell:
                return math.nan
            try:
                # No value reaches the thousands, so a comma is a decimal mark.
                value = float(cell.replace(",", "."))
                if low < value < high and "_" not in cell:
                    return value
            except ValueError:
                pass
            if spelling.is_blank(cell):
                return math.nan
            value, unit = spelling.split(cell, ".,")
            if unit and unit.lower() != _UNITS.get(self.kind, "db"):
                raise Unreadable(f"is not {_WORDING[self.kind]}; check values= (--values)")
            return self._check(value)

        return read

    def check_array(self, values: Floats, where: Callable[[int], str]) -> None:
        """Refuse an impossible value, which `where` locates from its flat index."""
        flat = values.ravel()
        odd = np.flatnonzero(~self.is_plain(flat) & (flat != -np.inf))
        _, firsts = np.unique(flat[odd], return_index=True)
        try:
            for at in np.sort(odd[firsts]):
                self._check(float(flat[at]))
        except Unreadable as problem:
            raise InputError(f"{where(int(at))}: {flat[at]:.10g} {problem}") from None
        if is_rsrp(self.kind):
            self._check_rsrp(flat, where)

    def dbm(self, values: Floats) -> Any:
        """Convert RSRP."""
        if self.kind == "rsrp-w":
            with np.errstate(divide="ignore", invalid="ignore"):
                return 10 * np.log10(values) + 30
        if self.kind == "rsrp-minus-dbm":
            return -values
        top = _TOP_INDEX.get(self.kind, math.inf)
        return np.where(values > top, np.inf, values + _INDEX_OFFSET.get(self.kind, 0))

    def is_code(self, values: Floats) -> Bools:
        """Tell the numbers that stand for no measurement."""
        code = np.isin(values, self.missing)
        if is_rsrp(self.kind):
            dbm = self.dbm(values)
            code |= np.isfinite(values) & ~((dbm >= RSRP_DBM[0]) & (dbm <= RSRP_DBM[1]))
        return code

    def _check_rsrp(self, values: Floats, where: Callable[[int], str]) -> None:
        distinct = np.unique(values[np.isfinite(values)])
        distinct = distinct[~np.isin(distinct, self.missing) & (np.abs(distinct) < 2**31 - 1)]
        code = self.is_code(distinct)
        good, high = distinct[~code], distinct[code & ~(self.dbm(distinct) < RSRP_DBM[0])]
        if (len(distinct) and not len(good)) or len(high) > max(len(good), 3):
            value = (high if len(high) else distinct)[0]
            raise InputError(
                f"{where(int(np.argmax(values == value)))}: {value:.10g} is impossible as "
                f"{_WORDING[self.kind]}; {_rsrp_advice(distinct, self.kind)}"
            )
        if len(high):
            warn(
                f"{where(int(np.argmax(np.isin(values, high))))}: {_text.listing(high.tolist())} "
                f"is above any RSRP, so it was taken for no measurement, as {_missing(high[0])} "
                "would say."
            )
        for end in good[np.isin(good, _LTE_ENDS_DBM)] if len(good) > 1 else ():
            if np.abs(good[good != end] - end).min() > _LONE_DB:
                warn(
                    f"{where(int(np.argmax(values == end)))}: {end:g} dBm is an end of LTE's range "
                    f"and far from all other values. If it means none, use {_missing(end)}."
                )

    def linear(self, values: Floats) -> Floats:
        """Convert checked values; codes, NaN and the infinities become 0."""
        gain: Any = np.array(values, dtype=float)
        silent = ~np.isfinite(gain) | self.is_code(gain)
        if self.kind != "gain":
            gain = self.dbm(gain) if is_rsrp(self.kind) else gain
            gain /= -10 if self.kind == "loss-db" else 10
            with np.errstate(under="ignore", over="ignore"):
                np.power(10.0, gain, out=gain)
                if is_rsrp(self.kind):
                    gain *= 1e-3 * self.subcarriers / POWER_PER_RB_W
        gain[silent] = 0
        return cast(Floats, gain)

    def report(self, label: str, heard: int, total: int) -> list[str]:
        """Say how the values were read, and how many are not heard."""
        note = f"Read {_text.count(total, 'value')} of {_WORDING[self.kind]} from {label}"
        unheard = "1 is" if total - heard == 1 else f"{total - heard:,} are"
        notes = [f"{note}; {unheard} not heard." if heard < total else f"{note}."]
        if is_rsrp(self.kind):
            notes.append(
                f"A resource block receives {self.subcarriers} times the RSRP, whatever the "
                "transmit power."
            )
        return notes
