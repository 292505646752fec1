"""UEs for a list of cells that comes without any."""

import math
from typing import Any

import numpy as np

from cranopt import _text
from cranopt._errors import InputError
from cranopt._model.names import pick
from cranopt._types import Ints
from cranopt.io._building import positions
from cranopt.io._building.matching import names_of
from cranopt.io._formats import limits
from cranopt.io._formats.coordinates import METRES_PER_DEGREE
from cranopt.io._meaning.cell_identity import operators
from cranopt.io._meaning.element_tables import ElementTable
from cranopt.io._meaning.plan import ADVICE

_UES_PER_RRH = 10
# A cell reaches this part of the way to the next site, and within these bounds.
_REACH, _NEAREST_M, _LEAST_REACH_M, _MOST_REACH_M, _LONE_REACH_M = 0.6, 10.0, 15.0, 2000.0, 500.0
_SITE_M, _SECTOR_DEG = 5.0, 120


def ues_around(
    rrhs: ElementTable, count: int | None, seed: int, notes: list[str]
) -> tuple[ElementTable, Ints]:
    """Spread UEs evenly over each cell's sector or disc. Also return the RRH of each."""
    from scipy.spatial import KDTree

    from cranopt.scenarios import _keys

    cells = names_of(rrhs, "rrh")
    geographic = positions.in_degrees({"rrh": rrhs})
    plane = positions.project({"rrh": rrhs}, []).get("rrh")
    if plane is None or np.isnan(plane).any():
        lacking = () if plane is None else pick(cells, np.flatnonzero(np.isnan(plane).any(axis=1)))
        who = f"; {_text.named('RRH', lacking, 'has')} none" if lacking else ""
        raise InputError(
            "without gains, every RRH needs a position: the columns 'x_m' and 'y_m', or 'latitude' "
            f"and 'longitude'{who}. Counters "
            f"go beside such a list, in counters= (--counters). For other headers, {ADVICE}"
        )
    count = count or _UES_PER_RRH * rrhs.size
    limits.check_elements([count], "sample= (--sample)")
    # A competitor's mast takes no UEs away.
    owners, nearest = (
        np.array(operators([o or "" for o in rrhs.operator or [""] * rrhs.size])),
        np.empty(rrhs.size),
    )
    for owner in set(owners):
        sites = np.unique(plane[np.isin(owners, [owner, ""]) | (not owner)], axis=0)
        apart = KDTree(sites).query(plane[owners == owner], list(range(1, 10)))[0]
        nearest[owners == owner] = np.where(apart > _SITE_M, apart, np.inf).min(axis=1)
    reach = np.clip(
        np.where(nearest < np.inf, _REACH * nearest, _LONE_REACH_M), _LEAST_REACH_M, _MOST_REACH_M
    )

    # Each cell's UEs follow from its name, so that another row leaves them where they are.
    turn, rrh = np.divmod(np.arange(count), rrhs.size)
    names = tuple(f"{cells[i]}.{k}" for i, k in zip(rrh.tolist(), turn.tolist(), strict=True))
    keys = _keys.mix(_keys.mix(_keys.identify(names, "UE", np.empty((count, 0))), seed), 1)
    distance = np.sqrt(_NEAREST_M**2 + _keys.uniform(keys, 0) * (reach[rrh] ** 2 - _NEAREST_M**2))
    azimuth = rrhs.columns.get("azimuth_deg", np.full(rrhs.size, np.nan))[rrh]
    beamwidth = rrhs.columns.get("beamwidth_deg", np.zeros(rrhs.size))[rrh]
    width = np.where(np.isnan(azimuth) | (beamwidth >= 360), 360, _SECTOR_DEG)
    bearing = np.radians(np.nan_to_num(azimuth) + width * (_keys.uniform(keys, 1) - 0.5))
    east, north = distance * np.sin(bearing), distance * np.cos(bearing)
    columns: dict[str, Any]
    if geographic:
        latitude, longitude = rrhs.columns["latitude_deg"][rrh], rrhs.columns["longitude_deg"][rrh]
        east = east / np.maximum(np.cos(latitude * math.pi / 180), 1e-3)
        columns = {
            "latitude_deg": np.clip(latitude + north / METRES_PER_DEGREE, -90, 90),
            "longitude_deg": longitude + east / METRES_PER_DEGREE,
        }
    else:
        columns = {"x_m": plane[rrh, 0] + east, "y_m": plane[rrh, 1] + north}
    span = _text.span(f"{reach.min():,.0f}", f"{reach.max():,.0f}")
    notes.append(
        f"There is no list of UEs, so {count:,} {'was' if count == 1 else 'were'} placed around "
        f"the cells, within {span} m (seed {seed}); sample= (--sample) sets how many."
    )
    return ElementTable(size=count, names=names, columns=columns), rrh
