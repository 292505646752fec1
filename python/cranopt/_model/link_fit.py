"""The smooth link model that comes closest to a table of SINRs and rates."""

from typing import Any

import numpy as np

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._types import Floats

GAP_RANGE_DB = (-30.0, 60.0)
_SAMPLES_PER_STEP = 16


def _points(sinr_db: Any, bits: Any, what: str) -> tuple[Floats, Floats]:
    """Return the rows that carry data, by rising SINR."""
    sinr = _checks.array(sinr_db, "sinr_db").astype(float)
    if sinr.ndim != 1 or sinr.shape != bits.shape:
        raise InputError(
            f"sinr_db and {what} must be lists of one length, not of shapes {sinr.shape} and "
            f"{bits.shape}"
        )
    if not (good := (np.abs(sinr) <= 100) & (bits >= 0) & (bits < np.inf)).all():
        raise InputError(
            f"row {good.argmin() + 1} of the table needs an SINR from -100 to 100 dB and a finite "
            f"{what} of at least 0"
        )
    order = np.lexsort((bits, sinr))
    sinr, bits = sinr[order][bits[order] > 0], bits[order][bits[order] > 0]
    if len(np.unique(sinr)) < 3:
        raise InputError("the table needs at least three different SINRs with a rate above 0")
    if bits[-1] <= bits[0]:
        raise InputError(f"{what} does not rise with the SINR; are the two swapped or reversed?")
    if not 0.05 < bits.max() < 200:
        raise InputError(
            f"the table's top rate is {bits.max():.3g} bit/s/Hz; check the unit of {what}, and "
            "that num_rbs and rb_bandwidth_hz are those of its band"
        )
    return sinr, bits


def fit(sinr_db: Any, bits: Floats, what: str, stepped: bool) -> dict[str, float]:
    """Return the fields of `Radio` that minimise the relative errors in bit/s/Hz."""
    from scipy.optimize import least_squares

    sinr, bits = _points(sinr_db, bits, what)
    least, cap = float(sinr[0]), float(bits.max())
    if stepped:
        parts = (np.arange(_SAMPLES_PER_STEP) + 0.5) / _SAMPLES_PER_STEP
        sinr = (sinr[:-1, None] + np.diff(sinr)[:, None] * parts).ravel()
        bits = np.repeat(bits[:-1], _SAMPLES_PER_STEP)

    def shannon(gap_db: float) -> Any:
        return np.log1p(10 ** ((sinr - gap_db) / 10)) / np.log(2)

    def ratios(x: Floats) -> Any:
        return np.minimum(np.exp(x[0]) * shannon(x[1]), cap) / bits

    # The cap makes flat regions, in which a descent from one start could stall.
    starts = ([np.median(np.log(bits / shannon(gap))), gap] for gap in (-5, 3, 15))
    bounds = np.transpose([(-np.inf, np.inf), GAP_RANGE_DB])
    found = (least_squares(lambda x: np.log(ratios(x)), x, bounds=bounds) for x in starts)
    best = min(found, key=lambda result: result.cost).x
    return {
        "efficiency": float(np.exp(best[0])),
        "sinr_gap_db": float(best[1]),
        "max_spectral_efficiency": cap,
        "min_sinr_db": least,
        "fit_error": float(np.sqrt(np.mean((ratios(best) - 1) ** 2))),
    }
