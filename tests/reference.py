"""The model in plain NumPy, sharing no solver code with the package.

It is also the peer in the benchmark, so it is vectorised and does no work twice.
"""

import itertools

import numpy as np


def _dense(matrix):
    return matrix.toarray() if hasattr(matrix, "toarray") else np.asarray(matrix)


class Reference:
    """A network's numbers, with power in units of each UE's noise and rate in bit/s/Hz."""

    def __init__(self, network):
        radios = [network.radio_of(i) for i in range(network.num_rrhs)]
        labels = network.carrier or [None] * network.num_rrhs
        self.carrier = np.array([list(dict.fromkeys(labels)).index(label) for label in labels])
        noise = np.atleast_2d(network.to_arrays()["noise_per_rb_w"])[self.carrier]
        scale = network.power_per_rb_w[:, None] / noise
        self.power = _dense(network.gain) * scale
        wanted = network.signal_gain
        self.wanted = self.power if wanted is None else _dense(wanted) * scale
        if network.operator is not None:
            owner, own = np.array(network.operator)[:, None], np.array(network.ue_operator)
            self.wanted = self.wanted * (np.equal(owner, None) | np.equal(owner, own))
        fixed = {"noncoherent": 0.0, "phased": 1.0}
        coherence = np.array([[fixed.get(network.combining, radio.coherence)] for radio in radios])
        self.amplitude, self.scattered = (
            np.sqrt(coherence * self.wanted),
            (1 - coherence) * self.wanted,
        )
        if network.combining == "phased":
            self.amplitude = self.amplitude * np.exp(1j * np.angle(_dense(network.channel)))
        self.band = max(radio.bandwidth_hz for radio in radios)
        self.demand = network.demand_bps / self.band
        self.factor = network.rate_factor
        # A row for each RRH, and then one for each pool of that kind.
        own = np.eye(network.num_rrhs)
        loads, rates = ([p for p in network.pools if (p.load is None) == k] for k in (False, True))
        self.sums, self.hauls = (
            np.vstack([own, *(np.isin(network.rrh_names, pool.rrhs) for pool in pools)])
            for pools in (loads, rates)
        )
        self.pool_load = [pool.load for pool in loads]
        self.fronthaul = np.r_[network.fronthaul_bps, [p.traffic_bps for p in rates]] / self.band
        self.counts_all = network.fronthaul_counts == "all"
        # For each RRH.
        width = np.array([radio.bandwidth_hz / self.band for radio in radios])
        self.bits_per_nat = width * [radio.efficiency for radio in radios] / np.log(2)
        self.cap = width * [radio.max_spectral_efficiency or np.inf for radio in radios]
        self.gap = np.array(
            [10 ** ((radio.sinr_gap_db + radio.margin_db) / 10) for radio in radios]
        )
        self.full_load = np.array([radio.interference == "full-load" for radio in radios])
        self.rrhs, self.ues = self.power.shape

    def room(self, limit):
        """The most for each of `sums`."""
        return np.r_[np.broadcast_to(limit, self.rrhs), self.pool_load]

    def rates(self, group, alpha):
        return np.where(group, alpha * self.demand, self.demand)

    def strongest(self, count):
        """On the carrier of each UE's strongest RRH."""
        wanted = self.wanted * (self.carrier[:, None] == self.carrier[self.wanted.argmax(axis=0)])
        order = np.argsort(-wanted, axis=0, kind="stable")[:count]
        links = np.zeros(self.power.shape, dtype=bool)
        np.put_along_axis(links, order, True, axis=0)
        return links & (wanted > 0)

    def signal(self, links, ue=slice(None)):
        in_phase, rest = (
            (part[:, ue] * links).sum(axis=0) for part in (self.amplitude, self.scattered)
        )
        return np.abs(in_phase) ** 2 + rest


