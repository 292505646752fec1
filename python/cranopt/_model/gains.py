"""Checks of gain matrices, and their conversion to the core's signal-to-noise ratios."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cranopt import _checks
from cranopt._checks import is_sparse
from cranopt._engine import Snr
from cranopt._errors import InputError
from cranopt._model.operators import Serves
from cranopt._model.spectrum import Spectrum
from cranopt._types import Floats, Matrix

# 600 dB either way keeps every product and quotient in the solvers finite.
_MAX_SNR = 1e60
MIN_SNR = 1e-60
_ABSURD_SNR = 1e13
_LEAST_LOSS_DB = 20
_NORMALISED_NOISE = 1e-6  # No receiver is this noisy, so the units are the user's own.


def own(matrix: Matrix, what: str) -> Matrix:
    """Copy a matrix to double precision: a read-only array, or a canonical CSC array."""
    dtype, kinds = (complex, "biufc") if what == "channel" else (float, "biuf")
    given = matrix if is_sparse(matrix) else _checks.array(matrix, what, kinds=kinds)
    if len(given.shape) != 2 or not given.shape[0]:
        raise InputError(
            f"{what} must be an (RRH, UE) matrix with at least one RRH, not of shape {given.shape}"
        )
    if not is_sparse(given):
        return _checks.frozen(np.array(given, dtype=dtype, order="C"))
    if what == "gain_db":
        raise InputError("gain_db cannot be sparse, since a missing entry reads as 0 dB; use gain=")
    from scipy.sparse import csc_array

    _checks.array(np.empty(0, given.dtype), what, kinds=kinds)
    try:
        result = given.copy()
        if hasattr(result, "check_format"):
            result.check_format(full_check=True)
        result = csc_array(result, dtype=dtype)
    except ValueError as error:
        raise InputError(f"{what} is not a valid sparse matrix ({error})") from None
    result.sum_duplicates()
    result.eliminate_zeros()
    for part in (result.data, result.indices, result.indptr):
        _checks.frozen(part)
    return result


def share(matrix: Matrix) -> Matrix:
    """Return a matrix through which the caller cannot change the owned one."""
    if matrix is None:
        return None
    if is_sparse(matrix):
        return type(matrix)((matrix.data, matrix.indices, matrix.indptr), shape=matrix.shape)
    return matrix.view()


def _values(matrix: Matrix) -> NDArray[Any]:
    values: NDArray[Any] = matrix.data if is_sparse(matrix) else matrix
    return values


@dataclass(frozen=True)
class Gains:
    """A network's checked matrices, each (RRH, UE), and all dense or all sparse."""

    gain: Matrix
    channel: Matrix
    signal_gain: Matrix


def check(
    matrix: Matrix, what: str, signal_gain: Matrix, rrhs: Sequence[str], ues: Sequence[str]
) -> Gains:
    """Check an owned matrix that came as the argument `what`, and derive linear gains."""
    _check_entries(matrix, what, rrhs, ues)
    with np.errstate(over="ignore", under="ignore"):
        if what == "gain_db":
            gain = own(10 ** (matrix / 10), "gain")
        else:
            gain = own(abs(matrix) ** 2, "gain") if what == "channel" else matrix
    if signal_gain is not None:
        signal_gain = own(signal_gain, "signal_gain")
        if is_sparse(signal_gain) != is_sparse(gain):
            raise InputError(f"signal_gain and {what} must be both dense or both sparse")
        _check_entries(signal_gain, "signal_gain", rrhs, ues)
    return Gains(gain, matrix if what == "channel" else None, signal_gain)


