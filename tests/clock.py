"""A clock that a test drives. Python and the core both read it."""

import contextlib
import math

from cranopt import _core


class DrivenClock:
    """Each reading takes `step_s`, and so many `stalls` after `stall_at` take `stall_s` more."""

    def __init__(self, step_s=0.0, stall_at=math.inf, stall_s=1e3, stalls=1):
        self.step_s, self.stall_at, self.stall_s, self.stalls = step_s, stall_at, stall_s, stalls
        self.readings = 0

    def __call__(self):
        self.readings += 1
        return self.now_s

    @property
    def now_s(self):
        stalled = min(max(self.readings - self.stall_at, 0), self.stalls)
        return self.readings * self.step_s + stalled * self.stall_s


@contextlib.contextmanager
def driven(**how):
    clock = DrivenClock(**how)
    _core.drive_clock(clock)
    try:
        yield clock
    finally:
        _core.drive_clock(None)
