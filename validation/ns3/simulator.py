"""Runs lte_load.cc in ns-3."""

import subprocess
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np

from validation import programs
from validation.ns3.layouts import (
    DATA_RBS,
    NOISE_FIGURE_DB,
    NUM_RBS,
    POWER_PER_RB_W,
    Floats,
    Layout,
)

_MODULES = "lte core network internet mobility spectrum propagation point-to-point"
FULL_LOAD = 0.99
QUEUE_DELAY_MS = 50.0

Cqi = Literal["data", "control"]


@dataclass(frozen=True, eq=False)
class Run:
    """What one simulation measured.

    Attributes:
        offered_bps: The sum of the UEs' demands.
        load: Each cell's share of the RBs that can carry data.
        delay_ms: For each cell, the largest of its UEs' least delays at the end of the run.
        delivered: The share of the offered traffic that arrived.
        block_errors: The share of transport blocks that failed, averaged over the UEs.
    """

    offered_bps: float
    load: Floats
    delay_ms: Floats
    delivered: float
    block_errors: float

    @property
    def queued(self) -> bool:
        """Whether a queue stands. Lost blocks delay packets too, so the cell must also be full."""
        return bool(np.any((self.load >= FULL_LOAD) & (self.delay_ms >= QUEUE_DELAY_MS)))


def is_installed() -> bool:
    """Tell whether the compiler finds ns-3."""
    command = [*programs.COMPILER, "-std=c++17", "-E", "-x", "c++", "-"]
    source = b"#include <ns3/lte-helper.h>"
    return subprocess.run(command, input=source, capture_output=True).returncode == 0


@cache
def program(name: str) -> Path:
    """Return one of this folder's programs, compiled."""
    libraries = [f"-lns3-{module}" for module in _MODULES.split()]
    return programs.build(Path(__file__).with_name(name), ["-std=c++17", "-O1", *libraries])


def simulate(layout: Layout, mhz: int, cqi: Cqi, demand_bps: Floats) -> Run:
    """Offer each UE its demand."""
    num_cells, num_ues = layout.gain_db.shape
    lines = [f"{num_cells} {num_ues}"]
    lines += [" ".join(f"{gain:.2f}" for gain in row) for row in layout.gain_db]
    lines += [f"{cell} {rate:.0f}" for cell, rate in zip(layout.cell, demand_bps, strict=True)]
    flags = [
        f"--rbs={NUM_RBS[mhz]}",
        f"--power={POWER_PER_RB_W}",
        f"--nf={NOISE_FIGURE_DB}",
        f"--data={int(cqi == 'data')}",
    ]
    output = _call(flags, "\n".join(lines))
    delivered, block_errors, delay_ms = _rows(output, "UE").T
    active = demand_bps > 0
    return Run(
        offered_bps=round(demand_bps.sum()),
        load=(_rows(output, "CELL")[:, 0] * NUM_RBS[mhz] / DATA_RBS[mhz]).round(4),
        delay_ms=np.array(
            [delay_ms[active & (layout.cell == i)].max(initial=0) for i in range(num_cells)]
        ),
        delivered=round(float(np.average(delivered, weights=demand_bps)), 3),
        block_errors=round(float(block_errors[active].mean()), 3),
    )


def link_table(mhz: int) -> Floats:
    """Return rows of SINR in dB, bits in a full subframe, and the control channel's error rate."""
    return _rows(_call([f"--rbs={NUM_RBS[mhz]}", "--table=1"]), "LINK")


def _rows(output: str, tag: str) -> Floats:
    return np.array(
        [row[1:] for row in map(str.split, output.splitlines()) if row[0] == tag], float
    )


def _call(flags: list[str], text: str = "") -> str:
    command = [program("lte_load.cc"), *flags]
    return programs.kept(
        (command[0].name, flags, text),
        lambda: subprocess.check_output(command, input=text, text=True),
    )
