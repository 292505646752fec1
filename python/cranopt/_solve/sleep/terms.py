"""The checked arguments of a call that plans sleep."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cranopt import _checks
from cranopt._model.contents import rrhs_of
from cranopt._model.names import pick
from cranopt._model.power import Draw, PowerModel, draw_of
from cranopt._solve import arguments
from cranopt._solve.clock import Clock
from cranopt._solve.options import Options
from cranopt._types import Bools, Floats


@dataclass(frozen=True)
class Terms:
    """What holds in every period."""

    clock: Clock
    draw: Draw
    limit: Floats
    keep_awake: Bools
    keep_carrier: bool
    count: int  # Of a UE's candidates on each carrier.
    largest: int  # Of its serving sets.
    options: Options
    record: Mapping[str, Any]  # For `PowerPlan.options`.

    @classmethod
    def among(cls, network: Any, given: dict[str, Any]) -> Terms:
        """Check a public call's arguments."""
        clock = Clock(given["time_limit_s"])
        power: PowerModel = given["power"]
        count, kept = given["candidates"], given["keep_awake"]
        if count is None or (isinstance(count, str) and count == "all"):
            count = network.num_rrhs
        count = min(_checks.integer(count, "candidates"), network.num_rrhs)
        options = Options.among({**given, "candidates": count, "keep_home": False})
        draw = draw_of(power, network)
        keep_awake = rrhs_of(network).mask([] if kept is None else kept)
        keep_carrier = _checks.flag(given["keep_carrier"], "keep_carrier")
        watts = np.unique(np.transpose(draw), axis=0)
        record = options.record(
            candidates=Options(candidates=given["candidates"]).record()["candidates"],
            power=" or ".join(",".join(f"{w:g}W" for w in row) for row in watts),
            keep_awake=", ".join(sorted(pick(network.rrh_names, np.flatnonzero(keep_awake)))),
            keep_carrier=keep_carrier,
        )
        return cls(
            clock,
            draw,
            arguments.load_limit(network, given["load_limit"]),
            keep_awake,
            keep_carrier,
            count,
            min(options.max_cluster_size or count, count),
            options,
            record,
        )
