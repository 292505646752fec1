"""The options of every reader."""

import dataclasses
import math
import numbers
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol, Self

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._model.standards import SUBCARRIERS
from cranopt.io._formats import spelling
from cranopt.io._meaning import plan
from cranopt.io._meaning.headers import Element

# These go on to `Network.from_arrays`, once any text in them is parsed.
_NETWORK = (
    *("demand_bps", "power_per_rb_w", "total_power_w", "noise_per_rb_w", "fronthaul_bps"),
    *("num_rbs", "rb_bandwidth_hz", "combining", "rate_efficiency", "max_spectral_efficiency"),
    *("fronthaul_counts", "radio"),
)
# These go on to `scenarios.gains`, where a site list's columns leave gaps.
ANTENNA = (
    *("downtilt_deg", "beamwidth_deg", "vertical_beamwidth_deg", "antenna_gain_dbi"),
    "vertical_elements",
)
_MODEL = ("propagation", "frequency_hz", *ANTENNA, "indoor", "penetration")


def flag(name: str) -> str:
    """Name an option for Python and for the command line."""
    stem = re.sub("_(bps|w|hz|db|dbi|dbm|deg|m)$", "", name)
    return f"{name}= (--{stem.replace('_', '-')})"


@dataclass(frozen=True, kw_only=True)
class ColumnUse:
    """How one column of a table was read.

    Attributes:
        source: The file, or ``"the frame"``.
        header: The header as it is written there.
        meaning: What it was taken for, or `None` if it was ignored.
        role: Its role and unit as a plan spells them, or `None` if the header is unknown.
    """

    source: str
    header: str
    meaning: str | None
    role: str | None = None


class _Listed(Protocol):
    @property
    def size(self) -> int: ...
    @property
    def names(self) -> tuple[str, ...] | None: ...


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keywords of `read_network` and the other readers, checked.

    Attributes:
        needs_demand: Whether a UE without any demand is refused, or has none.
        wakes: Whether a saved plan's sleeping RRHs get their transmit power back.
        for_model: Whether a table's columns for a propagation model are read, or ignored.
        model: The settings of the propagation model, of those that were given.
        network: The network's own settings, of those that were given.
        known: The RRHs and UEs that other tables list, which can tell rows from columns.
        missing_words: The entries of `missing` that are not numbers.
        tables: Gathers each `Table` that is opened, by its section of the plan.
        draws: Gathers the maps on which UEs are placed at random.
        periods_seen: Gathers the periods of the tables that have several, in order.
    """

    columns: Mapping[str, str] | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    values: str | None = None
    rows: str | None = None
    variable: str | None = None
    subcarriers: int = SUBCARRIERS
    sparse: bool = False
    sample: int | None = None
    seed: int = 0
    strongest: int | None = None
    drop_uncovered: bool = False
    min_snr_db: float | None = None
    missing: Any = None
    missing_words: tuple[str, ...] = ()
    repeats: str | None = None
    plan: Any = None
    carrier: str | int | None = None
    period: str | None = None
    bin_m: float | None = None
    logged_sinr: bool = False
    shared_networks: bool = False
    noise_reference_dbm: float | None = None
    needs_demand: bool = True
    wakes: bool = False
    for_model: bool = True
    model: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    network: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    known: Mapping[Element, _Listed] = dataclasses.field(default_factory=dict)
    tables: dict[str, Any] = dataclasses.field(default_factory=dict)
    draws: list[str] = dataclasses.field(default_factory=list)
    periods_seen: dict[str, None] = dataclasses.field(default_factory=dict)

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Pick the options out of a public call's arguments."""
        own = {f.name: arguments[f.name] for f in dataclasses.fields(cls) if f.name in arguments}
        network = {name: arguments[name] for name in _NETWORK if arguments.get(name) is not None}
        model = {name: arguments[name] for name in _MODEL if arguments.get(name) is not None}
        return cls(**own, network=network, model=model)

    def __post_init__(self) -> None:
        for name, choices in {
            "decimal": (".", ","),
            "rows": ("ue", "rrh"),
            "repeats": plan.REPEATS,
        }.items():
            if getattr(self, name) is not None:
                _checks.choice(getattr(self, name), flag(name), choices)
        for name in ("strongest", "sample"):
            if getattr(self, name) is not None:
                vars(self)[name] = _checks.integer(getattr(self, name), flag(name))
        _checks.integer(self.subcarriers, flag("subcarriers"))
        _checks.integer(self.seed, flag("seed"), least=0, most=2**64 - 1)
        codes = self.missing if _checks.is_collection(self.missing) else [self.missing]
        codes = [spelling.number(c, c) if isinstance(c, str) else c for c in codes if c is not None]
        words = [code for code in codes if isinstance(code, str)]
        numeric = (code for code in codes if not isinstance(code, str))
        vars(self).update(
            missing=tuple(_checks.between(c, flag("missing"), -1e300, 1e300) for c in numeric),
            missing_words=(*self.missing_words, *words),
            plan=plan.load(self.plan),
        )
        for name in ("logged_sinr", "shared_networks"):
            _checks.flag(getattr(self, name), flag(name))
        for name, low, high in (("bin_m", 1e-3, 1e6), ("noise_reference_dbm", -300, 100)):
            if getattr(self, name) is not None:
                _checks.between(getattr(self, name), flag(name), low, high)
        snr = self.min_snr_db
        if snr is not None and not (isinstance(snr, numbers.Real) and -math.inf <= snr < 1e3):
            raise InputError(f"{flag('min_snr_db')} must be a number of dB, not {snr!r}")
        columns = {} if self.columns is None else self.columns
        if not isinstance(columns, Mapping) or not all(
            isinstance(name, str) for pair in columns.items() for name in pair
        ):
            raise InputError(f"columns= must map headers to new headers, not {columns!r}")

    def refuse(self, names: tuple[str, ...], reason: str) -> None:
        """Raise if any of these options was given."""
        for name in names:
            if name in self.model or getattr(self, name) not in (None, (), False):
                raise InputError(f"{flag(name)} does not apply {reason}; leave it out")
