"""The four ways to state a gain: what each may hold, and its conversion to linear gain."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, cast, get_args

import numpy as np

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._model.elements import POWER_PER_RB_W
from cranopt._types import Floats
from cranopt.io._formats import spelling
from cranopt.io._formats.spelling import Unreadable
from cranopt.io._meaning import headers
from cranopt.io._meaning.headers import Values

SUBCARRIERS = 12

_WORDING = {
    "gain": "linear gain",
    "gain-db": "gain in dB",
    "loss-db": "path loss in dB",
    "rsrp-dbm": "RSRP in dBm",
}
# A value strictly between these is heard and needs no second look.
_PLAIN = {"gain": (0, 1), "gain-db": (-1e9, 0), "loss-db": (1, 1e9), "rsrp-dbm": (-1e9, 0)}
_UNITS = {"gain": "", "gain-db": "db", "loss-db": "db", "rsrp-dbm": "dbm"}


def _flag(kind: str) -> str:
    return f"values={kind!r} (--values {kind})"


def resolve(given: str | None, header: str, label: str, notes: list[str]) -> Values:
    """Return the kind of value: what the user says, or else what the header says."""
    stated = headers.stated_values(header)
    if given is None:
        if stated is None:
            raise InputError(
                f"{label} does not say what its numbers are; set values= (--values) to gain "
                "(linear), gain-db, loss-db or rsrp-dbm"
            )
        return stated
    kind = cast(Values, _checks.choice(given, "values= (--values)", get_args(Values)))
    if stated not in (None, kind) and (stated, kind) != ("gain", "gain-db"):
        notes.append(
            f"{label} says {header.strip()!r}, but was read as {_WORDING[kind]} as you asked."
        )
    return kind


@dataclass(frozen=True)
class Scale:
    """A kind of value. RSRP becomes gain at the default transmit power."""

    kind: Values
    subcarriers: int = SUBCARRIERS

    def _check(self, value: float) -> float:
        """Return `value`, or NaN if it means that nothing is heard."""
        kind, low, high = self.kind, *_PLAIN[self.kind]
        if low < value < high or (kind, value) in (("gain", 1), ("loss-db", 1)):
            return value
        silent = {"gain": 0, "loss-db": math.inf}.get(kind)
        if math.isnan(value) or value in (-math.inf, silent):
            return math.nan
        if spelling.is_sentinel(value):
            raise Unreadable(spelling.SENTINEL)
        if abs(value) >= 1e9:
            advice = "where an RRH is not heard, leave the cell empty"
        elif value == 0:
            advice = "if 0 stands for not heard, leave such cells empty or make them NaN"
        elif value < 0:
            advice = f"for decibels use {_flag('gain-db')} or {_flag('rsrp-dbm')}"
        elif value < 1:
            advice = f"for linear gain use {_flag('gain')}"
        else:
            advice = f"for path loss use {_flag('loss-db')}"
            if kind == "gain":
                advice += "; gains above 1 that are normalised go to Network.from_arrays"
        raise Unreadable(f"is impossible as {_WORDING[kind]}; {advice}")

    def cell_reader(self) -> Callable[[str], float]:
        """Return a function from a cell to its value, or to NaN if it is not heard."""
        low, high = _PLAIN[self.kind]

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
            if unit and unit.lower() != _UNITS[self.kind]:
                raise Unreadable(f"is not {_WORDING[self.kind]}; check values= (--values)")
            return self._check(value)

        return read

    def check_array(self, values: Floats, where: Callable[[int], str]) -> None:
        """Refuse an impossible value, which `where` locates from its flat index."""
        low, high = _PLAIN[self.kind]
        flat = values.ravel()
        odd = np.flatnonzero(((flat <= low) | (flat >= high)) & (flat != -np.inf))
        _, firsts = np.unique(flat[odd], return_index=True)
        for at in np.sort(odd[firsts]):
            try:
                self._check(float(flat[at]))
            except Unreadable as problem:
                raise InputError(f"{where(int(at))}: {flat[at]:.10g} {problem}") from None

    def linear(self, values: Floats) -> Floats:
        """Convert checked values; NaN and the infinities become 0."""
        gain: Any = np.array(values, dtype=float)
        silent = ~np.isfinite(gain)
        if self.kind != "gain":
            gain /= -10 if self.kind == "loss-db" else 10
            with np.errstate(under="ignore", over="ignore"):
                np.power(10.0, gain, out=gain)
                if self.kind == "rsrp-dbm":
                    gain *= 1e-3 * self.subcarriers / POWER_PER_RB_W
        gain[silent] = 0
        return cast(Floats, gain)

    def report(self, label: str, heard: int, total: int) -> list[str]:
        """Say how the values were read, and how many are not heard."""
        note = f"Read {total:,} values of {_WORDING[self.kind]} from {label}"
        notes = [f"{note}; {total - heard:,} are not heard." if heard < total else f"{note}."]
        if self.kind == "rsrp-dbm":
            notes.append(
                f"A resource block receives {self.subcarriers} times the RSRP, whatever the "
                "transmit power."
            )
        return notes
