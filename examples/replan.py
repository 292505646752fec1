"""Follow a day's demand, and plan the links again only when the old ones no longer do."""

import numpy as np

from cranopt import InfeasibleError, PriorityScheduler, scenarios

LIMIT = 0.9
rng = np.random.default_rng(0)
base = scenarios.hexagon(seed=2)
links = base.strongest_association()
busiest_hour = np.where(base.ue_positions_m[:, 0] > 0, 12, 20)  # Offices east, homes west.

for hour in range(6, 24, 2):
    activity = 0.3 + 1.5 * np.exp(-(((hour - busiest_hour) / 3) ** 2))
    network = base.with_demand(base.demand_bps * activity * rng.uniform(0.8, 1.2, base.num_ues))

    # Alpha is the headroom: below 1, this hour's demand does not fit.
    plan = network.max_scaling(association=links, load_limit=LIMIT)
    if plan.alpha < 1.1:
        plan = network.optimize(association=links, load_limit=LIMIT, time_limit_s=1)
        links = plan.association
    changes = len(plan.links_added) + len(plan.links_dropped)

    try:
        scheduler = PriorityScheduler(network, method="fixed", association=links, load_limit=LIMIT)
        spare = max(LIMIT - network.loads(links).load.max(), 0)
        step = scheduler.enhance([("ue0", spare, 20e6)]).steps[0]
        verdict = f"ue0 gets {step.rate_bps / 1e6:.1f} Mbit/s"
    except InfeasibleError:
        verdict = f"only {plan.alpha:.0%} of the demand fits"
    print(f"{hour:02}:00  headroom {plan.alpha:.2f}  {changes:3} links changed  {verdict}")
