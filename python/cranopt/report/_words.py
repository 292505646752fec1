"""A result in sentences, for the report and the terminal alike."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from cranopt import _text
from cranopt._model.contents import DRAWN, figure, limits_of, spectrum_of
from cranopt._model.limits import capacity_of
from cranopt._model.radio import Radio, is_ideal
from cranopt._network import Network
from cranopt._results import (
    TOLERANCE,
    Allocation,
    Comparison,
    DayPlan,
    Grant,
    PairedSpreads,
    PowerPlan,
    Result,
    Run,
    Schedule,
    Solution,
    Spread,
    State,
    Step,
    busiest,
    carrier_remark,
    final_state,
    home_remark_of,
    pictured,
    short_name,
    sinr_remark,
    starvation_remark,
)
from cranopt._results.state import passed
from cranopt.report import _changes, _run, _sleep, _spread
from cranopt.report._spread import Drops
from cranopt.report._table import Table
from cranopt.report._tables import radios

Shown: TypeAlias = Result | DayPlan | Comparison | Run | Drops

_PHASES = {
    "coherent": "with their phases aligned",
    "noncoherent": "without a common phase",
    "phased": "with the phases of the given channel",
}
# A UE is weak if it needs this many times the median UE's resources for a bit.
_WEAK = 5.0
# It dominates if it is behind this part of the load that limits the result.
_DOMINANT = 0.25
_TIMED_OUT = "The time limit cut the search short; with more time the rates may be higher."
_NEARLY_FULL = 0.98
# Past these, a unit was probably mistaken.
_WIDEST_HZ = 9e8
_LEAST_BITS_PER_HZ = 1e-5


def latest(result: Shown) -> Result:
    """Return the result with one network that stands for any other."""
    if isinstance(result, Run):
        return _run.last(result)
    if isinstance(result, Drops):
        return pictured((result if isinstance(result, Spread) else result.after).first)
    return result.after if isinstance(result, Comparison) else pictured(result)


def answer(result: Shown) -> str:
    """Say what was found, in one sentence. Many readers would take a rate for the uplink's."""
    said = _answer(result)
    return said if "downlink" in said else f"{said} (Downlink)"


def _answer(result: Shown) -> str:
    if isinstance(result, Comparison):
        return _changes.answer(result)
    if isinstance(result, Run):
        return _run.answer(result)
    if isinstance(result, Drops):
        return _spread.answer(result)
    if isinstance(result, PowerPlan | DayPlan):
        return _sleep.answer(result)
    if isinstance(result, Schedule):
        before = sum(step.rate_before_bps for step in result.steps)
        after = sum(step.rate_bps for step in result.steps)
        ues = _text.count(sum(len(step.ues) for step in result.steps), "priority UE")
        return f"The total rate of {ues} goes from {_text.rate(before)} to {_text.rate(after)}."
    if isinstance(result, Allocation):
        ues = _text.count(len(result.grants), "UE")
        granted = _text.rate(sum(grant.rate_bps for grant in result.grants))
        admitted = len(result.grants) - len(result.refused)
        return f"Admitted {admitted:,} of {ues}, with {granted} in all."
    if isinstance(result, Solution):
        size, total = int(result.group.sum()), len(result.group)
        who = "every UE" if size == total else f"{size:,} of {total:,} UEs"
        alpha = figure(result.alpha, result.network, 4)
        if alpha == "1":
            if result.alpha >= 1 - TOLERANCE:
                return f"The demand of {who} just fits."
            # Few digits must not round a shortfall away.
            alpha = "0.999" if DRAWN in result.network.caveats else "0.9999"
        if result.alpha < 1:
            return f"Only {alpha} times the demand of {who} fits."
        return f"The demand of {who} can grow to {alpha} times its size."
    if result.feasible:
        peak = figure(result.peak_load, result.network, 4)
        return f"The demand fits, with a peak load of {peak}."
    pools = result.overloaded_pools
    over = _text.named("pool", pools) if pools else _text.count(len(result.overloaded), "RRH")
    return f"The demand does not fit: it overloads {over}."


