"""What a table's values say about its plan.

Where they settle a column's role or unit, a note says so. Where they contradict it and leave a
choice, the error names the column and the choices.
"""

import math
import re
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cranopt import _text
from cranopt._errors import InputError, warn
from cranopt._model import standards
from cranopt.io._formats import spelling
from cranopt.io._formats.rows import SAMPLE_ROWS, Row
from cranopt.io._meaning import cell_headers, channels, headers, plan, times
from cranopt.io._meaning.gain_units import RSRP_DBM
from cranopt.io._meaning.headers import Field
from cranopt.io._meaning.options import ReadOptions
from cranopt.io._meaning.table import Table
from cranopt.io._meaning.vocabulary import FIELDS, LABELS, WORDS, Role, betrays

_MOST_COLUMNS, _MOST_OPERATORS = 2000, 20
# Angles that all lie under these would be odd in degrees, and usual in radians.
_RADIANS = {"azimuth_deg": 2 * math.pi + 0.01, "beamwidth_deg": math.pi, "downtilt_deg": 0.4}
_CODES = {"rnti", *WORDS["physical"], *WORDS["operator"], *WORDS["beam"]}
_NAMES = {"ue", "rrh", "site", "pool", *WORDS["cell"], *WORDS["band"], *WORDS["channel"], *_CODES}
_MEASURED = r"-\d\d+(\.\d+)?|\d+\.\d{5,}|[\d.]+ ?(%|dBm?|m?W|[kMG]bps)|(.* )?\d\d:\d\d(:\d\d)?"
_ODD_VALUES = {"time": ".*%", "date": r".*%|\d\d?(\.\d+)?", **dict.fromkeys(_NAMES, _MEASURED)}
_ODD_VALUES |= dict.fromkeys(_CODES, rf"{_MEASURED}|\d+\.\d*[1-9]")
_ODD_VALUES |= dict.fromkeys(WORDS["technology"], r"[^a-zA-Z]+|[\d.]+ (?!G$).*")
_FROM_A_RIC = {"mbit": {"it is from srsRAN or OAI": "volume kbit"}}
# Words that change what the rest of a header means.
_QUALIFIERS = r"\b(ul|uplink|max|min|peak|n(ei|b|c)\w*|target|source|prev\w*|last|cable|feeder)\b"


def choices(table: Table, k: int, finding: str, cases: Mapping[str, str]) -> str:
    """Say what is odd about a column, and which role to give it in each case."""
    old, origin = table.origin.header[k], table.origin.label
    advice = "; if ".join(
        f"{case}, use columns={{{old!r}:{role!r}}} (--columns {shlex.quote(f'{old}={role}')})"
        for case, role in cases.items()
    )
    return f"Column {old!r} of {origin} {finding}. If {advice}."


def _settle(table: Table, k: int, role: str | None, finding: str) -> None:
    table.notes.append(f"Column {table.header[k]!r} of {table.origin.label} {finding}.")
    table.header[k] = role


def _unknown(table: Table) -> list[int]:
    named = enumerate(table.header[:_MOST_COLUMNS])
    return [k for k, header in named if header and not plan.describe(header, table.topic)]


def _unprefixed(table: Table, k: int) -> str | None:
    """Return a known header behind a vendor's prefix, which ends in a dot or leads all headers."""
    header, others = table.header[k] or "", [each for each in table.header if each]
    for cut in re.finditer(r"(?<=[^\W\d_])[._: -]+(?=\w\w)", header[:80]):
        prefix, rest = header[: cut.end()], header[cut.end() :]
        if re.search(_QUALIFIERS, " ".join(headers.words(prefix))):
            break
        shared = all(each.startswith(prefix) for each in table.origin.header) and len(others) > 2
        role = plan.describe(rest, table.topic) if shared or "." in cut[0] else None
        if role and role not in (
            plan.describe(each, table.topic) for each in others[:_MOST_COLUMNS]
        ):
            of_a_user = headers.element_in(prefix) == "ue" and headers.field(rest, "rrh", "raw")
            return None if of_a_user and "counter" in of_a_user.role.of else rest
    return None


def _doubt_labels(table: Table) -> None:
    """Warn of a column of names, dates or generations whose values are nothing of the kind."""
    for k, header in enumerate(table.header[:_MOST_COLUMNS]):
        if (
            header == table.origin.header[k]
            and header.lower() != "day"
            and (pattern := _ODD_VALUES.get(plan.describe(header, table.topic) or ""))
        ):
            odd = [cell for cell in table.cells(k) if re.fullmatch(pattern, cell[:80])]
            if 5 * len(odd) > len(table.cells(k)):
                finding = f"has values like {odd[0]!r}, which are odd for its header"
                warn(choices(table, k, finding, {"it is something else": ""}))


