"""The paper's experiments, and two more that put its figures in context."""

import math
from typing import Any

from cranopt._results import Solution
from cranopt.scenarios import Hata
from cranopt.study._paper import _printed, _readings
from cranopt.study._study import Study

ALGORITHM, SEARCH = "Algorithm 1", "search"
UTILITY, UTILITY_ALL = "utility, 3 candidates", "utility, every RRH"
# The paper's algorithm tries every RRH; the search runs at its defaults.
SCHEMES: dict[str, dict[str, Any]] = {
    ALGORITHM: {"method": "link-test", "candidates": None},
    SEARCH: {"method": "search"},
}
_UTILITY = {UTILITY: {"method": "utility"}, UTILITY_ALL: {"method": "utility", "candidates": None}}

_CAP = {"max_spectral_efficiency": 7.4}
RADIOS: dict[str, dict[str, Any]] = {
    "coherent": {},
    "coherent, 7.4 bit/s/Hz cap": _CAP,
    "noncoherent": {"combining": "noncoherent"},
    "noncoherent, 7.4 bit/s/Hz cap": {"combining": "noncoherent", **_CAP},
}
RADIO_SIZES = (10, 20, 40, 100)

_BASE = SCHEMES[ALGORITHM]
# The paper's trace of Theorem 5 ends near an alpha of 6, where calibrated demand would give 1. With
# 5 dB less SINR too, the gains come near its figure by group size, though not near its others.
_WEAK = {"layout": _readings.altered_hexagon, "sinr_loss_db": 5}
_LIGHT = {"layout": _readings.altered_hexagon, "demand_factor": 1 / 6}
READINGS: dict[str, dict[str, Any]] = {
    "as assumed": _BASE,
    "masts of 10 m": {**_BASE, "rrh_height_m": 10, "propagation": Hata(warn=False)},
    "masts of 100 m": {**_BASE, "rrh_height_m": 100},
    "large-city Hata": {**_BASE, "propagation": Hata(city="large", warn=False)},
    "radius of 100 m": {**_BASE, "radius_m": 100},
    "no fading": {**_BASE, "fading": False},
    "random phases": {**_BASE, "combining": "phased"},
    "noncoherent": {**_BASE, "combining": "noncoherent"},
    "home is the nearest RRH": {"method": _readings.nearest_home},
    "home is the nearest RRH, no fading": {"method": _readings.nearest_home, "fading": False},
    "link test without alpha": {"method": _readings.unscaled_test},
    "accept if alpha rises": {"method": _readings.alpha_test},
    "a sixth of the demand": _BASE | _LIGHT,
    "5 dB less SINR": _BASE | _WEAK,
    "5 dB less SINR, a sixth of the demand": _BASE | _WEAK | _LIGHT,
}
READING_SIZES = (10, 100)


def _theorem_5(solution: Solution) -> dict[str, float]:
    """Trace the iteration on the chosen links. Logarithms make the mean a geometric one."""
    trace = solution.network.max_scaling(
        solution.group,
        association=solution.association,
        method="theorem-5",
        tolerance=1e-12,
        max_iterations=10**6,
        threads=1,
    ).trace
    assert trace is not None
    # A drop that has converged stays at its last change, and does not leave the mean.
    changes = {k: max(trace.change[:k][-1], 1e-16) for k in _printed.STEPS}
    return {
        "steps": int((trace.change < _printed.TOLERANCE).argmax()) + 1,
        **{f"log_change_{k}": math.log10(change) for k, change in changes.items()},
    }


def _fronthaul(solution: Solution) -> dict[str, float]:
    """Solve again with fractions of the least capacity that the unlimited solution needs."""
    settings = SCHEMES[SEARCH if solution.method == "search" else ALGORITHM]
    enough = solution.traffic_bps.max()
    kept = {}
    for part in _printed.CAPACITIES:
        limited = solution
        if part < 1:
            network = solution.network.with_fronthaul(part * enough)
            limited = network.optimize(solution.group, threads=1, **settings)
        kept[f"kept_percent_{part}"] = 100 * limited.alpha / solution.alpha
    return kept


def studies(drops: int, seed: int) -> dict[str, Study]:
    """Return the studies by name."""
    limits = {limit: {"load": limit, "load_limit": limit} for limit in _printed.LIMITS}
    plans: dict[str, dict[str, Any]] = {
        "group-size": {"sweep": {"scheme": SCHEMES | _UTILITY, "group_size": _printed.SIZES}},
        "load-limit": {
            "sweep": {"scheme": SCHEMES, "group_size": _printed.PERCENTS, "limit": limits}
        },
        "nineteen-cells": {
            "scenario": {"layout": "nineteen-cells"},
            "sweep": {"scheme": SCHEMES, "group_percent": _printed.PERCENTS},
        },
        "convergence": {
            "sweep": {"scheme": SCHEMES, "group_size": list(_printed.CHANGE)},
            "measure": _theorem_5,
        },
        "fronthaul": {
            "scenario": {"fronthaul_counts": "group"},
            "sweep": {"scheme": SCHEMES, "group_size": _printed.PERCENTS},
            "measure": _fronthaul,
        },
        "field": {"sweep": {"scheme": SCHEMES, "radio": RADIOS, "group_size": RADIO_SIZES}},
        "readings": {"sweep": {"reading": READINGS, "group_size": READING_SIZES}},
    }
    return {name: Study(drops=drops, seed=seed, **plan) for name, plan in plans.items()}
