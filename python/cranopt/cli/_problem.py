"""From the input options to a network and the links to start from."""

import dataclasses
import sys
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import numpy as np

from cranopt import io
from cranopt._errors import InputError
from cranopt._model import carry
from cranopt._model.association import Association, Labels, labelled, labels_of, link_set
from cranopt._model.radio import Radio
from cranopt._model.spectrum import Radios
from cranopt._network import Network
from cranopt._solve import arguments
from cranopt._text import count
from cranopt._types import Floats
from cranopt.cli import _names, _options, _terminal
from cranopt.cli._flags import for_user
from cranopt.io._building.reading import Reading, of_period, read_with
from cranopt.io._formats import files
from cranopt.io._formats.registry import MANIFEST
from cranopt.io._meaning.link_tables import read_links
from cranopt.io._meaning.options import ReadOptions
from cranopt.io._meaning.rate_tables import fitted_radio


@dataclass(frozen=True)
class Problem:
    """What a command works on."""

    network: Network
    association: Association
    load_limit: Floats
    ues: _names.Names
    reading: Reading


def read_options(given: dict[str, Any], *, needs_demand: bool) -> ReadOptions:
    """Return what the options say about reading."""
    if given["source"] is None and not given["rrhs"]:
        raise InputError(
            "name a file of gains, or give site and user lists with --rrhs and --ues; "
            "`cranopt demo` runs without any"
        )
    keywords = _options.values(_options.READING + _options.NETWORK, given)
    keywords["columns"] = dict(map(_renaming, given["columns"])) or None
    keywords["fronthaul_bps"] = next(
        (t for t in given["fronthaul_bps"][::-1] if "=" not in t), None
    )
    keywords["radio"] = _radio(given)
    return ReadOptions.among(
        {**keywords, "seed": given.get("seed", 0), "needs_demand": needs_demand}
    )


def _standard_input() -> files.File:
    """Read it once for the whole command."""
    kept = click.get_current_context().meta
    if __name__ not in kept:
        if sys.stdin is None:
            raise InputError("standard input is closed; name a file")
        kept[__name__] = files.read_stream(sys.stdin.buffer, "standard input")
    found: files.File = kept[__name__]
    return found


def read_files(given: dict[str, Any], options: ReadOptions, *, quiet: bool = False) -> Reading:
    """Read the files that the options name, and tell the user what was assumed."""
    source = _standard_input() if given["source"] == "-" else given["source"]
    reading = read_with(
        source, {name: given[name] for name in ("rrhs", "ues", "counters")}, options
    )
    for note in () if quiet else reading.notes:
        _terminal.note(for_user(note))
    return reading


def read(given: dict[str, Any], *, needs_demand: bool = True) -> Problem:
    """Return the network, the links to start from and the limits."""
    options = read_options(given, needs_demand=needs_demand)
    # This comes first, so that a renaming of its columns is known to match.
    table = _table_links(given["association"], options)
    reading = read_files(given, options)
    network = _names.with_limits(given, reading.network)
    return Problem(
        network,
        _start(network, given["association"], given["source"], table, options),
        _names.load_limit(given["load_limit"], network),
        _names.Names("UE", network.ue_names, reading.dropped),
        reading,
    )


def _radio(given: dict[str, Any]) -> Radios:
    radio = _names.radios(given["radio"])
    if given["link_table"] is None:
        return radio
    if not isinstance(radio, Radio):
        raise InputError(
            "--link-table needs the band of its rates; add one --radio, like lte:20MHz"
        )
    text = ReadOptions(encoding=given["encoding"], decimal=given["decimal"])
    return fitted_radio(given["link_table"], radio, text)


def _renaming(text: str) -> tuple[str, str]:
    old, equals, new = text.rpartition("=")
    if not equals:
        raise InputError(f"--columns {text!r} is not OLD=NEW; write it like 'Pt No=ue'")
    return old, new


def is_saved(path: str) -> bool:
    """Tell a file that `io.save` wrote, without using up a pipe."""
    try:
        if not Path(path).is_file():
            return False
        with zipfile.ZipFile(path) as archive:
            return MANIFEST in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def _start(
    network: Network,
    asked: str | None,
    source: str | None,
    table: Association | None,
    options: ReadOptions,
) -> Association:
    path = source if asked is None and source is not None and is_saved(source) else asked
    if path is None or asked == "strongest":
        return network.strongest_association()
    if table is not None:
        return _carried(network, table, path, by_position=False)
    saved = of_period(io.load(path), path, options)
    if isinstance(saved, Association):
        return _carried(network, saved, path, by_position=True)
    if isinstance(saved, Network):
        if asked is None:
            return network.strongest_association()
        raise InputError(f"{path} holds a network and no links; name a result that --save wrote")
    _terminal.note(f"Starting from the links saved in {path}.")
    return _carried(network, saved.association, path, by_position=False)


def _table_links(path: str | None, options: ReadOptions) -> Association | None:
    if path in (None, "strongest") or not Path(path or "").is_file() or is_saved(path or ""):
        return None
    pairs = np.array(
        read_links(path, dataclasses.replace(options, sheet=None)), dtype=object
    ).reshape(-1, 2)
    (rrhs, i), (ues, j) = (np.unique(names, return_inverse=True) for names in pairs.T)
    links = Association.from_links(np.column_stack([i, j]), (len(rrhs), len(ues)))
    return labelled(link_set(links), Labels(tuple(rrhs), tuple(ues)))


def _carried(network: Network, links: Association, path: str, *, by_position: bool) -> Association:
    """Carry links over as the library does, and say what that changed."""
    if not (links.shape[1] and network.num_ues):
        return network.strongest_association()
    labels = labels_of(links)
    if labels is None or not (
        set(labels.ues) & set(network.ue_names) and set(labels.rrhs) & set(network.rrh_names)
    ):
        if by_position:
            return arguments.association(network, links)
        raise InputError(f"no link in {path} joins an RRH and a UE of this network, by name")
    carried, pairs = arguments.association(network, links), carry.pairs_by_name(network, links)
    new = carried.difference(Association.from_links(pairs, network.shape)).num_links
    if lost := links.num_links - (carried.num_links - new):
        _terminal.note(
            f"Left out {count(lost, 'saved link')} that this network lacks or does not hear."
        )
    if new:
        _terminal.note(f"Put {count(new, 'UE')} without a saved link on the strongest RRH.")
    return carried