def facts(result: Shown) -> list[tuple[str, str]]:
    """Return the few labelled figures that sum a result up."""
    if isinstance(result, Comparison):
        return _changes.facts(result)
    if isinstance(result, Run):
        return _run.facts(result)
    if isinstance(result, Drops):
        return []
    if isinstance(result, DayPlan):
        return _sleep.facts(result)
    state = final_state(result)
    found = []
    if isinstance(result, PowerPlan):
        found = _sleep.facts(result)
    elif isinstance(result, Solution):
        found.append(("alpha", figure(result.alpha, state.network)))
        start = "with the starting links" if result.start.cluster_size.max() > 1 else "without CoMP"
        if result.start_alpha is None:
            found.append((start, "overloaded"))
        elif result.method not in ("newton", "fixed", "theorem-5"):
            found.append((start, figure(result.start_alpha, state.network)))
            found.append(("gain", f"{result.alpha / result.start_alpha - 1:+.1%}"))
        if result.handover_alpha is not None:
            found.append(("handover alone", _alpha_and_gain(result.handover_alpha, result)))
        if result.bound is not None:
            found += [
                ("upper bound", figure(result.bound, state.network)),
                ("gap", f"{result.gap:.1%}"),
            ]
    elif isinstance(result, Schedule):
        found.append(("priority rate", _text.rate(sum(step.rate_bps for step in result.steps))))
        found.append(("peak load before", f"{result.initial.load.max():.4g}"))
        found.append(("peak load after", figure(state.peak_load, state.network, 4)))
        found.append(("links changed", f"{len(result.links_added + result.links_dropped):,}"))
    elif isinstance(result, Allocation):
        met = sum(grant.limited_by == "ceiling" for grant in result.grants)
        asked = len(result.grants)
        found.append(("admitted", f"{asked - len(result.refused):,} of {asked:,}"))
        found += [
            ("rate granted", _text.rate(sum(grant.rate_bps for grant in result.grants))),
            ("at their maximum", f"{met:,}"),
        ]
        found.append(("peak load", figure(state.peak_load, state.network, 4)))
        found.append(("links changed", f"{len(result.links_added + result.links_dropped):,}"))
    else:
        found.append(("peak load", figure(state.peak_load, state.network, 4)))
        found.append(("mean load", figure(state.load.mean(), state.network, 4)))
    comp = np.count_nonzero(state.association.cluster_size > 1)
    found.append(("UEs in CoMP", f"{comp:,} of {state.network.num_ues:,}"))
    if state.feasible:
        found.append(("rate of all UEs", _text.rate(state.rate_bps.sum())))
    else:
        found.append(("traffic offered", _text.rate(state.offered_bps.sum())))
        found.append(("traffic carried", _text.rate(state.carried_bps.sum())))
    return found


def _alpha_and_gain(alpha: float, solution: Solution) -> str:
    if not alpha:
        return "overloaded"
    gain = f" ({alpha / solution.start_alpha - 1:+.1%})" if solution.start_alpha else ""
    return f"{figure(alpha, solution.network)}{gain}"


def own_tables(result: Comparison | Run | Drops, most: int | None) -> list[Table]:
    """Return the tables of a result that is not one network's."""
    if isinstance(result, Comparison):
        return _changes.tables(result, most)
    return _run.tables(result, most) if isinstance(result, Run) else _spread.tables(result, most)


def heading(result: Shown) -> str:
    """Return the title over `limits`."""
    if isinstance(result, Comparison | PairedSpreads):
        return "What changed"
    if isinstance(result, Run):
        return "What happened"
    return "What keeps RRHs awake" if isinstance(result, PowerPlan | DayPlan) else "What limits it"


def small_print(result: Shown) -> list[str]:
    """Say what alpha is, where there is one, and which radios and CoMP a result is for."""
    single = latest(result)
    lines = radio_lines(radios(single.network))
    if (size := final_state(single).association.cluster_size.max(initial=0)) > 1:
        lines.append(f"CoMP: up to {size} RRHs send to a UE, {_PHASES[single.network.combining]}.")
    if DRAWN in single.network.caveats and not isinstance(result, Drops | Comparison):
        lines.append(DRAWN)
    if isinstance(result, Run):
        return [*_run.small_print(result), *lines]
    if isinstance(single, Solution):
        whose = "every UE's" if single.group.all() else "the group's"
        lines.insert(0, f"Alpha is the largest factor on {whose} demand that keeps all limits.")
    return lines


def limits(result: Shown) -> list[str]:
    """Say what limits a result, or what a comparison found."""
    if isinstance(result, Comparison):
        return _changes.findings(result)
    if isinstance(result, Run):
        return _run.findings(result)
    if isinstance(result, Drops):
        return _spread.findings(result)
    if isinstance(result, PowerPlan | DayPlan):
        return _sleep.limits(result)
    if isinstance(result, Schedule):
        return _schedule_limits(result)
    if isinstance(result, Allocation):
        return _allocation_limits(result)
    if isinstance(result, Solution):
        return _solution_limits(result) + _handover(result) + _proof(result)
    if not result.feasible:
        return _overloads(result)
    used = result.load / np.where(result.load_limit > 0, result.load_limit, 1)  # 0 drains an RRH.
    name = result.network.rrh_names[used.argmax()]
    return [f"RRH {name!r} is nearest its load limit, at {used.max():.1%} of it."]


