"""A run against sums that are made by hand, and what is saved of a loop."""

import pickle

import numpy as np
import pytest

from cranopt import (
    RRH,
    Controller,
    InputError,
    Network,
    Observer,
    PriorityScheduler,
    Request,
    Run,
    io,
)
from cranopt._results import history

REQUESTS = [Request(["a", "b"], min_rate_bps=4e6, max_rate_bps=4e6, name="video"), Request("c")]


def observed(observer, t):
    """The UE b gets too little in every third second, and c is never measured."""
    for ue, dbm in zip("abcd", (-80, -85, -90, -95), strict=True):
        observer.report(ue, time_s=t, serving="north", rsrp_dbm={"north": dbm, "east": -110})
    observer.usage("a", time_s=t, serving="north", share=0.06, rate_bps=3.9e6)
    observer.usage("b", time_s=t, serving="north", share=0.06, rate_bps=4e6 if t % 3 else 3.7e6)
    observer.load("north", time_s=t, load=0.5)
    return observer


def loop():
    return Controller(), Observer([RRH("north"), RRH("east")], radio="lte:20MHz")


@pytest.fixture(scope="module")
def ticks():
    controller, observer = loop()
    return [controller.allocate(observed(observer, t), REQUESTS) for t in range(40)]


def test_a_promise_is_judged_by_what_is_measured_after_it(ticks):
    pytest.importorskip("pandas")
    run = Run(ticks)
    assert (run.num_ticks, run.num_promises, run.kept) == (40, 80, pytest.approx(1 - 13 / 78))
    frame = run.to_frame().set_index(["request", "time_s"])
    assert list(frame.kept["video"][:4]) == [1, 1, 0.5, 1]
    assert np.isnan(frame.kept["video", 39])
    assert list(run.to_frame("requests").request) == ["video", "request 2", "no request"]
    assert frame.mean_rate_bps["request 2", 7] == ticks[7].grant("c").rate_bps
    assert frame.mean_measured_rate_bps["request 2"].isna().all()
    north, east = run.to_frame("rrhs").itertuples()
    assert north.load_error == pytest.approx(np.mean([abs(t.load[0] - 0.5) for t in ticks[:-1]]))
    assert np.isnan(east.measured_load)
    assert io.to_frame(ticks).equals(run.to_frame())


def test_an_old_measurement_judges_nothing():
    controller, observer = loop()
    observed(observer, 0)
    assert Run(controller.allocate(observer, REQUESTS, time_s=t) for t in range(3)).kept is None


def test_a_ue_that_has_left_is_not_evicted():
    controller, observer = loop()
    run = Run([controller.allocate(observed(observer, 0), REQUESTS)])
    observer.release("a")
    run.add(controller.allocate(observer, REQUESTS, time_s=1))
    assert (run.last.evicted, run.num_evictions) == (("a",), 0)
    run.add(controller.allocate(observer, REQUESTS, time_s=2, load_limit=0.001))
    assert run.num_evictions == 1


def test_joined_rows_keep_the_totals(ticks, monkeypatch):
    pytest.importorskip("pandas")
    whole = Run(ticks).to_frame("requests")
    monkeypatch.setattr(history, "_MOST_ROWS", 5)
    run = Run(ticks)
    frame = run.to_frame().query("request == 'video'")
    assert (list(frame.time_s), list(frame.ticks)) == ([0, 8, 16, 24, 32], [8] * 5)
    joined = run.to_frame("requests")
    np.testing.assert_allclose(joined.iloc[:, 1:], whole.iloc[:, 1:])


def test_memory_is_bounded_though_names_keep_changing(monkeypatch):
    pytest.importorskip("pandas")
    monkeypatch.setattr(history, "_MOST_ROWS", 16)
    network, controller, run, sizes = (
        Network.from_arrays([[1e-9]], demand_bps=0),
        Controller(),
        Run(),
        [],
    )
    for t in range(512):
        run.add(controller.allocate(network, [Request(0, min_rate_bps=1e6, name=f"call {t}")]))
        sizes.append(len(pickle.dumps(run)))
    assert max(sizes[256:]) < 1.3 * max(sizes[:256])
    assert run.to_frame("requests").promises.iloc[-1] == 412


def test_a_saved_run_goes_on(ticks, tmp_path):
    pytest.importorskip("pandas")
    io.save(Run(ticks[:20]), tmp_path / "run")
    run = io.load(tmp_path / "run")
    for tick in ticks[20:]:
        run.add(tick)
    assert io.to_dict(run) == io.to_dict(ticks)
    io.save(Run(), tmp_path / "run")
    assert io.load(tmp_path / "run").to_frame().empty


def test_a_checkpoint_goes_on_exactly(ticks, tmp_path):
    saved = io.Checkpoint(*loop(), REQUESTS)
    for t, expected in enumerate(ticks[:8]):
        io.save(saved, tmp_path / "state")
        saved = io.load(tmp_path / "state")
        found = saved.controller.allocate(observed(saved.observer, t), saved.requests)
        assert io.to_json(found) == io.to_json(expected)


def test_a_table_by_request():
    pytest.importorskip("pandas")
    network = Network.from_arrays([[1e-9] * 4], demand_bps=0)
    asked = [Request([0, 1, 2], min_rate_bps=[1e6, 1e12, 3e6], max_rate_bps=[2e6, 1e12, 4e6])]
    allocation = PriorityScheduler(network).allocate(
        [*asked, Request(3, max_rate_bps=5e6, name="x")]
    )
    assert allocation.to_frame("requests").round().to_numpy().tolist() == [
        [0, "ue0 and 2 more", 3, 2, 3e6, 6e6],
        [1, "x", 1, 1, 5e6, 5e6],
    ]


@pytest.mark.parametrize(
    "call", [lambda: Run(3), lambda: Run(["tick"]), lambda: io.Checkpoint(*loop()[::-1])]
)
def test_wrong_arguments(call):
    with pytest.raises(InputError):
        call()
