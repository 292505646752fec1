"""Radios and carriers on the command line, in files and in studies."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from cranopt import Network, Radio, io, scenarios, study

GAINS = "ue,low,high,other\nx,-100,-108,-111\ny,-125,-120,-104\nz,-139,-145,-150\n"
RRHS = "rrh,carrier,total_power_w\nother,800,20\nlow,800.0,20\nhigh,3500,80\n"
READ = "g.csv --values gain-db --demand 100kbps"
BOTH = f"{READ} --rrhs r.csv --radio 800=lte:10MHz --radio 3500=nr:100MHz:nf=7dB"
RADIOS = {"800": Radio.lte(10e6), "3500": Radio.nr(noise_figure_db=7)}


@pytest.fixture(autouse=True)
def files(cranopt):
    Path("g.csv").write_text(GAINS)
    Path("r.csv").write_text(RRHS)


def test_each_carrier_has_its_radio_and_shares_out_its_total_power(cranopt):
    found = cranopt.json(f"optimize {BOTH} --no-keep-home --save s.cranopt")
    expected = Network.from_arrays(
        gain_db=[[-100, -125, -139], [-108, -120, -145], [-111, -104, -150]],
        demand_bps=1e5,
        power_per_rb_w=[20 / 50, 80 / 273, 20 / 50],
        carrier=["800", "3500", "800"],
        radio=RADIOS,
    ).optimize(keep_home=False)
    assert found["alpha"] == pytest.approx(expected.alpha, rel=1e-12)
    assert [rrh["carrier"] for rrh in found["rrhs"]] == ["800", "3500", "800"]
    assert [radio["num_rbs"] for radio in found["settings"]["radios"]] == [50, 273]
    assert found["settings"]["num_rbs"] is None
    assert (found["ues_under_min_sinr"], expected.ues_under_min_sinr) == (["z"], ("ue2",))
    assert any("under the radio's least SINR" in warning for warning in found["warnings"])
    assert json.loads(zipfile.ZipFile("s.cranopt").read("cranopt.json"))["version"] == 2
    assert cranopt.json("optimize s.cranopt --method fixed")["alpha"] == pytest.approx(
        found["alpha"]
    )


@pytest.mark.parametrize(
    "command",
    [f"loads {READ}", f"optimize {READ}", f"allocate {READ} --request x", "scenario --save s"],
)
def test_a_command_says_which_radio_it_used(cranopt, command):
    ideal, real = (cranopt(f"{command} {more}") for more in ("", "--radio lte:5MHz"))
    assert "The ideal radio is an upper bound" in ideal.out + ideal.err
    assert "Radio: LTE 5 MHz (25 RBs" in real.out + real.err
    assert "upper bound, not" not in real.out + real.err


def test_a_report_says_so_too(cranopt):
    cranopt(f"loads {BOTH} --report a.html")
    assert "Radio on 3500: NR 100 MHz at 30 kHz" in Path("a.html").read_text("utf-8")


def test_a_radio_replaces_a_saved_networks_and_its_noise(cranopt):
    cranopt(f"loads {READ} --num-rbs 7 --save s.cranopt")
    assert json.loads(zipfile.ZipFile("s.cranopt").read("cranopt.json"))["version"] == 1
    loads = [
        cranopt.json(f"loads {source} --radio nr:20MHz")["rrhs"] for source in (READ, "s.cranopt")
    ]
    assert loads[0] == loads[1]


@pytest.mark.parametrize("stepped", [False, True])
def test_a_link_table(cranopt, stepped):
    header = "SINR threshold (dB)" if stepped else "SINR (dB)"
    Path("t.csv").write_text(f"CQI;{header};Rate (Mbit/s)\n1;-2,5;3\n2;4;8\n3;10;17\n4;16;27\n")
    [found] = cranopt.json(f"loads {READ} --radio lte:10MHz --link-table t.csv")["settings"][
        "radios"
    ]
    fitted = Radio.fit([-2.5, 4, 10, 16], [3e6, 8e6, 17e6, 27e6], num_rbs=50, stepped=stepped)
    assert Radio(**{name: value for name, value in found.items() if name != "carrier"}) == fitted


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--radio lte:10MHz --num-rbs 100", "--num-rbs is 100, but the radio has 50"),
        ("--radio wifi", "'wifi' is not a radio"),
        ("--radio lte:10MHz --radio lte:5MHz", "give --radio once"),
        ("--rrhs r.csv --radio 800=lte:10MHz", "carrier '3500' has no radio"),
        ("--link-table g.csv", "add one --radio"),
        ("--link-table g.csv --radio lte:5MHz", "needs one column 'sinr_db'"),
    ],
)
def test_bad_radios(cranopt, flags, message):
    assert message in cranopt(f"loads {READ} {flags}", 2).err


@pytest.mark.parametrize("source", ["sites", "positions", "gains"])
def test_thinning_counts_dropped_rrhs_as_noise_on_their_own_carrier(source):
    rng = np.random.default_rng(0)
    sites, ues = rng.uniform(0, 900, (8, 2)), rng.uniform(0, 900, (30, 2))
    frequency, radio = np.resize([8e8, 35e8], 8), {"800MHz": "lte:10MHz", "3500MHz": "nr:100MHz"}
    options = {"demand_bps": 1e5, "radio": radio, "propagation": "log-distance"}
    dense = scenarios.from_positions(sites, ues, frequency_hz=frequency, **options)
    if source == "positions":
        thin = scenarios.from_positions(sites, ues, frequency_hz=frequency, strongest=2, **options)
    elif source == "gains":
        thin = io.read_network(dense, strongest=2).network
    else:
        rows = np.column_stack([sites, frequency])
        np.savetxt("s.csv", rows, delimiter=",", header="x,y,frequency_hz", comments="")
        np.savetxt("u.csv", ues, delimiter=",", header="x,y", comments="")
        thin = io.read_network(rrhs="s.csv", ues="u.csv", strongest=2, **options).network
    assert thin.carrier == dense.carrier == ("800MHz", "3500MHz") * 4
    assert thin.gain.nnz == 4 * 30
    steady = {name: f"{text}:full-load" for name, text in radio.items()}
    links = dense.strongest_association()
    sinr = [network.replace(radio=steady).loads(links).sinr for network in (thin, dense)]
    assert sinr[0] == pytest.approx(sinr[1], rel=1e-9)


def test_a_study_sweeps_over_radios(cranopt):
    scenario = {"num_rrhs": 3, "num_ues": 9, "demand_bps": 1e5}
    plan = study.Study(
        scenario=scenario,
        solver={"method": "fixed"},
        sweep={"radio": ["ideal", "lte:20MHz"]},
        drops=1,
    )
    ideal, real = (drop.metrics["alpha"] for drop in study.run(plan).drops)
    assert real < 0.6 * ideal
    lines = "".join(f"{name} = {value}\n" for name, value in scenario.items())
    Path("s.toml").write_text(f"drops = 1\n[scenario]\n{lines}[solver]\nmethod = 'fixed'\n")
    found = cranopt.json("study s.toml --radio lte:20MHz")
    assert [row["mean"] for row in found["summary"] if row["metric"] == "alpha"] == [real]
    assert any("LTE 20 MHz" in note for note in found["notes"])


def test_antennas_and_a_margin_reach_the_json_and_need_version_3(cranopt):
    found = cranopt.json(
        f"loads {READ} --radio nr:20MHz:15kHz:4x2:layers=1:margin=2dB --save s.cranopt"
    )
    (radio,) = found["settings"]["radios"]
    assert (radio["antennas"], radio["layers"], radio["margin_db"]) == ([4, 2], 1, 2)
    assert json.loads(zipfile.ZipFile("s.cranopt").read("cranopt.json"))["version"] == 3
    expected = Radio.nr(20e6, 15e3, antennas=(4, 2), layers=1, margin_db=2)
    assert io.load("s.cranopt").network.radio == expected


def test_a_cell_sheets_bandwidth_keeps_the_antennas_and_the_margin(cranopt):
    Path("r.csv").write_text("rrh,bandwidth_mhz\nlow,10\nhigh,10\nother,10\n")
    cranopt(f"loads {READ} --rrhs r.csv --radio lte:20MHz:2x2:margin=1dB --save s.cranopt")
    assert io.load("s.cranopt").network.radio_of(0) == Radio.lte(10e6, antennas=(2, 2), margin_db=1)


def test_a_link_table_keeps_the_margin_and_refuses_antennas(cranopt):
    Path("t.csv").write_text("sinr_db,rate_mbps\n-2,3\n4,8\n10,17\n16,27\n")
    command = f"loads {READ} --link-table t.csv --radio lte:10MHz"
    assert cranopt.json(f"{command}:margin=2dB")["settings"]["radios"][0]["margin_db"] == 2
    assert "already includes what the antennas gain" in cranopt(f"{command}:2x2", code=2).err


def test_optimize_says_what_handover_alone_gives(cranopt):
    command = f"optimize {READ} --radio lte:20MHz:2x2 --compare-handover"
    found = cranopt.json(command)
    assert found["handover_alpha"] >= found["start_alpha"]
    assert "handover alone" in cranopt(command).out
    assert "chooses no links" in cranopt(f"{command} --method theorem-5", code=2).err


def test_a_study_sweeps_over_antennas():
    radios = ["lte:20MHz:1x1", "lte:20MHz:2x2", "lte:20MHz:2x2:margin=3dB"]
    scenario = {"num_ues": 20, "demand_bps": 1e6}
    plan = study.Study(
        scenario=scenario, solver={"method": "fixed"}, sweep={"radio": radios}, drops=1
    )
    one, two, careful = (drop.metrics["alpha"] for drop in study.run(plan).drops)
    assert one < careful < two
