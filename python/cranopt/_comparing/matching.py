"""Matching two results by name."""

import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from cranopt._comparing.settings import differences
from cranopt._errors import InputError
from cranopt._model.contents import ues_of
from cranopt._model.names import pick
from cranopt._results import (
    Allocation,
    Comparison,
    DayPlan,
    PowerPlan,
    Result,
    RRHChange,
    Schedule,
    Solution,
    State,
    UEChange,
    final_state,
    serving_lists,
)
from cranopt._results.comparison import SAME_RATE, leading

# The most that seeds were seen to differ by, rounded up. docs/methods.md has the measurements.
_SPREAD, _STEP_SPREAD, _SLEEP_SPREAD = 0.01, 0.05, 0.02


def compare(before: Any, after: Any) -> Comparison:
    """Say what differs between two results, whose RRHs and UEs are matched by name.

    Args:
        before: A result, or the name of a file that `cranopt.io.save` wrote one to.
        after: Another, of any kind.

    Raises:
        InputError: One is not the result for one demand, or they have no UE in common.
    """
    results = _result(before, "before"), _result(after, "after")
    first, second = map(final_state, results)
    if set(first.network.ue_names).isdisjoint(second.network.ue_names):
        raise InputError("the two results have no UE's name in common, so nothing can be matched")
    loads = [dict(zip(s.network.rrh_names, s.load.tolist(), strict=True)) for s in (first, second)]
    old, new = _ues(first), _ues(second)
    figures, lacking = [_figures(result) for result in results], (None, None, None)
    ues, alike = [], _scaled_alike(*results)
    for name in new | old:
        (rate, sinr, serving), (rate2, sinr2, serving2) = (
            old.get(name, lacking),
            new.get(name, lacking),
        )
        ues.append(
            UEChange(
                ue=name,
                rate_before_bps=rate,
                rate_after_bps=rate2,
                sinr_before_db=sinr,
                sinr_after_db=sinr2,
                serving_before=serving,
                serving_after=serving2,
                _by_sinr=name in alike,
            )
        )
    pairs = {key: (x, figures[1][key]) for key, x in figures[0].items() if key in figures[1]}
    (low, high), spread = sorted(pairs[key := leading(pairs)]), max(map(_spread, results))
    by_chance = key != "refused" and low * (1 + SAME_RATE) < high <= low * (1 + spread)
    chance = (
        f"Another seed alone can change this result by up to {100 * spread:g}%, so the difference "
        "may be chance, as may the changes of single UEs. Try several seeds, or a higher effort."
    )
    return Comparison(
        before=results[0],
        after=results[1],
        figures=pairs,
        rrhs=tuple(
            RRHChange(rrh=name, load_before=loads[0].get(name), load_after=loads[1].get(name))
            for name in loads[1] | loads[0]
        ),
        ues=tuple(ues),
        caveats=tuple(dict.fromkeys([*[chance] * by_chance, *_caveats(*results)])),
        within_spread=by_chance,
        scaled_alike=bool(alike),
    )


def _result(given: Any, what: str) -> Result:
    if isinstance(given, str | os.PathLike):
        from cranopt.io import load

        given, what = load(given), str(given)
    if isinstance(given, DayPlan):
        raise InputError(f"{what} is the plan of a day; compare the plan of one period")
    if not isinstance(given, Result):
        raise InputError(f"{what} holds {type(given).__name__}, not a result; solve it first")
    return given


def _ues(state: State) -> dict[str, tuple[float, float, tuple[str, ...]]]:
    serving = map(tuple, serving_lists(state))
    values = zip(state.rate_bps.tolist(), state.sinr_db.tolist(), serving, strict=True)
    return dict(zip(state.network.ue_names, values, strict=True))


def _figures(result: Result) -> dict[str, float]:
    state, found = final_state(result), dict[str, float]()
    if isinstance(result, Solution):
        found["alpha"] = result.alpha
    elif isinstance(result, PowerPlan):
        found["power_w"] = result.power_w
    elif isinstance(result, Allocation):
        found["refused"] = len(result.refused)
    return found | {
        "rate_bps": float(state.rate_bps.sum()),
        "peak_load": state.peak_load,
        "mean_load": float(state.load.mean()),
        "ues_in_comp": int(np.count_nonzero(state.association.cluster_size > 1)),
    }


def _scaled_alike(before: Result, after: Result) -> set[str]:
    """Name the UEs whose rates changed by one factor, which then says nothing about any of them."""
    first, second = final_state(before), final_state(after)
    rows = ues_of(first.network).positions(second.network.ue_names)
    old, new = np.where(rows >= 0, first.rate_bps[rows], 0), second.rate_bps
    chosen = (old > 0) & (new > 0)
    if isinstance(before, Solution) and isinstance(after, Solution):
        chosen &= before.group[rows] & after.group
    elif isinstance(before, Allocation | Schedule) or isinstance(after, Allocation | Schedule):
        return set()  # Each of their rates is a decision of its own.
    ratio = new[chosen] / old[chosen]
    if len(ratio) < 2 or not np.allclose(ratio, ratio[0], SAME_RATE, 0):
        return set()
    return set(pick(second.network.ue_names, np.flatnonzero(chosen)))


def _spread(result: Result) -> float:
    """Return how far apart two seeds may leave the figure that sums a result up."""
    if isinstance(result, PowerPlan):
        return _SLEEP_SPREAD
    if getattr(result, "method", None) not in ("search", "prices"):
        return 0.0
    if isinstance(result, Solution):
        return 0.0 if result.optimal else _SPREAD if result.group.all() else _STEP_SPREAD
    return _STEP_SPREAD if isinstance(result, Schedule) else _SPREAD


def _caveats(before: Result, after: Result) -> Iterator[str]:
    yield from differences(before, after)
    for when, result, other in (("first", before, after), ("second", after, before)):
        if not final_state(result).feasible:
            yield f"The {when} result is over its limits, so its rates cannot be delivered."
        if getattr(result, "timed_out", False):
            yield f"A time limit cut the {when} result short."
        for caveat in result.network.caveats:
            yield caveat if caveat in other.network.caveats else f"In the {when} result: {caveat}"
