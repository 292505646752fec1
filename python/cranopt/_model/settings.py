"""A network with some of its settings changed."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypedDict, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from cranopt._errors import InputError
from cranopt._model import fields
from cranopt._model.contents import noise_of, rrhs_of, set_caveats, suspend, ues_of
from cranopt._model.data import NetworkData, arguments_of, still_suspended
from cranopt._model.elements import RRH, UE
from cranopt._model.limits import Pool, renamed
from cranopt._model.names import Labels, Names, is_by_name
from cranopt._model.spectrum import SHORTHANDS, Radios, Spectrum
from cranopt._text import listing
from cranopt._types import Combining, Matrix

_N = TypeVar("_N", bound=NetworkData)


class Settings(TypedDict, total=False):
    """The keywords of `Network.replace`, for a type checker."""

    gain: Matrix
    gain_db: Matrix
    channel: Matrix
    signal_gain: Matrix
    demand_bps: ArrayLike | Mapping[Any, float]
    power_per_rb_w: ArrayLike | Mapping[Any, float]
    noise_per_rb_w: ArrayLike | Mapping[Any, float | None] | None
    fronthaul_bps: ArrayLike | Mapping[Any, float | None] | None
    rrh_names: Iterable[str] | None
    ue_names: Iterable[str] | None
    rrh_positions_m: ArrayLike | None
    ue_positions_m: ArrayLike | None
    carrier: Labels
    operator: Labels
    ue_operator: Labels
    rate_factor: ArrayLike | Mapping[Any, float] | None
    radio: Radios
    num_rbs: int
    rb_bandwidth_hz: float
    combining: Combining
    rate_efficiency: float
    max_spectral_efficiency: float | None
    fronthaul_counts: Literal["all", "group"]
    pools: Iterable[Pool] | None


def replaced(network: _N, changes: dict[str, Any]) -> _N:
    """Do what `Network.replace` describes."""
    arguments = arguments_of(network)
    if unknown := changes.keys() - Settings.__annotations__.keys():
        raise InputError(f"a network has no setting {listing(sorted(unknown))}")
    if new_gains := changes.keys() & {"gain", "gain_db", "channel"}:
        arguments.update(gain=None, channel=None)
    if "radio" in changes:
        arguments = {name: value for name, value in arguments.items() if name not in SHORTHANDS}
    arguments.update(changes)
    for field in fields.SETTINGS:
        if is_by_name(arguments.get(field.array)):
            arguments[field.array] = _overlay(network, field.array, field.kind, arguments)
    if "operator" in changes and "ue_operator" not in changes and network.ue_operator:
        # The UEs of an operator that is gone join that of their strongest RRH.
        rrhs = Names(RRH, arguments["rrh_names"], network.num_rrhs)
        left = set(rrhs.labels(arguments["operator"], "operator"))
        arguments["ue_operator"] = [own if own in left else None for own in network.ue_operator]
    if "rrh_names" in changes and "pools" not in changes and network.pools:
        new = Names(RRH, arguments["rrh_names"], network.num_rrhs).names
        arguments["rrh_names"], old = new, network.rrh_names
        pairs = zip(old if len(old) == len(new) else new, new, strict=True)
        arguments["pools"] = renamed(network.pools, dict(pairs))
    other = network.from_arrays(**arguments)
    set_caveats(other, () if new_gains else network.caveats)
    suspend(other, still_suspended(network, changes.get("demand_bps", {}), other))
    return other


def _overlay(
    network: NetworkData, setting: str, kind: type[RRH | UE], arguments: dict[str, Any]
) -> Any:
    """Lay the values by name in `arguments` over the network's own."""
    old = (rrhs_of if kind is RRH else ues_of)(network)
    new = Names(kind, arguments[f"{old.label.lower()}_names"], len(old.names))
    # As many elements as before are the same ones, even if they are renamed.
    same = len(new.names) == len(old.names)
    rows = np.arange(len(old.names)) if same else old.positions(new.names)
    if setting == "noise_per_rb_w":
        spectrum = Spectrum.check(arguments, Names(RRH, arguments["rrh_names"], network.num_rrhs))
        return noise_of(network).on(spectrum).take(rows).overlaid(arguments[setting], new)
    own = getattr(network, setting)
    kept = {} if own is None else {k: own[row] for k, row in enumerate(rows) if row >= 0}
    return kept | {new.index(key): value for key, value in arguments[setting].items()}
