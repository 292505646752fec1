"""The congested network of examples/controller.py, and the figures that judge a controller."""

import numpy as np

from examples.controller import OTHERS, SAFETY, UES, VIDEO, requests, ticks

__all__ = ["OTHERS", "requests", "ticks"]

LEAST_BPS, MOST_BPS, WEIGHT = np.zeros(UES), np.full(UES, np.inf), np.ones(UES)
LEAST_BPS[SAFETY] = MOST_BPS[SAFETY] = 2e6
LEAST_BPS[VIDEO], MOST_BPS[VIDEO], WEIGHT[VIDEO] = 1.5e6, 4e6, 4
# The same requests for the sketch, with safety as its first rank.
TERMS = LEAST_BPS, MOST_BPS, WEIGHT, (np.arange(UES) >= SAFETY.stop).astype(int)


def score(results):
    """Take each tick's rates and its (RRH, UE) links. Return means over the ticks."""
    rates, links = map(np.array, zip(*results, strict=True))
    admitted = (rates > 0) & (LEAST_BPS > 0)
    others = np.maximum(rates[:, OTHERS], 1e3)
    return {
        "safety admitted": admitted[:, SAFETY].sum(1).mean(),
        "video admitted": admitted[:, VIDEO].sum(1).mean(),
        "video, Mbit/s": rates[:, VIDEO].sum(1).mean() / 1e6,
        "others, geometric mean, Mbit/s": np.exp(np.log(others).mean()) / 1e6,
        "others under 10 kbit/s": (others < 1e4).sum(1).mean(),
        "total, Mbit/s": rates.sum(1).mean() / 1e6,
        "evicted in a tick": (admitted[:-1] & ~admitted[1:]).sum(1).mean(),
        "links changed in a tick": (links[1:] != links[:-1]).sum((1, 2)).mean(),
    }
