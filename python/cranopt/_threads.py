"""How many threads a call uses."""

import os

from cranopt import _checks

# Past this many, memory bandwidth limits the sweeps, not the cores.
_MOST_BY_DEFAULT = 8


def cores() -> int:
    """Return the number of cores that this process may use."""
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


_DEFAULT = min(cores(), _MOST_BY_DEFAULT)


def count(given: int | None) -> int:
    """Return the number of threads that a large problem may use."""
    return _DEFAULT if given is None else _checks.integer(given, "threads", most=1024)
