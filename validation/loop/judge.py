"""Prints how the controller keeps its promises in ns-3, beside the other ways to run it."""

import contextlib
import json
import zlib
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from validation import programs, tables
from validation.loop import adapter, rivals, simulator
from validation.loop.layouts import LAYOUTS, Layout
from validation.ns3.simulator import program

Score = Mapping[str, float]
# The layout, whether it fades, the scheme and the seed.
Case = tuple[str, bool, str, int]

RECORDS = Path(__file__).parent / "data" / "scores.csv"
_COLUMNS = {
    "served": ("Served", "{:.1f}"),
    "kept": ("Kept", "{:.1%}"),
    "timely": ("Safety in 50 ms", "{:.0%}"),
    "others_mbps": ("Others, Mbit/s", "{:.2f}"),
    "total_mbps": ("Total, Mbit/s", "{:.1f}"),
    "handovers": ("Handovers", "{:.1f}"),
}


def _released(layout: Layout) -> Any:
    script = Path(__file__).with_name("released.py")
    return adapter.connected(
        layout, [programs.released_python(), script, *adapter.cell_names(layout)]
    )


def _plain(policy: Callable[[Layout], simulator.Policy]) -> Callable[[Layout], Any]:
    return lambda layout: contextlib.nullcontext(policy(layout))


def _controlled(enforce: str) -> Callable[[Layout], Any]:
    return lambda layout: adapter.controlled(layout, "--enforce", enforce)


# Each has ns-3's scheduler, and what starts the policy.
SCHEMES = {
    "A3, PF": ("Pf", _plain(rivals.Uncontrolled)),
    "A3, PSS": ("Pss", _plain(rivals.Uncontrolled)),
    "rival": ("Cqa", _plain(rivals.PerCell)),
    "0.3.0": ("Cqa", _released),
    "rates": ("Cqa", _controlled("rates")),
    "admission": ("Pss", _controlled("admission")),
    "rates, PF": ("Pf", _controlled("rates")),
}
_UNCHANGING = ("A3, PF", "A3, PSS", "rival", "0.3.0")
_FADING, _FLAT = [name for name in SCHEMES if name != "0.3.0"], ["0.3.0", "rates"]


def _simulate(name: str, fading: bool, scheme: str, seed: int) -> str:
    scheduler, start = SCHEMES[scheme]
    with start(LAYOUTS[name]) as policy:
        ticks = simulator.play(LAYOUTS[name], seed, policy, scheduler=scheduler, fading=fading)
    return json.dumps(ticks)


def measure(case: Case) -> Score:
    """Score one run. It is simulated again only if the program or the policy has changed."""
    name, _, scheme, seed = case
    root = Path(__file__).parents[2]
    sources = [Path(rivals.__file__)]
    if scheme not in _UNCHANGING:
        sources = sorted([*root.glob("cpp/**/*.[ch]pp"), *root.glob("python/**/*.py")])
    code = zlib.crc32(b"".join(source.read_bytes() for source in sources))
    cause = program("lte_loop.cc").name, LAYOUTS[name], LAYOUTS[name].lines(seed), case, code
    return simulator.score(
        json.loads(programs.kept(cause, partial(_simulate, *case))), LAYOUTS[name]
    )


def cases(name: str) -> list[Case]:
    """Return the runs of one layout."""
    schemes = [(True, scheme) for scheme in _FADING] + [(False, scheme) for scheme in _FLAT]
    if name != "four-cells":  # One layout is enough to show what the scheduler must know.
        schemes.remove((True, "rates, PF"))
    return [
        (name, fading, scheme, seed) for fading, scheme in schemes for seed in LAYOUTS[name].seeds
    ]


def recorded() -> dict[Case, Score]:
    """Return the score of each recorded run."""
    return {
        (row["layout"], row["fading"] == "True", row["scheme"], int(row["seed"])): {
            key: float(row[key]) for key in _COLUMNS
        }
        for row in (tables.read(RECORDS) if RECORDS.exists() else ())
    }


def mean(scores: Mapping[Case, Score], name: str, fading: bool, scheme: str) -> Score:
    """Return a scheme's mean over the seeds."""
    own = [scores[name, fading, scheme, seed] for seed in LAYOUTS[name].seeds]
    return {key: float(np.mean([score[key] for score in own])) for key in _COLUMNS}


# What docs/validation.md says is missed.
_KEPT, _FLAT_SERVED = (
    "the rival's part kept, less a point",
    "without fading, as many served as 0.3.0",
)
_KNOWN_MISSES = {"four-cells": {_FLAT_SERVED}, "seven-cells": {_KEPT, _FLAT_SERVED}}


def misses(scores: Mapping[Case, Score], name: str) -> list[str]:
    """Return the targets that the controller misses."""
    ours, rival = (mean(scores, name, True, scheme) for scheme in ("rates", "rival"))
    flat, old = (mean(scores, name, False, scheme) for scheme in ("rates", "0.3.0"))
    met = {
        "one UE more served than the rival": ours["served"] >= rival["served"] + 1,
        _KEPT: ours["kept"] >= rival["kept"] - 0.01,
        "twice the rival's handovers, plus one": ours["handovers"] <= 2 * rival["handovers"] + 1,
        _FLAT_SERVED: flat["served"] >= old["served"],
        "without fading, as large a part kept as 0.3.0": flat["kept"] >= old["kept"],
    }
    return [target for target, is_met in met.items() if not is_met]


def judge(only: Collection[str], *, record: bool, from_records: bool) -> int:
    """Print the tables, and return how many targets are missed that the manual does not list."""
    scores, count = recorded(), 0
    for name in only or LAYOUTS:
        if not from_records:
            (
                program("lte_loop.cc"),
                programs.released_python(),
            )  # Once, before the workers start.
            with ProcessPoolExecutor() as pool:
                scores.update(zip(cases(name), pool.map(measure, cases(name)), strict=True))
        print(f"\n## {name}\n")
        table = tables.Table("Fading", "Scheme".ljust(9), *(t for t, _ in _COLUMNS.values()))
        for _, fading, scheme, _ in cases(name)[:: len(LAYOUTS[name].seeds)]:
            own = mean(scores, name, fading, scheme)
            cells = (form.format(own[key]) for key, (_, form) in _COLUMNS.items())
            table.row("Yes" if fading else "No", scheme, *cells)
        for target in misses(scores, name):
            print(f"Missed: {target}.")
            count += target not in _KNOWN_MISSES[name]
    if record:
        keys = ("layout", "fading", "scheme", "seed")
        rows = (
            dict(zip(keys, case, strict=True)) | {k: f"{v:.5g}" for k, v in score.items()}
            for case, score in scores.items()
        )
        tables.write(RECORDS, rows)
    return count
