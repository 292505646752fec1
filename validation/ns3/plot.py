"""Draws the validation page's picture from the records: ``python -m validation.ns3.plot``."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from validation.ns3 import predict, records
from validation.ns3.layouts import HELD_OUT
from validation.ns3.measure import Measurement

IMAGE = Path(__file__).parents[2] / "docs" / "images" / "validation.png"
BLUE, GREEN, VERMILION, GREY, FAINT = "#0072B2", "#009E73", "#D55E00", "#A0A0A0", "#E8E8E8"


def draw_capacity(ax: Axes, measurements: list[Measurement]) -> None:
    """Plot predicted against measured capacity."""
    ends = (4, 500)
    _diagonal(ax, ends, predict.CAPACITY_TOLERANCE["data"])
    for cqi, colour, marker in ("data", BLUE, "o"), ("control", VERMILION, "s"):
        some = [each for each in measurements if each.cqi == cqi]
        actual = [each.capacity_bps / 1e6 for each in some]
        lte = [predict.capacity_bps(m.layout, predict.preset(m.mhz, cqi)) / 1e6 for m in some]
        ideal = [predict.capacity_bps(m.layout, predict.ideal(m.mhz)) / 1e6 for m in some]
        ax.plot(actual, lte, marker, color=colour, ms=5, label=f"Radio.lte, CQI from {cqi}")
        ax.plot(actual, ideal, marker, color=GREY, mfc="none", ms=5, label=f"Ideal, CQI from {cqi}")
    ax.set(xscale="log", yscale="log", xlim=(ends[0], 200), ylim=ends, title="Capacity, Mbit/s")
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")


def draw_loads(ax: Axes, measurements: list[Measurement]) -> None:
    """Plot each cell's predicted against its measured load."""
    _diagonal(ax, (0, 1), predict.LOAD_TOLERANCE)
    for mhz, colour, marker in (5, BLUE, "o"), (10, GREEN, "^"), (20, VERMILION, "s"):
        radio = predict.preset(mhz, "data")
        some = [each for each in measurements if each.mhz == mhz and each.load_runs]
        for number, each in enumerate(some):
            predicted, actual = predict.loads(each, radio)
            label = None if number else f"Radio.lte, {mhz} MHz"
            ax.plot(actual, predicted, marker, color=colour, ms=3.5, label=label)
    ax.set(xlim=(0, 1), ylim=(0, 1), title="Load of each cell, CQI from data")


def _diagonal(ax: Axes, ends: tuple[float, float], tolerance: float) -> None:
    low, high = ([end * (1 + sign * tolerance) for end in ends] for sign in (-1, 1))
    ax.fill_between(ends, low, high, color=FAINT, label=f"Within {tolerance:.0%}")
    ax.plot(ends, ends, color=GREY, linewidth=0.7)


def main() -> None:
    """Write the picture."""
    measurements = [each for each in records.read_measurements() if each.layout.name in HELD_OUT]
    figure = Figure(figsize=(8.4, 4), layout="constrained")
    for ax, draw in zip(figure.subplots(1, 2), (draw_capacity, draw_loads), strict=True):
        draw(ax, measurements)
        ax.set(xlabel="Measured in ns-3", ylabel="Predicted")
        ax.spines[["top", "right"]].set_visible(False)
        ax.legend(frameon=False, fontsize="small", loc="lower right")
    figure.savefig(IMAGE, dpi=110)


if __name__ == "__main__":
    main()
