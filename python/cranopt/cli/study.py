"""``cranopt study``: run a study file. ``cranopt reproduce`` shares the helpers here."""

import contextlib
import dataclasses
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import click

from cranopt import study
from cranopt._errors import CranoptError, InfeasibleError, InputError, MissingExtraError
from cranopt._model.spectrum import radios_in
from cranopt._text import contents, printable
from cranopt.cli import _drops, _names, _options, _output, _terminal
from cranopt.cli._options import option
from cranopt.io._formats.files import to_path
from cranopt.report import _words
from cranopt.report._table import Column, Table
from cranopt.study import _plot
from cranopt.study._study import expand

_MOST_MESSAGES = 5


@contextlib.contextmanager
def progress() -> Iterator[Callable[[int, int], None]]:
    """Show the progress of drops that are stored."""
    with _drops.progress() as report:
        try:
            yield report
        except KeyboardInterrupt:
            _terminal.note("The finished drops are stored; the same command resumes.")
            raise


def show(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Print a table of text."""
    columns = [Column(name, [row[k] for row in rows], False) for k, name in enumerate(header)]
    _terminal.show_table(Table(title, columns, 0))


def account(drops: Sequence[study.Drop]) -> None:
    """Warn of the drops that the means leave out, and raise if that is all of them."""
    lost = Counter((drop.status, drop.message) for drop in drops if drop.status != "ok")
    if not lost:
        return
    lines = [f"{lost.total()} of {len(drops)} drops gave no result and are not in the means:"]
    lines += [
        f"  {n} {status}: {printable(why)}" for (status, why), n in lost.most_common(_MOST_MESSAGES)
    ]
    if len(lost) > _MOST_MESSAGES:
        lines.append("  and others, which the store lists")
    if lost.total() < len(drops):
        _terminal.warn("\n".join(lines))
        return
    infeasible = all(status == "infeasible" for status, _ in lost)
    raise (InfeasibleError if infeasible else CranoptError)("\n".join(lines))


def _radio_lines(plan: study.Study) -> list[str]:
    radios = (r for point in expand(plan) for r in radios_in(point.scenario))
    return _words.radio_lines([("Radio", radio) for radio in dict.fromkeys(radios)])


def _draw(results: study.Results, out: Path) -> None:
    try:
        for metric in results.metrics:
            picture = _plot.figure(6.4, 4.2)
            study.plot(results, metric, ax=picture.subplots())
            _plot.save(picture, out / f"{metric}.png")
    except MissingExtraError as error:
        _terminal.warn(f"the plots were not drawn: {error}")


@click.command(
    "study",
    cls=_options.Command,
    params=[
        click.Argument(["file"]),
        option("--out", "DIR", "Where results go. Default: NAME-results beside NAME.toml."),
        option("--drops", int, "Replaces the file's number of drops at each point."),
        _options.radio(),
        *_drops.where(),
        option("--json as_json", bool, "Print one JSON object in place of the table."),
    ],
)
def command(
    file: str,
    out: str | None,
    drops: int | None,
    radio: tuple[str, ...],
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
) -> None:
    """Run the sweep in a TOML file over many random drops.

    Writes summary.csv, drops.csv and a plot of each metric. Each finished drop is kept in
    store.jsonl, so the same command resumes an interrupted study.
    """
    plan = study.read(file)
    if drops is not None:
        plan = dataclasses.replace(plan, drops=drops)
    if radio:
        if any(point.scenario.get("radio") != plan.scenario.get("radio") for point in expand(plan)):
            raise InputError("the study sweeps over the radio, so leave out --radio")
        plan = dataclasses.replace(plan, scenario={**plan.scenario, "radio": _names.radios(radio)})
    target = to_path(Path(file).with_name(f"{Path(file).stem}-results") if out is None else out)
    with progress() as report:
        results = study.run(
            plan, store=target / "store.jsonl", workers=workers, client=scheduler, progress=report
        )
    results.write_csv(target / "summary.csv")
    results.write_csv(target / "drops.csv", summary=False)
    _draw(results, target)
    if not as_json:
        headline, header, rows = contents(results)
        show(f"Means and 95% intervals; {headline}", header, rows)
    for line in _radio_lines(plan):
        _terminal.note(line)
    account(results.drops)
    if as_json:
        _output.print_json({"counts": results.counts, "summary": results.summary()}, ())
    _terminal.note(f"Wrote {target}")
