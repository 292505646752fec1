"""All that an observer has made of its records, and the network that follows from it."""

import copy
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from cranopt._model.association import Association, link_set
from cranopt._model.contents import links_in, noise_of, rrhs_of, spectrum_of
from cranopt._model.data import arguments_of
from cranopt._model.estimate import Estimate
from cranopt._model.noise import Noise
from cranopt._network import Network
from cranopt._observing import factors, levels
from cranopt._observing.records import Kind, Records, widened
from cranopt._types import Bools, Floats, Ints

_FIELDS = [
    ("seen_s", float, -np.inf),  # Of its last record of any kind.
    ("placed_s", float, -np.inf),  # Of the record that says where it is.
    ("moved_s", float, -np.inf),  # Of the first record that said so.
    ("used_s", float, -np.inf),
    ("share", float, 0.0),
    ("rate_bps", float, 0.0),
    *levels.UE_FIELDS,
    *factors.UE_FIELDS,
]
NEW_UE = np.array([tuple(first for *_, first in _FIELDS)], [field[:2] for field in _FIELDS])
# Records within so long count as simultaneous, so that their order does not matter.
_STEP_S = 1.0
# A load or a share that is older says nothing of the present interference.
_FRESH_S = 10.0
# The time over which errors are averaged.
_LATELY_S = 10.0
# In standard errors: how far a level can have drifted since its last report.
_MOST_DRIFTS = 3.0
# Up to so many RRHs, dense gains are the faster.
_FEW_RRHS = 64


