"""The noise of each UE on each carrier."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._model.names import Names, is_by_name
from cranopt._model.spectrum import Spectrum
from cranopt._types import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Noise:
    """Watts on one resource block, and whose are the radio's default.

    They may have interference counted in, from RRHs that were left out.
    """

    watts: Floats  # (carrier, UE)
    is_default: Bools  # (UE,)
    carriers: tuple[str | None, ...]
    thermal: Floats  # (carrier,): each radio's default.

    @classmethod
    def of(cls, spectrum: Spectrum, watts: Floats) -> Noise:
        """Take watts of shape (UE,) or (carrier, UE), with NaN for the default."""
        thermal = np.array([radio.noise_per_rb_w for radio in spectrum.radios])
        default = np.isnan(np.atleast_2d(watts)[0])
        return cls(np.where(default, thermal[:, None], watts), default, spectrum.names, thermal)

    @classmethod
    def check(cls, given: Any, spectrum: Spectrum, ues: Names) -> Noise:
        """Read `noise_per_rb_w` in any form that `from_arrays` takes."""
        if isinstance(given, Noise):
            noise = given.on(spectrum)
        elif given is None or is_by_name(given):
            blank = cls.of(spectrum, np.full(len(ues.names), np.nan))
            noise = blank.overlaid({} if given is None else given, ues)
        else:
            several = len(spectrum.names) > 1 and _checks.is_collection(given)
            rows = _checks.array(given, "noise_per_rb_w") if several else None
            if rows is None or rows.ndim != 2:
                return cls.of(spectrum, _checks.vector(given, "noise_per_rb_w", "UE", ues.names))
            if len(rows) != len(spectrum.names):
                raise InputError(
                    f"noise_per_rb_w has {len(rows)} rows for {len(spectrum.names)} carriers; give "
                    "one number, one for each UE, or a row of those for each carrier"
                )
            noise = dataclasses.replace(cls.of(spectrum, np.zeros(rows.shape)), watts=rows)
        watts = [_checks.vector(row, "noise_per_rb_w", "UE", ues.names) for row in noise.watts]
        return dataclasses.replace(noise, watts=np.array(watts))

    @property
    def has_interference(self) -> Bools:
        """Whose default noise has interference counted in."""
        found: Bools = self.is_default & (self.watts != self.thermal[:, None]).any(axis=0)
        return found

    def on(self, spectrum: Spectrum) -> Noise:
        """Return the noise under other radios: a default follows them, and a given value stays."""
        new = Noise.of(spectrum, np.where(self.is_default, np.nan, self.watts.min(axis=0)))
        # If all carriers have new names, any of them may have the interference.
        renamed = not set(new.carriers) & set(self.carriers)
        for k, name in enumerate(new.carriers):
            rows = [r for r, old in enumerate(self.carriers) if renamed or old == name]
            if rows:
                watts, thermal = self.watts[rows], self.thermal[rows, None]
                follows = self.is_default & (thermal != new.thermal[k])
                new.watts[k] = np.where(follows, new.thermal[k] + (watts - thermal), watts).max(0)
        return new

    def plus(self, interference_w: Floats) -> Noise:
        """Count in interference of shape (carrier, UE), or (UE,) on every carrier."""
        return dataclasses.replace(self, watts=self.watts + interference_w)

    def take(self, ues: Ints) -> Noise:
        """Return the noise of some UEs. An index of -1 is a new one, with the default."""
        watts, default = (
            np.column_stack([self.watts, self.thermal]),
            np.append(self.is_default, True),
        )
        return dataclasses.replace(self, watts=watts[:, ues], is_default=default[ues])

    def overlaid(self, given: Any, ues: Names) -> Noise:
        """Set the noise of the UEs that `given` names; `None` is the default."""
        watts, default = self.watts.copy(), self.is_default.copy()
        for ue, value in given.items():
            j = ues.index(ue)
            default[j] = value is None
            what = f"noise_per_rb_w of UE {ues.names[j]!r}"
            watts[:, j] = self.thermal if value is None else _checks.number(value, what)
        return dataclasses.replace(self, watts=watts, is_default=default)
