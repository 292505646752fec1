"""A user's requests, checked against the network."""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from cranopt import _checks
from cranopt._errors import CranoptWarning, InputError
from cranopt._model.data import NetworkData
from cranopt._model.derived import unit_hz
from cranopt._model.names import pick
from cranopt._results import Request
from cranopt._text import listing
from cranopt._types import Ints

# In bit/s/Hz of the whole band. Past these, shares would overflow or vanish.
_LEAST_RATE, _MOST_RATE = 1e-20, 1e20
# A ceiling under this was probably meant in kbit/s or Mbit/s.
_SLIP = 1e-5


@dataclass(frozen=True)
class Claim:
    """A request's UEs in the order given, and its rates in bit/s."""

    ues: Ints
    least: float
    most: float


def _members(network: NetworkData, group: Any) -> Ints:
    mask = network.group_mask(group)
    keys = list(group) if _checks.is_collection(group) else []
    if not keys or isinstance(keys[0], bool | np.bool_):
        return np.flatnonzero(mask)
    return np.array([network.ue_index(key) for key in keys])


def claims_of(network: NetworkData, requests: Any) -> list[Claim]:
    """Check a list of requests."""
    if not _checks.is_collection(requests):
        raise InputError(f"requests must be a list of Request objects, not {requests!r}")
    claims: list[Claim] = []
    times = np.zeros(network.num_ues, dtype=int)
    for request in requests:
        if not isinstance(request, Request):
            raise InputError(
                f"each request must be like Request(ue, min_rate_bps=1e6), not {request!r}"
            )
        ues = _members(network, request.ue)
        if not len(ues):
            raise InputError(f"request {len(claims) + 1} is an empty group; name a UE")
        np.add.at(times, ues, 1)
        if (times[ues] > 1).any():
            repeated = listing(pick(network.ue_names, np.flatnonzero(times > 1)))
            raise InputError(
                f"UE {repeated} is repeated in the requests; list each UE once"
                + (" (a request for None names all UEs)" if request.ue is None else "")
            )
        most = math.inf if request.max_rate_bps is None else request.max_rate_bps
        who, band = listing(pick(network.ue_names, ues)), unit_hz(network)
        for what, bps in (("min_rate_bps", request.min_rate_bps), ("max_rate_bps", most)):
            if 0 < bps < math.inf and not _LEAST_RATE < bps / band < _MOST_RATE:
                raise InputError(
                    f"{what} of UE {who} is over 20 orders of magnitude from the bandwidth of "
                    f"{band:g} Hz; check the unit"
                )
        if 0 < most < _SLIP * band:
            warnings.warn(
                f"the ceiling of UE {who} is only {most:g} bit/s; check the unit",
                CranoptWarning,
                stacklevel=4,
            )
        claims.append(Claim(ues, request.min_rate_bps, most))
    return claims
