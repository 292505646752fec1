"""The air interface: a band, the noise in it, and the rate that an SINR gives."""

import math
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from cranopt import _checks
from cranopt._engine import RateLaw
from cranopt._errors import InputError
from cranopt._model import link_fit, standards
from cranopt._model.antennas import Antennas
from cranopt._types import Floats

Interference = Literal["load", "full-load"]

NUM_RBS = 100
RB_BANDWIDTH_HZ = 180e3
_THERMAL_DBM_PER_HZ = -174
_NUMBER = r"(\d{1,9}(?:\.\d{0,9})?)"
_FORMS = (
    "'ideal', 'lte:20MHz' or 'nr:100MHz:30kHz', and if need be add to a preset ':4x2' for its "
    "antennas, ':layers=1', ':margin=2dB', ':full-load', ':nf=7dB' or, for NR, ':downlink=75%'"
)
# How the text of a preset gives each argument.
_PARTS: dict[str, tuple[str, Callable[..., object]]] = {
    "bandwidth_hz": (f"{_NUMBER}mhz", lambda mhz: float(mhz) * 1e6),
    "antennas": (r"(\d{1,9})[x\xd7](\d{1,9})", lambda rrh, ue: (int(rrh), int(ue))),
    "layers": (r"layers=(\d{1,9})", int),
    "margin_db": (f"margin={_NUMBER}(?:db)?", float),
    "noise_figure_db": (f"nf={_NUMBER}(?:db)?", float),
    "interference": ("((?:full-)?load)", str),
}
_NR_PARTS = _PARTS | {
    "subcarrier_spacing_hz": (f"{_NUMBER}khz", lambda khz: float(khz) * 1e3),
    "downlink_share": (f"downlink={_NUMBER}%", lambda percent: float(percent) * 0.01),
}


