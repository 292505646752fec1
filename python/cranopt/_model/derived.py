"""Quantities that several solvers and results derive from a network."""

import numpy as np

from cranopt._checks import is_sparse
from cranopt._engine import LinkSet
from cranopt._model.contents import noise_of, spectrum_of
from cranopt._model.data import NetworkData
from cranopt._types import Bools, Floats, Ints, Matrix


def unit_hz(network: NetworkData) -> float:
    """Return what a rate in bit/s is divided by for the core."""
    return spectrum_of(network).unit_hz


def on_fronthaul(network: NetworkData, group: Bools) -> Bools:
    """Return the UEs whose traffic counts against fronthaul while `group` is scaled."""
    return group | (network.fronthaul_counts == "all")


def peak_rates(network: NetworkData, links: LinkSet, sinr: Floats) -> Floats:
    """Return the rate in bit/s that each UE would get from the whole band of its carrier."""
    spectrum = spectrum_of(network)
    return spectrum.unit_hz * network.rate_factor * spectrum.bits(spectrum.of_ues(links), sinr)


def snr_entries(network: NetworkData, gain: Matrix, ues: Ints) -> tuple[Ints, Ints, Floats]:
    """Return a place in `ues`, an RRH and the received power over noise, for each gain above 0."""
    part = gain[:, ues].T
    if is_sparse(part):
        table = part.tocoo()
        rows, rrhs, values = table.row.astype(int), table.col.astype(int), table.data
    else:
        rows, rrhs = np.nonzero(part)
        values = part[rows, rrhs]
    noise = noise_of(network).watts[spectrum_of(network).index[rrhs], ues[rows]]
    return rows, rrhs, values * network.power_per_rb_w[rrhs] / noise
