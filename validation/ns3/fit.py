"""Fits the constants of `Radio.lte` to the records: ``python -m validation.ns3.fit``."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from cranopt import Radio
from validation.ns3 import predict, records
from validation.ns3.layouts import DATA_RBS, FITTED, NUM_RBS, RB_BANDWIDTH_HZ, Floats
from validation.ns3.measure import Measurement
from validation.ns3.simulator import Cqi

MOST_CONTROL_ERRORS = 0.01
# Each packet of 1000 bytes also carries headers: 20 for IP, 8 for UDP, 2 for PDCP and 2 for RLC.
PAYLOAD_SHARE = 1000 / 1032
SUBFRAME_S = 1e-3


@dataclass(frozen=True)
class Constants:
    """A link model for each Hz of the RBs that can carry data."""

    efficiency: dict[Cqi, float]
    sinr_gap_db: float
    cap: float
    min_sinr_db: float

    def radio(self, mhz: int, cqi: Cqi) -> Radio:
        """Return the preset as it would be with these constants."""
        share = DATA_RBS[mhz] / NUM_RBS[mhz]
        return replace(
            predict.preset(mhz, cqi),
            efficiency=self.efficiency[cqi] * share,
            sinr_gap_db=self.sinr_gap_db,
            max_spectral_efficiency=self.cap * share,
            min_sinr_db=self.min_sinr_db,
        )


def min_sinr_db(tables: dict[int, Floats]) -> float:
    """Return the least SINR that carries data over a reliable control channel, in every band."""
    sinr_db, bits, errors = np.transpose(list(tables.values()))
    return float(sinr_db[((bits > 0) & (errors <= MOST_CONTROL_ERRORS)).all(axis=1)].min())


def fit_link(tables: dict[int, Floats]) -> Radio:
    """Fit a curve to the payload of the link tables, averaged over the bandwidths."""
    sinr_db = next(iter(tables.values()))[:, 0]
    bits = [t[:, 1] / (SUBFRAME_S * DATA_RBS[mhz] * RB_BANDWIDTH_HZ) for mhz, t in tables.items()]
    payload = PAYLOAD_SHARE * np.mean(bits, axis=0)
    usable = sinr_db >= min_sinr_db(tables)
    return Radio.fit(sinr_db[usable], spectral_efficiency=payload[usable])


def fit(tables: dict[int, Floats], measurements: list[Measurement]) -> Constants:
    """Take the curve's shape from the link tables, and its height from the `FITTED` layouts."""
    link = fit_link(tables)
    shape = Constants({}, link.sinr_gap_db, link.max_spectral_efficiency, link.min_sinr_db)

    def matching(measured: Measurement) -> float:
        def error(efficiency: float) -> float:
            trial = replace(shape, efficiency={measured.cqi: efficiency})
            return predict.capacity_error(measured, trial.radio(measured.mhz, measured.cqi))

        return brentq(error, 0.1, 2, xtol=1e-5)

    fitted = [each for each in measurements if each.layout.name in FITTED]
    # The median, since one UE just beside a CQI threshold can move a capacity by a tenth.
    efficiency = {
        cqi: float(np.median([matching(each) for each in fitted if each.cqi == cqi]))
        for cqi in ("data", "control")
    }
    return replace(shape, efficiency=efficiency)


def main() -> None:
    """Print the constants."""
    constants = fit(records.read_link_tables(), records.read_measurements())
    for cqi, efficiency in constants.efficiency.items():
        print(f"efficiency, CQI from {cqi}: {efficiency:.3f}")
    print(f"SINR gap: {constants.sinr_gap_db:.2f} dB")
    print(f"cap: {constants.cap:.2f} bit/s/Hz")
    print(f"least SINR: {constants.min_sinr_db:.2f} dB")


if __name__ == "__main__":
    main()
