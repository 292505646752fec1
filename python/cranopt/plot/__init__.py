"""Pictures of networks and results. Needs the ``plot`` extra.

Each function draws on the Matplotlib `ax` that it is given, or on a new figure, and returns the
axes. Colours are from the Okabe-Ito palette, and a shape or a line style repeats what each says.
"""

from cranopt.plot._charts import (
    convergence,
    costliest_ues,
    grants,
    loads,
    priority_steps,
    rate_distribution,
    sinr_distribution,
)
from cranopt.plot._map import network_map

__all__ = [
    "convergence",
    "costliest_ues",
    "grants",
    "loads",
    "network_map",
    "priority_steps",
    "rate_distribution",
    "sinr_distribution",
]
