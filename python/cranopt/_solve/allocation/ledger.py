"""Rates and links that fit together, and the questions of what else would."""

from __future__ import annotations

import contextlib
import copy
import dataclasses
from dataclasses import dataclass

import numpy as np

from cranopt import _threads
from cranopt._engine import Candidates, Engine, LinkSet, Point
from cranopt._errors import InfeasibleError, OutOfTimeError
from cranopt._model.association import Association, per_rrh
from cranopt._model.contents import engine_of, rrhs_of
from cranopt._model.data import NetworkData
from cranopt._model.derived import on_fronthaul, peak_rates, unit_hz
from cranopt._results import TOLERANCE, GrantLimit
from cranopt._solve.options import Options
from cranopt._types import Bools, Floats, Ints

# Rounding must not make the loads that one request left look like an overload to the next. This
# is well inside what `State.feasible` allows.
_LEEWAY = 2e-11


@dataclass(frozen=True)
class Reach:
    """How far some UEs' rates can be scaled on some links."""

    alpha: float
    links: LinkSet
    timed_out: bool = False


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

    def on(self, links: LinkSet) -> Ledger:
        """Return a ledger with the same rates on these links, which goes its own way."""
        other = copy.copy(self)
        other.links = links
        return other

    def given(self, ues: Ints, rates: Floats | float) -> Floats:
        """Return all rates, with those of some UEs replaced."""
        result = self.rates.copy()
        result[ues] = rates
        return result

    def engine(self, rates: Floats) -> Engine:
        """Return the solvers for these rates."""
        return engine_of(self.network).with_demand(
            rates / unit_hz(self.network), self._off_fronthaul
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

    def may_fit(self, more: Floats) -> Bools:
        """Say whose rate in `more` is not ruled out by the room on its own RRHs, each by itself."""
        point = self.point(self.rates)
        share = more / np.maximum(peak_rates(self.network, self.links, point.sinr), 1e-200)
        rrhs, ues = Association(self.links).links.T
        # A new rate raises the interference too, so these loads are the least that it causes.
        over = point.load[rrhs] + share[ues] > self.limit[rrhs] * (1 + TOLERANCE)
        return ~np.isin(np.arange(len(more)), ues[over])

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
        except InfeasibleError as error:
            return Reach(0.0, self.links, isinstance(error, OutOfTimeError))
        return Reach(found.point.alpha, found.links, found.timed_out)

    def needed_links(self, seconds: float) -> LinkSet:
        """Return the links, taken back to the start's wherever the rates allow."""
        if not self.rates.any() or not self.links.distance(self.start):
            return self.start
        options = dataclasses.replace(self.options, time_limit_s=seconds).to_core()
        return self.engine(self.rates).undo_changes(
            self.links, self._candidates, self.rates > 0, self.limit, max_alpha=1.0, options=options
        )

    def traffic(self, rates: Floats) -> Floats:
        """Return what counts against each RRH's fronthaul, in bit/s."""
        return per_rrh(Association(self.links), rates * self.counted)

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
