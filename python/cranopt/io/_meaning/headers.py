"""What the words in a header or a variable's name mean."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from cranopt.io._meaning import quantities as q

Element: TypeAlias = Literal["ue", "rrh"]
Values: TypeAlias = Literal[
    "gain",
    "gain-db",
    "loss-db",
    "rsrp-dbm",
    "rsrp-w",
    "rsrp-index",
    "nr-rsrp-index",
    "gain-over-noise-db",
]

_SITES = ("site", "gnb", "enb", "gnodeb", "enodeb", "node")
# Where a table has several of these columns, the earliest in the list gives the names.
_NOUNS: dict[Element, tuple[str, ...]] = {
    "ue": (
        *("ue", "user", "point", "measurementpoint", "rx", "receiver", "device", "terminal"),
        *("sample", "imsi"),
    ),
    "rrh": (
        *("rrh", "rru", "cell", "sector", "tx", "transmitter", "bs", "basestation", "trp", "ap"),
        *("eci", "nci", "ecell", "ecgi", "cgi", "servingcell", "pci", *_SITES),
    ),
}
_NAME_SUFFIXES = ("", "name", "id", "s", "index", "no", "number", "hex")
_GENERIC_NAMES = ("name", "id", "label", "index")

_TIMES = ("time", "timestamp", "datetime", "date", "period", "hour", "datetimeutc", "times")


def _with(prefixes: tuple[str, ...], nouns: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(prefix + noun for prefix in prefixes for noun in nouns)


_POWER = ("power", "txpower", "transmitpower")
_DOWNLINK = ("", "dl", "downlink", "measured", "avg", "mean", "avgdl", "meandl")
_RB_USE = _with(("prb", "rb"), ("utilization", "utilisation", "util", "usage", "use", "load"))
_PLACE = {
    "x_m": (q.LENGTH, ("x", "easting", "posx")),
    "y_m": (q.LENGTH, ("y", "northing", "posy")),
    "height_m": (q.LENGTH, ("height", "z", "posz", "antennaheight", "mastheight")),
    "latitude_deg": (q.ANGLE, ("latitude", "lat")),
    "longitude_deg": (q.ANGLE, ("longitude", "lon", "lng", "long")),
}
FIELDS: dict[Element, dict[str, tuple[q.Dimension, tuple[str, ...]]]] = {
    "rrh": {
        **_PLACE,
        "azimuth_deg": (
            q.ANGLE,
            ("azimuth", "az", "azi", "azimut", "bearing", "antennaazimuth", "orientation"),
        ),
        "power_per_rb_w": (q.POWER, tuple(f"{p}per{rb}" for p in _POWER for rb in ("rb", "prb"))),
        "total_power_w": (q.POWER, (*(f"total{p}" for p in _POWER), "powertotal")),
        "power": (q.POWER, _POWER),
        "reference_power_w": (q.POWER, ("rspower", "referencesignalpower", "sspbchblockpower")),
        "num_rbs": (q.COUNT, ("numrbs", "numprbs", "nrb", "nprb", "rbs", "prbs")),
        "bandwidth_hz": (
            q.FREQUENCY,
            _with(("", "dl", "channel", "dlchannel"), ("bandwidth", "bw")),
        ),
        "traffic_bps": (q.RATE, _with(_DOWNLINK, ("throughput", "traffic"))),
        "measured_load": (q.FRACTION, (*_with(_DOWNLINK, _RB_USE), "measuredload")),
        "fronthaul_bps": (q.RATE, ("fronthaul", "fronthaulcapacity")),
    },
    "ue": {
        **_PLACE,
        "demand_bps": (q.RATE, ("demand", "traffic")),
        "noise_per_rb_w": (q.POWER, ("noiseperrb", "noiseperprb")),
        "priority": (q.COUNT, ("priority", "rank")),
        "budget": (q.FRACTION, ("budget", "loadbudget")),
        "min_rate_bps": (q.RATE, ("minrate", "minimumrate", "guaranteedrate", "gbr")),
        "max_rate_bps": (q.RATE, ("maxrate", "maximumrate", "ceiling", "mbr")),
        "weight": (q.COUNT, ("weight", "priorityweight", "schedulingweight")),
    },
}
_TILT = ("tilt", "downtilt")
_BEAM = ("beamwidth", "hpbw")
_FREQUENCY = ("frequency", "freq")

# Only a propagation model reads these, so beside given gains they may hold anything.
MODEL_FIELDS: dict[Element, dict[str, tuple[q.Dimension, tuple[str, ...]]]] = {
    "rrh": {
        "frequency_hz": (
            q.FREQUENCY,
            _with(("", "carrier", "centre", "center", "dl", "downlink"), _FREQUENCY),
        ),
        "downtilt_deg": (q.ANGLE, _with(("", "total", "antenna"), _TILT)),
        "electrical_tilt_deg": (
            q.ANGLE,
            _with(("electrical", "electric", "elect", "elec", "e"), _TILT),
        ),
        "mechanical_tilt_deg": (q.ANGLE, _with(("mechanical", "mech", "m"), _TILT)),
        "beamwidth_deg": (q.ANGLE, (*_with(("", "horizontal", "h", "azimuth"), _BEAM), "hbw")),
        "vertical_beamwidth_deg": (q.ANGLE, (*_with(("vertical", "v", "elevation"), _BEAM), "vbw")),
        "antenna_gain_dbi": (q.ANTENNA_GAIN, ("antennagain", "antgain", "gain")),
        "vertical_elements": (q.COUNT, ("verticalelements",)),
    },
    "ue": {"indoor": (q.FRACTION, ("indoor", "indoors", "isindoor", "indoorshare"))},
}

_LINK_FIELDS = {
    "sinr_db": (q.DECIBELS, ("sinr", "snr")),
    "sinr_threshold_db": (q.DECIBELS, (*_with(("sinr", "snr", ""), ("threshold",)), "minsinr")),
    "rate_bps": (q.RATE, ("rate", "throughput", "bitrate")),
    "spectral_efficiency": (q.BITS_PER_HZ, ("spectralefficiency", "efficiency", "se")),
}

_VALUE = re.compile(
    r"(?:(?:path|channel|link|coupling)?(?:gains?|loss)|pl|attenuation|(?:n|ss|lte|nr)?rsrp"
    r"|values?|level|)(?:in)?(?:db|dbm|linear|lin)?|(?:ss|lte|nr)?rsrp(?:w|index)"
)
# Keys have no case, which would turn these into bits and milliwatts.
_CASED_UNIT = re.compile(rf"(?<![A-Z])(?:{q.IN_BYTES}|MW)(?![A-Za-z])")
_TAG = r"(?:(?:path[ _]?|channel[ _]?)?(?:gain|loss)|rsrp|db[mw]?|linear)"
_LEADING_TAG = re.compile(rf"(?:{_TAG}[ _:()\[\]-]+){{1,3}}(?=.)", re.IGNORECASE)
_TRAILING_TAG = re.compile(rf"(?<=.)(?:[ _(\[]{{1,3}}{_TAG}[)\]]?){{1,3}}$", re.IGNORECASE)


@dataclass(frozen=True)
class Field:
    """The quantity that a column holds, and the unit that its header names."""

    name: str
    dimension: q.Dimension
    unit: str


def words(text: str) -> list[str]:
    """Split text into words, whatever its case, spacing and punctuation."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    folded = re.sub(
        r"(?:(?<=b)its?)? ?/ ?s(ec)?\b", "ps", re.sub(r"/ ?(p?rb)\b", r" per \1", folded)
    )
    return re.findall(r"[^\W_]+|%", folded)


