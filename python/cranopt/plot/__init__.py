"""Pictures of networks and results. Needs the ``plot`` extra.

Each function draws on the Matplotlib `ax` that it is given, or on a new figure, and returns the
axes. Colours are from the Okabe-Ito palette, and a shape or a line style repeats what each says.
"""

from cranopt.plot._changes import changes
from cranopt.plot._charts import (
    convergence,
    costliest_ues,
    grants,
    loads,
    priority_steps,
    rate_distribution,
    sinr_distribution,
)
from cranopt.plot._day import day_power, sleep_chart
from cranopt.plot._map import network_map
from cranopt.plot._run import loads_over_time, over_time
from cranopt.plot._slices import slices

__all__ = [
    "changes",
    "convergence",
    "costliest_ues",
    "day_power",
    "grants",
    "loads",
    "loads_over_time",
    "network_map",
    "over_time",
    "priority_steps",
    "rate_distribution",
    "sinr_distribution",
    "sleep_chart",
    "slices",
]
