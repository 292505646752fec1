"""Joining a table of RRHs or UEs to the gains, by name."""

import dataclasses
from collections import Counter
from collections.abc import Sequence

import numpy as np

from cranopt import _text
from cranopt._errors import InputError, warn
from cranopt.io._formats.spelling import fold
from cranopt.io._meaning.element_tables import ON_GROUND, ElementTable, merged
from cranopt.io._meaning.headers import Element
from cranopt.io._meaning.plan import ADVICE


def names_of(table: ElementTable, kind: Element) -> tuple[str, ...]:
    """Return the table's names, or the default ones."""
    return table.names or tuple(f"{kind}{k}" for k in range(table.size))


def _rows(wanted: Sequence[str], listed: Sequence[str]) -> list[int]:
    """Return the row of each name, or -1. Spelling counts only where it tells names apart."""
    exact = {name: row for row, name in enumerate(listed)}
    if all(name in exact for name in wanted):
        return [exact[name] for name in wanted]
    times = Counter(map(fold, wanted)) | Counter(map(fold, listed))
    loose = {fold(name): row for name, row in exact.items() if times[fold(name)] == 1}
    return [exact.get(name, loose.get(fold(name), -1)) for name in wanted]


def with_counters(cells: ElementTable, counters: ElementTable, notes: list[str]) -> ElementTable:
    """Add the traffic and the load that a table of counters has for the cells."""
    names, listed = names_of(cells, "rrh"), counters.names or ()
    rows = np.array(_rows(names, listed))
    own = {n: c for n, c in counters.columns.items() if n.startswith(("traffic", "measured_load"))}
    if not own or (rows < 0).all():
        problem = f"name the cells {_text.listing(listed, 3)}, and not {_text.listing(names, 3)}"
        problem = problem if own and listed else "need a column of cells, and of traffic or load"
        raise InputError(f"the counters {problem}; {ADVICE}")
    if missing := [name for name, row in zip(names, rows, strict=True) if row < 0]:
        warn(f"The counters lack {_text.named('RRH', missing)}, whose UEs get the usual demand.")
    if extra := [listed[k] for k in np.setdiff1d(np.arange(counters.size), rows)]:
        warn(f"The traffic of {_text.listing(extra)} is left out, as the network has no such RRH.")
    notes += counters.notes
    joined = {name: np.where(rows >= 0, column[rows], np.nan) for name, column in own.items()}
    kept = {n: c for n, c in cells.columns.items() if n.partition(" ")[0] not in joined}
    return dataclasses.replace(cells, columns=kept | joined)


def join(
    own: ElementTable, table: ElementTable | None, kind: Element, notes: list[str]
) -> tuple[ElementTable, list[str]]:
    """Add a table's columns to what the gains said. Also return its names that the gains lack."""
    if table is None:
        return own, []
    label, names = kind.upper(), names_of(own, kind)
    rows = np.array(_rows(names, table.names or ()), dtype=int)
    if table.names is None or (own.names is None and (rows < 0).any() and table.size == own.size):
        if own.names is not None or table.size != own.size:
            raise InputError(
                f"the {label} table has no column of names to match with the gains' "
                f"{_text.listing(names, 3)}; add one with the header {kind!r}"
            )
        notes.append(f"The gains do not name their {label}s, so the table was matched by order.")
        rows, names = np.arange(own.size), names_of(table, kind)
    missing = [name for name, row in zip(names, rows, strict=True) if row < 0]
    extra = [table.names[k] for k in np.setdiff1d(np.arange(table.size), rows) if table.names]
    # A UE table may list only the few UEs that are special.
    if missing and (kind == "rrh" or len(missing) == len(names)):
        if kind == "ue":
            raise InputError(
                f"the UE table has only {_text.listing(extra)}, but the gains have "
                f"{_text.listing(names)}; use the same names in both"
            )
        hint = f", and has {_text.listing(extra)}, which the gains lack" if extra else ""
        raise InputError(
            f"the {label} table lacks {_text.listing(missing)}{hint}; use the same names in both"
        )
    if missing:
        notes.append(f"The UE table lacks {_text.listing(missing)}, so the defaults are used.")

    columns = dict(own.columns)
    placed = bool(ON_GROUND & table.columns.keys())
    if placed and not missing:
        columns = {name: column for name, column in columns.items() if name not in ON_GROUND}
    for name, column in table.columns.items():
        given = np.where(rows >= 0, column[rows], np.nan)
        columns[name] = np.where(np.isnan(given), columns.get(name, np.nan), given)
    return merged(own, table, rows, names=names, columns=columns), extra
