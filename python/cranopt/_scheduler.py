"""Rates in order of priority."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._model.association import Association
from cranopt._model.elements import Limits
from cranopt._model.slices import ShareTable, Slice, checked_slices, strangers
from cranopt._network import Network
from cranopt._results import Allocation, Priority, Progress, Request, Schedule
from cranopt._solve import allocation, arguments, enhancement
from cranopt._solve.options import MIN_GAIN, Options
from cranopt._types import Links, Matrix, Method


class PriorityScheduler:
    """Hands a network's resources to UEs in order of priority.

    `allocate` takes the rates that UEs need. `enhance` takes budgets of load, as the paper does.
    Neither changes the scheduler, and each call decides afresh; for a loop, see `Controller`.

    Args:
        network: The network, with each UE's base demand.
        method: How links are chosen: a method of `Network.optimize`.
        association: The links at the start. Default: each UE on its strongest RRH.
        load_limit: What no load may pass: one number in (0, 1], or shape (RRH,).
        admission_limit: The part of each RRH's load limit that the minimums of `allocate` may fill,
            with the UEs in no request. What is left keeps a full RRH from starving its neighbours.
        max_changes: The most links that a whole call may add or remove, against `association`.
            Earlier entries have the first claim on them.
        time_limit_s: A limit on each choice of links.
        slices: The tenants that the requests of `allocate` may name.

    The other arguments are those of `Network.optimize`.
    """

    def __init__(
        self,
        network: Network,
        *,
        method: Method = "search",
        association: Links = None,
        candidates: int | Matrix | None = 3,
        keep_home: bool = True,
        max_cluster_size: int | None = None,
        max_changes: int | None = None,
        min_gain: float = MIN_GAIN,
        load_limit: Limits = 1.0,
        admission_limit: float = 1.0,
        effort: float = 1.0,
        seed: int = 0,
        time_limit_s: float | None = None,
        threads: int | None = None,
        slices: Iterable[Slice] | None = None,
    ) -> None:
        if not isinstance(network, Network):
            raise InputError(f"network must be a Network, not {type(network).__name__}")
        self._network = network
        self._options = Options.among(locals())
        self._start = arguments.association(network, association)
        self._candidates = arguments.candidates(network, self._start, self._options)
        self._limit = arguments.load_limit(network, load_limit)
        self._admission_limit = _checks.number(admission_limit, "admission_limit", most=1)
        self._slices = checked_slices(slices)
        if unknown := strangers(self._slices, network.rrh_names):
            raise InputError(unknown)
        ShareTable(self._slices, network.rrh_names).check(self._limit)

    def __getstate__(self) -> dict[str, Any]:
        # The core's candidates are built anew, from the links that they allow.
        return {**vars(self), "_candidates": Association(self._candidates.allowed)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_slices": (), **state})
        options = dataclasses.replace(self._options, candidates=state["_candidates"])
        self._candidates = arguments.candidates(self._network, self._start, options)

    def _options_for(self, method: Method | None) -> Options:
        return (
            self._options if method is None else dataclasses.replace(self._options, method=method)
        )

    def allocate(
        self,
        requests: Iterable[Request],
        *,
        slack: float = 0.05,
        method: Method | None = None,
        time_limit_s: float | None = None,
        progress: Callable[[Progress], object] | None = None,
    ) -> Allocation[Network]:
        """Admit minimum rates in order of priority, and then hand out the rest in that order.

        A UE whose minimum does not fit beside those before it gets nothing. The present demand of
        a UE in a request is ignored, so the network may be overloaded; other UEs keep theirs.

        Args:
            requests: Highest priority first.
            slack: A request that the network stops first leaves this part of its possible rise, so
                that those after it are not starved. What is left at the end is offered again.
            method: Replaces the scheduler's method for this call.
            time_limit_s: A limit on the whole call. Minimums come first, and rates take the time
                that is left. The result is feasible, and what was cut short is limited by "time".
            progress: Called with a `Progress` now and then; its `alpha` is `None`.

        Raises:
            InputError: A UE is unknown or repeated, or a slice is unknown.
            InfeasibleError: The UEs that no request names do not fit by themselves.
        """
        return allocation.allocate(
            self._network,
            requests,
            start=self._start,
            candidates=self._candidates,
            limit=self._limit,
            admission_limit=self._admission_limit,
            slices=self._slices,
            options=self._options_for(method),
            slack=slack,
            time_limit_s=time_limit_s,
            progress=progress,
        )

    def enhance(
        self,
        priorities: Iterable[Priority | tuple[Any, ...]] | Mapping[Any, float],
        *,
        method: Method | None = None,
        time_limit_s: float | None = None,
        certify: bool = False,
        progress: Callable[[Progress], object] | None = None,
    ) -> Schedule[Network]:
        """Raise the rate of each entry in turn.

        Each step raises one entry's rate as far as it can while the peak RRH load stays within the
        initial peak plus the budgets so far. Later steps keep that rate.

        Args:
            priorities: Highest first: ``(ue, budget)``, ``(ue, budget, max_rate_bps)`` or
                `Priority` entries, or a mapping from UE to budget. `ue` may be a group.
            method: Replaces the scheduler's method for this call.
            time_limit_s: A limit on the whole call, which the steps share. The schedule is always
                feasible, and `Schedule.timed_out` says whether the limit cut it short.
            certify: Also bound each step, for `Step.bound` and `Step.gap`. The time limits do not
                cover that.
            progress: Called with a `Progress` now and then; its `alpha` is the current step's.

        Raises:
            InputError: A UE is unknown, repeated or without demand, a budget is negative, or the
                budgets would pass the load limit.
            InfeasibleError: The network is overloaded before the first step.
        """
        if self._slices:
            raise InputError("enhance cannot keep to slices; use allocate, or leave them out")
        return enhancement.enhance(
            self._network,
            priorities,
            start=self._start,
            candidates=self._candidates,
            limit=self._limit,
            options=self._options_for(method),
            time_limit_s=time_limit_s,
            certify=certify,
            progress=progress,
        )
