"""Time and peak memory of reading a long gain table, beside pandas.read_csv."""

import statistics
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

from cranopt import io

ROWS = (100_000, 1_000_000)
RRHS, GAINS_PER_UE, RUNS = 1_000, 20, 3


def write_table(path, rows):
    rng = np.random.default_rng(0)
    ues, rank = np.divmod(np.arange(rows), GAINS_PER_UE)
    rrhs = (rng.integers(RRHS, size=ues[-1] + 1)[ues] + rank) % RRHS
    levels = rng.uniform(-130, -70, rows)
    with path.open("w") as stream:
        stream.write("ue,rrh,gain_db\n")
        stream.writelines(map("ue{},rrh{},{:.2f}\n".format, ues, rrhs, levels))


def read_network(path):
    return io.read_network(path, demand_bps=1e6, strongest=GAINS_PER_UE).network


def measure(read, path):
    """Return the median seconds, and the peak bytes of a separate run, as tracing is slow."""
    seconds = []
    for _ in range(RUNS):
        start = time.perf_counter()
        read(path)
        seconds.append(time.perf_counter() - start)
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return statistics.median(seconds), peak


def main():
    print("| Rows | Time | Time / pandas | Peak memory | Memory / pandas |")
    print("|---:|---:|---:|---:|---:|")
    measured = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "gains.csv"
        for rows in ROWS:
            write_table(path, rows)
            gains = 10 ** (pd.read_csv(path)["gain_db"] / 10)
            np.testing.assert_allclose(read_network(path).gain.sum(), gains.sum())
            seconds, peak = measure(read_network, path)
            peer_seconds, peer_peak = measure(pd.read_csv, path)
            measured.append((seconds, peak))
            print(
                f"| {rows:,} | {seconds:.2f} s | {seconds / peer_seconds:.1f} "
                f"| {peak / 1e6:.0f} MB | {peak / peer_peak:.1f} |"
            )
    slower, larger = np.divide(measured[1], measured[0])
    print(
        f"\n{ROWS[1] // ROWS[0]} times the rows take {slower:.1f} times as long and {larger:.1f} "
        "times the memory. cranopt checks every cell and builds a sparse network; pandas only "
        f"parses. Times are medians of {RUNS} runs, and memory is tracemalloc's peak."
    )


if __name__ == "__main__":
    main()
