"""The sizes past which input is refused, before it can exhaust the machine."""

import math
from collections.abc import Sequence

from cranopt._errors import InputError

FILE_BYTES = 2**31
UNPACKED_BYTES = 2**31
# A workbook's XML takes many times its size in memory and minutes to parse.
WORKBOOK_BYTES = 2**29
# GeoJSON and KML are parsed whole, into objects of many times their size.
MARKUP_BYTES = 2**28
# A layer of features is held whole too, with an object for each value.
FEATURE_VALUES = 20_000_000
PLAN_BYTES = 2**24
LINE_CHARACTERS = 2**26
MATRIX_ENTRIES = 200_000_000
ELEMENTS = 10_000_000


def check_bytes(size: int, most: int, label: str, verb: str = "unpacks to") -> None:
    """Refuse more than `most` bytes."""
    if size > most:
        raise InputError(
            f"{label} {verb} more than the limit of {most / 2**20:,.0f} MiB; split it, or build "
            "the network with Network.from_arrays"
        )


def check_entries(shape: Sequence[int], label: str, advice: str = "use a part of it") -> None:
    """Refuse a dense array that would be too large."""
    if math.prod(shape) > MATRIX_ENTRIES:
        raise InputError(
            f"{label} makes a {' x '.join(map(str, shape))} array, above the limit of "
            f"{MATRIX_ENTRIES:,} entries; {advice}"
        )


def check_features(size: int, width: int, label: str) -> None:
    """Refuse a layer of `size` features with `width` values each that would be too large."""
    if size * width > FEATURE_VALUES:
        raise InputError(
            f"{label} has {size:,} features of {width:,} values, above the limit of "
            f"{FEATURE_VALUES:,} values; export a part of it"
        )


def check_dense(shape: Sequence[int], label: str) -> None:
    """Refuse a dense gain matrix where a sparse one would do."""
    check_entries(shape, label, "keep each UE's strongest RRHs with strongest= (--strongest)")


def check_elements(shape: Sequence[int], label: str) -> None:
    """Refuse more RRHs or UEs than can be given names."""
    if max(shape) > ELEMENTS:
        raise InputError(f"{label} has {max(shape):,} RRHs or UEs, above the limit of {ELEMENTS:,}")
