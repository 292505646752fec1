import csv
from pathlib import Path

import pytest

from cranopt import io

CELLS = "cell,x_m,y_m,operator\nr1,0,0,Red\nr2,300,0,red\nb1,20,40,Blue\nb2,320,40,Blue\n"
SLEEP = "sleep cells.csv --demand 50kbps --radio lte:10MHz --power-model macro"


def strays(found, owners):
    return [
        ue["ue"] for ue in found["ues"] if set(map(owners.get, ue["serving"])) != {ue["operator"]}
    ]


def test_a_column_of_operators_holds_unless_the_networks_are_shared(cranopt):
    Path("cells.csv").write_text(CELLS)
    own = cranopt.json(SLEEP)
    owners = {rrh["rrh"]: rrh["operator"] for rrh in own["rrhs"]}
    assert owners == {"r1": "Red", "r2": "Red", "b1": "Blue", "b2": "Blue"}
    assert (strays(own, owners), own["changed_carrier"]) == ([], [])
    assert any("--shared-networks lifts that" in note for note in own["notes"])
    shared = cranopt.json(f"{SLEEP} --shared-networks")
    assert shared["power_w"] < own["power_w"]
    assert shared["changed_carrier"]
    assert any("--keep-carrier" in warning for warning in shared["warnings"])
    assert cranopt.json(f"{SLEEP} --shared-networks --keep-carrier")["changed_carrier"] == []


def test_a_table_gives_ues_their_operators(cranopt):
    Path("cells.csv").write_text(CELLS)
    Path("ues.csv").write_text("ue,x_m,y_m,operator\nu,0,-20,BLUE\nv,0,-20,\n")
    line = "loads cells.csv --ues ues.csv --demand 50kbps"
    found = cranopt.json(f"{line} --save a.cranopt")
    assert (found["ues"][0]["operator"], found["ues"][0]["serving"]) == ("Blue", ["b1"])
    assert cranopt.json("loads a.cranopt")["ues"] == found["ues"]
    assert "operator" not in cranopt.json("loads a.cranopt --shared-networks")["ues"][0]
    Path("ues.csv").write_text("ue,x_m,y_m,operator\nu,0,-20,Green\n")
    assert "operator 'Green' has no RRH" in cranopt(line, 2).err
    cranopt(f"{line} --shared-networks")


@pytest.mark.parametrize("column", [True, False], ids=["operators", "carriers"])
def test_no_german_subscriber_goes_to_a_competitor(cranopt, reference_dir, column):
    header, *rows = csv.reader((reference_dir / "data/germany_cells.csv").read_text().splitlines())
    table = [[*header, "Operator"], *([*row, row[0][:2]] for row in rows)]
    Path("cells.csv").write_text("".join(",".join(row[: 7 + column]) + "\n" for row in table))
    cranopt(f"{SLEEP} --effort 0.1 --save a.cranopt" + " --keep-carrier" * (not column))
    plan = io.load("a.cranopt")
    first, names = plan.all_awake.network.strongest_association(), plan.network.rrh_names
    owner = [row[0][:2] for row in rows]
    assert len(names) == len(owner) > len(plan.asleep) > 0
    assert all(owner[i] == owner[first.serving(j)[0]] for i, j in plan.association.links)


def test_a_log_may_spell_an_operator_in_two_ways(cranopt):
    rows = ["a,Red,1001,-80", "b,RED,1001,-90", "b,RED,1002,-85", "c,Blue,2001,-90"]
    Path("log.csv").write_text("\n".join(["ue,operator,cell_id,rsrp", *rows]))
    found = cranopt.json("loads log.csv --demand 50kbps")["rrhs"]
    assert [(rrh["operator"], rrh["carrier"]) for rrh in found] == [("Red", "Red")] * 2 + [
        ("Blue", "Blue")
    ]
