"""The networks on which the antenna presets are fitted and judged."""

import os
import warnings
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np

from cranopt import CranoptWarning, Network, Radio, scenarios
from validation.slots.simulator import Floats

POWER_PER_RB_W = 0.4
DEMAND_BPS = 1e6
# A UE that hears no RRH this well is out of coverage, and is left out.
LEAST_SNR_DB = -5.0
_PANEL = {"downtilt_deg": 10, "vertical_beamwidth_deg": 14, "antenna_gain_dbi": 14}


def _grid(seed: int, sites: int, sectors: int, distance_m: float, **options: object) -> Network:
    return scenarios.hex_grid(
        seed,
        num_sites=sites,
        sectors=sectors,
        site_distance_m=distance_m,
        wrap_around=False,
        **(_PANEL if sectors > 1 else {}),
        **options,
    )


FITTED: dict[str, Callable[[], Network]] = {
    "fit-hexagon": partial(scenarios.hexagon, 100),
    "fit-sites": partial(_grid, 101, 7, 1, 400, ues_per_rrh=14),
    "fit-sectors": partial(_grid, 102, 4, 3, 700, indoor=0.5),
}
DRAWN: dict[str, Callable[[], Network]] = {
    "hexagon-1": partial(scenarios.hexagon, 1),
    "hexagon-2": partial(scenarios.hexagon, 2),
    "hexagon-3": partial(scenarios.hexagon, 3),
    "sectors": partial(_grid, 4, 7, 3, 500, ues_per_rrh=8),
    "indoor": partial(_grid, 5, 4, 3, 500, indoor=0.8),
    "streets": partial(_grid, 6, 7, 1, 200, ues_per_rrh=15, propagation="umi"),
    "countryside": partial(_grid, 7, 3, 3, 3000, propagation="rma"),
    "crowd": partial(scenarios.poisson, 8, num_rrhs=12, hot_spots=1),
}
# Their gains belong to others, and are read from the reference cases if those are at hand.
RAY_TRACED = ("etoile", "munich")
HELD_OUT = (*DRAWN, *RAY_TRACED)


def _file(name: str) -> Path | None:
    folder = os.environ.get("CRANOPT_REFERENCE_DIR")
    return Path(folder, "cases", f"{name}.npz") if folder else None


def is_at_hand(name: str) -> bool:
    """Tell whether a network's gains can be had."""
    return name not in RAY_TRACED or _file(name) is not None


@cache
def gain(name: str) -> Floats:
    """Return the gains of the UEs in coverage, shape (RRH, UE)."""
    if name in RAY_TRACED:
        with np.load(_file(name)) as file:
            found = file["gain"]
    else:
        with warnings.catch_warnings():
            # Both sides get the same gains, so a path loss outside its model's range does no harm.
            warnings.simplefilter("ignore", CranoptWarning)
            found = np.asarray((FITTED | DRAWN)[name]().gain)
    best = found.max(axis=0) * POWER_PER_RB_W / preset(None).noise_per_rb_w
    return found[:, best >= 10 ** (LEAST_SNR_DB / 10)]


def preset(antennas: tuple[int, int] | None, layers: int | None = None, **more: float) -> Radio:
    """Return the radio with the simulator's band."""
    return Radio.nr(20e6, 15e3, antennas=antennas, layers=layers, **more)


def build(name: str, radio: Radio) -> Network:
    """Return a network as cranopt sees it."""
    return Network.from_arrays(
        gain(name), demand_bps=DEMAND_BPS, power_per_rb_w=POWER_PER_RB_W, radio=radio
    )


def snr(network: Network) -> Floats:
    """Return a network as the simulator sees it."""
    return network.gain * network.power_per_rb_w[:, None] / network.noise_per_rb_w
