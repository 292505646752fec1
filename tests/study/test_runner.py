import math
import socket
import threading

import numpy as np
import pytest

from cranopt import CranoptError, InputError, io, scenarios, study
from cranopt.study import Study, _runner
from tests.study.helpers import SMALL, layout_that_ends_its_worker, small
from tests.study.test_repeat import scaled


def solutions(**changes):
    """Run a study in order, and return its results and the solution of each drop."""
    seen = []
    return study.run(small(measure=lambda s: seen.append(s) or {}, **changes), workers=1), seen


def test_metrics_are_those_of_the_solution():
    scenario = {"num_rrhs": 12, "num_ues": 40, "load": 0.5}
    results, (best,) = solutions(scenario=scenario, sweep={"group_percent": [25]}, drops=1)
    base, links = best.network.max_scaling(best.group), best.association.matrix
    comp = links.sum(axis=0) > 1
    assert best.group.sum() == 10
    assert results.drops[0].metrics == pytest.approx(
        {
            "alpha": best.alpha,
            "alpha_no_comp": base.alpha,
            "gain_percent": 100 * (best.alpha - base.alpha) / base.alpha,
            "delivered_gain_percent": 100 * (best.alpha - base.alpha) / (base.alpha + 3),
            "comp_ues": comp.sum(),
            "comp_ues_in_group": comp[best.group].sum(),
            "links": links.sum(),
            "total_load": best.load.sum(),
            "total_load_no_comp": base.load.sum(),
            "top_ten_load": sum(sorted(best.load)[2:]) / 10,
            "top_ten_load_no_comp": sum(sorted(base.load)[2:]) / 10,
        }
    )


def test_points_share_their_drops_and_groups_are_nested():
    _, (few, many, next_drop, _) = solutions(sweep={"group_size": [5, 10]}, drops=2)
    np.testing.assert_array_equal(few.network.gain, many.network.gain)
    assert many.group[few.group].all()
    assert not np.array_equal(few.network.gain, next_drop.network.gain)


def test_results_depend_on_the_seed_and_not_on_the_workers():
    serial = study.run(small(), workers=1).drops
    assert study.run(small(), workers=3).drops == serial
    assert study.run(small(seed=1)).drops != serial


def test_fixed_and_own_methods_and_bounds():
    def pairs(network, group, effort):
        return network.max_scaling(group, association=network.strongest_association(2))

    cases = {"fixed": {"method": "fixed"}, "pairs": {"method": pairs}, "proof": {"certify": True}}
    fixed, paired, proof = study.run(small(sweep={"case": cases}, drops=1)).rows()
    assert (fixed["gain_percent"], fixed["comp_ues"], fixed["bound"]) == (0, 0, None)
    assert (paired["comp_ues"], paired["alpha_no_comp"]) == (20, fixed["alpha"])
    assert proof["bound"] >= proof["alpha"]


def test_infeasible_and_failed_drops_are_counted():
    def layout(seed, kind):
        if kind == "broken":
            raise KeyError("no such map")
        return scenarios.hexagon(seed, demand_bps=1e9 if kind == "heavy" else 1e5, **SMALL)

    sweep = {"kind": ["light", "heavy", "broken"], "group_size": [5]}
    results = study.run(small(scenario={"layout": layout}, sweep=sweep))
    assert results.counts == {"ok": 3, "infeasible": 3, "failed": 3}
    assert results.drops[-1].message == "KeyError: 'no such map'"
    tallies = [(r["count"], r["infeasible"], r["failed"]) for r in results.summary("alpha")]
    assert tallies == [(3, 0, 0), (0, 3, 0), (0, 0, 3)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"measure": lambda s: {"x": math.nan}}, "not a finite number"),
        ({"measure": lambda s: {"status": 1}}, "cannot be called"),
        ({"measure": lambda s: {"group_size": 1}}, "cannot be called"),
        ({"measure": lambda s: 3}, "mapping"),
        ({"scenario": {"layout": lambda seed: None}}, "must return a Network"),
        ({"sweep": {"method": [lambda *a, **k: None]}}, "must return a Solution"),
    ],
)
def test_a_bad_function_fails_its_drop(changes, message):
    drop = study.run(small(drops=1, **changes)).drops[0]
    assert drop.status == "failed"
    assert message in drop.message


