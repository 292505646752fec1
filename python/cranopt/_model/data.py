"""Checking and building a network's data. Changes are in `edits`, and queries in `_network`."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, Self, TypeVar, get_args

import numpy as np
from numpy.typing import ArrayLike

from cranopt import _checks, _text
from cranopt._engine import Engine, Snr
from cranopt._errors import InputError
from cranopt._model import fields, gains
from cranopt._model.contents import Contents
from cranopt._model.elements import (
    LEAST_FACTOR,
    MOST_FACTOR,
    POWER_PER_RB_W,
    RRH,
    UE,
    RRHKey,
    UEKey,
)
from cranopt._model.limits import LimitTable, Pool, checked_pools
from cranopt._model.names import Labels, Names, check_axes, is_by_name, pick
from cranopt._model.noise import Noise
from cranopt._model.operators import Ownership, Serves
from cranopt._model.spectrum import (
    UNSET_EFFICIENCY,
    UNSET_NUM_RBS,
    UNSET_RB_BANDWIDTH_HZ,
    Radios,
    Spectrum,
)
from cranopt._types import Combining, Floats, Ints, Matrix

_N = TypeVar("_N", bound="NetworkData")

# In bit/s/Hz over the whole band. Past these, shares would overflow or vanish.
_MIN_DEMAND, _MAX_DEMAND = 1e-30, 1e30


def _elements(given: Iterable[Any], kind: type[RRH | UE]) -> tuple[Any, ...]:
    elements = tuple(given) if _checks.is_collection(given) else (None,)
    if not (elements or kind is UE) or not all(isinstance(element, kind) for element in elements):
        what = "ues must be a list of UE" if kind is UE else "rrhs must be a non-empty list of RRH"
        raise InputError(f"{what} objects; for plain arrays use Network.from_arrays")
    return elements


def _positions(elements: Sequence[RRH | UE]) -> list[tuple[float, ...] | None] | None:
    sizes = [len(element.position_m or ()) for element in elements]
    if not any(sizes):
        return None
    if min(sizes) != max(sizes):
        raise InputError(
            f"{elements[sizes.index(min(sizes))].name!r} has fewer coordinates than "
            f"{elements[sizes.index(max(sizes))].name!r}; give position_m alike for all or none"
        )
    return [element.position_m for element in elements]


def _rate_factors(given: Any, ues: Names) -> Floats:
    given = 1.0 if given is None else ues.spread(given, 1.0)
    factor = _checks.vector(given, "rate_factor", "UE", ues.names, most=MOST_FACTOR)
    for j in np.flatnonzero(factor < LEAST_FACTOR)[:1]:
        what = f"rate_factor of UE {ues.names[j]!r}"
        _checks.between(float(factor[j]), what, LEAST_FACTOR, MOST_FACTOR)
    return factor


class NetworkData(Contents):
    """A `Network` without its edits and queries."""

    def __init__(
        self,
        rrhs: Iterable[RRH],
        ues: Iterable[UE],
        gain: Matrix = None,
        *,
        gain_db: Matrix = None,
        channel: Matrix = None,
        signal_gain: Matrix = None,
        radio: Radios = None,
        num_rbs: int = UNSET_NUM_RBS,
        rb_bandwidth_hz: float = UNSET_RB_BANDWIDTH_HZ,
        combining: Combining = "coherent",
        rate_efficiency: float = UNSET_EFFICIENCY,
        max_spectral_efficiency: float | None = None,
        fronthaul_counts: Literal["all", "group"] = "all",
        pools: Iterable[Pool] | None = None,
    ) -> None:
        rrhs, ues = _elements(rrhs, RRH), _elements(ues, UE)
        own: dict[str, Any] = {
            field.array: {
                k: getattr(each, field.name)
                for k, each in enumerate(rrhs if field.kind is RRH else ues)
            }
            for field in fields.SETTINGS
        }
        built = self.from_arrays(
            gain,
            gain_db=gain_db,
            channel=channel,
            signal_gain=signal_gain,
            rrh_names=[rrh.name for rrh in rrhs],
            ue_names=[ue.name for ue in ues],
            rrh_positions_m=_positions(rrhs),  # type: ignore[arg-type]
            ue_positions_m=_positions(ues),  # type: ignore[arg-type]
            radio=radio,
            num_rbs=num_rbs,
            rb_bandwidth_hz=rb_bandwidth_hz,
            combining=combining,
            rate_efficiency=rate_efficiency,
            max_spectral_efficiency=max_spectral_efficiency,
            fronthaul_counts=fronthaul_counts,
            pools=pools,
            **own,
        )
        vars(self).update(vars(built), _rrh_objects=rrhs, _ue_objects=ues)

    @classmethod
    def from_arrays(
        cls,
        gain: Matrix = None,
        *,
        demand_bps: ArrayLike,
        gain_db: Matrix = None,
        channel: Matrix = None,
        signal_gain: Matrix = None,
        power_per_rb_w: ArrayLike = POWER_PER_RB_W,
        noise_per_rb_w: ArrayLike | Mapping[UEKey, float | None] | Noise | None = None,
        fronthaul_bps: ArrayLike | None = None,
        rrh_names: Iterable[str] | None = None,
        ue_names: Iterable[str] | None = None,
        rrh_positions_m: ArrayLike | None = None,
        ue_positions_m: ArrayLike | None = None,
        carrier: Labels = None,
        operator: Labels = None,
        ue_operator: Labels = None,
        rate_factor: ArrayLike | Mapping[UEKey, float] | None = None,
        radio: Radios = None,
        num_rbs: int = UNSET_NUM_RBS,
        rb_bandwidth_hz: float = UNSET_RB_BANDWIDTH_HZ,
        combining: Combining = "coherent",
        rate_efficiency: float = UNSET_EFFICIENCY,
        max_spectral_efficiency: float | None = None,
        fronthaul_counts: Literal["all", "group"] = "all",
        pools: Iterable[Pool] | None = None,
    ) -> Self:
        """Build a network from arrays. One number stands for every RRH or UE.

        Demand, power, noise and fronthaul may also be given by name, in a mapping or a Series.
        Arguments that are not listed here are those of `Network`.

        Args:
            demand_bps: Demand in bit/s, shape (UE,).
            power_per_rb_w: Transmit power on one resource block in W, shape (RRH,).
            noise_per_rb_w: Noise on one resource block in W, shape (UE,), or (carrier, UE) with the
                carriers in the order in which the RRHs first name them. Default: the radio's.
            fronthaul_bps: Capacity in bit/s, shape (RRH,); `inf` or `None` for no limit.
            rrh_names: Default: ``rrh0``, ``rrh1`` and so on.
            ue_names: Default: ``ue0``, ``ue1`` and so on.
            rrh_positions_m: Metres, shape (RRH, 2), or (RRH, 3) with the height last.
            ue_positions_m: Metres, shape (UE, 2) or (UE, 3).
            carrier: Each RRH's carrier, a name or a number. Default: all share one.
            operator: Each RRH's operator, whose UEs alone it serves. One with `None` serves all.
            ue_operator: Each UE's operator. Default: that of its strongest RRH.
            rate_factor: Each UE's bits from a resource block, over the radio's. Default: 1.
        """
        settings = dict(locals())
        forms = {"gain": gain, "gain_db": gain_db, "channel": channel}
        given = [name for name, matrix in forms.items() if matrix is not None]
        if len(given) != 1:
            raise InputError("give exactly one of gain=, gain_db= and channel=")
        _checks.choice(combining, "combining", get_args(Combining))
        if combining == "phased" and channel is None:
            raise InputError("combining='phased' needs the phases: pass a complex channel=")
        matrix = gains.own(forms[given[0]], given[0])

        self = cls.__new__(cls)
        self._rrhs = Names(RRH, rrh_names, matrix.shape[0])
        self._ues = Names(UE, ue_names, matrix.shape[1])
        rrhs, ues = self._rrhs.names, self._ues.names
        self._gains = gains.check(matrix, given[0], signal_gain, rrhs, ues)
        for what in (given[0], "signal_gain"):
            check_axes(settings[what], self._rrhs, self._ues, what)
        for what, known in (("rrh_positions_m", self._rrhs), ("ue_positions_m", self._ues)):
            if hasattr(settings[what], "iloc"):
                known.check_order(settings[what].index, what)
        self._spectrum = Spectrum.check(settings, self._rrhs)
        self._noise = Noise.check(noise_per_rb_w, self._spectrum, self._ues)
        noise = _checks.frozen(self._noise.watts)
        power_per_rb_w = self._rrhs.spread(power_per_rb_w, POWER_PER_RB_W)
        self._values = {
            "power_per_rb_w": _checks.vector(
                power_per_rb_w, "power_per_rb_w", "RRH", rrhs, zero=True
            ),
            "noise_per_rb_w": noise if len(noise) > 1 else noise[0],
            "rrh_positions_m": _checks.positions(rrh_positions_m, "rrh_positions_m", rrhs),
            "ue_positions_m": _checks.positions(ue_positions_m, "ue_positions_m", ues),
            "rate_factor": _rate_factors(rate_factor, self._ues),
            "combining": combining,
            "pools": checked_pools(pools, self._rrhs),
            "fronthaul_counts": _checks.choice(
                fronthaul_counts, "fronthaul_counts", ("all", "group")
            ),
        }
        self._ownership = Ownership.check(operator, ue_operator, self._rrhs, self._ues)
        self._settle_snr()
        gains.refuse_path_loss(self._gains, self._snr, noise, given[0])
        self._set_limits(fronthaul_bps, math.inf)
        self._set_demand(self._ues.spread(demand_bps, math.nan))
        return self

    def _snr_under(self, serves: Serves | None) -> Snr:
        radio = self.power_per_rb_w, self._noise.watts, self._spectrum, self.combining
        return gains.to_snr(self._gains, *radio, self.ue_names, serves)

    def _settle_snr(self) -> None:
        self._ownership = self._ownership.settled(self._snr_under)
        self._snr = self._snr_under(self._ownership.serves)

    def _set_limits(self, fronthaul_bps: Any, others: Any) -> None:
        if isinstance(fronthaul_bps, Mapping):
            fronthaul_bps = {k: math.inf if v is None else v for k, v in fronthaul_bps.items()}
        capacity = math.inf if fronthaul_bps is None else self._rrhs.spread(fronthaul_bps, others)
        fronthaul = _checks.vector(
            capacity, "fronthaul_bps", "RRH", self.rrh_names, zero=True, infinite=True
        )
        self._values = {**self._values, "fronthaul_bps": fronthaul}
        with np.errstate(over="ignore", under="ignore"):
            self._limits = LimitTable(
                self._rrhs, fronthaul, self.pools, self.fronthaul_counts, self._spectrum.unit_hz
            )

    def _set_demand(self, demand_bps: ArrayLike) -> None:
        demand = _checks.vector(demand_bps, "demand_bps", "UE", self.ue_names, zero=True)
        band = self._spectrum.unit_hz
        wild = (demand > 0) & ((demand < _MIN_DEMAND * band) | (demand > _MAX_DEMAND * band))
        if wild.any():
            who = _text.named("UE", pick(self.ue_names, np.flatnonzero(wild)))
            raise InputError(
                f"demand_bps of {who} is over "
                f"30 orders of magnitude from the bandwidth of {band:g} Hz; check the units"
            )
        unreached = np.flatnonzero((demand > 0) & (self._snr.best == 0))
        if len(unreached):
            who = _text.named("UE", pick(self.ue_names, unreached))
            own = self.ue_operator and self.ue_operator[unreached[0]]
            raise InputError(
                f"no RRH {f'of operator {own!r} ' if own else ''}reaches {who}; remove such UEs "
                "or set their demand to 0"
            )
        self._store_demand(demand)

    def _store_demand(self, demand: Floats) -> None:
        self._values = {**self._values, "demand_bps": demand}
        with np.errstate(over="ignore", under="ignore"):
            self._engine = Engine(
                self._snr,
                self._spectrum.core_radios,
                demand=demand / self._spectrum.unit_hz,
                rate_factor=self.rate_factor if has_factors(self) else None,
                limits=self._limits,
                ue_names=self.ue_names,
            )

    def with_demand(self, demand_bps: ArrayLike | Mapping[UEKey, float]) -> Self:
        """Return a network with other demand; the gains are shared, not copied.

        Args:
            demand_bps: Bit/s: one number, shape (UE,), or a mapping from some UEs to theirs.
        """
        other = copy.copy(self)
        other._set_demand(self._ues.spread(demand_bps, self.demand_bps))
        other._suspended = still_suspended(self, demand_bps, other)
        return other

    def with_fronthaul(
        self, fronthaul_bps: ArrayLike | Mapping[RRHKey, float | None] | None
    ) -> Self:
        """Return a network with other fronthaul capacity; the gains are shared, not copied.

        Args:
            fronthaul_bps: Bit/s: one number, shape (RRH,), a mapping from some RRHs to theirs,
                or `None` for no limit.
        """
        other = copy.copy(self)
        other._set_limits(fronthaul_bps, self.fronthaul_bps)
        other._store_demand(self.demand_bps)
        return other

    def to_arrays(self) -> dict[str, Any]:
        """Return the keyword arguments with which `from_arrays` rebuilds this network exactly."""
        unused = {"pools": not self.pools, "rate_factor": not has_factors(self)}
        return {
            "gain": self.gain if self._gains.channel is None else None,
            "channel": self.channel,
            "signal_gain": self.signal_gain,
            "rrh_names": self.rrh_names,
            "ue_names": self.ue_names,
            **{name: own for name, own in self._values.items() if not unused.get(name)},
            **self._spectrum.arguments(),
            **self._ownership.arguments(),
        }

    def __copy__(self) -> Self:
        other = type(self).__new__(type(self))
        vars(other).update(vars(self))
        # These hold demand and fronthaul, which the copy is about to change.
        vars(other).pop("_rrh_objects", None)
        vars(other).pop("_ue_objects", None)
        return other

    def __reduce__(self) -> tuple[Any, ...]:
        state = {"_suspended": dict(self._suspended), "_caveats": self._caveats}
        return _rebuild, (type(self), arguments_of(self)), state

    def __repr__(self) -> str:
        return (
            f"<Network: {_text.count(self.num_rrhs, 'RRH')}, {_text.count(self.num_ues, 'UE')}, "
            f"{_text.rate(self.demand_bps.sum())} of demand, {self.combining} combining>"
        )


def has_factors(network: NetworkData) -> bool:
    """Whether any UE gets other bits from a resource block than its radio says."""
    return bool((network.rate_factor != 1).any())


def arguments_of(network: NetworkData) -> dict[str, Any]:
    """Return `to_arrays`, with noise that still knows whose is the default."""
    return {**network.to_arrays(), "noise_per_rb_w": network._noise}


def still_suspended(old: NetworkData, demand_bps: Any, new: NetworkData) -> Mapping[str, float]:
    """Demand that is given anew replaces what a UE without coverage is waiting to get back."""
    if not (old._suspended and is_by_name(demand_bps)):
        return {}
    given = {new.ue_names[new.ue_index(ue)] for ue, _ in demand_bps.items()}
    return {ue: bps for ue, bps in old._suspended.items() if ue not in given}


def with_matrices(network: _N, matrices: Mapping[str, Matrix]) -> _N:
    """Return a network without demand, with owned matrices in the forms that it keeps."""
    what = "channel" if "channel" in matrices else "gain"
    other = copy.copy(network)
    other._gains = gains.check(
        matrices[what],
        what,
        matrices.get("signal_gain"),
        network.rrh_names,
        network.ue_names,
    )
    other._settle_snr()
    other._store_demand(_checks.frozen(np.zeros(network.num_ues)))
    return other


def restricted(network: _N, may_serve: Serves) -> _N:
    """Return a network, for a solver alone, in which the other links only interfere."""
    serves, other = network._ownership.serves or (lambda *_: np.ones((), bool)), copy.copy(network)
    other._snr = network._snr_under(lambda i, j: serves(i, j) & may_serve(i, j))
    other._store_demand(network.demand_bps)
    return other


def held_to_carriers(network: _N) -> _N:
    """Restrict each UE to the carrier of its strongest RRH."""
    spectrum = network._spectrum
    own = spectrum.of_ues(network._snr.home)
    return restricted(network, lambda i, j: spectrum.index[i] == own[j])


def with_factors(network: _N, rate_factor: Floats) -> _N:
    """Return a network, for a solver alone, with other rate factors."""
    other = copy.copy(network)
    other._values = {**network._values, "rate_factor": rate_factor}
    other._store_demand(network.demand_bps)
    return other


def with_rates(network: _N, ues: Ints, rate_bps: Floats) -> _N:
    """Do what `with_demand` does for a mapping, with rates that a solver found."""
    demand = network.demand_bps.copy()
    demand[ues] = rate_bps
    other = copy.copy(network)
    other._store_demand(_checks.frozen(demand))
    if network._suspended:
        given = set(pick(network.ue_names, ues))
        other._suspended = {ue: bps for ue, bps in network._suspended.items() if ue not in given}
    return other


def _rebuild(cls: type[NetworkData], arguments: dict[str, Any]) -> NetworkData:
    return cls.from_arrays(**arguments)
