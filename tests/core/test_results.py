import dataclasses
import pickle

import pytest

from cranopt import InfeasibleError, PriorityScheduler
from tests.networks import drop, unit


@pytest.fixture(scope="module")
def results():
    network = drop(0, 3, 8, rrh_names=["<b>", "r1", "r2"])
    solution = network.optimize()
    schedule = PriorityScheduler(network).enhance([(0, 0.1)])
    return [network.loads(), solution, solution.explanation, schedule]


def test_results_are_frozen_and_pickle(results):
    for result in results:
        copy = pickle.loads(pickle.dumps(result))
        assert str(copy) == str(result)
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(result, dataclasses.fields(result)[0].name, 1)
        if hasattr(result, "load"):
            assert (copy.load == result.load).all()
            assert not copy.load.flags.writeable
            assert not result.load.flags.writeable


def test_results_print_in_a_terminal_and_a_notebook(results):
    for result in results:
        assert "\n" not in repr(result)
        assert len(str(result).splitlines()) >= 3
        assert "<table" in result._repr_html_()
        assert "<b>" not in result._repr_html_().split("<table")[1]
    assert f"alpha {results[1].alpha:.6g}" in repr(results[1])


def test_an_error_keeps_its_rrhs_across_processes():
    with pytest.raises(InfeasibleError) as caught:
        unit([[3, 3]], [9, 1]).max_scaling(1)
    assert pickle.loads(pickle.dumps(caught.value)).rrhs == ("rrh0",)


def test_names_cannot_act_on_a_terminal():
    network = unit([[3]], 1, rrh_names=["r\x1b[2J\n"], ue_names=["u\x07\r\u202e"])
    solution = network.optimize()
    for result in (
        network.loads(),
        solution,
        solution.explanation,
        PriorityScheduler(network).enhance([(0, 0.1)]),
    ):
        lines = str(result).split("\n")
        assert len(lines) == 3
        assert all(text.isprintable() for text in (*lines, repr(result), result._repr_html_()))
    assert "r\\x1b[2J\\n" in str(solution)
