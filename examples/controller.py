"""A controller in a congested network whose UEs move.

There are 57 sectors of 20 MHz LTE and 570 UEs, of which 30% start in one stadium. A tick
is a second.
"""

import sys

import numpy as np

from cranopt import Controller, Network, Radio, Request, scenarios

UES = 570
SAFETY, VIDEO, OTHERS = slice(0, 20), slice(20, 200), slice(200, UES)


def requests(names, factor=1):
    """Safety first. Then video and the others, who share by weight."""
    mbps = 1e6 * factor
    return [
        Request(names[SAFETY], min_rate_bps=2 * mbps, max_rate_bps=2 * mbps),
        Request(names[VIDEO], min_rate_bps=1.5 * mbps, max_rate_bps=4 * mbps, weight=4),
        Request(names[OTHERS], weight=1),
    ]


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


def run(count, **options):
    """Yield each tick's allocation."""
    controller = Controller(**options)
    for network in ticks(0, count):
        yield controller.allocate(network, requests(network.ue_names))


def main(count=30):
    print("tick  safety  video  evicted  handovers  video Mbit/s  others Mbit/s")
    for tick, allocation in enumerate(run(count)):
        rate = allocation.rate_bps / 1e6
        print(
            f"{tick:4}  {np.count_nonzero(rate[SAFETY]):6}  {np.count_nonzero(rate[VIDEO]):5}  "
            f"{len(allocation.evicted):7}  {len(allocation.handovers):9}  "
            f"{np.median(rate[VIDEO]):12.2f}  {np.median(rate[OTHERS]):13.2f}"
        )
    print("Safety and video count the admitted UEs, of 20 and 180. Rates are medians.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
