"""Finds a layout's capacity and loads in ns-3."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from validation.ns3 import simulator
from validation.ns3.layouts import Layout
from validation.ns3.simulator import Cqi, Run

STEP = 1.02
LOAD_LEVELS = (0.4, 0.6, 0.8)  # Shares of the measured capacity.


@dataclass(frozen=True)
class Measurement:
    """The runs of one layout at one bandwidth and with one source of CQI."""

    layout: Layout
    mhz: int
    cqi: Cqi
    bracket: tuple[Run, Run]  # The last run without a standing queue, and the first with one.
    load_runs: tuple[Run, ...]

    @property
    def capacity_bps(self) -> float:
        """The middle of the bracket."""
        return math.sqrt(self.bracket[0].offered_bps * self.bracket[1].offered_bps)


def measure(layout: Layout, mhz: int, cqi: Cqi, guess_bps: float) -> Measurement:
    """Bracket the capacity, starting from a guess, and then measure loads below it."""

    def offer(total_bps: float) -> Run:
        return simulator.simulate(layout, mhz, cqi, layout.demand_bps(total_bps))

    carried, queued = bracket(offer, guess_bps)
    levels = LOAD_LEVELS if cqi == "data" else ()
    load_runs = tuple(offer(level * carried.offered_bps) for level in levels)
    return Measurement(layout, mhz, cqi, (carried, queued), load_runs)


def bracket(offer: Callable[[float], Run], guess_bps: float) -> tuple[Run, Run]:
    """Return two runs one `STEP` apart, of which only the second has a standing queue."""
    # Rates are powers of STEP, so that runs from different guesses meet at the same rates.
    power, stride = round(math.log(guess_bps, STEP)), 2
    runs: dict[int, Run] = {}
    low = high = None
    while low is None or high is None or high - low > 1:
        runs[power] = offer(STEP**power)
        low, high = (low, power) if runs[power].queued else (power, high)
        if low is not None and high is not None:
            power = (low + high) // 2
        elif stride > 64:
            raise RuntimeError(f"found no capacity near {guess_bps:.3g} bit/s")
        else:
            power += -stride if low is None else stride
            stride *= 2
    return runs[low], runs[high]
