"""Warnings about ignored columns that look as if they would change the physics."""

import re
import warnings
from collections.abc import Collection, Iterable

from cranopt._errors import CranoptWarning
from cranopt.io._meaning import headers

# For each topic: a pattern for a header's words, the properties that would make it redundant, and
# a header that the readers know.
_FOR_ANY = {
    "rrh": (
        (
            r"power|pwr|eirp|\berp\b",
            ("power_per_rb_w", "total_power_w", "reference_power_w"),
            "total_power_dbm",
        ),
        (r"bandwidth|\bbw\b", ("bandwidth_hz", "num_rbs"), "bandwidth_mhz"),
        (r"freq|arfcn|\bband\b", ("carrier", "frequency_hz"), "carrier"),
        (r"traffic|throughput", ("traffic_bps",), "traffic_mbps"),
    ),
    "ue": (
        (r"demand|traffic", ("demand_bps",), "demand_mbps"),
        (r"noise", ("noise_per_rb_w",), "noise_per_rb_dbm"),
    ),
    "gains": (
        (r"freq|arfcn|\bband\b", ("carrier",), "carrier"),
        (r"(neigh|nbr|\bn ?\d).*rsrp|rsrp.*(neigh|nbr|\d)", (), "n9_rsrp"),
    ),
}
_FOR_A_MODEL = {
    "rrh": (
        (r"azim|\baz\b|direction|\bdir\b|heading", ("azimuth_deg",), "azimuth"),
        (r"tilt", ("downtilt_deg",), "tilt"),
        (r"height|\bhgt\b|\bagl\b", ("height_m",), "height_m"),
        (r"beam|hpbw", ("beamwidth_deg", "vertical_beamwidth_deg"), "beamwidth"),
        (r"gain", ("antenna_gain_dbi",), "antenna_gain_dbi"),
        (r"freq", ("frequency_hz",), "frequency_mhz"),
    ),
    "ue": ((r"indoor", ("indoor",), "indoor"), (r"height", ("height_m",), "height_m")),
}


def warn(
    unused: Iterable[str], read: Collection[str], topic: str, label: str, *, for_model: bool
) -> None:
    """Warn of each unused header that suggests a property which no other column gave."""
    rules = (*_FOR_ANY.get(topic, ()), *(_FOR_A_MODEL.get(topic, ()) if for_model else ()))
    for header in unused:
        text = " ".join(headers.words(header))
        for pattern, properties, known in rules:
            if re.search(pattern, text) and not re.search(r"\bul\b|uplink", text):
                if not set(properties) & set(read):
                    warnings.warn(
                        f"Column {header!r} of {label} was ignored, but may change the result. To "
                        f"use it, rename it with columns= (--columns '{header}={known}'), in its "
                        f"own unit; to pass it over, with '{header}='.",
                        CranoptWarning,
                        stacklevel=2,
                    )
                break
