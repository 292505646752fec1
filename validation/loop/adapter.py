"""An adapter between a RAN and the pipe of `cranopt control`. Here the RAN is ns-3."""

import contextlib
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from validation.loop.layouts import KINDS, LEAST_BPS, MOST_BPS, WEIGHT, Layout
from validation.loop.simulator import Decision, Report


class Adapter:
    """Writes each report as lines, and turns the line that answers into commands."""

    hands_over = True

    def __init__(self, layout: Layout, process: "subprocess.Popen[str]") -> None:
        self.layout, self.process = layout, process
        self.ues = [f"{KINDS[kind]}{j}" for j, kind in enumerate(layout.kind)]
        self.cells = cell_names(layout)
        requests = [
            {"ue": f"{name}*", "name": name, "min_rate_bps": least, "max_rate_bps": most}
            | ({"weight": int(weight)} if weight else {})
            for name, least, most, weight in zip(KINDS, LEAST_BPS, MOST_BPS, WEIGHT, strict=True)
        ]
        self._send("requests", requests=requests)

    def _send(self, kind: str, **arguments: Any) -> None:
        print(json.dumps({"type": kind, **arguments}), file=self.process.stdin, flush=True)

    def __call__(self, report: Report) -> Decision:
        """Decide one tick."""
        now = report.time_s
        for j, ue in enumerate(self.ues):
            who = {"ue": ue, "serving": self.cells[report.cell[j]]}
            levels = zip(self.cells, report.rsrp_dbm[j], strict=True)
            if heard := {cell: dbm for cell, dbm in levels if dbm > -np.inf}:
                self._send("report", **who, time_s=report.reported_s[j], rsrp_dbm=heard)
            self._send(
                "usage", **who, time_s=now, share=report.share[j], rate_bps=report.rate_bps[j]
            )
        for cell, load in zip(self.cells, report.load, strict=True):
            self._send("load", rrh=cell, time_s=now, load=load)
        self._send("tick", time_s=now)

        answer = json.loads(self.process.stdout.readline())
        admitted, cell = ~np.isin(self.ues, answer["refused"]), report.cell.copy()
        for handover in answer["handovers"]:
            cell[self.ues.index(handover["ue"])] = self.cells.index(handover["target"])
        # Without rates to hold, a flow's source sends all that the UE can use.
        rates = answer.get("rate_bps") or dict(zip(self.ues, self.layout.most_bps, strict=True))
        return Decision(admitted * [rates.get(ue, 0.0) for ue in self.ues], admitted, cell)


def cell_names(layout: Layout) -> list[str]:
    """Name the cells."""
    return [f"cell{i}" for i in range(layout.neighbours + 1)]


@contextlib.contextmanager
def connected(layout: Layout, command: Sequence[Any]) -> Iterator[Adapter]:
    """Start a program that speaks on the pipe, and end it afterwards."""
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        yield Adapter(layout, process)


@contextlib.contextmanager
def controlled(layout: Layout, *flags: str) -> Iterator[Adapter]:
    """Start `cranopt control`."""
    with tempfile.TemporaryDirectory() as folder:
        cells = Path(folder, "cells.csv")
        cells.write_text("\n".join(["cell", *cell_names(layout)]))
        command = [sys.executable, "-m", "cranopt", "control", "-", "--json", "--rrhs", cells]
        with connected(layout, [*command, "--radio", "lte:5MHz", *flags]) as adapter:
            yield adapter
