"""Python threads, the core's threads, forks, Ctrl-C and memory."""

import _thread
import multiprocessing
import os
import sys
import threading
import tracemalloc
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from cranopt import Network, PriorityScheduler
from tests.checks import assert_tight
from tests.networks import drop, filled, unit


def ring(rrhs, ues, heard):
    """A sparse network that is built without any dense matrix."""
    rng = np.random.default_rng(0)
    place = rng.uniform(0, rrhs, ues)
    nearby = np.floor(place).astype(int)[:, None] + np.arange(heard) - heard // 2 + 1
    gain = 1e-11 * (0.1 + np.abs(nearby - place[:, None])) ** -3
    columns = gain.ravel(), nearby.ravel() % rrhs, np.arange(ues + 1) * heard
    return filled(Network.from_arrays(sparse.csc_array(columns, (rrhs, ues)), demand_bps=1e6), 0.8)


@pytest.fixture(scope="module")
def large():
    return ring(1500, 20_000, 16)


def test_one_network_serves_many_python_threads():
    network = drop(0, 6, 40)

    def work(k):
        solution = network.optimize(k % 4, effort=0.05, seed=k % 4)
        step = PriorityScheduler(network, effort=0.05).enhance([(k % 4, 0.1)]).steps[0]
        return solution.alpha, solution.explanation.costliest_ues, step, network.ues[k % 4]

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(work, range(32))) == [work(k) for k in range(4)] * 8


def test_results_do_not_depend_on_the_thread_count(large):
    results = [
        (large.loads(threads=count).load, large.optimize(effort=0.005, threads=count).load)
        for count in (1, 2, 5)
    ]
    np.testing.assert_equal(results[1:], results[:1] * 2)


def _solve_in_child(network, expected):
    os._exit(int(network.max_scaling(threads=2).alpha != expected))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
def test_a_forked_child_works(large):
    arguments = large, large.max_scaling(threads=2).alpha
    child = multiprocessing.get_context("fork").Process(target=_solve_in_child, args=arguments)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child.start()
    child.join(60)
    child.kill()
    assert child.exitcode == 0


# Each would run for minutes or more. The timer's thread only gets to run if the GIL is released.
ENDLESS = {
    "search": lambda _: drop(0, 10, 100).optimize(effort=1e6),
    "threaded search": lambda large: large.optimize(effort=1e6, threads=2),
    "one long round": lambda _: drop(0, 60, 8000).optimize(candidates=None, effort=1e6),
    "exact": lambda _: drop(0, 10, 100).optimize(method="exact", time_limit_s=np.inf),
    "link test": lambda large: large.optimize(method="link-test", candidates=None),
    "schedule": lambda large: PriorityScheduler(large, effort=1e6).enhance([(0, 0.1)]),
    "theorem 5": lambda _: (
        unit([[3, 0] * 9999, [0, 3] * 9999], [2 / 9999, 1e-12] * 9999)
        .with_demand({0: 2 / 9999 * (1 - 1e-4)})
        .max_scaling(1, method="theorem-5", tolerance=1e-300, max_iterations=10**7)
    ),
}


@pytest.mark.parametrize("call", ENDLESS)
def test_ctrl_c_stops_a_long_call(large, call):
    before = large.max_scaling().alpha
    timer = threading.Timer(0.3, _thread.interrupt_main)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            ENDLESS[call](large)
    finally:
        timer.cancel()
    assert large.max_scaling().alpha == before


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.skipif(
    "san" in os.environ.get("LD_PRELOAD", ""), reason="sanitizers hold freed memory"
)
def test_memory_is_flat_over_100_000_solves():
    network = drop(0)

    def resident_bytes_after(count):
        for k in range(count):
            solution = network.max_scaling(k % 20) if k % 100 else network.optimize(effort=1e-3)
        assert_tight(solution)
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")

    before = resident_bytes_after(2000)
    assert resident_bytes_after(100_000) - before < 1e6


def test_a_sparse_network_never_turns_dense():
    tracemalloc.start()
    try:
        network = ring(20_000, 40_000, 4)
        solution = network.optimize(candidates=None, effort=1e-3)
        assert solution.explanation.binding_rrhs
        assert solution.links_added
        assert "alpha" in str(solution)
        assert network.upper_bound(method="home") >= solution.alpha
        assert PriorityScheduler(network, effort=1e-3).enhance([(0, 0.1)]).final.feasible
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 100e6  # One byte for each pair of RRHs would be 400 MB.
