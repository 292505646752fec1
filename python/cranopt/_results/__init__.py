"""What the queries return, and how it prints."""

from typing import TypeAlias

from cranopt._results.allocation import (
    Allocation,
    by_request,
    grants_of,
    request_of,
    sliced,
    starvation_remark,
)
from cranopt._results.changes import Eviction, Handover, LinkChange, Quota, RequestShare
from cranopt._results.comparison import Comparison, RRHChange, UEChange
from cranopt._results.grants import (
    GRANT_LIMITS,
    Claims,
    Grant,
    GrantLimit,
    GrantTable,
    short_grant,
    short_request,
)
from cranopt._results.outcome import Outcome, short_limit
from cranopt._results.power import (
    Awake,
    DayPlan,
    PowerPlan,
    busiest,
    carrier_remark,
    quietest,
    short_reason,
)
from cranopt._results.requests import Request
from cranopt._results.run import Run, as_result
from cranopt._results.schedule import Priority, Schedule, Step, StepLimit, short_gap, short_name
from cranopt._results.slices import SliceShare, by_slice, slice_use
from cranopt._results.solution import (
    Explanation,
    LinkVerdict,
    Progress,
    Solution,
    Trace,
    solution_at,
)
from cranopt._results.spread import PairedSpreads, Spread
from cranopt._results.state import (
    TOLERANCE,
    Link,
    N,
    State,
    changed_links,
    home_remark_of,
    serving_lists,
    sinr_remark,
)

__all__ = [
    "GRANT_LIMITS",
    "TOLERANCE",
    "Allocation",
    "Awake",
    "Claims",
    "Comparison",
    "DayPlan",
    "Eviction",
    "Explanation",
    "Grant",
    "GrantLimit",
    "GrantTable",
    "Handover",
    "Link",
    "LinkChange",
    "LinkVerdict",
    "N",
    "Outcome",
    "PairedSpreads",
    "PowerPlan",
    "Priority",
    "Progress",
    "Quota",
    "RRHChange",
    "Request",
    "RequestShare",
    "Result",
    "Run",
    "Schedule",
    "SliceShare",
    "Solution",
    "Spread",
    "State",
    "Step",
    "StepLimit",
    "Trace",
    "UEChange",
    "as_result",
    "busiest",
    "by_request",
    "by_slice",
    "carrier_remark",
    "changed_links",
    "figures_of",
    "final_state",
    "grants_of",
    "home_remark_of",
    "pictured",
    "quietest",
    "request_of",
    "serving_lists",
    "short_gap",
    "short_grant",
    "short_limit",
    "short_name",
    "short_reason",
    "short_request",
    "sinr_remark",
    "slice_use",
    "sliced",
    "solution_at",
    "starvation_remark",
]

Result: TypeAlias = State | Schedule | Allocation | PowerPlan


def pictured(result: Result | DayPlan) -> Result:
    """Return a result itself, or of a day the period that draws the least."""
    return result.plans[quietest(result)] if isinstance(result, DayPlan) else result


def final_state(result: Result) -> State:
    """Return the state that a result ends in."""
    return result.final if isinstance(result, Outcome) else result


def figures_of(result: Result | DayPlan) -> dict[str, float]:
    """Return the figures that sum a result up, the main one first."""
    if isinstance(result, DayPlan):
        return {"energy_kwh": result.energy_kwh}
    state, found = final_state(result), dict[str, float]()
    if isinstance(result, Solution):
        found["alpha"] = result.alpha
    elif isinstance(result, PowerPlan):
        found["power_w"] = result.power_w
    elif isinstance(result, Allocation):
        found["refused"] = len(result.refused)
    return found | {
        "rate_bps": float(state.rate_bps.sum()),
        "peak_load": state.peak_load,
        "mean_load": float(state.load.mean()),
        "ues_in_comp": int((state.association.cluster_size > 1).sum()),
    }
