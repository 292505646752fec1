"""``cranopt reproduce``: rerun the paper's evaluation."""

import click

from cranopt import study
from cranopt._errors import InputError
from cranopt.cli import _drops, _options, _terminal
from cranopt.cli._options import option
from cranopt.cli.study import account, progress, show

_DROPS, _QUICK_DROPS = 50, 1


@click.command(
    "reproduce",
    cls=_options.Command,
    params=[
        option("--out", "DIR", "Where the figures and tables go.", default="reproduction"),
        option("--drops", int, f"Random drops at each point. Default: {_DROPS}."),
        option("--quick", bool, "One drop at each point: a check that it all runs."),
        option("--store", "DIR", "Where finished drops are kept. Default: studies in --out."),
        _options.SEED,
        *_drops.where(),
    ],
)
def command(
    out: str,
    drops: int | None,
    quick: bool,
    store: str | None,
    seed: int,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Rerun the paper's evaluation, with its values beside ours.

    Writes a figure and a table for each experiment. The same command resumes an interrupted run.
    """
    if drops is None:
        drops = _QUICK_DROPS if quick else _DROPS
    elif quick:
        raise InputError("give --quick or --drops, not both")
    with progress() as report:
        comparisons = study.reproduce(
            out,
            drops=drops,
            seed=seed,
            store=store,
            workers=workers,
            client=scheduler,
            progress=report,
        )
    basis = f"Means of {drops} drops with 95% intervals" if drops > 1 else "A single drop"
    _terminal.say(
        f"{basis}, beside the paper's values. Its radio is an ideal bound, not a forecast."
    )
    for comparison in comparisons:
        show(comparison.title, comparison.header, comparison.rows)
    studies = dict.fromkeys(comparison.results for comparison in comparisons)
    account([drop for results in studies for drop in results.drops])
    _terminal.note(f"Wrote {out}")
