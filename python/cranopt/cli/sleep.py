"""``cranopt sleep``: choose the RRHs that sleep, for one period or for a day."""

import dataclasses
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import click
import numpy as np

from cranopt._checks import is_sparse
from cranopt._errors import CranoptWarning, InputError
from cranopt._network import Network
from cranopt._text import listing
from cranopt._types import Floats
from cranopt.cli import _drops, _names, _options, _problem, _terminal
from cranopt.cli._options import option
from cranopt.cli._output import Output
from cranopt.io import Reading
from cranopt.io._meaning.options import ReadOptions
from cranopt.io._meaning.profiles import read_profile

_SHARED = ("candidates", "max_cluster_size", "effort", "time_limit_s", "threads")


def _differences(one: Network, other: Network) -> list[str]:
    """Name what differs, besides the demand, in two networks of one shape."""

    def same(a: Any, b: Any) -> bool:
        return bool((a != b).nnz == 0) if is_sparse(a) else np.array_equal(a, b)

    a, b = one.to_arrays(), other.to_arrays()
    return [key for key in a | b if key != "demand_bps" and not same(a.get(key), b.get(key))]


def _read(given: dict[str, Any], options: ReadOptions) -> tuple[Reading, dict[str, Floats]]:
    """Return the network, and each period's demand if the files have several."""
    try:
        reading = _problem.read_files(given, options)
        if reading.day:
            _terminal.note("Planning the whole day of the counters; --period plans one time.")
            reading = dataclasses.replace(reading, measured_load=None)
        return reading, dict(reading.day or {})
    except InputError:
        if options.period is not None or not options.periods_seen:
            raise
    first, *others = options.periods_seen
    reading = _problem.read_files(given, dataclasses.replace(options, period=first))
    demand = {first: reading.network.demand_bps}
    for period in others:
        with warnings.catch_warnings():
            # The first period has said the rest already.
            warnings.filterwarnings("ignore", "(?!No UE hears RRH)", CranoptWarning)
            own = dataclasses.replace(options, period=period)
            network = _problem.read_files(given, own, quiet=True).network
        if (network.rrh_names, network.ue_names) != (
            reading.network.rrh_names,
            reading.network.ue_names,
        ):
            raise InputError(
                f"periods {first!r} and {period!r} have different RRHs or UEs, or another order of "
                "them; list the same for each, with a demand of 0 where there is none"
            )
        if differing := _differences(reading.network, network):
            raise InputError(
                f"periods {first!r} and {period!r} differ in {listing(differing)}, but only the "
                "demand may change over a day; plan them one by one with --period"
            )
        demand[period] = network.demand_bps
    return dataclasses.replace(reading, measured_load=None), demand


@click.command(
    "sleep",
    cls=_options.Command,
    main="--demand --radio --ues --power-model --profile --counters --keep-carrier --json --report",
    params=[
        _options.SOURCE,
        option(
            "--power-model",
            "MODEL|RRH=MODEL",
            "What all RRHs draw, or those named: macro, rrh, micro or pico, with :4 for four "
            "transceivers; or idle, at full load and asleep, as in 84W,196W,56W. Repeatable. "
            "Default: rrh.",
            multiple=True,
        ),
        option("--keep-awake", "RRHS", "RRHs that must not sleep. Repeatable.", multiple=True),
        option("--keep-carrier", bool, "Keep each UE on the carrier of its strongest RRH."),
        option(
            "--profile", "FILE", "Plan a day, from a table of periods and factors on the demand."
        ),
        option(
            "--hours",
            float,
            "The length of a period. Default: until the next, for periods named like 08:00; "
            "otherwise an equal part of 24 hours.",
        ),
        option(
            "--switch-cost switch_wh",
            _options.WATT_HOURS,
            "What going to sleep or waking counts for, in Wh.",
            metavar="X",
            default=10.0,
        ),
        option("--certify", bool, "Also find a lower bound on the power, and the gap to it."),
        _options.SEED,
        *_options.READING,
        *_options.NETWORK,
        *(p for p in _options.SOLVING + _options.SEARCHING if p.name in (*_SHARED, "load_limit")),
        *_drops.OPTIONS,
        *_options.OUTPUT,
    ],
)
def command(**given: Any) -> None:
    """Choose the RRHs that sleep, to carry downlink demand with the least power.

    \b
    Example:
      cranopt sleep gains.csv --demand 500kbps --radio lte:20MHz:2x2 --power-model macro

    With --profile, or with --counters or another table for several times, it plans a day. FILE
    is as for the other commands.
    """
    output = Output(given, own_table="periods")
    output.deliver(*_drops.answer(given, partial(_pose, output), "Planning"))


def _pose(output: Output, given: dict[str, Any]) -> tuple[Reading, Callable[..., Any]]:
    asked = dataclasses.replace(_problem.read_options(given, needs_demand=True), wakes=True)
    profile = None
    # This comes first, so that a renaming of its columns is known to match.
    if given["profile"] is not None:
        profile = read_profile(given["profile"], dataclasses.replace(asked, sheet=None))
        for note in asked.tables["profile"].notes:
            _terminal.note(note)
    reading, demand = _read(given, asked)
    network = _names.with_limits(given, reading.network)
    rrhs = _names.Names("RRH", network.rrh_names)
    if not given["power_model"]:
        _terminal.note(
            "Each RRH draws 84 W idle, 140 W at full load and 56 W asleep; see --power-model."
        )
    power = _names.power_model(given["power_model"], network)
    options = {
        "load_limit": _names.load_limit(given["load_limit"], network),
        "keep_awake": [
            n for text in given["keep_awake"] for n in rrhs.select(text, "--keep-awake")
        ],
        **{name: given[name] for name in (*_SHARED, "seed", "certify", "keep_carrier")},
    }
    day: dict[str, Any] = {"demand_bps": demand} if demand else {}
    if profile is not None:
        if demand:
            raise InputError("the tables have a demand for each period; leave out --profile")
        day = {"profile": profile}
    if not day and (given["hours"] is not None or output.wants("periods")):
        raise InputError("--hours and the table of periods are for a day; add --profile")
    if not day:
        return reading, partial(network.minimize_power, power, **options)
    day.update(hours=given["hours"], switch_wh=given["switch_wh"])
    return reading, partial(network.plan_day, power, **day, **options)
