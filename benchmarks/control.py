"""A controller on the stadium beside the NumPy sketch, in a city, and after an outage."""

import copy
import threading
import time
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.common import city, duration, header, race, row, timed
from cranopt import Controller, Observer, Request, StoppedError, scenarios
from tests import sketch, stadium
from tests.towns import town

SEEDS, TICKS = 10, 20


def _ours(networks, time_limit_s=None, **options):
    controller, requests = Controller(threads=1, **options), stadium.requests(networks[0].ue_names)
    for network in networks:
        tick = controller.allocate(network, requests, time_limit_s=time_limit_s)
        yield tick.rate_bps, tick.association


def _play(ticks):
    seconds, results = zip(*(timed(partial(next, ticks)) for _ in range(TICKS)), strict=True)
    return seconds, stadium.score(
        (rates, getattr(links, "matrix", links)) for rates, links in results
    )


def _table(worlds, players):
    # Taking turns spreads noise over all.
    runs = zip(
        *([_play(player(networks)) for player in players.values()] for networks in worlds),
        strict=True,
    )
    seconds, scores = zip(*(zip(*run, strict=True) for run in runs), strict=True)
    header("", *players)
    for key in scores[0][0]:
        row(key, *(f"{np.mean([score[key] for score in own]):.2f}" for own in scores))
    row("Median tick", *(duration(np.median(own)) for own in seconds))
    row("99th percentile", *(duration(np.percentile(own, 99)) for own in seconds))
    row("Within 12.5 ms", *(f"{np.mean(np.less_equal(own, 0.0125)):.1%}" for own in seconds))
    print()


def _stop_delay(controller, network, requests, after_s):
    asked = []
    timer = threading.Timer(after_s, lambda: (asked.append(time.perf_counter()), controller.stop()))
    timer.start()
    try:
        controller.allocate(network, requests)
    except StoppedError:
        return time.perf_counter() - asked[0]
    finally:
        timer.join()
    return 0.0


def crowded_city():
    crowds = scenarios.HotSpots(count=10, share=0.15, radius_m=150)
    network, rng = city(1000, radio="lte:20MHz", hot_spots=crowds), np.random.default_rng(0)
    names = [network.ue_names[j] for j in rng.permutation(network.num_ues)]
    requests = [
        Request(names[:700], min_rate_bps=1.3e6, max_rate_bps=1.3e6),
        Request(names[700:7000], min_rate_bps=1e6, max_rate_bps=3e6, weight=4),
        Request(names[7000:], weight=1),
    ]
    return network, requests


def _city():
    (network, requests), rng = crowded_city(), np.random.default_rng(1)
    controller, jitter_db, figures = Controller(threads=1), rng.normal(0, 1.5, network.gain.nnz), []
    for _ in range(11):
        jitter_db = 0.5 * jitter_db + rng.normal(0, 1.3, len(jitter_db))
        gain = network.gain.copy()
        gain.data *= 10 ** (jitter_db / 10)
        [(unit, _)] = race(partial(network.max_scaling, threads=1), rounds=3)
        spent, tick = timed(
            lambda gain=gain: controller.allocate(network.with_gains(gain), requests)
        )
        figures.append((spent, spent / unit, len(tick.refused)))
    spent, multiple, refused = np.median(figures[1:], axis=0)
    delay = max(
        _stop_delay(controller, network, requests, s) for s in np.linspace(0.005, spent, 30)
    )
    header(
        "Network",
        "Refused",
        "Median tick",
        "Times `max_scaling`",
        "The first tick",
        "Longest to stop",
    )
    row(
        "1,000 x 20,000",
        f"{refused:.0f}",
        duration(spent),
        f"{multiple:.1f}",
        f"{figures[0][1]:.0f}",
        duration(delay),
    )


