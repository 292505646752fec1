"""The time limit of a call that solves several problems in turn."""

import math
from time import monotonic

from cranopt import _checks

# Past the limit, steps go on with their links held for this part of it, plus `grace_s`.
_GRACE = 0.1


class Clock:
    """Shares a time limit among steps. What one leaves passes on."""

    def __init__(self, time_limit_s: float | None, grace_s: float = 0.05) -> None:
        self._grace_s = grace_s
        self._limit = math.inf
        if time_limit_s is not None:
            self._limit = _checks.number(time_limit_s, "time_limit_s", zero=True, infinite=True)
        self._reserved = 0.0
        self._began = monotonic()

    def _left(self) -> float:
        return self._limit - (monotonic() - self._began)

    def share(self, steps: int) -> float:
        """Return the seconds for the next of `steps`."""
        return max(self._left() - self._reserved, 0) / steps

    def reserve(self, times: float) -> None:
        """Set aside `times` as much as has been spent, for work that must follow the steps."""
        self._reserved = times * (monotonic() - self._began)

    @property
    def overdue(self) -> bool:
        """Whether there is no time left even to solve with the links held."""
        return self._left() < -(_GRACE * self._limit + self._grace_s)
