"""Prints predicted beside measured, as Markdown tables."""

from cranopt import Radio
from validation.ns3 import allocation, predict
from validation.ns3.allocation import Trial
from validation.ns3.layouts import FITTED
from validation.ns3.measure import Measurement
from validation.tables import Table

HEADER = (
    "Layout".ljust(18),
    "MHz",
    "CQI from",
    "ns-3, Mbit/s",
    "Predicted",
    "Error",
    "Ideal's error",
    "ns-3, mean load",
    "Predicted",
    "Error",
    "Ideal's error",
    "Misses",
)


def start_table() -> Table:
    """Start the table of measurements."""
    print("\nCapacity, then load. The prediction is Radio.lte's; the ideal is the default radio.\n")
    return Table(*HEADER)


def print_measurement(table: Table, measured: Measurement, radio: Radio) -> None:
    """Print one row."""
    name = measured.layout.name
    ideal = predict.ideal(measured.mhz)
    load = ("",) * 4
    if measured.load_runs:
        predicted, actual = predict.loads(measured, radio)
        load = (
            f"{actual.mean():.3f}",
            f"{predicted.mean():.3f}",
            f"{predict.load_error(measured, radio):.1%}",
            f"{predict.load_error(measured, ideal):.0%}",
        )
    row = (
        f"{name} (fitted)" if name in FITTED else name,
        str(measured.mhz),
        measured.cqi,
        f"{measured.capacity_bps / 1e6:.1f}",
        f"{predict.capacity_bps(measured.layout, radio) / 1e6:.1f}",
        f"{predict.capacity_error(measured, radio):+.1%}",
        f"{predict.capacity_error(measured, ideal):+.0%}",
        *load,
        ", ".join(predict.misses(measured, radio)),
    )
    table.row(*row)


def print_trial(trial: Trial) -> None:
    """Print what became of the allocation."""
    admitted = (trial.rate_bps > 0).sum()
    print(
        f"\nallocate on {trial.layout.name} grants {trial.rate_bps.sum() / 1e6:.1f} Mbit/s to "
        f"{admitted} of {trial.rate_bps.size} UEs."
    )
    for share, run in (allocation.SAFE_SHARE, trial.safe), (allocation.EXCESS_SHARE, trial.excess):
        print(
            f"At {share:.0%} of the rates: {'a' if run.queued else 'no'} standing queue, peak load "
            f"{run.load.max():.3f}, least delays up to {run.delay_ms.max():.0f} ms, "
            f"{run.delivered:.1%} delivered."
        )
