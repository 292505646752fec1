"""The simulator's single cell beside Sionna's, with 1, 2 and 4 layers."""

from dataclasses import dataclass, replace

from validation import tables
from validation.slots import schemes, simulator
from validation.slots.simulator import Link, Setup

FILE = schemes.DATA / "sionna.csv"
TOLERANCE = 0.06
# Antennas and layers, and SNRs in dB that spread over the schemes which Sionna has.
_SNR_DB = {
    ((1, 1), 1): (4, 12, 20),
    ((2, 2), 1): (-3, 5, 13),
    ((2, 2), 2): (10, 18, 26),
    ((4, 2), 2): (2, 10, 18),
    ((4, 4), 2): (-2, 5, 12),
    ((4, 4), 4): (14, 22, 30),
    ((32, 4), 4): (-6, 1, 8),
}
_LINKS: dict[Link, float] = {"ideal-cqi": 1.0, "outer-loop": 0.9}
CASES = [
    (Setup(antennas=antennas, layers=layers, link=link, csi_correlation=kept), snr_db)
    for link, kept in _LINKS.items()
    for (antennas, layers), levels in _SNR_DB.items()
    for snr_db in levels
]


@dataclass(frozen=True)
class Comparison:
    """Bits for each symbol, over all layers."""

    setup: Setup
    snr_db: float
    sionna: float

    @property
    def ours(self) -> float:
        """What the simulator delivers to a UE whose queue is never empty."""
        setup = replace(self.setup, adapts_rank=False, warmup=300, slots=4000)
        run = simulator.play([[10 ** (self.snr_db / 10)]], [[True]], 1e10, setup)
        return float(run.delivered_bps[0, 0]) * simulator.SLOT_S / simulator.SLOT_SYMBOLS


def recorded() -> list[Comparison]:
    """Return what Sionna delivered."""
    rows = zip(CASES, tables.read(FILE), strict=True)
    return [Comparison(*case, float(row["bits_per_symbol"])) for case, row in rows]


def measure(record: bool) -> list[Comparison]:
    """Run Sionna, and replace its records if asked."""
    from validation.slots import sionna_link

    found = [Comparison(*case, round(sionna_link.bits_per_symbol(*case), 4)) for case in CASES]
    if record:
        tables.write(schemes.FILE, sionna_link.schemes())
        rows = ({**_labels(each), "bits_per_symbol": each.sionna} for each in found)
        tables.write(FILE, rows)
    return found


def _labels(each: Comparison) -> dict[str, object]:
    antennas, setup = "{}x{}".format(*each.setup.antennas), each.setup
    return {"link": setup.link, "antennas": antennas, "layers": setup.layers, "snr_db": each.snr_db}


def judge(*, record: bool, from_records: bool) -> int:
    """Print the comparison, and return the number of cases that differ by more than `TOLERANCE`."""
    found = recorded() if from_records else measure(record)
    print("\nOne UE in one cell, in bits for each symbol.\n")
    table = tables.Table(
        "Link      ", "Antennas", "Layers", "SNR, dB", "Sionna", "Ours  ", "Error "
    )
    misses = 0
    for each in found:
        ours = each.ours
        error = ours / each.sionna - 1
        table.row(*_labels(each).values(), f"{each.sionna:.3f}", f"{ours:.3f}", f"{error:+.1%}")
        misses += abs(error) > TOLERANCE
    return misses
