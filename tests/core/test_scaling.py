import numpy as np
import pytest

from cranopt import ConvergenceError, InfeasibleError, InputError
from tests.checks import assert_feasible, assert_tight
from tests.networks import drop, thinned, unit
from tests.reference import Coupling, Reference

METHODS = ["newton", "theorem-5"]


def test_the_decoupled_pair_reaches_4():
    pair = unit([[3, 0], [0, 3]], [2, 0.5])
    solution = pair.max_scaling(1)
    assert solution.alpha == pytest.approx(4, rel=1e-12)
    assert solution.explanation.binding_rrhs == ("rrh0", "rrh1")
    assert solution.explanation.d_alpha_d_load_limit == pytest.approx([0, 4])
    assert pair.max_scaling(1, method="theorem-5").alpha == pytest.approx(1)


@pytest.mark.parametrize("method", METHODS)
def test_overloaded_outsiders_are_named(method):
    network = unit([[3, 3, 0.1], [0.1, 0.1, 3]], [2.5, 0.1, 0.1])
    with pytest.raises(InfeasibleError, match="rrh0") as caught:
        network.max_scaling([1, 2], method=method)
    assert caught.value.rrhs == ("rrh0",)


def test_alpha_is_below_1_when_the_demand_does_not_fit():
    assert unit([[3]], 8).max_scaling().alpha == pytest.approx(0.25, rel=1e-12)


@pytest.mark.parametrize("room", [1e-3, 1e-5, 1e-7])
def test_a_sliver_of_room_is_found_to_the_digits_that_it_has(room):
    alpha = unit([[1, 1]], [1 - room, room]).max_scaling(1).alpha
    assert alpha == pytest.approx(1, rel=1e-14 / room)


def test_outsiders_that_fill_the_groups_rrh_exactly_leave_next_to_nothing():
    assert unit([[1, 1]], [1, 1]).max_scaling(1).alpha < 1e-11


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("counts", "alpha"), [("all", 2), ("group", 3)])
def test_binding_fronthaul(method, counts, alpha):
    network = unit([[255, 255]], [1, 1], fronthaul_bps=3, fronthaul_counts=counts)
    solution = network.max_scaling(0, method=method)
    assert solution.alpha == pytest.approx(alpha)
    assert solution.load == pytest.approx([(alpha + 1) / 8])
    assert solution.explanation.binding_fronthaul == ("rrh0",)


def test_fronthaul_that_the_outsiders_fill_is_infeasible():
    with pytest.raises(InfeasibleError, match=r"fronthaul.*rrh0"):
        unit([[255, 255]], [1, 1], fronthaul_bps=0.9).max_scaling(0)


def test_each_rrh_has_its_own_limit():
    solution = unit([[3, 0], [0, 3]], 1).max_scaling(load_limit=[0.9, 0.6])
    assert solution.alpha == pytest.approx(1.2)


@pytest.mark.parametrize("group", [[3], range(0, 400, 5), None])
@pytest.mark.parametrize(("rrhs", "kept"), [(40, None), (40, 8), (110, None), (110, 8)])
def test_newton_matches_bisection(rrhs, kept, group):
    network = drop(2, rrhs, 400)
    network = network if kept is None else thinned(network, kept)
    solution = network.max_scaling(group)
    assert_tight(solution)
    coupling = Coupling(Reference(network), solution.association.matrix)
    assert solution.alpha == pytest.approx(coupling.max_scaling(solution.group), rel=1e-9)
    assert solution.iterations < 20


def test_theorem_5_leaves_a_trace():
    network = drop(3)
    solution = network.max_scaling([0, 1], method="theorem-5")
    assert_feasible(solution)
    trace = solution.trace
    assert len(trace.alpha) == len(trace.change) == solution.iterations
    assert trace.change[-1] < 1e-10 <= trace.change[:-1].min()
    assert trace.alpha[-1] == pytest.approx(network.max_scaling([0, 1]).alpha, rel=1e-8)
    with pytest.raises(ConvergenceError, match="max_iterations"):
        network.max_scaling([0, 1], method="theorem-5", max_iterations=3)


def test_a_group_is_given_in_any_form():
    network = drop(4)
    mask = np.isin(np.arange(20), [2, 5])
    forms = [["ue2", 5], [network.ues[2], np.int8(5)], {2, 5}, np.array([5, 2]), mask, list(mask)]
    assert len({network.max_scaling(group).alpha for group in forms}) == 1
    assert network.max_scaling("ue2").alpha == network.max_scaling([2]).alpha


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"group": []}, "empty"),
        ({"group": [False, False]}, "empty"),
        ({"group": [1]}, "all zero.*ue1"),
        ({"group": ["nobody"]}, "nobody"),
        ({"group": [2]}, "index 2"),
        ({"group": [-1]}, "index -1"),
        ({"group": [0.5]}, "0.5"),
        ({"group": [True]}, "mask"),
        ({"load_limit": 0}, "load_limit"),
        ({"load_limit": 1.1}, "load_limit"),
        ({"load_limit": np.nan}, "load_limit"),
        ({"load_limit": [1, 1]}, "1 RRHs"),
        ({"association": [[1], [1]]}, "transposed"),
        ({"method": "fast"}, "'newton'"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        unit([[3, 3]], [1, 0]).max_scaling(**options)