@pytest.mark.parametrize(
    ("sweep", "culprit"),
    [({"radius_m": [100, -1]}, "at radius_m = -1"), ({"group_size": [21]}, "has 20 UEs")],
)
def test_a_bad_scenario_stops_the_study_before_it_stores_anything(tmp_path, sweep, culprit):
    with pytest.raises(InputError, match=culprit):
        study.run(small(sweep=sweep), store=tmp_path / "store")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "options",
    [{"workers": 0}, {"client": 3}, {"client": ""}, {"progress": 1}, {"store": 1}],
    ids=str,
)
def test_bad_options(options):
    with pytest.raises(InputError):
        study.run(small(), **options)


def test_an_interrupt_also_ends_the_searches_under_way():
    def stop(done, total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        study.run(Study(sweep={"effort": [0.5, 1e6]}, drops=1), workers=2, progress=stop)
    for thread in threading.enumerate():
        if thread.name.startswith("cranopt-study"):
            thread.join(60)
            assert not thread.is_alive()


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            # The scheduler's own HTTP routes would otherwise take a fixed port.
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as connection,
    ):
        yield connection


def test_a_cluster_serves_in_place_of_its_client(client):
    assert study.run(small(), client=client.cluster).drops == study.run(small()).drops
    assert client.nthreads()


def test_a_cluster_that_loses_a_worker_gives_the_serial_result(client, tmp_path):
    fuse = tmp_path / "fuse"
    plan = small(scenario={"layout": layout_that_ends_its_worker, "fuse": str(fuse)}, drops=60)
    serial = study.run(plan, workers=1)
    first_workers = set(client.nthreads())

    def light(done, total):
        if done == 10:
            fuse.touch()

    # Dask would otherwise spend 30 s calling the dead worker for its last results.
    with pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "3s"}):
        clustered = study.run(plan, client=client, progress=light, store=tmp_path / "store")
    assert fuse.with_suffix(".blown").exists()
    assert first_workers - set(client.nthreads())
    assert clustered.counts["ok"] == 240
    assert clustered.drops == serial.drops


def test_the_test_cluster_listens_on_loopback_only(client):
    def hosts():
        import psutil  # Dask requires it.

        return {c.laddr.ip for c in psutil.Process().net_connections() if c.status == "LISTEN"}

    assert hosts().union(*client.run(hosts).values()) == {"127.0.0.1"}


def test_a_scheduler_is_reached_by_its_address(client):
    assert study.run(small(), client=client.scheduler.address).drops == study.run(small()).drops
    with pytest.raises(InputError, match="local threads"):
        study.run(small(), client=client, workers=2)


def test_a_lost_connection_ends_the_study_and_it_resumes(client, tmp_path):
    plan, store = small(drops=20), tmp_path / "store"
    with type(client)(client.scheduler.address, set_as_default=False) as second:

        def cut(done, total):
            if done == 2:
                second.close()

        with pytest.raises(CranoptError, match="run it again"):
            study.run(plan, client=second, store=store, progress=cut)
        with pytest.raises(CranoptError, match="cannot send"):
            study.run(plan, client=second, store=store)
    assert study.run(plan, client=client, store=store).drops == study.run(plan).drops


def test_an_address_with_no_scheduler(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(_runner, "_CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as held:  # Bound but not listening, so that the port is surely ours.
        held.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="cannot reach"):
            study.run(small(), client=f"tcp://127.0.0.1:{held.getsockname()[1]}")


def test_a_cluster_repeats_the_same_drops(client):
    here, there = (study.repeat(scaled, 4, client=each) for each in (None, client))
    assert io.to_json(here) == io.to_json(there)
