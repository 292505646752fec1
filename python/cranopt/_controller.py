"""Rates in order of priority, tick after tick."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable

from cranopt import _checks
from cranopt._engine import StopFlag
from cranopt._errors import InputError
from cranopt._model.elements import Limits
from cranopt._network import Network
from cranopt._results import Allocation, Progress, Request
from cranopt._solve import control
from cranopt._solve.options import Options


class Controller:
    """Allocates rates in a loop, and keeps its promises from one round, or tick, to the next.

    It remembers links, prices and who is admitted, by name. So the network and the requests may
    change in any way between ticks. It can be pickled between ticks, and a copy goes on exactly as
    the original would.

    Args:
        admission_limit: A UE that is not yet admitted needs room under this part of the load limit
            of each RRH that serves it. Only minimums count towards that.
        retention_limit: An admitted UE stays while minimums fill at most this part of every RRH.
        max_changes: The most links that a tick may choose to add or remove. Earlier requests have
            the first claim on them.
        candidates: How many of its strongest RRHs on each carrier a UE may move to.
        max_cluster_size: The most RRHs that may serve one UE; 1 means no CoMP.
        threads: The most threads to use. Default: one for each core, up to 8.
    """

    def __init__(
        self,
        *,
        admission_limit: float = 0.7,
        retention_limit: float = 0.9,
        max_changes: int | None = None,
        candidates: int = 3,
        max_cluster_size: int | None = None,
        threads: int | None = None,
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
        self.__setstate__((control.Policy(admission, retention, options), None))

    def __getstate__(self) -> tuple[control.Policy, control.Memory | None]:
        return self._policy, self._memory

    def __setstate__(self, state: tuple[control.Policy, control.Memory | None]) -> None:
        self._policy, self._memory = state
        self._busy, self._stop = threading.RLock(), StopFlag()

    def allocate(
        self,
        network: Network,
        requests: Iterable[Request] = (),
        *,
        load_limit: Limits = 1.0,
        slack: float = 0.05,
        time_limit_s: float | None = None,
        progress: Callable[[Progress], object] | None = None,
    ) -> Allocation[Network]:
        """Choose the links, the admitted UEs and the rates of one tick.

        No tick fails for overload. A call that raises, also for Ctrl-C or from `progress`, leaves
        the controller as it was. Calls from several threads take turns.

        Args:
            network: The network as it is now. A UE in no request is served as if a last request
                gave it a weight of 1, no minimum, and its demand as its maximum.
            requests: Highest priority first. A group may be empty.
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
        if not isinstance(network, Network):
            raise InputError(f"network must be a Network, not {type(network).__name__}")
        with self._busy:
            self._stop = StopFlag()
            result, self._memory = control.tick(
                network,
                requests,
                self._memory,
                self._policy,
                load_limit=load_limit,
                slack=slack,
                time_limit_s=time_limit_s,
                progress=progress,
                stop=self._stop,
            )
        return result

    def stop(self) -> None:
        """End the tick that another thread is in, with a `StoppedError`. Later ticks go on."""
        self._stop.set()
