import pytest

from cranopt import PriorityScheduler, scenarios


@pytest.fixture
def ax():
    return pytest.importorskip("matplotlib.figure").Figure(layout="constrained").subplots()


@pytest.fixture(scope="session")
def network():
    return scenarios.hexagon(0, num_rrhs=5, num_ues=30, load=0.5)


@pytest.fixture(scope="session")
def solution(network):
    return network.optimize(range(10), effort=0.1)


@pytest.fixture(scope="session")
def schedule(network):
    priorities = [("ue3", 0.1), (["ue1", "ue2"], 0.1, 1.1 * network.demand_bps[1])]
    return PriorityScheduler(network, effort=0.1).enhance(priorities)
