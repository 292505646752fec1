"""Rates in order of priority, tick after tick."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator
from typing import get_args

from cranopt import _checks
from cranopt._engine import StopFlag
from cranopt._errors import InputError
from cranopt._model.elements import Group, Limits
from cranopt._model.estimate import Estimate
from cranopt._model.slices import Slice, checked_slices
from cranopt._network import Network
from cranopt._observer import Observer, estimate_of
from cranopt._observing import records
from cranopt._results import Allocation, Progress, Request
from cranopt._solve import control
from cranopt._solve.claims import listed
from cranopt._solve.clock import Clock
from cranopt._solve.memory import Memory
from cranopt._solve.options import Options
from cranopt._types import Links


class Controller:
    """Allocates rates in a loop, and keeps its promises from one round, or tick, to the next.

    It remembers links, prices and who is admitted, by name. So the network and the requests may
    change in any way between ticks. It can be pickled between ticks, and a copy goes on exactly as
    the original would.

    Args:
        enforce: What the RAN can be held to: each UE's ``"rates"``, ``"quotas"`` of resource blocks
            for the slices and named requests, or only ``"admission"``. In the last case each RRH is
            taken to hand out all that its UEs can use, and the rates are forecasts.
        admission_limit: A UE that is not yet admitted needs room under this part of the load limit
            of each RRH that serves it. Only minimums count towards that.
        retention_limit: An admitted UE stays while minimums fill at most this part of every RRH.
        handover_cost: The part of a UE's cost that a move must save, from 0 to 0.99. Half of it is
            enough if the UE costs much, and 0.4 for a move to an RRH that is 6 dB stronger.
            Default: 0.7 with an `Observer`, and otherwise 0.4.
        handover_wait_s: How long a UE that has moved does not move again, unless its links die or
            its minimum needs others. Default: 2 with an `Observer`, and otherwise 0.
        readmission_wait_s: How long an evicted UE is refused. Default: 2 with an `Observer`, and
            otherwise 0.
        max_changes: The most links that a tick may choose to add or remove. Earlier requests have
            the first claim on them.
        candidates: How many of its strongest RRHs on each carrier a UE may move to.
        max_cluster_size: The most RRHs that may serve one UE; 1 means no CoMP.
        threads: The most threads to use. Default: one for each core, up to 8.
        slices: The tenants that requests may name. Shares by name survive an RRH that fails.
    """

    def __init__(
        self,
        *,
        enforce: control.Enforce = "rates",
        admission_limit: float = 0.7,
        retention_limit: float = 0.9,
        handover_cost: float | None = None,
        handover_wait_s: float | None = None,
        readmission_wait_s: float | None = None,
        max_changes: int | None = None,
        candidates: int = 3,
        max_cluster_size: int | None = None,
        threads: int | None = None,
        slices: Iterable[Slice] | None = None,
    ) -> None:
        admission = _checks.number(admission_limit, "admission_limit", most=1)
        retention = _checks.number(retention_limit, "retention_limit", most=1)
        if retention < admission:
            raise InputError(
                f"retention_limit is {retention:g}, under the admission_limit of {admission:g}; an "
                "admitted UE needs at least the room that admitted it"
            )
        options = Options(
            candidates=_checks.integer(candidates, "candidates"),
            keep_home=False,
            max_cluster_size=max_cluster_size,
            max_changes=max_changes,
            threads=threads,
        )
        _checks.choice(enforce, "enforce", get_args(control.Enforce))
        waits = {"handover_wait_s": handover_wait_s, "readmission_wait_s": readmission_wait_s}
        given = {k: _checks.number(v, k, zero=True) for k, v in waits.items() if v is not None}
        if handover_cost is not None:
            given["handover_cost"] = _checks.between(handover_cost, "handover_cost", 0, 0.99)
        policy = control.Policy(
            enforce, admission, retention, options, given, checked_slices(slices)
        )
        self.__setstate__((policy, None))

    def __getstate__(self) -> tuple[control.Policy, Memory | None]:
        return self._policy, self._memory

    def __setstate__(self, state: tuple[control.Policy, Memory | None]) -> None:
        self._policy, self._memory = state
        self._busy, self._stop = threading.RLock(), StopFlag()

    def allocate(
        self,
        network: Network | Observer,
        requests: Iterable[Request] = (),
        *,
        association: Links = None,
        pinned: Group = None,
        time_s: float | None = None,
        load_limit: Limits = 1.0,
        slack: float = 0.05,
        time_limit_s: float | None = None,
        progress: Callable[[Progress], object] | None = None,
    ) -> Allocation[Network]:
        """Choose the links, the admitted UEs and the rates of one tick.

        No tick fails for overload. A call that raises, also for Ctrl-C or from `progress`, leaves
        the controller as it was. Calls from several threads take turns.

        Args:
            network: The network as it is now, or an `Observer` of it. A UE in no request is served
                as if a last request gave it a weight of 1 and no minimum. Its maximum is its
                demand, or none if it is an observer's.
            requests: Highest priority first. A group may be empty.
            association: Where the UEs really are, in any form that a network's queries take.
                Default: where the observer saw them, or else where the last tick put them. That
                also holds for the UEs that a mapping leaves out.
            pinned: UEs that stay on their links for as long as they hear them.
            time_s: The present time, for the waits and for the age of an observer's records.
                Default: that of its newest record, or else a second after the last tick.
            load_limit: What no load may pass: one number in [0, 1], shape (RRH,), or by name. An
                RRH with a limit of 0 is drained: its UEs move to others, as if it had failed.
            slack: As for `PriorityScheduler.allocate`.
            time_limit_s: A limit on the whole call. The UEs that were admitted are judged again
                however short it is, so that nobody is evicted for lack of time.
            progress: Called with a `Progress` now and then; its `alpha` is `None`.

        Raises:
            InputError: An argument is impossible, or a UE is unknown or repeated.
            StoppedError: Another thread called `stop`.
        """
        clock, requests = Clock(time_limit_s), listed(requests)
        if time_s is not None:
            time_s = records.number(time_s, "time_s", "of a tick")
        if self._policy.enforce == "quotas":
            _check_names(requests, self._policy.slices)
        source: Network | Estimate[Network]
        if isinstance(network, Observer):
            pinned = tuple(pinned) if isinstance(pinned, Iterator) else pinned
            source = estimate_of(network, time_s, _names([*(r.ue for r in requests), pinned]))
        elif isinstance(network, Network):
            source = network
        else:
            raise InputError(
                f"network must be a Network or an Observer, not {type(network).__name__}"
            )
        with self._busy:
            self._stop = StopFlag()
            result, self._memory = control.tick(
                source,
                requests,
                self._memory,
                self._policy,
                association=association,
                pinned=pinned,
                time_s=time_s,
                load_limit=load_limit,
                slack=slack,
                clock=clock,
                progress=progress,
                stop=self._stop,
            )
        return result

    def stop(self) -> None:
        """End the tick that another thread is in, with a `StoppedError`. Later ticks go on."""
        self._stop.set()


def remembering(controller: Controller, memory: Memory | None) -> Controller:
    """Return a controller with the settings of one, and a memory of its own."""
    other = Controller.__new__(Controller)
    other.__setstate__((controller.__getstate__()[0], memory))
    return other


def _names(groups: list[Group]) -> list[str]:
    """Return the names in groups of an observer's UEs, which have no lasting order to index."""
    names = []
    for group in groups:
        if group is not None:
            names += list(group) if _checks.is_collection(group) else [group]
    return [name if type(name) is str and name else records.ue_name(name) for name in names]


def _check_names(requests: list[Request], slices: tuple[Slice, ...]) -> None:
    names = {request.name for request in requests if request.slice is None}
    if requests and not slices and not any(request.name for request in requests):
        raise InputError("quotas are for requests with a name, and none has one; give name=")
    if both := [each.name for each in slices if each.name in names]:
        raise InputError(
            f"{both[0]!r} names a slice, and also a request that is not in it, so their quotas "
            "cannot be told apart; rename one, or give the request its slice"
        )
