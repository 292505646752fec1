import numpy as np
import pytest

from cranopt import CranoptError, InfeasibleError, InputError
from tests.networks import drop, thinned, unit, with_tight_fronthaul
from tests.reference import Coupling, Reference


def test_the_home_bound_matches_the_reference():
    network = drop(0)
    model, group = Reference(network), np.arange(20) < 5
    relaxed = Coupling(model, model.strongest(3), charged=model.strongest(1))
    bound = network.upper_bound(group, method="home")
    assert bound == pytest.approx(relaxed.max_scaling(group), rel=1e-9)


def test_the_home_bound_needs_the_home():
    with pytest.raises(InputError, match="keep_home"):
        drop(0).upper_bound(method="home", keep_home=False)


def test_without_a_choice_the_bound_is_the_answer():
    network = drop(0)
    assert network.upper_bound(candidates=1) == pytest.approx(network.max_scaling().alpha)
    assert network.optimize(candidates=1, certify=True).optimal


@pytest.mark.parametrize(
    ("options", "most"), [({}, 0.2), ({"keep_home": False}, 0.5), ({"candidates": None}, 0.3)]
)
def test_certify_reports_the_gap(options, most):
    network = thinned(drop(1, 7, 40), 6)
    solution = network.optimize(certify=True, **options)
    assert solution.bound == network.upper_bound(**options)
    assert solution.gap == solution.bound / solution.alpha - 1
    assert 0 <= solution.gap < most
    assert network.optimize(**options).gap is None


def test_a_site_that_is_all_but_off_does_not_loosen_the_bound():
    bounds = [
        drop(0).upper_bound(load_limit=[1, 1, 1, 1, x], keep_home=False) for x in (1e-3, 1e-9)
    ]
    assert bounds[1] <= 1.01 * bounds[0]


def test_the_bound_sees_fronthaul():
    network = drop(2, 6, 40)
    tight = with_tight_fronthaul(network)
    assert tight.optimize().alpha <= tight.upper_bound() < 0.9 * network.upper_bound()


@pytest.mark.parametrize("keep_home", [True, False])
def test_the_bound_proves_an_overload(keep_home):
    with pytest.raises(InfeasibleError):
        unit([[3, 3], [1, 1]], [9, 1]).upper_bound(1, keep_home=keep_home)


@pytest.mark.parametrize(
    ("target", "fault"),
    [
        ("cranopt._solve.bound.lp_bound", lambda *_: 0.5),
        ("cranopt._solve.bound.programme.Programme.overload", lambda _: (1.0, None)),
        ("cranopt._engine.Engine.home_bound", lambda *_: 0.5),
    ],
)
def test_a_bound_below_a_solution_is_an_error(monkeypatch, target, fault):
    monkeypatch.setattr(target, fault)
    with pytest.raises(CranoptError, match="fault in cranopt"):
        drop(0).optimize(certify=True)


def test_a_bound_is_forgiven_its_rounding(monkeypatch):
    alpha = drop(0).optimize().alpha
    monkeypatch.setattr("cranopt._solve.bound.lp_bound", lambda *_: alpha * (1 - 1e-12))
    solution = drop(0).optimize(certify=True)
    assert (solution.gap, solution.optimal) == (0, True)
