"""Fewer gains and fewer UEs. Both functions work on the arguments of `Network.from_arrays`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cranopt import _text
from cranopt._checks import is_sparse
from cranopt._errors import InputError
from cranopt._model.elements import RRH
from cranopt._model.gains import MIN_SNR
from cranopt._model.names import Names
from cranopt._model.spectrum import Spectrum
from cranopt._types import Floats, Ints, Matrix

_MATRICES = ("gain", "channel", "signal_gain")
# Interference that a propagation model has left out already, until it joins the noise.
# Its shape is (UE, carrier).
LEFT_OUT = "left_out_w"
_PER_UE = ("demand_bps", "ue_positions_m", "ue_operator", "rate_factor", LEFT_OUT)


def scale_rows(matrix: Matrix, factors: Floats) -> Matrix:
    """Multiply each RRH's row of a dense or CSC matrix."""
    with np.errstate(over="ignore", under="ignore"):
        if not is_sparse(matrix):
            return matrix * factors[:, None]
        parts = (matrix.data * factors[matrix.indices], matrix.indices, matrix.indptr)
    return type(matrix)(parts, shape=matrix.shape)


def _received(arguments: dict[str, Any], *, wanted: bool) -> Matrix:
    """Return the power on one resource block, in W, from each RRH to each UE."""
    gain = arguments.get("signal_gain") if wanted else None
    if gain is None:
        channel = arguments.get("channel")
        gain = arguments["gain"] if channel is None else abs(channel) ** 2
    return scale_rows(gain, arguments["power_per_rb_w"])


def _carrier_of(arguments: dict[str, Any]) -> Ints:
    return Spectrum.check(arguments, Names(RRH, arguments["rrh_names"], 0)).index


def keep_strongest(arguments: dict[str, Any], count: int, notes: list[str]) -> None:
    """Keep each UE's `count` strongest RRHs on each carrier; the others become noise."""
    from scipy.sparse import csc_array

    noise = arguments["noise_per_rb_w"]
    which = _text.count(count, "strongest RRH") + " on each carrier" * (len(noise.carriers) > 1)
    notes.append(f"Kept each UE's {which}; the others count as noise at full load.")
    if LEFT_OUT in arguments:
        arguments["noise_per_rb_w"] = noise.plus(arguments.pop(LEFT_OUT).T)
        return
    gain: Any = arguments.get("gain")
    if is_sparse(gain) and np.diff(gain.indptr).max(initial=0) <= count:
        return
    received = csc_array(_received(arguments, wanted=False))
    received.sort_indices()
    starts, size = received.indptr, received.shape[1]
    ues = np.repeat(np.arange(size), np.diff(starts))
    place = _carrier_of(arguments)[received.indices] * size + ues  # In the noise, flattened.
    order = np.lexsort((-received.data, place))
    kept = np.empty(len(order), dtype=bool)
    kept[order] = np.arange(len(order)) - np.searchsorted(place[order], place[order]) < count
    lost = np.bincount(place[~kept], received.data[~kept], noise.watts.size)
    arguments["noise_per_rb_w"] = noise.plus(lost.reshape(noise.watts.shape))
    mask = csc_array((kept, received.indices, starts), shape=received.shape)
    for name in _MATRICES:
        if arguments.get(name) is not None:
            arguments[name] = csc_array(mask.multiply(csc_array(arguments[name])))


def drop_ues(
    arguments: dict[str, Any],
    absent: Sequence[str],
    drop_uncovered: bool,
    min_snr_db: float | None,
    notes: list[str],
) -> tuple[str, ...]:
    """Remove or refuse the UEs without coverage, of which `absent` are not in the gains at all."""
    received, carrier = _received(arguments, wanted=True), _carrier_of(arguments)
    noise = arguments["noise_per_rb_w"]
    best = np.zeros(noise.watts.shape)
    owner = np.array(arguments.get("operator", [None] * len(carrier)), dtype=object)
    theirs = arguments.get("ue_operator", np.array([None]))
    for k, name in {*zip(carrier.tolist(), owner, strict=True)}:
        rows = (carrier == k) & (owner == name)
        top = (received if rows.all() else received[rows]).max(axis=0)
        served = (theirs == name) | ~theirs.astype(bool) | (name is None)
        best[k] = np.maximum(best[k], served * np.ravel(top.toarray() if is_sparse(top) else top))
    names = np.array(arguments["ue_names"], dtype=object)
    with np.errstate(all="ignore"):
        snr = (best / noise.watts).max(axis=0)
        snr_db = 10 * np.log10(snr)
    # A network takes a placeholder such as -999 dB for silence.
    silent, weak = snr < MIN_SNR, np.zeros(len(snr), dtype=bool)
    if min_snr_db is not None:
        weak = ~silent & (snr_db < min_snr_db)
    elif not drop_uncovered:
        # A UE without demand needs no coverage.
        if refused := [*names[silent & (arguments["demand_bps"] != 0)], *absent]:
            raise InputError(
                f"{_text.count(len(refused), 'UE', 'hears')} no RRH: {_text.listing(refused)}; "
                "leave such UEs out with drop_uncovered=True (--drop-uncovered)"
                + (", or check that the UE table and the gains spell them alike" if absent else "")
            )
        return ()
    kept = np.flatnonzero(~silent & ~weak)
    if len(names) and not len(kept):
        cause = "hears an RRH" if silent.all() else f"has an SNR of {min_snr_db:g} dB or more"
        raise InputError(f"no UE {cause}; check the gains, values= (--values) and the power")
    if unheard := [*names[silent], *absent]:
        notes.append(
            f"Dropped {_text.count(len(unheard), 'UE')} without coverage: {_text.listing(unheard)}."
        )
    if weak.any():
        notes.append(
            f"Dropped {np.count_nonzero(weak):,} of the UEs for a best SNR under {min_snr_db:g} "
            f"dB: {_text.listing(names[weak])}."
        )
    if len(kept) < len(names):
        for name in (*_MATRICES, *_PER_UE):
            if (value := arguments.get(name)) is not None:
                arguments[name] = value[:, kept] if name in _MATRICES else value[kept]
        arguments.update(ue_names=tuple(names[kept]), noise_per_rb_w=noise.take(kept))
    return (*names[silent | weak], *absent)
