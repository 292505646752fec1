"""What radio maps and rasters share: stray values, and the choice of pixels for UEs."""

from typing import Any

import numpy as np

from cranopt import _text
from cranopt._errors import InputError, warn
from cranopt._types import Floats, Ints
from cranopt.io._meaning import gain_table, gains_from_arrays, headers
from cranopt.io._meaning.element_tables import ON_GROUND, ElementTable
from cranopt.io._meaning.gain_table import listed
from cranopt.io._meaning.headers import Values
from cranopt.io._meaning.options import ReadOptions, flag

_UES_PER_RRH = 10
# More impossible values than this share mean that the kind of value is wrong.
_STRAY_SHARE = 0.01


def impossible(values: Any, kind: str | None) -> Any:
    """Mark the values that mean more power received than sent."""
    if kind == "gain":
        return values > 1
    if kind == "loss-db":
        return (values < 1) & (values > -np.inf)
    return values >= 0 if kind in ("gain-db", "rsrp-dbm") else np.zeros(values.shape, bool)


def are_strays(values: Any, odd: Any) -> bool:
    """Whether the `odd` values are few, as where a transmitter stands in a pixel."""
    count, rest = (
        np.count_nonzero(odd),
        np.count_nonzero(np.isfinite(values) & (values != 0) & ~odd),
    )
    return bool(0 < count < rest and count <= max(len(values), _STRAY_SHARE * rest))


def to_gain(
    cells: Any, name: str, label: str, options: ReadOptions, notes: list[str]
) -> tuple[Floats, Values]:
    """Convert an (RRH, ...) array. No RRH is heard in a pixel with a stray value."""
    odd = impossible(cells, options.values or headers.stated_values(name))
    if are_strays(cells, odd):
        first, skipped = np.argwhere(odd)[0].tolist(), odd.any(axis=0)
        warn(
            f"skipped {_text.count(int(skipped.sum()), 'pixel')} of {label} with an impossible "
            f"value, such as {cells[tuple(first)]:.4g} at index {first} from 0"
        )
        cells = np.where(skipped, np.nan, cells)
    gain, scale = gains_from_arrays.to_gain(cells, name, label, options, notes)
    return np.asarray(gain), scale.kind


def draw(covered: Any, num_rrhs: int, label: str, options: ReadOptions, notes: list[str]) -> Ints:
    """Pick pixels at random among the `covered`."""
    if not (heard := int(np.count_nonzero(covered))):
        raise InputError(f"no pixel of {label} hears a transmitter")
    count = options.sample or min(_UES_PER_RRH * num_rrhs, heard)
    kept = gain_table.draw(covered.reshape(1, -1), count, options.seed)
    options.draws.append(label)
    notes.append(
        f"Placed {_text.count(count, 'UE')} at random (seed {options.seed}) in the {heard:,} of "
        f"{covered.size:,} pixels that hear an RRH; set their number with {flag('sample')}."
    )
    return kept


def own_users(options: ReadOptions) -> ElementTable | None:
    """Return the UE table, if it places the UEs."""
    table = listed(options, "ue")
    return table if place(table) else None


def place(users: ElementTable) -> dict[str, Floats]:
    """Return the columns that place the UEs on the ground."""
    return {name: column for name, column in users.columns.items() if name in ON_GROUND}


def pick(users: ElementTable, mask: Any) -> str:
    """Name the UEs in a mask."""
    return _text.listing(users.names[k] if users.names else f"ue{k}" for k in np.flatnonzero(mask))


def positions(users: ElementTable, x: str, y: str) -> Floats:
    """Return two columns, which every UE must have."""
    places = np.column_stack([users.columns[x], users.columns[y]])
    if (unknown := ~np.isfinite(places).all(axis=1)).any():
        raise InputError(f"UE {pick(users, unknown)} has no position on the map; fill it in")
    return places


def check_inside(
    users: ElementTable,
    inside: Any,
    extent: Any,
    label: str,
    options: ReadOptions,
    notes: list[str],
) -> None:
    """Refuse UEs off the map, unless the uncovered are to be dropped. `extent` has (x, y) rows."""
    if not inside.all() and not (
        inside.any() and (options.drop_uncovered or options.min_snr_db is not None)
    ):
        low, high = extent.min(axis=0), extent.max(axis=0)
        advice = "give positions in the map's coordinates"
        if inside.any():
            advice = f"move it, or leave it out with {flag('drop_uncovered')}"
        raise InputError(
            f"UE {pick(users, ~inside)} is outside {label}, where x is {low[0]:.8g} to "
            f"{high[0]:.8g} and y is {low[1]:.8g} to {high[1]:.8g}; {advice}"
        )
    notes.append("Each UE has the gains of the pixel at its position.")
