"""What the commands print. All of it goes in as `Text`, so that no name is read as markup."""

import contextlib
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import click
from rich import box
from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bar
from rich.table import Column, Table
from rich.text import Text

from cranopt._results import (
    Allocation,
    Comparison,
    DayPlan,
    Progress,
    Run,
    Schedule,
    State,
)
from cranopt._text import printable
from cranopt._types import Floats
from cranopt.cli._flags import for_user
from cranopt.report import _sleep, _spread, _table, _tables, _words

# In a file or a pipe a row stays on one line.
_UNLIMITED_WIDTH = 10_000
_LEAST_GRANTS = 50
_LONGEST_COMPLAINT = 500
_RULE_WIDTH, _LEAST_NAME_WIDTH = 3, 10


@dataclass
class Told:
    """The notes and warnings of one run, which the JSON object and the report repeat."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    silent: bool = False


def told() -> Told:
    """Return what the running command has said so far."""
    context = click.get_current_context(silent=True)
    return Told() if context is None else context.ensure_object(Told)


def _console(*, stderr: bool = False) -> Console:
    console = Console(stderr=stderr)
    if not console.is_terminal:
        console.width = _UNLIMITED_WIDTH
    return console


def _text(text: str, style: str = "") -> Text:
    """Spell out what standard output cannot encode before layout, so that columns line up."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return Text(printable(text).encode(encoding, "backslashreplace").decode(encoding), style)


def say(text: str = "", style: str = "") -> None:
    """Print a line on standard output."""
    _console().print(_text(text, style))


def heading(text: str) -> None:
    """Print a line that starts a new part."""
    say()
    say(text, "bold cyan")
    say("=" * len(text), "cyan")


def _tell(prefix: str, style: str, text: str) -> None:
    lines = "\n".join(map(printable, text.split("\n")))
    _console(stderr=True).print(Text.assemble((prefix, style), lines), soft_wrap=True)


def note(text: str) -> None:
    """Print a remark on standard error."""
    if not told().silent:
        told().notes.append(text)
        _tell("", "", text)


@contextlib.contextmanager
def silence() -> Iterator[None]:
    """Leave notes unsaid for a while."""
    told().silent = True
    try:
        yield
    finally:
        told().silent = False


def warn(text: str) -> None:
    """Print a warning on standard error."""
    told().warnings.append(text)
    _tell("Warning: ", "bold yellow", text)


def complain(text: str) -> None:
    """Print a warning and forget it, in a loop that may never end."""
    with contextlib.suppress(OSError):
        click.echo(f"Warning: {printable(text[:_LONGEST_COMPLAINT])}", err=True)


def fail(text: str) -> None:
    """Print an error on standard error."""
    _tell("Error: ", "bold red", text)


def show(
    result: _words.Shown,
    rows: int | None,
    *,
    ues: bool = True,
    measured_load: Floats | None = None,
) -> None:
    """Print the answer, what limits it, and the first `rows` of each table."""
    say(_words.answer(result), "bold")
    _pairs((f"  {name} ", value) for name, value in _words.facts(result))
    for line in _words.small_print(result):
        say(line, "dim")
    say()
    say(_words.heading(result), "bold")
    _pairs(("  -", for_user(sentence)) for sentence in _words.limits(result))
    if isinstance(result, Comparison | Run | _spread.Drops):
        for table in _words.own_tables(result, rows):
            show_table(table)
        return
    if isinstance(result, DayPlan):
        show_table(_sleep.periods(result))
        show_table(_sleep.rota(result, rows))
        return
    if isinstance(result, Schedule):
        show_table(_tables.steps(result, None))
    elif isinstance(result, Allocation):
        show_table(_tables.slices(result, None))
        show_table(_tables.requests(result, rows))
        show_table(_tables.grants(result, None if rows is None else max(rows, _LEAST_GRANTS)))
    show_table(_tables.rrhs(result, rows, measured_load))
    if ues and isinstance(result, State):
        show_table(_tables.ues(result, rows))


def _pairs(pairs: Iterable[tuple[str, str]]) -> None:
    grid = Table.grid(Column(overflow="fold"), Column(overflow="fold"), padding=(0, 1))
    for pair in pairs:
        grid.add_row(*map(_text, pair))
    _print(grid)


def _print(table: Table) -> None:
    console = _console()
    for line in console.render_lines(table, pad=False):
        text = Text.assemble(*((part.text, part.style or "") for part in line))
        text.rstrip()
        console.print(text, soft_wrap=True)


def show_table(table: _table.Table) -> None:
    """Print a table, as lists if the terminal is too narrow for it."""
    if not table.rows:
        return
    say()
    say(table.title, "bold")
    if _least_width(table) <= _console().width:
        drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, header_style="")
        for column in table.columns:
            drawn.add_column(
                _text(column.heading),
                justify="right" if column.figures else "left",
                overflow="fold",
                no_wrap=column.figures,
            )
        for row in table.rows:
            drawn.add_row(*map(_text, row))
        _print(drawn)
    else:
        # Columns would cut figures in two, so each row becomes a short list.
        for name, *cells in table.rows:
            say(f" {name}")
            _pairs(zip((f"   {c.heading}" for c in table.columns[1:]), cells, strict=True))
    if table.hidden:
        say(f" ... and {table.hidden:,} more", "dim")


def _least_width(table: _table.Table) -> int:
    """Return the width at which no figure is cut, and wrapped names can still be read."""
    total = 0
    for column in table.columns:
        width = max(map(len, [column.heading, *column.cells]))
        total += _RULE_WIDTH + (width if column.figures else min(width, _LEAST_NAME_WIDTH))
    return total


@contextlib.contextmanager
def progress(task: str, then: str | None = None) -> Iterator[Callable[[Progress], None] | None]:
    """Show a bar on standard error, if that is a terminal, and give the callback that moves it.

    `then` names work of unknown length that follows the task.
    """
    console = _console(stderr=True)
    if not console.is_interactive:
        yield None
        return
    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[best]}"),
    )
    with Bar(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        line = bar.add_task(task, total=1, best="")

        def move(now: Progress) -> None:
            best = "" if now.alpha is None else f"alpha {now.alpha:.5g}"
            # Rich stops the clock of a task that is complete.
            bar.update(line, completed=min(now.fraction, 0.99), best=best)
            if then and now.fraction >= 1 and len(bar.task_ids) == 1:
                bar.update(line, visible=False)
                bar.add_task(then, total=None, best=best)

        yield move
