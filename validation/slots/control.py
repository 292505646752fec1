"""Plays the ticks of a `Controller` in the simulator, on the stadium of examples/controller.py."""

from dataclasses import asdict, dataclass

import numpy as np

from cranopt import Controller
from examples import controller as stadium
from validation import tables
from validation.slots import networks, schemes, simulator

FILE = schemes.DATA / "control.csv"
TICKS, ANTENNAS = 20, (2, 2)
# A promise is kept if the UE gets this part of its minimum in that tick.
ENOUGH = 0.95
TARGET = 0.99
# This radio admits nearly all of the example's requests, so they are also tried this much larger.
CONGESTED = 2.5
# The factor on the requests, and the error of the gains and the margin in dB.
JUDGED = ((1, 0, 0), (1, 2, 2), (CONGESTED, 0, 0), (CONGESTED, 2, 2))
TRIED = (*JUDGED[:3], *((CONGESTED, 2, margin_db) for margin_db in range(4)), (CONGESTED, 4, 2))


@dataclass(frozen=True)
class Outcome:
    """Means over the ticks.

    Attributes:
        admitted: The UEs that were promised a minimum.
        kept: The part of those promises that was kept.
        granted_bps: The sum of all UEs' rates, as the controller set them.
        delivered_bps: What arrived of that.
    """

    factor: float
    error_db: float
    margin_db: float
    admitted: float
    kept: float
    granted_bps: float
    delivered_bps: float

    @property
    def case(self) -> tuple[float, float, float]:
        """The arguments of `play`."""
        return self.factor, self.error_db, self.margin_db


def play(
    factor: float, error_db: float, margin_db: float, *, ticks: int = TICKS, seed: int = 0
) -> Outcome:
    """Control on gains that are off, and simulate the true ones.

    Each link's error is normal in dB. It stays for the whole run, so no tick averages it out.
    """
    radio, controller = networks.preset(ANTENNAS, margin_db=margin_db), Controller(threads=1)
    truth = [network.replace(radio=radio) for network in stadium.ticks(seed, ticks)]
    error = 10 ** (np.random.default_rng([seed, 1]).normal(0, error_db, truth[0].shape) / 10)
    requests = stadium.requests(truth[0].ue_names, factor)
    results = [controller.allocate(true.with_gains(true.gain * error), requests) for true in truth]

    rate_bps = np.array([result.rate_bps for result in results])
    least_bps = [[each.min_rate_bps * each.admitted for each in r.grants] for r in results]
    least_bps = np.minimum(least_bps, rate_bps)
    run = simulator.play(
        [networks.snr(true) for true in truth],
        [result.association.matrix for result in results],
        rate_bps,
        simulator.Setup(antennas=ANTENNAS, layers=min(ANTENNAS), warmup=0, slots=1000, seed=seed),
        min_rate_bps=least_bps,
    )
    promised = least_bps > 0
    return Outcome(
        factor,
        error_db,
        margin_db,
        admitted=round(promised.sum() / ticks, 2),
        kept=round((run.delivered_bps >= ENOUGH * least_bps)[promised].mean(), 4),
        granted_bps=round(rate_bps.sum() / ticks, -5),
        delivered_bps=round(run.delivered_bps.sum() / ticks, -5),
    )


def recorded() -> list[Outcome]:
    """Return the outcomes of `TRIED`."""
    return [Outcome(*map(float, row.values())) for row in tables.read(FILE)]


def judge(*, record: bool, from_records: bool) -> int:
    """Print what each margin buys, and return the number of missed targets."""
    print(f"\n{TICKS} ticks of a controller in the stadium, with 2x2 antennas.\n")
    header = ("Requests times", "Gains off by, dB", "Margin, dB", "Admitted", "Promises kept")
    table = tables.Table(*header, "Granted, Mbit/s", "Delivered")
    outcomes = []
    for each in recorded() if from_records else (play(*case) for case in TRIED):
        rates = (f"{bps / 1e6:.0f}" for bps in (each.granted_bps, each.delivered_bps))
        table.row(
            *(f"{number:g}" for number in each.case),
            f"{each.admitted:.1f}",
            f"{each.kept:.1%}",
            *rates,
        )
        outcomes.append(each)
    if record:
        tables.write(FILE, map(asdict, outcomes))
    return sum(each.kept < TARGET for each in outcomes if each.case in JUDGED)
