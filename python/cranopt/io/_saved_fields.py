"""The fields of the saved format.

Every later release must open every version, so the fields are spelled out here and do not follow
the classes: a new field needs a default, or a new version. A file gets the lowest version that
holds it, so that older releases open all that they can.

In a network, `radios` has one radio, or one for each of `radio_carriers`, and then `num_rbs` and
its like are null. With several carriers, `noise_per_rb_w` has a row for each, in the order in which
`carrier` first names them. Without `default_noise`, the UEs that take their noise from the radio
are those that have exactly its default. `suspended_bps` is the demand that each of `suspended_ues`
gets back once it is covered again.
"""

import json

from cranopt._model.association import Association
from cranopt._model.limits import Pool
from cranopt._network import Network
from cranopt._results import (
    Allocation,
    Awake,
    DayPlan,
    Eviction,
    Grant,
    PowerPlan,
    Quota,
    Run,
    Schedule,
    Solution,
    Spread,
    State,
    Step,
    Trace,
)
from cranopt.io._saved_loop import Checkpoint

# What a file may hold as a whole. A class comes before its base.
TOP: dict[str, type] = {
    "network": Network,
    "association": Association,
    "solution": Solution,
    "state": State,
    "schedule": Schedule,
    "allocation": Allocation,
    "power_plan": PowerPlan,
    "day_plan": DayPlan,
    "run": Run,
    "checkpoint": Checkpoint,
    "spread": Spread,
}
RESULTS = ["solution", "state", "schedule", "allocation", "power_plan", "day_plan"]
# Names with an array each, and the type of those.
MAPPINGS = {"columns": "column", "series": "measurements", "flags": "booleans"}
TYPES = TOP | {
    each.__name__.lower(): each for each in (Step, Grant, Eviction, Quota, Awake, Trace, Pool)
}
_STATE = {
    "network": "network",
    "association": "association",
    "load": "floats",
    "share": "floats",
    "sinr": "floats",
    "load_limit": "floats",
}
# The type of each field; "?" admits null and "*" makes a list. If an earlier release did not write
# the field, "=" is followed by what a file without it means, in JSON.
_SPECIFIED = {
    "network": {
        "gain": "?matrix",
        "channel": "?matrix",
        "signal_gain": "?matrix",
        "rrh_names": "*text",
        "ue_names": "*text",
        "demand_bps": "floats",
        "power_per_rb_w": "floats",
        "noise_per_rb_w": "floats",
        "default_noise": "?booleans=null",
        "fronthaul_bps": "floats",
        "rrh_positions_m": "?floats",
        "ue_positions_m": "?floats",
        "num_rbs": "?integer",
        "rb_bandwidth_hz": "?number",
        "combining": "text",
        "rate_efficiency": "?number",
        "max_spectral_efficiency": "?number",
        "fronthaul_counts": "text",
        "carrier": "?*text=null",
        "operator": "?*?text=null",
        "ue_operator": "?*?text=null",
        "rate_factor": "?floats=null",
        "caveats": "*text=[]",
        "radios": "?*radio=null",
        "radio_carriers": "?*text=null",
        "suspended_ues": "*text=[]",
        "suspended_bps": "*number=[]",
        "pools": "*pool=[]",
    },
    "pool": {"name": "text", "rrhs": "*text", "load": "?number", "traffic_bps": "?number"},
    "radio": {
        "num_rbs": "integer",
        "rb_bandwidth_hz": "number",
        "noise_figure_db": "number",
        "efficiency": "number",
        "sinr_gap_db": "number",
        "max_spectral_efficiency": "?number",
        "min_sinr_db": "?number",
        "interference": "text",
        "name": "?text",
        "fit_error": "?number",
        "margin_db": "number=0.0",
        "coherence": "number=1.0",
        "antennas": "?*integer=null",
        "layers": "?integer=null",
    },
    "association": {
        "shape": "*integer",
        "links": "integers",
        "rrh_names": "?*text=null",
        "ue_names": "?*text=null",
    },
    "state": _STATE,
    "solution": {
        **_STATE,
        "alpha": "number",
        "group": "booleans",
        "method": "text",
        "iterations": "integer",
        "start": "association",
        "start_alpha": "?number",
        "bound": "?number",
        "optimal": "boolean",
        "timed_out": "boolean",
        "trace": "?trace",
        "handover_alpha": "?number=null",
        "options": "?options=null",
    },
    "trace": {"alpha": "floats", "change": "floats"},
    "schedule": {
        "steps": "*step",
        "method": "text",
        "initial": "state",
        "final": "state",
        "options": "?options=null",
    },
    "step": {
        "ues": "*text",
        "budget": "number",
        "max_rate_bps": "?number",
        "alpha": "number",
        "rate_before_bps": "number",
        "rate_bps": "number",
        "load_limit": "number",
        "peak_load": "number",
        "links_added": "**text",
        "links_dropped": "**text",
        "limited_by": "text",
        "binding_rrhs": "*text",
        "binding_pools": "*text=[]",
        "bound": "?number=null",
        "timed_out": "boolean=false",
    },
    "allocation": {
        "grants": "*grant",
        "method": "text",
        "slack": "number",
        "admission_limit": "number=1.0",
        "start": "association",
        "final": "state",
        "timed_out": "boolean",
        "previous": "?association=null",
        "evictions": "*eviction=[]",
        "quotas": "*quota=[]",
        "time_s": "?number=null",
        "measured_rate_bps": "?measurements=null",
        "measured_load": "?measurements=null",
        "slices": "*slice=[]",
        "options": "?options=null",
    },
    "eviction": {"ue": "text", "reason": "text", "rrh": "?text", "pool": "?text=null"},
    "quota": {
        "rrh": "text",
        "name": "text",
        "min_percent": "integer",
        "max_percent": "integer",
        "dedicated_percent": "integer=0",
    },
    "slice": {
        "name": "text",
        "dedicated_share": "shares",
        "min_share": "?shares",
        "max_share": "shares",
        "max_rate_bps": "?number",
    },
    "shares": {"all": "?number", "each": "*number", "rrh_names": "?*text"},
    "grant": {
        "ue": "text",
        "request": "integer",
        "min_rate_bps": "number",
        "max_rate_bps": "?number",
        "admitted": "boolean",
        "rate_bps": "number",
        "limited_by": "text",
        "binding_rrhs": "*text",
        "binding_pools": "*text=[]",
        "fitting_rate_bps": "number",
        "weight": "?number=null",
        "request_name": "?text=null",
        "slice": "?text=null",
    },
    "power_plan": {
        "asleep": "*text",
        "awake": "*awake",
        "final": "state",
        "all_awake": "state",
        "rrh_power_w": "floats",
        "all_awake_power_w": "number",
        "bound_w": "?number",
        "options": "?options=null",
        "timed_out": "boolean",
    },
    "awake": {"rrh": "text", "reason": "text", "culprit": "?text", "extra_w": "?number"},
    "day_plan": {
        "periods": "*text",
        "hours": "*number",
        "plans": "*power_plan",
        "switch_wh": "number",
    },
    "run": {
        "time_s": "*number",
        "ticks": "*integer",
        "stride": "integer",
        "request_names": "*text",
        "requests": "columns",
        "rrh_names": "*text",
        "rrhs": "columns",
        "last": "?allocation",
    },
    "spread": {
        "seeds": "*integer",
        "figures": "series",
        "fits": "booleans",
        "admitted": "flags",
        "limiting": "flags",
        "first": "result",
    },
    "checkpoint": {"controller": "controller", "observer": "observer", "requests": "?*request"},
    "request": {
        "ues": "?*text",
        "min_rate_bps": "*number",
        "max_rate_bps": "*?number",
        "weight": "?number",
        "name": "?text",
        "preemptable": "boolean",
        "may_preempt": "boolean",
        "slice": "?text=null",
    },
    "controller": {
        "enforce": "text",
        "admission_limit": "number",
        "retention_limit": "number",
        "handover_cost": "?number",
        "handover_wait_s": "?number",
        "readmission_wait_s": "?number",
        "max_changes": "?integer",
        "candidates": "integer",
        "max_cluster_size": "?integer",
        "slices": "*slice=[]",
        "memory": "?memory",
    },
    "memory": {
        "links": "association",
        "ues": "columns",
        "limits": "**text",
        "quote": "floats",
        "time_s": "number",
        "ticks": "integer",
        "digest": "integer",
        "calm": "integer",
    },
    "observer": {
        "site": "network",
        "forget_after_s": "number",
        "time_s": "?number",
        "ue_names": "*text",
        "ues": "columns",
        "serving": "integers",
        "heard": "integers",
        "levels": "columns",
        "rrhs": "columns",
        "errors": "*number",
    },
    "sparse": {"shape": "*integer", "data": "matrix", "indices": "integers", "indptr": "integers"},
}
FIELDS = {
    kind: {name: text.partition("=")[0] for name, text in own.items()}
    for kind, own in _SPECIFIED.items()
}
LATER = {
    kind: {name: json.loads(text.partition("=")[2]) for name, text in own.items() if "=" in text}
    for kind, own in _SPECIFIED.items()
}
SCALARS: dict[str, type] = {"text": str, "integer": int, "number": float, "boolean": bool}
DTYPES = {
    "floats": ("<f8",),
    "integers": ("<i8", "<i4"),
    "booleans": ("|b1",),
    "matrix": ("<f8", "<c16"),
    "measurements": ("<f8",),  # NaN stands for none.
    "column": ("<f8", "<i8", "|b1"),
}
SINCE_VERSION_2 = ("allocation", "power_plan")
