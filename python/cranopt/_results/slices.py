"""What the slices use of their shares."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from cranopt._model.slices import ShareTable
from cranopt._results.grants import GrantTable
from cranopt._results.state import State
from cranopt._types import Floats


@dataclass(frozen=True, kw_only=True)
class SliceShare:
    """What one slice takes of one RRH, beside its terms there.

    Attributes:
        slice: The slice's name.
        rrh: The RRH's name.
        share: The part of the resource blocks that it uses.
        dedicated_share: As in `Slice`.
        min_share: As in `Slice`; the dedicated share if there is none.
        max_share: As in `Slice`.
    """

    slice: str
    rrh: str
    share: float
    dedicated_share: float
    min_share: float
    max_share: float


def slice_use(table: ShareTable, grants: GrantTable, state: State) -> Floats:
    """Return the share that each slice uses, shape (slice, RRH)."""
    count, size = table.most.shape
    rrhs, ues = state.association.links.T
    keys = grants.claims.slice_of(table.names, state.network.num_ues)[ues] * size + rrhs
    used: Any = np.bincount(keys, state.share[ues], (count + 1) * size).reshape(-1, size)
    return np.asarray(used[:count], dtype=float)


def slice_shares(table: ShareTable, used: Floats) -> tuple[SliceShare, ...]:
    """Return the records, by slice and then by RRH."""
    terms = np.stack([used, table.dedicated, table.assured, table.most], axis=-1).tolist()
    return tuple(
        SliceShare(slice=name, rrh=rrh, share=a, dedicated_share=b, min_share=c, max_share=d)
        for name, row in zip(table.names, terms, strict=True)
        for rrh, (a, b, c, d) in zip(table.rrhs, row, strict=True)
    )


def by_slice(table: ShareTable, grants: GrantTable, state: State) -> dict[str, Any]:
    """Return columns with a row for each slice."""
    used, count = slice_use(table, grants, state), len(table.names)
    member = grants.claims.slice_of(table.names, state.network.num_ues)[grants.claims.ues]

    def summed(values: Any) -> Any:
        return np.bincount(member, values, count + 1)[:count]

    return {
        "slice": table.names,
        "num_ues": summed(None),
        "admitted": summed(grants.admitted).astype(int),
        "rate_bps": summed(grants.rate_bps).astype(float),
        "max_rate_bps": [each.max_rate_bps for each in table.slices],
        "mean_share": used.mean(axis=1),
        "peak_share": used.max(axis=1),
    }
