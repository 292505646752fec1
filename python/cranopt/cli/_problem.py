"""From the input options to a network and the links to start from."""

import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import numpy as np

from cranopt import io
from cranopt._association import Association
from cranopt._errors import InputError
from cranopt._network import Network
from cranopt._schedule import Priority
from cranopt._text import count
from cranopt._types import Floats
from cranopt.cli import _names, _options, _terminal
from cranopt.cli._flags import reword
from cranopt.io._files import MANIFEST
from cranopt.io._links import read_links


@dataclass(frozen=True)
class Problem:
    """What a command works on."""

    network: Network
    association: Association
    load_limit: Floats
    ues: _names.Names
    priorities: tuple[Priority, ...]
    dropped: tuple[str, ...]


def read(given: dict[str, Any]) -> Problem:
    """Read the files that the options name, and tell the user what was assumed."""
    source = given["source"]
    if source is None and not (given["rrhs"] and given["ues"]):
        raise InputError(
            "name a file of gains, or give site and user lists with --rrhs and --ues; "
            "`cranopt demo` runs without any"
        )
    keywords = _options.values(_options.READING + _options.NETWORK, given)
    keywords["columns"] = dict(map(_renaming, given["columns"])) or None
    named = [text for text in given["fronthaul_bps"] if "=" in text]
    keywords["fronthaul_bps"] = next(
        (t for t in given["fronthaul_bps"][::-1] if "=" not in t), None
    )
    path = "/dev/stdin" if source == "-" else source
    reading = io.read_network(path, seed=given["seed"], **keywords)
    for note in reading.notes:
        _terminal.note(reword(note, click.get_current_context().command))
    network = _names.fronthaul(named, reading.network)
    return Problem(
        network,
        _start(network, given["association"], source),
        _names.load_limit(given["load_limit"], network),
        _names.Names("UE", network.ue_names, reading.dropped),
        reading.priorities,
        reading.dropped,
    )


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


def _start(network: Network, asked: str | None, source: str | None) -> Association:
    path = source if asked is None and source is not None and is_saved(source) else asked
    if path is None or asked == "strongest":
        return network.strongest_association()
    if Path(path).is_file() and not is_saved(path):
        return _by_name(network, read_links(path), path)
    saved = io.load(path)
    if isinstance(saved, Association):
        return saved
    if isinstance(saved, Network):
        if asked is None:
            return network.strongest_association()
        raise InputError(f"{path} holds a network and no links; name a result that --save wrote")
    _terminal.note(f"Starting from the links saved in {path}.")
    rrhs, ues = saved.network.rrh_names, saved.network.ue_names
    return _by_name(network, [(rrhs[i], ues[j]) for i, j in saved.association.links.tolist()], path)


def _by_name(network: Network, pairs: list[tuple[str, str]], path: str) -> Association:
    """Carry links over to a network whose RRHs and UEs may be reordered, fewer or more."""
    rrhs, ues = (
        {name: k for k, name in enumerate(names)} for names in (network.rrh_names, network.ue_names)
    )
    links = np.array([(rrhs.get(i, -1), ues.get(j, -1)) for i, j in pairs], dtype=int).reshape(
        -1, 2
    )
    kept = links[(links >= 0).all(axis=1)]
    if not len(kept):
        raise InputError(f"no link in {path} joins an RRH and a UE of this network, by name")
    if len(kept) < len(links):
        lost = count(len(links) - len(kept), "saved link")
        _terminal.note(f"Left out {lost} whose RRH or UE this network lacks.")
    strongest = network.strongest_association().links
    new = strongest[~np.isin(strongest[:, 1], kept[:, 1])]
    if len(new):
        _terminal.note(f"Put {count(len(new), 'UE')} without a saved link on the strongest RRH.")
    return Association.from_links(np.vstack([kept, new]), network.shape)
