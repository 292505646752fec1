"""Networks and results as pandas frames, CSV and strict JSON."""

import csv
import dataclasses
import io
import json
import math
from collections.abc import Callable, Mapping
from functools import partial
from itertools import chain
from typing import Any, Literal, TypeAlias

import numpy as np

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._extras import require
from cranopt._model import fields
from cranopt._model.contents import spectrum_of
from cranopt._model.elements import RRH, UE
from cranopt._model.names import pick
from cranopt._model.radio import as_record
from cranopt._model.spectrum import SHORTHANDS
from cranopt._network import Network
from cranopt._results import (
    Allocation,
    Comparison,
    DayPlan,
    Eviction,
    Grant,
    Handover,
    LinkChange,
    PairedSpreads,
    PowerPlan,
    Quota,
    RequestShare,
    Run,
    Schedule,
    SliceShare,
    Solution,
    Spread,
    State,
    Step,
    as_result,
    by_request,
    by_slice,
    final_state,
    pictured,
    serving_lists,
    sliced,
)
from cranopt._results.run import history_of
from cranopt._results.spread import PAIRED_TABLES, SPREAD_TABLES, wilson
from cranopt.io._formats import files, spelling

_Single: TypeAlias = Network | State | Schedule | Allocation | PowerPlan
Result: TypeAlias = _Single | DayPlan | Comparison | Run | Spread | PairedSpreads
TableName: TypeAlias = Literal[
    "rrhs",
    "ues",
    "links",
    "steps",
    "grants",
    "changes",
    "handovers",
    "evictions",
    "shares",
    "quotas",
    "slices",
    "slice_shares",
    "periods",
    "gains",
    "pools",
    "requests",
    "ticks",
    "loads",
    "drops",
    "figures",
]
_Columns: TypeAlias = dict[str, Any]
# The tables of an allocation, each of which is one of its attributes.
RECORDS = {
    "grants": Grant,
    "changes": LinkChange,
    "handovers": Handover,
    "evictions": Eviction,
    "shares": RequestShare,
    "quotas": Quota,
    "slice_shares": SliceShare,
}
RUN_TABLES: dict[str, Callable[[Any], _Columns]] = {
    "ticks": lambda run: history_of(run).over_time("request"),
    "loads": lambda run: history_of(run).over_time("rrh"),
    "requests": lambda run: history_of(run).totals("request"),
    "rrhs": lambda run: history_of(run).totals("rrh"),
}


def _network(result: _Single | DayPlan) -> Network:
    return result if isinstance(result, Network) else pictured(result).network


def _fields(network: Network, kind: type[RRH] | type[UE]) -> _Columns:
    """Return the settings that the network uses, and then the positions."""
    _, position, *settings = fields.of(kind)
    used = network.to_arrays()
    columns = {f.name: getattr(network, f.array) for f in settings if used.get(f.array) is not None}
    places = () if used[position.array] is None else used[position.array].T
    return columns | dict(zip(("x_m", "y_m", "height_m"), places, strict=False))


def _rrhs(result: _Single) -> _Columns:
    network = _network(result)
    columns: _Columns = {"rrh": network.rrh_names}
    if not isinstance(result, Network):
        state = final_state(result)
        columns["load"] = state.load
        if isinstance(result, Schedule):
            columns["load_before"] = result.initial.load
        columns["load_limit"] = state.load_limit
        columns["num_ues"] = np.bincount(state.association.links[:, 0], minlength=len(state.load))
        columns["traffic_bps"] = state.traffic_bps
    if isinstance(result, PowerPlan):
        columns.update(asleep=result.is_asleep, draw_w=result.rrh_power_w)
        awake = {each.rrh: each for each in result.awake}
        for key in ("reason", "culprit", "extra_w"):
            columns[key] = [getattr(awake.get(name), key, None) for name in network.rrh_names]
    return columns | _fields(network, RRH)


def _pools(result: _Single) -> _Columns:
    pools = _network(result).pools
    columns: _Columns = {"pool": [pool.name for pool in pools]}
    if not isinstance(result, Network):
        columns["usage"] = list(final_state(result).pool_usage.values())
    return columns | {k: [getattr(p, k) for p in pools] for k in ("load", "traffic_bps", "rrhs")}


