"""``cranopt scenario``: draw a network and save it."""

import tomllib
from typing import Any

import click

from cranopt import io
from cranopt._errors import InputError
from cranopt._text import rate
from cranopt.cli import _names, _options, _output, _terminal
from cranopt.cli._options import option
from cranopt.report import _tables, _words
from cranopt.scenarios import _build, _layouts, _models
from cranopt.scenarios._options import known

_SETTINGS = [
    option("--num-rrhs", int, "For hexagon and poisson."),
    option("--num-ues", int, "For hexagon."),
    option("--num-sites", int, "For hex-grid."),
    option("--ues-per-rrh", int, "For hex-grid and poisson."),
    option("--hot-spots", int, "Gather half of the UEs in this many discs."),
    option("--site-clusters", int, "For poisson: gather half of the RRHs in this many discs."),
    option("--propagation", list(_models.MODELS), "Default: the layout's own."),
    option("--frequency frequency_hz", "FREQUENCY", "The carrier, such as 3.5GHz."),
    *_options.antennas_and_buildings(),
    option("--strongest", int, "Keep only each UE's N strongest RRHs, as sparse gains."),
    option("--demand demand_bps", "RATE", "Each UE's demand. Default: calibrated."),
    option("--load", float, "Calibrate the demand to this peak load without CoMP. Default: 1."),
]
_QUANTITIES = {"frequency_hz": io.parse_frequency, "demand_bps": io.parse_rate}


def _setting(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--set takes NAME=VALUE, such as radius_m=250, not {text!r}")
    name = name.strip().replace("-", "_")
    try:
        return name, tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return name, value.strip()


@click.command(
    "scenario",
    cls=_options.Command,
    params=[
        click.Argument(["layout"], type=click.Choice(list(_layouts.LAYOUTS)), default="hexagon"),
        _options.SEED,
        *_SETTINGS,
        _options.radio(),
        option(
            "--set more",
            "NAME=VALUE",
            "Any other keyword of the layout, with its value as in TOML. Repeatable.",
            multiple=True,
        ),
        option("--save --out save", "FILE", "Save the network as a .cranopt file."),
        option("--csv", "FILE", "Write the gains as a table."),
    ],
)
def command(layout: str, seed: int, save: str | None, csv: str | None, **given: Any) -> None:
    """Draw a network from a seed, and save it for the other commands.

    hexagon, the default, and nineteen-cells are the paper's. hex-grid has sectors and
    wrap-around, and poisson has random sites at any size.
    """
    if not (targets := _output.checked_targets([("--save", save), ("--csv", csv)])):
        raise InputError("say where the network goes: --save FILE, --csv FILE or both")
    flags = {**_options.values(_SETTINGS, given), "radio": _names.radios(given["radio"])}
    settings = {name: value for name, value in flags.items() if value is not None}
    for name, value in map(_setting, given["more"]):
        if name in settings:
            raise InputError(f"{name} is set twice; give it once")
        settings[name] = value
    for name in settings.keys() & _QUANTITIES.keys():
        if isinstance(settings[name], str):
            settings[name] = _QUANTITIES[name](settings[name])
    known(settings, _layouts.settings(layout), f"the layout {layout!r}")
    notes: list[str] = []
    network = _layouts.LAYOUTS[layout](seed, **settings, **{_build.NOTES: notes})
    for note in (*notes, *_words.radio_lines(_tables.radios(network))):
        _terminal.note(note)
    if save is not None:
        io.save(network, save)
    if csv is not None:
        io.write_csv(network, csv, "gains")
    _terminal.say(
        f"{layout}, seed {seed}: {network.num_rrhs:,} RRHs and {network.num_ues:,} UEs, with "
        f"{rate(network.demand_bps.mean())} of demand a UE"
    )
    for _, path in targets:
        _terminal.note(f"Wrote {path}")
