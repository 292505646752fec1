"""Gains from a table with a row for each link, or from a log with several cells in a row."""

import dataclasses
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from cranopt import _text
from cranopt._errors import InputError, warn
from cranopt._model.elements import POWER_PER_RB_W
from cranopt._types import Floats, Ints
from cranopt.io._formats import spelling
from cranopt.io._meaning import (
    cell_headers,
    cell_identity,
    channels,
    element_tables,
    evidence,
    gain_units,
    headers,
    long_columns,
    points,
)
from cranopt.io._meaning.cell_headers import Place, Slot
from cranopt.io._meaning.cell_identity import Cell, Sighting
from cranopt.io._meaning.element_tables import ElementTable
from cranopt.io._meaning.gain_entries import Entries
from cranopt.io._meaning.long_columns import Columns, distinct
from cranopt.io._meaning.options import ReadOptions, flag
from cranopt.io._meaning.plan import ADVICE
from cranopt.io._meaning.table import Table
from cranopt.io._meaning.vocabulary import betrays

NEEDS = "a long table needs the headers 'ue', 'rrh' and 'value', which columns= (--columns) can set"
_MEANINGS = {"cell": "RRH", "physical": "physical cell ID", "sinr": "logged SINR"}


def slots_of(table: Table, options: ReadOptions) -> dict[Place, Slot]:
    """Return where a row has its cells and their levels; nothing if the table is not long."""
    slots = cell_headers.slots(table.header, table.empty)
    ue, rrh = table.name_column("ue"), table.name_column("rrh")
    valued = [k for k, header in enumerate(table.header) if headers.is_value(header or "")]
    is_long = ue is not None or any(valued) or slots or table.plan.kind == "long"
    if len(slots) < 2 and rrh is not None and is_long:
        slot = cell_headers.of_one_cell(table.header, table.empty)
        if rrh != slot.get("physical") and not (headers.is_site(table.header[rrh] or "") and slots):
            slot["cell"] = rrh
        taken = {ue, *slot.values(), *element_tables.find_fields(table, "ue", [ue, rrh, *valued])}
        valued = valued or [slot[role] for role in ("value",) if role in slot]
        slots = {Place(): slot | {"value": _value_column(table, options.values, valued, taken)}}
    slots = {
        place: {r: k for r, k in slot.items() if r not in ("channel", "band")}
        for place, slot in slots.items()
    }
    for slot in list(slots.values())[:1]:
        if "cell" in slot and (node := table.site_column(slot["cell"])) is not None:
            slot["node"] = node
    return slots


def _value_column(table: Table, given: str | None, valued: list[int], taken: set[Any]) -> int:
    if len(valued) > 1:
        kinds = {k: headers.stated_values(table.header[k] or "") for k in valued}
        if given is None and len(stating := {kind for kind in kinds.values() if kind}) == 1:
            [given] = stating
        valued = [k for k in valued if given and kinds[k] == given] or valued
    choices = valued or [k for k, h in enumerate(table.header) if h and k not in taken]
    if len(choices) != 1:
        found = _text.listing(table.header[k] for k in choices) or "no column"
        raise InputError(
            f"{table.origin.line(table.header_line)}: {found} could hold the gains; keep one, or "
            "with columns= (--columns) rename it to 'value' and any rival to ''"
        )
    return choices[0]


@dataclass
class _Samples:
    """One for each slot of each row that names a cell."""

    rows: Ints
    cells: Ints
    values: Floats
    columns: Ints  # Of the values.

    def keep(self, which: Any) -> None:
        if which.dtype != bool or not which.all():
            vars(self).update({name: each[which] for name, each in vars(self).items()})


