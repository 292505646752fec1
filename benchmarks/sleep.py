"""The time and the saving of `minimize_power`, beside `optimize` and a greedy rule."""

import numpy as np

from benchmarks.common import LAYOUTS, city, duration, header, row, timed
from cranopt import InfeasibleError, PowerModel

IDLE_W, FULL_W, SLEEP_W, LIMIT = 84, 196, 56, 0.8


def greedy_w(network):
    """Put the least loaded RRH to sleep, for as long as that fits and saves power."""
    total, best = network.num_rrhs, np.inf
    while True:
        try:
            load = network.loads().load
        except InfeasibleError:
            return best
        watts = (IDLE_W + (FULL_W - IDLE_W) * load).sum() + SLEEP_W * (total - len(load))
        if load.max() > LIMIT * (1 + 1e-9) or watts >= best:
            return best
        best = watts
        if len(load) == 1:
            return best
        network = network.without_rrhs(int(load.argmin()))


def main():
    power, grid = PowerModel(IDLE_W, FULL_W, SLEEP_W), LAYOUTS["57 x 570"](0)
    optimize_s, _ = timed(lambda: grid.optimize(threads=1))
    header("Network", "Demand", "Time", "Times `optimize` at 57 x 570", "Saved", "Greedy", "Gap")
    for name, network, parts in (
        ("57 x 570", grid, (0.25, 0.6, 0.99)),
        ("1,000 x 20,000", city(1000), (0.99,)),
    ):
        most = network.demand_bps * network.max_scaling(load_limit=LIMIT).alpha
        for part in parts:
            own = network.with_demand(part * most)
            options = {"load_limit": LIMIT, "threads": 1}
            seconds, plan = timed(lambda own=own, o=options: own.minimize_power(power, **o))
            bound_w = own.minimize_power(power, certify=True, time_limit_s=0, **options).bound_w
            row(
                name,
                f"{part:.0%}",
                duration(seconds),
                f"{seconds / optimize_s:.1f}",
                f"{plan.saving:.1%}",
                f"{1 - greedy_w(own) / plan.all_awake_power_w:.1%}",
                f"{1 - bound_w / plan.power_w:.0%}",
            )


if __name__ == "__main__":
    main()