def _ues(result: _Single) -> _Columns:
    network = result.initial.network if isinstance(result, Schedule) else _network(result)
    columns: _Columns = {"ue": network.ue_names, "demand_bps": network.demand_bps}
    if not isinstance(result, Network):
        state = final_state(result)
        columns.update(rate_bps=state.rate_bps, sinr_db=state.sinr_db, share=state.share)
        if isinstance(state, Solution):
            columns["in_group"] = state.group
        elif not state.feasible:
            columns["carried_bps"] = state.carried_bps
        columns["serving"] = serving_lists(state)
    return columns | _fields(network, UE)


def _pairs(network: Network, rrhs: Any, ues: Any) -> _Columns:
    return {
        "ue": pick(network.ue_names, ues.tolist()),
        "rrh": pick(network.rrh_names, rrhs.tolist()),
    }


def _links(result: State | Schedule | Allocation | PowerPlan) -> _Columns:
    rrhs, ues = result.association.links.T
    return {**_pairs(result.network, rrhs, ues), "share": final_state(result).share[ues]}


def _gains(result: _Single | DayPlan) -> _Columns:
    network = _network(result)
    ues, rrhs = network.gain.T.nonzero()
    return {**_pairs(network, rrhs, ues), "gain": network.gain[rrhs, ues]}


def _steps(schedule: Schedule) -> _Columns:
    names = ["ue", *(field.name for field in dataclasses.fields(Step)), "gap"]
    return {name: [getattr(step, name) for step in schedule.steps] for name in names}


def _records(name: str, allocation: Allocation) -> _Columns:
    records, keys = getattr(allocation, name), dataclasses.fields(RECORDS[name])
    return {key.name: [getattr(each, key.name) for each in records] for key in keys}


def _periods(day: DayPlan) -> _Columns:
    keys = ("power_w", "all_awake_power_w", "bound_w", "saving", "asleep")
    return {
        "period": day.periods,
        "hours": day.hours,
        "demand_bps": [float(plan.rate_bps.sum()) for plan in day.plans],
        **{key: [getattr(plan, key) for plan in day.plans] for key in keys},
    }


def _by_period(table: Callable[[Any], _Columns], day: DayPlan) -> _Columns:
    """Stack one table of each period's plan."""
    parts = list(map(table, day.plans))
    sizes = [len(next(iter(part.values()))) for part in parts]
    stacked: _Columns = {"period": np.repeat(day.periods, sizes).tolist()}
    for key, first in parts[0].items():
        own = [part[key] for part in parts]
        stacked[key] = np.concatenate(own) if isinstance(first, np.ndarray) else [*chain(*own)]
    return stacked


def _changes(name: str, comparison: Comparison) -> _Columns:
    if name == "links":
        added, dropped = comparison.links_added, comparison.links_dropped
        rrhs, ues = zip(*added, *dropped, strict=True) if added or dropped else ((), ())
        return {
            "ue": ues,
            "rrh": rrhs,
            "change": ["added"] * len(added) + ["removed"] * len(dropped),
        }
    rows = getattr(comparison, name)
    keys = [field.name for field in dataclasses.fields(rows[0]) if field.repr]
    keys += ["verdict"] * (name == "ues")
    return {key: [getattr(row, key) for row in rows] for key in keys}


def _tables(result: Result) -> dict[str, Callable[[Any], _Columns]]:
    """Return the tables that `result` has, its main one first."""
    if not isinstance(result, Result):
        raise InputError(f"expected a Network or a result, not {type(result).__name__}")
    if isinstance(result, Comparison):
        return {name: partial(_changes, name) for name in ("ues", "rrhs", "links")}
    if isinstance(result, Run):
        return RUN_TABLES
    if isinstance(result, Spread | PairedSpreads):
        return SPREAD_TABLES if isinstance(result, Spread) else PAIRED_TABLES
    tables: dict[str, Callable[[Any], _Columns]] = {"ues": _ues, "rrhs": _rrhs, "gains": _gains}
    if _network(result).pools:
        tables["pools"] = _pools
    if not isinstance(result, Network):
        tables["links"] = _links
    if isinstance(result, DayPlan):
        stacked = {
            key: partial(_by_period, table) for key, table in tables.items() if key != "gains"
        }
        return {"periods": _periods, **tables, **stacked}
    if isinstance(result, PowerPlan):
        return {"rrhs": _rrhs, **tables}
    if isinstance(result, Allocation):
        records = {name: partial(_records, name) for name in RECORDS}
        slices = {"slices": lambda allocation: by_slice(*sliced(allocation))}
        return {**records, **tables, "requests": by_request, **slices}
    return {"steps": _steps, **tables} if isinstance(result, Schedule) else tables


