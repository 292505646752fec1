"""The least power at one demand."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np

from cranopt._engine import Report, Slumber, Tariff
from cranopt._errors import InfeasibleError, OutOfTimeError, unsound_bound
from cranopt._model import settings
from cranopt._model.association import Association, link_set
from cranopt._model.contents import engine_of, links_in, spectrum_of
from cranopt._model.data import held_to_carriers
from cranopt._model.names import pick
from cranopt._results import TOLERANCE, Awake, N, PowerPlan, State
from cranopt._solve import arguments
from cranopt._solve.options import Options
from cranopt._solve.problem import Problem, state_at
from cranopt._solve.sleep.terms import Terms
from cranopt._text import named
from cranopt._types import Bools, Floats


@dataclass(frozen=True)
class Choice:
    """Sleeping RRHs and links that fit, with the power that they draw."""

    asleep: Bools
    links: Association
    power_w: float
    reasons: tuple[Awake, ...] = ()
    timed_out: bool = False


def _all_awake(network: N, terms: Terms) -> State[N]:
    """Return each UE on its strongest RRH, or else links under which the demand fits."""
    options, start = terms.options, arguments.association(network, None)
    if network.demand_bps.any():
        problem = Problem.pose(network, None, start, terms.limit, options)
        try:
            found = dataclasses.replace(problem, max_alpha=1).solve(options)
        except OutOfTimeError:
            raise
        except InfeasibleError as error:
            raise InfeasibleError(f"with all RRHs awake, {error}", error.rrhs) from None
        if found.alpha < 1 - TOLERANCE / 20:
            why = found.explanation
            full = why.binding_rrhs + why.binding_fronthaul
            raise (OutOfTimeError if found.timed_out else InfeasibleError)(
                f"even with all RRHs awake, links were found{' in time' * found.timed_out} for "
                f"only {min(found.alpha, 0.9999):.4g} times the demand, which fills "
                f"{named('RRH', full)}; lower the demand or raise the limits",
                full,
            )
        start = found.association
    return state_at(network, start, terms.limit, options.threads)


class Period(Generic[N]):
    """The problem at one network's demand."""

    def __init__(self, network: N, terms: Terms) -> None:
        self.network, self.terms = network, terms
        self._held = held_to_carriers(network) if terms.keep_carrier else network
        self.all_awake = state = dataclasses.replace(_all_awake(self._held, terms), network=network)
        nobody = np.zeros(network.num_rrhs, dtype=bool)
        self.start = Choice(nobody, state.association, self._power_w(state.load, nobody))
        self._least_sinr = np.zeros(0)
        if least := spectrum_of(network).least_sinr.max():
            # A UE may change carrier, so it is held to the strictest. One that is under it already
            # must not fall further.
            self._least_sinr = np.minimum(least, state.sinr)

    def _power_w(self, load: Floats, asleep: Bools) -> float:
        return float(self.terms.draw.watts(load, asleep).sum())

    def state(self, asleep: Bools, links: Association) -> State[N]:
        """Solve the network in which the sleeping RRHs send nothing."""
        power = np.where(asleep, 0, self.network.power_per_rb_w)
        network = settings.replaced(self.network, {"power_per_rb_w": power})
        links = links_in(network, link_set(links))
        return state_at(network, links, self.terms.limit, self.terms.options.threads)

    def solve(
        self,
        start: Choice,
        options: Options,
        bias_w: Any = 0.0,
        report: Report | None = None,
        *,
        fixed: bool = False,
    ) -> Choice | None:
        """Search from `start`, with `bias_w` added to each awake RRH's power.

        With `fixed`, only the links may change. Returns `None` if nothing fits.
        """
        draw, network = self.terms.draw, self.network
        bias_w = np.broadcast_to(bias_w, network.num_rrhs)
        found = engine_of(self._held).minimize_power(
            link_set(start.links),
            self.terms.limit,
            asleep=start.asleep.tolist(),
            keep_awake=self.terms.keep_awake.tolist(),
            tariff=Tariff(
                awake_w=draw.idle_w - draw.sleep_w + bias_w,
                load_w=draw.full_load_w - draw.idle_w,
                least_sinr=self._least_sinr,
            ),
            candidates=self.terms.count,
            max_cluster=self.terms.largest,
            links_only=fixed,
            options=options.to_core(),
            report=report,
        )
        if not found.fits:
            return None
        asleep = np.array(found.asleep, dtype=bool)
        links, power_w = links_in(network, found.links), self._power_w(found.load, asleep)
        return Choice(asleep, links, power_w, self._reasons(found, bias_w), found.timed_out)

    def _reasons(self, found: Slumber, bias_w: Floats) -> tuple[Awake, ...]:
        reasons, network = [], self.network
        for i, (sleeps, why) in enumerate(zip(found.asleep, found.reasons, strict=False)):
            reason, who = why.kind, why.who
            names = network.ue_names if reason in ("coverage", "sinr") else network.rrh_names
            extra = float(why.extra_w + bias_w[i]) if reason == "power" else None
            if not sleeps:
                reasons.append(
                    Awake(
                        rrh=network.rrh_names[i],
                        reason="switching" if extra and extra < 0 else reason,
                        culprit=None if who is None else names[who],
                        extra_w=extra,
                    )
                )
        return tuple(reasons)

    def plan(self, choice: Choice | None, *, certify: bool) -> PowerPlan[N]:
        """Return the result. Without a choice, all RRHs stay awake."""
        network, draw = self.network, self.terms.draw
        if choice is None:  # The start is at its limits, to within rounding.
            reasons = (
                Awake(rrh=n, reason="load", culprit=None, extra_w=None) for n in network.rrh_names
            )
            choice = dataclasses.replace(self.start, reasons=tuple(reasons))
        final = self.state(choice.asleep, choice.links)
        watts, bound_w = draw.watts(final.load, choice.asleep), None
        if certify:
            from cranopt._solve.sleep.bound import least_power_w  # Loads SciPy.

            bound_w = least_power_w(self._held, self.terms, self._least_sinr)
            if bound_w > watts.sum() + TOLERANCE * max(draw.full_load_w.sum(), 1):
                raise unsound_bound(float(watts.sum()), "a power")
            bound_w = min(bound_w, float(watts.sum()))
        return PowerPlan(
            asleep=pick(network.rrh_names, np.flatnonzero(choice.asleep)),
            awake=choice.reasons,
            final=final,
            all_awake=self.all_awake,
            rrh_power_w=watts,
            all_awake_power_w=self.start.power_w,
            bound_w=bound_w,
            timed_out=choice.timed_out,
            options=self.terms.record,
        )