def opened(source: Any, topic: str, options: ReadOptions, section: str) -> Table:
    """Open a table, and find its times, generations and operators by their values."""
    table = Table(source, topic, options, section)
    for k in _unknown(table):
        if (plain := _unprefixed(table, k)) is not None:
            _settle(table, k, plain, f"was read as {plain!r}")
    for k in _unknown(table) if headers.column_of("time", table.header) is None else ():
        is_remark = re.search(LABELS["remark"].hint, " ".join(headers.words(table.header[k] or "")))
        if not is_remark and times.are_times(table.cells(k)):
            _settle(table, k, "time", "holds times")
            break
    _doubt_labels(table)
    roles = cell_headers.of_one_cell(table.header)
    columns = _unknown(table)
    # In American English, a carrier is an operator.
    others = {roles[role] for role in ("channel", "band") if role in roles}
    if others and roles["carrier"] not in others:
        columns.append(roles["carrier"])
    for role, kinds in (("technology", ("technology", "older")), ("operator", ("operator",))):
        for k in [] if role in roles or topic == "ue" else columns:
            cells = table.cells(k)
            if 0 < len(words := set(cells)) <= _MOST_OPERATORS and (
                role != "operator" or len(words) < max(len(cells), 2)
            ):
                known = np.mean([any(betrays(kind, cell) for kind in kinds) for cell in cells])
                if known >= (0.5 if role == "operator" else 0.8):
                    _settle(table, k, role, f"gives the {role}, as in {cells[0]!r}")
                    break
    return table


def finds_level(table: Table, candidates: Sequence[int]) -> bool:
    """Whether a table that looks like a list of cells is a log, with its level under a new name."""
    levels = []
    for k in sorted({*candidates} & {*_unknown(table)}):
        values = np.array([spelling.number(cell) for cell in table.cells(k)])
        stated = headers.stated_values(table.header[k] or "")
        usual = (values >= RSRP_DBM[0]) & (values <= RSRP_DBM[1])
        if len(set(values)) > 1 and (stated or usual.mean() > 0.8):
            levels.append((k, stated))
    cell = table.name_column("rrh", generic=True)
    if not levels or (cell is not None and len(set(table.cells(cell))) == len(table.cells(cell))):
        return False
    stating = [(k, kind) for k, kind in levels if kind]
    if len(stating) == 1 and table.name_column("rrh") is not None:
        _settle(table, *stating[0], "is the level of a log, since the cells repeat")
        return True
    finding = "holds what could be levels, and no name tells the rows apart"
    cases = {"the table is a log and this its RSRP": "rsrp_dbm", "it is a list of cells": ""}
    raise InputError(
        f"{choices(table, (stating or levels)[0][0], finding, cases)} For more, {plan.ADVICE}"
    )


def _bandwidth(table: Table, k: int, values: set[float], *, is_lte: bool) -> Field:
    """Take the unit in which all values are standard channels."""
    tables = [standards.LTE_RBS, *([] if is_lte else standards.NR_RBS.values())]
    mhz = {width for each in tables for width in each}
    sizes = {"MHz": mhz, "kHz": {1e3 * w for w in mhz}, "Hz": {1e6 * w for w in mhz}}
    sizes["blocks"] = {count for each in tables for count in each.values()}
    fits = [unit for unit, known in sizes.items() if values <= known]
    unit = fits[0] if fits else "MHz" if min(values) < 1e5 else "Hz"
    cases = {"it is in MHz": "bandwidth_mhz", "in kHz": "bandwidth_khz", "in blocks": "num_rbs"}
    if len(fits) == 1 or values == {15}:
        _settle(table, k, table.header[k], f"fits the standard channels in {unit}")
    elif unit != "Hz":
        if max(values) > max(mhz):
            finding = f"has no unit, and {max(values):g} is no standard channel"
            raise InputError(choices(table, k, finding, cases))
        warn(choices(table, k, "has no unit, and was taken for MHz", cases))
    if unit == "blocks":
        return Field(FIELDS["num_rbs"], "")
    return Field(FIELDS["bandwidth_hz"], unit.lower())


def _is_lte(table: Table, rows: Sequence[Row]) -> bool:
    roles = cell_headers.of_one_cell(table.header)
    if "technology" in roles:
        return all(re.match("(?i)lte|4g", cells[roles["technology"]]) for _, cells in rows)
    return "channel" in roles and "earfcn" in headers.key(table.header[roles["channel"]] or "")


