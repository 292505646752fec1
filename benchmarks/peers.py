"""The same problems posed to general solvers."""

import casadi
import numpy as np
import pyscipopt

from tests.reference import Coupling


def ipopt(model, group):
    """Return a call that gives alpha for the strongest links. The unknowns are loads and alpha."""
    coupling = Coupling(model, model.strongest(1))
    alpha, load = casadi.MX.sym("alpha"), casadi.MX.sym("load", model.rrhs)
    sinr = coupling.signal / (1 + casadi.DM(coupling.cross.T) @ load)
    rates = alpha * casadi.DM(model.demand * group) + model.demand * ~group
    share = rates / (model.bits_per_nat[0] * casadi.log1p(sinr))
    caused = casadi.sparsify(casadi.DM(coupling.charged)) @ share
    problem = {"x": casadi.vertcat(alpha, load), "f": -alpha, "g": load - caused}
    quiet = {"print_level": 0, "sb": "yes", "tol": 1e-10, "bound_relax_factor": 0}
    solver = casadi.nlpsol("peer", "ipopt", problem, {"print_time": False, "ipopt": quiet})
    bounds = {"lbx": 0, "ubx": [np.inf] + [1] * model.rrhs, "lbg": 0, "ubg": 0}
    return lambda: -float(solver(x0=[1] + [0.5] * model.rrhs, **bounds)["f"])


def scip(model, group, candidates, most_alpha, seconds):
    """Return the links and the bound that SCIP has after that long, started from no CoMP."""
    home = model.strongest(1)
    start = Coupling(model, home)
    start_alpha = start.max_scaling(group) * (1 - 1e-6)
    rates = model.rates(group, start_alpha)
    start_load = start.fixed_point(rates)
    start_share, start_sinr = start.shares(start_load, rates), start.sinr(start_load)

    solver, first = pyscipopt.Model(), []

    def variable(value, most, kind="C"):
        first.append((solver.addVar(vtype=kind, ub=most), value))
        return first[-1][0]

    alpha = variable(start_alpha, most_alpha)
    load = [variable(value, 1) for value in start_load]
    share = [variable(value, 1) for value in start_share]
    links = home.astype(int).astype(object)
    for rrh, ue in np.argwhere(candidates & ~home):
        links[rrh, ue] = variable(0, 1, "B")
    for ue in range(model.ues):
        sinr = variable(start_sinr[ue], model.amplitude[candidates[:, ue], ue].sum() ** 2)
        signal = (model.amplitude[:, ue] @ links[:, ue]) ** 2
        noise = 1 + (model.power[:, ue] * (1 - links[:, ue])) @ load
        solver.addCons((sinr * noise - signal) / start.signal[ue] <= 0)
        rate = model.demand[ue] * (alpha if group[ue] else 1) / model.bits_per_nat[0]
        solver.addCons(share[ue] * pyscipopt.log(1 + sinr) >= rate)
    for rrh in range(model.rrhs):
        solver.addCons(load[rrh] >= links[rrh] @ share)
    solver.setObjective(alpha, "maximize")
    given = solver.createSol()
    for each, value in first:
        solver.setSolVal(given, each, value)
    solver.addSol(given)
    solver.hideOutput()
    solver.setParam("limits/time", seconds)
    solver.optimize()
    found = home.copy()
    for rrh, ue in np.argwhere(candidates & ~home):
        found[rrh, ue] = solver.getVal(links[rrh, ue]) > 0.5
    return found, solver.getDualbound()
