"""Each command gives what the library gives."""

import csv
import re
from pathlib import Path

import pytest

import cranopt as library
from cranopt import Network, PriorityScheduler, io
from tests.cli.helpers import GAIN_DB, NET, RRHS, UES, network, table


def column(found, name, key):
    return [row[key] for row in found[name]]


def test_version_names_the_kernel(cranopt):
    assert (
        cranopt("--version").out == f"cranopt {library.__version__} ({library.kernel()} kernel)\n"
    )


def test_demo_optimizes_and_enhances_three_ues(cranopt):
    found = cranopt.json("demo --seed 2 --save demo.cranopt")
    assert found["alpha"] == library.scenarios.hexagon(2).optimize(seed=2).alpha > 1.1
    assert (len(found["optimize"]["rrhs"]), len(found["optimize"]["ues"])) == (10, 100)
    steps = found["enhance"]["steps"]
    assert [step["rate_bps"] > step["rate_before_bps"] for step in steps] == [True] * 3
    assert io.load("demo.cranopt").steps[0].rate_bps == steps[0]["rate_bps"]
    text = cranopt("demo --seed 2").out
    assert f"{found['alpha']:.6g}" in text
    assert "Priority steps" in text


def test_loads(cranopt):
    found = cranopt.json(f"loads {NET}")
    assert column(found, "rrhs", "load") == pytest.approx(network().loads().load, rel=1e-12)
    assert found["feasible"]
    assert cranopt(f"loads {NET}").out.startswith("The demand fits")


@pytest.mark.parametrize(
    ("flags", "sentence"),
    [
        ("--load-limit east=0.1%", "The load of RRH 'east' is over its limit."),
        (
            "--fronthaul 1Mbps",
            "The fronthaul of each of RRHs 'north', 'east', 'west' is over its limit.",
        ),
    ],
)
def test_an_overload_is_a_result_with_a_warning(cranopt, flags, sentence):
    found = cranopt.json(f"loads {NET} {flags}")
    assert (found["feasible"], found["warnings"]) == (False, [sentence])
    assert cranopt(f"loads {NET} {flags}").err.endswith(f"Warning: {sentence}\n")


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("", {}),
        ("--method link-test", {"method": "link-test"}),
        ("--method utility", {"method": "utility"}),
        ("--method exact", {"method": "exact"}),
        ("--candidates 2", {"candidates": 2}),
        ("--candidates all", {"candidates": None}),
        ("--max-cluster-size 2", {"max_cluster_size": 2}),
        ("--no-keep-home", {"keep_home": False}),
        ("--effort 0.5 --seed 7 --threads 2", {"effort": 0.5, "seed": 7, "threads": 2}),
        ("--time-limit 90", {"time_limit_s": 90}),
        ("--time-limit 90s", {"time_limit_s": 90}),
        ("--time-limit 1.5min", {"time_limit_s": 90}),
        ("--time-limit 90000ms", {"time_limit_s": 90}),
    ],
)
def test_every_search_option_reaches_both_solvers(cranopt, monkeypatch, flags, keywords):
    expected = network().optimize(**keywords)
    schedule = PriorityScheduler(network(), **keywords).enhance([("cam1", 0.1)])
    seen = []
    for owner, name in ((Network, "optimize"), (PriorityScheduler, "__init__")):
        original = getattr(owner, name)

        def spy(*args, real=original, **given):
            seen.append({key: given[key] for key in keywords})
            return real(*args, **given)

        monkeypatch.setattr(owner, name, spy)
    assert cranopt.json(f"optimize {NET} {flags}")["alpha"] == pytest.approx(expected.alpha)
    steps = cranopt.json(f"enhance {NET} {flags} --priority cam1=0.1")["steps"]
    assert steps[0]["rate_bps"] == pytest.approx(schedule.steps[0].rate_bps)
    assert seen == [keywords, keywords]


