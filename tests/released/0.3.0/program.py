"""A program as written for 0.3.0. It prints what every release must print. Never change it.

It saves each kind of file in the current folder. `saved/` has those that 0.3.0 wrote.
"""

import json
import pickle
import sys
from pathlib import Path

from cranopt import (
    RRH,
    UE,
    Controller,
    Network,
    PowerModel,
    PriorityScheduler,
    Radio,
    Request,
    compare,
    io,
)
from cranopt.study import Study, run

found = {}
network = Network(
    rrhs=[
        RRH("north", operator="red", fronthaul_bps=3e8),
        RRH("east", operator="red"),
        RRH("west", operator="blue", power_per_rb_w=0.2),
    ],
    ues=[UE(name, demand_bps=1e6) for name in ("screen", "phone", "kiosk", "van")],
    gain_db=[[-98, -121, -96, -125], [-118, -99, -115, -122], [-121, -124, -127, -101]],
    radio=Radio.lte(20e6, antennas=(2, 2), margin_db=1),
)
state, solution = network.loads(), network.optimize(method="exact", compare_handover=True)
found["loads"], found["operators"] = state.load.tolist(), list(network.ue_operator)
found["exact"], found["handover"] = solution.alpha, solution.handover_alpha

scheduler = PriorityScheduler(network, method="fixed", admission_limit=0.7)
allocation = scheduler.allocate(
    [
        Request("screen", min_rate_bps=2e6, max_rate_bps=8e6, weight=4),
        Request("kiosk", min_rate_bps=1e9, weight=2),
        Request(["phone", "van"], min_rate_bps=1e6, max_rate_bps=3e6, weight=1),
    ]
)
found["rates"], found["refused"] = allocation.rate_bps.tolist(), list(allocation.refused)
schedule = scheduler.enhance([("screen", 0.1)])
found["step"] = schedule.steps[0].rate_bps

controller = Controller(max_cluster_size=1, retention_limit=0.9)
requests = [Request(ue, min_rate_bps=30e6, max_rate_bps=30e6) for ue in ("screen", "van")]
found["first"] = list(controller.allocate(network, requests).refused)
controller = pickle.loads(pickle.dumps(controller))
moved = network.with_gains(gain_db=[[-125, -140], [-97, -140], [-126, -141]], ues=["screen", "van"])
tick = controller.allocate(moved, requests)
found["handovers"] = [[each.ue, each.source, each.target] for each in tick.handovers]
found["evicted"] = list(tick.evicted)
found["lost"] = list(compare(allocation, tick).lost)

power = PowerModel.earth("rrh", transceivers=2)
plan = network.minimize_power(power, keep_awake=["north", "east"], max_cluster_size=1)
day = network.plan_day(
    power, {"00:00": 0.2, "12:00": 1}, keep_awake=["north", "east"], candidates=1
)
found["power"], found["energy"] = plan.power_w, day.energy_kwh

Path("cells.csv").write_text("Name,Ost,Nord\nnorth,0,400\neast,350,-200\n")
roles = {"source": {"kind": "cells", "columns": {"Ost": "x m", "Nord": "y m"}}}
reading = io.read_network("cells.csv", plan=roles, demand_bps="1Mbps", sample=6)
Path("plan.toml").write_text(reading.plan)
found["read"] = reading.network.max_scaling().alpha

results = {"state": state, "solution": solution, "schedule": schedule, "allocation": allocation}
results |= {"network": network, "power_plan": plan, "day_plan": day, "tick": tick}
for name, result in (results | {"drawn": reading.network}).items():
    io.save(result, f"{name}.cranopt")
    Path(f"{name}.json").write_text(json.dumps(json.loads(io.to_json(result))) + "\n")
io.save(state.association, "association.cranopt")
found["links"] = io.load("association.cranopt").links.tolist()

sweep = Study(scenario={"num_rrhs": 3, "num_ues": 9}, solver={"method": "utility"}, drops=2)
found["study"] = [row["mean"] for row in run(sweep, store="study.jsonl").summary("alpha")]

json.dump(found, sys.stdout, indent=1)
