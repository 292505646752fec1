"""A network without UEs."""

import json
import pickle
import zipfile

import numpy as np
import pytest
from scipy import sparse

from cranopt import (
    UE,
    Controller,
    InputError,
    Network,
    PowerModel,
    PriorityScheduler,
    Request,
    io,
    plot,
    report,
)
from cranopt.cli import main

GAIN = np.array([[1e-10, 2e-11, 1e-12], [3e-11, 1e-10, 1e-11], [1e-12, 1e-12, 1e-10]])
POWER = PowerModel(84, 196, 56)
KINDS = {
    "plain": {"gain": GAIN},
    "phased": {"channel": GAIN**0.5 * 1j, "combining": "phased"},
    "sparse": {
        "gain": sparse.csc_array(GAIN),
        "signal_gain": sparse.csc_array(2 * GAIN),
        "radio": {"a": "lte:20MHz:2x2", "b": "lte:5MHz"},
        "carrier": ["a", "a", "b"],
        "operator": ["x", "y", None],
        "fronthaul_bps": 1e8,
        "rrh_positions_m": [[0, 0], [100, 0], [0, 100]],
        "ue_positions_m": [[1, 1], [90, 1], [3, 80]],
    },
}
every_kind = pytest.mark.parametrize("busy", KINDS, indirect=True)


@pytest.fixture
def busy(request):
    return Network.from_arrays(**KINDS[getattr(request, "param", "sparse")], demand_bps=1e6)


@pytest.fixture
def idle(busy):
    return busy.without_ues(busy.ue_names)


RESULTS = {
    "loads": lambda idle: idle.loads(),
    "allocate": lambda idle: PriorityScheduler(idle).allocate([], time_limit_s=1),
    "enhance": lambda idle: PriorityScheduler(idle).enhance([]),
    "tick": lambda idle: Controller().allocate(idle, [Request(None, weight=1)]),
    "sleep": lambda idle: idle.minimize_power(POWER, certify=True, keep_carrier=True),
    "day": lambda idle: idle.plan_day(POWER, [1, 0.5], certify=True),
}


@every_kind
def test_all_ues_leave_and_come_back(busy, idle):
    assert (idle.shape, idle.ues, idle.rrhs) == ((3, 0), (), busy.rrhs)
    form = "gain" if busy.channel is None else "channel"
    back = idle.with_ues(busy.ues, signal_gain=busy.signal_gain, **{form: getattr(busy, form)})
    assert back.ues == busy.ues
    np.testing.assert_array_equal(back.loads().load, busy.loads().load)


def test_it_is_built_and_edited_like_any_other():
    idle = Network.from_arrays(gain_db=np.empty((3, 0)), demand_bps=1e6)
    assert Network(idle.rrhs, [], idle.gain).shape == (3, 0)
    assert idle.without_rrhs([0]).replace(radio="lte:5MHz").with_demand([]).shape == (2, 0)
    with pytest.raises(InputError, match="every RRH"):
        idle.without_rrhs(idle.rrh_names)
    with pytest.raises(InputError, match="path loss"):
        idle.with_ues(UE("a", demand_bps=1e6), gain_db=[100, 110, 120])


@pytest.mark.parametrize("had", [None, np.empty((0, 3))])
@pytest.mark.parametrize("place", [None, (1.0, 2.0)])
def test_the_first_ue_decides_about_positions(had, place):
    idle = Network.from_arrays(np.empty((3, 0)), demand_bps=0, ue_positions_m=had)
    (ue,) = idle.with_ues(UE("a", demand_bps=1e6, position_m=place), GAIN[:, 0]).ues
    assert ue.position_m == place


def test_links_are_carried_there_and_back(busy, idle):
    state = idle.loads(busy.loads().association)
    assert (state.feasible, state.load.tolist()) == (True, [0, 0, 0])
    assert busy.loads(state.association).association == busy.strongest_association()