def _observed_city(cells=8):
    """Every UE reports in every tick, and the RAN does as it is told."""
    (network, requests), rng = crowded_city(), np.random.default_rng(1)
    gain, rrhs, ues = (
        network.gain,
        np.array(network.rrh_names, object),
        np.array(network.ue_names, object),
    )
    width = gain.nnz // network.num_ues
    order = np.argsort(-gain.data.reshape(-1, width), axis=1)[:, :cells]
    heard, gains = (
        np.take_along_axis(each.reshape(-1, width), order, 1) for each in (gain.indices, gain.data)
    )
    levels = 10 * np.log10(gains * network.power_per_rb_w[heard] / 12e-3).ravel()
    observer = Observer(network.rrhs, radio=network.radio)
    controller = Controller(max_cluster_size=1, threads=1)
    serving, used, load, figures = rrhs[heard[:, 0]], {"share": 0.0, "rate_bps": 0.0}, 0.0, []
    for time_s in range(8):
        reports = pd.DataFrame(
            {
                "ue": ues.repeat(cells),
                "time_s": time_s,
                "serving": serving.repeat(cells),
                "rrh": rrhs[heard.ravel()],
                "rsrp_dbm": np.round(levels + rng.normal(0, 1.5, len(levels))).clip(-156, -31),
            }
        )
        usage = pd.DataFrame({"ue": ues, "time_s": time_s, "serving": serving, **used})
        loads = pd.DataFrame({"rrh": rrhs, "time_s": time_s, "load": load})
        # Asking for the time makes it take in what waits.
        spent = [timed(lambda t=reports: (observer.report_table(t), observer.time_s))[0]]
        spent += [
            timed(
                lambda u=usage, each=loads: (
                    observer.usage_table(u),
                    observer.load_table(each),
                    observer.time_s,
                )
            )[0]
        ]
        seconds, tick = timed(lambda: controller.allocate(observer, requests))
        figures.append([*spent, seconds])
        serving, load = rrhs[tick.association.links[:, 0]], tick.load
        used = {"share": tick.final.share, "rate_bps": 0.9 * tick.rate_bps}
    reports_s, usage_s, tick_s = np.median(figures[2:], axis=0)
    header("Rows of reports", "Taking them in", "Usage and loads", "A tick", "Both, in ticks")
    row(
        f"{len(levels):,}",
        *map(duration, (reports_s, usage_s, tick_s)),
        f"{(reports_s + usage_s) / tick_s:.2f}",
    )


def _outage(rrhs):
    network, controller, half = town(2, rrhs), Controller(threads=1), 5 * rrhs
    requests = [
        Request(range(half), min_rate_bps=6e6, max_rate_bps=8e6, weight=4),
        Request(range(half, 2 * half), weight=1),
    ]
    for _ in range(2):
        controller.allocate(network, requests)
    limit_s, runs = 2e-4 * rrhs, []
    for seed in range(5):
        failed = np.random.default_rng(seed).choice(rrhs, 3 * rrhs // 10, replace=False)
        rest = network.without_rrhs(failed.tolist())
        for seconds in (limit_s, None):
            tick = partial(copy.copy(controller).allocate, rest, requests, time_limit_s=seconds)
            spent, found = timed(tick)
            runs.append((spent / limit_s, len(found.evicted), (found.rate_bps[half:] == 0).sum()))
    hurried, free = np.array(runs[::2]), np.array(runs[1::2])
    row(
        f"{rrhs:,}",
        duration(limit_s),
        f"{hurried[:, 0].max():.2f}",
        *(f"{each:,.0f}" for each in hurried[:, 1:].mean(axis=0)),
        f"{free[:, 0].max():.1f}",
        f"{free[:, 1].mean():,.0f}",
    )


def main():
    worlds = [list(stadium.ticks(seed, TICKS)) for seed in range(SEEDS)]
    _table(
        worlds,
        {
            "The sketch": lambda networks: sketch.control(networks, *stadium.TERMS),
            "Controller": _ours,
            "With 10 ms": partial(_ours, time_limit_s=0.01),
        },
    )
    limits = (0.5, 0.7), (0.7, 0.7), (0.7, 0.9), (0.9, 1), (1, 1)
    _table(
        worlds,
        {f"{a}, {r}": partial(_ours, admission_limit=a, retention_limit=r) for a, r in limits},
    )
    _city()
    print()
    _observed_city()
    print()
    header(
        "RRHs, of which 30% fail",
        "Limit",
        "Longest tick, in limits",
        "Evicted",
        "Best effort without a rate",
        "Without a limit: longest",
        "Evicted",
    )
    for rrhs in (300, 1000, 3000):
        _outage(rrhs)
