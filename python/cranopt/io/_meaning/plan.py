"""A reading plan: what kind each table is, and what role and unit each of its columns has.

A role and its unit are spelled like a header, so a plan works by renaming columns.
"""

import dataclasses
import json
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import starmap
from typing import Any, Self, get_args

from cranopt import _checks, _text
from cranopt._errors import InputError
from cranopt.io._formats import delimited, files, limits, spelling
from cranopt.io._formats.rows import Row
from cranopt.io._meaning import cell_headers, headers

SECTIONS = ("source", "rrhs", "ues", "counters", "profile", "association")
KINDS = {
    "cells": "a list of cells",
    "long": "a log, or a table with a row for each link",
    "ue-rows": "gains with a row for each UE",
    "rrh-rows": "gains with a row for each RRH",
}
REPEATS = ("first", "last", "mean", "max", "sum")
ADVICE = (
    "`cranopt inspect --write-plan plan.toml` with the same files writes a plan, in which you can "
    "give each column its role; then use plan='plan.toml' (--plan plan.toml)"
)


def describe(header: str, topic: str) -> str | None:
    """Return the role and unit that a header states, in a table of some topic."""
    of_cell = cell_headers.describe(header)
    found = [of_cell if topic == "gains" else None, "site" * headers.is_site(header)]
    for kind in ("ue", "rrh") if topic != "rrh" else ("rrh", "ue"):
        field = headers.field(header, kind, "model", "raw")
        found.append(f"{field.role.role} {field.unit}".strip() if field else None)
        if headers.name_rank(header, kind, generic=kind == topic) is not None:
            found.append(of_cell if of_cell == "pci" else kind)
    others = ("date", "time", "rnti", "factor", "position", "pool", "traffic_pool")
    found += [of_cell, *(role for role in others if headers.column_of(role, [header]) == 0)]
    return next(filter(None, [*found, header * headers.is_value(header)]), None)


def roles(written: Sequence[str], header: Sequence[str | None], topic: str) -> list[str | None]:
    """Return each column's entry in a plan, from its header before and after renaming."""
    pairs = zip(written, header, strict=True)
    return [
        "ignore" if new is None else new if new != old else describe(old, topic)
        for old, new in pairs
    ]


@dataclass(kw_only=True)
class TablePlan:
    """One section of a plan. docs/reading-plans.md explains the keys."""

    kind: str | None = None
    values: str | None = None
    sheet: str | None = None
    skip: int = 0
    header: Sequence[str] = ()
    missing: Sequence[str] = ()
    repeats: str | None = None
    minutes: float | None = None
    keep: Mapping[str, Sequence[str]] = dataclasses.field(default_factory=dict)
    columns: Mapping[str, str] = dataclasses.field(default_factory=dict)

    def filled(self, options: Any) -> Self:
        """Return a copy with what a reader's options say, which comes first."""
        given = {
            name: getattr(options, name) or getattr(self, name) for name in ("sheet", "repeats")
        }
        return dataclasses.replace(self, **given, missing=(*self.missing, *options.missing_words))

    def renamed(
        self, written: Sequence[str], topic: str, label: str, columns: Mapping[str, str] | None
    ) -> list[str | None]:
        """Return the headers that say what the plan and `columns` do. `None` is ignored."""
        new: list[str | None] = list(written)
        for name, role in self.columns.items():
            k = _position(name, written, label)
            if role != describe(written[k], topic):
                new[k] = None if role == "ignore" else role
        given = {headers.key(old): name or None for old, name in (columns or {}).items()}
        for k, header in enumerate(written if given else ()):
            new[k] = given.get(headers.key(header), new[k])
        return new

    def sifted(self, rows: Iterator[Row], written: Sequence[str], label: str) -> Iterator[Row]:
        """Keep the rows that the plan wants, with its words for no value blanked."""
        for name, values in self.keep.items():
            rows = _having(rows, _position(name, written, label), {*map(spelling.fold, values)})
        if not (words := {*map(spelling.fold, self.missing)}):
            return rows
        return ((n, ["" if spelling.fold(c) in words else c for c in cells]) for n, cells in rows)


def _having(rows: Iterator[Row], k: int, values: set[str]) -> Iterator[Row]:
    return (row for row in rows if spelling.fold("".join(row[1][k : k + 1])) in values)


