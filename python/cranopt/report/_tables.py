"""A result in tables of text, for the report and the terminal alike."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from cranopt import _text
from cranopt._model.contents import spectrum_of
from cranopt._model.limits import capacity_of, in_unit
from cranopt._model.names import pick
from cranopt._model.radio import Radio
from cranopt._network import Network
from cranopt._results import (
    Allocation,
    Link,
    PowerPlan,
    Result,
    Schedule,
    Solution,
    by_request,
    by_slice,
    final_state,
    short_gap,
    short_grant,
    short_limit,
    short_name,
    short_reason,
    short_request,
    sliced,
)
from cranopt._types import Floats, Ints
from cranopt.report._table import Table, tabulate


def rrhs(result: Result, most: int | None, measured_load: Floats | None = None) -> Table:
    """Tabulate the RRHs, busiest first."""
    state = final_state(result)
    network, traffic = state.network, state.traffic_bps
    served = np.bincount(state.association.links[:, 0], minlength=network.num_rrhs)
    columns: dict[str, Callable[[int], str]] = {"RRH": lambda i: network.rrh_names[i]}
    if carrier := network.carrier:
        columns["Carrier"] = lambda i: carrier[i]
    if isinstance(result, Schedule):
        columns["Load before"] = lambda i: f"{result.initial.load[i]:.4f}"
    columns["Load"] = lambda i: f"{state.load[i]:.4f}"
    if (state.load_limit != 1).any():
        columns["Limit"] = lambda i: f"{state.load_limit[i]:.4g}"
    if measured_load is not None:
        columns["Measured"] = lambda i: (
            "-" if np.isnan(measured_load[i]) else f"{measured_load[i]:.3f}"
        )
    columns["UEs"] = lambda i: f"{served[i]:,}"
    columns["Traffic"] = lambda i: _text.rate(traffic[i])
    if np.isfinite(network.fronthaul_bps).any():
        columns["Fronthaul"] = lambda i: _capacity(network.fronthaul_bps[i])
    if isinstance(result, PowerPlan):
        why = {each.rrh: short_reason(each) for each in result.awake}
        columns["Power"] = lambda i: f"{result.rrh_power_w[i]:.1f} W"
        columns["Awake for"] = lambda i: why.get(network.rrh_names[i], "asleep")
    words = ["RRH", "Carrier", "Awake for"]
    return tabulate("RRHs, busiest first", _descending(state.load), most, columns, words)


def pools(result: Result, most: int | None) -> Table:
    """Tabulate the pools, fullest first."""
    state = final_state(result)
    own, used = state.network.pools, list(state.pool_usage.values())
    part = [amount / (capacity_of(pool) or 1) for pool, amount in zip(own, used, strict=True)]
    columns: dict[str, Callable[[int], str]] = {
        "Pool": lambda p: own[p].name,
        "RRHs": lambda p: _text.group([*map(str, own[p].rrhs)]),
        "Limits": lambda p: "traffic" if own[p].load is None else "load",
        "In use": lambda p: in_unit(own[p], used[p]),
        "Capacity": lambda p: in_unit(own[p], capacity_of(own[p])),
    }
    order = _descending(np.array(part))
    return tabulate("Pools, fullest first", order, most, columns, ["Pool", "RRHs", "Limits"])


def ues(result: Result, most: int | None) -> Table:
    """Tabulate the UEs, those that cost the most first."""
    state = final_state(result)
    network, rate, sinr = state.network, state.rate_bps, state.sinr_db
    columns: dict[str, Callable[[int], str]] = {
        "UE": lambda j: network.ue_names[j],
        "Served by": lambda j: some(pick(network.rrh_names, state.association.serving(j))),
        "SINR": lambda j: f"{sinr[j]:.1f} dB" if np.isfinite(sinr[j]) else "no signal",
        "Rate": lambda j: _text.rate(rate[j]),
        "Share": lambda j: f"{state.share[j]:.4f}",
    }
    title, order = "UEs, largest share of resource blocks first", _descending(state.share)
    if isinstance(state, Solution):
        cost = state.explanation.demand_elasticity
        columns["Cost"] = lambda j: f"{cost[j]:.3f}%"
        title, order = "UEs, by cost: the alpha lost to 1% more demand", _descending(cost)
    return tabulate(title, order, most, columns, ["UE", "Served by"])


def steps(schedule: Schedule, most: int | None) -> Table:
    """Tabulate a schedule's steps, in order."""
    step = schedule.steps
    columns: dict[str, Callable[[int], str]] = {
        "UE": lambda k: short_name(step[k]),
        "Budget": lambda k: f"{step[k].budget:.4g}",
        "Before": lambda k: _text.rate(step[k].rate_before_bps),
        "After": lambda k: _text.rate(step[k].rate_bps),
        "Links": lambda k: f"+{len(step[k].links_added)} -{len(step[k].links_dropped)}",
        "Limited by": lambda k: short_limit(step[k]),
    }
    if any(each.gap is not None for each in step):
        columns["Gap"] = lambda k: short_gap(step[k])
    return tabulate("Priority steps", range(len(step)), most, columns, ["UE", "Limited by"])


