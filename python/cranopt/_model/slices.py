"""Slices, and their shares of a network's RRHs."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence, Set
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

import numpy as np

from cranopt import _checks, _text
from cranopt._errors import InputError
from cranopt._model.names import is_by_name
from cranopt._types import Floats

Shares: TypeAlias = float | Sequence[float] | Floats | Mapping[str, float]
SHARES = ("dedicated_share", "min_share", "max_share")
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Slice:
    """A tenant of the network. A `Request` names the slice that its UEs are in.

    A share is a part of an RRH's resource blocks: one number for all RRHs, one for each, or by
    name. An RRH that is not named has the default. Dedicated, minimum and maximum must not descend.

    Attributes:
        name: Unique among the slices.
        dedicated_share: Nobody else uses this, even while it is idle.
        min_share: The slice comes first for this much, its dedicated share included. What it cannot
            use is lent out. `None` asks for nothing beyond the dedicated share.
        max_share: The slice gets no more than this.
        max_rate_bps: The most that its UEs' rates may add up to in bit/s, or `None`.
    """

    name: str
    _: KW_ONLY
    dedicated_share: Shares = 0.0
    min_share: Shares | None = None
    max_share: Shares = 1.0
    max_rate_bps: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"a slice's name must be a non-empty string, not {self.name!r}")
        for field in SHARES:
            if field != "min_share" or self.min_share is not None:
                what = f"the {field} of slice {self.name!r}"
                vars(self)[field] = _shares(getattr(self, field), what)
        if self.max_rate_bps is not None:
            what = f"the max_rate_bps of slice {self.name!r}"
            most = _checks.number(self.max_rate_bps, what, zero=True, infinite=True)
            vars(self)["max_rate_bps"] = None if most == math.inf else most


def _shares(given: Any, what: str) -> Shares:
    def share(value: Any, where: str = "") -> float:
        return _checks.number(value, what + where, zero=True, most=1)

    if is_by_name(given):
        if wrong := [key for key, _ in given.items() if not isinstance(key, str)]:
            raise InputError(f"{what} must go by the RRHs' names, not by {wrong[0]!r}")
        return {rrh: share(value, f" at RRH {rrh!r}") for rrh, value in given.items()}
    if isinstance(given, Set):
        raise InputError(f"{what} goes by order, but a set has none; use a list")
    return tuple(map(share, given)) if _checks.is_collection(given) else share(given)


def checked_slices(given: Any) -> tuple[Slice, ...]:
    """Check a user's list of slices."""
    slices = () if given is None else tuple(given) if _checks.is_collection(given) else (given,)
    for each in slices:
        if not isinstance(each, Slice):
            raise InputError(f"slices must be a list of Slice objects, not {each!r}")
    if repeated := [name for name, times in Counter(s.name for s in slices).items() if times > 1]:
        raise InputError(f"duplicate slice name {_text.listing(repeated)}; rename one")
    return slices


def strangers(slices: Sequence[Slice], rrhs: Sequence[str]) -> str:
    """Say which slice names RRHs that are not among these; or return no text."""
    for each in slices:
        named = {rrh for own in vars(each).values() if isinstance(own, dict) for rrh in own}
        if unknown := sorted(named.difference(rrhs)):
            return (
                f"slice {each.name!r} names {_text.named('RRH', unknown)}, which the network lacks"
            )
    return ""


class ShareTable:
    """The shares of some slices, each with shape (slice, RRH).

    Attributes:
        least: 0 where no minimum is given.
        assured: The minimum, or else what is dedicated.
    """

    def __init__(self, slices: Sequence[Slice], rrhs: Sequence[str]) -> None:
        self.slices, self.rrhs = slices, rrhs
        self.names = [each.name for each in slices]
        self.dedicated, self._given, self.most = map(self._spread, SHARES, (0, math.nan, 1))
        self.least, self.assured = np.nan_to_num(self._given), np.fmax(self._given, self.dedicated)

    def _spread(self, field: str, default: float) -> Floats:
        table = np.full((len(self.slices), len(self.rrhs)), default, dtype=float)
        for row, each in zip(table, self.slices, strict=True):
            given = getattr(each, field)
            if isinstance(given, dict):
                given = [given.get(rrh, default) for rrh in self.rrhs]
            elif isinstance(given, tuple) and len(given) != len(row):
                raise InputError(
                    f"the {field} of slice {each.name!r} has {len(given)} numbers, but there are "
                    f"{_text.count(len(row), 'RRH')}; give one, one for each, or give them by name"
                )
            row[:] = default if given is None else given
        return table

    def check(self, limit: Floats) -> None:
        """Refuse shares that cannot hold. An RRH with a limit of 0 has none to give."""
        shares = dict(zip(SHARES, (self.dedicated, self._given, self.most), strict=True))
        for low, high in (SHARES[:2], SHARES[1:], SHARES[::2]):
            if len(wrong := np.argwhere(shares[low] > shares[high])):
                s, i = wrong[0]
                raise InputError(
                    f"at RRH {self.rrhs[i]!r}, the {low} of slice {self.names[s]!r} is "
                    f"{shares[low][s, i]:g}, above its {high} of {shares[high][s, i]:g}"
                )
        total = self.assured.sum(axis=0)
        if len(full := np.flatnonzero((total > limit * (1 + _ROUNDING)) & (limit > 0))):
            i = full[0]
            who = [name for name, own in zip(self.names, self.assured[:, i], strict=True) if own]
            raise InputError(
                f"at RRH {self.rrhs[i]!r}, the minimum shares of {_text.named('slice', who)} "
                f"add up to {total[i]:g}, above its load limit of {limit[i]:g}; lower them"
            )
