"""The time limit of a call that solves several problems in turn."""

import math
from time import monotonic

from cranopt import _checks

# Past the limit, steps go on with their links held for this part of it, plus these seconds.
_GRACE, _GRACE_S = 0.1, 0.05


class Clock:
    """Shares a time limit among steps. What one leaves passes on."""

    def __init__(self, time_limit_s: float | None) -> None:
        self._limit = math.inf
        if time_limit_s is not None:
            self._limit = _checks.number(time_limit_s, "time_limit_s", zero=True, infinite=True)
        self._began = monotonic()

    def _left(self) -> float:
        return self._limit - (monotonic() - self._began)

    def share(self, steps: int) -> float:
        """Return the seconds for the next of `steps`."""
        return max(self._left(), 0) / steps

    @property
    def overdue(self) -> bool:
        """Whether there is no time left even to solve with the links held."""
        return self._left() < -(_GRACE * self._limit + _GRACE_S)
