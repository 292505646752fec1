"""Tables with a factor on the demand for each period of a day."""

from typing import Any

from cranopt import _text
from cranopt._errors import InputError, warn
from cranopt.io._formats import spelling
from cranopt.io._meaning import element_tables, evidence, headers, times
from cranopt.io._meaning.headers import Field
from cranopt.io._meaning.options import ReadOptions, flag
from cranopt.io._meaning.vocabulary import Role

_FACTOR = Role("factor", "", "FRACTION", "0", "1e30", "", "", "", "")
_MOST_FACTOR = 100  # That a user is likely to mean.


def read_profile(source: Any, options: ReadOptions) -> dict[str, float] | list[float]:
    """Read a column of factors or of traffic, and the periods' names if there are any."""
    table = evidence.opened(source, "profile", options, "profile")
    label, rows, header = table.origin.label, list(table), table.header or ["?"] * table.width
    if table.name_column("rrh") is not None:
        raise InputError(f"{label} names cells, so it is no profile; give it as {flag('counters')}")
    used: dict[int | None, str] = {}
    names = times.stamps(table, rows, used)
    others = [k for k in range(table.width) if header[k] is not None and k not in used]
    if names is None and len(others) > 1:
        worded = [k for k in others if not all(map(spelling.is_gain, table.cells(k)))]
        others.remove(at := worded[0] if worded and "%" not in rows[0][1][worded[0]] else others[0])
        names, used[at] = [cells[at] for _, cells in rows], "period"
    fields = element_tables.find_fields(table, "rrh", list(used), "raw")
    traffic = [k for k, f in fields.items() if f.name in ("traffic_bps", "volume_bits")]
    numeric = [k for k in others if any(map(spelling.is_number, table.cells(k)))]
    stated = headers.column_of("factor", table.header)
    if len(found := [stated] if stated is not None else traffic or numeric or others) != 1:
        large = any(spelling.number(cell) > _MOST_FACTOR for k in found for cell in table.cells(k))
        raise InputError(
            f"{_text.listing(header[k] for k in found) or 'no column'} of {label} could hold the "
            f"factors on the demand; call one {'traffic' if large else 'factor'!r}, in the file or "
            "in the [profile] of a plan"
        )
    (k,) = found
    field = (
        fields[k]
        if k in traffic and fields[k].unit
        else Field(_FACTOR, "%" * ("%" in (header[k] or "")))
    )
    factors = element_tables.build(table, {k: field}, rows, None).columns.get(field.name)
    if factors is None or not (factors >= 0).all():
        raise InputError(f"{label} needs a number in each row of column {k + 1}")
    if k in traffic:
        factors = factors / (factors.max() or 1)
        table.notes.append(f"The traffic of {label} is taken as a part of its peak.")
    elif table.header and factors.max() > (1 if stated is None else _MOST_FACTOR):
        cases = {"it is traffic": "traffic"} | ({"a factor": "factor"} if stated is None else {})
        warn(evidence.choices(table, k, f"multiplies demand by up to {factors.max():g}", cases))
    evidence.account(table, used | {k: "factor"})
    lines = dict[str, int]()
    for (line, _), name in zip(rows, names or (), strict=False):
        element_tables.add_name(lines, table.origin, line, next(iter(used)) or 0, name)
    return dict(zip(lines, factors.tolist(), strict=True)) if lines else factors.tolist()