class Coupling:
    """The map from loads to shares and back, under fixed links."""

    def __init__(self, model, links, charged=None):
        self.model = model
        self.links = np.array(links, dtype=bool)
        self.charged = (self.links if charged is None else charged).astype(float)
        first = self.links.argmax(axis=0)
        elsewhere = model.carrier[:, None] != model.carrier[first]
        assert not (self.links & elsewhere).any(), "a UE has links on two carriers"
        heard = np.where(self.links | elsewhere, 0, model.power)
        self.noise = 1 + model.full_load @ heard
        self.cross = heard * ~model.full_load[:, None]
        self.bits_per_nat, self.cap, self.gap = (
            model.bits_per_nat[first] * model.factor,
            model.cap[first] * model.factor,
            model.gap[first],
        )
        # An idle UE may have no signal; any SINR gives it a share of 0.
        signal = model.signal(self.links)
        self.signal = np.where(model.demand > 0, signal, np.maximum(signal, 1e-200))

    def sinr(self, load):
        return self.signal / (self.noise + load @ self.cross)

    def efficiency(self, sinr):
        return np.minimum(self.bits_per_nat * np.log1p(sinr / self.gap), self.cap)

    def shares(self, load, rates):
        return rates / self.efficiency(self.sinr(load))

    def loads(self, load, rates):
        return self.charged @ self.shares(load, rates)

    def fixed_point(self, rates, ceiling=1e6, steps=200_000):
        """Iterate up from no load. None once a load passes the ceiling, which may be a `room`."""
        load, pooled = np.zeros(self.model.rrhs), np.size(ceiling) > self.model.rrhs
        for _ in range(steps):
            load, last = self.loads(load, rates), load
            if ((self.model.sums @ load if pooled else load) > ceiling).any():
                return None
            if (load - last <= 4e-16 * load).all():
                return load
        raise TimeoutError("the plain iteration is too slow here")

    def traffic(self, rates):
        """On each fronthaul, and then in each pool of traffic."""
        return self.model.hauls @ (self.charged @ rates)

    def fronthaul_alpha(self, group):
        model = self.model
        scaled = self.traffic(model.demand * group)
        room = model.fronthaul - self.traffic(model.demand * ~group) * model.counts_all
        if (room < -1e-12 * model.fronthaul).any():
            return 0.0
        return max(np.min(room[scaled > 0] / scaled[scaled > 0], initial=np.inf), 0.0)

    def fits(self, group, alpha, limit, part=1.0):
        room = part * self.model.room(limit)
        return self.fixed_point(self.model.rates(group, alpha), room) is not None

    def max_scaling(self, group, limit=1.0, tolerance=1e-11):
        """Bisect on the plain fixed point. 0 if the other UEs do not fit."""
        most = self.fronthaul_alpha(group)
        if most == 0 or not self.fits(group, 0.0, limit):
            return 0.0
        low, high = 0.0, min(1.0, most)
        while self.fits(group, high, limit):
            if high == most:
                return most
            low, high = high, min(4 * high, most)
        while high - low > tolerance * high and high > 1e-30:
            middle = (low + high) / 2
            low, high = (middle, high) if self.fits(group, middle, limit) else (low, middle)
        return low

    def theorem5(self, group, limit=1.0, tolerance=1e-10, start=None):
        """The paper's normalised iteration. Returns alpha and the shares."""
        inside, outside = self.model.demand * group, self.model.demand * ~group
        alpha, share = start or (1.0, np.zeros(self.model.ues))
        load = self.charged @ share
        for _ in range(100_000):
            share = self.shares(load, alpha * inside + outside)
            mapped = self.charged @ share
            norm = mapped.max() / limit
            mapped /= norm
            settled = abs(norm - 1) < tolerance and np.abs(mapped - load).max() < tolerance
            alpha, load = alpha / norm, mapped
            if settled:
                return alpha, share / norm
        raise TimeoutError("Theorem 5 did not settle")


def link_test(old, share, rates, rrh, ue, tolerance=1e-9):
    """Lemma 7, from the shares of a fixed point. `old` is not changed."""
    model = old.model
    load = old.charged @ share
    serving = old.links[:, ue].copy()
    serving[rrh] = True
    signal = model.signal(serving, ue)
    cross = np.where(serving, 0, old.cross[:, ue])
    noise = old.noise[ue] - model.full_load[rrh] * model.power[rrh, ue]
    if signal / (noise + load @ cross) <= old.signal[ue] / (
        old.noise[ue] + load @ old.cross[:, ue]
    ):
        return False
    while True:
        sinr = old.sinr(load)
        sinr[ue] = signal / (noise + load @ cross)
        share = rates / old.efficiency(sinr)
        mapped = old.charged @ share
        if mapped[rrh] + share[ue] <= load[rrh]:
            return True
        if np.abs(mapped - load).max() < tolerance:
            return False
        load = mapped


