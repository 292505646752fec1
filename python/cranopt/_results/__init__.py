"""What the queries return, and how it prints."""

from cranopt._results.schedule import (
    Priority,
    Schedule,
    Step,
    StepLimit,
    short_gap,
    short_limit,
    short_name,
)
from cranopt._results.solution import (
    Explanation,
    LinkVerdict,
    Progress,
    Solution,
    Trace,
    solution_at,
)
from cranopt._results.state import TOLERANCE, Link, N, State, changed_links

__all__ = [
    "TOLERANCE",
    "Explanation",
    "Link",
    "LinkVerdict",
    "N",
    "Priority",
    "Progress",
    "Schedule",
    "Solution",
    "State",
    "Step",
    "StepLimit",
    "Trace",
    "changed_links",
    "short_gap",
    "short_limit",
    "short_name",
    "solution_at",
]
