"""Find the fronthaul link that limits growth, upgrade it, and repeat."""

from cranopt import scenarios

network = scenarios.hexagon(seed=1, load=0.8).with_fronthaul(40e6)
best = network.optimize()
for _ in range(network.num_rrhs):
    why = best.explanation
    print(f"Demand can grow {best.alpha:.2f} times: {why!r}")
    if why.limited_by != "fronthaul":
        break
    network = network.with_fronthaul(dict.fromkeys(why.binding_fronthaul, 1e9))
    best = network.optimize(association=best.association)
print(f"No choice of links can pass {network.upper_bound():.2f}.")
