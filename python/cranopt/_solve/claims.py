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
from cranopt._text import count, named
from cranopt._types import Bools, Floats, Ints

# In bit/s/Hz of the whole band. Past these, shares would overflow or vanish.
_LEAST_RATE, _MOST_RATE = 1e-20, 1e20
# A ceiling under this was probably meant in kbit/s or Mbit/s.
_SLIP = 1e-5
# The same for the ratio of two weights.
_WIDEST_WEIGHTS = 1e20


def listed(given: Any) -> list[Request]:
    """Check that a user's argument is a list of requests."""
    if not _checks.is_collection(given):
        raise InputError(f"requests must be a list of Request objects, not {given!r}")
    requests = list(given)
    for request in requests:
        if not isinstance(request, Request):
            raise InputError(
                f"each request must be like Request(ue, min_rate_bps=1e6), not {request!r}"
            )
    return requests


def claims_of(network: NetworkData, requests: list[Request], *, empty: bool = False) -> Claims:
    """Check requests against a network. `empty` allows a group without UEs."""
    members = []
    for request in requests:
        members.append(ues_of(network).ordered(request.ue))
        if not (empty or len(members[-1])):
            raise empty_group(
                network.num_ues, f"request {len(members)} is an empty group; name a UE"
            )
    claims = Claims(
        start=np.cumsum([0, *map(len, members)]),
        ues=np.concatenate([np.empty(0, dtype=np.intp), *members]),
        least_bps=_rates(requests, members, "min_rate_bps"),
        most_bps=_rates(requests, members, "max_rate_bps"),
        weight=np.array([request.weight or 0.0 for request in requests]),
        names=tuple(request.name for request in requests),
        slices=tuple(request.slice for request in requests),
    )
    if len(repeated := np.flatnonzero(np.bincount(claims.ues) > 1)):
        everyone = any(request.ue is None for request in requests)
        raise InputError(
            f"{named('UE', pick(network.ue_names, repeated), 'is')} repeated in the requests; list "
            f"each UE once{' (a request for None names all UEs)' if everyone else ''}"
        )
    _check_sizes(network, claims)
    return claims


def _rates(requests: list[Request], members: list[Ints], field: str) -> Floats:
    rates: list[float] = []
    for k, (request, ues) in enumerate(zip(requests, members, strict=True)):
        given = getattr(request, field)
        if not isinstance(given, tuple):
            given = [math.inf if given is None else given] * len(ues)
        elif len(given) != len(ues):
            raise InputError(
                f"request {k + 1} has {count(len(ues), 'UE')}, but {len(given)} numbers in "
                f"{field}; give one, or one for each UE"
            )
        rates += given
    return np.array(rates, dtype=float)


def _check_sizes(network: NetworkData, claims: Claims) -> None:
    request, band = claims.request, unit_hz(network)

    def who(wrong: Bools) -> str:
        """Name those of the first request that has any."""
        first = wrong & (request == request[wrong.argmax()])
        return named("UE", pick(network.ue_names, claims.ues[first]))

    for what, bps in (("min_rate_bps", claims.least_bps), ("max_rate_bps", claims.most_bps)):
        wild = (bps <= _LEAST_RATE * band) | (bps >= _MOST_RATE * band)
        if (wild := wild & (bps > 0) & (bps < math.inf)).any():
            raise InputError(
                f"{what} of {who(wild)} is over 20 orders of magnitude from the bandwidth of "
                f"{band:g} Hz; check the unit"
            )
    weight = claims.weight[request]
    heaviest = weight.max(initial=0)
    if (light := (weight > 0) & (weight < heaviest / _WIDEST_WEIGHTS)).any():
        raise InputError(
            f"the weight of {who(light)} is over 20 orders of magnitude under that of "
            f"{who(weight == heaviest)}; for a strict order, leave the weights out"
        )
    if (low := (claims.most_bps > 0) & (claims.most_bps < _SLIP * band)).any():
        warnings.warn(
            f"the ceiling of {who(low)} is only {claims.most_bps[low][0]:g} bit/s; check the unit",
            CranoptWarning,
            stacklevel=5,
        )
