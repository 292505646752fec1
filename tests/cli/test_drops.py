"""Commands on site lists, whose gains and UEs are drawn; and on overloaded networks."""

import re
from pathlib import Path

import pytest

from tests.cli.helpers import NET

SITES = "sites.csv --radio lte:20MHz --demand 1Mbps --sample 20"


@pytest.fixture(autouse=True)
def _sites(cranopt):
    Path("sites.csv").write_text("name,x_m,y_m\na,0,0\nb,500,0\nc,250,400\n")
    Path("day.csv").write_text("time,factor\nnight,0.2\nnoon,1\n")


def test_one_draw_has_three_digits_and_names_the_option(cranopt):
    printed = cranopt(f"optimize {SITES}").out
    assert len(re.search(r"alpha +([\d.]+)", printed)[1].replace(".", "").lstrip("0")) <= 3
    assert "--drops" in printed
    assert "--drops" not in cranopt(f"optimize {NET}").out


@pytest.mark.parametrize(
    ("command", "key"),
    [
        ("loads", "peak_load"),
        ("optimize --effort 0.1", "alpha"),
        ("allocate --request 'a*=2Mbps' --method fixed", "refused"),
        ("enhance --priority 'a*=0.05' --method fixed", "rate_bps"),
        ("sleep --effort 0.1", "power_w"),
        ("sleep --effort 0.1 --profile day.csv", "energy_kwh"),
    ],
)
def test_each_command_takes_drops(cranopt, command, key):
    line = f"{command} {SITES} --drops 3"
    one, two = (cranopt.json(f"{line} --workers {n}")["drops"] for n in (1, 2))
    assert one == two
    assert len({drop["seed"] for drop in one}) == 3
    assert all(drop[key] >= 0 for drop in one)
    printed = cranopt(f"{line} --save a.cranopt --csv drops.csv --report a.html").out
    assert "Over 3 drops" in printed
    assert Path("drops.csv").read_text().count("\n") == 4
    assert "3 paired drops" in cranopt("compare a.cranopt a.cranopt --csv figures=f.csv").out


def test_a_drop_is_the_single_draw_with_its_seed(cranopt):
    last = cranopt.json(f"optimize {SITES} --drops 2")["drops"][-1]
    assert cranopt.json(f"optimize {SITES} --seed {last['seed']}")["alpha"] == last["alpha"]


def test_what_cannot_be_done_is_refused(cranopt):
    cranopt(f"loads {SITES} --save one.cranopt")
    cranopt(f"loads {SITES} --drops 2 --save many.cranopt")
    for line, said in [
        (f"loads {NET} --drops 3", "drawn at random"),
        ("loads one.cranopt --drops 3", "drawn at random"),
        (f"loads {SITES} --drops 1", "--drops must be"),
        (f"loads {SITES} --workers 2", "are for --drops"),
        (f"loads {SITES} --drops 2 --geojson a.json", "leave out --drops"),
        ("optimize many.cranopt", "no single network"),
        ("compare one.cranopt many.cranopt", "only one of the two"),
    ]:
        assert said in cranopt(line, 2).err


def test_an_overloaded_network_shows_what_it_carries(cranopt):
    printed = cranopt(f"loads {NET} --demand 500Mbps", 3)
    assert re.search(r"traffic offered +3 Gbit/s\n +traffic carried", printed.out)
    assert "without bound" in printed.err
    assert "RRHs 'north', 'east', 'west'" in printed.err
    found = cranopt.json(f"loads {NET} --fronthaul 1Mbps")
    assert (found["offered_bps"], found["carried_bps"]) == pytest.approx((12e6, 3e6))