def _position(name: str, written: Sequence[str], label: str) -> int:
    """Find a column by its header, or by its number as in ``#5``."""
    numbers = [f"#{k}" for k in range(1, len(written) + 1)]
    found = [k for k, header in enumerate(written) if header == name]
    found = found or [k for k, number in enumerate(numbers) if number == name]
    found = found or [k for k, each in enumerate(written) if headers.key(each) == headers.key(name)]
    if len(found) > 1:
        choices = _text.listing(numbers[k] for k in found)
        raise InputError(
            f"{label} has several columns {name!r}; in the plan, name one of {choices}"
        )
    if found:
        return found[0]
    has = _text.listing(written, 20) or "no header; list its columns under header = [...]"
    raise InputError(f"the plan names the column {name!r}, but {label} has {has}")


def _checked(key: str, value: Any, what: str) -> Any:
    choices = {"kind": KINDS, "values": get_args(headers.Values), "repeats": REPEATS}
    if key in choices:
        return _checks.choice(value, what, list(choices[key]))
    if key == "skip":
        return _checks.integer(value, what, least=0)
    if key == "minutes":
        return _checks.number(value, what)
    if key in ("keep", "columns") and isinstance(value, Mapping):
        inner = "missing" if key == "keep" else "role"
        return {
            str(name): _checked(inner, each, f"{name!r} of {what}") for name, each in value.items()
        }
    items = value if isinstance(value, list | tuple) else [value]
    if key in ("header", "missing") and all(isinstance(each, str | int | float) for each in items):
        return tuple(map(str, items))
    if isinstance(value, str) and (key == "sheet" or value == "ignore" or describe(value, "gains")):
        return value
    example = {"role": "a role such as 'cell', 'rsrp dBm' or 'ignore'", "sheet": "a name"}
    usual = "a table of columns" if key in ("keep", "columns") else "a list of words"
    raise InputError(f"{what} must be {example.get(key, usual)}, not {value!r}")


def load(source: Any) -> dict[str, TablePlan]:
    """Check a plan that is a TOML file, or a mapping of the same shape."""
    if source is not None and not isinstance(source, Mapping):
        file = files.read(source)
        limits.check_bytes(len(file.data), limits.PLAN_BYTES, file.label, "holds")
        lines = list(delimited.decoded(file, None, []))
        try:
            # The parser's memory grows with the square of a dotted key's parts.
            if any(line.count(".") > 200 for line in lines):
                raise ValueError("a line has over 200 dots")
            source = tomllib.loads("".join(lines))
        except (ValueError, RecursionError) as error:
            raise InputError(f"{file.label} is not a plan in TOML: {error}") from None
    found, keys = {}, [field.name for field in dataclasses.fields(TablePlan)]
    for name, section in (source or {}).items():
        _checks.choice(name, "a section of the plan", SECTIONS)
        if isinstance(section, Mapping):
            known = (_checks.choice(key, f"a key of [{name}] in the plan", keys) for key in section)
            section = TablePlan(
                **{k: _checked(k, section[k], f"{name}.{k} in the plan") for k in known}
            )
        elif not isinstance(section, TablePlan):
            raise InputError(f"{name} in the plan must be a section, not {section!r}")
        found[name] = section
    return found


def text(tables: Mapping[str, Any]) -> str:
    """Write the plan of the tables that were opened. It reads them as they were read."""

    def entry(name: str, value: Any) -> str:
        key, given = (json.dumps(each, ensure_ascii=False) for each in (name, value))
        key = name if name.isascii() and name.isidentifier() else key
        return f"{key} = {given}".replace("\x7f", "\\u007f")

    lines = ["# Each column has a role and perhaps a unit, such as 'azimuth rad', or is 'ignore'."]
    for name, table in tables.items():
        settings = dict(vars(table.plan), columns=None, keep=None)
        lines += ["", f"[{name}]", *(entry(key, value) for key, value in settings.items() if value)]
        if not table.header:
            lines.append(f"# {entry('header', ['?'] * min(table.width, 100))}")
        times = Counter(table.origin.header)
        uses = {
            use.header if times[use.header] == 1 else f"#{k}": use
            for k, use in enumerate(table.uses(), 1)
            if use.header
        }
        if table.plan.keep:
            lines += ["", f"[{name}.keep]", *starmap(entry, table.plan.keep.items())]
        lines += ["", f"[{name}.columns]"] * bool(uses)
        for header, use in uses.items():
            if use.role == "ignore" or " of one " not in (use.meaning or ""):
                lines.append("# " * (use.role is None) + entry(header, use.role or "ignore"))
    return "\n".join([*lines, ""])