@dataclass(frozen=True, kw_only=True)
class Radio:
    """The air interface of a carrier.

    For each Hz of its resource blocks (RBs), a UE gets
    ``min(efficiency * log2(1 + sinr / (gap * margin)), max_spectral_efficiency)`` bit/s.

    The defaults are the paper's, and are an ideal bound. For a forecast use `lte`, `nr` or `fit`.
    `dataclasses.replace` gives a changed copy.

    Attributes:
        num_rbs: The RBs of each RRH.
        rb_bandwidth_hz: The bandwidth of one RB, which is 12 subcarriers.
        noise_figure_db: What a UE's receiver adds to -174 dBm/Hz, unless its noise is given.
        efficiency: The factor on Shannon's rate, after all overhead. Several layers take it past 1.
        sinr_gap_db: How much more SINR the link needs than Shannon's formula says.
        max_spectral_efficiency: The cap in bit/s/Hz, or `None`.
        min_sinr_db: The least usable SINR, or `None`. The curve goes on below it, and
            `State.ues_under_min_sinr` names the UEs there.
        interference: ``"load"`` if an RRH interferes in proportion to its load. ``"full-load"`` if
            it always does, as when UEs choose their rates from always-on reference signals.
        name: A label for reports, or `None`.
        fit_error: For a radio from `fit`, the root mean square of its relative errors.
        margin_db: Taken off every SINR before it gives a rate or is held against `min_sinr_db`, to
            allow for gains that are off. The SINRs in results are those before the margin.
        coherence: The part of each RRH's signal that adds up in phase with the others' under
            ``combining="coherent"``, from 0 to 1. The rest adds up as power.
    """

    num_rbs: int = NUM_RBS
    rb_bandwidth_hz: float = RB_BANDWIDTH_HZ
    noise_figure_db: float = 1.0
    efficiency: float = 1.0
    sinr_gap_db: float = 0.0
    max_spectral_efficiency: float | None = None
    min_sinr_db: float | None = None
    interference: Interference = "load"
    name: str | None = None
    fit_error: float | None = None
    margin_db: float = 0.0
    coherence: float = 1.0
    # Private, since setting it would not change the curve.
    _antennas: Antennas | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        cap = self.max_spectral_efficiency
        if cap is not None:
            cap = _checks.number(cap, "max_spectral_efficiency", infinite=True)
            if cap < 1e-6:
                raise InputError("max_spectral_efficiency must be at least 1e-6")
        _checks.choice(self.interference, "interference", get_args(Interference))
        if self.name is not None and not isinstance(self.name, str):
            raise InputError(f"a radio's name must be text, not {self.name!r}")
        vars(self).update(
            num_rbs=_checks.integer(self.num_rbs, "num_rbs"),
            rb_bandwidth_hz=_checks.number(self.rb_bandwidth_hz, "rb_bandwidth_hz", most=1e30),
            noise_figure_db=_checks.between(self.noise_figure_db, "noise_figure_db", 0, 100),
            efficiency=_checks.between(self.efficiency, "efficiency", 1e-6, 1000),
            sinr_gap_db=_checks.between(self.sinr_gap_db, "sinr_gap_db", *link_fit.GAP_RANGE_DB),
            max_spectral_efficiency=None if cap == math.inf else cap,
            margin_db=_checks.between(self.margin_db, "margin_db", 0, 30),
            coherence=_checks.between(self.coherence, "coherence", 0, 1),
        )
        for name, low, high in (("min_sinr_db", -100, 100), ("fit_error", 0, 1e300)):
            if getattr(self, name) is not None:
                vars(self)[name] = _checks.between(getattr(self, name), name, low, high)

    @classmethod
    def lte(
        cls,
        bandwidth_hz: float = 20e6,
        *,
        noise_figure_db: float = 9.0,
        interference: Interference = "load",
        antennas: tuple[int, int] | None = None,
        layers: int | None = None,
        margin_db: float = 0.0,
    ) -> Self:
        """Return LTE with FDD and up to 64QAM.

        Rates are UDP payload, after control channels, headers and retransmissions. A load of 1 is
        all the RBs in whole RB groups, such as 48 of 50. Without `antennas`, this is what ns-3
        delivers with one antenna at each end and no fading.

        Args:
            bandwidth_hz: The channel: 1.4, 3, 5, 10, 15 or 20 MHz.
            noise_figure_db: Of the UEs.
            interference: ``"load"`` for UEs that measure their channel on data, and
                ``"full-load"`` for those that measure it on reference signals.
            antennas: As for `nr`. What they add is borrowed from NR, and was not simulated for LTE.
            layers: As for `nr`.
            margin_db: Taken off every SINR.
        """
        _checks.choice(interference, "interference", get_args(Interference))
        preset = standards.lte(bandwidth_hz, interference, Antennas.check(antennas, layers))
        preset["noise_figure_db"] = noise_figure_db
        return cls(**preset, interference=interference, margin_db=margin_db)

    @classmethod
    def nr(
        cls,
        bandwidth_hz: float = 100e6,
        subcarrier_spacing_hz: float = 30e3,
        *,
        noise_figure_db: float | None = None,
        interference: Interference = "load",
        downlink_share: float = 1.0,
        antennas: tuple[int, int] | None = None,
        layers: int | None = None,
        margin_db: float = 0.0,
    ) -> Self:
        """Return NR with up to 64QAM and 10% block errors.

        Rates are those above the physical layer, after the overhead of TS 38.306. A load of 1 is
        all RBs of all downlink symbols. Without `antennas`, this is a link-level curve for one
        layer without fading, and any beamforming gain belongs in the network's gains.

        Args:
            bandwidth_hz: The channel, such as 20 or 100 MHz.
            subcarrier_spacing_hz: 15, 30 or 60 kHz below 7 GHz; 120 kHz for millimetre waves.
            noise_figure_db: Of the UEs. Default: 9 dB, and 10 dB at 120 kHz.
            interference: As for `lte`.
            downlink_share: The part of the time that is downlink: 1 for FDD, about 0.75 for TDD.
            antennas: How many each RRH and each UE has: (1, 1), (2, 2), (4, 2), (4, 4) or (32, 4).
                The curve is then fitted to simulated networks with fading. It includes what the
                antennas gain together, so the network's gains must be those of one antenna.
            layers: The most streams that one UE gets at once: 1, 2 or 4. Default: the smaller count
                of antennas.
            margin_db: Taken off every SINR.
        """
        share = _checks.between(downlink_share, "downlink_share", 0.01, 1)
        fitted_for = Antennas.check(antennas, layers)
        preset = standards.nr(bandwidth_hz, subcarrier_spacing_hz, share, fitted_for)
        if noise_figure_db is not None:
            preset["noise_figure_db"] = noise_figure_db
        return cls(**preset, interference=interference, margin_db=margin_db)

    @classmethod
    def fit(
        cls,
        sinr_db: ArrayLike,
        rate_bps: ArrayLike | None = None,
        *,
        spectral_efficiency: ArrayLike | None = None,
        stepped: bool = False,
        num_rbs: int = NUM_RBS,
        rb_bandwidth_hz: float = RB_BANDWIDTH_HZ,
        noise_figure_db: float = 9.0,
        interference: Interference = "load",
        margin_db: float = 0.0,
    ) -> Self:
        """Return the radio that comes closest to a table; its `fit_error` says how close.

        The cap is the table's top rate, and the least SINR is the lowest that has a rate.

        Args:
            sinr_db: The table's SINRs.
            rate_bps: The rate at each, in bit/s, of a UE that has all `num_rbs` RBs.
            spectral_efficiency: Or else the same in bit/s/Hz of those RBs.
            stepped: Whether each SINR is a threshold from which its rate holds until the next, as
                in a CQI table. Otherwise the rows are points on a curve.

        The other arguments are fields of the result.
        """
        if (rate_bps is None) == (spectral_efficiency is None):
            raise InputError("give exactly one of rate_bps= and spectral_efficiency=")
        band = cls(num_rbs=num_rbs, rb_bandwidth_hz=rb_bandwidth_hz).bandwidth_hz
        what = "spectral_efficiency" if rate_bps is None else "rate_bps"
        given = _checks.array(spectral_efficiency if rate_bps is None else rate_bps, what)
        bits = given / (1.0 if rate_bps is None else band)
        fitted: dict[str, Any] = link_fit.fit(sinr_db, bits, what, _checks.flag(stepped, "stepped"))
        return cls(
            **fitted,
            num_rbs=num_rbs,
            rb_bandwidth_hz=rb_bandwidth_hz,
            noise_figure_db=noise_figure_db,
            interference=interference,
            margin_db=margin_db,
            name="fitted",
        )

    @classmethod
    def parse(cls, text: str) -> Self:
        """Return the radio for text such as ``"lte:20MHz"``, ``"nr:100MHz:30kHz"`` or ``"ideal"``.

        A preset may end in ``:4x2`` for its antennas, ``:layers=1``, ``:margin=2dB``,
        ``:full-load``, ``:nf=7dB`` and, for NR, ``:downlink=75%``.
        """
        kind, *parts = re.sub(r"\s", "", str(text)).lower().split(":")
        settings: dict[str, Any] = {
            name: read(*found.groups())
            for part in parts
            for name, (pattern, read) in (_NR_PARTS if kind == "nr" else _PARTS).items()
            if (found := re.fullmatch(pattern, part))
        }
        if kind == "ideal" and not parts:
            return cls()
        if (
            kind not in ("lte", "nr")
            or len(settings) < len(parts)
            or "bandwidth_hz" not in settings
        ):
            raise InputError(f"{text!r} is not a radio; write it like {_FORMS}")
        return cls.lte(**settings) if kind == "lte" else cls.nr(**settings)

    @property
    def antennas(self) -> tuple[int, int] | None:
        """The antennas of each RRH and each UE, if a preset was given them."""
        return None if self._antennas is None else self._antennas[:2]

    @property
    def layers(self) -> int | None:
        """The most streams of one UE, if a preset was given `antennas`."""
        return None if self._antennas is None else self._antennas.layers

    @property
    def bandwidth_hz(self) -> float:
        """The bandwidth of all RBs together, which is the channel without its guard bands."""
        return self.num_rbs * self.rb_bandwidth_hz

    @property
    def subcarrier_spacing_hz(self) -> float:
        """A twelfth of an RB."""
        return self.rb_bandwidth_hz / standards.SUBCARRIERS

    @property
    def noise_per_rb_w(self) -> float:
        """The noise on one RB in W, for a UE whose own is not given."""
        density: float = 10 ** ((_THERMAL_DBM_PER_HZ + self.noise_figure_db - 30) / 10)
        return density * self.rb_bandwidth_hz

    def rate_bps(self, sinr_db: ArrayLike) -> Floats:
        """Return the rate of a UE that has all RBs, at each SINR in dB."""
        given = _checks.array(sinr_db, "sinr_db")
        if np.isnan(given).any():
            raise InputError("sinr_db holds NaN")
        with np.errstate(over="ignore"):
            rates: Floats = self.bandwidth_hz * law_of(self).bits(10 ** (given / 10))
        return rates

    def split_72x_bps(self, *, streams: int | None = None, iq_bits: int | None = 9) -> float:
        """Return the downlink fronthaul rate of a full cell on O-RAN's split 7.2x, without headers.

        That split carries samples of the RBs in use, so its rate follows the load.

        Args:
            streams: The layers or antenna ports that are sent. Default: the RRH's antennas, or 1.
            iq_bits: The bits of each I and Q under block floating point, or `None` for plain
                samples of 16 bits.
        """
        streams = (self.antennas or [1])[0] if streams is None else streams
        # Each RB has an exponent of one byte if it is compressed.
        exponent, bits = (0, 16) if iq_bits is None else (8, iq_bits)
        per_rb = 2 * standards.SUBCARRIERS * _checks.integer(bits, "iq_bits", most=16) + exponent
        symbols_per_s = 14_000 * self.subcarrier_spacing_hz / 15e3
        return _checks.integer(streams, "streams") * self.num_rbs * symbols_per_s * per_rb

    def __str__(self) -> str:
        shannon = "Shannon's rate"
        if self.efficiency != 1:
            shannon = f"{self.efficiency:.3g} of {shannon}"
        if self.sinr_gap_db:
            shannon += f" with a gap of {self.sinr_gap_db:.3g} dB"
        cap = self.max_spectral_efficiency
        parts = [
            f"{self.num_rbs} RBs of {self.rb_bandwidth_hz / 1e3:g} kHz",
            str(self._antennas or ""),
            shannon,
            f"at most {cap:.3g} bit/s/Hz" if cap else "",
            f"joint signals at most {self.coherence:.0%} coherent" if self.coherence < 1 else "",
            f"a margin of {self.margin_db:g} dB" if self.margin_db else "",
            f"noise figure {self.noise_figure_db:g} dB",
            "interference at full load" if self.interference == "full-load" else "",
            "" if self.fit_error is None else f"{self.fit_error:.1%} off its table",
        ]
        name = self.name or ("ideal" if is_ideal(self) else "custom")
        return f"{name} ({', '.join(filter(None, parts))})"


