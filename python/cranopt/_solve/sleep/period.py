"""The least power at one demand."""

from __future__ import annotations

import contextlib
import dataclasses
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np

from cranopt._engine import Report, Slumber, Tariff
from cranopt._errors import ConvergenceError, InfeasibleError, OutOfTimeError, unsound_bound
from cranopt._model.association import Association, link_set
from cranopt._model.contents import engine_of, limits_of, links_in, spectrum_of
from cranopt._model.names import pick
from cranopt._results import TOLERANCE, Awake, N, PowerPlan, State
from cranopt._results.power import AwakeReason
from cranopt._results.state import filled, usage
from cranopt._solve import arguments
from cranopt._solve.problem import Problem, state_at
from cranopt._solve.sleep.planner import Planner
from cranopt._text import named
from cranopt._types import Bools, Floats

# Past the time limit, so many solves may still show whether the starting links just fit.
_GRACE_SOLVES = 10


@dataclass(frozen=True)
class Choice:
    """Sleeping RRHs and links that fit, with the power that they draw."""

    asleep: Bools
    links: Association
    power_w: float
    reasons: tuple[Awake, ...] = ()


def _all_awake(network: N, planner: Planner[N]) -> State[N]:
    """Return each UE on its strongest RRH, or else links under which the demand fits."""
    terms, start = planner.terms, arguments.association(network, None)
    began_s, threads = terms.clock.spent, terms.options.threads
    state = None
    with contextlib.suppress(InfeasibleError, ConvergenceError):
        state = state_at(network, start, terms.limit, threads)
    solve_s = terms.clock.spent - began_s
    planner.solved(solve_s)
    if state is not None and np.less_equal(*usage(state, network.group_mask())).all():
        return state
    # There is no answer without these links, so they may take all the time.
    problem = Problem.pose(network, None, start, terms.limit, terms.options)
    left_s = terms.clock.share(1)
    options = dataclasses.replace(terms.options, time_limit_s=left_s)
    try:
        found = dataclasses.replace(problem, max_alpha=1).solve(
            options, deadline_s=left_s + _GRACE_SOLVES * solve_s
        )
    except OutOfTimeError as error:
        raise OutOfTimeError(
            "time ran out before links were found that carry the demand with all RRHs awake; "
            "raise time_limit_s",
            error.rrhs,
        ) from None
    except InfeasibleError as error:
        raise InfeasibleError(f"with all RRHs awake, {error}", error.rrhs) from None
    if found.alpha < 1 - TOLERANCE / 20:
        why, table = found.explanation, limits_of(network)
        full = why.binding_rrhs + why.binding_fronthaul
        who = named("RRH", full) if full else named("pool", why.binding_pools)
        raise (OutOfTimeError if found.timed_out else InfeasibleError)(
            f"even with all RRHs awake, links were found{' in time' * found.timed_out} for "
            f"only {min(found.alpha, 0.9999):.4g} times the demand, which fills "
            f"{who}; lower the demand or raise the limits",
            full or table.rrhs_in(filled(found)),
        )
    return state_at(network, found.association, terms.limit, threads)


