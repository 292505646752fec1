"""Runs lte_loop.cc under a policy, and scores the run."""

import json
import subprocess
import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from validation import programs
from validation.loop.layouts import KINDS, PACKET_BYTES, TICK_S, WARMUP_TICKS, Layout
from validation.ns3.layouts import DATA_RBS, NUM_RBS, RB_BANDWIDTH_HZ, Floats
from validation.ns3.simulator import program

# What a cell can hand out in a tick.
_RBS = DATA_RBS[5] * 1000 * TICK_S
# The part of its minimum that keeps a promise.
_ENOUGH = 0.95
# The taps of EVA in TS 36.104.
_DELAY_NS = (0, 30, 150, 310, 370, 710, 1090, 1730, 2510)
_POWER_DB = (0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9)
_DOPPLER_HZ = 5


@dataclass(frozen=True)
class Report:
    """What the RAN knows at the end of a tick. All arrays but `load` begin with the UE."""

    time_s: float
    cell: NDArray[np.intp]
    reported_s: Floats
    rsrp_dbm: Floats  # The middle of the reported step, for each cell; -inf if there was none.
    share: Floats
    rate_bps: Floats
    handovers: NDArray[np.intp]
    load: Floats


@dataclass(frozen=True)
class Decision:
    """For each UE. `cell` is `None` if ns-3 hands over by itself."""

    rate_bps: Floats
    admitted: NDArray[np.bool_]
    cell: NDArray[np.intp] | None = None


class Policy(Protocol):
    """It sees only reports, and acts only by handovers and by the rate of each flow's source."""

    hands_over: bool

    def __call__(self, report: Report) -> Decision:
        """Decide one tick."""


def _fading_trace() -> Path:
    """Return 10 s of Rayleigh fading on each resource block, in dB."""
    path = programs.FOLDER / f"eva{_DOPPLER_HZ}.fad"
    if not path.exists():
        angle, phase = 2 * np.pi * np.random.default_rng(0).random((2, len(_DELAY_NS), 32, 1))
        turn = 2 * np.pi * _DOPPLER_HZ * np.cos(angle) * np.arange(10_000) / 1000
        taps = np.exp(1j * (turn + phase)).sum(axis=1)
        lag = np.outer(RB_BANDWIDTH_HZ * np.arange(NUM_RBS[5]), _DELAY_NS) / 1e9
        gain = np.abs(10 ** (np.array(_POWER_DB) / 20) * np.exp(-2j * np.pi * lag) @ taps) ** 2
        partial = path.with_suffix(f".{uuid.uuid4().hex}")
        np.savetxt(partial, 10 * np.log10(gain / gain.mean()), fmt="%.2f")
        partial.replace(path)
    return path


def _column(counted: dict[str, Any], key: str) -> Any:
    return np.array([ue[key] for ue in counted["ues"]])


def _report(counted: dict[str, Any], layout: Layout) -> Report:
    rsrp = _column(counted, "rsrp_dbm")
    return Report(
        time_s=counted["time_s"],
        cell=_column(counted, "cell"),
        reported_s=_column(counted, "reported_s"),
        rsrp_dbm=np.where(rsrp < 0, rsrp + 0.5, -np.inf),
        share=_column(counted, "rbs") / _RBS,
        rate_bps=_column(counted, "received") * 8 * PACKET_BYTES[layout.kind] / TICK_S,
        handovers=_column(counted, "handovers"),
        load=np.array(counted["cell_rbs"]) / _RBS,
    )


def play(
    layout: Layout, seed: int, policy: Policy, *, scheduler: str, fading: bool
) -> list[dict[str, Any]]:
    """Return what ns-3 counted in each tick, with who was admitted for it."""
    command = [program("lte_loop.cc"), f"--scheduler={scheduler}", f"--tick={TICK_S}"]
    command += [f"--a3={not policy.hands_over:d}", f"--RngRun={seed}"]
    if fading:
        model = "ns3::TraceFadingLossModel"
        command += [f"--ns3::LteHelper::FadingModel={model}", f"--{model}::RbNum={NUM_RBS[5]}"]
        command += [f"--{model}::TraceFilename={_fading_trace()}"]
    ticks = []
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as ns3:

        def exchange(lines: list[str]) -> Any:
            print(*lines, "go", sep="\n", file=ns3.stdin, flush=True)
            if not (answer := ns3.stdout.readline()):
                raise RuntimeError(f"ns-3 ended with status {ns3.wait()}")
            return json.loads(answer)

        counted = exchange(layout.lines(seed))
        for _ in range(layout.ticks):
            report = _report(counted, layout)
            decision = policy(report)
            lines = [f"rate {j} {bps:.0f}" for j, bps in enumerate(decision.rate_bps)]
            if decision.cell is not None:
                moved = np.flatnonzero(decision.cell != report.cell)
                lines += [f"move {j} {decision.cell[j]}" for j in moved]
            counted = exchange(lines)
            ticks.append(counted | {"admitted": decision.admitted.tolist()})
    return ticks


def score(ticks: list[dict[str, Any]], layout: Layout) -> dict[str, float]:
    """Sum a run up. Only the handovers count from its very start."""
    judged, safety = ticks[WARMUP_TICKS:], layout.kind == KINDS.index("safety")
    rate = np.array([_report(tick, layout).rate_bps for tick in judged])
    promised = np.array([tick["admitted"] for tick in judged]) & (layout.least_bps > 0)
    kept = promised & (rate >= _ENOUGH * layout.least_bps)
    timely, sent = (sum(_column(t, k)[safety].sum() for t in judged) for k in ("timely", "sent"))
    return {
        "served": kept.sum() / len(judged),
        "kept": kept.sum() / promised.sum(),
        "timely": timely / sent,
        "others_mbps": rate[:, layout.least_bps == 0].mean() / 1e6,
        "total_mbps": rate.sum() / len(judged) / 1e6,
        "handovers": sum(_column(tick, "handovers").sum() for tick in ticks),
    }
