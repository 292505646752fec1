"""The flags and JSON keys that scripts rely on. The record may grow, and never shrink."""

import json
from pathlib import Path

import click
import pytest

from cranopt.cli._group import group
from tests.cli.helpers import NET, RRHS, UES

RECORD = json.loads(Path(__file__).with_name("interface.json").read_text())
STUDY = """
drops = 2
scenario = { num_rrhs = 3, num_ues = 8 }
solver = { effort = 0.05, certify = true }
sweep = { group_size = [4] }
"""
PLACED = f"{NET} --rrhs rrhs.csv --ues ues.csv"
LINES = {
    "demo": "demo",
    "inspect": f"inspect {PLACED}",
    "loads": f"loads {PLACED}",
    "optimize": f"optimize {PLACED}",
    "enhance": f"enhance {PLACED} --priority cam1=0.1",
    "allocate": f"allocate {PLACED} --request cam1=1Mbps..2Mbps",
    "sleep": f"sleep {PLACED}",
    "sleep a day": f"sleep {PLACED} --profile day.csv",
    "compare": "compare a.cranopt a.cranopt",
    "drops": "allocate --rrhs rrhs.csv --ues ues.csv --request cam1=1Mbps --drops 2",
    "compare drops": "compare b.cranopt b.cranopt",
    "study": "study study.toml --workers 1",
}


def spellings(command):
    """Yield what may be typed: ``--switch``, ``--option=``, ``--option=choice``, ``0=choice``."""
    arguments = [param for param in command.params if isinstance(param, click.Argument)]
    for param in command.get_params(click.Context(command, **group.context_settings)):
        names = [arguments.index(param)] if param in arguments else param.opts
        for name in names + param.secondary_opts:
            if getattr(param, "is_flag", False):
                yield name
            else:
                yield from (f"{name}={choice}" for choice in getattr(param.type, "choices", [""]))


def keys(value, prefix=""):
    """Yield the path of every key, such as ``steps[].alpha``."""
    if isinstance(value, list):
        for item in value:
            yield from keys(item, f"{prefix}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            path = f"{prefix}.{key}".removeprefix(".")
            yield path
            yield from keys(item, path)


def printed_keys(cranopt, name):
    Path("study.toml").write_text(STUDY)
    Path("day.csv").write_text("time,factor\nnight,0.2\nnoon,1\n")
    for file, names in (("rrhs.csv", RRHS), ("ues.csv", UES)):
        rows = [f"{each},{k},{k * k},2" for k, each in enumerate(names)]
        Path(file).write_text("\n".join(["name,x_m,y_m,height_m", *rows]))
    if name == "compare":
        cranopt(f"optimize {PLACED} --save a.cranopt")
    if name == "compare drops":
        cranopt(f"{LINES['drops']} --save b.cranopt")
    return set(keys(cranopt.json(LINES[name])))


@pytest.mark.parametrize("name", RECORD["flags"])
def test_no_flag_is_lost(cranopt, name):
    command = {"": group, **group.commands}[name]
    assert set(RECORD["flags"][name]) - set(spellings(command)) == set()
    assert cranopt(f"{name} --help").out.startswith("Usage: cranopt")


@pytest.mark.parametrize("name", RECORD["json"])
def test_no_json_key_is_lost(cranopt, name):
    assert set(RECORD["json"][name]) - printed_keys(cranopt, name) == set()