def _of_each(what: str, rrhs: Sequence[str], where: str) -> str:
    each = "each of " * (len(rrhs) > 1)
    return f"The {what} of {each}{_text.named('RRH', rrhs)} is {where} its limit."


def _overloads(state: State) -> list[str]:
    table, over = limits_of(state.network), passed(state)
    said = [
        _of_each(kind, names, "over")
        for kind in ("load", "fronthaul")
        if (names := table.names(kind, over))
    ]
    if pools := state.overloaded_pools:
        said.append(f"The {_text.named('pool', pools, 'is')} over capacity.")
    return said


def _solution_limits(solution: Solution) -> list[str]:
    why, network = solution.explanation, solution.network
    said = []
    if why.binding_rrhs:
        said.append(_of_each("load", why.binding_rrhs, "at"))
    if why.binding_fronthaul:
        said.append(f"The fronthaul of {_text.named('RRH', why.binding_fronthaul)} is full.")
    if why.binding_pools:
        said.append(f"The {_text.named('pool', why.binding_pools, 'is')} full.")
    what, slope, room = {
        "load": ("room at RRH", why.d_alpha_d_load_limit, solution.load_limit),
        "fronthaul": ("fronthaul at RRH", why.d_alpha_d_fronthaul, network.fronthaul_bps),
        "pool": ("room in pool", why.d_alpha_d_pool, np.array([*map(capacity_of, network.pools)])),
    }[why.limited_by]
    names, k = why.binding_rrhs + why.binding_fronthaul + why.binding_pools, int(slope.argmax())
    if len(names) > 1:
        said.append("With these links, alpha rises only if all of these get more room.")
    elif slope[k] > 0:
        said.append(
            f"With these links, 1% more {what} {names[0]!r} raises alpha by "
            f"{slope[k] * room[k] / solution.alpha:.2g}%, until another limit binds."
        )
    full = np.count_nonzero(solution.load >= _NEARLY_FULL * solution.load_limit)
    if why.limited_by == "load" and full > max(len(why.binding_rrhs), 1):
        said.append(
            f"{full:,} of {network.num_rrhs:,} RRHs are within {1 - _NEARLY_FULL:.0%} of their "
            "load limit."
        )
    if why.costliest_ues:
        said.append(
            f"UE {why.costliest_ues[0]!r} costs the most: 1% more demand from it lowers alpha by "
            f"{why.demand_elasticity.max():.2g}%."
        )
    return said


def _handover(solution: Solution) -> list[str]:
    if (share := solution.handover_share) is None or share < 0:
        return []
    part = f"{share:.0%} of this gain" if share <= 1 else "more than this gain"
    return [f"Handover alone, with one RRH for each UE, gives {part}."]


def _proof(solution: Solution) -> list[str]:
    if solution.optimal:
        return ["These links are proven the best among the candidates."]
    said = []
    if solution.timed_out:
        said.append("The time limit ended the run: this is the best found, and not proven optimal.")
    if solution.bound is not None:
        said.append(
            "No choice among the same candidates can pass alpha "
            f"{figure(solution.bound, solution.network)}, which is {solution.gap:.1%} more."
        )
    return said


def _at_fault(entries: Sequence[Step | Grant]) -> str:
    rrhs = dict.fromkeys(name for entry in entries for name in entry.binding_rrhs)
    pools = dict.fromkeys(name for entry in entries for name in entry.binding_pools)
    return _text.named("pool", pools) if pools else _text.named("RRH", rrhs) if rrhs else ""


def _schedule_limits(schedule: Schedule) -> list[str]:
    reasons = {
        "load": "The load budget ran out for",
        "fronthaul": "The fronthaul filled up for",
        "pool": "A pool filled up for",
        "ceiling": "The rate ceiling was reached for",
        "time": "No time was left for",
    }
    said = []
    for kind, reason in reasons.items():
        steps = [step for step in schedule.steps if step.limited_by == kind]
        if steps:
            where = f", at {at}" if (at := _at_fault(steps)) else ""
            said.append(f"{reason} {_text.listing(map(short_name, steps))}{where}.")
    if schedule.timed_out:
        said.append(_TIMED_OUT)
    return said


