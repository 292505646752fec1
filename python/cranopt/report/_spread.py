"""Many drops, in sentences and tables."""

from collections.abc import Mapping

import numpy as np

from cranopt import _text
from cranopt._results import Allocation, PairedSpreads, Spread
from cranopt._results.comparison import FIGURES
from cranopt._results.spread import leading_figure, short_share, wilson
from cranopt._types import Bools
from cranopt.report._table import Table, of_printable, tabulate

Drops = Spread | PairedSpreads


def answer(result: Drops) -> str:
    """Give the main figure's median and range, or its mean change."""
    key = leading_figure(result)
    name, *cells = next(row for row in _text.contents(result)[2] if row[0] == FIGURES[key][0])
    name = f"the {'number of ' * (key == 'refused')}{name}".replace("the alpha", "alpha")
    if isinstance(result, Spread):
        return (
            f"Over {len(result.seeds):,} drops, {name} has a median of {cells[0]}, and ranges from "
            f"{cells[1]} to {cells[2]}."
        )
    chance = ", which may be chance" * result.within_spread
    return (
        f"Over {len(result.before.seeds):,} paired drops, {name} goes from {cells[0]} to "
        f"{cells[1]} on average ({cells[2]}; 95% interval {cells[3]}){chance}."
    )


def _fits(spread: Spread) -> str:
    what = "every UE is admitted" if isinstance(spread.first, Allocation) else "the demand fits"
    return f"{what} in {short_share(spread.fits)}"


def findings(result: Drops) -> list[str]:
    """Say how often the demand fits, and what limits it most often."""
    if isinstance(result, PairedSpreads):
        return [f"Before, {_fits(result.before)}.", f"After, {_fits(result.after)}."]
    said = [f"{_fits(result)[0].upper()}{_fits(result)[1:]}."]
    for name, own in list(result.limiting.items())[:1]:
        said.append(f"RRH {name!r} is the limit most often, in {short_share(own)}.")
    if len(result.limiting) > 1:
        said.append(f"{len(result.limiting):,} RRHs are the limit in some drop, alone or together.")
    return said


def _shares(title: str, kind: str, events: Mapping[str, Bools], most: int | None) -> Table:
    names, own = list(events), list(map(wilson, events.values()))
    columns = {
        kind: names.__getitem__,
        "Drops": lambda k: f"{np.sum(events[names[k]]):,}",
        "Part": lambda k: f"{own[k][0]:.0%}",
        "95% interval": lambda k: "{:.0%} to {:.0%}".format(*own[k][1:]),
    }
    return tabulate(title, range(len(names)), most, columns, [kind])


def tables(result: Drops, most: int | None) -> list[Table]:
    """Tabulate the figures, the requests and the limiting RRHs."""
    if isinstance(result, PairedSpreads):
        return [of_printable("Means before and after", result)]
    return [
        of_printable("Over all drops", result),
        _shares("How often each request is admitted in full", "Request", result.admitted, most),
        _shares("How often each RRH is the limit", "RRH", result.limiting, most),
    ]
