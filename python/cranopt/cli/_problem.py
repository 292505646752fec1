"""From the input options to a network and the links to start from."""

import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from cranopt import io
from cranopt._errors import InputError
from cranopt._model.association import Association
from cranopt._network import Network
from cranopt._results import Priority
from cranopt._solve import arguments
from cranopt._text import count
from cranopt._types import Floats
from cranopt.cli import _names, _options, _terminal
from cranopt.cli._flags import reword
from cranopt.io._formats.registry import MANIFEST
from cranopt.io._meaning.link_tables import read_links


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
    rrhs, ues = set(network.rrh_names), set(network.ue_names)
    kept = [(rrh, ue) for rrh, ue in pairs if rrh in rrhs and ue in ues]
    if not kept:
        raise InputError(f"no link in {path} joins an RRH and a UE of this network, by name")
    if len(kept) < len(pairs):
        lost = count(len(pairs) - len(kept), "saved link")
        _terminal.note(f"Left out {lost} whose RRH or UE this network lacks.")
    serving: dict[str, list[str]] = {}
    for rrh, ue in kept:
        serving.setdefault(ue, []).append(rrh)
    covered = zip(network.ue_names, network.best_snr, strict=True)
    if new := sum(1 for ue, snr in covered if snr > 0 and ue not in serving):
        _terminal.note(f"Put {count(new, 'UE')} without a saved link on the strongest RRH.")
    return arguments.association(network, serving)
