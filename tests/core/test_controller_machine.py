"""A controller under any mix of events, with every tick checked against the reference."""

import pickle
import warnings

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from cranopt import UE, Controller, InputError, Request
from tests.checks import assert_tick
from tests.networks import on_carriers, varied

SEEDS = st.integers(0, 10_000)


class Control(RuleBasedStateMachine):
    @initialize(seed=SEEDS)
    def start(self, seed):
        rng = self.rng = np.random.default_rng(seed)
        network = varied(seed, 5, 14)[0].replace(
            signal_gain=None, combining="noncoherent" if seed % 5 == 0 else "coherent"
        )
        self.world = on_carriers(network, seed) if seed % 3 == 0 else network
        self.failed, self.guests, self.unit = set(), 0, network.demand_bps.mean()
        self.most_changes = [None, None, 0, 3][rng.integers(4)]
        admission, self.retention = np.sort(rng.choice([0.4, 0.7, 0.9, 1], 2))
        self.controller = Controller(
            admission_limit=admission, retention_limit=self.retention, max_changes=self.most_changes
        )
        self.links, self.admitted = set(), set()
        self.change_requests(seed)

    @rule(seed=SEEDS)
    def change_requests(self, seed):
        rng = np.random.default_rng(seed)
        self.terms = [
            {
                "min_rate_bps": (least := self.unit * rng.choice([0, 1, 2, 5])),
                "max_rate_bps": least + self.unit * rng.choice([0, 2, np.inf]),
                "weight": [None, 1, 5][rng.integers(3)],
            }
            for _ in range(4)
        ]
        if seed % 2 or not hasattr(self, "place"):
            self.place = {ue: rng.integers(5) for ue in self.world.ue_names}

    def edit(self, change):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".* left without coverage")
            return change(self.world)

    @rule(spread_db=st.sampled_from([1, 6, 20]), lost=st.booleans())
    def move(self, spread_db, lost):
        gain = np.maximum(self.world.gain, 1e-16) * 10 ** self.rng.normal(
            0, spread_db / 10, self.world.shape
        )
        gain[:, self.rng.integers(self.world.num_ues)] *= not lost
        self.world = self.edit(lambda world: world.with_gains(np.minimum(gain, 1e-6)))

    @rule()
    def arrive(self):
        name, self.guests = f"guest{self.guests}", self.guests + 1
        self.world = self.world.with_ues(
            UE(name, demand_bps=self.unit), 10 ** self.rng.uniform(-14, -10, 5)
        )
        self.place[name] = self.rng.integers(5)

    @rule()
    def leave(self):
        if self.world.num_ues > 1:
            self.world = self.world.without_ues(self.rng.integers(self.world.num_ues))

    @rule(rrh=st.integers(1, 4))
    def fail_or_return(self, rrh):
        self.failed ^= {rrh}

    @rule()
    def hand_to_a_standby(self):
        self.controller = pickle.loads(pickle.dumps(self.controller))

    @rule(kind=st.integers(0, 3))
    def bad_tick(self, kind):
        before, world, controller = pickle.dumps(self.controller), self.world, self.controller
        bad = [
            lambda: controller.allocate(world.with_gains(world.gain * np.nan)),
            lambda: controller.allocate(world, [Request("nobody")]),
            lambda: controller.allocate(world, load_limit=2),
            lambda: controller.allocate(world.gain),
        ]
        with pytest.raises(InputError):
            bad[kind]()
        assert pickle.dumps(controller) == before

    @invariant()
    def tick(self):
        network = self.edit(lambda world: world.without_rrhs(sorted(self.failed)))
        requests = [
            Request([ue for ue in network.ue_names if self.place[ue] == k], **terms)
            for k, terms in enumerate(self.terms)
        ]
        tick = self.controller.allocate(network, requests, load_limit=0.9)
        assert_tick(tick, network, self.admitted, self.retention)
        if self.most_changes is not None:
            assert sum(not change.forced for change in tick.changes) <= self.most_changes
        for change in tick.changes:
            assert ((change.rrh, change.ue) in self.links) == (change.action == "drop")
            self.links ^= {(change.rrh, change.ue)}
        assert self.links == {
            (rrh, ue) for ue in network.ue_names for rrh in tick.final.serving(ue)
        }
        self.admitted = {g.ue for g in tick.grants if g.admitted and g.min_rate_bps}


TestControl = Control.TestCase
TestControl.settings = settings(max_examples=60, stateful_step_count=25)
