from pathlib import Path

import pandas as pd
import pytest

from cranopt import PowerModel, io
from tests.cli.helpers import NET, RRHS, UES, network

SLEEP = f"sleep {NET} --power-model 84W,196W,56W"
POWER = PowerModel(84, 196, 56)


def test_one_period(cranopt):
    plan = network().minimize_power(POWER, keep_awake="west")
    found = cranopt.json(f"{SLEEP} --keep-awake 'w*' --certify --save plan.cranopt")
    assert found["power_w"] == pytest.approx(plan.power_w)
    assert found["bound_w"] <= found["power_w"]
    assert [rrh["rrh"] for rrh in found["rrhs"] if rrh["asleep"]] == list(plan.asleep) != []
    assert found["rrhs"][2]["reason"] == "kept"
    assert io.load("plan.cranopt").awake == plan.awake
    assert "Awake for" in cranopt(f"{SLEEP} --report r.html").out
    assert "RRHs asleep" in Path("r.html").read_text()


def test_a_saved_plan_sleeps_for_allocate_and_wakes_for_sleep(cranopt):
    asleep = cranopt.json(f"{SLEEP} --save plan.cranopt")["asleep"]
    found = cranopt.json("allocate plan.cranopt --request cam1=1Mbps")
    assert [rrh["rrh"] for rrh in found["rrhs"] if not rrh["load"]] == asleep
    woken = cranopt.json("sleep plan.cranopt --keep-awake '*'")["rrhs"]
    assert [rrh["power_per_rb_w"] for rrh in woken] == [0.4] * 3


def test_models_by_name(cranopt):
    found = cranopt.json(f"sleep {NET} --power-model east=macro:2 --power-model pico")
    assert [rrh["draw_w"] for rrh in found["rrhs"]][1] == 150
    assert "such as 84W,196W,56W" in cranopt(f"sleep {NET} --power-model 84W", 2).err


def test_a_day_from_a_profile(cranopt):
    Path("day.csv").write_text("time;load (%)\nnight;20\nnoon;2500\n")
    day = network().plan_day(POWER, {"night": 0.2, "noon": 25}, switch_wh=0)
    files = "--save day.cranopt --report r.html --csv p.csv --csv rrhs=r.csv"
    found = cranopt.json(f"{SLEEP} --profile day.csv --switch-cost 0Wh {files}")
    assert found["energy_kwh"] == pytest.approx(day.energy_kwh)
    assert io.to_json(io.load("day.cranopt")) == io.to_json(day)
    assert pd.read_csv("p.csv")["hours"].tolist() == [12, 12]
    assert pd.read_csv("r.csv")["asleep"].tolist() == day.is_asleep.ravel().tolist()
    assert "night until noon" in Path("r.html").read_text()
    assert "--period" in cranopt("loads day.cranopt", 2).err
    loads = [rrh["load"] for rrh in cranopt.json("loads day.cranopt --period night")["rrhs"]]
    assert loads == pytest.approx(day.plan("night").load)


def test_a_day_from_a_table_of_ues(cranopt):
    rows = [f"{ue},{time},{rate}" for time, rate in (("02:00", 0.1), ("14:00", 9)) for ue in UES]
    Path("ues.csv").write_text("\n".join(["ue,time,demand_mbps", *rows]))
    found = cranopt.json("sleep gains.csv --values gain-db --ues ues.csv --hours 1")
    assert [(p["period"], p["hours"], p["demand_bps"]) for p in found["periods"]] == [
        ("02:00", 1, 0.6e6),
        ("14:00", 1, 54e6),
    ]


def test_demand_that_does_not_fit(cranopt):
    assert "even with all RRHs awake" in cranopt(f"{SLEEP} --demand 1Gbps", 3).err
    assert "add --profile" in cranopt(f"{SLEEP} --csv periods=p.csv", 2).err


def test_only_the_demand_may_change_over_a_day(cranopt):
    rows = [f"{rrh},{time},{bps}" for time, bps in (("00:00", 1e9), ("12:00", 1e5)) for rrh in RRHS]
    Path("cells.csv").write_text("\n".join(["rrh,time,fronthaul_bps", *rows]))
    assert "differ in 'fronthaul_bps'" in cranopt(f"sleep {NET} --rrhs cells.csv", 2).err


def test_a_day_of_two_hours_is_pointed_out(cranopt):
    line = f"sleep {NET} --power-model macro --profile day.csv"
    for second, warned in (("08:00", True), ("19:00", False)):
        Path("day.csv").write_text(f"time,factor\n07:00,0.5\n{second},1\n")
        assert ("'08:00' lasts 23 hours" in cranopt(line).err) == warned
