"""Timing, tables and the networks that several sections use."""

import time

import numpy as np

from cranopt import scenarios

LAYOUTS = {"10 x 100": scenarios.hexagon, "57 x 570": scenarios.nineteen_cells}


def case(size, seed=0, percent=20):
    """Return one of the paper's drops at a peak load of 0.8, and a group."""
    network = LAYOUTS[size](seed)
    network = network.with_demand(network.demand_bps * network.max_scaling(load_limit=0.8).alpha)
    return network, np.arange(network.num_ues) % 10 < percent / 10


def city(num_rrhs, **options):
    return scenarios.poisson(0, num_rrhs=num_rrhs, ues_per_rrh=20, strongest=32, **options)


def clustered(seed, num_rrhs=100):
    """As dense as a city centre, with most of the sites in small clusters."""
    layout = {"num_rrhs": num_rrhs, "ues_per_rrh": 7, "rrhs_per_km2": 70, "radio": "lte:20MHz"}
    clusters = scenarios.HotSpots(count=num_rrhs // 6, share=0.7, radius_m=40)
    return scenarios.poisson(seed, site_clusters=clusters, **layout)


def timed(call):
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def race(*calls, rounds=9):
    """Return each call's median seconds and its result. Taking turns spreads noise over all."""
    seconds, results = [], [None] * len(calls)
    for _ in range(rounds):
        for k, call in enumerate(calls):
            # A short call is repeated, as in a user's loop.
            runs = []
            while sum(runs) < 0.02:
                spent, results[k] = timed(call)
                runs.append(spent)
            seconds.append(np.median(runs))
    return list(zip(np.median(np.reshape(seconds, (rounds, -1)), axis=0), results, strict=True))


def duration(seconds):
    if seconds < 1e-3:
        return f"{seconds * 1e6:.0f} us"
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells):
    row(*cells)
    print("|---" * len(cells) + "|")
