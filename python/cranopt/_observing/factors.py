"""What each UE really gets from a resource block, over what the radio says, and how surely."""

from typing import Any

import numpy as np

from cranopt._types import Floats, Ints

# One ratio is held within these, so that a stalled flow or a padded block cannot take over.
LEAST_RATIO, MOST_RATIO = 0.25, 2.0
# Under this part of the band, a ratio says more of the scheduler's rounding than of the link.
LEAST_SHARE = 1e-3
# A factor has a part that lasts, such as the receiver's, and one that passes, such as a fade. These
# are the times in which each follows the ratios, and in which the second dies away.
LASTING_S, PASSING_S, FADING_S = 8.0, 2.0, 4.0
# The same for the spread of a UE's errors, and the spread of one that is not known.
SPREAD_S, FIRST_SPREAD = 8.0, 0.25
# How long what was learnt of a UE holds, while it is not served.
TRUST_S = 60.0
# The change of a log rate for 1 dB of SINR, in the middle of a cell.
PER_DB = 0.08

UE_FIELDS = [
    ("lasting", float, 0.0),
    ("passing", float, 0.0),
    ("spread", float, FIRST_SPREAD**2),
    ("samples", int, 0),
    ("learnt_s", float, -np.inf),
]


def _left(ues: Any, time_s: Any, span_s: float) -> Floats:
    left: Floats = np.exp(-np.maximum(time_s - ues["learnt_s"], 0) / span_s)
    return left


def usual(ues: Any, rrh: Ints) -> Floats:
    """Return the median log factor at each UE's RRH, or of all UEs where that has none."""
    known = ues["samples"] > 0
    if not known.any():
        return np.zeros(len(ues))
    values, where = ues["lasting"][known], rrh[known]
    ordered = values[np.lexsort((values, where))]
    count = np.bincount(where, minlength=rrh.max() + 1)
    middle = np.minimum(np.cumsum(count) - count + (count - 1) // 2, len(ordered) - 1)
    return np.where(count > 0, ordered[middle], np.median(values))[rrh]


def expected(ues: Any, prior: Floats, time_s: Any) -> Floats:
    """Return the log factors."""
    lasting = prior + (ues["lasting"] - prior) * _left(ues, time_s, TRUST_S)
    found: Floats = lasting + ues["passing"] * _left(ues, time_s, FADING_S)
    return found


def uncertainty(ues: Any, time_s: float) -> Floats:
    """Return the standard errors of the log factors, which grow with the age of the last news."""
    trust = _left(ues, time_s, TRUST_S)
    age_s = np.clip(time_s - np.maximum(ues["reported_s"], ues["learnt_s"]), 0, TRUST_S)
    drift = PER_DB**2 * ues["wander"] * age_s
    found: Floats = np.sqrt(trust * ues["spread"] + (1 - trust) * FIRST_SPREAD**2 + drift)
    return np.minimum(found, np.log(MOST_RATIO))


def learn(ues: Any, prior: Floats, ratio: Floats, time_s: Floats) -> Floats:
    """Take in one ratio for each of `ues`. Return the errors of what was expected, in logarithms."""
    seen = np.log(np.clip(ratio, LEAST_RATIO, MOST_RATIO))
    error: Floats = seen - expected(ues, prior, time_s)
    # A ratio covers the time since the last, but a pause does not make it worth more than a few.
    span_s = np.minimum(time_s - ues["learnt_s"], PASSING_S)
    ues["samples"] += 1

    def step(memory_s: float, start: int) -> Floats:
        return np.maximum(-np.expm1(-span_s / memory_s), 1 / (ues["samples"] + start))

    passing = ues["passing"] * _left(ues, time_s, FADING_S)
    lasting = seen - error - passing
    ues["lasting"] = lasting + step(LASTING_S, 0) * (seen - lasting)
    ues["passing"] = passing + step(PASSING_S, 0) * (seen - ues["lasting"] - passing)
    # The first error is that of the prior, which is now replaced.
    ues["spread"] += step(SPREAD_S, 2) * (error**2 - ues["spread"]) * (ues["samples"] > 1)
    ues["learnt_s"] = time_s
    return error