@pytest.mark.parametrize(
    ("flags", "changes"),
    [
        ("--demand '3 Mbit/s'", {"demand_bps": 3e6}),
        ("--power-per-rb 0dBm", {"power_per_rb_w": 1e-3}),
        ("--total-power 1W --num-rbs 50", {"power_per_rb_w": 0.02, "num_rbs": 50}),
        ("--noise-per-rb -90dBm", {"noise_per_rb_w": 1e-12}),
        ("--rb-bandwidth 360kHz", {"rb_bandwidth_hz": 360e3}),
        ("--fronthaul 20Mbps", {"fronthaul_bps": 2e7}),
        ("--combining noncoherent", {"combining": "noncoherent"}),
        ("--rate-efficiency 0.6", {"rate_efficiency": 0.6}),
        ("--max-spectral-efficiency 4", {"max_spectral_efficiency": 4}),
    ],
)
def test_network_options(cranopt, flags, changes):
    alpha = cranopt.json(f"optimize {NET} --method utility {flags}")["alpha"]
    assert alpha == pytest.approx(network(**changes).optimize(method="utility").alpha, rel=1e-9)
    assert alpha != pytest.approx(network().optimize(method="utility").alpha, rel=1e-6)


@pytest.mark.parametrize("method", ["fixed", "theorem-5"])
def test_fixed_links_with_a_bound_on_choosing_them(cranopt, method):
    found = cranopt.json(f"optimize {NET} --method {method} --certify")
    assert found["alpha"] == pytest.approx(network().max_scaling().alpha, rel=1e-8)
    assert (found["method"], found["links_added"]) == (method, [])
    assert found["bound"] >= network().optimize(method="exact").alpha * (1 - 1e-9)


def test_certify(cranopt):
    assert cranopt.json(f"optimize {NET}")["bound"] is None
    found = cranopt.json(f"optimize {NET} --certify")
    assert found["gap"] == pytest.approx(found["bound"] / found["alpha"] - 1)
    assert found["gap"] >= 0
    assert re.search(
        rf"upper bound +{found['bound']:.6g}", cranopt(f"optimize {NET} --certify").out
    )


def test_a_time_limit_is_told(cranopt):
    line = f"optimize {NET} --effort 1e6 --time-limit 0"
    assert cranopt.json(line)["timed_out"]
    assert "not proven optimal" in cranopt(line).out


def test_explanation(cranopt):
    why = network().optimize().explanation
    found = cranopt.json(f"optimize {NET}")
    for key, values in found["explanation"].items():
        assert values == pytest.approx(getattr(why, key))
    text = cranopt(f"optimize {NET}").out
    assert f"The load of each of RRHs {', '.join(map(repr, why.binding_rrhs))} is at" in text
    assert f"UE {why.costliest_ues[0]!r} costs the most" in text
    assert "more fronthaul at RRH" in cranopt(f"optimize {NET} --fronthaul east=10Mbps").out


@pytest.mark.parametrize(
    "flags", ["--group 'cam*'", "--group cam1,cam2", "--group cam2 --group cam1"]
)
def test_group(cranopt, flags):
    found = cranopt.json(f"optimize {NET} {flags}")
    assert column(found, "ues", "in_group") == [True, True, False, False, False, False]
    assert found["alpha"] == pytest.approx(network().optimize(["cam1", "cam2"]).alpha)


def test_a_named_load_limit_wins(cranopt):
    found = cranopt.json(f"optimize {NET} --load-limit east=0.5 --load-limit 80%")
    assert column(found, "rrhs", "load_limit") == [0.8, 0.5, 0.8]


def test_priorities_take_groups_percentages_and_ceilings(cranopt):
    found = cranopt.json(f"enhance {NET} --priority 'cam*=5%@3Mbps' --priority drone=0.02")
    expected = PriorityScheduler(network()).enhance([(UES[:2], 0.05, 3e6), ("drone", 0.02)])
    assert column(found, "steps", "rate_bps") == pytest.approx([6e6, expected.steps[1].rate_bps])
    assert column(found, "steps", "limited_by") == ["ceiling", "load"]


