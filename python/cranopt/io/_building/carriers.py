"""One carrier out of a network's, and UEs that are held to theirs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cranopt import _text
from cranopt._checks import is_sparse
from cranopt._errors import InputError
from cranopt._model.elements import label_of
from cranopt._model.names import pick
from cranopt._network import Network
from cranopt._types import Ints
from cranopt.io._formats.spelling import fold
from cranopt.io._meaning.channels import band_hz
from cranopt.io._meaning.options import flag


def spelled(wanted: object, carriers: Any) -> Any:
    """Return the carrier that is meant by another spelling, such as 2GHz or 2000 for 2000MHz."""
    names, given = dict.fromkeys(filter(None, carriers)), label_of(wanted)
    same = [name for name in names if fold(name) in (fold(given), f"{fold(given)}mhz")]
    hertz = band_hz(given) if fold(given).endswith("hz") else 0
    same += [name for name in names if band_hz(name, is_band=True) == hertz]
    return same[0] if same and given not in names else wanted


def members(carriers: Any, wanted: object) -> Ints:
    """Return the RRHs on a carrier."""
    if carriers is None:
        raise InputError(f"{flag('carrier')} picks a carrier, but the input names none")
    name = fold(label_of(spelled(wanted, carriers)))
    own = np.flatnonzero([fold(each or "") == name for each in carriers])
    if not len(own):
        known = _text.listing(dict.fromkeys(carriers), 30)
        raise InputError(f"{flag('carrier')} is {wanted!r}, but the carriers are {known}")
    return own


def only(network: Network, wanted: object, notes: list[str]) -> tuple[Network, tuple[str, ...]]:
    """Keep one carrier's RRHs and the UEs that hear them. Also return the other UEs."""
    kept = members(network.carrier, wanted)
    heard = np.ravel((network.gain[kept] > 0).sum(axis=0)) > 0
    if not heard.any():
        raise InputError(f"no UE hears carrier {wanted!r}")
    others = pick(network.ue_names, np.flatnonzero(~heard))
    notes.append(
        f"Kept the {_text.count(len(kept), 'RRH')} on carrier {wanted!r}, and the "
        f"{_text.count(int(heard.sum()), 'UE')} that hear it."
    )
    rest = np.setdiff1d(np.arange(network.num_rrhs), kept)
    return network.without_ues(~heard).without_rrhs(pick(network.rrh_names, rest)), others


def hold(arguments: Mapping[str, Any], rrh_of: Ints) -> Any:
    """Return the gains, less those on other carriers than that of each UE's RRH."""
    carrier, gain = np.array(arguments["carrier"]), arguments["gain"]
    if not is_sparse(gain):
        return gain * (carrier[:, None] == carrier[rrh_of])
    gain = gain.copy()
    gain.data *= carrier[gain.indices] == carrier[np.repeat(rrh_of, np.diff(gain.indptr))]
    return gain
