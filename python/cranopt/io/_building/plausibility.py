"""Signs that a finished network is not what its files meant."""

from collections.abc import Iterator

import numpy as np

from cranopt import _text
from cranopt._model.contents import spectrum_of
from cranopt._model.names import pick
from cranopt._network import Network
from cranopt._types import Floats

# The whole power of a radio head, from a broadcast mast's down to under a femtocell's.
_MOST_POWER_W, _LEAST_POWER_W = 1000, 1e-4
_FEW_HEARING = 0.2
_SITE_M, _WIDEST_M, _FARTHEST_M = 1.0, 2e6, 1e5


def doubts(
    network: Network, azimuth_deg: Floats | None, *, interference_in_noise: bool
) -> Iterator[str]:
    """Yield a sentence for each. `azimuth_deg` is given where a model made the gains."""
    if not interference_in_noise:
        yield from _lone_cells(network)
    yield from _power(network)
    if network.rrh_positions_m is not None:
        if azimuth_deg is not None:
            yield from _unaimed_sectors(network, network.rrh_positions_m, azimuth_deg)
        yield from _extent(network.rrh_positions_m[:, :2], network.ue_positions_m)


def _lone_cells(network: Network) -> Iterator[str]:
    index = spectrum_of(network).index
    if np.bincount(index).max() == 1 or network.num_ues <= 1:
        return
    heard = network.gain > 0
    each = [(index == k).astype(np.int32) @ heard for k in range(index.max() + 1)]
    hearing = np.count_nonzero(np.max(each, axis=0) > 1)
    if hearing < _FEW_HEARING * network.num_ues:
        who = f"Only {_text.count(hearing, 'UE', 'hears')}" if hearing else "No UE hears"
        yield (
            f"{who} a neighbour, so interference and CoMP's gain are understated. A log needs its "
            "neighbour cells; with only an SINR, use logged_sinr=True (--logged-sinr)."
        )


def _power(network: Network) -> Iterator[str]:
    spectrum = spectrum_of(network)
    total = network.power_per_rb_w * np.array([r.num_rbs for r in spectrum.radios])[spectrum.index]
    if len(odd := np.flatnonzero(total > _MOST_POWER_W)):
        yield (
            f"{_text.named('RRH', pick(network.rrh_names, odd), 'sends')} {total.max():,.0f} W "
            "in all. If the power given for one resource block is the total, use total_power_w= "
            "(--total-power), or the header 'total_power'."
        )
    if len(odd := np.flatnonzero((total > 0) & (total < _LEAST_POWER_W))):
        yield (
            f"{_text.named('RRH', pick(network.rrh_names, odd), 'sends')} only "
            f"{total[odd].min():.2g} W in all; check the unit of the power."
        )


def _unaimed_sectors(network: Network, places: Floats, azimuth_deg: Floats) -> Iterator[str]:
    rrhs = np.flatnonzero(np.isnan(azimuth_deg))
    spots = np.column_stack([np.rint(places[:, :2] / _SITE_M), spectrum_of(network).index])[rrhs]
    _, spot_of, counts = np.unique(spots, axis=0, return_inverse=True, return_counts=True)
    if len(shared := rrhs[counts[spot_of.ravel()] > 1]):
        yield (
            f"{_text.named('RRH', pick(network.rrh_names, shared))} share places and carriers but "
            "have no azimuths, so they drown each other. Give sectors a column 'azimuth', which "
            "columns= (--columns) can name."
        )


def _extent(rrhs: Floats, ues: Floats | None) -> Iterator[str]:
    if (width := np.ptp(rrhs, axis=0).max()) > _WIDEST_M:
        yield f"The RRHs span {width / 1e3:,.0f} km; check the positions and their unit."
    if ues is not None and len(ues):
        outside = np.maximum(rrhs.min(axis=0) - ues[:, :2], ues[:, :2] - rrhs.max(axis=0))
        if (far := np.median(outside.max(axis=1))) > _FARTHEST_M:
            yield (
                f"Most UEs are {far / 1e3:,.0f} km or more from every RRH; check that both tables "
                "use the same coordinates."
            )