def _sightings(
    table: Table, columns: Columns, place: Place, slot: Slot, beside: list[Ints], *, is_log: bool
) -> tuple[list[Sighting], Ints, Ints]:
    """Return a slot's distinct sightings, the one of each row, and the first row of each.

    Sightings `beside` different serving cells stay apart, since they may be of different cells.
    """
    roles = [role for role in Sighting._fields if role in slot]
    texts = [columns.texts[slot[role]] for role in roles]
    of_row, firsts = distinct(*(text.of_row for text in texts), *beside)
    labels = [list(map(cell_identity.label, text.cells)) for text in texts]
    if not is_log and "cell" in slot:  # A name that looks like a code is a name all the same.
        names, index = points.named(table, columns, slot["cell"])
        text = columns.texts[slot["cell"]]
        labels[roles.index("cell")] = [names[k] for k in index[distinct(text.of_row)[1]]]
    found = [
        {role: own[text.of_row[row]] for role, own, text in zip(roles, labels, texts, strict=True)}
        for row in firsts.tolist()
    ]
    for each in found:  # Zeros throughout are a logger's way to say nothing.
        if [each.get(role) for role in ("carrier", "node", "cell", "physical")].count("0") == 4:
            each.clear()
    return [Sighting(**{"technology": place.technology, **each}) for each in found], of_row, firsts


def _samples(
    table: Table, columns: Columns, slots: dict[Place, Slot], *, is_log: bool
) -> tuple[list[Cell], _Samples, set[bool]]:
    """Also return whether the cells are of NR, for each that is or is not."""
    sightings: list[Sighting] = []
    first_rows: list[int] = []
    parts: list[tuple[Any, ...]] = []
    for place, slot in slots.items():
        serving = [part[1] for part in parts[:1]]
        own, of_row, firsts = _sightings(table, columns, place, slot, serving, is_log=is_log)
        if sightings and "physical" not in slot:
            # A neighbour's "cell" is often what the serving cell's columns call its physical ID.
            ids = {s.cell for s in own} - {""}
            if len(ids & {s.physical for s in sightings}) > len(ids & {s.cell for s in sightings}):
                own = [s._replace(cell="", physical=s.cell) for s in own]
        rows, values = np.arange(len(of_row)), columns.values[slot["value"]]
        parts.append((rows, of_row + len(sightings), values, np.full(len(rows), slot["value"])))
        sightings += own
        first_rows += firsts.tolist()
    samples = _Samples(*parts[0])
    if len(slots) > 1:
        samples = _Samples(*map(np.concatenate, zip(*parts, strict=True)))
        samples.keep(np.argsort(samples.rows, kind="stable"))

    older = np.array([betrays("older", s.technology) for s in sightings])
    nameless = np.array([not (s.cell or s.physical) for s in sightings])
    for unusable, why in ((older, "from 2G or 3G"), (nameless & ~older, "without a cell")):
        if not unusable.any():
            continue
        if count := np.count_nonzero(unusable[samples.cells] & ~np.isnan(samples.values)):
            table.notes.append(
                f"Skipped {_text.count(count, 'value')} of {table.origin.label} {why}."
            )
    usable = np.flatnonzero(~older & ~nameless)
    if not len(usable):
        raise InputError(f"no row of {table.origin.label} names a cell of LTE or NR; {ADVICE}")
    given = [sightings[k] for k in usable]
    if (kept := cell_identity.unshared(given)) != given:
        table.notes.append(
            f"Cells of {table.origin.label} with different physical IDs share a cell ID, so they "
            "go by the physical one."
        )
    cells, chosen = cell_identity.identify(kept, np.take(first_rows, usable).tolist())
    cell_of = np.full(len(sightings), -1)
    cell_of[usable] = chosen
    samples.cells = cell_of[samples.cells]
    if len(usable) < len(sightings):
        samples.keep(samples.cells >= 0)
    return cells, samples, {channels.is_nr(s.technology, s.carrier) for s in kept}


def _pairs(ues: Ints, cells: Ints) -> int:
    size = int(cells.max(initial=0)) + 1
    kind = np.min_scalar_type((int(ues.max(initial=0)) + 1) * size)  # Narrow keys sort quicker.
    keys = np.sort(ues.astype(kind) * kind.type(size) + cells.astype(kind))
    return int(np.count_nonzero(keys[1:] != keys[:-1])) + bool(len(keys))