def test_priorities_from_the_ue_table(cranopt):
    rows = [f"{ue},," for ue in UES[2:]]
    Path("ues.csv").write_text(
        "\n".join(["name,priority,budget", "cam1,2,0.1", "cam2,1,0.1", *rows])
    )
    line = f"enhance {NET} --ues ues.csv"
    assert column(cranopt.json(line), "steps", "ue") == ["cam2", "cam1"]
    assert column(cranopt.json(f"{line} --priority drone=0.1"), "steps", "ue") == ["drone"]


def test_saved_links_carry_over_by_name(cranopt):
    best = cranopt.json(f"optimize {NET} --save best.cranopt")
    serving = column(best, "ues", "serving")
    assert max(map(len, serving)) > 1
    assert column(cranopt.json("loads best.cranopt"), "ues", "serving") == serving
    alone = cranopt.json("loads best.cranopt --association strongest")
    assert set(map(len, column(alone, "ues", "serving"))) == {1}

    Path("gains.csv").write_text(table(RRHS[::-1], ["new", *UES[-2::-1]], GAIN_DB[::-1, ::-1]))
    moved = column(cranopt.json(f"loads {NET} --association best.cranopt"), "ues", "serving")
    assert list(map(set, moved)) == [{"west"}, *map(set, serving[-2::-1])]


def test_a_saved_file_can_be_carried_forward_in_place(cranopt):
    cranopt(f"loads {NET} --save now.cranopt")
    cranopt("enhance now.cranopt --priority cam1=0.1 --save now.cranopt")
    assert io.load("now.cranopt").steps[0].ue == "cam1"


def test_csv_tables(cranopt):
    cranopt(f"enhance {NET} --priority cam1=0.1 --csv a.csv --csv rrhs=b.csv")
    steps, rrhs = (
        list(csv.DictReader(Path(n).read_text().splitlines())) for n in ("a.csv", "b.csv")
    )
    assert [row["budget"] for row in steps] == ["0.1"]
    assert [row["rrh"] for row in rrhs] == RRHS


def test_the_command_in_a_report_gives_the_same_report(cranopt):
    cranopt(f"optimize {NET} --candidates all --no-keep-home --time-limit 1min --report a.html")
    page = Path("a.html").read_text("utf-8")
    cranopt(re.search(r"<dt>Command</dt><dd>cranopt (.*)</dd>", page)[1])
    assert Path("a.html").read_text("utf-8") == page


def test_links_come_back_from_their_table(cranopt):
    best = cranopt.json(f"optimize {NET} --csv links=links.csv")
    again = cranopt.json(f"optimize {NET} --method fixed --association links.csv")
    assert column(again, "ues", "serving") == column(best, "ues", "serving")


def test_one_rrh_gets_its_own_fronthaul(cranopt):
    found = cranopt.json(f"loads {NET} --fronthaul east=20Mbps --fronthaul 1Gbps")
    assert column(found, "rrhs", "fronthaul_bps") == [1e9, 2e7, 1e9]


@pytest.mark.parametrize(
    ("slip", "warning"),
    [("--demand 2", "in bit/s"), ("--fronthaul 10", "in bit/s"), ("--rb-bandwidth 20MHz", "2 GHz")],
)
def test_a_slip_of_units_gets_a_warning(cranopt, slip, warning):
    assert warning in cranopt.json(f"optimize {NET} {slip}")["warnings"][0]


def test_limits_on_changes_and_time(cranopt):
    free, one = (cranopt.json(f"optimize {NET} {flag}") for flag in ("", "--max-changes 1"))
    assert len(one["links_added"]) == 1 < len(free["links_added"])
    assert cranopt.json(f"optimize {NET} --max-changes 1 --min-gain 50%")["links_added"] == []
    assert "--max-changes" in cranopt(f"optimize {NET} --max-changes 1 --method utility", 2).err
    line = f"enhance {NET} --priority cam1=0.1"
    assert cranopt.json(f"{line} --total-time-limit 0")["timed_out"]
    [step] = cranopt.json(f"{line} --certify")["steps"]
    assert step["alpha"] <= step["bound"] < 1.3 * step["alpha"]


