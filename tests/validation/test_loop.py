"""The closed loop with ns-3, as far as it can be checked without ns-3."""

from pathlib import Path

import numpy as np
import pytest

from validation.loop import adapter, judge, rivals
from validation.loop.layouts import LAYOUTS
from validation.loop.simulator import Report, score

LAYOUT = LAYOUTS["four-cells"]


def report():
    """All UEs are on cell 0, and the first hears cell 1 far better."""
    size = len(LAYOUT.kind)
    rsrp = np.tile([-85.0, -110, -110, -np.inf], (size, 1))
    rsrp[0, :2] = -100, -80
    zeros = np.zeros(size, int)
    return Report(1.0, zeros, zeros + 0.9, rsrp, zeros + 0.0, zeros + 0.0, zeros, np.zeros(4))


@pytest.mark.parametrize("enforce", ["rates", "admission"])
def test_the_adapter_turns_a_report_into_commands(enforce):
    with adapter.controlled(LAYOUT, "--enforce", enforce) as policy:
        decision = policy(report())
    assert list(decision.cell[:2]) == [1, 0]
    assert decision.admitted[:4].all()
    assert not decision.admitted.all()
    assert (decision.rate_bps >= LAYOUT.least_bps * decision.admitted * (1 - 1e-9)).all()
    assert not decision.rate_bps[~decision.admitted].any()
    assert (decision.rate_bps[-1] == LAYOUT.most_bps[-1]) == (enforce == "admission")


def test_the_rival_fills_its_cell_to_its_limit():
    rival = rivals.PerCell(LAYOUT)
    decision = rival(report())
    assert (decision.rate_bps / rival._whole_bps(report())).sum() == pytest.approx(0.95, abs=1e-3)


def test_a_promise_needs_95_percent_of_its_minimum():
    def tick(video_packets):
        received = np.array([52, video_packets, 0])[LAYOUT.kind]
        rest = {"cell": 0, "reported_s": 0, "rsrp_dbm": [-80], "rbs": 0, "handovers": 0}
        ues = [{"received": n, "sent": n, "timely": n, **rest} for n in received]
        return {"time_s": 0, "cell_rbs": [0], "ues": ues, "admitted": [True] * len(ues)}

    found = score([tick(0)] * 4 + [tick(60), tick(59)], LAYOUT)
    assert (found["served"], found["kept"]) == (11, 22 / 36)


def test_the_records_are_whole_and_are_what_the_manual_shows(capsys):
    assert judge.recorded().keys() == {case for name in LAYOUTS for case in judge.cases(name)}
    assert judge.judge((), record=False, from_records=True) == 0
    manual = (Path(__file__).parents[2] / "docs" / "validation.md").read_text(encoding="utf-8")
    rows = [row.split("|")[3:] for row in capsys.readouterr().out.splitlines() if "%" in row]
    assert len(rows) == len(judge.recorded()) / 8
    assert all(" | ".join(map(str.strip, row)).strip() in manual for row in rows)