def _merge(table: Table, kind: str, names: list[str], own: Ints, other: Ints) -> Ints:
    """Join the spellings of a name, unless that repeats a pair and so shows them to differ.

    Returns the name that stands for each.
    """
    if spelling.are_simple(names) and len(set(map(str.lower, names))) == len(names):
        return np.arange(len(names))
    folded: dict[str, int] = {}
    groups = np.array([folded.setdefault(spelling.fold(name), len(folded)) for name in names])
    if len(folded) == len(names) or _pairs(groups[own], other) < _pairs(own, other):
        return np.arange(len(names))
    order = np.argsort(-np.bincount(own, minlength=len(names)), kind="stable")
    commonest = order[np.unique(groups[order], return_index=True)[1]]
    others = [names[k] for k in np.setdiff1d(order, commonest)]
    table.notes.append(
        f"In {table.origin.label}, {_text.named(kind, others, 'was')} taken for another name that "
        "differs only in case, spaces or a full stop."
    )
    chosen: Ints = commonest[groups]
    return chosen


def _by_name(
    table: Table, columns: Columns, samples: _Samples, ue: int, place: list[int], *, is_log: bool
) -> tuple[Ints, list[str]] | None:
    """Return each sample's UE and their names, unless the column names a device that moves."""
    names, of_row = points.named(table, columns, ue)
    ues = of_row[samples.rows]
    if is_log and place and (pairs := _pairs(ues, samples.cells)) < len(ues):
        spots = distinct(ues, *(points.tidied(columns.texts[k])[samples.rows] for k in place))[0]
        if _pairs(spots, samples.cells) > pairs:
            table.notes.append(
                f"Each {table.header[ue]!r} of {table.origin.label} moves, so each position is a "
                "UE."
            )
            return None
    ues = _merge(table, "UE", names, ues, samples.cells)[ues]
    numbered, firsts = distinct(ues)
    return numbered, [names[k] for k in ues[firsts].tolist()]


def _by_position(table: Table, columns: Columns, samples: _Samples, place: list[int]) -> Ints:
    texts = [columns.texts[k] for k in place]
    zero = [
        np.array([bool(re.fullmatch(r" *0[.,]?0* *", c)) for c in t.cells])[t.of_row] for t in texts
    ]
    axes = [points.tidied(text) for text in texts]
    lost = np.any([axis == 0 for axis in axes], axis=0)
    if any("lat" in headers.key(table.header[k] or "") for k in place):
        lost |= np.all(zero, axis=0)
    if lost.any():
        table.notes.append(
            f"Skipped {_text.count(lost.sum(), 'row')} of {table.origin.label} without a position."
        )
        samples.keep(~lost[samples.rows])
    return distinct(*(axis[samples.rows] for axis in axes))[0]


def _refuse_repeats(
    table: Table, lines: Ints, ues: Ints, cells: Ints, names: Any, rrhs: Any, column: int
) -> None:
    pair_of, firsts = distinct(ues, cells)
    later = int(np.argmax(firsts[pair_of] != np.arange(len(ues))))
    pair = f"UE {names[ues[later]]!r} and RRH {rrhs[cells[later]]!r}"
    raise InputError(
        f"{table.origin.cell(int(lines[later]), column)}: {pair} are repeated from "
        f"{table.origin.unit} {lines[firsts[pair_of[later]]]}; keep one row for each pair, or set "
        f"{flag('repeats')} to mean, max, first or last"
    )


def _logged_noise(
    table: Table, columns: Columns, slot: Slot, entries: Entries, rows: Ints, ues: Ints
) -> Floats:
    """Return the noise with which each UE has its mean logged SINR."""
    if "sinr" not in slot or not gain_units.is_rsrp(entries.scale.kind):
        raise InputError(f"{flag('logged_sinr')} needs a log with RSRP and a column 'sinr'")
    count = entries.ues.size
    if (np.bincount(entries.ue[entries.gain > 0], minlength=count) > 1).any():
        raise InputError(
            f"{flag('logged_sinr')} would count the neighbours in {table.origin.label} twice; it "
            "is for a log of the serving cell alone"
        )
    text = columns.texts[slot["sinr"]]
    logged = np.array(list(map(spelling.number, text.cells)))
    # Simulators that write RSRP in watts write a plain ratio.
    with np.errstate(over="ignore"):
        linear = logged if entries.scale.kind == "rsrp-w" else 10 ** (logged / 10)
    ratio = linear[text.of_row[rows]]
    good = (ratio > 1e-5) & (ratio < 1e10)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.bincount(ues[good], ratio[good], count) / np.bincount(ues[good], minlength=count)
    noise = np.bincount(entries.ue, entries.gain, count) * POWER_PER_RB_W / mean
    table.notes.append("The logged SINR sets each UE's noise, which no longer follows the loads.")
    return np.where(noise > 0, noise, np.nan)


