"""Capacities measured in the simulator, on links that cranopt chose, and their records."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from os import cpu_count
from typing import Any, NamedTuple

import numpy as np

from cranopt import Network, Radio
from cranopt._model.antennas import CURVES
from validation import tables
from validation.slots import networks, schemes, simulator

FILE = schemes.DATA / "capacity.csv"
# The options of `optimize` for each kind of links.
LINKS: dict[str, dict[str, Any]] = {
    "no CoMP": {"method": "fixed"},
    "CoMP": {},
    "handover": {"keep_home": False, "max_cluster_size": 1},
    "both": {"keep_home": False},
}
# Two RRHs without a common phase. The presets are not fitted to it.
MULTI_TRP = "multi-TRP"
_CANDIDATES = 3


class Preset(NamedTuple):
    """The antennas at each end, and the most layers."""

    rrh: int
    ue: int
    layers: int

    def __str__(self) -> str:
        return f"{self.rrh}x{self.ue}:layers={self.layers}"

    @property
    def radio(self) -> Radio:
        """The radio under test."""
        return networks.preset((self.rrh, self.ue), self.layers)

    @property
    def setup(self) -> simulator.Setup:
        """What the simulator makes of it."""
        return simulator.Setup(antennas=(self.rrh, self.ue), layers=self.layers)


PRESETS = {str(preset): preset for preset in map(Preset._make, CURVES)}


class Case(NamedTuple):
    """What one run is of."""

    preset: Preset
    network: str
    kind: str

    def build(self, radio: Radio | None = None) -> Network:
        """Return the network as cranopt sees it; by default with the preset."""
        network = networks.build(self.network, radio or self.preset.radio)
        return network.replace(combining="noncoherent") if self.kind == MULTI_TRP else network


@dataclass(frozen=True)
class Measurement:
    """The rate that each UE can have, and on which links.

    Attributes:
        links: A digit for each UE, whose bits say which of its strongest RRHs serve it.
    """

    case: Case
    rate_bps: float
    links: str

    @property
    def serving(self) -> Any:
        """The links as booleans, shape (RRH, UE)."""
        ranked = _ranked(self.case.network)
        bits = np.array(list(self.links), int) >> np.arange(_CANDIDATES)[:, None] & 1
        found = np.zeros(networks.gain(self.case.network).shape, dtype=bool)
        np.put_along_axis(found, ranked, bits, axis=0)
        return found

    def predicted_bps(self, radio: Radio | None = None) -> float:
        """Return what a radio promises on the same links; by default the preset."""
        network = self.case.build(radio)
        return networks.DEMAND_BPS * network.max_scaling(association=self.serving).alpha


def _ranked(network: str) -> Any:
    return np.argsort(-networks.gain(network), axis=0, kind="stable")[:_CANDIDATES]


def simulate(case: Case, serving: Any, guess: float) -> float:
    """Return the rate in bit/s that each UE can have on given links."""
    network, setup = case.build(), case.preset.setup
    if case.kind == MULTI_TRP:
        setup = replace(setup, phase_bits=0)
    alpha, _ = simulator.capacity(networks.snr(network), serving, network.demand_bps, setup, guess)
    return round(alpha * networks.DEMAND_BPS, -3)


def measure(case: Case, radio: Radio | None = None) -> Measurement:
    """Choose links with a radio, by default the preset, and simulate them."""
    options = (LINKS | {MULTI_TRP: {"max_cluster_size": 2}})[case.kind]
    found = case.build(radio).optimize(candidates=_CANDIDATES, threads=1, **options)
    bits = np.take_along_axis(found.association.matrix, _ranked(case.network), axis=0)
    chosen = Measurement(case, 0, "".join(map(str, 2 ** np.arange(_CANDIDATES) @ bits)))
    return replace(chosen, rate_bps=simulate(case, chosen.serving, found.alpha))


def measure_all(
    preset: Preset, names: Iterable[str], radio: Radio | None = None, kinds: Iterable[str] = LINKS
) -> Iterator[Measurement]:
    """Measure some kinds of links on some networks, side by side."""
    cases = [Case(preset, name, kind) for name in names for kind in kinds]
    for case in cases:
        networks.gain(case.network)  # Drawing one sets warning filters, which threads share.
    with ThreadPoolExecutor(cpu_count()) as pool:
        yield from pool.map(lambda case: measure(case, radio), cases)


def recorded() -> dict[Case, Measurement]:
    """Return every recorded measurement."""
    found = {}
    for row in tables.read(FILE):
        case = Case(PRESETS[row["preset"]], row["network"], row["kind"])
        found[case] = Measurement(case, float(row["rate_bps"]), row["links"])
    return found


def record(measurements: Iterable[Measurement]) -> None:
    """Replace the records of the same cases, and keep the others."""
    kept = recorded() | {each.case: each for each in measurements}
    rows = (
        {**case._asdict(), "rate_bps": int(each.rate_bps), "links": each.links}
        for case, each in sorted(kept.items())
    )
    tables.write(FILE, rows)
