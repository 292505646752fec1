"""From the output options to files and standard output."""

import dataclasses
import os
import shlex
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, get_args

import click
from click.core import ParameterSource

from cranopt import io, report
from cranopt._errors import InputError
from cranopt._extras import require
from cranopt._results import Comparison, PairedSpreads, Solution, Spread
from cranopt._results.spread import PAIRED_TABLES, SPREAD_TABLES
from cranopt._text import printable
from cranopt.cli import _terminal
from cranopt.cli._flags import for_user
from cranopt.cli._problem import is_saved
from cranopt.io._export import RECORDS, RUN_TABLES, TableName
from cranopt.report import _words
from cranopt.report._words import Shown

_INPUTS = (
    *("source", "rrhs", "ues", "counters", "plan", "association", "link_table", "profile"),
    *("before", "after"),
)


class Output:
    """Checks the output options when it is made, so that no work is lost to a bad one."""

    def __init__(self, given: dict[str, Any], *, own_table: str | None = None) -> None:
        self._given = given
        if given.get("drops") is not None:
            own_table = "drops"
            if given["geojson"] is not None:
                raise InputError("--geojson needs one network; leave out --drops")
        self._tables = [_table(text, own_table) for text in given["csv"]]
        inputs = [given[name] for name in _INPUTS if given.get(name)]
        targets = [("--save", given.get("save")), *(("--csv", path) for _, path in self._tables)]
        targets += [("--geojson", given.get("geojson")), ("--report", given["report"])]
        targets.append(("--state", given.get("state")))
        self._targets = checked_targets(targets, inputs)
        if given["report"] is not None:
            require("matplotlib", "report")
            require("jinja2", "report")

    def wants(self, table: str) -> bool:
        """Whether --csv names a table."""
        return any(name == table for name, _ in self._tables)

    def deliver(self, result: Shown, reading: io.Reading | None) -> None:
        """Write the files, and then print the result."""
        if reading and isinstance(result, Spread):  # These are of its first drop alone.
            reading = dataclasses.replace(reading, dropped=(), measured_load=None)
        dropped, measured = (reading.dropped, reading.measured_load) if reading else ((), None)
        if dropped and self._given["top"] is None:
            _terminal.note(_all_dropped(dropped))
        self.write(result, reading)
        if self._given["as_json"]:
            found = content(result)
            for rrh, load in zip(
                found.get("rrhs", ()), () if measured is None else measured, strict=False
            ):
                rrh["measured_load"] = load
            print_json(
                found | ({"dropped": dropped} if reading else {}),
                list(map(for_user, _words.cautions(result))),
            )
        else:
            _terminal.show(result, self._given["top"], measured_load=measured)
        self.finish(result)

    def write(self, result: Shown, reading: io.Reading | None = None) -> None:
        """Write the files. They come before printing, which a closed pipe would cut short."""
        dropped = reading.dropped if reading else ()
        if (path := self._given.get("save")) is not None and not isinstance(
            result, Comparison | PairedSpreads
        ):
            io.save(result, path)
        for table, path in self._tables:
            io.write_csv(result, path, table)
        if (path := self._given["report"]) is not None:
            context = click.get_current_context()
            names = [self._given.get(name) for name in _INPUTS[:2]]
            source = next((f": {Path(name).name}" for name in names if name), "")
            told = _terminal.told()
            notes = [*told.notes, *([_all_dropped(dropped)] if dropped else [])]
            report.write_html(
                result,
                path,
                title=f"cranopt {context.info_name}{source}",
                settings=_settings(context),
                caveats=dict.fromkeys(
                    [*map(for_user, reading.caveats if reading else ()), *told.warnings]
                ),
                notes=dict.fromkeys(notes),
                measured_load=reading.measured_load if reading else None,
            )
        if (path := self._given.get("geojson")) is not None:  # Last, as it fails without positions.
            io.write_geojson(result, path, crs=reading.crs if reading else None)

    def finish(self, result: Shown) -> None:
        """End with what must not scroll out of sight."""
        for caution in _words.cautions(result):
            _terminal.warn(for_user(caution))
        for _, path in self._targets:
            _terminal.note(f"Wrote {path}")


