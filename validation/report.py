"""Prints predicted beside measured, as Markdown tables."""

from cranopt import Radio
from validation import allocation, predict
from validation.allocation import Trial
from validation.layouts import FITTED
from validation.measure import Measurement

HEADER = (
    "Layout",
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
WIDTHS = (18, *map(len, HEADER[1:]))


def print_header() -> None:
    """Start the table of measurements."""
    print("Capacity, then load. The prediction is Radio.lte's; the ideal is the default radio.\n")
    _print_row(HEADER)
    _print_row(tuple("-" * width for width in WIDTHS))


def print_measurement(measured: Measurement, radio: Radio) -> None:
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
    _print_row(row)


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


def _print_row(cells: tuple[str, ...]) -> None:
    padded = (cell.ljust(width) for cell, width in zip(cells, WIDTHS, strict=True))
    print("|", " | ".join(padded), "|", flush=True)