class Period(Generic[N]):
    """The problem at one network's demand."""

    def __init__(self, network: N, planner: Planner[N]) -> None:
        self.network, self.terms, self._planner = network, planner.terms, planner
        self._held = (
            planner.held.with_demand(network.demand_bps) if self.terms.keep_carrier else network
        )
        self._timed_out, self._lacks_plan = False, True
        self.all_awake = state = dataclasses.replace(
            _all_awake(self._held, planner), network=network
        )
        nobody = np.zeros(network.num_rrhs, dtype=bool)
        self.start = Choice(nobody, state.association, self._power_w(state.load, nobody))
        self._least_sinr = np.zeros(0)
        spectrum = spectrum_of(network)
        if strictest := spectrum.least_sinr.max():
            # A UE is held to the least SINR of the carrier that it ends on. One that is under its
            # own already must not fall further.
            under = state.sinr < spectrum.least_sinr[spectrum.of_ues(link_set(state.association))]
            self._least_sinr = np.where(under, state.sinr, strictest)

    def _power_w(self, load: Floats, asleep: Bools) -> float:
        return float(self.terms.draw.watts(load, asleep).sum())

    def state(self, asleep: Bools, links: Association) -> State[N]:
        """Solve the network in which the sleeping RRHs send nothing."""
        network = self._planner.silenced(self.network, asleep)
        links = links_in(network, link_set(links))
        return state_at(network, links, self.terms.limit, self.terms.options.threads)

    def solve(
        self,
        start: Choice,
        *,
        steps: int = 1,
        effort: float = 1.0,
        bias_w: Any = 0.0,
        report: Report | None = None,
        fixed: bool = False,
    ) -> Choice | None:
        """Search from `start`, with `bias_w` added to each awake RRH's power.

        It is one of `steps` that share the time. With `fixed`, only the links may change. Returns
        `None` if nothing was found that fits.
        """
        draw, network, planner = self.terms.draw, self.network, self._planner
        seconds, deadline_s = planner.share(steps, search=not fixed), planner.deadline_s
        # With no time to search, a period that lacks a plan may still check another's.
        if planner.ranking is None or deadline_s <= 0 or not (seconds or self._lacks_plan):
            self._timed_out = True
            return None
        options = self.terms.options
        options = dataclasses.replace(options, effort=effort * options.effort, time_limit_s=seconds)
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
            ranking=planner.ranking,
            links_only=fixed,
            options=options.to_core(),
            deadline_s=deadline_s,
            report=report,
        )
        self._timed_out |= found.timed_out
        if not found.fits:
            return None
        asleep = np.array(found.asleep, dtype=bool)
        planner.chose(asleep, first=self._lacks_plan)
        self._lacks_plan = False
        links, power_w = links_in(network, found.links), self._power_w(found.load, asleep)
        return Choice(asleep, links, power_w, self._reasons(found, bias_w))

    def _reasons(self, found: Slumber, bias_w: Floats) -> tuple[Awake, ...]:
        reasons, network = [], self.network
        for i, (sleeps, why) in enumerate(zip(found.asleep, found.reasons, strict=False)):
            reason, who = why.kind, why.who
            culprit = None if who is None or reason == "limit" else network.ue_names[who]
            if reason == "limit":
                reason, rrhs, pools = limits_of(network).blame([] if who is None else [who])
                culprit = next(iter(rrhs + pools), None)
            extra = float(why.extra_w + bias_w[i]) if reason == "power" else None
            if not sleeps:
                reasons.append(
                    Awake(
                        rrh=network.rrh_names[i],
                        reason="switching" if extra and extra < 0 else reason,
                        culprit=culprit,
                        extra_w=extra,
                    )
                )
        return tuple(reasons)

    def plan(self, choice: Choice | None, *, certify: bool) -> PowerPlan[N]:
        """Return the result. Without a choice, all RRHs stay awake."""
        network, draw = self.network, self.terms.draw
        choice, kept = choice or self.start, self.terms.keep_awake
        # A search that had the time gives reasons, unless its start is at a limit within rounding.
        why: AwakeReason = "time" if self._timed_out else "load"
        reasons = choice.reasons or tuple(
            Awake(
                rrh=network.rrh_names[i],
                reason="kept" if kept[i] else why,
                culprit=None,
                extra_w=None,
            )
            for i in np.flatnonzero(~choice.asleep)
        )
        final = self.all_awake if choice is self.start else self.state(choice.asleep, choice.links)
        watts, bound_w = draw.watts(final.load, choice.asleep), None
        if certify:
            from cranopt._solve.sleep.bound import least_power_w  # Loads SciPy.

            bound_w = least_power_w(self._held, self.terms, self._least_sinr)
            if bound_w > watts.sum() + TOLERANCE * max(draw.full_load_w.sum(), 1):
                raise unsound_bound(float(watts.sum()), "a power")
            bound_w = min(bound_w, float(watts.sum()))
        return PowerPlan(
            asleep=pick(network.rrh_names, np.flatnonzero(choice.asleep)),
            awake=reasons,
            final=final,
            all_awake=self.all_awake,
            rrh_power_w=watts,
            all_awake_power_w=self.start.power_w,
            bound_w=bound_w,
            timed_out=self._timed_out,
            options=self.terms.record,
        )
