from pathlib import Path
from typing import get_args

import numpy as np
import pytest

from cranopt import io, scenarios
from cranopt.cli import _options
from cranopt.scenarios import _indoor, _models

FLAGS = (
    "--propagation rma --frequency 800MHz --downtilt 6deg --beamwidth 90 --vertical-beamwidth 40 "
    "--antenna-gain 5dBi --vertical-elements 4 --indoor 50% --penetration high-loss"
)
KEYWORDS = {
    "propagation": "rma",
    "frequency_hz": 8e8,
    "downtilt_deg": 6,
    "beamwidth_deg": 90,
    "vertical_beamwidth_deg": 40,
    "antenna_gain_dbi": 5,
    "vertical_elements": 4,
    "indoor": 0.5,
    "penetration": "high-loss",
}
SAID = ("'rma' at 0.8 GHz", "35 m high", "columns of 4 elements", "high-loss walls")
LISTS = "loads --rrhs r.csv --ues u.csv --demand 1k"


@pytest.fixture
def lists(cranopt):
    Path("r.csv").write_text("name,x,y,azimuth\nleft,0,0,80\nright,400,0,260\n")
    Path("u.csv").write_text("name,x,y\n" + "".join(f"u{k},{40 * k},30\n" for k in range(9)))


def test_flags_reach_a_site_list(cranopt, lists):
    notes = " ".join(cranopt.json(f"{LISTS} {FLAGS} --save out.cranopt")["notes"])
    expected = io.read_network(rrhs="r.csv", ues="u.csv", demand_bps=1e3, **KEYWORDS).network
    np.testing.assert_array_equal(io.load("out.cranopt").network.gain, expected.gain)
    assert [part for part in SAID if part not in notes] == []


def test_flags_reach_a_layout(cranopt):
    notes = " ".join(
        cranopt(f"scenario hex-grid --num-sites 3 {FLAGS} --save out.cranopt").err.split()
    )
    expected = scenarios.hex_grid(num_sites=3, **KEYWORDS)
    np.testing.assert_array_equal(io.load("out.cranopt").gain, expected.gain)
    assert [part for part in SAID if part not in notes] == []


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--indoor 80", "--indoor must be a number from 0 to 1"),
        ("--downtilt 102", "--downtilt must be"),
        ("--penetration mixed", "give their share with --indoor"),
    ],
)
def test_errors_name_the_flag(cranopt, lists, flags, message):
    assert message in " ".join(cranopt(f"{LISTS} {flags}", code=2).err.split())


def test_the_help_lists_every_model_and_wall():
    options = {option.name: option for option in _options.READING}
    assert [name for name in _models.MODELS if name not in options["propagation"].help] == []
    assert tuple(options["penetration"].type.choices) == get_args(_indoor.Penetration)
