"""Fixed-association scaling, Algorithm 1 and the import, beside NumPy and IPOPT."""

import subprocess
import sys

import numpy as np

from benchmarks import peers
from benchmarks.common import LAYOUTS, case, duration, header, race, row
from tests.reference import Coupling, Reference, algorithm1

SEEDS = range(5)


def _scaling(network, group):
    model = Reference(network)
    home = model.strongest(1)
    (ours, solution), *others = race(
        lambda: network.max_scaling(group, threads=1),
        lambda: Coupling(model, home).theorem5(group, tolerance=1e-10)[0],
        peers.ipopt(model, group),
    )
    for peer, (theirs, alpha) in zip(["NumPy's Theorem 5", "IPOPT"], others, strict=True):
        assert abs(alpha / solution.alpha - 1) < 1e-9
        yield ("`max_scaling`", peer), (ours, theirs)


def _algorithm1(network, group):
    model = Reference(network)
    (ours, solution), (theirs, (_, links)) = race(
        lambda: network.optimize(group, method="link-test", threads=1),
        lambda: algorithm1(model, group, model.strongest(3)),
        rounds=3,
    )
    assert (solution.association.matrix == links).all()
    yield ("Algorithm 1", "NumPy"), (ours, theirs)


def _import(module):
    program = (
        f"import time; t = time.perf_counter(); import {module}; print(time.perf_counter() - t)"
    )
    return float(subprocess.check_output([sys.executable, "-c", program]))


def main():
    header("Work", "Network", "Time", "Peer", "Peer's time", "Ratio", "Range over drops")
    for measure in (_scaling, _algorithm1):
        for size in LAYOUTS:
            drops = [dict(measure(*case(size, seed))) for seed in SEEDS]
            for work, peer in drops[0]:
                ours, theirs = np.transpose([times[work, peer] for times in drops])
                least, median, most = np.percentile(theirs / ours, [0, 50, 100])
                times = duration(np.median(ours)), peer, duration(np.median(theirs))
                row(work, size, *times, f"{median:.0f}", f"{least:.0f} to {most:.0f}")
    pairs = [(_import("cranopt"), _import("numpy")) for _ in range(15)]
    ours, theirs = np.median(pairs, axis=0)
    print(f"\n`import cranopt` takes {duration(ours)}, {ours / theirs:.2f} times `import numpy`.")