def _allocation_limits(allocation: Allocation) -> list[str]:
    reasons = {
        "load": "the load of {}",
        "fronthaul": "the fronthaul of {}",
        "pool": "{}",
        "slice": "the slices' terms at {}",
        "coverage": "lack of coverage",
        "time": "lack of time",
        "unheard": "lack of a report",
        "waiting": "the wait after an eviction",
    }
    said = []
    for admitted, verb, outcome in ((False, "was", "refused"), (True, "got", "no more")):
        for kind, reason in reasons.items():
            grants = [
                g for g in allocation.grants if (g.admitted, g.limited_by) == (admitted, kind)
            ]
            if grants:
                who = _text.named("UE", (grant.ue for grant in grants), verb)
                why = reason.format(_at_fault(grants)).removesuffix(" at ")
                said.append(f"{who} {outcome}, because of {why}.")
    if starvation := starvation_remark(allocation):
        said.append(starvation)
    if allocation.timed_out:
        said.append(_TIMED_OUT)
    return said or ["Nothing: every UE has its maximum."]


def cautions(result: Shown) -> list[str]:
    """Warn of what makes a result say less than it seems to."""
    if isinstance(result, Comparison | PairedSpreads):
        return list(result.caveats)
    if isinstance(result, Spread):
        single = latest(result)
        kept = home_remark_of(single)
        remarks = _text.remark(result), kept and f"In the first drop, {kept}"
        return [*_unit_slips(single.network), *filter(None, remarks)]
    if isinstance(result, Run):
        return []
    moved = carrier_remark(result) if isinstance(result, PowerPlan | DayPlan) else ""
    stretched = ""
    if isinstance(result, DayPlan):
        stretched, result = _stretched(result), busiest(result)
    state = result.initial if isinstance(result, Schedule) else final_state(result)
    under = sinr_remark(final_state(result))
    said = filter(None, (under, home_remark_of(result), moved, stretched))
    return [*_unit_slips(state.network), *_weak_ues(state), *said]


def _stretched(day: DayPlan[Network]) -> str:
    """Point out a period that fills most of the day, as when the data cover only a few hours."""
    *others, longest = sorted(day.hours)
    if not others or longest < max(12, 6 * others[-1]):
        return ""
    return (
        f"The period {day.periods[int(np.argmax(day.hours))]!r} lasts {longest:g} hours, so most "
        "of the energy is from its demand. For a day's energy, give periods all through the day."
    )


def radio_lines(labelled: list[tuple[str, Radio]]) -> list[str]:
    """Say which radios a result is for, and whether that makes it only a bound."""
    lines = [f"{label}: {radio}." for label, radio in labelled]
    if any(is_ideal(radio) for _, radio in labelled):
        lines.append(
            "The ideal radio is an upper bound, not a forecast; try --radio lte:20MHz:2x2."
        )
    return lines


def _unit_slips(network: Network) -> list[str]:
    slips, widest = [], max(spectrum_of(network).radios, key=lambda radio: radio.bandwidth_hz)
    if widest.bandwidth_hz > _WIDEST_HZ:
        slips.append(
            f"The band is {widest.bandwidth_hz / 1e9:g} GHz wide: --rb-bandwidth is that of one "
            f"of {widest.num_rbs} resource blocks. Set the band with --num-rbs."
        )
    for what, rates in (("demand", network.demand_bps), ("fronthaul", network.fronthaul_bps)):
        given = rates[np.isfinite(rates)].max(initial=0)
        if 0 < given < _LEAST_BITS_PER_HZ * widest.bandwidth_hz:
            slips.append(f"The {what} is only {_text.rate(given)}; a bare number is in bit/s.")
    return slips


def _weak_ues(state: State) -> list[str]:
    network = state.network
    if isinstance(state, Solution):
        weight, what = np.maximum(state.explanation.demand_elasticity, 0), "what limits alpha"
        if state.explanation.limited_by != "load":
            return []
    else:
        rrhs, ues = state.association.links.T
        served = ues[rrhs == state.load.argmax()]
        weight, what = np.zeros(network.num_ues), "the busiest RRH's load"
        weight[served] = state.share[served]
    if not weight.any():
        return []
    peak = state.peak_rate_bps
    typical = np.median(peak[network.demand_bps > 0])
    weight = np.where(peak * _WEAK < typical, weight / weight.sum(), 0)
    if isinstance(state, Solution) and state.group.sum() == 1:
        weight[state.group] = 0  # The user asked about this very UE.
    ue = int(weight.argmax())
    if weight[ue] < _DOMINANT:
        return []
    return [
        f"One weak UE dominates this result: {network.ue_names[ue]!r} (best SNR "
        f"{10 * np.log10(network.best_snr[ue]):.1f} dB, SINR {state.sinr_db[ue]:.1f} dB) accounts "
        f"for {weight[ue]:.0%} of {what}. Lower its demand, or leave out the barely covered UEs "
        "with --min-snr."
    ]
