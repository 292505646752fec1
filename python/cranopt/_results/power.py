"""Plans of which RRHs sleep: for one period, and for a day."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Literal

import numpy as np

from cranopt import _text
from cranopt._checks import frozen
from cranopt._errors import InputError
from cranopt._model.association import Association, link_set
from cranopt._model.contents import engine_of, rrhs_of, spectrum_of
from cranopt._model.names import pick
from cranopt._results.notebook import Displayed
from cranopt._results.outcome import Outcome
from cranopt._results.state import Frozen, N, State
from cranopt._types import Bools, Floats

AwakeReason = Literal[
    "kept", "coverage", "sinr", "load", "fronthaul", "pool", "power", "switching", "time"
]


@dataclass(frozen=True, kw_only=True)
class Awake:
    """Why an RRH is awake: what the search met when it put that one to sleep too.

    Attributes:
        rrh: Its name.
        reason: ``"kept"`` if the caller asked for it. ``"coverage"`` if a UE would hear no RRH, or
            ``"sinr"`` if one would fall under its least SINR. ``"load"`` or ``"fronthaul"`` if
            another RRH would pass that limit, or ``"pool"`` if a pool would. ``"power"`` if the
            others would draw more than it saves, or ``"switching"`` if the saving is not worth the
            switches. ``"time"`` if the time limit came first.
        culprit: The name of that UE, RRH or pool, or `None`.
        extra_w: For ``"power"`` and ``"switching"``, what the network would draw more; else `None`.
    """

    rrh: str
    reason: AwakeReason
    culprit: str | None
    extra_w: float | None


def short_reason(awake: Awake) -> str:
    """Say what keeps an RRH awake."""
    if awake.reason == "power":
        return f"its sleep would add {awake.extra_w:.3g} W"
    if awake.reason == "switching":
        return "not worth a switch"
    if awake.reason == "pool":
        return f"pool {awake.culprit}"
    words = {"sinr": "SINR", "kept": "kept awake", "time": "not tried in time"}
    return " of ".join(filter(None, (words.get(awake.reason, awake.reason), awake.culprit)))


def _saving(used: float, awake: float) -> float:
    return 1 - used / awake if awake else 0.0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PowerPlan(Frozen, Outcome[N]):
    """The result of `Network.minimize_power`.

    In its `network` the sleeping RRHs have no transmit power, so a `PriorityScheduler` that is
    given that network and `association` leaves them asleep.

    Attributes:
        asleep: Names of the RRHs that sleep.
        awake: Why each of the others is awake.
        final: The network under this plan.
        all_awake: The network with every RRH awake, and each UE on its strongest. If that does not
            fit, it has links that do.
        rrh_power_w: What each RRH draws in watts, shape (RRH,).
        all_awake_power_w: What the network draws in `all_awake`.
        bound_w: A power that no plan can go under, or `None` if it was not asked for.
        timed_out: Whether a time limit cut the work short. The plan is feasible all the same.
        options: The options that the call was given, for `compare`; `None` in an older file.
    """

    asleep: tuple[str, ...]
    awake: tuple[Awake, ...]
    final: State[N]
    all_awake: State[N]
    rrh_power_w: Floats
    all_awake_power_w: float
    bound_w: float | None
    timed_out: bool
    options: Mapping[str, Any] | None = None

    @property
    def is_asleep(self) -> Bools:
        """Whether each RRH sleeps, shape (RRH,)."""
        return frozen(rrhs_of(self.network).mask(self.asleep))

    @property
    def power_w(self) -> float:
        """What the network draws, in watts."""
        return float(self.rrh_power_w.sum())

    @property
    def saving(self) -> float:
        """The part of `all_awake_power_w` that is saved."""
        return _saving(self.power_w, self.all_awake_power_w)

    @property
    def gap(self) -> float | None:
        """The most that a better plan could save, as a part of `power_w`."""
        return None if self.bound_w is None else _saving(self.bound_w, self.power_w)

    @property
    def changed_carrier(self) -> tuple[str, ...]:
        """Names of the UEs that are on another carrier than with all RRHs awake and no CoMP."""
        network = self.all_awake.network
        own, now = map(
            spectrum_of(network).of_ues, (engine_of(network).snr.home, link_set(self.association))
        )
        moved = (own != now) & (self.association.cluster_size > 0)
        return pick(network.ue_names, np.flatnonzero(moved))

    def _remark(self) -> str:
        return " ".join(filter(None, (carrier_remark(self), super()._remark())))

    def _first_links(self) -> Association:
        return self.all_awake.association

    def _headline(self) -> str:
        text = (
            f"{len(self.asleep):,} of {_text.count(len(self.load), 'RRH')} asleep, "
            f"{self.power_w:,.0f} W for {self.all_awake_power_w:,.0f} W, {self.saving:.1%} saved"
        )
        return f"{text}, timed out" if self.timed_out else text

    def _table(self) -> tuple[Sequence[str], Sequence[Sequence[str]]]:
        rows = []
        for each in self.awake:
            i = self.network.rrh_index(each.rrh)
            watts = f"{self.rrh_power_w[i]:.1f} W"
            rows.append((each.rrh, f"{self.load[i]:.3f}", watts, short_reason(each)))
        return ("RRH", "load", "power", "awake for"), rows


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DayPlan(Displayed, Generic[N]):
    """The result of `Network.plan_day`.

    Attributes:
        periods: Their names, in order.
        hours: The length of each.
        plans: One for each period.
        switch_wh: What each switch, to sleep or back, counted for in Wh.
    """

    periods: tuple[str, ...]
    hours: tuple[float, ...]
    plans: tuple[PowerPlan[N], ...]
    switch_wh: float

    def plan(self, period: str) -> PowerPlan[N]:
        """Return the plan of a period, given by name."""
        if period not in self.periods:
            raise InputError(
                f"unknown period {period!r}; the day has {_text.listing(self.periods)}"
            )
        return self.plans[self.periods.index(period)]

    @property
    def is_asleep(self) -> Bools:
        """Whether each RRH sleeps, shape (period, RRH)."""
        return frozen(np.array([plan.is_asleep for plan in self.plans]))

    @property
    def switches(self) -> int:
        """How often an RRH falls asleep or wakes. The last period leads back to the first."""
        asleep = self.is_asleep
        return int(np.count_nonzero(asleep != np.roll(asleep, 1, axis=0)))

    @property
    def changed_carrier(self) -> tuple[str, ...]:
        """Names of the UEs that leave their carrier in some period."""
        moved = {name for plan in self.plans for name in plan.changed_carrier}
        return tuple(name for name in self.plans[0].network.ue_names if name in moved)

    def _remark(self) -> str:
        return carrier_remark(self)

    def _kwh(self, name: str) -> float:
        return float(np.dot(self.hours, [getattr(plan, name) for plan in self.plans]) / 1000)

    @property
    def energy_kwh(self) -> float:
        """What the network draws over the day. The cost of switches is not in it."""
        return self._kwh("power_w")

    @property
    def all_awake_energy_kwh(self) -> float:
        """The same if every RRH stayed awake."""
        return self._kwh("all_awake_power_w")

    @property
    def bound_kwh(self) -> float | None:
        """An energy that no plan can go under, or `None` if it was not asked for."""
        return None if any(plan.bound_w is None for plan in self.plans) else self._kwh("bound_w")

    @property
    def saving(self) -> float:
        """The part of `all_awake_energy_kwh` that is saved."""
        return _saving(self.energy_kwh, self.all_awake_energy_kwh)

    @property
    def timed_out(self) -> bool:
        """Whether a time limit cut the work short. Every plan is feasible all the same."""
        return any(plan.timed_out for plan in self.plans)

    def _headline(self) -> str:
        text = (
            f"{self.energy_kwh:.4g} kWh for {self.all_awake_energy_kwh:.4g} kWh, "
            f"{self.saving:.1%} saved, {self.switches:,} switches"
        )
        return f"{text}, timed out" if self.timed_out else text

    def _table(self) -> tuple[Sequence[str], Sequence[Sequence[str]]]:
        rows = [
            (name, str(len(p.asleep)), f"{p.power_w:,.0f} W", f"{p.all_awake_power_w:,.0f} W")
            for name, p in zip(self.periods, self.plans, strict=True)
        ]
        return ("period", "asleep", "power", "all awake"), rows


def carrier_remark(result: PowerPlan[N] | DayPlan[N]) -> str:
    """Say how many UEs change their carrier, or return no text."""
    if not (moved := len(result.changed_carrier)):
        return ""
    network = (result.plans[0] if isinstance(result, DayPlan) else result).network
    said = (
        f"The plan moves {moved:,} of {_text.count(network.num_ues, 'UE')} to another carrier; "
        "keep_carrier=True (--keep-carrier) forbids that."
    )
    if network.operator is None:
        said += " If the carriers belong to different operators, give each RRH its operator."
    return said


def rota(day: DayPlan[N]) -> list[int]:
    """Order the RRHs by name: those that switch, then those that always sleep, then the rest."""
    asleep, names = day.is_asleep, day.plans[0].network.rrh_names
    place = np.where(asleep.all(axis=0), 1, np.where(asleep.any(axis=0), 0, 2))
    return sorted(range(len(names)), key=lambda i: (place[i], _text.natural(names[i])))


def quietest(day: DayPlan[N]) -> int:
    """Return the period that draws the least."""
    return int(np.argmin([plan.power_w for plan in day.plans]))


def busiest(day: DayPlan[N]) -> PowerPlan[N]:
    """Return the plan of the period that draws the most."""
    return max(day.plans, key=lambda plan: plan.power_w)
