"""A small RAN for the demo of the controller. It reports little, and obeys imperfectly."""

from collections.abc import Iterator

import numpy as np

from cranopt._controller import Controller
from cranopt._model.radio import Radio
from cranopt._model.standards import SUBCARRIERS
from cranopt._network import Network
from cranopt._results import Allocation, Request, grants_of
from cranopt._types import Floats
from cranopt.cli._loop import Loop

SECONDS, OUTAGE = 90, range(50, 70)
COUNTS = {"safety": 10, "video": 50, "other": 60}
_REQUESTS = [
    Request("safety*", min_rate_bps=2e6, max_rate_bps=2e6, name="safety"),
    Request("video*", min_rate_bps=3e6, max_rate_bps=6e6, weight=4, name="video"),
    Request("other*", weight=1, name="others"),
]
_RRHS = ("centre", "east", "northeast", "northwest", "west", "southwest", "southeast")
_SITES = np.append(0, 400 * np.exp(1j * np.pi / 3 * np.arange(6)))
_POWER_W, _NAMED_CELLS, _FAILURES = 0.4, 4, 0.05


def _gains(rng: np.random.Generator, size: int) -> Iterator[Floats]:
    """Yield each second's gains. A third of the UEs drive to the centre, and the others walk."""
    at = 550 * np.sqrt(rng.random(size)) * np.exp(2j * np.pi * rng.random(size))
    goal = 120 * np.sqrt(rng.random(size)) * np.exp(2j * np.pi * rng.random(size))
    drives, walk = rng.random(size) < 1 / 3, np.exp(2j * np.pi * rng.random(size))
    shadow_db = rng.normal(0, 4, (len(_SITES), size))
    while True:
        distance_km = np.hypot(np.abs(at - _SITES[:, None]), 25) / 1000
        fade_db = rng.normal(0, 0.7, shadow_db.shape)
        yield 10 ** ((-128.1 - 37.6 * np.log10(distance_km) + shadow_db + fade_db) / 10)
        at += np.where(drives, 10 * (goal - at) / np.maximum(np.abs(goal - at), 10), walk)


def start(radio: Radio) -> Loop:
    """Return a loop that has heard nothing yet."""
    site = Network.from_arrays(
        np.zeros((len(_RRHS), 0)), demand_bps=0, rrh_names=_RRHS, radio=radio
    )
    loop = Loop(site, Controller(max_cluster_size=1), forget_after_s=30)
    loop.ask(_REQUESTS)
    return loop


def ticks(loop: Loop, radio: Radio, seed: int) -> Iterator[Allocation[Network]]:
    """Play the RAN second by second. Its cells serve the minimums first, in order."""
    ues = [f"{kind}{k}" for kind, count in COUNTS.items() for k in range(count)]
    rng, size, observer = np.random.default_rng(seed), len(ues), loop.observer
    gains, receiver = _gains(rng, size), rng.uniform(0.7, 1, size)
    cell, load, each = next(gains).argmax(axis=0), np.zeros(len(_RRHS)), np.arange(size)
    (least, granted), is_first = np.zeros((2, size)), each < COUNTS["safety"]
    for time_s, gain in zip(range(SECONDS), gains, strict=False):
        watts = _POWER_W * gain
        if time_s in OUTAGE:
            watts[1] = 0
            cell = np.where(cell == 1, watts.argmax(axis=0), cell)
        for _ in range(10):  # Loads and interference settle together.
            noise = load @ watts - load[cell] * watts[cell, each] + radio.noise_per_rb_w
            sinr_db = 10 * np.log10(np.maximum(watts[cell, each] / noise, 1e-3))
            whole_bps = receiver * radio.rate_bps(sinr_db)
            share, load = np.zeros(size), np.zeros(len(_RRHS))
            for bps in (least * is_first, least * ~is_first, granted - least):
                need = np.bincount(cell, wanted := bps / whole_bps, len(load))
                part = np.clip((1 - load) / np.maximum(need, 1e-9), 0, 1)
                share, load = share + part[cell] * wanted, load + part * need

        (observer.mark_down if time_s in OUTAGE else observer.mark_up)(_RRHS[1])
        now = {"time_s": time_s, "serving": np.take(_RRHS, cell)}
        observer.usage_table({"ue": ues, "share": share, "rate_bps": share * whole_bps, **now})
        observer.load_table({"rrh": _RRHS, "time_s": time_s, "load": load})
        for j in each[time_s % 2 :: 2] if time_s else each:
            named = np.argsort(-watts[:, j])[:_NAMED_CELLS]
            dbm = np.rint(10 * np.log10(watts[named, j] / SUBCARRIERS) + 30)
            levels = dict(zip(np.take(_RRHS, named), dbm, strict=True))
            observer.report(ues[j], time_s=time_s, serving=_RRHS[cell[j]], rsrp_dbm=levels)
        yield (tick := loop.tick(time_s))

        order, table = [*map(ues.index, tick.network.ue_names)], grants_of(tick)
        granted[order] = tick.rate_bps
        least[np.take(order, table.claims.ues)] = table.claims.least_bps * table.admitted
        for handover in tick.handovers:
            if rng.random() > _FAILURES:
                cell[ues.index(handover.ue)] = _RRHS.index(handover.target)
