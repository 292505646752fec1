"""What a draw of gains assumed, as sentences for the user."""

import dataclasses

import numpy as np

from cranopt import _text
from cranopt._text import count
from cranopt._types import Floats
from cranopt.scenarios._antenna import Antennas
from cranopt.scenarios._field import Field
from cranopt.scenarios._formulas import Function
from cranopt.scenarios._models import MODELS
from cranopt.scenarios._propagation import Propagation
from cranopt.scenarios._tr38901 import InH

_WALLS = {
    "low-loss": "the low-loss walls of TR 38.901",
    "high-loss": "the high-loss walls of TR 38.901",
    "mixed": "an even mix of the low-loss and high-loss walls of TR 38.901",
    "tr-36.873": "the 20 dB walls of TR 36.873",
}
_MOST_FREQUENCIES = 6


def _span(values: Floats) -> str:
    return _text.span(f"{values.min():.4g}", f"{values.max():.4g}")


def _name(model: Propagation) -> str:
    if isinstance(model, Function):
        return repr(getattr(model.function, "__name__", model.function))
    # A user's subclass goes by its own name, and a layout's by that of the model it adjusts.
    ours = type(model).__module__.startswith("cranopt.")
    names = (name for name, (kind, _) in MODELS.items() if ours and isinstance(model, kind))
    changed = ", ".join(
        f"{field.name} {getattr(model, field.name)}"
        for field in dataclasses.fields(model)
        if field.name not in ("frequency_hz", "warn")
        and isinstance(getattr(model, field.name), str | int | float)
        and getattr(model, field.name) != field.default
    )
    return repr(next(names, type(model).__name__)) + (f" ({changed})" if changed else "")


def _model(field: Field, seed: int) -> str:
    model, ghz = field.bands[0].model, [band.model.frequency_hz / 1e9 for band in field.bands]
    if isinstance(model, Function):
        where = ", which does not see the frequency"
    elif len(ghz) > _MOST_FREQUENCIES:
        where = f" at {len(ghz)} frequencies from {_span(np.array(ghz))} GHz"
    else:
        *others, last = (f"{each:g}" for each in ghz)
        where = f" at {', '.join(others)}{' and ' if others else ''}{last} GHz"
    return f"Gains come from the propagation model {_name(model)}{where} (seed {seed})."


def _heights(field: Field) -> str:
    return f"RRHs are {_span(field.mast_height_m)} m high, and UEs {_span(field.ue_height_m)} m."


def _buildings(field: Field) -> str:
    if isinstance(field.bands[0].model, InH):
        return "All UEs are indoors with the RRHs, so no outer wall adds loss."
    if field.buildings is None or not (inside := field.buildings.inside).any():
        return "All UEs are outdoors, so no wall adds loss."
    return (
        f"Indoors: {inside.sum():,} of {count(len(inside), 'UE')} ({inside.mean():.0%}), behind "
        f"{_WALLS[field.buildings.penetration]}."
    )


def _pattern(antennas: Antennas, *, sector: bool) -> str:
    which = antennas.sector if sector else antennas.omni
    own = {name: values[which] for name, values in antennas.settings.items()}
    column = (own["vertical_elements"] > 1).any()
    parts = [
        count(int(which.sum()), "sector" if sector else "omnidirectional RRH"),
        f" with columns of {_span(own['vertical_elements'])} elements, each" if column else "",
        f" of {_span(own['gain_dbi'])} dBi, ",
        f"{_span(own['beamwidth_deg'])} degrees wide, " if sector else "",
        f"{_span(own['vertical_beamwidth_deg'])} degrees high, ",
        f"tilted down by {_span(own['downtilt_deg'])} degrees",
    ]
    if sector and "mechanical_tilt_deg" in own:
        parts.append(f" electrically and {_span(own['mechanical_tilt_deg'])} mechanically")
    return "".join(parts)


def _antennas(antennas: Antennas | None) -> list[str]:
    if antennas is None or not (antennas.sector | antennas.omni).any():
        return ["All antennas are isotropic, with 0 dBi."]
    kinds = [_pattern(antennas, sector=True)] if antennas.sector.any() else []
    kinds += [_pattern(antennas, sector=False)] if antennas.omni.any() else []
    if plain := np.count_nonzero(~antennas.sector & ~antennas.omni):
        kinds.append(f"{count(int(plain), 'isotropic RRH')} of 0 dBi")
    notes = [f"Antennas: {'; '.join(kinds)}."]
    if unaimed := int(antennas.unaimed.sum()):
        notes.append(
            f"The horizontal beamwidth of {count(unaimed, 'RRH')} has no effect without an azimuth."
        )
    if raised := int(np.count_nonzero(antennas.settings["downtilt_deg"] < 0)):
        notes.append(f"The tilt of {count(raised, 'RRH')} is negative, which points upwards.")
    return notes


def describe(field: Field, seed: int) -> tuple[str, ...]:
    """Say which model, frequencies, heights, antennas and buildings were used."""
    return _model(field, seed), _heights(field), *_antennas(field.antennas), _buildings(field)
