"""Two tenants in the quick RAN under quotas. One triples its UEs, and comes first in the list.

``python -m validation.ran.tenants`` prints what that does to the other, with slices and without.
"""

from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

from cranopt import Request, Slice
from validation import tables
from validation.ran import scenes
from validation.ran.policies import Controlled
from validation.ran.world import NAMES, UES, Commands, Ran, Setting

TENANTS, MIN_SHARE = ("growing", "steady"), 0.4
_STEADY = UES % 6 == 0
_LEAST_BPS, _MOST_BPS = 5e6, 10e6
_TICKS, _WARM_UP = 30, 10  # Before the growth; as many follow it.
_COLUMNS = {
    "served_before": ("Served before", "{:.1f}"),
    "served": ("Served after", "{:.1f}"),
    "kept": ("Promises kept", "{:.1%}"),
    "kept_within": ("Of those that fit in its share", "{:.1%}"),
    "growing": ("Served of the growing tenant", "{:.1f}"),
}


def _within_share(ran: Ran, promised: Any) -> Any:
    """Return the promises that fit in the minimum share with every cell full, cheapest first."""
    need, found = _LEAST_BPS / ran.full_load_bps, np.zeros(len(UES), bool)
    for cell in np.unique(ran.serving[promised]):
        own = np.flatnonzero(promised & (ran.serving == cell))
        own = own[np.argsort(need[own])]
        found[own] = np.cumsum(need[own]) <= MIN_SHARE
    return found


def play(seed: int, setting: Setting, sliced: bool) -> dict[str, float]:
    """Return the steady tenant's figures, from the very tick in which the other grows."""
    ran, rows = Ran(seed, setting), []
    ran.kind = np.ones_like(ran.kind)  # The cells treat all UEs alike.
    policy = Controlled(
        ran, "quotas", [Slice(name, min_share=MIN_SHARE) for name in TENANTS] * sliced
    )
    for tick in range(2 * _TICKS):
        there = _STEADY | (np.cumsum(~_STEADY) % 3 == 0) | (tick >= _TICKS)
        ran.least, ran.most = _LEAST_BPS * there, _MOST_BPS * there
        terms: Any = {"min_rate_bps": _LEAST_BPS, "max_rate_bps": _MOST_BPS, "weight": 1}
        policy.requests = [
            Request(
                [NAMES[j] for j in UES[own]], name=name, slice=name if sliced else None, **terms
            )
            for name, own in zip(TENANTS, (there & ~_STEADY, _STEADY), strict=True)
        ] + [Request([NAMES[j] for j in UES[~there]], max_rate_bps=0)]
        target, admitted = policy.decide(ran)
        percent = [(quota.min_percent, quota.max_percent) for quota in policy.tick.quotas]
        first, quota = np.reshape(percent, (-1, len(TENANTS), 2)).transpose(2, 0, 1) / 100
        ran.step(Commands(admitted, target, quota=quota, first=first, group=1 * _STEADY))
        kept, promised = admitted & there & (ran.rate_bps >= 0.95 * _LEAST_BPS), admitted & _STEADY
        within = _within_share(ran, promised)
        counted = kept & _STEADY, promised, kept & within, within, kept & ~_STEADY
        rows.append(np.sum(counted, axis=1))
    served, promised, kept_within, within, growing = np.mean(rows[_TICKS:], axis=0)
    before = np.mean(rows[_WARM_UP:_TICKS], axis=0)[0]
    figures = before, served, served / max(promised, 1e-9), kept_within / max(within, 1e-9), growing
    return dict(zip(_COLUMNS, figures, strict=True))


def main() -> None:
    """Print means of ten seeds."""
    settings = {"Suburb": Setting()}
    if scenes.ray_traced("etoile_raw_radiomap.npz"):
        settings["Paris"] = Setting(scenes.etoile)
    table = tables.Table("RAN".ljust(6), "Slices", *(title for title, _ in _COLUMNS.values()))
    with ProcessPoolExecutor() as pool:
        for name, setting in settings.items():
            for sliced in (False, True):
                runs = list(pool.map(play, range(10), [setting] * 10, [sliced] * 10))
                cells = (
                    form.format(np.mean([r[k] for r in runs])) for k, (_, form) in _COLUMNS.items()
                )
                table.row(name, "Yes" if sliced else "No", *cells)


if __name__ == "__main__":
    main()