def _flat(cell: Any) -> Any:
    """Join a list of names with ``+``, or a list of links with ``+`` and ``>``."""
    if not isinstance(cell, list | tuple):
        return cell
    return "+".join(item if isinstance(item, str) else ">".join(item) for item in cell)


def flat_table(result: Result, table: str | None) -> _Columns:
    tables = _tables(result := as_result(result))
    name = next(iter(tables)) if table is None else _checks.choice(table, "table", list(tables))
    return {
        key: column if isinstance(column, np.ndarray) else [_flat(cell) for cell in column]
        for key, column in tables[name](result).items()
        if key != "ues"  # A step's "ue" is the same once joined.
    }


def to_frame(result: Result, table: TableName | None = None) -> Any:
    """Return one table of a network or a result as a pandas frame, with units in the headers.

    Args:
        result: A `Network`, the result of any call, or a `Run` or its list of ticks.
        table: ``"ues"``, ``"rrhs"``, ``"gains"``, or ``"pools"`` if there are any; for a result
            also ``"links"``; for a schedule also ``"steps"``, and for a day ``"periods"``; for an
            allocation ``"grants"``, ``"requests"``, ``"changes"``, ``"handovers"``,
            ``"evictions"``, ``"shares"``, ``"quotas"``, ``"slices"`` and ``"slice_shares"``. A run
            has ``"ticks"`` and ``"loads"`` over time, and their totals as ``"requests"`` and
            ``"rrhs"``. Many drops have ``"drops"`` and ``"figures"``. Default: the steps, periods,
            grants, ticks or drops, the RRHs of a `PowerPlan`,
            and otherwise the UEs.
    """
    return require("pandas", "pandas").DataFrame(flat_table(result, table), copy=True)


