"""The fields of the saved format.

Every later release must open every version, so the fields are spelled out here and do not follow
the classes: a new field needs a default, or a new version. A file gets the lowest version that
holds it, so that older releases open all that they can.
"""

from typing import Any

from cranopt._model.association import Association
from cranopt._network import Network
from cranopt._results import (
    Allocation,
    Awake,
    DayPlan,
    Eviction,
    Grant,
    PowerPlan,
    Schedule,
    Solution,
    State,
    Step,
    Trace,
)

TYPES: dict[str, type] = {
    "network": Network,
    "association": Association,
    "solution": Solution,
    "state": State,
    "schedule": Schedule,
    "step": Step,
    "allocation": Allocation,
    "grant": Grant,
    "eviction": Eviction,
    "power_plan": PowerPlan,
    "awake": Awake,
    "day_plan": DayPlan,
    "trace": Trace,
}
_STATE = {
    "network": "network",
    "association": "association",
    "load": "floats",
    "share": "floats",
    "sinr": "floats",
    "load_limit": "floats",
}
# The type of each field; "?" admits null and "*" makes a list.
FIELDS = {
    "network": {
        "gain": "?matrix",
        "channel": "?matrix",
        "signal_gain": "?matrix",
        "rrh_names": "*text",
        "ue_names": "*text",
        "demand_bps": "floats",
        "power_per_rb_w": "floats",
        "noise_per_rb_w": "floats",
        "default_noise": "?booleans",
        "fronthaul_bps": "floats",
        "rrh_positions_m": "?floats",
        "ue_positions_m": "?floats",
        "num_rbs": "?integer",
        "rb_bandwidth_hz": "?number",
        "combining": "text",
        "rate_efficiency": "?number",
        "max_spectral_efficiency": "?number",
        "fronthaul_counts": "text",
        "carrier": "?*text",
        "radios": "?*radio",
        "radio_carriers": "?*text",
        "suspended_ues": "*text",
        "suspended_bps": "*number",
    },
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
        "margin_db": "number",
        "coherence": "number",
        "antennas": "?*integer",
        "layers": "?integer",
    },
    "association": {
        "shape": "*integer",
        "links": "integers",
        "rrh_names": "?*text",
        "ue_names": "?*text",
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
        "handover_alpha": "?number",
    },
    "trace": {"alpha": "floats", "change": "floats"},
    "schedule": {"steps": "*step", "method": "text", "initial": "state", "final": "state"},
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
        "bound": "?number",
        "timed_out": "boolean",
    },
    "allocation": {
        "grants": "*grant",
        "method": "text",
        "slack": "number",
        "admission_limit": "number",
        "start": "association",
        "final": "state",
        "timed_out": "boolean",
        "previous": "?association",
        "evictions": "*eviction",
    },
    "eviction": {"ue": "text", "reason": "text", "rrh": "?text"},
    "grant": {
        "ue": "text",
        "request": "integer",
        "min_rate_bps": "number",
        "max_rate_bps": "?number",
        "admitted": "boolean",
        "rate_bps": "number",
        "limited_by": "text",
        "binding_rrhs": "*text",
        "fitting_rate_bps": "number",
        "weight": "?number",
    },
    "power_plan": {
        "asleep": "*text",
        "awake": "*awake",
        "final": "state",
        "all_awake": "state",
        "rrh_power_w": "floats",
        "all_awake_power_w": "number",
        "bound_w": "?number",
        "timed_out": "boolean",
    },
    "awake": {"rrh": "text", "reason": "text", "culprit": "?text", "extra_w": "?number"},
    "day_plan": {
        "periods": "*text",
        "hours": "*number",
        "plans": "*power_plan",
        "switch_wh": "number",
    },
    "sparse": {"shape": "*integer", "data": "matrix", "indices": "integers", "indptr": "integers"},
}
# Fields that an earlier release did not write, and what a file without them means.
LATER: dict[str, dict[str, Any]] = {
    "network": {
        **dict.fromkeys(("default_noise", "carrier", "radios", "radio_carriers")),
        **{name: [] for name in ("suspended_ues", "suspended_bps")},
    },
    "radio": {"margin_db": 0.0, "coherence": 1.0, "antennas": None, "layers": None},
    "solution": {"handover_alpha": None},
    "association": {"rrh_names": None, "ue_names": None},
    "step": {"bound": None, "timed_out": False},
    "allocation": {"admission_limit": 1.0, "previous": None, "evictions": []},
    "grant": {"weight": None},
}
SCALARS: dict[str, type] = {"text": str, "integer": int, "number": float, "boolean": bool}
DTYPES = {
    "floats": ("<f8",),
    "integers": ("<i8", "<i4"),
    "booleans": ("|b1",),
    "matrix": ("<f8", "<c16"),
}
TOP = (
    "network",
    "association",
    "solution",
    "state",
    "schedule",
    "allocation",
    "power_plan",
    "day_plan",
)
SINCE_VERSION_2 = ("allocation", "power_plan")