def algorithm1(model, group, candidates, limit=1.0, tolerance=1e-10):
    """From the strongest links, with no fronthaul limit. Returns alpha and the links."""
    coupling = Coupling(model, model.strongest(1))
    alpha, share = coupling.theorem5(group, limit, tolerance)
    rates = model.rates(group, alpha)
    added = True
    while added:
        added = False
        for rrh, ue in np.argwhere(candidates & ~coupling.links):
            if link_test(coupling, share, rates, rrh, ue):
                coupling.links[rrh, ue] = added = True
                coupling = Coupling(model, coupling.links)
                alpha, share = coupling.theorem5(group, limit, tolerance, (alpha, share))
                rates = model.rates(group, alpha)
    return alpha, coupling.links


def associations(candidates, home=None, largest=None, carrier=None):
    """Every association in which each UE has some of its candidates, and its home if given."""
    options = []
    for ue, column in enumerate(candidates.T):
        own = np.flatnonzero(column)
        sizes = range(1, min(len(own), largest or len(own)) + 1)
        sets = [s for size in sizes for s in itertools.combinations(own, size)]
        sets = [s for s in sets if carrier is None or len(set(carrier[list(s)])) == 1]
        options.append([s for s in sets if home is None or home[list(s), ue].any()])
    for choice in itertools.product(*options):
        links = np.zeros_like(candidates)
        for ue, serving in enumerate(choice):
            links[list(serving), ue] = True
        yield links


def brute_force(model, group, candidates, home=None, largest=None, limit=1.0):
    """The best alpha over all associations."""
    best = 0.0
    for links in associations(candidates, home, largest, model.carrier):
        coupling = Coupling(model, links)
        better = best * (1 + 1e-10)
        if coupling.fronthaul_alpha(group) > better and coupling.fits(group, better, limit):
            best = coupling.max_scaling(group, limit)
    return best


def least_power(network, power, limit=1.0, count=3, largest=None):
    """The least watts over all awake sets and associations. `power` is (idle, full, sleep)."""
    idle, full, sleep = (np.broadcast_to(each, network.num_rrhs) for each in power)
    best = np.inf
    for awake in map(np.array, itertools.product([False, True], repeat=network.num_rrhs)):
        model = Reference(network)
        model.power, model.wanted = model.power * awake[:, None], model.wanted * awake[:, None]
        base = np.where(awake, idle, sleep).sum()
        if base >= best or not model.wanted.any(axis=0).all():
            continue
        candidates = np.zeros(model.power.shape, dtype=bool)
        for carrier in set(model.carrier):
            wanted = model.wanted * (model.carrier == carrier)[:, None]
            candidates |= (np.argsort(np.argsort(-wanted, axis=0), axis=0) < count) & (wanted > 0)
        for links in associations(candidates, None, largest, model.carrier):
            coupling = Coupling(model, links)
            least = base + (full - idle) @ coupling.loads(np.zeros(model.rrhs), model.demand)
            if least < best and coupling.fronthaul_alpha(np.ones(model.ues, dtype=bool)) >= 1:
                load = coupling.fixed_point(model.demand, model.room(limit))
                best = best if load is None else min(best, base + (full - idle) @ load)
    return best


def allocate(model, links, requests, limit=1.0):
    """Strict priority on fixed links, for requests (UE, least, most) in bit/s/Hz.

    Returns the UEs that are admitted, and every UE's rate.
    """
    coupling, rates = Coupling(model, links), model.demand.copy()
    rates[[ue for ue, _, _ in requests]] = 0

    def fits(ue, rate):
        trial = np.where(np.arange(model.ues) == ue, rate, rates)
        hauled = (coupling.traffic(trial) <= model.fronthaul).all()
        return hauled and coupling.fixed_point(trial, model.room(limit)) is not None

    admitted = []
    for ue, least, _ in requests:
        if fits(ue, least):
            rates[ue] = least
            admitted.append(ue)
    for ue, _, most in requests:
        low, high = rates[ue], min(most, 100.0)
        if ue in admitted and not fits(ue, high):
            for _ in range(55):
                middle = (low + high) / 2
                low, high = (middle, high) if fits(ue, middle) else (low, middle)
            rates[ue] = low
        elif ue in admitted:
            rates[ue] = high
    return admitted, rates
