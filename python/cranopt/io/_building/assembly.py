"""The steps from what the readers found to the arguments of `Network.from_arrays`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cranopt import _checks, _text
from cranopt._errors import InputError
from cranopt._model import standards
from cranopt._model.elements import POWER_PER_RB_W, RRH
from cranopt._model.names import Names, pick
from cranopt._model.noise import Noise
from cranopt._model.spectrum import SHORTHANDS, Spectrum
from cranopt._types import Bools, Floats
from cranopt.io._building import bandwidths, carriers, positions
from cranopt.io._building.matching import names_of
from cranopt.io._meaning import gain_units, quantities
from cranopt.io._meaning.element_tables import ElementTable
from cranopt.io._meaning.gain_table import GainTable
from cranopt.io._meaning.headers import Element
from cranopt.io._meaning.options import flag
from cranopt.io._meaning.vocabulary import FIELDS

_SETTINGS = ("combining", "fronthaul_counts", "radio", *SHORTHANDS)


@dataclass
class Assembly:
    """A network in the making.

    A value comes from a table's cell, or else an option, or else the saved network or a default.

    Attributes:
        tables: The RRHs and the UEs.
        options: The settings that the user gave.
        arguments: Those of `Network.from_arrays` so far; at first, a saved network's.
        notes: Sentences for the user.
        num_rbs: Each RRH's, once that is settled.
        left_out_w: Interference that a propagation model has left out of the gains already.
    """

    tables: Mapping[Element, ElementTable]
    options: Mapping[str, Any]
    arguments: dict[str, Any]
    notes: list[str]
    num_rbs: Any = None
    left_out_w: Floats | None = None

    def column(self, kind: Element, name: str) -> Floats:
        """Return a table's column, with NaN where it says nothing."""
        table = self.tables[kind]
        return table.columns.get(name, np.full(table.size, np.nan))

    def _option(self, kind: Element, name: str) -> Floats:
        value, names = self.options.get(name), self.arguments[f"{kind}_names"]
        if value is None:
            return np.full(len(names), np.nan)
        if isinstance(value, str):
            value = quantities.parse(value, FIELDS[name].dimension, flag(name))
        infinite = name == "fronthaul_bps"
        return _checks.vector(value, flag(name), kind.upper(), names, zero=True, infinite=infinite)

    def _fill(self, name: str, column: Floats, option: Floats, default: float) -> None:
        if (~np.isnan(column + option)).any():
            self.notes.append(f"The input's own {name} comes first; the option fills its gaps.")
        fallback = np.where(np.isnan(option), self.arguments.get(name, default), option)
        self.arguments[name] = np.where(np.isnan(column), fallback, column)

    def pick(self, kind: Element, mask: Any, verb: str = "") -> str:
        """Name the elements in a mask, as the subject of a verb."""
        names = pick(self.arguments[f"{kind}_names"], np.flatnonzero(mask))
        return _text.named(kind.upper(), names, verb)

    def settle(self) -> None:
        """Fix the names, the radios, and each element's power, fronthaul, noise and demand."""
        arguments = self.arguments
        arguments.update({f"{kind}_names": names_of(t, kind) for kind, t in self.tables.items()})
        spectrum = self._settle_spectrum()
        blocks = np.array([radio.num_rbs for radio in spectrum.radios])
        self.num_rbs = num_rbs = blocks[spectrum.index]
        powers = []
        for source in (self.column, self._option):
            each, total = source("rrh", "power_per_rb_w"), source("rrh", "total_power_w") / num_rbs
            if (clash := np.abs(each - total) > 0.01 * total).any():
                raise InputError(
                    f"{self.pick('rrh', clash, 'has')} a total power and a power per resource "
                    f"block that disagree for {num_rbs[clash][0]} blocks; give only one of "
                    f"{flag('total_power_w')} and {flag('power_per_rb_w')}, or of their columns"
                )
            if source == self.column:
                reference = standards.SUBCARRIERS * source("rrh", "reference_power_w")
                total = np.where(np.isnan(total), reference, total)
            powers.append(np.where(np.isnan(each), total, each))
        self._fill("power_per_rb_w", powers[0], powers[1], POWER_PER_RB_W)
        defaults: tuple[tuple[Element, str, float], ...] = (
            ("rrh", "fronthaul_bps", np.inf),
            ("ue", "demand_bps", np.nan),
        )
        for kind, name, default in defaults:
            self._fill(name, self.column(kind, name), self._option(kind, name), default)
        self._settle_noise(spectrum)

    def _settle_spectrum(self) -> Spectrum:
        arguments, options = self.arguments, self.options
        if "radio" in options:
            for name in SHORTHANDS.keys() & arguments.keys():
                del arguments[name]
        arguments.update({name: options[name] for name in _SETTINGS if name in options})
        if "rb_bandwidth_hz" in options:
            arguments["rb_bandwidth_hz"] = quantities.parse(
                options["rb_bandwidth_hz"], quantities.FREQUENCY, flag("rb_bandwidth_hz")
            )
        if carrier := self.tables["rrh"].carrier:
            arguments["carrier"] = carrier
        if isinstance(radios := arguments.get("radio"), Mapping):
            known = arguments.get("carrier") or ()
            arguments["radio"] = {carriers.spelled(k, known): v for k, v in radios.items()}
        rrhs = Names(RRH, arguments["rrh_names"], 0)
        spectrum = Spectrum.check(arguments, rrhs)
        bands = [self.column("rrh", name) for name in ("num_rbs", "bandwidth_hz", "frequency_hz")]
        if not np.isnan(bands[:2]).all():
            arguments["radio"] = bandwidths.radios(spectrum, np.transpose(bands), self.notes)
            for name in SHORTHANDS.keys() & arguments.keys():
                del arguments[name]
            spectrum = Spectrum.check(arguments, rrhs)
        if len(spectrum.names) > 1:
            self.notes.append(
                f"The RRHs are on {len(spectrum.names)} carriers, which do not interfere: "
                f"{_text.listing(spectrum.names)}."
            )
        return spectrum

    def _settle_noise(self, spectrum: Spectrum) -> None:
        name = "noise_per_rb_w"
        saved = self.arguments.pop(name, None)
        self._fill(name, self.column("ue", name), self._option("ue", name), np.nan)
        noise = Noise.of(spectrum, self.arguments[name])
        if saved is not None:
            saved, kept = saved.on(spectrum), noise.is_default
            watts = np.where(kept, saved.watts, noise.watts)
            noise = replace(noise, watts=watts, is_default=kept & saved.is_default)
            changed = {"radio", "rb_bandwidth_hz", "power_per_rb_w", "total_power_w"}
            if self.options.keys() & changed and (watts != noise.thermal[:, None])[:, kept].any():
                self.notes.append(
                    "Noise that was given for the saved network is kept, as is any interference "
                    f"that was counted in it; change it with {flag(name)}."
                )
        self.arguments[name] = noise

    def excuse_demand(self, demand: Floats, *, everyone: bool) -> None:
        """Let a UE that asks for a minimum rate, or any UE, do without a demand."""
        excused = np.isnan(demand) & (everyone | ~np.isnan(self.column("ue", "min_rate_bps")))
        demand[excused] = 0
        if excused.any() and not everyone:
            self.notes.append(
                f"{self.pick('ue', excused, 'has')} only a minimum rate, and so a demand of 0."
            )

    def require_demand(self, demand: Floats, kept: Bools) -> None:
        """Refuse a UE that is `kept` and whose demand nothing gave."""
        if (missing := np.isnan(demand) & kept).any():
            whose = "the UEs" if (missing == kept).all() else self.pick("ue", missing)
            raise InputError(
                f"the demand of {whose} is not given; set {flag('demand_bps')}, for example to "
                "1Mbps, or give a UE table a 'demand_mbps' column"
            )

    def place(self, *, required: bool) -> None:
        """Fix the positions, where all of one kind are known."""
        planes = positions.project(self.tables, self.notes)
        for kind in self.tables:
            label, plane = kind.upper(), planes.get(kind)
            if plane is None:
                if required:
                    raise InputError(
                        f"without gains, the {label} table needs positions: the columns 'x_m' and "
                        "'y_m', or 'latitude' and 'longitude'"
                    )
                continue
            unknown, height = ~np.isfinite(plane).all(axis=1), self.column(kind, "height_m")
            if unknown.any():
                problem = f"{self.pick(kind, unknown, 'has')} no position"
                if required:
                    raise InputError(f"{problem}, so the gains are unknown; fill it in")
                self.notes.append(f"{problem}, so these positions were left out for all {label}s.")
            else:
                points = plane if np.isnan(height).any() else np.column_stack([plane, height])
                self.arguments[f"{kind}_positions_m"] = points

    def use(self, gains: GainTable, noise_reference_dbm: float | None) -> None:
        """Take the gains that a reader found."""
        gain, power = gains.gain, self.arguments["power_per_rb_w"]
        if (gains.values == "gain-over-noise-db") != (noise_reference_dbm is not None):
            raise InputError(
                f"values that are gain over noise need the noise in dBm that they were divided by, "
                f"such as -94, and no others do; set {flag('noise_reference_dbm')} only for those"
            )
        if noise_reference_dbm is not None:
            gain = gain * 10 ** (noise_reference_dbm / 10)
        if gain_units.is_rsrp(gains.values):
            if not power.all():
                raise InputError(f"{self.pick('rrh', power == 0, 'has')} an RSRP but no power")
            with np.errstate(over="ignore", under="ignore"):
                gain = gain * (POWER_PER_RB_W / power)[:, None]
        self.arguments.update(
            {"gain": gain} if gains.channel is None else {"channel": gains.channel}
        )
