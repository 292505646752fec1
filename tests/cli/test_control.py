"""`cranopt control` on logs and on lines, in this process."""

import io as streams
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cranopt import RRH, Controller, Observer, Request, Run, io

CELLS = ["A", "B"]
LIVE = "control - --rrhs cells.csv --radio lte:20MHz --json"
REPLAY = "control log.csv --radio lte:20MHz --request 'bus*=5Mbps..8Mbps'"


def levels(ue, t):
    """bus1 drives from A to B, and bus2 comes late."""
    return {"bus1": (-80 - 2 * t, -104 + 2 * t), "bus2": (-99, -82), "phone": (-85, -101)}[ue]


REPORTS = [(t, ue) for t in range(12) for ue in ("bus1", "bus2", "phone") if ue != "bus2" or t > 4]


def report(t, ue, serving=None):
    heard = dict(zip(CELLS, levels(ue, t % 12), strict=True))
    serving = serving or max(heard, key=heard.get)
    return {"type": "report", "ue": ue, "time_s": t, "serving": serving, "rsrp_dbm": heard}


def tick(t):
    return {"type": "tick", "time_s": t}


def write(header, rows):
    Path("log.csv").write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))


def long_log(clock=lambda t: t, header="time"):
    rows = [(clock(t), ue, c, levels(ue, t)[i]) for t, ue in REPORTS for i, c in enumerate(CELLS)]
    write(f"{header},ue,cell,rsrp_dbm", rows)


def replayed(cranopt, more=""):
    return [json.loads(line) for line in cranopt(f"{REPLAY} --json {more}").out.splitlines()]


@pytest.fixture
def pipe(cranopt, monkeypatch):
    Path("cells.csv").write_text("cell\nA\nB\n")

    def feed(lines, flags="--request 'bus*=5Mbps..8Mbps'"):
        data = b"\n".join(x if isinstance(x, bytes) else json.dumps(x).encode() for x in lines)
        monkeypatch.setattr(sys, "stdin", streams.TextIOWrapper(streams.BytesIO(data)))
        printed = cranopt(f"{LIVE} {flags}")
        return [json.loads(line) for line in printed.out.splitlines()], printed.err

    return feed


def stream(times):
    return [
        line
        for t in times
        for line in (*(report(t, ue) for at, ue in REPORTS if at == t % 12), tick(t))
    ]


def test_a_replay_is_the_loop_that_a_user_would_write(cranopt):
    long_log()
    observer = Observer([RRH(name) for name in CELLS], radio="lte:20MHz")
    controller, where = Controller(max_cluster_size=1), {}
    for t, found in enumerate(lines := replayed(cranopt)):
        for line in (report(t, ue, where.get(ue)) for at, ue in REPORTS if at == t):
            observer.report(**{key: value for key, value in line.items() if key != "type"})
        buses = [ue for ue in observer.network().ue_names if ue.startswith("bus")]
        own = controller.allocate(observer, [Request(buses, min_rate_bps=5e6, max_rate_bps=8e6)])
        where = {ue: own.final.serving(ue)[0] for ue in own.network.ue_names}
        assert found["rate_bps"] == pytest.approx(dict(zip(where, own.rate_bps, strict=True)))
    assert [h for line in lines for h in line["handovers"]] == [
        {"ue": "bus1", "source": "A", "target": "B"}
    ]
    assert lines[-1]["rate_bps"]["bus2"] == pytest.approx(8e6)


