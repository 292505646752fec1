"""Fewer gains and fewer UEs, in a network that has no demand yet."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cranopt import _text
from cranopt._errors import InputError
from cranopt._model.contents import noise_of, spectrum_of
from cranopt._model.names import pick
from cranopt._network import Network
from cranopt._types import Bools, Floats
from cranopt.io._meaning.options import ReadOptions


def keep_strongest(network: Network, count: int) -> Network:
    """Keep each UE's `count` strongest RRHs on each carrier; the others become noise."""
    from scipy.sparse import csc_array

    gain, noise, size = csc_array(network.gain), noise_of(network), network.num_ues
    if network.is_sparse and np.diff(gain.indptr).max(initial=0) <= count:
        return network
    received = gain.data * network.power_per_rb_w[gain.indices]
    ues = np.repeat(np.arange(size), np.diff(gain.indptr))
    place = spectrum_of(network).index[gain.indices] * size + ues  # In the noise, flattened.
    order = np.lexsort((-received, place))
    kept = np.empty(len(order), dtype=bool)
    kept[order] = np.arange(len(order)) - np.searchsorted(place[order], place[order]) < count
    lost: Any = np.bincount(place[~kept], received[~kept], noise.watts.size)
    mask, arrays = csc_array((kept, gain.indices, gain.indptr), gain.shape), network.to_arrays()
    changes: dict[str, Any] = {
        name: csc_array(mask.multiply(csc_array(arrays[name])))
        for name in ("gain", "channel", "signal_gain")
        if arrays[name] is not None
    }
    return network.replace(**changes | {"noise_per_rb_w": noise.plus(lost.reshape(-1, size))})


def uncovered(
    network: Network, demand: Floats, absent: Sequence[str], options: ReadOptions, notes: list[str]
) -> Bools:
    """Return the UEs to drop, or refuse them. Those `absent` are not in the gains at all."""
    silent, least_db = network.best_snr == 0, options.min_snr_db
    if least_db is None and not options.drop_uncovered:
        # A UE without demand needs no coverage.
        if refused := [*pick(network.ue_names, np.flatnonzero(silent & (demand != 0))), *absent]:
            raise InputError(
                f"{_text.count(len(refused), 'UE', 'hears')} no RRH: {_text.listing(refused)}; "
                "leave such UEs out with drop_uncovered=True (--drop-uncovered)"
                + (", or check that the UE table and the gains spell them alike" if absent else "")
            )
        return np.zeros_like(silent)
    with np.errstate(divide="ignore"):
        weak = ~silent & (
            10 * np.log10(network.best_snr) < (-np.inf if least_db is None else least_db)
        )
    if network.num_ues and (silent | weak).all():
        cause = "hears an RRH" if silent.all() else f"has an SNR of {least_db:g} dB or more"
        raise InputError(f"no UE {cause}; check the gains, values= (--values) and the power")
    if unheard := [*pick(network.ue_names, np.flatnonzero(silent)), *absent]:
        notes.append(
            f"Dropped {_text.count(len(unheard), 'UE')} without coverage: {_text.listing(unheard)}."
        )
    if weak.any():
        notes.append(
            f"Dropped {np.count_nonzero(weak):,} of the UEs for a best SNR under {least_db:g} "
            f"dB: {_text.listing(pick(network.ue_names, np.flatnonzero(weak)))}."
        )
    gone: Bools = silent | weak
    return gone