def units(table: Table, rows: Sequence[Row], fields: dict[int, Field]) -> None:
    """Hold the numbers of a list that have no unit against what is usual for their role."""
    for k, field in fields.items():
        role = field.role.role
        if field.is_implied:
            finding = f"was read in 3GPP's unit, {field.unit}, which not all equipment keeps to"
            cases = {"it is in another": f"{role} UNIT"} | _FROM_A_RIC.get(field.unit, {})
            warn(choices(table, k, finding, cases))
        in_percent = field.name == "measured_load" and field.unit
        if not in_percent and (
            field.unit or field.name not in (*_RADIANS, "bandwidth_hz", "frequency_hz")
        ):
            continue
        values = {*map(spelling.number, {cells[k] for _, cells in rows})}
        if not (values := {abs(value) for value in values if math.isfinite(value)}):
            continue
        if in_percent:
            if max(values) <= 1 < len(values):
                cases = {"they are fractions of 1": role}
                warn(choices(table, k, "was read as percent, but has none above 1", cases))
        elif field.name == "bandwidth_hz":
            fields[k] = _bandwidth(table, k, values, is_lte=_is_lte(table, rows))
        elif field.name == "frequency_hz":
            # A small whole number could be that of a band, and a larger one that of a channel.
            mhz = [v / 1e6 if v >= 1e5 else v if v >= 100 else v % 1 and 1e3 * v for v in values]
            in_bands = all(map(channels.is_in_band, mhz))
            if not in_bands and max(values) < 1e5:
                finding = "has no unit, and was taken for MHz, or under 100 for GHz"
                cases = {"it is in MHz": "frequency_mhz", "in GHz": "frequency_ghz"}
                warn(choices(table, k, finding, cases | {"a band": "band", "a channel": "earfcn"}))
        elif max(values) <= _RADIANS[field.name] and (values - {*range(7)} or len(values) > 2):
            cases = {"they are radians": f"{role}_rad", "degrees": f"{role}_deg"}
            raise InputError(choices(table, k, f"has no angle above {max(values):g}", cases))


def odd_gains(table: Table, columns: Sequence[int], of_value: Any, gain: Any) -> None:
    """Warn of a column of a wide table that is more like a coordinate or a rate than like gains."""
    low, high = np.full((2, len(columns)), [[np.inf], [-np.inf]])
    decibels, heard = 10 * np.log10(gain[gain > 0]), of_value[gain > 0]
    np.minimum.at(low, heard, decibels)
    np.maximum.at(high, heard, decibels)
    spread, counts = high - low, np.bincount(heard, minlength=len(columns))
    still = (counts > 2) & (spread > 0) & (spread < 0.3) & (np.median(spread) > 3)
    apart = (low > -40) & (np.median(high) < -60)
    for at in np.flatnonzero(still | apart)[:1] if table.header else ():
        finding = "was read as gains, but is unlike the others"
        warn(choices(table, columns[at], finding, {"it is something else": ""}))


def _spelled(role: Role, last_word: str) -> str:
    """Spell a role for advice. Its unit comes from the header, or else from the user."""
    if last_word in role.dimension.units:
        return f"{role.role} {last_word}"
    needs_unit = "" not in role.dimension.units or role.measure in ("RATE", "FREQUENCY")
    return role.role + " UNIT" * needs_unit


def _could_be(role: Role, unit: str, cells: Sequence[str]) -> bool:
    """Whether a column's values could have a role, if they are in a unit that it knows."""
    if not role.measure:
        return True
    numbers = [spelling.number(cell) for cell in cells if spelling.is_number(cell)]
    if unit in role.dimension.units:
        numbers = [role.dimension.units[unit](number) for number in numbers]
        return all(role.bounds[0] <= number <= role.bounds[1] for number in numbers)
    return role.role == "indoor" or any(re.search(r"\d", cell) for cell in cells)


def account(table: Table, used: Mapping[int | None, str], *extras: str) -> None:
    """Record what each column was read as, and warn of each other one that holds anything."""
    table.used = used = {**table.used, **used}
    if not (unused := {k: h for k, h in enumerate(table.header) if h and k not in used}):
        return
    label, unknown, others = table.origin.label, _unknown(table), []
    table.notes.append(f"Ignored {_text.named('column', unused.values(), most=100)} of {label}.")
    hinted = [role for role in headers.roles(table.topic, *extras) if role.hint]
    if table.topic != "ue" and {"carrier", "frequency_hz"}.isdisjoint(used.values()):
        hinted += LABELS["channel"], LABELS["band"]
    for k in sorted(unused.keys() - (table.empty if len(table.sample) < SAMPLE_ROWS else set())):
        words = " ".join(headers.words(unused[k]))
        last = words.rpartition(" ")[2]
        roles = [role for role in hinted if re.search(role.hint, words)]
        is_open = k in unknown and not re.search(LABELS["remark"].hint, words)
        is_open = is_open and {role.name for role in roles}.isdisjoint(used.values())
        if roles := [role for role in roles if is_open and _could_be(role, last, table.cells(k))]:
            cases = {f"it is the {r.role.replace('_', ' ')}": _spelled(r, last) for r in roles}
            warn(choices(table, k, "was ignored, but may change the result", cases | {"not": ""}))
        else:
            others.append(table.origin.header[k])
    if others:
        warn(
            f"{_text.named('Column', others, 'is', 100)} unknown or of no use in {label}, and so "
            f"ignored. To confirm that, use columns={{{others[0]!r}:''}} (--columns "
            f"{shlex.quote(f'{others[0]}=')}). If it matters, {plan.ADVICE}."
        )
