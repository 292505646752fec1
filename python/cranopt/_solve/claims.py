"""A user's requests, checked against the network."""

import math
import warnings
from typing import Any

import numpy as np

from cranopt import _checks
from cranopt._errors import CranoptWarning, InputError, empty_group
from cranopt._model.contents import ues_of
from cranopt._model.data import NetworkData
from cranopt._model.derived import unit_hz
from cranopt._model.names import pick
from cranopt._results import Claims, Request
from cranopt._text import named
from cranopt._types import Ints

# In bit/s/Hz of the whole band. Past these, shares would overflow or vanish.
_LEAST_RATE, _MOST_RATE = 1e-20, 1e20
# A ceiling under this was probably meant in kbit/s or Mbit/s.
_SLIP = 1e-5
# The same for the ratio of two weights.
_WIDEST_WEIGHTS = 1e20


def claims_of(network: NetworkData, given: Any, *, empty: bool = False) -> Claims:
    """Check a list of requests. `empty` allows a group without UEs."""
    if not _checks.is_collection(given):
        raise InputError(f"requests must be a list of Request objects, not {given!r}")
    requests, members = list(given), []
    for request in requests:
        if not isinstance(request, Request):
            raise InputError(
                f"each request must be like Request(ue, min_rate_bps=1e6), not {request!r}"
            )
        members.append(ues_of(network).ordered(request.ue))
        if not (empty or len(members[-1])):
            raise empty_group(
                network.num_ues, f"request {len(members)} is an empty group; name a UE"
            )
    claims = Claims(
        start=np.cumsum([0, *map(len, members)]),
        ues=np.concatenate([np.empty(0, dtype=np.intp), *members]),
        least_bps=np.array([request.min_rate_bps for request in requests]),
        most_bps=np.array(
            [math.inf if r.max_rate_bps is None else r.max_rate_bps for r in requests]
        ),
        weight=np.array([request.weight or 0.0 for request in requests]),
    )
    if len(repeated := np.flatnonzero(np.bincount(claims.ues) > 1)):
        everyone = any(request.ue is None for request in requests)
        raise InputError(
            f"{named('UE', pick(network.ue_names, repeated), 'is')} repeated in the requests; list "
            f"each UE once{' (a request for None names all UEs)' if everyone else ''}"
        )
    _check_sizes(network, requests, members)
    return claims


def _check_sizes(network: NetworkData, requests: list[Request], members: list[Ints]) -> None:
    def who(k: int) -> str:
        return named("UE", pick(network.ue_names, members[k]))

    band, weights = unit_hz(network), [request.weight or 0.0 for request in requests]
    heaviest = max(weights, default=0.0)
    for k, request in enumerate(requests):
        most = request.max_rate_bps
        for what, bps in (("min_rate_bps", request.min_rate_bps), ("max_rate_bps", most)):
            if bps and not _LEAST_RATE < bps / band < _MOST_RATE:
                raise InputError(
                    f"{what} of {who(k)} is over 20 orders of magnitude from the bandwidth of "
                    f"{band:g} Hz; check the unit"
                )
        if 0 < weights[k] < heaviest / _WIDEST_WEIGHTS:
            raise InputError(
                f"the weight of {who(k)} is over 20 orders of magnitude under that of "
                f"{who(weights.index(heaviest))}; for a strict order, leave the weights out"
            )
        if most and most < _SLIP * band:
            warnings.warn(
                f"the ceiling of {who(k)} is only {most:g} bit/s; check the unit",
                CranoptWarning,
                stacklevel=5,
            )
