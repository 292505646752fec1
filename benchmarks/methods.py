"""Quality and time of each method and bound."""

from functools import partial

import numpy as np

from benchmarks.common import case, duration, header, row, timed
from cranopt import scenarios

DROPS = {"10 x 100": 10, "57 x 570": 3}


def _optimize(network, group, **options):
    return network.optimize(group, threads=1, **options).alpha


def _bound(network, group, **options):
    return network.upper_bound(group, **options)


METHODS = {
    "`link-test`": partial(_optimize, method="link-test"),
    "`utility`": partial(_optimize, method="utility"),
    "`search`, effort 0.1": partial(_optimize, effort=0.1),
    "`search`": _optimize,
    "`search`, effort 10": partial(_optimize, effort=10),
    "Bound `lp`": _bound,
    "Bound `home`": partial(_bound, method="home"),
}


def _measure(method, size):
    runs = []
    for seed in range(DROPS[size]):
        network, group = case(size, seed, percent=100)
        seconds, alpha = timed(partial(method, network, group))
        runs.append((alpha / network.max_scaling(group).alpha - 1, seconds))
    gains, times = np.transpose(runs)
    return f"{gains.mean():+.1%}", duration(np.median(times))


def main():
    header("Method", *(title for size in DROPS for title in (f"Gain, {size}", "Time")))
    for name, method in METHODS.items():
        row(name, *(cell for size in DROPS for cell in _measure(method, size)))
    drops = [scenarios.hexagon(seed, num_rrhs=5, num_ues=15) for seed in range(20)]
    times, found = zip(*(timed(partial(n.optimize, method="exact")) for n in drops), strict=True)
    ratios = [n.optimize().alpha / best.alpha for n, best in zip(drops, found, strict=True)]
    print(
        f"\n`exact` proves {sum(best.optimal for best in found)} of {len(drops)} drops of 5 x 15, "
        f"in a median of {duration(np.median(times))} and at most {duration(max(times))}. The "
        f"search reaches {np.mean(ratios):.2%} of those optima on average, and at least "
        f"{min(ratios):.2%}."
    )
