"""The questions that a network answers."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from typing import Literal, get_args

from cranopt import _calls, _checks, _core
from cranopt._association import Association
from cranopt._errors import InfeasibleError, InputError
from cranopt._layout import Layout
from cranopt._results import LinkVerdict, Progress, Solution, State, Trace
from cranopt._types import Bools, Floats, Group, Limits, Links, Matrix, Method, RRHKey, UEKey

# Enough of a search to show the bound where the bottleneck is, and roughly how high.
_SCOUTING_EFFORT = 0.1

_REASONS = {
    "accepted": "the link raises no load",
    "no-gain": "the link does not raise the UE's SINR",
    "fronthaul": "the RRH's fronthaul has no room for the UE",
    "load": "the link is not shown to save the RRH as much load as it adds",
}


class Network(Layout):
    """An immutable cloud radio access network. Safe to share between threads.

    Queries take an `association` as an `Association`, a boolean matrix, or a mapping from some
    UEs to their RRHs. They take a `load_limit` as a mapping from some RRHs too.

    Give exactly one of `gain`, `gain_db` and `channel`. Matrices have shape (RRH, UE) and are
    copied. All but `gain_db` may be SciPy sparse arrays.

    Args:
        rrhs: The radio heads, in row order.
        ues: The users, in column order.
        gain: Linear power gain; 0 where an RRH is not heard.
        gain_db: Power gain in dB; ``-inf`` where an RRH is not heard.
        channel: Complex amplitude gain.
        signal_gain: Linear gain of the wanted signal under fixed beamforming. Interference keeps
            the other matrix.
        num_rbs: Resource blocks of each RRH.
        rb_bandwidth_hz: The bandwidth of one resource block.
        combining: How joint transmission adds up: ``"coherent"`` (aligned amplitudes),
            ``"noncoherent"`` (powers) or ``"phased"`` (the complex `channel` as given).
        rate_efficiency: The fraction of the Shannon rate that is reached, in (0, 1].
        max_spectral_efficiency: A cap in bit/s/Hz, applied after `rate_efficiency`.
        fronthaul_counts: Whether ``"all"`` traffic or only the scaled ``"group"``'s counts
            against fronthaul capacity.

    Raises:
        InputError: A value is impossible, or a UE with demand hears no RRH.
    """

    def strongest_association(self, count: int = 1) -> Association:
        """Serve each UE from the `count` RRHs that it receives best, of those that it hears.

        A tie goes to the lower index.
        """
        count = _checks.integer(count, "count")
        return Association._wrap(self._snr.home if count == 1 else self._snr.strongest(count))

    def loads(
        self,
        association: Links = None,
        *,
        load_limit: Limits = 1.0,
        threads: int | None = None,
    ) -> State:
        """Find how loaded each RRH is at the present demand.

        Args:
            association: The links in use. Default: each UE on its strongest RRH.
            load_limit: What `State.feasible` is judged by: one number in (0, 1], or shape (RRH,).
            threads: The most threads to use. Default: one for each core, up to 8.

        Raises:
            InfeasibleError: The loads grow without bound. Finite loads above the limit are a
                result, not an error.
        """
        links = _calls.association(self, association)
        limit = _calls.load_limit(self, load_limit)
        try:
            _, load, share, sinr, _ = _core.loads(
                self._model, links._links, _calls.threads(threads)
            )
        except _core.Failure as failure:
            raise _calls.explain(self, failure) from None
        return State(
            network=self, association=links, load=load, share=share, sinr=sinr, load_limit=limit
        )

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
    ) -> Solution:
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
        links = _calls.association(self, association)
        limit = _calls.load_limit(self, load_limit)
        trace = None
        try:
            if _checks.choice(method, "method", ("newton", "theorem-5")) == "newton":
                point = _core.max_scaling(
                    self._model, links._links, mask, limit, _calls.threads(threads)
                )
            else:
                point, alphas, changes = _core.theorem5(
                    self._model,
                    links._links,
                    mask,
                    limit,
                    _checks.number(tolerance, "tolerance"),
                    _checks.integer(max_iterations, "max_iterations", most=10**7),
                    _calls.threads(threads),
                )
                trace = Trace(alpha=alphas, change=changes)
        except _core.Failure as failure:
            raise _calls.explain(self, failure) from None
        return self._solution(
            point, links, mask, limit, method=method, start=links, start_alpha=point[0], trace=trace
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
        links = _calls.association(self, association)
        i, j = self.rrh_index(rrh), self.ue_index(ue)
        if i in links.serving(j):
            raise InputError(f"RRH {self.rrh_names[i]!r} already serves UE {self.ue_names[j]!r}")
        alpha = _checks.number(alpha, "alpha", most=1e100)
        try:
            outcome, steps = _core.test_link(
                self._model, links._links, self._ues.mask(group), alpha, i, j
            )
        except _core.Failure as failure:
            raise _calls.explain(self, failure) from None
        return LinkVerdict(accepted=outcome == "accepted", steps=steps, reason=_REASONS[outcome])

    def optimize(
        self,
        group: Group = None,
        *,
        method: Method = "search",
        association: Links = None,
        candidates: int | Matrix | None = 3,
        keep_home: bool = True,
        max_cluster_size: int | None = None,
        load_limit: Limits = 1.0,
        effort: float = 1.0,
        seed: int = 0,
        time_limit_s: float | None = None,
        certify: bool = False,
        progress: Callable[[Progress], object] | None = None,
        threads: int | None = None,
    ) -> Solution:
        """Choose the CoMP links that let a group's demand grow the most.

        Args:
            group: UEs by object, name or index, or a mask of shape (UE,). Default: all.
            method: ``"search"``; the paper's Algorithm 1, ``"link-test"``; the ``"utility"``
                rule; ``"exact"``, for small networks; or ``"fixed"``, which keeps the start.
            association: Where to start. Default: each UE on its strongest RRH.
            candidates: The RRHs that may serve a UE, besides those it starts with: a count of
                its strongest, a mask of shape (RRH, UE), or `None` or ``"all"`` for all that it
                hears.
            keep_home: Whether each UE keeps its home, the strongest RRH that it starts with.
            max_cluster_size: The most RRHs that may serve one UE.
            load_limit: One number in (0, 1], or shape (RRH,).
            effort: Scales the search's work, and so its time.
            seed: Without a time limit one seed gives one answer, whatever `threads` is.
            time_limit_s: Return the best so far after this long. Default: no limit, but 60 s
                for ``"exact"``.
            certify: Also compute `upper_bound`, for `Solution.bound` and `Solution.gap`. The
                time limit does not cover it.
            progress: Called with a `Progress` now and then. An exception in it ends the call.
            threads: The most threads to use. Default: one for each core, up to 8.

        Raises:
            InfeasibleError: No association was found in which the other UEs fit.
        """
        _checks.choice(method, "method", get_args(Method))
        mask = self._ues.mask(group)
        start = _calls.association(self, association)
        limit = _calls.load_limit(self, load_limit)
        choices = _calls.choices(self, start, candidates, keep_home, max_cluster_size)
        tuning = _calls.Tuning.check(method, effort, seed, time_limit_s, threads)
        found = _calls.optimize(
            self, method, start, choices, mask, limit, tuning, _calls.reporter(progress)
        )
        point, bound = found.point, found.bound
        if certify and not found.optimal:
            # Rounding alone can put a tight bound under the value that was reached.
            bound = max(
                min(bound, self._bound("lp", start, choices, mask, limit, tuning.threads)), point[0]
            )
        return self._solution(
            point,
            Association._wrap(found.links),
            mask,
            limit,
            method=method,
            start=start,
            start_alpha=found.start_alpha or None,
            bound=bound if math.isfinite(bound) else None,
            optimal=found.optimal or bound <= point[0] * (1 + 1e-9),
            timed_out=found.timed_out,
        )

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
        start = _calls.association(self, association)
        choices = _calls.choices(self, start, candidates, keep_home, max_cluster_size)
        if _checks.choice(method, "method", ("lp", "home")) == "home" and not keep_home:
            raise InputError("the home bound holds only with keep_home=True; use method='lp'")
        limit = _calls.load_limit(self, load_limit)
        return self._bound(
            method, start, choices, self._ues.mask(group), limit, _calls.threads(threads)
        )

    def _bound(
        self,
        method: str,
        start: Association,
        choices: _core.Choices,
        group: Bools,
        limit: Floats,
        threads: int,
    ) -> float:
        try:
            bound = _core.home_bound(self._model, choices, group, limit)
            if method == "home":
                return bound
            from cranopt._bound import lp_bound  # Loads SciPy.

            reached = None
            with contextlib.suppress(InfeasibleError):
                tuning = _calls.Tuning.check("search", _SCOUTING_EFFORT, 0, None, threads)
                found = _calls.optimize(self, "search", start, choices, group, limit, tuning, None)
                reached = self._solution(found.point, Association._wrap(found.links), group, limit)
            return lp_bound(self, choices, group, limit, reached, bound)
        except _core.Failure as failure:
            raise _calls.explain(self, failure) from None

    def _solution(
        self, point: _core.Point, links: Association, group: Bools, limit: Floats, **more: object
    ) -> Solution:
        # A frozen dataclass's own constructor would take as long as a small solve.
        solution = Solution.__new__(Solution)
        state = vars(solution)
        state["alpha"], state["load"], state["share"], state["sinr"], state["iterations"] = point
        state.update(more, network=self, association=links, group=group, load_limit=limit)
        return solution
