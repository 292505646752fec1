"""Reads and writes the recorded layouts and measurements."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from validation import tables
from validation.ns3 import allocation
from validation.ns3.allocation import Trial
from validation.ns3.layouts import Floats, Layout
from validation.ns3.measure import Measurement
from validation.ns3.simulator import Run
from validation.tables import Row

FOLDER = Path(__file__).parent / "data"


def read_link_tables() -> dict[int, Floats]:
    """Return `simulator.link_table` for each bandwidth in MHz."""
    return {
        int(mhz): np.array([[r["sinr_db"], r["bits"], r["control_errors"]] for r in rows], float)
        for (mhz,), rows in _read("link", "mhz").items()
    }


def write_link_tables(links: dict[int, Floats]) -> None:
    """Replace the link tables."""
    rows = (
        {"mhz": mhz, "sinr_db": sinr_db, "bits": int(bits), "control_errors": errors}
        for mhz, table in links.items()
        for sinr_db, bits, errors in table
    )
    _write("link", rows)


def read_layouts() -> dict[str, Layout]:
    """Return the layouts by name."""
    return {
        name: Layout(
            name,
            np.transpose([_numbers(row["gain_db"]) for row in rows]),
            np.array([row["weight"] for row in rows], float),
        )
        for (name,), rows in _read("layouts", "layout").items()
    }


def write_layouts(layouts: Iterable[Layout]) -> None:
    """Replace the layouts."""
    rows = (
        {"layout": layout.name, "weight": f"{weight:g}", "gain_db": _text(gain_db)}
        for layout in layouts
        for weight, gain_db in zip(layout.weight, layout.gain_db.T, strict=True)
    )
    _write("layouts", rows)


def read_measurements() -> list[Measurement]:
    """Return every measurement, in the order recorded."""
    layouts = read_layouts()
    found = []
    for (name, mhz, cqi), rows in _read("runs", "layout", "mhz", "cqi").items():
        *load_runs, carried, queued = map(_run, rows)
        found.append(Measurement(layouts[name], int(mhz), cqi, (carried, queued), tuple(load_runs)))
    return found


def write_measurements(measurements: Iterable[Measurement]) -> None:
    """Replace the measurements. The last two runs of each are its bracket."""
    rows = (
        {"layout": each.layout.name, "mhz": each.mhz, "cqi": each.cqi, **_row(run)}
        for each in measurements
        for run in (*each.load_runs, *each.bracket)
    )
    _write("runs", rows)


def read_trial() -> Trial:
    """Return the allocation and its runs."""
    safe, excess = _read("allocation")[()]
    layout = read_layouts()[allocation.LAYOUT]
    return Trial(layout, _numbers(safe["granted_bps"]), _run(safe), _run(excess))


def write_trial(trial: Trial) -> None:
    """Replace the allocation and its runs."""
    granted = {"granted_bps": _text(trial.rate_bps)}
    _write("allocation", (_row(run) | granted for run in (trial.safe, trial.excess)))


def _run(row: Row) -> Run:
    return Run(
        offered_bps=float(row["offered_bps"]),
        load=_numbers(row["load"]),
        delay_ms=_numbers(row["delay_ms"]),
        delivered=float(row["delivered"]),
        block_errors=float(row["block_errors"]),
    )


def _row(run: Run) -> Row:
    return {name: _text(np.atleast_1d(value)) for name, value in vars(run).items()}


def _numbers(text: str) -> Floats:
    return np.array(text.split(), float)


def _text(numbers: Floats) -> str:
    return " ".join(f"{number:.10g}" for number in numbers)


def _read(name: str, *keys: str) -> dict[tuple[str, ...], list[Row]]:
    groups = defaultdict(list)
    for row in tables.read(FOLDER / f"{name}.csv"):
        groups[tuple(row[key] for key in keys)].append(row)
    return groups


def _write(name: str, rows: Iterable[dict[str, object]]) -> None:
    tables.write(FOLDER / f"{name}.csv", rows)
