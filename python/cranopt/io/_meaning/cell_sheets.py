"""What is particular to an operator's list of cells: generations, names and carriers."""

import dataclasses
import math
import re
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from cranopt import _text
from cranopt._errors import InputError, warn
from cranopt._types import Floats
from cranopt.io._formats import spelling
from cranopt.io._formats.rows import Row
from cranopt.io._meaning import (
    cell_headers,
    cell_identity,
    channels,
    element_tables,
    evidence,
    headers,
)
from cranopt.io._meaning.cell_headers import Slot
from cranopt.io._meaning.cell_identity import Sighting
from cranopt.io._meaning.element_tables import ElementTable
from cranopt.io._meaning.options import flag
from cranopt.io._meaning.table import Table
from cranopt.io._meaning.vocabulary import betrays

Used = dict[int | None, str]
_FEW_CELLS = 5
_THOUSANDS = re.compile(r"(?<=\d)[.,\s](?=\d{3}\b)")


def of_lte_and_nr(table: Table, rows: list[Row], used: Used) -> list[Row]:
    """Leave out the cells of older generations."""
    if (k := cell_headers.of_one_cell(table.header).get("technology")) is None:
        return rows
    kept = [row for row in rows if not betrays("older", row[1][k])]
    if not kept:
        raise InputError(
            f"{table.origin.label} lists only cells of 2G or 3G, and none of LTE or NR"
        )
    used[k] = "technology"
    if len(kept) < len(rows):
        table.notes.append(
            f"Left out {_text.count(len(rows) - len(kept), 'cell')} of 2G or 3G from "
            f"{table.origin.label}."
        )
    return kept


def identity(table: Table, column: int, used: Used) -> list[int]:
    """Return the columns that together tell cells apart."""
    roles = cell_headers.of_one_cell(table.header)
    aim = [k for k, meaning in used.items() if meaning == "azimuth_deg"]
    parts = [
        table.site_column(column),
        column,
        *map(roles.get, ("operator", "carrier", "physical")),
    ]
    return [k for k in (*parts, *aim) if k is not None]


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
    present = identity(table, column, used)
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
        warn(
            f"Rows of {table.origin.label} share the names in {table.header[column]!r}, and each "
            "was taken for a cell. If they are samples, give the level of each the role 'rsrp'; to "
            f"keep one row for each name, set {flag('repeats')} to first or last."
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


def _frequencies(table: Table, labels: Callable[[str], list[str]], roles: Slot) -> Floats:
    """Return each cell's frequency from its channel or else its band, or NaN."""

    @cache
    def hertz(channel: str, band: str, *others: str) -> float:
        channel = _THOUSANDS.sub("", channel)
        found = [channels.frequency_hz(int(channel[:9]))] if channel.isdecimal() else []
        found += [channels.band_hz(band, is_band=True), *map(channels.band_hz, others)]
        return next((hz for hz in found if hz > 0), math.nan)

    found = np.array(list(map(hertz, *map(labels, ("channel", "band", "carrier", "technology")))))
    role = next((role for role in ("channel", "band", "carrier") if role in roles), "")
    unknown = {name for name, hz in zip(labels(role), found, strict=True) if name and not hz > 0}
    if role == "carrier":  # A name such as F1 tells nothing, but 800 could.
        unknown = {name for name in unknown if name.isdecimal() and len(name) > 2}
    if unknown:
        cases = {"it is a band in MHz": "band", "a downlink EARFCN or NR-ARFCN": "earfcn"}
        cases = {case: r for case, r in cases.items() if r != role.replace("channel", "earfcn")}
        finding = f"gives no frequency for {min(unknown)!r}, so the model's is used"
        warn(evidence.choices(table, roles[role], finding, cases))
    return found


def with_operators(
    table: Table, rows: Sequence[Row], own: ElementTable, used: Used
) -> ElementTable:
    """Add the operator of each cell or UE."""
    k = cell_headers.of_one_cell(table.header).get("operator")
    if k is None or not any(names := [cell_identity.label(cells[k]) or None for _, cells in rows]):
        return own
    used[k] = "operator"
    for name in sorted({*filter(None, names)}):
        parts = re.split(r"\s*[,;/|+]\s*", name)
        # A shared cell broadcasts several networks' codes.
        if len(parts) > 1 and all(
            part in names or re.fullmatch(r"\d{5,6}", part) for part in parts
        ):
            names = [None if each == name else each for each in names]
            if others := {*filter(None, names)} - {*parts}:
                warn(f"Cells of {name!r} were taken to serve {_text.listing(sorted(others))} too.")
    return dataclasses.replace(own, operator=tuple(names))


def with_pools(table: Table, rows: Sequence[Row], own: ElementTable, used: Used) -> ElementTable:
    """Add the pools of each cell."""
    pools = {}
    for role in ("pool", "traffic_pool"):
        if (k := headers.column_of(role, table.header)) is not None:
            used[k] = role
            pools[role] = tuple(cell_identity.label(cells[k]) or None for _, cells in rows)
    return dataclasses.replace(own, pools=pools)


def with_carriers(
    table: Table, rows: Sequence[Row], cells: ElementTable, used: Used, *, for_model: bool
) -> ElementTable:
    """Add each cell's carrier, and for a propagation model the frequency of its channel or band."""
    roles, hertz = cell_headers.of_one_cell(table.header), cells.columns.get("frequency_hz")

    def labels(role: str) -> list[str]:
        return [cell_identity.label(own[roles[role]]) if role in roles else "" for _, own in rows]

    def mark(meaning: str, *own: str) -> None:
        used.update({roles[r]: meaning for r in own if r in roles and roles[r] not in used})

    column, names = roles.get("carrier"), labels("carrier")
    if column is not None and column == roles.get("channel"):
        names = [_THOUSANDS.sub("", name) for name in names]
    by_frequency = hertz is not None and column in (None, roles.get("band"))
    if hertz is not None and by_frequency:
        names = [f"{hz / 1e6:.10g}MHz" if hz > 0 else "" for hz in hertz]
    operators = cell_identity.operators(labels("operator"))
    owners = cell_identity.carriers(list(map(Sighting, labels("technology"), operators)))
    # Operators and generations that share a band each have their own part of it.
    parts = len({*zip(owners, names, strict=True)})
    shared = column in (None, roles.get("band")) and parts > len({*names})
    if shared:
        names = [f"{owner} {name}".strip() for owner, name in zip(owners, names, strict=True)]
    if any(names) and (shared or not by_frequency):
        cells = dataclasses.replace(cells, carrier=tuple(name or None for name in names))
        mark("carrier", "carrier", *("technology",) * shared)
    if not for_model or hertz is not None:
        return cells
    if np.isnan(hertz := _frequencies(table, labels, roles)).all():
        if cells.carrier:
            table.notes.append(
                f"{table.origin.label} gives no frequencies, so all carriers have the model's; a "
                "column 'frequency_mhz' or 'earfcn' would give each its own."
            )
        return cells
    mark("frequency_hz", "channel", "band")
    return dataclasses.replace(cells, columns={**cells.columns, "frequency_hz": hertz})
