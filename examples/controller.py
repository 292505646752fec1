"""A controller's loop: UEs move, join and leave, an RRH fails and returns, and rates follow.

Each tick starts from the last tick's links, and may change only a few of them.
"""

import sys
import time

import numpy as np

from cranopt import UE, PriorityScheduler, Request, scenarios

CHANGING = 0.01  # Of the UEs, in each tick.
MAX_CHANGES = 20


def campus():
    """Return 57 RRHs and 570 UEs, of which 20 have requests; the rest is background traffic."""
    network = scenarios.nineteen_cells(seed=0, load=0.5)
    names = network.ue_names
    cameras = [Request(ue, min_rate_bps=2e6, max_rate_bps=6e6) for ue in names[:8]]
    phones = [Request(ue, min_rate_bps=0.5e6, max_rate_bps=4e6) for ue in names[8:20]]
    return network, cameras + phones


def ticks(network, count, seed=0):
    """Yield the network of each tick. A real controller would take these gains from reports."""
    rng, world = np.random.default_rng(seed), network
    failed, demand = world.rrhs[7], world.demand_bps[0]
    # Each UE wanders around a place of the first network, whose gains it starts with.
    place = {name: j for j, name in enumerate(world.ue_names)}
    offset_db = np.zeros(world.shape)

    def gains(names, rrhs):
        at = np.ix_([world.rrh_index(rrh) for rrh in rrhs], [place[name] for name in names])
        return world.gain[at] * 10 ** (offset_db[at] / 10)

    for tick in range(count):
        if tick == count // 3:
            network = network.without_rrhs([failed])
        if tick == 2 * count // 3:
            network = network.with_rrhs([failed], gains(network.ue_names, [failed]))
        names = network.ue_names
        leaving = names[rng.integers(20, len(names))]
        place[f"guest{tick}"] = place.pop(leaving)
        others = [name for name in names if name != leaving]
        changed = [
            *rng.choice(others, round(CHANGING * len(names)) - 2, replace=False),
            f"guest{tick}",
        ]
        spots = [place[name] for name in changed]
        offset_db[:, spots] = 0.8 * offset_db[:, spots] + rng.normal(
            0, 1, (world.num_rrhs, len(spots))
        )
        ues = [
            UE(name, demand_bps=demand, position_m=world.ue_positions_m[place[name]])
            for name in changed
        ]
        network = network.without_ues([leaving]).with_ues(ues, gains(changed, network.rrh_names))
        yield network


def run(count):
    """Yield each tick's allocation, and the seconds that it took with its edits."""
    network, requests = campus()
    allocation = PriorityScheduler(network).allocate(requests)
    began = time.perf_counter()
    for later in ticks(network, count):
        scheduler = PriorityScheduler(
            later, association=allocation.association, max_changes=MAX_CHANGES
        )
        allocation = scheduler.allocate(requests)
        yield allocation, time.perf_counter() - began
        began = time.perf_counter()


def main(count=1000):
    seconds, changes, refusals, short = [], [], 0, 0
    for allocation, spent in run(count):
        assert allocation.feasible
        seconds.append(spent)
        changes.append(len(allocation.links_added) + len(allocation.links_dropped))
        refusals += len(allocation.refused)
        short += any(grant.limited_by != "ceiling" for grant in allocation.grants)
    median, worst = 1e3 * np.percentile(seconds, [50, 99])
    print(allocation)
    print(f"\n{count} ticks: {median:.1f} ms in the median, {worst:.0f} ms at the 99th percentile")
    print(f"{sum(changes)} links changed, at most {max(changes)} in a tick")
    print(f"{refusals} refusals; {short} ticks left a request under its maximum")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
