"""What the page's script needs to draw a map that can be explored."""

import json
from typing import Any

import numpy as np

from cranopt._results import Allocation, Comparison, Result, final_state
from cranopt._text import printable
from cranopt.plot import _compare, _style
from cranopt.plot._places import places_of, removed_places

# With these, a city's page stays under 10 MB.
_MOST_UES, _MOST_LINKS, _LONGEST_NAME = 40_000, 200_000, 60
_GRID = 100_000  # Positions are whole numbers up to this.


def _names(names: Any) -> list[str]:
    cut = (n if len(n) <= _LONGEST_NAME else f"{n[:40]}…{n[-19:]}" for n in names)
    return list(map(printable, cut))


def _rounded(values: Any, digits: int = 4) -> list[float | None]:
    return [float(f"{x:.{digits}g}") if np.isfinite(x) else None for x in values.tolist()]


def map_data(result: Result, comparison: Comparison | None) -> str:
    """Return JSON that is safe inside a script element. `comparison` ends in the result."""
    state = final_state(result)
    network, links = state.network, state.association
    rrh_xy, ue_xy = places_of(result)
    added, removed = (comparison.rrhs_added, comparison.rrhs_removed) if comparison else ((), ())
    gone_xy = removed_places(comparison) if comparison else np.zeros((0, 2))
    drawn = np.flatnonzero(np.isfinite(gone_xy).all(axis=1))
    marked = _compare.marked(result)
    # The marked UEs come first, and then those that take the most.
    ues = np.flatnonzero(np.isfinite(ue_xy).all(axis=1))
    ues = ues[np.lexsort((-state.share[ues], ~marked[ues]))][:_MOST_UES]
    ues = ues[np.cumsum(links.cluster_size[ues]) <= _MOST_LINKS]
    points = np.vstack(
        [rrh_xy[np.isfinite(rrh_xy).all(axis=1)], ue_xy[ues], gone_xy, [[np.nan] * 2]]
    )
    low = np.nan_to_num(np.fmin.reduce(points))
    unit = float(np.nan_to_num(np.fmax.reduce(points) - low).max() or 1) / _GRID
    rrh_xy, ue_xy, gone_xy = (
        np.rint((xy - low) / unit) for xy in (rrh_xy, ue_xy[ues], gone_xy[drawn])
    )
    placed = network.rrh_positions_m is not None or network.ue_positions_m is not None
    data = {
        "metres": unit if placed else None,
        "hidden": network.num_ues - len(ues),
        "rrhs": {
            "name": _names(network.rrh_names),
            "carrier": network.carrier and _names(network.carrier),
            **{
                axis: [None if x != x else int(x) for x in own]
                for axis, own in zip("xy", rrh_xy.T.tolist(), strict=True)
            },
            "load": _rounded(state.load, 3),
            "traffic": _rounded(state.traffic_bps / 1e6),
            "count": np.bincount(links.links[:, 0], minlength=network.num_rrhs).tolist(),
            "asleep": np.flatnonzero(network.power_per_rb_w == 0).tolist(),
            "limiting": [network.rrh_index(name) for name in _compare.bottlenecks(result)],
            "added": list(map(network.rrh_index, added)),
        },
        "removed": {
            "name": _names(removed[k] for k in drawn),
            **dict(zip("xy", gone_xy.astype(int).T.tolist(), strict=True)),
        },
        "ues": {
            "name": _names(network.ue_names[j] for j in ues),
            **dict(zip("xy", ue_xy.astype(int).T.tolist(), strict=True)),
            "rate": _rounded(state.rate_bps[ues] / 1e6),
            "sinr": _rounded(state.sinr_db[ues], 3),
            "serving": [links.serving(j).tolist() for j in ues.tolist()],
            "marked": int(marked[ues].sum()),
        },
    }
    if isinstance(result, Allocation):
        labels, colour, refused = _compare.classes(result)
        data["requests"] = {
            "name": labels,
            "colour": [own for own, *_ in _style.CLASSES],
            "of": colour[ues].tolist(),
            "refused": np.flatnonzero(refused[ues]).tolist(),
        }
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
