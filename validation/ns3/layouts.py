"""The networks that are simulated, and how each was drawn."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from cranopt import CranoptWarning, Network, Radio, scenarios

Floats = NDArray[np.float64]

POWER_PER_RB_W = 0.4
NOISE_FIGURE_DB = 9.0
RB_BANDWIDTH_HZ = 180e3
NUM_RBS = {5: 25, 10: 50, 20: 100}
# ns-3 hands out RBs in whole groups, and leaves the rest of the band idle.
DATA_RBS = {5: 24, 10: 48, 20: 100}


@dataclass(frozen=True, eq=False)
class Layout:
    """Gains in dB, shape (cell, UE), and each UE's demand relative to the others."""

    name: str
    gain_db: Floats
    weight: Floats

    @property
    def cell(self) -> NDArray[np.intp]:
        """The cell that serves each UE: its strongest."""
        return self.gain_db.argmax(axis=0)

    def demand_bps(self, total_bps: float) -> Floats:
        """Split a total rate among the UEs."""
        return total_bps * self.weight / self.weight.sum()

    def network(self, radio: Radio, demand_bps: Floats) -> Network:
        """Return the layout as cranopt sees it."""
        return Network.from_arrays(
            gain_db=self.gain_db, demand_bps=demand_bps, power_per_rb_w=POWER_PER_RB_W, radio=radio
        )


@dataclass(frozen=True)
class Design:
    """A recipe for a layout, and the bandwidths at which it is simulated."""

    scenario: Callable[..., Network]
    seed: int
    num_ues: int
    bandwidths_mhz: tuple[int, ...]


def _grid(sites: int, sectors: int, distance_m: float, **options: object) -> Callable[..., Network]:
    return partial(
        scenarios.hex_grid,
        num_sites=sites,
        sectors=sectors,
        site_distance_m=distance_m,
        ues_per_rrh=30,
        wrap_around=False,
        **options,
    )


def _scatter(cells: int, radius_m: float, **options: object) -> Callable[..., Network]:
    return partial(
        scenarios.hexagon, num_rrhs=cells, radius_m=radius_m, num_ues=200, fading=False, **options
    )


FITTED = {
    "fit-dense": Design(_grid(4, 1, 400), 101, 24, (5, 20)),
    "fit-wide": Design(_scatter(3, 1200, shadowing_db=6), 102, 21, (5, 20)),
}
HELD_OUT = {
    "seven-sites": Design(_grid(7, 1, 500), 1, 35, (5,)),
    "rural": Design(_grid(3, 1, 2500, propagation="hata", shadowing_db=8), 2, 21, (5,)),
    "six-sectors": Design(_grid(2, 3, 500), 3, 30, (10,)),
    "scattered": Design(_scatter(5, 500, shadowing_db=3), 4, 25, (10,)),
    "street": Design(_grid(4, 1, 200, propagation="umi"), 5, 24, (20,)),
    "hot-spot": Design(_grid(3, 1, 1000, shadowing_db=4, hot_spots=1), 6, 21, (20,)),
}
DESIGNS = FITTED | HELD_OUT


def draw(name: str, min_sinr_db: float) -> Layout:
    """Draw a layout. Its UEs are covered: each has `min_sinr_db` with every cell fully loaded."""
    design = DESIGNS[name]
    with warnings.catch_warnings():
        # Both sides get the same gains, so a path loss outside its model's range does no harm.
        warnings.simplefilter("ignore", CranoptWarning)
        gain = np.asarray(design.scenario(design.seed).gain)
    noise_w = 10 ** ((-174 - 30 + NOISE_FIGURE_DB) / 10) * RB_BANDWIDTH_HZ
    signal = gain.max(axis=0)
    sinr = signal / (gain.sum(axis=0) - signal + noise_w / POWER_PER_RB_W)
    covered = np.flatnonzero(10 * np.log10(sinr) >= min_sinr_db)
    rng = np.random.default_rng(design.seed)
    chosen = rng.choice(covered, design.num_ues, replace=False)
    weight = rng.choice([1.0, 2.0, 4.0], design.num_ues)
    return Layout(name, (10 * np.log10(gain[:, chosen])).round(2), weight)
