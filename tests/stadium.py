"""A congested network whose UEs move, and the figures that judge a controller on it.

57 sectors of 20 MHz LTE, and 570 UEs of which 30% start in one stadium. A tick is a second.
"""

import numpy as np

from cranopt import Network, Radio, Request, scenarios

UES = 570
SAFETY, VIDEO, OTHERS = slice(0, 20), slice(20, 200), slice(200, UES)
LEAST_BPS, MOST_BPS, WEIGHT = np.zeros(UES), np.full(UES, np.inf), np.ones(UES)
LEAST_BPS[SAFETY] = MOST_BPS[SAFETY] = 2e6
LEAST_BPS[VIDEO], MOST_BPS[VIDEO], WEIGHT[VIDEO] = 1.5e6, 4e6, 4


def ticks(seed, count, jitter_db=1.5):
    """Yield the network each second. A tenth of the UEs drive, and the rest walk."""
    panel = {"downtilt_deg": 10, "vertical_beamwidth_deg": 14, "antenna_gain_dbi": 14}
    crowd = scenarios.HotSpots(count=1, share=0.3, radius_m=150)
    grid = scenarios.hex_grid(seed, wrap_around=False, hot_spots=crowd, indoor=0.8, **panel)
    rng = np.random.default_rng(seed)
    sites, xy = grid.rrh_positions_m[:, :2], grid.ue_positions_m[rng.permutation(UES), :2]
    heading = rng.uniform(0, 2 * np.pi, UES)
    drives = rng.random(UES) < 0.1
    indoor = ~drives & (rng.random(UES) < 0.8)
    step = np.where(drives, 14, 1.4)[:, None] * np.column_stack([np.cos(heading), np.sin(heading)])
    jitter = rng.normal(0, jitter_db, grid.shape)
    for _ in range(count):
        gain = scenarios.gains(
            sites,
            xy,
            azimuth_deg=np.tile([30, 150, 270], 19),
            ue_names=grid.ue_names,
            indoor=indoor,
            propagation=scenarios.UMa(warn=False),
            seed=seed,
            threads=1,
            **panel,
        ).gain
        yield Network.from_arrays(gain * 10 ** (jitter / 10), demand_bps=0, radio=Radio.lte(20e6))
        jitter = 0.5 * jitter + rng.normal(0, jitter_db * 0.75**0.5, grid.shape)
        xy = xy + step


def requests(names):
    """Safety first. Then video and the others, who share by weight."""
    return [
        Request(names[SAFETY], min_rate_bps=2e6, max_rate_bps=2e6),
        Request(names[VIDEO], min_rate_bps=1.5e6, max_rate_bps=4e6, weight=4),
        Request(names[OTHERS], weight=1),
    ]


def score(rates_bps, links):
    """Take each tick's rates and its (RRH, UE) links. Return means over the ticks."""
    rates, links = np.array(rates_bps), np.array(links)
    admitted = (rates > 0) & (LEAST_BPS > 0)
    others = np.maximum(rates[:, OTHERS], 1e3)
    return {
        "safety admitted": admitted[:, SAFETY].sum(1).mean(),
        "video admitted": admitted[:, VIDEO].sum(1).mean(),
        "video, Mbit/s": rates[:, VIDEO].sum(1).mean() / 1e6,
        "others, geometric mean, Mbit/s": np.exp(np.log(others).mean()) / 1e6,
        "others under 10 kbit/s": (others < 1e4).sum(1).mean(),
        "total, Mbit/s": rates.sum(1).mean() / 1e6,
        "evicted in a tick": (admitted[:-1] & ~admitted[1:]).sum(1).mean(),
        "links changed in a tick": (links[1:] != links[:-1]).sum((1, 2)).mean(),
    }
