"""Ways to run the network without a controller. Both leave handovers to ns-3's event A3."""

import numpy as np

from cranopt import Radio
from validation.loop.layouts import WEIGHT, Layout
from validation.loop.simulator import Decision, Report
from validation.ns3.layouts import Floats

_RADIO = Radio.lte(5e6)
# A cell leaves a little room for errors, and a factor goes half way to each ratio.
_LOAD_LIMIT, _STEP = 0.95, 0.5
# Under this part of the band, a UE's rate says little of its link.
_LEAST_SHARE = 1 / 120


class Uncontrolled:
    """Everyone is admitted, and is sent the most that it can use."""

    hands_over = False

    def __init__(self, layout: Layout) -> None:
        self.decision = Decision(layout.most_bps, layout.least_bps > 0)

    def __call__(self, _: Report) -> Decision:
        """Decide one tick."""
        return self.decision


class PerCell:
    """Each cell admits up to 0.7 of its limit, retains up to 0.9, and shares the rest by weight.

    It has the controller's radio, reports and shapers, and learns a factor on each UE's rate.
    """

    hands_over = False

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.factor, self.admitted = np.ones(len(layout.kind)), np.zeros(len(layout.kind), bool)

    def _whole_bps(self, report: Report) -> Floats:
        """Return each UE's rate on all resource blocks of its cell."""
        watts = 12e-3 * 10 ** (report.rsrp_dbm / 10)
        own = watts[np.arange(len(watts)), report.cell]
        noise = watts @ report.load - own * report.load[report.cell] + _RADIO.noise_per_rb_w
        modelled = _RADIO.rate_bps(10 * np.log10(np.maximum(own / noise, 1e-6)))
        ratio = report.rate_bps / np.maximum(report.share, 1e-9) / modelled
        known = (report.share >= _LEAST_SHARE) & (report.handovers == 0)
        self.factor[known] *= (np.clip(ratio, 0.25, 2) / self.factor)[known] ** _STEP
        return self.factor * modelled

    def __call__(self, report: Report) -> Decision:
        """Decide one tick."""
        whole, cell, before = self._whole_bps(report), report.cell, self.admitted
        kind, least = self.layout.kind, self.layout.least_bps
        self.admitted, used = np.zeros_like(before), np.zeros(len(report.load))
        for j in sorted(np.flatnonzero(least), key=lambda j: (kind[j], not before[j], -whole[j])):
            need = least[j] / whole[j]
            self.admitted[j] = used[cell[j]] + need <= (0.9 if before[j] else 0.7) * _LOAD_LIMIT
            used[cell[j]] += need * self.admitted[j]
        most = self.layout.most_bps * (self.admitted | (least == 0))

        def rates(level: Floats) -> Floats:
            return np.clip(level[cell] * WEIGHT[kind] * whole, least * self.admitted, most)

        level = np.zeros(len(used))
        for step in 0.5 ** np.arange(1, 20):  # Bisection for each cell's water level.
            load = np.bincount(cell, rates(level + step) / whole, len(used))
            level += step * (load <= _LOAD_LIMIT)
        return Decision(rates(level), self.admitted)
