"""What cranopt predicts for a layout, and how far that is from a measurement."""

import numpy as np

from cranopt import Radio
from validation.ns3.layouts import NOISE_FIGURE_DB, NUM_RBS, Floats, Layout
from validation.ns3.measure import Measurement
from validation.ns3.simulator import Cqi

CAPACITY_TOLERANCE = {"data": 0.10, "control": 0.15}
LOAD_TOLERANCE = 0.15
# The targets that docs/accuracy.md reports as missed, and the errors that it states for them.
KNOWN_MISSES = {
    ("six-sectors", "data"): {"capacity": 0.14, "load": 0.18},
    ("scattered", "data"): {"load": 0.21},
    ("street", "data"): {"load": 0.29},
}


def preset(mhz: int, cqi: Cqi) -> Radio:
    """Return the radio under test."""
    interference = "load" if cqi == "data" else "full-load"
    return Radio.lte(mhz * 1e6, noise_figure_db=NOISE_FIGURE_DB, interference=interference)


def ideal(mhz: int) -> Radio:
    """Return the default radio on the same RBs."""
    return Radio(num_rbs=NUM_RBS[mhz])


def capacity_bps(layout: Layout, radio: Radio) -> float:
    """Return the largest total rate that fits."""
    total_bps = 1e6
    return total_bps * layout.network(radio, layout.demand_bps(total_bps)).max_scaling().alpha


def capacity_error(measured: Measurement, radio: Radio) -> float:
    """Return the relative error in capacity, which is positive if cranopt promises too much."""
    return capacity_bps(measured.layout, radio) / measured.capacity_bps - 1


def loads(measured: Measurement, radio: Radio) -> tuple[Floats, Floats]:
    """Return the predicted and the measured load of each cell with UEs, in each load run."""
    layout = measured.layout
    cells = np.unique(layout.cell)
    predicted = [
        layout.network(radio, layout.demand_bps(run.offered_bps)).loads().load[cells]
        for run in measured.load_runs
    ]
    return np.ravel(predicted), np.ravel([run.load[cells] for run in measured.load_runs])


def load_error(measured: Measurement, radio: Radio) -> float:
    """Return the mean size of the loads' relative errors, so that no two of them cancel."""
    predicted, actual = loads(measured, radio)
    return float(np.abs(predicted / actual - 1).mean())


def misses(measured: Measurement, radio: Radio, *, new: bool = False) -> list[str]:
    """Name the targets that a radio misses; with `new`, only beyond `KNOWN_MISSES`."""
    most = {"capacity": CAPACITY_TOLERANCE[measured.cqi], "load": LOAD_TOLERANCE}
    if new:
        most |= KNOWN_MISSES.get((measured.layout.name, measured.cqi), {})
    missed = []
    if abs(capacity_error(measured, radio)) > most["capacity"]:
        missed.append("capacity")
    if measured.load_runs and load_error(measured, radio) > most["load"]:
        missed.append("load")
    return missed
