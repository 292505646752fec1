"""The states that a result is drawn as: before and after."""

from collections.abc import Sequence

import numpy as np

from cranopt._errors import InfeasibleError, InputError
from cranopt._network import Network
from cranopt._results import (
    Allocation,
    Explanation,
    Grant,
    Outcome,
    PowerPlan,
    Result,
    Run,
    Schedule,
    Solution,
    State,
    Step,
    as_result,
    by_request,
    final_state,
    grants_of,
    request_of,
)
from cranopt._types import Bools, Ints
from cranopt.plot import _style


def final(result: Result) -> State:
    """Return the state that a result ends in."""
    if isinstance(result, State | Outcome):
        return final_state(result)
    if isinstance(as_result(result), Run):
        raise InputError("this draws one tick; for several, use over_time or loads_over_time")
    raise InputError(
        "expected the result of loads, max_scaling, optimize, enhance, allocate or "
        f"minimize_power, not {type(result).__name__}"
    )


def initial(result: Result) -> State | None:
    """Return the state that a result improves on, if there is one.

    For a solution that is its starting links scaled as far as they go, so that both states are at
    their limit.
    """
    if isinstance(result, Schedule):
        return result.initial
    if isinstance(result, PowerPlan):
        return result.all_awake
    if not isinstance(result, Solution) or result.start == result.association:
        return None
    try:
        network: Network = result.network
        return network.max_scaling(
            result.group, association=result.start, load_limit=result.load_limit
        )
    except InfeasibleError:
        return None


def bottlenecks(result: Result) -> tuple[str, ...]:
    """Name the RRHs whose load, fronthaul or pool limits a result, or is over its limit."""
    entries: Sequence[Step | Grant | Explanation]
    if isinstance(result, Schedule | Allocation | Solution):
        if isinstance(result, Solution):
            entries, rrhs = [result.explanation], result.explanation.binding_fronthaul
        else:
            entries, rrhs = result.steps if isinstance(result, Schedule) else result.grants, ()
        pools = {name for entry in entries for name in entry.binding_pools}
        pooled = (
            str(rrh) for pool in result.network.pools if pool.name in pools for rrh in pool.rrhs
        )
        own = (name for entry in entries for name in entry.binding_rrhs)
        return tuple(dict.fromkeys([*own, *rrhs, *pooled]))
    return final_state(result).overloaded


def series(result: Result, before: State | None) -> list[tuple[str, State]]:
    """Return the labelled states to draw; the result's own comes last."""
    after = final(result)
    first = initial(result) if before is None else final(before)
    if first is None:
        return [(_caption("", after), after)]
    if first.network.shape != after.network.shape:
        raise InputError(
            f"before is of a network of shape {first.network.shape}, but the result's is "
            f"{after.network.shape}"
        )
    return [(_caption("before", first), first), (_caption("after", after), after)]


def _caption(when: str, state: State) -> str:
    alpha = f"alpha {state.alpha:.3g}" if isinstance(state, Solution) else ""
    return ", ".join(filter(None, (when, alpha)))


def marked(result: Network | Result) -> Bools:
    """Return the UEs that a map sets apart: a priority list's, or a group that is not everyone."""
    if isinstance(result, Solution) and not result.group.all():
        return result.group
    network = result if isinstance(result, Network) else result.network
    return network.group_mask([name for names in entries(result) for name in names])


def entries(result: object) -> list[tuple[str, ...]]:
    """Return the names in each entry of a result's priority list, if it has one."""
    if isinstance(result, Schedule):
        return [step.ues for step in result.steps]
    return [(grant.ue,) for grant in result.grants] if isinstance(result, Allocation) else []


def classes(allocation: Allocation) -> tuple[list[str], Ints, Bools]:
    """Return a label for each colour, each UE's colour or -1, and whether it is refused.

    The last colour is for all requests that are left.
    """
    own, most = by_request(allocation), len(_style.CLASSES)
    labels = [_style.label(name, 24) for name in own["name"][:most]]
    if len(own["name"]) > most:
        labels[-1] = f"{len(own['name']) - most + 1:,} later requests"
    request, table = request_of(allocation), grants_of(allocation)
    refused = np.zeros(len(request), dtype=bool)
    refused[table.claims.ues] = ~table.admitted
    colour = np.minimum(np.searchsorted(own["request"], request), most - 1)
    return labels, np.where(request < 0, -1, colour), refused