def by_rnti(table: Table, columns: Columns, rnti: int, serving: Slot, *, alone: bool) -> Ints:
    """Number each row's UE. An RNTI names one only within its serving cell."""
    own = columns.texts[rnti].of_row
    cell = (columns.texts[k].of_row for role, k in serving.items() if role in Sighting._fields)
    ues, firsts = distinct(own, *cell)
    is_stated = headers.key(table.header[rnti] or "") == "ueincell"
    if alone and len(firsts) > own.max() + 1 and not is_stated:
        finding = "has one RNTI beside several cells, though an RNTI is unique only within its cell"
        cases = {"a number is the same UE throughout": "ue", "each cell has its own": "ue_in_cell"}
        raise InputError(evidence.choices(table, rnti, finding, cases))
    return ues


def _index_scale(
    table: Table, scale: gain_units.Scale, of_nr: set[bool], options: ReadOptions
) -> gain_units.Scale:
    """Give an index of RSRP the offset of the cells' generation."""
    if scale.kind != "rsrp-index" or True not in of_nr:
        return scale
    if options.values:
        warn(
            f"{table.origin.label} has cells of NR, whose index is not LTE's; for it, set "
            f"{flag('values')} to nr-rsrp-index."
        )
        return scale
    if False in of_nr:
        raise InputError(
            f"{table.origin.label} has an index of RSRP for cells of both LTE and NR, whose "
            "offsets differ; read one of them at a time, with keep in a plan"
        )
    return dataclasses.replace(scale, kind="nr-rsrp-index")


