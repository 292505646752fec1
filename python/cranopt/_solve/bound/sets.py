"""The serving sets of a relaxation: what each one hears, receives and loads."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from cranopt._engine import Candidates
from cranopt._model.association import Association
from cranopt._model.contents import spectrum_of
from cranopt._model.data import NetworkData
from cranopt._model.derived import snr_entries
from cranopt._types import Bools, Floats, Ints, Matrix

# Every subset of a UE's first few links is listed. Its weaker links form a tail, of which a set
# says only roughly how many it uses.
_LISTED = 4
_TAIL, _FAR = _LISTED, _LISTED + 1
PARTS = _LISTED + 2
# Keeps a programme to seconds.
_MOST_SETS = 5000


@dataclass(frozen=True)
class Sets:
    """Serving sets, each at least as good as every real set that it stands for.

    A listener is a UE on one of its carriers. Its interference is split into `PARTS`: one for each
    listed link, one for the tail, and one for all other RRHs. A set hears a part in full or not
    at all.
    """

    ues: Ints  # The network's index of each UE here.
    owner: Ints  # (set,): a position in `ues`.
    listener: Ints  # (set,)
    carrier: Ints  # (set,)
    signal: Floats  # (set,), over noise.
    hears: Bools  # (set, part)
    members: Matrix  # (RRH, set): the listed links that it uses.
    tail_links: Ints  # (set,): the least number of tail links that it uses.
    power: Matrix  # (listener and part, RRH): interference over noise at full load.


def _snr(network: NetworkData, gain: Matrix, ues: Ints) -> Any:
    """Received power over noise, as a sparse (UE, RRH) array."""
    rows, rrhs, values = snr_entries(network, gain, ues)
    return sparse.csr_array((values, (rows, rrhs)), shape=(len(ues), network.num_rrhs))


def _tail_buckets(size: int) -> list[tuple[int, int]]:
    """Ranges of how many tail links a set uses: 0, 1, 2 to 3, 4 to 7, and so on."""
    return [(0, 0)] + [(1 << k, min((2 << k) - 1, size)) for k in range(size.bit_length())]


def affordable(network: NetworkData, candidates: Candidates, ranked: Ints) -> Ints:
    """Return as many of the ranked UEs as one programme can take. Leaving UEs out only relaxes."""
    spectrum, (rrhs, ues) = spectrum_of(network), Association(candidates.allowed).links.T
    size = np.zeros((len(spectrum.names), network.num_ues), dtype=int)
    np.add.at(size, (spectrum.index[rrhs], ues), 1)
    free = np.maximum(np.minimum(size, _LISTED) - np.diff(candidates.home.start), 0)
    buckets = 1 + np.ceil(np.log2(np.maximum(size - _LISTED, 0) + 1))
    sets = (2**free * buckets * (size > 0)).sum(axis=0)
    return np.sort(ranked[np.cumsum(sets[ranked]) <= _MOST_SETS])


def serving_sets(network: NetworkData, candidates: Candidates, ues: Ints) -> Sets:
    """List the sets of the given UEs. Phases are taken to be aligned."""
    allowed, homes = Association(candidates.allowed), Association(candidates.home)
    power = _snr(network, network.gain, ues)
    wanted = power if network.signal_gain is None else _snr(network, network.signal_gain, ues)
    coherence = spectrum_of(network).coherence(network.combining)
    subsets = (np.arange(1 << _LISTED)[:, None] >> np.arange(_LISTED)) & 1 == 1

    row = np.zeros(network.num_rrhs)
    part_of = np.full(network.num_rrhs, _FAR)
    carrier_of = spectrum_of(network).index
    listeners = [
        (u, carrier)
        for u, ue in enumerate(ues)
        for carrier in np.unique(carrier_of[allowed.serving(ue)])
    ]
    rows: list[tuple[Any, ...]] = []
    entries: list[tuple[Any, ...]] = []
    for listener, (u, carrier) in enumerate(listeners):
        rrhs, home = allowed.serving(ues[u]), homes.serving(ues[u])
        rrhs = rrhs[carrier_of[rrhs] == carrier]
        stored = slice(wanted.indptr[u], wanted.indptr[u + 1])
        row[wanted.indices[stored]] = np.sqrt(wanted.data[stored])
        rrhs = rrhs[np.lexsort((-row[rrhs], ~np.isin(rrhs, home)))]
        amplitude = row[rrhs]
        row[wanted.indices[stored]] = 0

        listed = min(len(rrhs), _LISTED)
        part_of[rrhs] = np.minimum(np.arange(len(rrhs)), _TAIL)
        places = np.arange(power.indptr[u], power.indptr[u + 1])
        places = places[carrier_of[power.indices[places]] == carrier]
        entries.append((places, listener * PARTS + part_of[power.indices[places]]))
        part_of[rrhs] = _FAR

        for subset in subsets[1 << listed > np.arange(len(subsets))]:
            chosen = subset[:listed]
            for least, most in _tail_buckets(len(rrhs) - listed):
                own = np.r_[amplitude[:listed][chosen], amplitude[listed : listed + most]]
                total = coherence[carrier] * own.sum() ** 2 + (1 - coherence[carrier]) * own @ own
                fits = chosen.sum() + least <= candidates.max_cluster
                if total > 0 and fits and (subset[0] or not len(home)):
                    hears = [*~subset, least == 0, True]
                    rows.append((listener, total, hears, rrhs[:listed][chosen], least))

    of_listener, signal, heard, members, tail_links = zip(*rows, strict=True)
    owner, carriers = np.array(listeners)[list(of_listener)].T
    columns = np.repeat(np.arange(len(rows)), [len(each) for each in members])
    used = (np.ones(len(columns)), (np.concatenate(members), columns))
    places, parts = map(np.concatenate, zip(*entries, strict=True))
    return Sets(
        ues=ues,
        owner=owner,
        listener=np.array(of_listener),
        carrier=carriers,
        signal=np.array(signal),
        hears=np.array(heard),
        members=sparse.csr_array(used, shape=(network.num_rrhs, len(rows))),
        tail_links=np.array(tail_links),
        power=sparse.csr_array(
            (power.data[places], (parts, power.indices[places])),
            shape=(len(listeners) * PARTS, network.num_rrhs),
        ),
    )
