"""Other ways to read the paper, as layouts and methods, to see what explains its figures."""

from typing import Any

import numpy as np

from cranopt._errors import InfeasibleError
from cranopt._model.association import Association
from cranopt._network import Network
from cranopt._results import Solution
from cranopt._types import Bools
from cranopt.scenarios import calibrate, hexagon
from cranopt.study._paper._printed import TOLERANCE

_MAX_TEST_STEPS = 200


def altered_hexagon(seed: int, sinr_loss_db: float = 0, demand_factor: float = 1) -> Network:
    """Draw the paper's hexagon with weaker wanted signals, calibrate it, then scale the demand."""
    network = hexagon(seed, threads=1)
    network = calibrate(network.replace(signal_gain=network.gain / 10 ** (sinr_loss_db / 10)))
    return network.with_demand(network.demand_bps * demand_factor)


def nearest_home(network: Network, group: Bools) -> Solution:
    """Run Algorithm 1 from each UE's nearest RRH, with the demand calibrated on those links."""
    rrhs: Any = network.rrh_positions_m
    nearest = np.linalg.norm(rrhs[:, None] - network.ue_positions_m, axis=2).argmin(axis=0)
    home = Association(np.arange(network.num_rrhs)[:, None] == nearest)
    network = network.with_demand(network.demand_bps * network.max_scaling(association=home).alpha)
    return network.optimize(group, method="link-test", association=home, candidates=None, threads=1)


def alpha_test(network: Network, group: Bools) -> Solution:
    """Run Algorithm 1's sweeps, but accept any link that raises alpha."""
    best = network.max_scaling(group, threads=1)
    links, candidates = best.association.matrix.copy(), network.strongest_association(3).matrix
    while True:
        before = best
        for link in zip(*np.nonzero(candidates & ~links), strict=True):
            links[link] = True
            trial = _solve(network, group, links)
            if trial and trial.alpha > best.alpha * (1 + 1e-9):
                best = trial
            else:
                links[link] = False
        if best is before:
            return best


def unscaled_test(network: Network, group: Bools) -> Solution:
    """Run Algorithm 1 as it is listed, where the link test's new shares lack the factor alpha.

    The test then passes links that lower alpha. One that leaves no room for the group is skipped.
    """
    best = network.max_scaling(group, threads=1)
    links = best.association.matrix.copy()
    while True:
        before = best
        for rrh in range(network.num_rrhs):
            passed, ue = _passes_unscaled(best, rrh), -1
            while passed[ue + 1 :].any():
                ue += 1 + int(passed[ue + 1 :].argmax())
                links[rrh, ue] = True
                if trial := _solve(network, group, links):
                    best, passed = trial, _passes_unscaled(trial, rrh)
                else:
                    links[rrh, ue] = False
        if best is before:
            return best


def _solve(network: Network, group: Bools, links: Bools) -> Solution | None:
    try:
        return network.max_scaling(group, association=Association(links), threads=1)
    except InfeasibleError:
        return None


def _passes_unscaled(now: Solution, rrh: int) -> Bools:
    """Test the links from one RRH to all UEs at once; a row of each array is one trial link."""
    network, links = now.network, now.association.matrix
    snr = network.gain * network.power_per_rb_w[:, None] / network.noise_per_rb_w
    amplitude = (np.sqrt(snr) * links).sum(axis=0)
    demand = now.rate_bps / now.alpha / network.bandwidth_hz
    passed = np.zeros(network.num_ues, dtype=bool)
    ues = np.flatnonzero(~links[rrh])
    share = np.tile(now.share, (len(ues), 1))
    for _ in range(_MAX_TEST_STEPS):
        if not len(ues):
            break
        own = np.arange(len(ues)), ues
        load = share @ links.T
        noise = 1 + load @ (snr * ~links)
        sinr = amplitude**2 / noise
        relieved = noise[own] - load[:, rrh] * snr[rrh, ues]
        sinr[own] = (amplitude[ues] + np.sqrt(snr[rrh, ues])) ** 2 / relieved
        new = demand / np.log2(1 + sinr)
        passed[ues] = new @ links[rrh] + new[own] <= load[:, rrh]
        undecided = ~passed[ues] & (np.linalg.norm(new - share, axis=1) >= TOLERANCE)
        ues, share = ues[undecided], new[undecided]
    return passed
