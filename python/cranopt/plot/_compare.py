"""The states that a result is drawn as: before and after."""

from cranopt._errors import InfeasibleError, InputError
from cranopt._network import Network
from cranopt._results import Schedule, Solution, State


def final(result: State | Schedule) -> State:
    """Return the state that a result ends in."""
    if isinstance(result, Schedule):
        return result.final
    if isinstance(result, State):
        return result
    raise InputError(
        "expected the result of loads, max_scaling, optimize or enhance, not "
        f"{type(result).__name__}"
    )


def initial(result: State | Schedule) -> State | None:
    """Return the state that a result improves on, if there is one.

    For a solution that is its starting links scaled as far as they go, so that both states are at
    their limit.
    """
    if isinstance(result, Schedule):
        return result.initial
    if not isinstance(result, Solution) or result.start == result.association:
        return None
    try:
        network: Network = result.network
        return network.max_scaling(
            result.group, association=result.start, load_limit=result.load_limit
        )
    except InfeasibleError:
        return None


def bottlenecks(result: State | Schedule) -> tuple[str, ...]:
    """Name the RRHs whose load or fronthaul limits a result, or is over its limit."""
    if isinstance(result, Schedule):
        return tuple(dict.fromkeys(name for step in result.steps for name in step.binding_rrhs))
    if isinstance(result, Solution):
        why = result.explanation
        return tuple(dict.fromkeys(why.binding_rrhs + why.binding_fronthaul))
    return result.overloaded


def series(result: State | Schedule, before: State | None) -> list[tuple[str, State]]:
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
