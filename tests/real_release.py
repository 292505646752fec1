"""The last release itself opens what this one saves, or refuses it. `make released` runs this."""

import json
import subprocess

import pytest

from cranopt import (
    RRH,
    Controller,
    Network,
    Observer,
    Pool,
    PriorityScheduler,
    Request,
    Run,
    Slice,
    io,
    scenarios,
    study,
)
from tests.test_released import assert_holds
from validation.programs import released_python

OPEN = "import sys; from cranopt import io; print(io.to_json(io.load(sys.argv[1])))"
NETWORK = Network.from_arrays(
    gain_db=[[-90, -95, -125], [-120, -118, -92]], demand_bps=1e6, radio="lte:20MHz"
)
ASKED = Request([0, 1], min_rate_bps=2e6, max_rate_bps=9e6, name="video", preemptable=False)


def learning():
    observer = Observer([RRH("north")], radio="lte:20MHz")
    for time_s in range(20):
        observer.report("bus", time_s=time_s, serving="north", rsrp_dbm={"north": -91})
        observer.usage("bus", time_s=time_s, serving="north", share=0.2, rate_bps=5e6)
    return observer


def second_tick(**terms):
    controller = Controller()
    controller.allocate(NETWORK, [ASKED])
    return controller.allocate(NETWORK, [ASKED], **terms)


NEW = {
    "pools": lambda: NETWORK.replace(pools=[Pool("bbu", [0, 1], load=0.5)]).optimize(),
    "slices": lambda: PriorityScheduler(NETWORK, slices=[Slice("a", max_share=0.2)]).allocate(
        [Request(0, slice="a")]
    ),
    "learned factors": lambda: learning().network(),
    "a tick on learned factors": lambda: Controller().allocate(learning(), [Request("bus")]),
    "a rate for each UE": lambda: PriorityScheduler(NETWORK).allocate(
        [Request([0, 1], min_rate_bps=[1e6, 2e6])]
    ),
    "quotas": lambda: Controller(enforce="quotas").allocate(NETWORK, [ASKED]),
    "run": lambda: Run([second_tick()]),
    "checkpoint": lambda: io.Checkpoint(Controller(), learning()),
    "drops": lambda: study.repeat(lambda seed: scenarios.hexagon(seed).loads(), 2),
}
OLD = {
    "solution": NETWORK.optimize,
    "saturated loads": lambda: NETWORK.with_demand(1e9).loads(saturate=True),
    "named request": lambda: PriorityScheduler(NETWORK).allocate([ASKED]),
    "tick": second_tick,
}
EITHER = {
    "idle site": lambda: NETWORK.without_ues([0, 1, 2]).loads(),
    "drained RRH": lambda: second_tick(load_limit={"rrh0": 0}),
}


@pytest.mark.parametrize("name", NEW | OLD | EITHER)
def test_the_last_release_never_misreads_a_file(name, tmp_path):
    io.save(item := (NEW | OLD | EITHER)[name](), path := tmp_path / "saved.cranopt")
    done = subprocess.run(
        [released_python(), "-c", OPEN, path], capture_output=True, text=True, check=False
    )
    if name in NEW:
        assert "version 4" in done.stderr
    elif done.returncode:
        assert name in EITHER, done.stderr
        assert "InputError" in done.stderr
    else:
        assert_holds(json.loads(io.to_json(item)), json.loads(done.stdout))
