"""Ways to run the RAN: today's practice, a sketch with feedback, and the controller."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from cranopt import RRH, Controller, Network, Observer, Radio, Request, Slice
from validation.ran.scenes import Floats
from validation.ran.world import (
    KIND,
    KINDS,
    NAMES,
    POWER_PER_RB_W,
    RADIO,
    RSRP_OVER_GAIN_DB,
    UES,
    Commands,
    Ran,
)

ENFORCE = ("admission", "rates", "quotas")


def _requests(ran: Ran) -> list[Request]:
    return [
        Request(
            [NAMES[j] for j in UES[kind == KIND]],
            min_rate_bps=ran.least[kind == KIND][0],
            max_rate_bps=ran.most[kind == KIND][0],
            weight=weight,
            name=name,
        )
        for kind, (name, weight) in enumerate(zip(KINDS, [None, 4, 1], strict=True))
    ]


class Controlled:
    """The controller with an observer, and its defaults."""

    def __init__(self, ran: Ran, enforce: str, slices: Sequence[Slice] = ()) -> None:
        rrhs = [RRH(cell, power_per_rb_w=POWER_PER_RB_W) for cell in ran.cells]
        self.enforce, self.observer = enforce, Observer(rrhs, radio=RADIO)
        self.controller = Controller(enforce=enforce, max_cluster_size=1, threads=1, slices=slices)
        self.requests = _requests(ran)

    def decide(self, ran: Ran) -> tuple[Any, Any]:
        """Take a tick, and return each UE's cell and whether it is admitted."""
        observer, now = self.observer, {"time_s": ran.time_s}
        for ue, serving, heard in ran.reports:
            observer.report(ue, serving=serving, rsrp_dbm=heard, **now)
        used = {"serving": np.array(ran.cells)[ran.serving], "share": ran.share}
        observer.usage_table({"ue": NAMES, "rate_bps": ran.rate_bps, **used, **now})
        observer.load_table({"rrh": ran.cells, "load": ran.load, **now})
        self.tick = tick = self.controller.allocate(observer, self.requests)
        target = ran.serving.copy()
        for handover in tick.handovers:
            target[NAMES.index(handover.ue)] = ran.cells.index(handover.target)
        return target, ~np.isin(NAMES, tick.refused)

    def __call__(self, ran: Ran) -> Commands:
        """Decide one tick."""
        target, admitted = self.decide(ran)
        commands, tick = Commands(admitted, target), self.tick
        if self.enforce == "rates":
            commands.cap_bps = np.array([grant.rate_bps for grant in tick.grants])
        if self.enforce == "quotas":
            percent = [quota.max_percent for quota in tick.quotas]
            commands.quota = np.reshape(percent, (-1, len(KINDS))) / 100
        return commands


class _LastReports:
    """Keeps each UE's last report as gains."""

    def __init__(self, ran: Ran) -> None:
        self.gain = np.zeros((len(ran.cells), len(UES)))
        self.admitted = np.zeros(len(UES), bool)

    def hear(self, ran: Ran) -> None:
        for ue, _, heard in ran.reports:
            j = NAMES.index(ue)
            self.gain[:, j] = 0
            for cell, rsrp in heard.items():
                self.gain[ran.cells.index(cell), j] = 10 ** ((rsrp - RSRP_OVER_GAIN_DB) / 10)

    def sinr(self, load: Floats) -> Floats:
        received = POWER_PER_RB_W * self.gain
        return received / (load @ received - load[:, None] * received + RADIO.noise_per_rb_w)


class Practice(_LastReports):
    """Handover by event A3 at 3 dB. Each cell admits up to 0.7 and retains up to 0.9 of its RBs."""

    def __call__(self, ran: Ran) -> Commands:
        """Decide one tick."""
        self.hear(ran)
        weak = self.gain.max(0) > 2 * self.gain[ran.serving, UES]
        cell = np.where(weak, self.gain.argmax(0), ran.serving)
        guess = RADIO.rate_bps(10 * np.log10(np.maximum(self.sinr(ran.load)[cell, UES], 1e-6)))
        measured = (ran.share > 1e-3) & (cell == ran.serving)
        whole = np.where(measured, ran.rate_bps / np.maximum(ran.share, 1e-9), guess)
        need, before = ran.least / np.maximum(whole, 1), self.admitted
        self.admitted, used = np.zeros(len(UES), bool), np.zeros(len(ran.cells))
        for j in sorted(np.flatnonzero(ran.least), key=lambda j: (KIND[j], not before[j], need[j])):
            self.admitted[j] = used[cell[j]] + need[j] <= (0.9 if before[j] else 0.7)
            used[cell[j]] += need[j] * self.admitted[j]
        return Commands(self.admitted, cell)


class Sketch(_LastReports):
    """The controller without an observer, on gains that a simple feedback law corrects.

    It learns each UE's measured over its modelled rate, favours its present cell by 2 dB, and
    offers no weak link.
    """

    def __init__(self, ran: Ran, enforce: str) -> None:
        super().__init__(ran)
        interference = {"interference": "full-load"} if enforce == "admission" else {}
        self.radio = Radio.nr(40e6, antennas=(2, 2), downlink_share=0.75, **interference)
        self.enforce, self.controller = enforce, Controller(max_cluster_size=1, threads=1)
        self.ratio = np.ones(len(UES))

    def _signal_gain(self, ran: Ran) -> Floats:
        sinr = np.maximum(self.sinr(ran.load), 1e-9)
        modelled = RADIO.rate_bps(10 * np.log10(sinr))
        known = ran.share > 1e-3
        ratio = ran.rate_bps / np.maximum(ran.share, 1e-9) / modelled[ran.serving, UES]
        self.ratio[known] *= (np.clip(ratio, 0.25, 2) / self.ratio)[known] ** 0.3
        nats = np.log(2) * self.ratio * modelled / RADIO.bandwidth_hz / RADIO.efficiency
        signal = self.gain * 10 ** (RADIO.sinr_gap_db / 10) * np.expm1(nats) / sinr
        signal[np.arange(len(ran.cells))[:, None] != ran.serving] /= 10**0.2
        weak = (self.sinr(np.ones(len(ran.cells))) < 0.5) & (self.gain < self.gain.max(0))
        return np.where(weak, 0, signal)

    def __call__(self, ran: Ran) -> Commands:
        """Decide one tick."""
        self.hear(ran)
        network = Network.from_arrays(
            self.gain,
            signal_gain=self._signal_gain(ran),
            demand_bps=0,
            radio=self.radio,
            power_per_rb_w=POWER_PER_RB_W,
            ue_names=NAMES,
        )
        tick = self.controller.allocate(network, _requests(ran))
        commands = Commands(tick.rate_bps > 0, tick.association.matrix.argmax(0))
        if self.enforce == "rates":
            commands.cap_bps = tick.rate_bps
        if self.enforce == "quotas":
            shares = np.zeros((len(ran.cells), len(KINDS)))
            np.add.at(shares, (commands.target, KIND), tick.final.share)
            # No cap on control, and room for fades over video's share.
            commands.quota = np.clip(np.ceil(100 * shares) / 100 + [1, 0.2, 0], [0, 0, 0.02], 1)
        return commands


POLICIES = {"practice": Practice} | {
    f"{name}, {enforce}": partial(policy, enforce=enforce)
    for enforce in ENFORCE
    for name, policy in (("sketch", Sketch), ("controller", Controlled))
}
