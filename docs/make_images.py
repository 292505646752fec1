"""Redraw the pictures in docs/images: ``python -m docs.make_images [FOLDER]``."""

import doctest
import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from PIL import Image
from playwright.sync_api import sync_playwright

from cranopt import PowerModel, PriorityScheduler, Radio, Request, Run, plot, scenarios
from cranopt.cli import _demo, _demo_ran
from cranopt.plot._run import charts
from examples import controller


def draw(path, chart, result, size=(5.6, 3.5), **options):
    figure = Figure(figsize=size, layout="constrained")
    chart(result, ax=figure.subplots(), **options)
    png = io.BytesIO()
    figure.savefig(png, dpi=130)
    save(png, path)


def save(png, path):
    # A palette makes the file a third of the size.
    image = Image.open(png).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    image.save(path, optimize=True)


def photograph(path):
    """The top of the report of `cranopt demo allocate`."""
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        report = Path(scratch, "plan.html")
        command = [sys.executable, "-m", "cranopt", "demo", "allocate", "--report", report]
        subprocess.run(command, check=True, capture_output=True)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1100, "height": 1225})
        page.goto(report.as_uri())
        save(io.BytesIO(page.screenshot()), path)


def planned_day():
    """The day of sleep.md."""
    panel = {"downtilt_deg": 10, "vertical_beamwidth_deg": 14, "antenna_gain_dbi": 14}
    network = scenarios.hex_grid(
        1,
        num_sites=7,
        sectors=3,
        ues_per_rrh=8,
        wrap_around=False,
        radio="lte:20MHz",
        indoor=0.8,
        **panel,
    )
    network = network.with_demand(network.demand_bps * network.max_scaling(load_limit=0.7).alpha)
    profile = pd.read_csv(Path(__file__).parent / "data" / "day.csv", index_col="time")["factor"]
    return network.plan_day(PowerModel.earth(transceivers=2), profile, load_limit=0.8, effort=0.25)


def day_charts(day, ax):
    left, right = ax.get_subplotspec().subgridspec(1, 2).subplots()
    ax.remove()
    plot.day_power(day, ax=left)
    plot.sleep_chart(day, ax=right)


def stadium_charts(runs, ax):
    """Each run of examples/controller.py over time."""
    panels = ax.get_subplotspec().subgridspec(1, 3).subplots()
    ax.remove()
    for (label, ticks), colour in zip(runs.items(), ("#0072B2", "#D55E00"), strict=True):
        rates = np.array([tick.rate_bps for tick in ticks]) / 1e6
        video, others = rates[:, controller.VIDEO], rates[:, controller.OTHERS]
        panels[0].plot(np.count_nonzero(video, axis=1), color=colour, label=label)
        panels[1].plot([own[own > 0].mean() for own in video], color=colour)
        panels[2].plot(np.median(others, axis=1), color=colour)
    titles = "Video UEs admitted, of 180", "Their mean rate, Mbit/s", "Median of the others, Mbit/s"
    for panel, title, bottom in zip(panels, titles, (150, 0, 0), strict=True):
        panel.set(xlabel="Tick", ylim=(bottom, None))
        panel.set_title(title, fontsize="medium")
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].legend(title="Admission, retention limit", frameon=False, loc="lower left")


def crowd_charts(seed, ax):
    """The result of `cranopt demo allocate`: who is where, and what each UE gets."""
    network, requests = _demo._crowd(seed, None)
    scheduler = PriorityScheduler(network, admission_limit=_demo._ADMISSION_LIMIT, seed=seed)
    allocation = scheduler.allocate(requests)
    left, right = ax.get_subplotspec().subgridspec(1, 2).subplots()
    ax.remove()
    plot.network_map(allocation, labels=False, ax=left)
    plot.grants(allocation, ax=right)


def run_charts(seed, ax):
    """The run of `cranopt demo control`."""
    radio = Radio.parse("lte:20MHz:2x2")
    run = Run(_demo_ran.ticks(_demo_ran.start(radio), radio, seed))
    panels = ax.get_subplotspec().subgridspec(2, 3).subplots()
    ax.remove()
    for (_, chart), panel in zip(charts(run), panels.flat, strict=True):
        chart(panel)


def sliced():
    """The example of slices.md."""
    names = {}
    for example in doctest.DocTestParser().get_examples(
        Path(__file__).with_name("slices.md").read_text()
    ):
        exec(example.source, names)
    return names["allocation"]


def main(folder):
    draw(folder / "slices.png", plot.slices, sliced())
    draw(folder / "allocation.png", crowd_charts, 0, (10, 4.8))
    draw(folder / "run.png", run_charts, 0, (11.5, 6.6))
    runs = {
        f"{a}, {r}": list(controller.run(60, admission_limit=a, retention_limit=r))
        for a, r in ((0.7, 0.9), (1, 1))
    }
    assert all(tick.rate_bps[controller.SAFETY].all() for ticks in runs.values() for tick in ticks)
    draw(folder / "controller.png", stadium_charts, runs, (9, 3.2))
    draw(folder / "day.png", day_charts, planned_day(), (9, 3.5))
    network = scenarios.hexagon(0)
    best = network.optimize()
    scheduler = PriorityScheduler(network, association=best.association)
    schedule = scheduler.enhance([("ue0", 0.1, 30e6), ("ue1", 0.05), ("ue2", 0.05)])
    asked = [
        ("ue0", 8e6, 20e6),
        ("ue1", 4e6, None),
        ("ue2", 90e6, None),
        (["ue3", "ue4"], 2e6, 12e6),
    ]
    allocation = scheduler.allocate(
        [Request(ue, min_rate_bps=low, max_rate_bps=high) for ue, low, high in asked]
    )
    draw(folder / "network.png", plot.network_map, schedule, (6.4, 5.6))
    draw(folder / "loads.png", plot.loads, best)
    draw(folder / "grants.png", plot.grants, allocation)
    photograph(folder / "report.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent / "images")