class Knowledge:
    """Tables with a row for each UE. `site` is the network without them."""

    def __init__(self, site: Network, forget_after_s: float) -> None:
        self.site, self.forget_after_s = site, forget_after_s
        self.time_s = -np.inf
        self.rows: dict[str, int] = {}
        self.ues = NEW_UE[:0].copy()
        self.serving: Ints = np.zeros((0, 1), np.intp)
        self.levels = levels.Levels(spectrum_of(site).index)
        self.up = np.ones(site.num_rrhs, dtype=bool)
        self.load, self.load_s = np.zeros(site.num_rrhs), np.full(site.num_rrhs, -np.inf)
        self.errors = np.zeros(2)  # Their squares and their number, both fading with time.

    def copy(self) -> "Knowledge":
        """Return one that shares only what never changes."""
        other = copy.copy(self)
        vars(other).update({k: copy.copy(v) for k, v in vars(self).items() if k != "site"})
        other.levels.entries = self.levels.entries.copy()
        return other

    def on(self, site: Network, forget_after_s: float) -> "Knowledge":
        """Return what holds for other RRHs, by name. A UE whose RRH is gone is forgotten."""
        old, new = self.copy(), Knowledge(site, forget_after_s)
        place = rrhs_of(site).positions(self.site.rrh_names)
        place[site.power_per_rb_w[place] == 0] = -1
        old.forget(np.any((old.serving >= 0) & (place[old.serving] < 0), axis=1))
        new.time_s, new.rows, new.ues, new.errors = old.time_s, old.rows, old.ues, old.errors
        new.serving = np.sort(np.where(old.serving < 0, site.num_rrhs, place[old.serving]))
        new.serving[new.serving == site.num_rrhs] = -1
        for name in ("up", "load", "load_s"):
            getattr(new, name)[place[place >= 0]] = getattr(old, name)[place >= 0]
        ue, rrh = old.levels.pairs
        kept = np.flatnonzero(place[rrh] >= 0)
        keys = (ue * site.num_rrhs + place[rrh])[kept]
        new.levels.keys, order = np.unique(keys, return_index=True)
        new.levels.entries = old.levels.entries[kept[order]]
        return new

    def take_in(self, records: Mapping[Kind, Records]) -> None:
        """Go through records in the order of their times."""
        ordered, steps = {}, {}
        for kind, own in records.items():
            ordered[kind] = own.take(np.argsort(own["time_s"], kind="stable"))
            steps[kind] = np.floor(ordered[kind]["time_s"] / _STEP_S)
        takers: dict[Kind, Callable[[Records], None]] = {
            "load": self._take_loads,
            "report": self._take_reports,
            "usage": self._take_usage,
        }
        for step in np.unique(np.concatenate([*steps.values()])):
            parts = {
                kind: own.take(slice(*np.searchsorted(steps[kind], [step, step + 1])))
                for kind, own in ordered.items()
            }
            latest_s = max(own["time_s"][-1] for own in parts.values() if len(own))
            self.errors *= np.exp(-max(latest_s - self.time_s, 0) / _LATELY_S)
            self.time_s = max(self.time_s, float(latest_s))
            for kind, take in takers.items():
                if kind in parts and len(parts[kind]):
                    take(parts[kind])
            self.forget(self.ues["seen_s"] < self.time_s - self.forget_after_s)

    def forget(self, gone: Bools) -> None:
        """Drop some UEs."""
        if gone.any():
            self.rows = {name: j for j, name in enumerate(itertools.compress(self.rows, ~gone))}
            self.ues, self.serving = self.ues[~gone], self.serving[~gone]
            self.levels.keep(~gone)

    def _turns(self, records: Records, newest: str) -> Iterator[Records]:
        """Yield each UE's first record, then its second and so on; but none older than `newest`."""
        names = records["ue"].tolist()
        for name in dict.fromkeys(names):
            self.rows.setdefault(name, len(self.rows))
        if new := len(self.rows) - len(self.ues):
            self.ues = np.append(self.ues, NEW_UE.repeat(new))
            self.serving = np.pad(self.serving, ((0, new), (0, 0)), constant_values=-1)
        width = max(self.serving.shape[1], records["serving"].shape[1])
        self.serving = widened(self.serving, width)
        ue = np.fromiter(map(self.rows.__getitem__, names), np.intp, len(names))
        time_s = records["time_s"]
        rrh = records.columns.get("rrh", np.zeros_like(ue))
        order = np.lexsort((ue * self.site.num_rrhs + rrh, time_s))
        order = order[np.argsort(ue[order], kind="stable")]
        order = order[time_s[order] >= self.ues[newest][ue[order]]]
        # Of two rows for one moment, the later stands.
        order = order[_differs(*(each[order][::-1] for each in (ue, time_s, rrh)))[::-1]]
        turn: Ints = np.cumsum(_differs(ue[order], time_s[order]))
        turn -= np.maximum.accumulate(turn * _differs(ue[order]))
        known = Records(
            {**records.columns, "ue": ue, "serving": widened(records["serving"], width)}
        )
        for k in range(turn.max(initial=-1) + 1):
            yield known.take(order[turn == k])

    def _place(self, records: Records) -> None:
        ues, ue, time_s = self.ues, records["ue"], records["time_s"]
        ues["seen_s"][ue] = np.maximum(ues["seen_s"][ue], time_s)
        news = time_s >= ues["placed_s"][ue]
        ue, time_s, serving = ue[news], time_s[news], records["serving"][news]
        moved = (self.serving[ue] != serving).any(axis=1) & (self.serving[ue, 0] >= 0)
        ues["moved_s"][ue[moved]], ues["fade_db"][ue[moved]] = time_s[moved], 0
        self.serving[ue], ues["placed_s"][ue] = serving, time_s
        self.levels.assume(ues, self.serving)

    def _take_loads(self, records: Records) -> None:
        news = records.take(records["time_s"] >= self.load_s[records["rrh"]])
        self.load[news["rrh"]], self.load_s[news["rrh"]] = news["load"], news["time_s"]

    def _take_reports(self, records: Records) -> None:
        for turn in self._turns(records, "reported_s"):
            own = (turn["serving"] == turn["rrh"][:, None]).any(axis=1)
            gain = self.levels.hear(
                self.ues, turn["ue"], turn["rrh"], turn["rsrp_dbm"], turn["time_s"], own
            )
            # The level now holds that much of the fade.
            self.ues["fade_db"][turn["ue"][own]] *= 1 - gain[own]
            self._place(turn.take(_differs(turn["ue"])))

    def _take_usage(self, records: Records) -> None:
        for turn in self._turns(records, "used_s"):
            self._place(turn)
            ues, ue = self.ues, turn["ue"]
            # A period with a handover in it mixes two cells.
            steady = (ues["moved_s"][ue] <= ues["used_s"][ue]) & (
                turn["time_s"] > ues["used_s"][ue]
            )
            for column, name in (
                ("time_s", "used_s"),
                ("share", "share"),
                ("rate_bps", "rate_bps"),
            ):
                ues[name][ue] = turn[column]
            peak_bps, per_db = (
                each[ue] for each in self._peak_bps(factors.fade_db(ues, self.time_s))
            )
            good = steady & (turn["share"] >= factors.LEAST_SHARE) & (peak_bps > 0)
            turn, ue, own = turn.take(good), ue[good], ues[ue[good]]
            ratio = turn["rate_bps"] / (turn["share"] * peak_bps[good])
            prior = factors.usual(ues, self.serving[:, 0])[ue]
            error = factors.learn(own, prior, ratio, per_db[good], turn["time_s"])
            ues[ue] = own
            self.errors += np.array([error @ error, len(error)])

    def _measured_load(self) -> Floats:
        """Where no load is given, the sum of the UEs' shares stands in for it."""
        ue, place = np.nonzero(self.serving >= 0)
        share = self.ues["share"] * (self.ues["used_s"] >= self.time_s - _FRESH_S)
        summed = np.bincount(self.serving[ue, place], share[ue], len(self.load))
        told = self.load_s >= self.time_s - _FRESH_S
        return np.where(told, self.load, np.minimum(summed, 1)) * self.up

    def _received_w(self, fade_db: Floats) -> tuple[Floats, Bools]:
        """Return the power of each entry of the levels, and whether its RRH serves its UE."""
        ue, rrh = self.levels.pairs
        own = (self.serving[ue] == rrh[:, None]).any(axis=1)
        return levels.watts(self.levels.entries["dbm"] + own * fade_db[ue]), own

    def _peak_bps(self, fade_db: Floats) -> tuple[Floats, Floats]:
        """Return what the radio gives each UE from the whole band, at the measured loads.

        With it comes the change of its logarithm for 1 dB of SINR.
        """
        spectrum, size, load = spectrum_of(self.site), len(self.ues), self._measured_load()
        activity = np.where(spectrum.full_load, self.up, load)
        (ue, rrh), (watts, own) = self.levels.pairs, self._received_w(fade_db)
        carrier = spectrum.index[self.serving[:, 0]]
        coherence = spectrum.coherence(self.site.combining)[carrier]
        signal = coherence * np.bincount(ue, np.sqrt(watts) * own, size) ** 2
        signal += (1 - coherence) * np.bincount(ue, watts * own, size)
        heard = ~own & (spectrum.index[rrh] == carrier[ue])
        noise = noise_of(self.site).thermal[carrier]
        noise = noise + self.levels.unheard_w(self.ues, activity, self.up)[carrier, np.arange(size)]
        noise += np.bincount(ue, watts * activity[rrh] * heard, size)
        less, bits, more = spectrum.bits(
            carrier, np.outer(signal / noise, [10**-0.1, 1, 10**0.1])
        ).T
        return spectrum.unit_hz * bits, (more - less) / np.maximum(more + less, 1e-300)

    def estimate(self, time_s: float, others: Sequence[str] = ()) -> Estimate[Network]:
        """Return the UEs that have reported, and then those of `others` that have not."""
        from scipy.sparse import csc_array

        site, ues = self.site, self.ues
        alive = (ues["listed"] > 0) & (ues["seen_s"] >= time_s - self.forget_after_s)
        names = dict.fromkeys(itertools.compress(self.rows, alive))
        heard = len(names)
        names.update(dict.fromkeys(others))
        shape, column = (site.num_rrhs, len(names)), np.cumsum(alive) - 1

        def spread(values: Any, rest: Any) -> Any:
            return np.append(values[alive], np.full(len(names) - heard, rest))

        # A fade beyond what the level can have drifted was a run of lost blocks, and will not last.
        drift_db = levels.drift_db(ues, time_s)
        fade_db = factors.fade_db(ues, time_s).clip(
            -_MOST_DRIFTS * drift_db, _MOST_DRIFTS * drift_db
        )
        ue, rrh = self.levels.pairs
        kept = alive[ue] & self.up[rrh]
        start = np.searchsorted(column[ue[kept]], np.arange(len(names) + 1))
        gains = self._received_w(fade_db)[0][kept] / site.power_per_rb_w[rrh[kept]]
        gain = csc_array((gains, rrh[kept], start), shape=shape)
        load = self._measured_load()
        activity = np.where(spectrum_of(site).full_load, 1, load)
        unheard_w = [spread(row, 0) for row in self.levels.unheard_w(ues, activity, self.up)]
        prior = factors.usual(ues, self.serving[:, 0])
        arguments = arguments_of(site) | {
            "gain": gain.toarray() if site.num_rrhs <= _FEW_RRHS else gain,
            "ue_names": names,
            "ue_positions_m": None,
            "demand_bps": 0,
            "rate_factor": spread(np.exp(factors.expected(ues, prior, time_s)), 1),
            "noise_per_rb_w": Noise.of(spectrum_of(site), np.full(len(names), np.nan)).plus(
                np.array(unheard_w)
            ),
        }
        if site.operator is not None:
            arguments["ue_operator"] = spread(np.array(site.operator)[self.serving[:, 0]], None)
        network = Network.from_arrays(**arguments)
        ue, place = np.nonzero((self.serving >= 0) & alive[:, None])
        links = Association.from_links(
            np.column_stack([self.serving[ue, place], column[ue]]), shape
        )
        load_s = np.full(len(load), -np.inf)
        np.maximum.at(load_s, self.serving[ue, place], ues["used_s"][ue])
        return Estimate(
            network.with_demand(spread(ues["rate_bps"], 0) * (network.best_snr > 0)),
            links_in(network, link_set(links)),
            spread(factors.uncertainty(ues, self._peak_bps(fade_db)[1], time_s), 0),
            spread(drift_db, 0),
            np.arange(len(names)) >= heard,
            time_s,
            spread(ues["rate_bps"], 0),
            spread(ues["used_s"], -np.inf),
            load,
            np.where(self.load_s >= self.time_s - _FRESH_S, self.load_s, load_s),
        )


def _differs(*columns: Any) -> Bools:
    """Return which rows differ from the row before. The first does."""
    found: Bools = np.arange(len(columns[0])) == 0
    for column in columns:
        found[1:] |= column[1:] != column[:-1]
    return found
