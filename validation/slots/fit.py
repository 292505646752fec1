"""Fits the curves of the antenna presets to the records: ``python -m validation.slots.fit``."""

import argparse
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from cranopt import Radio
from cranopt._model.antennas import CURVES
from validation.slots import capacity, lone_cell, networks
from validation.slots.capacity import Measurement, Preset
from validation.slots.simulator import Floats

# The three numbers of an entry of `CURVES`.
_LEAST, _MOST = (0.1, -29, 0), (9, 9, 1)
# What an error in the lone cell counts for, beside one in a network's capacity.
_LONE_WEIGHT = 0.25
# The search exploits a curve's errors, so each round measures the links of the last round's fit.
_ROUNDS = 2


def radio(preset: Preset, curve: Iterable[float]) -> Radio:
    """Return the preset as it would be with another entry in `CURVES`."""
    (efficiency, gap_db, coherence), now = curve, preset.radio
    efficiency *= now.efficiency / CURVES[preset][0]
    return replace(now, efficiency=efficiency, sinr_gap_db=gap_db, coherence=coherence)


def fit(preset: Preset, measurements: Iterable[Measurement]) -> Floats:
    """Return the curve that comes closest to the `FITTED` networks and the lone cell."""
    own = [m for m in measurements if m.case.preset == preset and m.case.network in networks.FITTED]
    lone_bps = lone_cell.recorded(preset)

    def errors(curve: Floats) -> list[float]:
        trial = radio(preset, curve)
        lone = _LONE_WEIGHT * np.log(trial.rate_bps(lone_cell.SNR_DB) / lone_bps)
        return [*(np.log(m.predicted_bps(trial) / m.rate_bps) for m in own), *lone]

    start = (preset.layers**0.5, -5, 0.5)
    found = least_squares(errors, start, bounds=(_LEAST, _MOST), diff_step=1e-4, ftol=1e-6)
    return found.x


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser("python -m validation.slots.fit", description=__doc__)
    parser.add_argument("--record", action="store_true", help="first simulate those networks anew")
    options = parser.parse_args()
    if options.record:
        lone_cell.record()
    for preset in capacity.PRESETS.values():
        curve = CURVES[preset]
        for _ in range(_ROUNDS if options.record else 1):
            if options.record:
                capacity.record(capacity.measure_all(preset, networks.FITTED, radio(preset, curve)))
            curve = fit(preset, capacity.recorded().values())
        numbers = "{:.3f}, {:.2f}, {:.2f}".format(*curve)
        print(f"    {tuple(preset)}: ({numbers}),", flush=True)


if __name__ == "__main__":
    main()