def key(text: str) -> str:
    """Reduce a header to its letters and digits."""
    return "".join(words(text))


def name_rank(header: str, kind: Element, *, generic: bool = False) -> int | None:
    """Rank a header as that of the names of `kind`, 0 being best. `generic` admits ``name``."""
    names = [noun + suffix for noun in _NOUNS[kind] for suffix in _NAME_SUFFIXES]
    names += _GENERIC_NAMES if generic else ()
    return names.index(key(header)) if key(header) in names else None


def time_column(header: Iterable[str | None]) -> int | None:
    """Return the column that says when a row was measured."""
    keys = [key(text or "").removeprefix("%") for text in header]
    return next((keys.index(name) for name in _TIMES if name in keys), None)


def date_column(header: Iterable[str | None]) -> int | None:
    """Return the column of the day, which may stand beside that of the time."""
    return next((k for k, text in enumerate(header) if key(text or "") in ("date", "day")), None)


def is_site(header: str) -> bool:
    """Whether a header is that of the names of sites, each of which may have several RRHs."""
    return key(header) in (noun + suffix for noun in _SITES for suffix in _NAME_SUFFIXES)


def field(header: str, kind: Element, *, for_model: bool = False) -> Field | None:
    """Return the property of an RRH or a UE that a header names. See `MODEL_FIELDS`."""
    fields = FIELDS[kind] | MODEL_FIELDS[kind] if for_model else FIELDS[kind]
    whole = re.sub(r"^(.*)(dbm|dbw|mw|w)(perp?rb)$", r"\1\3\2", key(header))
    whole = re.sub("wgs84|agl$", "", whole)  # What is assumed anyway.
    prefixes = [p for p in ("", "gps", *_NOUNS[kind]) if whole.startswith(p)]
    return _match(header, (whole.removeprefix(prefix) for prefix in prefixes), fields)


