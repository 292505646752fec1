"""The hints catch two slips that are easy to make, and pass what is right."""

from pathlib import Path

import pytest

PROGRAM = """
import numpy as np
from cranopt import Controller, Network, PriorityScheduler, Request

def tick(network: Network) -> None:
    allocation = Controller().allocate(network, [Request("a", weight=2)])
    PriorityScheduler(network, association=allocation.association)
    network.loads({"a": ["north"]}), network.loads(np.ones((2, 2), bool)), network.loads([[1, 0]])
    network.replace(demand_bps={"a": 1e6}, radio="lte:20MHz", fronthaul_bps=None)
    allocation.grants[0].rate_bps + allocation.shares[0].share
    PriorityScheduler(network, association=allocation)  # type: ignore[arg-type]
    network.replace(demand_mbps=1)  # type: ignore[call-arg]
"""


def test_hints_catch_a_result_for_its_links_and_a_misspelt_keyword(monkeypatch, tmp_path):
    mypy = pytest.importorskip("mypy.api")
    # The project's strict settings make an ignore that is not needed an error.
    monkeypatch.chdir(Path(__file__).parents[1])
    (tmp_path / "program.py").write_text(PROGRAM)
    *report, status = mypy.run(["--follow-imports=silent", str(tmp_path / "program.py")])
    assert status == 0, report
