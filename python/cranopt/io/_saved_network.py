"""A network as the fields of the saved format, and back."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._model.contents import noise_of, set_caveats, suspend, suspended_of
from cranopt._model.elements import RRH
from cranopt._model.names import Names
from cranopt._model.noise import Noise
from cranopt._model.spectrum import SHORTHANDS, Spectrum
from cranopt._network import Network


def fields_of(network: Network) -> dict[str, Any]:
    """Return the fields. One that is absent is null."""
    fields, suspended = network.to_arrays(), suspended_of(network)
    if isinstance(radio := fields.pop("radio", None), Mapping):
        fields.update(radios=list(radio.values()), radio_carriers=list(radio))
    elif radio is not None:
        fields["radios"] = [radio]
    return {
        **fields,
        "caveats": network.caveats,
        "pools": network.pools,
        "default_noise": noise_of(network).is_default,
        "suspended_ues": list(suspended),
        "suspended_bps": list(suspended.values()),
    }


def restored(fields: dict[str, Any]) -> Network:
    """Build the network."""
    radios, carriers = fields.pop("radios"), fields.pop("radio_carriers")
    if radios is not None:
        if len(radios) != (1 if carriers is None else len(carriers)):
            raise InputError("the radios do not fit their carriers")
        fields = {k: v for k, v in fields.items() if k not in SHORTHANDS or v is not None}
        fields["radio"] = (
            radios[0] if carriers is None else dict(zip(carriers, radios, strict=True))
        )
    ues, rates = fields.pop("suspended_ues"), fields.pop("suspended_bps")
    if len(ues) != len(rates) or not set(ues) <= set(fields["ue_names"]):
        raise InputError("the suspended demand does not fit the network")

    spectrum = Spectrum.check(fields, Names(RRH, fields["rrh_names"], 0))
    noise = Noise.of(spectrum, np.full(len(fields["ue_names"]), np.nan))
    watts, default = np.atleast_2d(fields["noise_per_rb_w"]), fields.pop("default_noise")
    if watts.shape != noise.watts.shape or (
        default is not None and default.shape != watts[0].shape
    ):
        raise InputError("the noise does not fit the network")
    if default is None:
        default = (watts == noise.watts).all(axis=0)
    fields["noise_per_rb_w"] = dataclasses.replace(noise, watts=watts, is_default=default)
    caveats = fields.pop("caveats")
    network = Network.from_arrays(**fields)
    set_caveats(network, caveats)
    checked = (_checks.number(bps, "a suspended demand") for bps in rates)
    suspend(network, dict(zip(ues, checked, strict=True)))
    return network
