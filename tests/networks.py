"""Networks for the tests: a few by hand, and seeded random ones."""

import numpy as np
from scipy import sparse

from cranopt import Network, Radio, Slice


def unit(snr, demand, **options):
    """A network whose gains are SNRs, and whose rates are in bit/s/Hz."""
    units = {"power_per_rb_w": 1, "noise_per_rb_w": 1, "num_rbs": 1, "rb_bandwidth_hz": 1}
    return Network.from_arrays(snr, demand_bps=demand, **units | options)


def filled(network, peak=1.0):
    """Scale all demand so that the busiest RRH has the given load without CoMP."""
    alpha = network.with_fronthaul(None).max_scaling(load_limit=peak).alpha
    return network.with_demand(network.demand_bps * alpha)


def drop(seed, rrhs=5, ues=20, *, peak=0.7, **options):
    """Points in a square, with path loss and fading."""
    rng = np.random.default_rng(seed)
    side = 300 * np.sqrt(rrhs)
    offset = rng.uniform(0, side, (rrhs, 1, 2)) - rng.uniform(0, side, (ues, 2))
    gain = 1e-3 * (30 + np.hypot(*offset.T).T) ** -3.5 * rng.exponential(size=(rrhs, ues))
    demand = rng.uniform(0.5e6, 1.5e6, ues)
    if options.get("combining") == "phased":
        options["channel"] = np.sqrt(gain) * np.exp(2j * np.pi * rng.random(gain.shape))
        gain = None
    return filled(Network.from_arrays(gain, demand_bps=demand, **options), peak)


def thinned(network, count):
    """The same network with only each UE's strongest gains, stored sparse."""
    kept = network.strongest_association(count).matrix
    return network.replace(gain=sparse.csc_array(network.gain * kept))


def with_tight_fronthaul(network, room=1.25):
    """Give every RRH a capacity a little above the heaviest traffic without CoMP."""
    return network.with_fronthaul(room * network.loads().traffic_bps.max())


def varied(seed, rrhs=4, ues=12):
    """A well-conditioned drop with a random choice of the model's options, and a group."""
    rng = np.random.default_rng([seed, 1])
    network = drop(
        seed,
        rrhs,
        ues,
        combining=str(rng.choice(["coherent", "coherent", "noncoherent", "phased"])),
        rate_efficiency=rng.choice([1, 0.7]),
        max_spectral_efficiency=rng.choice([np.inf, np.inf, 3.0]),
        power_per_rb_w=rng.uniform(0.1, 0.8, rrhs),
    )
    if rng.random() < 0.25:
        network = filled(
            network.replace(signal_gain=network.gain * rng.uniform(1, 4, (rrhs, ues))), 0.7
        )
    if rng.random() < 0.35:
        network = with_tight_fronthaul(network, rng.uniform(1.05, 2))
        network = network.replace(fronthaul_counts=str(rng.choice(["all", "all", "group"])))
    group = rng.random(ues) < rng.choice([0, 0.3, 1])
    group[rng.integers(ues)] = True
    return network, group


def on_carriers(network, seed, count=2):
    """The same network with its RRHs spread over carriers, each with a random real radio."""
    rng, more = np.random.default_rng([seed, 2]), np.random.default_rng([seed, 5])
    radios = {
        k: Radio(
            num_rbs=int(network.num_rbs * rng.choice([1, 2, 4])),
            rb_bandwidth_hz=network.rb_bandwidth_hz,
            noise_figure_db=rng.uniform(0, 9),
            efficiency=rng.uniform(0.4, 1.5),
            sinr_gap_db=rng.uniform(-1, 5),
            max_spectral_efficiency=rng.choice([np.inf, 4]),
            interference=str(rng.choice(["load", "load", "full-load"])),
            margin_db=more.choice([0, 2]),
            coherence=more.choice([1, 0.9, 0.2]),
        )
        for k in range(count)
    }
    return network.replace(carrier=rng.permutation(network.num_rrhs) % count, radio=radios)


def three_sat(variables, clauses):
    """The network of the paper's Theorem 1: alpha reaches 1 if and only if the clauses can hold.

    A literal is a variable's number from 1, negative if negated. Returns the network, each UE's
    candidates and a start.
    """
    size = variables + len(clauses) + 1
    snr = np.zeros((variables + size, size))
    candidates = np.zeros(snr.shape, dtype=bool)

    def rrh(literal):
        return 2 * abs(literal) - (literal > 0)

    snr[0, 0], candidates[0, 0] = 3 * variables + 1, True
    for v in range(1, variables + 1):
        snr[[rrh(v), rrh(-v)], 0] = snr[[rrh(v), rrh(-v)], v] = 3
        candidates[[rrh(v), rrh(-v)], v] = True
    for ue, clause in enumerate(clauses, variables + 1):
        snr[variables + ue, ue], candidates[variables + ue, ue] = 3, True
        snr[[rrh(literal) for literal in clause], ue] = 1
    demand = [1] + [2] * variables + [1] * len(clauses)
    return unit(snr, demand), candidates, candidates & (candidates.cumsum(axis=0) == 1)


def random_slices(rng, rrh_names, limit, total_bps):
    """One to three slices. Their minimums may fill the load limit, and a maximum may be 0."""
    count = rng.integers(1, 4)
    parts = rng.dirichlet(np.ones(count + rng.choice([0, 1, 1, 1])), len(rrh_names)).T * limit
    slices = []
    for s, least in enumerate(parts[:count] * rng.choice([0, 1, 1, 1], (count, 1))):
        terms = {
            "dedicated_share": least * rng.choice([0, 0.5, 1]),
            "min_share": least,
            "max_share": np.minimum(least + rng.choice([0, 0.1, 0.1, 1, 1], len(least)), 1),
        }
        named = {
            k: dict(zip(rrh_names, v, strict=True)) for k, v in terms.items() if rng.random() < 0.7
        }
        slices.append(
            Slice(f"s{s}", max_rate_bps=total_bps if rng.random() < 0.2 else None, **named)
        )
    return slices
