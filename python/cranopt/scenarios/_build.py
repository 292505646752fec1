"""From positions to a network, and the calibration of its demand."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._model.elements import RRH, UE
from cranopt._model.names import Names
from cranopt._model.noise import Noise
from cranopt._model.spectrum import Spectrum
from cranopt._network import Network
from cranopt.scenarios import _models, _options
from cranopt.scenarios._links import gains

_POSITIONS = {"rrh_positions_m", "ue_positions_m"}
_LINKS = _options.keywords(gains) - _POSITIONS - {"phases"}
_MATRICES = {"gain", "gain_db", "channel", "signal_gain"}
_NETWORK = _options.keywords(Network.from_arrays) - _POSITIONS - _MATRICES
# What `from_positions`, and so every layout, takes.
OPTIONS = frozenset(_LINKS | _NETWORK | {"load"})
# Under this key a command passes a list, which receives `LinkGains.notes`.
NOTES = "_notes"


def calibrate(network: Network, load: float = 1.0) -> Network:
    """Scale all demand by one factor, so that the busiest RRH has a given load without CoMP.

    Each UE is on its strongest RRH. Fronthaul and pools are kept, but play no part in the factor.

    Args:
        network: Its demand gives the proportions.
        load: The highest RRH load afterwards, in (0, 1].
    """
    if not isinstance(network, Network):
        raise InputError(f"calibrate needs a Network, not {type(network).__name__}")
    load = _checks.number(load, "load", most=1)
    bare = network.replace(pools=None) if network.pools else network
    alpha = bare.with_fronthaul(None).max_scaling(load_limit=load).alpha
    return network.with_demand(network.demand_bps * alpha)


def carriers_at(frequency_hz: Any, propagation: Any) -> list[str] | None:
    """Name a carrier for each RRH, if they are at several frequencies. NaN is the model's."""
    if not _checks.is_collection(frequency_hz):
        return None
    usual = _models.resolve("uma" if propagation is None else propagation).frequency_hz
    given = _checks.array(frequency_hz, "frequency_hz").ravel()
    names = [f"{hz / 1e6:.10g}MHz" for hz in np.where(np.isnan(given), usual, given)]
    return names if len(set(names)) > 1 else None


def from_positions(
    rrh_positions_m: ArrayLike,
    ue_positions_m: ArrayLike,
    *,
    demand_bps: ArrayLike | None = None,
    load: float | None = None,
    **options: Any,
) -> Network:
    """Build a network at given positions, with gains from a propagation model.

    With ``strongest=k`` the network is sparse, and the RRHs left out count as noise at full load.
    Whatever is feasible in it is then feasible in the dense network of the same seed and demand.
    In a random layout of over 2,000 RRHs that holds only nearly, as far RRHs are estimated.
    Adding, removing or reordering RRHs or UEs changes no other link; see `gains`. Without
    `carrier`, RRHs at different frequencies are on different carriers, named like ``"800MHz"``.

    Args:
        rrh_positions_m: Metres east and north, shape (RRH, 2), or (RRH, 3) with the height last.
        ue_positions_m: The same, shape (UE, 2) or (UE, 3).
        demand_bps: Bit/s, one number or shape (UE,). Default: equal demand, calibrated.
        load: If given, `calibrate` scales the demand to it. Default: 1 without `demand_bps`.
        **options: Keywords of `gains`, such as `propagation`, `strongest` and `seed`, and of
            `Network.from_arrays`, such as `power_per_rb_w`, `combining` and `rrh_names`.
    """
    notes = options.pop(NOTES, [])
    _options.known(options, OPTIONS, "a scenario")
    # Names are read twice, for the draws and for the network.
    options = {name: list(v) if isinstance(v, Iterator) else v for name, v in options.items()}
    if options.get("carrier") is None:
        options["carrier"] = carriers_at(options.get("frequency_hz"), options.get("propagation"))
    settings = {name: value for name, value in options.items() if name in _NETWORK}
    combining = settings.get("combining")
    links = gains(
        rrh_positions_m,
        ue_positions_m,
        phases=isinstance(combining, str) and combining == "phased",
        **{name: value for name, value in options.items() if name in _LINKS},
    )
    notes.extend(links.notes)
    if links.dropped_power_w.any():
        num_rrhs, num_ues = links.gain.shape
        spectrum = Spectrum.check(settings, Names(RRH, settings.get("rrh_names"), num_rrhs))
        ues = Names(UE, settings.get("ue_names"), num_ues)
        noise = Noise.check(settings.get("noise_per_rb_w"), spectrum, ues)
        settings["noise_per_rb_w"] = noise.plus(links.dropped_power_w)
    network = Network.from_arrays(
        links.gain if links.channel is None else None,
        channel=links.channel,
        demand_bps=1e6 if demand_bps is None else demand_bps,
        rrh_positions_m=rrh_positions_m,
        ue_positions_m=ue_positions_m,
        **settings,
    )
    if load is None and demand_bps is not None:
        return network
    return calibrate(network, 1.0 if load is None else load)
