"""Fair rates from a general solver."""

import os

import casadi
import numpy as np

from tests.reference import Coupling

if "asan" in os.environ.get("LD_PRELOAD", ""):
    raise ImportError("CasADi loads IPOPT in a way that AddressSanitizer does not allow")


def fair_rates(model, links, members, least, most, limit=1.0, weight=1.0, slices=()):
    """IPOPT's weighted fair rates on fixed links, in bit/s/Hz.

    A slice is a mask of UEs, a dedicated share, a maximum one and a total rate. All UEs are in one.
    """
    coupling = Coupling(model, links)
    least, most, weight = (np.broadcast_to(each, len(members)) for each in (least, most, weight))
    log_rate, load = casadi.SX.sym("y", len(members)), casadi.SX.sym("load", model.rrhs)
    rates = casadi.SX(model.demand)
    rates[members] = casadi.exp(log_rate)
    share = casadi.SX.sym("share", model.ues)
    sinr = coupling.signal / (coupling.noise + casadi.mtimes(coupling.cross.T, load))
    rules = [
        casadi.mtimes(coupling.charged, share) - load,
        rates - share * coupling.bits_per_nat * casadi.log1p(sinr / coupling.gap),
        casadi.mtimes(model.hauls @ coupling.charged, rates) - np.minimum(model.fronthaul, 1e6),
    ]
    if model.pool_load:
        rules.append(casadi.mtimes(model.sums[model.rrhs :], load) - np.array(model.pool_load))
    if np.isfinite(coupling.cap).any():
        rules.append(rates - share * np.minimum(coupling.cap, 1e3))
    held = casadi.SX.sym("held", model.rrhs, len(slices))
    for s, (inside, dedicated, cap, total) in enumerate(slices):
        rules += [casadi.mtimes(coupling.charged * inside, share) - held[:, s]]
        rules += [dedicated - held[:, s], held[:, s] - cap, casadi.dot(1.0 * inside, rates) - total]
    if slices:
        rules.append(casadi.sum2(held) - limit)
    problem = {
        "x": casadi.vertcat(log_rate, load, share, casadi.vec(held)),
        "f": -casadi.dot(weight / weight.min(), log_rate),
        "g": casadi.vertcat(*rules),
    }
    options = {"print_level": 0, "sb": "yes", "tol": 1e-11, "bound_relax_factor": 0}
    solver = casadi.nlpsol("fair", "ipopt", problem, {"ipopt": options, "print_time": False})
    sizes = [model.rrhs, model.ues + held.numel()]
    found = solver(
        x0=[*np.log(np.maximum(least, 1e-3)), *np.repeat([0.5, 0.01], sizes)],
        lbx=[*np.log(np.maximum(least, 1e-12)), *np.repeat([0, 0], sizes)],
        ubx=[*np.log(np.minimum(most, 1e3)), *np.repeat([limit, 1], sizes)],
        ubg=0,
    )
    assert solver.stats()["success"]
    return np.exp(found["x"].full().ravel()[: len(members)])
