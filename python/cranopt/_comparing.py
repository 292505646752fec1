"""Matching two results by name."""

import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from cranopt._errors import InputError
from cranopt._model.contents import rrhs_of, spectrum_of, ues_of
from cranopt._results import (
    Allocation,
    Comparison,
    DayPlan,
    PowerPlan,
    Result,
    RRHChange,
    Solution,
    State,
    UEChange,
    final_state,
    serving_lists,
)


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
    ues = []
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
            )
        )
    return Comparison(
        before=results[0],
        after=results[1],
        figures={key: (x, figures[1][key]) for key, x in figures[0].items() if key in figures[1]},
        rrhs=tuple(
            RRHChange(rrh=name, load_before=loads[0].get(name), load_after=loads[1].get(name))
            for name in loads[1] | loads[0]
        ),
        ues=tuple(ues),
        caveats=tuple(_caveats(*results)),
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


def _caveats(before: Result, after: Result) -> Iterator[str]:
    one, other = before.network, after.network
    if type(before) is not type(after):
        yield f"The results differ in kind: {type(before).__name__} and {type(after).__name__}."
    if set(spectrum_of(one).radios) != set(spectrum_of(other).radios):
        yield "The radios differ."
    if one.combining != other.combining:
        yield f"Joint signals add up differently: {one.combining} and {other.combining}."
    if isinstance(before, Solution) and isinstance(after, Solution):
        known = rrhs_of(one).positions(other.rrh_names)
        if (before.load_limit[known] != after.load_limit)[known >= 0].any():
            yield "The load limits differ."
        rows = ues_of(one).positions(other.ue_names)
        if one.num_ues != other.num_ues or (rows < 0).any():
            yield "The UEs differ, so the two values of alpha scale different demand."
        elif (before.group[rows] != after.group).any() or not np.allclose(
            one.demand_bps[rows], other.demand_bps
        ):
            yield "The demand or the group differs, so compare the rates and not alpha."
    for when, result in (("first", before), ("second", after)):
        if not final_state(result).feasible:
            yield f"The {when} result is over its limits, so its rates cannot be delivered."
