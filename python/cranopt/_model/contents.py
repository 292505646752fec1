"""What a network holds, and how users and the package read it. `data` fills it in."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, Generic, Never, TypeVar, cast

import numpy as np

from cranopt import _checks
from cranopt._checks import is_sparse
from cranopt._engine import Engine, LinkSet, Snr
from cranopt._model import fields, gains
from cranopt._model.association import Association, Labels, labelled
from cranopt._model.elements import RRH, UE, Group, RRHKey, UEKey
from cranopt._model.limits import LimitTable, Pool
from cranopt._model.names import Names, pick
from cranopt._model.noise import Noise
from cranopt._model.operators import Ownership
from cranopt._model.radio import Radio
from cranopt._model.spectrum import SHORTHANDS, Spectrum
from cranopt._types import Bools, Combining, Floats, Matrix

_T = TypeVar("_T")

# The caveat of a network whose gains or UEs a reader has drawn.
DRAWN = (
    "This is one random draw, and another seed gives other figures. --drops 50, or study.repeat "
    "in Python, shows their range."
)


class _Value(Generic[_T]):
    """A read-only attribute, kept under its own name in the owner's `_values`."""

    def __init__(self, doc: str) -> None:
        self.__doc__ = doc

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, network: Contents | None, owner: type | None = None) -> _T:
        return cast(_T, self if network is None else network._values[self._name])

    def __set__(self, network: Contents, value: Never) -> None:
        raise AttributeError(f"a Network is immutable; use replace({self._name}=...)")


class _OfRadio(_Value[_T]):
    """The same for a field of the radio. Reading it is an error if the carriers differ in it."""

    def __get__(self, network: Contents | None, owner: type | None = None) -> _T:
        field = SHORTHANDS.get(self._name, self._name)
        return cast(_T, self if network is None else network._spectrum.common(field))


