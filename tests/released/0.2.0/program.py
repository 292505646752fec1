"""A program as written for 0.2.0. It prints what every release must print. Never change it.

It saves each kind of file in the current folder. `saved/` has those that 0.2.0 wrote.
"""

import json
import sys
from pathlib import Path

from cranopt import RRH, UE, Network, PowerModel, PriorityScheduler, Radio, Request, compare, io
from cranopt.study import Study, run

found = {}
network = Network(
    rrhs=[
        RRH("north", carrier="800", fronthaul_bps=3e8),
        RRH("east", carrier="800"),
        RRH("west", carrier="3500", power_per_rb_w=0.2),
    ],
    ues=[UE(name, demand_bps=1e6) for name in ("camera", "phone", "kiosk", "drone")],
    gain_db=[[-104, -118, -98, -111], [-108, -101, -115, -122], [-121, -124, -127, -107]],
    radio={"800": Radio.lte(10e6), "3500": Radio.nr(100e6, 30e3, downlink_share=0.75)},
)
state, solution = network.loads(), network.optimize(method="exact", keep_home=False)
found["loads"], found["exact"] = state.load.tolist(), solution.alpha
found["search"] = network.optimize(max_changes=1, min_gain=0).alpha

scheduler = PriorityScheduler(network, method="fixed")
allocation = scheduler.allocate(
    [
        Request("camera", min_rate_bps=2e6, max_rate_bps=4e6),
        Request("kiosk", min_rate_bps=1e9),
        Request(["phone", "drone"], min_rate_bps=1e6, max_rate_bps=3e6),
    ],
    slack=0,
)
found["rates"], found["refused"] = allocation.rate_bps.tolist(), list(allocation.refused)
found["limits"] = [grant.limited_by for grant in allocation.grants]
schedule = scheduler.enhance([("camera", 0.1)])
found["step"] = schedule.steps[0].rate_bps

later = network.without_ues("kiosk").with_ues(UE("van", demand_bps=2e6), gain_db=[-99, -109, -130])
later = later.with_rrhs(RRH("south", carrier="800"), gain_db=[-125, -95, -128, -119])
change = compare(state, later.loads(state.association))
found["later"] = change.after.load.tolist()
found["added"] = [*change.rrhs_added, *change.ues_added]

power = PowerModel.earth("rrh", transceivers=2)
plan = network.minimize_power(power, keep_awake=["west"], max_cluster_size=1)
day = network.plan_day(power, {"00:00": 0.2, "12:00": 1}, max_cluster_size=1)
found["asleep"], found["power"] = list(plan.asleep), plan.power_w
found["energy"] = day.energy_kwh

results = {"state": state, "solution": solution, "schedule": schedule, "allocation": allocation}
results |= {"network": network, "power_plan": plan, "day_plan": day}
for name, result in results.items():
    io.save(result, f"{name}.cranopt")
    Path(f"{name}.json").write_text(json.dumps(json.loads(io.to_json(result))) + "\n")
io.save(state.association, "association.cranopt")
found["links"] = io.load("association.cranopt").links.tolist()

sweep = Study(scenario={"num_rrhs": 3, "num_ues": 9}, solver={"method": "utility"}, drops=2)
found["study"] = [row["mean"] for row in run(sweep, store="study.jsonl").summary("alpha")]

json.dump(found, sys.stdout, indent=1)
