"""The search beside NumPy's Algorithm 1 and SCIP."""

from benchmarks import peers
from benchmarks.common import LAYOUTS, case, duration, header, race, row
from tests.reference import Reference, algorithm1


def _beside_numpy(network, group):
    model = Reference(network)
    (ours, solution), (theirs, (alpha, _)) = race(
        lambda: network.optimize(group, threads=1),
        lambda: algorithm1(model, group, model.strongest(3)),
        rounds=3,
    )
    return f"{solution.alpha:.3f}", duration(ours), f"{alpha:.3f}", duration(theirs), theirs / ours


def _beside_scip():
    network, group = case("10 x 100")
    model = Reference(network)
    [(seconds, solution)] = race(lambda: network.optimize(group, threads=1))
    most = network.upper_bound(group, method="home")
    links, bound = peers.scip(model, group, model.strongest(3), most, 1000 * seconds)
    print(
        f"\nAt 10 x 100 the search reaches {solution.alpha:.3f} in {duration(seconds)}. After "
        f"{duration(1000 * seconds)}, SCIP has "
        f"{network.max_scaling(group, association=links).alpha:.3f} and a bound of {bound:.3f}; "
        f"`upper_bound` gives {network.upper_bound(group):.3f}."
    )


def main():
    header("Network", "Group", "Search", "Time", "NumPy Algorithm 1", "Time", "Ratio")
    for size in LAYOUTS:
        for percent in (20, 100):
            *cells, ratio = _beside_numpy(*case(size, percent=percent))
            row(size, f"{percent}%", *cells, f"{ratio:.1f}")
    _beside_scip()
