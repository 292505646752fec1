"""Networks whose truth is known, and the records that a RAN without errors would send of them."""

from functools import cache

import numpy as np

from cranopt import Observer, Radio, scenarios

RADIO = Radio.nr(40e6, antennas=(2, 2))


@cache
def truth(kind, *, rrhs=7, seed=0, factors=True):
    """Return the state of a network at a peak load of about 0.6."""
    rrhs = 70 if kind == "sparse" else rrhs
    network = scenarios.poisson(seed, num_rrhs=rrhs, ues_per_rrh=2 if rrhs > 50 else 6, radio=RADIO)
    factor = np.random.default_rng(seed).uniform(0.5, 1.3, network.num_ues)
    network = network.replace(
        rate_factor=factor if factors else 1, noise_per_rb_w=None
    ).with_demand(1e6)
    if kind == "carriers":
        radios = {"low": Radio.lte(10e6), "high": RADIO}
        network = network.replace(carrier=(["low", "high"] * rrhs)[:rrhs], radio=radios)
    best = network.optimize(
        method="search" if kind == "comp" else "fixed", load_limit=0.6, effort=0.1
    )
    return network.with_demand(best.rate_bps).loads(best.association)


def level_dbm(network):
    gain = network.gain.toarray() if network.is_sparse else network.gain
    with np.errstate(divide="ignore"):
        return 10 * np.log10(gain * network.power_per_rb_w[:, None] / 12e-3)


def observer_of(network, **options):
    return Observer(network.rrhs, radio=network.radio, pools=network.pools, **options)


def tell(observer, state, time_s, *, cells=None, loads=True):
    network, levels = state.network, level_dbm(state.network).clip(-200, -10)
    for j, ue in enumerate(network.ue_names):
        strongest = np.argsort(-levels[:, j])[:cells]
        where = {"time_s": time_s, "serving": state.serving(j)}
        observer.report(
            ue, rsrp_dbm={network.rrh_names[i]: levels[i, j] for i in strongest}, **where
        )
        observer.usage(ue, share=state.share[j], rate_bps=state.rate_bps[j], **where)
    for rrh, load in zip(network.rrh_names, state.load, strict=True) if loads else ():
        observer.load(rrh, time_s=time_s, load=load)
