"""A RAN that tells only what a real one reports, and does only what a real one can be told.

It has 40 MHz of NR with 2x2 antennas and no CoMP, and a tick is a second. Each cell schedules by
itself: minimums first, by class, and then all that is left by weight. Nothing here calls a solver
of cranopt.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cranopt import Radio
from validation.ran.scenes import Floats, Scene, suburb

RADIO = Radio.nr(40e6, antennas=(2, 2), downlink_share=0.75)
POWER_PER_RB_W = 0.02
RSRP_OVER_GAIN_DB = 10 * np.log10(POWER_PER_RB_W / 12) + 30

KINDS = ["control", "video", "others"]
KIND = np.repeat([0, 1, 2], [20, 50, 110])
UES = np.arange(len(KIND))
NAMES = [f"u{j}" for j in UES]
LEAST_BPS, MOST_BPS = np.array([2e6, 5e6, 0])[KIND], np.array([2e6, 10e6, np.inf])[KIND]
WEIGHT = np.array([1.0, 4, 1])  # Of each kind.


@dataclass(frozen=True)
class Setting:
    """What differs from one RAN to another."""

    scene: Scene = suburb
    factor: float = 1  # On every minimum and maximum.
    cells_in_report: int = 4
    report_every: int = 2
    failing_handovers: float = 0.05
    # A device's RSRP is off by a constant, and its receiver gets more or less from an RB than the
    # radio says: the median of that, and the spread of its logarithm.
    bias_db: float = 2
    efficiency: tuple[float, float] = (0.85, 0.2)


@dataclass
class Commands:
    """What a policy can tell the RAN. The first three are for each UE."""

    admitted: Any  # A UE with a minimum that is not admitted gets nothing.
    target: Any  # The cell that it should be on.
    cap_bps: Floats | float = np.inf  # A shaper, where the RAN has one.
    quota: Floats | None = None  # (cell, group): the greatest part of the cell's RBs.
    first: Floats | None = None  # The same for the part for which a group comes first.
    group: Any = field(default_factory=KIND.copy)  # Each UE's.


class Ran:
    """`reports` has (UE, serving cell, {cell: RSRP}) for each UE that reported in the last second.

    `serving`, `share` and `rate_bps` are for each UE, and `load` for each cell.
    `full_load_bps` is what a UE would get from all RBs if every cell were full; no policy sees it.
    """

    def __init__(self, seed: int, setting: Setting) -> None:
        self.setting = setting
        world, self._noise, self._luck = np.random.default_rng(seed).spawn(3)
        self._gains = setting.scene(world, len(UES))
        first = next(self._gains)
        self.cells = [f"c{i}" for i in range(len(first))]
        self.least, self.most = LEAST_BPS * setting.factor, MOST_BPS * setting.factor
        self.kind = KIND
        self._bias = self._noise.normal(0, setting.bias_db, len(UES))
        median, spread = setting.efficiency
        self._efficiency = median * self._noise.lognormal(0, spread, len(UES))
        self._fade, self._filtered = self._noise.normal(0, 1.5, first.shape), first
        self.time_s, self.serving = -1, first.argmax(0)
        self._history: list[tuple[Any, ...]] = []
        self.step(Commands(np.zeros(len(UES), bool), self.serving))
        self._history.clear()

    def step(self, commands: Commands) -> None:
        """Let a second pass."""
        self.time_s += 1
        self._fade = 0.7 * self._fade + self._noise.normal(0, 1.5 * 0.51**0.5, self._fade.shape)
        gain_db = next(self._gains) + self._fade
        fails = self._luck.random(len(UES)) < self.setting.failing_handovers
        self.serving = np.where(fails, self.serving, commands.target)
        # A UE that has lost its link connects again by itself.
        lost = gain_db[self.serving, UES] < gain_db.max(0) - 20
        self.serving = np.where(lost, gain_db.argmax(0), self.serving)
        self._schedule(POWER_PER_RB_W * 10 ** (gain_db / 10), commands)
        self._report(gain_db)
        self._history.append((commands.admitted & (self.least > 0), self.rate_bps, self.serving))

    def _schedule(self, received: Floats, commands: Commands) -> None:
        cell, count = self.serving, len(self.cells)
        signal = received[cell, UES]
        most = np.minimum(self.most, commands.cap_bps) * (commands.admitted | (self.least == 0))
        self.load, sure = np.ones(count), np.zeros(len(UES))
        for _ in range(40):
            noise = self.load @ received - self.load[cell] * signal + RADIO.noise_per_rb_w
            whole = self._efficiency * RADIO.rate_bps(10 * np.log10(signal / noise))
            whole = np.maximum(whole, 1e-3)
            high = np.minimum(most / whole, 1)
            low = np.minimum(self.least / whole, high)
            if commands.quota is not None:
                group = commands.quota.shape[1] * cell + commands.group
                low, high = self._hand_out(group, commands.quota.ravel(), low, high)
                if commands.first is not None:
                    sure = self._hand_out(group, commands.first.ravel(), low, high)[1]
            room = 1 - np.bincount(cell, sure, count)
            self.share = (
                sure + self._hand_out(cell, room, np.maximum(low - sure, 0), high - sure)[1]
            )
            last, self.load = self.load, np.bincount(cell, self.share, count)
            if np.abs(self.load - last).max() < 1e-3:
                break
        self.rate_bps = self.share * whole
        noise = received.sum(axis=0) - signal + RADIO.noise_per_rb_w
        self.full_load_bps = self._efficiency * RADIO.rate_bps(10 * np.log10(signal / noise))

    def _hand_out(
        self, group: Any, room: Floats, low: Floats, high: Floats
    ) -> tuple[Floats, Floats]:
        """Return the minimum shares that fit in each group's room, and those plus the rest."""
        order = np.lexsort((low, self.kind, group))
        before, low = np.cumsum(low[order]) - low[order], low.copy()
        before -= before[np.searchsorted(group[order], group[order])]
        low[order] = np.clip(room[group[order]] - before, 0, low[order])
        level = np.zeros(len(room))
        for step in 0.5 ** np.arange(24):
            shares = np.clip(WEIGHT[self.kind] * (level + step)[group], low, high)
            level += step * (np.bincount(group, shares, len(room)) <= room + 1e-9)
        return low, np.clip(WEIGHT[self.kind] * level[group], low, high)

    def _report(self, gain_db: Floats) -> None:
        self._filtered = (self._filtered + gain_db + self._noise.normal(0, 1, gain_db.shape)) / 2
        rsrp = np.round(self._filtered + self._bias + RSRP_OVER_GAIN_DB)
        self.reports = []
        due = (UES + self.time_s) % self.setting.report_every == 0
        for j in UES[due | (self.time_s == 0)]:
            own = self.serving[j]
            others = [
                i for i in np.argsort(-self._filtered[:, j]) if i != own and rsrp[i, j] > -125
            ]
            named = [own, *others][: self.setting.cells_in_report]
            heard = {self.cells[i]: float(rsrp[i, j]) for i in named}
            self.reports.append((NAMES[j], self.cells[own], heard))

    def score(self, warm_up: int = 10) -> dict[str, float]:
        """A promise is an admitted UE's minimum in one tick. 95% of it keeps it."""
        admitted, rate, cell = (np.array(x)[warm_up:] for x in zip(*self._history, strict=True))
        kept = admitted & (rate >= 0.95 * self.least)
        others = np.maximum(rate[:, KIND == 2].mean(0), 1e3)
        return {
            "control_kept": kept[:, KIND == 0].mean(),
            "video_kept": kept[:, KIND == 1].sum() / admitted[:, KIND == 1].sum(),
            "video_served": kept[:, KIND == 1].sum(1).mean(),
            "others_mbps": np.exp(np.log(others).mean()) / 1e6,
            "total_mbps": rate.sum(1).mean() / 1e6,
            "evictions": 60 * (admitted[:-1] & ~admitted[1:]).sum(1).mean(),
            "handovers": 60 * (cell[1:] != cell[:-1]).mean(),
        }


Policy = Callable[[Ran], Commands]


def play(
    make: Callable[[Ran], Policy], seed: int, setting: Setting, ticks: int = 70
) -> dict[str, float]:
    """Return the score of a policy, which is made from the RAN and then called in each tick."""
    ran = Ran(seed, setting)
    policy = make(ran)
    for _ in range(ticks):
        ran.step(policy(ran))
    return ran.score()
