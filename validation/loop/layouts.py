"""Where the cells and the UEs are, and what each UE asks for."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from validation.ns3.layouts import Floats

KINDS = ("safety", "video", "other")
# For each kind.
LEAST_BPS, MOST_BPS = np.array([0.25e6, 1e6, 0]), np.array([0.25e6, 2e6, 2e6])
WEIGHT, PACKET_BYTES = np.array([0, 2, 1]), np.array([300, 1000, 1000])

TICK_S, WARMUP_TICKS = 0.5, 4
_HEADER_BYTES = 35
_RING = 500 * np.exp(1j * np.pi / 3 * np.arange(-1, 5))


@dataclass(frozen=True)
class Layout:
    """One cell with a crowd in it, and neighbours 500 m away.

    Attributes:
        counts: The UEs of each kind.
        crowd: Their part that starts in the crowd.
        crossing: Whether those that drive head for another cell, and not just any way.
        seeds: Those that are judged. Nothing was tuned on them.
    """

    neighbours: int
    counts: tuple[int, int, int]
    crowd: float
    speed_mps: float
    crossing: bool
    ticks: int
    seeds: range = field(repr=False)

    @property
    def kind(self) -> NDArray[np.intp]:
        """Each UE's place in `KINDS`."""
        return np.repeat(np.arange(len(KINDS)), self.counts)

    @property
    def least_bps(self) -> Floats:
        """Each UE's minimum."""
        return LEAST_BPS[self.kind]

    @property
    def most_bps(self) -> Floats:
        """Each UE's maximum."""
        return MOST_BPS[self.kind]

    def lines(self, seed: int) -> list[str]:
        """Draw the UEs, and describe the network to ns-3. A quarter of them drive."""
        rng, size = np.random.default_rng(seed), sum(self.counts)
        sites = np.append(0, _RING[: self.neighbours])

        def heading() -> Any:
            return np.exp(2j * np.pi * rng.random(size))

        def disc(radius_m: float) -> Any:
            return radius_m * np.sqrt(rng.random(size)) * heading()

        crowded = rng.permutation(size) < self.crowd * size
        at = np.where(crowded, 140 + disc(140), rng.choice(sites[1:], size) + disc(250))
        nearest = np.abs(at - sites[:, None]).argsort(axis=0)
        drives, way = rng.permutation(size) < size / 4, heading()
        if self.crossing:
            way = np.exp(1j * np.angle(sites[nearest[1]] + disc(100) - at))
        packet = PACKET_BYTES[self.kind]
        guaranteed = self.least_bps * (1 + _HEADER_BYTES / packet)  # Schedulers count headers.
        columns = zip(
            at, self.speed_mps * drives * way, nearest[0], guaranteed, packet, strict=True
        )
        return [
            *(f"cell {site.real} {site.imag}" for site in sites),
            *(f"ue {p.real} {p.imag} {v.real} {v.imag} {i} {g} {b}" for p, v, i, g, b in columns),
        ]


LAYOUTS = {
    "four-cells": Layout(
        3, (4, 14, 10), crowd=0.6, speed_mps=15, crossing=False, ticks=14, seeds=range(21, 29)
    ),
    "seven-cells": Layout(
        6, (5, 20, 10), crowd=0.5, speed_mps=20, crossing=True, ticks=24, seeds=range(11, 19)
    ),
}
