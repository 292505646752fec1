"""64-bit keys that identify RRHs and UEs, and random numbers that depend on a key alone."""

import hashlib
from collections import Counter
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._types import Floats

Keys: TypeAlias = NDArray[np.uint64]


def mix(keys: Keys, salt: int = 0) -> Keys:
    """Hash each key, with the output function of SplitMix64. Each salt gives another hash."""
    bits = keys + np.uint64((salt + 1) * 0x9E3779B97F4A7C15 % 2**64)
    bits ^= bits >> np.uint64(30)
    bits *= np.uint64(0xBF58476D1CE4E5B9)
    bits ^= bits >> np.uint64(27)
    bits *= np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return bits


def uniform(keys: Keys, salt: int) -> Floats:
    """Return a number strictly between 0 and 1 for each key."""
    whole: Floats = (mix(keys, salt) >> np.uint64(12)).view(np.int64).astype(float)
    return (whole + 0.5) * 2.0**-52


def of_numbers(rows: Floats) -> Keys:
    """Return a key for each row. Rounding to a thousandth hides how a number was written."""
    keys = np.zeros(len(rows), dtype=np.uint64)
    for column in np.rint(rows.T * 1e3).astype(np.int64):
        keys = mix(keys ^ column.view(np.uint64))
    return keys


def identify(names: Any, kind: str, traits: Floats) -> Keys:
    """Return a key for each RRH or UE: that of its name, or without names that of its traits."""
    if names is None:
        return of_numbers(traits)
    what, count = f"{kind.lower()}_names", len(traits)
    texts = [str(name) for name in names] if _checks.is_collection(names) else []
    if len(texts) != count:
        raise InputError(f"{what} must be a list of {count} names, one for each {kind}")
    if len(set(texts)) < count:
        raise InputError(f"{what} has {Counter(texts).most_common(1)[0][0]!r} more than once")
    encoded = (text.encode(errors="surrogatepass") for text in texts)
    digests = b"".join(hashlib.blake2b(text, digest_size=8).digest() for text in encoded)
    return np.frombuffer(digests, dtype="<u8").astype(np.uint64)
