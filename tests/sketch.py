"""Allocation by prices in plain NumPy: the peer for links, and for a controller.

It is dense, for one carrier, and has no fronthaul.
"""

import itertools

import numpy as np

SETS = np.array(list(itertools.product((0, 1), repeat=3))[1:], float)


class Market:
    """Rates, links and prices. Rates are in bit/s for each Hz of the band."""

    def __init__(self, network, least_bps=0.0, most_bps=np.inf, weight=1.0, keep_home=False):
        self.radio, (rrhs, ues) = network.radio, network.shape
        self.band = self.radio.bandwidth_hz
        self.gap, self.cap = (
            10 ** (self.radio.sinr_gap_db / 10),
            self.radio.max_spectral_efficiency or np.inf,
        )
        self.least, self.most = (
            np.broadcast_to(bps, ues) / self.band for bps in (least_bps, most_bps)
        )
        self.weight, self.sets = weight, SETS[SETS[:, 0] == 1] if keep_home else SETS
        self.admitted = self.least == 0
        self.load, self.price = np.full(rrhs, 0.5), np.full(rrhs, ues / rrhs)
        self.links, self.random = None, np.random.default_rng(0)
        self.hear(network)

    def hear(self, network):
        self.snr = network.gain * network.power_per_rb_w[:, None] / network.noise_per_rb_w
        self.candidates = np.argsort(-self.snr, 0, kind="stable")[:3].T
        self.heard = np.take_along_axis(self.snr.T, self.candidates, 1)
        self.link(self.snr == self.snr.max(0) if self.links is None else self.links)

    def link(self, links):
        self.links, self.serves = links, links.astype(float)
        self.signal, self.leak = (np.sqrt(self.snr) * links).sum(0) ** 2, self.snr * ~links

    def bits(self, sinr):
        return np.clip(self.radio.efficiency * np.log2(1 + sinr / self.gap), 1e-12, self.cap)

    def cost(self):
        """What a bit costs each UE on its links."""
        return self.price @ self.serves / self.bits(self.signal / (1 + self.load @ self.leak))

    def move(self, part, saving):
        """Give a random part of the UEs their cheapest serving set, if it saves enough."""
        noise = (1 + self.load @ self.snr)[:, None] - (
            self.heard * self.load[self.candidates]
        ) @ self.sets.T
        bits = self.bits((np.sqrt(self.heard) @ self.sets.T) ** 2 / np.maximum(noise, 1))
        cost = self.price[self.candidates] @ self.sets.T / bits
        gains = cost.min(1) < (1 - saving) * self.cost()
        ues = np.flatnonzero(gains & (self.random.random(len(cost)) < part))
        links = self.links.copy()
        links[:, ues] = False
        links[self.candidates[ues].T, ues] = self.sets[cost.argmin(1)[ues]].T > 0
        self.link(links & (self.snr > 0))

    def sweep(self, pace=0.5):
        """Each UE buys at the prices, and each RRH reprices."""
        cost, noise = self.cost(), 1 + self.load @ self.leak
        bits, x = self.bits(self.signal / noise), self.signal / noise / self.gap
        self.rate = np.clip(self.weight / cost, self.least, self.most) * self.admitted
        used = self.serves @ (self.rate / bits)
        toll = self.leak @ (
            self.rate * cost * (bits < self.cap) * x / (1 + x) / np.log1p(x) / noise
        )
        aim = np.clip(np.maximum(toll, self.price * used), 1e-3, 1e6)
        self.price, self.load = self.price * (aim / self.price) ** pace, np.minimum(used, 1)

    def loads(self, rate):
        """The fixed point, or the first loads that pass 1.5."""
        load = np.zeros(len(self.snr))
        while True:
            new = self.serves @ (rate / self.bits(self.signal / (1 + load @ self.leak)))
            if new.max() > 1.5 or np.abs(new - load).max() < 1e-9:
                return new
            load = new

    def admit(self, rank, admit_to, keep_to):
        """Rank 0 may push others out. Other newcomers need room under `admit_to`."""
        self.admitted = self.admitted | (rank == 0)
        use = self.serves.sum(0) / self.bits(self.signal / (1 + self.load @ self.leak))
        order = [j for j in np.lexsort((use, rank)) if self.least[j] > 0]
        while (load := self.loads(self.least * self.admitted)).max() > keep_to:
            there = [j for j in order if self.admitted[j] and self.links[load.argmax(), j]]
            self.admitted[there[-1]] = False
        for j in (j for j in order if not self.admitted[j]):
            self.admitted[j] = True
            new = self.loads(self.least * self.admitted)
            over = (new > admit_to) & (self.links[:, j] | (new > load + 0.01))
            self.admitted[j] = new.max() <= keep_to and not over.any()
            load = new if self.admitted[j] else load

    def settle(self, sweeps=60):
        """Return rates in bit/s that fit."""
        for _ in range(sweeps):
            self.sweep()
        floor, low, high = self.least * self.admitted, 0.0, 1.0
        for _ in range(14):
            middle = (low + high) / 2
            fits = self.loads(floor + middle * (self.rate - floor)).max() <= 1
            low, high = (middle, high) if fits else (low, middle)
        return (floor + low * (self.rate - floor)) * self.band


def fair(network, rounds=300, **terms):
    """Return weighted fair rates of all UEs, and their links. Each UE keeps its home."""
    market = Market(network, keep_home=True, **terms)
    for k in range(rounds):
        market.sweep(0.7)
        market.move(0.2 * (1 - k / rounds) ** 2 + 0.005 if k > 5 else 0, 0.002)
    return market.settle(), market.links


def control(networks, least_bps, most_bps, weight, rank, admit_to=0.7, keep_to=0.9, saving=0.4):
    """Yield the rates and the links for each network in turn."""
    market = None
    for network in networks:
        rounds = 6 if market is None else 1
        market = market or Market(network, least_bps, most_bps, weight)
        market.hear(network)
        market.move(1, 0.6)
        for _ in range(rounds):
            market.admit(rank, admit_to, keep_to)
            for _ in range(30):
                market.sweep()
                market.move(0.15, saving)
        market.admit(rank, admit_to, keep_to)
        yield market.settle(), market.links
