"""What is printed, on terminals of every kind."""

import re
from pathlib import Path

import pytest

from tests.cli.helpers import NET, RRHS, UES, plain, table


def test_names_are_not_markup(cranopt):
    names = ["[bold]a[/bold]", "[/red]", ":smile:", "<b>x</b>", "a=b", "c\x1b[2J"]
    Path("gains.csv").write_text(table(ues=names))
    text = cranopt(f"optimize {NET} --group '[/red]'").out
    assert all(name in text for name in names[:-1])
    assert "\x1b" not in text
    assert r"c\x1b[2J" in text
    assert cranopt.json(f"enhance {NET} --priority a=b=0.1")["steps"][0]["ue"] == "a=b"
    assert "'[/blue]'" in cranopt(f"optimize {NET} --group '[/blue]'", 2).err


def test_top(cranopt):
    text = cranopt(f"loads {NET} --top 2").out
    assert re.findall(r"and (\d+) more", text) == ["1", "4"]
    text = cranopt(f"loads {NET} --top all").out
    assert all(re.search(rf"^ {name} ", text, re.MULTILINE) for name in RRHS + UES)


@pytest.mark.parametrize("columns", [32, 50, 66, 80])
@pytest.mark.parametrize("command", ["optimize", "enhance --priority cam1=0.1"])
def test_a_narrow_terminal_cuts_no_figure(cranopt, terminal, columns, command):
    def figures(text):
        return sorted(re.findall(r"\d+\.\d+", text))

    wide = cranopt(f"{command} {NET}").out
    terminal(columns)
    narrow = plain(cranopt(f"{command} {NET}").out)
    assert max(map(len, narrow.splitlines())) <= columns
    assert figures(narrow) == figures(wide)


def test_the_progress_bar_is_only_for_a_terminal(cranopt, terminal):
    assert "Optimizing" not in cranopt(f"optimize {NET}").err
    terminal(80)
    printed = cranopt(f"optimize {NET} --json")
    assert re.search(r"Optimizing .*\d+% .* alpha \d", plain(printed.err))
    assert "\x1b" not in printed.out
    assert "Bounding" in cranopt(f"optimize {NET} --certify").err
    assert "Enhancing" in cranopt(f"enhance {NET} --priority cam1=0.1").err


@pytest.mark.parametrize("name", ["loads", "optimize", "allocate", "enhance", "sleep"])
def test_the_help_leads_with_an_example_that_runs_and_few_options(cranopt, name):
    Path("gains.csv").write_text(table(ues=["screen", *UES[1:]]).replace("ue,", "UE / gain (dB),"))
    opening, options = cranopt(f"{name} --help").out.split("Main options:\n")
    assert 5 < len(re.findall(r"^  --", options.split("\n\n")[0], re.MULTILINE)) <= 10
    example = re.search(r"^ +cranopt (.*)", opening.replace("\\\n", ""), re.MULTILINE)
    cranopt(example[1])


def test_one_of_a_kind_is_singular(cranopt):
    Path("one.csv").write_text("ue,rrh,gain_db\na,x,-100\n")
    printed = cranopt("loads one.csv --demand 1Mbps --strongest 1")
    assert "Read 1 value of" in printed.err
    assert not re.search(r"\b1 (\w+ )?(UEs|RRHs|values|rows|are)\b", printed.err + printed.out)