def read(table: Table, options: ReadOptions, slots: dict[Place, Slot]) -> Entries:
    """Read a table whose rows have these slots."""
    origin, serving = table.origin, next(iter(slots.values()))
    used: dict[int | None, str] = {
        k: _MEANINGS.get(role, role)
        for slot in slots.values()
        for role, k in slot.items()
        if role != "sinr" or (options.logged_sinr and slot is serving)
    }
    ue, time = table.name_column("ue"), headers.column_of("time", table.header)
    fields = element_tables.find_fields(table, "ue", [ue, *used])
    place = points.place_columns(fields)
    rnti = None if ue is not None or place else headers.column_of("rnti", table.header)
    if ue is None and not place and time is None and rnti is None and len(slots) == 1:
        raise InputError(f"{origin.label} has no column that names the UEs; {NEEDS}")
    header = table.header[serving["value"]] or ""
    # A phone's logger calls RSRP the level, beside the column that says that the cell is LTE.
    if "technology" in serving and not headers.stated_values(header):
        header = "rsrp"
    if ue is None and not (place or options.values or headers.stated_values(header)):
        cases = {"it is RSRP": "rsrp_dbm", "a rate": "traffic UNIT", "a volume": "volume UNIT"}
        advice = evidence.choices(table, serving["value"], "does not say what it holds", cases)
        raise InputError(f"{advice} For gains, set {flag('values')}")
    kind = gain_units.resolve(options.values, header, origin.label, table.notes)
    for slot in slots.values() if options.values is None else ():
        if headers.stated_values(table.header[slot["value"]] or "") not in (None, kind):
            raise InputError(
                f"{origin.cell(table.header_line, slot['value'])} is not in the unit of "
                f"{header!r}; leave one out with {flag('columns')}, or if they agree, set "
                f"{flag('values')}"
            )
    scale = gain_units.Scale(kind, options.subcarriers, options.missing)
    is_log = gain_units.is_rsrp(kind) or len(slots) > 1
    key = ue if ue is not None or place else time if rnti is None else rnti
    valued = {slot["value"] for slot in slots.values()}
    date = headers.column_of("date", table.header) if key == time else None
    texts = {k for k in (*used, *fields, key, date) if k is not None} - valued
    columns = long_columns.gather(table, texts, valued, scale)

    cells, samples, of_nr = _samples(table, columns, slots, is_log=is_log)
    scale = _index_scale(table, scale, of_nr, options)
    scale.check_array(
        samples.values,
        lambda at: origin.cell(int(columns.lines[samples.rows[at]]), int(samples.columns[at])),
    )
    if (code := scale.is_code(samples.values)).any():
        table.notes.append(
            f"Skipped {_text.count(code.sum(), 'value')} of {origin.label} as no measurement."
        )
    samples.keep(~code & ~(np.isnan(samples.values) & (samples.columns != serving["value"])))

    found = None
    if ue is not None and len(samples.rows):
        found = _by_name(table, columns, samples, ue, place, is_log=is_log or time is not None)
    names = found and found[1]
    if found:
        ues = found[0]
    elif place:
        ues = _by_position(table, columns, samples, place)
    elif rnti is not None:
        of_row = by_rnti(table, columns, rnti, serving, alone=len(slots) == 1)
        ues = distinct(of_row[samples.rows])[0]
    elif time is not None and key == time:
        moment = (columns.texts[k].of_row[samples.rows] for k in (time, date) if k is not None)
        ues = distinct(*moment)[0]
    else:
        ues = distinct(samples.rows)[0]
    if not len(ues):
        raise InputError(f"{origin.label} has no measurements")
    merged = _merge(table, "RRH", [cell.name for cell in cells], samples.cells, ues)[samples.cells]
    rrhs, firsts = distinct(merged)
    cells = [cells[k] for k in merged[firsts].tolist()]
    rrh_names = tuple(cell.name for cell in cells)
    # Rows at several times are samples, whatever they measure.
    timed = time is not None and len({*table.cells(time)}) > 1
    sampled = is_log or table.plan.repeats or timed or "beam" in serving
    if names and not sampled and _pairs(ues, rrhs) < len(ues):
        at = serving.get("cell", serving.get("physical", 0))
        _refuse_repeats(table, columns.lines[samples.rows], ues, rrhs, names, rrh_names, at)

    if time is not None and timed and (names or rnti is not None) and _pairs(ues, rrhs) < len(ues):
        if options.period is None and not table.plan.repeats:
            warn(
                f"The levels of {origin.label} were averaged over {origin.header[time]!r}, which "
                f"hides the worst moments. {flag('period')} picks one time, such as "
                f"{table.cells(time)[0]!r}; {flag('repeats')} mean confirms the average."
            )
        used[time] = "time"

    described = points.describe(table, columns, fields, samples.rows, ues, names)
    if options.bin_m is not None:
        described, square_of = points.binned(described, options.bin_m, origin.label)
        ues = square_of[ues]
    carrier = tuple(cell.carrier for cell in cells) if cells[0].carrier else None
    operator = tuple(cell.operator or None for cell in cells)
    listed = ElementTable(
        size=len(cells),
        names=rrh_names,
        carrier=carrier,
        operator=operator if any(operator) else None,
    )
    entries = Entries(scale, listed, described, rrhs, ues, scale.linear(samples.values), len(rrhs))
    if len(slots) > 1 and next(iter(slots))[1:] == (False, None):
        first, home = samples.columns == serving["value"], np.full(described.size, -1)
        home[ues[first]] = rrhs[first]
        entries = dataclasses.replace(entries, serving=home)
    if sampled or not names or options.bin_m is not None:
        beam = None
        if "beam" in serving:
            beam = 1 + columns.texts[serving["beam"]].of_row[samples.rows]
            beam *= samples.columns == serving["value"]
        entries = entries.combined(table.plan.repeats or "mean", table.notes, beam)
    if options.logged_sinr:
        noise = _logged_noise(table, columns, serving, entries, samples.rows, ues)
        described = dataclasses.replace(
            described, columns={**described.columns, "noise_per_rb_w": noise}
        )
        entries = dataclasses.replace(entries, ues=described)
    used.update((k, field.name) for k, field in fields.items())
    used.update((k, scale.kind) for k in valued)
    evidence.account(table, used | {key: "UE", date: "UE"} if found or not place else used)
    return entries
