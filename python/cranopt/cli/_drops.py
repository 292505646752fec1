"""Answering a command's question once, or with ``--drops`` for many random drops."""

import contextlib
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import click

from cranopt._errors import CranoptWarning, InputError
from cranopt._model.contents import DRAWN
from cranopt._results import Progress, Spread
from cranopt.cli import _options, _terminal
from cranopt.cli._options import option
from cranopt.cli._problem import is_saved
from cranopt.io import Reading
from cranopt.study import _repeat


def where() -> list[Any]:
    """Declare the options that say where drops run."""
    return [
        option("--workers", int, "Local threads for the drops. Default: one for each core."),
        option("--scheduler", "ADDRESS", "Run them on the Dask cluster at this address instead."),
    ]


OPTIONS = _options.section(
    "Random drops",
    option(
        "--drops",
        int,
        "Where gains or UEs are drawn at random: solve so many draws, and give the median and the "
        "range.",
    ),
    *where(),
)

# Reads the files, and returns the call that answers. That takes the keyword `progress`.
Posing = Callable[[dict[str, Any]], tuple[Reading, Callable[..., Any]]]


@contextlib.contextmanager
def progress() -> Iterator[Callable[[int, int], None]]:
    """Show a bar on a terminal, and elsewhere a line for each tenth of the drops."""
    shown = -1

    def report(done: int, total: int) -> None:
        nonlocal shown
        if move is not None:
            move(Progress(fraction=done / total, alpha=None))
        elif 10 * done // total > shown:
            shown = 10 * done // total
            click.echo(f"{done} of {total} drops done", err=True)

    with _terminal.progress("Drops") as move:
        yield report


def _watched(call: Callable[..., Any], watch: object) -> Any:
    return call(progress=watch)


def _spread(given: dict[str, Any], pose: Posing) -> tuple[Spread, Reading]:
    """Files are read here, so that a cluster needs none. Only the first drop says what it read."""
    seeds, threads = _repeat.seeds_of(given["seed"], given["drops"]), given["threads"] or 1
    reading, call = pose(given | {"seed": seeds[0], "threads": threads})
    saved = is_saved(given["source"] or "")  # It keeps the caveat of the draw that it holds.
    if saved or DRAWN not in reading.network.caveats:
        raise InputError(
            "--drops needs gains or UEs that are drawn at random, from a site list, a radio map or "
            "--sample; for random layouts, use `cranopt study`"
        )

    _terminal.note(f"That was the first drop. Each has its own seed, from --seed {given['seed']}.")

    def job_for(seed: int) -> Callable[[Any], Any]:
        if seed == seeds[0]:
            return partial(_watched, call)
        try:
            with (
                _terminal.silence(),
                warnings.catch_warnings(action="ignore", category=CranoptWarning),
            ):
                return partial(_watched, pose(given | {"seed": seed, "threads": threads})[1])
        except InputError as error:
            raise InputError(f"in the drop with seed {seed}: {error}") from None

    with progress() as report:
        spread = _repeat.spread_of(job_for, seeds, given["workers"], given["scheduler"], report)
    return spread, reading


def answer(
    given: dict[str, Any], pose: Posing, task: str, then: str | None = None
) -> tuple[Any, Reading]:
    """Return the result, and the reading that it is for or that of its first drop."""
    if given["drops"] is not None:
        return _spread(given, pose)
    if given["workers"] is not None or given["scheduler"] is not None:
        raise InputError("--workers and --scheduler are for --drops; for one draw, use --threads")
    reading, call = pose(given)
    with _terminal.progress(task, then) as move:
        return call(progress=move), reading