def _check_entries(matrix: Matrix, what: str, rrhs: Sequence[str], ues: Sequence[str]) -> None:
    shape = (len(rrhs), len(ues))
    if matrix.shape != shape:
        hint = "; it looks transposed, so pass its .T" if matrix.shape == shape[::-1] else ""
        raise InputError(
            f"{what} has shape {matrix.shape}, but {shape[0]} RRHs and {shape[1]} UEs need "
            f"{shape}{hint}"
        )

    def refuse(is_bad: Callable[[Any], Any], advice: str) -> None:
        bad = is_bad(_values(matrix)).ravel()
        if bad.any():
            at = int(np.argmax(bad))
            if is_sparse(matrix):
                rrh, ue = matrix.indices[at], int(np.searchsorted(matrix.indptr, at, "right")) - 1
            else:
                rrh, ue = divmod(at, shape[1])
            raise InputError(
                f"{what} from RRH {rrhs[rrh]!r} to UE {ues[ue]!r} is "
                f"{_values(matrix).flat[at]:g}; {advice}"
            )

    if what == "gain_db":
        refuse(np.isnan, "NaN is no gain, so use -inf where an RRH is not heard")
        refuse(np.isposinf, "a gain must be finite")
        return
    refuse(np.isnan, "NaN is no gain, so use 0 where an RRH is not heard")
    if what != "channel":
        refuse(lambda x: x < 0, "a linear gain cannot be negative; for decibels use gain_db=")
    refuse(np.isinf, "a gain must be finite")


def refuse_path_loss(gains: Gains, snr: Snr, noise: Floats, what: str) -> None:
    """Refuse positive decibels: every gain is large, and every UE's SNR is beyond any radio's."""
    absurd = what != "channel" and noise.size and snr.best.min() > _ABSURD_SNR
    if absurd and noise.max() < _NORMALISED_NOISE:
        values = _values(gains.gain)
        least = values[values > 0].min(initial=np.inf)
        if least >= _LEAST_LOSS_DB or (what == "gain_db" and least >= 1 and values.max() > 1):
            raise InputError(
                f"{what} gives every UE an SNR above 130 dB; pass path loss in dB as "
                "gain_db=-loss, and linear gains as gain="
            )


def refuse_added_path_loss(new: Gains, old: Matrix, noise: Floats, what: str) -> None:
    """Refuse the same in gains that join a network whose own are all under 1."""
    values = _values(new.gain)
    heard = values[values > 0]
    large = what != "channel" and heard.size and heard.min() >= _LEAST_LOSS_DB
    if large and noise.size and noise.max() < _NORMALISED_NOISE and old.max() < 1:
        raise InputError(
            f"{what} is far above every gain of the network; pass path loss as gain_db=-loss"
        )


def to_snr(
    gains: Gains,
    power: Floats,
    noise: Floats,
    spectrum: Spectrum,
    combining: str,
    ue_names: Sequence[str],
    serves: Serves | None,
) -> Snr:
    """Normalise received power by the noise, of shape (carrier, UE), and lay it out UE by UE.

    An RRH that may not serve a UE has no wanted signal there, so no solver links the two.
    """
    carrier, start, index = spectrum.index, None, None
    rrhs: Any = slice(None)
    ues: Any = np.arange(len(ue_names))[:, None]
    pattern = gains.gain
    if is_sparse(pattern):
        if gains.signal_gain is not None:
            pattern = pattern + gains.signal_gain
        start, index = pattern.indptr, pattern.indices
        rrhs, ues = index.astype(np.intp), np.repeat(np.arange(len(ue_names)), np.diff(start))

    def entries(matrix: Matrix) -> Any:
        if not is_sparse(matrix):
            return matrix.T
        if matrix is pattern or not pattern.nnz:
            return pattern.data
        return matrix[rrhs, ues]

    def snr(matrix: Matrix) -> Floats:
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            ratio: Floats = np.multiply(entries(matrix), power[rrhs], order="C")
            ratio /= noise[carrier[rrhs], ues] if len(noise) > 1 else noise[0].take(ues)
        huge = ~(ratio <= _MAX_SNR)
        if huge.any():
            at = np.nonzero(huge)[0][0]
            raise InputError(
                f"UE {ue_names[at if start is None else ues[at]]!r} has an SNR above 600 dB; "
                "check the units of gain, power and noise"
            )
        ratio[ratio < MIN_SNR] = 0
        return ratio.ravel()

    received = snr(gains.gain)
    wanted = None if gains.signal_gain is None else snr(gains.signal_gain)
    if serves is not None:
        allowed = serves(*np.broadcast_arrays(np.arange(len(power))[rrhs], ues)).ravel()
        wanted = (received if wanted is None else wanted) * allowed
    phase = np.angle(entries(gains.channel)).ravel() if combining == "phased" else None
    return Snr(
        rrhs=len(power),
        ues=len(ue_names),
        start=start,
        index=index,
        power=received,
        wanted=wanted,
        phase=phase,
        coherence=spectrum.coherence(combining)[carrier],
        carrier=carrier,
    )
