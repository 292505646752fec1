"""Small studies, and layouts that Dask's workers can import."""

import os
from pathlib import Path

from cranopt import scenarios
from cranopt.study import Study

SMALL = {"num_rrhs": 4, "num_ues": 20}
TOML = """
drops = 3

[scenario]
num_rrhs = 4
num_ues = 20

[solver]
effort = 0.05

[sweep]
group_size = [5, 20]
method = ["link-test", "search"]
"""


def small(**changes):
    """Return the study in `TOML`."""
    sweep = {"group_size": [5, 20], "method": ["link-test", "search"]}
    plan = {"scenario": SMALL, "solver": {"effort": 0.05}, "sweep": sweep, "drops": 3}
    return Study(**{**plan, **changes})


def layout_that_ends_its_worker(seed, fuse):
    """End this process, once only, after the file `fuse` has appeared."""
    try:
        Path(fuse).rename(f"{fuse}.blown")
    except FileNotFoundError:
        return scenarios.hexagon(seed, **SMALL)
    os._exit(1)
