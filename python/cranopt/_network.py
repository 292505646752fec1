"""The questions that a network answers."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable
from typing import Any, Literal, Self, Unpack

from cranopt import _checks, _threads
from cranopt._errors import InputError
from cranopt._model import edits, settings
from cranopt._model.association import Association, link_set
from cranopt._model.contents import links_in
from cranopt._model.data import NetworkData
from cranopt._model.elements import RRH, UE, Group, Limits, RRHKey, UEKey
from cranopt._model.power import PowerModel
from cranopt._results import (
    DayPlan,
    LinkVerdict,
    PowerPlan,
    Progress,
    Solution,
    State,
    Trace,
    solution_at,
)
from cranopt._solve import arguments
from cranopt._solve.options import MIN_GAIN, Options
from cranopt._solve.problem import Problem, reporter, state_at
from cranopt._solve.sleep import day, timetable
from cranopt._solve.sleep.period import Period
from cranopt._solve.sleep.planner import Planner
from cranopt._solve.sleep.terms import Terms
from cranopt._types import Links, Matrix, Method

_REASONS = {
    "accepted": "the link raises no load",
    "no-gain": "the link does not raise the UE's SINR",
    "fronthaul": "the RRH's fronthaul has no room for the UE",
    "pool": "a pool of the RRH has no room for the UE",
    "load": "the link is not shown to save the RRH as much load as it adds",
    "carrier": "the RRH is on another carrier than the UE",
}


def _matrices(arguments: dict[str, Any]) -> dict[str, Matrix]:
    return {name: arguments[name] for name in ("gain", "gain_db", "channel", "signal_gain")}


class Network(NetworkData):
    """An immutable cloud radio access network. Safe to share between threads.

    Queries take an `association` as an `Association`, a boolean matrix, or a mapping from some
    UEs to their RRHs. A link that carries no signal, as its RRH has no power or is not heard, is
    left out. Queries take a `load_limit` as a mapping from some RRHs too.

    Give exactly one of `gain`, `gain_db` and `channel`. Matrices have shape (RRH, UE) and are
    copied. All but `gain_db` may be SciPy sparse arrays.

    Args:
        rrhs: The radio heads, in row order.
        ues: The users, in column order. An idle site has none.
        gain: Linear power gain; 0 where an RRH is not heard.
        gain_db: Power gain in dB; ``-inf`` where an RRH is not heard.
        channel: Complex amplitude gain.
        signal_gain: Linear gain of the wanted signal under fixed beamforming. Interference keeps
            the other matrix.
        radio: A `Radio`, text for `Radio.parse`, or a mapping from carriers to those. Default: the
            paper's, which is an ideal bound and no forecast.
        num_rbs: Resource blocks of each RRH. This and the three other keywords for fields of
            `Radio` change the default one. Beside `radio`, a value that differs is an error.
        rb_bandwidth_hz: The bandwidth of one resource block.
        combining: How joint transmission adds up: ``"coherent"`` (aligned amplitudes),
            ``"noncoherent"`` (powers) or ``"phased"`` (the complex `channel` as given).
        rate_efficiency: The fraction of the Shannon rate that is reached, in (0, 1].
        max_spectral_efficiency: A cap in bit/s/Hz, applied after `rate_efficiency`.
        fronthaul_counts: Whether ``"all"`` traffic or only the scaled ``"group"``'s counts
            against fronthaul capacity, and against pools of traffic.
        pools: Limits on the sum of several RRHs' loads, or of their traffic.

    Raises:
        InputError: A value is impossible, or a UE with demand hears no RRH.
    """

    def replace(self, **changes: Unpack[settings.Settings]) -> Self:
        """Return a network with some arguments of `from_arrays` changed.

        Values by name change only the RRHs or UEs that they name. Noise that was left at its
        default follows the radio; noise that was given stays.
        """
        return settings.replaced(self, dict(changes))

    def with_ues(
        self,
        ues: UE | Iterable[UE],
        gain: Matrix = None,
        *,
        gain_db: Matrix = None,
        channel: Matrix = None,
        signal_gain: Matrix = None,
    ) -> Self:
        """Return a network in which known UEs are replaced, and the others added at the end.

        The gains are given as for `Network`, in shape (RRH, len(ues)). If all the UEs are known,
        leave the gains out to keep them.

        A field that you leave out of a known UE keeps its value, so ``UE("phone", demand_bps=2e6)``
        changes only the demand. To put a field back to its default, give it as `None`.

        Raises:
            InputError: A UE is repeated, has demand and hears no RRH, or lacks what the others
                have; or the gains are of the wrong shape.
        """
        return edits.with_elements(self, UE, ues, _matrices(locals()))

    def with_rrhs(
        self,
        rrhs: RRH | Iterable[RRH],
        gain: Matrix = None,
        *,
        gain_db: Matrix = None,
        channel: Matrix = None,
        signal_gain: Matrix = None,
    ) -> Self:
        """Return a network in which known RRHs are replaced, and the others added at the end.

        This is `with_ues` for RRHs, with gains of shape (len(rrhs), UE). Here too a field that
        you leave out keeps its value, and ``fronthaul_bps=None`` removes a limit. A UE that lost
        its coverage, and that one of these RRHs covers, gets its demand back. A new RRH is in no
        pool, even if it has been before; ``replace(pools=...)`` puts it in one.
        """
        return edits.with_elements(self, RRH, rrhs, _matrices(locals()))

    def with_gains(
        self,
        gain: Matrix = None,
        *,
        ues: Group = None,
        gain_db: Matrix = None,
        channel: Matrix = None,
        signal_gain: Matrix = None,
    ) -> Self:
        """Return a network in which known UEs have new gains, and all else is as it was.

        The gains are given as for `Network`, with a column for each of `ues` in that order. The
        default is all UEs. One that hears no RRH any more is treated as by `without_rrhs`.
        """
        return edits.with_gains(self, ues, _matrices(locals()))

    def without_ues(self, ues: Group) -> Self:
        """Return a network without some UEs, given by object, name or index, or as a mask.

        If none is left, the network is an idle site, whose loads are 0.
        """
        return edits.without_elements(self, UE, ues)

    def without_rrhs(self, rrhs: RRHKey | Iterable[RRHKey]) -> Self:
        """Return a network without some RRHs, given by object, name or index.

        In an association that is carried over, their UEs move to other RRHs. A UE that hears no
        other stays with a demand of 0; a `CranoptWarning` and `uncovered_ues` name it. The RRHs
        leave their pools, which keep their capacity.
        """
        return edits.without_elements(self, RRH, rrhs)

    def strongest_association(self, count: int = 1) -> Association:
        """Serve each UE from the `count` RRHs that it receives best, of those that it hears.

        A tie goes to the lower index. All are on the carrier with the best SNR.
        """
        count = _checks.integer(count, "count")
        snr = self._snr
        return links_in(self, snr.home if count == 1 else snr.on_one_carrier(snr.strongest(count)))

    def loads(
        self,
        association: Links = None,
        *,
        load_limit: Limits = 1.0,
        saturate: bool = False,
        threads: int | None = None,
    ) -> State[Self]:
        """Find how loaded each RRH is at the present demand.

        Args:
            association: The links in use. Default: each UE on its strongest RRH.
            load_limit: What `State.feasible` is judged by: one number in (0, 1], or shape (RRH,).
            saturate: Whether an RRH interferes as if its load were at most 1, as a real one does.
                There is then an answer at any demand. A load over 1 is what the RRH is asked for,
                and `State.carried_bps` what its UEs get.
            threads: The most threads to use. Default: one for each core, up to 8.

        Raises:
            InfeasibleError: Without `saturate`, the loads grow without bound. Finite loads above
                the limit are a result, not an error.
        """
        links = arguments.association(self, association)
        limit = arguments.load_limit(self, load_limit)
        return state_at(self, links, limit, threads, saturate=_checks.flag(saturate, "saturate"))

    def max_scaling(
        self,
        group: Group = None,
        *,
        association: Links = None,
        load_limit: Limits = 1.0,
        method: Literal["newton", "theorem-5"] = "newton",
        tolerance: float = 1e-10,
        max_iterations: int = 1_000_000,
        threads: int | None = None,
    ) -> Solution[Self]:
        """Find the largest factor on a group's demand that fits, with the links held fixed.

        Args:
            group: UEs by object, name or index, or a mask of shape (UE,). Default: all.
            association: The links in use. Default: each UE on its strongest RRH.
            load_limit: One number in (0, 1], or shape (RRH,).
            method: ``"newton"`` is right to 1e-9 relative. ``"theorem-5"`` is the paper's
                iteration and fills `Solution.trace`; its answer is feasible, but can fall short
                where gains are zero.
            tolerance: Theorem 5 stops when `Trace.change` falls below this.
            max_iterations: The most steps that Theorem 5 may take.
            threads: The most threads to use. Default: one for each core, up to 8.

        Raises:
            InfeasibleError: The UEs outside the group do not fit by themselves.
            ConvergenceError: Theorem 5 ran out of steps.
        """
        mask = self._ues.mask(group)
        links = arguments.association(self, association)
        limit = arguments.load_limit(self, load_limit)
        trace, threads = None, _threads.count(threads)
        if _checks.choice(method, "method", ("newton", "theorem-5")) == "newton":
            point = self._engine.max_scaling(link_set(links), mask, limit, threads)
        else:
            course = self._engine.theorem5(
                link_set(links),
                mask,
                limit,
                tolerance=_checks.number(tolerance, "tolerance"),
                max_steps=_checks.integer(max_iterations, "max_iterations", most=10**7),
                threads=threads,
            )
            point, trace = course.point, Trace(alpha=course.alpha, change=course.change)
        return solution_at(
            point,
            self,
            links,
            mask,
            limit,
            method=method,
            start=links,
            start_alpha=point.alpha,
            trace=trace,
            options={"method": "fixed"},
        )

    def test_link(
        self,
        association: Links,
        rrh: RRHKey,
        ue: UEKey,
        *,
        group: Group = None,
        alpha: float = 1.0,
    ) -> LinkVerdict:
        """Run the paper's test of whether a new link raises no RRH's load.

        Args:
            association: The links so far; `None` for each UE on its strongest RRH.
            rrh: The RRH that would join in.
            ue: The UE that it would serve.
            group: The UEs whose demand is scaled during the test. Default: all.
            alpha: The factor on their demand. Algorithm 1 uses the current `Solution.alpha`.

        Raises:
            InfeasibleError: The loads grow without bound at that demand.
        """
        links = arguments.association(self, association)
        i, j = self.rrh_index(rrh), self.ue_index(ue)
        if i in links.serving(j):
            raise InputError(f"RRH {self.rrh_names[i]!r} already serves UE {self.ue_names[j]!r}")
        alpha = _checks.number(alpha, "alpha", most=1e100)
        found = self._engine.test_link(
            link_set(links), self._ues.mask(group), alpha=alpha, rrh=i, ue=j
        )
        why = (
            self._limits.blame([found.limit]).kind if found.outcome == "no-room" else found.outcome
        )
        return LinkVerdict(accepted=why == "accepted", steps=found.steps, reason=_REASONS[why])

    def optimize(
        self,
        group: Group = None,
        *,
        method: Method = "search",
        association: Links = None,
        candidates: int | Matrix | None = 3,
        keep_home: bool = True,
        max_cluster_size: int | None = None,
        max_changes: int | None = None,
        min_gain: float = MIN_GAIN,
        load_limit: Limits = 1.0,
        effort: float = 1.0,
        seed: int = 0,
        time_limit_s: float | None = None,
        certify: bool = False,
        compare_handover: bool = False,
        progress: Callable[[Progress], object] | None = None,
        threads: int | None = None,
    ) -> Solution[Self]:
        """Choose the CoMP links that let a group's demand grow the most.

        Args:
            group: UEs by object, name or index, or a mask of shape (UE,). Default: all.
            method: ``"search"``; the paper's Algorithm 1, ``"link-test"``; the ``"utility"``
                rule; ``"exact"``, for small networks; or ``"fixed"``, which keeps the start.
            association: Where to start. Default: each UE on its strongest RRH.
            candidates: The RRHs that may serve a UE, besides those it starts with: a count of
                its strongest on each carrier, a mask of shape (RRH, UE), or `None` or ``"all"``
                for all that it hears.
            keep_home: Whether each UE keeps its home, the strongest RRH that it starts with, and
                so its carrier.
            max_cluster_size: The most RRHs that may serve one UE.
            max_changes: The most links that may be added or removed, against `association`.
                ``"link-test"`` and ``"utility"`` refuse it.
            min_gain: The search leaves out changes that together add less than this part of
                `alpha`. With 0 it keeps every change that adds anything.
            load_limit: One number in (0, 1], or shape (RRH,).
            effort: Scales the search's work, and so its time.
            seed: Without a time limit one seed gives one answer, whatever `threads` is.
            time_limit_s: Return the best so far after this long. Default: no limit, but 60 s
                for ``"exact"``.
            certify: Also compute `upper_bound`, for `Solution.bound` and `Solution.gap`. The
                time limit does not cover it.
            compare_handover: Also search with one RRH for each UE, for `Solution.handover_alpha`.
                That second search has the same options, and a time limit of its own.
            progress: Called with a `Progress` now and then. An exception in it ends the call.
            threads: The most threads to use. Default: one for each core, up to 8.

        Raises:
            InfeasibleError: No association was found in which the other UEs fit.
        """
        options = Options.among(locals())
        problem = Problem.pose(self, group, association, load_limit, options)
        span = 0.5 if _checks.flag(compare_handover, "compare_handover") else 1.0
        solution = problem.solve(options, reporter(progress, 0, span))
        if compare_handover:
            alpha = problem.handover_alpha(options, reporter(progress, span, span))
            solution = dataclasses.replace(solution, handover_alpha=alpha)
        return problem.certify(solution, threads) if certify else solution

    def upper_bound(
        self,
        group: Group = None,
        *,
        method: Literal["lp", "home"] = "lp",
        association: Links = None,
        candidates: int | Matrix | None = 3,
        keep_home: bool = True,
        max_cluster_size: int | None = None,
        load_limit: Limits = 1.0,
        threads: int | None = None,
    ) -> float:
        """Return a value that the `alpha` of `optimize` cannot pass with the same arguments.

        The arguments that are not listed here are those of `optimize`.

        Args:
            method: ``"lp"`` solves linear relaxations and takes seconds. ``"home"`` is the
                paper's bound: instant, much looser, and only for ``keep_home=True``.

        Raises:
            InfeasibleError: The bound proves that the other UEs fit in no association.
        """
        options = Options.among({**locals(), "method": "search"})
        problem = Problem.pose(self, group, association, load_limit, options)
        if _checks.choice(method, "method", ("lp", "home")) == "lp":
            return problem.lp_bound(threads)
        if not keep_home:
            raise InputError("the home bound holds only with keep_home=True; use method='lp'")
        return problem.home_bound()

    def minimize_power(
        self,
        power: PowerModel,
        *,
        load_limit: Limits = 1.0,
        keep_awake: RRHKey | Iterable[RRHKey] | None = None,
        keep_carrier: bool = False,
        candidates: int | None = 3,
        max_cluster_size: int | None = None,
        effort: float = 1.0,
        seed: int = 0,
        time_limit_s: float | None = None,
        certify: bool = False,
        progress: Callable[[Progress], object] | None = None,
        threads: int | None = None,
    ) -> PowerPlan[Self]:
        """Choose the RRHs that sleep, and the links, that carry all demand with the least power.

        Every UE that hears an RRH keeps one. None falls under its radio's least SINR, and one that
        is under it with all RRHs awake falls no further. The arguments that are not listed here
        are those of `optimize`.

        Args:
            power: What each RRH draws.
            keep_awake: RRHs that must not sleep, by object, name or index.
            keep_carrier: Whether each UE stays on the carrier of its strongest RRH. It always
                stays with its operator.
            candidates: How many of its strongest awake RRHs on each carrier may serve a UE, or
                `None` for all.
            certify: Also compute `PowerPlan.bound_w`. The time limit does not cover it.

        Raises:
            InfeasibleError: No links were found that carry the demand with all RRHs awake.
        """
        planner = Planner(self, Terms.among(self, locals()))
        period = Period(self, planner)
        planner.prepare()
        choice = period.solve(period.start, report=(report := reporter(progress)))
        if not choice and report:
            report(1, 0)
        return period.plan(choice, certify=certify)

    def plan_day(
        self,
        power: PowerModel,
        profile: Any = None,
        *,
        demand_bps: Any = None,
        hours: Any = None,
        switch_wh: float = 10.0,
        load_limit: Limits = 1.0,
        keep_awake: RRHKey | Iterable[RRHKey] | None = None,
        keep_carrier: bool = False,
        candidates: int | None = 3,
        max_cluster_size: int | None = None,
        effort: float = 1.0,
        seed: int = 0,
        time_limit_s: float | None = None,
        certify: bool = False,
        progress: Callable[[Progress], object] | None = None,
        threads: int | None = None,
    ) -> DayPlan[Self]:
        """Do what `minimize_power` does for each period of a day, with a cost for each switch.

        Give `profile` or `demand_bps`. Either may be a mapping from the periods' names, or a pandas
        object with those as its index. The time limit holds for the whole day.

        Args:
            profile: For each period, a factor on this network's demand.
            demand_bps: For each period, the UEs' demand as `with_demand` takes it.
            hours: The length of a period, or of each. By default, periods that are named like
                ``"08:00"`` last until the next begins, and others share 24 hours equally.
            switch_wh: What an RRH's going to sleep or waking counts for, in Wh. The last period
                leads back to the first.

        Raises:
            InfeasibleError: In some period the demand does not fit with all RRHs awake.
        """
        terms = Terms.among(self, locals())
        networks, lengths = timetable.periods(self, profile, demand_bps, hours)
        switch_wh = _checks.number(switch_wh, "switch_wh", zero=True, most=1e9)
        planner = Planner(self, terms, len(networks))
        return day.Day(networks, lengths, switch_wh, planner, progress).plan(certify=certify)
