"""Slices go into the core as rows of its table of limits, and come back as RRHs at fault."""

from collections.abc import Sequence

import numpy as np

from cranopt import _text
from cranopt._engine import Requests
from cranopt._errors import InputError
from cranopt._model.contents import limits_of
from cranopt._model.data import NetworkData
from cranopt._model.derived import unit_hz
from cranopt._model.slices import ShareTable, Slice
from cranopt._results import Claims
from cranopt._types import Floats, Ints


def add_slices(
    asked: Requests, network: NetworkData, claims: Claims, slices: Sequence[Slice], limit: Floats
) -> None:
    """Check slices against the requests and the load limits, and tell the core of them."""
    names = [each.name for each in slices]
    if unknown := {*claims.slices} - {None, *names}:
        k = next(k for k, name in enumerate(claims.slices) if name in unknown)
        known = f"the slices are {_text.listing(names)}" if names else "give it in slices="
        raise InputError(f"request {k + 1} is in the unknown slice {claims.slices[k]!r}; {known}")
    if not slices:
        return
    table, serves = ShareTable(slices, network.rrh_names), limit > 0
    table.check(limit)
    rates = [np.inf if each.max_rate_bps is None else each.max_rate_bps for each in slices]
    asked.set_slices(
        member=claims.slice_of(names, network.num_ues),
        dedicated=table.dedicated * serves,
        least=table.least * serves,
        most=table.most,
        most_rate=np.array(rates) / unit_hz(network),
    )


def rrh_of_rows(network: NetworkData, slices: Sequence[Slice], limits: Ints) -> Ints:
    """Return the RRH of each of the core's rows for slices, or -1 for a total rate."""
    totals = sum(each.max_rate_bps is not None for each in slices)
    row, per_rrh = limits - len(limits_of(network)) - totals, len(slices) + 1
    whole = row - per_rrh * network.num_rrhs
    return np.where(row < 0, -1, np.where(whole < 0, row // per_rrh, whole))
