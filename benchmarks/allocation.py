"""`allocate`: its time beside `max_scaling`, its rates beside two peers, and its deadline."""

from functools import partial

import numpy as np

from benchmarks.common import LAYOUTS, city, duration, header, race, row, timed
from cranopt import PriorityScheduler, Request
from tests import ipopt, sketch, stadium
from tests.reference import Reference

LTE = "lte:20MHz"


def _multiples(network, call, rounds):
    (unit, _), (seconds, _) = race(partial(network.max_scaling, threads=1), call, rounds=rounds)
    return duration(seconds), f"{seconds / unit:.0f}"


def _times():
    header("Network", "Requests", "Links", "Time", "Times `max_scaling`")
    for size, rounds in ((300, 5), (10_000, 1)):
        network, name = city(size, radio=LTE), f"{size:,} x {20 * size:,}"
        for method in ("fixed", "search"):
            scheduler = PriorityScheduler(network, method=method, threads=1)
            call = partial(scheduler.allocate, [Request(None)])
            row(name, "`Request(None)`", method, *_multiples(network, call, rounds))
        if size == 300:
            demand = network.demand_bps[0]
            ues = np.random.default_rng(0).permutation(network.num_ues)[:1000]
            requests = [Request(ue, min_rate_bps=2 * demand, max_rate_bps=4 * demand) for ue in ues]
            call = partial(PriorityScheduler(network, method="fixed", threads=1).allocate, requests)
            row(name, "1,000 single", "fixed", *_multiples(network, call, 3))


def _weighted(network):
    heavy = np.arange(network.num_ues) % 3 == 0
    return np.where(heavy, 4.0, 1.0), heavy


def _beside_ipopt():
    header("Network", "Minimums fill", "Time", "IPOPT's time", "Largest difference")
    for size, layout in LAYOUTS.items():
        network = layout(0, radio=LTE)
        model, (weight, heavy) = Reference(network), _weighted(network)
        scheduler = PriorityScheduler(network, method="fixed", threads=1)
        for part in (0, 0.9999):
            least = part * network.max_scaling().rate_bps[0]
            requests = [
                Request(heavy, min_rate_bps=least, weight=4),
                Request(~heavy, min_rate_bps=least, weight=1),
            ]
            posed = model, model.strongest(1), list(range(model.ues)), least / model.band, np.inf
            (ours, allocation), (theirs, rates) = race(
                partial(scheduler.allocate, requests),
                partial(ipopt.fair_rates, *posed, weight=weight),
                rounds=1,
            )
            error = np.abs(allocation.rate_bps / model.band / rates - 1).max()
            row(size, f"{100 * part:g}%", duration(ours), duration(theirs), f"{error:.0e}")


def _beside_the_sketch():
    header("Network", "Weights", "Over fixed links", "Over the sketch", "Least", "Speed-up")
    for size, layout in LAYOUTS.items():
        for most in (1, 4):
            figures = []
            for seed in range(5):
                network = layout(seed, radio=LTE)
                heavy = _weighted(network)[1]
                weight = np.where(heavy, most, 1.0)
                scheduler = PriorityScheduler(network, threads=1)
                call = partial(
                    scheduler.allocate, [Request(heavy, weight=most), Request(~heavy, weight=1)]
                )
                (ours, allocation), (theirs, (rates, _)) = race(
                    call, partial(sketch.fair, network, weight=weight), rounds=1
                )
                logs = np.log(allocation.rate_bps / [call(method="fixed").rate_bps, rates])
                figures.append([*np.exp(np.average(logs, axis=1, weights=weight)), theirs / ours])
            gain, ratio, speed = np.transpose(figures)
            cells = f"{gain.mean():.2f}", f"{ratio.mean():.3f}", f"{ratio.min():.3f}"
            row(size, f"{most} and 1", *cells, f"{np.median(speed):.0f}")


def _groups():
    header("Network", "Links", "Refused from a group", "Refused singly", "Most more")
    for method, seeds in (("fixed", 10), ("search", 4)):
        counts = []
        for seed in range(seeds):
            network = next(stadium.ticks(seed, 1))
            rates = np.where(stadium.LEAST_BPS > 0, 1.5e6, 0)
            order = np.argsort(-network.with_demand(rates).max_scaling().sinr[rates > 0])
            allocate = PriorityScheduler(network, method=method).allocate
            counts.append(
                [
                    len(
                        allocate(
                            [Request(ues, min_rate_bps=1.5e6, max_rate_bps=1.5e6) for ues in parts]
                        ).refused
                    )
                    for parts in ([rates > 0], order)
                ]
            )
        group, singly = np.transpose(counts)
        row(
            "Stadium", method, f"{group.mean():.1f}", f"{singly.mean():.1f}", (group - singly).max()
        )


def _deadlines():
    header("Call", "Limit", "Calls", "Median", "99th percentile", "Within 1.25 times")

    def measure(name, limit_s, calls):
        spent = np.array([timed(partial(call, time_limit_s=limit_s))[0] for call in calls])
        times = map(duration, np.percentile(spent, [50, 99]))
        row(name, duration(limit_s), len(spent), *times, f"{np.mean(spent <= 1.25 * limit_s):.1%}")

    networks = [network for seed in range(5) for network in stadium.ticks(seed, 20)]
    requests = stadium.requests(networks[0].ue_names)
    schedulers = [
        PriorityScheduler(each, admission_limit=part) for each in networks for part in (0.7, 1)
    ]
    measure(
        "`allocate`, stadium", 0.01, 5 * [partial(each.allocate, requests) for each in schedulers]
    )
    network = city(1000, radio=LTE, load=0.6)
    scheduler, demand = PriorityScheduler(network, threads=1), network.demand_bps[0]
    names = network.ue_names
    crowded = [
        Request(names[:700], min_rate_bps=6 * demand, max_rate_bps=6 * demand),
        Request(names[700:7000], min_rate_bps=4 * demand, max_rate_bps=12 * demand, weight=4),
        Request(names[7000:], weight=1),
    ]
    calls = [partial(scheduler.allocate, each) for each in ([Request(None)], crowded)]
    measure("`allocate`, 1,000 x 20,000", 0.2, 50 * calls)
    steps = [(ue, 0.02) for ue in range(0, 20_000, 2000)]
    measure("`enhance`, 1,000 x 20,000", 0.2, 100 * [partial(scheduler.enhance, steps)])


def main():
    for section in (_deadlines, _beside_ipopt, _beside_the_sketch, _groups, _times):
        section()
        print()
