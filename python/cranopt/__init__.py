"""Load coupling, demand scaling, CoMP selection and priority scheduling for C-RANs."""

import importlib
import os
import warnings
from types import ModuleType

from cranopt._comparing import compare
from cranopt._controller import Controller
from cranopt._engine import __version__, kernel
from cranopt._errors import (
    ConvergenceError,
    CranoptError,
    CranoptWarning,
    InfeasibleError,
    InputError,
    MissingExtraError,
    StoppedError,
)
from cranopt._model.association import Association
from cranopt._model.elements import RRH, UE
from cranopt._model.limits import Pool
from cranopt._model.power import PowerModel
from cranopt._model.radio import Radio
from cranopt._model.slices import Slice
from cranopt._network import Network
from cranopt._observer import Observer
from cranopt._results import (
    Allocation,
    Awake,
    Comparison,
    DayPlan,
    Eviction,
    Explanation,
    Grant,
    Handover,
    LinkChange,
    LinkVerdict,
    PairedSpreads,
    PowerPlan,
    Priority,
    Progress,
    Quota,
    Request,
    RequestShare,
    RRHChange,
    Run,
    Schedule,
    SliceShare,
    Solution,
    Spread,
    State,
    Step,
    Trace,
    UEChange,
)
from cranopt._scheduler import PriorityScheduler

__all__ = [
    "RRH",
    "UE",
    "Allocation",
    "Association",
    "Awake",
    "Comparison",
    "Controller",
    "ConvergenceError",
    "CranoptError",
    "CranoptWarning",
    "DayPlan",
    "Eviction",
    "Explanation",
    "Grant",
    "Handover",
    "InfeasibleError",
    "InputError",
    "LinkChange",
    "LinkVerdict",
    "MissingExtraError",
    "Network",
    "Observer",
    "PairedSpreads",
    "Pool",
    "PowerModel",
    "PowerPlan",
    "Priority",
    "PriorityScheduler",
    "Progress",
    "Quota",
    "RRHChange",
    "Radio",
    "Request",
    "RequestShare",
    "Run",
    "Schedule",
    "Slice",
    "SliceShare",
    "Solution",
    "Spread",
    "State",
    "Step",
    "StoppedError",
    "Trace",
    "UEChange",
    "__version__",
    "compare",
    "kernel",
]

if (_wanted := os.environ.get("CRANOPT_KERNEL")) and _wanted != kernel():
    warnings.warn(
        f"CRANOPT_KERNEL is {_wanted!r}, which this machine does not run; using {kernel()!r}",
        CranoptWarning,
        stacklevel=2,
    )

_ON_FIRST_USE = frozenset({"io", "plot", "report", "scenarios", "study"})


def __getattr__(name: str) -> ModuleType:
    if name in _ON_FIRST_USE:
        return importlib.import_module(f"cranopt.{name}")
    raise AttributeError(f"module 'cranopt' has no attribute {name!r}")