@every_kind
@pytest.mark.parametrize("limit_s", [None, 0])
def test_a_controller_goes_on_after_an_idle_tick(busy, idle, limit_s, tmp_path):
    controller, requests = Controller(), [Request(None, min_rate_bps=1e6, weight=1)]
    first, seen = controller.allocate(busy, requests), []
    for _ in range(2):
        tick = controller.allocate(idle, requests, time_limit_s=limit_s, progress=seen.append)
        assert (len(tick.grants), tick.evictions, tick.timed_out) == (0, (), False)
        assert (tick.feasible, tick.load.tolist()) == (True, [0, 0, 0])
        assert seen.pop().fraction == 1
    back = pickle.loads(pickle.dumps(controller)).allocate(busy, requests)
    assert (back.feasible, back.refused, back.evictions) == (True, (), ())
    np.testing.assert_allclose(back.rate_bps, first.rate_bps, rtol=0.05)
    io.save(back, tmp_path / "back.cranopt")
    assert io.load(tmp_path / "back.cranopt").previous.shape == (3, 0)


def test_every_rrh_sleeps_that_may(idle):
    plan = idle.minimize_power(POWER, keep_awake="rrh1", certify=True)
    assert (plan.asleep, plan.power_w) == (("rrh0", "rrh2"), 84 + 2 * 56)
    assert plan.gap == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("rrhs", [1, 30, 300])
def test_a_day_at_any_size(rrhs):
    idle = Network.from_arrays(np.empty((rrhs, 0)), demand_bps=0)
    assert idle.plan_day(POWER, [1, 0.5], effort=0.05).is_asleep.all()


@pytest.mark.parametrize(
    "call",
    [
        lambda idle: idle.max_scaling(),
        lambda idle: idle.max_scaling(method="theorem-5"),
        lambda idle: idle.optimize(),
        lambda idle: idle.optimize(method="exact"),
        lambda idle: idle.upper_bound(),
        lambda idle: idle.test_link(None, 0, 0),
        lambda idle: PriorityScheduler(idle).allocate([Request(None)]),
        lambda idle: PriorityScheduler(idle).enhance([(None, 0.1)]),
        lambda idle: Controller().allocate(idle, [Request("ue0")]),
    ],
)
def test_what_needs_a_ue_says_so(idle, call):
    with pytest.raises(InputError, match="the network has no UEs"):
        call(idle)


@every_kind
@pytest.mark.parametrize("name", ["network", *RESULTS])
def test_it_is_printed_exported_and_saved(idle, name, tmp_path):
    item, path = RESULTS.get(name, lambda same: same)(idle), tmp_path / "idle.cranopt"
    io.save(item, path)
    with zipfile.ZipFile(path) as archive:
        assert json.loads(archive.read(archive.namelist()[0]))["version"] == 3
    for copy in (io.load(path), pickle.loads(pickle.dumps(item))):
        assert (str(copy), io.to_json(copy)) == (str(item), io.to_json(item))
    assert "nan" not in str(item)


@pytest.mark.parametrize("busy", ["plain", "sparse"], indirect=True)
@pytest.mark.parametrize("name", ["loads", "tick", "day"])
def test_it_is_drawn(idle, name):
    pytest.importorskip("jinja2")
    figure = pytest.importorskip("matplotlib.figure").Figure()
    assert "3 RRHs, 0 UEs" in report.to_html(RESULTS[name](idle))
    plot.rate_distribution(idle.loads(), ax=figure.subplots())


@pytest.mark.parametrize("saved", ["network", "tick"])
@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("loads --strongest 1 --drop-uncovered", "peak load of 0"),
        ("loads --ues ues.csv", "no RRH: 'a'"),
        ("inspect", "0 UEs"),
        ("sleep", "3 of 3 RRHs asleep"),
        ("optimize", "has no UEs"),
        ("enhance", "has no UEs"),
        ("allocate", "has no UEs"),
    ],
)
def test_the_command_line(idle, saved, line, said, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ues.csv").write_text("ue,demand_bps\na,1e6\n")
    io.save(idle if saved == "network" else RESULTS[saved](idle), "idle.cranopt")
    with pytest.raises(SystemExit):
        main([*line.split(), "idle.cranopt"])
    printed = "".join(capsys.readouterr())
    assert said in printed
    assert "Warning" not in printed