def link_field(header: str) -> Field | None:
    """Return what a column of a table of SINRs and rates holds."""
    return _match(header, [key(header)], _LINK_FIELDS)


def _match(
    header: str, texts: Iterable[str], fields: dict[str, tuple[q.Dimension, tuple[str, ...]]]
) -> Field | None:
    for text in texts:
        for name, (dimension, aliases) in fields.items():
            for unit in (text.removeprefix(a) for a in aliases if text.startswith(a)):
                if not unit or unit in dimension.units:
                    slip = unit and not header.isupper() and _CASED_UNIT.search(header)
                    return Field(name, dimension, slip[0] if slip else unit)
    return None


def is_value(header: str) -> bool:
    """Whether a header is that of gains, losses or RSRP."""
    return bool(key(header) and _VALUE.fullmatch(key(header)))


def stated_values(header: str) -> Values | None:
    """Return the kind of value that a header states, if it leaves no doubt."""
    text, parts = key(header), words(header)
    if "overnoise" in text and "db" in text:
        return "gain-over-noise-db"
    if "rsrp" in text and parts[-1] in ("w", "watt", "watts", "index"):
        is_nr = text.startswith(("ss", "nr")) and not text.startswith("nrsrp")
        return "rsrp-w" if parts[-1] != "index" else "nr-rsrp-index" if is_nr else "rsrp-index"
    if "rsrp" in text or set(parts) - {*_NOUNS["ue"], *_NOUNS["rrh"]} == {"dbm"}:
        return "rsrp-dbm"
    if "dbm" in text:
        return None
    if "loss" in text or "attenuation" in text or text in ("pl", "pldb"):
        return None if "lin" in parts or "linear" in text else "loss-db"
    if "gain" in text:
        return "gain-db" if "db" in text else "gain"
    return "gain" if "linear" in parts else None


def split_tag(header: str) -> tuple[str, str]:
    """Split ``north (dB)`` or ``rsrp_north`` into the name and what is said about the values."""
    start = match.end() if (match := _LEADING_TAG.match(header)) else 0
    end = match.start() if (match := _TRAILING_TAG.search(header, start + 1)) else len(header)
    return header[start:end].strip(), f"{header[:start]} {header[end:]}".strip()


def element_in(header: str) -> Element | None:
    """Return the element that a corner cell such as ``UE`` or ``cell / point`` names first."""
    for word in (header, *words(header)):
        for kind in _NOUNS:
            if name_rank(word, kind) is not None:
                return kind
    return None


def is_corner(header: str) -> bool:
    """Whether a header is made only of words about the table, like ``UE / RRH (gain in dB)``."""
    return all(is_known(word) or word in ("path", "in", "vs") for word in words(header))


def element_of(names: Iterable[str]) -> Element | None:
    """Return the element that names such as ``ue0, ue1`` or ``Cell A, Cell B`` belong to."""
    stems = {re.split(r"[\W\d_]", name.casefold(), maxsplit=1)[0] for name in names}
    return next((kind for kind, nouns in _NOUNS.items() if stems and stems <= set(nouns)), None)


def is_known(header: str) -> bool:
    """Whether a header means anything to the readers."""
    return is_value(header) or any(
        name_rank(header, kind, generic=True) is not None or field(header, kind) for kind in _NOUNS
    )
