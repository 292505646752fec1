import tracemalloc

import numpy as np
import pandas as pd
import pytest

from cranopt import io
from tests.io.helpers import EXAMPLES, GAIN, assert_campus, network

SOURCES = {
    "wide": {"source": EXAMPLES / "gains.csv", "power_per_rb_w": [4, 0.4, 0.04]},
    "long": {"source": EXAMPLES / "path-loss.csv"},
    "rsrp": {"source": EXAMPLES / "drive-test.csv", "drop_uncovered": True, "total_power_w": 10},
    "channel": {"source": np.sqrt(GAIN) * 1j},
    "sites": {"source": None, "rrhs": EXAMPLES / "sites.csv", "ues": EXAMPLES / "users.csv"},
}


@pytest.mark.parametrize("kind", SOURCES)
def test_strongest_keeps_the_best_received_and_counts_the_rest_as_noise(kind):
    full, thin = network(**SOURCES[kind]), network(**SOURCES[kind], strongest=2)
    received = full.gain * full.power_per_rb_w[:, None]
    weakest = received.min(axis=0)
    assert thin.is_sparse
    np.testing.assert_allclose(thin.gain.toarray(), full.gain * (received > weakest))
    np.testing.assert_allclose(thin.noise_per_rb_w, full.noise_per_rb_w + weakest, rtol=1e-6)
    best = thin.max_scaling()
    assert full.max_scaling(association=best.association).alpha >= best.alpha


def test_read_gains_can_be_sparse():
    for source in (EXAMPLES / "gains.csv", {"gain": GAIN}):
        table = io.read_gains(source, sparse=True)
        assert table.gain.nnz == 22
        assert_campus(network(table), named=False)


@pytest.mark.parametrize("kind", ["table", "sites"])
def test_no_step_forms_the_dense_matrix(write, tmp_path, kind):
    m, n = 4_000, 5_000
    if kind == "table":
        rows = (f"u{j},r{(j + k) % m},{-80 - k}\n" for j in range(n) for k in range(3))
        options = {"source": write("ue,rrh,gain_db\n" + "".join(rows) + "lost,r0,\n")}
    else:
        rng = np.random.default_rng(0)
        rrhs, ues = (pd.DataFrame(rng.uniform(0, 2e4, (k, 2)), columns=[*"xy"]) for k in (m, n))
        options = {"source": None, "rrhs": rrhs, "ues": ues, "propagation": lambda d: 60 + d / 10}
    tracemalloc.start()
    try:
        best = network(**options, strongest=2, drop_uncovered=True).max_scaling()
        io.save(best, tmp_path / "city.cranopt")
        again = network(tmp_path / "city.cranopt", strongest=1)
        io.write_csv(io.load(tmp_path / "city.cranopt"), tmp_path / "gains.csv", "gains")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (again.shape, again.gain.nnz) == ((m, n), n)
    assert peak < m * n  # Not even a matrix of booleans.
