"""Print what cranopt predicts beside what a simulator measures.

The judges are ns3, for LTE with one antenna; slots, for the presets with antennas; sionna, for the
slot simulator's own link; ran, for the controller in a quick closed loop; and loop, for the
controller in ns-3. The exit status is 0 if all errors are within those that the manual states.
"""

import argparse
import importlib.util
import sys

from validation.loop import judge as loop
from validation.loop.layouts import LAYOUTS
from validation.ns3 import judge as ns3
from validation.ns3 import simulator as ns3_simulator
from validation.ns3.layouts import DESIGNS
from validation.ran import judge as ran
from validation.slots import judge as slots
from validation.slots import single_cell

_LAYOUTS = {
    "ns3": tuple(DESIGNS),
    "slots": slots.NAMES,
    "sionna": (),
    "ran": tuple(ran.SETTINGS),
    "loop": tuple(LAYOUTS),
}
_MODULES = {"ns3": ns3, "slots": slots, "ran": ran, "loop": loop}


def _lacking(judge: str) -> str | None:
    if judge in ("ns3", "loop") and not ns3_simulator.is_installed():
        return f"{judge} needs Debian's package libns3-dev"
    if judge == "sionna" and importlib.util.find_spec("sionna") is None:
        return "sionna needs its package: .venv/bin/pip install sionna-no-rt"
    return None


def _parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m validation", description=__doc__)
    parser.add_argument(
        "--judge", nargs="+", choices=_LAYOUTS, help="default: all that are installed"
    )
    parser.add_argument(
        "--layouts",
        nargs="+",
        choices=(known := [name for names in _LAYOUTS.values() for name in names]),
        default=[],
        metavar="NAME",
        help=f"any of {', '.join(known)}; by default all that no preset was fitted to",
    )
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--record", action="store_true", help="replace these layouts' records")
    mode.add_argument("--recorded", action="store_true", help="print the records; simulate nothing")
    options = parser.parse_args(arguments)

    owners = [judge for judge, names in _LAYOUTS.items() if set(names) & set(options.layouts)]
    if options.judge and (others := set(owners) - set(options.judge)):
        parser.error(f"some of those layouts belong to the judge {others.pop()}")
    asked, options.judge = options.judge or owners, []
    for judge in asked or _LAYOUTS:
        if options.recorded or not (lacking := _lacking(judge)):
            options.judge.append(judge)
        elif asked:
            parser.error(f"{lacking}; --recorded prints its records without it")
        else:
            print(f"Left out: {lacking}.")
    return options


def main(arguments: list[str] | None = None) -> int:
    """Return the exit status."""
    options, misses = _parse(arguments), 0
    mode = {"record": options.record, "from_records": options.recorded}
    for judge in options.judge:
        print(f"\n# {judge}")
        only = set(options.layouts) & set(_LAYOUTS[judge])
        if judge == "sionna":
            misses += single_cell.judge(**mode)
        else:
            misses += _MODULES[judge].judge(only, **mode)
    print(f"\nErrors beyond those that the manual states: {misses}.")
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
