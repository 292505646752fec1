"""``cranopt inspect``: show how files are read, without solving."""

import dataclasses
from pathlib import Path
from typing import Any

import click
import numpy as np

from cranopt import _text
from cranopt._errors import CranoptError, InputError
from cranopt._network import Network
from cranopt.cli import _options, _output, _problem, _terminal
from cranopt.cli.study import show
from cranopt.io._formats import files
from cranopt.io._meaning import plan
from cranopt.io._meaning.options import ReadOptions
from cranopt.report import _tables

_MOST_COLUMNS = 200


def _show_plan(options: ReadOptions) -> None:
    for table in options.tables.values():
        rows = [(use.header, use.meaning or "ignored", use.role or "") for use in table.uses()]
        if len(rows) > _MOST_COLUMNS:
            rows[_MOST_COLUMNS:] = [(f"... and {len(rows) - _MOST_COLUMNS:,} more", "", "")]
        kind = f", {plan.KINDS[table.plan.kind]}" if table.plan.kind else ""
        if rows:
            show(
                f"Columns of {table.origin.label}{kind}",
                ("Header", "Read as", "Role in a plan"),
                rows,
            )


def _write_plan(path: str | None, options: ReadOptions) -> None:
    if path is None or not options.tables:
        if path is not None:
            _terminal.warn("A plan is for tables, and none was read; no plan was written.")
        return
    with files.atomic(path) as stream:
        stream.write(plan.text(options.tables).encode(errors="backslashreplace"))
    _terminal.note(f"Wrote {path}. Edit it, and give it to any command as --plan {path}.")


def _summary(network: Network) -> dict[str, str]:
    heard = np.ravel((network.gain > 0).sum(axis=0))
    snr_db = 10 * np.log10(network.best_snr[network.best_snr > 0])
    found = _tables.settings(network)
    if not network.demand_bps.any():
        found["Demand of a UE"] = "not given"
    if network.carrier:
        found["Carriers"] = ", ".join(dict.fromkeys(network.carrier))
    if network.operator:
        found["Operators"] = ", ".join(filter(None, dict.fromkeys(network.operator)))
    if len(heard):
        each = _text.span(str(heard.min()), str(heard.max()))
        found["RRHs that a UE hears"] = f"{each}, median {np.median(heard):g}"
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
        _options.option(
            "--write-plan", "FILE", "Write how each column is read, to edit for --plan."
        ),
        _options.option("--json as_json", bool, "Print one JSON object in place of the tables."),
    ],
)
def command(**given: Any) -> None:
    """Show how each column is read, and check the network, without solving it.

    It takes the same files and reading options as the other commands, and needs no demand. If it
    reads a table wrongly or refuses it, write the plan and correct that.
    """
    if (path := given["write_plan"]) and Path(path).is_file():
        raise InputError(f"--write-plan would replace {path}; name a new file, or delete that one")
    options = _problem.read_options(given, needs_demand=False)
    try:
        reading = _problem.read_files(given, options)
    except CranoptError as error:
        if not given["as_json"]:
            _show_plan(options)
        if path:
            edit = f"you can give each column its role in {path}, and then add --plan {path}"
            error.args = (str(error).replace(plan.ADVICE, edit), *error.args[1:])
        raise
    finally:
        _write_plan(path, options)
    network, summary = reading.network, _summary(reading.network)
    if uncovered := len(network.uncovered_ues):
        _terminal.warn(
            f"{_text.count(uncovered, 'UE', 'hears')} no RRH; to solve, add --drop-uncovered."
        )
    if given["as_json"]:
        found = {"num_rrhs": network.num_rrhs, "num_ues": network.num_ues, "summary": summary}
        _output.print_json(
            {
                **found,
                "plan": reading.plan,
                "columns": list(map(dataclasses.asdict, reading.columns)),
            },
            (),
        )
        return
    _show_plan(options)
    show("The network", ("Property", "Value"), list(summary.items()))
    count = len(_terminal.told().warnings)
    _terminal.say()
    _terminal.say(
        f"Warnings: {count}, given above." if count else "The checks found nothing doubtful."
    )