def requests(allocation: Allocation, most: int | None) -> Table:
    """Tabulate an allocation's requests, unless each is of one UE."""
    own, grant = by_request(allocation), allocation.grants
    size, first = own["num_ues"], np.cumsum(own["num_ues"]) - own["num_ues"]

    def asked(k: int) -> str:
        terms = {(g.min_rate_bps, g.max_rate_bps) for g in grant[first[k] : first[k] + size[k]]}
        return short_request(grant[first[k]]) if len(terms) == 1 else "its own rates"

    columns: dict[str, Callable[[int], str]] = {
        "Request": lambda k: own["name"][k],
        "Each UE asks for": asked,
        "Admitted": lambda k: f"{own['admitted'][k]:,} of {size[k]:,}",
        "Median rate": lambda k: _text.rate(own["median_rate_bps"][k]),
        "Total rate": lambda k: _text.rate(own["rate_bps"][k]),
    }
    rows = range(len(size) * (len(size) < len(grant)))
    return tabulate("Requests, highest priority first", rows, most, columns, [*columns][:2])


def slices(allocation: Allocation, most: int | None) -> Table:
    """Tabulate each slice's use beside its shares."""
    terms = sliced(allocation)
    own, table = by_slice(*terms), terms[0]

    def percent(shares: Floats) -> Callable[[int], str]:
        return lambda s: _span(np.atleast_1d(shares[s]), lambda share: f"{100 * share:.3g}%")

    def total(s: int) -> str:
        cap = own["max_rate_bps"][s]
        return _text.rate(own["rate_bps"][s]) + ("" if cap is None else f" of {_text.rate(cap)}")

    columns: dict[str, Callable[[int], str]] = {
        "Slice": lambda s: own["slice"][s],
        "Admitted": lambda s: f"{own['admitted'][s]:,} of {own['num_ues'][s]:,}",
        "Total rate": total,
        "Mean share": percent(own["mean_share"]),
        "Peak": percent(own["peak_share"]),
        "Dedicated": percent(table.dedicated),
        "Minimum": percent(table.assured),
        "Maximum": percent(table.most),
    }
    return tabulate("Slices", range(len(table.names)), most, columns, ["Slice"])


def grants(allocation: Allocation, most: int | None) -> Table:
    """Tabulate an allocation's grants, in order."""
    grant = allocation.grants
    columns: dict[str, Callable[[int], str]] = {
        "UE": lambda k: grant[k].ue,
        "Asked": lambda k: short_request(grant[k]),
        "Granted": lambda k: short_grant(grant[k]),
        "Limited by": lambda k: short_limit(grant[k]),
    }
    return tabulate(
        "Grants, in order of priority", range(len(grant)), most, columns, ["UE", "Limited by"]
    )


def links(added: Sequence[Link], dropped: Sequence[Link], most: int | None) -> Table:
    """Tabulate the links that changed."""
    changed = [*added, *dropped]
    columns: dict[str, Callable[[int], str]] = {
        "UE": lambda k: changed[k][1],
        "RRH": lambda k: changed[k][0],
        "Change": lambda k: "added" if k < len(added) else "removed",
    }
    return tabulate("Links changed", range(len(changed)), most, columns, list(columns))


def radios(network: Network) -> list[tuple[str, Radio]]:
    """Label the radio, or each carrier's if they differ."""
    spectrum = spectrum_of(network)
    count = len(spectrum.radios)
    if len(set(spectrum.radios)) == 1:
        return [(f"Radio on all {count} carriers" if count > 1 else "Radio", spectrum.radios[0])]
    return [(f"Radio on {n}", r) for n, r in zip(spectrum.names, spectrum.radios, strict=True)]


def settings(network: Network) -> dict[str, str]:
    """Describe the network that a result is for."""
    noise_dbm = 10 * np.log10(network.noise_per_rb_w) + 30
    return {
        "Network": f"{_text.count(network.num_rrhs, 'RRH')}, {_text.count(network.num_ues, 'UE')}",
        "Demand of a UE": _span(network.demand_bps, _text.rate),
        **{label: str(radio) for label, radio in radios(network)},
        "Power per resource block": _span(network.power_per_rb_w, "{:.4g} W".format),
        "Noise per resource block": _span(noise_dbm, "{:.1f} dBm".format),
        "Fronthaul": _span(network.fronthaul_bps, _capacity),
        "Combining": network.combining,
    }


def _span(values: Floats, text: Callable[[float], str]) -> str:
    return _text.span(text(values.min()), text(values.max())) if len(values) else "none"


def _capacity(bps: float) -> str:
    return "no limit" if math.isinf(bps) else _text.rate(bps)


def some(names: Sequence[str], most: int = 4) -> str:
    """Join a few names, and count the others."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")


def _descending(values: Floats) -> Ints:
    return np.argsort(-values, kind="stable")
