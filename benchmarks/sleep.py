"""The time and the saving of `minimize_power`, beside a greedy rule on the same radio."""

from functools import partial

import numpy as np

from benchmarks.common import LAYOUTS, city, duration, header, row, timed
from cranopt import InfeasibleError, PowerModel

IDLE_W, FULL_W, SLEEP_W, LIMIT = 84, 196, 56, 0.8
RADIO = "lte:20MHz:2x2"


def greedy_w(network):
    """Try each RRH, least loaded first, and let it sleep if that keeps the rules and saves power.

    Each UE is on its strongest awake RRH.
    """
    state = network.loads()
    least_db = np.minimum(state.sinr_db, network.radio.min_sinr_db)

    def watts(load):
        return (IDLE_W + (FULL_W - IDLE_W) * load).sum() + SLEEP_W * (network.num_rrhs - len(load))

    untried = set(network.rrh_names)
    while untried and state.network.num_rrhs > 1:
        names = (state.network.rrh_names[i] for i in np.argsort(state.load))
        untried.remove(rrh := next(name for name in names if name in untried))
        try:
            trial = state.network.without_rrhs(rrh).loads(load_limit=LIMIT)
        except InfeasibleError:
            continue
        fits = trial.feasible and (trial.sinr_db >= least_db - 1e-9).all()
        if fits and watts(trial.load) < watts(state.load):
            state = trial
    return watts(state.load)


def main():
    power, grid = PowerModel(IDLE_W, FULL_W, SLEEP_W), LAYOUTS["57 x 570"](0, radio=RADIO)
    optimize_s, _ = timed(lambda: grid.optimize(threads=1))
    saved = ("Greedy saves", "Saved without CoMP", "With CoMP")
    header("Network", "Demand", *saved, "Gap", "Time", "Times `optimize` at 57 x 570")
    for name, network, parts in (
        ("57 x 570", grid, (0.25, 0.6, 0.99)),
        ("300 x 6,000", city(300, radio=RADIO), (0.99,)),
    ):
        most = network.demand_bps * network.max_scaling(load_limit=LIMIT).alpha
        for part in parts:
            own = network.with_demand(part * most)
            minimize = partial(own.minimize_power, power, load_limit=LIMIT, threads=1)
            seconds, plan = timed(minimize)
            row(
                name,
                f"{part:.0%}",
                f"{1 - greedy_w(own) / plan.all_awake_power_w:.1%}",
                f"{minimize(max_cluster_size=1).saving:.1%}",
                f"{plan.saving:.1%}",
                f"{1 - minimize(certify=True, time_limit_s=0).bound_w / plan.power_w:.0%}",
                duration(seconds),
                f"{seconds / optimize_s:.1f}",
            )


if __name__ == "__main__":
    main()