def test_allocate_from_flags(cranopt):
    line = (
        f"allocate {NET} --request cam1=4Mbps..20Mbps --request drone=1Gbps --request 'phone,kiosk'"
    )
    found = cranopt.json(f"{line} --save a.cranopt --csv a.csv --report a.html")
    assert column(found, "grants", "ue") == ["cam1", "drone", "phone", "kiosk"]
    assert (found["refused"], found["grants"][0]["rate_bps"], found["feasible"]) == (
        ["drone"],
        20e6,
        True,
    )
    assert (
        io.load("a.cranopt").grant("drone").fitting_rate_bps
        == found["grants"][1]["fitting_rate_bps"]
    )
    assert Path("a.csv").read_text().startswith("ue,request,min_rate_bps")
    assert "Admitted 3 of 4 UEs" in Path("a.html").read_text()
    assert "would fit" in cranopt(line).out
    assert cranopt.json("loads a.cranopt")["peak_load"] == pytest.approx(found["peak_load"])
    assert "'cam1'" in cranopt(f"allocate {NET} --request cam1=4Mbps..2Mbps", 2).err
    assert "no unit" in cranopt(f"allocate {NET} --request cam1=4..20Mbps", 2).err
    assert "no requests" in cranopt(f"allocate {NET}", 2).err


def test_allocate_with_weights_and_an_admission_limit(cranopt):
    line = (
        f"allocate {NET} --admission-limit 70% --request cam1=1Mbps..9Mbps@4 --request drone=@0.5"
    )
    found = cranopt.json(line)
    assert [grant["weight"] for grant in found["grants"]] == [4, 0.5]
    assert (found["admission_limit"], found["starved"]) == (pytest.approx(0.7), [])
    assert "the weight of UE 'cam1'" in cranopt(f"allocate {NET} --request cam1=@0", 2).err
    assert "the weight" in cranopt(f"allocate {NET} --request cam1=1Mbps@9Mbps", 2).err
    assert "--admission-limit must" in cranopt(line.replace("70%", "70"), 2).err


def test_weights_from_a_table(cranopt):
    table = Path("ues.csv")
    rest = "".join(f"{ue},,\n" for ue in UES if ue not in ("cam1", "drone"))
    line = f"allocate {NET} --ues ues.csv"
    table.write_text(f"name,min_rate,weight\ncam1,1Mbps,4\ndrone,,1\n{rest}")
    grants = cranopt.json(line)["grants"]
    assert [(g["ue"], g["min_rate_bps"], g["weight"]) for g in grants] == [
        ("cam1", 1e6, 4),
        ("drone", 0, 1),
    ]
    table.write_text(f"name,min_rate,weight\ncam1,1Mbps,0\ndrone,,1\n{rest}")
    assert "a weight is a number above 0" in cranopt(line, 2).err
    # Beside no rates it may mean something else, and does not stop another command.
    table.write_text(f"name,colour,weight\ncam1,red,heavy\ndrone,,1\n{rest}")
    assert "The column was ignored" in cranopt(f"loads {NET} --ues ues.csv").err


def test_the_demo_of_the_main_job(cranopt):
    text = cranopt("demo allocate --save demo.cranopt").out
    allocation = io.load("demo.cranopt")
    assert "20 of 20" in text
    assert f"{180 - len(allocation.refused)} of 180" in text
    assert min(grant.rate_bps for grant in allocation.grants if grant.admitted) > 1e4


def test_allocate_from_a_table(cranopt):
    rows = [
        "name,priority,min_rate,max rate (Mbps)",
        "cam1,2,1Mbps,5",
        "drone,1,2 Mbps,",
        "cam2,2,1Mbps,5",
    ]
    Path("ues.csv").write_text("\n".join(rows))
    found = cranopt.json("allocate gains.csv --values gain-db --ues ues.csv")
    assert [(g["ue"], g["request"], g["min_rate_bps"]) for g in found["grants"]] == [
        ("drone", 0, 2e6),
        ("cam1", 1, 1e6),
        ("cam2", 1, 1e6),
    ]
    assert any("No request or demand was given for 3 UEs" in note for note in found["notes"])
