"""Prints what the antenna presets predict beside what the simulator measures."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from validation import tables
from validation.slots import capacity, control, networks
from validation.slots.capacity import LINKS, MULTI_TRP, Measurement, Preset
from validation.slots.simulator import Floats

STADIUM = "stadium"
NAMES = (*networks.HELD_OUT, STADIUM)
# The mean and the largest error of capacity for each kind of links, and the largest error of the
# gain from CoMP.
TARGETS = {"mean": 0.06, "worst": 0.12, "gain": 0.10}
# The targets that docs/accuracy.md reports as missed, and the errors that it states for them.
KNOWN_MISSES = {
    "1x1:layers=1": {"worst": 0.16},
    "2x2:layers=1": {"worst": 0.15, "gain": 0.17},
    "2x2:layers=2": {"gain": 0.14},
    "4x2:layers=1": {"gain": 0.11},
    "4x2:layers=2": {"gain": 0.15},
    "4x4:layers=2": {"worst": 0.17, "gain": 0.20},
    "4x4:layers=4": {"gain": 0.12},
    "32x4:layers=4": {"gain": 0.17},
}


@dataclass(frozen=True, eq=False)
class Verdict:
    """One preset's rates for each UE, in shape (network, kind of links)."""

    preset: Preset
    measured: Floats
    predicted: Floats

    @classmethod
    def of(cls, preset: Preset, measurements: Iterable[Measurement]) -> "Verdict":
        """Take the measurements network by network, in the order of `LINKS`."""
        rates = np.array([(each.rate_bps, each.predicted_bps()) for each in measurements])
        return cls(preset, *rates.T.reshape(2, -1, len(LINKS)))

    @property
    def error(self) -> Floats:
        """Positive where the preset promises too much."""
        return self.predicted / self.measured - 1

    @property
    def gain_error(self) -> Floats:
        """The predicted gain from CoMP less the measured one, for each network."""
        return gains(self.predicted)[:, 0] - gains(self.measured)[:, 0]

    def misses(self, *, new: bool = False) -> list[str]:
        """Name the targets that are missed; with `new`, only beyond `KNOWN_MISSES`."""
        most = TARGETS | (KNOWN_MISSES.get(str(self.preset), {}) if new else {})
        size = np.abs(self.error)
        found = {"mean": size.mean(axis=0), "worst": size, "gain": np.abs(self.gain_error)}
        return [name for name, errors in found.items() if errors.max() > most[name]]


def gains(rates: Floats) -> Floats:
    """Return what each other kind of links adds to the first."""
    return rates[:, 1:] / rates[:, :1] - 1


def from_the_records(
    preset: Preset, names: Iterable[str], *, kinds: Iterable[str] = LINKS
) -> list[Measurement]:
    """Return the measurements that `Verdict.of` takes."""
    known = capacity.recorded()
    return [known[preset, name, kind] for name in names for kind in kinds]


def _print_errors(table: tables.Table, verdict: Verdict) -> None:
    spans = (
        f"{np.abs(errors).mean():.1%} ({errors.min():+.0%} to {errors.max():+.0%})"
        for errors in verdict.error.T
    )
    points = 100 * verdict.gain_error
    gain = f"{points.mean():+.0f} ({points.min():+.0f} to {points.max():+.0f})"
    table.row(verdict.preset, *spans, gain, ", ".join(verdict.misses()))


def _print_gains(verdicts: list[Verdict]) -> None:
    print("\nMeasured, as means over the networks.\n")
    table = tables.Table(
        "Preset".ljust(13), "Mbit/s for each UE", *(k.ljust(5) for k in [*LINKS][1:])
    )
    for each in verdicts:
        added = (f"{gain:+.0%}" for gain in gains(each.measured).mean(axis=0))
        table.row(each.preset, f"{each.measured[:, 0].mean() / 1e6:.2f}", *added)


def _judge_capacity(names: list[str], *, record: bool, from_records: bool) -> int:
    print(f"\nErrors in capacity on {', '.join(names)}: the mean size, and the range.\n")
    kinds = (kind.ljust(20) for kind in LINKS)
    table = tables.Table("Preset".ljust(13), *kinds, "Gain from CoMP, points", "Misses")
    verdicts = []
    for preset in capacity.PRESETS.values():
        found = list((from_the_records if from_records else capacity.measure_all)(preset, names))
        if record:
            capacity.record(found)
        verdicts.append(Verdict.of(preset, found))
        _print_errors(table, verdicts[-1])
    _print_gains(verdicts)
    # The target for the mean holds over many networks, and not for a few of them.
    whole = set(names) >= networks.DRAWN.keys()
    return sum(miss != "mean" or whole for each in verdicts for miss in each.misses(new=True))


def _judge_multi_trp(names: list[str], *, record: bool, from_records: bool) -> int:
    preset, kinds = capacity.PRESETS["2x2:layers=2"], ("no CoMP", MULTI_TRP)
    print(f"\nThe gain from {MULTI_TRP} with {preset}.\n")
    get = from_the_records if from_records else capacity.measure_all
    found = list(get(preset, names, kinds=kinds))
    if record:
        capacity.record(found)
    table, misses = (
        tables.Table("Network".ljust(11), "Measured", "Predicted", "Error of capacity"),
        0,
    )
    for name, alone, joint in zip(names, found[::2], found[1::2], strict=True):
        error = joint.predicted_bps() / joint.rate_bps - 1
        ratios = joint.rate_bps / alone.rate_bps, joint.predicted_bps() / alone.predicted_bps()
        table.row(name, *(f"{ratio - 1:+.1%}" for ratio in ratios), f"{error:+.1%}")
        misses += abs(error) > TARGETS["worst"]
    return misses


def judge(only: Collection[str], *, record: bool, from_records: bool) -> int:
    """Return the number of errors that are larger than docs/accuracy.md states."""
    wanted = [name for name in networks.HELD_OUT if not only or name in only]
    if absent := [name for name in wanted if not networks.is_at_hand(name)]:
        print(f"\nLeft out, since CRANOPT_REFERENCE_DIR is not set: {', '.join(absent)}.")
    misses = 0
    if names := [name for name in wanted if name not in absent]:
        for part in (_judge_capacity, _judge_multi_trp):
            misses += part(names, record=record, from_records=from_records)
    if not only or STADIUM in only:
        misses += control.judge(record=record, from_records=from_records)
    return misses