class Contents:
    """The attributes of a `Network`."""

    _rrhs: Names
    _ues: Names
    _gains: gains.Gains
    _snr: Snr
    _spectrum: Spectrum
    _noise: Noise
    _ownership: Ownership
    _limits: LimitTable
    _engine: Engine
    _values: dict[str, Any]
    _suspended: Mapping[str, float] = MappingProxyType({})
    _caveats: tuple[str, ...] = ()

    def rrh_index(self, rrh: RRHKey) -> int:
        """Return the index of an RRH given by object, name or index."""
        return self._rrhs.index(rrh)

    def ue_index(self, ue: UEKey) -> int:
        """Return the index of a UE given by object, name or index."""
        return self._ues.index(ue)

    def group_mask(self, group: Group = None) -> Bools:
        """Return booleans of shape (UE,) for one UE, several, a mask, or `None` for all."""
        return self._ues.mask(group)

    def _objects(self, kind: type[RRH] | type[UE], **arrays: Any) -> tuple[Any, ...]:
        columns = {
            field.name: [
                None if value == field.blank else value
                for value in (array.tolist() if isinstance(array, np.ndarray) else array)
            ]
            for field in fields.of(kind)
            if (array := arrays.get(field.array, getattr(self, field.array))) is not None
        }
        # An edit keeps what an element leaves out, so each states all of its fields.
        blank = dict.fromkeys(field.name for field in fields.of(kind))
        rows = zip(*columns.values(), strict=True)
        return tuple(kind(**blank | dict(zip(columns, row, strict=True))) for row in rows)  # type: ignore[arg-type]

    @cached_property
    def _rrh_objects(self) -> tuple[RRH, ...]:
        return self._objects(RRH)

    @cached_property
    def _ue_objects(self) -> tuple[UE, ...]:
        noise: Any = self._noise.watts.max(axis=0)
        # One number would not do for another radio or carrier.
        if "radio" in self._spectrum.arguments():
            noise = np.where(self._noise.is_default & ~self._noise.has_interference, None, noise)
        return self._objects(UE, noise_per_rb_w=noise)

    @property
    def rrhs(self) -> tuple[RRH, ...]:
        """The RRHs, in row order."""
        return self._rrh_objects

    @property
    def ues(self) -> tuple[UE, ...]:
        """The UEs, in column order."""
        return self._ue_objects

    @property
    def rrh_names(self) -> tuple[str, ...]:
        """The RRHs' names, in row order."""
        return self._rrhs.names

    @property
    def ue_names(self) -> tuple[str, ...]:
        """The UEs' names, in column order."""
        return self._ues.names

    @property
    def num_rrhs(self) -> int:
        """The number of RRHs."""
        return len(self._rrhs.names)

    @property
    def num_ues(self) -> int:
        """The number of UEs."""
        return len(self._ues.names)

    @property
    def shape(self) -> tuple[int, int]:
        """(RRH count, UE count)."""
        return self.num_rrhs, self.num_ues

    @property
    def is_sparse(self) -> bool:
        """Whether the gains are SciPy sparse arrays."""
        return is_sparse(self._gains.gain)

    @property
    def gain(self) -> Matrix:
        """Linear power gain, shape (RRH, UE), as a NumPy array, or a CSC array if sparse."""
        return gains.share(self._gains.gain)

    @property
    def channel(self) -> Matrix:
        """Complex amplitude gain, shape (RRH, UE), or `None` if none was given."""
        return gains.share(self._gains.channel)

    @property
    def signal_gain(self) -> Matrix:
        """Linear gain of the wanted signal, shape (RRH, UE), or `None` if it is `gain`."""
        return gains.share(self._gains.signal_gain)

    @property
    def best_snr(self) -> Floats:
        """Linear SNR from each UE's strongest RRH, shape (UE,)."""
        return self._snr.best

    @property
    def uncovered_ues(self) -> tuple[str, ...]:
        """Names of the UEs that hear no RRH. Their demand is 0."""
        return pick(self.ue_names, np.flatnonzero(self._snr.best == 0))

    @property
    def carrier(self) -> tuple[str, ...] | None:
        """Each RRH's carrier, or `None` if they name none."""
        return self._spectrum.carrier

    @property
    def operator(self) -> tuple[str | None, ...] | None:
        """Each RRH's operator, or `None` if they name none and so serve all UEs."""
        return self._ownership.rrhs

    @property
    def ue_operator(self) -> tuple[str | None, ...] | None:
        """Each UE's operator, or `None` if the RRHs name none."""
        return self._ownership.ues

    @property
    def caveats(self) -> tuple[str, ...]:
        """The caveats and warnings from reading this network's files. They are saved with it."""
        return self._caveats

    @property
    def radio(self) -> Radio | Mapping[str, Radio]:
        """The radio, or each carrier's if they were given by carrier."""
        return self._spectrum.given

    def radio_of(self, rrh: RRHKey) -> Radio:
        """Return the radio of an RRH given by object, name or index."""
        return self._spectrum.radios[int(self._spectrum.index[self.rrh_index(rrh)])]

    @property
    def noise_per_rb_w(self) -> Floats:
        """Noise on one resource block in W, shape (UE,), on the carrier of its strongest RRH."""
        if len(watts := self._noise.watts) == 1:
            return cast(Floats, watts[0])
        return _checks.frozen(watts[self._spectrum.of_ues(self._snr.home), np.arange(self.num_ues)])

    demand_bps = _Value[Floats]("Demand in bit/s, shape (UE,).")
    power_per_rb_w = _Value[Floats]("Transmit power on one resource block in W, shape (RRH,).")
    fronthaul_bps = _Value[Floats]("Fronthaul capacity in bit/s, shape (RRH,); `inf` if none.")
    rate_factor = _Value[Floats]("Bits from a resource block over the radio's, shape (UE,).")
    pools = _Value[tuple[Pool, ...]]("What several RRHs share. Each lists its RRHs by name.")
    rrh_positions_m = _Value[Floats | None]("Metres, shape (RRH, 2) or (RRH, 3), or `None`.")
    ue_positions_m = _Value[Floats | None]("Metres, shape (UE, 2) or (UE, 3), or `None`.")
    bandwidth_hz = _OfRadio[float]("The bandwidth of all resource blocks together, in Hz.")
    num_rbs = _OfRadio[int]("The number of resource blocks of each RRH.")
    rb_bandwidth_hz = _OfRadio[float]("The bandwidth of one resource block, in Hz.")
    combining = _Value[Combining]("How the signals of a UE's serving RRHs add up.")
    rate_efficiency = _OfRadio[float]("The fraction of the Shannon rate that is reached.")
    max_spectral_efficiency = _OfRadio[float | None]("The cap in bit/s/Hz, or `None`.")
    fronthaul_counts = _Value[str]('Whose traffic uses the fronthaul, "all" or "group".')


def engine_of(network: Contents) -> Engine:
    """Return the core's solvers for a network."""
    return network._engine


def limits_of(network: Contents) -> LimitTable:
    """Return a network's table of limits."""
    return network._limits


def spectrum_of(network: Contents) -> Spectrum:
    """Return a network's carriers and their radios."""
    return network._spectrum


def noise_of(network: Contents) -> Noise:
    """Return a network's noise, with what says whose is the default."""
    return network._noise


def links_in(network: Contents, links: LinkSet) -> Association:
    """Return an association that remembers a network's names."""
    return labelled(links, Labels(network.rrh_names, network.ue_names))


def suspended_of(network: Contents) -> Mapping[str, float]:
    """Return the demand in bit/s of the UEs that lost their coverage, by name."""
    return network._suspended


def suspend(network: Contents, demand_bps: Mapping[str, float]) -> None:
    """Set what `suspended_of` returns, in a network that nobody has seen yet."""
    network._suspended = demand_bps


def set_caveats(network: Contents, caveats: Iterable[str]) -> None:
    """Set `caveats`, in a network that nobody has seen yet."""
    network._caveats = tuple(dict.fromkeys(caveats))


def figure(value: float, network: Contents, digits: int = 6) -> str:
    """Format a result's figure. One random draw is good for three digits at most."""
    return f"{float(f'{value:.{3 if DRAWN in network._caveats else digits}g}'):g}"


def ues_of(network: Contents) -> Names:
    """Return the look-up of a network's UEs."""
    return network._ues


def rrhs_of(network: Contents) -> Names:
    """Return the look-up of a network's RRHs."""
    return network._rrhs