def write_csv(result: Result, path: files.PathLike, table: TableName | None = None) -> None:
    """Write one table of `to_frame` as CSV, atomically and without pandas.

    Numbers keep every digit. A name that a spreadsheet would run as a formula gets an apostrophe
    in front, which the readers remove.
    """
    columns = flat_table(result, table)
    cells = [
        column.tolist()
        if isinstance(column, np.ndarray)
        else [spelling.guard_formula(cell) if isinstance(cell, str) else cell for cell in column]
        for column in columns.values()
    ]
    buffer = io.StringIO()
    # Where the list separator is a semicolon, a bare one would start a new cell.
    risky = any(isinstance(c, str) and (";" in c or "\t" in c) for cell in cells for c in cell)
    writer = csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC if risky else csv.QUOTE_MINIMAL)
    writer.writerow(columns)
    writer.writerows(zip(*cells, strict=True))
    text = buffer.getvalue()
    with files.atomic(path) as stream:
        # Excel needs the byte-order mark to recognise UTF-8.
        stream.write(text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace"))


def _strict(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return to_dict(value)


def _summary(result: Result) -> dict[str, Any]:
    if isinstance(result, Network):
        return {}
    summary: dict[str, Any] = {}
    names: tuple[str, ...]
    if isinstance(result, Comparison):
        figures = {key: {"before": a, "after": b} for key, (a, b) in result.figures.items()}
        names = ("gained", "lost", "rrhs_added", "rrhs_removed", "ues_added", "ues_removed")
        names += ("links_added", "links_dropped", "caveats", "within_spread", "scaled_alike")
        return figures | {key: getattr(result, key) for key in names}
    if isinstance(result, Spread):
        return {"fits": dict(zip(("share", "low", "high"), wilson(result.fits), strict=True))}
    if isinstance(result, PairedSpreads):
        return {"within_spread": result.within_spread, "caveats": result.caveats}
    if isinstance(result, Run):
        names = ("kept", "num_ticks", "num_promises", "num_evictions", "num_handovers")
        return {key: getattr(result, key) for key in names}
    if isinstance(result, DayPlan):
        names = ("energy_kwh", "all_awake_energy_kwh", "bound_kwh", "saving", "switches")
        names += ("switch_wh", "timed_out", "changed_carrier")
        return {key: getattr(result, key) for key in names}
    if isinstance(result, PowerPlan):
        names = ("power_w", "all_awake_power_w", "bound_w", "saving", "gap", "asleep", "timed_out")
        names += ("links_added", "links_dropped", "changed_carrier")
        summary = {key: getattr(result, key) for key in names}
    elif isinstance(result, Solution):
        names = (
            "alpha",
            "start_alpha",
            "handover_alpha",
            "handover_share",
            "bound",
            "gap",
            "optimal",
            "timed_out",
            "method",
        )
        summary = {key: getattr(result, key) for key in (*names, "links_added", "links_dropped")}
        for key in ("limited_by", "binding_rrhs", "binding_fronthaul", "binding_pools"):
            summary[key] = getattr(result.explanation, key)
    elif isinstance(result, Schedule):
        summary = {"method": result.method, "peak_load_before": result.initial.load.max()}
        summary.update(
            {key: getattr(result, key) for key in ("timed_out", "links_added", "links_dropped")}
        )
    elif isinstance(result, Allocation):
        names = ("method", "slack", "refused", "timed_out", "links_added", "links_dropped")
        names += ("admission_limit", "starved", "evicted")
        summary = {key: getattr(result, key) for key in names}
    state = final_state(result)
    summary.update(feasible=state.feasible, overloaded=state.overloaded, peak_load=state.load.max())
    if type(result) is State:
        summary.update(offered_bps=state.offered_bps.sum(), carried_bps=state.carried_bps.sum())
    summary["ues_under_min_sinr"] = state.ues_under_min_sinr
    return summary


def _settings(network: Network) -> dict[str, Any]:
    """A setting in which the carriers differ is null; "radios" has each one's."""
    spectrum, settings = spectrum_of(network), {}
    for key, field in SHORTHANDS.items():
        value, *others = {getattr(radio, field) for radio in spectrum.radios}
        settings[key] = None if others else value
    radios = zip(spectrum.names, spectrum.radios, strict=True)
    return {
        **settings,
        "combining": network.combining,
        "fronthaul_counts": network.fronthaul_counts,
        "radios": [{"carrier": name, **as_record(radio)} for name, radio in radios],
    }


def to_dict(result: Result) -> dict[str, Any]:
    """Return a network or a result as plain lists and dictionaries, ready for JSON.

    The answer comes first, then ``"settings"``, and the tables of `to_frame` but for links and
    gains, as lists of records. A number that is not finite becomes `None`.
    """
    tables = _tables(result := as_result(result))
    content = _summary(result)
    if not isinstance(result, Comparison | Run | Spread | PairedSpreads):
        content["settings"] = _settings(_network(result))
    for name in (
        "figures",
        "drops",
        "steps",
        "requests",
        "slices",
        *RECORDS,
        "periods",
        "pools",
        "rrhs",
        "ues",
        "ticks",
        "loads",
    ):
        if name in tables:
            columns = tables[name](result)
            rows = zip(*columns.values(), strict=True)
            content[name] = [dict(zip(columns, row, strict=True)) for row in rows]
    return {key: _strict(value) for key, value in content.items()}


def to_json(result: Result | Mapping[str, Any], *, indent: int | None = 2) -> str:
    """Return `to_dict` as strict JSON: ASCII, with ``null`` in place of NaN and infinity.

    Args:
        result: A network or a result, or a mapping that holds them, arrays and plain values.
        indent: Spaces for each level, or `None` for one line.
    """
    return json.dumps(_strict(result), indent=indent, allow_nan=False)
