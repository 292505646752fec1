import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cranopt import RRH, InputError, PowerModel, PriorityScheduler, Request, compare, io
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
    assert found.caveats == ("The load limits differ.",)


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
