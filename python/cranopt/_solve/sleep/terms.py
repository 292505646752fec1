"""The checked arguments of a call that plans sleep."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from cranopt import _checks
from cranopt._model.contents import rrhs_of
from cranopt._model.power import Draw, PowerModel, draw_of
from cranopt._solve import arguments
from cranopt._solve.options import Options
from cranopt._types import Bools, Floats


@dataclass(frozen=True)
class Terms:
    """What holds in every period."""

    draw: Draw
    limit: Floats
    keep_awake: Bools
    count: int  # Of a UE's candidates on each carrier.
    largest: int  # Of its serving sets.
    options: Options

    @classmethod
    def among(cls, network: Any, given: dict[str, Any]) -> Terms:
        """Check a public call's arguments."""
        power: PowerModel = given["power"]
        count, kept = given["candidates"], given["keep_awake"]
        if count is None or (isinstance(count, str) and count == "all"):
            count = network.num_rrhs
        count = min(_checks.integer(count, "candidates"), network.num_rrhs)
        options = Options.among({**given, "candidates": count, "keep_home": False})
        return cls(
            draw_of(power, network),
            arguments.load_limit(network, given["load_limit"]),
            rrhs_of(network).mask([] if kept is None else kept),
            count,
            min(options.max_cluster_size or count, count),
            options,
        )
