"""Files that are easy to misread give the right result, or advice that leads to it."""

import re
import shutil
from pathlib import Path

import pytest

INPUTS = Path(__file__).parents[1] / "io" / "inputs"
FIXED = "--demand 2Mbps --method fixed"
SLEEP = "--demand 2Mbps --power-model rrh"


def enter(folder):
    shutil.copytree(INPUTS / folder, ".", dirs_exist_ok=True)


def alpha(cranopt, line):
    return cranopt.json(f"optimize {line} {FIXED}")["alpha"]


def refusal(cranopt, line):
    return " ".join(cranopt(line, 2).err.split())


@pytest.mark.parametrize(
    ("folder", "line", "right"),
    [
        ("log-read-as-site-list", "in.csv", 43.4591),
        ("neighbour-id-zero", "in.csv", 16.5525),
        ("ssb-beams-averaged", "in.csv", 27.3083),
        ("3g-rows-kept", "in.csv", 40.1331),
        ("3g-rows-kept", "net_type.csv", 40.1331),
        ("operator-header-missed", "in.csv", 3.50955),
        ("operator-header-missed", "licensee.csv", 3.50955),
        ("azimuth-in-radians", "named.csv", 2.0442),
        ("band-in-mhz-at-2ghz", "in.csv --indoor 100%", 0.143503),
        ("coordinates-read-as-cells", "in.csv --rows ue --values rsrp-dbm", 13.7656),
        ("eirp-advice", "in.csv --indoor 100%", 0.0492283),
        ("header-starts-with-digit", "in.csv", 31.8607),
        ("header-starts-with-digit", "5g.csv", 31.8607),
        ("header-starts-with-digit", "clock.csv", 31.8607),
        ("pathloss-trace-over-time", "in.txt --values gain-db", 35.8862),
        ("unrelated-advice", "in.csv", 4.19983),
        (
            "carrier-name-with-unit",
            "in.csv --radio 2GHz=lte:10MHz --radio 28GHz=nr:100MHz:120kHz",
            0.85968,
        ),
    ],
)
def test_the_values_settle_it(cranopt, folder, line, right):
    enter(folder)
    assert alpha(cranopt, line) == pytest.approx(right, rel=3e-5)


@pytest.mark.parametrize(
    ("folder", "line", "advice", "choice", "right"),
    [
        ("log-read-as-site-list", "rx.csv", "--columns rx_power_dbm=rsrp_dbm", "", 43.4591),
        ("rnti-ues-merged", "in.csv", "--columns rnti=ue", "", 17.49),
        ("azimuth-in-radians", "in.csv", "--columns azimuth=azimuth_rad", "", 2.0442),
        ("repeated-cell-in-register", "in.csv", "--repeats", "first", 3.28861),
        ("rsrp-overload-word", "in.csv", "--missing ovl", "", 36.4864),
        ("pathloss-trace-over-time", "in.txt", "--values gain-db", "", 35.8862),
    ],
)
def test_the_advice_settles_it(cranopt, folder, line, advice, choice, right):
    enter(folder)
    assert advice in refusal(cranopt, f"optimize {line} {FIXED}")
    assert alpha(cranopt, f"{line} {advice} {choice}") == pytest.approx(right, rel=3e-5)


def test_a_volume_becomes_a_rate(cranopt):
    enter("traffic-volume-advice")
    found = cranopt.json("optimize in.csv --method fixed")
    assert found["alpha"] == pytest.approx(2.18805, rel=3e-5)


@pytest.mark.parametrize(
    ("folder", "line", "kwh"),
    [
        ("dated-periods", f"gains.csv {SLEEP} --profile in.csv", 3.671),
        ("profile-columns", f"gains.csv {SLEEP} --profile in.csv", 3.382),
        ("profile-columns", f"gains.csv {SLEEP} --profile swapped.csv", 3.382),
        ("profile-columns", f"gains.csv {SLEEP} --profile volume.csv", 3.382),
        ("kpi-beside-cell-sheet", "clean.csv --power-model rrh", 3.562),
        ("kpi-beside-cell-sheet", "sites.csv --counters kpi.csv --power-model rrh", 3.562),
        ("kpi-beside-cell-sheet", "sites.csv --rrhs kpi.csv --power-model rrh", 3.562),
        ("kpi-beside-cell-sheet", "kpi.csv --rrhs sites.csv --power-model rrh", 3.562),
    ],
)
def test_a_days_energy(cranopt, folder, line, kwh):
    enter(folder)
    assert cranopt.json(f"sleep {line}")["energy_kwh"] == pytest.approx(kwh, abs=6e-4)


def test_formulas_that_were_never_calculated(cranopt):
    enter("xlsx-uncalculated-formulas")
    assert "is a formula that was never calculated" in refusal(
        cranopt, f"optimize cells.xlsx {FIXED}"
    )


@pytest.mark.parametrize(
    ("name", "edits", "same"),
    [
        (
            "headerless.csv",
            {r"# header = .*": 'header = ["town", "cell", "longitude", "latitude", "azimuth"]'},
            "town,cell,lon,lat,azimuth\n{}",
        ),
        (
            "loc.csv",
            {r"loc_x = .*": 'loc_x = "longitude"', r"loc_y = .*": 'loc_y = "latitude"'},
            None,
        ),
    ],
)
def test_a_written_plan_is_the_way_out(cranopt, name, edits, same):
    enter("unrelated-advice")
    said, text = refusal(cranopt, f"optimize {name} {FIXED}"), Path(name).read_text()
    assert "--values" not in said
    assert "--rows" not in said
    said = refusal(cranopt, f"inspect {name} --write-plan plan.toml")
    assert "--write-plan" not in said
    plan = Path("plan.toml").read_text()
    for pattern, line in edits.items():
        plan, count = re.subn(pattern, line, plan)
        assert count == 1
    Path("plan.toml").write_text(plan)
    Path("same.csv").write_text(
        same.format(text) if same else text.replace("loc_x,loc_y", "lon,lat")
    )
    assert alpha(cranopt, f"{name} --plan plan.toml") == alpha(cranopt, "same.csv")


def test_a_plan_replaces_no_other_file(cranopt):
    before = Path("gains.csv").read_text()
    assert "would replace" in refusal(cranopt, "inspect gains.csv --write-plan gains.csv")
    assert Path("gains.csv").read_text() == before
    Path("plan.toml").write_text("# edited")
    assert "would replace" in refusal(cranopt, "inspect gains.csv --write-plan plan.toml")
    assert Path("plan.toml").read_text() == "# edited"


def test_advice_with_a_unit_to_fill_in_is_spelled_as_a_flag(cranopt):
    Path("cells.csv").write_text("cell,x_m,y_m,Tx pwr\nA,0,0,43\nB,500,0,43\n")
    warning = cranopt.json(f"optimize cells.csv {FIXED}")["warnings"][0]
    assert "columns={" not in warning
    flag = re.search("--columns 'Tx pwr=total_power UNIT'", warning)[0].replace("UNIT", "dBm")
    found = cranopt.json(f"optimize cells.csv {FIXED} {flag}")
    assert found["rrhs"][0]["power_per_rb_w"] == pytest.approx(10**1.3 / 100)


@pytest.mark.parametrize("flag", ["--counters", "--plan"])
def test_no_output_replaces_the_counters_or_the_plan(cranopt, flag):
    Path("own").write_text("kept")
    assert "would overwrite" in refusal(cranopt, f"loads gains.csv {flag} own --csv own")
