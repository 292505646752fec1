"""Rates and links that fit together, and the questions of what else would."""

from __future__ import annotations

import contextlib
import copy
import dataclasses
from dataclasses import dataclass

import numpy as np

from cranopt import _threads
from cranopt._engine import Candidates, Engine, LinkSet, Point
from cranopt._errors import InfeasibleError
from cranopt._model.association import Association
from cranopt._model.data import NetworkData, engine_of, on_fronthaul, rrhs_of
from cranopt._results import TOLERANCE, GrantLimit
from cranopt._solve.options import Options
from cranopt._types import Bools, Floats, Ints

# Rounding must not make the loads that one request left look like an overload to the next. Both
# are well inside what `State.feasible` allows.
_LEEWAY = 2e-11
_SHORTFALL = 1e-12


@dataclass(frozen=True)
class Reach:
    """How far some UEs' rates can be scaled on some links."""

    alpha: float
    links: LinkSet
    timed_out: bool = False

    @property
    def fits(self) -> bool:
        """Whether the rates fit as they are."""
        return self.alpha >= 1 - _SHORTFALL


class Ledger:
    """The rates in bit/s that have been granted so far, and the links that carry them."""

    def __init__(
        self,
        network: NetworkData,
        named: Bools,
        links: LinkSet,
        candidates: Candidates,
        limit: Floats,
        options: Options,
    ) -> None:
        self.network, self.limit, self.options = network, limit, options
        self.rates: Floats = np.where(named, 0.0, network.demand_bps)
        self.links = self.start = links
        self.counted = on_fronthaul(network, named)
        self._candidates = candidates
        self._off_fronthaul = ~self.counted if network.fronthaul_counts == "group" else None
        self._threads = _threads.count(options.threads)

    def fork(self) -> Ledger:
        """Return a ledger that goes its own way from here."""
        return copy.copy(self)

    def given(self, ues: Ints, rates: Floats | float) -> Floats:
        """Return all rates, with those of some UEs replaced."""
        result = self.rates.copy()
        result[ues] = rates
        return result

    def engine(self, rates: Floats) -> Engine:
        """Return the solvers for these rates."""
        return engine_of(self.network).with_demand(
            rates / self.network.bandwidth_hz, self._off_fronthaul
        )

    def point(self, rates: Floats) -> Point:
        """Return the fixed point of rates that fit."""
        return self.engine(rates).loads(self.links, self._threads)

    def _mask(self, ues: Ints) -> Bools:
        mask = np.zeros(len(self.rates), dtype=bool)
        mask[ues] = True
        return mask

    def reach(self, rates: Floats, ues: Ints) -> Reach:
        """Scale the rates of `ues`, on the present links."""
        engine, group = self.engine(rates), self._mask(ues)
        for limit in (self.limit, self.limit * (1 + _LEEWAY)):
            with contextlib.suppress(InfeasibleError):
                return Reach(
                    engine.max_scaling(self.links, group, limit, self._threads).alpha, self.links
                )
        return Reach(0.0, self.links)

    def fits(self, rates: Floats) -> bool:
        """Say whether all these rates fit on the present links."""
        active = np.flatnonzero(rates)
        # Scaling everyone is well conditioned however full the network is.
        return not len(active) or self.reach(rates, active).alpha >= 1 - _LEEWAY

    @property
    def spare_changes(self) -> bool:
        """Whether `max_changes` leaves any."""
        most = self.options.max_changes
        return most is None or self.links.distance(self.start) < most

    def search(
        self, rates: Floats, ues: Ints, goal: float, seconds: float, effort: float = 1.0
    ) -> Reach:
        """Look for links on which the rates of `ues` can be scaled further, up to `goal`."""
        seconds = min(seconds, self.options.seconds)
        if seconds == 0:
            return Reach(0.0, self.links, timed_out=True)
        options = dataclasses.replace(
            self.options, time_limit_s=seconds, effort=self.options.effort * effort
        )
        try:
            found = self.engine(rates).optimize(
                self.links,
                self._candidates,
                self._mask(ues),
                self.limit,
                max_alpha=goal,
                options=options.to_core(),
                report=None,
            )
        except InfeasibleError:
            return Reach(0.0, self.links)
        return Reach(found.point.alpha, found.links, found.timed_out)

    def undo_needless_changes(self, seconds: float) -> None:
        """Go back to the start's links wherever the rates allow."""
        if not self.rates.any():
            self.links = self.start
        elif self.links.distance(self.start):
            options = dataclasses.replace(self.options, time_limit_s=seconds).to_core()
            self.links = self.engine(self.rates).undo_changes(
                self.links,
                self._candidates,
                self.rates > 0,
                self.limit,
                max_alpha=1.0,
                options=options,
            )

    def traffic(self, rates: Floats) -> Floats:
        """Return what counts against each RRH's fronthaul, in bit/s."""
        rrhs, ues = Association(self.links).links.T
        return np.bincount(rrhs, (rates * self.counted)[ues], len(self.limit)).astype(float)

    def bottleneck(self, rates: Floats, ues: Ints) -> tuple[GrantLimit, int]:
        """Return the kind of limit that stops the rates of `ues` from growing, and its RRH."""
        engine, group = self.engine(rates), self._mask(ues)
        try:
            point = engine.max_scaling(self.links, group, self.limit * (1 + _LEEWAY), self._threads)
        except InfeasibleError as error:
            rrh = rrhs_of(self.network).index(error.rrhs[0])
            others = self.traffic(np.where(group, 0, rates))[rrh]
            full = others >= self.network.fronthaul_bps[rrh] * (1 - TOLERANCE)
            return "fronthaul" if full else "load", rrh
        found = engine.sensitivity(
            self.links, group, self.limit, alpha=point.alpha, load=point.load
        )
        return "fronthaul" if found.by_fronthaul else "load", found.rrh
