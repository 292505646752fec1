"""Measure the layouts in ns-3, and print what cranopt predicts beside the measurements."""

import argparse
import sys
from collections.abc import Iterator

from validation import allocation, fit, layouts, ns3, predict, records, report
from validation.layouts import DESIGNS, HELD_OUT, NUM_RBS, Layout
from validation.measure import Measurement, measure


def parse(arguments: list[str] | None) -> argparse.Namespace:
    """Read the command line."""
    parser = argparse.ArgumentParser("python -m validation", description=__doc__)
    parser.add_argument(
        "--layouts",
        nargs="+",
        choices=DESIGNS,
        default=list(HELD_OUT),
        metavar="NAME",
        help=f"any of {', '.join(DESIGNS)}; by default those that the preset was not fitted to",
    )
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--record", action="store_true", help="replace these layouts' records")
    mode.add_argument("--recorded", action="store_true", help="print the records, without ns-3")
    options = parser.parse_args(arguments)
    if not options.recorded and not ns3.PROGRAM.exists():
        parser.error("the ns-3 program is not built; run make validate, which needs libns3-dev")
    return options


def simulate(chosen: list[Layout]) -> Iterator[Measurement]:
    """Measure each layout at each of its bandwidths, with each source of CQI."""
    for layout in chosen:
        for mhz in DESIGNS[layout.name].bandwidths_mhz:
            for cqi in ("data", "control"):
                guess_bps = predict.capacity_bps(layout, predict.preset(mhz, cqi))
                yield measure(layout, mhz, cqi, guess_bps)


def record(chosen: list[Layout], measurements: list[Measurement]) -> None:
    """Replace the records of some layouts, and keep the others."""
    names = {layout.name for layout in chosen}
    kept = [each for each in records.read_measurements() if each.layout.name not in names]
    ordered = [each for name in DESIGNS for each in kept + measurements if each.layout.name == name]
    records.write_layouts({each.layout.name: each.layout for each in ordered}.values())
    records.write_measurements(ordered)
    records.write_link_tables({mhz: ns3.link_table(mhz) for mhz in NUM_RBS})


def main(arguments: list[str] | None = None) -> int:
    """Return 1 if the preset misses a target, and otherwise 0."""
    options = parse(arguments)
    # Recorded gains come first, so that a change to the scenarios cannot move a layout.
    known = records.read_layouts()
    least_db = fit.min_sinr_db(records.read_link_tables())
    names = [name for name in DESIGNS if name in options.layouts]
    chosen = [known.get(name) or layouts.draw(name, least_db) for name in names]
    if options.recorded:
        source = (each for each in records.read_measurements() if each.layout.name in names)
    else:
        source = simulate(chosen)

    report.print_header()
    measurements, misses = [], 0
    for measured in source:
        radio = predict.preset(measured.mhz, measured.cqi)
        report.print_measurement(measured, radio)
        misses += len(predict.misses(measured, radio))
        measurements.append(measured)
    if options.record:
        record(chosen, measurements)

    if allocation.LAYOUT in names:
        layout = chosen[names.index(allocation.LAYOUT)]
        trial = records.read_trial() if options.recorded else allocation.try_out(layout)
        report.print_trial(trial)
        misses += trial.safe.queued or not trial.excess.queued
        if options.record:
            records.write_trial(trial)

    tolerance = predict.CAPACITY_TOLERANCE
    print(
        f"\nTargets: capacity within {tolerance['data']:.0%} and load within "
        f"{predict.LOAD_TOLERANCE:.0%} for CQI from data, and capacity within "
        f"{tolerance['control']:.0%} for CQI from control. Missed: {misses}."
    )
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
