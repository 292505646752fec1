"""Room on other carriers than those that UEs are on."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np

from cranopt._model.association import Association, link_set
from cranopt._model.contents import engine_of, rrhs_of, spectrum_of
from cranopt._model.data import NetworkData
from cranopt._model.derived import snr_entries
from cranopt._types import Floats


class _State(Protocol):
    @property
    def network(self) -> NetworkData: ...
    @property
    def association(self) -> Association: ...
    @property
    def load(self) -> Floats: ...
    @property
    def load_limit(self) -> Floats: ...
    @property
    def rate_bps(self) -> Floats: ...


def kept_from(state: _State, full: Iterable[str]) -> tuple[int, list[str]]:
    """Count the UEs of some RRHs that would each fit on another carrier, and name those."""
    network, spectrum = state.network, spectrum_of(state.network)
    if len(spectrum.radios) == 1:
        return 0, []
    rrhs, ues = state.association.links.T
    ues = np.unique(ues[np.isin(rrhs, rrhs_of(network).positions(full))])
    rows, heard, snr = snr_entries(network, network.gain, ues)
    carrier, ue = spectrum.index[heard], ues[rows]
    # Each UE's strongest RRH on each carrier, of those that may serve it.
    best = Association(engine_of(network).snr.strongest(1)).links @ [network.num_ues, 1]
    elsewhere = carrier != spectrum.of_ues(link_set(state.association))[ue]
    chosen = elsewhere & np.isin(heard * network.num_ues + ue, best)
    duty = np.where(spectrum.full_load, 1, np.minimum(state.load, 1))[heard]
    band = rows * len(spectrum.radios) + carrier
    sinr = (snr / (1 + np.bincount(band, snr * duty * ~chosen)[band]))[chosen]
    heard, carrier, ue = heard[chosen], carrier[chosen], ue[chosen]
    whole_bps = spectrum.unit_hz * network.rate_factor[ue] * spectrum.bits(carrier, sinr)
    fits = state.rate_bps[ue] < (state.load_limit - state.load)[heard] * whole_bps
    fits &= (sinr >= spectrum.least_sinr[carrier]) & (state.rate_bps[ue] > 0)
    return len({*ue[fits]}), [str(spectrum.names[k]) for k in np.unique(carrier[fits])]
