"""Give a screen, a group of headsets and a phone the spare resources, in that order."""

from cranopt import Priority, PriorityScheduler, scenarios

network = scenarios.hexagon(seed=3, load=0.6)
priorities = [
    Priority("ue0", 0.15, max_rate_bps=25e6),  # The screen has no use for more.
    Priority(["ue1", "ue2", "ue3"], 0.10),
    Priority("ue4", 0.05),
]
for method in ("fixed", "search"):
    print(PriorityScheduler(network, method=method).enhance(priorities), end="\n\n")
