"""What an application asks for its UEs."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence, Set
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

import numpy as np

from cranopt import _checks, _text
from cranopt._errors import InputError
from cranopt._model.elements import UE, Group
from cranopt._model.names import is_by_name
from cranopt._types import Floats

Rates: TypeAlias = float | Sequence[float] | Floats | Mapping[str, float]


@dataclass(frozen=True)
class Request:
    """One entry of a list for `PriorityScheduler.allocate` or `Controller.allocate`.

    A rate is one number for all of its UEs, or one for each: in the order of `ue`, or by name.

    Attributes:
        ue: A UE, or a group of equals, which share with proportional fairness.
        min_rate_bps: What each of its UEs must get in bit/s, or else it is refused.
        max_rate_bps: The most that each can use in bit/s, or `None` for no ceiling.
        weight: Neighbouring requests that have one are raised together, for the greatest weighted
            sum of log rates. On one RRH, each UE then gets a part of the band in proportion to its
            weight. Without one, a request is raised before all that follow it.
        name: For its grants and its quotas. Requests with the same name share their quotas.
        preemptable: Whether its admitted UEs give way to the newcomers of an earlier request.
        may_preempt: Whether its newcomers may take the place of a later request's admitted UEs.
            Neither flag changes what a scheduler grants, since all of its UEs are newcomers.
        slice: The name of the `Slice` that its UEs are in. Without one, they use what is shared.
    """

    ue: Group
    _: KW_ONLY
    min_rate_bps: Rates = 0.0
    max_rate_bps: Rates | None = None
    weight: float | None = None
    name: str | None = None
    preemptable: bool = True
    may_preempt: bool = True
    slice: str | None = None

    def __post_init__(self) -> None:
        unordered = isinstance(self.ue, Set) and not isinstance(self.ue, type({}.keys()))
        if _checks.is_collection(self.ue) and not isinstance(self.ue, np.ndarray):
            vars(self)["ue"] = tuple(self.ue)
        given = self.ue if _checks.is_collection(self.ue) else [self.ue]
        keys = [key.name if isinstance(key, UE) else key for key in given]
        owner = "of all UEs" if self.ue is None else f"of {_text.named('UE', keys)}"
        ceiling = math.inf if self.max_rate_bps is None else self.max_rate_bps
        least = _rates(self.min_rate_bps, f"min_rate_bps {owner}", keys, unordered, infinite=False)
        most = _rates(ceiling, f"max_rate_bps {owner}", keys, unordered, infinite=True)
        _check_order(least, most, owner)
        vars(self).update(min_rate_bps=least, max_rate_bps=None if most == math.inf else most)
        if self.weight is not None:
            vars(self)["weight"] = _checks.number(self.weight, f"the weight {owner}")
        for field in ("name", "slice"):
            if (text := getattr(self, field)) is not None and not (isinstance(text, str) and text):
                raise InputError(f"a request's {field} must be a non-empty string, not {text!r}")
        for flag in ("preemptable", "may_preempt"):
            vars(self)[flag] = _checks.flag(getattr(self, flag), flag)


def _rates(
    given: Any, what: str, keys: list[Any], unordered: bool, *, infinite: bool
) -> float | tuple[float, ...]:
    if is_by_name(given):
        if lacking := [key for key in keys if not isinstance(key, str) or key not in given]:
            raise InputError(
                f"{what} is by name, but has none for {_text.listing(lacking)}; list the UEs by "
                "name, and give each a rate"
            )
        given = [given[key] for key in keys]
    elif not _checks.is_collection(given):
        return _checks.number(given, what, zero=True, infinite=infinite)
    elif unordered or isinstance(given, Set):
        raise InputError(f"{what} goes by order, but a set has none; use a list")
    return tuple(
        _checks.number(
            math.inf if infinite and rate is None else rate,
            f"each {what}",
            zero=True,
            infinite=infinite,
        )
        for rate in given
    )


def _check_order(least: Any, most: Any, owner: str) -> None:
    lists = [rates for rates in (least, most) if isinstance(rates, tuple)]
    if len({*map(len, lists)}) > 1:
        raise InputError(f"there are {len(least)} minimums {owner}, but {len(most)} maximums")
    for low, high in np.broadcast(least, most) if lists else [(least, most)]:
        if low > high:
            raise InputError(
                f"min_rate_bps {owner} is {_text.rate(low)}, above its max_rate_bps of "
                f"{_text.rate(high)}"
            )
