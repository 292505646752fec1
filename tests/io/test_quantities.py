import math

import pytest

from cranopt import InputError
from cranopt.io import parse_frequency, parse_power, parse_rate


@pytest.mark.parametrize(
    ("parse", "expected", "spellings"),
    [
        (parse_rate, 2e6, ["2Mbps", "2 Mbit/s", "2 mbps", "2Mb/s", "2000 kbps", "2M", "2e6", 2e6]),
        (parse_rate, 2e6, ["2 000 000", "2,000,000 bps", " 2\xa0Mbps ", "0.002Gbps"]),
        (parse_rate, 1.1e6, ["1.1Mbps", "1,1 Mbit/s", "1100kbps"]),
        (parse_rate, math.inf, ["inf"]),
        (parse_power, 0.4, ["400mW", "0.4 W", "0,4 W", "400000 µW", 0.4]),
        (parse_power, 1, ["30dBm", "+30 dbm", "0 dBW"]),
        (parse_power, 1e-15, ["-120dBm", "\u2212120 dBm"]),
        (parse_frequency, 180e3, ["180kHz", "180 KHz", "0.18MHz", "180000"]),
    ],
)
def test_spellings(parse, expected, spellings):
    assert [parse(text) for text in spellings] == [expected] * len(spellings)


@pytest.mark.parametrize(
    ("parse", "text", "part"),
    [
        (parse_rate, "2 MB/s", "bytes"),
        (parse_rate, "1,500 kbps", "thousands separator"),
        (parse_rate, "-1Mbps", "negative"),
        (parse_rate, "1e999", "too large"),
        (parse_rate, "nan", "not a number"),
        (parse_rate, "", "not a number"),
        (parse_rate, "26dBm", "unknown unit"),
        (parse_rate, None, "must be a"),
        (parse_power, "26", "no unit"),
        (parse_power, "26dB", "unknown unit"),
        (parse_power, "400MW", "megawatts"),
        (parse_power, "9999dBm", "too large"),
        (parse_frequency, "2Mbps", "unknown unit"),
    ],
)
def test_refusals(parse, text, part):
    with pytest.raises(InputError, match=part):
        parse(text)