FORMS = {
    "iso": lambda: long_log(lambda t: f"2026-01-05T08:00:{t:02}+01:00"),
    "epoch ms": lambda: long_log(lambda t: 1767600000000 + 1000 * t),
    "plain ms": lambda: long_log(lambda t: 1000 * t, "time_ms"),
    "plain us": lambda: long_log(lambda t: 10**6 * t, "time_us"),
    "midnight": lambda: long_log(lambda t: f"23:59:{55 + t}" if t < 5 else f"00:00:{t - 5:02}"),
    "phone app": lambda: long_log(lambda t: f"2026.01.05_08.00.{t:02}", "Timestamp"),
    "wide": lambda: write(
        "time_s,ue,rsrp_A,rsrp_B", [(*own, *levels(*own[::-1])) for own in REPORTS]
    ),
    "loss": lambda: write(
        "time,ue,cell,loss_db",
        [
            (t, ue, c, 10 * np.log10(400 / 12) - levels(ue, t)[i])
            for t, ue in REPORTS[::-1]
            for i, c in enumerate(CELLS)
        ],
    ),
    "a row for each cell": lambda: write(
        "time,cell,rsrp_bus1,rsrp_bus2,rsrp_phone",
        [
            (
                t,
                c,
                *(
                    levels(ue, t)[i] if (t, ue) in REPORTS else ""
                    for ue in ("bus1", "bus2", "phone")
                ),
            )
            for t in range(12)
            for i, c in enumerate(CELLS)
        ],
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_log_gives_the_same_run(cranopt, form):
    long_log()
    expected = replayed(cranopt)
    FORMS[form]()
    found = replayed(cranopt)
    assert np.diff([line["time_s"] for line in found]) == pytest.approx(np.ones(11))
    for one, other in zip(found, expected, strict=True):
        assert one["rate_bps"] == pytest.approx(other["rate_bps"], rel=0.02)
        assert one["handovers"] == other["handovers"]


BUS = [(t, *levels("bus1", t)) for t in range(12)]
SERVING = {
    "neighbours": ("time,ue,pci,rsrp,n1_pci,n1_rsrp", [(t, "bus1", 1, a, 2, b) for t, a, b in BUS]),
    "names": (
        "time_s,ue,serving,rrh,rsrp_dbm",
        [(t, "bus1", 1, i + 1, own[i]) for t, *own in BUS for i in (1, 0)],
    ),
    "flags": (
        "time,ue,cell,is_serving,rsrp",
        [(t, "bus1", i + 1, 1 - i, own[i]) for t, *own in BUS for i in (1, 0)],
    ),
    "wide": ("time,ue,serving_cell,rsrp_c1,rsrp_c2", [(t, "bus1", "c1", a, b) for t, a, b in BUS]),
}


@pytest.mark.parametrize("form", SERVING)
def test_a_ue_stays_on_the_cell_that_the_log_names(cranopt, form):
    write(*SERVING[form])
    last = replayed(cranopt)[-3:]
    assert [h["source"][-1] for line in last for h in line["handovers"]] == ["1"] * 3
    assert "stays on the serving cell" in cranopt(REPLAY).err


def test_a_drive_test_is_one_ue_that_moves(cranopt):
    write(
        "time,lat,lon,pci,rsrp,n1_pci,n1_rsrp",
        [(t, 59 + t / 1e4, 17, 1, a, 2, b) for t, a, b in BUS],
    )
    printed = cranopt("control log.csv --request ue=1Mbps --save run.cranopt --csv ticks.csv")
    assert "cannot change what the log measured" in printed.err
    assert printed.out.startswith("By the model, 12 promises")
    assert list(pd.read_csv("ticks.csv").admitted) == [1] * 12
    assert io.load("run.cranopt").kept is None


def test_requests_come_from_a_table_and_the_first_match_wins(cranopt):
    long_log()
    Path("ues.csv").write_text("ue,max_rate_mbps,priority\nbus*,3,2\nbus2,1,1\n")
    printed = cranopt("control log.csv --ues ues.csv --json")
    rates = json.loads(printed.out.splitlines()[-1])["rate_bps"]
    assert (rates["bus1"], rates["bus2"]) == pytest.approx((3e6, 1e6))


def test_a_sparse_log_forgets_nobody_and_a_long_tick_joins_reports(cranopt):
    write("time,ue,cell,rsrp", [(f"08:{t:02}:00", f"bus{t % 2}", "A", -80) for t in range(8)])
    assert len(replayed(cranopt)[-1]["rate_bps"]) == 2
    long_log()
    assert [line["time_s"] for line in replayed(cranopt, "--tick 5")] == [4, 9, 11]


@pytest.mark.parametrize(
    ("text", "flags", "part"),
    [
        ("ue,cell,rsrp\nbus1,A,-80", "", "no column of times"),
        ("time,ue,cell,rsrp\n1,bus1,A,-80\nsoon,bus1,A,-80", "", "line 3, column 1"),
        ("time,ue,cell,rsrp\n1,bus1,A,-80\n,bus1,A,-80", "", "is not a time"),
        ("time,ue,cell,rsrp\n46027.3334,bus1,A,-80\n46027.3335,bus1,A,-80", "", "count of days"),
        ("time,ue,cell,rsrp\n85959,bus1,A,-80\n90000,bus1,A,-80", "", "without its colons"),
        ("time,ue,cell,rsrp\n1,van,A,-80", "", "unknown UE 'bus*'"),
        ("time,ue,serving,cell,rsrp\n1,bus1,C,A,-80", "", "none of the cells"),
        ("time,ue,cell,rsrp\n1,bus1,A,-80", "--tick 0", "--tick"),
        ("time,ue,cell,rsrp\n1,bus1,A,-80", "--state log.csv", "overwrite an input"),
        ("time,ue,cell,rsrp\n1,bus1,A,-80", "--state gains.csv", "gains.csv was not written"),
        ("time,ue,cell,rsrp\n1,bus1,A,-80", "--csv links=a.csv", "choose from"),
    ],
)
def test_refusals(cranopt, text, flags, part):
    Path("log.csv").write_text(text)
    assert part in cranopt(f"{REPLAY} {flags}", 2).err


@pytest.mark.parametrize(
    ("clock", "hours"), [(("06:00", "13:00", "20:00"), [6, 13, 20]), (("23:00", "01:00"), [23, 25])]
)
def test_a_log_that_is_sorted_by_ue_has_one_day_for_all(cranopt, clock, hours):
    write("time,ue,cell,rsrp", [(at, ue, "A", -90) for ue in ("bus1", "bus2") for at in clock])
    assert [line["time_s"] / 3600 for line in replayed(cranopt)] == hours
    assert "no neighbours" in cranopt(REPLAY).err


def test_cells_that_a_scanner_takes_in_turn_are_one_report(cranopt):
    rows = [
        (t + late, "bus1", *own)
        for t in range(4)
        for late, *own in ((0, "A", -80), (0.01, "B", -120))
    ]
    write("time,ue,cell,rsrp", rows)
    assert "names no serving cell" in cranopt(f"{REPLAY} --save run.cranopt").err
    run = io.load("run.cranopt")
    assert (run.num_ticks, run.num_handovers, run.last.final.serving("bus1")) == (4, 0, ("A",))


def test_a_demand_is_not_passed_over(cranopt):
    long_log()
    Path("ues.csv").write_text("ue,demand_mbps\nphone,2\n")
    assert "no use for the UEs' 'demand_bps'" in cranopt(f"{REPLAY} --ues ues.csv").err


def test_a_tick_on_another_clock_is_warned_of_and_time_does_not_run_back(pipe):
    found, said = pipe([report(0, "bus1"), tick(100), {"type": "tick"}])
    assert "line 2 is a tick at 100, but the records before it end at 0" in said
    assert [line["time_s"] for line in found] == [100, 100]


def test_patterns_pin_ues_and_name_quotas(pipe):
    asked = {"type": "requests", "requests": [{"ue": "bus*", "min_rate_bps": 1e6}]}
    lines = [asked, report(11, "bus1", "A"), tick(11) | {"pinned": ["bus*", "nobody"]}, tick(11)]
    (pinned, free), _ = pipe(lines, "--enforce quotas")
    assert (len(pinned["handovers"]), len(free["handovers"])) == (0, 1)
    assert {quota["name"] for quota in free["quotas"]} == {"bus*"}


def test_a_long_replay_shows_progress(cranopt, terminal):
    long_log()
    terminal(100)
    assert "Replaying" in cranopt(REPLAY).err


def test_a_file_of_lines_is_read_like_the_pipe(cranopt, pipe):
    Path("log.csv").write_text("\n".join(map(json.dumps, stream(range(12)))))
    assert replayed(cranopt, "--rrhs cells.csv") == pipe(stream(range(12)))[0]


BAD = [
    b"{",
    b"\xff\xfe",
    b"[" * 100_000,
    b"[1]",
    b'{"type": "load", "rrh": "A", "time_s": 3, "load": NaN}',
    b'{"type": "load", "rrh": "A", "time_s": ' + b"9" * 5000 + b', "load": 1}',
    b" " * (2**20 + 1) + json.dumps(tick(3)).encode(),
    {"type": "network"},
    {"type": ["tick"]},
    {"type": "tick", "time_s": "now"},
    {"type": "tick", "load_limit": {"C": 0}},
    {"type": "release"},
    {"type": "release", "ue": 7},
    {"type": "report_table", "table": 3},
    {"type": "requests", "requests": [{"ue": "bus*", "min_rate_bps": 1e40}]},
    {"type": "requests", "requests": [{"ue": [1]}]},
    {"type": "requests", "requests": [{"ue": "a", "rate": 1}]},
    report(3, "bus1") | {"serving": "C"},
    report(3, "bus1") | {"self": 1},
    report(3, "bus1") | {"time_s": 3000},
    report(3, "bus1") | {"time_s": -3000},
]


def test_a_bad_line_is_named_and_changes_nothing(pipe):
    first, rest = stream(range(3)), stream(range(3, 12))
    found, said = pipe([*first, *BAD, b"", *rest])
    assert found == pipe([*first, *rest])[0]
    for k in range(len(BAD)):
        assert f"line {len(first) + k + 1} was skipped" in said
    assert f"{len(BAD)} lines were skipped" in said


ODD = [
    None,
    True,
    -1,
    0.5,
    1e308,
    10**30,
    "",
    "A",
    "\ud800",
    [],
    [[]],
    ["A", 1],
    {},
    {"A": {}},
    {"A": -80},
]


def test_no_value_of_any_key_ends_the_loop(pipe):
    table = {"ue": ["u"], "time_s": 1, "serving": "A", "share": 0.1, "rate_bps": 1e6}
    asked = {"ue": "*", "min_rate_bps": 1e6, "max_rate_bps": 2e6, "weight": 1, "name": "n"}
    usual = [
        report(1, "bus1"),
        {"type": "usage", **table, "ue": "u"},
        {"type": "mark_down", "rrh": "B"},
    ]
    usual.append({"type": "tick", "time_s": 1, "load_limit": 1, "pinned": []})
    lines = [line | {key: odd} for line in usual for key in line for odd in ODD]
    lines += [{"type": "usage_table", "table": table | {key: odd}} for key in table for odd in ODD]
    for own in (asked | {key: odd} for key in asked for odd in ODD):
        lines += [{"type": "requests", "requests": [own]}, tick(1)]
    found, _ = pipe(
        [*lines, report(2, "phone"), tick(2)], "--state state.cranopt --save run.cranopt"
    )
    assert found[-1]["rate_bps"]["phone"] > 0
    assert io.load("run.cranopt").num_ticks == len(found)


@pytest.mark.parametrize("jump", [-6000, 6000])
def test_a_clock_that_jumps_is_followed(pipe, jump):
    found, said = pipe(
        [*stream(range(12_000, 12_003)), *stream(range(12_003 + jump, 12_006 + jump))]
    )
    assert [line["rate_bps"]["bus1"] for line in found] == pytest.approx([8e6] * 6)
    assert "skipped" not in said


def test_requests_and_limits_change_on_the_pipe(pipe):
    asked = [{"ue": ["phone", "van"], "min_rate_bps": [1e9, 1e6], "name": "vip"}]
    lines = [*stream([0]), {"type": "requests", "requests": asked}, *stream([1])]
    found, _ = pipe([*lines, tick(2) | {"load_limit": {"A": 0}}])
    assert [line["refused"] for line in found[:2]] == [[], ["phone", "van"]]
    assert {"ue": "bus1", "source": "A", "target": "B"} in found[2]["handovers"]


@pytest.mark.parametrize(
    ("flags", "keys"),
    [
        ("", {"rate_bps"}),
        ("--enforce admission", set()),
        ("--enforce quotas", {"quotas"}),
        ("--max-cluster-size 2", {"rate_bps", "changes"}),
    ],
)
def test_a_tick_says_what_is_to_be_put_into_effect(pipe, flags, keys):
    [found], _ = pipe(stream([0]), f"--request 'bus*=1Mbps' {flags}")
    assert (
        found.keys()
        == {"time_s", "handovers", "refused", "evicted", "evictions", "timed_out"} | keys
    )


@pytest.mark.parametrize(
    "flags", ["", "--max-cluster-size 2 --pool bbu:A,B=1.2 --fronthaul 40Mbps"]
)
def test_a_restart_goes_on_exactly(pipe, flags):
    # bus1 fades past the admission limit, where only its memory keeps it in.
    asked = {"type": "requests", "requests": [{"ue": "bus*", "min_rate_bps": 38e6}]}
    expected, _ = pipe([asked, *stream(range(12))], flags)
    found = []
    for part in ([asked, *stream(range(4))], *(stream([t]) for t in range(4, 12))):
        found += pipe(part, f"{flags} --state state.cranopt")[0]
    assert found == expected
    assert isinstance(io.load("state.cranopt"), io.Checkpoint)


def test_a_state_is_carried_to_other_rrhs_by_name(pipe):
    before, _ = pipe(stream(range(11)), "--request 'bus*=5Mbps' --state state.cranopt")
    Path("cells.csv").write_text("cell\nC\nB\n")
    [after], _ = pipe([tick(11)], "--request 'bus*=5Mbps' --state state.cranopt")
    assert before[-1]["rate_bps"].keys() == {"bus1", "bus2", "phone"}
    assert (after["rate_bps"].keys(), after["handovers"]) == ({"bus1", "bus2"}, [])


def test_a_full_disk_does_not_stop_the_loop(pipe, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left")

    monkeypatch.setattr("os.fsync", fail)
    found, said = pipe(stream(range(3)), "--state state.cranopt")
    assert (len(found), said.count("No space left")) == (3, 1)


def test_the_demo_needs_no_files(cranopt):
    printed = cranopt("demo control --save run.cranopt --report run.html")
    run = io.load("run.cranopt")
    assert isinstance(run, Run)
    assert printed.out.count(f"{run.kept:.1%} of the promised") == 1
    assert run.kept > 0.95
    assert "promised downlink rates were kept" in Path("run.html").read_text()
