"""A cell without neighbours, whose UEs all have one SNR.

Its rates hold a curve to the truth where noise limits them, and at the SINRs that are too rare in
the networks to move their capacity.
"""

from dataclasses import replace

import numpy as np

from validation import tables
from validation.slots import schemes, simulator
from validation.slots.capacity import PRESETS, Preset
from validation.slots.simulator import Floats

FILE = schemes.DATA / "lone-cell.csv"
SNR_DB = (-10, -5, 0, 5, 10, 20, 35)
_UES = 8


def measure(preset: Preset) -> Floats:
    """Return the rate of all UEs together, at each of `SNR_DB`."""
    setup, everyone = replace(preset.setup, warmup=500, slots=1000), np.ones((1, _UES))
    runs = (simulator.play(10 ** (db / 10) * everyone, everyone, 1e10, setup) for db in SNR_DB)
    return np.round([run.delivered_bps.sum() for run in runs], -3)


def recorded(preset: Preset) -> Floats:
    """Return what `measure` did."""
    (row,) = (row for row in tables.read(FILE) if row["preset"] == str(preset))
    return np.array([row[f"{db} dB"] for db in SNR_DB], float)


def record() -> None:
    """Replace the records."""
    columns = [f"{db} dB" for db in SNR_DB]
    rows = (
        {"preset": name, **dict(zip(columns, measure(preset).astype(int), strict=True))}
        for name, preset in PRESETS.items()
    )
    tables.write(FILE, rows)
