import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cranopt import RRH, InputError, PowerModel, PriorityScheduler, Request, compare, io, scenarios
from tests.cli.helpers import GAIN_DB, NET, RRHS, UES, network, table

SOUTH = [-np.inf, -np.inf, -np.inf, -80, -np.inf, -np.inf]


def test_a_new_site_in_three_commands(cranopt):
    # Another order of the RRHs and the UEs changes nothing.
    more = table(["south", *RRHS], UES[::-1], np.vstack([SOUTH, GAIN_DB])[:, ::-1])
    Path("more.csv").write_text(more)
    fixed = "--method fixed --save"
    before = cranopt.json(f"optimize {NET} {fixed} a.cranopt")
    after = cranopt.json(f"optimize {NET.replace('gains.csv', 'more.csv')} {fixed} b.cranopt")
    found = cranopt.json("compare a.cranopt b.cranopt --report r.html --csv links=links.csv")
    assert found["alpha"] == {"before": before["alpha"], "after": after["alpha"]}
    assert (found["rrhs_added"], found["caveats"]) == (["south"], [])
    assert found["links_added"] == [["south", "drone"]]
    assert found["links_dropped"] == [["west", "drone"]]
    assert found["rrhs"][0] == {
        "rrh": "south",
        "load_before": None,
        "load_after": after["rrhs"][0]["load"],
    }
    assert pd.read_csv("links.csv")["change"].tolist() == ["added", "removed"]
    assert "RRH &#x27;south&#x27; is new." in Path("r.html").read_text()
    assert cranopt("compare a.cranopt b.cranopt").out.startswith("Alpha goes from")
    assert json.loads(io.to_json(compare("a.cranopt", "b.cranopt")))["ues"] == found["ues"]


def test_who_gains_and_who_loses():
    before = network()
    after = before.with_rrhs(RRH("south"), gain_db=SOUTH).with_demand({"kiosk": 1e6})
    found = compare(before.loads(), after.without_ues("meter").loads())
    assert "drone" in found.gained
    assert (found.lost, found.ues_removed, found.ues_added) == (("kiosk",), ("meter",), ())
    assert found.figures["rate_bps"] == (12e6, 9e6)
    same = compare(before.loads(), before.loads())
    assert same.gained == same.lost == same.links_added == ()
    assert io.to_frame(same, "links").empty


@pytest.mark.parametrize(
    ("changes", "caveat"),
    [({"radio": "lte:20MHz"}, "radios differ"), ({"demand_bps": 1e6}, "not alpha")],
)
def test_what_else_differs_is_said(changes, caveat):
    found = compare(network().max_scaling(), network(**changes).max_scaling())
    assert caveat in found.caveats[0]
    assert caveat in str(found)


def test_other_load_limits_are_said():
    found = compare(network().max_scaling(), network().max_scaling(load_limit={"west": 0.8}))
    assert found.caveats == ("The load limits differ for RRH 'west'.",)


CALLS = {
    "optimize": "",
    "allocate": "--request cam1=1Mbps",
    "enhance": "--priority cam1=0.1",
    "sleep": "--power-model macro",
}


@pytest.mark.parametrize("command", CALLS)
@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", None),
        ("--seed 4", "seed is 0 and then 4"),
        ("--effort 0.5 --candidates 2", "effort is 1.0 and then 0.5"),
        ("--max-cluster-size 1", "max_cluster_size is None and then 1"),
        ("--radio nr:100MHz", "The radios differ"),
        ("--fronthaul east=1Gbps", "The fronthaul differs for RRH 'east'"),
        ("--combining noncoherent", "coherent and noncoherent"),
        ("--load-limit 0.9", "The load limits differ for every RRH"),
    ],
)
def test_every_kind_of_result_names_the_settings_that_differ(cranopt, command, flags, words):
    cranopt(f"{command} {NET} {CALLS[command]} --save a.cranopt")
    cranopt(f"{command} {NET} {CALLS[command]} {flags} --save b.cranopt")
    caveats = cranopt.json("compare a.cranopt b.cranopt")["caveats"]
    assert words in " ".join(caveats) if words else caveats == []


def test_another_seed_is_within_the_spread_and_a_wider_band_is_not():
    drop = scenarios.hexagon(0)
    found = compare(*(drop.optimize(seed=seed) for seed in (0, 1)))
    assert found.within_spread
    assert "may be chance" in str(found)
    assert not compare(found.before, drop.replace(num_rbs=110).optimize()).within_spread
    assert not compare(drop.max_scaling(), drop.max_scaling(load_limit=0.999)).within_spread


def test_when_all_scale_alike_the_sinr_says_who_lost():
    before = network()
    after = before.with_rrhs(RRH("south"), gain_db=[-92, -np.inf, -95, -80, -np.inf, -np.inf])
    found = compare(before.max_scaling(), after.max_scaling())
    rise = found.after.sinr_db - found.before.sinr_db
    assert found.after.alpha > found.before.alpha
    assert found.scaled_alike
    assert "phone" in found.lost == tuple(np.array(UES)[rise < -0.5])
    assert "drone" in found.gained == tuple(np.array(UES)[rise > 0.5])


def test_a_comparison_repeats_what_the_readers_said(cranopt):
    Path("sites.csv").write_text("cell,x_m,y_m\na,0,0\nb,900,0\n")
    cranopt("loads sites.csv --demand 1Mbps --save a.cranopt")
    cranopt("loads sites.csv --demand 1Mbps --frequency 9GHz --propagation hata --save b.cranopt")
    caveats = cranopt.json("compare a.cranopt b.cranopt")["caveats"]
    assert any("propagation model" in each for each in caveats)
    assert any(each.startswith("In the second") and "extrapolated" in each for each in caveats)


def test_admissions_lead_a_comparison_of_allocations(cranopt):
    for name, least in (("a", 1e10), ("b", 2e6)):
        request = Request("cam1", min_rate_bps=least, max_rate_bps=least)
        io.save(PriorityScheduler(network(), method="fixed").allocate([request]), f"{name}.cranopt")
    said = cranopt("compare a.cranopt b.cranopt").out
    assert said.startswith("The number of UEs refused goes from 1 to 0.")
    assert "1 UE gained rate: 'cam1'." in said


def test_bad_input(cranopt):
    day = network().plan_day(PowerModel.earth(), {"night": 0.5, "noon": 1})
    io.save(day, "day.cranopt")
    io.save(network(), "network.cranopt")
    io.save(network().loads(), "a.cranopt")
    assert "solve it first" in cranopt("compare a.cranopt network.cranopt", 2).err
    assert "--period" in cranopt("compare a.cranopt day.cranopt", 2).err
    assert "differ in kind" in cranopt("compare a.cranopt day.cranopt --period noon").err
    assert "overwrite" in cranopt("compare a.cranopt a.cranopt --report a.cranopt", 2).err
    with pytest.raises(InputError, match="no UE's name in common"):
        compare(network().loads(), network(ue_names=list("abcdef")).loads())


def test_what_qualifies_an_answer_stands_beside_it(cranopt):
    Path("sites.csv").write_text("cell,x_m,y_m\na,0,0\nb,900,0\n")
    model = "--frequency 9GHz --propagation hata"
    cranopt(f"optimize sites.csv --demand 1Mbps --min-snr 5 {model} --report r.html")
    header = Path("r.html").read_text().split("</header>")[0]
    for words in ("This leaves out", "propagation model", "extrapolated", "Alpha is the largest"):
        assert words in header
