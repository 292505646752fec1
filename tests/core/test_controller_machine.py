"""A controller under any mix of events, with every tick checked against the reference."""

import pickle
import warnings

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from cranopt import UE, Controller, InputError, Request
from tests.checks import assert_no_needless_eviction, assert_sliced, assert_tick, on_dead_links
from tests.clock import driven
from tests.networks import on_carriers, random_slices, varied
from tests.towns import in_pools, town

SEEDS = st.integers(0, 10_000)


def abstract(seed):
    network = varied(seed, 5, 14)[0].replace(
        signal_gain=None, combining="noncoherent" if seed % 5 == 0 else "coherent"
    )
    return on_carriers(network, seed) if seed % 3 == 0 else network


def congested(seed):
    """Real radios, which have a least SINR, in a town that cannot admit all."""
    rng = np.random.default_rng([seed, 3])
    fronthaul_bps = [None, None, 25e6][rng.integers(3)]
    network = town(seed, 16, rng.integers(1, 3), fronthaul_bps, demand_bps=5e6, ues_per_rrh=3)
    network = network.replace(gain=network.gain.toarray(), ue_positions_m=None)
    if seed % 4 == 3:
        network = in_pools(in_pools(network, 4, load=1.2), 8, traffic_bps=123e6)
    if rng.random() < 0.3:
        operators = [["x", "y", None][i % 3] for i in range(16)]
        network = network.replace(operator=operators, ue_operator=["x", "y"] * 24)
    return network


class Control(RuleBasedStateMachine):
    @initialize(seed=SEEDS, kind=st.sampled_from([abstract, congested]), sliced=st.booleans())
    def start(self, seed, kind, sliced):
        rng = self.rng = np.random.default_rng(seed)
        self.world = kind(seed)
        self.failed, self.guests, self.unit = set(), 0, self.world.demand_bps.mean()
        self.limit, self.stall_at = np.full(self.world.num_rrhs, 0.9), None
        self.most_changes = [None, None, 0, 3][rng.integers(4)]
        admission, self.retention = np.sort(rng.choice([0.4, 0.7, 0.9, 1], 2))
        self.slices = random_slices(rng, self.world.rrh_names, 0.9, 9 * self.unit) * sliced
        self.controller = Controller(
            slices=self.slices,
            admission_limit=admission,
            retention_limit=self.retention,
            max_changes=self.most_changes,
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
                "slice": [None, *(s.name for s in self.slices)][rng.integers(len(self.slices) + 1)],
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
            UE(name, demand_bps=self.unit, operator=self.world.operator and "x"),
            10 ** self.rng.uniform(-14, -10, self.world.num_rrhs),
        )
        self.place[name] = self.rng.integers(5)

    @rule()
    def leave(self):
        if self.world.num_ues > 1:
            self.world = self.world.without_ues(self.rng.integers(self.world.num_ues))

    @rule(rrh=st.integers(1, 4))
    def fail_or_return(self, rrh):
        self.failed ^= {rrh}

    @rule(rrh=st.integers(0, 4))
    def drain_or_open(self, rrh):
        self.limit[rrh] = 0.9 - self.limit[rrh]

    @rule(reading=st.integers(0, 150))
    def stall(self, reading):
        self.stall_at = reading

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

    def allocate(self, network, requests):
        limit = np.delete(self.limit, sorted(self.failed))
        stall_at, self.stall_at = self.stall_at, None
        if stall_at is None:
            return self.controller.allocate(network, requests, load_limit=limit)
        with driven(step_s=1e-6, stall_at=stall_at, stalls=np.inf) as clock:
            tick = self.controller.allocate(network, requests, load_limit=limit, time_limit_s=1)
        # Once its time is up it only winds up, and still leaves nobody without a rate.
        assert clock.readings < stall_at + 300
        assert all(g.rate_bps > 0 for g in tick.grants if g.admitted and g.limited_by == "time")
        return tick

    @invariant()
    def tick(self):
        network = self.edit(lambda world: world.without_rrhs(sorted(self.failed)))
        requests = [
            Request([ue for ue in network.ue_names if self.place[ue] == k], **terms)
            for k, terms in enumerate(self.terms)
        ]
        tick = self.allocate(network, requests)
        if self.slices:
            assert_sliced(tick, self.admitted, self.retention)
        else:
            assert_tick(tick, network, self.admitted, self.retention)
            assert_no_needless_eviction(tick, self.admitted, self.retention)
        if self.most_changes is None:
            assert tick.timed_out or not on_dead_links(tick)
        else:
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
