"""``cranopt control``: run the controller on a timed log, or live on a pipe."""

import io
import signal
import sys
from typing import IO, Any, get_args

import click

from cranopt import _checks, _text
from cranopt._controller import Controller
from cranopt._errors import InputError
from cranopt._results import Progress
from cranopt._solve.control import Enforce
from cranopt.cli import _loop, _names, _options, _pipe, _problem, _replay, _slices, _terminal
from cranopt.cli._ending import Ending
from cranopt.cli._flags import for_user
from cranopt.cli._options import PART, SECONDS, option
from cranopt.cli._output import Output
from cranopt.io._building import control_inputs
from cranopt.io._building.control_inputs import Inputs, Log
from cranopt.io._formats import files

_FORGET_AFTER_S, _MISSED_REPORTS = 30.0, 3
_SHARED = (
    *("rrhs", "ues", "plan", "values", "columns", "sheet", "encoding", "decimal", "subcarriers"),
    *("missing", "repeats", "shared_networks", "period", "noise_reference_dbm", "radio"),
    *("link_table", "power_per_rb_w", "total_power_w", "fronthaul_bps", "pool", "combining"),
    *("load_limit", "threads", "top", "report", "save"),
)


def _part(names: str, text: str, **settings: Any) -> Any:
    return option(names, PART, text, metavar="X", **settings)


def _seconds(names: str, text: str, **settings: Any) -> Any:
    return option(names, SECONDS, text, metavar="SECONDS", **settings)


# The names of these options are keywords of `Controller`.
_CONTROLLING = _options.section(
    "Controlling",
    option(
        "--enforce",
        list(get_args(Enforce)),
        "What the RAN can be held to: each UE's rate, each request's quota, or only admission.",
        default="rates",
    ),
    _part("--admission-limit", "What minimums may fill of an RRH, for a newcomer.", default=0.7),
    _part("--retention-limit", "The same for a UE that is admitted.", default=0.9),
    _part("--handover-cost", "The part of a UE's cost that a move must save. Default: 0.7."),
    _seconds("--handover-wait handover_wait_s", "How long a UE that moved stays. Default: 2."),
    _seconds("--readmission-wait readmission_wait_s", "How long an evicted UE waits. Default: 2."),
    option("--max-changes", int, "The most links that a tick may add or remove."),
    option("--candidates", int, "A UE's strongest RRHs that it may move to.", default=3),
    option("--max-cluster-size", int, "The most RRHs for one UE; over 1 needs CoMP.", default=1),
)
_TIMING = _options.section(
    "Controlling",
    _seconds("--tick tick_s", "The time between the ticks of a replay.", default=1.0),
    _seconds("--time-limit time_limit_s", "A limit on each tick."),
    _seconds(
        "--forget-after forget_after_s",
        "How long a UE is kept without a record. Default: 30, or three of a log's usual gaps.",
    ),
)


def _read(given: dict[str, Any]) -> tuple[Inputs, IO[bytes] | None]:
    """Also return the stream of lines, unless there is a log."""
    stream: IO[bytes] | None = None
    source = None
    if given["source"] == "-":
        if sys.stdin is None:
            raise InputError("standard input is closed; name a file")
        stream = sys.stdin.buffer
    elif _pipe.are_lines((source := files.read(given["source"])).data):
        stream, source = io.BytesIO(source.data), None
    options = _problem.read_options(given, needs_demand=False)
    inputs = control_inputs.read(source, given["rrhs"], given["ues"], options)
    for note in inputs.notes:
        _terminal.note(for_user(note))
    return inputs, stream


def _start(given: dict[str, Any], inputs: Inputs) -> _loop.Loop:
    site, forget_after_s = _names.with_limits(given, inputs.site), given["forget_after_s"]
    if forget_after_s is None:
        gap_s = _replay.usual_gap_s(inputs.log) if inputs.log else 0
        forget_after_s = max(_FORGET_AFTER_S, _MISSED_REPORTS * gap_s)
    loop = _loop.Loop(
        site,
        Controller(
            **_options.values(_CONTROLLING, given),
            threads=given["threads"],
            slices=_slices.slices(given["slice"], site.rrh_names),
        ),
        _checks.number(forget_after_s, "forget_after_s"),
        load_limit=_names.load_limit(given["load_limit"], site),
        time_limit_s=given["time_limit_s"],
    )
    ues = _names.Patterns("UE", inputs.log.ue_names if inputs.log else ())
    loop.ask(requests := _slices.requests(given, ues, inputs))
    if inputs.log and not requests:
        _terminal.warn(
            "There are no requests, so nothing is promised; add one like --request "
            f"{inputs.log.ue_names[0]}=1Mbps..5Mbps."
        )
    if given["state"] is not None:
        loop.keep_state(given["state"])
    return loop


