"""Plans of sleep, in sentences and tables."""

import itertools
from collections.abc import Callable

import numpy as np

from cranopt import _text
from cranopt._model.names import pick
from cranopt._results import DayPlan, PowerPlan, power, quietest
from cranopt.report._table import Table, tabulate

_REASONS = {
    "kept": "on request",
    "coverage": "because some UE hears no other RRH that is awake",
    "sinr": "because otherwise a UE would fall under the least SINR",
    "load": "because otherwise another RRH would pass its load limit",
    "fronthaul": "because otherwise another RRH's fronthaul would overflow",
    "pool": "because otherwise a pool would pass its capacity",
    "power": "because otherwise the others would draw more than is saved",
    "switching": "because sleep is not worth the switches",
    "time": "because the time limit came before sleep was tried",
}


def answer(result: PowerPlan | DayPlan) -> str:
    """Say what sleep saves."""
    if isinstance(result, DayPlan):
        return (
            f"The day takes {result.energy_kwh:,.4g} kWh, {result.saving:.1%} less than with every "
            "RRH awake."
        )
    return (
        f"With {len(result.asleep):,} of {_text.count(len(result.load), 'RRH')} asleep, the "
        f"network draws {result.power_w:,.0f} W and saves {result.saving:.1%}."
    )


def facts(result: PowerPlan | DayPlan) -> list[tuple[str, str]]:
    """Return the few labelled figures that sum a plan up."""
    if isinstance(result, PowerPlan):
        watts = {
            "power": result.power_w,
            "all awake": result.all_awake_power_w,
            "lower bound": result.bound_w,
        }
        found = [(label, f"{w:,.0f} W") for label, w in watts.items() if w is not None]
        return [*found, ("peak load", f"{result.final.peak_load:.4g}")]
    kwh = {
        "energy": result.energy_kwh,
        "all awake": result.all_awake_energy_kwh,
        "lower bound": result.bound_kwh,
    }
    asleep = result.is_asleep.sum(axis=1)
    sleeping = _text.span(f"{asleep.min():,}", f"{asleep.max():,}")
    return [
        *((label, f"{each:,.4g} kWh") for label, each in kwh.items() if each is not None),
        ("RRHs asleep", f"{sleeping} of {len(result.plans[0].load):,}"),
        ("switches", f"{result.switches:,}"),
    ]


def limits(result: PowerPlan | DayPlan) -> list[str]:
    """Say what keeps RRHs awake; for a day, those that never sleep."""
    said = []
    if isinstance(result, PowerPlan):
        awake = list(result.awake)
    else:
        plan = result.plans[quietest(result)]
        never = set(pick(plan.network.rrh_names, np.flatnonzero(~result.is_asleep.any(axis=0))))
        awake = [each for each in plan.awake if each.rrh in never]
        switching = result.is_asleep.any(axis=0) & ~result.is_asleep.all(axis=0)
        if rota := pick(plan.network.rrh_names, power.rota(result)[: switching.sum()]):
            said.append(f"{_text.named('RRH', rota, 'sleeps')} for a part of the day.")
        said.append(f"Awake all day: {_text.count(len(awake), 'RRH')}.")
    for reason, text in _REASONS.items():
        if names := [each.rrh for each in awake if each.reason == reason]:
            said.append(f"{_text.named('RRH', names, 'stays')} awake {text}.")
    if result.timed_out:
        said.append("The time limit cut the search short; with more time it may save more.")
    return said or ["Nothing: every RRH sleeps."]


def periods(day: DayPlan) -> Table:
    """Tabulate a day's periods."""
    plans = day.plans
    columns: dict[str, Callable[[int], str]] = {
        "Period": lambda t: day.periods[t],
        "Demand": lambda t: _text.rate(plans[t].rate_bps.sum()),
        "Asleep": lambda t: f"{len(plans[t].asleep):,}",
        "Power": lambda t: f"{plans[t].power_w:,.0f} W",
        "All awake": lambda t: f"{plans[t].all_awake_power_w:,.0f} W",
        "Saved": lambda t: f"{plans[t].saving:.1%}",
    }
    return tabulate("Periods", range(len(plans)), None, columns, ["Period"])


def rota(day: DayPlan, most: int | None) -> Table:
    """Tabulate when each RRH sleeps. Those that switch come first, by name."""
    asleep, names = day.is_asleep, day.plans[0].network.rrh_names
    hours = np.dot(day.hours, asleep)

    def spans(i: int) -> str:
        if asleep[:, i].all() or not asleep[:, i].any():
            return "always" if asleep[0, i] else "never"
        # From a period in which it is awake, so that a night is not cut in two.
        ring = np.roll(np.arange(len(asleep)), -int(asleep[:, i].argmin()))
        runs = (
            list(run) for slept, run in itertools.groupby(ring, lambda t: asleep[t, i]) if slept
        )
        return ", ".join(
            f"{day.periods[r[0]]} until {day.periods[(r[-1] + 1) % len(ring)]}" for r in runs
        )

    columns: dict[str, Callable[[int], str]] = {
        "RRH": lambda i: names[i],
        "Hours asleep": lambda i: f"{hours[i]:.4g}",
        "When": spans,
    }
    return tabulate("Who sleeps when", np.array(power.rota(day)), most, columns, ["RRH", "When"])
