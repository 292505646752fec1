"""Matching two results by name."""

import dataclasses
import os
from collections.abc import Iterator
from typing import Any, overload

import numpy as np

from cranopt._comparing.settings import differences
from cranopt._errors import InputError
from cranopt._model.contents import DRAWN, ues_of
from cranopt._model.names import pick
from cranopt._results import (
    Allocation,
    Comparison,
    DayPlan,
    PairedSpreads,
    PowerPlan,
    Result,
    RRHChange,
    Schedule,
    Solution,
    Spread,
    State,
    UEChange,
    figures_of,
    final_state,
    home_remark_of,
    pictured,
    serving_lists,
)
from cranopt._results.comparison import SAME_RATE, leading
from cranopt._results.spread import leading_figure
from cranopt._text import count

# The most that seeds were seen to differ by, rounded up. docs/methods.md has the measurements.
_SPREAD, _STEP_SPREAD, _SLEEP_SPREAD = 0.01, 0.05, 0.02


@overload
def compare(before: Spread, after: Spread) -> PairedSpreads: ...
@overload
def compare(before: Any, after: Any) -> Comparison: ...
def compare(before: Any, after: Any) -> Comparison | PairedSpreads:
    """Say what differs between two results, whose RRHs and UEs are matched by name.

    Two results of `study.repeat` are compared drop by drop, in a `PairedSpreads`.

    Args:
        before: A result, or the name of a file that `cranopt.io.save` wrote one to.
        after: Another, of any kind.

    Raises:
        InputError: One is not the result for one demand, or they have no UE in common.
    """
    opened = _opened(before, "before"), _opened(after, "after")
    if any(isinstance(each, Spread) for each, _ in opened):
        return _paired(opened[0][0], opened[1][0])
    results = _result(*opened[0]), _result(*opened[1])
    first, second = map(final_state, results)
    if set(first.network.ue_names).isdisjoint(second.network.ue_names):
        raise InputError("the two results have no UE's name in common, so nothing can be matched")
    loads = [dict(zip(s.network.rrh_names, s.load.tolist(), strict=True)) for s in (first, second)]
    old, new = _ues(first), _ues(second)
    figures, lacking = [figures_of(result) for result in results], (None, None, None)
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


def _paired(before: Any, after: Any) -> PairedSpreads:
    if not (isinstance(before, Spread) and isinstance(after, Spread)):
        raise InputError("only one of the two has many drops; run both with the same --drops")
    solved = [
        {
            seed
            for k, seed in enumerate(each.seeds)
            if not np.isnan(each.figures[leading_figure(each)][k])
        }
        for each in (before, after)
    ]
    if len(seeds := [seed for seed in before.seeds if seed in solved[0] & solved[1]]) < 2:
        raise InputError(
            "the two results have fewer than two solved drops in common; run both with one seed"
        )
    if before.figures.keys().isdisjoint(after.figures):
        raise InputError("only one of the two is the plan of a day")

    def common(spread: Spread) -> Spread:
        rows = list(map(spread.seeds.index, seeds))
        columns: dict[str, Any] = {
            name: {key: own[rows] for key, own in getattr(spread, name).items()}
            for name in ("figures", "admitted", "limiting")
        }
        return dataclasses.replace(spread, seeds=tuple(seeds), fits=spread.fits[rows], **columns)

    caveats = [c for c in _caveats(pictured(before.first), pictured(after.first)) if DRAWN not in c]
    if left := len({*before.seeds, *after.seeds}) - len(seeds):
        caveats.insert(
            0, f"This leaves out {count(left, 'drop')} that only one result has solved, or neither."
        )
    return PairedSpreads(
        before=common(before), after=common(after), caveats=tuple(dict.fromkeys(caveats))
    )


def _opened(given: Any, what: str) -> tuple[Any, str]:
    if not isinstance(given, str | os.PathLike):
        return given, what
    from cranopt.io import load

    return load(given), str(given)


def _result(given: Any, what: str) -> Result:
    if isinstance(given, DayPlan):
        raise InputError(f"{what} is the plan of a day; compare the plan of one period")
    if not isinstance(given, Result):
        raise InputError(f"{what} holds {type(given).__name__}, not a result; solve it first")
    return given


def _ues(state: State) -> dict[str, tuple[float, float, tuple[str, ...]]]:
    serving = map(tuple, serving_lists(state))
    values = zip(state.rate_bps.tolist(), state.sinr_db.tolist(), serving, strict=True)
    return dict(zip(state.network.ue_names, values, strict=True))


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
        if remark := home_remark_of(result):
            yield f"In the {when} result, {remark}"
        for caveat in result.network.caveats:
            yield caveat if caveat in other.network.caveats else f"In the {when} result: {caveat}"