def is_ideal(radio: Radio) -> bool:
    """Tell a radio that reaches Shannon's rate, at least up to a cap."""
    return (radio.efficiency, radio.sinr_gap_db) == (1, 0)


def as_record(radio: Radio) -> dict[str, Any]:
    """Return the public fields, and the antennas and layers of a radio that has them."""
    fields = {name: value for name, value in asdict(radio).items() if name[0] != "_"}
    if radio.antennas:
        fields.update(antennas=radio.antennas, layers=radio.layers)
    return fields


def from_record(antennas: Any = None, layers: Any = None, **fields: Any) -> Radio:
    """Undo `as_record`."""
    return Radio(**fields, _antennas=Antennas.check(antennas, layers))


def least_sinr_db(radio: Radio) -> float | None:
    """Return the least SINR that a UE needs before the margin is taken off."""
    return None if radio.min_sinr_db is None else radio.min_sinr_db + radio.margin_db


def law_of(radio: Radio, unit_hz: float | None = None) -> RateLaw:
    """Return the core's rate law, for rates in bit/s for each `unit_hz`: by default the band."""
    scale = 1.0 if unit_hz is None else radio.bandwidth_hz / unit_hz
    return RateLaw(
        efficiency=radio.efficiency * scale,
        cap=(radio.max_spectral_efficiency or math.inf) * scale,
        gap=10 ** ((radio.sinr_gap_db + radio.margin_db) / 10),
    )
