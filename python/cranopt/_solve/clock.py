"""The time limit of a whole call."""

import math

from cranopt import _checks
from cranopt._engine import monotonic


class Clock:
    """Shares a time limit among steps. What one leaves passes on."""

    def __init__(self, time_limit_s: float | None) -> None:
        self._began = monotonic()
        self._limit = math.inf
        if time_limit_s is not None:
            self._limit = _checks.number(time_limit_s, "time_limit_s", zero=True, infinite=True)
        self.given_s = self._limit

    @property
    def spent(self) -> float:
        """The seconds since the call began."""
        return monotonic() - self._began

    def share(self, steps: int) -> float:
        """Return the seconds for the next of `steps`."""
        return max(self._limit - self.spent, 0) / steps

    def reserve(self) -> None:
        """Set aside as much as has been spent, for work that must follow the steps."""
        self._limit -= self.spent

    @property
    def overdue(self) -> bool:
        """Whether no time is left."""
        return self.spent >= self._limit
