"""What each UE really gets from a resource block, against what its levels say, and how surely.

The difference has a part that lasts, such as the receiver's, which is the UE's factor. The rest is
taken as a change of the serving link that no report has told yet, which is its fade.
"""

from typing import Any

import numpy as np

from cranopt._types import Floats, Ints

# One ratio is held within these, so that a stalled flow or a padded block cannot take over.
_LEAST_RATIO, _MOST_RATIO = 0.25, 2.0
# Under this part of the band, a ratio says more of the scheduler's rounding than of the link.
LEAST_SHARE = 1e-3
# The times in which a factor follows the ratios, also where no fade can explain them, as at the
# radio's top rate; and the time in which a fade dies away.
_FACTOR_S, _URGENT_S, _FADE_S = 20.0, 2.5, 4.0
# The error of a ratio that no change of the link explains.
_NOISE = 0.05
# What even a UE that stands still fades by, in dB squared; and the range of a fade in dB.
_FADE_VARIANCE, _FADES_DB = 2.0, (-15.0, 6.0)
# The time over which a UE's errors are averaged, and the error of one that is not known.
_SPREAD_S, _FIRST_SPREAD = 8.0, 0.25
# What was learnt of a UE holds for so long while it is not served, and then dies away in so long.
_HOLDS_S, _TRUST_S = 10.0, 60.0
# At the top rate, a UE's rate is still taken to change by this part for 1 dB of drift.
_LEAST_PER_DB = 0.02
# How far ahead an estimate has to hold.
_AHEAD_S = 1.0

UE_FIELDS = [
    ("factor", float, 0.0),  # Its logarithm.
    ("fade_db", float, 0.0),
    ("spread", float, _FIRST_SPREAD**2),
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
    values, where = ues["factor"][known], rrh[known]
    ordered = values[np.lexsort((values, where))]
    count = np.bincount(where, minlength=rrh.max() + 1)
    middle = np.minimum(np.cumsum(count) - count + (count - 1) // 2, len(ordered) - 1)
    medians: Floats = np.where(count > 0, ordered[middle], np.median(values))
    return medians[rrh]


def expected(ues: Any, prior: Floats, time_s: Any) -> Floats:
    """Return the log factors."""
    found: Floats = prior + (ues["factor"] - prior) * _left(ues, time_s - _HOLDS_S, _TRUST_S)
    return found


def fade_db(ues: Any, time_s: Any) -> Floats:
    """Return what is left of each UE's fade."""
    found: Floats = ues["fade_db"] * _left(ues, time_s, _FADE_S)
    return found


def uncertainty(ues: Any, per_db: Floats, time_s: float) -> Floats:
    """Return the standard errors of the log rates, which change by `per_db` with the SINR."""
    trust = _left(ues, time_s - _HOLDS_S, _TRUST_S)
    age_s = np.clip(time_s - np.maximum(ues["reported_s"], ues["learnt_s"]), 0, _TRUST_S)
    drift = np.maximum(per_db, _LEAST_PER_DB) ** 2 * ues["wander"] * (age_s + _AHEAD_S)
    found: Floats = np.sqrt(trust * ues["spread"] + (1 - trust) * _FIRST_SPREAD**2 + drift)
    return found.clip(max=-np.log(_LEAST_RATIO))


def learn(ues: Any, prior: Floats, ratio: Floats, per_db: Floats, time_s: Floats) -> Floats:
    """Take in each UE's rate over that of its levels and its fade. Return the log errors."""
    factor, fade = expected(ues, prior, time_s), fade_db(ues, time_s)
    error: Floats = np.log(np.clip(ratio / np.exp(factor), _LEAST_RATIO, 1 / _LEAST_RATIO))
    # A ratio covers the time since the last, but a pause does not make it worth more.
    span_s = np.minimum(time_s - ues["learnt_s"], 2 * _AHEAD_S)
    ues["samples"] += 1

    def step(memory_s: float, start: int) -> Any:
        return np.maximum(-np.expm1(-span_s / memory_s), 1 / (ues["samples"] + start))

    variance = _FADE_VARIANCE + ues["wander"] * span_s
    gain = variance * per_db / (variance * per_db**2 + _NOISE**2)
    unfaded = np.clip(factor + error + per_db * fade, np.log(_LEAST_RATIO), np.log(_MOST_RATIO))
    pace = np.maximum(step(_FACTOR_S, 0), step(_URGENT_S, 0) * (1 - gain * per_db) ** 2)
    ues["factor"] = factor + pace * (unfaded - factor)
    ues["fade_db"] = np.clip(fade + gain * (factor + error - ues["factor"]), *_FADES_DB)
    # The first error is that of the prior, which is now replaced.
    ues["spread"] += step(_SPREAD_S, 2) * (error**2 - ues["spread"]) * (ues["samples"] > 1)
    ues["learnt_s"] = time_s
    return error
