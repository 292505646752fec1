"""Prints how the controller keeps its promises, beside today's practice and a sketch."""

from collections.abc import Collection, Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from validation import tables
from validation.ran import scenes
from validation.ran.policies import ENFORCE, POLICIES
from validation.ran.world import KIND, Setting, play

Score = Mapping[str, float]

RECORDS = Path(__file__).parent / "data" / "scores.csv"
SEEDS = range(10)
VIDEO_UES = np.count_nonzero(KIND == 1)
_PARIS = Setting(scenes.etoile)
SETTINGS = {
    "paris": _PARIS,
    "paris-busy": replace(_PARIS, factor=1.5),
    "munich": Setting(scenes.munich, factor=2),
    "paris-2-cells": replace(_PARIS, cells_in_report=2),
    "paris-8-cells-1-s": replace(_PARIS, cells_in_report=8, report_every=1),
    "paris-5-s": replace(_PARIS, report_every=5),
    "suburb": Setting(),
}
_FILES = {scenes.etoile: "etoile_raw_radiomap.npz", scenes.munich: "munich.npz"}
# By how much docs/validation.md says that a target may be missed: a part kept, and any other.
_KEPT_MISS, _OTHER_MISS = 0.001, 0.05
_COLUMNS = {
    "control_kept": ("Control kept", 3),
    "video_kept": ("Video kept", 3),
    "video_served": ("Video served", 1),
    "others_mbps": ("Others, Mbit/s", 2),
    "total_mbps": ("Total, Mbit/s", 0),
    "evictions": ("Evictions a minute", 0),
    "handovers": ("Handovers a UE-minute", 2),
}


def misses(enforce: str, scores: Mapping[str, Score], *, moving: bool = True) -> Score:
    """Return the targets that the controller misses."""
    ours, practice = scores[f"controller, {enforce}"], scores["practice"]
    holds_back = enforce != "admission"
    least = {
        "control_kept": practice["control_kept"],
        "video_kept": practice["video_kept"] - (0.02 if enforce == "quotas" else 0.01),
        "video_served": min(
            practice["video_served"] * (1.1 if holds_back and moving else 1), VIDEO_UES
        ),
        "others_mbps": scores[f"sketch, {enforce}" if holds_back else "practice"]["others_mbps"],
    }
    most = {
        "evictions": 0.6 * practice["evictions"] + 1,
        "handovers": 1.5 * practice["handovers"] + 0.3,
    }
    return {k: v for k, v in least.items() if ours[k] < v} | {
        k: v for k, v in most.items() if ours[k] > v
    }


def _play(policy: str, seed: int, name: str) -> Score:
    return play(POLICIES[policy], seed, SETTINGS[name])


def measure(name: str, seeds: Iterable[int] = SEEDS) -> dict[str, Score]:
    """Return each policy's mean score."""
    with ProcessPoolExecutor() as pool:
        runs = {p: [pool.submit(_play, p, seed, name) for seed in seeds] for p in POLICIES}
        return {
            policy: {key: float(np.mean([run.result()[key] for run in own])) for key in _COLUMNS}
            for policy, own in runs.items()
        }


def recorded() -> dict[str, dict[str, Score]]:
    """Return the scores of each setting's last recorded run."""
    found: dict[str, dict[str, Score]] = {}
    for row in tables.read(RECORDS) if RECORDS.exists() else ():
        found.setdefault(row["setting"], {})[row["policy"]] = {k: float(row[k]) for k in _COLUMNS}
    return found


def judge(only: Collection[str], *, record: bool, from_records: bool) -> int:
    """Print the tables, and return how many targets are missed by more than the manual says."""
    records, count = recorded(), 0
    for name, setting in SETTINGS.items():
        if only and name not in only:
            continue
        file = _FILES.get(setting.scene)
        if not from_records and file and not scenes.ray_traced(file):
            print(f"\nLeft out: {name} needs data/{file} under CRANOPT_REFERENCE_DIR.")
            continue
        scores = records[name] = records[name] if from_records else measure(name)
        print(f"\n## {name}\n")
        table = tables.Table("Policy".ljust(21), *(title for title, _ in _COLUMNS.values()))
        for policy, score in scores.items():
            table.row(policy, *(f"{score[k]:.{digits}f}" for k, (_, digits) in _COLUMNS.items()))
        for enforce in ENFORCE:
            moving = setting.scene is not scenes.munich
            for key, target in misses(enforce, scores, moving=moving).items():
                ours = scores[f"controller, {enforce}"][key]
                print(f"Missed with {enforce}: {_COLUMNS[key][0]} is {ours:.4g}, for {target:.4g}.")
                allowed = _KEPT_MISS if key.endswith("kept") else _OTHER_MISS * target
                count += abs(ours - target) > allowed
    if record:
        rows = (
            {"setting": name, "policy": policy, **{k: f"{v:.5g}" for k, v in score.items()}}
            for name, scores in records.items()
            for policy, score in scores.items()
        )
        tables.write(RECORDS, rows)
    return count