def _on_lines(stream: IO[bytes], loop: _loop.Loop, ending: Ending, *, as_json: bool) -> None:
    reader, lines = _pipe.Reader(loop), _pipe.lines_of(stream)
    try:
        while True:
            with ending.waiting():
                line = next(lines, b"")
            if line == b"":
                return
            if (tick := reader.take(line)) is not None:
                ending.say(_loop.answer(tick, as_json=as_json))
    finally:
        if reader.skipped:
            _terminal.warn(f"{_text.count(reader.skipped, 'line', 'was')} skipped.")


def _on_log(log: Log, loop: _loop.Loop, ending: Ending, given: dict[str, Any]) -> None:
    tick_s = _checks.number(given["tick_s"], "tick_s")
    if (known_s := loop.observer.time_s) is not None and known_s > log.time_s[0]:
        _terminal.note("The log begins before the state ends, so the state's records are dropped.")
        loop.restart_clock()
    _terminal.note(f"A UE keeps its last levels for {loop.forget_after_s:g} s; see --forget-after.")
    for caveat in _replay.caveats(log):
        _terminal.warn(caveat)
    with _terminal.progress("Replaying") as progress:
        for tick, done in _replay.ticks(log, loop, tick_s):
            if given["as_json"]:
                ending.say(_loop.answer(tick, as_json=True))
            if progress:
                progress(Progress(fraction=done, alpha=None))
            if ending.signal:
                _terminal.warn(f"The replay was cut short at {done:.0%} of the log.")
                return


@click.command(
    "control",
    cls=_options.Command,
    main="--request --radio --rrhs --ues --enforce --state --json --report",
    params=[
        click.Argument(["source"], metavar="LOG|-"),
        _options.request("A UE belongs to the first that matches it, also if it arrives later. "),
        _slices.OPTION,
        option("--state", "FILE", "Keep the state here after each tick, and go on from it."),
        option("--json as_json", bool, "Print each tick as one line of JSON."),
        *_CONTROLLING,
        *_TIMING,
        *(
            param
            for param in _options.READING + _options.NETWORK + _options.SOLVING + _options.OUTPUT
            if param.name in _SHARED
        ),
        *_options.section(
            "Output",
            option(
                "--csv",
                "FILE|TABLE=FILE",
                "Write the table ticks, loads, requests or rrhs. Repeatable. Default: ticks.",
                multiple=True,
            ),
        ),
    ],
)
def command(**given: Any) -> None:
    """Admit UEs, hand them over and set their downlink rates, tick after tick.

    \b
    Examples, which replay a log and run live:
      cranopt control log.csv --radio lte:20MHz --request 'bus*=5Mbps..8Mbps' --report run.html
      adapter | cranopt control - --rrhs cells.csv --radio lte:20MHz --json | adapter

    LOG is a table of levels or gains with a column of times, or a file of the lines that - reads
    from standard input. Each line is a JSON object whose "type" is report, usage, load, release,
    mark_down, mark_up, requests or tick:

    \b
      {"type": "report", "ue": "bus1", "time_s": 12, "serving": "A", "rsrp_dbm": {"A": -91}}
      {"type": "tick", "time_s": 12}

    A tick is answered with one line. A bad line is reported and skipped.
    """
    output, ending = Output(given, own_table="ticks"), Ending()
    inputs, stream = _read(given)
    loop = _start(given, inputs)
    with ending.listening():
        if stream is not None:
            _on_lines(stream, loop, ending, as_json=given["as_json"])
        elif inputs.log is not None:
            _on_log(inputs.log, loop, ending, given)
    loop.save()
    if not loop.run.num_ticks:
        _terminal.warn('No line was a tick, such as {"type": "tick"}, so there is no run to show.')
    else:
        if idle := loop.unmatched():
            _terminal.warn(
                f"No tick of this run had a UE of {_text.listing(idle)}. Either no such UE was "
                "heard, or it belongs to an earlier request."
            )
        output.write(loop.run)
        if inputs.log and not given["as_json"]:
            _terminal.show(loop.run, given["top"])
        output.finish(loop.run)
    if ending.signal == signal.SIGINT:
        raise click.Abort