def content(result: Shown) -> dict[str, Any]:
    """Return a result as JSON values, with a solution's derivatives."""
    found = io.to_dict(result)
    if isinstance(result, Solution):
        names = (
            "d_alpha_d_load_limit",
            "d_alpha_d_fronthaul",
            "d_alpha_d_pool",
            "d_alpha_d_demand",
        )
        why = result.explanation
        found["explanation"] = {key: getattr(why, key) for key in (*names, "demand_elasticity")}
    return found


def print_json(found: dict[str, Any], cautions: Sequence[str]) -> None:
    """Print one JSON object, which also holds the notes and warnings."""
    told = _terminal.told()
    click.echo(io.to_json({**found, "notes": told.notes, "warnings": [*told.warnings, *cautions]}))


def _all_dropped(dropped: Sequence[str]) -> str:
    return f"The dropped UEs are {', '.join(map(printable, dropped))}."


def _table(text: str, own: str | None) -> tuple[Any, str]:
    name, equals, path = text.partition("=")
    owned = [
        "rrhs",
        "ues",
        "links",
        "gains",
        *([*RECORDS, "requests", "slices"] if own == "grants" else [own]),
    ]
    whole: dict[Any, Any] = {"ticks": RUN_TABLES, "drops": SPREAD_TABLES, "pairs": PAIRED_TABLES}
    tables = [t for t in get_args(TableName) if t in whole.get(own, owned)]
    if not (equals and (name.isalpha() or name in tables)):
        return None, text
    if name.lower() not in tables:
        raise InputError(
            f"--csv has no table {name!r} here; choose from {', '.join(tables)}, or write "
            f"./{text} for a file of that name"
        )
    return name.lower(), path


def checked_targets(
    targets: Sequence[tuple[str, str | None]], inputs: Sequence[str] = ()
) -> list[tuple[str, str]]:
    """Return the flags that name a file, if all can be written without losing another."""
    named, taken = [(flag, path) for flag, path in targets if path is not None], set[Path]()
    for flag, path in named:
        _check_target(flag, path, inputs, taken)
    return named


def _check_target(flag: str, path: str, inputs: Sequence[str], taken: set[Path]) -> None:
    if path in ("", "-") or path.endswith(("/", os.sep)):
        raise InputError(f"{flag} needs the name of a file, not {path!r}")
    target = Path(os.path.expanduser(path))  # noqa: PTH111 (as the writers do)
    try:
        if target.is_dir():
            raise InputError(f"cannot write {path}: it is a folder; name a file in it")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        if target.exists() and not target.is_file():
            return  # A pipe or a device.
        target = Path(os.path.realpath(target))
        tempfile.TemporaryFile(dir=target.parent).close()
        is_input = target.exists() and any(
            Path(name).exists() and target.samefile(name) for name in inputs
        )
    except FileNotFoundError:
        raise InputError(f"cannot write {path}: there is no folder {target.parent}") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    # A saved result may be carried forward in place; anything else would lose the user's data.
    if is_input and not (flag == "--save" and is_saved(str(target))):
        raise InputError(f"{flag} {path} would overwrite an input file; choose another name")
    if target in taken:
        raise InputError(f"two outputs are named {path}; give each its own file")
    taken.add(target)


def _settings(context: click.Context) -> dict[str, object]:
    """Return the solver's options, and a command that gives the same result."""
    words = context.command_path.split()
    for param in context.command.params:
        name = str(param.name)
        if context.get_parameter_source(name) is not ParameterSource.COMMANDLINE:
            continue
        value = context.params[name]
        if isinstance(param, click.Argument):
            words.append(value)
        elif isinstance(value, bool):
            words.append(param.opts[0] if value else param.secondary_opts[0])
        else:
            for each in value if isinstance(value, tuple) else [value]:
                words += [param.opts[0], "all" if each is None else str(each)]
    shown = {"candidates": "Candidates", "effort": "Effort", "seed": "Seed"}
    found = {label: context.params[key] for key, label in shown.items() if key in context.params}
    return {
        **{label: "all" if value is None else value for label, value in found.items()},
        "Command": shlex.join(words),
    }
