"""Downlink frequencies of LTE's and NR's channel numbers and bands."""

import math
import re

# First EARFCN, last EARFCN and lowest downlink frequency in MHz: TS 36.101, Table 5.7.3-1.
_LTE_BANDS = (
    *((0, 599, 2110), (600, 1199, 1930), (1200, 1949, 1805), (1950, 2399, 2110)),
    *((2400, 2649, 869), (2650, 2749, 875), (2750, 3449, 2620), (3450, 3799, 925)),
    *((3800, 4149, 1844.9), (4150, 4749, 2110), (4750, 4949, 1475.9), (5010, 5179, 729)),
    *((5180, 5279, 746), (5280, 5379, 758), (5730, 5849, 734), (5850, 5999, 860)),
    *((6000, 6149, 875), (6150, 6449, 791), (6450, 6599, 1495.9), (6600, 7399, 3510)),
    *((7500, 7699, 2180), (7700, 8039, 1525), (8040, 8689, 1930), (8690, 9039, 859)),
    *((9040, 9209, 852), (9210, 9659, 758), (9660, 9769, 717), (9770, 9869, 2350)),
    *((9870, 9919, 462.5), (9920, 10359, 1452), (36000, 36199, 1900), (36200, 36349, 2010)),
    *((36350, 36949, 1850), (36950, 37549, 1930), (37550, 37749, 1910), (37750, 38249, 2570)),
    *((38250, 38649, 1880), (38650, 39649, 2300), (39650, 41589, 2496), (41590, 43589, 3400)),
    *((43590, 45589, 3600), (45590, 46589, 703), (46590, 46789, 1447), (46790, 54539, 5150)),
    *((54540, 55239, 5855), (55240, 56739, 3550), (56740, 58239, 3550), (58240, 59089, 1432)),
    *((59090, 59139, 1427), (59140, 60139, 3300), (60140, 60254, 2483.5), (65536, 66435, 2110)),
    *((66436, 67335, 2110), (67336, 67535, 738), (67536, 67835, 753), (67836, 68335, 2570)),
    *((68336, 68585, 1995), (68586, 68935, 617), (68936, 68985, 461), (68986, 69035, 460)),
    *((69036, 69465, 1475), (69466, 70315, 1432), (70316, 70365, 1427)),
)
# The middle of each band's downlink, by its number. NR shares LTE's, and adds these.
_NUMBERS = (*range(1, 15), *range(17, 54), *range(65, 77))
_BANDS_MHZ: dict[float, float] = {
    **{
        n: low + (last + 1 - first) / 20
        for n, (first, last, low) in zip(_NUMBERS, _LTE_BANDS, strict=True)
    },
    **{77: 3750, 78: 3550, 79: 4700, 257: 28_000, 258: 25_875, 260: 38_500, 261: 27_925},
}
_USED_MHZ = ((400, 1000), (1400, 2700), (3300, 5000), (24_000, 72_000))
# Operators' short names in hundreds of MHz, and those that could be that or a band's number.
_HUNDREDS, _EITHER = ("l18", "l19", "l21", "l23", "l26"), ("l7", "l8", "l9")
# First NR-ARFCN, its frequency in MHz and the step in MHz: TS 38.104, Table 5.4.2.1-1.
_NR_RANGES = ((2_016_667, 24_250.08, 0.06), (600_000, 3000, 0.015), (0, 0, 0.005))
# No NR band lies below 400 MHz, and no EARFCN is this high.
_NR_CHANNELS = range(80_000, 3_279_166)


def frequency_hz(channel: int) -> float:
    """Return the frequency of an EARFCN or an NR-ARFCN, or NaN if it is neither."""
    if channel in _NR_CHANNELS:
        first, mhz, step = next(each for each in _NR_RANGES if channel >= each[0])
        return round(1e6 * (mhz + step * (channel - first)))
    for first, last, lowest in _LTE_BANDS:
        if first <= channel <= last:
            return round(1e6 * (lowest + 0.1 * (channel - first)))
    return math.nan


def is_nr(technology: str, channel: str) -> bool:
    """Whether a cell is of NR, by the name of its generation or else by its channel."""
    if technology:
        return bool(re.match("(?i)nr|5g", technology))
    return channel.isdecimal() and len(channel) < 9 and int(channel) in _NR_CHANNELS


def is_in_band(mhz: float) -> bool:
    """Whether mobile networks use a frequency."""
    return any(low <= mhz <= high for low, high in _USED_MHZ)


def band_hz(label: str, *, is_band: bool = False) -> float:
    """Return the frequency of a label such as ``L800``, ``3.5 GHz`` or ``B3 1800``, or else NaN.

    Only where it `is_band` does a bare number count, or one like ``B3``. Tokens must agree.
    """
    text = re.sub(r"(?<![\d.])[2-5]g(?!hz)", " ", label.casefold()[:40])
    bands, named = [], []
    tokens = re.findall(r"([a-z]*)[\s_-]*(\d+(?:\.\d+)?) ?([mg]hz)?", text)
    for at, (prefix, digits, unit) in enumerate(tokens):
        if not re.fullmatch("(lte|nr|[ft]dd|band|[lnb])*", prefix):
            continue
        mhz = float(digits) * (1e3 if unit == "ghz" else 100 if prefix + digits in _HUNDREDS else 1)
        if is_in_band(mhz) and (is_band or unit or prefix):
            named.append(mhz)
        elif is_band and not unit and (prefix or not at) and prefix + digits not in _EITHER:
            bands.append(_BANDS_MHZ.get(mhz, math.nan))
    found = bands + named
    agree = found and max(found) < 1.3 * min(found)
    return 1e6 * found[0] if agree else math.nan
