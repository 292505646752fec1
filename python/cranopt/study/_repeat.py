"""Asking one question of many random drops."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cranopt import _checks
from cranopt._errors import InfeasibleError, InputError
from cranopt._results import (
    TOLERANCE,
    Allocation,
    DayPlan,
    Result,
    Solution,
    Spread,
    busiest,
    by_request,
    figures_of,
    final_state,
)
from cranopt._types import Bools
from cranopt.plot._compare import bottlenecks
from cranopt.study import _runner
from cranopt.study._drop import drop_seed

# A job may hold a whole network.
_MOST_AHEAD = 256


class _Summary(NamedTuple):
    figures: dict[str, float]
    fits: bool
    short: Collection[int]  # The requests with a refused UE.
    limiting: Collection[str]


def repeat(
    solve: Callable[[int], Any],
    drops: int = 50,
    *,
    seed: int = 0,
    workers: int | None = None,
    client: Any = None,
    progress: Callable[[int, int], object] | None = None,
) -> Spread:
    """Ask one question of many random drops, to see how much of the answer is luck.

    `workers`, `client` and `progress` are those of `run`.

    Args:
        solve: Takes a drop's seed, draws a network with it, and returns the result of any call.
            An `InfeasibleError` counts as a drop in which the demand does not fit. Any other error
            ends the run.
        drops: Their number.
        seed: Fixes the drops' seeds. `compare` pairs the drops of two runs with the same one.

    Raises:
        InfeasibleError: No drop has a solution.
    """
    if not callable(solve):
        raise InputError(f"solve must be a function of a seed, not {solve!r}")
    seeds = seeds_of(seed, drops)
    return spread_of(lambda own: partial(_unwatched, solve, own), seeds, workers, client, progress)


def _unwatched(solve: Callable[[int], Any], seed: int, _: object) -> Any:
    return solve(seed)


def seeds_of(seed: int, drops: int) -> list[int]:
    """Return the drops' seeds, which are those of a study."""
    seed = _checks.integer(seed, "seed", least=0, most=2**64 - 1)
    return [drop_seed(seed, k) for k in range(_checks.integer(drops, "drops", least=2, most=10**5))]


def spread_of(
    job_for: Callable[[int], _runner.Job],
    seeds: Sequence[int],
    workers: int | None,
    client: Any,
    progress: Callable[[int, int], object] | None,
) -> Spread:
    """Do what `repeat` describes, with the job for each seed."""
    report, summaries = _runner.reporter(progress), dict[int, _Summary]()
    first: tuple[int, Any] = len(seeds), None
    errors: dict[int, InfeasibleError] = {}
    jobs = ((k, job_for(seed)) for k, seed in enumerate(seeds))
    with (
        _runner.connected(client, workers) as cluster,
        closing(_runner.finishing(jobs, workers, cluster, _MOST_AHEAD)) as finished,
    ):
        report(0, len(seeds))
        for k, future in finished:
            try:
                summaries[k] = _summary(result := future.result())
                first = min(first, (k, result))
            except InfeasibleError as error:
                summaries[k], errors[k] = _Summary({}, False, (), error.rrhs), error
            except InputError as error:
                raise InputError(f"in the drop with seed {seeds[k]}: {error}") from None
            report(len(summaries), len(seeds))
    if first[1] is None:
        raise InfeasibleError(f"no drop has a solution; in the first, {errors[0]}", errors[0].rrhs)
    rows = [summaries[k] for k in range(len(seeds))]
    if len({tuple(row.figures) for row in rows if row.figures}) > 1:
        raise InputError("solve must return the same kind of result for every seed")

    admitted: dict[str, Bools] = {}
    if isinstance(first[1], Allocation):
        requests = by_request(first[1])
        for place, name in zip(requests["request"], requests["name"], strict=True):
            label = f"{name} (request {place + 1})" if name in admitted else name
            admitted[label] = np.array([bool(r.figures) and place not in r.short for r in rows])
    counts = Counter(name for row in rows for name in row.limiting)
    return Spread(
        seeds=tuple(seeds),
        figures={
            key: np.array([row.figures.get(key, np.nan) for row in rows], dtype=float)
            for key in rows[first[0]].figures
        },
        fits=np.array([row.fits for row in rows]),
        admitted=admitted,
        limiting={
            name: np.array([name in row.limiting for row in rows])
            for name, _ in counts.most_common()
        },
        first=first[1],
    )


def _summary(result: Any) -> _Summary:
    if not isinstance(result, Result | DayPlan):
        raise InputError(f"solve must return the result of a call, not {type(result).__name__}")
    single = busiest(result) if isinstance(result, DayPlan) else result
    state = final_state(single)
    fits, short, limiting = state.feasible, list[int](), bottlenecks(single)
    if isinstance(result, Solution):
        fits = result.alpha >= 1 - TOLERANCE
    elif isinstance(result, Allocation):
        own = by_request(result)
        short = own["request"][own["admitted"] < own["num_ues"]].tolist()
        fits = not short
    if not limiting:
        used = state.load / np.where(state.load_limit > 0, state.load_limit, 1)
        limiting = (state.network.rrh_names[used.argmax()],)
    return _Summary(figures_of(result), fits, short, dict.fromkeys(limiting))
