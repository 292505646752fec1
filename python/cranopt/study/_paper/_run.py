"""Running the reproduction and writing what it finds."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cranopt import _text
from cranopt._errors import CranoptWarning, MissingExtraError
from cranopt.study import _plot, _runner
from cranopt.study._paper import _figures, _panels, _studies
from cranopt.study._results import Results, folder, write_table


@dataclass(frozen=True, repr=False, kw_only=True)
class Comparison(_text.Printable):
    """One table of the reproduction, as text: printed values beside means and 95% intervals.

    Attributes:
        name: The stem of its ``.csv`` file, and of its ``.png`` file if it has a figure.
        title: What it shows.
        header: The columns' headings.
        rows: The cells.
        results: The study behind it, with every drop.
    """

    name: str
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    results: Results

    def _headline(self) -> str:
        return self.title

    def _table(self) -> tuple[Sequence[str], Sequence[Sequence[str]]]:
        return self.header, self.rows


def reproduce(
    out: str | os.PathLike[str],
    *,
    drops: int = 50,
    seed: int = 0,
    store: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    client: Any = None,
    progress: Callable[[int, int], object] | None = None,
) -> tuple[Comparison, ...]:
    """Rerun the paper's evaluation, and write its figures and tables to a folder.

    Without the ``plot`` extra it writes the tables only, and warns.

    Args:
        out: The folder, which is created if need be.
        drops: The number of random drops at each point.
        seed: Fixes all drops.
        store: The folder for each study's store and tidy table, from which an interrupted run
            resumes. Default: ``studies`` inside `out`.
        workers: As in `run`.
        client: As in `run`.
        progress: As in `run`, counting the drops of all studies.
    """
    studies = _studies.studies(drops, seed)
    total = sum(len(study.points) * study.drops for study in studies.values())
    report, before = _runner.reporter(progress), 0
    results = {}
    with _runner.connected(client, workers) as cluster:
        target = folder(out)
        stores = folder(target / "studies" if store is None else store)
        for name, study in studies.items():
            results[name] = _runner.run(
                study,
                store=stores / f"{name}.jsonl",
                workers=workers,
                client=cluster,
                progress=lambda done, _: report(before + done, total),  # noqa: B023
            )
            results[name].write_csv(stores / f"{name}.csv")
            before += len(results[name].drops)
    exhibits = _panels.exhibits(results)
    for name, exhibit in exhibits.items():
        write_table(target / f"{name}.csv", *exhibit.table)
    try:
        _draw(exhibits, results, target)
    except MissingExtraError as error:
        warnings.warn(f"the figures were not drawn: {error}", CranoptWarning, stacklevel=2)
    return tuple(
        Comparison(
            name=name,
            title=exhibit.title,
            header=exhibit.table[0],
            rows=exhibit.table[1],
            results=results.get(name, results["group-size"]),
        )
        for name, exhibit in exhibits.items()
    )


def _draw(exhibits: dict[str, _panels.Exhibit], results: dict[str, Results], out: Path) -> None:
    _plot.save(_figures.snapshots(results["group-size"].study), out / "snapshots.png")
    for name, exhibit in exhibits.items():
        if exhibit.panels:
            _plot.save(_figures.chart(exhibit), out / f"{name}.png")
