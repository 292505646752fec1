"""A program as written for 0.1.0. It prints what every release must print. Never change it."""

import json
import sys
import tempfile
from pathlib import Path

import cranopt
from cranopt import RRH, UE, Association, Network, Priority, PriorityScheduler, io, scenarios

found = {}
network = Network(
    rrhs=[RRH("north", fronthaul_bps=3e8), RRH("east"), RRH("west", power_per_rb_w=0.2)],
    ues=[UE(name, demand_bps=1e7) for name in ("camera", "phone", "kiosk", "drone")],
    gain_db=[[-104, -128, -98, -111], [-106, -101, -135, -132], [-131, -134, -137, -112]],
    num_rbs=50,
    rate_efficiency=0.8,
)
pairs = Association([[1, 0, 1, 1], [1, 1, 0, 0], [0, 0, 0, 1]])
found["loads"] = network.loads(pairs).load.tolist()
found["scaling"] = network.max_scaling(["camera"], load_limit=0.9, method="theorem-5").alpha
for method in ("fixed", "link-test", "utility", "exact", "search"):
    found[method] = network.optimize(method=method, candidates=2, seed=1).alpha
found["bound"] = network.upper_bound(method="home")
found["fronthaul"] = network.with_fronthaul({"north": 4e7}).max_scaling().alpha

steps = [Priority("camera", 0.1, max_rate_bps=2e7), ("drone", 0.05)]
schedule = PriorityScheduler(network, method="fixed").enhance(steps)
found["rates"] = [step.rate_bps for step in schedule.steps]
found["limits"] = [step.limited_by for step in schedule.steps]

for layout in (scenarios.hexagon, scenarios.nineteen_cells, scenarios.hex_grid):
    found[layout.__name__] = layout(3).with_demand(1e5).max_scaling().alpha

with tempfile.TemporaryDirectory() as folder:
    io.save(schedule, Path(folder, "a.cranopt"))
    found["saved"] = io.load(Path(folder, "a.cranopt")).load.tolist()
    io.write_csv(network, Path(folder, "gains.csv"), "gains")
    read = io.read_network(Path(folder, "gains.csv"), demand_bps="2Mbps", total_power_w="43dBm")
    found["read"] = read.network.loads().load.tolist()

try:
    network.with_demand(1e9).loads()
except cranopt.InfeasibleError as error:
    found["overloaded"] = list(error.rrhs)

json.dump(found, sys.stdout, indent=1)
