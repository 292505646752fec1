"""``cranopt inspect``: show how files are read, without solving."""

import dataclasses
import itertools
from collections.abc import Sequence
from typing import Any

import click
import numpy as np

from cranopt._errors import CranoptError
from cranopt._network import Network
from cranopt.cli import _options, _output, _problem, _terminal
from cranopt.cli.study import show
from cranopt.io import ColumnUse
from cranopt.report import _tables

_MOST_COLUMNS = 200


def _show_columns(uses: Sequence[ColumnUse]) -> None:
    for source, own in itertools.groupby(uses, lambda use: use.source):
        rows = [(use.header, use.meaning or "ignored") for use in own]
        if len(rows) > _MOST_COLUMNS:
            rows[_MOST_COLUMNS:] = [(f"... and {len(rows) - _MOST_COLUMNS:,} more", "")]
        show(f"Columns of {source}", ("Header", "Read as"), rows)


def _summary(network: Network) -> dict[str, str]:
    heard = np.ravel((network.gain > 0).sum(axis=0))
    snr_db = 10 * np.log10(network.best_snr[network.best_snr > 0])
    found = _tables.settings(network)
    if not network.demand_bps.any():
        found["Demand of a UE"] = "not given"
    if network.carrier:
        found["Carriers"] = ", ".join(dict.fromkeys(network.carrier))
    found["RRHs that a UE hears"] = f"{heard.min()} to {heard.max()}, median {np.median(heard):g}"
    if len(snr_db):
        found["Best SNR of a UE"] = (
            f"{snr_db.min():.1f} to {snr_db.max():.1f} dB, median {np.median(snr_db):.1f}"
        )
    return found


@click.command(
    "inspect",
    cls=_options.Command,
    params=[
        _options.SOURCE,
        _options.SEED,
        *_options.READING,
        *_options.NETWORK,
        _options.option("--json as_json", bool, "Print one JSON object in place of the tables."),
    ],
)
def command(**given: Any) -> None:
    """Show how each column is read, and check the network, without solving it.

    It takes the same files and reading options as the other commands, and needs no demand.
    """
    options = _problem.read_options(given, needs_demand=False)
    try:
        reading = _problem.read_files(given, options)
    except CranoptError:
        if not given["as_json"]:
            _show_columns(options.column_uses)
        raise
    network, summary = reading.network, _summary(reading.network)
    if uncovered := len(network.uncovered_ues):
        _terminal.warn(f"Of the UEs, {uncovered:,} hear no RRH; to solve, add --drop-uncovered.")
    if given["as_json"]:
        found = {"num_rrhs": network.num_rrhs, "num_ues": network.num_ues, "summary": summary}
        _output.print_json({**found, "columns": list(map(dataclasses.asdict, reading.columns))}, ())
        return
    _show_columns(reading.columns)
    show("The network", ("Property", "Value"), list(summary.items()))
    count = len(_terminal.told().warnings)
    _terminal.say()
    _terminal.say(
        f"Warnings: {count}, given above." if count else "The checks found nothing doubtful."
    )
