"""What is particular to an operator's list of cells: generations, names and carriers."""

import dataclasses
import math
import re
import warnings
from collections.abc import Sequence

import numpy as np

from cranopt._errors import CranoptWarning, InputError
from cranopt.io._formats import spelling
from cranopt.io._formats.rows import Row
from cranopt.io._meaning import cell_headers, cell_identity, channels, element_tables, headers
from cranopt.io._meaning.cell_identity import Sighting
from cranopt.io._meaning.element_tables import ElementTable
from cranopt.io._meaning.table import Table

Used = dict[int | None, str]
_FEW_CELLS = 5
_THOUSANDS = re.compile(r"(?<=\d)[.,\s](?=\d{3}\b)")


def of_lte_and_nr(table: Table, rows: list[Row], used: Used) -> list[Row]:
    """Leave out the cells of older generations."""
    if (k := cell_headers.of_one_cell(table.header).get("technology")) is None:
        return rows
    kept = [row for row in rows if not cell_headers.is_older(row[1][k])]
    if not kept:
        raise InputError(
            f"{table.origin.label} lists only cells of 2G or 3G, and none of LTE or NR"
        )
    if len(kept) < len(rows):
        used[k] = "technology"
        table.notes.append(
            f"Left out {len(rows) - len(kept):,} cells of 2G or 3G from {table.origin.label}."
        )
    return kept


def unique_names(table: Table, rows: Sequence[Row], column: int, used: Used) -> list[str]:
    """Return a name for each cell. Where its own repeat, other columns tell the cells apart."""

    def cells(k: int) -> list[str]:
        return [spelling.name(own[k]) for _, own in rows]

    names = [
        element_tables.read_name(table.origin, line, column, own[column]) for line, own in rows
    ]
    if len(set(names)) == len(names):
        return names
    roles, site = cell_headers.of_one_cell(table.header), table.site_column(column)
    ranks = {k: headers.name_rank(h or "", "rrh", generic=True) for k, h in enumerate(table.header)}
    ids = sorted((k for k, rank in ranks.items() if rank is not None), key=lambda k: ranks[k] or 0)
    # A physical ID repeats across a network, so it makes no name by itself.
    ids = [k for k in (*ids, roles.get("cell")) if k is not None and k != roles.get("physical")]
    aim = [k for k, meaning in used.items() if meaning == "azimuth_deg"]
    parts = [site, column, *(roles.get(r) for r in ("operator", "carrier", "physical")), *aim]
    present = [k for k in parts if k is not None]
    choices = [[site, column]] if site is not None else []
    choices += [[k] for k in ids] + [[column, k] for k in present if k != column] + [present]
    for choice in choices:
        longer = ["-".join(each) for each in zip(*map(cells, choice), strict=True)]
        if len(set(longer) - {""}) == len(rows):
            if column not in choice:
                del used[column]
            used.update({k: "RRH" for k in choice if k not in used})
            table.notes.append(
                f"Cells of {table.origin.label} share the names in {table.header[column]!r}, so "
                f"RRHs are named like {longer[0]!r}."
            )
            return longer
    if 2 * len(set(names)) <= len(names) > _FEW_CELLS:  # An owner or a kind, and not a slip.
        table.notes.append(
            f"Cells of {table.origin.label} share the names in {table.header[column]!r}, so each "
            f"has its {table.origin.unit}'s number added."
        )
        return [f"{name} #{line}" for name, (line, _) in zip(names, rows, strict=True)]
    return names


def beside_gains(cells: ElementTable) -> ElementTable:
    """Let frequencies name the carriers of a table that was read for a propagation model."""
    hertz = cells.columns.get("frequency_hz")
    if cells.carrier or hertz is None or np.isnan(hertz).all():
        return cells
    carrier = tuple(None if math.isnan(hz) else f"{hz / 1e6:.10g}" for hz in hertz)
    return dataclasses.replace(cells, carrier=carrier)


def with_carriers(
    table: Table, rows: Sequence[Row], cells: ElementTable, used: Used, *, for_model: bool
) -> ElementTable:
    """Add each cell's carrier, and for a propagation model the frequency of its channel."""
    roles = cell_headers.of_one_cell(table.header)
    roles = {r: k for r, k in roles.items() if r in ("technology", "operator", "carrier")}
    header = table.header[roles["carrier"]] or "" if "carrier" in roles else ""
    if "frequency_hz" in cells.columns and (
        "band" in headers.key(header) or used.get(roles.get("carrier")) == "frequency_hz"
    ):
        return cells  # The frequencies name the carriers.
    sightings = [
        Sighting(cell=str(line), **{role: cell_identity.label(own[k]) for role, k in roles.items()})
        for line, own in rows
    ]
    if numbered := any(word in headers.key(header) for word in ("arfcn", "channel")):
        sightings = [s._replace(carrier=_THOUSANDS.sub("", s.carrier)) for s in sightings]
    names = cell_identity.carriers(sightings)
    if not any(names) or ("frequency_hz" in cells.columns and not header):
        return cells
    for role, k in roles.items():
        if role == "carrier" or not header:
            used[k] = "carrier"
    carrier = tuple(
        s.carrier or None if header else name for s, name in zip(sightings, names, strict=True)
    )
    cells = dataclasses.replace(cells, carrier=carrier)
    if not for_model or "frequency_hz" in cells.columns:
        return cells
    if not numbered:
        table.notes.append(
            f"{table.origin.label} gives no frequencies, so all carriers have the model's; a "
            "column 'frequency_mhz' or 'earfcn' would give each its own."
        )
        return cells
    hertz = {
        name: channels.frequency_hz(int(name)) if name.isdecimal() and len(name) < 9 else math.nan
        for name in set(names)
    }
    if unknown := sorted(name for name, hz in hertz.items() if math.isnan(hz)):
        warnings.warn(
            f"Channel {unknown[0]!r} of {table.origin.label} is no downlink EARFCN or NR-ARFCN, so "
            "it has the frequency of frequency_hz= (--frequency) or the model's.",
            CranoptWarning,
            stacklevel=2,
        )
    frequency = np.array([hertz[name] for name in names], dtype=float)
    return dataclasses.replace(cells, columns={**cells.columns, "frequency_hz": frequency})
