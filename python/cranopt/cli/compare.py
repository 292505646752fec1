"""``cranopt compare``: what differs between two saved results."""

from typing import Any

import click

from cranopt import io
from cranopt._comparing import compare
from cranopt._errors import InputError
from cranopt._results import DayPlan, Spread
from cranopt.cli import _options, _output
from cranopt.io._building.reading import of_period
from cranopt.io._meaning.options import ReadOptions

_OUTPUTS = ("as_json", "top", "report")


@click.command(
    "compare",
    cls=_options.Command,
    params=[
        click.Argument(["before"]),
        click.Argument(["after"]),
        _options.option("--period", "TIME", "The period to take from the plan of a day."),
        *(param for param in _options.OUTPUT if param.name in _OUTPUTS),
        _options.option(
            "--csv",
            "FILE|TABLE=FILE",
            "Write the table ues, rrhs or links; with drops, drops or figures. Repeatable. "
            "Default: the first.",
            multiple=True,
        ),
    ],
)
def command(**given: Any) -> None:
    """Compare two saved downlink results: capacity, rates, loads and links.

    BEFORE and AFTER are files that --save wrote. Their RRHs and UEs are matched by name. If
    both have --drops, each drop is compared with its twin.
    """
    paths, options = (given["before"], given["after"]), ReadOptions(period=given["period"])
    saved = list(map(io.load, paths))
    paired = any(isinstance(item, Spread) for item in saved)
    output = _output.Output(given, own_table="pairs" if paired else None)
    if options.period is not None and not any(isinstance(item, DayPlan) for item in saved):
        raise InputError("--period is for the plan of a day, and neither file holds one")
    comparison = compare(*(saved if paired else map(of_period, saved, paths, [options] * 2)))
    output.deliver(comparison, None)
