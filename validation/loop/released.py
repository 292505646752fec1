"""The controller of cranopt 0.3.0 behind the same pipe. It has no observer, and learns nothing.

The judge runs this file with an interpreter that has that release.
"""

import fnmatch
import json
import sys
from typing import Any

import numpy as np

from cranopt import Controller, Network, Request

# From RSRP in mW to the gain at 0.4 W on each resource block.
_GAIN_PER_MW = 12e-3 / 0.4


def _tick(
    controller: Controller, reports: dict[str, Any], cells: list[str], requests: list[Any]
) -> dict[str, Any]:
    levels = [[own["rsrp_dbm"].get(cell, -np.inf) for own in reports.values()] for cell in cells]
    network = Network.from_arrays(
        _GAIN_PER_MW * 10 ** (np.array(levels) / 10),
        demand_bps=0,
        radio="lte:5MHz",
        rrh_names=cells,
        ue_names=list(reports),
    )
    terms = ("min_rate_bps", "max_rate_bps", "weight")
    tick = controller.allocate(
        network,
        [
            Request(fnmatch.filter(reports, r["ue"]), **{k: r.get(k) for k in terms})
            for r in requests
        ],
    )
    # It cannot know where the UEs are, so each is told where to be.
    targets = zip(reports, tick.association.matrix.argmax(axis=0), strict=True)
    return {
        "refused": tick.refused,
        "handovers": [{"ue": ue, "target": cells[i]} for ue, i in targets],
        "rate_bps": dict(zip(reports, tick.rate_bps, strict=True)),
    }


def main() -> None:
    """Answer each tick. The arguments name the cells."""
    controller, reports, requests = Controller(max_cluster_size=1, threads=1), {}, []
    for line in map(json.loads, sys.stdin):
        if line["type"] == "requests":
            requests = line["requests"]
        elif line["type"] == "report":
            reports[line["ue"]] = line
        elif line["type"] == "tick":
            print(json.dumps(_tick(controller, reports, sys.argv[1:], requests)), flush=True)


if __name__ == "__main__":
    main()
