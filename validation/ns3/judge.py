"""Measure the layouts in ns-3, and print what cranopt predicts beside the measurements."""

from collections.abc import Collection, Iterator

from validation.ns3 import allocation, fit, layouts, predict, records, report, simulator
from validation.ns3.layouts import DESIGNS, HELD_OUT, NUM_RBS, Layout
from validation.ns3.measure import Measurement, measure


def simulate(chosen: list[Layout]) -> Iterator[Measurement]:
    """Measure each layout at each of its bandwidths, with each source of CQI."""
    for layout in chosen:
        for mhz in DESIGNS[layout.name].bandwidths_mhz:
            for cqi in ("data", "control"):
                guess_bps = predict.capacity_bps(layout, predict.preset(mhz, cqi))
                yield measure(layout, mhz, cqi, guess_bps)


def keep(chosen: list[Layout], measurements: list[Measurement]) -> None:
    """Replace the records of some layouts, and keep the others."""
    names = {layout.name for layout in chosen}
    kept = [each for each in records.read_measurements() if each.layout.name not in names]
    ordered = [each for name in DESIGNS for each in kept + measurements if each.layout.name == name]
    records.write_layouts({each.layout.name: each.layout for each in ordered}.values())
    records.write_measurements(ordered)
    records.write_link_tables({mhz: simulator.link_table(mhz) for mhz in NUM_RBS})


def judge(only: Collection[str], *, record: bool, from_records: bool) -> int:
    """Return the number of errors that are larger than docs/accuracy.md states."""
    # Recorded gains come first, so that a change to the scenarios cannot move a layout.
    known = records.read_layouts()
    least_db = fit.min_sinr_db(records.read_link_tables())
    names = [name for name in DESIGNS if name in (only or HELD_OUT)]
    chosen = [known.get(name) or layouts.draw(name, least_db) for name in names]
    if from_records:
        source = (each for each in records.read_measurements() if each.layout.name in names)
    else:
        source = simulate(chosen)

    table = report.start_table()
    measurements, misses = [], 0
    for measured in source:
        radio = predict.preset(measured.mhz, measured.cqi)
        report.print_measurement(table, measured, radio)
        misses += len(predict.misses(measured, radio, new=True))
        measurements.append(measured)
    if record:
        keep(chosen, measurements)

    if allocation.LAYOUT in names:
        layout = chosen[names.index(allocation.LAYOUT)]
        trial = records.read_trial() if from_records else allocation.try_out(layout)
        report.print_trial(trial)
        misses += trial.safe.queued or not trial.excess.queued
        if record:
            records.write_trial(trial)

    tolerance = predict.CAPACITY_TOLERANCE
    print(
        f"\nTargets: capacity within {tolerance['data']:.0%} and load within "
        f"{predict.LOAD_TOLERANCE:.0%} for CQI from data, and capacity within "
        f"{tolerance['control']:.0%} for CQI from control."
    )
    return misses
